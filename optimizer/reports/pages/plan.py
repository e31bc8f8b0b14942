"""The page of a plan, or of a check."""

from collections.abc import Iterator

from ... import formatting
from ...results.measures import scalar
from ...results.plan import Check, Plan, context_of, target_of
from ...service.measures import Measure
from ..text.baseline import baseline_summary
from ..text.costs import cost_items, fixed_servers, roughly, shown_cost, unit_price, year_for
from ..text.delivery import (
    cautions,
    delivery_kind,
    has_week,
    heading,
    plain_reasons,
    remedies,
    sensitivity_table,
    target_table,
)
from ..text.plan import delivery_summary, is_short_of_shifts_only
from ..text.settings import delivery_inputs, scenario_assumptions
from ..text.summary import ADVICE, sentence
from .actuals import actuals_figures, actuals_sections
from .costs import cost_section
from .days import day_by_day, overview
from .page import Block, Bullets, Figure, Note, Page, Section
from .roster import roster_sections

_FTE = (
    "Full-time equivalents are a week's paid hours over the full-time week. Five or six days count "
    "as one week's work."
)

_SERVICE_LEVELS = {
    "offered": "{served} in {time}",
    "answered": "of those {served}, in {time}",
    "removed": "{served} or gone in {time}",
}


def plan_page(result: Plan | Check) -> Page:
    """Return the whole report on a plan or a check."""
    summary = delivery_summary(result)
    notes = [note for note in summary.notes if note not in result.reasons]
    compared = result if isinstance(result, Check) and result.comparison else None
    words, advice = context_of(result).site.words, [*remedies(result.warnings), *summary.advice]
    targets = [target_table(result.targets, words)] if result.targets else []
    return Page(
        kind=delivery_kind(result),
        title=heading(result),
        decision=summary.decision,
        figures=list(actuals_figures(compared) if compared else _figures(result)),
        failures=[*plain_reasons(result), *_daily_and_overall_misses(result)],
        failure_title=_failure_title(result),
        warnings=cautions(result),
        sections=[
            *(actuals_sections(compared) if compared else ()),
            *roster_sections(result),
            overview(result),
            Section("Targets", targets),
            cost_section(result),
            Section("Against the usual method", list(_baseline_blocks(result))),
            Section("If it is busier or quieter", list(_sensitivity_blocks(result))),
            Section("Worth knowing", [Bullets(notes)] if notes else []),
            day_by_day(result),
            Section(ADVICE, [Bullets(advice)] if advice else []),
        ],
        inputs=delivery_inputs(result),
        assumptions=[
            *scenario_assumptions(result.settings),
            *([_FTE] if result.fte and has_week(result) else []),
        ],
        versions=result.versions,
    )


def _failure_title(result: Plan | Check) -> str:
    if isinstance(result, Plan) and is_short_of_shifts_only(result):
        return "Shifts not filled"
    if not (isinstance(result, Check) and result.breaches):
        return "Targets missed"
    return "Rules broken" if result.meets_targets else "Targets missed and rules broken"


def _daily_and_overall_misses(result: Plan | Check) -> Iterator[str]:
    """Yield a sentence for each missed daily or overall target, which `reasons` leaves out."""
    for target in result.targets:
        if target.missed and target.scope != "interval":
            when = f"on {formatting.counted(target.missed, 'day')}" if target.worst else "overall"
            wanted = target_of(target).describe(words=context_of(result).site.words)
            yield f"The target of {wanted} is missed {when}."


def _baseline_blocks(result: Plan | Check) -> Iterator[Block]:
    if summary := baseline_summary(result):
        yield summary.decision
        yield from summary.tables
        yield from map(Note, summary.notes)


def _sensitivity_blocks(result: Plan | Check) -> Iterator[Block]:
    if context_of(result).has_queue:
        yield sensitivity_table(result)
        yield Note(
            f"The same {context_of(result).site.words.servers}, if every interval is that much "
            "busier or quieter than forecast. Each column takes its volume as certain."
        )


def _figures(result: Plan | Check) -> Iterator[Figure]:
    yield from _cost_figures(result)
    yield from _staff_figures(result)
    if context_of(result).has_queue:
        yield from _service_figures(result)


def _cost_figures(result: Plan | Check) -> Iterator[Figure]:
    site, year = context_of(result).site, year_for(result)
    if result.cost is None:
        if result.losses:
            yield Figure("Losses", site.money(round(result.losses)), "apart from wages")
        return
    yield Figure("Cost", site.money(shown_cost(result)), f"for {year.period}")
    if not result.annual_cost or result.losses is None:
        return
    if year.scale != 1:
        yield Figure("For a year", roughly(site, result.annual_cost), "at this rate")
    if result.cost_per_customer is not None:
        each, parts = unit_price(site, result.cost_per_customer), list(cost_items(result))
        yield Figure(f"Per {site.words.customer}", each, f"in {formatting.listed(parts)}")


def _staff_figures(result: Plan | Check) -> Iterator[Figure]:
    if (servers := fixed_servers(result)) is not None:
        yield Figure(sentence(context_of(result).site.words.servers), f"{servers:,}", "all day")
        return
    most = formatting.number(result.intervals["on_duty"].max())
    if result.people is not None:  # whose hours are in the table of contracts
        working = int((result.people["shifts"] > 0).sum())
        yield Figure("People", f"{working:,}", f"of {len(result.people):,} have shifts")
    elif result.paid_hours is None:
        yield Figure("Most on duty", most, "at one time")
    else:
        full_time = f"{formatting.number(result.fte or 0)} full-time"
        detail = full_time if has_week(result) else f"up to {most} on duty"
        yield Figure("Paid hours", formatting.number(result.paid_hours), detail)


def _service_figures(result: Plan | Check) -> Iterator[Figure]:
    words, measures = context_of(result).site.words, result.measures
    lost = formatting.percent(scalar(measures.p_abandon))
    yield Figure(sentence(words.lost), lost, f"of {words.n_customers(result.volume or 0)}")
    if result.within is None:
        wait = Measure("wait_served")
        label = sentence(wait.label(words=words))
        yield Figure(label, wait.show(measures.wait_served), f"of those {words.served}")
    else:
        within = _SERVICE_LEVELS[result.service_level_of].format(
            served=words.served, time=formatting.duration(result.within)
        )
        yield Figure("Service level", formatting.percent(scalar(measures.service_level)), within)
