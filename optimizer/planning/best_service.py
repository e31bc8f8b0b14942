"""The best service that given wages buy, for a fixed team and for a plan that falls short.

The cheapest plan is indifferent among schedules of equal cost, and a short plan has no cheapest.
`best_service` therefore searches again with service as the objective, and the wages as a budget.
The objective is the sum of the targeted measures over the whole horizon, each in units of what its
target allows. Whatever target the starting schedule meets stays a constraint.

In steady state the objective is separable, and one search settles it. Under carry-over or
simulation it is a trust-region method on finite differences, followed by moves of one person.
Every schedule is judged on the true queue before it is kept.
"""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from queueplan.models.caching import cached_property
from queueplan.models.queue import Floats

from ..service.capacity import Counts
from ..service.measures import Measure
from ..service.targets import Mask
from .assessment import Assessment
from .decomposition import independent_parts
from .infeasibility import least_shortfall
from .problem import Problem, QueueDemand
from .requirement import period_by_period_servers, required_servers
from .rule_check import broken_rules
from .schedule import Schedule
from .search.context import SearchContext
from .search.coverage import CoverageModel, PiecewiseLinear, SeparableConstraint
from .search.parallel import core_count, parallel_map
from .search.params import DEFAULT_GAP
from .search.pipeline import EXACT, Search, Step, search
from .search.result import SearchResult
from .service_terms import ServiceTerm, steady_amounts
from .shift_set import ShiftSet
from .side_constraints import MAX_SHARE
from .single_moves import shift_patterns, single_moves
from .stationary import stationary_coverage
from .transient.finite_differences import finite_differences
from .transient.incumbent import Incumbent
from .transient.linearization import LinearizationPoint, linearize

_log = logging.getLogger(__name__)

_SERVER_WORTH = 30  # a typical server's service, in its wages: enough for wages only to break ties
_EFFORT = 0.3  # of each search, against that for the cheapest plan
_ROUNDS = 8  # of the trust-region method
_MIN_GAIN = 1e-6  # in what a target allows
_SMALL_GAIN = 0.002  # a round that gains less narrows the trust region
_MAX_PATTERNS = 3000  # of one person's shift and breaks, above which single moves are not tried
_MOVE_WORK = 100_000  # Erlangs times intervals, in all the evaluations of single moves
_MIN_MOVES = 15  # fewer would hardly change a plan that is so dear to evaluate
_FIXED_WORK = 30  # the Erlangs that would take as long to evaluate as an empty interval does
_HOLDS = 1e-3  # the excess, in servers, up to which a linearized target counts as met
_STEPS = (Search.relax_and_round_if_small, Search.improve)  # for an approximate model

# It is called with the best schedule so far and a model, and returns a schedule with lower losses.
Solver = Callable[[Schedule, CoverageModel], Schedule]


def best_service(start: Schedule, wages: float, context: SearchContext) -> Schedule:
    """Return the schedule with the best service found for at most these wages.

    It keeps every rule, and every target that `start` meets. The problem must have a queue with
    targets, and `start` must keep its rules and cost no more than `wages`. These may be inf, and
    then the targets of single intervals are given up if most intervals miss them.
    """
    return Schedule(start.problem, ServiceSearch(start, wages, context).run().assignments)


def with_best_service(result: SearchResult, context: SearchContext) -> SearchResult:
    """Return the result with better service wherever it is short, or rules have fixed its wages.

    A plan that a limit on hours, shifts or wages leaves short may use all of that limit. Any other
    gets no dearer.
    """
    problem = result.schedule.problem
    if not problem.requirement.all_targets:
        return result
    if result.is_feasible and (problem.requirement.prices or not _has_rules_on_counts(problem)):
        return result  # with prices, the cost has service in it already
    is_capped = any(each.rule.kind.spans_days for each in result.violations)
    parts = [result.schedule.take(rows) for rows in independent_parts(problem)]
    context = replace(context, params=replace(context.params, subproblems=len(parts)))

    def improve(number: int) -> tuple[Schedule, float]:
        with context.budget.fair_share(1, len(parts) - number - 1, core_count()):
            return _improve_part(parts[number], result.is_feasible, is_capped, context)

    improved, lacking = zip(*parallel_map(improve, range(len(parts))), strict=True)
    schedule = Schedule(problem, [each for part in improved for each in part.assignments])
    return replace(
        result,
        schedule=schedule,
        cost=result.cost + schedule.wages - result.schedule.wages,
        shortfall=int(min(result.shortfall, sum(lacking))),
    )


def _improve_part(
    part: Schedule, is_feasible: bool, is_capped: bool, context: SearchContext
) -> tuple[Schedule, float]:
    """Return one subproblem's schedule, and the servers that it lacks; inf if that is unknown."""
    if not part.assignments or (is_feasible and not _are_wages_fixed(part)):
        return part, math.inf
    if context.budget.must_stop():
        return part, math.inf
    fixed = ServiceSearch(part, part.wages, context)
    if fixed.holds(part.servers):
        may_pay = not part.problem.requirement.prices and _are_wages_fixed(part)
        return fixed.run() if may_pay else part, 0
    if is_feasible:  # only just, by another run of the simulation
        return part, 0
    short = ServiceSearch(part, math.inf, context) if is_capped else fixed
    return short.run(), short.lacking_servers()


def _has_rules_on_counts(problem: Problem) -> bool:
    limits = vars(problem.limits).values()
    counts = (rule.min_per_day or rule.max_per_day is not None for rule in problem.shifts)
    return problem.min_servers > 1 or any(counts) or any(each is not None for each in limits)


def _are_wages_fixed(schedule: Schedule) -> bool:
    """Return whether a minimum or a limit binds, so that some staff may be there only for it."""
    problem, shift_set = schedule.problem, ShiftSet(schedule.problem)
    counts = shift_set.counts(schedule.assignments)
    if any(
        counts[each.shifts] @ each.weights > each.limit - 1e-6
        for each in shift_set.side_constraints
        if each.rule.kind != MAX_SHARE
    ):
        return True
    if problem.min_servers <= 1 or schedule.servers.min() > problem.min_servers:
        return False
    needed = period_by_period_servers(replace(problem, min_servers=0))
    return bool((needed < problem.min_servers).any())


def _objective_terms(demand: QueueDemand) -> dict[ServiceTerm, float]:
    """Return a term for each targeted measure, with what its strictest target allows."""
    terms = [ServiceTerm(scope, each) for scope, given in demand.targets.items() for each in given]
    strictest: dict[Measure, tuple[ServiceTerm, float]] = {}
    for term in terms:
        assert term.target
        allowance = term.target.limit if term.target.sign > 0 else 1 - term.target.limit
        if allowance < strictest.get(term.target.measure, (term, math.inf))[1]:
            strictest[term.target.measure] = term, allowance
    return dict(strictest.values())


class ServiceSearch:
    """Holds the schedule with the best true service so far, and the steps that improve it.

    Given a `solver`, it tries no schedules but that solver's, which may keep rules of its own.
    """

    def __init__(
        self, start: Schedule, wages: float, context: SearchContext, solver: Solver | None = None
    ) -> None:
        self._solver = solver
        problem, limits = start.problem, start.problem.limits
        if wages < (math.inf if limits.budget is None else limits.budget):
            problem = replace(problem, limits=replace(limits, budget=wages))
        context = replace(context, params=replace(context.params, gap=DEFAULT_GAP))
        self._problem, self._shift_set = problem, ShiftSet(problem)
        self._context = context.auxiliary(_EFFORT)
        self._queue = Incumbent(self._shift_set, context)  # for its evaluations, which it caches
        self._demand = self._queue.demand
        self._terms = _objective_terms(self._demand)
        self._best = Schedule(problem, start.assignments)
        self._first = self._queue.assess(start.servers)
        # Where a limit leaves most intervals short, the few that are not are so by chance.
        self._keeps_intervals = wages < math.inf or self._first.met.mean() >= 0.5
        # The best mean service may come from giving up on some intervals, which nobody wants.
        least = np.minimum(self._queue.min_servers, start.servers)
        self._floor: Counts = np.maximum(least, start.servers // 2)

    def run(self) -> Schedule:
        """Return the best schedule that the steps find."""
        if not (self._demand.carry_over or self._demand.sampling):
            self._offer(self._solve(EXACT, self._steady_model()))
            return self._best
        if not self.holds(self._best.servers):
            # An overloaded queue's slopes say little, so try two starts that are far from here.
            self._offer(self._solve(_STEPS, self._steady_model()))
            if not self._solver:
                self._offer(self._level_schedule())
        model = self._descend()
        if not self._solver:
            self._move_people(model)
        return self._best

    def holds(self, servers: Counts) -> bool:
        """Return whether these servers meet every target, where a shift could cover them."""
        assessment = self._queue.assess(servers)
        return bool(_verdicts(assessment, self._shift_set).all())

    def lacking_servers(self) -> float:
        """Return how many servers, added where they help most, meet the targets; inf if unknown."""
        enough = self.enough_servers()
        return math.inf if enough is None else int((enough - self._best.servers).sum())

    def enough_servers(self) -> Counts | None:
        """Return the best schedule's servers with those that it lacks; None if that is unknown."""
        servers = self._best.servers
        for margin in self._context.params.repair_margins:
            if self.holds(servers):
                return servers
            is_exact = not (self._demand.carry_over or self._demand.sampling)
            model = self._steady_targets if is_exact else self._queue.linearize(servers, margin)
            if model is None:
                break
            servers = model.marginal_allocation(servers)
        return None

    def _offer(self, schedule: Schedule | None) -> bool:
        """Keep a schedule if it gives better service and gives nothing up, and say if it does."""
        if schedule is None or (schedule.servers < self._floor).any() or broken_rules(schedule):
            return False
        assessment = self._queue.assess(schedule.servers)
        was_met, is_met = (_verdicts(each, self._shift_set) for each in (self._first, assessment))
        first = 0 if self._keeps_intervals else self._shift_set.coverable.sum()
        if (was_met & ~is_met)[first:].any():
            if self._demand.carry_over and not self._first.overrun.any():
                self._queue.closing_cuts.add(schedule.servers, assessment)
            return False
        if not self._objective(schedule) < self._objective(self._best) - _MIN_GAIN:
            return False
        self._best = schedule
        _log.info("  better service, for wages of %.2f", schedule.wages)
        return True

    def _objective(self, schedule: Schedule) -> float:
        """Return the true objective, in which less is better."""
        performance = self._queue.assess(schedule.servers).performance
        assert performance
        return sum(
            term.target.sign * performance.aggregate(term.target.measure) / allowance
            for term, allowance in self._terms.items()
            if term.target
        )

    @cached_property
    def _weights(self) -> dict[ServiceTerm, float]:
        """The factor that turns each term's amounts into its part of the objective."""
        assert self._first.performance
        weights = self._first.performance.weights
        return {
            term: 1 / (allowance * weights[term.target.measure].sum() or math.inf)
            for term, allowance in self._terms.items()
            if term.target
        }

    def _solve(self, steps: Sequence[Step], model: CoverageModel) -> Schedule:
        if self._solver:
            return self._solver(self._best, model)
        return search(steps, self._shift_set, model, self._best, self._context).schedule

    @cached_property
    def _steady_targets(self) -> CoverageModel:
        problem = replace(self._problem, requirement=self._demand)
        return stationary_coverage(problem, required_servers(problem) * self._shift_set.coverable)

    def _steady_model(self) -> CoverageModel:
        """Return the steady-state objective, with the targets that are met in steady state."""
        problem, servers = replace(self._problem, requirement=self._demand), self._best.servers
        required = required_servers(problem)
        is_kept = (servers >= required) & self._first.met & self._keeps_intervals
        floor = np.maximum(self._floor, required * is_kept)
        load = self._demand.load * max(self._demand.forecast_error.factors)
        top = np.maximum(np.ceil(load + 5 * np.sqrt(load)).astype(np.int64), servers) + 5
        amounts = steady_amounts(self._demand, problem.horizon, list(self._terms), floor, top)
        tables = [np.dot(list(self._weights.values()), each) for each in zip(*amounts, strict=True)]
        functions = [PiecewiseLinear(row, floor[row], each) for row, each in enumerate(tables)]
        return self._model(floor, stationary_coverage(problem, floor).constraints, functions)

    def _level_schedule(self) -> Schedule | None:
        """Return the schedule that is nearest to having the same staff all the time."""
        coverable = self._shift_set.coverable
        level = math.ceil(self._best.servers[coverable].mean()) * coverable
        quick = self._context.auxiliary(_EFFORT)
        return least_shortfall(self._shift_set, level, self._best, quick)

    def _descend(self) -> CoverageModel | None:
        """Run the trust-region method, and return its last model; None if time is up."""
        width, point, model = 1.0, None, None  # the width is in standard deviations, √servers
        for _ in range(_ROUNDS):
            servers, before = self._best.servers, self._objective(self._best)
            if point is None or point.servers is not servers:
                horizon, budget = self._problem.horizon, self._context.budget
                differences = finite_differences(self._demand, horizon, servers, budget)
                performance = self._queue.assess(servers).performance
                if differences is None or performance is None:
                    return None
                point = LinearizationPoint(servers, performance, differences)
            radii = np.ceil(width * np.sqrt(servers + 1)).astype(np.int64)
            model = self._local_model(point, radii, margin=0.05 / width)
            is_better = self._offer(self._solve(_STEPS, model))
            if not is_better or self._objective(self._best) > before - _SMALL_GAIN:
                if radii.max() == 1 or is_better:
                    break
                width /= 3
        return model

    def _local_model(
        self, point: LinearizationPoint, radii: Counts, margin: float
    ) -> CoverageModel:
        """Return a convex model of the objective and of the targets met, within these radii."""
        servers, coverable = point.servers, self._shift_set.coverable
        slopes = np.zeros((2, len(servers) + 1))  # the last place is for effects with no cause
        for term, weight in self._weights.items():
            rows, gains, harms = point.differences.effects_on(term, np.arange(len(servers)))
            slopes[:, rows] += weight * np.array([gains, harms])
        floor = np.maximum(self._floor, servers - radii)
        functions = [
            _convex_function(row, int(servers[row]), int(radii[row]), gain, harm)
            for row, (gain, harm) in enumerate(slopes.T[:-1].tolist())
        ]
        targets = linearize(self._demand, self._problem.horizon, point, floor, coverable, 0)
        met = [*targets.constraints, *self._queue.closing_cuts.constraints(0)]
        return self._model(floor, met, functions, margin)

    def _model(
        self,
        floor: Counts,
        constraints: Sequence[SeparableConstraint],
        functions: Sequence[PiecewiseLinear],
        margin: float = 0,
    ) -> CoverageModel:
        """Return the model that has these functions as its objective, priced far above the wages.

        It keeps the constraints that the best schedule satisfies, with as much of `margin` as that
        schedule has to spare.
        """
        servers, shifts = self._best.servers, self._shift_set.candidates
        kept = [
            replace(each, limit=each.limit + max(excess, -margin))
            for each in constraints
            if (excess := each.excess(servers)) <= _HOLDS
            and (self._keeps_intervals or not each.name.startswith("interval"))
        ]
        wage = max(shift.cost / len(shift.rows) for shift in shifts) or 1
        typical = np.mean([_best_mean_gain(each, servers) for each in functions])
        price = _SERVER_WORTH * wage / max(float(typical), 1e-9)
        losses = [replace(f, values=price * (f.values - f.values.min())) for f in functions]
        return CoverageModel(floor, kept, losses)

    def _move_people(self, model: CoverageModel | None) -> None:
        """Move or add one person at a time while that truly helps, the likeliest moves first."""
        patterns = list(islice(shift_patterns(self._shift_set), _MAX_PATTERNS + 1))
        if model is None or len(patterns) > _MAX_PATTERNS:
            return
        work = (self._demand.load + _FIXED_WORK).sum() * len(self._demand.forecast_error.factors)
        tries = int(_MOVE_WORK / work / (10 if self._demand.sampling else 1))
        if tries < _MIN_MOVES:
            return
        people = [Schedule(self._problem, [each]) for each in patterns]
        while tries > 0:
            for schedule in single_moves(self._best, people, model, self._floor):
                tries -= 1
                if tries < 0 or self._context.budget.must_stop():
                    return
                if self._offer(schedule):
                    break
            else:
                return


def _verdicts(assessment: Assessment, shift_set: ShiftSet) -> Mask:
    """Return whether each coverable interval, each closing and each pooled target is met."""
    coverable = shift_set.coverable
    pooled = (score.met for score in assessment.scores if score.scope != "interval")
    return np.concatenate([assessment.met[coverable], ~assessment.overrun[coverable], *pooled])


def _convex_function(
    row: int, centre: int, radius: int, gain: float, harm: float
) -> PiecewiseLinear:
    """Return a function with these slopes either side of `centre`, and flat beyond `radius`."""
    if gain > harm:
        gain = harm = (gain + harm) / 2 if centre else gain
    ratio = np.clip(harm / gain if gain else 2, 1 + 0.3 / math.sqrt(centre + 1), 2)
    factors = ratio ** np.arange(radius)
    down, up = np.cumsum(harm * factors[:centre]), -np.cumsum(gain / factors)
    return PiecewiseLinear(row, centre - len(down), np.concatenate([down[::-1], [0], up]))


def _best_mean_gain(function: PiecewiseLinear, servers: Counts) -> float:
    """Return the most that further servers gain on average, as the first may gain nothing."""
    above = function.values[servers[function.row] - function.first :]
    gains: Floats = (above[0] - above[1:]) / np.arange(1, len(above))
    return float(gains.max(initial=0))
