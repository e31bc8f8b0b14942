"""The shares who are answered, or give up, by a deadline: a quadrature over the time of arrival.

A deadline may fall in a later interval, with other staff. So an arrival at each Gauss-Legendre node
is followed through the queue, by the forward equations for its position, until its deadline or its
first answer.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..jit import compiled, inner
from ..numerics import gauss_legendre
from ..queue import Floats
from .chains import (
    ADVANCED,
    FIRST,
    FIRST_POSITION,
    HIGH,
    LOW,
    NEXT,
    SERVERS,
    SERVICE,
    STATES,
    UNIFORMIZATION,
    Chains,
    Workspace,
    admitted,
    workspace,
    write_positions,
    write_states,
)
from .chebyshev import advance_states
from .sweeps import MEAN, START, TRUNCATION_ERROR
from .trajectory import Trajectory
from .uniformization import CURRENT, INTEGRAL, MAX_UPDATES, VECTOR_WIDTH, TooLarge, uniformize

_MIN_NODES, _MAX_NODES = 4, 100


def shares_in_time(
    trajectory: Trajectory, indices: NDArray[np.int64], within: Floats, *, reneging: bool
) -> Floats:
    """Return the share of arrivals who wait and are answered in time, or give up in time.

    There is a share for each pair of an interval and a threshold. It is 0 for an endless one.
    """
    chains, shares = trajectory.chains, np.zeros(len(within))
    if reneging:
        stranded = not (trajectory.cyclic or chains.counts[-1, SERVERS])
        is_possible = stranded or chains.reneging.any()
    else:
        is_possible = chains.counts[:, SERVERS].any()
    if is_possible and (longest := within.max(initial=0, where=within < math.inf)):
        events = chains.rates[:, UNIFORMIZATION].max() * min(longest, chains.length)
        nodes = _node_table(min(_MAX_NODES, _MIN_NODES + 1 + int(math.sqrt(events))))
        space = workspace(len(chains.reneging))
        _fill_shares(chains, space, trajectory.results, nodes, reneging, indices, within, shares)
    return shares


@cache
def _node_table(most: int) -> Floats:
    """Return the Gauss-Legendre rules of up to `most` nodes, as [nodes, (time, weight), node]."""
    table = np.zeros((most + 1, 2, most))
    for count in range(_MIN_NODES, most + 1):
        table[count, :, :count] = np.array(gauss_legendre(count))[:, :, 0]
    return table


@compiled
def _fill_shares(
    chains: Chains,
    space: Workspace,
    results: Floats,
    nodes: Floats,
    reneging: bool,
    indices: NDArray[np.int64],
    within: Floats,
    shares: Floats,
) -> None:
    """Write the share for each pair of an interval and a threshold."""
    first = (len(chains.reneging) // VECTOR_WIDTH + 3) * VECTOR_WIDTH  # beyond any position
    for cell in range(len(shares)):
        index, waiting = indices[cell], 0.0
        counts = chains.counts[index]
        for step in range(counts[HIGH] - counts[LOW] + 1):
            space.work[CURRENT, first + step] = results[START, counts[FIRST] + step]
            if counts[LOW] + step >= counts[SERVERS]:
                waiting += results[MEAN, counts[FIRST] + step]
        if waiting >= TRUNCATION_ERROR and 0 < within[cell] < math.inf:
            write_states(chains, index, space, first)
            total = _integrate_over_arrivals(chains, index, space, nodes, reneging, within[cell])
            shares[cell] = total / chains.length


@inner
def _integrate_over_arrivals(
    chains: Chains, index: int, space: Workspace, nodes: Floats, reneging: bool, within: float
) -> float:
    """Return the probability of waiting and leaving in time, integrated over an interval.

    The deadline of whoever arrives at `crossover` falls on a change of interval, so each side of it
    has its own rule. The nodes grow as the square root of the events, which is about how often the
    queue changes markedly. Where deadlines fall within the interval, the wait from a given place is
    the same for all arrivals, and one node stands for them all.
    """
    counts, (layout, coefficients, work, series) = chains.counts[index], space
    length, rate = chains.length, chains.rates[index, UNIFORMIZATION]
    crossover, now, total = length - within % length, 0.0, 0.0
    for side in range(2):
        begin, span = (crossover, length - crossover) if side else (0.0, crossover)
        pooled = side == 0 and within < length
        count = min(len(nodes) - 1, _MIN_NODES + int(math.sqrt(rate * span)))
        for node in range(0 if span <= 0 else 1 if pooled else count):
            time = crossover if pooled else begin + span * nodes[count, 0, node]
            advance_states(layout[STATES:], coefficients, work, series, rate, time - now)
            for state in range(counts[SERVERS], counts[HIGH]):
                column, found = layout[STATES, 0] + state - counts[LOW], 0.0
                if state >= counts[LOW]:
                    found = work[INTEGRAL if pooled else CURRENT, column]
                place = FIRST_POSITION + state - counts[SERVERS]
                work[CURRENT, place] = found * admitted(chains, index, state)
            to_interval_end = math.inf if pooled else length - time
            left = _follow_to_deadline(chains, index, space, reneging, to_interval_end, within)
            total, now = total + left * (1.0 if pooled else span * nodes[count, 1, node]), time
    return total


@inner
def _follow_to_deadline(
    chains: Chains,
    index: int,
    space: Workspace,
    reneging: bool,
    to_interval_end: float,
    to_deadline: float,
) -> float:
    """Return the probability that the waiting customer is answered, or gives up, in time."""
    layout, coefficients, work, _ = space
    left = 0.0
    while True:
        servers, following = chains.counts[index, SERVERS], chains.counts[index, NEXT]
        places = chains.counts[index, HIGH] - servers
        # After closing the last staff stay on, until the deadline or until the queue is empty.
        # If there are none, whoever is waiting gives up at closing.
        staff_stay = following < 0 and servers > 0
        time = min(to_deadline, chains.length if staff_stay else to_interval_end)
        rate = write_positions(chains, index, space, servers, 0.0)
        if staff_stay and rate * to_deadline * (places + 50) > MAX_UPDATES:
            raise TooLarge
        uniformize(layout[:STATES], coefficients, work, rate, time)
        if reneging:
            for place in range(places):
                theta = chains.reneging[place + 1] - chains.reneging[place]
                left += theta * work[INTEGRAL, FIRST_POSITION + place]
        elif places > 0:
            left += servers * chains.rates[index, SERVICE] * work[INTEGRAL, FIRST_POSITION]
        to_deadline -= time
        if to_deadline <= 0:
            return left
        later = index if following < 0 else following
        at_once, still_waiting = _move_to_next_interval(chains, work, index, later)
        if following < 0 and not staff_stay:
            return left + still_waiting * reneging
        left, index, to_interval_end = left + at_once * (not reneging), later, chains.length
        if still_waiting <= TRUNCATION_ERROR:
            return left


@inner
def _move_to_next_interval(
    chains: Chains, work: Floats, index: int, following: int
) -> tuple[float, float]:
    """Move the waiting customer's distribution to the places of the next interval.

    Return the probability of being answered at once by new staff, and that of still waiting.
    """
    counts = chains.counts
    places, advanced = counts[index, HIGH] - counts[index, SERVERS], counts[index, ADVANCED]
    at_once, still_waiting = 0.0, 0.0
    for place in range(places):
        work[INTEGRAL, FIRST_POSITION + place] = work[CURRENT, FIRST_POSITION + place]
        at_once += work[CURRENT, FIRST_POSITION + place] if place < advanced else 0.0
    for place in range(counts[following, HIGH] - counts[following, SERVERS]):
        kept = 0 <= place + advanced < places
        probability = work[INTEGRAL, FIRST_POSITION + place + advanced] if kept else 0.0
        work[CURRENT, FIRST_POSITION + place] = probability
        still_waiting += probability
    return at_once, still_waiting
