"""The columns of the sheets that are tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...clock import DAY, Clock, Moments
from ...results.context import in_time_order
from ...results.plan import Check, Delivery, Plan, context_of
from ...results.service import column_of
from ...service.measures import Measure
from ...vocabulary import Site
from ..text.costs import fixed_servers
from ..text.summary import sentence
from .sheet import (
    DATE,
    DATE_TIME,
    HUNDREDTHS,
    MISSED,
    SHARE,
    TENTHS,
    TIME,
    WHOLE,
    SheetColumn,
    hiding_idle,
    money_format,
)

_EPOCH = 25569  # 1970-01-01, as a spreadsheet counts days
_FORMATS = {"share": SHARE, "count": HUNDREDTHS}
_IN_MINUTES = ("clinic", "restaurant")  # the trades whose waits are too long for seconds
NEED = "Need"


def staff_format(result: Delivery) -> str:
    """Return the number format for people, who may be fractional in a given schedule."""
    return HUNDREDTHS if (result.intervals["on_duty"] % 1).any() else WHOLE


def measure_column(measure: Measure, values: Sequence[float | None], site: Site) -> SheetColumn:
    """Return a measure's values, under its title in the site's words."""
    title = sentence(measure.label(words=site.words))
    if measure.spec.kind == "duration":
        return duration_column(title, values, site)
    return SheetColumn(title, values, _FORMATS[measure.spec.kind])


def duration_column(title: str, seconds: Sequence[float | None], site: Site) -> SheetColumn:
    """Return durations in the one unit that the site's trade uses, which the title states."""
    size, unit = (60, "min") if site.kind in _IN_MINUTES else (1, "s")
    values = [None if value is None else value / size for value in seconds]
    return SheetColumn(f"{title} ({unit})", values, TENTHS)


def volume_title(site: Site) -> str:
    """Return the title for a number of customers."""
    return sentence(site.words.customers) if site.kind else "Volume"


def servers_title(result: Delivery) -> str:
    """Return the title of the column of Intervals that is held against the need."""
    return "After shrinkage" if context_of(result).shrinkage else _on_duty_title(result)


def _on_duty_title(result: Delivery) -> str:
    is_fixed = fixed_servers(result) is not None
    return sentence(context_of(result).site.words.servers) if is_fixed else "On duty"


def day_column(clock: Clock, days: ArrayLike) -> SheetColumn:
    """Return a column of days: true dates if the forecast has dates, or else names."""
    if clock.kind == "dated":
        return SheetColumn("Day", (np.asarray(days) + _EPOCH).tolist(), DATE)
    return SheetColumn("Day", clock.day_labels(days))


def day_columns(result: Delivery) -> list[SheetColumn]:
    """Return the columns of the sheet Days."""
    horizon, table = context_of(result).horizon, result.days
    days = day_column(horizon.clock, list(horizon.day_rows))
    columns = [days, *_totals(result, table), *_service(result, table), _verdicts(result, table)]
    return hiding_idle(columns)


def period_columns(result: Delivery, periods: pd.DataFrame) -> list[SheetColumn]:
    """Return the columns of the sheet that sums up a long horizon by week or by month."""
    if "wages" in periods:
        periods = periods.assign(cost=periods["wages"] + periods["losses"].replace(np.inf, 0))
    columns = [
        SheetColumn("Period", periods["period"].tolist()),
        SheetColumn("Days", periods["days"].tolist(), WHOLE),
        *_totals(result, periods),
        *_service(result, periods),
        SheetColumn("Days missed", periods["days_missed"].tolist(), WHOLE),
    ]
    return [column for column in hiding_idle(columns) if not column.hidden]


def interval_columns(result: Delivery) -> list[SheetColumn]:
    """Return the columns of the sheet Intervals.

    Required is hidden behind the need, as it knows nothing of daily targets or of carry-over.
    """
    context, table, people = context_of(result), result.intervals, staff_format(result)
    horizon, on_duty = context.horizon, _on_duty_title(result)
    titles = {
        "volume": (volume_title(context.site), TENTHS),
        "required": ("Required", people),
        "on_duty": (on_duty, people),
        "servers": ("After shrinkage", people),
    }
    against = {
        "need": (NEED, people),
        "over_under": ("Over or under", f"+{people};[Red]-{people};0"),
    }
    columns = [
        day_column(horizon.clock, horizon.days),
        _time_column("Start", horizon.clock, horizon.starts, TIME),
        *(replace(each, hidden=each.title == "Required") for each in _named(table, titles)),
        *_service(result, table),
        _verdicts(result, table),
        *_offsets(horizon.clock, horizon.starts),
        *_named(table, against),
    ]
    return hiding_idle(columns, keep=["Start", on_duty, servers_title(result), NEED])


def shift_columns(result: Plan | Check) -> list[SheetColumn]:
    """Return the columns of the sheet Shifts, with the rows in the order of shifts.csv."""
    context = context_of(result)
    table, clock, shifts = result.shifts, context.horizon.clock, in_time_order(context.shifts or ())
    assert table is not None
    starts = np.array([shift.start for shift in shifts], dtype=int)
    lengths = np.array([shift.length for shift in shifts], dtype=int)
    days = clock.wall(starts) // DAY
    columns = [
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
            else [SheetColumn("Cost", table["cost"].tolist(), money_format(context.site))]
        ),
    ]
    return [
        replace(each, hidden=each.title == "Breaks" and not any(each.values)) for each in columns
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


def _named(table: pd.DataFrame, titles: dict[str, tuple[str, str]]) -> Iterator[SheetColumn]:
    """Yield those of a table's columns that have values, each with its title and its format."""
    for name, (title, format_) in titles.items():
        if name in table and table[name].notna().any():
            yield SheetColumn(title, table[name].tolist(), format_)


def _totals(result: Delivery, table: pd.DataFrame) -> Iterator[SheetColumn]:
    """Yield the volume and the pay of each day, week or month."""
    context = context_of(result)
    money = money_format(context.site)
    titles = {
        "volume": (volume_title(context.site), WHOLE),
        "shifts": ("Shifts", WHOLE),
        "paid_hours": ("Paid hours", HUNDREDTHS),
        "wages": ("Wages", money),
    }
    losses = {"losses": ("Losses", money), "cost": ("Cost", money)}
    return _named(table, titles | (losses if context.has_prices else {}))


def _service(result: Delivery, table: pd.DataFrame) -> Iterator[SheetColumn]:
    context = context_of(result)
    for measure in context.measures:
        values = table[column_of(measure, result.definitions)].round(12).tolist()
        yield measure_column(measure, values, context.site)


def _verdicts(result: Delivery, table: pd.DataFrame) -> SheetColumn:
    verdicts = ["met" if met else MISSED for met in table["meets_targets"]]
    has_targets = result.targets or not context_of(result).has_queue or MISSED in verdicts
    return SheetColumn("Targets", verdicts, hidden=not has_targets)
