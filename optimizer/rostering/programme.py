"""The shift programme as a roster needs it: always feasible, and with the aims in one objective.

It adds to the variables and rows of `planning.search.milp`:

    own_pay     idle pay, and the difference that personal wages make
    m[t]        the servers that are missing in interval t                      integer
    e[r]        the excess over row r of the limits

    minimise    wages + own_pay + Σ loss_t(s[t]) + Σ penalty_t(m[t]) + Σ penalty·e[r]

    servers     s[t] - m[t] ≤ (1 - shrinkage)·d[t]
    (rules)     Σ weight[j]·x[j] - e[r] ≤ limit, with own_pay in the budget's row

The penalties rank the aims: keep the limits, miss the fewest servers, spread those that are
missing, and pay least. A roster that misses nothing pays no penalty, so a bound on this objective
is a bound on its cost. The rows that tie x and own_pay to people are added by `columns` or `exact`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from queueplan.models.queue import Floats

from ..planning.schedule import Assignment
from ..planning.search.coverage import CoverageModel
from ..planning.search.milp import ShiftModel
from ..planning.search.piecewise import add_functions
from ..planning.shift_set import ShiftSet
from ..service.capacity import Counts
from .roster import Duty, Roster
from .team import Team, day_of

# The indices of the candidate shifts that one person works, in rising order.
Shifts = tuple[int, ...]

# In units of the dearest shift, as for a plan without people.
_MISSING_PENALTY, _UNEVEN_PENALTY = 5000, 10
_SEGMENT_GROWTH = 1.5
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Draft:
    """A roster, with each person's tour and what the programme makes of it."""

    roster: Roster
    tours: Sequence[Shifts]
    excess: Floats  # over each row of the limits
    missing: Counts  # the servers to add in each interval for the coverage model to hold
    cost: float  # wages, idle pay and losses
    objective: float  # with the penalties
    rank: tuple[float, float]  # less is better; even a tiny excess outweighs the objective


class RosterModel(ShiftModel):
    """The programme for a team's shifts under a coverage model.

    `own_pay`, `servers`, `missing` and `overruns` hold the indices of own_pay, s, m and e.
    `needed` are lower limits on the people on duty, where there is shrinkage.
    """

    def __init__(self, shift_set: ShiftSet, team: Team, coverage: CoverageModel) -> None:
        self.team, self.coverage = team, _attainable(coverage)
        self.unit = _dearest_step(shift_set, team, coverage)
        self.missing_penalty = _MISSING_PENALTY * self.unit
        super().__init__(shift_set, CoverageModel(0 * coverage.floor))
        horizon = self.problem.horizon
        starts = horizon.starts[[shift.rows[0] for shift in self.candidates]]
        self.days = np.array([day_of(horizon, start) for start in starts.tolist()], dtype=np.intp)
        self._add_cover()
        if self.coverage.constraints or self.coverage.losses:
            add_functions(self.milp, self.coverage, self.servers, self.times)
        self.constant = coverage.loss(coverage.floor)

    def counts(self, tours: Sequence[Shifts]) -> Floats:
        """Return the people on each candidate shift."""
        worked = np.array([shift for tour in tours for shift in tour], dtype=np.intp)
        return np.bincount(worked, minlength=len(self.candidates)).astype(float)

    def excess_over_limits(self, counts: Floats, pay: float) -> Floats:
        """Return by how much these shifts, which cost `pay` in all, exceed each row of a limit."""
        excess = np.array(
            [
                (pay if each.rule.kind.limits_wages else counts[each.shifts] @ each.weights)
                - each.limit
                for each in self.shift_set.side_constraints
            ]
        )
        return np.where(excess > _ROUNDING, excess, 0)

    def named(self, tours: Sequence[Shifts], shifts: Sequence[Assignment]) -> Roster:
        """Return the roster that hands these shifts, with their breaks, to the tours' people."""
        waiting: dict[int, list[Assignment]] = {}
        for shift in shifts:
            single = replace(shift, people=1)
            waiting.setdefault(self.shift_set.index(shift), []).extend([single] * shift.people)
        duties = [
            Duty(person, waiting[index].pop())
            for person, tour in enumerate(tours)
            for index in tour
        ]
        return Roster(self.problem, self.team, duties)

    def draft(self, roster: Roster) -> Draft:
        """Judge a roster from its own duties, whichever step it came from."""
        index, coverage = self.shift_set.index, self.coverage
        tours = [tuple(sorted(map(index, shifts))) for shifts in roster.shifts_by_person]
        servers = roster.schedule.servers
        enough = coverage.marginal_allocation(servers)
        while not coverage.is_satisfied(enough):  # a curve is flat here, and falls further on
            enough = coverage.marginal_allocation(enough + 1)
        missing, cost = enough - servers, roster.cost + coverage.loss(enough)
        excess = self.excess_over_limits(self.counts(tours), roster.cost)
        overrun = float(excess @ self.overrun_penalties)
        penalties = [self._penalty(*each) for each in enumerate(missing.tolist()) if each[1]]
        objective = cost + overrun + sum(penalties)
        rank = round(overrun / self.missing_penalty, 6), round(objective, 5)
        return Draft(roster, tours, excess, missing, cost, objective, rank)

    def _add_on_duty_rows(self) -> None:
        """State each interval's people as a change from the last's, which is far sparser."""
        last: dict[int, int] = {}
        for time, terms in zip(self.times, self._on_duty_terms(), strict=True):
            row = {v: sign for variables, sign in terms for v in np.atleast_1d(variables).tolist()}
            change = {v: sign for v, sign in row.items() if v not in last}
            change |= {v: -sign for v, sign in last.items() if v not in row}
            self.milp.add_row(f"on_duty_{time}", [([*change], [*change.values()])], "==", 0)
            last = row

    def _add_side_constraints(self) -> None:
        """Add the limits, each row with an excess of its own that no cover can pay for."""
        add, constraints = self.milp.add_variables, self.shift_set.side_constraints
        self.own_pay = int(add(["own_pay"], 1, -_most_saved(self), integer=False)[0])
        longest = max(len(shift.rows) for shift in self.candidates)
        sizes = [np.abs(each.weights[each.weights != 0]) for each in constraints]
        steps = np.array([size.min() if size.size else 1 for size in sizes])
        self.overrun_penalties = 2 * longest * self.missing_penalty / steps
        names = [f"over_{each.rule.kind.key}_{self.times[each.row]}" for each in constraints]
        self.overruns = add(names, self.overrun_penalties, integer=False)
        for each, overrun in zip(constraints, self.overruns.tolist(), strict=True):
            pay = [(self.own_pay, 1)] if each.rule.kind.limits_wages else []
            self._add_side_constraint(each, [(overrun, -1), *pay])

    def _add_cover(self) -> None:
        """Add the servers, and those that are missing with the segments of their penalty."""
        milp, floor, shrinkage = self.milp, self.coverage.floor, self.problem.shrinkage
        kept = shrinkage.kept

        def add(name: str, lower: Counts, integer: bool) -> Counts:
            names = [f"{name}_{time}" for time in self.times]
            return milp.add_variables(names, lower=lower, integer=integer)

        self.servers = add("servers", floor, bool(shrinkage.share))
        self.missing = add("missing", 0 * floor, True)
        if shrinkage.share:
            self.needed = add("needed", shrinkage.people(floor), False)
        for row, time in enumerate(self.times):
            missing, on_duty = self.missing[row], self.on_duty[row]
            terms = (self.servers[row], kept.denominator), (missing, -kept.denominator)
            milp.add_row(f"servers_{time}", [*terms, (on_duty, -kept.numerator)], "<=", 0)
            if shrinkage.share:  # a cut, as people come in whole numbers
                whole = (on_duty, 1), (missing, math.ceil(1 / kept)), (self.needed[row], -1)
                milp.add_row(f"whole_people_{time}", whole, ">=", 0)
            vertices, penalties = self._penalty_curve(row)
            widths = np.diff(vertices)
            segments = milp.add_variables(
                [f"missing_{time}_above{count}" for count in vertices[:-1].tolist()],
                np.diff(penalties) / widths,
                upper=np.append(widths[:-1], math.inf),
                integer=False,
            )
            milp.add_row(f"missing_{time}", [(segments, 1), (missing, -1)], "==", 0)

    def _penalty_curve(self, row: int) -> tuple[Counts, Floats]:
        """Return the vertices of the penalty on missing servers: linear plus quadratic."""
        need, counts = max(1, int(self.coverage.floor[row])), [0]
        while counts[-1] < need:
            counts.append(min(need, max(counts[-1] + 1, int(counts[-1] * _SEGMENT_GROWTH))))
        vertices = np.array(counts)
        uneven = _UNEVEN_PENALTY * self.unit * vertices * (vertices - 1) / need
        return vertices, self.missing_penalty * vertices + uneven

    def _penalty(self, row: int, missing: int) -> float:
        vertices, penalties = self._penalty_curve(row)
        slope = (penalties[-1] - penalties[-2]) / (vertices[-1] - vertices[-2])
        beyond = max(0, missing - vertices[-1])
        return float(np.interp(missing, vertices, penalties) + slope * beyond)


def _attainable(coverage: CoverageModel) -> CoverageModel:
    """Return the model without the constraints that no number of servers satisfies."""
    return replace(coverage, constraints=[c for c in coverage.constraints if c.least_excess <= 0])


def _dearest_step(shift_set: ShiftSet, team: Team, coverage: CoverageModel) -> float:
    """Return the most that one shift can cost, or that one server can save in losses."""
    hours = max(shift.length for shift in shift_set.candidates) / 3600
    wage = max((person.wage or 0 for person in team.people), default=0)
    return max(
        1.0,
        wage * hours * float(shift_set.problem.pay_factor.max()),
        *(shift.cost for shift in shift_set.candidates),
        *(float(np.abs(np.diff(loss.values)).max(initial=0)) for loss in coverage.losses),
    )


def _most_saved(model: RosterModel) -> float:
    """Return more than personal wages could ever save, as a lower limit that never binds."""
    return model.unit * (len(model.team.people) + 1) * (np.ptp(model.problem.horizon.days) + 2)
