"""Finds the changes that restore a day's targets, by successive linearization.

Each round solves the programme under a coverage model, and evaluates the result on the true queue.
A result that misses leaves cutting planes and a wider margin for the next round. Changes that the
true queue can do without are then undone, or replaced by cheaper ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from queueplan.models.caching import cached_property

from ...planning.search.context import SearchContext
from ...planning.search.coverage import CoverageModel, SeparableConstraint
from ...planning.transient.sequential import cuts_at
from ...service.capacity import Counts
from .alternatives import choices
from .coverage import DayCoverage
from .goals import Goal, Window
from .programme import Programme, Selection
from .situation import Change, Situation

_ROUNDS = 10
_SUCCESSES = 2  # verified selections, after which no cheaper one is sought
_HOPEFUL = 0.25  # the model's excess in servers, up to which undoing a change is worth evaluating
_HELPS = 0.95  # the share of the excess that further changes must get below
_MAX_FAILURES = 40  # evaluations that undo nothing; a simulated queue gets a quarter of them


@dataclass(frozen=True)
class Repair:
    """The changes, and what they could not achieve.

    `given_up` are the goals of a day or of the horizon that were out of reach, and to which only
    the remaining intervals were held. `lacking` are the further people that this aim would need
    in each remaining interval.
    """

    changes: Sequence[Change]
    lacking: Counts
    given_up: Sequence[Goal] = ()


def repair(situation: Situation, overtime: int, context: SearchContext) -> Repair:
    """Return the least changes found that meet the targets, or else that come nearest to them."""
    search = _Search(situation, overtime, context)
    goals = search.within_reach()
    given_up = [goal for goal in goals if not search.is_reachable(goal)]
    best = search.best(search.aims(goals, given_up))
    # Making up for the past is not worth any overtime if the day will miss all the same.
    behind = [goal for goal in goals if goal not in given_up and search.is_behind(goal)]
    if best.lacking.any() and (lost := search.missed(best, behind)):
        given_up += lost
        eased = search.best(search.aims(goals, given_up))
        best = best if context.budget.stopped and not eased.counts.any() else eased
    changes = search.programme.changes(best) if best.counts.any() else []
    return Repair(changes, best.lacking, given_up)


class _Search:
    """The evaluations, coverage models and alternatives that all rounds of one repair share."""

    def __init__(self, situation: Situation, overtime: int, context: SearchContext) -> None:
        self._situation, self._overtime, self._context = situation, overtime, context
        self._window = Window(situation, for_search=True)
        self._coverage = DayCoverage(self._window, context.budget)
        self._rounds = 0

    @cached_property
    def programme(self) -> Programme:
        """Everybody's alternatives, which are listed only if something must change."""
        call_ins = int(self._situation.problem.shrinkage.people(self._coverage.ample).sum())
        return Programme(self._situation, choices(self._situation, self._overtime, call_ins))

    def within_reach(self) -> list[Goal]:
        """Return the goals, without those of single intervals that no staff could meet."""
        plenty = 2 * self._coverage.ample
        goals = self._window.goals
        return [goal for goal in goals if goal.scope != "interval" or self._meets(plenty, goal)]

    def is_reachable(self, goal: Goal) -> bool:
        """Return whether a goal holds if hardly anybody waits from now on."""
        return goal.scope == "interval" or self._meets(self._coverage.ample, goal)

    def is_behind(self, goal: Goal) -> bool:
        """Return whether the intervals of a goal that can no longer change miss its target."""
        performance = self._window.assess(self._coverage.ample).performance
        assert performance
        fixed = np.setdiff1d(goal.rows, self._window.remaining)
        return replace(goal, rows=fixed).excess(performance) > 0

    def missed(self, selection: Selection, goals: Sequence[Goal]) -> list[Goal]:
        """Return those of the goals that a selection misses."""
        servers = self.programme.real_servers(selection)
        return [goal for goal in goals if not self._meets(servers, goal)]

    def aims(self, goals: Sequence[Goal], given_up: Sequence[Goal]) -> list[Goal]:
        """Return the goals, with those `given_up` applied to the remaining intervals alone."""
        remaining = self._window.remaining
        return [
            Goal(goal.scope, goal.target, np.intersect1d(goal.rows, remaining))
            if goal in given_up
            else goal
            for goal in goals
        ]

    def best(self, aims: Sequence[Goal]) -> Selection:
        """Return the best selection found. If the search is stopped, it may be unverified."""
        if self._holds(self._window.planned, aims):
            return self.programme.unchanged
        best, last = self._successive(aims)
        best = best or self._topped_up(aims)
        if best is None:
            return last or self.programme.unchanged
        best = self._pruned(best, aims)
        return self._with_backlog(best, aims) if best.lacking.any() else best

    def _with_backlog(self, best: Selection, aims: Sequence[Goal]) -> Selection:
        """Ask for more servers in the intervals that truly miss, for as long as that helps.

        The programme takes the people who are lacking to have served their customers. With
        carry-over, those are still waiting in later intervals.
        """
        if not self._window.problem.requirement.carry_over:
            return best
        programme, ample = self.programme, self._coverage.ample
        enough = programme.servers(best)
        for share in (0.3, 1):
            missed = ~self._window.judge(programme.real_servers(best), aims).met
            more = np.ceil(share * missed * np.maximum(ample - enough, 0)).astype(np.int64)
            trial = self._solve(CoverageModel(enough + more)) if more.any() else None
            if trial is None or self._excess(trial, aims) > _HELPS * self._excess(best, aims):
                break
            best = replace(trial, lacking=programme.lacking(trial, enough))
        return best

    def _excess(self, selection: Selection, aims: Sequence[Goal]) -> float:
        """Return the sum of the amounts, roughly in servers, by which the aims are truly missed."""
        performance = self._window.assess(self.programme.real_servers(selection)).performance
        assert performance
        demand = self._window.problem.demand
        return sum(
            max(0.0, goal.excess(performance)) / goal.term.scale(demand, goal.rows) for goal in aims
        )

    def _successive(self, aims: Sequence[Goal]) -> tuple[Selection | None, Selection | None]:
        """Return the best selection that truly holds, and the last that was tried."""
        coverage, margins = self._coverage, self._context.params.repair_margins
        servers = np.maximum(self._window.planned, coverage.steady)
        cuts: list[SeparableConstraint] = []
        verified: list[Selection] = []
        last, failures = None, 0
        for _ in range(_ROUNDS):
            model = coverage.at(servers, aims, margins[min(failures, len(margins) - 1)])
            if model is None:
                break
            trial = self._solve(replace(model, constraints=[*model.constraints, *cuts]))
            if trial is None or (verified and trial.rank >= verified[-1].rank):
                break
            if last and not self._holds(servers, aims):
                cuts += cuts_at(servers, model)
            last, servers = trial, self.programme.servers(trial)
            if not self._holds(servers, aims):
                failures += 1
                continue
            verified.append(trial)
            if coverage.is_exact or len(verified) == _SUCCESSES:
                break
        return (verified[-1] if verified else None), last

    def _topped_up(self, aims: Sequence[Goal]) -> Selection | None:
        """Ask for ever more than the steady-state staffing, where no linearization has held."""
        coverage = self._coverage
        least = np.maximum(self._window.planned, coverage.steady)
        for share in (0, 0.1, 0.25, 0.5, 1, 2):
            floor = least + np.ceil(share * (coverage.ample - least)).astype(np.int64)
            if self._context.budget.must_stop():
                break
            if self._holds(floor, aims):
                return self._solve(CoverageModel(floor))
        return None

    def _pruned(self, best: Selection, aims: Sequence[Goal]) -> Selection:
        """Undo each change, or else replace it by a cheaper one, while the aims still hold."""
        programme, budget = self.programme, self._context.budget
        failures = _MAX_FAILURES // (4 if self._window.problem.requirement.sampling else 1)
        previous = None
        while best is not previous:
            previous, model = best, self._coverage.at(programme.servers(best), aims, 0)
            columns = np.repeat(np.arange(len(best.counts)), best.counts)
            for column in columns[np.argsort(-programme.prices[columns], kind="stable")].tolist():
                if model is None or failures <= 0 or budget.must_stop():
                    return best
                for trial in islice(programme.lighter(best, column, model, _HOPEFUL), 2):
                    if self._holds(programme.servers(trial), aims):
                        best = trial
                        break
                    failures -= 1
        return best

    def _solve(self, model: CoverageModel) -> Selection | None:
        selection = self.programme.solve(model, self._context)
        self._rounds += 1
        self._context.progress.start_round(1 - 0.7**self._rounds, [0.0])
        self._context.progress.report(None)
        return selection

    def _holds(self, servers: Counts, aims: Sequence[Goal]) -> bool:
        return self._window.judge(servers, aims).holds

    def _meets(self, servers: Counts, goal: Goal) -> bool:
        return bool(self._window.judge(servers, [goal]).scores[0].met.all())
