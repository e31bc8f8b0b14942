"""Where intervals and days lie along the horizontal axis."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike

from queueplan.models.queue import Floats

from ...clock import WEEKDAYS, time_of_day, weekday
from ...planning.horizon import Horizon, Indices
from ..charts.axes import Axis, category_axis
from ..charts.marks import Band, Line, steps

_HOUR = 3600


@dataclass(frozen=True)
class TimeAxis:
    """The intervals that a chart shows, and where they lie on its horizontal axis.

    `rows` are their indices in the horizon, and `left` and `width` are in the axis's units. The
    methods take a value for every interval of the whole horizon.
    """

    rows: Indices
    left: Floats
    width: float
    axis: Axis

    @property
    def middles(self) -> Floats:
        """The position of the middle of each interval."""
        return self.left + self.width / 2

    def of(self, values: ArrayLike) -> Floats:
        """Return the values of the intervals that are shown."""
        return np.asarray(values, dtype=float)[self.rows]

    def line(self, values: ArrayLike, style: str, label: str = "") -> Line:
        """Return a stepped line through the values."""
        return Line(*steps(self.left, self.width, self.of(values)), style, label)

    def area(self, values: ArrayLike, style: str, label: str = "") -> Band:
        """Return the area between zero and a stepped line through the values."""
        x, y = steps(self.left, self.width, self.of(values))
        return Band(x, 0, y, style, label)

    def between(self, low: ArrayLike, high: ArrayLike, style: str, label: str = "") -> Band:
        """Return the area between two stepped lines, wherever `high` is above `low`."""
        lows, highs = self.of(low), self.of(high)
        apart = highs > lows
        x, bottom = steps(self.left[apart], self.width, lows[apart])
        return Band(x, bottom, steps(self.left[apart], self.width, highs[apart])[1], style, label)


def one_day(horizon: Horizon, rows: Indices) -> TimeAxis:
    """Return one day's axis in elapsed time, which is shorter or longer if the clocks change."""
    starts = horizon.starts[rows]
    low, high = int(starts[0]), int(starts[-1]) + horizon.interval
    every = _HOUR if high - low > 2 * _HOUR else _HOUR // 4
    moments = np.arange(low - low % 60, high + 1, 60)
    shown = horizon.clock.wall(moments)
    whole = shown % every == 0
    labels = map(time_of_day, shown[whole].tolist())
    ticks = list(zip(moments[whole].tolist(), labels, strict=True))
    return TimeAxis(rows, starts.astype(float), horizon.interval, Axis(low, high, ticks))


def all_days(horizon: Horizon) -> TimeAxis:
    """Return an axis with the days side by side, and a narrow gap for the hours between them."""
    rows = np.arange(len(horizon))
    gap = len(rows) / 128  # exact in binary, so that neighbours are seen to touch
    left = rows + gap * np.searchsorted(list(horizon.day_rows), horizon.days)
    ticks = [
        (float(left[day_rows].mean()) + 0.5, short_name(horizon, day))
        for day, day_rows in horizon.day_rows.items()
    ]
    return TimeAxis(rows, left, 1, Axis(0, left[-1] + 1, ticks))


def day_axis(horizon: Horizon) -> Axis:
    """Return an axis with a category for each day.

    Over several weeks, only the first open day of each week has a tick.
    """
    days = list(horizon.day_rows)
    axis = category_axis([short_name(horizon, day) for day in days])
    if len(days) <= 8:
        return Axis(axis.low, axis.high, axis.ticks)
    firsts = np.unique((np.array(days) - days[0]) // 7, return_index=True)[1]
    return Axis(axis.low, axis.high, [axis.ticks[at] for at in firsts])


def short_name(horizon: Horizon, day: int) -> str:
    """Return a day's name for a tick, such as "Mon 25 Jan"."""
    if horizon.clock.kind != "dated":
        return horizon.clock.day_name(day)
    shown = date(1970, 1, 1) + timedelta(day)
    return f"{WEEKDAYS[weekday(day)].title()} {shown.day} {shown:%b}"
