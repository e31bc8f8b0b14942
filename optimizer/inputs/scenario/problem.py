"""Reads a scenario's forecast, and assembles the two into a `Problem`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats, flatten

from ... import formatting
from ...errors import InputError, in_table, located
from ...planning.forecast_error import ForecastError
from ...planning.problem import FixedNeed, Problem, QueueDemand, Scope
from ...planning.rules import LossPrices, WorkforceLimits
from ...planning.sampling import Sampling
from ...planning.work_limit import refuse_heavy_demand
from ...rostering.team import Team
from ...service.measures import Definitions
from ...service.simulation import needs_simulation, refuse_long_simulation
from ...service.structure import loses_nobody
from ...service.targets import Target, limit_losses, refuse_idle_targets, refuse_perfection
from ...vocabulary import Site
from ..forecast import Forecast, read_forecast
from ..question import QuestionReader, checked, first_definitions, read_shrinkage
from ..team.reader import read_team
from .demand import queue_by_interval, scaled
from .fields import MAX_PEOPLE
from .fixed_servers import has_fixed_servers, read_fixed_servers
from .hours import OpenHours, open_hours, pay_factor
from .scenario import Scenario, inputs_of, source_of, team_sources
from .shifts import shift_rules
from .tables import ForecastTable, ModelTable, QueueTable, ScenarioTables, TargetsTable
from .weather import refuse_weather

_DEFAULT_AFTER_CLOSING = 30 * 60  # seconds
_MAX_SERVICE_TIME_SD = 0.5
_BATCHES = 24  # of a simulation


@dataclass(frozen=True)
class LoadedScenario:
    """A scenario's problem, with what results and reports need to say about it.

    `settings` are its tables as plain data, `inputs` the files that no output may overwrite, and
    `description` says how the forecast, and the `team` if there is one, were read.
    """

    problem: Problem
    tables: ScenarioTables
    settings: dict[str, object]
    inputs: tuple[Path, ...]
    description: str
    warnings: tuple[str, ...]
    team: Team | None = None

    @property
    def site(self) -> Site:
        """The name, words and currency with which reports are written."""
        return self.problem.site


def load_problem(scenario: Scenario) -> LoadedScenario:
    """Read the scenario's forecast, and return its problem."""
    options = scenario._tables.forecast.options()
    return problem_of(scenario, read_forecast(source_of(scenario), options))


def problem_of(scenario: Scenario, forecast: Forecast) -> LoadedScenario:
    """Return the problem of a scenario whose forecast has been read already."""
    tables = scenario._tables
    reader = QuestionReader(site=tables.as_site())
    with located(scenario.path):
        fixed_servers = read_fixed_servers(tables)
        with in_table("forecast"):
            forecast = scaled(forecast, tables.forecast.scale)
        hours = open_hours(forecast, tables.hours, tables.forecast.repeat)
        volume = None if forecast.volume is None else hours.spread(forecast.volume, 0)
        need = (
            None
            if forecast.required is None
            else _required_servers(tables, hours, forecast.required)
        )
        problem = Problem(
            horizon=hours.horizon,
            volume=volume,
            requirement=_queue_demand(tables, hours, reader) if need is None else FixedNeed(need),
            shifts=shift_rules(tables.shift, hours.horizon),
            pay_factor=pay_factor(tables.costs.premiums, hours.horizon),
            limits=_workforce_limits(tables),
            shrinkage=read_shrinkage(tables.staff.shrinkage),
            min_servers=tables.staff.min_servers,
            fixed_servers=fixed_servers,
            site=reader.site,
        )
        if problem.has_queue:
            refuse_heavy_demand(problem.demand, problem.horizon)
    loaded = LoadedScenario(
        problem,
        _without_file(tables),
        _settings(tables),
        inputs_of(scenario),
        forecast.description,
        (*forecast.warnings, *hours.warnings(), *reader.warnings),
    )
    return _with_team(loaded, scenario) if tables.roster else loaded


def _with_team(loaded: LoadedScenario, scenario: Scenario) -> LoadedScenario:
    sources = team_sources(scenario)
    with located(scenario.path):
        read = read_team(scenario._tables, sources, loaded.problem)
    return replace(
        loaded,
        team=read.team,
        description=f"{loaded.description} {read.description}",
        warnings=(*loaded.warnings, *read.warnings),
    )


def _workforce_limits(tables: ScenarioTables) -> WorkforceLimits:
    staff = tables.staff
    fewest = read_shrinkage(staff.shrinkage).people(staff.min_servers)
    if staff.max_on_shift is not None and fewest > staff.max_on_shift:
        with in_table("staff"):
            raise InputError(
                f"`min_servers` needs {fewest} people, but `max_on_shift` is {staff.max_on_shift}."
            )
    return WorkforceLimits(
        max_on_shift=staff.max_on_shift,
        max_hours_per_week=staff.max_hours_per_week,
        max_shifts_per_week=staff.max_shifts_per_week,
        budget=tables.costs.budget,
    )


def _required_servers(tables: ScenarioTables, hours: OpenHours, required: Floats) -> Floats:
    """Return the servers that a `required_column` asks for in each open interval.

    Settings that need a queue are refused, since they could not be honoured.
    """
    if tables.queue or tables.targets:
        raise InputError("`required_column` stands in for [queue] and [targets]: leave them out.")
    if tables.costs.abandon or tables.costs.wait:
        with in_table("costs"):
            raise InputError("`abandon` and `wait` need a [queue], not a `required_column`.")
    for key in ("volume_sd", "service_time_sd", "confidence", "observed"):
        if getattr(tables.forecast, key):
            with in_table("forecast"):
                raise InputError(f"`{key}` needs a [queue], not a `required_column`.")
    for key in ("max_after_closing", "simulate", "seed"):
        if getattr(tables.model, key):
            with in_table("model"):
                raise InputError(f"`{key}` needs a [queue], not a `required_column`.")
    if required.max() > MAX_PEOPLE:
        raise InputError(f"`required_column` holds more than the limit of {MAX_PEOPLE:,} servers.")
    return hours.spread(required, 0).round(9)


def _queue_demand(tables: ScenarioTables, hours: OpenHours, reader: QuestionReader) -> QueueDemand:
    """Return the queue in each open interval, with its targets, prices and model."""
    forecast = hours.forecast
    assert forecast.volume is not None
    times = None if forecast.service_time is None else hours.spread(forecast.service_time, np.nan)
    with in_table("queue"):
        refuse_weather(tables.queue or QueueTable())
        given = (tables.queue or QueueTable()).as_queue()
        volume = hours.spread(forecast.volume, 0)
        queue = queue_by_interval(reader, given, volume, times, forecast.interval)
    prices = LossPrices(tables.costs.abandon, tables.costs.wait / 3600)
    targets, definitions = read_targets(tables, queue, reader)
    if not (prices or any(targets.values()) or has_fixed_servers(tables)):
        raise InputError(
            "Give at least one target under [targets.interval], [targets.day] or "
            "[targets.overall], such as `max_abandon`, or `service_level` with `within`."
        )
    with in_table("forecast"):
        forecast_error = read_forecast_error(tables.forecast, queue)
    availability = float(reader.availability)
    return QueueDemand(
        queue=queue,
        availability=availability,
        targets=targets,
        definitions=definitions,
        prices=prices,
        carry_over=tables.model.carry_over,
        at_shift_end=tables.model.at_shift_end,
        max_after_closing=_max_after_closing(tables.model, queue, availability),
        forecast_error=forecast_error,
        sampling=_sampling(tables, queue, float(volume.sum()), len(forecast_error.factors)),
    )


def _sampling(
    tables: ScenarioTables, queue: StagedQueue, volume: float, nodes: int
) -> Sampling | None:
    """Return how to simulate, or None if the method is exact.

    The least work is one run of the whole `volume` for each batch, at each of the forecast error's
    `nodes`. If that is past the limit, the scenario is refused before any is done.
    """
    model, observed = tables.model, tables.forecast.observed
    if observed and not model.carry_over:
        raise InputError(
            "`observed` under [forecast] needs `carry_over` = true under [model]. A steady state "
            "has a rate of arrivals, and no count to replay."
        )
    is_needed = needs_simulation(queue, carry_over=model.carry_over, observed=observed)
    if not (is_needed or model.simulate):
        return None
    causes = {
        "simulate": model.simulate,
        "observed": observed,
        "service_cv": not queue.is_exponential,
        "redial": model.carry_over and queue.has_redials,
    }
    settings = formatting.listed([f"`{key}`" for key, is_set in causes.items() if is_set])
    advice = f"take fewer days at a time, or leave out {settings} for an exact answer"
    refuse_long_simulation(volume * nodes * _BATCHES, advice)
    return Sampling(seed=model.seed, observed=observed, is_second_opinion=not is_needed)


def _max_after_closing(model: ModelTable, queue: StagedQueue, availability: float) -> float:
    """Return the limit in seconds; by default the longer of 30 minutes and a mean service time."""
    if model.max_after_closing is None:
        arrivals = flatten(queue.arrival_rate, queue.shape)
        load = np.divide(arrivals, queue.service_rate).sum() * availability
        return max(_DEFAULT_AFTER_CLOSING, round(load / arrivals.sum()) if load else 0)
    if not model.carry_over:
        with in_table("model"):
            raise InputError(
                "`max_after_closing` needs `carry_over` = true. In steady state every "
                "interval is staffed for its own work, and there is no closing time."
            )
    return model.max_after_closing


def _without_file(tables: ScenarioTables) -> ScenarioTables:
    """Return the tables without the files or DataFrames of the forecast and the team.

    A DataFrame of a thousand queues must not travel to a worker with each of them.
    """
    forecast = tables.forecast.model_copy(update={"file": None})
    roster = tables.roster and tables.roster.model_copy(update=dict.fromkeys(tables.roster.files()))
    hiring = tables.hiring and tables.hiring.model_copy(update={"volumes": None})
    update = {"forecast": forecast, "roster": roster, "hiring": hiring, "option": None}
    return tables.model_copy(update=update)


def _settings(tables: ScenarioTables) -> dict[str, object]:
    """Return the tables as plain data, with the defaults filled in."""
    settings = _without_file(tables).model_dump(by_alias=True, exclude_none=True)
    files = {"forecast": {"file": tables.forecast.file}}
    files |= {"roster": tables.roster.files()} if tables.roster else {}
    if tables.hiring and tables.hiring.volumes is not None:
        files["hiring"] = {"volumes": tables.hiring.volumes}
    for table, given in files.items():
        for key, file in given.items():
            settings[table][key] = str(file) if isinstance(file, str | Path) else None
    return settings


def read_targets(
    tables: ScenarioTables, queue: StagedQueue, reader: QuestionReader
) -> tuple[dict[Scope, tuple[Target, ...]], Definitions]:
    """Return each scope's targets, and the definitions by which service is reported first."""
    targets, definitions = {}, []
    for scope in get_args(Scope):
        with in_table("targets", scope):
            given = getattr(tables.targets or TargetsTable(), scope).as_targets()
            read = reader.targets(given, needed=False)
            reader.require_units()
        targets[scope] = read.targets
        definitions.append(read.definitions)
    every = [target for each in targets.values() for target in each]
    for scope, each in targets.items():
        with in_table("targets", scope):
            refuse_idle_targets(queue, each, every)
            if np.any(queue.arrival_rate):
                refuse_perfection(each)
    redefined = [t.measure for t in every if t.measure.service_level_of != "offered"]
    if redefined and not (limit_losses(every) or loses_nobody(queue) or tables.costs.abandon):
        reader.warnings.append(
            f"With `service_level_of` {redefined[0].service_level_of}, losses can raise "
            "the service level, and no target limits losses: add `max_abandon`."
        )
    return targets, first_definitions(definitions)


def read_forecast_error(table: ForecastTable, queue: StagedQueue) -> ForecastError:
    """Return the forecast error that `volume_sd`, `service_time_sd` and `confidence` describe.

    Targets hold on average over the error, or with `confidence` at that quantile of the load.
    """
    given, confidence = (table.volume_sd, table.service_time_sd), table.confidence
    if confidence is not None and given == (None, None):
        raise InputError(
            "`confidence` goes with `volume_sd` or `service_time_sd`, the forecast's error, such "
            'as "7%".'
        )
    if confidence is not None and not 0 < confidence < 1:
        raise InputError('`confidence` must be above 0 and below 100%, such as "90%".')
    volume_sd, time_sd = (sd if sd and sd >= 1e-6 else 0.0 for sd in given)
    if time_sd > _MAX_SERVICE_TIME_SD:
        raise InputError(
            f"`service_time_sd` is above the limit of {_MAX_SERVICE_TIME_SD:.0%}. It is how much a "
            'whole day\'s mean varies, such as "6%", and not how much customers differ.'
        )
    if not (volume_sd or time_sd):
        return ForecastError()
    if confidence is None:
        load = np.max(np.divide(queue.arrival_rate, queue.service_rate))
        forecast_error = ForecastError.expected(volume_sd, time_sd, load)
    else:
        forecast_error = ForecastError.at_quantile(volume_sd, time_sd, confidence)
    checked(
        replace(queue, arrival_rate=np.multiply(queue.arrival_rate, max(forecast_error.factors)))
    )
    return forecast_error
