"""What does a log say about service time, patience and volume?"""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..fitting import diagnostics
from ..fitting.patience import (
    Estimate,
    Split,
    best_split,
    one_stage,
    patience_range,
    split_at,
    unknown_patience,
)
from ..fitting.places import Places, tally_places
from ..fitting.week import Week, usual_week
from ..inputs import units
from ..inputs.log import Log, LogOptions, Report, read_log
from ..inputs.tables import Source, files_of
from ..inputs.tables.cells import text_of
from ..inputs.tables.where import checked_where
from ..reports.files import check_folder, write_files
from ..reports.fit_files import FIT_FILES, SCENARIO, fit_files, is_as_written
from ..results.fit import Fit
from ..results.measures import units_of
from ..sizing.seats import MAX_PLACES

Outcomes = str | int | Iterable[str | int]

_NO_PLACES = Places(np.zeros(0), np.zeros(0, dtype=np.int64))


def fit(
    log: Source,
    *,
    date: str | None = None,
    arrival: str | None = None,
    wait: str | None = None,
    answered: str | None = None,
    ended: str | None = None,
    transferred: str | None = None,
    service: str | None = None,
    outcome: str | None = None,
    offered: str | None = None,
    abandoned: Outcomes = (),
    ignore: Outcomes = (),
    queue: str | None = None,
    where: Mapping[str, object] | str | list[str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    seats: int | str | None = None,
    interval: str | timedelta = "30min",
    out: str | os.PathLike[str] | None = None,
) -> Fit:
    """Service time, patience by stage and a weekly forecast, from a log or an interval report.

    `date` to `offered` name columns, where their headers leave doubt. `abandoned` and `ignore` are
    values of the outcome. `where` keeps only the rows with given values, as in `{"Site": "North"}`.
    `seats` fixes the places of the first stage. `out` is a folder for the forecast, a scenario,
    the report and the summary.
    """
    options = LogOptions(
        interval=_interval(interval),
        date=date,
        arrival=arrival,
        wait=wait,
        answered=answered,
        ended=ended,
        transferred=transferred,
        service=service,
        outcome=outcome,
        offered=offered,
        abandoned=_values(abandoned),
        ignore=_values(ignore),
        queue=queue,
        where=checked_where(where),
        sheet=sheet,
        date_order=date_order,
        timezone=timezone,
    )
    fixed = None if seats is None else _seats(seats)
    if out is not None:
        _check_out(Path(out), log)
    data = read_log(log, options)
    if out is not None and isinstance(data.arrivals, str):
        raise InputError(data.arrivals)
    found = _from_log(data, fixed) if isinstance(data, Log) else _from_report(data, fixed)
    result = _result(data, found, options.interval)
    if out is not None and result.forecast is not None:
        write_files(Path(out), fit_files(result))
    return result


@dataclass(frozen=True)
class _Findings:
    calls: int
    service_time: float | None
    service_cv: float | None
    whole: Estimate
    places: Places
    split: Split | None
    stages: dict[int | None, Estimate]  # by their places
    warnings: list[str]


def _check_out(folder: Path, log: Source) -> None:
    check_folder(folder, FIT_FILES, files_of(log))
    scenario = folder / SCENARIO
    if os.access(scenario, os.R_OK) and not is_as_written(scenario.read_text("utf-8", "replace")):
        raise InputError(
            f"{scenario} has your own settings, and would be overwritten: use another `out`."
        )


def _interval(given: object) -> int:
    seconds = units.seconds(given, "interval")
    if seconds < 300 or seconds % 60 or units.HOUR % seconds:
        raise InputError(f"`interval` must be 5min or more and divide an hour, not {given}.")
    return int(seconds)


def _seats(given: object) -> int:
    if seats := int(units.count(units.amount(given, "seats"), "seats", most=MAX_PLACES)):
        return seats
    raise InputError("`seats` must be 1 or more; leave it out to have it estimated.")


def _values(given: Outcomes) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(text_of, given)) if several else (text_of(given),)  # type: ignore[arg-type]


def _from_log(log: Log, seats: int | None) -> _Findings:
    customers = log.customers
    times = customers.service[~np.isnan(customers.service)]
    mean = float(times.mean()) if len(times) else None
    cv = float(times.std(ddof=1) / times.mean()) if len(times) > 1 else None
    warnings = list(diagnostics.service_diagnostics(len(times), cv))
    if not log.waits_hold:
        whole = unknown_patience(customers.abandoned.sum())
        return _Findings(
            len(customers.wait), mean, cv, whole, _NO_PLACES, None, {None: whole}, warnings
        )
    places = tally_places(customers)
    if seats and seats >= len(places.exposure):
        raise InputError(
            f"`seats` is {seats:,}, but never more than {len(places.exposure):,} were waiting, so "
            "the log says nothing of a second stage: leave it out."
        )
    whole = one_stage(customers.wait.sum(), customers.abandoned.sum(), places.watched)
    split = split_at(places, seats) if seats else best_split(places)
    stages: dict[int | None, Estimate] = {None: whole}
    if split and (seats or split.supported):
        stages = {split.seats: split.first, None: split.second}
    warnings[:0] = diagnostics.queue_diagnostics(customers, places)
    return _Findings(len(customers.wait), mean, cv, whole, places, split, stages, warnings)


def _from_report(report: Report, seats: int | None) -> _Findings:
    if seats:
        raise InputError("`seats` needs a log with one row a customer, not an interval report.")
    lost = report.abandoned
    whole = unknown_patience(lost) if report.waited is None else one_stage(report.waited, lost)
    return _Findings(
        round(report.offered), report.service_time, None, whole, _NO_PLACES, None, {None: whole}, []
    )


def _result(data: Log | Report, found: _Findings, interval: int) -> Fit:
    whole, stages = found.whole, list(found.stages.values())
    warnings = [*data.warnings, *found.warnings, *diagnostics.patience_diagnostics(whole, stages)]
    if found.service_time is None:
        warnings.append("No service times were found: name their column with `service`.")
    if isinstance(data.arrivals, str):
        week = None
        warnings.append(f"There is no forecast. {data.arrivals}")
    else:
        week = usual_week(data.arrivals, interval)
        warnings += diagnostics.week_diagnostics(week)
    return Fit(
        calls=found.calls,
        abandoned=whole.abandonments,
        dropped=data.dropped if isinstance(data, Log) else {},
        service_time=found.service_time,
        service_cv=found.service_cv,
        patience=whole.patience if whole.patience < math.inf else None,
        patience_low=None if math.isnan(whole.low) else whole.low,
        patience_high=whole.high if whole.high < math.inf else None,
        stages=_stage_table(found.stages),
        split=found.split,
        volume_sd=week.volume_sd if week else None,
        weeks=week.weeks if week else None,
        log=data.description,
        warnings=tuple(warnings),
        units=units_of(timed=True),
        places=_place_table(found.places),
        forecast=_forecast_table(week) if week else None,
        _week=week,
    )


def _stage_table(stages: dict[int | None, Estimate]) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, stages.values()))[["patience", "low", "high", "abandonments"]]
    table.insert(0, "places", pd.Series(list(stages), dtype=object))
    return table


def _place_table(places: Places) -> pd.DataFrame:
    ranges = patience_range(places.exposure, places.abandonments, places.watched)
    return pd.DataFrame(
        {
            "place": np.arange(len(places.exposure)) + 1,
            "exposure": places.exposure,
            "abandonments": places.abandonments,
            **dict(zip(("patience", "low", "high"), ranges, strict=True)),
        }
    )


def _forecast_table(week: Week) -> pd.DataFrame:
    """Every interval of each day on which anybody came."""
    days = week.volume.any(axis=1)
    starts, volume = week.starts[days].ravel(), week.volume[days].ravel()
    return pd.DataFrame({"start": week.clock.labels(starts), "volume": volume.round(3)})
