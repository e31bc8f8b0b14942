"""The part of `seats` that finds the waiting seats for a whole schedule."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from queueplan.models.queue import Floats

from .. import formatting
from ..errors import InfeasibleError, InputError, located
from ..inputs import units
from ..inputs.question import QuestionReader
from ..inputs.queue import Queue, Targets
from ..inputs.scenario import Scenario, ScenarioGiven, as_scenario
from ..inputs.scenario.problem import LoadedScenario, load_problem, read_targets
from ..inputs.scenario.tables import ScenarioTables
from ..inputs.scenario.weather import queue_keys, split_weather, with_standing_patience
from ..inputs.schedule import GivenSchedule, read_schedule
from ..inputs.tables import Source, files_of
from ..inputs.tables.where import checked_where
from ..inputs.unknowns import refuse_seatless_answer
from ..planning.assessment import Assessment
from ..planning.evaluation import servers_of, time_with_queue_over
from ..planning.problem import Problem, QueueDemand
from ..planning.seating import MAX_SEATS, SeatSearch
from ..planning.weather import in_each_weather, worst_of
from ..reports.decision_files import SEATS_FILES, seats_files
from ..reports.files import check_folder, write_files
from ..results.decisions import Weather, worst_column
from ..results.delivery import achieved, close_calls, method_of, standard_errors, unused_seed
from ..results.measures import loss_warnings, units_of
from ..results.plan import Achieved, target_of
from ..results.seating import ScheduleSeating
from ..results.service import aggregate_columns, aggregate_measures, column_of, definition_fields
from ..service.measures import Definitions
from ..vocabulary import read_site


def schedule_seats(
    given: ScenarioGiven,
    schedule: Source | None,
    queue: Queue | None,
    targets: Targets | None,
    total_places: object,
    out: str | os.PathLike[str] | None,
    *,
    where: object,
    staff_column: str | None,
    party_size: object,
) -> ScheduleSeating:
    """Return the fewest seats with which a schedule meets its targets, and write any files.

    Any `targets` replace the scenario's, and apply to every interval. `total_places` is the seats
    and the standing places together, if that is fixed. `queue` may give a standing patience.
    """
    scenario = with_party_size(with_standing_patience(as_scenario(given), queue), party_size)
    with located(scenario.path):
        seated = queue_with_most_seats(scenario, total_places is not None)
    replaced_tables = scenario._tables if targets else None
    # The schedule gives the staff, so neither pay nor the rules on people can change the seats.
    scenario = replace(scenario, costs=None, roster=None, contract=None)
    scenario = replace(scenario, queue=seated, targets=targets or scenario.targets)
    asked = queue_keys(scenario)
    scenario, weather = split_weather(scenario)
    loaded = load_problem(scenario)
    if not loaded.problem.demand.all_targets:
        raise InputError("Give a target for the seats to meet, such as `max_standing` 5%.")
    staff = read_schedule(schedule, loaded, where=checked_where(where), staff_column=staff_column)
    if out is not None:
        rota = [] if schedule is None else files_of(schedule)
        check_folder(Path(out), SEATS_FILES, [*loaded.inputs, *rota])
    result = _seating(scenario, loaded, staff, total_places, weather, replaced_tables)
    settings = {**loaded.settings, "queue": with_seat_count(asked, result.seats)}
    result = replace(result, settings=settings)
    if out is not None:
        write_files(Path(out), seats_files(result))
    return result


def _seating(
    scenario: Scenario,
    loaded: LoadedScenario,
    staff: GivenSchedule,
    total_places: object,
    weather: tuple[float, float] | None,
    replaced_tables: ScenarioTables | None,
) -> ScheduleSeating:
    """Search for the seats, and return the result.

    `replaced_tables` is the scenario as the user wrote it, if its targets were replaced.
    """
    problem, demand = loaded.problem, loaded.problem.demand
    refuse_seatless_answer(demand.queue, demand.all_targets)
    servers = servers_of(staff.on_duty, problem.shrinkage)
    with located(scenario.path):
        search = SeatSearch(
            _for_search(problem), servers, _read_total_places(total_places), weather
        )
        if not (feasible := search.feasible()):
            raise _explain_no_seats(search, demand)
        seats = feasible[0][0]
        reported = search.of(problem)
        by_weather = reported.by_weather(seats)
        assessment = worst_of(by_weather)
        full = _time_full(reported, seats) if seats else None
        settled = search.of(_settled(search.problem))
        steady = settled.fewest() if demand.carry_over else seats
    measures = aggregate_measures(assessment.performance)
    return ScheduleSeating(
        seats=seats,
        servers=problem.fixed_servers.count if problem.fixed_servers else None,
        chairs=loaded.site.chairs(seats),
        feasible=tuple(feasible),
        weather=weather_of(by_weather),
        steady_state_seats=steady,
        measures=measures,
        method=method_of(problem),
        standard_errors=standard_errors(assessment),
        time_full=None if full is None else float(full.mean()),
        worst_time_full=None if full is None else float(full.max()),
        **definition_fields(demand.definitions),
        targets=achieved(problem, assessment),
        by_seats=_by_seats(search, demand.definitions),
        forecast=loaded.description,
        schedule=staff.description,
        warnings=(
            *loaded.warnings,
            *unused_seed(loaded),
            *staff.warnings,
            *(
                _replaced_target_warnings(replaced_tables, reported, seats)
                if replaced_tables
                else ()
            ),
            *close_calls(problem, assessment),
            *loss_warnings(measures, True, loaded.site.words),
        ),
        units=units_of(timed=True),
        _site=loaded.site,
        settings=loaded.settings,
    )


def with_party_size(scenario: Scenario, party_size: object) -> Scenario:
    """Return the scenario with this mean size of a party in its [site], if one is given."""
    if party_size is None:
        return scenario
    size = read_site(party_size=party_size).party_size
    return replace(scenario, site={**(scenario.site or {}), "party_size": size})


def weather_of(by_weather: Sequence[Assessment]) -> Weather | None:
    """Return the service at the two ends of a range of standing patience, if there is one."""
    if len(by_weather) == 1:
        return None
    return Weather(*(aggregate_measures(by_weather[end].performance) for end in (0, -1)))


def _time_full(search: SeatSearch, seats: int) -> Floats:
    """Return the share of each interval for which every seat is taken, in the best weather.

    That is when most people stand, and take each seat as it frees.
    """
    problem = in_each_weather(search.seated(seats), search.weather)[0]
    sampling = problem.demand.sampling
    demand = replace(problem.demand, sampling=sampling and sampling.brief())
    return time_with_queue_over(demand, problem.horizon, search.servers, seats - 1)


def _for_search(problem: Problem) -> Problem:
    """Return the problem on which numbers of seats are compared.

    A simulation keeps no margin here: the staff were chosen to meet the targets only just, and
    seats seldom buy any more room.
    """
    return replace(problem, requirement=problem.demand.for_search(margin=0))


def _settled(problem: Problem) -> Problem:
    """Return the problem in steady state, where only the shape of service needs a simulation."""
    demand = problem.demand
    sampling = demand.sampling and replace(demand.sampling.brief(), observed=False)
    return problem.with_demand(
        carry_over=False, sampling=None if demand.queue.is_exponential else sampling
    )


def _replaced_target_warnings(tables: ScenarioTables, search: SeatSearch, seats: int) -> list[str]:
    """Warn of each of the scenario's own targets that this many seats would miss."""
    try:
        targets, _ = read_targets(tables, search.problem.demand.queue, QuestionReader())
    except (InputError, InfeasibleError) as error:
        return [f"The scenario's own targets could not be checked: {error}"]
    sampling = search.problem.demand.sampling
    problem = search.problem.with_demand(targets=targets, sampling=sampling and sampling.brief())
    words = problem.site.words
    return [
        f"With {words.n_seats(seats)} the scenario's own target of "
        f"{target_of(each).describe(words=words)} ([targets.{each.scope}]) is missed: it is "
        f"{_worst_value(each)}. The targets that you gave replace the scenario's: leave them out, "
        "or add them to the scenario."
        for each in achieved(problem, worst_of(search.of(problem).by_weather(seats)))
        if each.missed
    ]


def _worst_value(outcome: Achieved) -> str:
    """Return a target's worst value, and when it occurs, as in "7.2% on Mon 09:00"."""
    when = f" on {outcome.worst}" if outcome.worst else ""
    return target_of(outcome).measure.show(outcome.achieved) + when


def queue_with_most_seats(scenario: Scenario, has_total: bool) -> Mapping[str, object]:
    """Return the scenario's [queue] table, with the most seats that are ever tried."""
    if scenario._tables.forecast.required_column:
        raise InputError("The seats depend on a [queue], and this has only a `required_column`.")
    keys = with_seat_count(queue_keys(scenario), MAX_SEATS)
    if has_total and len(keys.get("stages", ())) == 1:
        raise InputError("`total_places` needs a second stage, for those who stand.")
    return {**keys, "standing": math.inf} if has_total and not keys.get("stages") else keys


def _read_total_places(given: object) -> float:
    if given is None:
        return math.inf
    return float(units.count(units.amount(given, "total_places"), "total_places", most=MAX_SEATS))


def _by_seats(search: SeatSearch, definitions: Definitions) -> pd.DataFrame:
    """Return the service, and each target's worst value, for each number of seats tried."""
    return pd.DataFrame(
        {
            "seats": seats,
            **aggregate_columns(assessment.performance, assessment.performance.values, definitions),
            **{
                worst_column(
                    column_of(target_of(each).measure, definitions), each.scope
                ): each.achieved
                for each in achieved(search.problem, assessment)
                if each.scope != "overall"
            },
            "meets_targets": assessment.holds,
        }
        for seats, assessment in sorted(search.assessments.items())
        if assessment.performance
    )


def with_seat_count(keys: Mapping[str, Any], seats: int | None) -> dict[str, Any]:
    """Return a [queue] table with this many places in its first stage."""
    if not keys.get("stages"):
        return {**keys, "seats": seats}
    first, *later = keys["stages"]
    return {**keys, "stages": [{**first, "places": seats}, *later]}


def _explain_no_seats(search: SeatSearch, demand: QueueDemand) -> InfeasibleError:
    """Return an error that names a target that no seats can meet, or else all the targets."""
    words, fixed = search.problem.site.words, search.problem.fixed_servers
    given = words.n_servers(fixed.count) if fixed else "this schedule"
    more = f"More {words.servers if fixed else 'staff'} are needed."
    by_seats = [achieved(search.problem, assessment) for assessment in search.assessments.values()]
    for outcomes in zip(*by_seats, strict=True):
        if all(each.missed for each in outcomes):
            target = target_of(outcomes[0])
            values = [math.inf if each.achieved is None else each.achieved for each in outcomes]
            best = outcomes[int(np.argmin(target.excess(np.array(values))))]
            return InfeasibleError(
                f"No number of {words.seats} gives {target.describe(words=words)} with {given}: "
                f"at best it is {_worst_value(best)}. {more}"
            )
    wanted = [target.describe(words=words) for target in demand.all_targets]
    if any(assessment.overrun.any() for assessment in search.assessments.values()):
        wanted.append("a queue at closing within `max_after_closing`")
    targets = formatting.listed(wanted)
    return InfeasibleError(
        f"No one number of {words.seats} gives all of {targets} with {given}. {more}"
    )
