"""Writes typed cells and tables. Text is only ever text, never a formula or a link."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlsxwriter import Workbook

from ...vocabulary import Site
from ..columns import informative
from ..text.summary import cells

DATE, TIME, DATE_TIME = "ddd yyyy-mm-dd", "hh:mm", "yyyy-mm-dd hh:mm"
WHOLE, TENTHS, HUNDREDTHS, SHARE = "#,##0", "#,##0.0", "#,##0.00", "0.00%"
DARK, MIDDLE, RED = "#1F4E79", "#8DB4D9", "#B3261E"
GREY = "#566372"
MISSED = "missed"

_WIDTHS = {DATE: 16, DATE_TIME: 17, TIME: 8}
_WIDEST = 60
_PORTRAIT = 95  # the characters that fit across an upright page


@dataclass(frozen=True)
class SheetColumn:
    """A column of a sheet, with its Excel number format. Without one, it holds text."""

    title: str
    values: Sequence[Any]
    format: str | None = None
    hidden: bool = False

    @property
    def width(self) -> float:
        """The width that the column needs, in characters.

        A title may take three lines, and shares its cell with the filter's button.
        """
        title = max(len(self.title) / 2.5 + 2, *map(len, self.title.split() or [""])) + 3
        texts = [cells(value) + 2 for value in self.values if isinstance(value, str)]
        if self.format in _WIDTHS:
            return max(title, _WIDTHS[self.format], *texts)
        if self.format is None:
            return min(max([title, *texts]), _WIDEST)
        largest = max((abs(value) for value in self.values if _is_number(value)), default=0)
        symbol = "".join(self.format.split('"')[1::2])
        return max(title, len(f"{symbol}{largest:,.2f}") + 2, 9)


def money_format(site: Site, cents: bool = True) -> str:
    """Return the number format for amounts in the site's currency."""
    symbol = site.money(0).removesuffix("0")
    return (f'"{symbol}"' if symbol else "") + (HUNDREDTHS if cents else WHOLE)


def hiding_idle(columns: Sequence[SheetColumn], keep: Collection[str] = ()) -> list[SheetColumn]:
    """Hide the columns that are all zero or repeat another, except those titled as in `keep`.

    They stay in the sheet, as programs that read it rely on them.
    """
    shown = informative({each.title: each.values for each in columns if not each.hidden}, keep)
    return [replace(column, hidden=column.title not in shown) for column in columns]


class Sheet:
    """A new worksheet in a workbook, set up to print one page wide. Rows and columns start at 0."""

    def __init__(self, book: Workbook, name: str) -> None:
        self.book, self.name, self.page = book, name, book.add_worksheet(name)
        self.page.set_landscape()
        self.page.fit_to_pages(1, 0)
        self.page.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.75)
        self.page.set_footer("&L&A&RPage &P of &N")
        self._widths: Sequence[float] = ()

    def title(self, text: str) -> None:
        """Write the heading of a sheet that is read like a page, and so has no grid."""
        self.page.hide_gridlines(2)
        self.cell(0, 0, text, bold=True, font_size=15, font_color=DARK)

    def set_widths(self, widths: Sequence[float]) -> None:
        """Set the widths of the first columns, which are those that paragraphs run across."""
        self._widths = widths
        for at, width in enumerate(widths):
            self.page.set_column(at, at, width)

    def cell(self, row: int, column: int, value: Any, **style: object) -> None:
        """Write one value, in a `style` of XlsxWriter's format properties."""
        self._write(row, column, value, self.book.add_format(style))

    def paragraphs(self, top: int, texts: Sequence[str], **style: object) -> int:
        """Write wrapped text to each row from `top` on, and return the next free row."""
        format_ = self.book.add_format({"text_wrap": True, "valign": "top", **style})
        for row, text in enumerate(texts, start=top):
            self.page.merge_range(row, 0, row, len(self._widths) - 1, "", format_)
            self._write(row, 0, text, format_)
            self._fit_row_height(row, text, round(0.95 * sum(self._widths)))
        return top + len(texts)

    def header(self, row: int, column: int, title: Any, **style: object) -> None:
        """Write one cell in the style of a table's header."""
        look = {"bold": True, "font_color": "white", "bg_color": DARK, "text_wrap": True}
        self.cell(row, column, title, **look, valign="vcenter", **style)

    def table(self, columns: Sequence[SheetColumn], frozen: int = 1) -> None:
        """Fill the sheet with a table whose header stays in view and is printed on every page."""
        if sum(self.block(0, columns)) < _PORTRAIT:
            self.page.set_portrait()
        self.page.freeze_panes(1, frozen)
        self.page.repeat_rows(0)

    def block(self, top: int, columns: Sequence[SheetColumn]) -> list[float]:
        """Write a table with its header in the row `top`, and return the widths that it shows."""
        missed = self.book.add_format({"bold": True, "font_color": RED, "indent": 1})
        for at, column in enumerate(columns):
            look: dict[str, object] = {"align": "left", "indent": int(at > 0)}
            if column.width == _WIDEST:
                look["text_wrap"] = True
                for row, text in enumerate(column.values, start=top + 1):
                    self._fit_row_height(row, str(text), round(0.8 * _WIDEST))
            if column.format:
                look = {"align": "right" if at else "left", "num_format": column.format}
            self.header(top, at, column.title, align="center" if at else "left")
            self.page.set_column(at, at, column.width, None, {"hidden": column.hidden})
            cell_format = self.book.add_format(look)
            for row, value in enumerate(column.values, start=top + 1):
                self._write(row, at, value, missed if value is MISSED else cell_format)
        shown = [column for column in columns if not column.hidden]
        is_tall = any(len(column.title) > 1.5 * column.width for column in shown)
        self.page.set_row(top, 47 if is_tall else 32)
        return [column.width for column in shown]

    def filtered(self, columns: Sequence[SheetColumn]) -> None:
        """Fill the sheet with a table that has a filter on each column."""
        self.table(columns)
        self.page.autofilter(0, 0, len(columns[0].values), len(columns) - 1)

    def _fit_row_height(self, row: int, text: str, letters: int) -> None:
        """Make a row tall enough for wrapped text.

        Rows do not always grow to fit by themselves, and merged ones never do.
        """
        self.page.set_row(row, 15 * math.ceil(cells(text) / letters) + 3)

    def _write(self, row: int, column: int, value: Any, format_: object) -> None:
        if _is_number(value):
            self.page.write_number(row, column, value, format_)
        elif isinstance(value, str) and value:
            text = value.encode(errors="replace").decode()  # a file's name need not be Unicode
            if text.startswith("<r>"):  # xlsxwriter would take this for its own markup
                self.page.write_rich_string(row, column, text[0], text[1], text[2:], format_)
            else:
                self.page.write_string(row, column, text, format_)
        else:
            self.page.write_blank(row, column, None, format_)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
