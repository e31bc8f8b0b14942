"""Estimates how volume and service time vary within the day.

Recent days weigh most. A weekday's profile is shrunk towards that of all days by the James-Stein
rule: the more of their difference is noise, the further.
"""

import numpy as np

from queueplan.models.queue import Floats

from ..clock import Moments
from .days import DayTable, empty_stretches

AVERAGE_WEEKS = 6

_PROFILE_HALF_LIFE = 56  # days
_SERVICE_HALF_LIFE = 28  # days
_PRIOR_CUSTOMERS = 20  # the weight of the overall mean service time in that of an interval
_CLOSURE_WEEKS = 3  # in which nobody came at some hours, for those hours to be taken as closed
_MIN_CLOSURE_VOLUME = 12  # customers expected in them, so that chance cannot explain it


def average_week(table: DayTable) -> Floats:
    """Return the plain average of each weekday's last few days, with a row for each weekday."""
    week = np.zeros((7, table.volume.shape[1]))
    for weekday in range(7):
        if len(rows := table.ordinary_rows(weekday)[-AVERAGE_WEEKS:]):
            week[weekday] = mean_where_known(table, rows)
    return week


def mean_where_known(table: DayTable, rows: Moments) -> Floats:
    """Return each interval's mean over those of the rows in which its volume is known."""
    volume, known = table.volume[rows], table.known[rows]
    means = (volume * known).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.asarray(np.where(known.any(axis=0), means, volume.max(axis=0)))


def weekday_profiles(table: DayTable) -> Floats:
    """Return each interval's share of its day, with a row for each weekday."""
    whole = ~table.partial & (table.totals > 0)
    weights = table.totals * 0.5 ** ((table.days[-1] - table.days) / _PROFILE_HALF_LIFE)
    shares = table.volume / np.maximum(table.totals, 1e-9)[:, None]
    pooled = (weights * (whole & table.usable)) @ shares
    profiles = average_week(table)  # stands where a weekday has too few whole days
    for weekday in range(7):
        rows = table.ordinary_rows(weekday)
        if len(rows := rows[whole[rows]]) < 2:
            continue
        profile = _shrunk(shares[rows], weights[rows] / weights[rows].sum(), pooled / pooled.sum())
        profiles[weekday] = within_hours_of(profile, table.volume[rows[-_CLOSURE_WEEKS:]])
    return np.asarray(profiles / np.maximum(profiles.sum(axis=1, keepdims=True), 1e-9))


def within_hours_of(volume: Floats, days: Floats) -> Floats:
    """Return a day's volume, moved out of the hours that were closed on all of some other days."""
    seen = days.sum(axis=0, keepdims=True)
    expected = volume * seen.sum() / max(volume.sum(), 1e-9)
    kept = np.where(empty_stretches(seen, expected, _MIN_CLOSURE_VOLUME)[0], 0, volume)
    return np.asarray(kept * volume.sum() / kept.sum()) if kept.any() else volume


def _shrunk(shares: Floats, weights: Floats, pooled: Floats) -> Floats:
    """Return the weighted mean of some days' profiles, shrunk towards the pooled profile."""
    own, concentration = weights @ shares, float(weights @ weights)
    spread = weights @ ((shares - own) ** 2).sum(axis=1) / max(1 - concentration, 1e-9)
    shrinkage = min(1, spread * concentration / max(((own - pooled) ** 2).sum(), 1e-18))
    return np.asarray(own + shrinkage * (pooled - own))


def service_times(table: DayTable, wall: Moments, served: Floats, means: Floats) -> Floats | None:
    """Return the mean service time by weekday and interval, or None if none is known.

    It is a mean for the time of day times a factor for the weekday, each shrunk towards the whole.
    """
    width, cells = table.volume.shape[1], table.cells(wall)
    known = (cells >= 0) & (cells < table.volume.size) & (served > 0) & (means > 0)
    if not known.any():
        return None
    (rows, columns), means = np.divmod(cells[known], width), means[known]
    weights = served[known] * 0.5 ** ((rows.max() - rows) / _SERVICE_HALF_LIFE)
    weights *= np.where(table.usable[rows], 1, 1e-6)  # other days count only if there are no more

    def shrunk_means(groups: Moments, size: int, values: Floats) -> Floats:
        prior = _PRIOR_CUSTOMERS * np.average(values, weights=weights)
        sums, counts = (np.bincount(groups, each, size) for each in (weights * values, weights))
        return np.asarray((sums + prior) / (counts + _PRIOR_CUSTOMERS))

    by_time = shrunk_means(columns, width, means)
    return np.outer(shrunk_means(table.weekdays[rows], 7, means / by_time[columns]), by_time)
