"""The programme that PuLP writes has the plan's cost as its optimum."""

import logging
import re
import shutil
import subprocess

import highspy
import pytest

from queueplan import InputError, plan
from support import DATA
from support.cli import refusal, run
from support.scenarios import queueing

AIRLINE = DATA / "union_airways.toml"
BREAKS = [{"length": "30min", "earliest": "1h", "latest": "1h30min", "paid": False}]


def optimum(file):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(file))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("name", ["airline.lp", "new/airline.MPS"])
def test_the_textbook_case_costs_the_same_from_the_file(name, tmp_path):
    assert run("plan {} --write-model {}", AIRLINE, tmp_path / name).exit_code == 0
    file = (tmp_path / name).rename(tmp_path / f"read{name[name.index('.') :].lower()}")
    assert optimum(file) == pytest.approx(30_610)
    assert "on_duty_0600" in file.read_text()


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
@pytest.mark.parametrize(("suffix", "reader"), [(".lp", "--lp"), (".mps", "--freemps")])
def test_another_solver_gets_the_textbook_cost(suffix, reader, tmp_path):
    plan(AIRLINE, write_model=(file := tmp_path / f"airline{suffix}"))
    subprocess.run(["glpsol", reader, file, "-o", tmp_path / "solution"], check=True)
    assert re.search(r"INTEGER OPTIMAL\s.* = 30610 ", (tmp_path / "solution").read_text())


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("carry_over", [False, True])
def test_breaks_targets_losses_and_odd_names_are_all_in_the_file(suffix, carry_over, tmp_path):
    scenario = queueing(
        [8, 14, 20, 17, 12, 9, 6, 4],
        {"day": {"max_abandon": 0.08}},
        {"name": "früh: 3 <= 4", "length": "3h", "wage": 18, "breaks": BREAKS},
        {"name": "早班", "length": "1h", "wage": 25, "max_per_day": 9},
        {"name": "晚班", "length": "1h", "wage": 26, "max_per_day": 9},
        model={"carry_over": carry_over},
        staff={"shrinkage": 0.1},
        costs={"abandon": 6},
    )
    result = plan(scenario, write_model=(file := tmp_path / f"day{suffix}"))
    assert optimum(file) == pytest.approx(result.cost, rel=0.01 if carry_over else 1e-6)
    assert re.search(r"day_max_abandon_20270125_0800\b", file.read_text())


def test_a_model_file_that_cannot_be_written_is_refused_before_the_search(tmp_path):
    assert "--write-model must end in" in refusal("plan {} --write-model x.txt", AIRLINE)
    with pytest.raises(InputError, match="one scenario"):
        plan([AIRLINE], write_model=tmp_path / "many.lp")


def test_verbose_logs_the_steps_and_leaves_the_answer_alone():
    quiet, verbose = run("plan {}", AIRLINE), run("plan {} --verbose", AIRLINE)
    assert verbose.stdout == quiet.stdout
    assert "solve_relaxation: cost 30610.00, bound 30610.00" in verbose.stderr
    assert "solve_relaxation" not in quiet.stderr
    assert not logging.getLogger("queueplan").handlers
    assert "--jobs" in refusal("plan {} --verbose --jobs 2", AIRLINE)
