"""Builds a `Replan` from a day as it stands and the changes that were found for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .. import formatting
from ..clock import Clock, time_of_day
from ..inputs.scenario.problem import LoadedScenario
from ..inputs.schedule import GivenSchedule
from ..inputs.situation import Volumes
from ..planning.assessment import Assessment
from ..planning.need import needed_servers
from ..planning.requirement import required_servers
from ..planning.schedule import Assignment
from ..rostering.breaches import breaches
from ..rostering.replanning.alternatives import personal_pay, unpriced_overtime
from ..rostering.replanning.goals import Window
from ..rostering.replanning.repair import Repair
from ..rostering.replanning.situation import Change, Situation
from ..service.capacity import Counts
from ..service.measures import Measure
from .context import staffed_shifts
from .delivery import achieved, close_calls, method_of
from .measures import Measures, units_of
from .plan import target_of
from .plan_tables import interval_table, shift_table
from .replan import DayService, Replan, ReplanContext
from .roster import roster_table, rostered_people, shifts_as_paid
from .service import aggregate_measures

_COLUMNS = [
    *("name", "change", "shift", "old_start", "old_end", "old_breaks", "start", "end", "breaks"),
    *("extra_hours", "extra_cost"),
]


@dataclass(frozen=True)
class Request:
    """Everything that `replan` has read. The `situation` has the volumes and absences in it."""

    loaded: LoadedScenario
    given: GivenSchedule
    volumes: Volumes
    situation: Situation
    absences: Sequence[Change]
    overtime: int


def build_replan(request: Request, window: Window, repair: Repair, stopped: str | None) -> Replan:
    """Return the result of a repair, whose service is evaluated afresh from its shifts."""
    old, priced = request.situation, request.given.priced
    new, horizon = old.after(repair.changes), old.problem.horizon
    before, after = (_service(window, each, priced) for each in (old, new))
    judged = window.judge(_servers(new), window.goals)
    shifts = shift_table(
        shifts_as_paid(new.roster) if new.roster else staffed_shifts(new.schedule), horizon.clock
    )
    people = rostered_people(new.roster) if new.roster else ()
    return Replan(
        status="feasible" if after.meets_targets else "short",
        now=horizon.clock.labels([old.period.now])[0],
        volume_change=request.volumes.change,
        overtime=float(request.overtime),
        changes=_change_table(old, repair.changes, priced, absent=False),
        absences=_change_table(old, request.absences, priced, absent=True),
        extra_cost=round(_cost(new) - _cost(old), 6) if priced else None,
        extra_hours=round(after.paid_hours - before.paid_hours, 9),
        before=before,
        after=after,
        reasons=() if after.meets_targets else tuple(_reasons(window, repair, judged, after)),
        method=method_of(old.problem),
        stopped=stopped,
        forecast=request.loaded.description,
        schedule=request.given.description,
        actuals=request.volumes.description,
        warnings=(
            *request.loaded.warnings,
            *request.given.warnings,
            *request.volumes.warnings,
            *close_calls(window.problem.take(window.remaining), judged),
            *_warnings(request, repair.changes),
        ),
        units={**(units_of(timed=True) or {}), "cost": "total"},
        settings=request.loaded.settings,
        shifts=shifts if priced else shifts.assign(cost=np.nan),
        roster=roster_table(people, horizon) if new.roster else None,
        _context=ReplanContext(
            site=request.loaded.site,
            day=window.problem.horizon.take(window.today),
            horizon=horizon,
            now=old.period.now,
            definitions=old.problem.requirement.definitions,
            service={
                measure: (
                    *_whole_and_rest(window, old, measure),
                    *_whole_and_rest(window, new, measure),
                )
                for measure in old.problem.requirement.headline_measures
            },
            people=people,
            find_need=partial(_need, window),
        ),
    )


def _need(window: Window) -> Counts | None:
    """Return the need of each of the day's intervals, with the volumes as they now stand."""
    need = needed_servers(window.problem)
    return None if need is None else need[window.today]


def _servers(situation: Situation) -> Counts:
    return situation.problem.shrinkage.servers(situation.on_duty[situation.remaining])


def _cost(situation: Situation) -> float:
    return situation.roster.cost if situation.roster else situation.schedule.wages


def _whole_and_rest(window: Window, situation: Situation, measure: Measure) -> tuple[float, float]:
    performance = window.assess(_servers(situation)).performance
    assert performance
    return performance.aggregate(measure, window.today), performance.aggregate(
        measure, window.remaining
    )


def _service(window: Window, situation: Situation, priced: bool) -> DayService:
    problem, servers = window.problem, _servers(situation)
    whole, judged = window.assess(servers), window.judge(servers, window.goals)
    rest, performance = problem.take(window.remaining), whole.performance
    table = interval_table(
        problem, required_servers(problem), situation.on_duty[window.rows], whole
    )
    met = whole.met.copy()
    met[window.remaining] = judged.met
    errors = None
    if performance and (batches := performance.batches):
        last_first = reversed(list(performance.values))
        errors = Measures(**{m.name: batches.aggregate_error(m, window.today) for m in last_first})
    return DayService(
        meets_targets=judged.holds,
        misses=tuple(rest.horizon.clock.labels(rest.horizon.starts[~judged.met])),
        measures=aggregate_measures(performance, window.today),
        rest_of_day=aggregate_measures(performance, window.remaining),
        standard_errors=errors,
        targets=achieved(rest, judged),
        cost=_cost(situation) if priced else None,
        paid_hours=situation.schedule.paid_hours,
        intervals=table.assign(meets_targets=met).iloc[window.today].reset_index(drop=True),
    )


def _change_table(
    situation: Situation, changes: Sequence[Change], priced: bool, *, absent: bool
) -> pd.DataFrame:
    """Return a row for each change, in the order of the shifts' starts."""
    clock, team, rows = situation.problem.horizon.clock, situation.team, []
    for person, old, new in sorted(
        changes, key=lambda c: min(s.start for s in (c.old, c.new) if s)
    ):
        worked = (
            situation.roster.shifts_by_person[person]
            if situation.roster and person is not None
            else []
        )
        others = [shift for shift in worked if shift not in (old, new)]
        was, now = (
            personal_pay(situation, person, [*others, *filter(None, [s])]) for s in (old, new)
        )
        rows.append(
            [
                team.people[person].name if team and person is not None else "",
                "absent" if absent else ", ".join(_kinds(old, new)),
                next(shift.rule.name for shift in (old, new) if shift),
                *_times(old, clock),
                *_times(new, clock),
                round((new.paid_hours if new else 0) - (old.paid_hours if old else 0), 9),
                round(now - was, 6) if priced else np.nan,
            ]
        )
    return pd.DataFrame(rows, columns=_COLUMNS)


def _kinds(old: Assignment | None, new: Assignment | None) -> Iterator[str]:
    """Yield the words for each way in which a shift changes."""
    if not (old and new):
        yield "call-in"
        return
    if new.start != old.start:
        yield "earlier start" if new.start < old.start else "later start"
    if new.length != old.length:
        yield "longer" if new.length > old.length else "shorter"
    if list(new.pauses()) != list(old.pauses()):
        yield "break moved"


def _times(shift: Assignment | None, clock: Clock) -> list[str]:
    """Return a shift's start, end and breaks as in shifts.csv, or blanks if there is no shift."""
    if shift is None:
        return ["", "", ""]
    breaks = (
        "-".join(time_of_day(clock.wall_at(edge)) for edge in (start, start + pause.length))
        for start, pause in shift.pauses()
    )
    return [*clock.labels([shift.start, shift.start + shift.length]), " ".join(breaks)]


def _reasons(
    window: Window, repair: Repair, judged: Assessment, after: DayService
) -> Iterator[str]:
    """Yield a sentence on each target that is still missed, and on the people who are lacking."""
    horizon = window.problem.horizon.take(window.remaining)
    given_up = {(goal.scope, goal.target) for goal in repair.given_up}
    for each in after.targets:
        if each.missed and each.scope != "interval":
            target, whole = target_of(each), "day" if each.scope == "day" else "horizon"
            wanted = target.describe(words=window.problem.site.words)
            value = f"the {whole} comes to {target.measure.show(each.achieved)}"
            if (each.scope, target) in given_up:
                yield (
                    f"The {whole}'s target of {wanted} is out of reach: {value}. The "
                    "aim is to meet it from now on, without making up for other times."
                )
            else:
                yield f"The target of {wanted} is missed: {value}."
    if (missed := np.flatnonzero(~judged.met)).size:
        count = formatting.counted(missed.size, "interval still misses", "intervals still miss")
        yield f"{count}: {formatting.listed(horizon.spans(missed), most=4)}."
    if repair.lacking.any():
        hours = formatting.counted(repair.lacking.sum() * horizon.interval / 3600, "more hour")
        spans = formatting.listed(horizon.spans(np.flatnonzero(repair.lacking)), most=4)
        yield f"It would take about {hours} on duty than the changes give: {spans}."


def _warnings(request: Request, changes: Sequence[Change]) -> Iterator[str]:
    """Warn of what the new schedule and its cost leave out, and of absences that change nothing."""
    situation, given = request.situation, request.given
    if given.shifts and not np.array_equal(given.on_duty, given.shifts.on_duty):
        yield (
            "Shifts that began before the scenario's first day count as on duty, but cannot be "
            "changed, and are not in the new schedule."
        )
    if request.loaded.team and not situation.team:
        yield "The schedule names nobody, so the rules on people were not applied."
    if given.roster and (roster := situation.after(changes).roster):
        new = set(breaches(roster)) - set(breaches(given.roster))
        if people := sorted({breach.person for breach in new}):
            yield (
                "Overtime and shifts cut short by absence lie outside the scenario's rules, so a "
                f"check of the new roster will list breaches for {formatting.listed(people)}."
            )
    if unpriced := sum(unpriced_overtime(each.new) for each in changes if each.new):
        yield (
            "A shift with a cost, and no wage, costs the same however long it is. Paid pro rata, "
            f"the overtime on such shifts would add {request.loaded.site.money(unpriced)}."
        )
    if situation.team and (idle := situation.absent - {each.person for each in request.absences}):
        names = formatting.listed([situation.team.people[each].name for each in sorted(idle)])
        yield f"No shift is left today for {names}, whose absence only rules out a call-in."
