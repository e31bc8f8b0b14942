"""Compares two records of the same durations, such as a wait column and the times around it."""

import math

import numpy as np

from ...clock import DAY
from ..tables.table import Flags, Floats
from ..units import HOUR

# What a column must be multiplied by to give seconds, and the name of that unit.
UNITS = {1.0: "seconds", 60.0: "minutes", HOUR: "hours", DAY: "days", 0.001: "milliseconds"}
MIN_ROWS = 3  # fewer are no evidence
_UNIT_TOLERANCE = 2.5  # a factor; it allows for rounding, menus and wrap-up
_OUTLIER = 10  # times the 90th percentile


def comparable_pairs(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Return the pairs in which both are known, less outliers that would swamp a mean."""
    rows = (first >= 0) & (second >= 0)
    for values in (first, second):
        if (positive := values[rows & (values > 0)]).size:
            rows &= values <= _OUTLIER * np.quantile(positive, 0.9, method="lower")
    return first[rows], second[rows]


def unit_between(stated: Floats, seconds: Floats) -> float | None:
    """Return the factor in `UNITS` that turns `stated` into `seconds`, or None if none does.

    The spread must scale as the mean does, or a fixed delay could pass for a change of unit.
    """
    stated, seconds = comparable_pairs(stated, seconds)
    if np.count_nonzero((stated > 0) & (seconds > 0)) < MIN_ROWS:
        return None
    ratios = [seconds.mean() / stated.mean()]
    if np.ptp(stated) and np.ptp(seconds):
        ratios.append(seconds.std() / stated.std())
    for unit in UNITS:
        if all(abs(math.log(ratio / unit)) < math.log(_UNIT_TOLERANCE) for ratio in ratios):
            return unit
    return None


def mostly(rows: Flags) -> bool:
    """Return whether nine rows in ten are flagged, of enough rows to judge by."""
    return len(rows) >= MIN_ROWS and bool(rows.mean() >= 0.9)


def equals_sum(stated: Floats, base: Floats, extra: Floats, tolerance: float) -> bool:
    """Return whether `stated` is `base` plus `extra`, to within `tolerance` seconds.

    Only the rows where `extra` exceeds the rounding are evidence.
    """
    rows = (np.abs(extra) > 2 * tolerance) & (stated > 0) & ~np.isnan(base)
    return mostly(np.abs(stated - base - extra)[rows] <= tolerance)


def means_differ(first: float, second: float, tolerance: float) -> bool:
    """Return whether two means are further apart than `tolerance`, and by over a fifth."""
    return abs(first - second) > max(tolerance, max(first, second) / 5)
