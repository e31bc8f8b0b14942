"""Chooses shifts for many intervals, and evaluates the service that a schedule gives.

`inputs` builds a `Problem` (`problem`): a `Horizon` of open intervals, a requirement (a queue with
targets, or a fixed need) and the `rules` on shifts. `ShiftSet` lists every shift that those rules
allow (`shifts`), with the limits on them as linear rows (`side_constraints`).

`solve.cheapest_shifts` is the entry point. It splits the problem into independent parts, usually
days (`decomposition`), and gives each to a solver from `subproblem`:

- In steady state an interval's service depends on its own servers alone. `stationary` tabulates
  that as an exact `CoverageModel`, and one run of the `search` package solves it, with a bound.
- Under carry-over it also depends on the intervals around it. The `transient` package alternates
  between evaluating the queue, linearizing it into a `CoverageModel`, and searching.

If no schedule meets the targets, `infeasibility` finds the rules to blame and the least shortfall,
and `explanation` puts them into words. `best_service` then gets the most service from a short plan,
or from one whose wages the rules have fixed.

Whatever the search believed, the answer is a `Schedule` that is checked again from its list of
shifts. `rule_check` checks the rules, and `assessment` the targets, on the measures that
`evaluation` computes under `forecast_error`. Users' own schedules go through the same two.
Where there is no exact method `evaluation` simulates, with the work and margins of `sampling`.
`sensitivity`, `baseline`, `need` and `seating` answer further questions about a finished schedule.
"""
