"""The files that `fit` writes."""

from ..results.fit import Fit
from .csv import to_csv
from .decision_files import REPORT
from .files import SUMMARY, Files
from .fit_scenario import FORECAST, SCENARIO, scenario_text
from .json import to_json

FIT_FILES = (FORECAST, SCENARIO, REPORT, SUMMARY)


def fit_files(result: Fit) -> Files:
    from .pages.fit import fit_page  # brings in jinja2

    assert result.forecast is not None
    return {
        FORECAST: to_csv(result.forecast),
        SCENARIO: scenario_text(result),
        REPORT: fit_page(result).html(),
        SUMMARY: to_json(result),
    }
