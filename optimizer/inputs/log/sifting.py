"""Rows that would mislead: repeats, mistyped dates and absurd durations."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...clock import DAY
from ...fitting.customers import tick_of
from ..tables import Column
from ..tables.table import Flags, Floats
from ..units import HOUR

_FAR = 28  # days from any other row
_ABSURD = 30  # times the 90th percentile


def repeated_rows(
    arrival: Floats, lengths: list[Floats], others: list[Column]
) -> tuple[Flags, list[str]]:
    """Rows that repeat an earlier one in every column, unless chance explains them.

    With no id and coarse times, two customers can look alike. That is about as common as rows
    that are alike but for being one tick of the clock apart.
    """
    rest = np.zeros(len(arrival), dtype=np.uint64)
    for values in (*lengths, *(column.codes for column in others)):
        rest = _mixed(rest, values)
    rows = pd.Series(_mixed(rest, arrival))
    repeated = rows.duplicated().to_numpy() & ~np.isnan(arrival)
    count = int(repeated.sum())
    if not count:
        return repeated, []
    shifted = _mixed(rest, arrival + (tick_of(arrival - np.nanmin(arrival)) or 1))
    by_chance = (rows.isin(shifted).to_numpy() & ~np.isnan(arrival)).sum() / 2
    if count > 4 * by_chance:
        return repeated, []
    warning = (
        f"{count:,} rows are the same as others, but were kept, as different customers can look "
        "alike in this log: export it with an id for each."
    )
    suspect = count > 1.5 * by_chance + 4 * math.sqrt(by_chance)
    return np.zeros_like(repeated), [warning] if suspect else []


def stray_dates(wall: Floats, kept: Flags) -> Flags:
    """A few rows, or one day, far from the rest: a mistyped year must not pass for last week."""
    stray = np.zeros(len(wall), dtype=bool)
    if not kept.any():
        return stray
    days, rows, counts = np.unique(wall[kept] // DAY, return_inverse=True, return_counts=True)
    groups = np.cumsum(np.diff(days, prepend=days[0]) > _FAR)
    sizes, lengths = np.bincount(groups, weights=counts), np.bincount(groups)
    main = sizes.argmax()
    few = sizes < max(sizes[main] / 100, sizes[main] / lengths[main] / 4)
    lone = (lengths == 1) & (lengths[main] >= 5)
    stray[kept] = (few | lone)[groups][rows]
    return stray


def absurd(seconds: Floats, kept: Flags) -> Flags:
    """Far beyond all the others, as when a line was never released."""
    positive = seconds[kept & (seconds > 0)]
    if not len(positive):
        return np.zeros_like(kept)
    limit = max(HOUR, _ABSURD * float(np.quantile(positive, 0.9, method="lower")))
    return kept & (seconds > limit)


def _mixed(hashes: NDArray[np.uint64], values: np.ndarray) -> NDArray[np.uint64]:
    """At 64 bits, the chance that two of 20 million rows collide is 1 in 100,000."""
    numbers = np.nan_to_num(values.astype(float), nan=-1.0) + 0.0
    return np.asarray(pd.util.hash_array(hashes ^ pd.util.hash_array(numbers)), dtype=np.uint64)
