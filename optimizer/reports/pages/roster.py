"""The sections of a page that name people: the open shifts, the rota, and each person's totals."""

from collections.abc import Iterator

import pandas as pd

from ... import formatting
from ...results.plan import Check, Plan, context_of
from ..text.roster import (
    contract_table,
    hours_text,
    open_shift_table,
    rota_cells,
    rota_days,
    rota_legend,
)
from ..text.summary import TextTable
from .page import Block, Fold, Note, Rota, RotaRow, Section

_MAX_ROWS = 3000  # of all the weeks' rotas together, to keep the page small
_MAX_PEOPLE_OPEN = 60  # in a larger team, the tables of people start closed
_COUNTS = {"Nights": "nights", "Weekend shifts": "weekends"}
_TERMS = (
    "Hours are paid hours, and idle hours are guaranteed but not worked. A night is a shift with "
    "at least three hours between 23:00 and 06:00, and a weekend shift starts on a Saturday or "
    "Sunday."
)


def roster_sections(result: Plan | Check) -> list[Section]:
    """Return the sections on people, of which there are none without a roster."""
    if result.people is None:
        return []
    return [
        Section("Open shifts", list(_open_shifts(result))),
        Section("Who works when", list(_rotas(result))),
        Section("Hours and fairness", [contract_table(result), *_totals(result.people)]),
    ]


def _open_shifts(result: Plan | Check) -> Iterator[Block]:
    if isinstance(result, Plan) and result.open_shifts is not None and len(result.open_shifts):
        yield "These shifts are still needed, and nobody in the team has them."
        yield open_shift_table(result.open_shifts)


def _rotas(result: Plan | Check) -> Iterator[Block]:
    """Yield a grid of people by days for each week, as far as there is room."""
    context, days = context_of(result), rota_days(result)
    horizon, clock = context.horizon, context.horizon.clock
    weeks = [days[first : first + 7] for first in range(0, len(days), 7)]
    shown = weeks[: max(1, _MAX_ROWS // len(context.people))]
    for number, week in enumerate(shown, start=1):
        rows = [RotaRow(each.name, rota_cells(each, week, horizon)) for each in context.people]
        title = f"Week {number}" if len(weeks) > 1 else "Name"
        yield Rota(title, [clock.day_name(day).capitalize() for day in week], rows)
    yield Note(rota_legend(result))
    if len(shown) < len(weeks):
        yield Note(
            f"This page shows {len(shown)} of the {len(weeks)} weeks. plan.xlsx has them all."
        )


def _totals(people: pd.DataFrame) -> Iterator[Block]:
    """Yield a table of each contract's people."""
    yield Note(_TERMS)
    for contract, group in people.groupby("contract", sort=False):
        wishes = zip(group["wishes_granted"], group["wishes"], strict=True)
        columns = {
            "Name": list(group["name"]),
            "Shifts": [f"{count:,}" for count in group["shifts"]],
            "Hours": list(map(hours_text, group["hours"])),
            "Idle hours": list(map(hours_text, group["idle_hours"])),
            "Nights": [f"{count:,}" for count in group["nights"]],
            "Weekend shifts": [f"{count:,}" for count in group["weekends"]],
            "Wishes granted": [f"{got} of {asked}" if asked else "-" for got, asked in wishes],
        }
        # Nights that equal the shifts say that every shift is a night, so they are no repeat.
        counts = [title for title, name in _COUNTS.items() if group[name].any()]
        yield Fold(
            str(contract),
            formatting.counted(len(group), "person", "people"),
            [TextTable.of(columns, keep=counts)],
            open=len(people) <= _MAX_PEOPLE_OPEN,
        )
