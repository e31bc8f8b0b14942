"""Checks the shift rules against each other, the grid and the opening hours."""

from collections.abc import Iterable

from ... import words
from ...clock import DAY, time_of_day
from ...errors import InputError, located
from ...planning.candidates import spans
from ...planning.rules import ShiftRule
from ...planning.timeline import Timeline
from .tables import ShiftTable, shift_place


def shift_rules(tables: list[ShiftTable], timeline: Timeline) -> tuple[ShiftRule, ...]:
    rules: list[ShiftRule] = []
    for index, table in enumerate(tables):
        with located(shift_place(table.name, index)):
            rule = _rule(table, table.name or f"shift {index + 1}")
            if any(other.name == rule.name for other in rules):
                raise InputError("Another shift has this `name`: give each its own.")
            _check_grid(rule, timeline)
            _check_room(rule, timeline)
        rules.append(rule)
    return tuple(rules)


def _rule(table: ShiftTable, name: str) -> ShiftRule:
    if (table.wage is None) == (table.cost is None):
        raise InputError("Give either `wage` (for each paid hour) or `cost` (for each shift).")
    if not (table.wage or table.cost):
        raise InputError("`wage` or `cost` must be above 0, or any number of people would do.")
    if table.starts and table.start_every:
        raise InputError("Give `starts` or `start_every`, not both.")
    return ShiftRule(
        name=name,
        lengths=tuple(sorted(set(table.length))),
        wage=table.wage,
        cost=table.cost,
        start_every=table.start_every,
        starts=tuple(table.starts) if table.starts else None,
    )


def _check_grid(rule: ShiftRule, timeline: Timeline) -> None:
    def misfit(key: str, value: str) -> InputError:
        return InputError(
            f"`{key}` {value} does not fit the planning grid of {words.length(timeline.interval)}: "
            "change it, or set a finer `interval` under [forecast]."
        )

    lengths: Iterable[tuple[str, int | None]] = [("length", length) for length in rule.lengths]
    for key, length in lengths:
        if length and length % timeline.interval:
            raise misfit(key, words.length(length))
    if rule.start_every and rule.start_every % timeline.interval:
        raise misfit("start_every", words.length(rule.start_every))
    for start in rule.starts or ():
        if ((start - timeline.wall % DAY) % timeline.interval).all():
            raise misfit("starts", time_of_day(start))


def _check_room(rule: ShiftRule, timeline: Timeline) -> None:
    longest = max(len(opening.rows) for opening in timeline.openings) * timeline.interval
    if rule.lengths[0] > longest:
        raise InputError(
            f"`length` {words.length(rule.lengths[0])} is longer than the opening hours "
            f"({words.length(longest)} at most)."
        )
    fits = (spans(timeline, opening, rule, rule.lengths[0]) for opening in timeline.openings)
    if all(next(found, None) is None for found in fits):
        raise InputError(
            "None of its `starts` lets it lie inside the opening hours; if the plan is a cycle, "
            "set `repeat = true` under [forecast]."
        )
