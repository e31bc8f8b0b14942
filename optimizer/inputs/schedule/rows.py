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
from ..timeseries.row_times import RowTimes

_CYCLES = {"daily": DAY, "weekly": WEEK, "dated": 0}


@dataclass(frozen=True)
class ScheduleRows:
    """A schedule's table, with each row's start and number of people parsed."""

    table: Table
    time: TimeColumns
    times: RowTimes
    options: ForecastOptions
    people: Floats
    people_column: str

    def both_have_zones(self, horizon: Horizon) -> bool:
        """Return whether both have a time zone, so that their moments compare directly."""
        return bool(self.times.clock.zone and horizon.clock.zone)

    def occurrences(self, horizon: Horizon) -> tuple[Indices, Moments, Flags]:
        """Return each occurrence's row, its wall-clock start, and whether it is before the horizon.

        A dated row occurs once. Undated rows repeat every day or week, and also occur once before
        the horizon, because that cycle's last night reaches into the first morning.
        """
        clock = horizon.clock if self.both_have_zones(horizon) else self.times.clock
        rows, wall = np.arange(len(self.table)), clock.wall(self.times.starts)
        if not (cycle := self._cycle(horizon)):
            return rows, wall, np.zeros(len(rows), dtype=bool)
        first, end = int(horizon.wall[0]), int(horizon.wall[-1]) + horizon.interval
        repeats = -((first - end) // cycle)
        first -= (repeats * cycle - (end - first)) // 2  # to the middle of the closed time
        wall = (first + (wall - first) % cycle + cycle * np.arange(-1, repeats)[:, None]).ravel()
        return np.tile(rows, repeats + 1), wall, wall < first

    @property
    def are_whole(self) -> bool:
        """Whether every row has a whole number of people."""
        return bool((self.people == self.people.round()).all())

    def outside_horizon_error(self, horizon: Horizon) -> InputError:
        """Return the error for a schedule that has no row in the scenario's open hours."""
        given = self.times.clock.labels([self.times.starts.min(), self.times.starts.max()])
        wanted = horizon.clock.labels(horizon.starts[[0, -1]])
        return InputError(
            "{} runs from {} to {}, outside the scenario's open hours from {} to {}.".format(
                self.table.source, *given, *wanted
            )
        )

    def _cycle(self, horizon: Horizon) -> int:
        """Return the seconds after which the rows repeat, or 0 if they do not.

        An undated forecast is one day or week, and a schedule that is longer is refused.
        """
        rows_cycle, forecast_cycle = (
            _CYCLES[clock.kind] for clock in (self.times.clock, horizon.clock)
        )
        if (
            forecast_cycle
            and forecast_cycle != rows_cycle
            and np.ptp(self.times.starts) >= forecast_cycle
        ):
            unit = "day" if forecast_cycle == DAY else "week"
            raise InputError(
                f"{self.table.source} covers more than the one {unit} "
                "of the scenario's forecast, which has no dates."
            )
        return min(rows_cycle or forecast_cycle, forecast_cycle or rows_cycle)
