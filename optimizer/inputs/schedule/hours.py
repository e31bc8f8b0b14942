"""Reads hours that are written in one cell: `9-17`, `9am-1pm / 5pm-9pm`, or a shift's name."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...clock import DAY, time_of_day
from ...planning.problem import Problem
from ..tables import Column, Table
from ..tables.cells import text_of
from ..tables.table import quoted
from ..tables.times import read_times
from ..tables.vocabulary import fold_text, match_key
from ..units import HOUR
from .breaks import untimed_breaks_warning
from .vocabulary import (
    CLOSING,
    OPENING,
    SHIFT,
    is_absence,
    is_break,
    is_closing,
    is_day_off,
    is_opening,
)

_Period = tuple[int, int]  # the second of the day at which it starts, and its length

CLOCK = r"(?:\d{1,4}(?:[:.h]\d\d){0,2}(?: ?(?:[ap]\.?m?\.?|h|uhr)(?![a-z]|/l))?|noon|midnight)"
RANGE = re.compile(
    rf"(?<![\d:.])(?<!\d-)({CLOCK}|\b(?:{OPENING})) ?"
    r"(?:[-~\u2013\u2014>]+|to|till?|until|bis|tot|a) ?"
    rf"({CLOCK}|(?:{CLOSING})\b)(?![\d:]|-\d)",
    re.IGNORECASE,
)
_WORDS_FOR_TIMES = {"noon": "12pm", "midnight": "12am"}
_TWELVE_HOUR = re.compile(r"([1-9]|1[0-2])([:.]\d\d)?")
_HALF_DAY = DAY // 2
_MAX_SHIFT = 16 * HOUR  # a longer range, such as 9-5, is not read by the 24-hour clock
_FILLERS = re.compile(
    r"\b(?:and|und|et|y|en|de|von|van|from|\d+(?:[.,]\d+)? ?(?:h|hrs?|hours?|m|mins?)?)\b|[\W_]",
    re.IGNORECASE,
)
_PART_OF_DAY = re.compile("early|late|mid|day|night|morning|afternoon|evening|am|pm|split|[a-z]")
_LENGTH = r"\d+(?:[.,]\d+)? ?(?:h|hrs?|hours?|m|mins?|minutes)?"
_BREAK = r"(?:(?:un)?paid )?(?:break|lunch|meal|pau[sz][ea])"
_BREAK_LENGTH = re.compile(rf"\b(?:{_LENGTH} ?{_BREAK}|{_BREAK}:? ?{_LENGTH})\b", re.IGNORECASE)
_TIMES = r"\d\d:\d\d-\d\d:\d\d"
# A cell of the Rota sheet that a plan writes: the hours, the shift's name, and its breaks.
_AS_PLANNED = re.compile(rf"(\d\d:\d\d)-(\d\d:\d\d) (.+?)((?: break {_TIMES})*)")
_NO_TASK = "unmarked"


@dataclass(frozen=True)
class _Segment:
    """One stretch of work in a cell. A day off starts and ends with `off`."""

    start: str
    end: str
    breaks: str = ""
    shift: str = ""
    task: str = ""


def fixed_shifts(problem: Problem) -> dict[str, str]:
    """Map the name of each scenario's shift with one start and one length to its hours."""
    hours = {}
    for rule in problem.shifts:
        starts = set(rule.starts or (rule.earliest_start, rule.latest_start))
        if len(starts) == len(rule.lengths) == 1 and (start := starts.pop()) is not None:
            hours[match_key(rule.name)] = "-".join(_clock_times((start, rule.lengths[0])))
    return hours


def with_start_and_end(
    table: Table, cells: Column, problem: Problem, shift_hours: Mapping[str, str]
) -> tuple[Table, list[str]]:
    """Return the table with a row for each stretch of work in `cells`, and any warnings.

    `shift_hours` has the hours of the shifts that a cell may give by name.
    """
    reader = _CellReader(problem, shift_hours, cells.texts)
    read = {text: reader.segments(text) for text in cells.texts}
    cells.refuse(
        cells.where(lambda text: not read[text]),
        "is neither hours, such as 09:00-17:00, nor a day off. If it names a shift, give the "
        "scenario a [[shift]] of that name with one `length` and one time in `starts`",
    )
    found = [(row, segment) for row in range(len(cells)) for segment in read[cells.cell(row)]]
    positions = np.array([row for row, _ in found])
    origin = cells.take(positions)
    origin = replace(origin, codes=np.arange(len(found)))
    others = [column.take(positions) for column in table.columns if column is not cells]
    added = []
    for name in ("start", "end", "breaks", "shift", "task"):
        texts = [getattr(segment, name) for _, segment in found]
        if any(texts) and not (name == "shift" and SHIFT.among(others)):
            filled = [text or _NO_TASK for text in texts] if name == "task" else texts
            added.append(replace(origin, name=name).rewritten(filled))
    warnings = [
        f"{table.source} has hours without AM and PM: {quoted(text)} was read as {hours}."
        for text, hours in list(reader.guesses.items())[:1]
    ]
    by_hand = [text for text in cells.texts if not reader.as_planned(text)]
    untimed = [text for text in by_hand if _BREAK_LENGTH.search(RANGE.sub("|", text))]
    warnings += [untimed_breaks_warning([text]) for text in untimed[:1]]
    return replace(table, columns=(*others, *added)), warnings


class _CellReader:
    """Parses the cells of one column, and keeps its `guesses` at AM and PM for a warning."""

    def __init__(
        self, problem: Problem, shift_hours: Mapping[str, str], texts: Iterable[str]
    ) -> None:
        self._shift_hours, self._rules = (
            shift_hours,
            {match_key(rule.name) for rule in problem.shifts},
        )
        self._names = {text_of(rule.name) for rule in problem.shifts}
        self._open_times = np.unique(problem.horizon.wall % DAY)
        edges = (edge for text in texts for pair in RANGE.findall(fold_text(text)) for edge in pair)
        self._has_24_hours = not all(
            _TWELVE_HOUR.fullmatch(edge) or re.search("[apn]", edge) or is_closing(edge)
            for edge in edges
        )
        self.guesses: dict[str, str] = {}

    def as_planned(self, text: str) -> _Segment | None:
        """Return the shift in a cell that is just as a plan writes it, whatever its name."""
        cell = _AS_PLANNED.fullmatch(text)
        if not cell or cell[3] not in self._names:
            return None
        return _Segment(cell[1], cell[2], " ".join(re.findall(_TIMES, cell[4])), cell[3])

    def segments(self, text: str) -> list[_Segment]:
        """Return the stretches of work in a cell, or none if it cannot be read."""
        if planned := self.as_planned(text):
            return [planned]
        hours = self._shift_hours.get(match_key(text), text)
        spelt = re.sub("[àÀ]", "a", hours)
        if not (ranges := RANGE.findall(spelt)):
            return [_Segment("off", "off")] if is_day_off(hours) else []
        open_ended = [pair for pair in ranges if is_opening(pair[0]) or is_closing(pair[1])]
        periods = [
            self._period(start.lower(), end.lower())
            for start, end in ranges
            if (start, end) not in open_ended
        ]
        rest = RANGE.sub(" ", spelt)
        if None in periods or re.search(r"(?i)\d ?- ?(?:cl|fin|end|late)|open ?- ?\d", rest):
            return []
        is_name = match_key(text) in self._shift_hours
        label = text if is_name else _label(rest)
        timed = [period for period in periods if period]
        breaks = {inner for inner in timed for outer in timed if _is_inside(inner, outer)}
        shift, task = self._shift_and_task("" if breaks and is_break(label) else label, is_name)
        segments = [
            _Segment(*_clock_times(period), _breaks_inside(period, timed), shift, task)
            for period in timed
            if period not in breaks
        ]
        return segments + [
            _Segment(_with_minutes(start), _with_minutes(end), "", shift, task)
            for start, end in open_ended
        ]

    def _shift_and_task(self, label: str, is_name: bool) -> tuple[str, str]:
        """Return the words beside a cell's hours as the name of either its shift or its task."""
        key = match_key(label)
        is_shift = is_name or key in self._rules or _PART_OF_DAY.fullmatch(key)
        return (label, "") if is_shift or is_absence(label) or is_break(label) else ("", label)

    def _period(self, first: str, last: str) -> _Period | None:
        """Return the start and length of a range, or None if its ends are not times.

        An end is bare if it could be either AM or PM, as in 9-5.
        """
        first, last = (_WORDS_FOR_TIMES.get(edge, edge) for edge in (first, last))
        seconds = read_times([first, last], dated=False)[:, 0]
        if np.isnan(seconds).any():
            return None
        start, end = map(int, seconds)
        bare_start, bare_end = (bool(_TWELVE_HOUR.fullmatch(edge)) for edge in (first, last))
        length, short_length = (end - start) % DAY or DAY, (end - start) % _HALF_DAY or _HALF_DAY
        if bare_start and re.search("[ap]", last):
            return (end - short_length) % DAY, short_length
        if bare_end and re.search("[ap]", first):
            return start, short_length
        if not (bare_start and bare_end) or (self._has_24_hours and length <= _MAX_SHIFT):
            return start % DAY, length
        period = self._likelier_half(start % _HALF_DAY, short_length)
        if period != (start, length):
            self.guesses[f"{first}-{last}"] = "-".join(_clock_times(period))
        return period

    def _likelier_half(self, morning: int, length: int) -> _Period:
        """Choose the half of the day that is open for longer, or else the one with daylight."""
        starts = [morning, morning + _HALF_DAY][:: 1 if morning >= 6 * HOUR else -1]
        return max(
            starts, key=lambda start: ((self._open_times - start) % DAY < length).sum()
        ), length


def _label(rest: str) -> str:
    """Return the words that are left in a cell once its hours are taken out."""
    rest = re.sub(r"(?i)\ba/l\b", "leave", _BREAK_LENGTH.sub(" ", rest))
    return " ".join(dict.fromkeys(_FILLERS.sub(" ", rest).split()))


def _with_minutes(edge: str) -> str:
    """Write a bare hour such as 5 as 5:00, so that its column is known for one of times."""
    edge = _WORDS_FOR_TIMES.get(edge.lower(), edge)
    return f"{edge}:00" if edge.isdigit() and len(edge) <= 2 else edge


def _breaks_inside(outer: _Period, periods: list[_Period]) -> str:
    """Return the ranges that lie inside another, which are its breaks."""
    return " ".join("-".join(_clock_times(inner)) for inner in periods if _is_inside(inner, outer))


def _is_inside(inner: _Period, outer: _Period) -> bool:
    after = (inner[0] - outer[0]) % DAY
    return after > 0 and after + inner[1] < outer[1]


def _clock_times(period: _Period) -> tuple[str, str]:
    return time_of_day(period[0]), time_of_day((period[0] + period[1]) % DAY)
