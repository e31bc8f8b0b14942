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
        (f"evaluate {QUEUE} -s '2\n5'", r"not '2\n5'"),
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
        "print({'flask', 'pandas', 'pulp', 'rich', 'scipy.optimize'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert output.startswith("You need 13 servers")
    assert output.endswith("set()\n")


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("staff --lam 5 --mu 1 --theta1 1 --max-mean-queue 10", "allow serving nobody"),
        ("staff --lam 5 --mu 1 --max-mean-wait 10", "one server fewer the queue would be unstable"),
        ("seats --lam 5 --mu 1 -s 0 --theta1 1 --max-abandon 5%", "abandonment below 100% with"),
        (
            "seats --lam 9 --mu 1 -s 5 --theta1 0 --max-block 5%",
            "the share turned away below 44.4%",
        ),
        (
            "seats --lam 9 --mu 1 -s 5 --theta2 0 --max-mean-queue 3",
            "keeps the queue stable with 5",
        ),
        ("seats --lam 5 --mu 1 -s 6 --theta2 1..9 --tolerance 5%", "needs a --patience"),
        (
            "seats --lam 20 --mu 1 -s 14 --theta1 1.25 --n2 1 --theta2 2.5..100 --max-abandon 32%",
            "At worst 33% of customers find no seat",
        ),
        ("seats --lam 5 --mu 1 -s 6 --theta2 1...9 --max-abandon 9%", "one value or one range"),
        ("patience --lam 0 --mu 1 -s 3 --observed-abandon 5%", "this queue loses 0%."),
        ("patience --lam 5 --mu 1 -s 6 --stage theta=0 --max-abandon 5%", "Leave the patience"),
        ("max-load --mu 1 -s 20000000 --theta1 1 --max-abandon 5%", "limit of 10,000,000 Erlangs"),
        ("tradeoff --lam 5 --mu 1 --server-cost 1 --abandon-cost 3", "changes nothing"),
        ("tradeoff --lam 5 --mu 1 --server-cost 1 --wait-cost ''", "--wait-cost must be a rate"),
        (
            "tradeoff --lam 5 --mu 1 --server-cost 1 --seat-cost 1 --max-mean-wait 1",
            "costs nothing",
        ),
        (
            "tradeoff --lam 5 --mu 1 --theta1 1 --server-cost 1e-3 --abandon-cost 3e-3",
            "at 0.00748 per unit of time.",
        ),
    ],
)
def test_a_corner_is_put_in_words_that_are_true(command, said):
    result = run(command)
    assert said in result.stderr + result.stdout


@pytest.mark.parametrize(
    "command",
    [
        "staff --lam 200 --mu 1 --theta1 6 --max-mean-queue 0.072 --within 0.051 --method poisson",
        "tradeoff --lam 1000 --mu 1 --server-cost 1e30 --seat-cost 1 --max-abandon 5%",
    ],
)
def test_an_answer_fits_in_80_columns(command):
    assert 0 < max(map(len, run(command).stdout.splitlines())) <= 80


def test_with_no_servers_exactly_everybody_queues_and_is_lost():
    measures = answer("evaluate --lam 0.01 --mu 1 --theta1 1 -s 0")["measures"]
    assert (measures["p_queue"], measures["p_abandon"]) == (1, 1)


def test_an_interval_with_customers_and_no_servers_has_no_occupancy():
    command = "staff --forecast {} --patience 1s --max-mean-queue 50"
    table = rows(run(command, DATA / "forecasts/clean.csv").stdout)
    busy = [row for row in table if float(row["volume"])]
    assert {(row["required"], row["occupancy"]) for row in busy} == {("0", "")}
