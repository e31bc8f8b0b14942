"""Finds the fewest servers for each interval of a forecast, each taken in steady state."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inputs.forecast import read_forecast
from ..inputs.question import QuestionReader
from ..inputs.queue import Queue, Targets
from ..inputs.scenario.demand import queue_by_interval, scaled
from ..inputs.scenario.scenario import ForecastGiven, forecast_keys, forecast_source
from ..inputs.scenario.tables import ReadingTable, validated
from ..results.measures import Measures, units_of
from ..results.queue import IntervalStaffing
from ..results.service import aggregate_measures, measure_columns
from ..service.capacity import Shrinkage
from ..service.evaluator import EXACT
from ..service.measures import Measure, all_measures
from ..service.performance import Performance
from ..service.simulation import Batches
from ..service.targets import refuse_idle_targets
from ..sizing.simulated import RUNS_TO_STAFF, doubts_about, round_up_to_capacity, simulated_servers
from ..sizing.staff import fewest_servers
from .one_queue import close_call_warnings, simulator_for


def staff_forecast(
    reader: QuestionReader,
    queue: Queue,
    targets: Targets,
    shrinkage: Shrinkage,
    given: ForecastGiven,
    simulate: bool,
    seed: object,
) -> IntervalStaffing:
    """Read the forecast, and return the servers that each of its intervals needs on its own."""
    for key in ("arrival_rate", "servers"):
        if getattr(queue, key) is not None:
            raise InputError(f"With a forecast, leave out `{key}`.")
    checked = reader.targets(targets)
    table = validated(ReadingTable, forecast_keys(given))
    forecast = scaled(read_forecast(forecast_source(table, None), table.options()), table.scale)
    assert forecast.volume is not None
    staged = queue_by_interval(
        reader, queue, forecast.volume, forecast.service_time, forecast.interval
    )
    refuse_idle_targets(staged, checked.targets)
    definitions = replace(checked.definitions, balking=staged.has_balking)
    measures = all_measures(definitions)
    simulator = simulator_for(
        staged, checked.targets, definitions, simulate=simulate, seed=seed, runs=RUNS_TO_STAFF
    )
    if simulator:
        found = simulated_servers(staged, checked.targets, simulator)
    else:
        found = fewest_servers(staged, checked.targets)
    staffed = replace(staged, servers=found.servers)
    run = simulator.for_report().evaluate(staffed) if simulator else None
    state = run or EXACT.evaluate(staffed)
    performance = Performance.of(state, measures)
    warnings = [
        *forecast.warnings,
        *reader.warnings,
        *shrinkage.warnings(found.servers, reader.words),
    ]
    unstaffed = (found.servers == 0) & (forecast.volume > 0)
    if unstaffed.any():
        warnings.append(
            f"In {unstaffed.sum():,} of the intervals these targets allow serving nobody at all: "
            "add `max_abandon`."
        )
    intervals = {
        "start": forecast.clock.labels(forecast.starts),
        "volume": forecast.volume,
        "service_time": np.divide(reader.availability, staged.service_rate),
        "required": found.servers,
        "fractional": found.fractional,
        "scheduled": shrinkage.people(found.servers),
        **measure_columns(performance, definitions),
    }
    if staged.has_redials:
        intervals["attempts"] = state.attempt_rate * forecast.interval
    if simulator and run:
        fewer = replace(staged, servers=np.maximum(found.servers - 1, 0))
        fewer = round_up_to_capacity(fewer, checked.targets)
        doubts = doubts_about(run, simulator.for_report().evaluate(fewer), checked.targets)
        intervals["too_close_to_call"] = np.logical_or(*doubts)
        warnings += close_call_warnings(reader.words.n_servers, found.servers, *doubts)
    return IntervalStaffing(
        intervals=pd.DataFrame(intervals),
        measures=aggregate_measures(performance),
        method="simulation" if run else "exact",
        standard_errors=_aggregate_errors(Batches.of(run, measures), measures) if run else None,
        within=checked.within,
        service_level_of=definitions.service_level_of,
        short_abandon=definitions.short_abandon,
        percentile=definitions.percentile,
        forecast=forecast.description,
        units=units_of(timed=True),
        warnings=tuple(warnings),
    )


def _aggregate_errors(batches: Batches, measures: list[Measure]) -> Measures:
    """Return the standard error of each measure over all of the intervals."""
    return Measures(**{"p_balk": 0.0, **{m.name: batches.aggregate_error(m) for m in measures}})
