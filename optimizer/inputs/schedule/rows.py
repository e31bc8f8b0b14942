"""The rows of a schedule, and where they fall in a scenario's horizon."""

from dataclasses import dataclass

import numpy as np

from ...clock import DAY, WEEK, Moments
from ...errors import InputError
from ...planning.horizon import Horizon, Indices
from ..forecast import ForecastOptions
from ..tables import Table
from ..tables.table import Flags, Floats
from ..timeseries.columns import TimeColumns
from ..timeseries.row_times import RowTimes as RowTimes

_CYCLES = {"daily": DAY, "weekly": WEEK, "dated": 0}


@dataclass(frozen=True)
class Rows:
    table: Table
    time: TimeColumns
    times: RowTimes
    options: ForecastOptions
    people: Floats
    people_column: str

    def share_zone(self, horizon: Horizon) -> bool:
        """Whether its moments are the scenario's as they stand."""
        return bool(self.times.clock.zone and horizon.clock.zone)

    def on_the_wall(self, horizon: Horizon) -> tuple[Indices, Moments, Flags]:
        """Each time that a row starts: which row, when by the site's clock, and if too early.

        Rows that repeat get a turn before the first, as its last night reaches the first morning.
        """
        clock = horizon.clock if self.share_zone(horizon) else self.times.clock
        rows, wall = np.arange(len(self.table)), clock.wall(self.times.starts)
        if not (cycle := self._cycle(horizon)):
            return rows, wall, np.zeros(len(rows), dtype=bool)
        first, end = int(horizon.wall[0]), int(horizon.wall[-1]) + horizon.interval
        turns = -((first - end) // cycle)
        first -= (turns * cycle - (end - first)) // 2  # to the middle of the closed time
        wall = (first + (wall - first) % cycle + cycle * np.arange(-1, turns)[:, None]).ravel()
        return np.tile(rows, turns + 1), wall, wall < first

    @property
    def are_whole(self) -> bool:
        """Whether every row has a whole number of people."""
        return bool((self.people == self.people.round()).all())

    def refuse_as_elsewhere(self, horizon: Horizon) -> InputError:
        own = self.times.clock.labels([self.times.starts.min(), self.times.starts.max()])
        wanted = horizon.clock.labels(horizon.starts[[0, -1]])
        return InputError(
            "{} runs from {} to {}, outside the scenario's open hours from {} to {}.".format(
                self.table.source, *own, *wanted
            )
        )

    def _cycle(self, horizon: Horizon) -> int:
        """How often the rows repeat. An undated forecast takes only one turn of them."""
        own, other = (_CYCLES[clock.kind] for clock in (self.times.clock, horizon.clock))
        if other and other != own and np.ptp(self.times.starts) >= other:
            raise InputError(
                f"{self.table.source} covers more than the one {'day' if other == DAY else 'week'} "
                "of the scenario's forecast, which has no dates."
            )
        return min(own or other, other or own)
