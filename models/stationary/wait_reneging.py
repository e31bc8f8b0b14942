"""The share of arrivals who give up within a given time of arriving.

If nobody moved up, a share 1 - e^(-θᵢt) of those who join in stage i would give up within t. Each
customer who crosses the head of stage i with a time v left exchanges θᵢ for the θ of the stage
ahead, which is 0 for service. That changes the chance of giving up in time by

    e^(-θᵢv) - e^(-θᵢ₋₁v).

The customers who cross are those "served" by the queue that starts at stage i, with the capacity
bᵢ. So each stage adds one correction, which is a service level with that weight on the time left,
and the service level's methods all apply.
"""

import numpy as np
from numpy.typing import NDArray

from ..queue import Floats, true_rows
from . import wait_convolution
from .decomposition import Decomposition
from .wait_laplace import PatienceGap
from .waiting_time import closed_form_tail, has_closed_form, in_time_for_any_stages


def p_renege_within(solved: Decomposition, within: Floats) -> Floats:
    """Return the share of all arrivals who give up within a finite time, to about 1e-9."""
    rate = np.zeros(len(within))
    # In an unstable queue, arrivals join endlessly far back in a stage where nobody gives up.
    pending = (within > 0) & (solved.p_renege > 0) & solved.stable & ~solved.no_arrivals
    for stage in solved.stages:
        if (single_stage := pending & has_closed_form(stage)).any():
            rows = true_rows(single_stage)
            log_late, mean_if_late = closed_form_tail(stage, rows, within[rows])
            in_time = stage.sums.mean_occupied[rows] - np.exp(log_late) * mean_if_late
            rate[rows] = stage.probability[rows] * stage.chain.theta[rows] * in_time
            pending &= ~single_stage
    if pending.any():
        rows = true_rows(pending)
        rate[rows] = wait_convolution.reneging_correction(solved, rows, within[rows])
        if (declined := np.flatnonzero(np.isnan(rate))).size:
            rate[declined] = _correction_for_any_stages(solved, declined, within[declined])
        for stage in solved.stages:
            rate[rows] -= stage.joining_rate[rows] * np.expm1(
                -stage.chain.theta[rows] * within[rows]
            )
    return np.clip(rate / solved.arrival_rate, 0, solved.p_renege)


def _correction_for_any_stages(
    solved: Decomposition, rows: NDArray[np.intp], within: Floats
) -> Floats:
    """Return what moving up adds to the rate of giving up in time, for any stages."""
    correction, theta_ahead = np.zeros((2, len(rows)))
    for index, stage in enumerate(solved.stages):
        theta = np.where(stage.chain.places[rows] > 0, stage.chain.theta[rows], theta_ahead)
        if (changes := theta != theta_ahead).any():
            gap = PatienceGap(np.minimum(theta, theta_ahead), np.maximum(theta, theta_ahead))
            weighted = in_time_for_any_stages(
                solved.from_stage(index), rows[changes], within[changes], gap.take(changes)
            )
            signed_rate = np.copysign(stage.chain.base_rate[rows], theta_ahead - theta)
            correction[changes] += signed_rate[changes] * weighted
        theta_ahead = theta
    return correction
