"""Reads what happened and lays it over a scenario's intervals, so that the two can be compared."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from queueplan.models.queue import Floats

from .. import formatting
from ..clock import DAY, WEEK, Clock, Moments
from ..errors import InputError, rename_settings, suggestion
from ..fitting.history import History, IntervalHistory
from ..planning.attribution import Blocks, Observed
from ..planning.evaluation import servers_of
from ..planning.forecast_error import ForecastError
from ..planning.horizon import Horizon, Indices
from ..planning.problem import Problem, Staff
from ..service.measures import Measure
from .log import HistorySource, LogOptions, log_options, read_history
from .question import checked
from .scenario.hours import MAX_WEEKS
from .scenario.problem import LoadedScenario, read_forecast_error
from .units import HOUR

# The scenario sets the interval and the threshold. Users choose the other reading options.
_OPTIONS = [
    each.name for each in fields(LogOptions) if each.name not in ("interval", "within", "balked")
]
_SPELLINGS = {name: f"`actuals_{name}`" for name in _OPTIONS}
_MIN_INTERVAL = 300  # seconds, in which a log's customers are counted
_CYCLES = {"daily": DAY, "weekly": WEEK, "dated": math.inf}
_MAX_OCCUPANCY = 1.2  # above 100%, since a fraction of work is done after shifts end
_MAX_RATIO = 2  # of an input to its plan, or the reverse, before a mistake is suspected


@dataclass(frozen=True)
class Actuals:
    """What happened beside what was planned, with what users should know of the comparison."""

    observed: Observed
    measures: tuple[Measure, ...]  # to compare, with those that have a target first
    errors: Mapping[str, ForecastError]  # of the volume alone, and of the service time alone
    description: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_actuals(
    source: HistorySource, options: Mapping[str, Any], loaded: LoadedScenario, on_duty: Staff
) -> Actuals:
    """Read a history, and return it beside the plan that has these people `on_duty`."""
    problem = loaded.problem
    if not problem.has_queue:
        raise InputError(
            "`actuals` need a scenario with a [queue]: one with a `required_column` plans no "
            "service to compare them with."
        )
    history = _read(source, options, problem)
    if history.intervals is None:
        raise InputError(f"The `actuals` give no volume by time of day. {history.why_no_arrivals}")
    observed, notes, warnings = _aligned(history.intervals, problem, on_duty)
    forecast = loaded.tables.forecast
    if forecast.volume_sd or forecast.service_time_sd:
        notes.append(
            "The planned service allows for forecast error, so days as forecast do better."
        )
    errors = {
        name: read_forecast_error(forecast.model_copy(update={other: 0.0}), problem.demand.queue)
        for name, other in (("volume", "service_time_sd"), ("service_time", "volume_sd"))
    }
    return Actuals(
        observed,
        _measures(observed),
        errors,
        history.description,
        tuple(notes),
        (*(rename_settings(text, _SPELLINGS) for text in history.warnings), *warnings),
    )


def _read(source: HistorySource, options: Mapping[str, Any], problem: Problem) -> History:
    """Read a history on the plan's grid and clock. Errors name the options as `check` has them."""
    for name in options:
        if name not in _OPTIONS:
            raise InputError(f"`actuals_options` has no '{name}': {suggestion(name, _OPTIONS)}")
    interval, zone = math.gcd(problem.horizon.interval, int(HOUR)), problem.horizon.clock.zone
    try:
        given = log_options(**{"timezone": getattr(zone, "key", None), **options})
        return read_history(
            source,
            replace(
                given,
                interval=max(interval, _MIN_INTERVAL),
                within=problem.demand.within,
                balked=problem.demand.queue.has_balking,
            ),
        )
    except InputError as error:
        raise InputError(f"In the `actuals`: {rename_settings(str(error), _SPELLINGS)}") from None


def _measures(observed: Observed) -> tuple[Measure, ...]:
    """Return the measures that were observed, or else those that the model alone can give."""
    within = observed.demand.within
    levels = [] if within is None else [Measure("service_level", within)]
    measures = list(observed.outcomes) or [Measure("p_abandon"), *levels, Measure("wait_served")]
    targeted = {target.measure.name for target in observed.demand.all_targets}
    return tuple(sorted(measures, key=lambda measure: measure.name not in targeted))


def _aligned(
    history: IntervalHistory, problem: Problem, on_duty: Staff
) -> tuple[Observed, list[str], list[str]]:
    """Return the history in the blocks that both it and the plan cover, with notes and warnings.

    A scenario without dates is repeated for each day or week of the history.
    """
    wall = _wall_times(history, problem.horizon)
    horizon, rows = _repeated(problem.horizon, history.clock, wall)
    plan_blocks, file_blocks = _common_blocks(horizon, history.interval, wall)
    if not (history.offered[file_blocks >= 0] > 0).any():
        raise InputError(
            f"The `actuals` cover {_extent(history.clock, history.starts, history.interval)}, and "
            "have no customers in the scenario's open intervals, which cover "
            f"{_extent(problem.horizon.clock, problem.horizon.starts, horizon.interval)}."
        )
    kept = _compared_openings(horizon, plan_blocks)
    compared = np.flatnonzero(plan_blocks[kept] >= 0)
    observed = _observed(
        history,
        file_blocks,
        problem.take(rows[kept]),
        servers_of(on_duty, problem.shrinkage)[rows[kept]],
        Blocks(horizon.take(kept), compared, plan_blocks[kept][compared]),
    )
    warnings = list(_staff_contradiction(observed))
    if warnings:
        observed = replace(observed, servers=None)
    warnings += _doubts(observed, on_duty[rows[kept]] if problem.shrinkage.share else None)
    notes = [
        *_coverage_notes(history, file_blocks, problem.horizon, rows[plan_blocks >= 0]),
        *_assumptions(history, problem, observed),
    ]
    return observed, notes, warnings


def _wall_times(history: IntervalHistory, horizon: Horizon) -> Moments:
    """Return the history's starts on the plan's wall clock. Undated ones go in the plan's span."""
    zoned = history.clock.zone and horizon.clock.zone
    wall = (horizon.clock if zoned else history.clock).wall(history.starts)
    cycle, first = _CYCLES[history.clock.kind], horizon.wall[0]
    if cycle == math.inf or cycle > _CYCLES[horizon.clock.kind]:
        return wall
    if horizon.wall[-1] - first >= cycle:
        unit = "day" if cycle == DAY else "week"
        raise InputError(
            f"The `actuals` have no dates, and the scenario is longer than a {unit}, so it is "
            f"unclear which {unit} they are of: add a column of dates."
        )
    return np.asarray(first + (wall - first) % int(cycle))


def _repeated(horizon: Horizon, clock: Clock, wall: Moments) -> tuple[Horizon, Indices]:
    """Return the horizon for each of its cycles that the history touches, and its original rows."""
    rows, cycle = np.arange(len(horizon)), _CYCLES[horizon.clock.kind]
    if cycle >= _CYCLES[clock.kind]:
        return horizon, rows
    if wall.max() - wall.min() >= MAX_WEEKS * WEEK:
        raise InputError(f"The `actuals` span more than the limit of {MAX_WEEKS} weeks.")
    shifts = np.unique((wall - horizon.wall[0]) // int(cycle)) * int(cycle)
    starts = np.add.outer(shifts, horizon.wall).ravel()
    period = horizon.period and int(shifts[-1] - shifts[0]) + horizon.period
    return Horizon(Clock(clock.kind), horizon.interval, starts, period), np.tile(rows, len(shifts))


def _common_blocks(horizon: Horizon, interval: int, wall: Moments) -> tuple[Indices, Indices]:
    """Return the block of each interval of the plan and of the history, or -1 if it has none."""
    length = math.lcm(horizon.interval, interval)
    edges = wall[0] % interval + np.arange(0, length, interval)
    shared = edges[(edges - horizon.wall[0]) % horizon.interval == 0]
    if not shared.size:
        raise InputError(
            f"The intervals of the `actuals` ({formatting.length(interval)}) never start at the "
            f"same time as the scenario's ({formatting.length(horizon.interval)})."
        )
    planned, recorded = (horizon.wall - shared[0]) // length, (wall - shared[0]) // length
    both, in_plan, in_file = np.intersect1d(
        np.unique(planned), np.unique(recorded), return_indices=True
    )
    open_time = np.unique(planned, return_counts=True)[1][in_plan] * horizon.interval
    recorded_time = np.unique(recorded, return_counts=True)[1][in_file] * interval
    whole = both[(open_time == recorded_time) & (open_time >= length)]

    def numbered(blocks: Moments) -> Indices:
        return np.where(np.isin(blocks, whole), np.searchsorted(whole, blocks), -1)

    return numbered(planned), numbered(recorded)


def _compared_openings(horizon: Horizon, blocks: Indices) -> Indices:
    """Return the rows of the openings with something to compare, whose queues must be followed."""
    rows = [opening.rows for opening in horizon.openings if (blocks[opening.rows] >= 0).any()]
    return np.sort(np.concatenate(rows))


def _observed(
    history: IntervalHistory, file_blocks: Indices, problem: Problem, servers: Staff, blocks: Blocks
) -> Observed:
    """Add up the history by block. A block with an unknown cell is unknown."""
    inside = file_blocks >= 0

    def mean(values: Floats | None, weights: Floats) -> Floats | None:
        if values is None:
            return None
        totals = np.bincount(
            file_blocks[inside], np.where(weights > 0, values * weights, 0)[inside]
        )
        sums = total(weights)
        means: Floats = np.divide(totals, sums, out=np.full(len(sums), np.nan), where=sums > 0)
        return means if np.isfinite(means).any() else None

    def total(values: Floats) -> Floats:
        return np.asarray(np.bincount(file_blocks[inside], values[inside]), dtype=float)

    def share(counts: Floats | None) -> Floats | None:
        return None if counts is None else mean(counts / np.where(offered, offered, 1), offered)

    offered, demand = history.offered, problem.demand
    lost = 0 if history.abandoned is None else np.nan_to_num(history.abandoned)
    served = np.maximum(offered - lost, 0)
    within = demand.within if history.within is None else history.within
    outcomes = {
        Measure("p_abandon"): share(history.abandoned),
        Measure("service_level", within): (
            None if within is None else share(history.answered_in_time)
        ),
        Measure("wait_served"): mean(history.wait_served, served),
    }
    observed = Observed(
        demand=demand,
        planned_servers=servers,
        blocks=blocks,
        volume=total(offered),
        served=total(served),
        service_time=mean(history.service_time, served),
        servers=mean(history.staff, np.ones(len(offered))),
        outcomes={measure: values for measure, values in outcomes.items() if values is not None},
    )
    busiest = observed.volume.max() / blocks.horizon.interval
    checked(replace(demand.queue, arrival_rate=busiest))
    if observed.servers is None:
        return observed
    # Somebody did the serving, so a zero there is a cell that was not filled in.
    unstaffed = (observed.servers == 0) & (observed.served > 0)
    staff = np.where(unstaffed, np.nan, observed.servers)
    return replace(observed, servers=staff if np.isfinite(staff).any() else None)


def _staff_contradiction(observed: Observed) -> Iterator[str]:
    """Warn if the staff could not have done the work that the file reports."""
    if observed.servers is None or observed.service_time is None:
        return
    blocks = observed.blocks
    work = observed.served * observed.service_time
    time = observed.servers * np.bincount(blocks.block_of) * blocks.horizon.interval
    known = np.isfinite(work + time)
    if Measure("p_abandon") in observed.outcomes and (
        work[known].sum() > _MAX_OCCUPANCY * time[known].sum()
    ):
        occupancy = formatting.percent(work[known].sum() / time[known].sum())
        yield (
            f"The staff in the actuals would have been serving for {occupancy} of their time, so "
            "that column or the service time is wrong. The staff were not used."
        )


def _doubts(observed: Observed, before_shrinkage: Staff | None) -> Iterator[str]:
    """Warn of inputs so far from the plan that the file may be of something else."""
    for name, (planned, actual) in observed.input_levels().items():
        if actual is not None and not planned / _MAX_RATIO <= actual <= planned * _MAX_RATIO:
            yield (
                f"The actual {name.replace('_', ' ')} is {formatting.number(actual)}, against "
                f"{formatting.number(planned)} in the plan: check that the actuals are of the "
                "same queue, and in the units that their headers say."
            )
    if observed.servers is not None and before_shrinkage is not None:
        copied = np.isclose(observed.servers, observed.blocks.mean(before_shrinkage))
        if copied.mean() >= 0.9:
            yield (
                "The staff in the actuals equal the schedule before shrinkage. If they are a copy "
                "of it, and not those who came, shrinkage shows as extra staff and as unexplained."
            )


def _coverage_notes(
    history: IntervalHistory, file_blocks: Indices, horizon: Horizon, compared: Indices
) -> Iterator[str]:
    """Say what was left out on either side. `compared` are the horizon's rows, perhaps repeated."""
    missing = np.setdiff1d(np.arange(len(horizon)), compared)
    if missing.size:
        yield (
            f"The actuals cover {len(horizon) - missing.size:,} of the plan's {len(horizon):,} "
            f"intervals. Left out: {formatting.listed(horizon.spans(missing), most=3)}."
        )
    if outside := history.offered[file_blocks < 0].sum():
        yield (
            f"Of the customers in the actuals, {formatting.number(outside)} "
            f"({formatting.percent(outside / history.offered.sum())}) came at times that the "
            "plan does not cover, and are left out."
        )
    if _CYCLES[horizon.clock.kind] < _CYCLES[history.clock.kind]:
        unit = "day" if horizon.clock.kind == "daily" else "week"
        yield f"The scenario has no dates, so it is taken as the plan for each {unit}."
    if history.interval > horizon.interval:
        yield (
            f"The actuals have intervals of {formatting.length(history.interval)}, within which "
            "volume and staff are taken to have varied as planned."
        )


def _assumptions(history: IntervalHistory, problem: Problem, observed: Observed) -> Iterator[str]:
    """Say what the file lacks, and how its staff and its service level were understood."""
    inputs = {"service time": observed.service_time, "staff": observed.servers}
    if lacking := [name for name, values in inputs.items() if values is None]:
        rest = ", so any change there lies in what is unexplained" * bool(observed.outcomes)
        yield f"The actuals give no {' and no '.join(lacking)}{rest}."
    for name, values in inputs.items():
        if values is not None and (gaps := np.sum(np.isnan(values) & (observed.served > 0))):
            yield f"The plan's {name} stands in where the actuals have none ({gaps:,} intervals)."
    if observed.servers is not None and history.staff_basis == "log":
        yield "The staff were worked out from the log, which misses those who served nobody."
    if observed.servers is not None and problem.shrinkage.share:
        yield (
            "The staff in the actuals are taken to be those who were really serving, and are "
            "compared with the schedule after shrinkage."
        )
    planned = problem.demand.within
    for measure in observed.outcomes:
        if measure.within is not None and history.within is None:
            yield f"The actuals name no threshold, and are taken to give {measure.label()}."
        elif measure.within is not None and planned not in (None, measure.within):
            yield f"The actuals give {measure.label()}, so the plan is worked out for that too."


def _extent(clock: Clock, starts: Moments, interval: int) -> str:
    return clock.span(int(starts[0]), int(starts[-1]) + interval)
