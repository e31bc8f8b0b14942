"""Reads breaks that are written as times of day, such as `10:00-10:15 12:30-13:00`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...clock import DAY, Moments
from ...planning.rules import Break
from ..tables import Column
from ..tables.table import listed
from ..tables.times import read_times

_TIME = r"\d\d?[:.]\d\d(?::\d\d)?(?: ?[ap]m)?"
_RANGE = re.compile(rf"{_TIME} ?(?:[-\u2013]|to) ?{_TIME}", re.IGNORECASE)

BreakTimes = tuple[int, int]  # a start and an end, in seconds after midnight


@dataclass(frozen=True, order=True)
class TakenBreak:
    """A break, placed within its shift."""

    after: int  # seconds from the start of the shift
    length: int  # seconds
    ambiguous: bool  # the clock shows its times twice in this shift


def read_break_times(column: Column) -> list[list[BreakTimes]]:
    """Return each row's breaks; raise if one is unreadable."""
    problem = "is not like 10:00-10:15 12:30-13:00"
    column.refuse(column.where(lambda text: _RANGE.sub("", text).strip(" ,;-")), problem)
    texts = list({span for text in column.texts for span in _RANGE.findall(text)})
    starts, _, lengths = read_times(texts, dated=False).reshape(-1, 3).T if texts else [[]] * 3
    known = {
        text: (int(start) % DAY, int(start + length) % DAY)
        for text, start, length in zip(texts, starts, lengths, strict=True)
        if not np.isnan(start + length)
    }
    column.refuse(column.where(lambda text: set(_RANGE.findall(text)) - known.keys()), problem)
    spans = {text: [known[span] for span in _RANGE.findall(text)] for text in column.texts}
    return [spans[column.texts[code]] for code in column.codes]


def untimed_breaks_warning(names: list[str]) -> str:
    """Return the warning about breaks that are not given with a start and an end."""
    return (
        f"Nobody is taken off duty for {listed(names)}, and that time counts as paid: give breaks "
        "as 12:30-13:00, in a column named breaks."
    )


def place_breaks(
    spans: Sequence[BreakTimes], clock_times: Moments, step: int, rule_breaks: Sequence[Break]
) -> list[TakenBreak] | None:
    """Place breaks within a shift, or return None if they overlap or lie outside it.

    `clock_times` is the time of day at every `step` seconds of the shift. Where the clocks go back
    and a time comes twice, the breaks of the scenario's rule may tell which is meant.
    """
    for order in (spans, sorted(spans, key=lambda span: (span[0] - clock_times[0]) % DAY)):
        breaks: list[TakenBreak] = []
        for number, span in enumerate(order):
            earliest = breaks[-1].after + breaks[-1].length if breaks else 0
            readings = [
                reading for reading in _readings(span, clock_times, step) if reading[0] >= earliest
            ]
            if len(rule_breaks) == len(spans):
                readings = [
                    reading for reading in readings if _matches(rule_breaks[number], *reading)
                ] or readings
            if readings:
                breaks.append(TakenBreak(*readings[0], ambiguous=len(readings) > 1))
        if len(breaks) == len(spans):
            return breaks
    return None


def _readings(span: BreakTimes, clock_times: Moments, step: int) -> list[tuple[int, int]]:
    """Return each offset and length that the times could mean, the shortest first."""
    starts, ends = (np.flatnonzero(clock_times == edge).tolist() for edge in span)
    readings = [
        (start * step, (end - start) * step) for start in starts for end in ends if end > start
    ]
    return sorted(readings, key=lambda reading: reading[1])


def _matches(rule_break: Break, after: int, length: int) -> bool:
    """Return whether a break has the length of a rule's break, and starts in its window."""
    latest = after if rule_break.latest is None else rule_break.latest
    return length == rule_break.length and (rule_break.earliest or 0) <= after <= latest
