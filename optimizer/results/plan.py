"""Answers about many intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from ..planning.problem import Problem
from .measures import NOT_IN_JSON, Measures

FORMAT = 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """`summary.json` as attributes, with `intervals.csv` and `shifts.csv` as DataFrames."""

    format: int = FORMAT
    status: str
    cost: float  # wages plus losses
    wages: float
    losses: float | None
    bound: float | None
    gap: float | None
    stopped: str | None
    paid_hours: float
    fte: float
    shrinkage_with_breaks: float | None
    shortfall_hours: float
    reasons: tuple[str, ...]
    volume: float | None
    measures: Measures
    within: float | None
    days: pd.DataFrame = field(repr=False)
    forecast: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None = field(repr=False)
    settings: Mapping[str, object] = field(repr=False)
    versions: Mapping[str, str] = field(repr=False)
    intervals: pd.DataFrame = field(repr=False, metadata=NOT_IN_JSON)
    shifts: pd.DataFrame = field(repr=False, metadata=NOT_IN_JSON)
    _problem: Problem = field(repr=False, metadata=NOT_IN_JSON)
