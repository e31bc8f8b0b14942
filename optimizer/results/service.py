"""The service of many intervals, as columns and as one set of measures."""

import numpy as np

from queueplan.models.queue import Rows

from ..sizing.pooling import Service
from .measures import Measures, plain


def measure_columns(service: Service) -> dict[str, object]:
    return {gauge.name: values for gauge, values in service.values.items()}


def pooled_measures(service: Service | None, rows: Rows = slice(None)) -> Measures:
    if service is None:
        return Measures()
    return Measures(**{g.name: plain(np.array(service.pooled(g, rows))) for g in service.values})
