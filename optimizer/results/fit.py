"""The result of `fit`: what a history says of service time, patience, volume and availability."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from ..fitting.balking import BalkEstimate
from ..fitting.calibration import Calibration
from ..fitting.estimates import Estimates
from ..fitting.exposure import PlaceTally
from ..fitting.history import History
from ..fitting.patience import PatienceEstimate, StageSplit, patience_intervals
from ..fitting.week import UsualWeek
from ..vocabulary import Site
from .base import Result
from .measures import NOT_IN_JSON, units_of

FORMAT = 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    """Service time, patience, volume and availability, as `fit` estimated them.

    All but `forecast` and `week` are also keys of `summary.json`. What the data cannot show is
    None. In the tables, patience is `inf` where nobody gave up, and NaN where it is unknown.

    Attributes
    ----------
    format : int
        The version of the JSON layout.
    calls : int
        The customers used: those served, and those who gave up after waiting or balked.
    abandoned : int or None
        How many of them gave up. It is 0 for a log of served customers, and None for bare volumes
        or arrival times.
    balked : int or None
        How many of those left at once. It is None unless they were counted, with `balked`.
    dropped : mapping of str to int
        The number of rows left out, by reason.
    service_time : float or None
        The mean service time in seconds, if the data have one.
    service_cv : float or None
        The standard deviation of service times over their mean.
    service_shape : {"gamma", "lognormal"} or None
        The distribution that the scenario gets, with `service_cv`. It is None, and the scenario
        keeps exponential times, unless they are far from that and long beside the rushes. It is
        also None beside an `availability`, which already makes up for the shape.
    service_time_sd : float or None
        How much a whole day's mean service time strays beyond chance, as a share of the usual one.
    patience : float or None
        Mean patience in seconds, with the queue as one stage. None if nobody gave up, or the
        waits are unusable.
    patience_low, patience_high : float or None
        The ends of its 95% confidence interval, in seconds.
    stages : pandas.DataFrame
        One row for each stage: `places` (None for the last, which has no limit), `patience` with
        the `low` and `high` ends of its 95% interval in seconds, and `abandonments` after waiting.
        With `balked`, also the `arrivals` whose place would be in the stage, those who `balked`,
        and their share `balk`, with its 95% interval from `balk_low` to `balk_high`.
    split : StageSplit or None
        The best division into two stages, even where `stages` has only one: its `seats` (with
        `seats_low` and `seats_high`), its `p_value`, and the `first` and `second` patience.
    availability : float or None
        The share of the staff's time that was really available: the factor on the service rate at
        which the model reproduces the history. It needs a column of staff, or of agents.
    calibration_days : int or None
        How many of the latest open days the availability and the forecast's service times rest on.
    staff_basis : {"column", "log"} or None
        Which staff the availability refers to: those in a report's column, or those whom a log
        shows to be present, which leaves out their breaks.
    assumed : mapping of str to float
        The seconds that the scenario takes for a `service_time` or a `patience` that is None.
        Where patience is None and is not here, nobody gives up in the scenario.
    volume_sd : float or None
        The forecast's error in a day's volume beyond Poisson noise, as a share of that volume.
        None if there are too few days to measure it.
    weeks : int or None
        How many weeks the forecast rests on.
    log : str
        One line on how the data were read.
    warnings : tuple of str
        Reasons to doubt the estimates.
    units : mapping of str to str
        The units of the JSON's figures.
    places : pandas.DataFrame
        One row for each `place` in the queue, from 1: `exposure` in customer-seconds,
        `abandonments`, and `patience`, `low` and `high` in seconds. Empty for an interval report.
    forecast : pandas.DataFrame or None
        The usual week: each interval's `start` and its `volume` in customers, and beside an
        availability its `service_time` in seconds. None if the data have no volume by time of day.
    week : UsualWeek or None
        The forecast as arrays, from which reports are drawn. Its layout may change.

    Examples
    --------
    >>> import pandas as pd
    >>> import queueplan
    >>> made_up = pd.DataFrame(
    ...     {
    ...         "Interval": ["2027-01-04 09:00", "2027-01-04 09:30"],
    ...         "Offered": [100, 140],
    ...         "Abandoned": [4, 8],
    ...         "Mean wait of all callers": [15, 15],
    ...         "AHT": [180, 180],
    ...     }
    ... )
    >>> result = queueplan.fit(made_up)
    >>> result
    Fit(calls=240, abandoned=12, service_time=180, patience=300)
    >>> result.to_frame().round()
      places  patience    low   high  abandonments
    0   None     300.0  172.0  581.0            12
    """

    _site: Site = field(default=Site(), compare=False, metadata=NOT_IN_JSON)

    _headline = ("calls", "abandoned", "service_time", "patience")

    @property
    def site(self) -> Site:
        """The words with which reports are written."""
        return self._site

    format: int = FORMAT
    calls: int
    abandoned: int | None
    balked: int | None = None
    dropped: Mapping[str, int]
    service_time: float | None
    service_cv: float | None
    service_shape: str | None = None
    service_time_sd: float | None = None
    patience: float | None
    patience_low: float | None
    patience_high: float | None
    stages: pd.DataFrame
    split: StageSplit | None
    availability: float | None = None
    calibration_days: int | None = None
    staff_basis: str | None = None
    assumed: Mapping[str, float] = field(default_factory=dict)
    volume_sd: float | None
    weeks: int | None
    log: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None
    places: pd.DataFrame
    forecast: pd.DataFrame | None = field(metadata=NOT_IN_JSON)
    week: UsualWeek | None = field(metadata=NOT_IN_JSON)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `stages`, with one row for each stage of patience."""
        return self.stages.copy()

    def to_html(self) -> str:
        """Return the page that `out` writes as `report.html`."""
        from ..reports.pages.fit import fit_page

        return fit_page(self).html().decode()


def fit_result(history: History, estimates: Estimates) -> Fit:
    """Lay out a history's estimates as the public result."""
    overall, week = estimates.patience.overall, estimates.week
    calibration = estimates.calibration
    balked = sum(stage.balked for stage in estimates.balking)
    return Fit(
        calls=estimates.customers,
        abandoned=None if history.abandonment == "unknown" else overall.abandonments + balked,
        balked=balked if estimates.balking else None,
        dropped=history.dropped,
        service_time=estimates.service_time.mean,
        service_cv=estimates.service_time.cv,
        service_shape=estimates.service_shape,
        service_time_sd=estimates.service_time_sd,
        patience=overall.patience if math.isfinite(overall.patience) else None,
        patience_low=None if math.isnan(overall.low) else overall.low,
        patience_high=overall.high if math.isfinite(overall.high) else None,
        stages=_stage_table(estimates.patience.stages, estimates.balking),
        split=estimates.patience.split,
        availability=calibration.availability if calibration else None,
        calibration_days=calibration.days if calibration else None,
        staff_basis=history.intervals.staff_basis if calibration and history.intervals else None,
        assumed=estimates.assumed,
        volume_sd=week.volume_sd if week else None,
        weeks=week.weeks if week else None,
        log=history.description,
        warnings=(*history.warnings, *estimates.warnings),
        units=units_of(timed=True),
        places=_place_table(estimates.patience.tally),
        forecast=_forecast_table(week, calibration) if week else None,
        week=week,
    )


def _stage_table(
    stages: dict[int | None, PatienceEstimate], balking: list[BalkEstimate]
) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, stages.values()))[["patience", "low", "high", "abandonments"]]
    table.insert(0, "places", pd.Series(list(stages), dtype=object))
    return table.join(pd.DataFrame(map(asdict, balking))) if balking else table


def _place_table(tally: PlaceTally) -> pd.DataFrame:
    intervals = patience_intervals(tally.exposure, tally.abandonments, tally.observed_share)
    return pd.DataFrame(
        {
            "place": np.arange(len(tally.exposure)) + 1,
            "exposure": tally.exposure,
            "abandonments": tally.abandonments,
            **dict(zip(("patience", "low", "high"), intervals, strict=True)),
        }
    )


def _forecast_table(week: UsualWeek, calibration: Calibration | None) -> pd.DataFrame:
    """Return the volume in every interval of each day on which anybody came.

    An availability holds for the service times that it was calibrated with, so they go with it.
    """
    days = week.volume.any(axis=1)
    starts, volume = week.starts[days].ravel(), week.volume[days].ravel()
    table = pd.DataFrame({"start": week.clock.labels(starts), "volume": volume.round(3)})
    if calibration:
        table["service_time"] = calibration.model.service_time.at(starts).round(2)
    return table
