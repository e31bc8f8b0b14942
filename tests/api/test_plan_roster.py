import json
from dataclasses import replace

import highspy
import openpyxl
import pandas as pd
import pytest

from queueplan import Scenario, frontier, plan
from queueplan.inputs.scenario.problem import load_problem
from queueplan.results.plan_builder import with_shifts_of
from queueplan.rostering import solve
from support.pages import report_in
from support.scenarios import frame, needing

DAY_SHIFT = {"name": "day", "length": "2h", "wage": 20}


def team(*names):
    people = pd.DataFrame({"name": names, "contract": "all"})
    return {"roster": {"people": people}, "contract": [{"name": "all"}]}


def test_a_short_roster_is_written_with_its_open_shifts_and_who_would_do(tmp_path):
    result = plan(needing([3, 3], DAY_SHIFT, **team("A", "B")), out=tmp_path)
    assert (result.status, result.shortfall_hours, len(result.roster)) == ("short", 2, 2)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [(row["start"], row["people"]) for row in summary["open_shifts"]] == [
        ("2027-01-25 08:00", 1)
    ]
    assert result.reasons[0].startswith("The roster is short by 2 hours")
    assert result.reasons[-1].startswith("It would be enough to add 1 more person")
    assert summary["extra_people"] == [{"all": 1}]
    assert report_in(tmp_path).section("Open shifts").rows["day"][-1] == "1"
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Open shifts"]["A2"].value == "day"


def test_a_roster_that_breaks_a_rule_is_never_reported(monkeypatch, tmp_path):
    search = solve.cheapest_roster

    def all_to_one_person(*arguments):
        found = search(*arguments)
        duties = [replace(duty, person=0) for duty in found.roster.duties]
        return replace(found, roster=replace(found.roster, duties=duties))

    monkeypatch.setattr(solve, "cheapest_roster", all_to_one_person)
    with pytest.raises(RuntimeError, match="breaks a rule"):
        plan(needing([2, 2], DAY_SHIFT, **team("A", "B")), out=tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_another_solver_finds_the_rosters_cost_in_its_programme(tmp_path, suffix):
    people = pd.DataFrame({"name": [*"ABC"], "contract": "all", "wage": [10, 30, 50]})
    tables = team() | {"roster": {"people": people.assign(min_hours=2)}}
    file = tmp_path / f"model{suffix}"
    result = plan(needing([2, 2], DAY_SHIFT, **tables), write_model=file)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(file))
    solver.run()
    assert (result.wages, result.idle_pay) == (80, 40)
    assert solver.getObjectiveValue() == pytest.approx(result.cost)


def test_a_site_is_planned_again_when_only_its_people_change(tmp_path):
    def run(text):
        (tmp_path / "team.csv").write_text(text)
        tables = team("A") | {"roster": {"people": tmp_path / "team.csv"}}
        sites = {"north": needing([1, 1], DAY_SHIFT, **tables)}
        return plan(sites, out=tmp_path / "out", resume=True).sites["resumed"].item()

    first, second = "name,contract\nA,all\n", "name,contract\nB,all\n"
    assert [run(text) for text in (first, first, second)] == [False, True, False]
    assert [path.name for path in (tmp_path / "out/north/calendars").iterdir()] == ["B.ics"]


def test_each_step_of_a_frontier_is_a_roster_and_may_take_a_stricter_steps_people():
    scenario = Scenario(
        forecast=frame(volume=[10, 10]),
        queue={"service_time": "6min", "patience": "4min"},
        targets={"interval": {"max_abandon": "20%"}},
        model={"carry_over": False},
        shift=[DAY_SHIFT],
        **team(*"ABCDEF"),
    )
    loose, strict = frontier(scenario, "interval.max_abandon=1%..20%", steps=2).plans
    assert 0 < len(loose.roster) < len(strict.roster)
    borrowed = with_shifts_of(strict, loose, load_problem(scenario))
    assert (borrowed.cost, borrowed.status) == (strict.cost, "feasible")
    assert borrowed.roster.equals(strict.roster)


def test_a_team_too_small_for_a_daily_minimum_is_short_and_still_rostered(tmp_path):
    result = plan(needing([1, 1], DAY_SHIFT | {"min_per_day": 3}, **team("A", "B")), out=tmp_path)
    assert (result.status, result.proved_short, len(result.roster)) == ("short", True, 2)
    [reason] = result.reasons
    assert 'too few people for min_per_day = 3 of the shift "day" on Mon' in reason.replace("`", "")
    page = result.to_html()
    assert "The targets are met, but some shifts have too few people." in page
    assert "Targets missed" not in page
