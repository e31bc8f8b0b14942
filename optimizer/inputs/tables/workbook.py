"""Reads the sheets of xlsx, xls and ods workbooks, with calamine.

A program that writes a workbook stores 0, or nothing, as each formula's result, and asks the
spreadsheet to calculate on opening. Such formulas are marked, so that they are not read as numbers.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...errors import InputError, doubt, suggestion
from .sheet import RawSheet, sheet_from_rows
from .table import quoted
from .vocabulary import UNCALCULATED, match_key

MAX_UNPACKED = 500_000_000  # bytes
MAX_AREA = 50_000_000  # cells, empty ones included

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XLSX_1904 = re.compile(rb'date1904="(?:1|true)"')
_XLS_1904 = re.compile(rb"\x22\0\x02\0\x01\0\x0e\0\x02\0")  # the records Date1904 and CalcPrecision
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,9})"')


def is_workbook(data: bytes) -> bool:
    """Return whether the bytes begin as a workbook does. Exports often have a wrong extension."""
    return data.startswith((_ZIP, _OLE))


def read_sheets(source: str, data: bytes, wanted: str | None) -> dict[str, RawSheet]:
    """Return the `wanted` sheet, or else all the visible ones, by name."""
    with _as_input_error(source):
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        if archive:
            _check_size(source, archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        from_1904 = _counts_from_1904(data, archive)
        sheets = {}
        for name in _sheet_names(source, book, wanted):
            label = f"{source}, sheet {quoted(name)}" if len(book.sheet_names) > 1 else source
            sheet = sheet_from_rows(label, _rows(book, archive, name))
            columns = tuple(replace(column, from_1904=from_1904) for column in sheet.columns)
            sheets[name] = replace(sheet, columns=columns)
        return sheets


def _rows(
    book: CalamineWorkbook, archive: zipfile.ZipFile | None, sheet: str
) -> Sequence[Sequence[object]]:
    """Return the sheet's cells, with a mark in place of each formula that has no result."""
    rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    for row, column in _uncalculated_cells(archive, sheet) if archive else []:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = UNCALCULATED
    return rows


def _counts_from_1904(data: bytes, archive: zipfile.ZipFile | None) -> bool:
    """Return whether the workbook numbers its days from 1904, as Excel for the Mac used to."""
    if archive is None:
        return _XLS_1904.search(data) is not None
    part = "xl/workbook.xml"
    return part in archive.namelist() and _XLSX_1904.search(archive.read(part)) is not None


def _sheet_names(source: str, book: CalamineWorkbook, wanted: str | None) -> list[str]:
    """Return the names that match `wanted`, or those of all visible worksheets if it is None."""
    if wanted is None:
        return [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
    if wanted in book.sheet_names:
        return [wanted]
    if found := [name for name in book.sheet_names if match_key(name) == match_key(wanted)]:
        return found
    hint = suggestion(wanted, book.sheet_names)
    raise doubt(f"{source} has no `sheet` {quoted(wanted)}: {hint}", sheet=book.sheet_names)


def _check_size(source: str, archive: zipfile.ZipFile) -> None:
    """Raise if the workbook would take too much memory once unpacked."""
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        raise InputError(
            f"{source} unpacks to more than the limit of {MAX_UNPACKED // 10**6} MB: "
            "save the sheet as CSV."
        )
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and _is_too_spread_out(archive, name):
            raise InputError(
                f"{source} has a sheet that spans more than the limit of {MAX_AREA:,} cells: "
                "delete the stray cells far from the table."
            )


def _is_too_spread_out(archive: zipfile.ZipFile, name: str) -> bool:
    """Return whether the rectangle around a sheet's cells is larger than `MAX_AREA`.

    A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory.
    """
    with archive.open(name) as part:
        stated = _area(_DIMENSION.finditer(part.read(4096)))
    if 1 < stated <= MAX_AREA:
        return False
    return _area(_FILLED_CELL.finditer(archive.read(name))) > MAX_AREA


def _area(cells: Iterator[re.Match[bytes]]) -> int:
    """Return the number of cells in the rectangle from A1 that holds all the matched references."""
    width = height = 0
    for cell in cells:
        width, height = max(width, _column_number(cell[1])), max(height, int(cell[2]))
    return width * height


@contextmanager
def _as_input_error(source: str) -> Iterator[None]:
    """Turn any failure to parse the workbook into an `InputError` that names the file."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust library is not an Exception
        raise InputError(
            f"{source} is damaged, has a password or is not a workbook: save it again as xlsx "
            "or CSV."
        ) from error


_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"[^>]*><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v>([^<]*)</v>)?'
)


def _uncalculated_cells(archive: zipfile.ZipFile, sheet: str) -> list[tuple[int, int]]:
    """Return the row and column, from 0, of each formula on a sheet where none has a result."""
    if "xl/workbook.xml" not in archive.namelist():
        return []
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    settings = book.find("{*}calcPr")
    if settings is not None and settings.get("fullCalcOnLoad") not in ("1", "true"):
        return []
    cells = archive.read(_sheet_path(archive, book, sheet))
    formulas = _FORMULA.findall(cells) if b"<f" in cells else []
    if any(result not in (b"", b"0") for _, _, result in formulas):
        return []
    return [(int(row) - 1, _column_number(letters) - 1) for letters, row, _ in formulas]


def _column_number(letters: bytes) -> int:
    """Return 1 for column A, and 27 for AA."""
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))


def _sheet_path(archive: zipfile.ZipFile, book: ElementTree.Element, sheet: str) -> str:
    """Return the name of the file in the archive that holds the sheet."""
    entry = next(
        element for element in book.iterfind("{*}sheets/*") if element.get("name") == sheet
    )
    link = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(element.attrib["Target"] for element in links if element.get("Id") == link)
    return "xl/" + target.removeprefix("/").removeprefix("xl/")
