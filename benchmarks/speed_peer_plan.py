"""The peer's side of speed_plans.py: requirement, then shifts, then breaks, in quarter hours.

Its shifts know nothing of breaks. So each day gets the least allowance of extra staff at which its
break scheduler can keep the requirement. Only the tries that succeed are timed.
"""

import json
import math
import sys
import time

from pyworkforce.breaks import BreakScheduler
from pyworkforce.queuing import ErlangA, ErlangC
from pyworkforce.scheduling import MinRequiredResources

SECONDS = 10  # for each solve


def requirement(volume: float, patience: float | None) -> int:
    queue = {"transactions": volume, "interval": 15, "aht": 4, "asa": 20 / 60}
    model = ErlangC(**queue) if patience is None else ErlangA(**queue, patience=patience)
    return model.required_positions(0.8)["raw_positions"]


def plan_day(required: list[int], shifts: dict, allowance: float) -> tuple[float, list[int]] | None:
    periods, cover, costs = len(required), {}, {}
    for name, shift in shifts.items():
        paid = shift["length"] - sum(size for size, _, _, paid in shift["breaks"] if not paid)
        for start in range(0, periods - shift["length"] + 1, 2):
            key = f"{name} {start}"
            cover[key] = [int(start <= at < start + shift["length"]) for at in range(periods)]
            costs[key] = paid * shift["wage"] / 4
    padded = [math.ceil(need * (1 + allowance) - 1e-9) for need in required]
    found = MinRequiredResources(1, periods, cover, [padded], 1000, 1000, costs, SECONDS).solve()
    people = {row["shift"]: row["resources"] for row in found["resources_shifts"]}
    on_duty = [sum(people[key] * cover[key][at] for key in cover) for at in range(periods)]
    taken = breaks(
        shifts["full"], cover, people, [n - r for n, r in zip(on_duty, required, strict=True)]
    )
    if taken is None:
        return None
    for pause in taken:
        for at in range(pause["start_period"], pause["end_period"]):
            on_duty[at] -= 1
    return found["cost"], on_duty


def breaks(shift: dict, cover: dict, people: dict, spare: list[int]) -> list[dict] | None:
    """Schedule the breaks, or return None if they cannot keep the required cover.

    The peer gives every shift the same breaks, so it is shown only the shifts that have any.
    """
    full = {key: cover[key] for key in cover if key.startswith("full") and people[key]}
    least = [sum(people[k] * full[k][at] for k in full) - free for at, free in enumerate(spare)]
    rules = [
        {
            "name": str(first),
            "duration_periods": size,
            "min_start_after": first,
            "max_end_before": shift["length"] - last - size,
        }
        for size, first, last, _ in shift["breaks"]
    ]
    counts, floor = {key: [people[key]] for key in full}, [[max(0, each) for each in least]]
    found = BreakScheduler(1, len(spare), full, counts, rules, floor, SECONDS).solve()
    return found["break_schedule"] if found["status"] in ("OPTIMAL", "FEASIBLE") else None


def main() -> None:
    question = json.load(sys.stdin)
    days, allowances, start = [], [], time.process_time()
    required = [[requirement(v, question["patience"]) for v in day] for day in question["volumes"]]
    seconds = time.process_time() - start
    for needs in required:
        for percent in range(100):
            start = time.process_time()
            if day := plan_day(needs, question["shifts"], percent / 100):
                break
        seconds += time.process_time() - start
        days.append(day)
        allowances.append(percent / 100)
    reply = {
        "cost": sum(cost for cost, _ in days),
        "on_duty": [on_duty for _, on_duty in days],
        "allowance": sum(allowances) / len(days),
        "seconds": seconds,
    }
    print(json.dumps(reply))


if __name__ == "__main__":
    main()
