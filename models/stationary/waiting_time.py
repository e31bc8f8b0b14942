"""The mean and the distribution of the wait of those who are served.

A customer who joins at place j is served with probability sμ/dⱼ, after a sum of exponential times
with rates d₁ … dⱼ, where dⱼ = sμ + θ(1) + … + θ(j) and θ(j) is the reneging rate at place j. So
the share of all arrivals who join at j and are served is (sμ/λ)·π(s + j).

The service level therefore needs the "probability in time", Σⱼ π(s + j)·P(waitⱼ ≤ t), which the
`wait_*` modules compute by different methods.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..queue import Floats, Rows, true_rows
from . import wait_convolution, wait_interpolation, wait_laplace
from .decomposition import Decomposition, SolvedStage
from .subchains import exact_sums, mean_delay

# With more places than this, visiting each costs more than interpolating between a few.
_MAX_ENUMERATED_PLACES = 2000


def served_share(solved: Decomposition) -> Floats:
    """Return 1 - P_A, without the subtraction, which would lose digits in overload."""
    waiting = sum((stage.probability for stage in solved.stages), np.zeros(len(solved.servers)))
    return solved.p_idle + solved.capacity / solved.arrival_rate * waiting


def mean_wait(solved: Decomposition) -> Floats:
    """Return the mean wait of those served; inf where nobody is, or the queue is unstable."""
    total, delay_ahead = np.zeros((2, len(solved.servers)))
    for stage in solved.stages:
        chain = stage.chain
        total = total + stage.probability * (delay_ahead + mean_delay(chain))
        delay_ahead = delay_ahead + chain.mean_delay_from(
            np.where(np.isinf(chain.places), 0, chain.places)
        )
    wait, staffed = np.full(len(total), np.inf), solved.servers > 0
    factor = solved.capacity / solved.arrival_rate
    wait[staffed] = total[staffed] * factor[staffed] / served_share(solved)[staffed]
    return wait


def service_level(solved: Decomposition, within: Floats) -> Floats:
    """Return the share of all arrivals whose service starts within the threshold.

    Each queue goes to the fastest method that suits it; they all agree to about 1e-9.
    """
    in_time = np.zeros(len(within))
    pending = (within > 0) & (solved.servers > 0) & bool(solved.stages)
    for stage in solved.stages:
        pending &= ~stage.chain.unstable
    for stage in solved.stages:
        # Above this size of log h, a ratio of two h's has too few digits.
        single_stage = pending & (stage.places_ahead == 0) & np.isinf(stage.chain.places)
        single_stage &= stage.sums.log_h < 1e4
        if single_stage.any():
            rows = true_rows(single_stage)
            in_time[rows] = _by_closed_form(stage, rows, within[rows])
            pending &= ~single_stage
    if pending.any():
        rows = true_rows(pending)
        in_time[rows] = wait_convolution.probability_in_time(solved, rows, within[rows])
    if (declined := np.flatnonzero(np.isnan(in_time))).size:
        in_time[declined] = _by_laplace_inversion(solved, declined, within[declined])
    return solved.p_idle + solved.capacity / solved.arrival_rate * in_time


def _by_closed_form(stage: SolvedStage, rows: Rows, within: Floats) -> Floats:
    """Return the probability in time for one unlimited stage, which is Erlang A or C.

    The wait's tail beyond t is the stage's own sum h at the arrival rate λ·e^-θt.
    """
    chain = stage.chain.take(rows)
    decay = chain.theta * within
    thinned = replace(chain, arrival_rate=chain.arrival_rate * np.exp(-np.minimum(decay, 100)))
    log_tail = within * (chain.arrival_rate * special.exprel(-decay) - chain.base_rate)
    log_tail += exact_sums(thinned).log_h - stage.sums.log_h[rows]
    share: Floats = -stage.probability[rows] * np.expm1(np.minimum(log_tail, 0))
    return share


def _by_laplace_inversion(solved: Decomposition, rows: NDArray[np.intp], within: Floats) -> Floats:
    """Return the probability in time for any stages, place by place or by interpolation."""
    depth = wait_laplace.deepest_relevant_place(solved, rows, within)
    share, shallow = np.zeros(len(rows)), (depth > 0) & (depth <= _MAX_ENUMERATED_PLACES)
    share[shallow] = wait_laplace.probability_in_time(
        solved, rows[shallow], within[shallow], depth[shallow]
    )
    for index in np.flatnonzero(depth > _MAX_ENUMERATED_PLACES):
        share[index] = wait_interpolation.probability_in_time(solved, rows[index], within[index])
    return share
