"""The results of `seats`, `patience`, `max_load` and `tradeoff`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from queueplan.models.queue import Floats

from ..service.capacity import Counts
from ..service.measures import all_measures
from ..service.targets import Mask, meets
from ..sizing.seats import SeatQuestion
from ..sizing.tradeoff import TradeoffQuestion
from .columns import Columns
from .measures import NOT_IN_JSON, Measures, per_hour
from .queue import Answer

if TYPE_CHECKING:
    from pandas import DataFrame

_MAX_ROWS, _SIMULATED_ROWS = 60, 13
_MAP_COLUMNS, _MAP_ROWS, _SIMULATED_SIDE = 11, 9, 5


@dataclass(frozen=True)
class Weather:
    """The service at each end of a range of standing patience, as in good and bad weather."""

    patient: Measures
    impatient: Measures


@dataclass(frozen=True, kw_only=True, repr=False)
class Seating(Answer):
    """The fewest waiting seats that meet the targets, as `seats` returns them for one queue.

    Attributes
    ----------
    seats : int
        The fewest seats that meet every target.
    feasible : tuple of (int, int or None)
        Every range of seats that meets them, with both ends included. None means no upper end.
    chairs : int or None
        The chairs for `seats`, if the mean size of a party is given.
    rule_of_thumb : int or None
        The seats by the paper's rule, which ignores the targets. None if the seated never give up,
        and with balking, redials or service times that are not exponential.
    p_room_full : float or None
        The share of the time for which every seat is taken, at worst. None with no seats.
    exact : Measures or None
        The exact measures of this choice, beside a simulation of exponential service times.
    too_close_to_call : bool
        Whether a simulation's error leaves it open that a neighbouring choice is right.
    weather : Weather or None
        With a range of standing patience, the measures at its `patient` and `impatient` ends.
    measures : Measures
        The service with `seats`. With a range of patience, each measure is at its worst.
    method : str
        "exact", or "simulation" where the question allows it.
    standard_errors : Measures or None
        The standard error of each of `measures`, if they were simulated.
    attempts : float or None
        With redials, the rate of all attempts, in the result's `units`.
    within : float or None
        The threshold of the service level, in the result's `units`.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in those units.
    units : mapping or None
        Durations are in seconds, and rates and costs are per hour. It is None if the question had
        no units, and then every figure is in the question's own time unit.
    warnings : tuple of str
        Anything about the inputs or the answer that deserves a second look.

    Examples
    --------
    >>> from queueplan import Queue, Targets, seats
    >>> queue = Queue(arrival_rate=1, service_time=1, servers=2)
    >>> seats(queue, Targets(max_block="5%"))
    Seating(seats=2, feasible=((2, None),), p_abandon=0.04348)
    """

    seats: int
    feasible: tuple[tuple[int, int | None], ...]
    rule_of_thumb: int | None
    weather: Weather | None
    chairs: int | None = None
    p_room_full: float | None = None
    exact: Measures | None = None
    too_close_to_call: bool = False
    _question: SeatQuestion = field(metadata=NOT_IN_JSON)
    _availability: float = field(default=1.0, metadata=NOT_IN_JSON)  # in the question's rate

    _headline = ("seats", "feasible", "measures.p_abandon")

    @property
    def question(self) -> SeatQuestion:
        """The checked inputs, in the form that reports describe."""
        return self._question

    @property
    def by_seats(self) -> DataFrame:
        """The service from no seats to well past the answer, computed when it is first read.

        With a range of patience each measure is at its worst, and its `_best` follows it.
        """
        return self._by_seats.frame()

    def to_frame(self) -> DataFrame:
        """Return `by_seats`, which has one row for each number of seats."""
        return self.by_seats

    def to_html(self) -> str:
        """Return the report, as one page that needs no other file."""
        from ..reports.pages.seats import seating_page

        return seating_page(self).html().decode()

    @cached_property
    def _by_seats(self) -> Columns:
        seats = self._seats_to_show()
        state, columns = self._question.states(seats), {"seats": seats.astype(int)}
        for measure in all_measures(self.definitions):
            values = measure.read(state)  # a row for each standing patience
            best, worst = values.min(axis=0), values.max(axis=0)
            if measure.spec.more_is_better:
                best, worst = worst, best
            columns[measure.name] = worst
            if self.weather:
                columns[best_column(measure.name)] = best
        inside = [(low <= seats) & (high is None or seats <= high) for low, high in self.feasible]
        return Columns({**columns, "meets_targets": np.any(inside, axis=0)})

    def _seats_to_show(self) -> Floats:
        """Return evenly spaced numbers of seats, and those beside each end of a feasible range."""
        most = min(seats_worth_seeing(self.feasible), self._question.most)
        ends = [end + side for pair in self.feasible for end in pair if end for side in (-1, 0, 1)]
        spaced = np.linspace(
            0, most, _MAX_ROWS if self.method == "exact" else _SIMULATED_ROWS
        ).round()
        return np.union1d(spaced, [end for end in ends if end <= most])


def seats_worth_seeing(feasible: Sequence[tuple[int, int | None]]) -> int:
    """Return the most seats that a table or chart should show.

    That is past the answer and the ends of its ranges, unless those are so far off as to dwarf it.
    """
    fewest = feasible[0][0]
    last = max(
        end for pair in feasible for end in pair if end is not None and end <= 10 * fewest + 100
    )
    return max(12, 2 * fewest, last + last // 3 + 2)


def best_column(measure: str) -> str:
    """Return the name of the column for a measure's best value over a range of patience."""
    return f"{measure}_best"


def worst_column(measure: str, scope: str) -> str:
    """Return the name of the column for a measure in the worst interval or on the worst day."""
    return f"{measure}_worst_{scope}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Patience(Answer):
    """The patience that meets the targets or explains the losses, as `patience` returns it.

    Attributes
    ----------
    stage : str
        "seats" or "standing".
    patience_min, patience_max : float or None
        The ends of the widest window of mean patience that will do, in the result's `units`.
        None means that there is no limit on that side.
    theta_min : float
        The lowest rate of giving up in that window, in the result's `units`.
    theta_max : float or None
        The highest such rate, or None if there is no limit.
    feasible : tuple of (float, float or None)
        Every window of that rate.
    rule_of_thumb : float or None
        The rate from which, by the paper's rule, this stage holds most of the queue.
    measures : Measures
        The service at the least patience that will do, or at the most if any less will do.
    method : str
        "exact", or "simulation" where the question allows it.
    standard_errors : Measures or None
        The standard error of each of `measures`, if they were simulated.
    attempts : float or None
        With redials, the rate of all attempts, in the result's `units`.
    within : float or None
        The threshold of the service level, in the result's `units`.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in those units.
    units : mapping or None
        Durations are in seconds, and rates and costs are per hour. It is None if the question had
        no units, and then every figure is in the question's own time unit.
    warnings : tuple of str
        Anything about the inputs or the answer that deserves a second look.

    Examples
    --------
    >>> from queueplan import Queue, patience
    >>> queue = Queue(arrival_rate="40/h", service_time="6min", servers=5)
    >>> round(patience(queue, observed_abandon="11%").patience_min / 60)
    5
    """

    stage: str
    theta_min: float
    theta_max: float | None
    patience_min: float | None
    patience_max: float | None
    feasible: tuple[tuple[float, float | None], ...]
    rule_of_thumb: float | None

    _headline = ("stage", "patience_min", "patience_max")

    def to_frame(self) -> DataFrame:
        """Return one row: the stage, the ends of its window of patience, and the measures."""
        return self._frame("stage", "patience_min", "patience_max", "theta_min", "theta_max")


@dataclass(frozen=True, kw_only=True, repr=False)
class MaxLoad(Answer):
    """The highest arrival rate that meets the targets, as `max_load` returns it.

    Attributes
    ----------
    arrival_rate : float
        The highest rate, in the result's `units`.
    headroom : float or None
        The share by which the queue's own arrival rate could grow, if it was given. It is negative
        if that rate is too high already.
    binding : str
        The target that a higher rate would miss, or "stability".
    measures : Measures
        The service at `arrival_rate`.
    method : str
        "exact", or "simulation" where the question allows it.
    standard_errors : Measures or None
        The standard error of each of `measures`, if they were simulated.
    attempts : float or None
        With redials, the rate of all attempts, in the result's `units`.
    within : float or None
        The threshold of the service level, in the result's `units`.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in those units.
    units : mapping or None
        Durations are in seconds, and rates and costs are per hour. It is None if the question had
        no units, and then every figure is in the question's own time unit.
    warnings : tuple of str
        Anything about the inputs or the answer that deserves a second look.

    Examples
    --------
    >>> from queueplan import Queue, Targets, max_load
    >>> queue = Queue(arrival_rate="100/h", service_time="3min", servers=10)
    >>> max_load(queue, Targets(max_occupancy="80%"))
    MaxLoad(arrival_rate=160, headroom=0.6, binding='max_occupancy')
    """

    arrival_rate: float
    headroom: float | None
    binding: str

    _headline = ("arrival_rate", "headroom", "binding")

    def to_frame(self) -> DataFrame:
        """Return one row: the arrival rate, its headroom, the binding target and the measures."""
        return self._frame("arrival_rate", "headroom", "binding")


@dataclass(frozen=True)
class Alternative:
    """The cost and service of a neighbour of the cheapest choice; no cost if it is unstable."""

    cost: float | None
    measures: Measures


@dataclass(frozen=True)
class CostMap:
    """The cost of pairs of servers and seats around the cheapest pair.

    `cost` and `meets_targets` have a row for each of `seats`, and a column for each of `servers`.
    """

    servers: Counts
    seats: Counts
    cost: Floats
    meets_targets: Mask


@dataclass(frozen=True, kw_only=True, repr=False)
class Tradeoff(Answer):
    """The cheapest servers and seats, as `tradeoff` returns them.

    Attributes
    ----------
    servers : int
        The cheapest number of servers.
    seats : int or None
        The cheapest number of seats if they have a cost, or else the queue's own. None is endless.
    chairs : int or None
        The chairs for `seats`, if the mean size of a party is given.
    cost : float
        The total cost, per hour if the question had units.
    breakdown : mapping of str to float
        The cost of "servers", "seats", "waiting" and "abandonment".
    one_more_server : Alternative
        The `cost` and `measures` with one more server.
    one_more_seat : Alternative or None
        The same with one more seat, if seats have a cost.
    seats_per_server : int or None
        How many more seats would cut losses as much as one more server, if any number would. A
        simulation does not look for it.
    exact : Measures or None
        The exact measures of this choice, beside a simulation of exponential service times.
    too_close_to_call : bool
        Whether a simulation's error leaves it open that a neighbouring choice is right.
    measures : Measures
        The service with the cheapest choice.
    method : str
        "exact", or "simulation" where the question allows it.
    standard_errors : Measures or None
        The standard error of each of `measures`, if they were simulated.
    attempts : float or None
        With redials, the rate of all attempts, in the result's `units`.
    within : float or None
        The threshold of the service level, in the result's `units`.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in those units.
    units : mapping or None
        Durations are in seconds, and rates and costs are per hour. It is None if the question had
        no units, and then every figure is in the question's own time unit.
    warnings : tuple of str
        Anything about the inputs or the answer that deserves a second look.

    Examples
    --------
    >>> from queueplan import Queue, tradeoff
    >>> queue = Queue(arrival_rate="20/h", service_time="3min")
    >>> tradeoff(queue, server_cost="20/h", wait_cost="30/h")
    Tradeoff(servers=2, seats=None, cost=50)
    """

    servers: int
    seats: int | None
    cost: float
    breakdown: Mapping[str, float]
    one_more_server: Alternative
    one_more_seat: Alternative | None
    seats_per_server: int | None
    chairs: int | None = None
    exact: Measures | None = None
    too_close_to_call: bool = False
    _frontier: Columns = field(metadata={"json": "frontier"})
    _question: TradeoffQuestion = field(metadata=NOT_IN_JSON)
    _availability: float = field(default=1.0, metadata=NOT_IN_JSON)  # in the question's rate

    _headline = ("servers", "seats", "cost")

    @property
    def question(self) -> TradeoffQuestion:
        """The checked inputs, in the form that reports describe."""
        return self._question

    @property
    def chose_seats(self) -> bool:
        """Whether seats had a cost, so that their number was chosen and not given."""
        return self.one_more_seat is not None

    @property
    def frontier(self) -> DataFrame:
        """The cheapest seats, the cost and the service for numbers of servers around the best."""
        return self._frontier.frame()

    @property
    def frontier_rows(self) -> list[dict[str, Any]]:
        """The rows of `frontier` as dicts, which need no pandas."""
        return self._frontier.records()

    @cached_property
    def cost_map(self) -> CostMap:
        """The cost of nearby pairs of servers and seats, computed when it is first read."""
        question, best_seats = self._question, self.seats or 0
        columns, rows = (
            (_MAP_COLUMNS, _MAP_ROWS) if self.method == "exact" else [_SIMULATED_SIDE] * 2
        )
        servers = _steps_around(self.servers, columns, round(math.sqrt(question.load) / 4))
        seats = _steps_around(best_seats, rows, math.ceil(best_seats / 5))
        state = question.states(*np.meshgrid(servers, seats))
        cost = per_hour(1, self.timed) * question.cost(state)
        return CostMap(servers, seats, cost, meets(state, question.targets))

    def to_frame(self) -> DataFrame:
        """Return `frontier`, which has one row for each number of servers."""
        return self.frontier

    def to_html(self) -> str:
        """Return the report, as one page that needs no other file."""
        from ..reports.pages.tradeoff import tradeoff_page

        return tradeoff_page(self).html().decode()


def _steps_around(best: int, count: int, step: int) -> Counts:
    """Return `count` evenly spaced numbers that include `best` and are not negative."""
    step = max(step, 1)
    return best + step * (np.arange(count) - min(count // 2, best // step))
