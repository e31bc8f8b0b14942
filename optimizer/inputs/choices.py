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
from .log.reader import queue_keys
from .tables.dates import DATE_ORDERS
from .tables.reader import MAX_ROWS, sheet_names
from .timeseries.queues import queue_choices, queue_labels

Choices = dict[str, list[str]]

_FORECAST_COLUMNS = ("time_column", "volume_column", "service_time_column")
_HISTORY_COLUMNS = ("date", "arrival", "offered", "service", "wait", "answered", "ended", "outcome")


def forecast_choices(file: Path, options: ForecastOptions) -> Choices:
    """Return the values for each key of [forecast] that says how this file is read."""
    choices: Choices = {}
    with suppress(InputError):
        choices |= _sheets(file)
        choices |= dict.fromkeys(_FORECAST_COLUMNS, named_table(file, options.sheet).headers)
        choices |= {"service_time_unit": [*SERVICE_TIME_UNITS], "date_order": [*DATE_ORDERS]}
        choices["queue"] = queue_choices(queue_names(file, options))
    return {setting: values for setting, values in choices.items() if values}


def history_choices(file: Path, sheet: str | None) -> Choices:
    """Return the values for each argument of `fit` and `forecast` that says how to read a file."""
    choices: Choices = {}
    with suppress(InputError):
        choices |= _sheets(file)
        table = named_table(file, sheet)
        choices |= dict.fromkeys(_HISTORY_COLUMNS, table.headers)
        choices["date_order"] = [*DATE_ORDERS]
        if queues := queue_labels(queue_keys(table)):
            choices["queue"] = queue_choices(list(filter(None, queues.texts)))
    return {setting: values for setting, values in choices.items() if values}


def _sheets(file: Path) -> Choices:
    names = sheet_names(file, MAX_ROWS)
    return {"sheet": names} if len(names) > 1 else {}
