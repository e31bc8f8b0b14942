"""Finds the rules that keep a plan short, by solving again with one of them loosened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .. import words
from .aim import Aim
from .choices import Choices
from .control import Control
from .curves import add_aim
from .dive import dive
from .formulation import Formulation
from .problem import Problem
from .rules import ShiftRule
from .timeline import Indices

Rule = tuple[str, ShiftRule | None]

_WORK = 10_000
_PROVED = 1 + 1e-7


@dataclass(frozen=True)
class Culprit:
    """`excess` is how far the rule must give. It may have to give together with others."""

    rule: Rule
    excess: float
    alone: bool
    least: bool  # whether it is proved that no less would do

    @property
    def has_amount(self) -> bool:
        """Return whether `excess` is in the rule's own unit, and so worth telling the user."""
        return self.rule[0] not in ("max_share", "min_per_day")

    def at_most(self, enough: float | None) -> "Culprit":
        """The search for the least excess is brief, and a real plan may have needed less."""
        return self if enough is None else replace(self, excess=min(self.excess, enough))


def culprits(choices: Choices, aim: Aim, control: Control) -> list[Culprit]:
    if control.must_stop() or not choices.limits:
        return []
    model = Formulation(choices)
    add_aim(model, aim)
    found = [culprit for rule in model.excess for culprit in _loosening(model, [rule], control)]
    if found or len(model.excess) == 1:
        return found
    return _loosening(model, list(model.excess), control)


def name_of(rule: Rule, problem: Problem) -> str:
    key, shift = rule
    value = getattr(shift or problem.caps, key)
    shown = words.percent(value) if key == "max_share" else words.money(value)
    return f"`{key}` = {shown}" + (f' of the shift "{shift.name}"' if shift else "")


def reason(culprit: Culprit, problem: Problem, short: Indices) -> str:
    key, shift = culprit.rule
    together = "" if culprit.alone else ", and another rule must give as well"
    about = "" if culprit.least else "about "
    if key == "budget":
        return f"The budget is {about}{words.money(culprit.excess)} short{together}."
    where = f" on {words.listed(problem.timeline.spans(short), most=3)}" if short.size else ""
    binds = f"{name_of(culprit.rule, problem)} binds{where}"
    if not culprit.has_amount:
        return f"{binds}{together}."
    needed = getattr(shift or problem.caps, key) + culprit.excess
    return f"{binds}; {about}{words.money(needed)} are needed{together}."


def _loosening(model: Formulation, rules: Sequence[Rule], control: Control) -> list[Culprit]:
    """How far these rules must give, if that is enough."""
    task = model.elastic_task(rules)
    relaxed = model.programme.relax(task, control)
    values = None if relaxed.values is None else dive(model, task, relaxed, control)
    if values is None:
        return []
    bound = relaxed.bound
    if (work := _WORK / task.integer.sum()) >= 8:
        start = model.values(model.crews(values))
        found = model.programme.solve(
            task, control, lambda done, *_: done >= work, gap=0, start=start
        )
        bound = max(bound, found.bound)
        # The solver may have dropped the start, and stopped at a far worse plan of its own.
        to_beat = max(float(task.costs @ values), bound * _PROVED)
        if found.values is not None and task.costs @ found.values <= to_beat:
            values = found.values
    least = bool(bound / _PROVED <= task.costs @ values <= bound * _PROVED)
    excesses = {rule: round(float(values[model.excess[rule]]), 5) for rule in rules}
    return [Culprit(rule, by, len(rules) == 1, least) for rule, by in excesses.items() if by]
