"""A plan against staffing by Erlang C, in words: the cost against the service given up."""

import math
from collections.abc import Iterator

from ... import formatting
from ...results.baseline import BaselineOutcome
from ...results.measures import scalar
from ...results.plan import Achieved, Check, Plan, context_of, target_of
from ...results.service import column_of
from ...service.measures import Measure
from ...vocabulary import Site
from ..columns import in_one_unit
from .costs import roughly, unit_price, whole_amounts, year_for
from .delivery import SCOPES
from .summary import Summary, TextTable, sentence

_METHOD = (
    "The usual method sizes each interval with the Erlang C formula, which assumes that nobody "
    "gives up and that the forecast is exact, and then covers those numbers with the same kinds of "
    "shift. It applies every target on waiting or occupancy to each interval, and cannot aim at "
    "losses. Both schedules are judged here in the same way."
)
_LIMITS = {
    "max_on_shift": "people on shift at once",
    "max_hours_per_week": "paid hours a week",
    "max_shifts_per_week": "shifts a week",
    "max_share": "a shift's share",
    "min_per_day": "the fewest shifts a day",
    "max_per_day": "the most shifts a day",
}
_LOST = Measure("p_abandon")


def baseline_summary(result: Plan | Check) -> Summary | None:
    """Return the comparison, of which there is none for a check or without a baseline."""
    if not isinstance(result, Plan) or (baseline := context_of(result).baseline) is None:
        return None
    table = TextTable(["", "This plan", "Usual method"], list(_rows(result, baseline)))
    doubts = [*_calibration(result, baseline), *_search_gap(result, baseline)]
    return Summary(" ".join(_sentences(result, baseline)), [table], [*doubts, _METHOD])


def _calibration(plan: Plan, baseline: BaselineOutcome) -> Iterator[str]:
    """Yield what the availability, or the lack of one, means for the comparison."""
    if plan.availability is None:
        if baseline.wages > plan.wages:
            words = context_of(plan).site.words
            yield (
                "Part of the saving in wages is optimism: this plan assumes that every "
                f"{words.server} is always available, and Erlang C's spare {words.servers} would "
                "cover some of the time when they are not."
            )
    elif plan.availability != 1:
        yield (
            "Erlang C is used as it usually is, without knowing the availability of "
            f"{formatting.percent(plan.availability)}, but its schedule is judged with it."
        )


def _search_gap(plan: Plan, baseline: BaselineOutcome) -> Iterator[str]:
    """Yield how much cheaper Erlang C's shifts might be, as the search for them is brief."""
    site = context_of(plan).site
    if (bound := math.floor(baseline.bound)) < math.floor(baseline.wages):
        yield (
            f"A longer search might lower Erlang C's wages, at best to {site.money(bound)}, "
            f"{_against(site, bound, plan.wages)} this plan."
        )


def _sentences(plan: Plan, baseline: BaselineOutcome) -> Iterator[str]:
    site, wages, year = context_of(plan).site, baseline.wages, year_for(plan)
    yearly = roughly(site, abs(wages - plan.wages) * year.scale)
    is_scaled = year.scale != 1 and round(wages - plan.wages, 2)
    yield (
        f"Staffing by Erlang C would cost {site.money(wages)} in wages, "
        f"{_against(site, wages, plan.wages)} this plan"
        + (f": a difference of about {yearly} a year." if is_scaled else ".")
    )
    yield from _trade(plan, baseline)
    if plan.losses and math.isfinite(total := wages + baseline.losses):
        difference = _against(site, round(total), round(plan.cost))
        yield f"With losses counted, Erlang C costs {difference} this plan."
    also = " too" * (baseline.meets_targets == (plan.status != "short"))
    yield f"Erlang C would {'meet every' if baseline.meets_targets else 'miss a'} target{also}."
    if baseline.broken_limits:
        limits = [_LIMITS.get(key, key.replace("_", " ")) for key in baseline.broken_limits]
        yield f"It does not keep the limit on {formatting.listed(limits)}."


def _trade(plan: Plan, baseline: BaselineOutcome) -> Iterator[str]:
    """Yield what the cheaper of the two schedules gives up in service for its lower wages."""
    site, saving = context_of(plan).site, round(baseline.wages - plan.wages, 2)
    if not saving:
        return
    cheaper, other = ("this plan", "Erlang C") if saving > 0 else ("Erlang C", "this plan")
    worse = []
    for measure, planned, usual in service_beside(plan, baseline):
        value, better = (planned, usual) if saving > 0 else (usual, planned)
        shown = in_one_unit(measure, [value, better])
        is_worse = (value < better) == measure.spec.more_is_better and shown[0] != shown[1]
        if is_worse and measure.name not in ("occupancy", "queue_length"):
            worse.append(f"{measure.label(words=site.words)} is {shown[0]} against {shown[1]}")
    if not worse:
        yield f"Overall, {cheaper} serves {site.words.customers} no worse than {other} does."
        return
    yield f"The saving is not free, as {cheaper} gives up service: {', and '.join(worse)}."
    if (lost := customers_lost(plan, baseline)) and (
        more := (lost[0] - lost[1]) * saving / abs(saving)
    ) >= 1:
        noun = site.words.customer if round(more) == 1 else site.words.customers
        price = unit_price(site, abs(saving) / more)
        yield (
            f"That is about {round(more):,} more {noun} {site.words.lost} in "
            f"{year_for(plan).period}, or one for every {price} saved."
        )


def service_beside(plan: Plan, baseline: BaselineOutcome) -> Iterator[tuple[Measure, float, float]]:
    """Yield each headline measure with its overall value in the plan, and by Erlang C."""
    for measure, usual in baseline.measures.items():
        if column_of(measure, plan.definitions) == measure.name:  # not one at a second threshold
            planned = plan.measures[measure.name]
            yield measure, math.inf if planned is None else planned, usual


def customers_lost(plan: Plan, baseline: BaselineOutcome) -> tuple[float, float] | None:
    """Return the customers lost by the plan and by Erlang C, if shares are of the forecast."""
    if context_of(plan).has_redials or plan.confidence is not None or not plan.volume:
        return None
    return scalar(plan.measures.p_abandon) * plan.volume, baseline.measures[_LOST] * plan.volume


def _against(site: Site, cost: float, planned: float) -> str:
    """Return how a cost compares with the plan's, as in "120 (4%) more than"."""
    if not (difference := round(cost - planned, 2)):
        return "the same as"
    share = f" ({formatting.percent(abs(difference) / planned)})" if planned else ""
    return f"{site.money(abs(difference))}{share} {'more' if difference > 0 else 'less'} than"


def _rows(plan: Plan, baseline: BaselineOutcome) -> Iterator[list[str]]:
    site, year, wages = context_of(plan).site, year_for(plan), [plan.wages, baseline.wages]
    words = site.words
    yield ["Wages", *map(site.money, wages)]
    if year.scale != 1:
        yield ["Wages for a year", *whole_amounts(site, [each * year.scale for each in wages])]
    if context_of(plan).has_prices:
        losses = math.inf if plan.losses is None else plan.losses
        yield ["Losses", *whole_amounts(site, [losses, baseline.losses])]
    yield ["Paid hours", formatting.number(plan.paid_hours), formatting.number(baseline.paid_hours)]
    if (lost := customers_lost(plan, baseline)) and max(lost) >= 1:
        yield [sentence(f"{words.customers} {words.lost}"), *(f"{each:,.0f}" for each in lost)]
    for measure, own, other in service_beside(plan, baseline):
        shown = in_one_unit(measure, [own, other])
        yield [f"{sentence(measure.label(words=words))}, overall", *shown]
    for planned, usual in zip(plan.targets, baseline.targets, strict=True):
        title = f"{SCOPES[planned.scope]}: {target_of(planned).describe(words=words)}"
        yield [title, _outcome(planned), _outcome(usual)]


def _outcome(target: Achieved) -> str:
    """Return whether a target is met, how often it is missed, and its worst value."""
    value = target_of(target).measure.show(target.achieved)
    if target.scope == "overall":
        return f"{'missed' if target.missed else 'met'} ({value})"
    missed = f"missed in {formatting.counted(target.missed, target.scope)}"
    return f"{missed if target.missed else 'met'} (worst {value})"
