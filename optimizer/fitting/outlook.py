"""Makes a dated forecast from a history: volume, its band and service time in each interval."""

from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ..clock import DAY, Clock, Moments
from .backtest import Selection, band, select_method
from .days import DayTable, Holidays, day_table, weekdays_of
from .history import IntervalHistory
from .profiles import service_times

_HOUR = 3600


@dataclass(frozen=True, kw_only=True, eq=False)
class Outlook:
    """A forecast with an entry for each interval of its days, and how its method was chosen."""

    selection: Selection
    clock: Clock
    days: Moments
    starts: Moments
    volume: Floats
    low: Floats
    high: Floats
    service_time: Floats | None


def outlook(
    history: IntervalHistory, holidays: Holidays, first_day: int | None, weeks: int
) -> Outlook:
    """Forecast whole calendar days, from `first_day` or else from the day after the history.

    Any history from `first_day` on is not used.
    """
    clock, interval = history.clock, history.interval
    wall = clock.wall(history.starts)
    phase = int(wall[0] % interval)  # hours may start at half past
    offered = history.offered if first_day is None else history.offered * (wall < first_day * DAY)
    table = day_table(wall - phase, offered, interval, holidays)
    selection = select_method(_without_clock_changes(table, clock, phase))
    table = selection.forecaster.table
    first = int(table.days[-1]) + 1 if first_day is None else first_day
    days = np.arange(first - 1, first + 7 * weeks)  # the eve's night may run into the first day
    starts = _starts(clock, first * DAY + phase, 7 * weeks, interval)
    cells = (clock.wall(starts) - phase - table.day_start - days[0] * DAY) // interval
    rows, columns = np.divmod(cells, DAY // interval)
    volume = selection.forecaster.predict(days, selection.method)[rows, columns]
    low, high = band(volume, selection.spreads((days - table.days[-1] - 1) // 7)[rows])
    times = None
    if history.service_time is not None:
        lost = 0 if history.abandoned is None else np.nan_to_num(history.abandoned)
        times = service_times(table, wall - phase, offered - lost, history.service_time)
    return Outlook(
        selection=selection,
        clock=clock,
        days=days[1:],
        starts=starts,
        volume=volume,
        low=low,
        high=high,
        service_time=None if times is None else times[weekdays_of(days)[rows], columns],
    )


def _starts(clock: Clock, first_wall: int, days: int, interval: int) -> Moments:
    """Return the start of every interval of some days, which a clock change lengthens or cuts."""
    end_wall = first_wall + days * DAY
    if interval > _HOUR:  # these keep to the clock face
        return np.array([clock.moment(wall) for wall in range(first_wall, end_wall, interval)])
    return np.arange(clock.moment(first_wall), clock.moment(end_wall), interval)


def _without_clock_changes(table: DayTable, clock: Clock, phase: int) -> DayTable:
    """Return the table with a repeated hour's volume halved, and a skipped hour not covered."""
    if clock.zone is None or table.interval > _HOUR:
        return table
    first_wall = int(table.days[0]) * DAY + table.day_start + phase
    wall = clock.wall(_starts(clock, first_wall, len(table.days), table.interval))
    cells = table.cells(wall - phase).clip(0, table.volume.size - 1)
    passes = np.bincount(cells, minlength=table.volume.size).reshape(table.volume.shape)
    return replace(
        table, volume=table.volume / np.maximum(passes, 1), covered=table.covered & (passes > 0)
    )
