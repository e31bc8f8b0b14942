"""The page of a plan, or of a check."""

from collections.abc import Iterator

from ... import formatting
from ...results.measures import scalar
from ...results.plan import Check, Plan, context_of, target_of
from ...service.measures import Measure
from ..text.delivery import (
    cautions,
    delivery_kind,
    has_week,
    heading,
    sensitivity_table,
    target_table,
)
from ..text.plan import delivery_summary
from ..text.settings import delivery_inputs, scenario_assumptions
from ..text.summary import sentence
from .actuals import actuals_figures, actuals_sections
from .baseline import baseline_section
from .costs import cost_section
from .days import day_by_day, overview
from .page import Block, Bullets, Figure, Note, Page, Section
from .roster import roster_sections

_FTE = (
    "Full-time equivalents are a week's paid hours over the full-time week. Five or six days count "
    "as one week's work."
)

_SERVICE_LEVELS = {
    "offered": "served in {}",
    "answered": "of those served, in {}",
    "removed": "served or gone in {}",
}


def plan_page(result: Plan | Check) -> Page:
    """Return the whole report on a plan or a check."""
    summary = delivery_summary(result)
    notes = [note for note in summary.notes if note not in result.reasons]
    compared = result if isinstance(result, Check) and result.comparison else None
    return Page(
        kind=delivery_kind(result),
        title=heading(result),
        decision=summary.decision,
        figures=list(actuals_figures(compared) if compared else _figures(result)),
        failures=[*result.reasons, *_daily_and_overall_misses(result)],
        failure_title=_failure_title(result),
        warnings=cautions(result),
        sections=[
            *(actuals_sections(compared) if compared else ()),
            *roster_sections(result),
            overview(result),
            Section("Targets", [target_table(result.targets)] if result.targets else []),
            cost_section(result),
            baseline_section(result),
            Section("If it is busier or quieter", list(_sensitivity_blocks(result))),
            Section("Worth knowing", [Bullets(notes)] if notes else []),
            day_by_day(result),
        ],
        inputs=delivery_inputs(result),
        assumptions=[
            *scenario_assumptions(result.settings),
            *([_FTE] if result.fte and has_week(result) else []),
        ],
        versions=result.versions,
    )


def _failure_title(result: Plan | Check) -> str:
    if not (isinstance(result, Check) and result.breaches):
        return "Targets missed"
    return "Rules broken" if result.meets_targets else "Targets missed and rules broken"


def _daily_and_overall_misses(result: Plan | Check) -> Iterator[str]:
    """Yield a sentence for each missed daily or overall target, which `reasons` leaves out."""
    for target in result.targets:
        if target.missed and target.scope != "interval":
            when = f"on {formatting.counted(target.missed, 'day')}" if target.worst else "overall"
            yield f"The target of {target_of(target).describe()} is missed {when}."


def _sensitivity_blocks(result: Plan | Check) -> Iterator[Block]:
    if context_of(result).has_queue:
        yield sensitivity_table(result)
        yield Note(
            "The same staff, if every interval is that much busier or quieter than forecast. Each "
            "column takes its volume as certain."
        )


def _figures(result: Plan | Check) -> Iterator[Figure]:
    if result.cost is not None:
        extras = {"idle pay": result.idle_pay, "losses": result.losses}
        parts = [name for name, amount in extras.items() if amount]
        counted = formatting.listed(["wages", *parts]) if parts else "in wages"
        yield Figure("Cost", formatting.money(result.cost), counted)
    elif result.losses:
        yield Figure("Losses", formatting.money(result.losses), "apart from wages")
    if result.paid_hours is not None:
        yield Figure(
            "Paid hours",
            formatting.number(result.paid_hours),
            f"{formatting.number(result.fte or 0)} full-time" if has_week(result) else "in all",
        )
    if result.people is not None:
        working = int((result.people["shifts"] > 0).sum())
        yield Figure("People", f"{working:,}", f"of {len(result.people):,} have shifts")
    yield Figure(
        "Most on duty", formatting.number(result.intervals["on_duty"].max()), "at one time"
    )
    if context_of(result).has_queue:
        measures, customers = result.measures, formatting.counted(result.volume or 0, "customer")
        yield Figure(
            "Abandonment", formatting.percent(scalar(measures.p_abandon)), f"of {customers}"
        )
        if result.within is None:
            wait = Measure("wait_served")
            yield Figure(sentence(wait.label()), wait.show(measures.wait_served), "of those served")
        else:
            within = _SERVICE_LEVELS[result.service_level_of].format(
                formatting.duration(result.within)
            )
            yield Figure(
                "Service level", formatting.percent(scalar(measures.service_level)), within
            )
