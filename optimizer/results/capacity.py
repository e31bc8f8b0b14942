"""The result of `tradeoff` for a scenario: the cheapest fixed servers and seats for its days."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ..planning.fixed_servers import FixedServers
from .decisions import Alternative, Weather
from .measures import NOT_IN_JSON, Measures
from .plan import Achieved
from .queue import Answer
from .year import Year


@dataclass(frozen=True)
class Today(Alternative):
    """The scenario's own servers and seats, with their cost and service."""

    servers: int
    seats: int | None
    meets_targets: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class ScheduleTradeoff(Answer[float]):
    """The cheapest servers and seats over a scenario's days, as `tradeoff` returns them.

    Money is a total over the horizon. With a range of standing patience, every cost and measure is
    at its worst.

    Attributes
    ----------
    servers : int
        The cheapest number of servers, which is the same in every open interval.
    seats : int or None
        The cheapest number of seats if they have a cost, or else the scenario's. None is endless.
    chairs : int or None
        The chairs for those seats, if the mean size of a party is given.
    cost, cost_per_year : float
        The total cost, and that of a year of such horizons.
    breakdown : mapping of str to float
        The cost of "servers", "seats", "waiting" and "abandonment".
    today : Today or None
        The scenario's own `servers` and `seats`, their `cost` and `measures`, and `meets_targets`.
    one_more_server : Alternative
        The `cost` and `measures` with one more server.
    one_more_seat : Alternative or None
        The same with one more seat, if seats have a cost.
    seats_per_server : None
        It is looked for only for a single queue.
    exact : Measures or None
        The exact measures of this choice, beside a simulation that is a second opinion.
    too_close_to_call : bool
        Whether a simulation's error leaves it open that a neighbouring choice is right.
    stopped : str or None
        "interrupt", if the search was cancelled, so that there may be a cheaper choice.
    weather : Weather or None
        With a range of standing patience, the measures at its `patient` and `impatient` ends.
    cost_in_good_weather : float or None
        With such a range, the cost at its patient end.
    frontier : DataFrame
        The cheapest seats, the cost and the service for numbers of servers around the best.
    targets : tuple of Achieved
        Each target, with the worst value that it gets.
    volume : float
        The customers expected.
    forecast : str
        How the forecast was read.
    settings : mapping
        The scenario as it was understood.
    measures : Measures
        The service over the whole horizon with the cheapest choice.
    method : str
        "exact" or "simulation".
    standard_errors : Measures or None
        The standard error of each of `measures`, if they were simulated.
    attempts : None
        It is given only for a single queue.
    within : float or None
        The threshold of the service level, in seconds.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in seconds.
    units : mapping
        The units of the figures.
    warnings : tuple of str
        What to check before relying on the result.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, tradeoff
    >>> scenario = Scenario(
    ...     forecast=pd.DataFrame({"start": ["18:00", "19:00"], "volume": [6, 10]}),
    ...     queue={"service_time": "50min", "patience": "30min"},
    ...     costs={"server": "9/h", "seat": "1/h", "abandon": 35},
    ... )
    >>> best = tradeoff(scenario=scenario)
    >>> best.servers, best.seats
    (7, 4)
    """

    servers: int
    seats: int | None
    chairs: int | None
    cost: float
    cost_per_year: float
    breakdown: Mapping[str, float]
    today: Today | None
    one_more_server: Alternative
    one_more_seat: Alternative | None
    seats_per_server: None = None
    exact: Measures | None
    too_close_to_call: bool
    stopped: Literal["interrupt"] | None = None
    weather: Weather | None
    cost_in_good_weather: float | None
    frontier: pd.DataFrame
    targets: tuple[Achieved, ...]
    volume: float
    forecast: str
    settings: Mapping[str, object]
    _costs: FixedServers = field(metadata=NOT_IN_JSON)
    _year: Year = field(metadata=NOT_IN_JSON)

    _headline = ("servers", "seats", "cost")

    @property
    def chose_seats(self) -> bool:
        """Whether seats had a cost, so that their number was chosen and not given."""
        return self.one_more_seat is not None

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `frontier`, which has one row for each number of servers."""
        return self.frontier.copy()

    def to_html(self) -> str:
        """Return the report, as one page that needs no other file."""
        from ..reports.pages.capacity import schedule_tradeoff_page

        return schedule_tradeoff_page(self).html().decode()
