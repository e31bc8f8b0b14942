"""The result of planning many sites: a row for each, and their totals."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field

import pandas as pd

import queueplan

from .base import Result
from .measures import NOT_IN_JSON
from .plan import FORMAT, Plan, context_of

_WORST_FIRST = ("interrupted", "failed", "short", "feasible", "optimal")
_FIGURES = (
    "cost",
    "bound",
    "gap",
    "paid_hours",
    "fte",
    "volume",
    "cost_per_customer",
    "annual_cost",
)
_MEASURES = ("p_abandon", "service_level")
_MAX_WARNINGS = 10


@dataclass(frozen=True, kw_only=True)
class Row:
    """One site's row of sites.csv. Its status is its plan's, or "failed" or "interrupted"."""

    site: str = ""
    folder: str | None = None  # where this run wrote the site's files
    status: str
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    paid_hours: float | None = None
    fte: float | None = None
    volume: float | None = None
    p_abandon: float | None = None
    service_level: float | None = None
    stopped: str | None = None
    resumed: bool = False
    reason: str | None = None  # why it is short, or has no plan
    warnings: str | None = None
    cost_per_customer: float | None = None
    annual_cost: float | None = None
    currency: str | None = None
    kind: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sites(Result):
    """The plans of many sites, summed up, as found by `plan` for several scenarios.

    Attributes
    ----------
    format : int
        The version of the layout of summary.json.
    status : str
        The worst site's status. From worst to best, they are "interrupted", "failed", "short",
        "feasible" and "optimal".
    cost, annual_cost, paid_hours, fte : float
        Totals over the sites that have a plan, as in a `Plan`. Currencies are not converted, and
        there is a warning if they differ.
    sites : DataFrame
        A row for each site, with its name, status, main figures, and any reason or warnings.
    plans : Mapping of str to Plan
        Each plan by its site's name. It is empty if the plans were written to files.
    warnings : tuple of str
        The first few sites' warnings.
    versions : Mapping
        The version of queueplan.

    Examples
    --------
    >>> import pandas as pd
    >>> from queueplan import Scenario, plan
    >>> need = pd.DataFrame({"start": ["09:00", "10:00"], "agents": [2, 3]})
    >>> scenario = Scenario(
    ...     forecast={"file": need, "required_column": "agents"},
    ...     shift=[{"length": "1h", "wage": 20}],
    ... )
    >>> result = plan({"north": scenario, "south": scenario}, jobs=1)
    >>> result.cost, list(result.plans)
    (200.0, ['north', 'south'])
    """

    format: int = FORMAT
    status: str
    cost: float
    annual_cost: float
    paid_hours: float
    fte: float
    sites: pd.DataFrame
    warnings: tuple[str, ...]
    versions: Mapping[str, str]
    plans: Mapping[str, Plan] = field(metadata=NOT_IN_JSON)

    _headline = ("status", "cost", "paid_hours")

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `sites`, which has a row for each site."""
        return self.sites.copy()


def row_of(plan: Plan) -> Row:
    """Return a plan's row, with the site's name and folder still to be filled in."""
    return Row(
        status=plan.status,
        **{name: getattr(plan, name) for name in _FIGURES},
        **{name: getattr(plan.measures, name) for name in _MEASURES},
        stopped=plan.stopped,
        currency=context_of(plan).site.currency,
        kind=context_of(plan).site.kind,
        reason=" ".join(plan.reasons) or None,
        warnings=" ".join(plan.warnings).replace("`", "") or None,
    )


def build_sites(rows: Sequence[Row], plans: Mapping[str, Plan]) -> Sites:
    """Return the table and totals of these rows, with whichever `plans` were kept in memory."""
    table = pd.DataFrame(map(asdict, rows)).astype(dict.fromkeys(_FIGURES + _MEASURES, float))
    totals = table[["cost", "annual_cost", "paid_hours", "fte"]].sum().round(6)
    cost, annual_cost, hours, fte = totals.tolist()
    found = set(table["status"])
    warnings = [f"{row.site}: {row.warnings}" for row in rows if row.warnings]
    if (more := len(warnings) - _MAX_WARNINGS) > 0:
        warnings[_MAX_WARNINGS:] = [f"The table of sites has warnings for {more:,} more."]
    if len({row.currency for row in rows if row.cost is not None}) > 1:
        warnings.append("The sites' currencies differ, so use each site's cost and not the total.")
    return Sites(
        status=next(each for each in _WORST_FIRST if each in found),
        cost=cost,
        annual_cost=annual_cost,
        paid_hours=hours,
        fte=fte,
        sites=table,
        warnings=tuple(warnings),
        versions={"queueplan": queueplan.__version__},
        plans={row.site: plans[row.site] for row in rows if row.site in plans},
    )
