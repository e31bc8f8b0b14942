"""The part of `tradeoff` that finds the cheapest fixed servers and seats for a scenario's days."""

import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError, in_table, located
from ..inputs import units
from ..inputs.question import QuestionReader
from ..inputs.queue import Queue, Targets
from ..inputs.scenario import Scenario, ScenarioGiven, as_scenario
from ..inputs.scenario.fields import running_cost
from ..inputs.scenario.problem import LoadedScenario, load_problem
from ..inputs.scenario.tables import QueueTable, TargetsTable
from ..inputs.scenario.weather import queue_keys, split_weather, with_standing_patience
from ..planning.capacity import CapacitySearch, Choice, Evaluations, Outcome, confirmed
from ..planning.problem import Problem
from ..planning.search.context import ProgressCallback
from ..planning.search.stopping import checked_cancel
from ..planning.seating import MAX_SEATS
from ..reports.decision_files import TRADEOFF_FILES, tradeoff_files
from ..reports.files import check_folder, write_files
from ..results.capacity import ScheduleTradeoff, Today
from ..results.decisions import Alternative
from ..results.delivery import achieved, close_calls, method_of, standard_errors, unused_seed
from ..results.measures import loss_warnings, plain, units_of
from ..results.service import aggregate_columns, aggregate_measures, definition_fields
from ..results.year import year_of
from ..service.targets import limit_losses
from .schedule_seats import queue_with_most_seats, weather_of, with_party_size, with_seat_count

_REACH, _SIMULATED_REACH = 3, 2  # the servers on either side of the cheapest that are tabulated
_SEARCH_SHARE = 0.6  # of the work, for the progress bar
_STOPPED = "The search was interrupted, so there may be a cheaper choice."


def schedule_tradeoff(
    given: ScenarioGiven,
    queue: Queue | None,
    targets: Targets | None,
    costs: Mapping[str, object],
    party_size: object,
    out: str | os.PathLike[str] | None,
    progress: ProgressCallback | None,
    cancel: threading.Event | None,
) -> ScheduleTradeoff:
    """Return the cheapest servers and seats for a scenario, and write any files.

    `costs` replace the scenario's, by their keys in [costs]. Any `targets` are added to its own.
    """
    scenario = with_party_size(with_standing_patience(as_scenario(given), queue), party_size)
    scenario = _with_targets(_with_costs(scenario, costs), targets)
    asked = queue_keys(scenario)
    scenario, weather = split_weather(scenario)
    loaded = _load(scenario)
    if out is not None:
        check_folder(Path(out), TRADEOFF_FILES, loaded.inputs)
    with located(scenario.path):
        today = _own_choice(scenario, loaded.problem)
        result = _solve(
            loaded, weather, today, progress or (lambda done, cost: None), checked_cancel(cancel)
        )
    if result.chose_seats:
        asked = with_seat_count(asked, result.seats)
    settings = {**loaded.settings, "queue": {**asked, "servers": result.servers}}
    result = replace(result, settings=settings)
    if out is not None:
        write_files(Path(out), tradeoff_files(result))
    return result


def _with_costs(scenario: Scenario, costs: Mapping[str, object]) -> Scenario:
    """Return the scenario with the costs that are given, each checked under its argument's name."""
    given = {key: cost for key, cost in costs.items() if cost is not None}
    for key, cost in given.items():
        (units.amount if key == "abandon" else units.amount_and_period)(cost, f"{key}_cost")
    return replace(scenario, costs={**(scenario.costs or {}), **given})


def _with_targets(scenario: Scenario, targets: Targets | None) -> Scenario:
    """Return the scenario with these targets added to those of every interval."""
    unset = vars(Targets())
    added = {key: value for key, value in vars(targets or Targets()).items() if value != unset[key]}
    if not added:
        return scenario
    scopes = (scenario._tables.targets or TargetsTable()).model_dump(exclude_none=True)
    return replace(scenario, targets={**scopes, "interval": scopes["interval"] | added})


def _load(scenario: Scenario) -> LoadedScenario:
    """Load the scenario with fixed servers, or raise if it leaves nothing to trade off."""
    tables = scenario._tables
    with located(scenario.path):
        if tables.shift:
            raise InputError(
                "This finds one number of servers for the whole day, and the scenario has shifts. "
                "Run plan for the cheapest shifts, or leave out every [[shift]]."
            )
        seated = queue_with_most_seats(scenario, has_total=False)
    if not running_cost(tables.costs.server, "server"):
        raise InputError("Give a `server_cost` above 0, such as 20/h, or set server in [costs].")
    queue = seated if running_cost(tables.costs.seat, "seat") else queue_keys(scenario)
    loaded = load_problem(replace(scenario, queue={**queue, "servers": 0}))
    if not (loaded.problem.demand.prices or loaded.problem.demand.all_targets):
        raise InputError(
            "Give `abandon_cost`, `wait_cost` or a target, or no servers are cheapest."
        )
    return loaded


def _own_choice(scenario: Scenario, problem: Problem) -> Choice | None:
    """Return the scenario's own servers and seats, unless it leaves one of them open."""
    table = scenario._tables.queue or QueueTable()
    queue = table.as_queue()
    if table.servers is None:
        return None
    if not (problem.fixed_servers and problem.fixed_servers.seat_cost):
        return Choice(table.servers, 0)
    if (queue.stages[0].places if queue.stages else queue.seats) is None:
        return None
    with in_table("queue"):
        seats = float(np.asarray(QuestionReader().without_demand(queue).stages[0].places))
    return Choice(table.servers, int(seats)) if math.isfinite(seats) else None


def _solve(
    loaded: LoadedScenario,
    weather: tuple[float, float] | None,
    today: Choice | None,
    progress: ProgressCallback,
    cancel: threading.Event,
) -> ScheduleTradeoff:
    """Search for the cheapest choice, and report it and its neighbours on fresh random numbers."""
    problem, demand, fixed = loaded.problem, loaded.problem.demand, loaded.problem.fixed_servers
    assert fixed
    prices = fixed.prices(problem.horizon, year_of(problem.horizon).scale)
    sampling = demand.sampling and demand.sampling.paired()
    report = Evaluations(problem.with_demand(sampling=sampling), weather, prices, demand.measures)
    search = CapacitySearch.of(problem, weather, prices)
    is_simulated = search.quick.problem.demand.sampling is not None
    progress(0, None)
    best = search.cheapest(lambda done, cost: progress(_SEARCH_SHARE * done, cost), cancel.is_set)

    def rows_of(choice: Choice) -> list[Choice]:
        reach = _SIMULATED_REACH if sampling else _REACH
        counts = range(max(0, choice.servers - reach), choice.servers + reach + 1)
        most = min(2 * choice.seats + 12, MAX_SEATS)
        return [
            choice if n == choice.servers else search.cheapest_seats(n, most)
            for n in counts
            if n == choice.servers or not cancel.is_set()
        ]

    def rivals_of(choice: Choice) -> list[Choice]:
        servers, seats = choice
        near = [Choice(servers, seats + more) for more in (-1, 1) if fixed.seat_cost]
        near += [*rows_of(choice), Choice(servers + 1, seats), *([today] if today else [])]
        return sorted({each for each in near if each.seats >= 0} - {choice})

    rivals = rivals_of(best)
    for done, rival in enumerate(rivals):
        progress(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * done / len(rivals), report(best).cost)
        if cancel.is_set():
            break
        report(rival)
    close = []
    if is_simulated and not cancel.is_set():
        best = confirmed(report, best, rivals_of)
        close = [each for each in rivals_of(best) if report(each).may_beat(report(best))]
    progress(1, report(best).cost)
    result = _answer(loaded, report, best, rows_of(best), close, today)
    if cancel.is_set():
        return replace(result, stopped="interrupt", warnings=(_STOPPED, *result.warnings))
    return result


def _answer(
    loaded: LoadedScenario,
    report: Evaluations,
    choice: Choice,
    rows: Sequence[Choice],
    close: Sequence[Choice],
    today: Choice | None,
) -> ScheduleTradeoff:
    """Return the result. `rows` are tabulated, and `close` may be as good as the choice."""
    problem, demand, best = loaded.problem, loaded.problem.demand, report(choice)
    assert problem.fixed_servers
    assert problem.volume is not None
    year, measures = year_of(problem.horizon), aggregate_measures(best.worst.performance)
    seats, exact = _seats_of(report, choice), None
    if demand.sampling and demand.sampling.is_second_opinion:
        solved = replace(report, problem=problem.with_demand(sampling=None), known={})
        exact = aggregate_measures(solved(choice).worst.performance)
    one_more_seat = report(choice._replace(seats=choice.seats + 1)) if report.prices.seat else None
    return ScheduleTradeoff(
        servers=choice.servers,
        seats=seats,
        chairs=loaded.site.chairs(seats),
        cost=best.cost,
        cost_per_year=best.cost * year.scale,
        breakdown=best.breakdown,
        today=_today(report, today) if today else None,
        one_more_server=_alternative(report(choice._replace(servers=choice.servers + 1))),
        one_more_seat=_alternative(one_more_seat) if one_more_seat else None,
        exact=exact,
        too_close_to_call=bool(close) or best.worst.too_close or not best.worst.holds,
        weather=weather_of(best.by_weather),
        cost_in_good_weather=sum(best.breakdowns[0].values()) if report.weather else None,
        frontier=_frontier(report, rows),
        targets=achieved(problem, best.worst),
        volume=float(problem.volume.sum()),
        forecast=loaded.description,
        settings=loaded.settings,
        measures=measures,
        method=method_of(problem),
        standard_errors=standard_errors(best.worst),
        **definition_fields(demand.definitions),
        units={**(units_of(timed=True) or {}), "cost": "total"},
        warnings=(
            *loaded.warnings,
            *unused_seed(loaded),
            *_warnings(report, best, close),
            *close_calls(problem, best.worst),
            *loss_warnings(measures, True, loaded.site.words),
        ),
        _targets=demand.targets["overall"],
        _definitions=demand.definitions,
        _site=loaded.site,
        _costs=problem.fixed_servers,
        _year=year,
    )


def _seats_of(report: Evaluations, choice: Choice) -> int | None:
    """Return the seats that were chosen, or else the scenario's own; None if they are endless."""
    if report.prices.seat:
        return choice.seats
    places = float(np.max(report.problem.demand.queue.stages[0].places))
    return int(places) if math.isfinite(places) else None


def _alternative(outcome: Outcome) -> Alternative:
    is_stable = outcome.worst.performance and outcome.worst.performance.stable.all()
    cost = plain(np.array(outcome.cost)) if is_stable else None
    return Alternative(cost, aggregate_measures(outcome.worst.performance))


def _today(report: Evaluations, choice: Choice) -> Today:
    outcome = report(choice)
    return Today(
        **vars(_alternative(outcome)),
        servers=choice.servers,
        seats=_seats_of(report, choice),
        meets_targets=outcome.worst.holds,
    )


def _frontier(report: Evaluations, rows: Sequence[Choice]) -> pd.DataFrame:
    """Return the cost and the service of each choice whose queue is stable."""
    demand = report.problem.demand
    return pd.DataFrame(
        {
            "servers": each.choice.servers,
            **({"seats": each.choice.seats} if report.prices.seat else {}),
            "cost": each.cost,
            **{f"cost_of_{name}": cost for name, cost in each.breakdown.items()},
            **aggregate_columns(each.worst.performance, demand.measures, demand.definitions),
            "meets_targets": each.worst.holds,
        }
        for each in map(report, rows)
        if each.worst.performance and each.worst.performance.stable.all()
    )


def _warnings(report: Evaluations, best: Outcome, close: Sequence[Choice]) -> Iterator[str]:
    """Warn where the choice is in doubt, or is cheapest only as the prices leave something out."""
    demand, words = report.problem.demand, report.problem.site.words
    if close:
        others = (words.capacity(n, seats if report.prices.seat else None) for n, seats in close)
        yield (
            "This is too close to call: within the simulation's error, "
            f"{', or '.join(others)} may do as well."
        )
    if not best.worst.holds:
        yield "This is too close to call: in a longer simulation this choice just misses a target."
    if not demand.load.any():
        return
    if not best.choice.servers:
        yield "At these costs it is cheapest to serve nobody: raise `abandon_cost` or set a target."
    elif not (demand.prices.abandon or limit_losses(demand.all_targets)) and (
        report.prices.seat and not best.choice.seats
    ):
        yield (
            f"Having no {words.seats} is cheapest because losing {words.customers} costs nothing "
            "here: give `abandon_cost` or `max_abandon`."
        )
