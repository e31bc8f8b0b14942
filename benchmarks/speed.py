"""Measure queueplan beside pyworkforce, and print the tables of docs/methods/performance.md."""

import argparse
import os
import platform
from importlib.metadata import version
from pathlib import Path

from peer import FOLDER, REQUIREMENT, Peer
from tables import print_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", help="Python 3.12 or later for the peer; by default, found")
    parser.add_argument("--peer-folder", type=Path, default=FOLDER, help="the peer's environment")
    options = parser.parse_args()
    peer = Peer.install(options.python, options.peer_folder)

    # One core for both sides. NumPy reads these when it is imported.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    import speed_limits
    import speed_plans
    import speed_staffing

    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "typer"))
    print(f"Python {platform.python_version()}, {packages}; {REQUIREMENT}. ~ is extrapolated.")
    times, answers = zip(*speed_staffing.comparisons(peer), strict=True)
    print_table(speed_staffing.HEADINGS, times)
    print_table(speed_staffing.ANSWER_HEADINGS, answers)
    print_table(speed_staffing.ROOM_HEADINGS, speed_staffing.rooms())
    print_table(speed_limits.HEADINGS, speed_limits.limits())
    print_table(speed_plans.HEADINGS, speed_plans.comparison(peer))
    print_table(speed_plans.GROWTH_HEADINGS, speed_plans.growth())


if __name__ == "__main__":
    main()
