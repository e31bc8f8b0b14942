"""The measures of a staged queue, estimated by simulation."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..caching import cached_property
from ..queue import AtShiftEnd, Floats, StagedQueue, flatten
from . import MAX_CUSTOMERS, events
from .experiment import Experiment
from .run import Timetable
from .tally import ANSWERED, BATCHES, GAVE_UP, Indices, Tally, cell_of

_STEADY_VOLUME = 32  # A steady state is simulated as a cycle of one interval with this volume.
_MIN_LENGTHS = 128  # queue lengths that are told apart, once any is asked for


class Simulation:
    """The measures of a queue by discrete-event simulation, in steady state or through time.

    The measures and their conventions are those of `SteadyState`, or of `CarryOver` if `interval`
    is given. Shares are of all attempts, redials included. Service times may have any of the
    queue's distributions. A redial comes after an exponential delay, and is dropped if it is due
    after closing. An unstable queue is not simulated: it has the measures that it tends to.

    Parameters
    ----------
    queue : StagedQueue
        The queue or queues. With `interval`, its rates and servers are arrays with a value for
        each interval, or single numbers, and everything else is a single number.
    interval : float, optional
        The length of each interval of one opening, in the queue's time unit. Without it, each
        queue of the array is simulated in its own steady state.
    at_shift_end : {"hand-over", "finish"}, default "hand-over"
        What happens to the newest services when the staff drop. Under `hand-over` their customers
        go back to the head of the queue with the work that is left. Under `finish` they are
        completed in extra time, which is reported as `finishing_work`.
    cyclic : bool, default False
        Whether the intervals repeat for ever, so that the first starts as the last ends.
    seed : int, default 0
        The same seed gives the same customers, whatever the servers, places and patience.
    customers : float, default 1,000,000
        About how many first attempts to measure in all. More are taken if the batches need it:
        each has at least one opening or cycle, and is long enough to be independent of the next.
    thresholds : array_like, optional
        The times that `service_level`, `p_renege_within` and `wait_cdf` will be asked for. Any
        other time, or `wait_quantile`, repeats the simulation once and keeps every wait in memory.
    observed : bool, default False
        Whether each interval has exactly its volume of arrivals, placed uniformly. A fraction is
        the chance of one more: a volume of 2.3 is 3 on 30% of days, and otherwise 2.
    volume_sd, service_time_sd : float, default 0
        The standard deviations of gamma factors with mean 1 on the volume and the service time.
        They hold for a whole opening, or for a whole run of a cycle or a steady state.

    Attributes
    ----------
    queue : StagedQueue
        The queue that was simulated.

    Raises
    ------
    ValueError
        If the settings contradict each other, or the batches would need more than 200 million
        customers, as for a queue that is only just stable.

    Examples
    --------
    Meals of about an hour at 20 tables, in a rush of three hours, where the time unit is the hour:

    >>> from queueplan.models import QueueStage, Simulation, StagedQueue
    >>> rush = StagedQueue([16, 28, 16], 1, 20, (QueueStage(float("inf"), 3),), service_cv=0.1)
    >>> print(Simulation(rush, 1).p_abandon.round(2))
    [0.01 0.21 0.1 ]
    """

    def __init__(
        self,
        queue: StagedQueue,
        interval: float | None = None,
        at_shift_end: AtShiftEnd = "hand-over",
        *,
        cyclic: bool = False,
        seed: int = 0,
        customers: float = 1_000_000,
        thresholds: ArrayLike = (),
        observed: bool = False,
        volume_sd: float = 0,
        service_time_sd: float = 0,
    ) -> None:
        _check_settings(queue, interval, at_shift_end, cyclic or observed)
        if interval is None:
            timetables = _steady_timetables(queue)
        else:
            finish = at_shift_end == "finish"
            timetables = [replace(Timetable.of(queue, interval), finish=finish, observed=observed)]
        # Queues of one array share their customers only if they have the same arrival rate.
        streams: dict[float, int] = {}
        experiments = [
            Experiment(
                timetable,
                interval is not None and not cyclic,
                seed,
                streams.setdefault(timetable.interval, len(streams)),
                volume_sd,
                service_time_sd,
            )
            for timetable in timetables
        ]
        self.queue, self._steady = queue, interval is None
        self._shape = queue.shape if self._steady else (math.prod(queue.shape),)
        self._batches = np.arange(BATCHES)
        times = np.union1d(np.asarray(thresholds, dtype=float), [0, math.inf])
        self._results = _Results.of(experiments, times).extended(customers)

    @property
    def batches(self) -> tuple[Simulation, ...]:
        """The 24 independent, equally long parts of the run, each with the same measures.

        The standard error of a measure is about the standard deviation of its batches over √24.
        Where a batch has few arrivals, weight its shares by its `attempt_rate`.
        """
        return tuple(self._view(self._results, np.array([batch])) for batch in self._batches)

    def extended(self, customers: float) -> Simulation:
        """Return the same run with more work added to every batch.

        Parameters
        ----------
        customers : float
            About how many more first attempts to measure.

        Returns
        -------
        Simulation
            The longer run. This one is unchanged.
        """
        return self._view(self._results.extended(customers), self._batches)

    @property
    def customers(self) -> float:
        """The number of attempts that were measured, in all intervals together."""
        return float(self._total(events.ATTEMPTS).sum())

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Whether each queue stays finite, which is worked out and not estimated."""
        stable = [experiment.stable for experiment in self._results.experiments]
        return np.resize(np.array(stable, dtype=bool), self._shape)

    @property
    def attempt_rate(self) -> Floats:
        """The simulated arrivals per unit of time, with redials: the weight of the shares."""
        return _ratio(self._total(events.ATTEMPTS), self._total(events.TIME))

    @property
    def p_queue(self) -> Floats:
        """The share of attempts that find every server busy."""
        return self._share(self._total(events.QUEUED))

    @property
    def p_standing(self) -> Floats:
        """The share of attempts that find every server busy and the first stage full."""
        return self._share(self._total(events.STANDING))

    @property
    def p_block(self) -> Floats:
        """The share of attempts that find every place taken, and are turned away."""
        return self._share(self._total(events.BLOCKED))

    @property
    def p_balk(self) -> Floats:
        """The share of attempts that find a free waiting place, and leave at once."""
        return self._share(self._total(events.BALKED))

    @property
    def p_renege(self) -> Floats:
        """The share of attempts that give up, or are left waiting at closing with no server."""
        return self._share(self._total(events.RENEGED))

    @property
    def p_abandon(self) -> Floats:
        """The share of attempts that give up, balk or are blocked."""
        return self._share(self._lost)

    @property
    def p_answered(self) -> Floats:
        """The share of attempts whose service starts. Under `hand-over` some give up later."""
        return self._share(self._answered, 1)

    @property
    def queue_length(self) -> Floats:
        """The mean number of customers waiting."""
        length = _ratio(self._total(events.WAITING_TIME), self._total(events.TIME))
        return np.where(self.stable, length, math.inf)

    @property
    def occupancy(self) -> Floats:
        """The share of server time spent serving. With no servers it is 1 if anybody arrives."""
        places, rates = (
            flatten(values, self.queue.shape).reshape(self._shape)
            for values in (self.queue.service_places, self.queue.arrival_rate)
        )
        busy = _ratio(self._total(events.BUSY_TIME), self._total(events.TIME) * places, rates > 0)
        return np.minimum(busy, 1)

    @property
    def wait_served(self) -> Floats:
        """The mean wait until service first starts, in the queue's time unit.

        It is inf where customers arrive but nobody's service starts in the whole run.
        """
        wait = _ratio(self._total(events.WAITED), self._answered)
        return np.where(self.stable & ~self._never_answered, wait, math.inf)

    def service_level(self, within: ArrayLike) -> Floats:
        """Return the share of all attempts whose service first starts in time.

        Parameters
        ----------
        within : float or array_like
            The threshold, in the queue's time unit. An array broadcasts with the measures.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape. They are 1 where nobody arrives.
        """
        return self._share(self._answered_at_once + self._waits_within(ANSWERED, within), 1)

    def p_renege_within(self, within: ArrayLike) -> Floats:
        """Return the share of all attempts that give up within a time, before any answer.

        Parameters
        ----------
        within : float or array_like
            The time since arriving, in the queue's unit. An array broadcasts with the measures.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape.
        """
        return self._share(self._waits_within(GAVE_UP, within))

    def wait_cdf(self, within: ArrayLike) -> Floats:
        """Return the share of those served whose wait is no longer than a time.

        Parameters
        ----------
        within : float or array_like
            The time, in the queue's unit. An array broadcasts with the measures.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape. They are 1 where nobody arrives, and 0 where nobody
            is served.
        """
        in_time = self._answered_at_once + self._waits_within(ANSWERED, within)
        return _ratio(in_time, self._answered, ~self._never_answered)

    def wait_quantile(self, share: ArrayLike) -> Floats:
        """Return the shortest wait that a share of those served do not exceed.

        Parameters
        ----------
        share : float or array_like
            The share, from 0 to 1. An array broadcasts with the measures.

        Returns
        -------
        numpy.ndarray
            The waits, in the queue's time unit. They are 0 where nobody arrives, and inf where
            nobody is served. A share of 1 gives the longest wait that was simulated.

        Raises
        ------
        ValueError
            If a share is outside 0 to 1.
        """
        if not np.all(np.greater_equal(share, 0) & np.less_equal(share, 1)):
            raise ValueError("`share` must be from 0 to 1.")
        ranks = np.ceil(np.multiply(share, self._answered) - 1e-9) - self._answered_at_once
        rows, quantiles = np.broadcast_to(self._rows, ranks.shape), np.zeros(ranks.shape)
        for row in np.unique(rows[ranks > 0]):
            waits = self._results.with_waits.answered_waits(cell_of(row, self._batches))
            wanted = (rows == row) & (ranks > 0)
            # Those whom an unstable queue serves have no logged wait, and come last.
            waits = np.append(np.sort(waits), math.inf)
            quantiles[wanted] = waits[np.minimum(ranks[wanted], len(waits)).astype(int) - 1]
        return np.where(self._never_answered, math.inf, quantiles)

    def p_queue_exceeds(self, waiting: ArrayLike) -> Floats:
        """Return the share of time for which more than a number of customers are waiting.

        Parameters
        ----------
        waiting : float or array_like
            The number, which leaves out those in service. An array broadcasts with the measures.

        Returns
        -------
        numpy.ndarray
            The shares, in the broadcast shape. The first call repeats the simulation.
        """
        lengths = np.floor(np.asarray(waiting, dtype=float))
        lengths_told_apart = int(np.clip(lengths, 0, self._results.tally.longest_queue).max()) + 1
        times = self._results.times_at_lengths(lengths_told_apart)[:, self._batches].sum(axis=1)
        longer = times[:, ::-1].cumsum(axis=1)[:, ::-1]
        columns = np.clip(lengths, 0, longer.shape[1] - 1).astype(int)
        share = _ratio(longer[self._rows, columns], self._total(events.TIME))
        return np.where(lengths < 0, 1, np.where(lengths < math.inf, np.minimum(share, 1), 0))

    @property
    def finishing_work(self) -> Floats:
        """The mean extra server time that `finish` takes as each interval ends."""
        interval = self._results.experiments[0].timetable.interval
        work = _ratio(self._total(events.FINISHING_WORK) * interval, self._total(events.TIME))
        return work / flatten(self.queue.concurrency, self.queue.shape).reshape(self._shape)

    @property
    def after_closing(self) -> tuple[float, float]:
        """The mean time from closing until the last customer has gone, and the server time used."""
        experiment = self._results.experiments[0]
        if not (experiment.closes and experiment.timetable.places[-1]):
            return 0, 0
        totals = self._results.mean_after_closing(self._batches)
        concurrency = flatten(self.queue.concurrency, self.queue.shape)[-1]
        return float(totals[events.TIME]), float(totals[events.BUSY_TIME] / concurrency)

    def clearing_time(self, index: int) -> float:
        """Return the mean time until nobody waits, if arrivals stop when an interval ends.

        Its servers stay on. Any interval but the last of an opening takes a simulation of its own.

        Parameters
        ----------
        index : int
            The interval, counted from 0.

        Returns
        -------
        float
            The time, in the queue's time unit. It is inf if the queue never clears, and 0 for a
            cycle that is not `stable`.

        Raises
        ------
        ValueError
            If the simulation is of a steady state.
        """
        if self._steady:
            raise ValueError("A steady state has no clearing time: give an interval.")
        if not self.stable.all():
            return 0
        results = self._results.closing_after(index)
        return float(results.mean_after_closing(self._batches)[events.TIME_WITH_QUEUE])

    def _view(self, results: _Results, batches: Indices) -> Simulation:
        """Return a simulation of the same queue that reads these batches of these results."""
        view = copy.copy(self)
        view._results, view._batches = results, batches
        return view

    @property
    def _rows(self) -> Indices:
        return np.arange(math.prod(self._shape)).reshape(self._shape)

    def _total(self, column: int) -> Floats:
        """Return one column of the totals, added over the batches, in the shape of the measures."""
        totals = self._results.tally.totals[:-1, self._batches, column]
        return np.reshape(totals.sum(axis=1), self._shape)

    def _share(self, counts: Floats, if_no_arrivals: float = 0) -> Floats:
        return np.clip(_ratio(counts, self._total(events.ATTEMPTS), if_no_arrivals), 0, 1)

    @property
    def _lost(self) -> Floats:
        causes = events.RENEGED, events.BALKED, events.BLOCKED
        return np.asarray(sum(map(self._total, causes)))

    @property
    def _answered_at_once(self) -> Floats:
        return self._total(events.ATTEMPTS) - self._total(events.QUEUED)

    @property
    def _answered(self) -> Floats:
        logged = self._answered_at_once + self._waits_within(ANSWERED, math.inf)
        not_lost = self._total(events.ATTEMPTS) - self._lost
        return np.where(self.stable, logged, np.maximum(logged, not_lost))

    @property
    def _never_answered(self) -> NDArray[np.bool_]:
        """Whether customers arrive and none is answered, in all batches together."""
        whole = self._view(self._results, np.arange(BATCHES))
        return np.asarray((whole._total(events.ATTEMPTS) > 0) & (whole._answered == 0))

    def _waits_within(self, ending: int, within: ArrayLike) -> Floats:
        """Return how many customers queued, and had their wait end in this way and in time."""
        tally, times = self._results.tally, np.asarray(within, dtype=float)
        if np.isin(times, tally.thresholds).all():
            counts = tally.waits[:, self._batches, ending].sum(axis=1).cumsum(axis=1)
            return np.asarray(counts[self._rows, tally.thresholds.searchsorted(times)])
        rows, times = np.broadcast_arrays(self._rows, times)
        cells = cell_of(rows[..., None], self._batches)
        counts = self._results.with_waits.count_waits(cells, ending, times[..., None])
        return np.asarray(counts.sum(axis=-1))


@dataclass
class _Results:
    """The tally of some experiments, which are repeated for any detail that it lacks."""

    experiments: list[Experiment]
    instalments: tuple[float, ...]
    tally: Tally
    _lengths: Floats | None = None
    _closings: dict[int, _Results] = field(default_factory=dict)

    @classmethod
    def of(cls, experiments: list[Experiment], thresholds: Floats) -> _Results:
        """Return the results before any work, or raise ValueError if too much would be needed."""
        work = accumulate(experiment.least_work() for experiment in experiments)
        if any(so_far > MAX_CUSTOMERS for so_far in work):
            raise ValueError(
                f"The simulation would take more than its limit of {MAX_CUSTOMERS:,} customers, "
                "because the volume is very large or the queue settles very slowly, as it does "
                "when the load is just below capacity and nobody gives up."
            )
        rows = sum(len(experiment.timetable.volumes) for experiment in experiments)
        return cls(experiments, (), Tally(rows, thresholds))

    def extended(self, customers: float) -> _Results:
        """Return the results with one more instalment of work."""
        tally = copy.deepcopy(self.tally)
        self._run(customers, len(self.instalments), tally)
        return _Results(self.experiments, (*self.instalments, customers), tally)

    @cached_property
    def with_waits(self) -> Tally:
        """The tally with every wait kept."""
        service_time = 1 / float(self.experiments[0].timetable.service_rates[0])
        return self._repeat(wait_scale=service_time)

    def times_at_lengths(self, count: int) -> Floats:
        """Return each cell's time with 1, 2, … waiting, for `count` lengths or more.

        The last length takes all longer queues too.
        """
        if self._lengths is None or self._lengths.shape[-1] < count:
            max_length = min(max(2 * count, _MIN_LENGTHS), self.tally.longest_queue + 1)
            self._lengths = self._repeat(max_length).lengths
        return self._lengths

    def closing_after(self, index: int) -> _Results:
        """Return the results of an opening that closes as this interval ends."""
        (experiment,) = self.experiments
        count = len(experiment.timetable.volumes)
        if experiment.closes and index in (-1, count - 1):
            return self
        if index not in self._closings:
            shorter = experiment.clearing(index)
            share = min(1, shorter.timetable.effort / experiment.timetable.effort)
            results = _Results.of([shorter], self.tally.thresholds)
            self._closings[index] = results.extended(share * sum(self.instalments))
        return self._closings[index]

    def mean_after_closing(self, batches: Indices) -> Floats:
        """Return the totals of the time after closing, for each opening."""
        totals = self.tally.totals[:, batches].sum(axis=1)
        openings = totals[0, events.TIME] / self.experiments[0].timetable.interval
        return np.asarray(totals[-1] / openings)

    def _repeat(self, max_length: int = 0, wait_scale: float | None = None) -> Tally:
        """Simulate the same customers again, for a tally with more detail."""
        tally = Tally(len(self.tally.totals) - 1, self.tally.thresholds, max_length, wait_scale)
        for instalment, customers in enumerate(self.instalments):
            self._run(customers, instalment, tally)
        return tally

    def _run(self, customers: float, instalment: int, tally: Tally) -> None:
        for experiment in self.experiments:
            experiment.run(customers / len(self.experiments), instalment, tally)


def _check_settings(
    queue: StagedQueue, interval: float | None, at_shift_end: str, needs_interval: bool
) -> None:
    """Raise ValueError for settings that cannot be honoured."""
    if at_shift_end not in get_args(AtShiftEnd):
        raise ValueError(f"at_shift_end must be 'hand-over' or 'finish', not {at_shift_end!r}.")
    if queue.service_shape not in ("gamma", "lognormal"):
        raise ValueError(
            f"`service_shape` must be 'gamma' or 'lognormal', not {queue.service_shape!r}."
        )
    if needs_interval and interval is None:
        raise ValueError("`cyclic` and `observed` need an `interval`: a steady state has none.")
    if np.any(np.greater_equal(queue.redial, 1) & np.equal(queue.redial_after, 0)):
        raise ValueError("If everybody who is lost redials, `redial_after` must be above 0.")


def _steady_timetables(queue: StagedQueue) -> list[Timetable]:
    """Return a timetable of one interval for each queue of an array."""
    rates = flatten(queue.arrival_rate, queue.shape).tolist()
    return [
        replace(Timetable.of(queue.one(row), _STEADY_VOLUME / (rate or 1)), first_row=row)
        for row, rate in enumerate(rates)
    ]


def _ratio(top: Floats, bottom: Floats, if_none: ArrayLike = 0) -> Floats:
    """Divide, with a given value where the divisor is 0."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), if_none)
