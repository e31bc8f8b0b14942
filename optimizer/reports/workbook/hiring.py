"""The workbook of a hiring plan."""

import io
from datetime import datetime

from xlsxwriter import Workbook

import queueplan

from ...results.hiring import Hiring
from ..columns import informative
from ..text import hiring as text
from .sheet import DARK, GREY, MIDDLE, RED, TENTHS, WHOLE, Sheet, SheetColumn

_CREATED = datetime(2000, 1, 1)  # so that the same plan gives the same bytes
_WIDTH, _CHART_ROWS = 50, 17
_MONEY = ("wages", "overtime_pay", "hiring_cost", "cost")
_WHOLE = ("volume", "hires", "overtime_hours", *_MONEY)


def hiring_workbook(result: Hiring) -> bytes:
    """Return an .xlsx file with the sheets Summary and Months."""
    content, columns = io.BytesIO(), _month_columns(result)
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        summary = Sheet(book, "Summary")
        Sheet(book, "Months").table(list(columns.values()))
        _summary(summary, result, list(columns))
    return content.getvalue()


def _month_columns(result: Hiring) -> dict[str, SheetColumn]:
    """Return the columns that say something, by their keys, with their units in their titles."""
    titles, symbol = text.titles(result), result._site.symbol
    values = {key: result.months[key].tolist() for key in titles}
    if values["wages"] == values["cost"]:
        del values["wages"]
    kept = informative(
        {"month": list(result._names), **values}, ("required_fte", "headcount", "cost")
    )
    columns = {"month": SheetColumn("Month", kept.pop("month"))}
    for key, cells in kept.items():
        unit = symbol if key in _MONEY else "" if key in _WHOLE else "FTE"
        title = f"{titles[key]} ({unit})" if unit else titles[key]
        columns[key] = SheetColumn(title, cells, WHOLE if key in _WHOLE else TENTHS)
    return columns


def _summary(sheet: Sheet, result: Hiring, keys: list[str]) -> None:
    sheet.page.set_portrait()
    sheet.set_widths((_WIDTH, _WIDTH))
    sheet.title(f"Hiring plan for {text.heading(result)}")
    row = sheet.paragraphs(1, [text.decision(result)], bold=True)
    cautions = [each.replace("`", "") for each in (*result.reasons, *result.warnings)]
    row = sheet.paragraphs(row, cautions, font_color=RED) + 1
    _chart(sheet, row, result, keys)
    notes = [text.key_to_columns(result), text.certainty(result), *text.hiring_assumptions(result)]
    row = sheet.paragraphs(row + _CHART_ROWS, notes) + 1
    inputs = [f"{name}: {value}" for name, value in text.hiring_inputs(result)]
    made = f"Made with queueplan {queueplan.__version__}."
    sheet.paragraphs(row, [*inputs, made], font_color=GREY)


def _chart(sheet: Sheet, row: int, result: Hiring, keys: list[str]) -> None:
    """Insert a chart of the trained people against the need, which reads the sheet Months."""

    def series(key: str) -> dict[str, object]:
        last, at = len(result.months), keys.index(key)
        months, values = (["Months", 1, column, last, column] for column in (0, at))
        return {"name": text.titles(result)[key], "categories": months, "values": values}

    chart, line = (sheet.book.add_chart({"type": kind}) for kind in ("column", "line"))
    team = series("serving_fte" if "serving_fte" in keys else "headcount")
    chart.add_series({**team, "fill": {"color": MIDDLE}, "gap": 40})
    line.add_series({**series("required_fte"), "line": {"color": DARK, "width": 2}})
    chart.combine(line)
    title = "People, in full-time equivalents" + ", before overtime" * ("overtime_hours" in keys)
    chart.set_title({"name": title, "name_font": {"size": 11}})
    grid = {"visible": True, "line": {"color": "#E6EAEF"}}
    chart.set_y_axis({"min": 0, "num_format": "General", "major_gridlines": grid})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 14 * _WIDTH, "height": 20 * (_CHART_ROWS - 1)})
    sheet.page.insert_chart(row, 0, chart)
