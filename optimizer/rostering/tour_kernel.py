"""The compiled loops that price tours: a backward recursion over the start times of each week.

An option is a shift that could be worked, and a slot is a moment at which some options start. Both
are in order of time, and days and weeks count from the first that is priced. For one week and one
band of start times, `_fill` finds the least cost from each slot onwards in each state (see
`tour_states`). Weeks are joined by the first slot that the rest allows and the run of days worked.
Most bands need no recursion, as `_bound_bands` shows that they are too dear.
A horizon that repeats is solved as if it did not, and `_branch` splits on what the wrap breaks.
"""

from typing import Any, NamedTuple

import numpy as np

from queueplan.models.jit import compiled, inner, unsigned
from queueplan.models.queue import Floats

from ..planning.horizon import Indices

# The columns of `Timeline.options`. READY is the end of the rest, and NEXT the first slot after it.
START, READY, SLOT, NEXT, KIND = range(5)
# The columns of `Timeline.slots` and `Timeline.weeks`, which each have one row more at their end.
DAY_NUMBER, CLOCK, FIRST_OPTION = range(3)
FIRST_DAY, FIRST_SLOT, ENTRIES = range(3)  # ENTRIES counts the slots that can be a week's first
# The columns of `Rules.pools`. The first four are also a node of the branch and bound: the earliest
# start, the latest READY, the opening state of the pattern, and the longest closing run of days.
EARLIEST, LATEST, OPENING, CLOSING, MOST_DAYS, PATTERN, WORKLOAD, SPREAD, BANDS = range(9)
# numba would compile a loop once more for an argument that starts as a literal number.
_index: Any = np.intp
_USUAL_MARGIN = 0.25  # of the prices of the cheapest tour: how much dearer the others may be


class Timeline(NamedTuple):
    """The shifts and the calendar, which all pools share."""

    options: Indices
    slots: Indices
    weeks: Indices
    period: int  # 0 unless the last day is followed by the first


class Rules(NamedTuple):
    """The rules of every pool. The tables of `tour_states` are stacked, and padded to one size."""

    pools: Indices
    bands: Indices  # [pool, band]: the time of day at which the band opens
    endings: Floats  # [pool, week, workload]: the idle pay, or infinity for too many hours
    moves: Indices
    closes: Indices
    pattern_reach: Indices
    steps: Indices
    workload_reach: Indices


class Workspace(NamedTuple):
    """The arrays that the loops write, as they allocate nothing."""

    values: Floats  # [row, pattern, workload], flat; a row is a slot that is in use, or the end
    rows: Indices  # [slot of the week]: the first row at or after it
    row_slots: Indices
    onward: Floats  # [week, entry slot, opening pattern]: the least cost of this and later weeks
    best_bands: Indices  # the band that gives it
    bounds: Floats  # [week, band]: the week costs no less; a last row is for whole tours
    order: Indices  # [week]: the bands, by their first bounds
    cheapest: Floats  # [kind of shift]: the least price on one day
    stack: Indices
    tour: Indices  # [day]: an option, or -1


@inner
def _is_in_band(clock: int, opens: int, spread: int) -> bool:
    return clock - opens + (86_400 if clock < opens else 0) <= spread


@inner
def _bound_bands(
    line: Timeline,
    rules: Rules,
    work: Workspace,
    pool: int,
    week: int,
    prices: Floats,
    due: Indices,
) -> None:
    """Set a week's `bounds` and `order`, by a recursion that ignores rest and patterns of days."""
    slots, values, cheapest = line.slots, work.values, work.cheapest
    bounds, order, workload = work.bounds[week], work.order[week], rules.pools[pool, WORKLOAD]
    steps, reach = rules.steps[workload], rules.workload_reach[workload]
    monday, width = line.weeks[week, FIRST_DAY], reach[7] + 1
    for band in range(rules.pools[pool, BANDS]):
        for load in range(width):
            values[load] = rules.endings[pool, week, load] if load < width - 1 else np.inf
        slot = line.weeks[week + 1, FIRST_SLOT] - 1
        for day in range(line.weeks[week + 1, FIRST_DAY] - 1, monday - 1, -1):
            for kind in range(len(cheapest)):
                cheapest[kind] = np.inf
            while slot >= 0 and slots[slot, DAY_NUMBER] == day:
                if _is_in_band(
                    slots[slot, CLOCK], rules.bands[pool, band], rules.pools[pool, SPREAD]
                ):
                    for option in range(slots[slot, FIRST_OPTION], slots[slot + 1, FIRST_OPTION]):
                        kind = line.options[option, KIND]
                        cheapest[kind] = min(cheapest[kind], prices[option])
                slot -= 1
            for load in range(reach[day - monday]):
                least = np.inf if due[day] == day else values[load]
                for kind in range(len(cheapest)):
                    least = min(least, cheapest[kind] + values[unsigned(steps[kind, load])])
                values[width + load] = least
            for load in range(reach[day - monday]):
                values[load] = values[width + load]
        bounds[band], place = values[0], band
        while place > 0 and bounds[order[place - 1]] > bounds[band]:
            order[place], place = order[place - 1], place - 1
        order[place] = band


@inner
def _span(values: Floats, rows: int, columns: int) -> tuple[float, float]:
    """Return the least and the greatest value in the first rows and columns of a table."""
    least, greatest = np.inf, -np.inf
    for row in range(rows):
        for column in range(columns):
            least, greatest = min(least, values[row, column]), max(greatest, values[row, column])
    return least, greatest


@inner
def _fill(
    line: Timeline,
    rules: Rules,
    work: Workspace,
    pool: int,
    week: int,
    band: int,
    prices: Floats,
    due: Indices,
    node: Indices,
    entry: int,
    opening: int,
) -> tuple[int, int]:
    """Solve a week within a band, and lower `onward` where that is cheaper.

    Unless `entry` is negative, also write the best path from that entry slot and opening pattern
    into `tour`, and return the next week's. `due` has the first forced day on or after each day.
    """
    options, slots, values, rows = line.options, line.slots, work.values, work.rows
    first, end = line.weeks[week, FIRST_SLOT], line.weeks[week + 1, FIRST_SLOT]
    monday, end_day = line.weeks[week, FIRST_DAY], line.weeks[week + 1, FIRST_DAY]
    pattern, workload = rules.pools[pool, PATTERN], rules.pools[pool, WORKLOAD]
    moves, closes = rules.moves[pattern], rules.closes[pattern, end_day - monday]
    steps, loads = rules.steps[workload], rules.workload_reach[workload, 7]
    width = loads + 1
    row_size = rules.pattern_reach[pattern, 7] * width
    opens, spread = rules.bands[pool, band], rules.pools[pool, SPREAD]
    earliest, latest = node[EARLIEST], node[LATEST]

    # numba inlines these two, and would have to compile any annotations as part of this loop.
    def usable(option):  # type: (int) -> bool
        in_time = options[option, START] >= earliest and options[option, READY] <= latest
        return bool(in_time and prices[option] < np.inf)

    def follow(day, worked, state, slot):  # type: (int, int, int, int) -> tuple[int, float, int, int]
        """Return the place in `values`, cost, row and pattern that follow at the slot."""
        row = rows[min(slot, end) - first]
        then = slots[work.row_slots[row], DAY_NUMBER] if row else end_day
        state = moves[worked, then - day, state]
        if state < 0 or due[day + worked] < then:
            return 0, np.inf, row, state
        if row:
            return row * row_size + state * width, 0.0, row, state
        run = closes[state]
        return 0, work.onward[week + 1, max(slot - end, 0), run] if run >= 0 else np.inf, row, run

    for load in range(loads):
        values[load] = rules.endings[pool, week, load]
    values[loads] = np.inf
    count = rows[end - first] = 0
    for slot in range(end - 1, first - 1, -1):
        rows[slot - first] = count
        if not _is_in_band(slots[slot, CLOCK], opens, spread):
            continue
        day, is_new = slots[slot, DAY_NUMBER], True
        states = rules.pattern_reach[pattern, day - monday]
        reach = unsigned(rules.workload_reach[workload, day - monday])
        for option in range(slots[slot, FIRST_OPTION], slots[slot + 1, FIRST_OPTION]):
            if not usable(option):
                continue
            count += is_new
            step = steps[options[option, KIND]]
            for state in range(states):
                here = unsigned(count * row_size + state * width)
                if is_new:
                    there, cost, _, _ = follow(day, 0, state, slot + 1)
                    for at in range(reach):
                        values[here + at] = cost + values[unsigned(there) + at]
                    values[here + unsigned(loads)] = np.inf
                there, cost, _, _ = follow(day, 1, state, options[option, NEXT])
                cost += prices[option]
                if cost < np.inf:
                    for at in range(reach):
                        value = cost + values[unsigned(there + step[at])]
                        values[here + at] = min(values[here + at], value)
            rows[slot - first], work.row_slots[count], is_new = count, slot, False

    for slot in range(line.weeks[week, ENTRIES]):
        for state in range(rules.pattern_reach[pattern, 0]):
            there, cost, _, _ = follow(monday, 0, state, first + slot)
            if cost + values[there] < work.onward[week, slot, state]:
                work.onward[week, slot, state] = cost + values[there]
                work.best_bands[week, slot, state] = band
    if entry < 0:
        return 0, 0

    day, worked, state, slot, load = monday, 0, opening, first + entry, 0
    while True:
        place, _, row, state = follow(day, worked, state, slot)
        if row == 0:
            return max(slot - end, 0), state
        start = work.row_slots[row]
        day, worked, slot = slots[start, DAY_NUMBER], 0, start + 1
        for option in range(slots[start, FIRST_OPTION], slots[start + 1, FIRST_OPTION]):
            if usable(option):
                there, cost, _, _ = follow(day, 1, state, options[option, NEXT])
                after = steps[options[option, KIND], load]
                if cost + prices[option] + values[there + after] == values[place + load]:
                    work.tour[day], worked, slot, load = option, 1, options[option, NEXT], after
                    break


@inner
def _branch(
    line: Timeline, tour: Indices, most_days: int, run: int, stack: Indices, top: int
) -> int:
    """Replace the node `top` by those that exclude a tour whose wrap breaks a rule.

    Return their number, or -1 if the tour, which closes with `run` days of work, breaks nothing.
    The upper node restricts only the start of the horizon.
    """
    first, last, leading = -1, -1, 0
    for day in range(len(tour)):
        if tour[day] >= 0:
            first, last = tour[day] if first < 0 else first, tour[day]
            leading += leading == day
    if line.period == 0 or first < 0:
        return -1
    ready = line.options[last, READY]
    if ready - line.period > line.options[first, START]:
        low, high, value, offset = EARLIEST, LATEST, ready, line.period
    elif run > 0 and (leading + run > most_days or leading == len(tour)):
        low, high, value, offset = OPENING, CLOSING, run, 0
    else:
        return -1
    for column in range(4):
        stack[top + 1, column] = stack[top, column]
    if stack[top, low] + offset >= value:
        stack[top, low] = value - offset
        return 1
    stack[top, high], stack[top + 1, low] = value - 1, value - offset
    return 2


@inner
def _search(
    line: Timeline,
    rules: Rules,
    work: Workspace,
    pool: int,
    part: int,
    prices: Floats,
    due: Indices,
    cutoff: float,
    best: Indices,
) -> float:
    """Return a lower bound on a pool's tours. If it is under `cutoff`, `best` attains it.

    A single week is searched in the band `part` alone. Several weeks each choose their own band.
    """
    weeks, stack, onward = len(line.weeks) - 1, work.stack, work.onward
    openings = rules.pattern_reach[rules.pools[pool, PATTERN], 0]
    for column in range(4):
        stack[0, column] = rules.pools[pool, column]
    top, bound, children = _index(0), np.inf, 0
    while top >= 0:
        node = stack[top]
        entry, state = _index(-1), node[OPENING]
        second = line.slots[line.weeks[1, FIRST_SLOT], FIRST_OPTION]
        is_local = second < len(prices) and node[EARLIEST] <= line.options[second, START]
        for week in range(0 if children and is_local else weeks, -1, -1):
            entries = line.weeks[week, ENTRIES]
            for slot in range(entries):
                for run in range(openings):
                    is_end = week == weeks and run <= node[CLOSING]
                    onward[week, slot, run] = 0.0 if is_end else np.inf
            if week == weeks:
                continue
            later, _ = _span(onward[week + 1], line.weeks[week + 1, ENTRIES], openings)
            for place in range(1 if weeks == 1 else rules.pools[pool, BANDS]):
                band = part if weeks == 1 else work.order[week, place]
                _, dearest = _span(onward[week], entries, openings)
                if work.bounds[week, band] + later >= (dearest if week else onward[0, 0, state]):
                    break
                _fill(line, rules, work, pool, week, band, prices, due, node, entry, state)
        value, children = onward[0, 0, state], -1
        if value < cutoff:
            entry = _index(0)
            for day in range(len(best)):
                work.tour[day] = -1
            for week in range(weeks):
                band = work.best_bands[week, entry, state]
                entry, state = _fill(
                    line, rules, work, pool, week, band, prices, due, node, entry, state
                )
            children = _branch(line, work.tour, rules.pools[pool, MOST_DAYS], state, stack, top)
            if children < 0:
                cutoff = value
                for day in range(len(best)):
                    best[day] = work.tour[day]
        if children < 0:
            bound, children = min(bound, value), 0
        top += children - 1
    return bound


@compiled
def price_pools(
    line: Timeline,
    rules: Rules,
    work: Workspace,
    pools: Indices,
    prices: Floats,
    due: Indices,
    below: Floats,
    tours: Indices,
    found: Indices,
) -> None:
    """Write each pool's cheapest tour, and then others under `below`, and count them in `found`.

    After each tour, `prices` rise on its shifts by just enough to lift it to `below`. The next is
    thus a new one, and shares few shifts with it. If `below` is not finite, a margin is used.
    """
    bounds = work.bounds[-1]
    for at in range(len(pools)):
        pool, price, limit = pools[at], prices[at], np.inf
        parts = rules.pools[pool, BANDS] if len(line.weeks) == 2 else 1
        for week in range(len(line.weeks) - 1):
            _bound_bands(line, rules, work, pool, week, price, due[at])
        for part in range(parts):
            bounds[part] = work.bounds[0, part] if len(line.weeks) == 2 else -np.inf
        for number in range(tours.shape[1]):
            tour, least = tours[at, number], limit
            while True:
                part = _index(0)
                for other in range(parts):
                    part = other if bounds[other] < bounds[part] else part
                if bounds[part] >= least:
                    break
                bound = _search(line, rules, work, pool, part, price, due[at], least, tour)
                bounds[part], least = bound, min(least, bound)
            if least >= limit:
                break
            found[at], free, size = number + 1, 0, 1e-3
            for day in range(len(tour)):
                if tour[day] >= 0 and due[at, day] != day:
                    free, size = free + 1, size + abs(price[tour[day]])
            if number == 0:
                limit = below[at] if below[at] < np.inf else least + _USUAL_MARGIN * size
            if free == 0 or least >= limit:
                break
            for day in range(len(tour)):
                if tour[day] >= 0 and due[at, day] != day:
                    price[tour[day]] += (limit - least + 1e-9 * (size + abs(least))) / free
