"""`hiring`, from a scenario to its files."""

import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from queueplan import InputError, Scenario, hiring, plan
from support.cli import answer, refusal, run

SCENARIO = """
forecast = { file = "week.csv" }
queue = { service_time = "6min", patience = "4min" }
targets.interval = { max_abandon = "5%" }
model = { carry_over = false }
shift = [{ length = "2h", wage = 20 }]
site = { name = "<b>=Made up", kind = "call-centre", currency = "EUR" }
[hiring]
volumes = "months.csv"
headcount = 4
"""
# These months have 21, 20 and 23 days from Monday to Friday, and each day has 200 calls.
MONTHS = "month,calls\n2027-01,4200\n2027-02,8000\n2027-03,4600\n"


@pytest.fixture
def file(tmp_path):
    rows = (f"2027-01-{day} {hour}:00,100\n" for day in range(25, 30) for hour in (10, 11))
    (tmp_path / "week.csv").write_text("start,calls\n" + "".join(rows))
    (tmp_path / "months.csv").write_text(MONTHS)
    (tmp_path / "site.toml").write_text(SCENARIO)
    return tmp_path / "site.toml"


def test_the_need_is_that_of_a_plan_at_the_volume_of_the_months_open_days(file):
    scenario = Scenario.load(file)
    usual = plan(scenario).fte
    double = plan(replace(scenario, forecast={**scenario.forecast, "scale": 2})).fte
    months = hiring(scenario).months
    assert months["required_fte"].tolist() == [usual, double, usual]
    assert double < 2 * usual
    assert months["hires"].tolist() == [0, -(-(double - 4) // 1), 0]
    assert months["cost"].tolist() == (months["headcount"] * [21, 20, 23] * 8 * 20).tolist()


def test_growth_compounds_from_the_forecasts_month(file):
    terms = {"headcount": 4, "growth": "-19%", "months": 7}
    months = hiring(replace(Scenario.load(file), hiring=terms)).months
    assert months["month"].iloc[[0, -1]].tolist() == ["2027-01", "2027-07"]
    assert months["volume"].iloc[[0, -1]].tolist() == pytest.approx([4200, 22 * 200 * 0.9])


def test_a_month_without_volume_needs_nobody(file):
    volumes = pd.DataFrame({"month": ["Jul", "Aug"], "volume": [4400, 0]})
    result = hiring(replace(Scenario.load(file), hiring={"headcount": 4, "volumes": volumes}))
    assert result.months["required_fte"].iloc[1] == 0
    assert json.loads(result.to_json())["settings"]["hiring"]["volumes"] is None


def test_a_short_month_is_named_with_its_shortfall(file):
    file.write_text(SCENARIO + 'training = "9w"\nmax_overtime = "10%"')
    found = answer("hiring {}", file, exit_code=3)
    february = found["months"][1]
    assert (found["status"], found["short_months"]) == ("short", ["2027-02"])
    assert february["overtime_hours"] == 0.4 * 160
    assert february["shortfall_fte"] == pytest.approx(february["required_fte"] - 4.4)
    assert run("hiring {}", file).stdout.startswith("Feb 2027 cannot be covered.")


def test_too_few_desks_leave_a_month_short(file):
    result = hiring(replace(Scenario.load(file), staff={"max_on_shift": 15}))
    assert (result.status, result.short_months) == ("short", ("2027-02",))
    assert "however many people are hired" in result.reasons[0]


def test_files_are_written_and_can_be_written_again(file):
    out = file.parent / "out"
    hiring(file, out=out)
    result = hiring(file, out=out)
    assert pd.read_csv(out / "months.csv")["cost"].sum() == pytest.approx(result.cost)
    page = (out / "report.html").read_text("utf-8")
    assert "agents" in page
    assert "<b>=Made up" not in page
    rows = list(openpyxl.load_workbook(out / "hiring.xlsx")["Months"].values)
    assert rows[0][-1] == "Cost (€)"
    assert [row[-1] for row in rows[1:]] == result.months["cost"].tolist()


@pytest.mark.parametrize("volumes", ['volumes = "months.csv"', 'growth = "5%"'])
def test_the_users_months_are_never_overwritten(file, volumes):
    file.write_text(SCENARIO.replace('volumes = "months.csv"', volumes))
    assert "would be overwritten" in refusal("hiring {} --out {}", file, file.parent)
    assert (file.parent / "months.csv").read_text() == MONTHS


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("attrition = 3", "attrition is 3, but a share is at most 1"),
        ('attrition = "150%"', "attrition must lie between 0% and 100%"),
        ('growth = "5%"', "volumes or growth, not both"),
        ("months = 4", "is missing Apr 2027"),
        ("months = 0", "months must be from 1 to 36"),
        ("training = 6", "training must be a duration with a unit"),
        ("[costs]\nbudget = 9000", "budget under [costs]"),
        ("[staff]\nmax_hours_per_week = 900", "max_hours_per_week under [staff]"),
        ('[roster]\npeople = "p.csv"\n[[contract]]\nname = "a"', "names nobody"),
    ],
)
def test_what_cannot_be_honoured_is_refused(file, line, cause):
    file.write_text(SCENARIO + line)
    assert cause in refusal("hiring {}", file)


def test_a_fixed_need_cannot_grow_and_fixed_servers_are_not_hired(file):
    scenario = Scenario.load(file)
    need = {"file": "week.csv", "required_column": "calls"}
    with pytest.raises(InputError, match=r"need a \[queue\]"):
        hiring(replace(scenario, forecast=need, queue=None, targets=None))
    with pytest.raises(InputError, match="nobody is hired"):
        hiring(replace(scenario, queue={**scenario.queue, "servers": 9}, shift=None))
