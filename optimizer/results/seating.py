"""The result of `seats` for a whole schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from ..service.measures import Definitions, ServiceLevelOf
from ..vocabulary import Site
from .base import Result
from .decisions import Weather
from .measures import NOT_IN_JSON, Measures
from .plan import OF_FIXED_SERVERS, Achieved


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScheduleSeating(Result):
    """The fewest waiting seats with which a whole schedule meets its targets, as found by `seats`.

    Attributes
    ----------
    seats : int
        The fewest seats that meet the targets.
    feasible : tuple of (int, int or None)
        The first and last of each range of seats that meets them. None means no upper end.
    servers : int or None
        The scenario's fixed servers, if it has them in place of a schedule.
    chairs : int or None
        The chairs for `seats`, if the mean size of a party is given.
    weather : Weather or None
        With a range of standing patience, the measures at its `patient` and `impatient` ends. The
        other figures are then at their worst.
    rule_of_thumb : None
        There is one only for a single queue.
    steady_state_seats : int or None
        The answer if each interval lasted for ever, or None if no number would then do.
    measures : Measures
        The service over the whole horizon, with `seats` seats.
    method : str
        "exact" or "simulation".
    standard_errors : Measures or None
        Those of `measures`, if they come from a simulation.
    time_full, worst_time_full : float or None
        The share of the time for which every seat is taken: of all opening hours, and of the
        interval in which it is largest. They are None with no seats.
    within : float or None
        The threshold of `measures.service_level`, in seconds.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in seconds.
    targets : tuple of Achieved
        Each target, with the worst value that it gets.
    by_seats : DataFrame
        The measures and `meets_targets` for each number of seats that was tried.
    forecast, schedule : str
        How the forecast and the schedule were read.
    warnings : tuple of str
        What to check before relying on the result.
    units, settings : Mapping
        The units of the figures, and the scenario as it was understood.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, seats
    >>> scenario = Scenario(
    ...     forecast=pd.DataFrame({"start": ["09:00", "10:00"], "volume": [30, 50]}),
    ...     queue={"service_time": "6min", "patience": "4min"},
    ...     targets={"interval": {"max_standing": "5%"}},
    ...     model={"carry_over": False},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> staff = pd.DataFrame({"start": ["09:00", "10:00"], "on_duty": [4, 6]})
    >>> seats(scenario=scenario, schedule=staff).seats
    3
    """

    seats: int
    feasible: tuple[tuple[int, int | None], ...]
    servers: int | None = field(default=None, metadata=OF_FIXED_SERVERS)
    chairs: int | None = None
    weather: Weather | None = None
    rule_of_thumb: None = None
    steady_state_seats: int | None
    measures: Measures
    method: str = "exact"
    standard_errors: Measures | None = None
    time_full: float | None = None
    worst_time_full: float | None = None
    within: float | None
    service_level_of: ServiceLevelOf = "offered"
    short_abandon: float | None = None
    percentile: float | None = None
    targets: tuple[Achieved, ...]
    by_seats: pd.DataFrame
    forecast: str
    schedule: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None
    settings: Mapping[str, object]
    _site: Site = field(default=Site(), metadata=NOT_IN_JSON)

    _headline = ("seats", "feasible", "steady_state_seats")

    @property
    def site(self) -> Site:
        """The name, words and currency with which reports are written."""
        return self._site

    @property
    def definitions(self) -> Definitions:
        """The settings that define the measures, in the form that reports describe."""
        return Definitions(self.within, self.service_level_of, self.short_abandon, self.percentile)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `by_seats`, which has a row for each number of seats tried."""
        return self.by_seats.copy()

    def to_html(self) -> str:
        """Return the page that `out` gets as report.html."""
        from ..reports.pages.seats import schedule_seating_page

        return schedule_seating_page(self).html().decode()
