"""Reads public holidays: those of a country or region, or those listed in the user's file."""

import os
import re

import numpy as np

from ..errors import InputError
from ..fitting.days import Holidays
from .tables import Source, parse_timestamps, read_table
from .tables.table import listed, quoted
from .tables.timestamps import time_parts_in

_MAX_ROWS = 100_000
_PLACE = re.compile(r"([A-Za-z]{2,3})(?:-([\w ]+))?")
_UNNAMED = "Holiday"


def read_holidays(given: Source, first_day: int, last_day: int, date_order: str | None) -> Holidays:
    """Return the names of holidays by day.

    A country's calendar is read from the year of `first_day` until two years after `last_day`.
    """
    years = range(_year(first_day), _year(last_day) + 3)
    if isinstance(given, str) and not os.path.isfile(os.path.expanduser(given)):
        if place := _PLACE.fullmatch(given.strip()):
            return _of_place(place[1].upper(), place[2], years)
        if not os.path.exists(given) and "." not in given:
            raise InputError(_unknown_place(given))
    return _from_table(given, date_order)


def _year(day: int) -> int:
    return int(np.datetime64(day, "D").astype("datetime64[Y]").astype(int)) + 1970


def _unknown_place(given: str) -> str:
    return (
        f"`holidays` must be a country's code such as US or GB, a region's such as DE-BY, or a "
        f"file of dates, not {quoted(given)}."
    )


def _of_place(country: str, region: str | None, years: range) -> Holidays:
    import holidays  # slow to import

    try:
        regions = {name.upper(): name for name in holidays.country_holidays(country).subdivisions}
    except NotImplementedError:
        raise InputError(_unknown_place(country)) from None
    if region is not None and region.upper() not in regions:
        choice = f"choose from {listed(list(regions), most=60)}" if regions else "leave it out"
        raise InputError(f"`holidays` knows no region {quoted(region)} of {country}: {choice}.")
    calendar = holidays.country_holidays(
        country, subdiv=region and regions[region.upper()], years=years, language="en_US"
    )
    # Sweden's calendar lists every Sunday, which the weekday's own effect already covers.
    names = {day: [n for n in calendar.get_list(day) if n != "Sunday"] for day in calendar}
    return {int(np.datetime64(day).astype(int)): each[0] for day, each in names.items() if each}


def _from_table(source: Source, date_order: str | None) -> Holidays:
    """Read a table with a column of dates, and perhaps one of names."""
    table = read_table(source, max_rows=_MAX_ROWS, titles=("Holidays",))
    parts = [(column, time_parts_in(column)) for column in table.columns]
    dates = [column for column, found in parts if "date" in found]
    if len(dates) != 1:
        raise InputError(
            f"{table.source} must have one column of dates for `holidays`, with a row for each "
            f"day, but it has {len(dates) or 'none'}."
        )
    days = parse_timestamps(dates[0], date_order).day
    dates[0].refuse(np.isnan(days), "is not a date")
    names = [c for c, found in parts if not found and any(map(str.isalpha, "".join(c.texts)))]
    named = max(names, key=lambda column: len(column.texts), default=None)
    return {int(day): (named and named.cell(row)) or _UNNAMED for row, day in enumerate(days)}
