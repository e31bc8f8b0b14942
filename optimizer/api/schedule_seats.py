"""How many seats does a whole schedule need?"""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from .. import formatting
from ..errors import InfeasibleError, InputError, located
from ..inputs import units
from ..inputs.question import QuestionReader
from ..inputs.queue import Targets
from ..inputs.scenario import Scenario, ScenarioGiven, as_scenario
from ..inputs.scenario.problem import LoadedScenario, load_problem, read_targets
from ..inputs.scenario.tables import QueueTable, ScenarioTables
from ..inputs.schedule import GivenSchedule, read_schedule
from ..inputs.tables import Source, files_of
from ..inputs.tables.where import checked_where
from ..inputs.unknowns import refuse_seatless_answer
from ..planning.assessment import assess
from ..planning.evaluation import servers_of
from ..planning.problem import QueueDemand
from ..planning.seating import MAX_SEATS, SeatSearch
from ..reports.decision_files import SEATS_FILES, seats_files
from ..reports.files import check_folder, write_files
from ..results.decisions import worst_column
from ..results.delivery import achieved
from ..results.measures import loss_warnings, units_of
from ..results.plan import ScheduleSeating, target_of
from ..results.service import aggregate_columns, aggregate_measures, column_of


def schedule_seats(
    given: ScenarioGiven,
    schedule: Source,
    targets: Targets | None,
    total_places: object,
    out: str | os.PathLike[str] | None,
    *,
    where: object,
    staff_column: str | None,
) -> ScheduleSeating:
    """Any `targets` stand in for the scenario's, and are for every interval."""
    scenario = as_scenario(given)
    with located(scenario.path):
        queue = _with_every_seat(scenario, total_places is not None)
    set_aside = scenario._tables if targets else None
    scenario = replace(scenario, queue=queue, targets=targets or scenario.targets, costs=None)
    loaded = load_problem(scenario)
    staff = read_schedule(schedule, loaded, where=checked_where(where), staff_column=staff_column)
    if out is not None:
        check_folder(Path(out), SEATS_FILES, [*loaded.inputs, *files_of(schedule)])
    result = _seating(scenario, loaded, staff, total_places, set_aside)
    if out is not None:
        write_files(Path(out), seats_files(result))
    return result


def _seating(
    scenario: Scenario,
    loaded: LoadedScenario,
    staff: GivenSchedule,
    total_places: object,
    set_aside: ScenarioTables | None,
) -> ScheduleSeating:
    problem, demand = loaded.problem, loaded.problem.demand
    refuse_seatless_answer(demand.queue, demand.all_targets)
    servers = servers_of(staff.on_duty, problem.shrinkage)
    with located(scenario.path):
        search = SeatSearch(problem, servers, _total(total_places))
        if not (feasible := search.feasible()):
            raise _no_seats(search, demand)
        assessment = assess(search.seated(feasible[0][0]), servers, 0 * servers)
    settled = problem.with_demand(carry_over=False)
    steady = SeatSearch(settled, servers, search.total).feasible()
    measures = aggregate_measures(assessment.performance)
    return ScheduleSeating(
        seats=feasible[0][0],
        feasible=tuple(feasible),
        steady_state_seats=steady[0][0] if steady else None,
        measures=measures,
        within=demand.within,
        targets=achieved(problem, assessment),
        by_seats=_by_seats(search, demand.within),
        forecast=loaded.description,
        schedule=staff.description,
        warnings=(
            *loaded.warnings,
            *staff.warnings,
            *(_own_targets_missed(set_aside, search, feasible[0][0]) if set_aside else ()),
            *loss_warnings(measures, timed=True),
        ),
        units=units_of(timed=True),
        settings=_settings(loaded, feasible[0][0]),
    )


def _own_targets_missed(tables: ScenarioTables, search: SeatSearch, seats: int) -> list[str]:
    """Warn of each of the scenario's own targets that this many seats would miss."""
    problem = search.seated(seats)
    try:
        targets, _ = read_targets(tables, search.problem.demand.queue, QuestionReader())
    except (InputError, InfeasibleError) as error:
        return [f"The scenario's own targets could not be checked: {error}"]
    problem = problem.with_demand(targets=targets)
    return [
        f"With {formatting.counted(seats, 'seat')} the scenario's own target of "
        f"{target_of(each).describe()} ([targets.{each.scope}]) is missed: it is "
        f"{target_of(each).measure.show(each.achieved)}{f' on {each.worst}' if each.worst else ''}. The "
        "targets that you gave replace the scenario's: leave them out, or add them to the scenario."
        for each in achieved(problem, assess(problem, search.servers, 0 * search.servers))
        if each.missed
    ]


def _with_every_seat(scenario: Scenario, has_total: bool) -> Mapping[str, object]:
    """The scenario's queue, with as many seats as are ever tried in place of its own."""
    if scenario._tables.forecast.required_column:
        raise InputError("The seats depend on a [queue], and this has only a `required_column`.")
    keys = (scenario._tables.queue or QueueTable()).model_dump(exclude_none=True)
    if not keys.get("stages"):
        return {**keys, "seats": MAX_SEATS, **({"standing": math.inf} if has_total else {})}
    first, *later = keys["stages"]
    if has_total and not later:
        raise InputError("`total_places` needs a second stage, for those who stand.")
    return {**keys, "stages": [{**first, "places": MAX_SEATS}, *later]}


def _total(given: object) -> float:
    if given is None:
        return math.inf
    return float(units.count(units.amount(given, "total_places"), "total_places", most=MAX_SEATS))


def _by_seats(search: SeatSearch, within: float | None) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "seats": seats,
            **aggregate_columns(assessment.performance, assessment.performance.values, within),
            **{
                worst_column(column_of(target_of(each).measure, within), each.scope): each.achieved
                for each in achieved(search.problem, assessment)
                if each.scope != "overall"
            },
            "meets_targets": assessment.holds,
        }
        for seats, assessment in sorted(search.assessments.items())
        if assessment.performance
    )


def _settings(loaded: LoadedScenario, seats: int) -> dict[str, object]:
    assert loaded.tables.queue is not None
    queue = loaded.tables.queue.model_dump(exclude_none=True)
    if queue.get("stages"):
        queue["stages"][0]["places"] = seats
    else:
        queue["seats"] = seats
    return {**loaded.settings, "queue": queue}


def _no_seats(search: SeatSearch, demand: QueueDemand) -> InfeasibleError:
    by_seats = [achieved(search.problem, assessment) for assessment in search.assessments.values()]
    for tries in zip(*by_seats, strict=True):
        if all(each.missed for each in tries):
            target = target_of(tries[0])
            values = [math.inf if each.achieved is None else each.achieved for each in tries]
            best = tries[int(np.argmin(target.excess(np.array(values))))]
            where = f" on {best.worst}" if best.worst else ""
            return InfeasibleError(
                f"No number of seats gives {target.describe()} with this schedule: at best it is "
                f"{target.measure.show(best.achieved)}{where}. More staff are needed."
            )
    wanted = [target.describe() for target in demand.all_targets]
    if any(assessment.overrun.any() for assessment in search.assessments.values()):
        wanted.append("a queue at closing within `max_after_closing`")
    targets = formatting.listed(wanted)
    return InfeasibleError(
        f"No one number of seats gives all of {targets} with this schedule. More staff are needed."
    )
