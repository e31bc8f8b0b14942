"""Time `queueplan plan` beside the first release, by the clock, and fail if it misses its goals.

The scenarios are that release's call centre, the large all-hours week of `plan_times`, and any that
are named. Run it in a clone, on an idle machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import venv
from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path

from plan_times import write_scenarios
from process import THIS_VERSION, Run, run
from tables import print_table

HEADINGS = ("Scenario", "Release", "Now", "Faster", "CPU now", "Cost", "Change", "Memory", "Goals")
RELEASE = "4a53926"
MIN_SPEED_UP, MAX_EXTRA_COST, MAX_GIGABYTES = 2.5, 0.002, 1


def export_release(folder: Path) -> Path:
    """Write the release's source into a folder, and return that."""
    folder.mkdir()
    repository = Path(__file__).parent.parent
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=repository)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def install(source: Path, folder: Path) -> Path:
    """Install a source folder in a new virtual environment, and return its command."""
    venv.create(folder, with_pip=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", source], check=True)
    return folder / "bin/queueplan"


def fastest_runs(scenario: Path, programs: Sequence[Sequence[object]], repeats: int) -> list[Run]:
    """Return each program's fastest run. They take turns, so that other load slows them alike."""
    rounds = [[run("plan", scenario, program=each) for each in programs] for _ in range(repeats)]
    return [min(runs, key=attrgetter("seconds")) for runs in zip(*rounds, strict=True)]


def compare(name: str, old: Run, new: Run) -> tuple[str, ...]:
    speed_up, change = old.seconds / new.seconds, new.answer["cost"] / old.answer["cost"] - 1
    goals = {
        "speed": speed_up >= MIN_SPEED_UP,
        "cost": change <= MAX_EXTRA_COST,
        "memory": new.gigabytes <= MAX_GIGABYTES,
        "a whole plan": new.answer["status"] != "short" and not new.answer["stopped"],
    }
    missed = ", ".join(goal for goal, is_met in goals.items() if not is_met)
    return (
        name,
        f"{old.seconds:.1f} s",
        f"{new.seconds:.1f} s",
        f"{speed_up:.2f}",
        f"{new.cpu_seconds:.1f} s",
        f"{new.answer['cost']:,.0f}",
        f"{change:+.2%}",
        f"{new.gigabytes:.2f} GB",
        f"missed {missed}" if missed else "met",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", type=Path, nargs="*")
    parser.add_argument("--release", type=Path, help="its queueplan command; else it is installed")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="time only the scenarios with this in the name")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = export_release(folder / "source")
        programs = [(options.release or install(source, folder / "venv"),), THIS_VERSION]
        made_up = {path.stem: path for path in write_scenarios(folder)}
        example = source / "configs/call_centre.toml"
        # Both get their bytecode and machine code cached, as they would after a user's first run.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
        fastest_runs(example, programs, 1)
        rows = [
            compare(scenario.stem, *fastest_runs(scenario, programs, options.repeats))
            for scenario in (example, made_up["large_all_hours_carry_over"], *options.scenarios)
            if options.only in scenario.stem
        ]
    print_table(HEADINGS, rows)
    sys.exit(any(row[-1] != "met" for row in rows))


if __name__ == "__main__":
    main()
