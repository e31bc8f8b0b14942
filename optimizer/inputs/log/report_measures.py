"""Finds a report's optional columns: those who gave up, those answered in time, and the staff."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ..tables import Column, Table, parse_numbers
from ..tables.table import Floats, listed, quoted
from ..timeseries.headers import HANDLED
from . import names
from .columns import report_columns, value_columns
from .options import LogOptions

_THRESHOLD = re.compile(
    r"(?:<=?|\u2264)?\s*(\d+(?:\.\d+)?)[\s_]*(?:(min(?:ute)?s?)|s(?:ec(?:ond)?s?)?)?(?![a-z\d])",
    re.IGNORECASE,
)
_TARGET_SHARE = re.compile(r"\d+ ?[/%]")  # the 80 of "80/20" or "80% in 20 s"


@dataclass(frozen=True, eq=False)
class RowValues:
    """A number for each row, or None if the report has none, and where it came from."""

    values: Floats | None = None
    description: str = ""
    warnings: list[str] = field(default_factory=list)


def read_abandoned(
    table: Table, options: LogOptions, offered_column: Column, offered: Floats
) -> RowValues:
    """Return the number who gave up: from counts, from a share, or as those not answered."""
    counts = value_columns(table, names.ABANDONED_COUNT)
    shares = [column for column in value_columns(table, names.ABANDONED_SHARE) if _is_lost(column)]
    if options.abandoned or counts or shares:
        columns = report_columns(
            table, [*options.abandoned], counts or shares, "the number abandoned", "abandoned"
        )
        parts = [
            _shares(column) * offered if _is_share(column) else parse_numbers(column)
            for column in columns
        ]
        abandoned = np.nansum(parts, axis=0)
        # Only the sums are compared, as a call may be offered in one interval and lost in the next.
        if abandoned.sum() > offered.sum():
            columns[0].refuse(abandoned > offered, "is more than were offered")
        origin = " + ".join(
            quoted(column.name) + " of those offered" * _is_share(column) for column in columns
        )
        return RowValues(abandoned, f"abandoned from {origin}")
    handled = value_columns(table, HANDLED)
    if len(handled) != 1 or handled[0].name == offered_column.name:
        return RowValues()
    origin = f"{quoted(offered_column.name)} less {quoted(handled[0].name)}"
    warning = (
        f"No column counts those who gave up, so they were taken to be {origin}: if some of "
        "those went elsewhere, name the right column with `abandoned`."
    )
    lost = np.maximum(offered - parse_numbers(handled[0]), 0)
    return RowValues(np.nan_to_num(lost), f"abandoned from {origin}", [warning])


def read_answered_in_time(
    table: Table, offered: Floats, wanted: float | None
) -> tuple[RowValues, float | None]:
    """Return the number answered within a threshold, and that threshold in seconds.

    The threshold is in the header, or else is `wanted`. Of several columns, that of the `wanted`
    threshold comes first, and then a count before a share, whose base differs between systems.
    """
    found = []
    for column in table.columns:
        header, within = _split_threshold(column.name)
        is_share = names.SERVICE_LEVEL.fits(header) or _is_share(column)
        fits = names.ANSWERED_IN_TIME.fits(header) or names.SERVICE_LEVEL.fits(header)
        if any(column.texts) and (fits or (within and HANDLED.fits(header))) and (within or wanted):
            found.append((column, within or wanted, is_share))
    found.sort(key=lambda each: (each[1] != (wanted or 20), each[2]))
    for column, within, is_share in found:
        with suppress(InputError):  # the rest of the report is of use without it
            values = _shares(column) * offered if is_share else parse_numbers(column)
            if np.nansum(values) <= offered.sum():
                origin = quoted(column.name) + " of those offered" * is_share
                return RowValues(values, f"answered in time from {origin}"), within
    return RowValues(), None


def read_staff(table: Table, chosen: str | None) -> RowValues:
    """Return the mean number of people in each row, from the `chosen` column or a usual header."""
    found = [table.column(chosen, "staff_column")] if chosen else value_columns(table, names.STAFF)
    if len(found) > 1:
        headers = listed([column.name for column in found])
        warning = (
            f"{headers} could each be the staff, so none was used: choose with `staff_column`."
        )
        return RowValues(warnings=[warning])
    if not found:
        return RowValues()
    try:
        staff = parse_numbers(found[0])
    except InputError as error:
        if chosen:
            raise
        return RowValues(warnings=[f"{error} So the staff were not read."])
    if not (staff > 0).any():
        problem = f"{table.source}: {quoted(found[0].name)} has no staff in any row."
        if chosen:
            raise InputError(problem)
        return RowValues(warnings=[problem])
    return RowValues(staff, f"staff from {quoted(found[0].name)}")


def _split_threshold(header: str) -> tuple[str, float | None]:
    """Return a header without its threshold, and that threshold in seconds if it has one."""
    header = _TARGET_SHARE.sub("", header)
    found = list(_THRESHOLD.finditer(header))
    if len(found) != 1 or re.search(r">|\(\d\)$", header):
        return header, None
    return _THRESHOLD.sub("", header), float(found[0][1]) * (60 if found[0][2] else 1)


def _is_lost(column: Column) -> bool:
    """Return whether a column of shares is about giving up, unlike a bare Rate."""
    return not names.SHARE.fits(column.name)


def _is_share(column: Column) -> bool:
    marked = any("%" in text for text in (column.name, *column.texts[:50]))
    return marked or names.ABANDONED_SHARE.fits(column.name)


def _shares(column: Column) -> Floats:
    """Parse shares as fractions. They are percentages if they are marked so, or any is above 1."""
    values = parse_numbers(column.rewritten([text.rstrip("% \xa0") for text in column.texts]))
    in_percent = column.where(lambda text: "%" in text) | (values > 1).any()
    shares: Floats = np.where(in_percent, values / 100, values)
    column.refuse(shares > 1, "is more than 100%")
    return shares
