"""The waiting-time distribution for many queues with the same stages, from one shared table.

Let rⱼ = dⱼ - sμ be the rate of giving up from the first j places, and aⱼ the share of arrivals who
do not balk at place j. In the density of the wait, λ and sμ then factor out:

    Σⱼ π(s + j)·densityⱼ(u) = π_s·e^(-sμu) Σⱼ λʲ·φⱼ(u),

where φⱼ has the Laplace transform Π aᵢ/(rᵢ + z) over i ≤ j, which depends on the stages alone. So
φ is tabulated once, by uniformization, at Gauss-Legendre nodes between 0 and the threshold. A
matrix product then gives the density for every queue, whatever its volume, service time and
servers. No term is negative, so no digits cancel.

The threshold is the time unit throughout.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..numerics import gauss_legendre, poisson_upper_bound, running_products
from ..queue import Floats
from .decomposition import Decomposition
from .wait_laplace import PatienceGap

# For fewer queues, a table costs more than inverting the transform of each.
MIN_ROWS = 16

_TOLERANCE = 1e-11
_NEGLIGIBLE = 1e-15
_MAX_STEPS, _MAX_NODES = 3000, 256
_MAX_EXPONENT = 600.0
_BAND = 300.0  # queues share a table only if their rates are this close, lest its terms underflow
_BATCH_CELLS = 1 << 17
_MAX_PRODUCT = 1 << 18  # BLAS starts threads for more multiplications than this
_ELLIPSES = np.geomspace(0.1, 4, 20)  # log ρ of the Bernstein ellipses to try


@dataclass(frozen=True)
class _Places:
    """The waiting places that a group of queues share, from the head of the queue back."""

    joining: Floats  # aⱼ
    reneging: Floats  # rⱼ

    def __len__(self) -> int:
        return len(self.joining)

    def first(self, count: int) -> "_Places":
        return _Places(self.joining[:count], self.reneging[:count])


def probability_in_time(
    solved: Decomposition, rows: NDArray[np.intp], within: Floats, gap: PatienceGap | None = None
) -> Floats:
    """Return Σⱼ π(s + j)·P(waitⱼ ≤ within), weighted by any `gap`, or NaN where this is unsuited.

    It suits a queue whose stages and threshold are those of many others.
    """
    share = np.full(len(rows), np.nan)
    if len(rows) < MIN_ROWS:
        return share
    arrivals, capacity = solved.arrival_rate[rows] * within, solved.capacity[rows] * within
    shared = [within, np.floor(np.maximum(arrivals, capacity) / _BAND)]
    shared += [gap.lower, gap.higher] if gap else []
    for stage in solved.stages:
        shared += [stage.chain.places[rows], stage.chain.theta[rows]]
        shared += [] if stage.balk is None else [stage.balk[rows]]
    in_range = np.flatnonzero(arrivals - capacity < _MAX_EXPONENT - _BAND)
    for group in _large_groups(shared, in_range):
        first, time = group[0], within[group[0]]
        places = _relevant_places(solved, rows[first], time, arrivals[group], capacity[group])
        decays = (gap.lower[first] * time, gap.higher[first] * time) if gap else None
        share[group] = _integrate(
            places, solved.log_pi_s[rows[group]], arrivals[group], capacity[group], decays
        )
    return share


def _large_groups(columns: list[Floats], rows: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    """Yield each group of at least `MIN_ROWS` of the given rows that agree in every column."""
    starts = np.array([0, len(rows)])
    if varying := [column[rows] for column in columns if (column != column[0]).any()]:
        order = np.lexsort(varying)
        keys, rows = np.array(varying)[:, order], rows[order]
        starts = np.r_[0, np.flatnonzero((keys[:, 1:] != keys[:, :-1]).any(axis=0)) + 1, len(rows)]
    for index in np.flatnonzero(np.diff(starts) >= MIN_ROWS):
        yield rows[starts[index] : starts[index + 1]]


def _relevant_places(
    solved: Decomposition, row: int, within: float, arrivals: Floats, capacity: Floats
) -> _Places:
    """Return the places that some queue of a group is likely to fill, and to serve in time."""
    busiest = arrivals.max()
    place = np.arange(1.0, min(float(poisson_upper_bound(busiest)), _MAX_STEPS) + 1)
    joining, reneging = np.zeros((2, len(place)))
    for stage in solved.stages:
        occupied, size = place - stage.places_ahead[row], stage.chain.places[row]
        joining[(occupied > 0) & (occupied <= size)] = 1 - (
            0 if stage.balk is None else stage.balk[row]
        )
        reneging += np.clip(occupied, 0, size) * (stage.chain.theta[row] * within)
    # In every queue, π(s + j)/π(s + j - 1) is at most this ratio, wherever that is below 1.
    ratios = busiest / (busiest + np.maximum(reneging - (arrivals - capacity).max(), 0))
    likely = 1 + np.count_nonzero(np.cumprod(ratios[1:]) > _NEGLIGIBLE)
    return _Places(joining, reneging).first(int(min(likely, np.count_nonzero(joining))))


def _integrate(
    places: _Places,
    log_pi_s: Floats,
    arrivals: Floats,
    capacity: Floats,
    decays: tuple[float, float] | None,
) -> Floats | float:
    """Return each queue's integral of the density, or NaN if the table would be too large.

    `decays` are the rates a and b of a `PatienceGap`.
    """
    if not len(places):
        return 0.0
    fastest = capacity.max() + places.reneging[-1]
    nodes = _nodes_needed(fastest + (decays[1] if decays else 0))
    steps = len(places) + poisson_upper_bound(places.reneging[-1])
    if nodes > _MAX_NODES or steps > _MAX_STEPS:
        return np.nan
    times, weights = gauss_legendre(nodes)
    if decays:
        weights = weights * (np.exp((times - 1) * decays[0]) - np.exp((times - 1) * decays[1]))
    busiest = arrivals.max()
    table = _tabulate(places, busiest, times, int(steps))
    integral, size = np.empty(len(arrivals)), max(_BATCH_CELLS // max(table.shape), 256)
    for start in range(0, len(arrivals), size):
        batch = slice(start, start + size)
        ratio = arrivals[batch] / busiest
        powers = running_products(
            arrivals[batch], np.broadcast_to(ratio, (table.shape[1] - 1, len(ratio)))
        )
        density = _product(table, powers)
        density *= np.exp(log_pi_s[batch] + times * (busiest - capacity[batch]))
        integral[batch] = np.einsum("q,qr->r", weights[:, 0], density)
    return integral


def _nodes_needed(fastest: float) -> int:
    """Return the number of Gauss-Legendre nodes that keeps the error below the tolerance.

    With m nodes the error is below 2.2·M·ρ^(-2m)/(1 - ρ⁻²), where M bounds the integrand on an
    ellipse. If no rate exceeds d, uniformization bounds a density there by d·exp(d(|z| - Re z)).
    """
    growth = (np.cosh(_ELLIPSES) - 1) * fastest + np.log(2 + 2 * fastest)
    growth += np.log(2.2 / _TOLERANCE / -np.expm1(-2 * _ELLIPSES))
    return 4 * int(np.ceil((growth / (2 * _ELLIPSES)).min() / 4))


def _tabulate(places: _Places, rate: float, times: Floats, steps: int) -> Floats:
    """Return e^(-λu)·λʲ⁻¹·φⱼ(u) at λ = `rate`, with a row for each time u and a column for each j.

    That is the probability of state j in a process that counts arrivals and is killed at the rate
    rⱼ. The columns that are negligible even at the last time are left out.
    """
    uniform_rate = rate + places.reneging[-1]
    stay = (places.reneging[-1] - places.reneging) / uniform_rate
    advance = places.joining[1:] * (rate / uniform_rate)
    states = np.zeros((steps, len(places)))
    states[0, 0] = places.joining[0]
    for before, after in pairwise(states):
        np.multiply(before, stay, out=after)
        after[1:] += before[:-1] * advance
    step, mean = np.arange(steps), uniform_rate * times
    poisson = np.exp(step * np.log(mean) - mean - special.gammaln(step + 1))
    table = _product(poisson, states)
    needed = np.flatnonzero(table[-1] >= _NEGLIGIBLE * table[-1].max())[-1] + 1
    return np.ascontiguousarray(table[:, :needed])


def _product(left: Floats, right: Floats) -> Floats:
    """Return a matrix product, in pieces small enough for BLAS to keep to one core."""
    product = np.empty((len(left), right.shape[1]))
    side = max(int(np.sqrt(_MAX_PRODUCT / len(right))), 1)
    height = min(side, len(left))
    width = max(_MAX_PRODUCT // (height * len(right)), 1)
    for top in range(0, len(left), height):
        for start in range(0, right.shape[1], width):
            rows, columns = slice(top, top + height), slice(start, start + width)
            np.matmul(left[rows], right[:, columns], out=product[rows, columns])
    return product
