"""Programs written against a release keep working, and what it stored gives the same results."""

import contextlib
import inspect
import json
import pydoc

import pytest
import typer

from queueplan.cli.main import build_app
from support import DATA
from support.cli import answer

RELEASE = DATA / "releases" / "0.1.0"
RELEASES = sorted(path for path in RELEASE.parent.iterdir() if path.is_dir())
ANSWERS = [
    pytest.param(folder, case, id=f"{folder.name} {case['command'][:30]}")
    for folder in RELEASES
    for case in map(json.loads, (folder / "answers.jsonl").read_text().splitlines())
]
SCENARIOS = ["union_airways", "clinic", "restaurant", "call_centre", "every_key", "fitted/scenario"]
SERVICE = ["cost", "wages", "paid_hours", "volume", "measures", "targets", "days", "sensitivity"]


def assert_holds(old, new, place="", *, values=True):
    """Every old key is still there, with the same number or flag. Wording may change."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place}.{key}"
            assert_holds(value, new[key], f"{place}.{key}", values=values)
    elif isinstance(old, list):
        if not any(isinstance(item, str) for item in old):
            assert len(old) == len(new) or not values, place
            for old_item, new_item in zip(old, new, strict=False):
                assert_holds(old_item, new_item, place, values=values)
    elif values and old is None:
        assert new is None, place
    elif values and not isinstance(old, str):
        assert new == pytest.approx(old, rel=1e-6, abs=1e-9), place


def promised(part):
    """Every release's entries for the `library` or the `commands`."""
    return [
        pytest.param(name, entry, id=f"{folder.name} {name}")
        for folder in RELEASES
        for name, entry in json.loads((folder / "interface.json").read_text())[part].items()
    ]


def stored_summary(name):
    return json.loads((RELEASE / name / "summary.json").read_text())


@pytest.mark.parametrize(("name", "old"), promised("library"))
def test_a_public_name_takes_its_old_arguments(name, old):
    today = pydoc.locate(name)
    assert callable(today)
    assert set(old.get("attributes", ())) <= set(dir(today))
    if not old["parameters"]:
        return
    parameters = inspect.signature(today).parameters
    for position, (key, kind, optional) in enumerate(old["parameters"]):
        assert kind == "KEYWORD_ONLY" or list(parameters)[position] == key
        assert parameters[key].kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        assert parameters[key].default is not inspect.Parameter.empty or not optional
    added = parameters.keys() - {key for key, _, _ in old["parameters"]}
    assert all(parameters[key].default is not inspect.Parameter.empty for key in added)


@pytest.mark.parametrize(("name", "old"), promised("commands"))
def test_a_command_has_its_old_options(name, old):
    command = typer.main.get_command(build_app(name)).commands[name]
    options = {option for parameter in command.params for option in parameter.opts}
    assert set(old) <= options


@pytest.mark.parametrize(("folder", "case"), ANSWERS)
def test_a_command_gives_its_old_answer(folder, case):
    with contextlib.chdir(folder):
        assert_holds(case["answer"], answer(case["command"]))


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("file", ["shifts.csv", "plan.xlsx"])
def test_a_stored_plan_gives_the_same_cost_and_service(name, file):
    stored = stored_summary(name)
    checked = answer("check {} --schedule {}", RELEASE / f"{name}.toml", RELEASE / name / file)
    assert checked["meets_targets"]
    assert_holds({key: stored[key] for key in SERVICE}, checked)


@pytest.mark.parametrize("name", ["clinic", "every_key"])
def test_a_stored_table_of_intervals_gives_the_same_service(name):
    files = RELEASE / f"{name}.toml", RELEASE / name / "intervals.csv"
    checked = answer("check {} --schedule {}", *files)
    assert_holds(stored_summary(name)["measures"], checked["measures"])


@pytest.mark.parametrize("name", ["union_airways", "every_key", "fitted/scenario"])
def test_a_stored_scenario_is_planned_with_the_same_keys_and_at_no_more_cost(name):
    stored, planned = stored_summary(name), answer("plan {}", RELEASE / f"{name}.toml")
    assert planned["cost"] <= stored["cost"]
    assert planned["format"] == stored["format"]
    assert_holds(stored, planned, values=False)


@pytest.mark.parametrize("file", ["roster.csv", "plan.xlsx"])
def test_a_stored_roster_gives_the_same_cost_and_breaks_no_rule(file):
    ward = RELEASE.parent / "0.3.0" / "ward"
    stored = json.loads((ward / "plan" / "summary.json").read_text())
    checked = answer("check {} --schedule {}", ward / "scenario.toml", ward / "plan" / file)
    assert checked["breaches"] == []
    assert_holds({key: stored[key] for key in ("cost", "idle_pay", "people")}, checked)
