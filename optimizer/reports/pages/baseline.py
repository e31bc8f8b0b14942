"""The section of a plan's page that compares it with staffing by Erlang C."""

import math
from collections.abc import Iterator

from ... import formatting
from ...results.baseline import BaselineOutcome
from ...results.plan import Achieved, Check, Plan, context_of, target_of
from ...results.service import column_of
from ..text.delivery import SCOPES
from ..text.summary import TextTable, sentence
from .page import Note, Section

_TITLE = "Against the usual method"
_METHOD = (
    "The usual method sizes each interval with the Erlang C formula, which assumes that nobody "
    "gives up and that the forecast is exact, and then covers those numbers with the same kinds of "
    "shift. It applies every target on waiting or occupancy to each interval, and cannot aim at "
    "losses. Both schedules are judged here in the same way."
)
_OPTIMISM = (
    "Part of the saving in wages is optimism, because this plan is not calibrated: it assumes that "
    "every server is always available, and Erlang C's spare staff would cover some of the time "
    "when they are not."
)


def baseline_section(result: Plan | Check) -> Section:
    """Return the comparison, which is empty for a check and where there is no baseline."""
    if not isinstance(result, Plan) or (baseline := context_of(result).baseline) is None:
        return Section(_TITLE, [])
    table = TextTable(["", "This plan", "Usual method"], list(_rows(result, baseline)))
    sentences = [*_sentences(result, baseline), *_calibration(result, baseline)]
    return Section(_TITLE, [" ".join(sentences), table, Note(_METHOD)])


def _calibration(plan: Plan, baseline: BaselineOutcome) -> Iterator[str]:
    """Yield what the availability, or the lack of one, means for the comparison."""
    if plan.availability is None:
        if baseline.wages > plan.wages:
            yield _OPTIMISM
    elif plan.availability != 1:
        yield (
            "Erlang C is used as it usually is, without knowing the availability of "
            f"{formatting.percent(plan.availability)}, but its schedule is judged with it."
        )


def _sentences(plan: Plan, baseline: BaselineOutcome) -> Iterator[str]:
    wages = baseline.wages
    yield (
        f"Staffing by Erlang C would cost {formatting.money(wages)} in wages, "
        f"{_against(wages, plan.wages)} this plan."
    )
    if (bound := math.floor(baseline.bound)) < math.floor(wages):
        yield (
            f"A longer search for its shifts might lower that, at best to "
            f"{formatting.money(bound)}, {_against(bound, plan.wages)} this plan."
        )
    if plan.losses and math.isfinite(total := wages + baseline.losses):
        yield f"With losses counted, it costs {_against(total, plan.cost)} this plan."
    also = " too" * (baseline.meets_targets == (plan.status != "short"))
    yield f"It would {'meet every' if baseline.meets_targets else 'miss a'} target{also}."
    if baseline.broken_limits:
        yield f"It does not keep the limit on {formatting.listed(baseline.broken_limits)}."


def _against(cost: float, planned: float) -> str:
    """Return how a cost compares with the plan's, as in "120 (4%) more than"."""
    if not (difference := round(cost - planned, 2)):
        return "the same as"
    share = f" ({formatting.percent(abs(difference) / planned)})" if planned else ""
    return f"{formatting.money(abs(difference))}{share} {'more' if difference > 0 else 'less'} than"


def _rows(plan: Plan, baseline: BaselineOutcome) -> Iterator[list[str]]:
    yield ["Wages", formatting.money(plan.wages), formatting.money(baseline.wages)]
    if context_of(plan).has_prices:
        yield ["Losses", _losses_text(plan.losses), _losses_text(baseline.losses)]
    yield ["Paid hours", formatting.number(plan.paid_hours), formatting.number(baseline.paid_hours)]
    for measure, value in baseline.measures.items():
        if column_of(measure, plan.definitions) == measure.name:  # not one at a second threshold
            values = (plan.measures[measure.name], value)
            yield [f"{sentence(measure.label())}, overall", *map(measure.show, values)]
    for planned, usual in zip(plan.targets, baseline.targets, strict=True):
        title = f"{SCOPES[planned.scope]}: {target_of(planned).describe()}"
        yield [title, _outcome(planned), _outcome(usual)]


def _losses_text(losses: float | None) -> str:
    return "-" if losses is None or losses == math.inf else formatting.money(losses)


def _outcome(target: Achieved) -> str:
    """Return whether a target is met, how often it is missed, and its worst value."""
    value = target_of(target).measure.show(target.achieved)
    if target.scope == "overall":
        return f"{'missed' if target.missed else 'met'} ({value})"
    missed = f"missed in {formatting.counted(target.missed, target.scope)}"
    return f"{missed if target.missed else 'met'} (worst {value})"
