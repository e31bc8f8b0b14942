"""Builds a first set of tours greedily, and turns any tours into a roster that keeps the limits.

Every rule on a person still holds when a shift is taken from their tour, which `trimmed` uses.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from queueplan.models.queue import Floats

from ..planning.schedule import Assignment
from ..planning.search.diving import dive
from ..planning.search.stopping import TimeBudget
from ..service.targets import Mask
from .columns import TourMaster
from .programme import Draft, RosterModel, Shifts

_MAX_TOP_UPS = 40
_BRANCH_WORK = 15  # HiGHS's progress reports, to place breaks that a dive placed badly


def greedy_tours(master: TourMaster) -> list[Shifts]:
    """Give each person in turn the tour that covers most of what is still open."""
    model, shift_set = master.model, master.model.shift_set
    need = model.problem.shrinkage.people(model.coverage.marginal_allocation(model.coverage.floor))
    rows = np.concatenate([shift.rows for shift in model.candidates])
    firsts = np.cumsum([0, *(len(shift.rows) for shift in model.candidates[:-1])])
    costs, gap = np.array([shift.cost for shift in model.candidates]), need.astype(float)
    minima = [each for each in shift_set.side_constraints if each.rule.kind.is_minimum]
    tours: list[Shifts] = [() for _ in model.team.people]
    counts = np.zeros(len(costs))
    for person in sorted(range(len(tours)), key=lambda p: -sum(model.team.people[p].min_hours)):
        worth = np.where(gap > 0, 1 + gap / np.maximum(need, 1), 0)
        prices = costs - model.unit * np.add.reduceat(worth[rows], firsts)
        for each in minima:
            if counts[each.shifts].sum() < -each.limit:
                prices[each.shifts] -= model.missing_penalty
        for tour in master.pricer.best(prices, among=[master.pool_of[person]])[0]:
            tours[person] = tuple(sorted(tour.shifts))
        for index in tours[person]:
            shift = model.candidates[index]
            counts[index] += 1
            gap[shift.rows] -= 1 - sum(window.size for window in shift.windows) / len(shift.rows)
    return tours


def topped_up(master: TourMaster, draft: Draft, open_shifts: Mask) -> list[Shifts]:
    """Add open shifts to the tours, one person at a time, for as long as that fills a gap."""
    model, tours, gap = master.model, list(draft.tours), draft.missing.copy()
    costs = np.array([shift.cost for shift in model.candidates])
    held = np.array([model.counts([tour]) > 0 for tour in tours])
    pools = [master.pool_of[person] for person in range(len(tours))]
    for _ in range(_MAX_TOP_UPS):
        filled = np.array([np.count_nonzero(gap[shift.rows] > 0) for shift in model.candidates])
        prices = np.where(held, 0, costs - model.missing_penalty * filled)
        barred = ~(held | (open_shifts & (filled > 0)))
        best = master.pricer.best(prices, among=pools, forbidden=barred, forced=held)
        offers = [
            (found[0].value - master.own_pay(person, tours[person]), person)
            for person, found in enumerate(best)
            if found and len(found[0].shifts) > len(tours[person])
        ]
        if not offers:
            break
        person = min(offers)[1]
        tours[person] = tuple(sorted(best[person][0].shifts))
        for index in (index for index in tours[person] if not held[person, index]):
            held[person, index] = True
            gap[model.candidates[index].rows] -= 1
    return tours


def trimmed(master: TourMaster, tours: Sequence[Shifts], open_shifts: Mask) -> list[Shifts]:
    """Drop the open shifts that are needed least, for as long as that mends a broken limit."""
    model, tours = master.model, list(tours)
    if not model.shift_set.side_constraints:
        return tours
    wages = np.array(
        [s.cost - sum(s.refunds(window).max() for window in s.windows) for s in model.candidates]
    )
    counts, surplus = model.counts(tours), _surplus(model, tours)
    pay = counts @ wages + sum(master.own_pay(*each) for each in enumerate(tours))

    def drop_one() -> bool:
        nonlocal pay
        excess = model.excess_over_limits(counts, pay)
        broken = [model.shift_set.side_constraints[row] for row in np.flatnonzero(excess)]
        guilty = {int(j) for each in broken for j in each.shifts[each.weights > 0] if counts[j]}
        for index in sorted(guilty, key=lambda j: -surplus[model.candidates[j].rows].mean()):
            fewer = counts - (np.arange(len(counts)) == index)
            for person in (
                p for p, tour in enumerate(tours) if open_shifts[index] and index in tour
            ):
                rest = tuple(shift for shift in tours[person] if shift != index)
                own = master.own_pay(person, rest) - master.own_pay(person, tours[person])
                after = model.excess_over_limits(fewer, pay - wages[index] + own)
                if (excess - after) @ model.overrun_penalties > 1:
                    tours[person], counts[:], pay = rest, fewer, pay - wages[index] + own
                    surplus[model.candidates[index].rows] -= 1
                    return True
        return False

    while drop_one():
        pass
    return tours


def greedy_breaks(model: RosterModel, tours: Sequence[Shifts]) -> list[Assignment]:
    """Return the tours' shifts, with each break in turn where most people are to spare."""
    surplus, shifts = _surplus(model, tours), []
    for shift in (model.candidates[index] for tour in tours for index in tour):
        starts, free = [], 0
        for window in shift.windows:
            spare = surplus[shift.rows].tolist()
            allowed = range(max(free, window.starts[0]), window.starts.stop)
            starts.append(max((min(spare[at : at + window.size]), at) for at in allowed)[1])
            free = starts[-1] + window.size
            surplus[shift.rows[starts[-1] : free]] -= 1
        shifts.append(shift.assignment(model.problem.horizon, tuple(starts), 1))
    return shifts


def best_breaks(
    master: TourMaster, tours: Sequence[Shifts], kept: Sequence[Assignment], budget: TimeBudget
) -> Sequence[Assignment]:
    """Return the tours' shifts with breaks placed by the programme, but those `kept` unchanged."""
    model = master.model
    if not any(model.breaks):
        return greedy_breaks(model, tours)
    stated = model.milp.variables
    lower, upper = stated.lower.copy(), stated.upper.copy()
    for variable, people in model.values(kept).items():
        lower[variable] = people
    lower[model.shifts] = upper[model.shifts] = model.counts(tours)
    pay = sum(master.own_pay(*each) for each in enumerate(tours))
    lower[model.own_pay] = upper[model.own_pay] = pay
    variables = replace(stated, lower=lower, upper=upper)
    relaxed = replace(model.milp.solve_relaxation(variables, budget), reduced_costs=None)
    values = None if relaxed.values is None else dive(model, variables, relaxed, budget)
    if values is None or stated.costs @ values > relaxed.bound + model.unit:
        found = model.milp.branch_and_bound(
            variables, budget, lambda done, *_: done >= _BRANCH_WORK, gap=0
        ).values
        if values is None or (found is not None and stated.costs @ found < stated.costs @ values):
            values = found
    return greedy_breaks(model, tours) if values is None else model.schedule(values).assignments


def _surplus(model: RosterModel, tours: Sequence[Shifts]) -> Floats:
    """Return the people on shift in each interval, less those that the floor needs."""
    surplus = -model.problem.shrinkage.people(model.coverage.floor).astype(float)
    for shift, people in zip(model.candidates, model.counts(tours), strict=True):
        surplus[shift.rows] += people
    return surplus
