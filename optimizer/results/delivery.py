"""Builds what plans and checks have in common: the service that a schedule delivers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version

import numpy as np
import pandas as pd

import queueplan

from .. import formatting
from ..inputs.scenario.problem import LoadedScenario
from ..planning.assessment import Assessment, TargetScore, assess
from ..planning.evaluation import servers_of
from ..planning.need import needed_servers
from ..planning.problem import Problem, Staff
from ..planning.requirement import required_servers
from ..planning.schedule import Schedule
from ..planning.sensitivity import other_volumes, overtime
from ..rostering.roster import Roster
from ..service.measures import Measure
from ..service.targets import Target
from .context import ReportContext, StaffedShift, staffed_shifts
from .measures import Measures, plain, units_of
from .plan import Achieved, AfterClosing, Delivery, WorstInterval
from .plan_tables import day_table, interval_table, period_table
from .roster import shifts_as_paid, with_roster
from .service import aggregate_columns, aggregate_measures, definition_fields


def build_delivery(
    loaded: LoadedScenario,
    on_duty: Staff,
    min_servers: Staff,
    assessment: Assessment,
    *,
    shifts: Schedule | None,
    priced: bool,
    reasons: Iterable[str],
    roster: Roster | None = None,
) -> Delivery:
    """Return the service that the people `on_duty` deliver, with the status feasible or short.

    `assessment` is of those people, and held each interval to `min_servers` as well as to the
    targets. `shifts` is what they work, if that is known, and `priced` is whether its wages are.
    `roster` is the same shifts with names, if there is a team.
    """
    problem, forecast = loaded.problem, loaded.tables.forecast
    servers, required = servers_of(on_duty, problem.shrinkage), required_servers(problem)
    worst, context = _worst_interval(problem, assessment), _context(problem, shifts, roster)
    sentences = sorted(dict.fromkeys(reasons), key=lambda text: "`" in text)  # advice comes last
    advice = tuple(text.replace("`", "") for text in sentences if "`" in text)
    paid = context.shifts if priced else None
    after_closing, finishing = _overtime(problem, servers, assessment, paid or ())
    is_stated = "availability" in dict(loaded.tables.queue or ())
    days = day_table(problem, assessment, paid)
    if len(periods := period_table(problem, assessment, days)):
        context = replace(context, periods=periods)
    delivery = Delivery(
        status="feasible" if assessment.holds else "short",
        losses=plain(assessment.losses.sum()),
        reasons=tuple(text.replace("`", "") for text in sentences),
        volume=None if problem.volume is None else float(problem.volume.sum()),
        measures=aggregate_measures(assessment.performance),
        method=method_of(problem),
        standard_errors=standard_errors(assessment),
        exact=_exact_measures(problem, servers, min_servers),
        **definition_fields(problem.requirement.definitions),
        targets=achieved(problem, assessment),
        worst_interval=worst,
        after_closing=after_closing,
        finishing_minutes=finishing,
        volume_sd=forecast.volume_sd,
        service_time_sd=forecast.service_time_sd,
        confidence=forecast.confidence,
        availability=problem.demand.availability if is_stated else None,
        sensitivity=_sensitivity(problem, other_volumes(problem, servers, min_servers, assessment)),
        days=days,
        forecast=loaded.description,
        warnings=(
            *loaded.warnings,
            *unused_seed(loaded),
            *problem.shrinkage.warnings(required, problem.site.words),
            *close_calls(problem, assessment),
            *(_hidden_bad_interval(problem, worst) if assessment.holds else ()),
        ),
        units={**(units_of(timed=True) or {}), "cost": "total"},
        settings=loaded.settings,
        versions={
            "queueplan": queueplan.__version__,
            **{name: version(name) for name in ("pulp", "highspy")},
        },
        _intervals=interval_table(problem, required, on_duty, assessment),
        _context=replace(context, advice=advice),
        _performance=assessment.performance,
    )
    return with_roster(delivery, roster) if roster else delivery


def method_of(problem: Problem) -> str:
    """Return the name of the method by which a problem's service is worked out."""
    return "simulation" if problem.requirement.sampling else "exact"


def unused_seed(loaded: LoadedScenario) -> Iterator[str]:
    """Warn of a `seed` in a scenario that is not simulated."""
    if loaded.tables.model.seed and not loaded.problem.requirement.sampling:
        yield "`seed` under [model] has no effect, as nothing in this scenario is simulated."


def standard_errors(assessment: Assessment) -> Measures | None:
    """Return the standard error of each measure over the horizon, or None if they are exact."""
    if not (assessment.performance and (batches := assessment.performance.batches)):
        return None
    last_first = reversed(list(assessment.performance.values))
    return Measures(**{measure.name: batches.aggregate_error(measure) for measure in last_first})


def close_calls(problem: Problem, assessment: Assessment) -> Iterator[str]:
    """Warn of each target that a simulation can neither confirm nor refute."""
    horizon = problem.horizon
    for score in assessment.scores:
        if not (close := np.flatnonzero(score.too_close)).size:
            continue
        target, where = score.target, "overall"
        if score.scope != "overall":
            days = (
                map(horizon.clock.day_name, np.array(list(horizon.day_rows))[close].tolist())
                if score.scope == "day"
                else horizon.spans(close)
            )
            where = f"on {formatting.listed(list(days), most=3)}"
        at = close[target.excess(score.values[close]).argmax()]
        value, error = map(target.measure.show, (score.values[at], np.asarray(score.errors)[at]))
        yield (
            f"The target of {target.describe(words=problem.site.words)} is too close to call "
            f"{where}: the simulation gives {value}, with a standard error of {error}. It is "
            "counted as met."
        )


def _exact_measures(problem: Problem, servers: Staff, least: Staff) -> Measures | None:
    """Return the exact measures, if the simulation is a second opinion on them."""
    if not ((sampling := problem.requirement.sampling) and sampling.is_second_opinion):
        return None
    exact = assess(problem.with_demand(sampling=None), servers, least)
    return aggregate_measures(exact.performance)


def _context(problem: Problem, shifts: Schedule | None, roster: Roster | None) -> ReportContext:
    requirement = problem.requirement
    staffed = shifts_as_paid(roster) if roster else staffed_shifts(shifts) if shifts else None
    return ReportContext(
        horizon=problem.horizon,
        site=problem.site,
        has_queue=problem.has_queue,
        has_redials=problem.has_queue and problem.demand.queue.has_redials,
        carry_over=requirement.carry_over,
        targets=dict(requirement.targets),
        measures=tuple(requirement.measures),
        headline_measures=tuple(requirement.headline_measures),
        has_prices=bool(requirement.prices),
        shrinkage=problem.shrinkage.share,
        shifts=staffed,
        find_need=partial(needed_servers, problem),
    )


def achieved(problem: Problem, assessment: Assessment) -> tuple[Achieved, ...]:
    """Return each target with its worst value, and where that occurs."""
    return tuple(_achieved(problem, score) for score in assessment.scores)


def _worst_interval(problem: Problem, assessment: Assessment) -> WorstInterval | None:
    """Return the worst interval with customers, by the first target or else by abandonment."""
    demand = problem.requirement
    if assessment.performance is None or not demand.load.any():
        return None
    target = next(iter(demand.all_targets), Target(Measure("p_abandon"), 0))
    values = assessment.performance.values[target.measure]
    row = int(np.where(demand.load > 0, target.excess(values), -np.inf).argmax())
    return WorstInterval(
        start=problem.horizon.clock.labels(problem.horizon.starts[[row]])[0],
        measure=target.measure.name,
        within=target.measure.within,
        value=plain(values[row]),
    )


def _achieved(problem: Problem, score: TargetScore) -> Achieved:
    horizon, target = problem.horizon, score.target
    at = int(target.excess(score.values).argmax())
    labels = {
        "interval": horizon.clock.labels(horizon.starts[[at]]),
        "day": horizon.clock.day_labels(list(horizon.day_rows)[at : at + 1]),
    }
    return Achieved(
        scope=score.scope,
        target=target.key,
        limit=target.limit,
        within=target.measure.within,
        service_level_of=None if target.measure.within is None else target.measure.service_level_of,
        short_abandon=target.measure.short_abandon,
        achieved=plain(score.values[at]),
        worst=labels[score.scope][0] if score.scope in labels else None,
        missed=int((~score.met).sum()),
        standard_error=float(np.asarray(score.errors)[at]) if problem.demand.sampling else None,
        too_close=int(score.too_close.sum()),
        _target=target,
    )


def _overtime(
    problem: Problem, servers: Staff, assessment: Assessment, priced: Sequence[StaffedShift]
) -> tuple[AfterClosing | None, float | None]:
    """Return the work after closing, and the minutes spent finishing customers after shifts.

    Each is None where the scenario has no such work.
    """
    extra = overtime(problem, servers)
    if extra is None or assessment.performance is None:
        return None, None
    hours = extra.after_closing / 3600
    wages, paid_hours = sum(each.cost for each in priced), sum(each.paid_hours for each in priced)
    cost = hours * round(wages, 6) / paid_hours if paid_hours else None
    closing = AfterClosing(
        minutes=extra.longest / 60,
        server_hours=hours,
        cost=cost,
        waiting_minutes=plain(assessment.performance.clearing.max() / 60),
        limit_minutes=problem.demand.max_after_closing / 60,
        missed=int(assessment.overrun.sum()),
    )
    closes = not all(opening.cyclic for opening in problem.horizon.openings)
    finishes = problem.demand.at_shift_end == "finish"
    return closing if closes else None, extra.finishing / 60 if finishes else None


def _sensitivity(problem: Problem, assessments: dict[float, Assessment]) -> pd.DataFrame:
    """Return the headline measures for each relative change in volume."""
    demand = problem.requirement
    return pd.DataFrame(
        {
            "volume_change": change,
            **aggregate_columns(
                assessment.performance, demand.headline_measures, demand.definitions
            ),
            "meets_targets": assessment.holds,
            **({"too_close": assessment.too_close} if demand.sampling else {}),
        }
        for change, assessment in assessments.items()
        if assessment.performance
    )


def _hidden_bad_interval(problem: Problem, worst: WorstInterval | None) -> Iterator[str]:
    """Warn of a very bad interval that is hidden by a daily or overall target that is met."""
    demand = problem.requirement
    if worst is None or demand.targets["interval"] or not demand.all_targets:
        return
    target = demand.all_targets[0]
    # How far the limit is from perfect service. Only a share is perfect at 100%.
    is_share = target.measure.spec.kind == "share"
    room = 1 - target.limit if is_share and target.sign < 0 else target.limit
    tolerated = min(3 * room, max(room, 0.4))
    if worst.value is None or target.sign * (worst.value - target.limit) > tolerated:
        yield (
            f"No target guards single intervals, and at {worst.start} "
            f"{target.measure.noun(words=problem.site.words)} is "
            f"{target.measure.show(worst.value)}. A looser `{target.key}` under [targets.interval] "
            "would rule that out."
        )
