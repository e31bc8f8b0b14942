"""The service of many intervals, as columns and as one set of measures."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from queueplan.models.queue import Floats, Rows

from ..service.measures import Definitions, Measure
from ..service.performance import Performance
from .measures import Measures, plain


def column_of(measure: Measure, definitions: Definitions) -> str:
    """Return the name of a measure's column.

    A service level other than that of `definitions` has a name such as `service_level_60s`, or
    `service_level_20s_answered` if its definition differs too.
    """
    first = definitions.measure(measure.name)
    if measure.within is None or measure == first:
        return measure.name
    name = f"{measure.name}_{measure.within:g}s"
    if measure._replace(within=first.within) == first:
        return name
    return f"{name}_{measure.service_level_of if measure.short_abandon is None else 'counted'}"


def measure_columns(performance: Performance, definitions: Definitions) -> dict[str, Floats]:
    """Return each measure by interval. Occupancy is NaN where there is work but no server."""
    columns = {
        column_of(measure, definitions): values for measure, values in performance.values.items()
    }
    unstaffed = (performance.weights[Measure("occupancy")] == 0) & (columns["occupancy"] > 0)
    return {**columns, "occupancy": np.where(unstaffed, np.nan, columns["occupancy"])}


def aggregate_columns(
    performance: Performance,
    measures: Iterable[Measure],
    definitions: Definitions,
    rows: Rows = slice(None),
) -> dict[str, float]:
    """Return each measure over all of the given intervals, under its column's name."""
    return {
        column_of(measure, definitions): performance.aggregate(measure, rows)
        for measure in measures
    }


def definition_fields(definitions: Definitions) -> dict[str, Any]:
    """Return the fields by which a schedule's result says how its measures are defined."""
    names = ("within", "service_level_of", "short_abandon", "percentile")
    return {name: getattr(definitions, name) for name in names}


def aggregate_measures(performance: Performance | None, rows: Rows = slice(None)) -> Measures:
    """Return the measures over the given intervals; of several service levels, the first."""
    if performance is None:
        return Measures()
    last_first = reversed(list(performance.values))
    values = {each.name: plain(np.array(performance.aggregate(each, rows))) for each in last_first}
    return Measures(**{"p_balk": 0.0, **values})
