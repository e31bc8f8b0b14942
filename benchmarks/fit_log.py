"""Times `queueplan fit` on simulated logs, and counts the second stages that it finds in vain."""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import process

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from queueplan.fitting.exposure import tally_places
from queueplan.fitting.history import Customers
from queueplan.fitting.patience import best_split
from support.logs import MONDAY, simulate

CENTRES = {
    "10 servers": {"per_hour": 220, "servers": 10},
    "200 servers": {"per_hour": 4200, "servers": 200},
}


def write_logs(folder: Path, rows: int) -> None:
    """Write the same calls twice, with durations and with timestamps, in 17 columns each."""
    run = simulate(rows, per_hour=1050, servers=50, patience=(380, 200), seats=4)
    log, rng = run.frame(), np.random.default_rng(0)
    for number in range(12):
        log[f"Field {number + 1}"] = rng.integers(10 ** (number % 4 + 1), size=rows)
    log.to_csv(folder / "durations.csv", index=False)
    _, answered, ended = (MONDAY + pd.to_timedelta(moments, unit="s") for moments in run.seconds())
    log["Wait"], log["Handle time"] = answered.where(~run.abandoned), ended
    stamped = log.rename(columns={"Wait": "Answered", "Handle time": "Ended"})
    stamped.to_csv(folder / "timestamps.csv", index=False)


def measure(log: Path) -> str:
    """Run `fit` on a log, and return a table row of its time, memory and stages."""
    done = process.run("fit", log)
    first, second = done.answer["stages"]
    found = f"{first['places']} places at {first['patience']:.0f} s, {second['patience']:.0f} s"
    used = f"{done.seconds:.1f} | {done.cpu_seconds:.1f} | {done.gigabytes:.2f}"
    return f"| {log.stem} | {used} | {found} |"


def false_stages(logs: int, centre: dict[str, int]) -> int:
    """Return how many of `logs` simulated one-stage logs are given a second stage."""
    found = 0
    for seed in range(logs):
        run = simulate(5000, seed=seed, **centre)
        arrival, leaves, _ = run.seconds()
        split = best_split(
            tally_places(Customers(arrival, leaves - arrival, run.abandoned, run.service))
        )
        found += bool(split and split.supported)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_500_000)
    parser.add_argument("--logs", type=int, default=1000, help="one-stage logs for each centre")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own, as a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(write_logs, Path(name), options.rows).result()
        print("| Log | Seconds | CPU seconds | GB | Found (true: 4 places at 380 s, 200 s) |")
        print("|---|---|---|---|---|")
        for log in sorted(Path(name).iterdir()):
            print(measure(log), flush=True)
    for name, centre in CENTRES.items():
        print(f"{name}: a second stage in {false_stages(options.logs, centre)} of {options.logs}")


if __name__ == "__main__":
    main()
