"""Reads hours that are written in one cell: `9-17`, `9am-1pm / 5pm-9pm`, or a shift's name."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...clock import DAY, time_of_day
from ...planning.problem import Problem
from ..tables import Column, Table
from ..tables.table import quoted
from ..tables.times import read_times
from ..tables.vocabulary import fold_text, match_key
from ..units import HOUR
from .vocabulary import SHIFT, is_absence, is_break, is_day_off

Span = tuple[int, int]  # the second of the day at which it starts, and its length

CLOCK = r"(?:\d{1,4}(?:[:.h]\d\d){0,2}(?: ?(?:[ap]\.?m?\.?|h|uhr)(?![a-z]))?|noon|midnight)"
RANGE = re.compile(
    rf"(?<![\d:.])(?<!\d-)({CLOCK}) ?(?:[-~\u2013\u2014>]+|to|till?|until|bis|tot|a) ?({CLOCK})"
    r"(?![\d:]|-\d)",
    re.IGNORECASE,
)
_WORDS_FOR_TIMES = {"noon": "12pm", "midnight": "12am"}
_TWELVE_HOUR = re.compile(r"([1-9]|1[0-2])([:.]\d\d)?")
_HALF_DAY = DAY // 2
_LONGEST = 16 * HOUR  # beyond which 9-5 is not read by the 24-hour clock
_FILLERS = re.compile(
    r"\b(?:and|und|et|y|en|de|von|van|from|\d+(?:[.,]\d+)? ?(?:h|hrs?|hours?|m|mins?)?)\b|[\W_]",
    re.IGNORECASE,
)
_PART_OF_DAY = re.compile("early|late|mid|day|night|morning|afternoon|evening|am|pm|split|[a-z]")
_NO_TASK = "unmarked"


@dataclass(frozen=True)
class _Piece:
    """One stretch of work in a cell. A day off starts and ends with `off`."""

    start: str
    end: str
    breaks: str = ""
    shift: str = ""
    task: str = ""


def fixed_shifts(problem: Problem) -> dict[str, str]:
    """Return the hours of the scenario's shifts that have one start and one length, by `key`."""
    hours = {}
    for rule in problem.shifts:
        starts = set(rule.starts or (rule.earliest_start, rule.latest_start))
        if len(starts) == len(rule.lengths) == 1 and (start := starts.pop()) is not None:
            hours[match_key(rule.name)] = "-".join(_clock_times((start, rule.lengths[0])))
    return hours


def with_start_and_end(
    table: Table, cells: Column, problem: Problem, named: Mapping[str, str]
) -> tuple[Table, list[str]]:
    """Return the table with a row for each stretch of work in `cells`, and any warnings.

    `named` has the hours of the shifts that a cell may give by name.
    """
    reader = _CellReader(problem, named, cells.texts)
    read = {text: reader.pieces(text) for text in cells.texts}
    cells.refuse(
        cells.where(lambda text: not read[text]),
        "is neither hours, such as 09:00-17:00, nor a day off. If it names a shift, give the "
        "scenario a [[shift]] of that name with one `length` and one time in `starts`",
    )
    found = [(row, piece) for row in range(len(cells)) for piece in read[cells.cell(row)]]
    positions = np.array([row for row, _ in found])
    origin = cells.take(positions)
    origin = replace(origin, codes=np.arange(len(found)))
    others = [column.take(positions) for column in table.columns if column is not cells]
    made = []
    for name in ("start", "end", "breaks", "shift", "task"):
        texts = [getattr(piece, name) for _, piece in found]
        if any(texts) and not (name == "shift" and SHIFT.among(others)):
            filled = [text or _NO_TASK for text in texts] if name == "task" else texts
            made.append(replace(origin, name=name).rewritten(filled))
    warnings = [
        f"{table.source} has hours without AM and PM: {quoted(text)} was read as {hours}."
        for text, hours in list(reader.guesses.items())[:1]
    ]
    return replace(table, columns=(*others, *made)), warnings


class _CellReader:
    def __init__(self, problem: Problem, named: Mapping[str, str], texts: Iterable[str]) -> None:
        self._named, self._rules = named, {match_key(rule.name) for rule in problem.shifts}
        self._open = np.unique(problem.horizon.wall % DAY)
        edges = (edge for text in texts for pair in RANGE.findall(fold_text(text)) for edge in pair)
        self._has_24_hours = not all(
            _TWELVE_HOUR.fullmatch(edge) or re.search("[apn]", edge) for edge in edges
        )
        self.guesses: dict[str, str] = {}

    def pieces(self, text: str) -> list[_Piece]:
        """Return nothing if the cell cannot be read."""
        hours = self._named.get(match_key(text), text)
        spelt = re.sub("[àÀ]", "a", hours)
        if not (ranges := RANGE.findall(spelt)):
            return [_Piece("off", "off")] if is_day_off(hours) else []
        spans = [self._span(start.lower(), end.lower()) for start, end in ranges]
        rest = RANGE.sub(" ", spelt)
        if None in spans or re.search(r"(?i)\d ?- ?(?:cl|fin|end|late)|open ?- ?\d", rest):
            return []
        label = (
            text
            if match_key(text) in self._named
            else " ".join(dict.fromkeys(_FILLERS.sub(" ", rest).split()))
        )
        return self._labelled(
            [span for span in spans if span], label, match_key(text) in self._named
        )

    def _labelled(self, spans: list[Span], label: str, is_name: bool) -> list[_Piece]:
        """A range that lies inside another is its break; words beside them name a shift or task."""
        inner = {span: [other for other in spans if _is_inside(other, span)] for span in spans}
        breaks = {span for within in inner.values() for span in within}
        if breaks and is_break(label):
            label = ""
        is_shift = (
            is_name
            or match_key(label) in self._rules
            or bool(_PART_OF_DAY.fullmatch(match_key(label)))
        )
        is_shift = is_shift or is_absence(label) or is_break(label)
        return [
            _Piece(
                *_clock_times(span),
                " ".join("-".join(_clock_times(pause)) for pause in inner[span]),
                *((label, "") if is_shift else ("", label)),
            )
            for span in spans
            if span not in breaks
        ]

    def _span(self, first: str, last: str) -> Span | None:
        first, last = (_WORDS_FOR_TIMES.get(edge, edge) for edge in (first, last))
        seconds = read_times([first, last], dated=False)[:, 0]
        if np.isnan(seconds).any():
            return None
        start, end = map(int, seconds)
        open_start, open_end = (bool(_TWELVE_HOUR.fullmatch(edge)) for edge in (first, last))
        length, short = (end - start) % DAY or DAY, (end - start) % _HALF_DAY or _HALF_DAY
        if open_start and re.search("[ap]", last):
            return (end - short) % DAY, short
        if open_end and re.search("[ap]", first):
            return start, short
        if not (open_start and open_end) or (self._has_24_hours and length <= _LONGEST):
            return start % DAY, length
        span = self._likelier_half(start % _HALF_DAY, short)
        if span != (start, length):
            self.guesses[f"{first}-{last}"] = "-".join(_clock_times(span))
        return span

    def _likelier_half(self, morning: int, length: int) -> Span:
        """Choose the half of the day that is open for longer, or else the one with daylight."""
        starts = [morning, morning + _HALF_DAY][:: 1 if morning >= 6 * HOUR else -1]
        return max(starts, key=lambda start: ((self._open - start) % DAY < length).sum()), length


def _is_inside(inner: Span, outer: Span) -> bool:
    after = (inner[0] - outer[0]) % DAY
    return after > 0 and after + inner[1] < outer[1]


def _clock_times(span: Span) -> tuple[str, str]:
    return time_of_day(span[0]), time_of_day((span[0] + span[1]) % DAY)
