"""Compare plans and bounds under carry-over with brute force, on seeded tiny scenarios.

Some are planned twice more: with a budget of exactly the optimum, and with one just below it. The
exit code is 1 if there is any fault.
"""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tables import print_table

from queueplan import plan

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from support.tiny_plans import FAULTS, TinyCase, faults, tiny_case

COUNTS = ("Scenarios", "With no plan", "Proved `short`", "Proved `optimal`")


def variants(seed: int) -> Iterator[tuple[TinyCase, float]]:
    """Yield a seed's scenario with its optimum, and for some seeds the two with a tight budget."""
    case = tiny_case(seed)
    optimum = case.optimum()
    yield case, optimum
    if seed % 4 == 0 and not (any(case.prices) or case.limits or case.kinds[0].min_per_day):
        yield replace(case, limits=(("budget", optimum),)), optimum
        yield replace(case, limits=(("budget", optimum - 0.1),)), math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="the number of seeds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.count):
        for case, optimum in variants(seed):
            result = plan(case.scenario())
            flags = (True, optimum == math.inf, result.proved_short, result.status == "optimal")
            tally.update(count for count, flag in zip(COUNTS, flags, strict=True) if flag)
            for fault in faults(result, optimum):
                tally[fault] += 1
                print(f"Seed {seed} {case.limits}: {fault}, {result.cost} for {optimum}")
    print_table(("", "Count"), [(row, str(tally[row])) for row in (*COUNTS, *FAULTS)])
    sys.exit(any(tally[fault] for fault in FAULTS))


if __name__ == "__main__":
    main()
