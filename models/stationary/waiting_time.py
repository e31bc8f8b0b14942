"""The mean and the distribution of the wait of those who are served.

A customer who joins at place j is served with probability sμ/dⱼ, after a sum of exponential times
with rates d₁ … dⱼ, where dⱼ = sμ + θ(1) + … + θ(j) and θ(j) is the reneging rate at place j. So
the share of all arrivals who join at j and are served is (sμ/λ)·π(s + j), with balking too.

The service level therefore needs the "probability in time", Σⱼ π(s + j)·P(waitⱼ ≤ t), which the
`wait_*` modules compute by different methods.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..numerics import increasing_root
from ..queue import Floats, Rows, true_rows
from . import wait_convolution, wait_interpolation, wait_laplace, wait_table
from .decomposition import Decomposition, SolvedStage
from .subchains import exact_sums, mean_delay
from .wait_laplace import PatienceGap

# With more places than this, visiting each costs more than interpolating between a few.
_MAX_ENUMERATED_PLACES = 2000
_QUANTILE_TOLERANCE = 1e-10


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
    pending = (within > 0) & (solved.servers > 0) & solved.stable & bool(solved.stages)
    for stage in solved.stages:
        if (single_stage := pending & has_closed_form(stage)).any():
            rows = true_rows(single_stage)
            log_late, _ = closed_form_tail(stage, rows, within[rows])
            in_time[rows] = -stage.probability[rows] * np.expm1(log_late)
            pending &= ~single_stage
    if pending.any():
        rows = true_rows(pending)
        in_time[rows] = wait_convolution.probability_in_time(solved, rows, within[rows])
    if (declined := np.flatnonzero(np.isnan(in_time))).size:
        in_time[declined] = in_time_for_any_stages(solved, declined, within[declined])
    return solved.p_idle + solved.capacity / solved.arrival_rate * in_time


def wait_cdf(solved: Decomposition, within: Floats) -> Floats:
    """Return the share of those served who wait no longer than a finite time; 0 if nobody is."""
    served = served_share(solved)
    return np.minimum(service_level(solved, within) / np.where(served > 0, served, 1), 1)


def wait_quantile(solved: Decomposition, share: Floats, mean: Floats) -> Floats:
    """Return the shortest time within which a share of those served start, given their mean wait.

    It is 0 for a share that is served at once, and otherwise inf if the mean is or the share is 1.
    """
    at_once = wait_cdf(solved, np.zeros(len(share)))
    waiting = (share > at_once) | ((share == 1) & (mean > 0))
    quantile = np.where(waiting, np.inf, 0)
    rows = np.flatnonzero(waiting & (share < 1) & np.isfinite(mean))

    def excess(time: Floats, pending: NDArray[np.intp]) -> Floats:
        # The other queues get a threshold of 0, which costs nothing. The log of the tail is nearly
        # straight, so that few steps find its root.
        within, chosen = np.zeros(len(share)), rows[pending]
        within[chosen] = time
        late = np.maximum(1 - wait_cdf(solved, within)[chosen], 1e-17)
        return np.log((1 - share[chosen]) / late)

    # The guess is right for Erlang C, and the limit is Markov's inequality.
    late, delayed = 1 - share[rows], 1 - at_once[rows]
    guess = mean[rows] / delayed * np.maximum(np.log(delayed / late), 1e-9)
    quantile[rows] = increasing_root(
        excess, np.zeros(len(rows)), guess, mean[rows] / late, _QUANTILE_TOLERANCE
    )
    return quantile


def has_closed_form(stage: SolvedStage) -> NDArray[np.bool_]:
    """Return whether a stage is unlimited and the only one, which is Erlang A or C."""
    # Above this size of log h, a ratio of two h's has too few digits.
    only_stage: NDArray[np.bool_] = (stage.places_ahead == 0) & np.isinf(stage.chain.places)
    return only_stage & (stage.sums.log_h < 1e4)


def closed_form_tail(stage: SolvedStage, rows: Rows, within: Floats) -> tuple[Floats, Floats]:
    """Return the log of the share of one unlimited stage that is late, and a mean queue length.

    The wait's tail beyond t is the stage's own sum h at the arrival rate λ·e^-θt. The length is the
    stage's mean at that rate too. Times θ and the tail, it is the rate of giving up after t.
    """
    chain = stage.chain.take(rows)
    decay = chain.theta * within
    thinned = exact_sums(
        replace(chain, arrival_rate=chain.arrival_rate * np.exp(-np.minimum(decay, 100)))
    )
    log_tail = within * (chain.arrival_rate * special.exprel(-decay) - chain.base_rate)
    log_tail += thinned.log_h - stage.sums.log_h[rows]
    return np.minimum(log_tail, 0), thinned.mean_occupied


def in_time_for_any_stages(
    solved: Decomposition, rows: NDArray[np.intp], within: Floats, gap: PatienceGap | None = None
) -> Floats:
    """Return the probability in time from a table where queues share one, else by inversion."""
    share = wait_table.probability_in_time(solved, rows, within, gap)
    if (left := np.flatnonzero(np.isnan(share))).size:
        share[left] = _by_laplace_inversion(
            solved, rows[left], within[left], gap.take(left) if gap else None
        )
    return share


def _by_laplace_inversion(
    solved: Decomposition, rows: NDArray[np.intp], within: Floats, gap: PatienceGap | None
) -> Floats:
    """Return the probability in time for any stages, place by place or by interpolation."""

    def gap_of(chosen: Rows) -> PatienceGap | None:
        return gap.take(chosen) if gap else None

    depth = wait_laplace.deepest_relevant_place(solved, rows, within)
    share, shallow = np.zeros(len(rows)), (depth > 0) & (depth <= _MAX_ENUMERATED_PLACES)
    share[shallow] = wait_laplace.probability_in_time(
        solved, rows[shallow], within[shallow], depth[shallow], gap_of(shallow)
    )
    for index in np.flatnonzero(depth > _MAX_ENUMERATED_PLACES):
        share[index] = wait_interpolation.probability_in_time(
            solved, rows[index], within[index], gap_of(slice(index, index + 1))
        )
    return share
