"""The summaries that `evaluate` and `staff` print, and the parts that others share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ... import formatting
from ...results.measures import Measures, scalar
from ...results.queue import Answer, Evaluation, Staffing
from ...service.measures import Measure, all_measures
from ...vocabulary import NEUTRAL, Words
from ..columns import durations
from .summary import Summary, TextTable, sentence

_CAUSES = ("p_renege", "p_block", "p_balk")


def evaluation_summary(result: Evaluation) -> Summary:
    """Return one queue's losses and queueing in a sentence, and its measures in a table."""
    columns = {"": result.measures}
    if result.exact:
        columns = {result.method: result.measures, "exact": result.exact}
    exact, words = _headline_measures(result), result.site.words
    waiting = f"{formatting.percent(scalar(exact.p_queue))} find every {words.server} busy"
    decision = f"{losses(exact, words)}, and {waiting}."
    if result.scheduled != result.servers:
        people = formatting.counted(int(result.scheduled), "person gives", "people give")
        servers = words.n_servers(int(result.servers))
        decision = f"After shrinkage, {people} {servers}. {decision}"
    return Summary(decision, [measures_table(result, columns)], assumptions(result))


def staffing_summary(result: Staffing) -> Summary:
    """Return the servers needed in a sentence, and their service beside that of one fewer."""
    words = result.site.words
    servers = words.n_servers(int(result.servers))
    columns = {servers: result.measures}
    if result.exact:
        columns = {result.method: result.measures, "exact": result.exact}
    if result.one_fewer:
        columns[words.n_servers(int(result.servers) - 1)] = result.one_fewer
    decision = f"You need {servers}"
    if result.scheduled != result.servers:
        decision += f": schedule {formatting.counted(int(result.scheduled), 'person', 'people')}"
    decision += close_call(bool(result.too_close_to_call))
    return Summary(
        f"{decision}. {losses(_headline_measures(result), words)}.",
        [measures_table(result, columns)],
        [*_binding_notes(result), *assumptions(result)],
    )


def _headline_measures(result: Evaluation | Staffing) -> Measures[Any]:
    """Return the measures to put in a sentence: the exact ones in place of an approximation's."""
    return result.measures if result.standard_errors else result.exact or result.measures


def close_call(too_close: bool) -> str:
    """Return the words that follow a simulated choice if it is too close to call."""
    return ", though it is too close to call" if too_close else ""


def assumptions(answer: Answer[Any]) -> list[str]:
    """Return the closing lines of an answer about one queue, which say what it takes as given."""
    steady = "These figures assume a rush that never ends (steady state)."
    unitless = "No units were given, so all times and rates are taken to be in the same unit."
    words = answer.site.words
    notes = definition_notes(all_measures(answer.definitions), answer.timed, words)
    notes += [words.note] if words.note else []
    if answer.attempts is not None:
        notes.append(
            f"With redials there are {formatting.rate(float(answer.attempts), answer.timed)} "
            "attempts, and every share is of all attempts. A phone system's volumes already "
            "include redials."
        )
        if not answer.standard_errors or getattr(answer, "exact", None):
            notes.append(
                "The exact method takes the delay before a redial to be long: only a simulation "
                "uses it."
            )
    if answer.standard_errors:
        notes.append("These figures are simulated, and ± is one standard error.")
    return [*notes, steady] if answer.timed else [*notes, steady, unitless]


def definition_notes(
    measures: Iterable[Measure], timed: bool = True, words: Words = NEUTRAL
) -> list[str]:
    """Return a sentence on who counts, for each of the measures that has several definitions."""
    return [text for measure in measures if (text := measure.definition(timed, words))]


def losses(measures: Measures[Any], words: Words = NEUTRAL) -> str:
    """Return the clause that says what share of the customers is lost."""
    return f"{formatting.percent(scalar(measures.p_abandon))} of {words.customers} {words.are_lost}"


def measures_table(answer: Answer[Any], columns: Mapping[str, Measures[Any]]) -> TextTable:
    """Return a table with a row for each measure worth showing, and its target if it has one."""
    timed = answer.timed
    bounds = {target.measure: target.bound(timed) for target in answer.checked_targets}
    rows = [
        [
            sentence(measure.label(timed, answer.site.words)),
            *_cells(answer, measure, list(columns.values())),
            bounds.get(measure, ""),
        ]
        for measure in all_measures(answer.definitions)
        if measure in bounds or any(_is_informative(measure, each) for each in columns.values())
    ]
    return TextTable(["", *columns, "target" if bounds else ""], rows)


def _cells(answer: Answer[Any], measure: Measure, columns: Sequence[Measures[Any]]) -> list[str]:
    """Return one measure's values as text, with exact durations all in the same unit."""
    cells = [_cell(answer, measure, measures) for measures in columns]
    units = {cell.split()[-1] for cell in cells if " " in cell}
    if len(units) < 2 or answer.standard_errors:
        return cells
    return durations([measures[measure.name] for measures in columns])


def _cell(answer: Answer[Any], measure: Measure, measures: Measures[Any]) -> str:
    """Return a value as text, with its standard error if it is one of the answer's own."""
    shown = measure.show(measures[measure.name], answer.timed)
    errors = answer.standard_errors if measures is answer.measures else None
    if not (errors and (error := errors[measure.name]) and measures[measure.name]):
        return shown
    rounded = float(f"{error:.2g}")
    if measure.spec.kind == "share":
        return f"{shown} ± {formatting.number(100 * rounded)}%"
    is_time = measure.spec.kind == "duration"
    return f"{shown} ± {formatting.duration(rounded, answer.timed and is_time)}"


def _is_informative(measure: Measure, measures: Measures[Any]) -> bool:
    """Return whether the measure is known and adds anything to the others.

    A cause of loss matters only where another occurs too, and standing only where anybody stands.
    """
    if measure.name in _CAUSES:
        return bool(measures[measure.name]) and sum(bool(measures[name]) for name in _CAUSES) > 1
    if measure.name == "p_standing":
        return bool(measures.p_standing) and measures.p_standing != measures.p_block
    return measures[measure.name] is not None


def _binding_notes(result: Staffing) -> list[str]:
    """Return the sentence, if there is one, that says why one server fewer would not do."""
    if result.binding is None:
        return []
    words = result.site.words
    if result.one_fewer and result.one_fewer.queue_length is None:
        return [f"With one {words.server} fewer the queue would be unstable."]
    target = next(target for target in result.checked_targets if target.key == result.binding)
    return [
        f"The deciding target is {target.describe(result.timed, words)}; unrounded, it needs "
        f"{result.fractional:,.2f} {words.servers}."
    ]
