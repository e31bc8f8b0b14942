"""Reads the files that list periods of time for people: leave, and previous shifts."""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ... import formatting
from ...clock import DAY, FIRST_MONDAY, WEEK, Clock
from ...errors import InputError
from ...planning.horizon import Horizon
from ...rostering.team import Span, calendar_days
from ..tables import Column, Timestamps, parse_timestamps
from ..tables.sheet import text_column
from ..tables.table import Floats, listed, quoted
from ..tables.vocabulary import BLANK_MARKS
from .columns import Columns
from .names import NameIndex

SpansByName = dict[str, list[Span]]


@dataclass
class DateReader:
    """Reads the dates of a team's files, and collects the warnings about them."""

    horizon: Horizon
    order: str | None
    warnings: list[str] = field(default_factory=list)

    def timestamps(self, column: Column, days: range) -> Timestamps:
        """Parse a column, in which a date such as 07/01/2026 may be read in two ways.

        If only one way puts any date among the `days` of interest, that one is taken.
        """
        try:
            return parse_timestamps(column, self.order)
        except InputError:
            readings = {}
            for order in () if self.order else ("dmy", "mdy"):
                with contextlib.suppress(InputError):
                    readings[order] = parse_timestamps(column, order)
            fitting = [order for order in readings if np.isin(readings[order].day, days).any()]
            if len(readings) < 2 or len(fitting) != 1:
                raise
        first = "day" if fitting == ["dmy"] else "month"
        self.warnings.append(
            f"{column.source}: dates are read with the {first} first, which fits the plan's days. "
            "Set `date_order` under [roster] to be sure."
        )
        return readings[fitting[0]]


@dataclass(frozen=True)
class _Edge:
    """The start or the end of each row: its cells, and their parts, which are NaN if absent."""

    cells: Column
    day: Floats
    second: Floats
    offset: Floats

    def moments(self, clock: Clock, wall: Floats) -> list[int]:
        """Return the moments of these wall-clock times, by the cells' offsets from UTC if any."""
        return [
            clock.moment(int(time)) if clock.zone is None or np.isnan(ahead) else int(time - ahead)
            for time, ahead in zip(wall.tolist(), self.offset.tolist(), strict=True)
        ]


def read_leave(columns: Columns, names: NameIndex, dates: DateReader) -> SpansByName:
    """Return each person's leave. A date without a time is included whole."""
    people = names.of_every_row(columns.names)
    if not people:
        return {}
    start, end = _edges(columns, dates, calendar_days(dates.horizon))
    opens = start.day * DAY + np.nan_to_num(start.second)
    last_day = np.where(np.isnan(end.day), start.day, end.day)
    # Spreadsheets and DataFrames give a plain date the time 00:00:00.
    at_midnight = (np.nan_to_num(start.second) == 0) & (end.second == 0)
    are_dates = end.cells.where(lambda text: "00:00:00" in text)
    are_dates |= (at_midnight & (last_day == start.day)).any()
    is_whole = np.isnan(end.second) | (at_midnight & are_dates)
    is_whole |= np.isnan(end.day) & (end.second == 0)
    closes = last_day * DAY + np.where(is_whole, DAY, end.second)
    clock = dates.horizon.clock
    spans = list(map(Span, start.moments(clock, opens), end.moments(clock, closes)))
    end.cells.refuse([b <= a for a, b in spans], "ends the leave before it starts")
    return _by_name(people, spans)


def read_previous(columns: Columns, names: NameIndex, dates: DateReader) -> SpansByName:
    """Return each person's shifts that start before the horizon.

    People may have left since, so an unknown name only gets a warning.
    """
    columns = columns.take(columns.names.where(bool))
    if not len(columns.names):
        dates.warnings.append(f"{columns.source} has no shifts with names, so nothing carries on.")
        return {}
    horizon = dates.horizon
    first_day, first = int(horizon.days[0]), int(horizon.starts[0])
    start, end = _edges(columns, dates, range(first_day - 7, first_day))
    for edge in (start, end):
        edge.cells.refuse(np.isnan(edge.second), "needs a time of day, such as 07:00")
    opens = start.day * DAY + start.second
    overnight = opens + DAY - (start.second - end.second) % DAY
    closes = np.where(np.isnan(end.day), overnight, end.day * DAY + end.second)
    spans = list(map(Span, start.moments(horizon.clock, opens), end.moments(horizon.clock, closes)))
    end.cells.refuse([not 0 < b - a <= WEEK for a, b in spans], "must be soon after the start")
    earlier = [span for span in spans if span.start < first]
    if not earlier:
        raise InputError(
            f"{columns.source} has no shift before {horizon.clock.labels([first])[0]}, when this "
            "plan starts: `previous` is the roster of the period before."
        )
    if later := len(spans) - len(earlier):
        count = formatting.counted(later, "shift")
        dates.warnings.append(f"{columns.source}: {count} from this plan's start on, left out.")
    if (gap := (first - max(span.end for span in earlier)) // DAY) >= 7:
        dates.warnings.append(f"{columns.source} ends {gap} days before this plan starts.")
    if unknown := [text for text in columns.names.texts if names.find(text) is None]:
        dates.warnings.append(
            f"{columns.source}: the shifts of {listed(unknown)} are left out, as the team has no "
            "such name."
        )
    people = [names.find(columns.names.cell(row)) for row in range(len(spans))]
    found = _by_name(people, spans)
    return {name: [span for span in own if span.start < first] for name, own in found.items()}


def _by_name(people: Sequence[str | None], spans: Sequence[Span]) -> SpansByName:
    found = defaultdict(set)
    for name, span in zip(people, spans, strict=True):
        if name is not None:
            found[name].add(span)
    return {name: sorted(own) for name, own in found.items()}


def _edges(columns: Columns, dates: DateReader, days: range) -> tuple[_Edge, _Edge]:
    """Return the starts and the ends, which are parsed together so that one order fits both."""
    if not {"date", "from"} & set(columns.by_role):
        raise InputError(f"{columns.source} needs columns headed from and to, or start and end.")
    # A lone column of dates lists single days, but any other column might give their ends.
    is_list_of_days = "from" not in columns.by_role and not columns.unused
    if not ({"end_date", "to"} & set(columns.by_role) or is_list_of_days):
        others = f", and has {listed(columns.unused)}" if columns.unused else ""
        raise InputError(f"{columns.source} needs a column headed to or end{others}.")
    starts, ends = _cells(columns, "date", "from"), _cells(columns, "end_date", "to")
    count = len(starts)
    texts = [column.cell(row) for column in (starts, ends) for row in range(count)]
    rows, sides = np.tile(starts.rows, 2), np.repeat([0, 1], count)
    both = replace(
        text_column(starts.source, starts.name, rows, np.arange(2 * count), texts),
        headings=Column(starts.source, "", rows, sides, [starts.name, ends.name]),
        from_1904=starts.from_1904,
    )
    times = dates.timestamps(both, days)
    day = _days_on_clock(both, times, dates.horizon.clock)
    starts.refuse(np.isnan(day[:count]), "needs a date")
    starts.refuse(times.length[:count] > 0, f"is a range: put its end under {quoted(ends.name)}")
    return (
        _Edge(starts, day[:count], times.second[:count], times.offset[:count]),
        _Edge(ends, day[count:], times.second[count:], times.offset[count:]),
    )


def _cells(columns: Columns, date: str, time: str) -> Column:
    """Return the one column of dates and times, or the two joined."""
    parts = [columns.by_role[role] for role in (date, time) if role in columns.by_role]
    parts = [
        part.rewritten(["" if text in BLANK_MARKS else text for text in part.texts])
        for part in parts or [columns.get(time)]
    ]
    if len(parts) == 1:
        return parts[0]
    days = parts[0].rewritten([text.removesuffix(" 00:00:00") for text in parts[0].texts])
    joined = days.joined(parts[1], " ")
    return joined.rewritten([text.strip() for text in joined.texts])


def _days_on_clock(cells: Column, times: Timestamps, clock: Clock) -> Floats:
    """Return each cell's calendar day: a date, or a weekday if the forecast is a typical week."""
    if clock.kind == "dated":
        cells.refuse(~np.isnan(times.weekday), "needs a date, not a weekday")
        return times.day
    cells.refuse(~np.isnan(times.day), "is a date, but the forecast has none: give a weekday")
    return times.weekday + FIRST_MONDAY // DAY
