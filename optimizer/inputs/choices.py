"""Lists the values that each setting can take for one file, so that a user can pick from them.

A reader that is in doubt puts the likely values on its error. These are the full lists, with which
a user corrects a reader that had no doubt. They hold whatever can be found before a fault in the
file, which the reader itself reports.
"""

from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .forecast import ForecastOptions, queue_names
from .forecast.service_time import SERVICE_TIME_UNITS
from .forecast.source import named_table
from .log.names import OUTCOME
from .log.options import LogOptions
from .log.reader import queue_keys
from .log.sources import open_history
from .tables import Table
from .tables.dates import DATE_ORDERS
from .tables.reader import MAX_ROWS, sheet_names
from .timeseries.queues import queue_choices, queue_labels

Choices = dict[str, list[str]]

_FORECAST_COLUMNS = ("time_column", "volume_column", "service_time_column")
_HISTORY_COLUMNS = ("date", "arrival", "offered", "service", "wait", "outcome")
_LOG_COLUMNS = ("answered", "ended", "transferred", "id")
_MAX_OUTCOMES = 50


def forecast_choices(file: Path, options: ForecastOptions) -> Choices:
    """Return the values for each key of [forecast] that says how this file is read."""
    choices: Choices = {}
    with suppress(InputError):
        choices |= _sheets(file)
        choices |= dict.fromkeys(_FORECAST_COLUMNS, named_table(file, options.sheet).headers)
        choices |= {"service_time_unit": [*SERVICE_TIME_UNITS], "date_order": [*DATE_ORDERS]}
        choices["queue"] = queue_choices(queue_names(file, options))
    return {setting: values for setting, values in choices.items() if values}


def history_choices(file: Path, options: LogOptions) -> Choices:
    """Return the values for each argument of `fit` and `forecast` that says how to read a file."""
    choices: Choices = {}
    with suppress(InputError):
        choices |= _sheets(file)
        opened = open_history(file, options)
        table = opened.table
        choices |= dict.fromkeys(_HISTORY_COLUMNS, table.headers)
        choices["date_order"] = [*DATE_ORDERS]
        if queues := queue_labels(queue_keys(table)):
            choices["queue"] = queue_choices(list(filter(None, queues.texts)))
        if opened.is_report:
            choices["abandoned"] = table.headers
        else:
            choices |= dict.fromkeys(_LOG_COLUMNS, table.headers)
            choices |= dict.fromkeys(("abandoned", "ignore"), _outcomes(table, options))
    return {setting: values for setting, values in choices.items() if values}


def _outcomes(table: Table, options: LogOptions) -> list[str]:
    """Return the values in a log's columns of outcomes, unless they are too many to pick from."""
    named = options.outcome
    columns = [table.column(named, "outcome")] if named else OUTCOME.among(table.columns)
    few = [column for column in columns if len(column.texts) <= _MAX_OUTCOMES]
    return list(dict.fromkeys(text for column in few for text in column.texts if text))


def _sheets(file: Path) -> Choices:
    names = sheet_names(file, MAX_ROWS)
    return {"sheet": names} if len(names) > 1 else {}
