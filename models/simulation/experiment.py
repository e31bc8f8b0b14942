"""What is simulated for each batch: openings, or stretches of a queue that never closes.

Openings are independent replications. A steady state or a cycle is one long run, cut into batches
after a warm-up (the method of batch means). With forecast error it is several runs for each batch
instead, each with its own factors and warm-up.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..caching import cached_property
from ..queue import Floats
from . import MAX_CUSTOMERS
from .long_run import LongRun
from .run import Run, Timetable
from .sampling import Streams, error_factors, top_factor
from .tally import BATCHES, WARM_UP, Tally

_WARM_UP_MEMORIES, _BATCH_MEMORIES = 3, 2  # the shortest lengths, in units of `LongRun.memory`
_MIN_STRATA, _MAX_STRATA = 2, 64
# A shorter run than this, in service times and in customers, would be mostly warm-up and overhead.
_RUN_SERVICES, _RUN_CUSTOMERS = 50, 2000
_MAX_UNSTABLE_WARM_UP = 200_000  # customers, on a stable day of a queue that has unstable days
_CUSTOMERS, _WARM_UP_CUSTOMERS, _VOLUME_ERROR, _SERVICE_ERROR = range(4)  # names of streams


@dataclass(frozen=True)
class Experiment:
    """The simulation of one timetable. Experiments with the same `stream` share their customers."""

    timetable: Timetable
    closes: bool
    seed: int
    stream: int
    volume_sd: float
    service_time_sd: float

    @cached_property
    def stable(self) -> bool:
        """Whether the queue stays finite, even with the largest forecast error."""
        return self.closes or self._busiest.stable

    def least_work(self) -> float:
        """Return the fewest customers that give every batch, with the warm-up."""
        if self.closes:
            repetitions: float = BATCHES
        elif self._uncertain:
            warm_up = _WARM_UP_MEMORIES * self._memory if self.stable else 1
            slowest = _WARM_UP_MEMORIES * _memory_in_cycles(self._busiest) if self.stable else 0
            repetitions = BATCHES * _MIN_STRATA * (max(1, warm_up) + 1) + slowest
        else:
            repetitions = BATCHES * max(1, _BATCH_MEMORIES * self._memory) if self.stable else 0
        return repetitions * self.timetable.effort

    def run(self, customers: float, instalment: int, tally: Tally) -> None:
        """Add about this many customers to the tally. Each instalment has new random numbers."""
        count = max(1, math.ceil(customers / BATCHES / self.timetable.effort))
        count = count if self.timetable.volumes.any() else 1
        name = self.seed, self.stream, instalment
        if self.closes:
            run = Run(self.timetable, tally)
            for batch in range(BATCHES):
                factors = self._factors(count, *name, batch)
                run.open_and_close(*factors, batch, Streams(*name, batch, _CUSTOMERS))
        elif self._uncertain:
            for batch in range(BATCHES):
                self._run_strata(count, batch, tally, name)
        elif self.stable:
            run = Run(self.timetable, tally)
            warm_up = math.ceil(_WARM_UP_MEMORIES * self._memory)
            run.repeat(warm_up, WARM_UP, Streams(*name, WARM_UP, _WARM_UP_CUSTOMERS))
            count = max(count, math.ceil(_BATCH_MEMORIES * self._memory))
            for batch in range(BATCHES):
                run.repeat(count, batch, Streams(*name, batch, _CUSTOMERS))
            run.drain()
        else:
            _add_unstable(self._busiest, count, slice(BATCHES), tally)

    def clearing(self, index: int) -> "Experiment":
        """Return the experiment that closes as an interval ends, after the warm-up of a cycle."""
        timetable, count = self.timetable, len(self.timetable.volumes)
        cycles = 0 if self.closes else math.ceil(_WARM_UP_MEMORIES * self._memory)
        rows = np.arange(cycles * count + range(count)[index] + 1) % count
        shortened = replace(
            timetable,
            volumes=timetable.volumes[rows],
            service_rates=timetable.service_rates[rows],
            places=timetable.places[rows],
        )
        return replace(self, timetable=shortened, closes=True)

    def _run_strata(self, count: int, batch: int, tally: Tally, name: tuple[int, ...]) -> None:
        """Simulate a batch as several runs, which share `count` repetitions between them."""
        timetable = self.timetable
        services = count * timetable.interval * float(timetable.service_rates.sum())
        most = min(count, services / _RUN_SERVICES, count * timetable.effort / _RUN_CUSTOMERS)
        strata = int(np.clip(most, _MIN_STRATA, _MAX_STRATA))
        count = math.ceil(count / strata)
        for stratum, factors in enumerate(zip(*self._factors(strata, *name, batch), strict=True)):
            long_run = LongRun.of(timetable.scaled(*factors))
            if not long_run.stable:
                _add_unstable(long_run, count, slice(batch, batch + 1), tally)
                continue
            warm_up = _WARM_UP_MEMORIES * _memory_in_cycles(long_run)
            limit = MAX_CUSTOMERS if self.stable else _MAX_UNSTABLE_WARM_UP
            cycles = math.ceil(min(warm_up, limit / timetable.effort))
            run = Run(long_run.timetable, tally)
            run.repeat(cycles, WARM_UP, Streams(*name, batch, _WARM_UP_CUSTOMERS, stratum))
            run.repeat(count, batch, Streams(*name, batch, _CUSTOMERS, stratum))
            run.drain()

    def _factors(self, count: int, *name: int) -> tuple[Floats, Floats]:
        """Return a Latin hypercube sample of the factors on volume and on service time."""
        return (
            error_factors(self.volume_sd, count, *name, _VOLUME_ERROR),
            error_factors(self.service_time_sd, count, *name, _SERVICE_ERROR),
        )

    @property
    def _uncertain(self) -> bool:
        return bool(self.volume_sd or self.service_time_sd)

    @cached_property
    def _busiest(self) -> LongRun:
        factors = top_factor(self.volume_sd), top_factor(self.service_time_sd)
        return LongRun.of(self.timetable.scaled(*factors))

    @cached_property
    def _memory(self) -> float:
        """The memory of the queue with no forecast error, in repetitions of its timetable."""
        return _memory_in_cycles(LongRun.of(self.timetable))


def _memory_in_cycles(long_run: LongRun) -> float:
    """Return the queue's memory as a number of repetitions of its timetable."""
    return long_run.memory() / (long_run.timetable.interval * len(long_run.timetable.volumes))


def _add_unstable(long_run: LongRun, count: int, batches: slice, tally: Tally) -> None:
    """Add to some batches what `count` repetitions of an unstable queue tend to."""
    totals = long_run.unstable_totals(count)
    rows = slice(long_run.timetable.first_row, long_run.timetable.first_row + len(totals))
    tally.totals[rows, batches] += totals[:, None]
    tally.lengths[rows, batches, -1:] += count * long_run.timetable.interval
