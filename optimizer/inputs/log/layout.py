"""Tells an interval report, which may hold volumes alone, from a log of customers."""

import numpy as np

from ...errors import InputError
from ..forecast.reader import has_uneven_times
from ..forecast.vendors import connect_volume
from ..tables import Column, Table, parse_timestamps
from ..tables.vocabulary import match_key
from ..timeseries.columns import TimeColumns, find_time_columns, is_mostly
from ..timeseries.headers import AVERAGED, HANDLED, OFFERED
from . import names
from .columns import is_flag, value_columns
from .options import LogOptions

_SAMPLE_ROWS = 500


def is_report(table: Table, options: LogOptions) -> bool:
    """Return whether the table is an interval report, rather than a log of customers.

    A log may number its calls and mark those abandoned, but it does not count them.
    """
    if options.offered or options.outcome:
        return bool(options.offered)
    counts = [
        column for column in value_columns(table, names.ABANDONED_COUNT) if _are_counts(column)
    ]
    offered = [column for column in offered_columns(table) if not is_flag(column)]
    if counts and not all(map(is_flag, counts)):
        return True
    if names.OUTCOME.among(table.columns) or options.id or options.answered:
        return False
    has_mean = any(AVERAGED.search(match_key(column.name)) for column in table.columns)
    sample = table.take(np.arange(min(len(table), _SAMPLE_ROWS)))
    try:
        time = find_time_columns(sample, options.arrival or options.date)
    except InputError:
        return bool(offered and has_mean)
    if has_uneven_times(time.time, options.date_order):
        return False
    return bool(offered and has_mean) or _has_volumes(sample, time, options)


def offered_columns(table: Table) -> list[Column]:
    """Return the columns whose headers say that they count everybody who came."""
    found = [column for column in value_columns(table, OFFERED) if not HANDLED.fits(column.name)]
    return connect_volume(table, list(filter(_are_counts, found)))


def _are_counts(column: Column) -> bool:
    return not any(":" in text for text in column.texts[:50])


def _has_volumes(sample: Table, time: TimeColumns, options: LogOptions) -> bool:
    """Return whether the rows have a steady pace and a number that may be their volume."""
    times = {column.name for column in (time.time, time.day, time.end, time.length) if column}
    durations = (names.WAIT, names.SERVICE, names.TALK)
    numbers = [
        column
        for column in sample.columns
        if column.name not in times
        and is_mostly(column, "number")
        and not any(pattern.fits(column.name) for pattern in (*durations, names.ID))
    ]
    named = offered_columns(sample) + [c for c in HANDLED.among(numbers) if not is_flag(c)]
    if not numbers or (not named and any(value_columns(sample, each) for each in durations)):
        return False
    moments = time.day.joined(time.time, " ") if time.day else time.time
    has_ids = names.ID.among(sample.columns) or names.ORDER_ID.among(sample.columns)
    if has_ids and not named and len(moments.texts) < len(sample):
        return False  # a log whose times are rounded
    try:
        seconds = parse_timestamps(time.time, options.date_order).second
    except InputError:
        return bool(named)
    seconds = np.unique(np.nan_to_num(seconds))
    gaps = np.unique(np.diff(seconds), return_counts=True)[1]
    is_steady = len(seconds) >= 10 and gaps.max() > 0.9 * gaps.sum()
    return bool(np.mean((seconds + 5) % 300 <= 10) > 0.8 or (named and is_steady))
