"""Whatever is typed as a value, the outcome is an answer or a refusal."""

import json
import random
import shlex

import pytest

from queueplan.service.measures import MEASURES
from support import DATA
from support.cli import run

ROOM = "--service-time 50min --patience 40min --standing-patience 8min"
BARE = "--lam 5 --mu 1 --theta1 1 --n2 3 --theta2 2"
COMMANDS = [
    f"evaluate --arrival-rate 24/h {ROOM} --servers 20 --seats 4 --standing 9 --within 20s",
    f"evaluate {BARE} -s 4 --n1 2 --method normal",
    "evaluate --lam 5 --mu 1 -s 4 --stage places=2,theta=1 --stage places=3 --stage patience=2",
    f"staff --arrival-rate 24/h {ROOM} --seats 4 --service-level 80% --within 0:02:00",
    f"staff {BARE} --n1 2 --max-block 1% --max-occupancy 0.9 --max-mean-wait 2 --shrinkage 30%",
    "staff --forecast {} --patience 3min --max-abandon 5% --interval 30min --date-order dmy",
    f"seats --arrival-rate 24/h {ROOM} --servers 20 --max-abandon 10% --total-places 12 --z 1",
    "seats --lam 5 --mu 1 -s 4 --theta1 1 --theta2 0.5..10 --tolerance 5%",
    f"seats {BARE} -s 6 --max-standing 10% --max-mean-queue 2",
    "patience --lam 5 --mu 1 -s 6 --n1 2 --theta1 1 --for standing --max-queueing 35% --z 2",
    "patience --arrival-rate 200/h --service-time 3min --servers 12 --observed-abandon 6%",
    f"max-load --arrival-rate 24/h {ROOM} --servers 24 --seats 4 --max-abandon 5%",
    f"tradeoff {BARE} --server-cost 9 --seat-cost 1 --wait-cost 2 --abandon-cost 35",
]
VALUES = [
    *("", " ", "0", "-0", "1", "-1", "0.5", "1000", "1e-30", "1e-320", "1e30", "1e999", "9" * 40),
    *("inf", "-inf", "nan", "0%", "100%", "101%", "inf%", "1e-9%", "0s", "1e9h", "1/0s", "inf/h"),
    *("0/h", "1e9/s", "1/1e999h", "..", "1..", "0..inf", "1..2..3", "1,5", "1_0", "٣", "½", "\n"),
]
SHARES = {name for name, measure in MEASURES.items() if measure.kind == "share"}


def damaged(rng, text):
    at = rng.randrange(len(text))
    before, after = text[:at], text[at + 1 :]
    typos = [before, before + after, before + rng.choice("0.-e%/:=,h ") + after, text * 2]
    return rng.choice(rng.choice([typos, VALUES]))


def check_measures(found):
    for key, value in found.items() if isinstance(found, dict) else enumerate(found):
        if isinstance(value, dict | list):
            check_measures(value)
        elif key in MEASURES and value is not None:
            assert 0 <= value <= (1 if key in SHARES else float("inf")), key


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_a_damaged_value_gets_an_answer_or_a_refusal(command):
    rng = random.Random(command)
    for _ in range(20):
        words = command.split()
        for index in rng.sample(range(2, len(words), 2), rng.choice([1, 1, 2])):
            if words[index] != "{}":
                words[index] = damaged(rng, words[index])
        typed = shlex.join(words).replace("'{}'", "{}")
        result = run(f"{typed} --json", DATA / "forecasts/clean.csv")
        assert result.exit_code in (0, 2, 3), typed
        if result.exit_code:
            assert (result.stdout, bool(result.stderr)) == ("", True), typed
        else:
            check_measures(json.loads(result.stdout, parse_constant=pytest.fail))
