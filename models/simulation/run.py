"""One run of the event loop, which owns its buffers and feeds it customers in chunks."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..queue import Floats, StagedQueue, flatten
from . import MAX_CUSTOMERS, events
from .sampling import Streams
from .tally import WARM_UP, Tally, cell_of

_MAX_PRESENT = 1 << 22
_CHUNK = 1 << 15  # customers who are drawn at once, few enough to stay in the processor's cache


@dataclass(frozen=True)
class Timetable:
    """The successive intervals that a run repeats, and how its customers behave.

    `stages` has a row of places, θ and the share who balk for each stage. `first_row` is the row
    of the tally that belongs to the first interval.
    """

    interval: float
    volumes: Floats
    service_rates: Floats
    places: Floats
    stages: Floats
    redial: float
    redial_after: float
    service_cv: float
    service_shape: str
    finish: bool = False
    observed: bool = False
    first_row: int = 0

    @classmethod
    def of(cls, queue: StagedQueue, interval: float) -> "Timetable":
        """Return the timetable whose intervals are the queues of an array."""
        shape = queue.shape

        def single(value: object) -> float:
            values = np.unique(np.asarray(value, dtype=float))
            if len(values) != 1:
                raise ValueError(
                    "Only the arrival rate, service rate, servers and concurrency may change from "
                    "one interval to the next."
                )
            return float(values[0])

        stages = [[single(s.places), single(s.theta), single(s.balk)] for s in queue.stages]
        return cls(
            interval,
            flatten(queue.arrival_rate, shape) * interval,
            flatten(queue.service_rate, shape),
            flatten(queue.service_places, shape),
            np.reshape(stages, (-1, 3)),
            single(queue.redial),
            single(queue.redial_after),
            single(queue.service_cv),
            queue.service_shape,
        )

    @property
    def effort(self) -> float:
        """The work of one repetition, in customers. An empty interval takes some work too."""
        return max(float(self.volumes.sum()), len(self.volumes) / 4)

    def scaled(self, volume: float, service_time: float) -> "Timetable":
        """Return the timetable with its volumes and service times multiplied by these factors."""
        return replace(
            self, volumes=self.volumes * volume, service_rates=self.service_rates / service_time
        )


class Run:
    """A queue that starts empty, and is simulated for one stretch of repetitions after another."""

    def __init__(self, timetable: Timetable, tally: Tally) -> None:
        self._timetable, self._tally = timetable, tally
        stages = timetable.stages
        last_theta = stages[-1, 1] if len(stages) else 0
        rows = [(0, 1, 0), *stages.tolist(), (math.inf, last_theta, 0)]
        self._sections = np.array([(*row, 0) for row in rows], events.SECTION)
        self._customers = np.zeros(len(rows), events.CUSTOMER)
        for link in ("section", "ahead", "behind"):
            self._customers[link] = range(len(rows))
        self._heap = np.zeros(0, events.EVENT)
        self._progress = np.zeros(1, events.PROGRESS)
        self._progress["finish"] = timetable.finish
        self._progress["redial"] = timetable.redial
        self._progress["redial_after"] = timetable.redial_after
        self._grow()

    def repeat(self, count: int, batch: int, streams: Streams) -> None:
        """Simulate this many cycles, each of which starts as the one before it ends."""
        self._simulate(np.ones(count), np.ones(count), batch, streams, closes=False)

    def open_and_close(
        self, volumes: Floats, service_times: Floats, batch: int, streams: Streams
    ) -> None:
        """Simulate an opening for each pair of factors on the volume and the service time."""
        self._simulate(volumes, service_times, batch, streams, closes=True)

    def drain(self) -> None:
        """Stop the arrivals, and go on until the fate of everybody present is known."""
        places, count, nobody = self._timetable.places, 1, np.zeros(0)
        changing = np.ptp(places) or np.ptp(places * self._timetable.service_rates)
        while changing and self._sections["count"].any():
            if count * len(places) > _MAX_PRESENT:
                raise ValueError("The queue takes too long to empty to be simulated.")
            self._advance(self._periods(np.ones(count), WARM_UP, closes=False), nobody, nobody)
            count *= 2
        self._advance(self._periods(np.ones(1), WARM_UP, closes=True), nobody, nobody)

    def _simulate(
        self, volumes: Floats, service_times: Floats, batch: int, streams: Streams, closes: bool
    ) -> None:
        timetable = self._timetable
        means = np.append(timetable.volumes, [0] * closes)
        step = math.ceil(_CHUNK / timetable.effort)
        self._progress["key"] = streams.key
        for first in range(0, len(volumes), step):
            chunk = slice(first, first + step)
            counts = streams.counts(np.outer(volumes[chunk], means).ravel(), timetable.observed)
            periods = self._periods(service_times[chunk], batch, closes)
            periods["arrivals_end"] = counts.cumsum()
            arrivals = streams.arrivals(counts)
            work = streams.work(len(arrivals), timetable.service_cv, timetable.service_shape)
            self._advance(periods, arrivals, work)

    def _periods(self, service_times: Floats, batch: int, closes: bool) -> events.Records:
        """Return the periods, without arrivals, of a repetition for each factor on service time."""
        timetable, count = self._timetable, len(self._timetable.volumes)
        rows = np.arange(count + closes)
        staffed = np.minimum(rows, count - 1)  # The last staff stay on after closing.
        periods = np.zeros((len(service_times), len(rows)), events.PERIOD)
        periods["length"] = np.where(rows < count, timetable.interval, math.inf)
        periods["places"] = timetable.places[staffed]
        periods["service_rate"] = timetable.service_rates[staffed] / service_times[:, None]
        periods["cell"] = cell_of(timetable.first_row + rows, batch)
        return periods.ravel()

    def _advance(self, periods: events.Records, arrivals: Floats, work: Floats) -> None:
        """Call the event loop until it has been through the periods."""
        tally, progress = self._tally, self._progress[0]
        totals = tally.totals.reshape(-1, events.COLUMNS)
        lengths = tally.lengths.reshape(len(totals), tally.lengths.shape[-1])
        progress["period"] = progress["arrival"] = 0
        while progress["period"] < len(periods):
            if progress["free"] == events.NOBODY:
                self._grow()
            if progress["redials"] > MAX_CUSTOMERS:
                raise ValueError(f"The simulation passed its limit of {MAX_CUSTOMERS:,} redials.")
            buffers = self._progress, self._heap, self._customers, self._sections
            events.advance(*buffers, periods, arrivals, work, totals, lengths, self._waits)
            tally.add_waits(self._waits[: progress["logged"]])
            progress["logged"] = 0
        tally.longest_queue = max(tally.longest_queue, int(progress["longest"]))

    def _grow(self) -> None:
        """Make room for more customers, and chain their records into the free list."""
        used = len(self._customers)
        if used >= _MAX_PRESENT:
            raise ValueError(
                f"More than {_MAX_PRESENT:,} customers are present at once, too many to simulate."
            )
        size = min(max(4 * used, 256), _MAX_PRESENT)
        self._customers, self._heap = np.resize(self._customers, size), np.resize(self._heap, size)
        self._customers["behind"][used:] = np.append(np.arange(used + 1, size), events.NOBODY)
        self._progress["free"] = used
        self._waits = np.empty(size + events.STEPS_PER_CALL, events.WAIT)
