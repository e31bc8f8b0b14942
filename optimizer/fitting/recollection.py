"""Estimates from what people remember of their queue, for a site that keeps no log.

A usual range of service times gives a lognormal distribution by matching two quantiles. The share
of customers who are lost gives the patience by the method of moments.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize, special

from queueplan.models import StagedQueue

from ..service.evaluator import EXACT, Evaluator
from ..service.simulation import SimulationEvaluator

USUAL_SHARE = 0.8  # of service times, which lie in a range that somebody calls usual
# The mean patience is sought between these multiples of the mean service time.
LEAST_PATIENCE, MOST_PATIENCE = 0.001, 100
PATIENCE_FACTOR = 1.5  # by which the patience is varied, to see how much the losses depend on it

_RUN = 400_000  # customers, for each patience that is simulated


def lognormal_between(low: float, high: float) -> tuple[float, float]:
    """Return the mean and the coefficient of variation of times that are usually in this range.

    They are lognormal, with `USUAL_SHARE` of them in the range and equal shares on either side.
    """
    sigma = math.log(high / low) / (2 * float(special.ndtri((1 + USUAL_SHARE) / 2)))
    return math.sqrt(low * high) * math.exp(sigma**2 / 2), math.sqrt(math.expm1(sigma**2))


@dataclass(frozen=True)
class ImpliedPatience:
    """The mean patience in the first stage that gives a share of losses, or None if none does.

    `losses` are the least and the most that would be lost with a patience `PATIENCE_FACTOR` times
    longer or shorter. If no patience was found, they are the least and the most with any.
    """

    mean: float | None
    losses: tuple[float, float]


def implied_patience(queue: StagedQueue, lost: float) -> ImpliedPatience:
    """Return the patience with which the queue loses this share of all its customers.

    An array of arrival rates stands for periods of one length, each in its own steady state. Losses
    fall as patience grows, so Brent's method finds it, on common random numbers if it simulates.
    """
    is_exact = queue.is_exponential
    evaluator: Evaluator = EXACT if is_exact else SimulationEvaluator(customers=_RUN)
    service_time = 1 / float(np.asarray(queue.service_rate))

    @cache
    def losses(log_patience: float) -> float:
        state = evaluator.evaluate(queue.with_stage(0, theta=math.exp(-log_patience)))
        return float(np.average(np.ravel(state.p_abandon), weights=np.ravel(queue.arrival_rate)))

    shortest, longest = (math.log(service_time * each) for each in (LEAST_PATIENCE, MOST_PATIENCE))
    middle = math.log(service_time)  # tried first, as the longest patience is slow to simulate
    low, high = (shortest, middle) if losses(middle) < lost else (middle, longest)
    if not losses(high) < lost <= losses(low):
        return ImpliedPatience(None, (losses(longest), losses(shortest)))
    found = optimize.brentq(
        lambda at: losses(at) - lost, low, high, xtol=1e-5 if is_exact else 0.05
    )
    step = math.log(PATIENCE_FACTOR)
    return ImpliedPatience(math.exp(found), (losses(found + step), losses(found - step)))
