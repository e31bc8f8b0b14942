"""The quick questions about a rush: how many servers, how many seats, and what one more is worth.

Each takes answers as `read_rush` reads them, and calls the public functions with settings that are
all text. So it can also give the commands that have the same answer.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from ..errors import InputError
from ..inputs import units
from ..inputs.question import QuestionReader
from ..inputs.queue import Queue, Targets
from ..inputs.rush import Rush, read_odds, read_rush, refuse_rare_targets
from ..reports.charts.chart import Chart
from ..reports.pages.marginal import staffing_charts, worth_chart
from ..reports.text.decisions import seating_summary
from ..reports.text.queue import staffing_summary
from ..reports.text.summary import Summary
from ..reports.text.worth import TODAY, worth_summary
from ..results.decisions import Seating
from ..service.measures import target_specs
from ..service.simulation import SteadySimulator
from ..vocabulary import read_site
from .evaluate import evaluate
from .seats import seats
from .staff import staff

_Settings = dict[str, Any]

_CHARTED_RUN = 100_000  # customers, for each number of seats in a simulated chart


@dataclass(frozen=True)
class QuickAnswer:
    """An answer in words and charts, with the name and settings of each command that gives it."""

    summary: Summary
    charts: Sequence[Chart]
    worked_out: Sequence[str]
    warnings: Sequence[str]
    commands: Sequence[tuple[str, Mapping[str, str]]]


def quick_staff(given: Mapping[str, str]) -> QuickAnswer:
    """Return the fewest servers that meet the targets in the rush."""
    rush, targets = _question(given, finding="servers")
    queue, others = Queue(**rush.settings), _some(given, "shrinkage", "kind")
    result = staff(queue, Targets(**targets), **others)
    return QuickAnswer(
        staffing_summary(result),
        staffing_charts(result, QuestionReader().one_queue(queue, finding="servers")),
        rush.notes,
        (*rush.warnings, *result.warnings),
        [("staff", {**rush.settings, **targets, **others})],
    )


def quick_seats(given: Mapping[str, str]) -> QuickAnswer:
    """Return the fewest waiting seats that meet the targets in the rush."""
    from ..reports.pages.seats import seating_charts  # brings in pandas

    rush, targets = _question(given, finding="seats")
    others = _some(given, "party_size", "kind")
    result = seats(Queue(**rush.settings), Targets(**targets), **others)
    return QuickAnswer(
        seating_summary(result),
        seating_charts(_with_short_runs(result))[: len(result.checked_targets)],
        rush.notes,
        (*rush.warnings, *result.warnings),
        [("seats", {**rush.settings, **targets, **others})],
    )


def quick_worth(given: Mapping[str, str]) -> QuickAnswer:
    """Return the customers whom one more server would keep, and one more seat if they are few."""
    wording = _some(given, "kind", "currency")
    site, cost = read_site(**wording), given.get("abandon_cost")
    price = None if cost is None else units.amount(cost, "abandon_cost")
    rush = read_rush(given, site)
    today = dict(rush.settings)
    queues = {TODAY: today}
    for key, noun in (("servers", site.words.server), ("seats", site.words.seat)):
        if key in today:
            queues[f"One more {noun}"] = today | {key: str(int(today[key]) + 1)}
    choices = {name: evaluate(Queue(**each), **wording) for name, each in queues.items()}
    arrivals = units.HOUR * float(units.rate(today["arrival_rate"], "arrival_rate").value)
    return QuickAnswer(
        worth_summary(choices, arrivals, price),
        [worth_chart(choices, arrivals)],
        rush.notes,
        (*rush.warnings, *choices[TODAY].warnings),
        [("evaluate", each | _some(given, "kind")) for each in queues.values()],
    )


def _question(given: Mapping[str, str], finding: str) -> tuple[Rush, _Settings]:
    """Return the rush without the setting that is asked for, and the targets."""
    targets = _some(given, *(field.name for field in fields(Targets)))
    for key, spec in target_specs().items():
        if key in targets and spec.kind == "share":
            targets[key] = f"{100 * read_odds(targets[key], key):.6g}%"
    for key in targets.keys() & {"within", "max_mean_wait"}:
        units.seconds(targets[key], key)
    if not targets.keys() & target_specs().keys():
        raise InputError("Give at least one target, such as `max_abandon`.")
    rush = read_rush(given, read_site(kind=given.get("kind"))).without(finding)
    refuse_rare_targets(rush, Targets(**targets))
    return rush, targets


def _with_short_runs(result: Seating) -> Seating:
    """Return the result with shorter simulations for its chart than a report has time for."""
    question = result.question
    if not isinstance(question.evaluator, SteadySimulator):
        return result
    shorter = replace(question, evaluator=question.evaluator.fixed(_CHARTED_RUN))
    return replace(result, _question=shorter)


def _some(given: Mapping[str, str], *keys: str) -> _Settings:
    return {key: given[key] for key in keys if key in given}
