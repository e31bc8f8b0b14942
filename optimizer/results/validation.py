"""The result of `validate`: how near the model came to a site's real days."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from ..fitting.history import History
from ..fitting.replay import day_numbers
from ..fitting.service_profile import service_time_sd
from ..fitting.validation import PREDICTORS, Predictor, WalkForward
from ..vocabulary import Site
from .base import Result
from .measures import NOT_IN_JSON, units_of

FORMAT = 1

# What each predictor adds to a measure's name in the table of days.
SUFFIXES: Mapping[Predictor, str] = {
    "calibrated": "_predicted",
    "uncalibrated": "_uncalibrated",
    "no_model": "_no_model",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Validation(Result):
    """How near the model came to real days, each predicted from the days before it.

    All but `days` are also keys of `summary.json`. Shares are fractions, and times are in seconds.

    Attributes
    ----------
    format : int
        The version of the JSON layout.
    days_tested : int
        How many days were predicted.
    days_skipped : int
        How many earlier days were not, to limit the work on a very large history.
    availability : float
        The share of the staff's time that was really available in the latest weeks.
    staff_basis : {"column", "log"}
        Whether those staff come from a column, or from a log's agents, who count only while they
        are present and so not during their breaks.
    calibrated_on : str
        The measure that the availability reproduces.
    service_time_sd : float or None
        The day-to-day standard deviation of the mean service time, as a share of it.
    within : float or None
        The service level's threshold, if the history has a service level.
    real : mapping of str to float
        The real `p_abandon`, `service_level` and `wait_served` over the tested days, where the
        history has them.
    errors : mapping
        For each of `calibrated`, `uncalibrated` and `no_model`, and each measure in `real`: the
        `bias`, which is predicted less real over all customers, and the mean absolute error of a
        day (`daily`) and of an `interval`. Intervals are weighted by their customers.
    log : str
        One line on how the data were read.
    warnings : tuple of str
        Reasons to doubt the figures.
    units : mapping of str to str
        The units of the JSON's figures.
    days : pandas.DataFrame
        One row for each tested day: `date`, `volume`, the `availability` that it was predicted
        with, and four columns for each measure, such as `p_abandon` (the real value),
        `p_abandon_predicted`, `p_abandon_uncalibrated` and `p_abandon_no_model`.

    Examples
    --------
    >>> import pandas as pd
    >>> import queueplan
    >>> made_up = pd.DataFrame({"Start": pd.date_range("2027-01-04", periods=240, freq="h")})
    >>> made_up = made_up.assign(Offered=100, Abandoned=8, ASA=15, AHT=180, Agents=7)
    >>> days = queueplan.validate(made_up).to_frame()
    >>> days[["date", "p_abandon", "p_abandon_predicted"]].round(2)
             date  p_abandon  p_abandon_predicted
    0  2027-01-11       0.08                 0.08
    1  2027-01-12       0.08                 0.08
    2  2027-01-13       0.08                 0.08
    """

    _site: Site = field(default=Site(), compare=False, metadata=NOT_IN_JSON)

    _headline = ("days_tested", "availability")

    @property
    def site(self) -> Site:
        """The words with which reports are written."""
        return self._site

    format: int = FORMAT
    days_tested: int
    days_skipped: int
    availability: float
    staff_basis: str | None
    calibrated_on: str
    service_time_sd: float | None
    within: float | None
    real: Mapping[str, float]
    errors: Mapping[str, Mapping[str, Mapping[str, float]]]
    log: str
    warnings: tuple[str, ...]
    units: Mapping[str, str] | None
    days: pd.DataFrame = field(metadata=NOT_IN_JSON)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `days`, with one row for each tested day."""
        return self.days.copy()

    def to_html(self) -> str:
        """Return the page that `out` writes as `report.html`."""
        from ..reports.pages.validation import validation_page

        return validation_page(self).html().decode()


def validation_result(history: History, walk: WalkForward) -> Validation:
    """Lay out a walk through a history as the public result."""
    days = _days(walk)
    return Validation(
        days_tested=len(days),
        days_skipped=walk.days_skipped,
        availability=walk.latest.availability,
        staff_basis=walk.history.staff_basis,
        calibrated_on=walk.latest.matched,
        service_time_sd=service_time_sd(walk.history),
        within=walk.history.within if "service_level" in walk.real else None,
        real={measure: series.mean(walk.tested) for measure, series in walk.real.items()},
        errors={
            predictor: {measure: asdict(walk.error(measure, predictor)) for measure in walk.real}
            for predictor in PREDICTORS
        },
        log=history.description,
        warnings=(*history.warnings, *walk.warnings),
        units=units_of(timed=True),
        days=days,
    )


def _days(walk: WalkForward) -> pd.DataFrame:
    history = walk.history
    dates, first = np.unique(day_numbers(history)[walk.tested], return_index=True)
    table = pd.DataFrame(
        {"date": history.clock.day_labels(dates), "volume": walk.by_day(history.offered)}
    )
    for measure in walk.real:
        table[measure] = walk.daily(measure)
        for predictor, suffix in SUFFIXES.items():
            table[measure + suffix] = walk.daily(measure, predictor)
    return table.assign(availability=walk.availability[walk.tested][first])
