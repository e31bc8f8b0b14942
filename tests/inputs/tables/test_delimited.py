"""Splitting a large file with pandas gives the same cells as the csv module, or declines."""

import io

import pytest

from queueplan.inputs.tables import delimited
from queueplan.inputs.tables.delimited import read_delimited

LINES = ["id;note;calls", *(f"{n};note {n % 3};{n % 4},5" for n in range(20))]


def fast(data):
    return delimited.read_regular("x", data, io.TextIOWrapper(io.BytesIO(data), "utf-8-sig"), ";")


def cells(sheet):
    return [sheet.row(position) for position in range(len(sheet.widths))], sheet.widths.tolist()


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(delimited, "_BATCH_CELLS", 15)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("line", ["1;;", ";;", '007; "é ""x"" " ;NA', '1;5" nail;="02"'])
def test_regular_lines_give_the_same_cells(line, end):
    data = end.join([*LINES, line, *LINES]).encode("utf-8-sig")
    assert cells(fast(data)) == cells(read_delimited("x", data))


@pytest.mark.parametrize("place", [0, 5, 7, 21])
@pytest.mark.parametrize("line", ["", "Title", "1;2;3;4", '1;"a;3', '1;"a\n;;b";3', "1;2\0;3"])
def test_any_other_line_is_left_to_the_careful_way(line, place):
    assert fast("\n".join([*LINES[:place], line, *LINES[place:], ""]).encode()) is None
