"""The result of `replan`.

Each field is a key of summary.json, in the same order, unless it is marked `NOT_IN_JSON`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from ..planning.horizon import Horizon
from ..service.capacity import Counts
from ..service.measures import Definitions, Measure
from ..vocabulary import Site
from .base import Result
from .context import RosteredPerson
from .measures import NOT_IN_JSON, Measures
from .plan import FORMAT, Achieved


@dataclass(frozen=True, kw_only=True, eq=False)
class DayService:
    """The service of the day under repair, with its own volumes and without those who are absent.

    Attributes
    ----------
    meets_targets : bool
        Whether the remaining intervals, the day and the horizon meet their targets.
    misses : tuple of str
        The start of each remaining interval that misses.
    measures, rest_of_day : Measures
        The service over the whole day, and from `now` on.
    standard_errors : Measures or None
        Those of `measures`, if they come from a simulation.
    targets : tuple of Achieved
        Each target, with the worst value that it gets. Past intervals are not judged on their own.
    cost, paid_hours : float
        The wages with any idle pay, and the paid hours, of the whole schedule. `cost` is None if
        the pay of some shift is unknown.
    intervals : DataFrame
        The day's intervals, with the columns that a plan's have. In the past, `meets_targets` only
        says what happened.
    """

    meets_targets: bool
    misses: tuple[str, ...]
    measures: Measures
    rest_of_day: Measures
    standard_errors: Measures | None
    targets: tuple[Achieved, ...]
    cost: float | None
    paid_hours: float
    intervals: pd.DataFrame = field(repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class ReplanContext:
    """What the reports of a repair need to know, beyond the result's public attributes."""

    site: Site
    day: Horizon  # the intervals of the day under repair
    horizon: Horizon
    now: int
    definitions: Definitions
    # Each headline measure over the whole day and from now on, before and then after the changes.
    service: Mapping[Measure, tuple[float, float, float, float]]
    people: tuple[RosteredPerson, ...]
    find_need: Callable[[], Counts | None]  # the servers against which the day is held


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Replan(Result):
    """The changes that `replan` makes to the rest of a day, with the service before and after.

    Durations are in seconds, shares are between 0 and 1, and money is in the scenario's currency.

    Attributes
    ----------
    format : int
        The version of the layout of summary.json.
    status : str
        "feasible" if the targets hold after the changes, of which there may be none, and otherwise
        "short".
    now : str
        The start of the first interval that could be changed.
    volume_change : float or None
        The share by which the rest of the day's volume is above its forecast, if that was given or
        worked out from `actuals`.
    overtime : float
        The overtime that each person was allowed.
    changes : DataFrame
        A row for each person whose day changes: `name` (empty without a team), the `change` in
        words, the `shift`, its `old_start`, `old_end` and `old_breaks`, its new `start`, `end` and
        `breaks`, and the `extra_hours` and `extra_cost`.
    absences : DataFrame
        The same for each shift that an absent person loses. These are no part of `changes`.
    extra_cost, extra_hours : float
        What the changes add to the pay and to the paid hours. `extra_cost` is None if the pay of
        some shift is unknown.
    before, after : DayService
        The service without the changes, and with them.
    reasons : tuple of str
        Why the status is "short".
    method : str
        "exact" or "simulation".
    stopped : str or None
        "time_limit" or "interrupt", if the search ended early.
    shifts : DataFrame
        The whole new schedule, as in a `Plan`.
    roster : DataFrame or None
        The same with a row for each shift of each person, if there is a team.
    forecast, schedule : str
        How the forecast and the schedule were read.
    actuals : str or None
        How the actuals were read.
    warnings : tuple of str
        What to check before relying on the result.
    units, settings : Mapping
        The units of the figures, and the scenario as it was understood.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, plan, replan
    >>> need = pd.DataFrame({"start": ["09:00", "10:00"], "agents": [2, 3]})
    >>> scenario = Scenario(
    ...     forecast={"file": need, "required_column": "agents"},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> result = replan(scenario, plan(scenario).shifts, now="10:00", absent=1)
    >>> result.before.misses, result.after.misses, result.extra_cost
    (('10:00',), (), 20.0)
    """

    format: int = FORMAT
    status: str
    now: str
    volume_change: float | None
    overtime: float
    changes: pd.DataFrame
    absences: pd.DataFrame
    extra_cost: float | None
    extra_hours: float
    before: DayService
    after: DayService
    reasons: tuple[str, ...]
    method: str
    stopped: str | None
    forecast: str
    schedule: str
    actuals: str | None
    warnings: tuple[str, ...]
    units: Mapping[str, str]
    settings: Mapping[str, object]
    shifts: pd.DataFrame = field(metadata=NOT_IN_JSON)
    roster: pd.DataFrame | None = field(metadata=NOT_IN_JSON)
    _context: ReplanContext = field(metadata=NOT_IN_JSON)

    _headline = ("status", "now", "extra_cost", "extra_hours")

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `changes`, which has a row for each person whose day changes."""
        return self.changes.copy()

    def to_html(self) -> str:
        """Return the page that `out` gets as report.html."""
        from ..reports.pages.replan import replan_page

        return replan_page(self).html().decode()


def replan_context(result: Replan) -> ReplanContext:
    """Return what reports need to know of a repair, beyond its public attributes."""
    return result._context
