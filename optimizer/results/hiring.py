"""The result of `hiring`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import pandas as pd

from ..vocabulary import Site
from .base import Result
from .plan import FORMAT


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Hiring(Result):
    """The people that each month needs, and the cheapest hires and overtime, as found by `hiring`.

    Attributes
    ----------
    format : int
        The version of the layout of summary.json.
    status : str
        "optimal" if no cheaper hires cover `required_fte`, which is itself the result of a brief
        search and has no proof. "feasible" if that is not proved, or a search ran out of time.
        "short" if a month cannot be covered.
    cost : float
        The wages, overtime pay and hiring costs of all the months.
    hires : int
        The people hired in all.
    overtime_hours, shortfall_hours : float
        The overtime in all, and the paid hours that are still lacking.
    hourly_wage : float
        The mean pay for an hour of the planned shifts, with premiums.
    months : DataFrame
        A row for each `month`, with `volume`, `required_fte`, `headcount` (with those in
        training), `serving_fte`, `hires`, `leavers`, `overtime_hours`, `shortfall_fte`,
        `shortfall_hours`, `wages`, `overtime_pay`, `hiring_cost`, `cost` and `meets_targets`.
    short_months : tuple of str
        The months that cannot be covered.
    reasons : tuple of str
        By how much they fall short, and why.
    stopped : str or None
        "time_limit", if a search for a month's shifts ended early.
    forecast, volumes : str
        How the forecast was read, and where the months' volumes came from.
    warnings : tuple of str
        What to check before relying on the result.
    settings : Mapping
        The scenario as it was understood.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, hiring
    >>> week = pd.DataFrame({"start": ["Mon 09:00", "Mon 10:00"], "need": [20, 20]})
    >>> scenario = Scenario(
    ...     forecast={"file": week, "required_column": "need"},
    ...     shift=[{"length": "2h", "wage": 20}],
    ...     hiring={"months": 3, "headcount": 0, "training": "31d"},
    ... )
    >>> result = hiring(scenario)
    >>> result.status, result.short_months[0]
    ('short', 'Month 1')
    """

    format: int = FORMAT
    status: str
    cost: float
    hires: int
    overtime_hours: float
    shortfall_hours: float
    hourly_wage: float
    months: pd.DataFrame
    short_months: tuple[str, ...]
    reasons: tuple[str, ...]
    stopped: str | None
    forecast: str
    volumes: str
    warnings: tuple[str, ...]
    settings: Mapping[str, object]
    _names: tuple[str, ...] = field(metadata={"json": None})  # of the months, as people read them
    _site: Site = field(metadata={"json": None})

    _headline: ClassVar = ("status", "hires", "cost")

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `months`."""
        return self.months.copy()

    def to_html(self) -> str:
        """Return the report page, as `out` writes it."""
        from ..reports.pages.hiring import hiring_page

        return hiring_page(self).html().decode()
