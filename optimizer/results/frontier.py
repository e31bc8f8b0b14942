"""The result of `frontier`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from ..inputs.scenario.vary import Variation
from ..service.measures import ServiceLevelOf
from .base import Result
from .measures import NOT_IN_JSON
from .plan import FORMAT, Check, Plan


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Frontier(Result):
    """The cost of a plan at each of several values of one setting, as found by `frontier`.

    Attributes
    ----------
    format : int
        The version of the layout of summary.json.
    vary : str
        The key that was varied, such as "day.max_abandon" or "staff.shrinkage".
    current : float or None
        The scenario's own value of that key, if it has one.
    within : float or None
        The threshold of the `service_level` column, in seconds.
    service_level_of, short_abandon, percentile
        The definitions of the measures, as in `Targets`, with `short_abandon` in seconds.
    method : str
        "exact" or "simulation". Each of the `plans` has its own standard errors.
    frontier : DataFrame
        A row for each value, with `target` (the value, whatever the key), `achieved` (for a target
        only), `status`, `cost`, `step_cost` (over the row above), `wages`, `paid_hours`, `fte` and
        the measures. A target runs from the loosest to the strictest, and any other key upwards.
        Shares are between 0 and 1, durations are in seconds, and money is a total.
    levels_off : str or None
        Where the cost stops falling and what holds it up, if it does and a cause can be shown.
    plans : tuple of Plan or Check
        The plan of each row, or with fixed servers their check.
    stopped : str or None
        "time_limit" or "interrupt", if a search ended early.
    forecast : str
        How the forecast was read.
    warnings : tuple of str
        What to check before relying on the result.
    units, settings, versions : Mapping
        The units of the figures, the scenario of the first row, and the packages used.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, frontier
    >>> scenario = Scenario(
    ...     forecast=pd.DataFrame({"start": ["09:00", "10:00"], "volume": [30, 50]}),
    ...     queue={"service_time": "6min", "patience": "4min"},
    ...     targets={"interval": {"max_abandon": "5%"}},
    ...     model={"carry_over": False},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> result = frontier(scenario, "interval.max_abandon=2%..10%", steps=2)
    >>> result.current, [plan.paid_hours for plan in result.plans]
    (0.05, [12.0, 16.0])
    """

    format: int = FORMAT
    vary: str
    current: float | None
    within: float | None
    service_level_of: ServiceLevelOf = "offered"
    short_abandon: float | None = None
    percentile: float | None = None
    method: str = "exact"
    frontier: pd.DataFrame
    levels_off: str | None = None
    stopped: str | None
    forecast: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None
    settings: Mapping[str, object]
    versions: Mapping[str, str]
    plans: tuple[Plan | Check, ...] = field(metadata=NOT_IN_JSON)
    _variation: Variation = field(metadata=NOT_IN_JSON)

    _headline = ("vary", "current", "stopped")

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `frontier`, which has a row for each value."""
        return self.frontier.copy()

    def to_html(self) -> str:
        """Return the page that `out` gets as report.html."""
        from ..reports.pages.frontier import frontier_page

        return frontier_page(self).html().decode()


def variation_of(result: Frontier) -> Variation:
    """Return what a frontier varies, with the words and the unit in which to show it."""
    return result._variation
