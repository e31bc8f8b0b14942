"""Evaluation by simulation: when it is used, what guides its searches, and how sure it is.

A search first solves an exact stand-in for the queue, then compares neighbours on common random
numbers, and reports a run on fresh ones. Standard errors come from the batches of a run. Work is
counted in customers and never in seconds, so the same question always gets the same answer.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from queueplan.models import StagedQueue
from queueplan.models.queue import AtShiftEnd, Floats, Rows, ServiceShape, flatten
from queueplan.models.simulation import MAX_CUSTOMERS

from ..errors import InputError
from .measures import Measure
from .performance import Performance
from .targets import Mask, Target

if TYPE_CHECKING:
    from queueplan.models import Simulation

FIRST_RUN = 200_000  # customers, from whose errors the rest of the work is estimated

CLEAR = 2.0  # standard errors between a value and a limit, for a verdict to stand
_PRECISION = 0.01  # the standard error to aim for, as a share of a target's limit
_SEARCH_RUN, _REPORTED_RUN = 1_000_000, 2_000_000  # the most customers for one queue
_LEAST_RUN = 100_000  # customers for one queue in steady state, however small
_RUN_PER_ERLANG = 1_000  # so that each batch lasts for tens of service times
_LEAST_EVENTS = 200  # of the rare outcome that a target limits
_STEPS = 4  # the points in each interval at which the stand-in's load is worked out

_Run = TypeVar("_Run")


@dataclass(frozen=True)
class SimulationEvaluator:
    """Evaluates queues by simulation, with the same random numbers for every queue that it gets.

    Without an `interval` each queue is in its own steady state. With one, an array of queues is
    one opening. The fields are the arguments of `Simulation`.
    """

    seed: int = 0
    customers: int = FIRST_RUN
    thresholds: tuple[float, ...] = ()
    interval: float | None = None
    at_shift_end: AtShiftEnd = "hand-over"
    cyclic: bool = False
    observed: bool = False
    volume_sd: float = 0.0
    service_time_sd: float = 0.0

    def evaluate(self, queue: StagedQueue) -> "Simulation":
        """Return the simulated measures of the queue, or raise `InputError` past a limit."""
        from queueplan.models import Simulation  # brings in numba

        try:
            return Simulation(queue, **vars(self))
        except ValueError as error:  # the simulator's own limits of work
            raise InputError(str(error)) from None

    def fresh(self, stream: int = 1) -> "SimulationEvaluator":
        """Return the evaluator with independent random numbers, which differ for each `stream`.

        A search picks what happened to look good on its own numbers, so these would flatter it.
        """
        seed = np.random.SeedSequence([self.seed, stream]).generate_state(1)[0]
        return replace(self, seed=int(seed))


@dataclass(frozen=True)
class SteadySimulator:
    """Simulates queues in steady state, for as long as their targets call for.

    A run stops at `most` customers for each queue, but not before `least` for each and
    `least_in_all` together. Without targets it does the most. Many queues share the work of four.
    """

    runs: SimulationEvaluator
    most: int
    targets: tuple[Target, ...] = ()
    least: int = _LEAST_RUN
    least_in_all: int = 0

    @classmethod
    def of(
        cls,
        queue: StagedQueue,
        targets: Sequence[Target],
        measures: Iterable[Measure],
        *,
        seed: int,
        runs: int,
    ) -> "SteadySimulator":
        """Return the simulator for a search that takes about this many runs of each queue.

        It raises `InputError` if even the shortest such runs are past the limit of work.
        """
        load = float(np.max(np.divide(queue.arrival_rate, queue.service_rate)))
        variability = max(1.0, (1 + float(np.max(queue.service_cv)) ** 2) / 2)
        needs = {
            "give fewer queues or intervals": float(_LEAST_RUN),
            f"a load of {load:,.0f} Erlangs settles slowly": _RUN_PER_ERLANG * load * variability,
            **{
                f"`{target.key}` limits too rare an event": _LEAST_EVENTS / _scale(target)
                for target in targets
                if target.measure.spec.kind == "share" and _scale(target) > 0
            },
        }
        cause = max(needs, key=needs.__getitem__)
        exact = "leave out `simulate`" if queue.is_exponential else "leave out `service_cv`"
        work = needs[cause] * runs * math.prod(queue.shape)
        refuse_long_simulation(work, f"{cause}. For an exact answer, {exact}")
        times = {float(t) for each in measures for ts in each.thresholds for t in np.ravel(ts)}
        evaluator = SimulationEvaluator(seed, thresholds=tuple(sorted(times)))
        return cls(evaluator, _SEARCH_RUN, tuple(targets), math.ceil(needs[cause]))

    def evaluate(self, queue: StagedQueue) -> "Simulation":
        """Return a run of the queue, or of each queue in an array."""
        count = math.prod(queue.shape)
        least = max(self.least * count, self.least_in_all)
        most = max(least, self.most * min(count, 4))
        if not self.targets:
            return replace(self.runs, customers=most).evaluate(queue)
        run = replace(self.runs, customers=least).evaluate(queue)
        return run_until_precise(run, least, most, type(run).extended, self._imprecision)

    def fixed(self, customers: int) -> "SteadySimulator":
        """Return the simulator with runs of one length, whatever the targets."""
        return replace(self, most=customers, targets=(), least_in_all=0)

    def for_report(self) -> "SteadySimulator":
        """Return the simulator whose figures are reported: longer runs, on fresh random numbers."""
        return replace(
            self, runs=self.runs.fresh(), most=_REPORTED_RUN, least_in_all=_SEARCH_RUN // 2
        )

    def _imprecision(self, run: "Simulation") -> float:
        """Return the worst imprecision among the queues that do not clearly miss some target."""
        open_ = ~clearly_missed(run, self.targets, errors=5)
        return max(
            imprecision(t, t.measure.read(run)[open_], steady_errors(run, t.measure)[open_])
            for t in self.targets
        )


def steady_errors(run: "Simulation", measure: Measure) -> Floats:
    """Return the standard error of a measure in steady state, where batches weigh the same."""
    return standard_error([measure.read(batch) for batch in run.batches])


def clearly_met(run: "Simulation", targets: Sequence[Target]) -> Mask:
    """Return where a run in steady state meets every target, with no verdict too close to call."""
    met = run.stable
    for target in targets:
        margin = CLEAR * target.sign * steady_errors(run, target.measure)
        met = met & target.met(target.measure.read(run) + margin)
    return met


def clearly_missed(run: "Simulation", targets: Sequence[Target], errors: float = CLEAR) -> Mask:
    """Return where a run in steady state is unstable, or misses a target by this many errors."""
    missed = ~run.stable
    for target in targets:
        margin = errors * target.sign * steady_errors(run, target.measure)
        missed = missed | ~target.met(target.measure.read(run) - margin)
    return missed


def needs_simulation(
    queue: StagedQueue, *, asked: bool = False, carry_over: bool = False, observed: bool = False
) -> bool:
    """Return whether to simulate: because it was asked for, or as no exact method applies."""
    return asked or observed or not queue.is_exponential or (carry_over and queue.has_redials)


def refuse_long_simulation(customers: float, advice: str) -> None:
    """Raise `InputError`, with the advice, if the least work for an answer is past the limit."""
    if customers > MAX_CUSTOMERS:
        raise InputError(
            f"Simulating this would take {customers / 1e6:,.0f} million customers, past the limit "
            f"of {MAX_CUSTOMERS / 1e6:,.0f} million: {advice}."
        )


def steady_stand_in(queue: StagedQueue) -> StagedQueue:
    """Return an exponential queue whose steady state is close to this queue's.

    It has the same load, with time stretched by √((1 + cv²)/2), so that more regular service
    gives shorter waits.
    """
    stretch = np.sqrt((1 + np.square(queue.service_cv)) / 2)
    return replace(
        with_exponential_service(queue),
        arrival_rate=np.divide(queue.arrival_rate, stretch),
        service_rate=np.divide(queue.service_rate, stretch),
    )


def opening_stand_in(queue: StagedQueue, interval: float, cyclic: bool = False) -> StagedQueue:
    """Return an opening that `CarryOver` can solve, and that is close to this one.

    Each interval's service rate is set so that, with endless servers, the load follows that of
    the true distribution: early in a rush of regular meals, hardly a table frees. Redials are left
    out, so a search must correct for them by simulation.
    """
    plain = replace(with_exponential_service(queue), redial=0)
    if queue.is_exponential:
        return plain
    arrivals, rates = (flatten(v, queue.shape) for v in (queue.arrival_rate, queue.service_rate))
    cv = float(np.asarray(queue.service_cv).mean())
    load = _endless_server_load(arrivals, 1 / rates, cv, queue.service_shape, interval, cyclic)
    departures = arrivals - (load[-1] - load[0]) / interval
    mean_load = (load[:-1] + load[1:]).mean(axis=0) / 2
    matched = np.divide(departures, mean_load, out=rates.copy(), where=mean_load > 1e-6)
    return replace(plain, service_rate=np.clip(matched, rates / 20, rates * 20))


def standard_error(values: ArrayLike, weights: ArrayLike = 1.0) -> Floats:
    """Return the standard error of the weighted mean of batches, which lie along the first axis.

    The mean is a ratio of two sums, so this is the delta method for a ratio estimator.
    """
    each, weight = np.broadcast_arrays(np.asarray(values, float), np.asarray(weights, float))
    total = weight.sum(axis=0)
    shares = weight / np.where(total > 0, total, 1)
    each = np.where((shares > 0) & np.isfinite(each), each, 0)
    residuals = shares * (each - (shares * each).sum(axis=0))
    return np.asarray(np.sqrt(np.square(residuals).sum(axis=0) * len(each) / (len(each) - 1)))


@dataclass(frozen=True)
class Batches:
    """The measures in each independent part of a run, from which standard errors follow.

    For several openings, join the first batch of each into one `Performance`, and so on.
    """

    parts: Sequence[Performance]

    @classmethod
    def of(cls, run: "Simulation", measures: Iterable[Measure]) -> "Batches":
        """Return the measures in the batches of one run."""
        wanted = list(measures)
        return cls([Performance.of(batch, wanted) for batch in run.batches])

    def errors(self, measure: Measure) -> Floats:
        """Return the standard error of the measure in each queue or interval, as a flat array."""
        return standard_error(
            [np.ravel(part.values[measure]) for part in self.parts],
            [np.ravel(part.weights[measure]) for part in self.parts],
        )

    def aggregate_error(self, measure: Measure, rows: Rows = slice(None)) -> float:
        """Return the standard error of the measure's aggregate over the rows."""
        values = [part.aggregate(measure, rows) for part in self.parts]
        weights = [part.weights[measure][rows].sum() for part in self.parts]
        return float(standard_error(values, weights))


def too_close(target: Target, values: ArrayLike, errors: ArrayLike) -> Mask:
    """Return where a value is within two standard errors of the limit: too close to call."""
    close: Mask = np.abs(np.subtract(values, target.limit)) < CLEAR * np.asarray(errors)
    return close


def imprecision(target: Target, values: ArrayLike, errors: ArrayLike) -> float:
    """Return the largest ratio of a standard error to the one that the target calls for.

    An error is small enough at 1% of the limit (of what it leaves, for a share above a half), or
    at a fifth of the value's distance from the limit. Where the verdict is too close to call, the
    aim is four times finer.
    """
    aim = _PRECISION * _scale(target) * np.where(too_close(target, values, errors), 0.25, 1)
    wanted = np.maximum(aim, np.abs(np.subtract(values, target.limit)) / 5)
    return float(np.max(np.divide(errors, np.maximum(wanted, 1e-300)), initial=0))


def run_until_precise(
    run: _Run,
    customers: int,
    most: int,
    extend: Callable[[_Run, int], _Run],
    imprecision_of: Callable[[_Run], float],
) -> _Run:
    """Extend a run of `customers` until its imprecision is at most 1, or it has done `most`.

    `extend` returns the run with that many customers added. Errors fall as the square root of the
    work, which says how much to add; a step is capped, as the verdict may clear on the way.
    """
    while customers < most and (ratio := imprecision_of(run)) > 1:
        wanted = min(most, math.ceil(customers * min(max(1.2 * ratio * ratio, 2), 5)))
        run, customers = extend(run, wanted - customers), wanted
    return run


def _scale(target: Target) -> float:
    """Return the size of a target's limit: for a share above a half, what the limit leaves."""
    limit = target.limit
    return min(limit, 1 - limit) if target.measure.spec.kind == "share" else limit


def with_exponential_service(queue: StagedQueue) -> StagedQueue:
    """Return the queue with exponential service times of the same mean."""
    return replace(queue, service_cv=1, service_shape="gamma")


def _endless_server_load(
    arrivals: Floats, means: Floats, cv: float, shape: ServiceShape, interval: float, cyclic: bool
) -> Floats:
    """Return the mean number in service with endless servers, as (points in time, intervals).

    The points run evenly from each interval's start to its end.
    """
    count = len(arrivals)
    lags = math.ceil(10 * max(1, cv * cv) * means.max() / interval) + 1
    points = np.linspace(0, interval, _STEPS + 1)[:, None]
    load = np.zeros((_STEPS + 1, count))
    for lag in range(min(lags, 10 * count if cyclic else count)):
        oldest, newest = (
            _limited_mean(np.maximum(points + back * interval, 0) / means, cv, shape)
            for back in (lag, lag - 1)
        )
        staying = np.roll(arrivals * means * (oldest - newest), lag, axis=1)
        load += staying if cyclic else staying * (np.arange(count) >= lag)
    return load


def _limited_mean(limit: Floats, cv: float, shape: ServiceShape) -> Floats:
    """Return E min(S, limit) for a service time S with a mean of 1."""
    if cv < 1e-3:
        return np.minimum(limit, 1)
    if shape == "gamma":
        k = cv**-2
        below, beyond = special.gammainc(k + 1, k * limit), special.gammaincc(k, k * limit)
    else:
        sigma = math.sqrt(math.log1p(cv * cv))
        z = np.log(np.maximum(limit, 1e-300)) / sigma
        below, beyond = special.ndtr(z - sigma / 2), special.ndtr(-z - sigma / 2)
    return np.asarray(below + limit * beyond)
