"""Builds the files that `forecast` writes."""

from ..results.forecast import VolumeForecast
from .csv import to_csv
from .decision_files import REPORT
from .files import SUMMARY, Files

FORECAST = "forecast.csv"
FORECAST_FILES = (FORECAST, REPORT, SUMMARY)


def forecast_files(result: VolumeForecast) -> Files:
    """Return the contents of each file, by name."""
    return {
        FORECAST: to_csv(result.intervals),
        REPORT: result.to_html().encode(),
        SUMMARY: result.to_json(),
    }
