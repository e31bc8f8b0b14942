"""A day's shifts and breaks as a timeline."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...clock import time_of_day
from ...planning.schedule import Assignment, Schedule
from ..charts.axes import Axis
from ..charts.chart import Chart
from ..charts.marks import Boxes
from ..charts.svg import shortened
from .time_axis import TimeAxis

_ROW, _ROWS_A_PAGE, _NAME_WIDTH = 16, 48, 150
_HALF = 0.38  # of a row, that its bar covers on either side


@dataclass(frozen=True, order=True)
class _Row:
    start: int
    length: int
    name: str


def shift_charts(schedule: Schedule, day: TimeAxis) -> Iterator[Chart]:
    """A row for everybody with the same shift and hours, whenever they take their breaks."""
    assignments = _on_shift(schedule, day.axis)
    rows = sorted(assignments)
    for first in range(0, len(rows), _ROWS_A_PAGE):
        chart = _chart(schedule, day, rows[first : first + _ROWS_A_PAGE], assignments)
        yield replace(chart, title="Shifts, continued") if first else chart


def _chart(
    schedule: Schedule, day: TimeAxis, rows: list[_Row], assignments: dict[_Row, list[Assignment]]
) -> Chart:
    start, length = np.array([(row.start, row.length) for row in rows]).T
    at, earlier = -np.arange(len(rows)), start < day.axis.low

    def bars(some: np.ndarray, style: str, label: str) -> Boxes:
        ends = start[some], (start + length)[some]
        return Boxes(*ends, at[some] - _HALF, at[some] + _HALF, style, label)

    edges = schedule.problem.horizon.clock.wall(np.c_[start, start + length].ravel())
    times = map(time_of_day, edges.tolist())
    labels = [
        f"{sum(assignment.people for assignment in assignments[row]):,} × {shortened(row.name, _NAME_WIDTH)}, "
        f"{next(times)}-{next(times)}"
        for row in rows
    ]
    marks = [
        bars(~earlier, "solid", "On shift"),
        bars(earlier, "carried", "Began earlier"),
        _breaks(rows, assignments, int(day.width)),
    ]
    axis = Axis(0.4 - len(rows), 0.6, list(zip(at.tolist(), labels, strict=True)))
    return Chart("Shifts", day.axis, axis, marks, height=_ROW * len(rows), grid="x")


def _on_shift(schedule: Schedule, day: Axis) -> dict[_Row, list[Assignment]]:
    """Where the plan repeats, its last night's shifts are also there on its first morning."""
    period = schedule.problem.horizon.period
    assignments = defaultdict(list)
    for assignment in schedule.assignments:
        for start in (
            (assignment.start, assignment.start - period) if period else (assignment.start,)
        ):
            if start < day.high and start + assignment.length > day.low:
                assignments[_Row(start, assignment.length, assignment.rule.name)].append(assignment)
    return assignments


def _breaks(rows: list[_Row], assignments: dict[_Row, list[Assignment]], interval: int) -> Boxes:
    boxes = []
    for number, row in enumerate(rows):
        away: Counter[int] = Counter()
        for assignment in assignments[row]:
            for start, pause in assignment.pauses():
                first = row.start + start - assignment.start
                away.update(
                    dict.fromkeys(range(first, first + pause.length, interval), assignment.people)
                )
        people, floor = sum(assignment.people for assignment in assignments[row]), -number - _HALF
        boxes += [
            (moment, moment + interval, floor, floor + 2 * _HALF * count / people)
            for moment, count in away.items()
        ]
    left, right, bottom, top = np.reshape(boxes, (-1, 4)).T
    return Boxes(left, right, bottom, top, "strong", "On a break (full height: all of them)")
