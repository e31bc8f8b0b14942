"""The service of many intervals, as columns and as one set of measures."""

from collections.abc import Iterable

import numpy as np

from queueplan.models.queue import Floats, Rows

from ..service.measures import Measure
from ..service.performance import Performance
from .measures import Measures, plain


def column_of(measure: Measure, within: float | None) -> str:
    """A service level at a second threshold has a name of its own, such as `service_level_60s`."""
    return (
        measure.name if measure.within in (None, within) else f"{measure.name}_{measure.within:g}s"
    )


def measure_columns(performance: Performance, within: float | None) -> dict[str, Floats]:
    columns = {column_of(measure, within): values for measure, values in performance.values.items()}
    deserted = (performance.weights[Measure("occupancy")] == 0) & (columns["occupancy"] > 0)
    return {**columns, "occupancy": np.where(deserted, np.nan, columns["occupancy"])}


def aggregate_columns(
    performance: Performance,
    measures: Iterable[Measure],
    within: float | None,
    rows: Rows = slice(None),
) -> dict[str, float]:
    return {
        column_of(measure, within): performance.aggregate(measure, rows) for measure in measures
    }


def aggregate_measures(performance: Performance | None) -> Measures:
    """Of several service levels, the first."""
    if performance is None:
        return Measures()
    return Measures(
        **{g.name: plain(np.array(performance.aggregate(g))) for g in [*performance.values][::-1]}
    )
