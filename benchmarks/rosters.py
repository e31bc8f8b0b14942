"""Time rosters: of made-up teams for one week and for four, and of any scenarios named."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import made_up
import numpy as np
import pandas as pd
from process import Run, run
from tables import print_table

HEADINGS = ("Scenario", "Status", "Cost", "Bound", "Time", "CPU", "Memory")

# Whether it is always open, the size of its forecast, and its people on each contract.
_SITES = {"weekdays": (False, 128, 75), "all_hours": (True, 40, 42)}
_SCENARIO = """
[forecast]
file = "{name}.csv"
interval = "30min"

[queue]
service_time = "4min"
patience = "3min"

[targets.interval]
service_level = "80%"
within = "20s"

[model]
carry_over = {carry_over}

[[shift]]
name = "long"
length = "8h"
wage = 20
start_every = "1h"

[[shift]]
name = "short"
length = "4h"
wage = 22
start_every = "1h"

[roster]
people = "{site}_people.csv"
rest = "11h"

[[contract]]
name = "full"
shifts = ["long"]
min_hours = 24
max_hours = 40
days_off_in_row = 2
max_days_in_row = 6
start_spread = "2h"

[[contract]]
name = "part"
max_hours = 24
max_shifts = 4
"""


def write_scenarios(folder: Path) -> Iterator[tuple[Path, Path]]:
    """Yield the scenarios of each made-up site and model, for one week and for four."""
    for site, (always_open, size, people) in _SITES.items():
        contracts = np.repeat(["full", "part"], [people // 2, people - people // 2])
        team = {"name": [f"Person {number}" for number in range(people)], "contract": contracts}
        pd.DataFrame(team).to_csv(folder / f"{site}_people.csv", index=False)
        for model, carry_over in (("steady", "false"), ("carry_over", "true")):
            one, four = (folder / f"{site}_{model}_{weeks}.toml" for weeks in (1, 4))
            for path, weeks in ((one, 1), (four, 4)):
                forecast = made_up.forecast(weeks, always_open, size)
                forecast.to_csv(path.with_suffix(".csv"), index=False)
                path.write_text(_SCENARIO.format(name=path.stem, site=site, carry_over=carry_over))
            yield one, four


def describe(scenario: Path, planned: Run) -> tuple[str, ...]:
    plan = planned.answer
    return (
        f"{scenario.parent.name}/{scenario.stem}",
        plan["status"] + ", stopped" * bool(plan["stopped"]),
        f"{plan['cost']:,.0f}",
        "" if plan["bound"] is None else f"{plan['bound']:,.0f}",
        f"{planned.seconds:.1f} s",
        f"{planned.cpu_seconds:.1f} s",
        f"{planned.gigabytes:.2f} GB",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="*")
    named = parser.parse_args().scenarios
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name, "made_up")).mkdir()
        pairs = list(write_scenarios(folder))
        run("plan", pairs[1][0])  # compiles the inner loops
        paths = [*(path for pair in pairs for path in pair), *named]
        runs = {path: run("plan", path) for path in paths}
    print_table(HEADINGS, [describe(*each) for each in runs.items()])
    ratios = [(four.stem, f"{runs[four].seconds / runs[one].seconds:.1f}") for one, four in pairs]
    print_table(("Scenario", "Four weeks' time over one's"), ratios)


if __name__ == "__main__":
    main()
