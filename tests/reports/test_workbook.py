import io
import zipfile
from dataclasses import replace
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest

from queueplan import Scenario, check, plan
from queueplan.reports.workbook.plan import plan_workbook
from support.scenarios import frame, needing


def book_of(result):
    return openpyxl.load_workbook(io.BytesIO(plan_workbook(result)))


def columns(sheet):
    return {head.value: [cell.value for cell in cells] for head, *cells in sheet.iter_cols()}


def covering(starts, **forecast):
    """A plan that has 1, 2, 3 and so on people on duty."""
    table = pd.DataFrame({"start": starts, "need": range(1, len(starts) + 1)})
    given = {"file": table, "required_column": "need", **forecast}
    return plan(Scenario(forecast=given, shift=[{"length": "1h", "wage": 10}]))


def test_the_sheets_hold_real_dates_numbers_and_percentages(planned):
    result, folder = planned
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert book.sheetnames == [
        "Summary",
        "Days",
        "Shifts",
        "Intervals",
        "On duty",
        "Erlang C",
        "Busier or quieter",
    ]
    assert all(sheet.freeze_panes for sheet in book.worksheets[1:5])
    assert len(book["Summary"]._charts) == 1
    assert {row[0]: row[1] for row in book["Summary"].values}["Cost"] == result.cost
    shifts, intervals = columns(book["Shifts"]), columns(book["Intervals"])
    for name in ("start", "end"):
        assert shifts[name.title()] == pd.to_datetime(result.shifts[name]).tolist()
    assert sum(shifts["Cost"]) == pytest.approx(result.wages)
    assert sum(shifts["Paid hours"]) == result.paid_hours
    assert intervals["Abandonment"] == pytest.approx(result.intervals["p_abandon"].tolist())
    assert book["Intervals"].cell(2, [*intervals].index("Abandonment") + 1).number_format == "0.00%"
    grid = columns(book["On duty"])
    assert grid["Time"] == [time(hour) for hour in range(8, 14)]
    assert grid[datetime(2027, 1, 26)] == result.intervals["on_duty"][6:].tolist()


def test_names_are_text_and_no_cell_is_a_formula(planned, names):
    book = openpyxl.load_workbook(planned[1] / "plan.xlsx")
    assert set(columns(book["Shifts"])["Shift"]) == set(names)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}


def test_the_hour_that_comes_twice_has_two_rows():
    starts = pd.date_range("2027-10-31 01:00", periods=4, freq="1h", tz="Europe/Berlin")
    book = book_of(covering(starts, timezone="Europe/Berlin"))
    hours = [(time(1), 1), (time(2), 2), (time(2), 3), (time(3), 4)]
    assert list(book["On duty"].values)[1:] == hours
    assert columns(book["Intervals"])["Hours ahead of UTC"] == [2, 2, 1, 1]


@pytest.mark.parametrize("day", ["", "Tue "])
def test_an_undated_plan_gets_times_and_no_made_up_date(day):
    book = book_of(covering([f"{day}09:00", f"{day}10:00"]))
    shifts = columns(book["Shifts"])
    assert (shifts["Start"], shifts["End"]) == ([time(9), time(10)], [time(10), time(11)])
    assert columns(book["Intervals"])["Day"] == [day.strip() or "day"] * 2


def test_a_check_without_shifts_has_no_sheet_of_them_and_says_what_misses(site, planned):
    result = check(site(), planned[0].intervals[["start"]].assign(on_duty=4))
    book = book_of(result)
    assert "Shifts" not in book.sheetnames
    assert columns(book["Intervals"])["Targets"].count("missed") == len(result.misses) > 0


def test_the_busiest_day_is_the_one_with_most_customers(site):
    forecast = frame(volume=[*[10] * 24, *[11] * 6])
    result = plan(site(forecast=forecast, staff={"min_servers": 5}))
    assert set(result.intervals["required"]) == {5}
    chart = zipfile.ZipFile(io.BytesIO(plan_workbook(result))).read("xl/charts/chart1.xml")
    assert b"busiest day, Tue" in chart


def test_no_text_is_cut_off():
    starts = pd.date_range("2027-10-31 01:00", periods=4, freq="1h", tz="Europe/Berlin")
    sheet = book_of(covering(starts, timezone="Europe/Berlin"))["Shifts"]
    assert sheet.column_dimensions["B"].width > len("2027-10-31 02:00+01:00")
    long = book_of(plan(needing([1, 1], {"name": "long " * 20, "length": "1h", "wage": 1})))
    assert long["Shifts"]["A2"].alignment.wrap_text
    assert long["Shifts"].row_dimensions[2].height > 30


def test_a_warning_has_no_backticks(planned):
    book = book_of(replace(planned[0], warnings=("Set `repeat`.",)))
    assert book["Summary"]["A3"].value == "Set repeat."


def test_warnings_stand_at_the_top_of_the_first_sheet_and_of_the_page(site, tmp_path):
    result = check(site(), frame(on_duty=[3, 3]), out=tmp_path)
    top = [row[0].value for row in book_of(result).worksheets[0].iter_rows(max_row=8)]
    header = (tmp_path / "report.html").read_text(encoding="utf-8").partition("</header>")[0]
    assert len(result.warnings) == 2
    assert all(text in top and text in header for text in result.warnings)


def hidden(sheet):
    spans = [range(d.min, d.max + 1) for d in sheet.column_dimensions.values() if d.hidden]
    return {sheet.cell(1, at).value for span in spans for at in span}


def test_idle_columns_are_hidden_and_still_there(planned):
    result, sheet = planned[0], book_of(planned[0])["Intervals"]
    table = columns(sheet)
    assert {"Required", "After shrinkage"} <= hidden(sheet)
    assert table["Required"] == result.intervals["required"].tolist()
    assert table["Need"] == result.intervals["need"].tolist()
    shown = [tuple(cells) for title, cells in table.items() if title not in hidden(sheet)]
    assert all(map(any, shown))
    assert len(set(shown)) == len(shown)


def test_a_site_has_its_words_currency_and_what_ifs_and_is_read_back(site, tmp_path):
    scenario = replace(
        site(shift=[{"length": "1h", "wage": 20}]), site={"kind": "clinic", "currency": "GBP"}
    )
    result = plan(scenario, out=tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    figures = {row[0].value: row[1] for row in book["Summary"].iter_rows()}
    assert figures["Cost per patient"].value == pytest.approx(result.cost / result.volume)
    assert figures["Cost for a year"].value == result.annual_cost
    assert figures["Cost"].number_format == '"£"#,##0.00'
    days = columns(book["Days"])
    assert sum(days["Patients"]) == pytest.approx(result.volume)
    waits = next(cells for title, cells in days.items() if title.endswith("(min)"))
    assert waits == pytest.approx((result.days["wait_served"] / 60).tolist())
    own, usual, difference = (row[1] for row in list(book["Erlang C"].values)[4:7])
    assert (own, difference) == (result.wages, result.wages - usual)
    lost = [row[1] for row in list(book["Busier or quieter"].values)[4:]]
    assert lost == pytest.approx(result.sensitivity["p_abandon"].tolist())
    assert check(scenario, tmp_path / "plan.xlsx").cost == result.cost


@pytest.mark.parametrize(("days", "sheet"), [(21, "Weeks"), (120, "Months")])
def test_a_long_horizon_is_summed_up(days, sheet):
    starts = pd.date_range("2027-02-01", periods=24 * days, freq="1h")
    table = pd.DataFrame({"start": starts, "need": 1})
    forecast, hours = {"file": table, "required_column": "need"}, {"default": "09:00-10:00"}
    result = plan(Scenario(forecast=forecast, hours=hours, shift=[{"length": "1h", "wage": 10}]))
    periods = columns(book_of(result)[sheet])
    assert (sum(periods["Days"]), sum(periods["Wages"])) == (days, 10 * days)
