"""Which shifts meet the targets most cheaply?"""

import os
from importlib.metadata import version
from pathlib import Path

import numpy as np

import queueplan

from ..errors import InputError, located
from ..inputs.scenario import Scenario
from ..inputs.scenario.problem import Loaded, load_problem
from ..planning.planner import cheapest_shifts
from ..planning.requirement import required_servers
from ..planning.schedule import on_duty
from ..planning.service import service_of
from ..reports.csv import to_csv
from ..reports.files import SUMMARY, check_folder, write_files
from ..reports.json import to_json
from ..results.measures import units_of
from ..results.plan import Plan
from ..results.plan_tables import day_table, interval_table, pooled_measures, shift_table


def plan(
    scenario: Scenario | str | os.PathLike[str], *, out: str | os.PathLike[str] | None = None
) -> Plan:
    """The cheapest shifts that meet a scenario's targets; `out` is a folder for the files."""
    scenario = scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)
    loaded = load_problem(scenario)
    if not loaded.problem.shifts:
        with located(scenario.path):
            raise InputError("Add at least one [[shift]], with a `length` and a `wage`.")
    if out is not None:
        check_folder(Path(out), ("intervals.csv", "shifts.csv", SUMMARY), loaded.inputs)
    result = _solve(loaded)
    if out is not None:
        files = {"intervals.csv": to_csv(result.intervals), "shifts.csv": to_csv(result.shifts)}
        write_files(Path(out), {**files, SUMMARY: to_json(result)})
    return result


def _solve(loaded: Loaded) -> Plan:
    problem = loaded.problem
    required = required_servers(problem)
    outcome = cheapest_shifts(problem, required)
    people = on_duty(problem.timeline, outcome.crews)
    servers = problem.shrinkage.servers(people)
    service = service_of(problem.demand, servers) if problem.demand else None
    intervals = interval_table(problem, required, people, service)
    cost = round(sum(crew.cost for crew in outcome.crews), 6)
    paid_hours = sum(crew.paid_hours for crew in outcome.crews)
    days = np.array(list(problem.timeline.day_rows))
    return Plan(
        status=outcome.status,
        cost=cost,
        bound=cost,
        gap=0.0,
        paid_hours=paid_hours,
        fte=paid_hours / 40 * len(set(days % 7)) / len(days),
        volume=None if problem.volume is None else float(problem.volume.sum()),
        measures=pooled_measures(service),
        within=problem.demand.within if problem.demand else None,
        days=day_table(problem, intervals, outcome.crews, service),
        forecast=loaded.description,
        warnings=(*loaded.warnings, *problem.shrinkage.warnings(required)),
        units=units_of(timed=True),
        settings=loaded.settings,
        versions={
            "queueplan": queueplan.__version__,
            **{n: version(n) for n in ("pulp", "highspy")},
        },
        intervals=intervals,
        shifts=shift_table(problem, outcome.crews),
        _problem=problem,
    )
