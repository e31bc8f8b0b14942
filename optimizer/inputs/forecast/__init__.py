"""Forecasts as people bring them, read into volumes on an even grid of intervals."""

from .reader import Forecast, queue_names, read_forecast
from .source import ForecastOptions

__all__ = ["Forecast", "ForecastOptions", "queue_names", "read_forecast"]
