"""Turns the candidate shifts and the rules of some pools into the arrays of `tour_kernel`."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from queueplan.models.queue import Floats

from ..clock import DAY, WEEK
from ..planning.horizon import Horizon, Indices
from ..planning.problem import Problem
from ..planning.shift_set import ShiftSet
from ..planning.shifts import CandidateShift
from . import tour_kernel as kernel
from .pools import CandidateTimes, Pool
from .team import calendar_days, day_of
from .tour_states import Workloads, patterns, workloads

_NEVER = 2**60
# A shift's calendar day, start, end, time of day and paid seconds.
_Shift = tuple[int, int, int, int, int]


class TourTables:
    """The options and the rules of pools of one team, in the weeks in which they choose shifts.

    The options are the candidates that some pool may work, and the fixed duties of those weeks.
    Duties in other weeks only bound the first start, the last end and the runs of days.
    """

    def __init__(self, shift_set: ShiftSet, pools: Sequence[Pool]) -> None:
        self._horizon = shift_set.problem.horizon
        self._cycle = calendar_days(self._horizon)
        self.days = _priced_days(self._horizon, pools)
        self._period = (self._horizon.period or 0) if self.days == self._cycle else 0
        self._fixed = [self._fixed_shifts(pool) for pool in pools]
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

    def _fixed_shifts(self, pool: Pool) -> list[_Shift]:
        """Return a pool's fixed duties. Early hours at the end of a cycle move to its start."""
        horizon, shifts = self._horizon, []
        for duty in pool.fixed:
            day, wall = day_of(horizon, duty.start), horizon.clock.wall_at(duty.start)
            is_late = horizon.clock.kind != "daily" and wall // DAY > day
            start = duty.start - is_late * (horizon.period or 0)
            paid = round(duty.paid_hours * 3600)
            shifts.append((day, start, start + duty.length, wall % DAY, paid))
        return shifts

    def _set_options(self, shift_set: ShiftSet, pools: Sequence[Pool]) -> None:
        """Set the options, with each pool's wage differences (infinite if barred) and duties."""
        times, allowed = CandidateTimes(shift_set), np.array([pool.allowed for pool in pools])
        used = np.flatnonzero(allowed.any(axis=0))
        shifts = [shift_set.candidates[index] for index in used.tolist()]
        paid = [round(shift.rule.paid_hours(shift.length) * 3600) for shift in shifts]
        is_late = self._horizon.days[[shift.rows[0] for shift in shifts]] > times.days[used]
        back = is_late * (self._horizon.period or 0)
        columns = (times.starts[used] - back, times.ends[used] - back, times.wall[used] % DAY)
        fixed = sorted({s for duties in self._fixed for s in duties if s[0] in self.days})
        table = np.vstack(
            [np.column_stack([times.days[used], *columns, paid]), np.reshape(fixed, (-1, 5))]
        ).astype(np.intp)
        costs = np.full((len(pools), len(table)), np.inf)
        costs[:, : len(used)] = np.where(allowed[:, used], 0.0, np.inf)
        wages = {pool.person.wage for pool in pools} - {None}
        hours = [_weighted_hours(shift_set.problem, shift) for shift in shifts] if wages else []
        fewest, most, hourly = np.reshape(hours, (-1, 3)).T
        held = np.zeros(costs.shape, dtype=bool)
        places = {shift: len(used) + at for at, shift in enumerate(fixed)}
        for number, pool in enumerate(pools):
            if pool.person.wage is not None:
                more = pool.person.wage - hourly
                costs[number, : len(used)] += np.minimum(more * fewest, more * most)
            held[number, [places[s] for s in self._fixed[number] if s in places]] = True
        costs[held] = 0.0
        order = np.lexsort((table[:, 1], table[:, 0]))
        self.candidates: Indices = np.append(used, np.full(len(fixed), -1))[order]
        self.costs: Floats = np.ascontiguousarray(costs[:, order])
        self.options_of = {shift: at for at, shift in enumerate(self.candidates.tolist())}
        self.held = held[:, order]
        self.fixed_options = [np.flatnonzero(row).tolist() for row in self.held]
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
        firsts = np.array(self.days[::7])
        weeks = (firsts - self._cycle.start) // 7
        chosen = [(pool.days.start < firsts + 7) & (firsts < pool.days.stop) for pool in pools]
        least = np.array([pool.person.min_hours for pool in pools])[:, weeks]
        most = np.array([pool.person.max_hours for pool in pools], dtype=float)[:, weeks]
        self.guaranteed: Floats = least * chosen * 3600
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
            rows.append((*self._edges(number, pool), key[1] or 0, *tables, spread, len(bands[-1])))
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

    def _edges(self, number: int, pool: Pool) -> tuple[int, int, int, int]:
        """Return the root node of the kernel, from the shifts before and after the priced days."""
        wall_at, days = self._horizon.clock.wall_at, self.days
        outside = [shift[:3] for shift in self._fixed[number] if shift[0] not in days]
        if period := self._horizon.period:
            outside += [
                (day + turn * len(self._cycle), start + turn * period, end + turn * period)
                for day, start, end in outside
                for turn in (-1, 1)
            ]
        before = [(wall_at(start) // DAY, start, end) for start, end in pool.person.previous]
        before += [shift for shift in outside if shift[0] < days.start]
        worked = {day for day, _, _ in before + outside}
        earliest = max((end + pool.rest for _, _, end in before), default=-_NEVER)
        latest = min((start for day, start, _ in outside if day >= days.stop), default=_NEVER)
        is_taken = days.start in worked
        if is_taken:
            earliest = max(earliest, self._starts[self.option_days == 0].max(initial=-_NEVER) + 1)
        most = pool.person.contract.max_days_in_row
        if most is None:
            return earliest, latest, 0, 0
        opening = _run(worked, days.start - 1 + is_taken, -1, most) + is_taken * (most + 1)
        return earliest, latest, opening, most - _run(worked, days.stop, 1, most)


def _priced_days(horizon: Horizon, pools: Sequence[Pool]) -> range:
    """Return the whole weeks in which the pools choose shifts.

    It is all of a cycle whose other days are so few that a run of days or a rest could span them.
    """
    cycle = calendar_days(horizon)
    first = min(max(min(pool.days.start for pool in pools), cycle.start), cycle[-1]) - cycle.start
    last = max(max(pool.days.stop for pool in pools) - 1 - cycle.start, first)
    days = cycle[first // 7 * 7 : last // 7 * 7 + 7]
    run = max(pool.person.contract.max_days_in_row or 0 for pool in pools)
    spanned = max(run, (pools[0].rest + WEEK // 2) // DAY)
    return cycle if horizon.period and len(cycle) - len(days) <= spanned else days


def _run(worked: set[int], day: int, step: int, most: int) -> int:
    """Return how many days in a row are worked from this day on, or back, up to `most`."""
    return next((count for count in range(most) if day + count * step not in worked), most)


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
