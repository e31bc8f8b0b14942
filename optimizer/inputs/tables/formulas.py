"""Finds the formulas of an xlsx workbook that no spreadsheet has calculated yet.

A program that writes a workbook stores 0, or nothing, as each formula's result, and asks the
spreadsheet to calculate on opening. Until then the results must not be read as numbers.
"""

import re
import zipfile
from xml.etree import ElementTree

_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"[^>]*><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v>([^<]*)</v>)?'
)


def uncalculated_cells(archive: zipfile.ZipFile, sheet: str) -> list[tuple[int, int]]:
    """Return the row and column, from 0, of each formula on a sheet where none has a result."""
    if "xl/workbook.xml" not in archive.namelist():
        return []
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    settings = book.find("{*}calcPr")
    if settings is not None and settings.get("fullCalcOnLoad") not in ("1", "true"):
        return []
    cells = archive.read(_part_of(archive, book, sheet))
    formulas = _FORMULA.findall(cells) if b"<f" in cells else []
    if any(result not in (b"", b"0") for _, _, result in formulas):
        return []
    return [(int(row) - 1, column_number(letters) - 1) for letters, row, _ in formulas]


def column_number(letters: bytes) -> int:
    """Return 1 for column A, and 27 for AA."""
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))


def _part_of(archive: zipfile.ZipFile, book: ElementTree.Element, sheet: str) -> str:
    """Return the name of the file in the archive that holds the sheet."""
    entry = next(one for one in book.iterfind("{*}sheets/*") if one.get("name") == sheet)
    link = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    return "xl/" + target.removeprefix("/").removeprefix("xl/")
