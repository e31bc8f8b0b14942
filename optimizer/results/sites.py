"""The plans of many sites, summed up."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field

import pandas as pd

import queueplan

from .measures import NOT_IN_JSON
from .plan import FORMAT, Plan

_WORST_FIRST = ("interrupted", "failed", "short", "feasible", "optimal")
_FIGURES = ("cost", "bound", "gap", "paid_hours", "fte", "volume")
_MEASURES = ("p_abandon", "service_level")
_MAX_WARNINGS = 10


@dataclass(frozen=True, kw_only=True)
class Row:
    """One site. Beside a plan's, its status may be `failed` or `interrupted`."""

    site: str = ""
    folder: str | None = None  # of this run's files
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


@dataclass(frozen=True, kw_only=True, eq=False)
class Sites:
    """`sites` has a row for each, and the totals are over those that have a plan.

    `plans` holds each plan by its site's name, unless they were written to files.
    """

    format: int = FORMAT
    status: str  # the worst site's
    cost: float
    paid_hours: float
    fte: float
    sites: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...]
    versions: Mapping[str, str] = field(repr=False)
    plans: Mapping[str, Plan] = field(repr=False, metadata=NOT_IN_JSON)


def row_of(plan: Plan) -> Row:
    return Row(
        status=plan.status,
        **{name: getattr(plan, name) for name in _FIGURES},
        **{name: plan.measures[name] for name in _MEASURES},
        stopped=plan.stopped,
        reason=" ".join(plan.reasons) or None,
        warnings=" ".join(plan.warnings).replace("`", "") or None,
    )


def build_sites(rows: Sequence[Row], plans: Mapping[str, Plan]) -> Sites:
    table = pd.DataFrame(map(asdict, rows)).astype(dict.fromkeys(_FIGURES + _MEASURES, float))
    cost, hours, fte = table[["cost", "paid_hours", "fte"]].sum().round(6).tolist()
    found = set(table["status"])
    warnings = [f"{row.site}: {row.warnings}" for row in rows if row.warnings]
    if (more := len(warnings) - _MAX_WARNINGS) > 0:
        warnings[_MAX_WARNINGS:] = [f"The table of sites has warnings for {more:,} more."]
    return Sites(
        status=next(each for each in _WORST_FIRST if each in found),
        cost=cost,
        paid_hours=hours,
        fte=fte,
        sites=table,
        warnings=tuple(warnings),
        versions={"queueplan": queueplan.__version__},
        plans={row.site: plans[row.site] for row in rows if row.site in plans},
    )
