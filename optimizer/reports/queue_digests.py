"""The service and staff of one queue, in words."""

from collections.abc import Mapping

from .. import words
from ..results.measures import Measures
from ..results.queue import Answer, Evaluation, Staffing
from ..sizing.measures import Gauge, all_gauges
from .digest import Digest, Table, sentence


def evaluation_digest(result: Evaluation) -> Digest:
    columns = {"": result.measures}
    if result.exact:
        columns = {result.method: result.measures, "exact": result.exact}
    exact = result.exact or result.measures
    waiting = f"{words.percent(exact.p_queue)} find every server busy"
    decision = f"{losses(exact)}, and {waiting}."
    if result.scheduled != result.servers:
        people = words.counted(result.scheduled, "person gives", "people give")
        decision = (
            f"After shrinkage, {people} {words.counted(result.servers, 'server')}. {decision}"
        )
    return Digest(decision, [measures_table(result, columns)], assumptions(result))


def staffing_digest(result: Staffing) -> Digest:
    servers = words.counted(result.servers, "server")
    columns = {servers: result.measures}
    if result.exact:
        columns = {result.method: result.measures, "exact": result.exact}
    if result.one_fewer:
        columns[words.counted(result.servers - 1, "server")] = result.one_fewer
    decision = f"You need {servers}"
    if result.scheduled != result.servers:
        decision += f": schedule {words.counted(result.scheduled, 'person', 'people')}"
    return Digest(
        f"{decision}. {losses(result.exact or result.measures)}.",
        [measures_table(result, columns)],
        [*_binding(result), *assumptions(result)],
    )


def assumptions(answer: Answer) -> list[str]:
    """Return the closing lines of an answer about one queue, which say what it takes as given."""
    steady = "These figures assume a rush that never ends (steady state)."
    bare = "No units were given, so all times and rates are taken to be in the same unit."
    return [steady] if answer.units else [steady, bare]


def losses(measures: Measures) -> str:
    return f"{words.percent(measures.p_abandon)} of customers are lost"


def measures_table(answer: Answer, columns: Mapping[str, Measures]) -> Table:
    timed = answer.units is not None
    bounds = {goal.gauge: goal.bound(timed) for goal in answer._goals}
    rows = [
        [
            sentence(gauge.label(timed)),
            *(gauge.show(measures[gauge.name], timed) for measures in columns.values()),
            bounds.get(gauge, ""),
        ]
        for gauge in all_gauges(answer.within)
        if gauge in bounds or any(_tells_something(gauge, m) for m in columns.values())
    ]
    return Table(["", *columns, "target" if bounds else ""], rows)


def _tells_something(gauge: Gauge, measures: Measures) -> bool:
    """The two causes of loss matter only where there are two, and standing where there is any."""
    if gauge.name in ("p_renege", "p_block"):
        return bool(measures.p_renege and measures.p_block)
    if gauge.name == "p_standing":
        return bool(measures.p_standing) and measures.p_standing != measures.p_block
    return measures[gauge.name] is not None


def _binding(result: Staffing) -> list[str]:
    if result.binding is None:
        return []
    if result.one_fewer and result.one_fewer.queue_length is None:
        return ["With one server fewer the queue would be unstable."]
    goal = next(goal for goal in result._goals if goal.key == result.binding)
    return [
        f"The target that binds is {goal.describe(result.units is not None)}; unrounded, it needs "
        f"{result.fractional:,.2f} servers."
    ]
