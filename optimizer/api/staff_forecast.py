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
from ..results.measures import units_of
from ..results.queue import IntervalStaffing
from ..results.service import aggregate_measures, measure_columns
from ..service.capacity import Shrinkage
from ..service.evaluator import EXACT
from ..service.measures import all_measures
from ..service.performance import Performance
from ..service.targets import refuse_idle_targets
from ..sizing.staff import fewest_servers


def staff_forecast(
    queue: Queue, targets: Targets, shrinkage: Shrinkage, given: ForecastGiven
) -> IntervalStaffing:
    """Read the forecast, and return the servers that each of its intervals needs on its own."""
    for key in ("arrival_rate", "servers"):
        if getattr(queue, key) is not None:
            raise InputError(f"With a forecast, leave out `{key}`.")
    reader = QuestionReader()
    checked = reader.targets(targets)
    table = validated(ReadingTable, forecast_keys(given))
    forecast = scaled(read_forecast(forecast_source(table, None), table.options()), table.scale)
    assert forecast.volume is not None
    staged = queue_by_interval(
        reader, queue, forecast.volume, forecast.service_time, forecast.interval
    )
    refuse_idle_targets(staged, checked.targets)
    found = fewest_servers(staged, checked.targets)
    performance = Performance.of(
        EXACT.evaluate(replace(staged, servers=found.servers)), all_measures(checked.within)
    )
    warnings = [*forecast.warnings, *reader.warnings, *shrinkage.warnings(found.servers)]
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
        **measure_columns(performance, checked.within),
    }
    return IntervalStaffing(
        intervals=pd.DataFrame(intervals),
        measures=aggregate_measures(performance),
        within=checked.within,
        forecast=forecast.description,
        units=units_of(timed=True),
        warnings=tuple(warnings),
    )
