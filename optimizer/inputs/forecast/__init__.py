"""Forecasts as people bring them, read into volumes on an even grid of intervals."""

from .options import ForecastOptions
from .reader import queue_names, read_forecast
from .result import Forecast

__all__ = ["Forecast", "ForecastOptions", "queue_names", "read_forecast"]
