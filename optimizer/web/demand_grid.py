"""The grid of hours by days in which a user types a usual week, and the table that it becomes."""

import csv
import io
from collections.abc import Mapping

from ..clock import WEEKDAYS
from ..errors import InputError, rename_settings
from ..inputs import units

TYPED = "typed-week.csv"
DAYS = [day.title() for day in WEEKDAYS]
HOURS = [f"{hour:02}:00" for hour in range(24)]
CELLS = [f"{day} {hour}" for hour in HOURS for day in DAYS]  # each is a name and a label

Cells = Mapping[str, str]  # the text in each cell that is not empty


def typed_cells(form: Mapping[str, str]) -> Cells:
    """Return the cells that a form has filled in."""
    return {cell: text for cell in CELLS if (text := form.get(cell, "").strip())}


def cell_errors(cells: Cells) -> dict[str, str]:
    """Return a message for each cell that holds no volume."""
    errors = {}
    for cell, text in cells.items():
        try:
            units.amount(text, "cell")
        except InputError as error:
            errors[cell] = rename_settings(str(error), {"cell": cell})
    return errors


def to_table(cells: Cells) -> bytes:
    """Return the cells as a forecast's file, whose rows each last an hour however few they are."""
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(["day", "start", "end", "volume"])
    for day in DAYS:
        for start, end in zip(HOURS, [*HOURS[1:], "24:00"], strict=True):
            if typed := cells.get(f"{day} {start}"):
                rows.writerow([day, start, end, f"{units.amount(typed, 'cell'):.15g}"])
    return text.getvalue().encode()


def from_table(content: bytes) -> Cells:
    """Return the cells of a file that `to_table` wrote, so that saved work can be typed on."""
    rows = (line.split(",") for line in content.decode(errors="replace").splitlines())
    return typed_cells({f"{row[0]} {row[1]}": row[3] for row in rows if len(row) == 4})
