"""The columns of the sheets that are tables."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...clock import DAY, Clock, Moments
from ...results.context import in_time_order
from ...results.plan import Check, Delivery, Plan, context_of
from ...results.service import column_of
from ...service.measures import Measure
from ..text.summary import sentence
from .sheet import DATE, DATE_TIME, HUNDREDTHS, MISSED, SHARE, TENTHS, TIME, WHOLE, SheetColumn

_EPOCH = 25569  # 1970-01-01, as a spreadsheet counts days
_FORMATS = {"share": SHARE, "duration": TENTHS, "count": HUNDREDTHS}
_DAY_COLUMNS = {
    "volume": ("Volume", WHOLE),
    "shifts": ("Shifts", WHOLE),
    "paid_hours": ("Paid hours", HUNDREDTHS),
    "wages": ("Wages", HUNDREDTHS),
}
_LOSS_COLUMNS = {"losses": ("Losses", HUNDREDTHS), "cost": ("Cost", HUNDREDTHS)}
_INTERVAL_COLUMNS = {
    "volume": ("Volume", TENTHS),
    "required": ("Required", WHOLE),
    "on_duty": ("On duty", WHOLE),
    "servers": ("After shrinkage", WHOLE),
}
_STAFF = ("required", "on_duty", "servers")


def staff_format(result: Delivery) -> str:
    """Return the number format for people, who may be fractional in a given schedule."""
    return HUNDREDTHS if (result.intervals["on_duty"] % 1).any() else WHOLE


def measure_title(measure: Measure) -> str:
    """Return a measure's column title, with its unit if it is a duration."""
    return sentence(measure.label()) + (" (s)" if measure.spec.kind == "duration" else "")


def measure_format(measure: Measure) -> str:
    """Return a measure's Excel number format."""
    return _FORMATS[measure.spec.kind]


def day_column(clock: Clock, days: ArrayLike) -> SheetColumn:
    """Return a column of days: true dates if the forecast has dates, or else names."""
    if clock.kind == "dated":
        return SheetColumn("Day", (np.asarray(days) + _EPOCH).tolist(), DATE)
    return SheetColumn("Day", clock.day_labels(days))


def day_columns(result: Delivery) -> list[SheetColumn]:
    """Return the columns of the sheet Days."""
    context = context_of(result)
    names = _DAY_COLUMNS | (_LOSS_COLUMNS if context.has_prices else {})
    days = day_column(context.horizon.clock, list(context.horizon.day_rows))
    return [days, *_figures(result, result.days, names)]


def interval_columns(result: Delivery) -> list[SheetColumn]:
    """Return the columns of the sheet Intervals."""
    horizon = context_of(result).horizon
    return [
        day_column(horizon.clock, horizon.days),
        _time_column("Start", horizon.clock, horizon.starts, TIME),
        *_figures(result, result.intervals, _INTERVAL_COLUMNS),
        *_offsets(horizon.clock, horizon.starts),
    ]


def shift_columns(result: Plan | Check) -> list[SheetColumn]:
    """Return the columns of the sheet Shifts, with the rows in the order of shifts.csv."""
    context = context_of(result)
    table, clock, shifts = result.shifts, context.horizon.clock, in_time_order(context.shifts or ())
    assert table is not None
    starts = np.array([shift.start for shift in shifts], dtype=int)
    lengths = np.array([shift.length for shift in shifts], dtype=int)
    days = clock.wall(starts) // DAY
    return [
        SheetColumn("Shift", table["shift"].tolist()),
        *([day_column(clock, days)] if clock.kind == "weekly" else []),
        _shift_times("Start", clock, starts),
        _shift_times("End", clock, starts + lengths),
        SheetColumn("Breaks", table["breaks"].tolist()),
        SheetColumn("People", table["people"].tolist(), WHOLE),
        SheetColumn("Paid hours", [shift.paid_hours for shift in shifts], HUNDREDTHS),
        *(
            []
            if result.wages is None
            else [SheetColumn("Cost", table["cost"].tolist(), HUNDREDTHS)]
        ),
    ]


def staff_grid(result: Delivery) -> pd.DataFrame:
    """Return the people on duty, with a row for each time of day and a column for each day.

    An hour that comes twice, when the clocks go back, has two rows.
    """
    horizon = context_of(result).horizon
    table = pd.DataFrame({"day": horizon.days, "time": horizon.wall - horizon.days * DAY})
    table = table.assign(turn=table.groupby(["day", "time"]).cumcount())
    table = table.assign(on_duty=result.intervals["on_duty"])
    return table.pivot(index=["time", "turn"], columns="day", values="on_duty").droplevel("turn")


def _time_column(title: str, clock: Clock, moments: ArrayLike, dated: str) -> SheetColumn:
    """Return a column of times by the site's wall clock, as a spreadsheet knows no zones.

    `dated` is the number format to use if the forecast has dates.
    """
    wall = clock.wall(moments)
    if clock.kind == "dated":
        return SheetColumn(title, (wall / DAY + _EPOCH).tolist(), dated)
    return SheetColumn(title, (wall % DAY / DAY).tolist(), TIME)


def _shift_times(title: str, clock: Clock, moments: Moments) -> SheetColumn:
    """Return a column of shifts' starts or ends.

    A time that the clocks show for the second time is written as text, with its offset from UTC.
    """
    column = _time_column(title, clock, moments, DATE_TIME)
    again = moments != [clock.moment(wall) for wall in clock.wall(moments).tolist()]
    cells = zip(column.values, clock.labels(moments), again, strict=True)
    return replace(column, values=[label if twice else cell for cell, label, twice in cells])


def _offsets(clock: Clock, moments: ArrayLike) -> Iterator[SheetColumn]:
    if clock.zone:
        hours = (clock.wall(moments) - np.asarray(moments)) / 3600
        yield SheetColumn("Hours ahead of UTC", hours.tolist(), "General")


def _figures(
    result: Delivery, table: pd.DataFrame, names: dict[str, tuple[str, str]]
) -> Iterator[SheetColumn]:
    """Yield the named columns that have values, every measure, and whether targets are met."""
    for name, (title, format_) in names.items():
        if name in table and table[name].notna().any():
            shown = staff_format(result) if name in _STAFF else format_
            yield SheetColumn(title, table[name].tolist(), shown)
    for measure in context_of(result).measures:
        values = table[column_of(measure, result.definitions)].tolist()
        yield SheetColumn(measure_title(measure), values, measure_format(measure))
    yield SheetColumn("Targets", ["met" if met else MISSED for met in table["meets_targets"]])
