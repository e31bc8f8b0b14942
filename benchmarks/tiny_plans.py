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
from queueplan.inputs.scenario.problem import load_problem
from queueplan.planning.search.context import SearchContext
from queueplan.planning.search.params import SearchParams
from queueplan.planning.search.stopping import TimeBudget
from queueplan.planning.shift_set import ShiftSet
from queueplan.planning.transient.lower_bound import lower_bound

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from support.tiny_plans import FAULTS, TinyCase, faults, tiny_case

COUNTS = ("Scenarios", "With no plan", "Proved `short`", "Proved `optimal`", "Bounded by policies")
TOO_HIGH = "Bound over policies above the optimum"


def variants(seed: int) -> Iterator[tuple[TinyCase, float]]:
    """Yield a seed's scenario with its optimum, and for some seeds the two with a tight budget."""
    case = tiny_case(seed)
    optimum = case.optimum()
    yield case, optimum
    if seed % 4 == 0 and not (any(case.prices) or case.limits or case.kinds[0].min_per_day):
        yield replace(case, limits=(("budget", optimum),)), optimum
        yield replace(case, limits=(("budget", optimum - 0.1),)), math.inf


def bound_alone(case: TinyCase, optimum: float) -> float:
    """Return the bound over policies, which a plan skips once the exact search has succeeded.

    It is told of a plan that is dearer than the optimum, so that it does not stop early.
    """
    shift_set = ShiftSet(load_problem(case.scenario()).problem)
    context = SearchContext(SearchParams(), TimeBudget(math.inf))
    return lower_bound(shift_set, None, 1.1 * optimum, context)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="the number of seeds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.count):
        for case, optimum in variants(seed):
            result, bound = plan(case.scenario()), bound_alone(case, optimum)
            is_optimal = result.status == "optimal"
            flags = (True, optimum == math.inf, result.proved_short, is_optimal, bound > 0)
            tally.update(count for count, flag in zip(COUNTS, flags, strict=True) if flag)
            for fault in faults(result, optimum) + [TOO_HIGH] * bool(bound > optimum + 1e-4):
                tally[fault] += 1
                print(f"Seed {seed} {case.limits}: {fault}, {result.cost} for {optimum}")
    print_table(("", "Count"), [(row, str(tally[row])) for row in (*COUNTS, *FAULTS, TOO_HIGH)])
    sys.exit(any(tally[fault] for fault in (*FAULTS, TOO_HIGH)))


if __name__ == "__main__":
    main()
