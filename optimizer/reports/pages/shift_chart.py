"""A Gantt chart of a day's shifts and breaks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...clock import Clock, time_of_day
from ...planning.horizon import Horizon
from ...results.context import StaffedShift
from ..charts.axes import Axis
from ..charts.chart import Chart
from ..charts.marks import Boxes
from ..charts.svg import shortened
from .time_axis import TimeAxis

_ROW_HEIGHT, _NAME_WIDTH = 16, 150  # pixels
_ROWS_A_PAGE = 48
_HALF_BAR = 0.38  # the share of a row that its bar covers on either side of its middle


@dataclass(frozen=True, order=True)
class _Bar:
    """What the shifts in one row of the chart have in common."""

    start: int
    length: int
    name: str


_Rows = Sequence[tuple[_Bar, Sequence[StaffedShift]]]


def shift_charts(
    shifts: Sequence[StaffedShift], horizon: Horizon, day: TimeAxis
) -> Iterator[Chart]:
    """Yield the chart of a day's shifts, in pieces that each fit a printed page.

    Everybody with the same shift and hours shares a row, whenever they take their breaks.
    """
    rows = _rows_of_day(shifts, horizon.period, day.axis)
    for first in range(0, len(rows), _ROWS_A_PAGE):
        chart = _chart(rows[first : first + _ROWS_A_PAGE], horizon.clock, day)
        yield replace(chart, title="Shifts, continued") if first else chart


def _rows_of_day(shifts: Sequence[StaffedShift], period: int | None, day: Axis) -> _Rows:
    """Group the shifts that overlap a day into rows, in time order.

    If the plan repeats after a `period`, its last night's shifts are also on its first morning.
    """
    rows = defaultdict(list)
    for shift in shifts:
        for start in (shift.start, shift.start - period) if period else (shift.start,):
            if start < day.high and start + shift.length > day.low:
                rows[_Bar(start, shift.length, shift.name)].append(shift)
    return [(bar, rows[bar]) for bar in sorted(rows)]


def _chart(rows: _Rows, clock: Clock, day: TimeAxis) -> Chart:
    start, end = np.array([(bar.start, bar.start + bar.length) for bar, _ in rows]).T
    middle, began_earlier = -np.arange(len(rows)), start < day.axis.low

    def bars(chosen: np.ndarray, style: str, label: str) -> Boxes:
        bottom, top = middle[chosen] - _HALF_BAR, middle[chosen] + _HALF_BAR
        return Boxes(start[chosen], end[chosen], bottom, top, style, label)

    times = map(time_of_day, clock.wall(np.c_[start, end].ravel()).tolist())
    labels = [
        f"{_people(shifts):,} × {shortened(bar.name, _NAME_WIDTH)}, {next(times)}-{next(times)}"
        for bar, shifts in rows
    ]
    marks = [
        bars(~began_earlier, "solid", "On shift"),
        bars(began_earlier, "carried", "Began earlier"),
        _break_boxes(rows, int(day.width)),
    ]
    axis = Axis(0.4 - len(rows), 0.6, list(zip(middle.tolist(), labels, strict=True)))
    return Chart("Shifts", day.axis, axis, marks, height=_ROW_HEIGHT * len(rows), grid="x")


def _break_boxes(rows: _Rows, interval: int) -> Boxes:
    """Return a box for each interval with breaks, as tall as the share of the row that is away."""
    boxes = []
    for number, (bar, shifts) in enumerate(rows):
        away: Counter[int] = Counter()
        for shift in shifts:
            moved = bar.start - shift.start
            for start, end in shift.breaks:
                away.update(
                    dict.fromkeys(range(start + moved, end + moved, interval), shift.people)
                )
        people, floor = _people(shifts), -number - _HALF_BAR
        boxes += [
            (moment, moment + interval, floor, floor + 2 * _HALF_BAR * count / people)
            for moment, count in away.items()
        ]
    left, right, bottom, top = np.reshape(boxes, (-1, 4)).T
    return Boxes(left, right, bottom, top, "strong", "On a break (full height: all of them)")


def _people(shifts: Sequence[StaffedShift]) -> int:
    return sum(shift.people for shift in shifts)
