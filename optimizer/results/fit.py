"""What a log says about service time, patience and volume."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from ..fitting.patience import Split
from ..fitting.week import Week
from .measures import NOT_IN_JSON

FORMAT = 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """`summary.json` as attributes. Durations are in seconds, and intervals are at 95%.

    In the tables, patience is `inf` where nobody gave up and NaN where the waits are unusable,
    and an endless stage has no `places`.
    """

    format: int = FORMAT
    calls: int  # the customers used: those served, and those who gave up after waiting
    abandoned: int
    dropped: Mapping[str, int]
    service_time: float | None
    service_cv: float | None
    patience: float | None  # with one stage; None if nobody gave up, or the waits are unusable
    patience_low: float | None
    patience_high: float | None
    stages: pd.DataFrame = field(repr=False)  # places, patience, low, high, abandonments
    split: Split | None  # the best one, even where `stages` has no second stage
    volume_sd: float | None
    weeks: int | None  # behind the forecast
    log: str  # how it was read
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None = field(repr=False)
    # place, exposure, abandonments, patience, low, high; no rows for an interval report
    places: pd.DataFrame = field(repr=False)
    forecast: pd.DataFrame | None = field(repr=False, metadata=NOT_IN_JSON)  # start, volume
    _week: Week | None = field(repr=False, metadata=NOT_IN_JSON)
