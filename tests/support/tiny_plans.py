"""Seeded tiny scenarios with carry-over, and their optima by brute force.

The brute force lists the shifts, adds up the wages, and judges the rules and the targets with none
of the planner's code. It takes only the queue's measures and the nodes of the forecast error from
the product, and other tests check those. It tries every plan in order of wages, and assumes nothing
about what more servers do.

    case = tiny_case(seed)
    plan(case.scenario()).cost, case.optimum()  # the optimum is inf if no plan exists
"""

import heapq
import math
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from queueplan import Scenario
from queueplan.models import CarryOver, QueueStage, StagedQueue
from queueplan.planning.forecast_error import ForecastError

_MEASURE_OF = {
    "max_abandon": "p_abandon",
    "service_level": "service_level",
    "max_mean_wait": "wait_served",
    "max_queueing": "p_queue",
}


class Kind(NamedTuple):
    """A kind of shift, with its length in intervals. A break takes any one inner interval."""

    length: int
    wage: int
    pause: str | None = None  # "paid" or "unpaid"
    min_per_day: int = 0


class Column(NamedTuple):
    """One way for one person to work."""

    kind: int
    day: int
    wages: float
    hours: float
    on_shift: np.ndarray
    on_duty: np.ndarray


@dataclass(frozen=True, eq=False)
class TinyCase:
    """A scenario in plain numbers. Times are in seconds."""

    volume: np.ndarray  # for each day and interval
    interval: int
    service_time: int
    stages: tuple  # of (places, patience, balk)
    targets: tuple  # of (scope, key, limit)
    within: int
    kinds: tuple
    at_shift_end: str
    repeat: bool
    shrinkage: int  # per cent
    volume_sd: float
    premium: float  # on the last interval of each day
    prices: tuple  # of a lost customer, and of an hour's wait
    limits: tuple = ()  # of (key, value)

    def scenario(self):
        """Return the case as a user would state it."""
        days, size = self.volume.shape
        first = pd.Timestamp("2027-01-25") + pd.Timedelta(hours=0 if self.repeat else 8)
        step = pd.Timedelta(seconds=self.interval)
        starts = [first + pd.Timedelta(days=d) + t * step for d in range(days) for t in range(size)]
        table = pd.DataFrame({"start": starts, "volume": self.volume.ravel()})
        targets = {}
        for scope, key, limit in self.targets:
            targets.setdefault(scope, {})[key] = f"{limit}s" if key == "max_mean_wait" else limit
            if key == "service_level":
                targets[scope]["within"] = f"{self.within}s"
        staff, costs = {"shrinkage": f"{self.shrinkage}%"}, {}
        for key, value in self.limits:
            (costs if key == "budget" else staff)[key] = value
        if any(self.prices):
            costs |= {"abandon": self.prices[0], "wait": f"{self.prices[1]}/h"}
        if self.premium != 1:
            hours = f"{starts[-1]:%H:%M}-{starts[-1] + step:%H:%M}"
            costs["premiums"] = [{"hours": hours, "factor": self.premium}]
        error = {"volume_sd": self.volume_sd} if self.volume_sd else {}
        stages = [
            {"patience": "inf" if patience == math.inf else f"{patience}s"}
            | ({"places": places} if places < math.inf else {})
            | ({"balk": balk} if balk else {})
            for places, patience, balk in self.stages
        ]
        return Scenario(
            forecast={"file": table, "repeat": self.repeat, **error},
            queue={"service_time": f"{self.service_time}s", "stages": stages},
            targets=targets,
            model={"at_shift_end": self.at_shift_end},
            staff=staff,
            costs=costs,
            shift=[self._shift_table(number, kind) for number, kind in enumerate(self.kinds)],
        )

    def optimum(self):
        """Return the least wages plus losses of any plan, or inf if there is no plan."""
        columns, limits = self._columns(), dict(self.limits)
        on_shift = np.array([column.on_shift for column in columns])
        on_duty = np.array([column.on_duty for column in columns])
        hours = np.array([column.hours for column in columns])
        day_totals = cache(self._day_totals)
        losses = cache(lambda servers: self._losses(servers, day_totals))
        best, heap = math.inf, [(0.0, ())]
        while heap and heap[0][0] < best:
            wages, people = heapq.heappop(heap)
            chosen = list(people)
            used = {
                "budget": wages,
                "max_on_shift": on_shift[chosen].sum(axis=0).max(),
                "max_hours_per_week": hours[chosen].sum(),
                "max_shifts_per_week": len(people),
            }
            if any(used[key] > limit + 1e-6 for key, limit in limits.items()):
                continue
            servers = on_duty[chosen].sum(axis=0) * (100 - self.shrinkage) // 100
            if servers.all() and self._has_minimum_counts([columns[at] for at in people]):
                best = min(best, wages + losses(tuple(servers.tolist())))
            for at in range(people[-1] if people else 0, len(columns)):
                heapq.heappush(heap, (wages + columns[at].wages, (*people, at)))
        return best

    def _shift_table(self, number, kind):
        table = {"name": f"kind {number}", "length": f"{kind.length * self.interval}s"}
        table |= {"wage": kind.wage, "min_per_day": kind.min_per_day}
        pause = {"length": f"{self.interval}s", "paid": kind.pause == "paid"}
        return table | ({"breaks": [pause]} if kind.pause else {})

    def _columns(self):
        days, size = self.volume.shape
        factors = np.tile([*[1] * (size - 1), self.premium], days)
        columns = []
        for number, kind in enumerate(self.kinds):
            for day, start in np.ndindex(days, size if self.repeat else size - kind.length + 1):
                rows = day * size + (start + np.arange(kind.length)) % size
                on_shift = np.bincount(rows, minlength=days * size)
                for away in rows[1:-1] if kind.pause else [-1]:
                    on_duty = on_shift - (np.arange(days * size) == away)
                    paid = (on_duty if kind.pause == "unpaid" else on_shift) * self.interval / 3600
                    wages = kind.wage * float(paid @ factors)
                    columns.append(Column(number, day, wages, paid.sum(), on_shift, on_duty))
        return columns

    def _has_minimum_counts(self, people):
        return all(
            sum((each.kind, each.day) == (number, day) for each in people) >= kind.min_per_day
            for number, kind in enumerate(self.kinds)
            for day in range(len(self.volume))
        )

    def _losses(self, servers, day_totals):
        """Return the priced losses with these servers, or inf if they miss a target."""
        size = self.volume.shape[1]
        days = [
            day_totals(day, servers[day * size : (day + 1) * size])
            for day in range(len(self.volume))
        ]
        if max(day["clearing"] for day in days) > max(1800, self.service_time):
            return math.inf
        for scope, key, limit in self.targets:
            total, weight = np.stack([day[key] for day in days], axis=1)
            axis = {"interval": (), "day": 1, "overall": None}[scope]
            values = total.sum(axis=axis) / weight.sum(axis=axis)
            if np.any(values < limit if key == "service_level" else values > limit):
                return math.inf
        return sum(day["losses"] for day in days)

    def _day_totals(self, day, servers):
        """Return a day's expected losses, clearing time, and totals and weights for each target."""
        error = ForecastError()
        if self.volume_sd:
            load = self.volume.max() * self.service_time / self.interval
            error = ForecastError.expected(self.volume_sd, 0, load)
        stages = tuple(QueueStage(places, 1 / wait, balk) for places, wait, balk in self.stages)
        expected = {}
        for factor, probability in zip(error.factors, error.weights, strict=True):
            volume = self.volume[day] * factor
            rates = volume / self.interval, 1 / self.service_time
            queue = StagedQueue(*rates, np.array(servers), stages)
            state = CarryOver(queue, self.interval, self.at_shift_end, cyclic=self.repeat)
            found = {"clearing": 0 if self.repeat else state.clearing_time(len(servers) - 1)}
            found["losses"] = any(self.prices) and (
                self.prices[0] * volume @ state.p_abandon
                + self.prices[1] * state.queue_length.sum() * self.interval / 3600
            )
            for _, key, _ in self.targets:
                value = getattr(state, _MEASURE_OF[key])
                value = value(self.within) if key == "service_level" else value
                weight = volume * (state.p_answered if key == "max_mean_wait" else 1)
                found[key] = np.array([value * weight, weight])
            for name, value in found.items():
                expected[name] = expected.get(name, 0) + probability * value
        return expected


def tiny_case(seed):
    """Return a scenario of two to six intervals and a few people. Some have no plan."""
    rng = np.random.default_rng([15, seed])

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    repeat = bool(rng.random() < 0.12)
    days = 2 if not repeat and rng.random() < 0.15 else 1
    size = pick(3, 4) if repeat else pick(2, 3) if days == 2 else pick(3, 4, 4, 5, 6)
    interval = 86400 // size if repeat else pick(1800, 3600)
    service_time = interval // pick(1, 2, 4, 10)
    peak = 2.4 if days * size <= 4 and not repeat else 1.4
    volume = np.round(rng.uniform(0.15, peak, (days, size)) * interval / service_time, 2)
    patience = int(service_time * pick(0.3, 1, 3))
    stages = pick(
        ((math.inf, patience, 0),),
        ((2, patience, 0), (math.inf, patience // 4, 0)),
        ((1, patience // 4, 0), (math.inf, patience, 0)),
        ((pick(1, 3), pick(patience, math.inf), 0),),
        ((1, patience, 0.1), (3, patience // 2, 0.5)),
        ((1, patience, 0.6), (math.inf, patience, 0)),
    )
    prices = (0, 0)
    if rng.random() < 0.25:
        prices = (pick(40, 100) * service_time / 3600, pick(0, 30))
    levels = {
        "max_abandon": round(rng.uniform(0.05, 0.3), 3),
        "service_level": round(rng.uniform(0.55, 0.9), 3),
        "max_mean_wait": round(service_time * rng.uniform(0.04, 0.3)),
        "max_queueing": round(rng.uniform(0.2, 0.5), 3),
    }
    count = pick(0, 1) if any(prices) else pick(1, 1, 2)
    keys = rng.choice(list(levels), count, replace=False, p=[0.4, 0.35, 0.15, 0.1]).tolist()
    long = int(rng.integers(max(2, size - 2), size + 1 - repeat))
    pause = pick(None, "paid", "unpaid") if long >= 3 else None
    short = pick(1, 2) if long > 2 and size < 6 else 2 if size > 3 else 1
    case = TinyCase(
        volume=volume,
        interval=interval,
        service_time=service_time,
        stages=stages,
        targets=tuple((pick("interval", "day", "day", "overall"), k, levels[k]) for k in keys),
        within=int(service_time * pick(0.1, 0.4, 1.2)),
        kinds=(Kind(long, 20, pause, pick(0, 0, 0, 1, 2)), Kind(short, pick(21, 23, 27))),
        at_shift_end=pick("hand-over", "finish"),
        repeat=repeat,
        shrinkage=pick(0, 0, 15, 30) if days * size <= 4 and not repeat else 0,
        volume_sd=pick(0, 0, 0, 0, 0.15),
        premium=pick(1, 1, 1.5),
        prices=prices,
    )
    return _with_a_limit(case, rng) if rng.random() < 0.4 else case


def _with_a_limit(case, rng):
    """Add a limit near what the load needs, but not below what the minimum counts take."""
    days, size = case.volume.shape
    load = case.volume * case.service_time / case.interval
    people = np.ceil((load + rng.uniform(0.3, 1.6)) / (1 - case.shrinkage / 100))
    least = case.kinds[0].min_per_day
    hours = max(people.sum(), least * days * size) * case.interval / 3600
    limits = [
        ("budget", round(max(23 * hours, 30 * least * days * size * case.interval / 3600))),
        ("max_hours_per_week", math.ceil(hours)),
        ("max_on_shift", max(least, int(people.max()))),
        ("max_shifts_per_week", max(least * days, int(people.sum() / 2))),
    ]
    return replace(case, limits=(limits[rng.choice(4, p=[0.4, 0.25, 0.2, 0.15])],))


FAULTS = (
    "Bound above the optimum",
    "Plan more than 1% above the optimum",
    "Plan below the optimum",
    "Falsely `short`",
    "False proof",
)


def faults(result, optimum):
    """Return those of `FAULTS` that a plan has, given the optimum by brute force."""
    is_short, slack = result.status == "short", 1e-4
    found = (
        result.bound is not None and result.bound > optimum + slack,
        not is_short and result.cost > 1.01 * optimum,
        not is_short and result.cost < optimum - slack,
        is_short and optimum < math.inf,
        (result.status == "optimal" and result.cost > optimum + slack)
        or (result.proved_short and optimum < math.inf),
    )
    return [fault for fault, is_found in zip(FAULTS, found, strict=True) if is_found]
