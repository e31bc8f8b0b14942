"""Builds a `Frontier` from the plans of its steps, and says where and why its cost levels off."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from .. import formatting
from ..inputs.scenario.vary import Variation
from ..planning.levelling import Cut, Obstacle, cuts_of, obstacles_to
from ..planning.problem import Problem
from ..rostering.breaches import breaches
from .frontier import Frontier
from .measures import measures_in_use
from .plan import Check, Plan, is_too_close
from .service import definition_fields

# Costs count as level within this share of the lowest, and within this share of their range.
_OF_COST, _OF_RANGE = 0.005, 0.05
_SCOPES = {"interval": "in every interval", "day": "on every day", "overall": "overall"}


def build_frontier(
    variation: Variation, plans: Sequence[Plan | Check], interrupted: bool
) -> Frontier:
    """Return the frontier of these plans, with only the warnings that all of them share."""
    steps = list(zip(variation.values, plans, strict=False))
    table = pd.DataFrame(_row(variation, value, plan) for value, plan in steps)
    table = table.astype(dict.fromkeys(("achieved", "cost", "wages", "paid_hours", "fte"), float))
    first = plans[0]
    priced = table["cost"].where((table["status"] != "short") | isinstance(first, Check))
    table.insert(4, "step_cost", priced.diff().round(6))
    stops = [(value, plan.stopped) for value, plan in steps if isinstance(plan, Plan)]
    shared = [text for text in first.warnings if all(text in plan.warnings for plan in plans)]
    timed_out = [variation.show(value) for value, stop in stops if stop == "time_limit"]
    close = [variation.show(value) for value, plan in steps if is_too_close(plan)]
    return Frontier(
        vary=variation.key,
        current=variation.current,
        **definition_fields(first.definitions),
        method=first.method,
        frontier=table,
        levels_off=None if interrupted else _levelling(variation, plans),
        stopped="interrupt" if interrupted else next((stop for _, stop in stops if stop), None),
        forecast=variation.description,
        warnings=(
            *shared,
            *_time_limit_warnings(timed_out),
            *_close_call_warnings(close),
        ),
        units=first.units,
        settings=first.settings,
        versions=first.versions,
        plans=tuple(plans),
        _variation=variation,
    )


def _row(variation: Variation, value: float, plan: Plan | Check) -> dict[str, object]:
    varied = (variation.scope, variation.setting.path[-1])
    achieved = (each.achieved for each in plan.targets if (each.scope, each.target) == varied)
    measures = measures_in_use(plan.measures)
    return {
        "target": value,
        "achieved": next(achieved, None),
        **{key: getattr(plan, key) for key in ("status", "cost", "wages", "paid_hours", "fte")},
        **{name: each for name, each in measures.items() if each is not None},
    }


def _levelling(variation: Variation, plans: Sequence[Plan | Check]) -> str | None:
    """Return a sentence on where the cost stops falling and why, if a cause can be shown."""
    met = [(at, p) for at, p in enumerate(plans) if isinstance(p, Plan) and p.status != "short"]
    if len(met) < 2 or variation.setting.path[-1] in ("wage", "cost", "factor", "idle_wage"):
        return None
    low, high = min(plan.cost for _, plan in met), max(plan.cost for _, plan in met)
    level = low + min(_OF_COST * low, _OF_RANGE * (high - low)) + 1e-6
    for run in (met, met[::-1]):
        flat = next((run[:n] for n, (_, plan) in enumerate(run) if plan.cost > level), run)
        if len(flat) < 2 or not (cause := _cause(variation, flat[0][1])):
            continue
        if len(flat) == len(met) and low == high:
            return f"The cost is the same at every step that has a plan. {cause}"
        ends = [variation.show(variation.values[at]) for at, _ in sorted([flat[0], flat[-1]])]
        about = "about " * any(plan.cost != low for _, plan in flat)
        cost = variation.steps[0].site.money(round(low))
        return f"From {ends[0]} to {ends[1]} the cost stays at {about}{cost}. {cause}"
    return None


def _cause(variation: Variation, plan: Plan) -> str | None:
    """Return the sentence that names what holds up a plan's cost, other than the varied setting.

    Targets are named only where a target or a limit is varied. Where the work is, they hold up the
    cost at every step, and so explain no level stretch.
    """
    path = variation.setting.path
    names_targets = path[0] not in ("forecast", "queue") and path[-1] != "shrinkage"
    own = {"max_after_closing": "closing", "abandon": "losses", "wait": "losses"}
    own |= {"min_hours": "idle_pay"}

    def counts(obstacle: Obstacle) -> bool:
        if isinstance(obstacle, str):
            return obstacle != own.get(str(path[-1]), path[-1])
        scope, target = obstacle
        key = "service_level" if path[-1] == "within" else path[-1]
        return names_targets and ("targets", scope, target.key) != (*path[:2], key)

    found = obstacles_to(_cuts(plan), plan.losses or 0)
    witnesses = Counter(each for each in found if each and all(map(counts, each)))
    if not witnesses:
        return None
    best = min(witnesses, key=lambda each: (len(each), -witnesses[each]))
    names = sorted(_in_words(each, plan._schedule.problem) for each in best)
    return f"It is held up by {formatting.listed(names)}."


def _cuts(plan: Plan) -> list[Cut]:
    """Return every way to take one person off a plan, within the rules on people if it has any."""
    if (roster := plan._roster) is None:
        return cuts_of(plan._schedule)
    duties = list(roster.duties)
    one_for_each_shift = {duty.shift: at for at, duty in enumerate(duties)}.values()
    fewer = [replace(roster, duties=duties[:at] + duties[at + 1 :]) for at in one_for_each_shift]
    return [Cut(each.schedule, roster.cost - each.cost) for each in fewer if not breaches(each)]


def _in_words(obstacle: Obstacle, problem: Problem) -> str:
    words = problem.site.words
    if not isinstance(obstacle, str):
        scope, target = obstacle
        measure = target.measure.noun(words=words)
        return f"the target for {measure} ({target.bound()} {_SCOPES[scope]})"
    return {
        "cover": f"the need for {words.a_server} on duty whenever {words.customers} arrive",
        "min_servers": f"the minimum of {words.n_servers(problem.min_servers)} at all times",
        "need": f"the number of {words.servers} that the forecast asks for",
        "min_per_day": "the least number of shifts that each day must have",
        "max_share": "the limit on the share of one kind of shift",
        "closing": "the time allowed to clear the queue after closing",
        "losses": "the price put on poor service, which would rise by more than the wages saved",
        "idle_pay": "the guaranteed hours, which are paid whether worked or not",
    }[obstacle]


def _close_call_warnings(values: Sequence[str]) -> Iterator[str]:
    if values:
        yield (
            f"At {formatting.listed(values)} the simulation finds a target too close to call, "
            "and counts it as met."
        )


def _time_limit_warnings(values: Sequence[str]) -> Iterator[str]:
    if values:
        yield (
            f"The time limit ended the search at {formatting.listed(values)}, so the cost "
            "there may be far too high, and the steps wrong: raise `time_limit` under "
            "[solver]."
        )
