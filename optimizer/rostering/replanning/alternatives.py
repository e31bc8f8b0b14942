"""Lists what each person could legally work for the rest of a day, and prices each alternative.

An alternative is a whole shift with its break times, so its cover and its pay are exact. They are
listed in tiers, from the least to the most rearranged. A small team gets every tier, and a large
one as many as fit into a fixed number of columns.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np

from ...planning.rules import ShiftRule
from ...planning.schedule import Assignment, Schedule, rows_of
from ...planning.shifts import break_windows, may_start
from ..breaches import breaches
from ..roster import Duty, Roster
from .situation import Situation, paid_in_proportion

MAX_MOVE = 3 * 3600  # seconds by which the start of a shift may move

_MAX_COLUMNS = 12_000
_FEE_HOURS = 0.5  # of the mean wage, for each edit
_TIE_BREAK = 0.002  # of the fee, for each hour by which a time moves


class Alternative(NamedTuple):
    """A shift that somebody could work instead, and the price that the search puts on that."""

    shift: Assignment
    price: float


@dataclass(frozen=True)
class Choice:
    """Interchangeable people, each of whom keeps the `planned` shift or takes one alternative."""

    people: tuple[int | None, ...]
    planned: Assignment | None  # None for those who may be called in
    alternatives: tuple[Alternative, ...]


class _Span(NamedTuple):
    """A start and a length, with the offsets that each break may have, the least moved first."""

    rule: ShiftRule
    start: int
    length: int
    breaks: list[list[int]]
    tier: int


def choices(situation: Situation, overtime: int, most_call_ins: int) -> list[Choice]:
    """Return everybody's alternatives. Without a team, `most_call_ins` people can be called in."""
    slots = _slots(situation, most_call_ins)
    lister = _Lister(situation, overtime, _MAX_COLUMNS // max(1, len({p for _, p in slots})))
    merged: dict[tuple[Assignment | None, tuple[Alternative, ...]], list[int | None]] = {}
    for (person, planned), people in slots.items():
        if alternatives := lister.alternatives(person, planned):
            merged.setdefault((planned, alternatives), []).extend([person] * people)
    return [Choice(tuple(people), *key) for key, people in merged.items()]


def personal_pay(situation: Situation, person: int | None, shifts: Sequence[Assignment]) -> float:
    """Return the pay for one person's shifts, with any idle pay."""
    if situation.team is None or person is None:
        return Schedule(situation.problem, shifts).wages
    return _alone(situation, person, shifts).cost


def unpriced_overtime(shift: Assignment) -> float:
    """Return what overtime is worth, pro rata, on a shift whose one `cost` does not pay for it."""
    rule = shift.rule
    listed = max((length for length in rule.lengths if length <= shift.length), default=None)
    if rule.wage is not None or rule.final or listed is None:
        return 0.0
    return rule.hourly(listed) * (shift.length - listed) / 3600


def _slots(
    situation: Situation, most_call_ins: int
) -> dict[tuple[int | None, Assignment | None], int]:
    """Return the people on each shift that may change, and with no shift those who are free."""
    period = situation.period
    if not situation.roster:
        left = {
            each: people for each, people in situation.shifts.items() if period.holds(each.shift)
        }
        return {
            **{(None, each.shift): people for each, people in left.items()},
            (None, None): most_call_ins,
        }
    return {
        (person, next(filter(period.holds, shifts), None)): 1
        for person, shifts in enumerate(situation.roster.shifts_by_person)
        if person not in situation.absent
    }


def _alone(
    situation: Situation, number: int, shifts: Sequence[Assignment], overtime: int = 0
) -> Roster:
    """Return a roster of one person, whose most hours are raised by `overtime` seconds."""
    assert situation.team
    person = situation.team.people[number]
    if overtime:
        most = (None if hours is None else hours + overtime / 3600 for hours in person.max_hours)
        person = replace(person, max_hours=tuple(most))
    team = replace(situation.team, people=(person,))
    return Roster(situation.problem, team, [Duty(0, shift) for shift in shifts])


class _Lister:
    """Lists the alternatives to a shift once, and filters and prices them for each person."""

    def __init__(self, situation: Situation, overtime: int, most: int) -> None:
        self._situation, self._overtime, self._most = situation, overtime, most
        self._horizon, self._period = situation.problem.horizon, situation.period
        rules = situation.problem.shifts
        wages = [rule.hourly(rule.lengths[0]) for rule in rules]
        self._wage = float(np.mean(wages)) if any(wages) else 1.0
        limits = [*vars(situation.problem.limits).values(), *(rule.max_per_day for rule in rules)]
        self._has_limits = any(limit is not None for limit in limits)
        self._known: dict[Assignment | None, list[tuple[Assignment, float, float]]] = {}

    def alternatives(
        self, person: int | None, planned: Assignment | None
    ) -> tuple[Alternative, ...]:
        """Return what this person may work in place of a planned shift, or of a day off."""
        if planned not in self._known:
            self._known[planned] = [
                (shift, self._wages(shift), self._fee(planned, shift) + unpriced_overtime(shift))
                for shift in self._shifts(planned)
            ]
        listed = self._known[planned]
        if person is None:
            paid = self._wages(planned) if planned else 0.0
            return tuple(Alternative(s, fee + max(0, wages - paid)) for s, wages, fee in listed)
        return tuple(self._personal(person, planned, listed))

    def _personal(
        self, person: int, planned: Assignment | None, listed: list[tuple[Assignment, float, float]]
    ) -> Iterator[Alternative]:
        """Yield the alternatives with which a person breaks no rule that they kept before."""
        situation = self._situation
        assert situation.roster
        worked = situation.roster.shifts_by_person[person]
        contract = situation.roster.team.people[person].contract
        others = [shift for shift in worked if shift != planned]
        broken, paid = self._broken(person, worked), personal_pay(situation, person, worked)
        is_legal: dict[tuple[str, int, int], bool] = {}
        extras: dict[tuple[str, int, int, float], float] = {}
        if planned:  # no rule of a contract is about breaks
            is_legal[planned.rule.name, planned.start, planned.length] = True
        for shift, wages, fee in listed:
            if (span := (shift.rule.name, shift.start, shift.length)) not in is_legal:
                is_theirs = planned is not None or shift.rule.name in contract.shifts
                is_legal[span] = is_theirs and self._broken(person, [*others, shift]) <= broken
            if is_legal[span]:
                if (key := (*span, wages)) not in extras:
                    extras[key] = max(0, personal_pay(situation, person, [*others, shift]) - paid)
                yield Alternative(shift, fee + extras[key])

    def _broken(self, person: int, shifts: Sequence[Assignment]) -> Counter[str]:
        """Count a person's breaches by their sentences, so that a worse one is a new one.

        The hours of the shifts themselves are left out, as overtime may go beyond them.
        """
        roster = _alone(self._situation, person, shifts, self._overtime)
        return Counter(breach.message for breach in breaches(roster) if breach.rule != "shifts")

    def _wages(self, shift: Assignment) -> float:
        """Return a shift's wages, at the mean wage if they are unknown."""
        if shift.rule.wage is None and shift.rule.cost is None:
            return self._wage * shift.paid_hours
        return Schedule(self._situation.problem, [shift]).wages

    def _fee(self, planned: Assignment | None, shift: Assignment) -> float:
        """Return the price of the disruption. New hours are one edit, as is each moved break."""
        if planned is None:
            edits, moved = 1, shift.length
        else:
            ends = (
                shift.start - planned.start,
                shift.start + shift.length - planned.start - planned.length,
            )
            pauses = zip(shift.pauses(), planned.pauses(), strict=True)
            breaks = [new - old for (new, _), (old, _) in pauses]
            edits, moved = any(ends) + sum(map(bool, breaks)), sum(map(abs, (*ends, *breaks)))
        return _FEE_HOURS * self._wage * (edits + _TIE_BREAK * moved / 3600)

    def _shifts(self, planned: Assignment | None) -> list[Assignment]:
        """Return the first tier of alternatives, and as many more as there is room for."""
        spans = list(self._moved_spans(planned) if planned else self._new_spans())
        found: list[Assignment] = []
        last = max((span.tier + len(span.breaks) for span in spans), default=0)
        for tier in range(1, last + 1):
            shifts = (shift for span in spans for shift in self._placed(span, tier, planned))
            more = list(islice(shifts, None if tier == 1 else max(0, self._most - len(found)) + 1))
            if tier > 1 and len(found) + len(more) > self._most:
                break
            found += more
        return found

    def _placed(self, span: _Span, tier: int, planned: Assignment | None) -> Iterator[Assignment]:
        """Yield the useful shifts over a span that belong to a tier, by how their breaks differ."""
        closed = self._closed_time(planned) if planned else 0
        is_split = self._closed_in(span.start, span.length) > 0
        if is_split:  # few placements put a break on the closed time
            placements = product(*span.breaks) if tier == span.tier else iter(())
        else:
            placements = _with_moves(span.breaks, tier - span.tier)
        cover, before = self._situation.cover, self._situation.cover(planned)
        for breaks in placements:
            shift = Assignment(span.rule, span.start, span.length, breaks, 1)
            if not _in_order(shift) or (is_split and self._closed_time(shift) > closed):
                continue
            gain = cover(shift) - before
            # Less cover is of use only to make room under a limit.
            if gain.max() > 0 or (self._has_limits and gain.any()):
                yield paid_in_proportion(shift, planned) if planned else shift

    def _new_spans(self) -> Iterator[_Span]:
        """Yield the shifts for which somebody could be called in, with breaks mid-window first."""
        for rule in self._situation.problem.shifts:
            for start, length in product(self._starts(rule), self._lengths(rule.lengths)):
                windows = self._windows(rule, length)
                if all(windows):
                    breaks = [_nearest_first(each, each[len(each) // 2]) for each in windows]
                    yield _Span(rule, start, length, breaks, 1 if length in rule.lengths else 2)

    def _moved_spans(self, planned: Assignment) -> Iterator[_Span]:
        """Yield the hours that a shift could have, with its breaks moved as little as may be."""
        rule, period, end = planned.rule, self._period, planned.start + planned.length
        starts = {planned.start}
        if planned.start >= period.now:
            starts |= {at for at in self._starts(rule) if abs(at - planned.start) <= MAX_MOVE}
        lengths = sorted({*self._lengths(rule.lengths), planned.length})
        for start, length in product(sorted(starts), lengths):
            # What lies beyond the horizon is not evaluated, and so must not be cut.
            if start + length < (end if end > period.ends else period.now):
                continue
            if all(breaks := self._break_offsets(planned, start, length)):
                is_simple = (
                    start == planned.start or length == planned.length or start + length == end
                )
                yield _Span(rule, start, length, breaks, 1 if is_simple else 2)

    def _break_offsets(self, planned: Assignment, start: int, length: int) -> list[list[int]]:
        """Return where each break may start. One that has begun stays, as may one planned so."""
        now, offsets = self._period.now, []
        windows = self._windows(planned.rule, length)
        for (at, pause), window in zip(planned.pauses(), windows, strict=True):
            allowed = {after for after in window if now <= start + after < self._period.ends}
            if not now <= at < self._period.ends:
                allowed = set()
            stays = start == planned.start and length >= planned.length
            if stays or at - start in window or (at < now and at + pause.length < start + length):
                allowed.add(at - start)
            offsets.append(_nearest_first(sorted(allowed), at - start))
        return offsets

    def _windows(self, rule: ShiftRule, length: int) -> list[list[int]]:
        interval = self._horizon.interval
        windows = break_windows(rule, length, interval)
        return [[step * interval for step in window.starts] for window in windows]

    def _starts(self, rule: ShiftRule) -> list[int]:
        horizon, rows = self._horizon, self._situation.remaining
        allowed = may_start(rule, horizon.wall[rows], horizon.opened[rows])
        starts = horizon.starts[rows[allowed]]
        return [int(start) for start in starts[starts < self._period.closes]]

    def _lengths(self, lengths: Sequence[int]) -> list[int]:
        """Return these lengths, each also with every whole number of intervals of overtime."""
        extras = range(0, self._overtime + 1, self._horizon.interval)
        return sorted({length + extra for length in lengths for extra in extras})

    def _closed_in(self, start: int, length: int) -> int:
        return length - len(rows_of(self._horizon, start, length)) * self._horizon.interval

    def _closed_time(self, shift: Assignment) -> int:
        """Return the seconds of a shift in which the site is closed and it is not on a break."""
        breaks = sum(self._closed_in(start, pause.length) for start, pause in shift.pauses())
        return self._closed_in(shift.start, shift.length) - breaks


def _nearest_first(offsets: Sequence[int], wanted: int) -> list[int]:
    return sorted(offsets, key=lambda offset: abs(offset - wanted))


def _with_moves(offsets: list[list[int]], moves: int) -> Iterator[tuple[int, ...]]:
    """Yield the placements in which exactly this many breaks are not at their first offset."""
    for moved in combinations(range(len(offsets)), moves) if moves >= 0 else ():
        yield from product(
            *(each[1:] if at in moved else each[:1] for at, each in enumerate(offsets))
        )


def _in_order(shift: Assignment) -> bool:
    """Return whether each break ends before the next starts, and the last before the shift ends."""
    following = (*shift.breaks, shift.length)[1:]
    breaks = zip(shift.breaks, shift.rule.breaks, following, strict=True)
    return all(after + pause.length <= limit for after, pause, limit in breaks)
