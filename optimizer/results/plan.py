"""The results of `plan` and `check`.

Each field is a key of summary.json, in the same order, unless it is marked `NOT_IN_JSON`. Those
that only a roster has are left out of it without one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from queueplan.models.caching import cached_property

from ..planning.evaluation import PlanPerformance
from ..planning.schedule import Schedule
from ..rostering.breaches import Breach
from ..rostering.roster import Roster
from ..service.measures import Definitions, ServiceLevelOf
from ..service.targets import Target
from .actuals import Causes, Comparison, Outcome
from .base import Result
from .context import ReportContext
from .measures import NOT_IN_JSON, Measures
from .year import year_of

FORMAT = 1
OF_A_ROSTER = {"optional": True}
OF_FIXED_SERVERS = {"optional": True}


@dataclass(frozen=True, kw_only=True)
class Achieved:
    """A target, and the service where it is worst for that target.

    Attributes
    ----------
    scope : str
        What the target applies to: "interval", "day" or "overall".
    target : str
        The target's key in the scenario, such as "max_abandon".
    limit, achieved : float
        The target's value and the worst value reached, as shares, seconds or customers.
        `achieved` is None if it grows without end.
    within : float or None
        The threshold of a service level, in seconds.
    service_level_of, short_abandon
        The definition of the measure, as in `Targets`, where it has one.
    worst : str or None
        The interval or day of `achieved`. It is None for an overall target.
    missed : int
        The number of intervals or days that miss the target, or 1 if an overall one is missed.
    standard_error : float or None
        That of `achieved`, if it comes from a simulation.
    too_close : int
        How many more are too close to the limit for a simulation to call. They count as met.
    """

    scope: str
    target: str
    limit: float
    within: float | None
    service_level_of: str | None = None
    short_abandon: float | None = None
    achieved: float | None
    worst: str | None
    missed: int
    standard_error: float | None = None
    too_close: int = 0
    _target: Target = field(repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class WorstInterval:
    """The interval with the worst service, by the first target's measure or else by abandonment.

    Attributes
    ----------
    start : str
        When the interval starts.
    measure : str
        The measure's name, such as "p_abandon".
    within : float or None
        The threshold of a service level, in seconds.
    value : float or None
        The measure in that interval. It is None if it grows without end.
    """

    start: str
    measure: str
    within: float | None
    value: float | None


@dataclass(frozen=True, kw_only=True)
class AfterClosing:
    """The work of serving whoever is left at closing, which is no part of the shifts.

    Attributes
    ----------
    minutes : float
        The mean time until the last customer has gone, at the worst closing.
    server_hours : float
        The servers' time, over all closings.
    cost : float or None
        That time at the mean wage, if wages are known. It is not in the plan's cost.
    waiting_minutes : float or None
        The mean time until nobody waits, at the worst closing. It is None if that never happens.
    limit_minutes : float or None
        The scenario's `max_after_closing`, which limits `waiting_minutes`.
    missed : int
        The number of closings that exceed that limit.
    """

    minutes: float
    server_hours: float
    cost: float | None
    waiting_minutes: float | None = 0.0
    limit_minutes: float | None = None
    missed: int = 0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Delivery(Result):
    """The service that a schedule delivers, which a `Plan` and a `Check` both report.

    Durations are in seconds unless a name says otherwise, and shares are between 0 and 1. Money is
    in the scenario's own currency, and is a total over the horizon.

    Attributes
    ----------
    format : int
        The version of the layout of summary.json.
    status : str
        "short" if a target is missed, "optimal" if a plan is proved cheapest, or else "feasible".
    losses : float or None
        The price of lost customers and of waiting. It is None if it grows without end.
    reasons : tuple of str
        Why the status is "short".
    volume : float or None
        The customers expected, if the forecast has them.
    measures : Measures
        The service over the whole horizon.
    method : str
        "exact" or "simulation".
    standard_errors : Measures or None
        Those of `measures`, if they come from a simulation.
    exact : Measures or None
        The exact measures, if a simulation was asked for as a second opinion.
    within : float or None
        The threshold of `measures.service_level`, in seconds.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in seconds.
    targets : tuple of Achieved
        Each target, with the worst value that it gets.
    worst_interval : WorstInterval or None
        The interval with the worst service, if there is a queue.
    after_closing : AfterClosing or None
        The work left at closing, if the queue carries over and the site closes.
    finishing_minutes : float or None
        The time spent finishing customers after shifts end and breaks are due.
    volume_sd, service_time_sd, confidence : float or None
        The forecast error that was allowed for, as set under [forecast].
    availability : float or None
        The availability set under [queue]. Without one, every server is always available.
    sensitivity : DataFrame
        The service with the same staff, with a row for each `volume_change`.
    days : DataFrame
        The volume, pay and service of each day.
    intervals : DataFrame
        The `start`, `volume`, `required`, `on_duty`, `servers`, measures and `meets_targets` of
        each interval. Then come its `need`, the servers that would just meet every target if there
        were no shift rules, and `over_under`, which is `servers` less `need`.
    idle_pay : float or None
        With a roster, the pay for guaranteed hours that are not worked. No day's cost includes it.
    roster : DataFrame or None
        With a roster, the `name`, `shift`, `start`, `end` and `breaks` of each person's shifts.
    people : DataFrame or None
        With a roster, each person's `name`, `contract`, `shifts`, `hours`, `idle_hours`, `nights`,
        `weekends`, `wishes`, `wishes_granted`, `wages` and `idle_pay`.
    fairness : DataFrame or None
        With a roster, a row for each `contract`, with its `people` and the fewest and most that any
        of them has: `min_nights`, `max_nights`, and the same for `weekends` and `refused_wishes`.
    forecast : str
        How the forecast was read.
    warnings : tuple of str
        What to check before relying on the result.
    units, settings, versions : Mapping
        The units of the figures, the scenario as it was understood, and the packages used.
    """

    format: int = FORMAT
    status: str
    losses: float | None
    reasons: tuple[str, ...]
    volume: float | None
    measures: Measures
    method: str = "exact"
    standard_errors: Measures | None = None
    exact: Measures | None = None
    within: float | None
    service_level_of: ServiceLevelOf = "offered"
    short_abandon: float | None = None
    percentile: float | None = None
    targets: tuple[Achieved, ...]
    worst_interval: WorstInterval | None
    after_closing: AfterClosing | None
    finishing_minutes: float | None
    volume_sd: float | None
    service_time_sd: float | None = None
    confidence: float | None
    availability: float | None = None
    sensitivity: pd.DataFrame
    days: pd.DataFrame
    idle_pay: float | None = field(default=None, metadata=OF_A_ROSTER)
    roster: pd.DataFrame | None = field(default=None, metadata=OF_A_ROSTER)
    people: pd.DataFrame | None = field(default=None, metadata=OF_A_ROSTER)
    fairness: pd.DataFrame | None = field(default=None, metadata=OF_A_ROSTER)
    forecast: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None
    settings: Mapping[str, object]
    versions: Mapping[str, str]
    _intervals: pd.DataFrame = field(metadata=NOT_IN_JSON)  # without the need
    _context: ReportContext = field(metadata=NOT_IN_JSON)
    # So that a comparison can pair the batches of two simulations.
    _performance: PlanPerformance | None = field(default=None, metadata=NOT_IN_JSON)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """The table of intervals. Its need takes a search, which is made when it is first read."""
        table, need = self._intervals, self._context.find_need()
        if not self._context.has_queue:
            need = table["required"].to_numpy()
        table = table.assign(need=float("nan") if need is None else need)
        return table.assign(over_under=(table["servers"] - table["need"]).round(9))

    @property
    def definitions(self) -> Definitions:
        """The settings that define the measures, in the form that reports describe."""
        return Definitions(self.within, self.service_level_of, self.short_abandon, self.percentile)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `intervals`, which has a row for each interval."""
        return self.intervals.copy()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Delivery):
    """The shifts that `plan` chose, with their cost and the service that they deliver.

    It has the attributes below, and those of `Delivery` for the service: `status`, `measures`,
    `targets`, `intervals`, `days`, `losses`, `reasons`, `warnings` and others. With [roster] it
    also has `roster`, `people`, `fairness` and `idle_pay`. Money is in the scenario's own currency,
    and is a total over the horizon.

    Attributes
    ----------
    cost : float
        Wages plus losses, and a roster's idle pay.
    cost_per_customer : float or None
        `cost` over `volume`, so over all who arrive. It is None if either is unknown or none come.
    annual_cost : float
        `cost` scaled to a year of 52 weeks, or of 365 days if the forecast has only times of day.
    wages : float
        The pay for all shifts, with premiums.
    bound : float or None
        A cost below which there is no plan. It is None if none is known, or if the plan is short.
    gap : float or None
        The share of `cost` by which `bound` is lower.
    proved_short : bool or None
        For a "short" plan, True if it is proved that no plan meets the targets within the rules,
        and False if the search only found none. It is None for any other status.
    stopped : str or None
        "time_limit" or "interrupt", if the search ended early.
    paid_hours : float
        The hours paid for, over all shifts.
    fte : float
        Full-time equivalents: a week's paid hours over the full-time week.
    shrinkage_with_breaks : float or None
        The share of paid time that is lost to shrinkage and paid breaks together.
    shortfall_hours : float
        The server-hours that a "short" plan lacks.
    open_shifts : DataFrame or None
        With a roster, the shifts that nobody can take and that would close the gap, with the
        columns of `shifts`. It is empty unless the plan is "short".
    extra_people : tuple of Mapping, or None
        With a roster, each way found to close the gap, as a number of people for some contracts.
    shifts : DataFrame
        The `shift`, `start`, `end`, `breaks`, `people` and `cost` of each shift that is worked.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, plan
    >>> need = pd.DataFrame({"start": ["09:00", "10:00"], "agents": [2, 3]})
    >>> scenario = Scenario(
    ...     forecast={"file": need, "required_column": "agents"},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> result = plan(scenario)
    >>> result.cost, result.shifts["people"].tolist()
    (100.0, [2, 3])
    """

    cost: float
    cost_per_customer: float | None = field(init=False)
    annual_cost: float = field(init=False)
    wages: float
    bound: float | None
    gap: float | None
    proved_short: bool | None = None
    stopped: str | None
    paid_hours: float
    fte: float
    shrinkage_with_breaks: float | None
    shortfall_hours: float
    open_shifts: pd.DataFrame | None = field(default=None, metadata=OF_A_ROSTER)
    extra_people: tuple[Mapping[str, int], ...] | None = field(default=None, metadata=OF_A_ROSTER)
    shifts: pd.DataFrame = field(metadata=NOT_IN_JSON)
    # So that a frontier can try these shifts at another step.
    _schedule: Schedule = field(metadata=NOT_IN_JSON)
    _roster: Roster | None = field(default=None, metadata=NOT_IN_JSON)

    _headline = ("status", "cost", "gap", "paid_hours")

    def __post_init__(self) -> None:
        _scale_cost(self)

    def to_html(self) -> str:
        """Return the page that `out` gets as report.html."""
        from ..reports.pages.plan import plan_page

        return plan_page(self).html().decode()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Check(Delivery):
    """The service that the user's own schedule delivers, as found by `check`.

    It has the attributes below, and those of `Delivery` for the service: `status`, `measures`,
    `targets`, `intervals`, `days`, `losses`, `reasons`, `warnings` and others. Money is in the
    scenario's own currency, and is a total over the horizon.

    Attributes
    ----------
    meets_targets : bool
        Whether every target is met.
    misses : tuple of str
        The start of each interval that misses.
    breaches : tuple of Breach, or None
        With [roster] and a schedule that names people, each rule on them that it breaks. A breach
        has a `rule`, a `person`, a day as `when`, and a `message`, which `reasons` has too.
    cost, wages : float or None
        Wages plus losses and any idle pay, and wages alone. They are known only from shifts that
        have a price. With fixed servers, `cost` is that of the servers, the seats and the losses.
    cost_per_customer : float or None
        `cost` over `volume`, so over all who arrive. It is None if either is unknown or none come.
    annual_cost : float or None
        `cost` scaled to a year of 52 weeks, or of 365 days if the forecast has only times of day.
    servers : int or None
        The scenario's fixed servers, if it has them in place of a schedule.
    cost_of_servers, cost_of_seats : float or None
        With fixed servers, what they and the seats cost, which is 0 without a price.
    paid_hours, fte : float or None
        The hours paid for, and full-time equivalents. They are known only from shifts.
    bound, gap : None
        Nothing is searched for, so there is no bound.
    schedule : str
        How the schedule was read.
    shifts : DataFrame or None
        The shifts as in a `Plan`, unless only the numbers on duty were given.
    planned, actual : Outcome or None
        With `actuals`, what was planned and what happened, at the times that both cover.
    causes : Causes or None
        With `actuals`, the parts of `actual` less `planned` that come from each cause.
    comparison : Comparison or None
        With `actuals`, the main cause, each day's figures, and what was compared and assumed.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, check
    >>> need = pd.DataFrame({"start": ["09:00", "10:00"], "agents": [2, 3]})
    >>> scenario = Scenario(
    ...     forecast={"file": need, "required_column": "agents"},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> result = check(scenario, pd.DataFrame({"start": ["09:00", "10:00"], "on_duty": [2, 2]}))
    >>> result.meets_targets, result.misses
    (False, ('10:00',))
    """

    meets_targets: bool
    misses: tuple[str, ...]
    breaches: tuple[Breach, ...] | None = field(default=None, metadata=OF_A_ROSTER)
    cost: float | None
    cost_per_customer: float | None = field(init=False)
    annual_cost: float | None = field(init=False)
    wages: float | None
    servers: int | None = field(default=None, metadata=OF_FIXED_SERVERS)
    cost_of_servers: float | None = field(default=None, metadata=OF_FIXED_SERVERS)
    cost_of_seats: float | None = field(default=None, metadata=OF_FIXED_SERVERS)
    paid_hours: float | None
    fte: float | None
    bound: None = None
    gap: None = None
    schedule: str
    planned: Outcome | None = None
    actual: Outcome | None = None
    causes: Causes | None = None
    comparison: Comparison | None = None
    shifts: pd.DataFrame | None = field(metadata=NOT_IN_JSON)

    _headline = ("meets_targets", "cost", "paid_hours")

    def __post_init__(self) -> None:
        _scale_cost(self)

    def to_html(self) -> str:
        """Return the page that `out` gets as report.html."""
        from ..reports.pages.plan import plan_page

        return plan_page(self).html().decode()


def context_of(result: Delivery) -> ReportContext:
    """Return what reports need to know of a plan or a check, beyond its public attributes."""
    return result._context


def _scale_cost(result: Plan | Check) -> None:
    """Set the cost for each customer and for a year, so that they always follow from `cost`."""
    cost, scale = result.cost, year_of(context_of(result).horizon).scale
    each = cost / result.volume if cost is not None and result.volume else None
    object.__setattr__(result, "cost_per_customer", each)
    object.__setattr__(result, "annual_cost", None if cost is None else round(cost * scale, 6))


def missed_intervals(result: Delivery) -> int:
    """Return the number of intervals that miss a target, without the search for the need."""
    return int((~result._intervals["meets_targets"]).sum())


def is_too_close(result: Delivery) -> bool:
    """Return whether a schedule meets its targets only as far as a simulation can tell."""
    return result.status != "short" and any(each.too_close for each in result.targets)


def target_of(result: Achieved) -> Target:
    """Return the target that was judged."""
    return result._target
