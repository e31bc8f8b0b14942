"""The outcomes of each interval's arrivals, by Kolmogorov's backward equations.

Arrivals may still be there when the staff change. Within their own interval they are followed by
the forward equations. For those left at its end, a backward equation gives the expected outcome
from each position, working back from closing through the later intervals.
"""

import numpy as np

from ..queue import Floats
from .chains import HIGH, SAFE, workspace
from .forward import IntervalSolution, TruncatedChain
from .sweeps import AT_RISK, sweep_backward
from .trajectory import Trajectory
from .uniformization import EquationBlock, LinearSystem


def reneging_share(trajectory: Trajectory) -> Floats:
    """Return the share of each interval's arrivals who give up.

    Those who are still waiting at closing, with no server left, count as giving up.
    """
    chains, at_risk = trajectory.chains, trajectory.results[AT_RISK]
    values = np.zeros(len(at_risk))
    sweep_backward(chains, workspace(len(chains.reneging)), values, trajectory.max_steps)
    rows, columns = trajectory.cells(chains.counts[:, HIGH] - chains.counts[:, SAFE])
    later = np.bincount(rows, at_risk[columns] * values[columns], len(chains.counts))
    return trajectory.reneged + later


def answered_and_wait(trajectory: Trajectory) -> tuple[Floats, Floats]:
    """Return the share of each interval's arrivals who are answered after a wait, and the wait.

    The wait is the total over those customers, divided by the number of all arrivals.
    """

    def at_closing(chain: TruncatedChain) -> Floats:
        servers = chain.interval.servers
        rates = chain.interval.departure_rate(chain.positions(servers))
        if not servers:
            return np.zeros((2, len(rates)))
        answered = servers * chain.interval.service_rate / rates
        return np.array([answered, answered * np.cumsum(1 / rates)])

    def step_back(index: int, values: Floats) -> Floats:
        chain, later = _chain_and_next(trajectory, index)
        servers, count = later.interval.servers, values.shape[1]
        answer_rate = (np.arange(count) == 0) * servers * later.interval.service_rate
        answered = _backward_equations(later, servers, answer_rate)
        system = LinearSystem(answered, answered._replace(from_source=np.ones(count), source=0))
        start, _ = system.advance(list(values[:, ::-1]), later.interval.length)
        places = np.arange(1.0, chain.high - chain.interval.servers + 1)
        places -= trajectory.places_advanced(index)
        return np.array([_lookup(start[0][::-1], places, 1), _lookup(start[1][::-1], places, 0)])

    end_values = trajectory.backward_values(at_closing, step_back)
    by_interval = map(_answered_from_interval, trajectory.solutions, end_values)
    answered, waited = np.array(list(by_interval)).T
    return answered, waited


def _answered_from_interval(solution: IntervalSolution, end_values: Floats) -> tuple[float, float]:
    """Return `answered_and_wait` for one interval.

    `end_values` has two rows, with a column for each place at the interval's end: the probability
    of being answered later, and the mean further wait counted only if answered.
    """
    chain, interval = solution.chain, solution.chain.interval
    if not end_values.size:
        return 0, 0
    waiting = chain.arrival_equations(interval.servers)
    wait_equations = waiting._replace(from_source=np.ones(end_values.shape[1]), source=1, offset=0)
    system = LinearSystem(chain.state_equations, waiting, wait_equations)
    (_, still_waiting, waited_so_far), (_, *totals) = system.advance(
        [solution.start], interval.length
    )
    answered, waited = (interval.servers * interval.service_rate * total[0] for total in totals)
    p_answered_later, further_wait = end_values
    answered += still_waiting @ p_answered_later
    return answered, waited + waited_so_far @ p_answered_later + still_waiting @ further_wait


def _chain_and_next(trajectory: Trajectory, index: int) -> tuple[TruncatedChain, TruncatedChain]:
    solutions = trajectory.solutions
    return solutions[index].chain, solutions[(index + 1) % len(solutions)].chain


def _backward_equations(chain: TruncatedChain, above: int, reward_rate: Floats) -> EquationBlock:
    """Return the backward equations for a reward that is earned at a rate at each position.

    Their positions run from the highest down, as a block can depend only on its next element.
    """
    rates = chain.interval.departure_rate(np.arange(chain.high, above - 1.0, -1))
    return EquationBlock(rates[: len(reward_rate)], rates[1:], reward_rate[::-1])


def _lookup(values: Floats, numbers: Floats, below: float) -> Floats:
    """Return the values with these numbers, counted from 1, and `below` for a number under 1.

    A number beyond the end takes the last value, as almost nobody is there.
    """
    return np.append(below, values).take(numbers.astype(np.intp), mode="clip")
