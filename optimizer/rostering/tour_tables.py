"""Turns the candidate shifts and the rules of some pools into the arrays of `tour_kernel`."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from queueplan.models.queue import Floats

from ..clock import DAY
from ..planning.horizon import Indices
from ..planning.problem import Problem
from ..planning.shift_set import ShiftSet
from ..planning.shifts import CandidateShift
from . import tour_kernel as kernel
from .pools import CandidateTimes, Pool
from .team import calendar_days
from .tour_states import Workloads, patterns, workloads

_NEVER = 2**60


class TourTables:
    """The rules of a team's pools, and their options: the candidates that some pool may work."""

    def __init__(self, shift_set: ShiftSet, pools: Sequence[Pool]) -> None:
        self._horizon = shift_set.problem.horizon
        self.days, self._period = calendar_days(self._horizon), self._horizon.period or 0
        self._set_options(shift_set, pools)
        self.timeline = self._timeline(pools[0].rest)
        self._set_hours(pools)
        self.rules = self._rules(pools)

    def workspace(self) -> kernel.Workspace:
        """Return arrays that are large enough for any of the pools."""
        line, rules = self.timeline, self.rules
        slots = int(np.diff(line.weeks[:, kernel.FIRST_SLOT]).max()) + 1
        entries = line.weeks[:, kernel.ENTRIES].max()
        onward = np.empty((len(line.weeks), entries, rules.pattern_reach[:, 0].max()))
        return kernel.Workspace(
            values=np.empty((slots + 1) * rules.moves.shape[-1] * (rules.steps.shape[-1] + 1)),
            rows=np.empty(slots, dtype=np.intp),
            row_slots=np.empty(slots, dtype=np.intp),
            onward=onward,
            best_bands=np.empty(onward.shape, dtype=np.intp),
            bounds=np.empty((len(line.weeks), rules.bands.shape[1])),
            order=np.empty((len(line.weeks), rules.bands.shape[1]), dtype=np.intp),
            cheapest=np.empty(rules.steps.shape[1]),
            stack=np.empty((len(line.options) + onward.shape[2] + 2, 4), dtype=np.intp),
            tour=np.empty(len(self.days), dtype=np.intp),
        )

    def _set_options(self, shift_set: ShiftSet, pools: Sequence[Pool]) -> None:
        """Set the options, with each pool's wage differences (infinite if barred)."""
        times, allowed = CandidateTimes(shift_set), np.array([pool.allowed for pool in pools])
        used = np.flatnonzero(allowed.any(axis=0))
        shifts = [shift_set.candidates[index] for index in used.tolist()]
        paid = [round(shift.rule.paid_hours(shift.length) * 3600) for shift in shifts]
        is_late = self._horizon.days[[shift.rows[0] for shift in shifts]] > times.days[used]
        back = is_late * self._period  # early hours at the end of a cycle move to its start
        columns = (times.starts[used] - back, times.ends[used] - back, times.wall[used] % DAY)
        table = np.column_stack([times.days[used], *columns, paid]).astype(np.intp)
        costs = np.where(allowed[:, used], 0.0, np.inf)
        wages = {pool.person.wage for pool in pools} - {None}
        hours = [_weighted_hours(shift_set.problem, shift) for shift in shifts] if wages else []
        fewest, most, hourly = np.reshape(hours, (-1, 3)).T
        for number, pool in enumerate(pools):
            if pool.person.wage is not None:
                more = pool.person.wage - hourly
                costs[number] += np.minimum(more * fewest, more * most)
        order = np.lexsort((table[:, 1], table[:, 0]))
        self.candidates: Indices = used[order]
        self.costs: Floats = np.ascontiguousarray(costs[:, order])
        self.options_of = {shift: at for at, shift in enumerate(self.candidates.tolist())}
        days, self._starts, self._ends, self._clocks, self.paid = table[order].T
        self.option_days: Indices = days - self.days.start

    def _timeline(self, rest: int) -> kernel.Timeline:
        starts, firsts, slots = np.unique(self._starts, return_index=True, return_inverse=True)
        slot_days, ready = self.option_days[firsts], self._ends + rest
        following = np.maximum(
            np.searchsorted(starts, ready), np.searchsorted(slot_days, self.option_days + 1)
        )
        self._kinds, kinds = np.unique(self.paid, return_inverse=True)
        first_days = np.append(np.arange(0, len(self.days), 7), len(self.days))
        first_slots = np.searchsorted(slot_days, first_days)
        entries = [following[slots < first].max(initial=first) - first + 1 for first in first_slots]
        slot_table = np.column_stack([slot_days, self._clocks[firsts], firsts])
        return kernel.Timeline(
            options=np.column_stack([self._starts, ready, slots, following, kinds]),
            slots=np.vstack([slot_table, [len(self.days), 0, len(slots)]]),
            weeks=np.column_stack([first_days, first_slots, entries]),
            period=int(self._period),
        )

    def _set_hours(self, pools: Sequence[Pool]) -> None:
        """Set each pool's guaranteed and most seconds in each week, and its idle pay a second."""
        least = np.array([pool.person.min_hours for pool in pools], dtype=float)
        most = np.array([pool.person.max_hours for pool in pools], dtype=float)
        self.guaranteed: Floats = least * 3600
        self._most = np.where(np.isnan(most), np.inf, np.floor(most * 3600 + 1e-5))
        self.idle_rates = np.array([pool.person.contract.idle_wage / 3600 for pool in pools])

    def _rules(self, pools: Sequence[Pool]) -> kernel.Rules:
        wraps = bool(self._period) and len(self.days) == 7
        automata: dict[tuple[int, int | None], int] = {}
        loads: dict[int, tuple[int, Workloads]] = {}
        rows, bands, seconds = [], [], []
        for number, pool in enumerate(pools):
            contract, usable = pool.person.contract, np.isfinite(self.costs[number])
            key = (contract.days_off_in_row or 0, contract.max_days_in_row)
            load = self._workloads(number, contract.max_shifts, set(self.paid[usable].tolist()))
            spread = DAY if contract.start_spread is None else contract.start_spread
            bands.append(_bands(frozenset(self._clocks[usable].tolist()), spread))
            seconds.append(load.seconds)
            tables = (
                automata.setdefault(key, len(automata)),
                loads.setdefault(id(load), (len(loads), load))[0],
            )
            rows.append((*self._root(pool), key[1] or 0, *tables, spread, len(bands[-1])))
        worked = _stacked(seconds)[:, None, :]
        idle = np.maximum(self.guaranteed[:, :, None] - worked, 0) * self.idle_rates[:, None, None]
        accepted = [patterns(*key, wraps) for key in automata]
        return kernel.Rules(
            pools=np.array(rows, dtype=np.intp),
            bands=_stacked(bands),
            endings=np.ascontiguousarray(np.where(worked > self._most[:, :, None], np.inf, idle)),
            moves=_stacked([each.moves for each in accepted]),
            closes=_stacked([each.closes for each in accepted]),
            pattern_reach=_stacked([each.reach for each in accepted]),
            steps=_stacked([load.steps for _, load in loads.values()]),
            workload_reach=_stacked([load.reach for _, load in loads.values()]),
        )

    def _workloads(self, number: int, max_shifts: int | None, paid: set[int]) -> Workloads:
        """Return a pool's workloads, which tell hours apart only as far as some week needs."""
        shifts = 7 if max_shifts is None else min(max_shifts, 7)
        limits = self._most[number].tolist()
        binding = [limit + 1 for limit in limits if limit < shifts * max(paid, default=0)]
        enough = int(np.ceil(max([*binding, self.guaranteed[number].max()])))
        kinds = tuple(kind if kind in paid else None for kind in self._kinds.tolist())
        return workloads(kinds, shifts, enough, int(min(max(limits), _NEVER)))

    def _root(self, pool: Pool) -> tuple[int, int, int, int]:
        """Return the root node of the kernel, which the pool's previous shifts restrict."""
        previous, first = pool.person.previous, self.days.start
        worked = {self._horizon.clock.wall_at(start) // DAY for start, _ in previous}
        earliest = max((end + pool.rest for _, end in previous), default=-_NEVER)
        is_taken = first in worked
        if is_taken:
            earliest = max(earliest, self._starts[self.option_days == 0].max(initial=-_NEVER) + 1)
        most = pool.person.contract.max_days_in_row
        if most is None:
            return earliest, _NEVER, 0, 0
        last = first - 1 + is_taken
        run = next((count for count in range(most) if last - count not in worked), most)
        return earliest, _NEVER, run + is_taken * (most + 1), most


def _weighted_hours(problem: Problem, shift: CandidateShift) -> tuple[float, float, float]:
    """Return a shift's fewest and most paid hours, weighted by premiums, and its hourly pay.

    The two differ only if an unpaid break can be taken at more than one premium.
    """
    factors = problem.pay_factor[shift.rows]
    fewest = most = factors.sum() + shift.layout.paid_while_closed
    totals = np.append(0, factors.cumsum())
    for window in shift.windows:
        if not window.paid:
            starts = np.array(window.starts)
            unpaid = totals[starts + window.size] - totals[starts]
            fewest, most = fewest - unpaid.max(), most - unpaid.min()
    hours = problem.horizon.interval / 3600
    return fewest * hours, most * hours, shift.rule.hourly(shift.length)


@lru_cache(maxsize=256)
def _bands(clocks: frozenset[int], spread: int) -> Indices:
    """Return the opening times of the windows of start times that no other window contains."""
    opens: Indices = np.array(sorted(clocks or {0}))
    ends = np.searchsorted(np.append(opens, opens + DAY), opens + spread, side="right")
    whole = ends - np.arange(len(opens)) >= len(opens)
    if whole.any():
        return opens.compress(whole)[:1]
    return opens.compress(np.diff(ends, prepend=ends[-1] - len(opens)) > 0)


def _stacked(tables: Sequence[Indices]) -> Indices:
    """Stack tables that differ only in their last dimension, which is padded with zeros."""
    width = max(table.shape[-1] for table in tables)
    stack = np.zeros((len(tables), *tables[0].shape[:-1], width), dtype=np.intp)
    for layer, table in zip(stack, tables, strict=True):
        layer[..., : table.shape[-1]] = table
    return stack
