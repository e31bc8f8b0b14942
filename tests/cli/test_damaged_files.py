"""Whatever is done to a plan's files and options, the outcome is an answer or a refusal."""

import json
import random
import re
import shlex

import pytest

from support.cli import run

CASES = 6  # for each command and each thing that is damaged

SCENARIO = """\
[forecast]
file = "forecast.csv"
from = 2027-03-27
to = 2027-03-28
interval = "1h"
repeat = false
timezone = "Europe/Berlin"
queue = "Sales"
[hours]
default = "08:00-12:00"
sun = "08:00-11:00"
[queue]
service_time = "4min"
stages = [{ places = 3, patience = "6min" }, { patience = "2min" }]
[targets.interval]
max_abandon = "10%"
service_level = "50%"
within = "20s"
[model]
carry_over = false
at_shift_end = "hand-over"
[staff]
shrinkage = "10%"
min_servers = 1
max_on_shift = 30
max_hours_per_week = 400
full_time_week = "40h"
[costs]
budget = 9000
premiums = [{ days = ["sun"], factor = 1.5 }, { hours = "11:00-06:00", factor = 1.25 }]
[[shift]]
name = "long"
length = "3h"
wage = 20
start_every = "1h"
earliest_start = "08:00"
max_share = "90%"
breaks = [{ length = "1h", earliest = "1h", latest = "1h", paid = false }]
[[shift]]
length = ["1h", "2h"]
cost = 70
days = ["sat", "sun"]
min_per_day = 1
max_per_day = 50
[solver]
time_limit = "4s"
gap = "5%"
"""
STARTS = [f"2027-03-{day} {hour:02}:00" for day in (27, 28) for hour in (8, 9, 10)]
FILES = {
    "site.toml": SCENARIO,
    "forecast.csv": "start,queue,volume,aht\n"
    + "".join(f"{at},{queue},30,240\n" for at in STARTS for queue in ("Sales", "Help")),
    "on_duty.csv": "start,on_duty\n" + "".join(f"{at},6\n" for at in STARTS),
    "shifts.csv": "shift,start,end,breaks,people,cost\n"
    "long,2027-03-27 08:00+01:00,2027-03-27 11:00+01:00,09:00-10:00,2,80\n"
    "shift 2,2027-03-27 08:00+01:00,2027-03-27 12:00+01:00,,5,350\n"
    "extra,2027-03-28 08:00+02:00,2027-03-28 11:00+02:00,,6,400\n",
    "rota.csv": "day,from,to,staff,lunch\nSat,08:00,12:00,6,\nSun,22:00,11:00,7,02:00-03:00\n",
}
COMMANDS = [
    "plan site.toml --out out",
    "plan site.toml --out sites --jobs 1 --resume",
    "check site.toml --schedule on_duty.csv --out checked",
    "check site.toml --schedule shifts.csv",
    "check site.toml --schedule rota.csv",
    "frontier site.toml --vary interval.max_abandon=5%..9% --steps 2",
    "seats --scenario site.toml --schedule shifts.csv --total-places 9 --max-abandon 20%",
]
TEXTS = [
    *(
        "",
        " ",
        "0",
        "-1",
        "0.5",
        "1000",
        "1e-30",
        "1e-320",
        "1e30",
        "1e999",
        "9" * 40,
        "inf",
        "nan",
    ),
    *("0%", "100%", "0s", "1s", "1e9h", "25h", "7d", "*", "..", "0..inf", "1,5", "٣", "½", "\0"),
    *("24:00", "00:00", "23:59:59", "00:00-00:00", "closed", "Mon", "Total", "~no one", "x" * 300),
    *("0001-01-01", "9999-12-31", "2072-03-27 08:00", "2027-03-28 02:30", "UTC", "+14:00", "/"),
]
LITERALS = [
    *("0", "-1", "0.5", "1000", "1e-320", "1e11", "1e29", "1e308", "9" * 30, "inf", "nan", "true"),
    *("[]", "{}", "[[]]", "[{}]", "[1, 2]", '["1h", "2h"]', '[1, "a"]', "{ a = 1 }", "[[1], 2]"),
    *("0001-01-01", "9999-12-31", "08:00:00", "2027-03-27T08:00:00Z"),
]
KEYS = [
    *("volume_sd", "confidence", "required_column", "volume_column", "time_column", "sheet"),
    *("date_order", "patience", "seats", "standing", "theta1", "service_rate", "max_mean_wait"),
    *("max_occupancy", "max_block", "abandon", "wait", "starts", "latest_start", "mon"),
]


def with_typo(rng, text):
    at = rng.randrange(len(text) or 1)
    return text[:at] + rng.choice(["", *"0 9.-e%/:=,\"'\n[{"]) + text[at + rng.randrange(2) :]


def with_other_lines(rng, text):
    lines = text.splitlines(keepends=True) or [""]
    one, other = rng.randrange(len(lines)), rng.randrange(len(lines))
    lines[one] = rng.choice(["", "", lines[other], lines[one] + lines[other]])
    return "".join(lines[: rng.choice([None, None, None, other + 1])])


def with_one_of(rng, text, pattern, new):
    found = rng.choice(list(re.finditer(pattern, text)) or [re.match("", text)])
    return text[: found.start()] + new + text[found.end() :]


def with_other_value(rng, text):
    if "[forecast]" not in text:
        return with_one_of(rng, text, r"[^,\n]+", rng.choice(TEXTS))
    value = rng.choice([rng.choice(LITERALS), json.dumps(rng.choice(TEXTS))])
    return with_one_of(rng, text, r'(?<== )("[^"]*"|[\w.-]+|\[[^]]*\])', value)


def with_other_name(rng, text):
    if "[forecast]" in text:
        return with_one_of(rng, text, r"\w+(?= =)", rng.choice(KEYS))
    names = ["start", "end", "date", "on_duty", "people", "breaks", "tz", "Mon", "agent", ""]
    return with_one_of(rng, text, r"\b[a-z_]+\b(?=.*\n[\dSl])", rng.choice(names))


def damage(rng, command, part):
    """The words to type and the files to read."""
    words, files = command.split(), dict(FILES)
    for _ in range(rng.choice([1, 1, 2])):
        if part == "options":
            at = rng.choice(
                [at for at, word in enumerate(command.split()) if at and word[0] != "-"]
            )
            words[at] = rng.choice([with_typo(rng, words[at]), rng.choice(TEXTS)]).lstrip("/.")
        else:
            ways = [with_typo, with_other_lines, with_other_name, *[with_other_value] * 4]
            files[part] = rng.choice(ways)(rng, files[part])
    return words, files


def outcome(words, files, folder):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    result = run(shlex.join([*words, "--json"]).replace("{", "{{").replace("}", "}}"))
    assert result.exit_code in (0, 2, 3), (words, files)
    assert "could not be planned" not in result.stderr, (words, files)  # a site's traceback
    if result.stdout:
        json.loads(result.stdout, parse_constant=pytest.fail)
    else:
        assert result.exit_code, (words, files)
        assert result.stderr, (words, files)
    return result


def parts_of(command):
    schedules = [word for word in command.split() if word.endswith(".csv")]
    return ["site.toml", "forecast.csv", "options", *schedules]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("command", COMMANDS)
def test_damage_gets_an_answer_or_a_refusal(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert outcome(command.split(), FILES, tmp_path).stdout
    rng = random.Random(command)
    for part in parts_of(command) * CASES:
        outcome(*damage(rng, command, part), tmp_path)
