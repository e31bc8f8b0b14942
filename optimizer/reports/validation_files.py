"""Builds the files that `validate` writes."""

from ..results.validation import Validation
from .csv import to_csv
from .decision_files import REPORT
from .files import SUMMARY, Files

DAYS = "days.csv"
VALIDATION_FILES = (DAYS, REPORT, SUMMARY)


def validation_files(result: Validation) -> Files:
    """Return the contents of each file, by name."""
    return {DAYS: to_csv(result.days), REPORT: result.to_html(), SUMMARY: result.to_json()}
