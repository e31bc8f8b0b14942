"""The service and staff of one queue, in words."""

from collections.abc import Mapping

from ... import formatting
from ...results.measures import Measures
from ...results.queue import Answer, Evaluation, Staffing
from ...service.measures import Measure, all_measures
from .summary import Summary, TextTable, sentence


def evaluation_summary(result: Evaluation) -> Summary:
    columns = {"": result.measures}
    if result.exact:
        columns = {result.method: result.measures, "exact": result.exact}
    exact = result.exact or result.measures
    waiting = f"{formatting.percent(exact.p_queue)} find every server busy"
    decision = f"{losses(exact)}, and {waiting}."
    if result.scheduled != result.servers:
        people = formatting.counted(result.scheduled, "person gives", "people give")
        decision = (
            f"After shrinkage, {people} {formatting.counted(result.servers, 'server')}. {decision}"
        )
    return Summary(decision, [measures_table(result, columns)], assumptions(result))


def staffing_summary(result: Staffing) -> Summary:
    servers = formatting.counted(result.servers, "server")
    columns = {servers: result.measures}
    if result.exact:
        columns = {result.method: result.measures, "exact": result.exact}
    if result.one_fewer:
        columns[formatting.counted(result.servers - 1, "server")] = result.one_fewer
    decision = f"You need {servers}"
    if result.scheduled != result.servers:
        decision += f": schedule {formatting.counted(result.scheduled, 'person', 'people')}"
    return Summary(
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
    return f"{formatting.percent(measures.p_abandon)} of customers are lost"


def measures_table(answer: Answer, columns: Mapping[str, Measures]) -> TextTable:
    timed = answer.units is not None
    bounds = {target.measure: target.bound(timed) for target in answer._targets}
    rows = [
        [
            sentence(measure.label(timed)),
            *(measure.show(measures[measure.name], timed) for measures in columns.values()),
            bounds.get(measure, ""),
        ]
        for measure in all_measures(answer.within)
        if measure in bounds or any(_tells_something(measure, m) for m in columns.values())
    ]
    return TextTable(["", *columns, "target" if bounds else ""], rows)


def _tells_something(measure: Measure, measures: Measures) -> bool:
    """The two causes of loss matter only where there are two, and standing where there is any."""
    if measure.name in ("p_renege", "p_block"):
        return bool(measures.p_renege and measures.p_block)
    if measure.name == "p_standing":
        return bool(measures.p_standing) and measures.p_standing != measures.p_block
    return measures[measure.name] is not None


def _binding(result: Staffing) -> list[str]:
    if result.binding is None:
        return []
    if result.one_fewer and result.one_fewer.queue_length is None:
        return ["With one server fewer the queue would be unstable."]
    target = next(target for target in result._targets if target.key == result.binding)
    return [
        f"The target that binds is {target.describe(result.units is not None)}; unrounded, it needs "
        f"{result.fractional:,.2f} servers."
    ]
