"""The service of many intervals, as columns and as one set of measures."""

from collections.abc import Iterable

import numpy as np

from queueplan.models.queue import Floats, Rows

from ..sizing.measures import Gauge
from ..sizing.pooling import Service
from .measures import Measures, plain


def column_of(gauge: Gauge, within: float | None) -> str:
    """A service level at a second threshold has a name of its own, such as `service_level_60s`."""
    return gauge.name if gauge.within in (None, within) else f"{gauge.name}_{gauge.within:g}s"


def measure_columns(service: Service, within: float | None) -> dict[str, Floats]:
    columns = {column_of(gauge, within): values for gauge, values in service.values.items()}
    deserted = (service.weights[Gauge("occupancy")] == 0) & (columns["occupancy"] > 0)
    return {**columns, "occupancy": np.where(deserted, np.nan, columns["occupancy"])}


def pooled_columns(
    service: Service, gauges: Iterable[Gauge], within: float | None, rows: Rows = slice(None)
) -> dict[str, float]:
    return {column_of(gauge, within): service.pooled(gauge, rows) for gauge in gauges}


def pooled_measures(service: Service | None) -> Measures:
    """Of several service levels, the first."""
    if service is None:
        return Measures()
    return Measures(**{g.name: plain(np.array(service.pooled(g))) for g in [*service.values][::-1]})
