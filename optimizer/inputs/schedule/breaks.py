"""Breaks as times of day: `10:00-10:15 12:30-13:00`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import formatting
from ...clock import DAY, Moments
from ...planning.horizon import Horizon
from ...planning.rules import Break
from ..tables import Column
from ..tables.times import read_times

_TIME = r"\d\d?[:.]\d\d(?::\d\d)?(?: ?[ap]m)?"
_SPAN = re.compile(rf"{_TIME} ?(?:[-\u2013]|to) ?{_TIME}", re.IGNORECASE)

Span = tuple[int, int]  # a start and an end


@dataclass(frozen=True, order=True)
class Pause:
    after: int  # the start of the shift
    length: int
    in_doubt: bool  # the clock shows its times twice in this shift


def spans_in(column: Column, horizon: Horizon) -> list[list[Span]]:
    """For each row, its breaks in seconds of the day."""
    problem = "is not like 10:00-10:15 12:30-13:00"
    column.refuse(column.where(lambda text: _SPAN.sub("", text).strip(" ,;-")), problem)
    texts = list({span for text in column.texts for span in _SPAN.findall(text)})
    starts, _, lengths = read_times(texts, dated=False).reshape(-1, 3).T if texts else [[]] * 3
    known = {
        text: (int(start) % DAY, int(start + length) % DAY)
        for text, start, length in zip(texts, starts, lengths, strict=True)
        if not np.isnan(start + length)
    }
    column.refuse(column.where(lambda text: set(_SPAN.findall(text)) - known.keys()), problem)
    spans = {text: [known[span] for span in _SPAN.findall(text)] for text in column.texts}
    edges = {text: np.array(each) - horizon.wall[0] for text, each in spans.items()}
    column.refuse(
        column.where(lambda text: (edges[text] % horizon.interval).any()), off_grid(horizon)
    )
    return [spans[column.texts[code]] for code in column.codes]


def off_grid(horizon: Horizon) -> str:
    return (
        f"does not fit the forecast's grid of {formatting.length(horizon.interval)}: "
        "set a finer `interval` in the scenario's [forecast]"
    )


def pauses_of(
    spans: Sequence[Span], shown: Moments, step: int, usual: Sequence[Break]
) -> list[Pause] | None:
    """None if they overlap or leave the shift, in which the clock has `shown` these times.

    Where it shows a time twice, the scenario's `usual` breaks may tell which is meant.
    """
    for order in (spans, sorted(spans, key=lambda span: (span[0] - shown[0]) % DAY)):
        pauses: list[Pause] = []
        for number, span in enumerate(order):
            free = pauses[-1].after + pauses[-1].length if pauses else 0
            ways = [way for way in _ways(span, shown, step) if way[0] >= free]
            if len(usual) == len(spans):
                ways = [way for way in ways if _is_like(usual[number], *way)] or ways
            if ways:
                pauses.append(Pause(*ways[0], in_doubt=len(ways) > 1))
        if len(pauses) == len(spans):
            return pauses
    return None


def _ways(span: Span, shown: Moments, step: int) -> list[tuple[int, int]]:
    """Each start and length that the times could mean, the shortest first."""
    starts, ends = (np.flatnonzero(shown == edge).tolist() for edge in span)
    ways = [(start * step, (end - start) * step) for start in starts for end in ends if end > start]
    return sorted(ways, key=lambda way: way[1])


def _is_like(usual: Break, after: int, length: int) -> bool:
    latest = after if usual.latest is None else usual.latest
    return length == usual.length and (usual.earliest or 0) <= after <= latest
