"""A roster in words and short tables, for the terminal, the page and the workbook."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ...clock import Clock, time_of_day
from ...planning.horizon import Horizon
from ...results.context import NamedShift, RosteredPerson, StaffedShift
from ...results.plan import Check, Delivery, Plan, context_of
from ...rostering.team import calendar_days
from .summary import TextTable

_SPREADS = {"nights": "Nights", "weekends": "Weekend shifts", "refused_wishes": "Refused wishes"}


@dataclass(frozen=True)
class RotaShift:
    """One person's shift, as a cell of the rota shows it."""

    times: str
    name: str
    breaks: tuple[str, ...]
    is_night: bool


@dataclass(frozen=True)
class RotaCell:
    """What one person does on one day. Without shifts, it is a day off or a day of leave."""

    shifts: tuple[RotaShift, ...]
    has_leave: bool


def rota_days(result: Delivery) -> range:
    """Return the rota's calendar days: the horizon's, and any beside it on which a shift starts."""
    context = context_of(result)
    days = [named.day for person in context.people for named in person.shifts]
    days += calendar_days(context.horizon)
    return range(min(days), max(days) + 1)


def rota_cells(person: RosteredPerson, days: range, horizon: Horizon) -> list[RotaCell]:
    """Return a person's cell for each of these days."""
    shifts: dict[int, list[RotaShift]] = {day: [] for day in days}
    for named in person.shifts:
        if named.day in shifts:
            shifts[named.day].append(_rota_shift(named, horizon.clock))
    return [RotaCell(tuple(shifts[day]), day in person.days_of_leave) for day in days]


def rota_legend(result: Delivery) -> str:
    """Return how to read the rota's cells."""
    nights = any(named.is_night for each in context_of(result).people for named in each.shifts)
    return "A shift stands under the day on which it starts." + " Nights are dark." * nights


def break_times(shift: StaffedShift, clock: Clock) -> tuple[str, ...]:
    """Return each break of a shift by the site's clock, as in `12:00-12:30`."""
    return tuple(_times(start, end, clock) for start, end in shift.breaks)


def contract_table(result: Delivery) -> TextTable:
    """Return each contract's people and hours, and the range of what is shared out among them.

    A column that would hold only zeros is left out.
    """
    assert result.people is not None
    assert result.fairness is not None
    spread = result.fairness
    totals = result.people.groupby("contract", sort=False)[["hours", "idle_hours"]].sum()
    columns = {
        "Contract": spread["contract"].tolist(),
        "People": [f"{count:,}" for count in spread["people"]],
        "Hours": list(map(hours_text, totals["hours"])),
    }
    if totals["idle_hours"].any():
        columns["Idle hours"] = list(map(hours_text, totals["idle_hours"]))
    for name, title in _SPREADS.items():
        if spread[f"max_{name}"].any():
            ends = zip(spread[f"min_{name}"], spread[f"max_{name}"], strict=True)
            columns[title] = [_each(low, high) for low, high in ends]
    return TextTable(list(columns), list(zip(*columns.values(), strict=True)))


def open_shift_table(shifts: pd.DataFrame) -> TextTable:
    """Return the shifts that nobody can take, with their times but not their offsets from UTC."""
    totals = shifts.groupby(["shift", "start", "end"], sort=False, as_index=False)[["people"]].sum()
    return TextTable(
        ["Open shift", "Start", "End", "People"],
        [
            [row["shift"], row["start"][:16], row["end"][:16], f"{row['people']:,}"]
            for row in totals.to_dict("records")
        ],
    )


def roster_notes(result: Plan | Check) -> Iterator[str]:
    """Yield notes on the wishes, and on calendars that are left out."""
    if result.people is None:
        return
    wishes, granted = (int(result.people[name].sum()) for name in ("wishes", "wishes_granted"))
    if wishes:
        yield f"Wishes for a day off: {granted:,} of {wishes:,} granted."
    if context_of(result).horizon.clock.kind != "dated":
        yield "There are no calendar files, because the forecast has no dates."


def hours_text(hours: float) -> str:
    """Format hours to two decimals at most, so that a quarter of an hour is never rounded away."""
    return f"{hours:,.2f}".rstrip("0").removesuffix(".")


def _each(low: int, high: int) -> str:
    return f"{low} each" if low == high else f"{low} to {high} each"


def _rota_shift(named: NamedShift, clock: Clock) -> RotaShift:
    shift = named.shift
    times = _times(shift.start, shift.start + shift.length, clock)
    return RotaShift(times, shift.name, break_times(shift, clock), named.is_night)


def _times(start: int, end: int, clock: Clock) -> str:
    return f"{time_of_day(clock.wall_at(start))}-{time_of_day(clock.wall_at(end))}"
