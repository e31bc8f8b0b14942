"""Simulates interval reports. Run from tests/, it remakes the made-up history in configs/.

python -m support.example_history
"""

import math
import random
from collections import defaultdict
from datetime import date, timedelta

import pandas as pd

from support import ROOT
from support.simulator import _Day

HALF_HOUR = 1800
AVAILABILITY, SERVICE_TIME, PATIENCE = 0.85, 240, 180
FIRST_DAY, WEEKS = date(2026, 10, 5), 16
CALLS = (1000, 860, 800, 780, 720)  # from Monday to Friday
CLOSED = (date(2026, 11, 26), date(2026, 12, 25), date(2027, 1, 1))
QUIET = (date(2026, 10, 12), date(2026, 11, 11), date(2027, 1, 18))  # the other US holidays


def report_of_day(dice, day, volume, staff, service_time, availability=1.0, within=20):
    """One day's report by half hours from 08:00, simulated customer by customer.

    The simulator keeps no handling times, so each interval's mean is drawn from its distribution.
    """
    totals = defaultdict(lambda: [0.0] * len(volume))
    opening = _Day(dice, totals, availability / service_time, [(math.inf, 1 / PATIENCE)], within)
    opening.run([calls / HALF_HOUR for calls in volume], staff, HALF_HOUR, "finish")
    answered = [max(count, 1) for count in totals["answered"]]
    lost = zip(totals["held"], totals["p_renege"], strict=True)
    return pd.DataFrame(
        {
            "start": pd.date_range(f"{day} 08:00", periods=len(volume), freq="30min"),
            "offered": map(int, totals["arrived"]),
            "abandoned": map(int, totals["p_renege"]),
            f"answered within {within}s": map(int, totals["service_level"]),
            "ASA (s)": [round(w / n, 1) for w, n in zip(totals["waited"], answered, strict=True)],
            "time to abandon (s)": [round(w / max(n, 1), 1) for w, n in lost],
            "AHT (s)": [round(dice.gammavariate(n, service_time / n)) for n in answered],
            "staff": staff,
        }
    )


def made_up_weeks(dice, first, weeks, slower=1.0):
    """A centre that is open on weekdays until 18:00, and staffed for its usual volume."""
    shape = [
        1 + 1.3 * math.exp(-((i - 5) ** 2) / 14) + math.exp(-((i - 13) ** 2) / 16)
        for i in range(20)
    ]
    reports = []
    for day in (first + timedelta(n) for n in range(7 * weeks)):
        if day.weekday() >= len(CALLS) or day in CLOSED:
            continue
        usual = [CALLS[day.weekday()] * share / sum(shape) for share in shape]
        usual = [calls * (0.6 if day in QUIET else 1) for calls in usual]
        loads = [calls * SERVICE_TIME / AVAILABILITY / HALF_HOUR for calls in usual]
        staff = [round(load + 0.75 * math.sqrt(load)) for load in loads]
        factor = dice.gauss(1, 0.04) * (1.15 if day - timedelta(1) in QUIET else 1)
        service_time = SERVICE_TIME * slower * dice.gauss(1, 0.04)
        volume = [calls * factor for calls in usual]
        reports.append(report_of_day(dice, day, volume, staff, service_time, AVAILABILITY))
    return pd.concat(reports)


def example_files():
    """The history, and the week after it, in which calls took 15% longer."""
    dice = random.Random(1)
    tables = {
        "made_up_history.csv": made_up_weeks(dice, FIRST_DAY, WEEKS),
        "made_up_actuals.csv": made_up_weeks(dice, FIRST_DAY + timedelta(weeks=WEEKS), 1, 1.15),
    }
    return {
        name: table.to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n")
        for name, table in tables.items()
    }


if __name__ == "__main__":
    for name, text in example_files().items():
        (ROOT / "configs" / name).write_bytes(text.encode())
