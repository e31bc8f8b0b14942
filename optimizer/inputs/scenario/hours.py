"""Finds a forecast's open intervals from [hours], and the pay premium in each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from queueplan.models.queue import Floats

from ... import formatting
from ...clock import DAY, FIRST_MONDAY, WEEK, WEEKDAYS, Moments, time_of_day, weekday
from ...errors import InputError, in_table
from ...planning.horizon import Horizon
from ..forecast import Forecast
from ..forecast.grid import too_many_intervals
from .tables import MAX_INTERVALS, HoursTable, PremiumTable

MAX_WEEKS = 54


@dataclass(frozen=True)
class OpenHours:
    """A forecast, and the horizon of open intervals that is planned for it."""

    forecast: Forecast
    horizon: Horizon

    def spread(self, values: Floats, missing: float) -> Floats:
        """Return a forecast's column for each open interval, with `missing` where it has no row."""
        starts = self.forecast.starts
        rows = np.minimum(np.searchsorted(starts, self.horizon.starts), len(starts) - 1)
        return np.where(starts[rows] == self.horizon.starts, values[rows], missing)

    def warnings(self) -> Iterator[str]:
        """Warn of volume outside the opening hours, and of open intervals with no forecast."""
        forecast, horizon = self.forecast, self.horizon
        closed = ~np.isin(forecast.starts, horizon.starts)
        work = forecast.volume if forecast.required is None else forecast.required
        if work is not None and (left_out := work[closed].sum()):
            subject = "A volume" if forecast.required is None else "A requirement"
            first = forecast.clock.labels(forecast.starts[closed & (work > 0)][:1])[0]
            share = formatting.percent(left_out / work.sum())
            yield (
                f"{subject} of {formatting.number(left_out)} ({share}) lies outside [hours], "
                f"first at {first}, and is left out."
            )
        if (unknown := np.flatnonzero(~np.isin(horizon.starts, forecast.starts))).size:
            spans = formatting.listed(horizon.spans(unknown), most=3)
            yield f"The forecast has no rows for {spans}: nobody is expected then."


def open_hours(forecast: Forecast, hours: HoursTable | None, repeat: bool) -> OpenHours:
    """Lay a forecast over the opening hours; without them, its own intervals are the open ones.

    With `repeat`, the horizon is a cycle.
    """
    if forecast.starts[-1] - forecast.starts[0] >= MAX_WEEKS * WEEK:
        raise InputError(
            f"The forecast spans more than the limit of {MAX_WEEKS} weeks for one plan: choose "
            "a part of it with `from` and `to`."
        )
    starts = forecast.starts if hours is None else _open_starts(forecast, hours)
    if len(starts) > MAX_INTERVALS:
        raise too_many_intervals(MAX_INTERVALS)
    period = _cycle_length(forecast, starts) if repeat else None
    return OpenHours(forecast, Horizon(forecast.clock, forecast.interval, starts, period))


def _open_starts(forecast: Forecast, hours: HoursTable) -> Moments:
    """Return the start of each open interval.

    A day whose openings have no row in the forecast, such as a holiday, is closed.
    """
    if forecast.clock.kind == "daily" and hours.model_fields_set - {"default"}:
        raise InputError("[hours] names weekdays, but the forecast has none: give only `default`.")
    first, end = _forecast_extent(forecast)
    days = forecast.clock.wall(forecast.starts) // DAY
    known = forecast.starts[~forecast.filled]
    openings = [np.zeros(0, dtype=np.int64)]
    for day in range(int(days[0]) - 1, int(days[-1]) + 1):
        todays = list(_openings(forecast, hours, day, forecast.starts[days == day]))
        if any(np.isin(opening, known).any() for opening in todays):
            openings += todays
        if sum(map(len, openings)) > 2 * MAX_INTERVALS:  # some may overlap, or pass the horizon
            raise too_many_intervals(MAX_INTERVALS)
    starts = np.unique(np.concatenate(openings))
    if not starts.size:
        raise InputError("No interval of the forecast lies inside [hours].")
    return starts[(starts >= first) & (starts < end)]


def _openings(forecast: Forecast, hours: HoursTable, day: int, rows: Moments) -> Iterator[Moments]:
    """Yield the interval starts of each opening on a day, whose forecast starts are `rows`."""
    name = WEEKDAYS[weekday(day)]
    key = name if getattr(hours, name) is not None else "default"
    if getattr(hours, key) is None:
        yield rows
        return
    for span in getattr(hours, key):
        opens, closes = (forecast.clock.moment(day * DAY + time) for time in span)
        for time, moment in zip(span, (opens, closes), strict=True):
            if rows.size and (moment - rows[0]) % forecast.interval:
                with in_table("hours"):
                    raise InputError(
                        f"{time_of_day(time)} in `{key}` does not fit the forecast's grid of "
                        f"{formatting.length(forecast.interval)}: change it, or set a finer "
                        "`interval`."
                    )
        yield np.arange(opens, closes, forecast.interval)


def _forecast_extent(forecast: Forecast) -> tuple[int, int]:
    """Return the forecast's start and end, widened to midnight unless it spans whole days."""
    first, end = int(forecast.starts[0]), int(forecast.starts[-1]) + forecast.interval
    opens, closes = forecast.clock.wall([first, end]).tolist()
    if (closes - opens) % DAY == 0:
        return first, end
    return forecast.clock.moment(opens // DAY * DAY), forecast.clock.moment(-(-closes // DAY) * DAY)


def _cycle_length(forecast: Forecast, starts: Moments) -> int:
    """Return the seconds after which a repeating horizon recurs, in whole days or weeks."""
    opens, closes = forecast.clock.wall([starts[0], starts[-1] + forecast.interval]).tolist()
    unit = WEEK if forecast.clock.kind == "weekly" else DAY
    return forecast.clock.moment(opens - (opens - closes) // unit * unit) - int(starts[0])


def pay_factor(premiums: list[PremiumTable], horizon: Horizon) -> Floats:
    """Return the factor on pay in each interval, from the night and weekend premiums.

    The highest premium applies at each second, and an interval gets the mean of its seconds.
    """
    if not premiums:
        return np.ones(len(horizon))
    week = np.zeros((7, DAY))
    for index, premium in enumerate(premiums):
        with in_table("costs", "premiums", index):
            _check_premium(premium, horizon)
        hours = np.full(DAY, premium.hours is None)
        for start, end in premium.hours or ():
            hours[np.arange(start, end) % DAY] = True
        days = np.isin(WEEKDAYS, premium.days or WEEKDAYS)
        week = np.maximum(week, premium.factor * np.outer(days, hours))
    factors = np.tile(np.where(week > 0, week, 1).ravel(), 2)
    firsts, rows = np.unique((horizon.wall - FIRST_MONDAY) % WEEK, return_inverse=True)
    means = np.array([factors[first : first + horizon.interval].mean() for first in firsts])
    return means.round(12)[rows]


def _check_premium(premium: PremiumTable, horizon: Horizon) -> None:
    if not (premium.days or premium.hours):
        raise InputError("Give its `days`, its `hours`, or both.")
    if not 0 < premium.factor <= 10:
        raise InputError("`factor` must be above 0 and at most 10: 1.25 pays a quarter more.")
    if premium.days and horizon.clock.kind == "daily":
        raise InputError("`days` names weekdays, but the forecast has none.")
