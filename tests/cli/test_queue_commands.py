import subprocess
import sys

import pytest

from support import DATA
from support.cli import answer, refusal, rows, run

QUEUE = "--arrival-rate 200/h --service-time 3min --patience 2min"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("evaluate --arrival-rate -5/h --service-time 3min -s 2", "--arrival-rate cannot be neg"),
        ("evaluate --arrival-rate nan --mu 1 -s 2", "--arrival-rate must be a rate"),
        ("evaluate --arrival-rate 40/h --mu 1 -s 2", "has a unit but --mu has none"),
        (f"evaluate {QUEUE} -s 11 --within 20", "--within has none"),
        (f"evaluate {QUEUE} -s 2.5", "--servers must be a whole number"),
        (f"evaluate {QUEUE}", "number of --servers"),
        (f"evaluate {QUEUE} -s 9 --theta1 3/h", "--patience or its rate --theta1"),
        (f"evaluate {QUEUE} -s 9 --standing 4", "give the number of --seats"),
        (f"evaluate {QUEUE} -s 9 --stage places=4", "--stage or --patience"),
        ("evaluate --lam 1 --mu 1 -s 2 --stage plces=4", "did you mean places?"),
        ("evaluate --lam 1 --mu 1 -s 2 --stage theta=1 --stage theta=2", "Stage 1 of --stage is"),
        ("evaluate --lam 1 --service-time 0 -s 2", "--service-time must be above 0"),
        ("evaluate --lam 1 --mu 1 -s 2 --method normal", "needs a finite patience"),
        ("evaluate --lam 1e9 --mu 1 -s 2", "above the limit"),
        (f"staff {QUEUE}", "at least one target"),
        (f"staff {QUEUE} --max-abandon 5", "for 5% add the %"),
        (f"staff {QUEUE} --max-abandon 1", "for 1% write 1%"),
        (f"staff {QUEUE} --service-level 80%", "needs --within"),
        (f"staff {QUEUE} --max-block 1%", "the queue has no end"),
        (f"staff {QUEUE} --max-standing 1%", "everybody has a seat"),
        (f"staff {QUEUE} --max-abandon 5% --shrinkage 100%", "leaves nobody"),
        (f"staff {QUEUE} --max-occupancy 80% --method normal", "cannot judge --max-occupancy"),
        (f"staff {QUEUE} --max-abandon 5% --sheet 2", "give one with --forecast"),
        ("staff --lam 5 --mu 1 --max-abandon 5%", "nobody gives up"),
        ("staff --lam 5 --mu 1 --seats 0 --max-mean-wait 1", "nowhere to wait"),
        ("staff --forecast none.csv --max-queueing 5%", "none.csv"),
    ],
)
def test_bad_input_gets_one_sentence_that_names_the_cause(command, cause):
    assert cause in refusal(command)


def test_an_unstable_queue_is_called_unstable_with_the_servers_that_would_do():
    message = refusal("evaluate --lam 50 --mu 1 -s 30 --n1 5 --theta1 2 --theta2 0", exit_code=3)
    assert "unstable" in message
    assert "at least 41 servers" in message


def test_a_perfect_target_cannot_be_met():
    assert "No number of servers" in refusal(f"staff {QUEUE} --max-abandon 0", exit_code=3)


def test_units_give_seconds_and_the_same_queue_as_bare_numbers():
    timed = answer(f"evaluate {QUEUE} -s 11 --within 0:00:30")
    bare = answer("evaluate --lam 10 --mu 1 --theta1 1.5 -s 11 --within 0.16666666666666666")
    assert (timed["units"]["duration"], bare["units"]) == ("seconds", None)
    bare["measures"]["wait_served"] *= 180
    assert timed["measures"] == pytest.approx(bare["measures"])


def test_an_approximate_headcount_shows_the_exact_measures_and_warns_if_they_miss():
    found = answer("staff --lam 4 --mu 1 --theta1 2 --max-abandon 1% --method normal")
    assert found["measures"]["p_abandon"] <= 0.01 < found["exact"]["p_abandon"]
    assert "misses its targets" in found["warnings"][0]


def test_staff_for_a_forecast_equals_staff_for_each_row():
    targets = "--patience 3min --max-abandon 5% --shrinkage 30%"
    table = rows(run(f"staff --forecast {{}} {targets}", DATA / "forecasts/clean.csv").stdout)
    assert list(table[0])[:6] == [
        *("start", "volume", "service_time", "required", "fractional", "scheduled")
    ]
    for row in table:
        one = answer(
            f"staff --lam {row['volume']}/15min --service-time {row['service_time']}s {targets}"
        )
        assert (int(row["required"]), int(row["scheduled"])) == (one["servers"], one["scheduled"])
        assert float(row["fractional"]) == pytest.approx(one["fractional"])


def test_errors_use_the_spelling_that_was_typed():
    command = [sys.executable, "-m", "queueplan", "evaluate", "--lam=-1", "--mu", "1", "-s", "1"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "Error: --lam cannot be negative, but is '-1'.\n")


def test_one_queue_is_staffed_without_the_heavy_libraries():
    code = (
        "import sys; from queueplan.cli.main import build_app;"
        f"build_app()('staff {QUEUE} --max-abandon 5%'.split(), standalone_mode=False);"
        "print({'pandas', 'pulp', 'rich', 'scipy.optimize'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert output.startswith("You need 13 servers")
    assert output.endswith("set()\n")
