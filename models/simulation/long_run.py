"""Whether a queue that never closes is stable, and how long it takes to forget its past.

Both are worked out before anything is simulated, from the averages of a cycle.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..queue import Floats
from . import events
from .run import Timetable
from .sampling import long_service

_MAX_STATES = 1 << 20
_MAX_ITERATIONS = 20  # towards the rate of attempts with redials, which need only be rough
_TAIL = 1e-3  # the probability of the longest queues, which are left out of the memory


@dataclass(frozen=True)
class LongRun:
    """The average rates of a timetable that repeats for ever.

    `capacity` is the rate of service when every server is busy.
    """

    timetable: Timetable
    arrival_rate: float
    service_rate: float
    capacity: float

    @classmethod
    def of(cls, timetable: Timetable) -> "LongRun":
        """Return the averages of a timetable."""
        places, interval = timetable.places, timetable.interval
        capacity = float(np.mean(places * timetable.service_rates))
        if timetable.finish:
            # By renewal theory, a server who finishes off the books adds (1 + cv²)/2 services to a
            # long shift. More than 1 is not counted, as a short shift does not reach it.
            leaving = float(np.mean(np.maximum(places - np.roll(places, -1), 0))) / interval
            capacity += leaving * min(1, (1 + timetable.service_cv**2) / 2)
        arrival_rate = float(timetable.volumes.mean()) / interval
        return cls(timetable, arrival_rate, float(timetable.service_rates.mean()), capacity)

    @property
    def stable(self) -> bool:
        """Whether the numbers who are waiting, and who are about to redial, stay finite."""
        if not self.arrival_rate:
            return True
        if self._redials_for_ever:
            return False
        if (saturated := self._saturated()) is None:
            return True
        attempts, balk, reneging = saturated
        return attempts * (1 - balk) < (self.capacity + reneging) * (1 - 1e-12)

    def unstable_totals(self, repetitions: int) -> Floats:
        """Return the totals that each interval of an unstable queue tends to."""
        timetable = self.timetable
        totals = np.zeros((len(timetable.volumes), events.COLUMNS))
        attempts, balk, lost = self.arrival_rate, 0.0, 1.0
        if not self._redials_for_ever and (saturated := self._saturated()):
            attempts, balk, reneging = saturated
            # Of a growing queue, a steady state counts the losses so far, and a cycle all fates.
            leaving = attempts * (1 - balk) if len(totals) == 1 else self.capacity + reneging
            lost = (1 - balk) * reneging / leaving if reneging else 0
        counts = timetable.volumes * repetitions * attempts / self.arrival_rate
        seats = timetable.stages[0, 0] if len(timetable.stages) else 0
        totals[:, events.ATTEMPTS] = totals[:, events.QUEUED] = counts
        totals[:, events.STANDING] = counts * math.isfinite(seats)
        totals[:, events.BALKED], totals[:, events.RENEGED] = counts * balk, counts * lost
        totals[:, events.TIME] = time = timetable.interval * repetitions
        totals[:, events.BUSY_TIME] = timetable.places * time
        return totals

    def memory(self) -> float:
        """Return a time after which the queue has all but forgotten its state, or inf.

        It is the mean time that the exponential queue takes from empty to a state drawn from its
        stationary distribution (Kemeny's constant), which exceeds its relaxation time. That is
        lengthened for variable service times and for redials.
        """
        timetable, attempts = self.timetable, self.arrival_rate
        if not attempts:
            return 0
        time, served = self._passage_time(attempts)
        if redial := timetable.redial:
            for _ in range(_MAX_ITERATIONS):
                before, attempts = attempts, self.arrival_rate + redial * max(attempts - served, 0)
                if attempts < 1.001 * before or math.isinf(time):
                    break
                time, served = self._passage_time(attempts)
            spare = 1 - self.arrival_rate / self.capacity if self.capacity else 0
            rounds = 1 / max(1 - redial, max(spare, 0) ** 2)
            time += 4 * rounds * (timetable.redial_after + redial / self.service_rate)
        cv = timetable.service_cv
        service = long_service(cv, timetable.service_shape) / self.service_rate
        return max(time * max(1, (1 + cv**2) / 2), service)

    @property
    def _redials_for_ever(self) -> bool:
        """Whether everybody redials until they are served, and not all can be."""
        return self.timetable.redial >= 1 and self.arrival_rate >= self.capacity * (1 - 1e-12)

    def _saturated(self) -> tuple[float, float, float] | None:
        """Return the rate of attempts, the share who balk and the rate of giving up, if endless.

        It is None where the places, balking or impatience keep the queue finite at any load.
        """
        reneging, redial = 0.0, self.timetable.redial
        for places, theta, balk in self.timetable.stages.tolist():
            if (places and balk >= 1) or (math.isinf(places) and theta):
                return None
            if math.isinf(places):
                return (self.arrival_rate + redial * reneging) / (1 - redial * balk), balk, reneging
            reneging += places * theta
        return None

    def _passage_time(self, attempts: float) -> tuple[float, float]:
        """Return Kemeny's constant of the birth-death chain, and its rate of service."""
        stages, servers = self.timetable.stages, math.ceil(self.capacity / self.service_rate - 1e-9)
        ends = np.cumsum([servers, *stages[:, 0]])
        thetas, joining = np.array([0, *stages[:, 1], 0]), np.array([1, *1 - stages[:, 2], 0])
        size = 256
        while size <= _MAX_STATES:
            present = np.arange(1.0, size)
            section = ends.searchsorted(present)
            births = attempts * joining[section]
            serving = np.minimum(present * self.service_rate, self.capacity)
            deaths = np.maximum(serving + thetas[section].cumsum(), 1e-12 * attempts)
            with np.errstate(divide="ignore"):
                log_p = np.append(0, np.log(births / deaths).cumsum())
            log_p -= np.logaddexp.reduce(log_p)
            if log_p[-1] < math.log(_TAIL**2 / size):
                log_below = np.logaddexp.accumulate(log_p)[:-1]
                above = -np.expm1(log_below)
                likely = above > _TAIL
                steps = np.exp(log_below[likely] - log_p[:-1][likely]) / births[likely]
                return float(steps @ above[likely]), float(np.exp(log_p[1:]) @ serving)
            size *= 4
        return math.inf, self.capacity
