"""Reads shifts that start at opening or end at closing, such as `5pm-close`."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ... import formatting
from ...clock import DAY, Moments, time_of_day
from ...planning.horizon import Horizon, Indices
from ..tables import Column, Table
from ..tables.table import Flags, quoted
from ..tables.times import read_times
from ..units import HOUR
from .columns import start_and_end, with_edge_name
from .shift_times import open_rows
from .vocabulary import is_closing, is_opening

_WITHOUT_AM_OR_PM = re.compile(r"([1-9]|1[0-2])[:.]\d\d")
_MAX_SHIFT = 13 * HOUR  # beyond this, a time without AM or PM is in the other half of the day


@dataclass(frozen=True)
class OpenEnds:
    """The rows that start at opening, and those that end at closing."""

    opens: Flags
    closes: Flags
    warnings: tuple[str, ...] = ()

    def trimmed(
        self, horizon: Horizon, index: Indices, starts: Moments, lengths: Moments
    ) -> tuple[Moments, Moments]:
        """Return each occurrence's start and length, cut to the opening hours of its own day."""
        starts, ends = starts.copy(), starts + lengths
        for position in np.flatnonzero((self.opens | self.closes)[index]):
            moments, _ = open_rows(horizon, starts[position], lengths[position])
            if moments.size and self.opens[index[position]]:
                starts[position] = moments[0]
            if moments.size and self.closes[index[position]]:
                ends[position] = moments[-1] + horizon.interval
        return starts, ends - starts


def with_opening_times(table: Table, horizon: Horizon) -> tuple[Table, OpenEnds]:
    """Replace Open by the earliest opening of any day, and Close by the latest closing."""
    columns = [with_edge_name(column) for column in table.columns]
    if not (edges := start_and_end(columns)):
        return table, OpenEnds(*np.zeros((2, len(table)), dtype=bool))
    start, end = edges
    opens, closes = start.where(is_opening), end.where(is_closing)
    if not (rows := np.flatnonzero(opens | closes).tolist()):
        return table, OpenEnds(opens, closes)
    opening, closing = _widest_hours(horizon)
    for column, flags in ((start, opens), (end, closes)):
        column.refuse(
            flags & (opening == closing), "needs a time, as the forecast has all 24 hours"
        )
    starts, ends = ([column.cell(row) for row in range(len(table))] for column in edges)
    examples = []
    for row in rows:
        written = f"{starts[row]}-{ends[row]}"
        first = opening if opens[row] else _time_near(start, row, closing, -1)
        last = closing if closes[row] else _time_near(end, row, opening, 1)
        starts[row], ends[row] = time_of_day(first), time_of_day(last)
        examples.append(f"{quoted(written)} as {starts[row]}-{ends[row]}")
    for column, texts in ((start, starts), (end, ends)):
        by_row = replace(column, codes=np.arange(len(table)))
        columns[columns.index(column)] = by_row.rewritten(texts)
    warning = (
        "Opening and closing are taken from each day's open hours in the scenario. On the longest "
        f"day, that reads {formatting.listed(list(dict.fromkeys(examples)), most=3)}."
    )
    return replace(table, columns=tuple(columns)), OpenEnds(opens, closes, (warning,))


def _widest_hours(horizon: Horizon) -> tuple[int, int]:
    """Return the seconds of the day that end and begin the longest time that is never open."""
    times = np.unique(horizon.wall % DAY)
    last = int(np.argmax(np.diff(times, append=times[0] + DAY)))
    return int(times[(last + 1) % len(times)]), int(times[last] + horizon.interval) % DAY


def _time_near(column: Column, row: int, other_end: int, direction: int) -> int:
    """Return the second of the day in a cell, which lies in `direction` from the `other_end`."""
    text = column.cell(row)
    second = read_times([text], dated=False)[0, 0]
    column.refuse((np.arange(len(column)) == row) & np.isnan(second), "is not a time such as 17:00")
    is_too_long = direction * (second - other_end) % DAY > _MAX_SHIFT
    return int(second + DAY // 2 * bool(is_too_long and _WITHOUT_AM_OR_PM.fullmatch(text))) % DAY
