"""Reads a scenario's [hiring] table into months, each with the scenario's week at its volume."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from queueplan.models.queue import Floats

from ... import formatting
from ...errors import InputError, in_table, located
from ...planning.horizon import Horizon
from ...planning.problem import Problem
from ...workforce.months import Month, mean_by_weekday, stands_for_every_day
from ..forecast import read_forecast
from ..months import read_monthly_volumes
from .problem import LoadedScenario, problem_of
from .scenario import Scenario, source_of, volumes_source
from .tables import MAX_MONTHS, HiringTable, ScenarioTables

_DEFAULT_MONTHS = 12
_MAX_DAYS = 35  # of the forecast, which is planned again for every month
_USUAL_SCALES = (1 / 3, 3)  # beyond these, the totals may well be for something else


@dataclass(frozen=True, kw_only=True)
class HiringQuestion:
    """The months to staff. Each holds some `weeks` of the scenario's week, at some `scales`."""

    loaded: LoadedScenario
    terms: HiringTable
    months: Sequence[Month]
    weeks: Floats
    scales: Floats
    volumes: Floats  # NaN where the forecast has none
    problems: Mapping[float, Problem]  # by each distinct scale, in rising order
    description: str
    warnings: tuple[str, ...]


def load_hiring(scenario: Scenario) -> HiringQuestion:
    """Read the scenario's forecast and monthly volumes, and return the months to staff."""
    with located(scenario.path):
        terms = _checked_terms(scenario._tables)
    forecast = read_forecast(source_of(scenario), scenario._tables.forecast.options())
    loaded = problem_of(scenario, forecast)
    problem = loaded.problem
    with located(scenario.path), in_table("hiring"):
        _check_week(problem, terms)
        work = problem.volume if problem.has_queue else problem.requirement.servers
        assert work is not None
        by_weekday = mean_by_weekday(problem.horizon, np.arange(len(work)), work)
        months, totals, description = _months_and_totals(scenario, terms, problem.horizon)
        weeks = np.array([month.weeks(by_weekday) for month in months])
        usual = weeks * by_weekday.sum()
        if totals is None:
            totals = usual * (1 + (terms.growth or 0)) ** (np.arange(len(months)) / 12)
        if not usual.all():
            raise InputError(
                "The forecast has no volume in its open hours, so it cannot be scaled."
            )
        scales = (totals / usual).round(6)

    def at_scale(scale: float) -> Problem:
        if scale == 1 or forecast.volume is None:
            return problem
        try:
            return problem_of(scenario, replace(forecast, volume=forecast.volume * scale)).problem
        except InputError as error:
            error.args = (f"At the volume of {months[list(scales).index(scale)].name}: {error}",)
            raise

    return HiringQuestion(
        loaded=loaded,
        terms=terms,
        months=months,
        weeks=weeks,
        scales=scales,
        volumes=totals if problem.has_queue else np.full(len(months), np.nan),
        problems={scale: at_scale(scale) for scale in np.unique(scales).tolist()},
        description=description,
        warnings=(*loaded.warnings, *_warnings(scenario._tables, problem.horizon, months, scales)),
    )


def _checked_terms(tables: ScenarioTables) -> HiringTable:
    """Return [hiring], and refuse whatever else in the scenario could not be honoured."""
    if tables.hiring is None:
        raise InputError(
            "Add a [hiring] table, with today's `headcount`, and monthly `volumes` or a `growth`."
        )
    if getattr(tables.queue, "servers", None) is not None:
        raise InputError(
            "`servers` under [queue] fixes the servers, so nobody is hired: give [[shift]] instead."
        )
    if tables.roster:
        raise InputError(
            "A hiring plan counts people and names nobody, so it cannot keep to [roster] and "
            "[[contract]]: use a copy of the scenario without them."
        )
    if not tables.shift:
        raise InputError("Add at least one [[shift]], with a `length` and a `wage`.")
    caps = {
        "`max_hours_per_week` under [staff]": tables.staff.max_hours_per_week,
        "`max_shifts_per_week` under [staff]": tables.staff.max_shifts_per_week,
        "`budget` under [costs]": tables.costs.budget,
    }
    if given := [name for name, cap in caps.items() if cap is not None]:
        raise InputError(
            f"A hiring plan finds the size of the team, which {formatting.listed(given)} would "
            "fix: leave that out, and limit the team with `max_hires` and `max_overtime`."
        )
    return tables.hiring


def _check_week(problem: Problem, terms: HiringTable) -> None:
    if not problem.has_queue and (terms.volumes is not None or terms.growth):
        raise InputError(
            "`volumes` and `growth` need a [queue]: the staff in a `required_column` do not follow "
            "from a volume. Leave them out to hire for the same need in every month."
        )
    if (days := int(np.ptp(problem.horizon.days)) + 1) > _MAX_DAYS:
        raise InputError(
            f"The forecast covers {days:,} days, above the limit of {_MAX_DAYS}: choose a usual "
            "week with `from` and `to` under [forecast]."
        )


def _months_and_totals(
    scenario: Scenario, terms: HiringTable, horizon: Horizon
) -> tuple[Sequence[Month], Floats | None, str]:
    """Return the months, their totals if a table gives them, and a sentence that says so."""
    if (source := volumes_source(scenario)) is None:
        months = [_first_month(horizon).after(at) for at in range(terms.months or _DEFAULT_MONTHS)]
        growth = f"changes by {100 * (terms.growth or 0):+.10g}% a year, a little each month"
        trend = growth if terms.growth else "stays the same"
        return months, None, f"{months[0].name} has the forecast's volume, which then {trend}."
    read = read_monthly_volumes(source)
    count = terms.months or len(read.months)
    if count > len(read.months):
        raise InputError(
            f"{read.source} is missing {read.months[-1].after(1).name}: `months` is {count}, but "
            f"it has only {len(read.months)}."
        )
    if count > MAX_MONTHS:
        raise InputError(f"{read.source} has more than {MAX_MONTHS} months: set `months`.")
    used, totals = read.months[:count], read.volumes[:count]
    later = f" Its later months, from {used[-1].after(1).name}, are not used."
    description = (
        f"{read.source}: {formatting.counted(count, 'month')} from {used[0].name}, with a volume "
        f"of {formatting.number(totals.sum())} in all.{later * (count < len(read.months))}"
    )
    return used, totals, description


def _first_month(horizon: Horizon) -> Month:
    """Return the month of the forecast's middle day, if it has dates."""
    if horizon.clock.kind != "dated":
        return Month(0, in_calendar=False)
    day = date(1970, 1, 1) + timedelta(int(np.median(horizon.days)))
    return Month(day.month - 1, day.year)


def _warnings(
    tables: ScenarioTables, horizon: Horizon, months: Sequence[Month], scales: Floats
) -> Iterator[str]:
    if stands_for_every_day(horizon):
        yield "The forecast is one day, which is taken to stand for all seven days of the week."
    elif (days := len(horizon.day_rows)) < 5 and not tables.hours:
        yield (
            f"The forecast covers only {formatting.counted(days, 'day')}, so the rest of the week "
            "is taken to be closed."
        )
    if not tables.hiring or tables.hiring.volumes is None:
        return
    if tables.forecast.scale not in (None, 1):
        yield "The monthly volumes are used as they are: the forecast's `scale` does not apply."
    low, high = _USUAL_SCALES
    if odd := [m.name for m, scale in zip(months, scales, strict=True) if not low < scale < high]:
        yield (
            f"The volume in {formatting.listed(odd)} is under a third of the forecast's, or over "
            "three times as much. Check that the volumes are totals for whole months."
        )
