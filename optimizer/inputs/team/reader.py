"""Assembles the `Team` of a scenario from its tables and files."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import formatting
from ...clock import WEEK
from ...errors import InputError, in_table
from ...planning.problem import Problem
from ...rostering.team import Person, Team, calendar_days, week_count
from ..scenario.tables import RosterTable, ScenarioTables
from ..tables import Source
from ..tables.dates import checked_order
from ..tables.table import listed, quoted
from .columns import PEOPLE, PERIODS, Columns, read_columns
from .contracts import contract_warnings, most_hours, read_contracts
from .hours import WeeklyHours
from .names import NameIndex
from .people import check_names, read_hours, read_people
from .periods import DateReader, read_leave, read_previous

MAX_TEAM = 2_000  # people at one site
MAX_ROSTER_WEEKS = 13


@dataclass(frozen=True)
class LoadedTeam:
    """A team, with a sentence that says what was read."""

    team: Team
    description: str
    warnings: tuple[str, ...]


def read_team(
    tables: ScenarioTables, sources: Mapping[str, Source], problem: Problem
) -> LoadedTeam:
    """Return the team of a scenario with [roster]. `sources` has its files, by their keys."""
    roster = tables.roster
    assert roster is not None
    with in_table("roster"):
        _check_roster(roster, problem)
        dates = DateReader(problem.horizon, checked_order(roster.date_order))
    contracts = read_contracts(tables.contract or (), problem.shifts, roster.rest)
    files = {
        key: read_columns(source, key, PEOPLE if key == "people" else PERIODS)
        for key, source in sources.items()
    }
    check_names(files["people"])
    names = NameIndex(files["people"].names.texts, "person")
    rows = _rows_of_site(files["people"], tables.forecast.queue)
    leave = read_leave(files["leave"], names, dates) if "leave" in files else {}
    previous = read_previous(files["previous"], names, dates) if "previous" in files else {}
    people = [
        replace(
            person,
            leave=tuple(leave.get(person.name, ())),
            previous=tuple(previous.get(person.name, ())),
        )
        for person in read_people(rows, contracts, dates)
    ]
    weeks = WeeklyHours(problem)
    team = Team(_with_hours(people, rows, weeks, problem, roster.rest), contracts, roster.rest)
    _check_cycle(team, problem)
    in_use = [each for each in contracts if any(person.contract is each for person in people)]
    warnings = (
        *(warning for file in files.values() for warning in file.warnings()),
        *dates.warnings,
        *contract_warnings(in_use, problem.shifts, roster.rest),
        *_team_warnings(team, weeks, problem),
        *_site_warnings(rows),
    )
    return LoadedTeam(team, _description(team, files, problem), warnings)


def check_sites(people: Source, sites: Sequence[str]) -> None:
    """Raise unless the people file puts each person at one of a forecast's many sites."""
    columns = read_columns(people, "people", PEOPLE)
    if "site" not in columns.by_role:
        raise InputError(
            f'With `queue` = "*" the same people would be rostered at every site: give '
            f"{columns.source} a column headed site, with each person's queue."
        )
    NameIndex(sites, "queue of the forecast").of_every_row(columns.get("site"))


def _check_roster(roster: RosterTable, problem: Problem) -> None:
    horizon = problem.horizon
    if not problem.shifts:
        raise InputError("A roster needs at least one [[shift]].")
    if week_count(horizon) > MAX_ROSTER_WEEKS:
        raise InputError(
            f"The forecast spans more than the limit of {MAX_ROSTER_WEEKS} weeks for one roster: "
            "choose a part with `from` and `to`, and join the parts with `previous`."
        )
    if roster.rest > WEEK:
        raise InputError("`rest` must be at most a week.")
    if roster.previous is not None and horizon.period:
        raise InputError("With `repeat` a roster follows itself: leave out that or `previous`.")
    if roster.previous is not None and horizon.clock.kind != "dated":
        raise InputError("`previous` needs a forecast with dates.")
    if roster.leave is not None and horizon.clock.kind == "daily":
        raise InputError("`leave` needs a forecast with dates or weekdays.")


def _check_cycle(team: Team, problem: Problem) -> None:
    """Raise if rules about runs of days meet a cycle in which weeks do not recur."""
    days = len(calendar_days(problem.horizon))
    if not problem.horizon.period or days % 7 == 0:
        return
    for index, contract in enumerate(team.contracts):
        if contract.days_off_in_row:
            with in_table("contract", index, name=contract.name):
                raise InputError(
                    "`days_off_in_row` needs whole weeks, but with `repeat` this plan starts again "
                    f"after {formatting.counted(days, 'day')}: plan whole weeks, or leave one out."
                )


def _rows_of_site(columns: Columns, queue: str | None) -> Columns:
    """Return the people of the scenario's queue, if it names one and the file has sites."""
    if queue is not None and "site" in columns.by_role:
        sites = columns.get("site")
        sites.refuse(~sites.where(bool), "needs the person's site")
        site = NameIndex([queue], "site")
        columns = columns.take(sites.where(site.find))
        if not len(columns.names):
            raise InputError(
                f"{columns.source} has nobody at {quoted(queue)}: its sites are "
                f"{listed(sites.texts)}."
            )
    if len(columns.names) > MAX_TEAM:
        raise InputError(
            f"{columns.source} has {len(columns.names):,} people, above the limit of "
            f"{MAX_TEAM:,} for one roster: split the team."
        )
    return columns


def _with_hours(
    people: Sequence[Person], rows: Columns, weeks: WeeklyHours, problem: Problem, rest: int
) -> tuple[Person, ...]:
    """Return the people with their hours for each week, and refuse a row whose hours cannot be."""
    lows, highs = rows.get("min_hours"), rows.get("max_hours")
    least, most = read_hours(lows), read_hours(highs)
    contracts = [person.contract for person in people]
    lows.refuse(least > most, "is above the row's max_hours")
    limits = np.array([contract.max_hours for contract in contracts], dtype=float)
    lows.refuse(np.isnan(most) & (least > limits), "is above the max_hours of the row's contract")
    possible = np.array([most_hours(contract, problem.shifts, rest) for contract in contracts])
    lows.refuse(least > possible + 1e-9, "is more than any week of the row's contract can hold")
    found = tuple(
        weeks.of(person, *(None if np.isnan(hours) else hours for hours in own))
        for person, *own in zip(people, least.tolist(), most.tolist(), strict=True)
    )
    highs.refuse(
        np.array([max(person.min_hours) for person in found]) > most + 1e-6,
        "is below the min_hours of the row's contract: give the row its own min_hours",
    )
    return found


def _team_warnings(team: Team, weeks: WeeklyHours, problem: Problem) -> Iterator[str]:
    if unfit := [person.name for person in team.people if not weeks.has_shift_for(person)]:
        yield f"No shift of their contract fits the availability of {listed(unfit)}."
    days = formatting.counted(len(calendar_days(problem.horizon)) % 7, "day")
    if weeks.shares[-1] < 1 and any(each.min_hours for each in team.contracts):
        yield (
            f"The plan ends with a part week of {days}, which guarantees "
            f"{formatting.percent(weeks.shares[-1])} of a contract's `min_hours`."
        )
    if problem.horizon.period and len(calendar_days(problem.horizon)) % 7:
        yield "The plan does not repeat in whole weeks, so weekly limits hold for one cycle only."


def _site_warnings(rows: Columns) -> Iterator[str]:
    sites = rows.get("site").texts
    if len(sites) > 1 and not all(map(NameIndex(sites[:1], "site").find, sites)):
        yield (
            f"{rows.source} has the sites {listed(sites)}, and all their people are rostered here, "
            "as [forecast] names no `queue`."
        )


def _description(team: Team, files: Mapping[str, Columns], problem: Problem) -> str:
    """Return a sentence such as `The team has 6 people (2 full and 4 part), with 3 wishes.`."""
    counts = Counter(person.contract.name for person in team.people)
    contracts = formatting.listed([f"{count:,} {name}" for name, count in counts.items()])
    horizon, parts = problem.horizon, []
    if "leave" in files:
        first, end = int(horizon.starts[0]), int(horizon.starts[-1]) + horizon.interval
        periods = sum(a < end and first < b for person in team.people for a, b in person.leave)
        parts.append(f"{formatting.counted(periods, 'period')} of leave in these days")
    if wishes := sum(len(person.prefers_off) for person in team.people):
        parts.append(formatting.counted(wishes, "wish", "wishes"))
    if "previous" in files:
        shifts = sum(len(person.previous) for person in team.people)
        parts.append(formatting.counted(shifts, "previous shift"))
    people = formatting.counted(len(team.people), "person", "people")
    details = f", with {formatting.listed(parts)}" if parts else ""
    unused = files["people"].unused
    ignored = f" Of their columns, nothing is read from {listed(unused)}." if unused else ""
    return f"The team has {people} ({contracts}){details}.{ignored}"
