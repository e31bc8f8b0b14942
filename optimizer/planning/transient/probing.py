"""Looks for cheaper plans among those that the linearization just rules out.

The linearization is exact only at one plan. For a small team, a cheaper plan often has a quite
different mix of shifts, which the model misjudges by part of a server. So a probe relaxes the
model's constraints and evaluates the cheapest plan under them. If that plan misses the targets, the
model gains the constraints that it broke as cutting planes, as in outer approximation.
"""

from dataclasses import replace

from ..search.context import SearchContext
from ..search.coverage import SeparableConstraint
from ..search.pipeline import PROBE, search
from .incumbent import Incumbent
from .sequential import cuts_at

_ALLOWANCES = (0.1, 0.3, 1.0)  # in servers, by which each constraint is relaxed
_EFFORT = 0.25
_PROBE_WORK = 45_000  # Erlangs times intervals, in the plans that are evaluated


def probe(incumbent: Incumbent, bound: float, context: SearchContext) -> None:
    """Offer the incumbent the plans that are cheaper under ever more optimistic models.

    It does nothing where evaluations are dear, and stops once the cost is within the gap of
    the proved `bound` or of the LP relaxation.
    """
    params, shift_set = context.params, incumbent.shift_set
    if not incumbent.is_cheap or incumbent.demand.sampling:
        return
    allowances, cuts = list(_ALLOWANCES), list[SeparableConstraint]()
    for _ in range(min(params.probes, int(_PROBE_WORK / incumbent.work / params.subproblems))):
        if not (allowances and (best := incumbent.schedule)) or incumbent.is_within(params.gap):
            return
        if incumbent.cost - bound <= params.gap * incumbent.cost:
            return
        if (coverage := incumbent.linearize(best.servers, -allowances[0])) is None:
            return
        model = replace(coverage, constraints=[*coverage.constraints, *cuts])
        found = search(PROBE, shift_set, model, best, context.auxiliary(_EFFORT))
        if found.cost >= incumbent.cost - 1e-6:
            allowances.pop(0)
        elif incumbent.offer(found.schedule):
            if incumbent.schedule is best:  # its losses were underrated
                allowances.pop(0)
        elif missed := incumbent.linearize(found.schedule.servers):
            cuts += cuts_at(found.schedule.servers, missed)
