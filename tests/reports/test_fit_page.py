import pandas as pd
import pytest

from queueplan import fit
from support.logs import simulate
from support.pages import number, report_in


def test_the_page_shows_each_place_and_both_stages(tmp_path):
    result = fit(simulate(8000, patience=(400, 80), seats=3).frame(), out=tmp_path)
    page = report_in(tmp_path)
    chart = page.chart("Mean patience, in seconds")
    assert chart.count("dot") == chart.count("second") == (result.places["abandonments"] >= 3).sum()
    assert chart.count("pale") == len(result.stages) == 2
    assert number(page.figures["Customers"]) == result.calls
    days = [number(row[0]) for row in [*page.section("Volume").rows.values()][1:]]
    assert sum(days) == pytest.approx(result.forecast["volume"].sum(), abs=len(days) / 2)


def test_a_log_in_which_nobody_gave_up_has_no_chart_of_patience(tmp_path):
    fit(simulate(300, servers=40).frame(), out=tmp_path)
    page = report_in(tmp_path)
    assert page.section("Patience") is None
    assert page.chart("Customers per 30 min").count("solid") == 1


def test_the_result_gives_the_page_and_the_json_that_are_written(tmp_path):
    result = fit(simulate(600).frame(), out=tmp_path)
    assert result.to_html() == (tmp_path / "report.html").read_text("utf-8")
    assert result.to_json() == (tmp_path / "summary.json").read_text("utf-8")


def test_daily_totals_have_a_page_without_a_forecast():
    days = {"Date": ["2027-01-04", "2027-01-05"], "Offered": 500, "Abandoned": 25}
    result = fit(pd.DataFrame(days | {"Mean wait of all callers": 15, "AHT": 180}))
    assert result.forecast is None
    assert "Mean patience is 300 s." in result.to_html()
    assert repr(result) == "Fit(calls=1000, abandoned=50, service_time=180, patience=300)"


def test_the_frame_is_a_copy_of_the_stages():
    result = fit(simulate(600).frame())
    frame = result.to_frame()
    assert frame.equals(result.stages)
    frame.loc[0, "patience"] = 0
    assert result.stages["patience"][0] == result.patience
