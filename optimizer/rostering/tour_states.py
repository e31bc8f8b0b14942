"""The states of the recursion that prices tours, as tables of transitions.

A state has two independent parts. The pattern follows the days worked and off, and the workload
follows a week's shifts and hours. Both are numbered in the order in which a week can first reach
them, so that the early days of a week need only the first few.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from ..planning.horizon import Indices

_State = TypeVar("_State", bound=Hashable)


@dataclass(frozen=True)
class Patterns:
    """An automaton that accepts the weeks with enough days off in a row, and no run too long.

    A week that follows `r` days of work opens in the state `r`. If its first day already has a
    previous shift, which `r` includes, it opens in the state `r + most days in a row + 1`.
    """

    # [first day is worked, days, state]: the state after those days, the others being off; or -1.
    moves: Indices
    # [days of the week in the horizon, state]: the run of days that is passed on; or -1.
    closes: Indices
    reach: Indices  # [days]: the number of states that so many days can reach


@dataclass(frozen=True)
class Workloads:
    """The numbers of shifts and the paid seconds that a week can have, from none in state 0."""

    steps: Indices  # [kind of shift, state]: the next state, or the number of states if none
    seconds: Indices  # [state]
    reach: Indices  # [days]: the number of states that so many days can reach


class _Pattern(NamedTuple):
    run: int  # days worked in a row
    off: int  # days off in a row, which stays at the number needed once it is reached
    leading: int | None  # the days off that opened a week that wraps; None while they last
    taken: bool = False  # whether today has a shift from before the horizon


@lru_cache(maxsize=256)
def patterns(days_off: int, most_days: int | None, wraps: bool) -> Patterns:
    """Return the automaton for these rules. If the week `wraps`, so may its days off."""

    def work(state: _Pattern) -> _Pattern | None:
        if state.taken or state.run == most_days:
            return None
        run = 0 if most_days is None else state.run + 1
        if state.off == days_off:
            return _Pattern(run, days_off, 0)
        return _Pattern(run, 0, state.off if state.leading is None else state.leading)

    def rest(state: _Pattern) -> _Pattern:
        off = min(state.off + 1, days_off)
        return _Pattern(state.run * state.taken, off, 0 if off == days_off else state.leading)

    runs = range((most_days or 0) + 1)
    leading = None if wraps and days_off else 0
    openings = [_Pattern(run, 0, leading) for run in runs]
    if most_days is not None and not wraps:
        openings += [_Pattern(run, 0, leading, taken=True) for run in runs]
    numbers, reach = _reachable(openings, lambda state: (work(state), rest(state)))
    worked, rested = (
        np.array([*(numbers.get(move(state), -1) for state in numbers), -1])  # type: ignore[arg-type]
        for move in (work, rest)
    )
    moves = np.empty((2, 8, len(numbers)), dtype=np.intp)
    moves[:, 0] = np.arange(len(numbers))
    moves[:, 1] = rested[:-1], worked[:-1]
    for days in range(2, 8):
        moves[:, days] = rested[moves[:, days - 1]]
    closes = [
        [s.run if s.off + 7 - days + (s.leading or 0) >= days_off else -1 for s in numbers]
        for days in range(8)
    ]
    return Patterns(moves, np.array(closes), reach)


@lru_cache(maxsize=256)
def workloads(kinds: tuple[int | None, ...], most_shifts: int, enough: int, most: int) -> Workloads:
    """Return the workloads of at most `most_shifts` shifts and `most` paid seconds.

    `kinds` has the paid seconds of each kind of shift, or None if it is never worked. Seconds above
    `enough` are not told apart, and shifts are counted only if their limit can bind.
    """
    shortest = min((kind for kind in kinds if kind is not None), default=0)
    counted = most_shifts < 7 and (enough < most or (most_shifts + 1) * shortest <= most)

    def add(state: tuple[int, int], kind: int | None) -> tuple[int, int] | None:
        shifts, seconds = state
        if kind is None or shifts == most_shifts or seconds + kind > most:
            return None
        return shifts + counted, min(seconds + kind, enough)

    numbers, reach = _reachable([(0, 0)], lambda state: (add(state, kind) for kind in kinds))
    steps = [[numbers.get(add(s, kind), len(numbers)) for s in numbers] for kind in kinds]  # type: ignore[arg-type]
    table = np.array(steps, dtype=np.intp).reshape(len(kinds), len(numbers))
    return Workloads(table, np.array([seconds for _, seconds in numbers]), reach)


def _reachable(
    openings: Sequence[_State], following: Callable[[_State], Iterable[_State | None]]
) -> tuple[dict[_State, int], Indices]:
    """Return a number for each state that a week can reach, and their count after each day."""
    numbers = {state: number for number, state in enumerate(openings)}
    reach = [0, len(numbers)]
    for _ in range(7):
        for state in list(numbers)[reach[-2] :]:
            for successor in following(state):
                if successor is not None:
                    numbers.setdefault(successor, len(numbers))
        reach.append(len(numbers))
    return numbers, np.array(reach[1:])
