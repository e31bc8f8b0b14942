"""The page of a trade-off over a scenario's days."""

from collections.abc import Iterator

from ...results.capacity import ScheduleTradeoff
from ...service.measures import Measure
from ..columns import in_one_unit
from ..text.capacity import schedule_tradeoff_summary
from ..text.settings import scenario_assumptions, scenario_inputs
from ..text.summary import sentence
from .page import Block, Bullets, Figure, Note, Page, Section
from .tradeoff import cost_against_service, cost_by_part


def schedule_tradeoff_page(result: ScheduleTradeoff) -> Page:
    """Return the page: cost against service, the parts of the cost, and the targets."""
    summary, site, words = schedule_tradeoff_summary(result), result.site, result.site.words
    parts, choices, *service = summary.tables
    cost = f"Cost for {result._year.period}"
    chosen = words.servers + (f" and {words.seats}" if result.chose_seats else "")
    seats = (
        f"the best number of {words.seats} found"
        if result.stopped
        else f"its cheapest number of {words.seats}"
    )
    seated = f"Each number of {words.servers} has {seats}."
    around: list[Block] = [
        cost_against_service(result, cost),
        choices,
        *[Note(seated)] * result.chose_seats,
    ]
    return Page(
        kind="Cost against service",
        title=site.titled(
            f"The best {chosen} found" if result.stopped else f"The cheapest {chosen}"
        ),
        decision=summary.decision,
        figures=list(_figures(result)),
        warnings=result.warnings,
        sections=[
            Section("What better service costs", around),
            Section("Where the money goes", [cost_by_part(result, cost), parts]),
            Section("Service", service),
            Section("Also worth knowing", [Bullets(summary.notes)]),
        ],
        inputs=[("Data", result.forecast), *scenario_inputs({**result.settings, "solver": {}})],
        assumptions=list(scenario_assumptions(result.settings)),
    )


def _figures(result: ScheduleTradeoff) -> Iterator[Figure]:
    site, words, today = result.site, result.site.words, result.today
    yield Figure(
        sentence(words.servers), f"{result.servers:,}", f"{today.servers:,} today" if today else ""
    )
    if result.chose_seats:
        details = [f"{result.chairs:,} chairs"] if result.chairs else []
        details += [f"{today.seats:,} {words.seats} today"] if today else []
        yield Figure(sentence(words.seats), f"{result.seats:,}", "; ".join(details))
    yearly = (
        ""
        if not today or today.cost is None
        else site.money(round(today.cost * result._year.scale))
    )
    yield Figure(
        "Cost a year", site.money(round(result.cost_per_year)), yearly and f"{yearly} today"
    )
    for measure in (Measure("p_abandon"), Measure("wait_served")):
        both = [each.measures[measure.name] for each in (result, today or result)]
        value, was = in_one_unit(measure, both)
        yield Figure(sentence(measure.label(words=words)), value, f"{was} today" if today else "")
