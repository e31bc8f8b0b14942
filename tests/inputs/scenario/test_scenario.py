"""Scenarios that are edited in a program, or that hold a Windows path."""

import doctest
import pydoc
from dataclasses import fields, replace

import pytest

from queueplan import InputError, Queue, Scenario, plan
from queueplan.inputs.definitions import QUEUE
from queueplan.inputs.scenario import scenario as scenario_module
from queueplan.inputs.scenario.tables import QueueTable
from support.cli import refusal
from support.scenarios import needing


def test_an_edited_scenario_is_planned_as_it_now_is():
    scenario = needing([1, 2], {"length": "1h", "wage": 20}, staff={})
    scenario.shift[0]["wage"] = 30
    assert plan(scenario).cost == 90
    scenario.staff["min_servers"] = 2
    assert plan([scenario]).cost == 120
    scenario.staff["min_server"] = 2
    with pytest.raises(InputError, match="did you mean min_servers"):
        plan(scenario)


def test_scenarios_made_from_one_dict_stay_apart():
    shift = {"length": "1h", "wage": 20}
    first = needing([1, 2], shift)
    shift["wage"] = 30
    second, third = needing([1, 2], shift), replace(first)
    third.shift[0]["wage"] = 40
    assert [plan(each).cost for each in (first, second, third)] == [60, 90, 120]


@pytest.mark.parametrize(
    "path", ["C:\\Users\\calls.csv", "data\\calls.csv", "C:\\temp\\new.csv", "a\\feb.csv", "C:\\"]
)
def test_a_backslash_between_double_quotes_is_explained(path, tmp_path):
    (tmp_path / "site.toml").write_text(f'[forecast]\nfile = "{path}"\n')
    message = refusal("plan {}", tmp_path / "site.toml")
    assert "backslash" in message
    assert "single quotes" in message


def test_a_backslash_on_another_line_is_not_blamed(tmp_path):
    (tmp_path / "site.toml").write_text("[forecast]\nfile = 'a\\b.csv'\ninterval = 30min\n")
    assert "straight quotes" in refusal("plan {}", tmp_path / "site.toml")


def test_every_field_of_a_queue_is_an_option_and_a_key():
    names = {field.name for field in fields(Queue)}
    assert {option.name for option in QUEUE.options} == names
    assert set(QueueTable.known_keys()) == names - {"arrival_rate"}


def test_the_help_is_readable_and_its_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testmod(scenario_module)[:2] == (0, 10)
    shown = pydoc.plain(pydoc.render_doc(Scenario))
    assert "forecast: 'ForecastGiven'" in shown
    assert not any(name in shown for name in ("collections.abc", "pandas.core", "typing."))
