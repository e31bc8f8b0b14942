"""Workbooks: xlsx, xls and ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...errors import InputError, suggestion
from .sheet import Sheet, collect
from .table import quoted
from .words import key

MAX_UNPACKED = 500_000_000  # bytes
MAX_AREA = 50_000_000  # cells, empty ones included

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,9})"')


def is_workbook(data: bytes) -> bool:
    """By content, since exports often carry the wrong extension."""
    return data.startswith((_ZIP, _OLE))


def read_sheets(source: str, data: bytes, wanted: str | None) -> dict[str, Sheet]:
    """The sheet that is wanted, or else all visible ones, by name."""
    with _damage_named(source):
        if data.startswith(_ZIP):
            _check_size(source, zipfile.ZipFile(io.BytesIO(data)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            name: collect(
                f"{source}, sheet {quoted(name)}" if len(book.sheet_names) > 1 else source,
                book.get_sheet_by_name(name).to_python(skip_empty_area=False),
            )
            for name in _sheet_names(source, book, wanted)
        }


def _sheet_names(source: str, book: CalamineWorkbook, wanted: str | None) -> list[str]:
    if wanted is None:
        return [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
    if wanted in book.sheet_names:
        return [wanted]
    if found := [name for name in book.sheet_names if key(name) == key(wanted)]:
        return found
    hint = suggestion(wanted, book.sheet_names)
    raise InputError(f"{source} has no `sheet` {quoted(wanted)}: {hint}")


def _check_size(source: str, archive: zipfile.ZipFile) -> None:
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
    """A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory."""
    with archive.open(name) as part:
        stated = _area(_DIMENSION.finditer(part.read(4096)))
    if 1 < stated <= MAX_AREA:
        return False
    return _area(_FILLED_CELL.finditer(archive.read(name))) > MAX_AREA


def _area(cells: Iterator[re.Match[bytes]]) -> int:
    width = height = 0
    for cell in cells:
        column = sum((code - 64) * 26**place for place, code in enumerate(reversed(cell[1])))
        width, height = max(width, column), max(height, int(cell[2]))
    return width * height


@contextmanager
def _damage_named(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust library is not an Exception
        raise InputError(
            f"{source} is damaged, has a password or is not a workbook: save it again as xlsx "
            "or CSV."
        ) from error
