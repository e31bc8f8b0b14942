"""Times `queueplan validate` on a made-up centre, and tests that availability is recovered."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import process

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from queueplan.fitting.calibration import calibrate
from queueplan.inputs.log import log_options, read_history
from support.histories import simulated_report

WEEKS = 4  # that are simulated, and then repeated to fill a year


def write_year(path: Path, team: int, patience: float, load: float) -> None:
    """Write a year of quarter hours of a centre that never closes."""
    weeks = simulated_report(
        team=team, days=7 * WEEKS, hours=(0, 24), minutes=15, patience=patience, load=load
    )
    copies = (
        weeks.assign(start=weeks["start"] + pd.Timedelta(weeks=first))
        for first in range(0, 52, WEEKS)
    )
    pd.concat(copies).to_csv(path, index=False)


def recovery(team: int, histories: int) -> str:
    """Return a table row of the availability found in histories whose true one is 80%."""
    reports = (simulated_report(team=team, seed=seed) for seed in range(histories))
    found = [calibrate(read_history(report, log_options()).intervals) for report in reports]
    final = [calibration.availability for calibration in found]
    raw = np.mean([calibration.model.availability for calibration in found])
    return f"| {team} | {raw:.1%} | {np.mean(final):.1%} | {min(final):.1%} to {max(final):.1%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--team", type=int, default=400, help="agents at the large centre's peak")
    parser.add_argument("--patience", type=float, default=180, help="seconds")
    parser.add_argument("--load", type=float, default=0.98, help="as a share of capacity")
    parser.add_argument("--histories", type=int, default=10, help="for each size of team")
    options = parser.parse_args()
    print("| Team | Before the allowance for chance | After | Range |\n|---|---|---|---|")
    for team in (2, 4, 8, 30) if options.histories else ():
        print(recovery(team, options.histories), flush=True)
    with tempfile.TemporaryDirectory() as folder:
        write_year(path := Path(folder, "year.csv"), options.team, options.patience, options.load)
        done = process.run("validate", path)
    print(
        f"{options.team} agents: {done.answer['days_tested']} days tested in {done.seconds:.0f} s "
        f"({done.cpu_seconds:.0f} s of CPU, {done.gigabytes:.2f} GB), at an availability of "
        f"{done.answer['availability']:.1%}"
    )


if __name__ == "__main__":
    main()
