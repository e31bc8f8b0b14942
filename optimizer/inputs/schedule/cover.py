"""Sorts the rows of a list of shifts into those that cover the queue and those that do not."""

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
from ..tables.vocabulary import match_key
from ..tables.where import Where, rows_where
from ..timeseries.headers import END
from .columns import persons_in, start_and_end, without_shift
from .vocabulary import (
    ACTIVITY,
    DIVISION,
    SHIFT,
    STATUS,
    is_absence,
    is_anybody,
    is_break,
    is_day_off,
    is_meeting,
    is_only_absence,
    is_unfilled,
)

_LONGEST_BREAK = 90 * 60  # a longer Lunch is a restaurant's shift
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
_ABSENCE_FLAG = re.compile(
    "(is|on)?(absent|sick|leave|timeoff|pto|vacation|cancell?ed|deleted|noshow)"
)


@dataclass(frozen=True)
class Cover:
    """Why rows of a list are not cover; the others are."""

    away: Flags  # absent, on a break or in a meeting
    unchosen: Flags  # on an activity that `where` leaves out
    warnings: tuple[str, ...]


def chosen_rows(table: Table, where: Where) -> Table:
    """Apply `where`, but keep a person's other activities, as they may interrupt a chosen one."""
    rows_where(table, where)  # refuses a choice that leaves nothing
    if not (persons_in(table.columns) and start_and_end(map(without_shift, table.columns))):
        return rows_where(table, where)
    return rows_where(table, tuple(pair for pair in where if not ACTIVITY.fits(pair[0])))


def without_days_off(table: Table) -> tuple[Table, int, list[str]]:
    """Return a list without the rows that have no times, how many those were, and any warnings."""
    edges = start_and_end(map(without_shift, table.columns))
    if not edges:
        return table, 0, []
    off = np.logical_and.reduce([edge.where(_is_no_time) for edge in edges])
    if not persons_in(table.columns):
        off &= edges[0].where(bool)
        return table.take(~off), int(off.sum()), []
    doubts = {
        "from 00:00 to 00:00, taken for a day off": _are_zeros(table, edges),
        "whose person is absent for that whole day": _lost_to_absence(table, off),
    }
    for names in SHIFT.among(table.columns)[:1]:
        unstated = off & ~edges[0].where(bool) & ~names.where(is_day_off)
        doubts["with a shift's name but no start or end"] = unstated
    warnings = [
        f"Left out {formatting.counted(int(rows.sum()), 'row')} {reason}, such as row "
        f"{edges[0].rows[rows][0]}."
        for reason, rows in doubts.items()
        if rows.any()
    ]
    doubted = np.logical_or.reduce(list(doubts.values()))
    return table.take(~(off | doubted)), int((off & ~doubted).sum()), warnings


def _are_zeros(table: Table, edges: tuple[Column, Column]) -> Flags:
    """A spreadsheet shows an empty time as 00:00, but a date for the end makes it a whole day."""
    zeros: Flags = np.logical_and.reduce([edge.where(_MIDNIGHT.fullmatch) for edge in edges])
    has_end_date = len(END.among(map(without_shift, table.columns))) > 1
    return zeros & (not (has_end_date or zeros.all()))


def _lost_to_absence(table: Table, off: Flags) -> Flags:
    """Flag the shifts of a person who also has a row of absence, without times, on that day."""
    days = [one for one in table.columns if time_parts_in(one) in ({"date"}, {"weekday"})]
    labels = [
        one for one in table.columns if any(n.fits(one.name) for n in (ACTIVITY, SHIFT, STATUS))
    ]
    if not (off.any() and days and labels):
        return np.zeros(len(table), dtype=bool)
    persons = persons_in(table.columns)
    absent = off & np.logical_or.reduce([label.where(is_absence) for label in labels])
    absent &= ~persons[0].where(is_anybody)
    keys = [*persons, *(day.filled_down() for day in days if not END.fits(day.name))]
    whose = reduce(lambda one, other: one.joined(other, "\n"), keys).codes
    lost: Flags = np.isin(whose, whose[absent]) & ~off
    return lost


def _is_no_time(text: str) -> bool:
    return text != "0" and is_day_off(text)


def find_cover(table: Table, lengths: Moments, where: Where, problem: Problem) -> Cover:
    """Find the rows that are plainly not cover. One that `where` asks for always is."""
    chosen = {table.column(name, "where") for name, _ in where}
    unchosen = np.zeros(len(table), dtype=bool)
    if where:
        positions = np.arange(len(table))
        numbered = Table(
            table.source, (*table.columns, replace(table.columns[0], name="", rows=positions))
        )
        unchosen = ~np.isin(positions, rows_where(numbered, where).columns[-1].rows)
    away, warnings = np.zeros(len(table), dtype=bool), []
    for column, found in _not_cover(
        table, lengths, {match_key(rule.name) for rule in problem.shifts}
    ):
        found &= unchosen if column in chosen else ~away
        if (told := found & ~unchosen).any():
            warnings.append(
                f"Left out {formatting.counted(int(told.sum()), 'row')} with "
                f"{listed(column.take(told).texts, most=6)} under {quoted(column.name)}: that is "
                "not time on duty."
            )
        away |= found
    if (away | unchosen).all():
        raise InputError(f"{table.source} has nobody on duty. {' '.join(warnings)}".strip())
    return Cover(away, unchosen, tuple(warnings))


def _not_cover(table: Table, lengths: Moments, shifts: set[str]) -> Iterator[tuple[Column, Flags]]:
    def labelled(column: Column, test: Callable[[str], bool]) -> Flags:
        return column.where(lambda text: match_key(text) not in shifts and test(text))

    persons = persons_in(table.columns)
    for column in table.columns:
        name = column.name
        if column in persons:
            yield column, column.where(is_unfilled)
        elif _ABSENCE_FLAG.fullmatch(match_key(name)):
            says_yes = column.where(lambda text: match_key(text) in ("yes", "y", "true", "1", "x"))
            yield column, says_yes | column.where(is_absence)
        elif _REMARKS.search(match_key(name)):
            yield column, labelled(column, is_only_absence)
        elif ACTIVITY.fits(name) or SHIFT.fits(name) or STATUS.fits(name):
            is_short = ACTIVITY.fits(name) | (lengths <= _LONGEST_BREAK)
            absent = labelled(column, is_absence) | labelled(column, is_meeting)
            absent |= labelled(column, lambda text: match_key(text) in ("al", "rdo", "unfilled"))
            if match_key(name).endswith("status") and persons:
                absent |= column.where(is_unfilled) & ~persons[0].where(bool)
            yield column, absent | (labelled(column, is_break) & is_short)


def dividing_columns(table: Table, where: Where) -> list[Column]:
    """Return the columns whose values may be different sites, roles or activities."""
    settled = {table.column(name, "where") for name, _ in where} | {*persons_in(table.columns)}
    return [column for column in table.columns if column not in settled and _may_divide(column)]


def _may_divide(column: Column) -> bool:
    values = [text for text in column.texts if text]
    if len({match_key(text) for text in values}) < 2:
        return False
    if DIVISION.fits(column.name):
        return True
    if ACTIVITY.fits(column.name):
        return not all(_ALL_WORKING.fullmatch(match_key(text)) for text in values)
    if (
        _DESCRIPTIVE.search(match_key(column.name))
        or SHIFT.fits(column.name)
        or time_parts_in(column)
    ):
        return False
    repeats = len(values) < column.where(bool).sum() or STATUS.fits(column.name)
    is_words = all(kind_of(text) == "word" for text in values[:50])
    return (
        bool(repeats) and is_words and not all(_ALL_WORKING.fullmatch(match_key(t)) for t in values)
    )
