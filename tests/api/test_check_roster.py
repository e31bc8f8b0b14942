"""`check` with a team, on rotas as people write them. Everybody here is made up."""

import pandas as pd
import pytest

from queueplan import InputError, Scenario, check
from support.cli import answer, refusal, run

SCENARIO = """
[forecast]
file = "need.csv"
required_column = "required"

[[shift]]
name = "early"
length = "8h"
wage = 20
starts = ["07:00"]

[[shift]]
name = "late"
length = "8h30min"
wage = 25
earliest_start = "13:00"
breaks = [{ length = "30min", paid = false }]

[roster]
people = "team.csv"
rest = "11h"

[[contract]]
name = "full"
min_hours = 16
max_hours = 16
"""
TEAM = "name,contract,wage\nAgent Één,full,\nAgent Two,full,30\n=Total,full,\n"
# Agent Één earns 8 x 20 + 8 x 25, Agent Two 8 x 30, and 24 idle hours are paid at 20.
WAGES, IDLE_PAY = 600, 480
ROTAS = {
    "as a plan writes it": "name,shift,start,end,breaks\n"
    "Agent Één,early,2027-01-25 07:00,2027-01-25 15:00,\n"
    "Agent Één,late,2027-01-26 14:00,2027-01-26 22:30,18:00-18:30\n"
    "Agent Two,early,2027-01-26 07:00,2027-01-26 15:00,\n",
    "a grid without breaks": "Name,Mon,Tue,Wed\n"
    "agent een,7-15,14:00-22:30,OFF\nAGENT TWO,,Early,\nA leaver,OFF,OFF,OFF\n",
    "names in two columns": "Last name,First name,Staff number,Date,Start,End\n"
    "Één,Agent,17,2027-01-25,07:00,15:00\nÉén,Agent,17,2027-01-26,14:00,22:30\n"
    "Two,Agent,18,2027-01-26,07:00,15:00\nLeaver,A,3,2027-01-11,07:00,15:00\n",
    "a row for each activity": "Agent,Date,Start,End,Activity\n"
    "Agent Één,2027-01-25,07:00,11:00,Phones\nAgent Één,2027-01-25,11:00,15:00,Phones\n"
    "Agent Één,2027-01-26,14:00,18:00,Phones\nAgent Één,2027-01-26,18:00,18:30,Lunch\n"
    "Agent Één,2027-01-26,18:30,22:30,Phones\nAgent Two,2027-01-26,07:00,15:00,Phones\n"
    "Agent Two,2027-01-26,07:00,08:00,Meeting\n",
    "shifts by days": "Shift,Mon,Tue\n07:00-15:00,Agent Één,Agent Two\n14:00-22:30,,Agent Één\n",
}


@pytest.fixture
def scenario(tmp_path):
    starts = pd.date_range("2027-01-25", periods=7 * 48, freq="30min")
    need = pd.DataFrame({"start": starts, "required": 0})[starts.hour >= 7]
    need.loc[20, "required"] = 1  # Monday at 10:00
    need.to_csv(tmp_path / "need.csv", index=False)
    (tmp_path / "team.csv").write_text(TEAM, encoding="utf-8")
    (tmp_path / "site.toml").write_text(SCENARIO)
    return tmp_path / "site.toml"


def saved(scenario, text):
    path = scenario.with_name("rota.csv")
    path.write_text(text, encoding="utf-8")
    return path


def broken(scenario, text):
    result = check(scenario, saved(scenario, text))
    return [(breach.rule, breach.person, breach.when) for breach in result.breaches]


@pytest.mark.parametrize("layout", ROTAS)
def test_each_layout_gives_the_same_roster(scenario, layout):
    result = check(scenario, saved(scenario, ROTAS[layout]))
    assert result.breaches == ()
    assert (result.wages, result.idle_pay, result.cost) == (WAGES, IDLE_PAY, WAGES + IDLE_PAY)
    assert result.roster["name"].tolist() == ["Agent Één", "Agent Één", "Agent Two"]
    assert result.roster["shift"].tolist() == ["early", "late", "early"]
    assert result.people["hours"].tolist() == [16, 8, 0]


def test_breaks_without_times_are_unpaid_and_warned_of(scenario):
    result = check(scenario, saved(scenario, ROTAS["a grid without breaks"]))
    [warning] = result.warnings
    assert "No times are given for the breaks of 'late'" in warning


def test_breaches_are_named_and_give_exit_3_though_the_targets_hold(scenario):
    rota = saved(scenario, "Name,Mon,Tue,Wed\nAgent Two,7-15,14:00-22:30,7-15\n")
    summary = answer("check {} --schedule {}", scenario, rota, exit_code=3)
    assert summary["meets_targets"]
    assert [breach["rule"] for breach in summary["breaches"]] == ["max_hours", "rest"]
    assert summary["breaches"][1] == {
        "rule": "rest",
        "person": "Agent Two",
        "when": "2027-01-27",
        "message": "Agent Two has 8h30min of rest between Tue 2027-01-26 14:00-22:30 and "
        "Wed 2027-01-27 07:00-15:00, and needs 11h.",
    }
    text = " ".join(run("check {} --schedule {}", scenario, rota).stdout.split())
    assert "but has 2 breaches of the rules on people" in text
    assert summary["breaches"][1]["message"] in text


def test_a_double_booking_is_a_breach_though_its_person_is_on_duty_once(scenario):
    rota = "name,date,start,end\n" + "Agent Two,2027-01-25,07:00,15:00\n" * 2
    assert [rule for rule, _, _ in broken(scenario, rota)] == ["overlap", "one_shift_a_day"]
    assert check(scenario, saved(scenario, rota)).intervals["on_duty"].max() == 1


@pytest.mark.parametrize("hours", ["08:00-16:00", "07:10-12:00", "late 09:00-17:30", "01:00-04:00"])
def test_hours_that_fit_no_shift_are_a_breach(scenario, hours):
    rota = f"Name,Mon,Tue\nAgent Two,7-15,\nAgent Één,,{hours}\n"
    assert broken(scenario, rota) == [("shifts", "Agent Één", "2027-01-26")]


def test_a_rotas_earlier_days_count_for_rest_but_are_not_paid(scenario):
    rota = (
        "name,date,start,end\nAgent Two,2027-01-24,14:00,22:30\nAgent Two,2027-01-25,07:00,15:00\n"
    )
    assert broken(scenario, rota) == [("rest", "Agent Two", "2027-01-25")]
    assert check(scenario, saved(scenario, rota)).wages == 240


def test_an_unknown_name_is_refused_with_its_row(scenario):
    rota = saved(scenario, "Name,Mon,Tue\nAgent Één,7-15,\nAgent Twp,7-15,\n")
    message = refusal("check {} --schedule {}", scenario, rota)
    assert "rota.csv, row 3" in message
    assert "'Agent Twp' is not a known person of the team: the nearest is 'Agent Two'" in message
    with pytest.raises(InputError, match=r"row 3.*an empty cell"):
        check(scenario, saved(scenario, "name,start,end\nAgent Two,07:00,15:00\n,07:00,15:00\n"))


def test_an_anonymous_schedule_is_checked_for_service_alone(scenario):
    rota = saved(scenario, "shift,start,end,people\nearly,2027-01-25 07:00,2027-01-25 15:00,1\n")
    summary = answer("check {} --schedule {}", scenario, rota)
    assert "breaches" not in summary
    assert "the rules on people were not checked" in summary["warnings"][-1]


@pytest.mark.parametrize("file", ["roster.csv", "plan.xlsx"])
def test_what_is_written_reads_back_with_its_names_and_breaks(scenario, tmp_path, file):
    rota = ROTAS["as a plan writes it"] + "'=Total,early,2027-01-31 07:00,2027-01-31 15:00,\n"
    first = check(scenario, saved(scenario, rota), out=tmp_path / "out")
    again = check(scenario, tmp_path / "out" / file)
    assert again.roster["name"].tolist()[-1] == "=Total"
    assert again.roster.equals(first.roster)
    assert (again.cost, again.breaches, again.warnings) == (first.cost, (), ())


def test_a_night_by_the_wall_clock_is_its_shift_when_the_clocks_change(scenario):
    starts = pd.date_range("2027-03-27", periods=96, freq="30min", tz="Europe/London")
    pd.DataFrame({"start": starts, "required": 1}).to_csv(scenario.with_name("need.csv"))
    scenario.write_text(SCENARIO.replace('"07:00"', '"23:00"').replace("max_hours = 16", ""))
    result = check(scenario, saved(scenario, "Name,Sat,Sun\nAgent Two,23:00-07:00,OFF\n"))
    assert (result.breaches, result.paid_hours) == ((), 7)


@pytest.mark.parametrize("name", ["Suma", "Key", "Sun", "007"])
@pytest.mark.parametrize(
    "layout",
    [
        "Name,Mon,Tue\nAgent Two,7-15,7-15\n{},7-15,7-15\nTotal,2,2\n",
        "Name,Day,Start,End\nAgent Two,Mon,07:00,15:00\nAgent Two,Tue,07:00,15:00\n"
        "{0},Mon,07:00,15:00\n{0},Tue,07:00,15:00\n",
    ],
    ids=["grid", "list"],
)
def test_a_name_in_the_team_is_never_taken_for_another_word(scenario, name, layout):
    scenario.with_name("team.csv").write_text(f"name,contract\n{name},full\nAgent Two,full\n")
    result = check(scenario, saved(scenario, layout.format(name)))
    assert result.people["hours"].tolist() == [16, 16]
    assert result.intervals["on_duty"].max() == 2


@pytest.mark.parametrize("name", ["9-5", "Holiday", "8h"])
def test_the_rota_sheet_keeps_any_name_of_a_shift(scenario, tmp_path, name):
    scenario.write_text(SCENARIO.replace('"late"', f'"{name}"'))
    rota = saved(scenario, ROTAS["as a plan writes it"].replace("late", name))
    check(scenario, rota, out=tmp_path / "out")
    again = check(scenario, tmp_path / "out/plan.xlsx")
    assert again.roster["shift"].tolist() == ["early", name, "early"]
    assert (again.wages, again.warnings) == (WAGES, ())


def hours_from(first, zone=None):
    return pd.date_range(first, periods=48, freq="1h", tz=zone)


AUTUMN = hours_from("2027-10-30 06:00", "Europe/London")


@pytest.mark.parametrize(
    ("starts", "repeat", "shift"),
    [
        ([f"{hour:02}:00" for hour in range(8, 18)], False, ("09:00", "17:00")),
        (AUTUMN, False, ("2027-10-31 01:00+00:00", "2027-10-31 09:00+00:00")),
        (AUTUMN, False, ("2027-10-30 18:00+01:00", "2027-10-31 01:00+00:00")),
        (hours_from("2027-01-25 06:00"), True, ("2027-01-27 01:00", "2027-01-27 09:00")),
    ],
    ids=["no dates", "starts in the second 01:00", "ends in it", "at the end of a cycle"],
)
def test_the_rota_sheet_reads_back_where_its_days_and_times_leave_doubt(
    tmp_path, starts, repeat, shift
):
    need = pd.DataFrame({"start": starts, "n": 1})
    scenario = Scenario(
        forecast={"file": need, "required_column": "n", "repeat": repeat},
        shift=[{"length": "8h", "wage": 10}],
        roster={"people": pd.DataFrame({"name": ["Agent 1", "Agent 2"], "contract": "any"})},
        contract=[{"name": "any"}],
    )
    check(
        scenario,
        pd.DataFrame([["Agent 1", *shift]], columns=["name", "start", "end"]),
        out=tmp_path,
    )
    again = check(scenario, tmp_path / "plan.xlsx")
    assert again.roster[["start", "end"]].to_numpy().tolist() == [list(shift)]
    assert (again.cost, again.breaches) == (80, ())


@pytest.mark.parametrize("name", ["Open", "Bank"])
def test_a_member_of_the_team_may_have_the_name_of_an_unfilled_shift(scenario, name):
    scenario.with_name("team.csv").write_text(f"name,contract\n{name},full\n")
    rows = f"name,date,start,end\n{name},2027-01-25,07:00,15:00\nVacant,2027-01-25,07:00,15:00\n"
    for text in (rows, f"Name,Mon,Tue\n{name},7-15,OFF\n"):
        assert check(scenario, saved(scenario, text)).people["hours"].tolist() == [8]
    twice = check(scenario, saved(scenario, rows.replace("Vacant", name)))
    assert twice.intervals["servers"].max() == 1


def until_tuesday(scenario):
    scenario.write_text(SCENARIO.replace("[forecast]", "[forecast]\nto = 2027-01-26"))
    return scenario


@pytest.mark.parametrize(
    "text",
    [
        "Name,Mon,Tue,Sun\nAgent Two,7-15,7-15,7-15\n",
        "Name,2027-01-25,2027-01-26,2027-01-31,2027-02-01\nAgent Two,7-15,7-15,7-15,7-15\n",
    ],
)
def test_shifts_after_the_forecast_count_towards_its_last_week_but_are_not_paid(scenario, text):
    result = check(until_tuesday(scenario), saved(scenario, text))
    [breach] = result.breaches
    assert "works 24 paid hours" in breach.message
    assert result.wages == 16 * 30


def test_rest_is_needed_before_the_first_shift_after_the_forecast(scenario):
    text = "Name,2027-01-26,2027-01-27\nAgent Two,14:00-22:30,7-15\n"
    assert broken(until_tuesday(scenario), text) == [("rest", "Agent Two", "2027-01-27")]
