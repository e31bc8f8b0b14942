"""The summaries that `evaluate` and `staff` print, and the parts that others share."""

from collections.abc import Mapping
from typing import Any

from ... import formatting
from ...results.measures import Measures, scalar
from ...results.queue import Answer, Evaluation, Staffing
from ...service.measures import Measure, all_measures
from .summary import Summary, TextTable, sentence


def evaluation_summary(result: Evaluation) -> Summary:
    """Return one queue's losses and queueing in a sentence, and its measures in a table."""
    columns = {"": result.measures}
    if result.exact:
        columns = {result.method: result.measures, "exact": result.exact}
    exact = result.exact or result.measures
    waiting = f"{formatting.percent(scalar(exact.p_queue))} find every server busy"
    decision = f"{losses(exact)}, and {waiting}."
    if result.scheduled != result.servers:
        people = formatting.counted(int(result.scheduled), "person gives", "people give")
        servers = formatting.counted(int(result.servers), "server")
        decision = f"After shrinkage, {people} {servers}. {decision}"
    return Summary(decision, [measures_table(result, columns)], assumptions(result))


def staffing_summary(result: Staffing) -> Summary:
    """Return the servers needed in a sentence, and their service beside that of one fewer."""
    servers = formatting.counted(int(result.servers), "server")
    columns = {servers: result.measures}
    if result.exact:
        columns = {result.method: result.measures, "exact": result.exact}
    if result.one_fewer:
        columns[formatting.counted(int(result.servers) - 1, "server")] = result.one_fewer
    decision = f"You need {servers}"
    if result.scheduled != result.servers:
        decision += f": schedule {formatting.counted(int(result.scheduled), 'person', 'people')}"
    return Summary(
        f"{decision}. {losses(result.exact or result.measures)}.",
        [measures_table(result, columns)],
        [*_binding_notes(result), *assumptions(result)],
    )


def assumptions(answer: Answer[Any]) -> list[str]:
    """Return the closing lines of an answer about one queue, which say what it takes as given."""
    steady = "These figures assume a rush that never ends (steady state)."
    unitless = "No units were given, so all times and rates are taken to be in the same unit."
    return [steady] if answer.timed else [steady, unitless]


def losses(measures: Measures[Any]) -> str:
    """Return the clause that says what share of the customers is lost."""
    return f"{formatting.percent(scalar(measures.p_abandon))} of customers are lost"


def measures_table(answer: Answer[Any], columns: Mapping[str, Measures[Any]]) -> TextTable:
    """Return a table with a row for each measure worth showing, and its target if it has one."""
    timed = answer.timed
    bounds = {target.measure: target.bound(timed) for target in answer.checked_targets}
    rows = [
        [
            sentence(measure.label(timed)),
            *(measure.show(measures[measure.name], timed) for measures in columns.values()),
            bounds.get(measure, ""),
        ]
        for measure in all_measures(answer.within)
        if measure in bounds or any(_is_informative(measure, each) for each in columns.values())
    ]
    return TextTable(["", *columns, "target" if bounds else ""], rows)


def _is_informative(measure: Measure, measures: Measures[Any]) -> bool:
    """Return whether the measure is known and adds anything to the others.

    The two causes of loss matter only where both occur, and standing only where anybody stands.
    """
    if measure.name in ("p_renege", "p_block"):
        return bool(measures.p_renege and measures.p_block)
    if measure.name == "p_standing":
        return bool(measures.p_standing) and measures.p_standing != measures.p_block
    return measures[measure.name] is not None


def _binding_notes(result: Staffing) -> list[str]:
    """Return the sentence, if there is one, that says why one server fewer would not do."""
    if result.binding is None:
        return []
    if result.one_fewer and result.one_fewer.queue_length is None:
        return ["With one server fewer the queue would be unstable."]
    target = next(target for target in result.checked_targets if target.key == result.binding)
    return [
        f"The target that binds is {target.describe(result.timed)}; unrounded, it needs "
        f"{result.fractional:,.2f} servers."
    ]
