"""Builds the files that `forecast` writes."""

import os
from pathlib import Path

from ..results.forecast import VolumeForecast
from .csv import to_csv
from .decision_files import REPORT
from .files import SUMMARY, Files

FORECAST = "forecast.csv"
FORECAST_FILES = (FORECAST, REPORT, SUMMARY)

_HEADER = b"start,volume,low,high"


def forecast_files(result: VolumeForecast) -> Files:
    """Return the contents of each file, by name."""
    return {
        FORECAST: to_csv(result.intervals),
        REPORT: result.to_html().encode(),
        SUMMARY: result.to_json(),
    }


def is_dated_forecast(path: Path) -> bool:
    """Return whether a file's header shows that `forecast` wrote it, and not `fit` or the user."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return file.read(len(_HEADER)) == _HEADER
