"""Drops the rows of a log that would mislead, such as repeats, wrong dates and absurd waits."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import formatting
from ...clock import DAY
from ...errors import InputError
from ...fitting.history import resolution_of
from ..tables import Column, Table
from ..tables.table import Flags, Floats, quoted
from ..units import HOUR
from . import names
from .columns import LogColumns, is_flag
from .durations import RowDurations
from .event_times import ArrivalTimes
from .outcomes import Outcomes

_MAX_GAP = 28  # days without a row, which separate groups of dates
_MAX_DURATION = 30  # times the 90th percentile
_MAX_VISIT = 6 * HOUR  # between two rows of one customer
_MIN_SHARED = 0.05  # of the rows, which must repeat an id for it to be worth a warning


class RowFilter:
    """The rows still kept, and a count of those dropped, each under its first reason."""

    def __init__(self, size: int) -> None:
        self.kept = np.ones(size, dtype=bool)
        self.dropped: dict[str, int] = {}
        self.warnings: list[str] = []
        self.lacks_lost_waits = False  # if so, those who gave up are kept without their waits

    def drop(self, reason: str, rows: Flags, cause: tuple[Column, str] | None = None) -> None:
        """Drop the flagged rows. With a `cause` (a column and its fault), warn of them too."""
        rows = rows & self.kept
        self.kept &= ~rows
        self.dropped[reason] = self.dropped.get(reason, 0) + int(rows.sum())
        if cause and rows.any():
            self.warnings.append(_left_out_warning(*cause, rows))


def _left_out_warning(column: Column, problem: str, rows: Flags) -> str:
    more = f", with {rows.sum() - 1:,} more like it" if rows.sum() > 1 else ""
    return f"{column.place(int(rows.argmax()))} {problem}, and was left out{more}."


def filter_rows(
    table: Table,
    columns: LogColumns,
    times: ArrivalTimes,
    outcomes: Outcomes,
    waits: RowDurations | None,
    services: RowDurations | None,
    *,
    keep_balked: bool,
) -> RowFilter:
    """Apply every reason for dropping a row, in order, and raise if no row is left."""
    rows = RowFilter(len(table))
    stamps = (columns.arrival, columns.date, columns.answered, columns.ended, columns.transferred)
    repeated, rows.warnings = _repeated_rows(
        times.moment,
        [durations.seconds for durations in (waits, services) if durations],
        [column for column in table.columns if column not in stamps],
    )
    rows.drop("ignored", outcomes.ignored)
    for column in names.DIRECTION.among(table.columns):
        outbound = column.where(names.OUTBOUND.fits)
        rows.drop("ignored", outbound, (column, "is not a customer who came to the queue"))
    rows.drop("duplicate", repeated)
    if waits:
        lost_waits = waits.seconds[outcomes.abandoned & rows.kept]
        rows.lacks_lost_waits = _lacks_waits(lost_waits, keep_balked)
    timed = ~(outcomes.abandoned & rows.lacks_lost_waits)
    rows.drop("incomplete", np.isnan(times.moment), (columns.arrival, "gives no date and time"))
    if columns.outcome:
        rows.drop("incomplete", outcomes.blank, (columns.outcome, "gives no outcome"))
    if waits:
        rows.drop("incomplete", np.isnan(waits.seconds) & timed, (waits.column, "gives no wait"))
    dates = (columns.date or columns.arrival, "is far from the other dates")
    rows.drop("stray_date", _isolated_dates(times.wall, rows.kept), dates)
    if waits:
        wait, column = np.where(timed, waits.seconds, np.nan), waits.column
        rows.drop("negative_wait", wait < 0, (column, "gives a negative wait"))
        rows.drop(
            "absurd_wait", _implausibly_long(wait, rows.kept), (column, "gives an absurd wait")
        )
        rows.drop("left_at_once", outcomes.abandoned & (wait == 0) & (not keep_balked))
    if columns.id:
        rows.drop("same_id", _later_rows_of_an_id(columns.id, times.moment, rows.kept))
    else:
        rows.warnings += _id_warning(table, times.moment, rows.kept)
    if not rows.kept.any():
        reasons = [f"{n:,} {reason.replace('_', ' ')}" for reason, n in rows.dropped.items() if n]
        raise InputError(f"{table.source} has no usable rows: {formatting.listed(reasons)}.")
    return rows


def _lacks_waits(seconds: Floats, may_all_balk: bool) -> bool:
    """Return whether most of those who gave up have no wait, given their `seconds`.

    Leaving them all out would make everybody look endlessly patient. Waits that are all zero are
    taken as missing too, unless the user says that customers balk.
    """
    unknown = np.isnan(seconds).sum() * 2 > len(seconds)
    return bool(unknown or (len(seconds) >= 10 and not seconds.any() and not may_all_balk))


def _later_rows_of_an_id(
    ids: Column, arrival: Floats, kept: Flags, gap: float = _MAX_VISIT
) -> Flags:
    """Flag the rows that follow another of their id within `gap` seconds.

    A till starts its numbers again each day, so an id that comes back later is a new customer.
    """
    rows = np.flatnonzero(kept & ids.where(bool))
    rows = rows[np.lexsort((arrival[rows], ids.codes[rows]))]
    later = np.zeros(len(kept), dtype=bool)
    later[rows[1:]] = (np.diff(ids.codes[rows]) == 0) & (np.diff(arrival[rows]) <= gap)
    return later


def _id_warning(table: Table, arrival: Floats, kept: Flags) -> list[str]:
    """Warn if many rows share a time and an id, as the lines of one order do."""
    for column in names.ORDER_ID.among(table.columns):
        if 1 < len(column.texts) < (1 - _MIN_SHARED) * len(column) and not is_flag(column):
            shared = _later_rows_of_an_id(column, arrival, kept, gap=0).sum()
            if shared > _MIN_SHARED * kept.sum():
                customers = kept.sum() - _later_rows_of_an_id(column, arrival, kept).sum()
                return [
                    f"Each of the {kept.sum():,} rows was counted as a customer, but by "
                    f"{quoted(column.name)} there are only {customers:,}. If rows with one id are "
                    "one customer, as the lines of an order are, name that column with `id`."
                ]
    return []


def usable_service_times(services: RowDurations | None, served: Flags) -> tuple[Floats, list[str]]:
    """Return each row's service time in seconds, NaN where it is unusable, and any warnings.

    A service of no length is a dropped line, which took nobody's time.
    """
    if services is None:
        return np.full(len(served), np.nan), []
    too_long = _implausibly_long(services.seconds, served)
    seconds = np.where(served & ~too_long & (services.seconds > 0), services.seconds, np.nan)
    if not too_long.any():
        return seconds, []
    return seconds, [_left_out_warning(services.column, "gives an absurd service time", too_long)]


def _repeated_rows(
    arrival: Floats, durations: list[Floats], others: list[Column]
) -> tuple[Flags, list[str]]:
    """Flag the rows that repeat an earlier one in every column, unless chance explains them.

    With no id and coarse times, two customers can look alike. That is about as common as rows that
    are alike but for being one tick of the clock apart. Any warnings are returned too.
    """
    other_hashes = np.zeros(len(arrival), dtype=np.uint64)
    for values in (*durations, *(column.codes for column in others)):
        other_hashes = _hash_with(other_hashes, values)
    hashes = pd.Series(_hash_with(other_hashes, arrival))
    repeated = hashes.duplicated().to_numpy() & ~np.isnan(arrival)
    count = int(repeated.sum())
    if not count:
        return repeated, []
    shifted = _hash_with(other_hashes, arrival + (resolution_of(arrival - np.nanmin(arrival)) or 1))
    by_chance = (hashes.isin(shifted).to_numpy() & ~np.isnan(arrival)).sum() / 2
    if count > 4 * by_chance:
        return repeated, []
    warning = (
        f"{count:,} rows are the same as others, but were kept, as different customers can look "
        "alike in this log: export it with an id for each."
    )
    suspect = count > 1.5 * by_chance + 4 * math.sqrt(by_chance)
    return np.zeros_like(repeated), [warning] if suspect else []


def _isolated_dates(wall: Floats, kept: Flags) -> Flags:
    """Flag a few rows, or a single day, whose dates are far from the rest.

    A mistyped year must not pass for last week.
    """
    stray = np.zeros(len(wall), dtype=bool)
    if not kept.any():
        return stray
    days, rows, counts = np.unique(wall[kept] // DAY, return_inverse=True, return_counts=True)
    groups = np.cumsum(np.diff(days, prepend=days[0]) > _MAX_GAP)
    row_counts, day_counts = np.bincount(groups, weights=counts), np.bincount(groups)
    main = row_counts.argmax()
    few = row_counts < max(row_counts[main] / 100, row_counts[main] / day_counts[main] / 4)
    lone = (day_counts == 1) & (day_counts[main] >= 5)
    stray[kept] = (few | lone)[groups][rows]
    return stray


def _implausibly_long(seconds: Floats, kept: Flags) -> Flags:
    """Flag the durations far beyond all the others, as when a line was never released."""
    positive = seconds[kept & (seconds > 0)]
    if not len(positive):
        return np.zeros_like(kept)
    limit = max(HOUR, _MAX_DURATION * float(np.quantile(positive, 0.9, method="lower")))
    return kept & (seconds > limit)


def _hash_with(hashes: NDArray[np.uint64], values: np.ndarray) -> NDArray[np.uint64]:
    """Fold one more column into each row's hash.

    At 64 bits, the chance that two of 20 million rows collide is 1 in 100,000.
    """
    numbers = np.nan_to_num(values.astype(float), nan=-1.0) + 0.0
    return np.asarray(pd.util.hash_array(hashes ^ pd.util.hash_array(numbers)), dtype=np.uint64)
