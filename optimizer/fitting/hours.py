"""The opening hours that a week's volume suggests."""

import numpy as np
from numpy.typing import NDArray

from .week import Flags, Week

_SHORTEST_CLOSURE = 2 * 3600
_STRAYS_AN_HOUR = 4  # early birds, and those who ring just after closing


def open_intervals(week: Week) -> Flags:
    """Closed is a long quiet stretch, in most of which nobody ever came."""
    volume = week.volume.ravel()
    quiet = volume < min(_STRAYS_AN_HOUR * week.interval / 3600, volume[volume > 0].mean() / 10)
    is_open = np.ones(len(volume), dtype=bool)
    for run in runs_of(quiet, cyclic=True):
        if len(run) * week.interval >= _SHORTEST_CLOSURE and np.mean(volume[run] == 0) >= 0.75:
            is_open[run] = False
    return is_open.reshape(week.volume.shape) & week.volume.any(axis=1, keepdims=True)


def runs_of(flags: Flags, *, cyclic: bool) -> list[NDArray[np.intp]]:
    """The positions of each unbroken run; in a cycle the last may go on into the first."""
    positions = np.flatnonzero(flags)
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1) if flags.any() else []
    if cyclic and len(runs) > 1 and flags[0] and flags[-1]:
        return [*runs[1:-1], np.r_[runs[-1], runs[0]]]
    return runs
