"""The compiled loops of the lower bound: uniformization, and one step of the policy recursion.

A chain is three diagonals of rates, as the rows of one array. They give the equations

    dx[n]/dt = rates[BELOW, n]·x[n - 1] + rates[ABOVE, n]·x[n + 1] - rates[OUT, n]·x[n]

which are the backward or the forward equations of a birth-death chain. Nothing here is negative, so
the Poisson terms that are left out can only lower a result. The steps run in single precision,
which is twice as fast, and each result is lowered by the most that their rounding could add.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queueplan.models.jit import compiled, inner, unsigned
from queueplan.models.queue import Floats

BELOW, ABOVE, OUT = range(3)
# The rows of a workspace, which has two more columns than there are states. Rows 0 and 1 hold the
# iterates, with the state n in column n + 1.
WORK_ROWS = 6
_RESULT, _STEP = 2, 3
POISSON_DEVIATIONS = 5.5
_ROUNDING_PER_STEP = 6 * 2.0**-24  # a coefficient, a product, two sums, and the running total
_single: Any = np.float32
_TINY = np.float32(1e-20)  # keeps the far tails clear of denormal numbers, which are very slow
_NEGLIGIBLE_PROBABILITY = 1e-7


@inner
def _uniformize(rates: Floats, time: float, integrate: bool, work: NDArray[np.float32]) -> None:
    """Advance row 0 of `work` by `time`, and put its value or integral in the row `_RESULT`."""
    size, one, two = unsigned(rates.shape[1]), unsigned(1), unsigned(2)
    below, above, stay = work[_STEP + BELOW], work[_STEP + ABOVE], work[_STEP + OUT]
    result, fastest = work[_RESULT], 1e-12
    for n in range(size):
        fastest = max(fastest, rates[OUT, n])
    for n in range(size):
        below[n], above[n] = rates[BELOW, n] / fastest, rates[ABOVE, n] / fastest
        stay[n], result[n] = 1 - rates[OUT, n] / fastest, 0.0
    mean = max(fastest * time, 1e-200)
    first = max(0, int(mean - (POISSON_DEVIATIONS + 1) * math.sqrt(mean)))
    probability = math.exp(first * math.log(mean) - mean - math.lgamma(first + 1.0))
    p_more_events, steps = 1.0, int(mean + POISSON_DEVIATIONS * math.sqrt(mean)) + 6
    safety = 1 - _ROUNDING_PER_STEP * (steps + 1)
    for events in range(steps):
        now, new = work[events & 1], work[1 - (events & 1)]
        weight = 0.0
        if events >= first:
            weight = probability
            p_more_events = p_more_events - probability if events else -math.expm1(-mean)
            probability *= mean / (events + 1)
        if integrate:
            weight = p_more_events / fastest
        share = _single(weight * safety)
        if weight > 0:
            for n in range(size):
                result[n] += share * now[n + one]
        for n in range(size):
            new[n + one] = (
                below[n] * now[n] + stay[n] * now[n + one] + (above[n] * now[n + two] + _TINY)
            )


@compiled
def advance(
    rates: Floats, values: Floats, time: float, integrate: bool, work: NDArray[np.float32]
) -> None:
    """Replace each row of `values` by its value after `time` in its chain, or by its integral."""
    for row in range(len(values)):
        for n in range(values.shape[1]):
            work[0, n + 1] = values[row, n]
        _uniformize(rates[row], time, integrate, work)
        for n in range(values.shape[1]):
            values[row, n] = work[_RESULT, n]


@inner
def _carried(present: int, serving: int, staying: int, states: int) -> int:
    """Return the next interval's state, after those in service beyond `staying` have left."""
    return min(present - max(min(present, serving) - staying, 0), states - 1)


@compiled
def step_back(
    rates: Floats,
    time: float,
    serving: NDArray[Any],
    staying: NDArray[Any],
    commits_early: bool,
    later: Floats,
    values: Floats,
    choices: NDArray[Any],
    work: NDArray[np.float32],
) -> None:
    """Fill in the least expected value of `later`, and the next action that gives it.

    `values` and `choices` have a row for each action of this interval and a column for each state,
    and `later` is the same for the next interval. A choice depends on the state at the start of
    this interval if the policy `commits_early`, and otherwise on that at its end. `values` must be
    inf on entry.
    """
    size, states = values.shape[1], later.shape[1]
    for action in range(len(values)):
        least, chosen, vector = values[action], choices[action], work[0, 1:]
        for following in range(len(later)):
            for n in range(size):
                vector[n] = later[
                    following, _carried(n, serving[action], staying[following], states)
                ]
            if commits_early:
                _uniformize(rates[action], time, False, work)
            found = work[_RESULT] if commits_early else vector
            for n in range(size):
                if found[n] < least[n]:
                    least[n], chosen[n] = found[n], following
        if not commits_early:
            for n in range(size):
                vector[n] = least[n]
            _uniformize(rates[action], time, False, work)
            for n in range(size):
                least[n] = work[_RESULT, n]


@compiled
def step_forward(
    rates: Floats,
    time: float,
    serving: NDArray[Any],
    staying: NDArray[Any],
    commits_early: bool,
    now: Floats,
    choices: NDArray[Any],
    later: Floats,
    work: NDArray[np.float32],
) -> None:
    """Add the next interval's probabilities of each action and state to `later`.

    It is the transpose of `step_back`, and takes the rates of the forward equations.
    """
    size, states = now.shape[1], later.shape[1]
    for action in range(len(now)):
        for committed in range(len(later) if commits_early else 1):
            total = 0.0
            for n in range(size):
                counts = not commits_early or choices[action, n] == committed
                work[0, n + 1] = now[action, n] * counts
                total += work[0, n + 1]
            if total < _NEGLIGIBLE_PROBABILITY:
                continue
            _uniformize(rates[action], time, False, work)
            for n in range(size):
                following = committed if commits_early else choices[action, n]
                state = _carried(n, serving[action], staying[following], states)
                later[following, state] += work[_RESULT, n]
