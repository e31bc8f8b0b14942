"""The service of many intervals, as columns and as one set of measures."""

from collections.abc import Iterable

import numpy as np

from queueplan.models.queue import Floats, Rows

from ..service.measures import Measure
from ..service.performance import Performance
from .measures import Measures, plain


def column_of(measure: Measure, within: float | None) -> str:
    """Return the name of a measure's column.

    A service level at a threshold other than `within` has a name such as `service_level_60s`.
    """
    return (
        measure.name if measure.within in (None, within) else f"{measure.name}_{measure.within:g}s"
    )


def measure_columns(performance: Performance, within: float | None) -> dict[str, Floats]:
    """Return each measure by interval. Occupancy is NaN where there is work but no server."""
    columns = {column_of(measure, within): values for measure, values in performance.values.items()}
    unstaffed = (performance.weights[Measure("occupancy")] == 0) & (columns["occupancy"] > 0)
    return {**columns, "occupancy": np.where(unstaffed, np.nan, columns["occupancy"])}


def aggregate_columns(
    performance: Performance,
    measures: Iterable[Measure],
    within: float | None,
    rows: Rows = slice(None),
) -> dict[str, float]:
    """Return each measure over all of the given intervals, under its column's name."""
    return {
        column_of(measure, within): performance.aggregate(measure, rows) for measure in measures
    }


def aggregate_measures(performance: Performance | None) -> Measures:
    """Return the measures over all intervals; of several service levels, the first."""
    if performance is None:
        return Measures()
    last_first = reversed(list(performance.values))
    values = {each.name: plain(np.array(performance.aggregate(each))) for each in last_first}
    return Measures(**{"p_balk": 0.0, **values})
