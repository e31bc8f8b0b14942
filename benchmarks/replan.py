"""Time the repair of a made-up call centre's day, with 100 people, 15% more calls and 6 absent."""

import tempfile
import time
from importlib.resources import files
from pathlib import Path

import pandas as pd
from tables import print_table

from queueplan import Scenario, plan, replan

HEADINGS = ("Schedule", "Status", "Changes", "Extra pay", "CPU time")
NOW = "2027-01-26 11:00"
BREAKS = [
    {"length": "15min", "earliest": "1h30min", "latest": "2h30min"},
    {"length": "30min", "earliest": "3h30min", "latest": "5h", "paid": False},
]


def tables() -> dict[str, object]:
    calls = pd.read_csv(str(files("queueplan.configs") / "call_centre.csv"))
    return {
        "forecast": {"file": calls[calls["start"].str.startswith(NOW[:10])], "scale": 2.2},
        "queue": {"patience": "3min"},
        "targets": {
            "day": {"service_level": "80%", "within": "20s"},
            "interval": {"max_abandon": "8%"},
        },
        "staff": {"shrinkage": "12%"},
        "shift": [
            {
                "name": "full",
                "length": "8h30min",
                "wage": 20,
                "start_every": "30min",
                "breaks": BREAKS,
            },
            {"name": "part", "length": "4h", "wage": 22, "start_every": "30min"},
        ],
    }


def main() -> None:
    anonymous = Scenario(**tables())
    shifts = plan(anonymous).shifts
    roster = shifts.loc[shifts.index.repeat(shifts["people"])].drop(columns=["people", "cost"])
    names = [f"Agent {number}" for number in range(1, 101)]
    roster.insert(0, "name", names[: len(roster)])
    with tempfile.TemporaryDirectory() as folder:
        people = Path(folder, "people.csv")
        team = pd.DataFrame(
            {"name": names, "contract": "any", "wage": 19 + pd.RangeIndex(100) / 25}
        )
        team.to_csv(people, index=False)
        named = Scenario(
            **tables(), roster={"people": people, "rest": "11h"}, contract=[{"name": "any"}]
        )
        rows = []
        for title, scenario, schedule, absent in (
            (f"{len(roster)} shifts", anonymous, shifts, 6),
            ("100 people", named, roster, names[5:35:5]),
        ):
            began = time.process_time()
            result = replan(
                scenario, schedule, now=NOW, volume="+15%", absent=absent, overtime="2h"
            )
            seconds = f"{time.process_time() - began:.1f} s"
            rows.append(
                (
                    title,
                    result.status,
                    str(len(result.changes)),
                    f"{result.extra_cost:,.0f}",
                    seconds,
                )
            )
    print_table(HEADINGS, rows)


if __name__ == "__main__":
    main()
