"""The fewest servers that meet the targets, for any number of queues at once.

From a guess by square-root staffing, steps double until the answer is bracketed, and bisection
closes the bracket. Every measure improves with servers, so the answer is exact. The one exception
counts giving up as a success, and can look good with far too few servers: steps down are then kept
short, so that the answer is the number from which on the targets are always met.

That all holds unless fewer balk further back in the queue: see `fewest_servers_by_scan`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander
from numpy.typing import NDArray

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats, flatten

from ..errors import InfeasibleError
from ..service.evaluator import EXACT, Evaluator
from ..service.targets import Mask, Target, refuse_perfection

MAX_SERVERS = 100_000_000

_BATCH = 8192  # queues evaluated at once
_SAMPLE = 128  # queues solved first, to fit the guess for the others
_MAX_VARYING = 4  # parameters in that fit
_STEP_INTO_DIP = 0.05
_MAX_SCAN = 2000  # numbers of servers


@dataclass(frozen=True)
class FewestServers:
    """The servers for each queue, their interpolated number, and the target that decides."""

    servers: NDArray[np.int64]
    fractional: Floats
    binding: NDArray[np.intp]  # the index of a target; -1 where none is missed with one fewer


def fewest_servers(
    queue: StagedQueue,
    targets: Sequence[Target],
    evaluator: Evaluator = EXACT,
    guess: NDArray[np.int64] | None = None,
) -> FewestServers:
    """Return the fewest servers with which each queue is stable and meets every target.

    The search starts from the `guess` if there is one, which saves work where evaluation is slow.
    """
    shape = queue.shape
    load = flatten(queue.arrival_rate, shape) / flatten(queue.service_rate, shape)
    if load.any():
        refuse_perfection(targets)
    bracket = _Bracket(load, targets)
    rows = np.flatnonzero(load > 0)
    flat = queue.take(slice(None))
    if guess is None:
        probe = _first_guess(flat.take(rows), targets, evaluator)
    else:
        probe = flatten(guess, shape)[rows]
    stride = 1.0
    while rows.size:
        bracket.record(
            rows, probe, *_evaluate(replace(flat.take(rows), servers=probe), targets, evaluator)
        )
        rows = rows[bracket.enough[rows] - bracket.too_few[rows] > 1]
        probe, stride = bracket.next_probe(rows, stride), stride * 2
    fractional, binding = bracket.crossing(targets)
    return FewestServers(
        bracket.enough.astype(np.int64).reshape(shape),
        fractional.reshape(shape),
        binding.reshape(shape),
    )


def fewest_servers_by_scan(
    queue: StagedQueue, targets: Sequence[Target], evaluator: Evaluator
) -> FewestServers:
    """Return what `fewest_servers` does, but try the numbers below it too where they may pass.

    If balking falls along the queue, a long queue keeps more customers than a short one, so that
    one more server can lose more of them. Arrays of queues are not scanned.
    """
    found = fewest_servers(queue, targets, evaluator)
    may_dip = any(target.measure.spec.counts_giving_up for target in targets)
    if queue.shape or may_dip or not queue.balking_falls or not found.servers:
        return found
    counts = np.arange(max(int(found.servers) - _MAX_SCAN, 0), int(found.servers) + 1)
    _, met = _evaluate(replace(queue, servers=counts), targets, evaluator)
    return fewest_servers(queue, targets, evaluator, np.asarray(counts[met.argmax()]))


def servers_for(queue: StagedQueue, places: int) -> int:
    """Return the fewest servers who have this many places in service at the queue's concurrency."""
    return math.ceil(places / float(np.asarray(queue.concurrency)) * (1 - 1e-12))


def _evaluate(
    queue: StagedQueue, targets: Sequence[Target], evaluator: Evaluator
) -> tuple[Floats, Mask]:
    """Return each target's measure and whether all are met, in batches that fit the cache."""
    (count,) = queue.shape
    values, met = np.empty((len(targets), count)), np.empty(count, dtype=bool)
    for batch in _batches(count):
        state = evaluator.evaluate(queue.take(batch))
        met[batch] = state.stable
        for target, row in zip(targets, values, strict=True):
            row[batch] = target.measure.read_bounded(state)
            met[batch] &= target.met(row[batch])
    return values, met


def _batches(count: int) -> list[slice]:
    size = -(-count // -(-count // _BATCH))
    return [slice(start, start + size) for start in range(0, count, size)]


def _first_guess(queue: StagedQueue, targets: Sequence[Target], evaluator: Evaluator) -> Floats:
    """Return the servers by the square-root rule, R + β√R.

    A good β saves time, and no β changes the answer. For many queues, β is fitted to the answers of
    a sample, so that most need only two probes.
    """
    load = flatten(queue.arrival_rate, queue.shape) / flatten(queue.service_rate, queue.shape)
    concurrency = flatten(queue.concurrency, queue.shape)
    beta: Floats | float = 0.5
    if len(load) >= 4 * _SAMPLE:
        # Multiples of the golden ratio spread evenly, and fall in step with no day or week.
        sample = (np.arange(_SAMPLE) * 0.6180339887 % 1 * len(load)).astype(np.intp)
        answers = fewest_servers(queue.take(sample), targets, evaluator).fractional
        known = (answers * concurrency[sample] - load[sample]) / np.sqrt(load[sample])
        rates = (queue.service_rate, *(stage.theta for stage in queue.stages))
        varying = np.array([load, *(rate for rate in rates if np.ndim(rate))][:_MAX_VARYING])
        fitted = _fit_polynomial(np.log(np.maximum(varying, 1e-30)), sample, known)
        beta = np.clip(fitted, known.min(), known.max())
    return np.clip(np.ceil((load + beta * np.sqrt(load)) / concurrency), 1, MAX_SERVERS)


def _fit_polynomial(variables: Floats, sample: NDArray[np.intp], known: Floats) -> Floats:
    """Fit the sample's known values by least squares, and return the fit for every queue.

    The model is a polynomial in the first variable, plus lower ones times each of the others.
    """
    centred = variables - variables[:, sample].mean(axis=1, keepdims=True)
    first, *others = centred / (centred[:, sample].std(axis=1, keepdims=True) + 1e-9)
    parts = [
        (np.ones(len(first)), 6),
        *((factor, 3) for factor in others),
        *((factor * factor, 1) for factor in others),
    ]
    columns = [polyvander(first[sample], degree) * factor[sample, None] for factor, degree in parts]
    solution = np.linalg.lstsq(np.hstack(columns), known, rcond=1e-8)[0]
    pieces = np.split(solution, np.cumsum([degree + 1 for _, degree in parts]))
    terms = (
        factor * polyval(first, piece) for (factor, _), piece in zip(parts, pieces, strict=False)
    )
    return sum(terms, np.zeros(len(first)))


class _Bracket:
    """For each queue, the most servers known to miss and the fewest known to be enough."""

    def __init__(self, load: Floats, targets: Sequence[Target]) -> None:
        may_dip = any(target.measure.spec.counts_giving_up for target in targets)
        self._longest_step_down = _STEP_INTO_DIP if may_dip else 1.0  # a share of the servers
        self.too_few = np.full(len(load), -1.0)
        self.enough = np.where(load > 0, np.inf, 0)
        self._missing, self._meeting = np.zeros((2, len(targets), len(load)))

    def record(self, rows: NDArray[np.intp], probe: Floats, values: Floats, met: Mask) -> None:
        """Narrow the brackets of these rows by the outcome of a probe."""
        for side, servers, measures in (
            (np.flatnonzero(met), self.enough, self._meeting),
            (np.flatnonzero(~met), self.too_few, self._missing),
        ):
            chosen = rows[side]
            for kept, new in zip((servers, *measures), (probe, *values), strict=True):
                kept[chosen] = new[side]

    def next_probe(self, rows: NDArray[np.intp], stride: float) -> Floats:
        """Return the servers to try: a stride away while an end is unknown, then the middle."""
        low, high = self.too_few[rows], self.enough[rows]
        if (low >= MAX_SERVERS).any():
            raise InfeasibleError(f"The targets need more than {MAX_SERVERS:,} servers.")
        step: Floats = np.minimum(stride, np.ceil(self._longest_step_down * high))
        downward = np.where(low < 0, np.maximum(high - step, 0), np.floor((low + high) / 2))
        return np.where(np.isinf(high), low + stride, downward)

    def crossing(self, targets: Sequence[Target]) -> tuple[Floats, NDArray[np.intp]]:
        """Return the fractional servers at which the last target is met, and its index.

        Each measure is interpolated linearly between the answer and one server fewer.
        """
        steps = np.empty(self._missing.shape)
        for step, target, below, above in zip(
            steps, targets, self._missing, self._meeting, strict=True
        ):
            missed = ~target.met(below) & (self.enough > 0)
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                line = np.where(np.isfinite(below), (below - target.limit) / (below - above), 1)
            step[:] = np.where(missed, line, -1)
        last = np.minimum(steps.max(axis=0), 1)
        fractional = np.where(last < 0, self.enough, self.enough - 1 + last)
        return fractional, np.where(last < 0, -1, steps.argmax(axis=0))
