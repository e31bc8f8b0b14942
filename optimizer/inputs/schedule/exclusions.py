"""Finds the rows of a schedule that are not time on duty: days off, absences and meetings."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ... import formatting
from ...clock import Moments
from ...errors import InputError
from ...planning.problem import Problem
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.table import Flags, listed, quoted
from ..tables.timestamps import time_parts_in
from ..tables.vocabulary import fold_text, match_key
from ..tables.where import Where, rows_where
from ..timeseries.headers import END
from .columns import person_columns, start_and_end, with_edge_name
from .vocabulary import (
    ACTIVITY,
    DIVISION,
    SHIFT,
    STATUS,
    is_absence,
    is_break,
    is_day_off,
    is_meeting,
    is_only_absence,
    is_placeholder,
    is_unfilled,
)

_MAX_BREAK = 90 * 60  # seconds; a longer Lunch is a restaurant's shift
_MIDNIGHT = re.compile("0?0:00(:00)?")
_REMARKS = re.compile("note|comment|remark|description")
# Headers of columns that describe a person or a shift, and not the work that is done.
_DESCRIPTIVE = re.compile(
    "note|comment|remark|description|shift|mail|phone|mobile|break|lunch|meal|cost|pay|wage"
    "|rate|currency|hours|contract|employment|gender|sex|colou?r|manager|supervisor|lead|by$|week"
    "|month|day|date|time|publish|confirm|approv|acknowledg|^id$|uid$|url"
)
_ALL_WORKING = re.compile(
    "|yes|no|[yn]|true|false|ok|scheduled|confirmed|unconfirmed|(un)?published|approved|accepted"
    "|pending|assigned|active|present|work(ed|ing)?|completed?|late|ontime|regular|overtime|normal"
    "|(full|part)time|[fp]t|early|day|night|morning|afternoon|evening|shift"
)
# Names of shifts that may be spent away from the queue.
_OTHER_WORK = re.compile(r"\b(e-?mails?|chat|admin|back.?office|on.?call|stand.?by|kitchen|prep)\b")
_ABSENCE_FLAG = re.compile(
    "(is|on)?(absent|sick|leave|timeoff|pto|vacation|cancell?ed|deleted|noshow)"
)
# Headers of columns in which any word gives the reason for an absence.
_ABSENCE_REASON = re.compile(
    "(leave|timeoff|absence)(type|reason|code|category)|(typeof|reasonfor)(leave|absence)"
    "|absence|ausencia|afwezigheid|abwesenheit"
)
_ABSENT_HOURS = re.compile("(sick|leave|pto|vacation|absen(t|ce)|timeoff)(hours|hrs)")
# Headers of columns in which a word such as Holiday may be about the day, or about someone else.
_NOT_A_STATUS = re.compile("day|calendar|season|next|last|prev|request|cover|replac|rate")


@dataclass(frozen=True)
class Exclusions:
    """The rows of a list of shifts that do not count as time on duty, by reason."""

    away: Flags  # absent, on a break or in a meeting
    unselected: Flags  # on an activity that `where` leaves out
    warnings: tuple[str, ...]


def selected_rows(table: Table, where: Where) -> Table:
    """Apply `where`, but keep a person's other activities, as they may interrupt a chosen one."""
    rows_where(table, where)  # refuses a choice that leaves nothing
    if not (person_columns(table.columns) and start_and_end(map(with_edge_name, table.columns))):
        return rows_where(table, where)
    return rows_where(table, tuple(pair for pair in where if not ACTIVITY.fits(pair[0])))


def without_days_off(table: Table) -> tuple[Table, int, list[str]]:
    """Return a list without the rows that have no times, how many those were, and any warnings."""
    edges = start_and_end(map(with_edge_name, table.columns))
    if not edges:
        return table, 0, []
    off = np.logical_and.reduce([edge.where(_is_no_time) for edge in edges])
    if not person_columns(table.columns):
        off &= edges[0].where(bool)
        return table.take(~off), int(off.sum()), []
    doubtful = {
        "from 00:00 to 00:00, taken for a day off": _are_zeros(table, edges),
        "whose person is absent for that whole day": _lost_to_absence(table, off),
    }
    for names in SHIFT.among(table.columns)[:1]:
        unstated = off & ~edges[0].where(bool) & ~names.where(is_day_off)
        doubtful["with a shift's name but no start or end"] = unstated
    warnings = [
        f"Left out {formatting.counted(int(rows.sum()), 'row')} {reason}, such as row "
        f"{edges[0].rows[rows][0]}."
        for reason, rows in doubtful.items()
        if rows.any()
    ]
    any_doubtful = np.logical_or.reduce(list(doubtful.values()))
    return table.take(~(off | any_doubtful)), int((off & ~any_doubtful).sum()), warnings


def _are_zeros(table: Table, edges: tuple[Column, Column]) -> Flags:
    """Flag the rows from 00:00 to 00:00, which is how a spreadsheet shows empty times.

    If the end has a date, or every row is like that, they are shifts of a whole day instead.
    """
    zeros: Flags = np.logical_and.reduce([edge.where(_MIDNIGHT.fullmatch) for edge in edges])
    has_end_date = len(END.among(map(with_edge_name, table.columns))) > 1
    return zeros & (not (has_end_date or zeros.all()))


def _lost_to_absence(table: Table, off: Flags) -> Flags:
    """Flag the shifts of a person who also has a row of absence, without times, on that day."""
    days = [column for column in table.columns if time_parts_in(column) in ({"date"}, {"weekday"})]
    labels = [
        column
        for column in table.columns
        if any(header.fits(column.name) for header in (ACTIVITY, SHIFT, STATUS))
    ]
    if not (off.any() and days and labels):
        return np.zeros(len(table), dtype=bool)
    persons = person_columns(table.columns)
    absent = off & np.logical_or.reduce([label.where(is_absence) for label in labels])
    absent &= ~persons[0].where(is_placeholder)
    keys = [*persons, *(day.filled_down() for day in days if not END.fits(day.name))]
    person_days = reduce(lambda left, right: left.joined(right, "\n"), keys).codes
    lost: Flags = np.isin(person_days, person_days[absent]) & ~off
    return lost


def _is_no_time(text: str) -> bool:
    return text != "0" and is_day_off(text)


def find_exclusions(
    table: Table, lengths: Moments, where: Where, problem: Problem, in_team: Flags
) -> Exclusions:
    """Flag the rows that are plainly not time on duty; a row that `where` asks for always is.

    `in_team` flags the rows that name somebody of the team, even if that name is Open.
    """
    chosen = {table.column(name, "where") for name, _ in where}
    unselected = np.zeros(len(table), dtype=bool)
    if where:
        positions = np.arange(len(table))
        numbered = Table(
            table.source, (*table.columns, replace(table.columns[0], name="", rows=positions))
        )
        unselected = ~np.isin(positions, rows_where(numbered, where).columns[-1].rows)
    away, warnings = np.zeros(len(table), dtype=bool), []
    for column, found in _off_duty_rows(
        table, lengths, {match_key(rule.name) for rule in problem.shifts}, in_team
    ):
        found &= unselected if column in chosen else ~away
        if (reported := found & ~unselected).any():
            warnings.append(
                f"Left out {formatting.counted(int(reported.sum()), 'row')} with "
                f"{listed(column.take(reported).texts, most=6)} under {quoted(column.name)}: that "
                "is not time on duty."
            )
        away |= found
    if (away | unselected).all():
        raise InputError(f"{table.source} has nobody on duty. {' '.join(warnings)}".strip())
    warnings += _absent_hours_warnings(table, ~(away | unselected))
    return Exclusions(away, unselected, tuple(warnings))


def _absent_hours_warnings(table: Table, worked: Flags) -> Iterator[str]:
    """Warn of shifts with a number under a header such as Sick Hours, which does not say when."""
    for column in table.columns:
        if _ABSENT_HOURS.fullmatch(match_key(column.name)):
            rows = column.rows[worked & column.where(re.compile("[1-9]").search)]
            if rows.size:
                yield (
                    f"Shifts with hours under {quoted(column.name)}, such as row {rows[0]}, were "
                    "counted in full: delete or shorten any that were not worked."
                )


def _off_duty_rows(
    table: Table, lengths: Moments, shifts: set[str], in_team: Flags
) -> Iterator[tuple[Column, Flags]]:
    """Yield each column that can mark a row as off duty, with the rows that it marks.

    A label that is the name of one of the scenario's `shifts` always means work.
    """

    def labelled(column: Column, test: Callable[[str], bool]) -> Flags:
        return column.where(lambda text: match_key(text) not in shifts and test(text))

    persons = person_columns(table.columns)
    for column in table.columns:
        name = column.name
        if column in persons:
            yield column, column.where(is_unfilled) & ~in_team
        elif _ABSENCE_FLAG.fullmatch(match_key(name)):
            says_yes = column.where(lambda text: match_key(text) in ("yes", "y", "true", "1", "x"))
            yield column, says_yes | column.where(is_absence)
        elif _ABSENCE_REASON.fullmatch(match_key(name)):
            yield column, column.where(_is_reason)
        elif _REMARKS.search(match_key(name)):
            yield column, labelled(column, is_only_absence)
        elif ACTIVITY.fits(name) or SHIFT.fits(name) or STATUS.fits(name):
            is_short = ACTIVITY.fits(name) | (lengths <= _MAX_BREAK)
            absent = labelled(column, is_absence) | labelled(column, is_meeting)
            absent |= labelled(column, lambda text: match_key(text) in ("al", "rdo", "unfilled"))
            if match_key(name).endswith("status") and persons:
                absent |= column.where(is_unfilled) & ~persons[0].where(bool)
            yield column, absent | (labelled(column, is_break) & is_short)
        elif not _NOT_A_STATUS.search(match_key(name)):
            yield column, labelled(column, is_only_absence)


def _is_reason(text: str) -> bool:
    """Return whether a cell in a column of absences names one, as against None or Present."""
    key = match_key(text)
    denies = key in ("none", "na", "nil", "non", "nee", "nein") or _ALL_WORKING.fullmatch(key)
    return key in ("yes", "y", "true") or (kind_of(text) == "word" and not denies)


def dividing_columns(table: Table, where: Where) -> list[Column]:
    """Return the columns whose values may be different sites, roles or activities."""
    settled = {table.column(name, "where") for name, _ in where} | {*person_columns(table.columns)}
    return [column for column in table.columns if column not in settled and _may_divide(column)]


def _may_divide(column: Column) -> bool:
    """Return whether a column's values look like different sites, roles or activities."""
    values = [text for text in column.texts if text]
    if len({match_key(text) for text in values}) < 2:
        return False
    if DIVISION.fits(column.name):
        return True
    if SHIFT.fits(column.name):
        return any(map(_OTHER_WORK.search, map(fold_text, values)))
    if ACTIVITY.fits(column.name):
        return not all(_ALL_WORKING.fullmatch(match_key(text)) for text in values)
    if _DESCRIPTIVE.search(match_key(column.name)) or time_parts_in(column):
        return False
    repeats = len(values) < column.where(bool).sum() or STATUS.fits(column.name)
    is_words = all(kind_of(text) == "word" for text in values[:50])
    return (
        bool(repeats)
        and is_words
        and not all(_ALL_WORKING.fullmatch(match_key(text)) for text in values)
    )
