"""What plans, checks, frontiers, seats for a schedule and sites offer in a notebook."""

import pandas as pd
import pytest

from queueplan import Targets, check, frontier, plan, seats


def duty(planned):
    return planned.intervals[["start", "on_duty"]]


COMMANDS = {
    "Plan": ("intervals.csv", lambda scenario, _, out: plan(scenario, out=out)),
    "Check": ("intervals.csv", lambda scenario, made, out: check(scenario, made.shifts, out=out)),
    "Frontier": (
        "frontier.csv",
        lambda scenario, _, out: frontier(scenario, "day.max_abandon=2%..5%", steps=2, out=out),
    ),
    "ScheduleSeating": (
        "seats.csv",
        lambda scenario, made, out: seats(
            targets=Targets(max_standing="5%"), scenario=scenario, schedule=duty(made), out=out
        ),
    ),
    "Sites": ("sites.csv", lambda scenario, _, out: plan({"a": scenario}, jobs=1, out=out)),
}


@pytest.mark.parametrize("kind", COMMANDS)
def test_the_methods_give_what_the_files_hold(kind, site, planned, tmp_path):
    table_file, command = COMMANDS[kind]
    result = command(site(), planned[0], tmp_path)
    assert result.to_json() == (tmp_path / "summary.json").read_text("utf-8")
    table, written = result.to_frame(), pd.read_csv(tmp_path / table_file)
    assert list(table) == list(written)
    assert table["p_abandon"].tolist() == pytest.approx(written["p_abandon"].tolist())
    table["p_abandon"] = -1.0
    assert (result.to_frame()["p_abandon"] >= 0).all()
    if kind != "Sites":
        assert result.to_html() == (tmp_path / "report.html").read_bytes().decode()
    assert repr(result).startswith(f"{kind}(")
    assert len(repr(result)) < 100
