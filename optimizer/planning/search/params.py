"""The settings that decide how hard the search for shifts works."""

from dataclasses import dataclass

DEFAULT_GAP = 0.005


@dataclass(frozen=True, kw_only=True)
class SearchParams:
    """How close to its bound a plan must be, and how much work each step may do.

    The size of an integer programme is its integer variables plus a fifth of all its variables.
    Branch and bound counts its work in the progress reports that HiGHS makes.

    Attributes
    ----------
    gap
        The relative gap between cost and lower bound at which a plan is good enough.
    effort
        The share of its usual work that every step does.
    subproblems
        How many subproblems are solved in turn. Each gets less branch and bound if there are many.
    local_search_moves
        The moves of one local search, for each interval of the horizon.
    branch_work
        The work of branch and bound times the size of the programme. It takes a few seconds.
    easy_size
        The size up to which branch and bound is expected to prove the optimum at once.
    max_branch_size
        The size above which branch and bound is not expected to find anything in time.
    warm_start_gap
        The gap within which a warm start needs no local search.
    warm_start_effort
        The effort of a warm start's local search.
    relaxed_rounds
        Under carry-over, the most rounds of linearizing and solving the LP relaxation.
    integer_rounds
        Under carry-over, the most rounds of linearizing and searching for whole shifts.
    small_team
        Under carry-over, the most servers for which the LP relaxation is skipped, because it says
        little about whole shifts.
    repair_margins
        Under carry-over, the safety margin in servers of each successive attempt at a repair.
    cheap_work
        Under carry-over, the Erlangs times intervals of one evaluation of the whole plan, up to
        which the search takes fresh slopes at every step and probes for cheaper plans.
    probes
        Under carry-over, the most plans that those probes evaluate in one subproblem.
    rolling_horizon_days
        Under carry-over, the fewest days that are planned a week at a time.
    exact_plans
        Under carry-over, the most ways to put the team on the shifts for which an exact search is
        tried.
    exact_steps
        The partial plans that an exact search may form.
    exact_intervals
        The intervals that an exact search may solve for its bounds, and again to evaluate plans.
    bound_share
        Under carry-over, the share of a subproblem's remaining time that its lower bound may take.
    bound_work
        The updates of a state, of which a billion take about half a second, after which that bound
        is no longer improved. Subproblems share them.
    max_bound_work
        The most updates that a subproblem's first bound may take. If it needs more, there is none.
    bound_rounds
        The most rounds of column generation for that bound.
    """

    gap: float = DEFAULT_GAP
    effort: float = 1
    subproblems: int = 1

    local_search_moves: int = 130
    branch_work: float = 120_000
    easy_size: int = 200
    max_branch_size: int = 5000
    warm_start_gap: float = 0.05
    warm_start_effort: float = 0.4

    relaxed_rounds: int = 4
    integer_rounds: int = 6
    small_team: int = 12
    repair_margins: tuple[float, ...] = (1e-4, 0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.6)
    cheap_work: float = 25_000
    probes: int = 16
    rolling_horizon_days: int = 11

    exact_plans: float = 1e8
    exact_steps: int = 500_000
    exact_intervals: int = 2000

    bound_share: float = 0.5
    bound_work: float = 3e9
    max_bound_work: float = 1.5e10
    bound_rounds: int = 100
