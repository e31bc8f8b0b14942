import codecs
import json
import tomllib
from pathlib import Path

import pytest

from queueplan.api.examples import EXAMPLES, FIXED_EXAMPLES, TEAM_EXAMPLES
from queueplan.inputs.scenario import as_scenario
from queueplan.inputs.scenario.problem import load_problem
from support.cli import answer, refusal, rows, run

SCENARIO = """
[forecast]
file = "day.csv"

[queue]
service_time = "4min"
patience = "3min"

[targets.interval]
max_abandon = "5%"

[model]
carry_over = false

[[shift]]
name = "früh"
length = "1h"
wage = 20
"""

# Processors differ by under 0.1%, and a cheaper plan that meets the targets is welcome.
# The clinic's cost is that of its first day.
KNOWN_COSTS = {"call_centre": 26_872, "clinic": 3_720}


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "day.csv").write_text("start,volume\n09:00,30\n09:30,50\n10:00,40\n10:30,9\n")
    (tmp_path / "day.toml").write_text(SCENARIO, encoding="utf-8")
    return tmp_path / "day.toml"


def test_the_restaurant_is_handed_out_and_its_options_compared(tmp_path):
    told = run("init {} --example restaurant", tmp_path).stdout
    path = tmp_path / "restaurant.toml"
    assert "Next: queueplan compare" in told
    assert "made up" in path.read_text()
    friday = '[forecast]\nfrom = "2027-01-29"\nto = "2027-01-29"'
    path.write_text(path.read_text().replace("[forecast]", friday))
    today, table, seats = answer("compare {}", path)["options"]
    assert today["meets_targets"]
    lost = [each["measures"]["p_abandon"] for each in (table, seats, today)]
    assert lost == sorted(lost)


@pytest.mark.parametrize("example", sorted(set(EXAMPLES) - set(FIXED_EXAMPLES)))
def test_each_example_is_handed_out_and_planned(example, tmp_path):
    assert run(f"init {{}} --example {example}", tmp_path).exit_code == 0
    path = tmp_path / f"{example}.toml"
    if example == "clinic":  # a simulated week is slow to plan
        path.write_text(path.read_text().replace("[forecast]", '[forecast]\nto = "2027-01-25"'))
    text = path.read_text().partition("[solver]")[0]
    path.write_text(text + '[solver]\ntime_limit = "20min"\n')  # for a busy machine
    summary = answer("plan {} --out {}", path, tmp_path / "out")
    assert summary == json.loads((tmp_path / "out/summary.json").read_text())
    # A cheap plan lies near its limits, so a simulation may not be able to call every interval.
    warnings = [text for text in summary["warnings"] if "too close to call" not in text]
    assert (summary["format"], warnings) == (1, [])
    assert summary["method"] == ("exact" if example == "call_centre" else "simulation")
    shifts = rows((tmp_path / "out/shifts.csv").read_text())
    assert sum(float(row["cost"]) for row in shifts) == pytest.approx(summary["cost"])
    assert summary["cost"] <= 1.001 * KNOWN_COSTS[example]
    assert all(day["meets_targets"] for day in summary["days"])
    assert "made up" in path.read_text()


@pytest.mark.parametrize("example", TEAM_EXAMPLES)
def test_a_team_joins_its_sites_example_and_changes_nothing_else_of_it(example, tmp_path):
    site = answer(f"init {{}} --example {example.removesuffix('_team')}", tmp_path)
    team = answer(f"init {{}} --example {example}", tmp_path)
    assert set(team) - set(site) == {"people", "leave"}
    alone, staffed = (tomllib.loads(Path(paths["scenario"]).read_text()) for paths in (site, team))
    alone.pop("hiring", None)  # it counts people, and so refuses a roster
    assert staffed == alone | {key: staffed[key] for key in ("roster", "contract", "solver")}
    loaded = load_problem(as_scenario(team["scenario"]))
    assert loaded.warnings == ()
    assert len(loaded.team.people) == len(rows(Path(team["people"]).read_text()))
    assert "exists already" in refusal(f"init {{}} --example {example}", tmp_path)


def test_init_leaves_existing_files_alone(tmp_path):
    (tmp_path / "call_centre.csv").write_text("mine")
    assert "exists already" in refusal("init {}", tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("max_abandon", "max_abandonn", "[targets.interval]: Unknown key max_abandonn: did you"),
        ("[[shift]]", "[[shifts]]", "did you mean shift?"),
        ("wage", "wages", '[[shift]] "früh": Unknown key wages'),
        ('"5%"', "5", "for 5% add the %"),
        ('"5%"', "5%", "not valid TOML"),
        ('"4min"', "240", "service_time has none"),
        ('"1h"', '"45min"', "length 45min does not fit the planning grid of 30min"),
        ('"1h"', '"3h"', "longer than the opening hours"),
        ('"1h"', "1", "length must be a duration with a unit"),
        ('length = "1h"', "", "length is missing"),
        ("wage = 20", "wage = -20", "wage must be a plain number, 0 or more"),
        ("wage = 20", "wage = 20\ncost = 9", "either wage"),
        ("wage = 20", 'wage = 20\nstarts = ["09:10"]', "starts 09:10 does not fit"),
        ("day.csv", "week.csv", "week.csv"),
        ('service_time = "4min"', "", "Give service_time"),
        ('patience = "3min"', "", "can never be missed"),
        ("[queue]", '[hours]\ndefault = "9-5"\n[queue]', "times of day such as 07:30"),
        ("[queue]", '[hours]\ndefault = "09:10-11:00"\n[queue]', "09:10 in default does not fit"),
        ("[queue]", '[hours]\nsun = "closed"\n[queue]', "the forecast has none"),
        ("false", '"no"', "carry_over must be true or false"),
    ],
)
def test_a_bad_scenario_gets_one_sentence_that_names_the_cause(scenario, old, new, cause):
    scenario.write_text(SCENARIO.replace(old, new), encoding="utf-8")
    assert cause in refusal("plan {}", scenario)


def test_a_missing_scenario_is_named(tmp_path):
    assert "none.toml: Cannot read" in refusal("plan {}", tmp_path / "none.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_reads_the_same_however_it_was_saved(scenario, encoding):
    clean = answer("plan {}", scenario)
    scenario.write_bytes(codecs.encode(SCENARIO.replace("\n", "\r\n"), encoding))
    assert answer("plan {}", scenario) == clean


def test_an_input_is_never_overwritten_and_other_files_are_left_alone(scenario, tmp_path):
    forecast = (tmp_path / "day.csv").read_text()
    assert run("plan {} --out {}", scenario, tmp_path).exit_code == 0
    assert (tmp_path / "day.csv").read_text() == forecast
    (tmp_path / "intervals.csv").write_text(forecast)
    scenario.write_text(SCENARIO.replace("day.csv", "intervals.csv"), encoding="utf-8")
    assert "is an input" in refusal("plan {} --out {}", scenario, tmp_path)
    assert (tmp_path / "intervals.csv").read_text() == forecast


def test_a_short_plan_is_written_and_exits_3(scenario, tmp_path):
    scenario.write_text(f"{SCENARIO}\n[staff]\nmax_on_shift = 5\n", encoding="utf-8")
    result = run("plan {} --out {}", scenario, tmp_path / "out")
    assert result.exit_code == 3
    assert "5 on shift at once is too low on 09:00-10:30" in result.stdout
    assert json.loads((tmp_path / "out/summary.json").read_text())["status"] == "short"
