"""How long those who are served have waited.

Who joins at place j is served with probability sμ/dⱼ, after a sum of exponentials with rates
d₁ … dⱼ, where dⱼ = sμ + θ(1) + … + θ(j). So the share of all arrivals who join at j and are served
is (sμ/λ)·π(s + j).
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..queue import Floats, Rows, where
from . import long_waits, wait_convolution, wait_laplace
from .decomposition import Decomposition, SolvedStage
from .subchains import exact_sums, mean_delay

_DEEP = 2000  # with more places than this, visiting each costs more than sampling them


def served_share(queue: Decomposition) -> Floats:
    """1 - P_A, without the subtraction."""
    waiting = sum((stage.probability for stage in queue.stages), np.zeros(len(queue.servers)))
    return queue.p_idle + queue.capacity / queue.arrival_rate * waiting


def mean_wait(queue: Decomposition) -> Floats:
    """The mean wait of those served; inf where nobody is, or where the queue is unstable."""
    total, ahead = np.zeros((2, len(queue.servers)))
    for stage in queue.stages:
        chain = stage.chain
        total = total + stage.probability * (ahead + mean_delay(chain))
        ahead = ahead + chain.delay_from(np.where(np.isinf(chain.places), 0, chain.places))
    wait, staffed = np.full(len(total), np.inf), queue.servers > 0
    factor = queue.capacity / queue.arrival_rate
    wait[staffed] = total[staffed] * factor[staffed] / served_share(queue)[staffed]
    return wait


def service_level(queue: Decomposition, within: Floats) -> Floats:
    """The share of all arrivals whose service starts within the threshold.

    Each queue goes to the fastest method that suits it; they all agree to about 1e-9.
    """
    in_time = np.zeros(len(within))
    pending = (within > 0) & (queue.servers > 0) & bool(queue.stages)
    for stage in queue.stages:
        pending &= ~stage.chain.unstable
    for stage in queue.stages:
        # Above this size of log h, a ratio of two h's has too few digits.
        alone = pending & (stage.places_ahead == 0) & np.isinf(stage.chain.places)
        alone &= stage.sums.log_h < 1e4
        if alone.any():
            rows = where(alone)
            in_time[rows] = _one_endless_stage(stage, rows, within[rows])
            pending &= ~alone
    if pending.any():
        rows = where(pending)
        in_time[rows] = wait_convolution.in_time(queue, rows, within[rows])
    if (left := np.flatnonzero(np.isnan(in_time))).size:
        in_time[left] = _any_stages(queue, left, within[left])
    return queue.p_idle + queue.capacity / queue.arrival_rate * in_time


def _one_endless_stage(stage: SolvedStage, rows: Rows, within: Floats) -> Floats:
    """Erlang A and C: the wait's tail beyond t is the stage's own sum at the rate λ·e^-θt."""
    chain = stage.chain.take(rows)
    decay = chain.theta * within
    later = replace(chain, arrival_rate=chain.arrival_rate * np.exp(-np.minimum(decay, 100)))
    log_tail = within * (chain.arrival_rate * special.exprel(-decay) - chain.base)
    log_tail += exact_sums(later).log_h - stage.sums.log_h[rows]
    share: Floats = -stage.probability[rows] * np.expm1(np.minimum(log_tail, 0))
    return share


def _any_stages(queue: Decomposition, rows: NDArray[np.intp], within: Floats) -> Floats:
    depth = wait_laplace.depth_in_time(queue, rows, within)
    share, near = np.zeros(len(rows)), (depth > 0) & (depth <= _DEEP)
    share[near] = wait_laplace.in_time(queue, rows[near], within[near], depth[near])
    for index in np.flatnonzero(depth > _DEEP):
        share[index] = long_waits.in_time(queue, rows[index], within[index])
    return share
