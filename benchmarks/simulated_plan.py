"""Time the clinic example's simulated week: planned, and then checked."""

import tempfile
import time
from pathlib import Path

from process import run
from tables import print_table

import queueplan

SCENARIO = Path(__file__).parent.parent / "configs" / "clinic.toml"


def main() -> None:
    queueplan.plan(SCENARIO)  # compiles and loads the inner loops
    began = time.perf_counter()
    plan = queueplan.plan(SCENARIO)
    planned = time.perf_counter()
    queueplan.check(SCENARIO, plan.shifts)
    checked = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        whole_plan = run("plan", SCENARIO, "--out", folder)
        whole_check = run("check", SCENARIO, "--schedule", Path(folder, "shifts.csv"))
    print_table(
        ["Task", "In the library", "As a whole command"],
        [
            ["Plan", f"{planned - began:.1f} s", f"{whole_plan.seconds:.1f} s"],
            ["Check", f"{checked - planned:.1f} s", f"{whole_check.seconds:.1f} s"],
        ],
    )


if __name__ == "__main__":
    main()
