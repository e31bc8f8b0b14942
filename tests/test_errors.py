"""Errors carry the settings, the table and the file at fault."""

import doctest
import pickle
from dataclasses import replace

import pytest

from queueplan import InfeasibleError, InputError, Queue, Scenario, errors, evaluate, plan
from support.scenarios import queueing

SHIFT = {"length": "1h", "wage": 20}


@pytest.mark.parametrize(
    ("tables", "path", "settings", "start"),
    [
        ({"queue": {"patience": "1min"}}, ("queue",), ("service_time",), "[queue]: "),
        (
            {"targets": {"day": {"service_level": "80%"}}},
            ("targets", "day"),
            ("service_level", "within"),
            "[targets.day]: ",
        ),
        (
            {"shift": [SHIFT, {**SHIFT, "name": "late", "cost": 9}]},
            ("shift", 1),
            ("wage", "cost"),
            '[[shift]] "late": ',
        ),
        (
            {"shift": [{**SHIFT, "breaks": [{"paid": False}]}]},
            ("shift", 0, "breaks", 0),
            ("length",),
            "[[shift]] 1 breaks 1: ",
        ),
        (
            {"costs": {"premiums": [{"factor": 2}]}},
            ("costs", "premiums", 0),
            ("days", "hours"),
            "[costs] premiums 1: ",
        ),
        (
            {"staff": {"min_servers": 3, "max_on_shift": 2}},
            ("staff",),
            ("min_servers", "max_on_shift"),
            "[staff]: ",
        ),
        ({"hours": {"default": "08:10-09:00"}}, ("hours",), ("default", "interval"), "[hours]: "),
    ],
)
def test_bad_input_names_its_table_and_settings(tables, path, settings, start):
    with pytest.raises(InputError) as raised:
        plan(replace(queueing([5, 5], {"interval": {"max_abandon": "5%"}}), **tables))
    error = raised.value
    assert (error.file, error.table, error.settings) == (None, path, settings)
    assert str(error).startswith(start)


def test_an_error_outside_a_scenario_has_only_settings():
    with pytest.raises(ValueError, match=r"^Give the number") as raised:
        evaluate(Queue(arrival_rate=1, service_time=1))
    error = raised.value
    assert (error.file, error.table, error.settings) == (None, (), ("servers",))


def test_an_impossible_target_names_its_table():
    with pytest.raises(InfeasibleError, match=r"^No number") as raised:
        plan(queueing([5, 5], {"day": {"max_abandon": 0}}))
    assert (raised.value.table, raised.value.settings) == (("targets", "day"), ("max_abandon",))


def test_the_file_and_the_table_survive_pickling(tmp_path):
    file = tmp_path / "day.toml"
    file.write_text('[forecast]\nfile = "day.csv"\n[model]\ncarry_over = 1\n')
    with pytest.raises(InputError) as raised:
        Scenario.load(file)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.table, error.settings) == (file, ("model",), ("carry_over",))
    assert str(error) == f"{file}: [model]: `carry_over` must be true or false, with no quotes."


def test_the_examples_run():
    assert doctest.testmod(errors)[:2] == (0, 5)
