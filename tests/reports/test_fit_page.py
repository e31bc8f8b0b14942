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
