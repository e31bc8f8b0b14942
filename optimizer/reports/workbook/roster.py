"""The sheets that name people: Rota, People, and any Open shifts."""

import math

import pandas as pd
from xlsxwriter import Workbook

from ...results.plan import Check, Plan, context_of
from ...vocabulary import Site
from ..text.roster import RotaCell, rota_cells, rota_days
from ..text.summary import cells, sentence
from .sheet import DARK, GREY, HUNDREDTHS, WHOLE, Sheet, SheetColumn, hiding_idle, money_format
from .tables import day_column

_DAY_WIDTH, _LINE_HEIGHT = 19, 15
_CELL = {"text_wrap": True, "valign": "top", "align": "center", "border": 1}
_NIGHT = {"bg_color": DARK, "font_color": "white"}
_AWAY = {"bg_color": "#F4F6F9", "font_color": GREY}


def write_roster(book: Workbook, result: Plan | Check) -> None:
    """Add the roster's sheets to a workbook, if there is a roster."""
    if result.people is None:
        return
    _write_rota(Sheet(book, "Rota"), result)
    site = context_of(result).site
    people = [*_columns(result.people, site), *_weekly_hours(result)]
    Sheet(book, "People").filtered(hiding_idle(people, keep=["Shifts", "Hours"]))
    if isinstance(result, Plan) and result.open_shifts is not None and len(result.open_shifts):
        Sheet(book, "Open shifts").filtered(_columns(result.open_shifts.drop(columns="cost"), site))


def _write_rota(sheet: Sheet, result: Plan | Check) -> None:
    """Write a row for each person and a column for each day. Each week prints on its own pages."""
    context, days = context_of(result), rota_days(result)
    names = SheetColumn("Name", [person.name for person in context.people])
    sheet.table([names])
    sheet.page.set_landscape()
    heads = day_column(context.horizon.clock, list(days))
    for at, day in enumerate(heads.values, start=1):
        sheet.header(0, at, day, align="center", num_format=heads.format or "General")
    for row, person in enumerate(context.people, start=1):
        sheet.cell(row, 0, person.name, **_CELL | {"align": "left", "border_color": "#D9DFE6"})
        height = math.ceil((cells(person.name) + 2) / names.width)
        for at, cell in enumerate(rota_cells(person, days, context.horizon), start=1):
            lines = _lines(cell)
            is_night = any(shift.is_night for shift in cell.shifts)
            look = _NIGHT if is_night else {} if cell.shifts else _AWAY
            sheet.cell(row, at, "\n".join(lines), border_color="#D9DFE6", **_CELL, **look)
            height = max(height, sum(math.ceil(cells(line) / _DAY_WIDTH) for line in lines))
        sheet.page.set_row(row, _LINE_HEIGHT * height + 3)
    sheet.page.set_column(1, len(days), _DAY_WIDTH)
    sheet.page.repeat_columns(0)
    if len(days) > 7:  # Excel ignores page breaks in a sheet that is fitted to pages
        sheet.page.set_print_scale(max(10, min(100, int(11_000 / (names.width + 7 * _DAY_WIDTH)))))
        sheet.page.set_v_pagebreaks(list(range(8, len(days) + 1, 7)))


def _lines(cell: RotaCell) -> list[str]:
    lines = [
        line
        for shift in cell.shifts
        for line in (shift.times, shift.name, *(f"break {times}" for times in shift.breaks))
    ]
    return lines or ["leave" if cell.has_leave else "off"]


def _columns(table: pd.DataFrame, site: Site) -> list[SheetColumn]:
    """Return a table's columns, with their names as titles."""
    formats = dict.fromkeys(("hours", "idle_hours"), HUNDREDTHS)
    formats |= dict.fromkeys(("wages", "idle_pay"), money_format(site))
    return [
        SheetColumn(
            sentence(name.replace("_", " ")),
            table[name].tolist(),
            None if pd.api.types.is_string_dtype(table[name]) else formats.get(name, WHOLE),
        )
        for name in table.columns
    ]


def _weekly_hours(result: Plan | Check) -> list[SheetColumn]:
    """Return a column of hours for each week, if there are several."""
    weeks = list(zip(*(person.hours_by_week for person in context_of(result).people), strict=True))
    columns = [SheetColumn(f"Hours in week {n}", at, HUNDREDTHS) for n, at in enumerate(weeks, 1)]
    return columns if len(weeks) > 1 else []
