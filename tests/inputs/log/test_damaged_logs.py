"""Whatever happened to a file, the result is an answer or an InputError."""

import json
import random
import tomllib

import pytest

from queueplan import InputError, fit
from queueplan.reports.text.fit import fit_summary
from support.logs import interval_report, simulate, with_stamps

LOG = simulate(150, per_hour=40, servers=2, patience=(500, 100), seats=1).frame()
FILES = {
    "durations": LOG,
    "stamps": with_stamps(LOG),
    "report": interval_report(LOG).round({"Mean wait of all callers": 1, "AHT": 1}),
}
NUMBERS = ["", "0", "1", "2", "0.0004", "37.5", "100000", "1e11"]  # these get past the parsers
JUNK = [
    *[" ", "-", "-1", "1e400", "nan", "inf", "NULL", "1,5", "5%"],
    *["0:00", "24:00", "99:99", "-0:05", "09:00-09:30", "3min", "9" * 30, "20270104", "46391.5"],
    *["0001-01-01 00:00:00", "9999-12-31 23:59:59", "2027-02-30 10:00", "2027-01-04", "Mon"],
    *["2027-01-04T01:00:00Z", "2027-01-04 01:00+05:30", "1970-01-01 00:00:01", "1799020800"],
    *['"', "\0", "\n", "é", "Total", "Abandoned", "Answered", "Queue", "Date", "Wait", "Offered"],
]


def damage(rows, draw):
    row, column = draw.randrange(len(rows)), draw.randrange(5)
    junk = draw.choice(draw.choice([NUMBERS, JUNK]))
    match draw.randrange(8):
        case 0:
            return rows[: draw.choice([1, 2, 3, row + 1])]
        case 1:
            return rows[row:]
        case 2:
            return [cells[:column] + cells[column + 1 :] for cells in rows]
        case 3:
            return rows + rows[row : row + 20]
        case 4:
            hit = range(1, len(rows), draw.choice([1, 1, 2, 9]))
        case 5:
            hit = [0]
        case _:
            hit = [row]
    return [
        [*cells[:column], junk, *cells[column + 1 :]] if index in hit else cells
        for index, cells in enumerate(rows)
    ]


def is_answered(name, seed, folder):
    draw = random.Random(seed)
    rows = [line.split(",") for line in FILES[name].to_csv(index=False).splitlines()]
    for _ in range(draw.randint(1, 3)):
        rows = damage(rows, draw)
    (folder / "log.csv").write_text("\n".join(map(",".join, rows)), "utf-8")
    settings = draw.choice([{}, {}, {}, {"seats": 1}, {"timezone": "Europe/Berlin"}])
    try:
        result = fit(folder / "log.csv", out=folder, **settings)
    except InputError:
        return False
    assert 0 <= (result.abandoned or 0) <= result.calls
    assert result.patience is None or result.patience_low <= result.patience <= result.patience_high
    assert "nan" not in fit_summary(result).text().split()
    assert json.loads((folder / "summary.json").read_text())["calls"] == result.calls
    assert tomllib.loads((folder / "scenario.toml").read_text())["shift"]
    return True


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_an_answer_or_an_input_error(name, tmp_path):
    answered = [is_answered(name, seed, tmp_path) for seed in range(60)]
    assert 0.1 < sum(answered) / len(answered) < 0.9
