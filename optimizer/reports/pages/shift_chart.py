"""A day's shifts and breaks as a timeline."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...clock import time_of_day
from ...planning.schedule import Crew, Schedule
from ..charts.axes import Axis
from ..charts.chart import Chart
from ..charts.marks import Boxes
from ..charts.svg import shortened
from .stretch import Stretch

_ROW, _ROWS_A_PAGE, _NAME_WIDTH = 16, 48, 150
_HALF = 0.38  # of a row, that its bar covers on either side


@dataclass(frozen=True, order=True)
class _Row:
    start: int
    length: int
    name: str


def shift_charts(schedule: Schedule, day: Stretch) -> Iterator[Chart]:
    """A row for everybody with the same shift and hours, whenever they take their breaks."""
    crews = _on_shift(schedule, day.axis)
    rows = sorted(crews)
    for first in range(0, len(rows), _ROWS_A_PAGE):
        chart = _chart(schedule, day, rows[first : first + _ROWS_A_PAGE], crews)
        yield replace(chart, title="Shifts, continued") if first else chart


def _chart(
    schedule: Schedule, day: Stretch, rows: list[_Row], crews: dict[_Row, list[Crew]]
) -> Chart:
    start, length = np.array([(row.start, row.length) for row in rows]).T
    at, earlier = -np.arange(len(rows)), start < day.axis.low

    def bars(some: np.ndarray, style: str, label: str) -> Boxes:
        ends = start[some], (start + length)[some]
        return Boxes(*ends, at[some] - _HALF, at[some] + _HALF, style, label)

    edges = schedule.problem.timeline.clock.wall(np.c_[start, start + length].ravel())
    times = map(time_of_day, edges.tolist())
    labels = [
        f"{sum(crew.people for crew in crews[row]):,} × {shortened(row.name, _NAME_WIDTH)}, "
        f"{next(times)}-{next(times)}"
        for row in rows
    ]
    marks = [
        bars(~earlier, "solid", "On shift"),
        bars(earlier, "carried", "Began earlier"),
        _breaks(rows, crews, int(day.width)),
    ]
    axis = Axis(0.4 - len(rows), 0.6, list(zip(at.tolist(), labels, strict=True)))
    return Chart("Shifts", day.axis, axis, marks, height=_ROW * len(rows), grid="x")


def _on_shift(schedule: Schedule, day: Axis) -> dict[_Row, list[Crew]]:
    """Where the plan repeats, its last night's shifts are also there on its first morning."""
    period = schedule.problem.timeline.period
    crews = defaultdict(list)
    for crew in schedule.crews:
        for start in (crew.start, crew.start - period) if period else (crew.start,):
            if start < day.high and start + crew.length > day.low:
                crews[_Row(start, crew.length, crew.rule.name)].append(crew)
    return crews


def _breaks(rows: list[_Row], crews: dict[_Row, list[Crew]], interval: int) -> Boxes:
    boxes = []
    for number, row in enumerate(rows):
        away: Counter[int] = Counter()
        for crew in crews[row]:
            for start, pause in crew.pauses():
                first = row.start + start - crew.start
                away.update(
                    dict.fromkeys(range(first, first + pause.length, interval), crew.people)
                )
        people, floor = sum(crew.people for crew in crews[row]), -number - _HALF
        boxes += [
            (moment, moment + interval, floor, floor + 2 * _HALF * count / people)
            for moment, count in away.items()
        ]
    left, right, bottom, top = np.reshape(boxes, (-1, 4)).T
    return Boxes(left, right, bottom, top, "strong", "On a break (full height: all of them)")
