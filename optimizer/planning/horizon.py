"""The planning horizon: its open intervals, and the days, weeks and openings that they form."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from queueplan.models.caching import cached_property

from ..clock import DAY, Clock, Moments

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Opening:
    """An unbroken run of open intervals, in time order. A cyclic one never closes."""

    rows: Indices
    cyclic: bool = False


@dataclass(frozen=True)
class Horizon:
    """The starts of the open intervals, each `interval` seconds long. Closed ones are left out."""

    clock: Clock
    interval: int
    starts: Moments
    period: int | None = None  # the length of the cycle, if the horizon repeats
    first_day: int | None = None  # of the whole plan, if this is a part of it
    whole_opened: Moments | None = None  # and its `opened`

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Indices) -> "Horizon":
        """Return some of the intervals, which keep their week numbers and opening times."""
        opened = self.opened[rows]
        return replace(
            self, starts=self.starts[rows], first_day=self._first_day, whole_opened=opened
        )

    @cached_property
    def known_spans(self) -> dict[tuple[int, int], Indices]:
        """What `schedule.rows_of` found for each start and length, which a search asks often."""
        return {}

    @cached_property
    def wall(self) -> Moments:
        """What the wall clock shows at the start of each interval."""
        return self.clock.wall(self.starts)

    @cached_property
    def days(self) -> Moments:
        """The calendar day of each interval. Times of day alone are one day, also past midnight."""
        return np.zeros_like(self.wall) if self.clock.kind == "daily" else self.wall // DAY

    @property
    def weeks(self) -> Moments:
        """The week of each interval, in runs of seven days from the first day of the plan."""
        return (self.days - self._first_day) // 7

    @property
    def _first_day(self) -> int:
        return int(self.days[0]) if self.first_day is None else self.first_day

    @cached_property
    def day_rows(self) -> dict[int, Indices]:
        """The intervals of each day."""
        return {int(day): np.flatnonzero(self.days == day) for day in np.unique(self.days)}

    @cached_property
    def openings(self) -> tuple[Opening, ...]:
        """The unbroken runs of intervals. If the horizon repeats, its two ends may join."""
        closings = np.flatnonzero(np.diff(self.starts) != self.interval) + 1
        runs = np.split(np.arange(len(self)), closings)
        if self.period != self.starts[-1] + self.interval - self.starts[0]:
            return tuple(Opening(run) for run in runs)
        if len(runs) == 1:
            return (Opening(runs[0], cyclic=True),)
        return tuple(Opening(run) for run in [*runs[1:-1], np.concatenate([runs[-1], runs[0]])])

    @cached_property
    def opened(self) -> Moments:
        """For each interval, what the wall clock showed when its opening began."""
        if self.whole_opened is not None:
            return self.whole_opened
        opened = np.zeros_like(self.wall)
        for opening in self.openings:
            opened[opening.rows] = self.wall[opening.rows[0]]
        return opened

    def spans(self, rows: Indices) -> list[str]:
        """Return the runs that these intervals form, as texts such as `Sat 06:00-07:00`."""
        starts = self.starts[rows]
        runs = np.split(starts, np.flatnonzero(np.diff(starts) != self.interval) + 1)
        return [self.clock.span(int(run[0]), int(run[-1]) + self.interval) for run in runs]
