"""Reads forecasts, as people bring them, into volumes on an even grid of intervals.

`source` opens the table once, applies what `vendors` knows of its format, and selects a queue's
rows. `reader` gets their times from the `timeseries` package, and their volumes and service times
from `demand` and `service_time`. `grid` fills the gaps and resamples the rows to one interval
length, and `reader` returns the `Forecast` with a description and warnings.
"""

from .reader import Forecast, queue_names, read_forecast
from .source import ForecastOptions

__all__ = ["Forecast", "ForecastOptions", "queue_names", "read_forecast"]
