"""The workbook of a plan, or of a check."""

import io
import math
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np
from xlsxwriter import Workbook

import queueplan

from ...clock import DAY
from ...results.plan import Check, Plan, context_of, target_of
from ...results.service import column_of
from ..text.costs import cost_items, fixed_servers, year_for
from ..text.delivery import (
    SCOPES,
    TOO_CLOSE,
    cautions,
    delivery_kind,
    has_week,
    heading,
    plain_reasons,
    remedies,
)
from ..text.plan import delivery_summary, rounded_bound
from ..text.settings import delivery_inputs
from ..text.summary import ADVICE, sentence
from . import tables
from .actuals import actual_day_columns, write_causes
from .roster import write_roster
from .sheet import (
    DARK,
    GREY,
    HUNDREDTHS,
    MIDDLE,
    MISSED,
    RED,
    TENTHS,
    TIME,
    WHOLE,
    Sheet,
    SheetColumn,
    money_format,
)
from .what_if import write_what_ifs

_CREATED = datetime(2000, 1, 1)  # so that the same plan gives the same bytes
_WIDTHS = (52, 14, 14, 14, 14)
_CHART_ROWS = 17
_ONE_PAGE_ROWS = 75  # more would be too small to read on one page


def plan_workbook(result: Plan | Check) -> bytes:
    """Return an .xlsx file with the sheets Summary, Days, any Shifts, Intervals and On duty.

    A check with actuals also has Causes and Actual days, and a roster has Rota and People. A long
    horizon has Weeks or Months, and the what-ifs come last. Fixed servers have no On duty.
    """
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        summary, intervals = Sheet(book, "Summary"), tables.interval_columns(result)
        if isinstance(result, Check) and result.comparison:
            write_causes(Sheet(book, "Causes"), result)
            Sheet(book, "Actual days").filtered(actual_day_columns(result, result.comparison))
        write_roster(book, result)
        if (periods := context_of(result).periods) is not None:
            name = "Months" if periods["days"].max() > 7 else "Weeks"
            Sheet(book, name).table(tables.period_columns(result, periods))
        Sheet(book, "Days").filtered(tables.day_columns(result))
        if result.shifts is not None:
            Sheet(book, "Shifts").filtered(tables.shift_columns(result))
        Sheet(book, "Intervals").filtered(intervals)
        if fixed_servers(result) is None:
            _grid(Sheet(book, "On duty"), result)
        write_what_ifs(book, result)
        _summary(summary, result, intervals)
    return content.getvalue()


def _summary(sheet: Sheet, result: Plan | Check, intervals: Sequence[SheetColumn]) -> None:
    summary = delivery_summary(result)
    sheet.page.set_portrait()
    sheet.set_widths(_WIDTHS)
    sheet.title(f"{delivery_kind(result)}: {heading(result)}")
    row = sheet.paragraphs(1, [summary.decision], bold=True)
    row = sheet.paragraphs(row, [*plain_reasons(result), *cautions(result)], font_color=RED) + 1
    if isinstance(result, Check) and result.comparison:
        row = sheet.paragraphs(row, ["The figures on this sheet are the plan's."])
    for figure in _figures(result):
        if figure.values[0] is not None:
            sheet.cell(row, 0, figure.title)
            sheet.cell(row, 1, figure.values[0], num_format=figure.format)
            row += 1
    row = _targets(sheet, row + 1, result)
    _chart(sheet, row, result, intervals)
    notes = [note for note in summary.notes if note not in (*result.reasons, *cautions(result))]
    row = sheet.paragraphs(row + _CHART_ROWS, notes) + 1
    if advice := [*remedies(result.warnings), *summary.advice]:
        row = sheet.paragraphs(sheet.paragraphs(row, [ADVICE], bold=True), advice) + 1
    inputs = [f"{name}: {text}" for name, text in delivery_inputs(result)]
    made = f"Made with queueplan {queueplan.__version__}."
    if sheet.paragraphs(row, [*inputs, made], font_color=GREY) < _ONE_PAGE_ROWS:
        sheet.page.fit_to_pages(1, 1)


def _figures(result: Plan | Check) -> Iterator[SheetColumn]:
    """Yield each headline figure as a column of one value, which is None if it is unknown."""
    context, parts = context_of(result), cost_items(result)
    site, is_finite = context.site, result.losses is not None
    money, whole_money = money_format(site), money_format(site, cents=False)
    shows_parts = len(parts) > 1 or "wages" not in parts
    is_scaled = is_finite and year_for(result).scale != 1
    bound = result.bound and rounded_bound(result.bound)
    figures = [
        ("Cost", result.cost, money),
        *((sentence(name), amount, money) for name, amount in parts.items() if shows_parts),
        ("Cost for a year", result.annual_cost if is_scaled else None, whole_money),
        (f"Cost per {site.words.customer}", result.cost_per_customer if is_finite else None, money),
        ("No plan can cost less than", bound, money),
        (f"Number of {site.words.servers}", fixed_servers(result), WHOLE),
        ("Paid hours", result.paid_hours, HUNDREDTHS),
        ("Full-time equivalents", result.fte if has_week(result) else None, TENTHS),
        (sentence(site.words.customers), result.volume, WHOLE),
    ]
    yield from (SheetColumn(title, [value], format_) for title, value, format_ in figures)
    for measure in context.headline_measures:
        if column_of(measure, result.definitions) == measure.name:
            yield tables.measure_column(measure, [result.measures[measure.name]], site)


def _targets(sheet: Sheet, top: int, result: Plan | Check) -> int:
    """Write the table of targets from the row `top` on, and return the next free row."""
    if not result.targets:
        return top
    for at, title in enumerate(("Target", "Limit", "Worst", "Times missed", "Result")):
        sheet.header(top, at, title, align="right" if at else "left")
    for row, target in enumerate(result.targets, start=top + 1):
        values = [target.limit, target.achieved]
        shown = tables.measure_column(target_of(target).measure, values, context_of(result).site)
        sheet.cell(row, 0, f"{shown.title}, {SCOPES[target.scope].lower()}")
        for at, value in enumerate(shown.values, start=1):
            sheet.cell(row, at, value, num_format=shown.format)
        sheet.cell(row, 3, target.missed, num_format=WHOLE)
        look = {"bold": True, "font_color": RED} if target.missed else {}
        verdict = MISSED if target.missed else TOO_CLOSE if target.too_close else "met"
        sheet.cell(row, 4, verdict, align="right", **look)
    return top + len(result.targets) + 2


def _chart(sheet: Sheet, row: int, result: Plan | Check, intervals: Sequence[SheetColumn]) -> None:
    """Insert a chart of the busiest day's staff, which reads the sheet Intervals."""
    horizon = context_of(result).horizon
    work = result.intervals["required" if result.volume is None else "volume"].to_numpy()
    day, rows = max(horizon.day_rows.items(), key=lambda item: work[item[1]].sum())
    titles = [column.title for column in intervals]

    def cells(title: str) -> list[object]:
        at = titles.index(title)
        return ["Intervals", int(rows[0]) + 1, at, int(rows[-1]) + 1, at]

    def series(title: str) -> dict[str, object]:
        return {"name": title, "categories": cells("Start"), "values": cells(title)}

    chart = sheet.book.add_chart({"type": "column"})
    staff, site = tables.servers_title(result), context_of(result).site
    chart.add_series({**series(staff), "fill": {"color": MIDDLE}, "gap": 20})
    if tables.NEED in titles:
        line = sheet.book.add_chart({"type": "line"})
        line.add_series({**series(tables.NEED), "line": {"color": DARK, "width": 2}})
        chart.combine(line)
    busiest = f" on the busiest day, {horizon.clock.day_name(day)}" * (len(horizon.day_rows) > 1)
    servers = sentence(site.words.servers) if site.kind else "Staff"
    chart.set_title({"name": f"{servers}{busiest}", "name_font": {"size": 11}})
    slanted = {"rotation": -45}  # or they touch in LibreOffice, which ignores the interval
    times = {"num_format": TIME, "num_font": slanted, "interval_unit": max(1, len(rows) // 12)}
    chart.set_x_axis({**times, "text_axis": True})
    grid = {"visible": True, "line": {"color": "#E6EAEF"}}
    chart.set_y_axis({"min": 0, "num_format": "General", "major_gridlines": grid})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 7 * sum(_WIDTHS), "height": 20 * (_CHART_ROWS - 1)})
    sheet.page.insert_chart(row, 0, chart)


def _grid(sheet: Sheet, result: Plan | Check) -> None:
    """Write the people on duty as a heat map of times by days."""
    grid = tables.staff_grid(result)
    days = tables.day_column(context_of(result).horizon.clock, grid.columns)
    times = SheetColumn("Time", (np.asarray(grid.index) % DAY / DAY).tolist(), TIME)
    people = tables.staff_format(result)
    sheet.table([times, *(SheetColumn("", grid[day].tolist(), people) for day in grid)])
    for at, day in enumerate(days.values, start=1):
        sheet.header(0, at, day, align="right", num_format=days.format or "General")
    sheet.page.set_column(1, grid.shape[1], days.width)
    shades = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": MIDDLE}
    sheet.page.conditional_format(1, 1, *grid.shape, shades)
    sheet.page.fit_to_pages(math.ceil(grid.shape[1] / 7), 1)
    sheet.page.repeat_columns(0)
