"""Infers the staff present from who served each customer of a log.

An agent is present throughout a run of services with no long gap. Longer gaps are breaks or other
work, so these staff are net of them. An agent who is idle for that long is missed.
"""

import numpy as np

from ...errors import InputError
from ...fitting.history import IntervalHistory
from ..tables import Column
from ..tables.table import Floats, quoted
from ..tables.vocabulary import match_key
from . import names

MAX_GAP = 900  # seconds between two services of one run
_MAX_UNNAMED = 0.05  # of the services, beyond which the staff are too few
_NOBODY = 1e-3  # fewer people are a rounding error


def staff_present(
    agents: Column, begins: Floats, service: Floats, intervals: IntervalHistory
) -> tuple[Floats, list[str]]:
    """Return the time-average number of agents present in each interval, and any warnings.

    `begins` is when each row's service began, on the intervals' clock. `service` is its length
    in seconds, and NaN for those who were not served.
    """
    starts, interval = intervals.starts, intervals.interval
    agents = agents.rewritten([match_key(text) for text in agents.texts])
    served = ~np.isnan(begins + service)
    rows = served & ~agents.where(names.NO_AGENT.__contains__)
    if not rows.any():
        raise InputError(
            f"{agents.source} has no row with both a service time and a name in "
            f"{quoted(agents.name)}, so `agent` cannot give the staff."
        )
    if len(np.unique(agents.codes[rows])) * 2 > rows.sum():
        raise InputError(
            f"{agents.source}: {quoted(agents.name)} differs in most rows, so it cannot say who "
            "served: name another column with `agent`."
        )
    opens, closes = _runs(agents.codes[rows], begins[rows] - starts[0], service[rows])
    edges = (starts - starts[0]).astype(float)

    def time_present(until: Floats) -> Floats:
        return _time_since(opens, until) - _time_since(closes, until)

    staff = ((time_present(edges + interval) - time_present(edges)) / interval).round(6)
    # After closing, all stay for a few minutes to finish. Their mean over the interval would pass
    # for a tiny staff, for whom the last customers must wait.
    staff[(intervals.offered == 0) & (np.r_[staff[1:], 0] < _NOBODY)] = 0
    unnamed = 1 - rows.sum() / served.sum()
    warning = (
        f"{unnamed:.0%} of the services have nobody in {quoted(agents.name)}, so the staff may be "
        "too few, and their availability too high."
    )
    return np.where(staff < _NOBODY, 0, staff), [warning] if unnamed > _MAX_UNNAMED else []


def _runs(agent: np.ndarray, begins: Floats, service: Floats) -> tuple[Floats, Floats]:
    """Return when each run of one agent's services begins, and when it ends."""
    order = np.lexsort((begins, agent))
    # Each agent gets a stretch of the time axis, so that one running maximum serves them all.
    shift = agent[order] * (np.ptp(begins) + service.max() + 2 * MAX_GAP)
    opens = begins[order] + shift
    closes = np.maximum.accumulate(opens + service[order])
    first = np.r_[True, opens[1:] - closes[:-1] > MAX_GAP]
    return (opens - shift)[first], (closes - shift)[np.roll(first, -1)]


def _time_since(events: Floats, moments: Floats) -> Floats:
    """Return, for each moment, the seconds since all earlier events, summed."""
    events = np.sort(events)
    earlier = np.searchsorted(events, moments)
    seconds: Floats = earlier * moments - np.r_[0, np.cumsum(events)][earlier]
    return seconds
