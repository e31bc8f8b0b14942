"""The table reader and its parsers."""

import re

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from queueplan.errors import InputError
from queueplan.inputs.tables import (
    parse_durations,
    parse_numbers,
    parse_timestamps,
    read_table,
    workbook,
)


@pytest.fixture
def table(tmp_path):
    def table(text, max_rows=100):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "t.csv", max_rows=max_rows)

    return table


def column(*cells, name="x"):
    return read_table(pd.DataFrame({name: cells, "n": 1}), max_rows=100).columns[0]


def test_rows_are_numbered_as_in_a_spreadsheet(table):
    found = table('sep=;\nTitle\n\nat;n;note\n;(calls);\n9:00;1;"two\nlines"\n\n9:30;2;\nSum;3;\n')
    assert [one.name for one in found.columns] == ["at", "n (calls)", "note"]
    assert found.columns[0].rows.tolist() == [5, 7]


def test_a_stray_quote_does_not_swallow_rows(table):
    with pytest.raises(InputError, match=r"row 3: .*unclosed quote"):
        table('at,n,note\n9:00,1,\n9:15,1,"oops\n9:30,2,\n9:45,2,\n')


def test_spaces_in_place_of_a_tab_are_mended(table):
    found = table("at\tkind\tn\n9:00\tA\t1\n9:15    B\t2\n")
    assert parse_numbers(found.column("N", "n")).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["0,5", "1,250"], [0.5, 1.25]),
        (["987", "1.050"], [987, 1050]),
        (["1 234", "1'234", "1.2E+03", "\uff11\uff12"], [1234, 1234, 1200, 12]),
        ([1.234, 987], [1.234, 987]),
        (["-", "", '="7"'], [np.nan, np.nan, 7]),
    ],
)
def test_numbers(cells, values):
    np.testing.assert_array_equal(parse_numbers(column(*cells)), values)


@pytest.mark.parametrize("cell", ["1.234", "12%", "1,23,4", "inf", "1e99", "-4", "(4)", "4x", True])
def test_a_doubtful_number_is_named(cell):
    with pytest.raises(InputError, match=re.escape(f"row 3, column 'x': '{cell}'")):
        parse_numbers(column("5", cell))


@pytest.mark.parametrize(
    "cell", ["90", "1:30", "0:01:30", "1,5 min", "1m 30s", "PT1M30S", "90 sec"]
)
def test_durations(cell):
    assert parse_durations(column(cell)).tolist() == [90]


@pytest.mark.parametrize("cell", ["5", "1:75", "-1:30", "soon"])
def test_a_doubtful_duration_is_named(cell):
    with pytest.raises(InputError, match="row 3"):
        parse_durations(column("5:00", cell))


@pytest.mark.parametrize(
    "cells",
    [
        ["12:30 PM", "1 pm"],
        ["1230", "1300"],
        ["12.30", "13.00"],
        ["12,5", "13"],
        [12.5 / 24, 13 / 24],
        ["12:30-1:00 PM", "1:00-1:30 PM"],
        ["1230-1300", "1300-1330"],
        ["12:29:59.999", "13h"],
    ],
)
def test_times_of_day(cells):
    assert parse_timestamps(column(*cells)).second.tolist() == [45_000, 46_800]


@pytest.mark.parametrize(
    ("cell", "order"),
    [
        ("03/04/2027 12:00", "dmy"),
        ("4/3/27 12 PM", "month-first"),
        ("2027-04-03T12:00:00.000Z", "mdy"),
        ("Sat 03/04/2027 12:00", None),
        ("3. April 2027, 12.00 Uhr", None),
        ("Apr 3rd, 2027 12:00", None),
        ("20270403 1200", None),
        ("202704031200", None),
        (46480.5, None),
        (1806753600, None),
    ],
)
def test_dates(cell, order):
    stamps = parse_timestamps(column(cell), order)
    moment = pd.Timestamp(stamps.day[0] * 86400 + stamps.second[0], unit="s")
    assert moment == pd.Timestamp("2027-04-03 12:00")


def test_the_odd_date_is_blamed_rather_than_the_column():
    with pytest.raises(InputError, match=r"row 4.*'31/02/2027'"):
        parse_timestamps(column("25/01/2027", "26/01/2027", "31/02/2027"))


@pytest.mark.parametrize("rows", [11, 5000])
def test_too_many_rows_are_refused(table, rows):
    with pytest.raises(InputError, match="limit of 10 rows"):
        table("at,n\n" + "9:00,1\n" * rows, max_rows=10)


@pytest.mark.parametrize("text", ["", "<html><table>", "\0\1\2\3", "just words"])
def test_what_is_no_table_is_refused(table, text):
    with pytest.raises(InputError, match=r"t\.csv"):
        table(text)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "missing.csv", tmp_path):
        with pytest.raises(InputError, match=re.escape(str(path))):
            read_table(path, max_rows=10)


@pytest.fixture
def two_sheets(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        for name in ("North", "South"):
            sheet = book.add_worksheet(name)
            for index, row in enumerate([["at", "n"], ["9:00", 1], ["9:30", name]]):
                sheet.write_row(index + 2, 1, row)
    return tmp_path / "t.xlsx"


def test_one_of_several_sheets_must_be_chosen(two_sheets):
    with pytest.raises(InputError, match="'North', 'South': choose one with `sheet`"):
        read_table(two_sheets, max_rows=10)
    with pytest.raises(InputError, match="sheet 'South', row 5, column 'n': 'South'"):
        parse_numbers(read_table(two_sheets, max_rows=10, sheet="south").columns[1])


def test_a_workbook_that_unpacks_too_large_is_refused(two_sheets, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_table(two_sheets, max_rows=10)


def test_a_far_off_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("CZ1000000", 1)
    with pytest.raises(InputError, match="stray cells"):
        read_table(tmp_path / "t.xlsx", max_rows=10)
