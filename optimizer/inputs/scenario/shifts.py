"""Checks the shift rules against each other, the grid and the opening hours."""

from dataclasses import replace

from ... import formatting
from ...clock import DAY, WEEKDAYS, time_of_day, weekday
from ...errors import InputError, in_table
from ...planning.horizon import Horizon
from ...planning.rules import Break, ShiftRule
from ...planning.shifts import break_windows, placements, split_shifts
from .tables import ShiftTable

MAX_VARIABLES = 3_000_000  # one for each start of a shift or of its breaks
MAX_INTERVALS_COVERED = 20_000_000  # by every possible shift, added up


def shift_rules(tables: list[ShiftTable], horizon: Horizon) -> tuple[ShiftRule, ...]:
    """Return the rule of each [[shift]], or raise if one is wrong or the model is too large."""
    rules: list[ShiftRule] = []
    variables = covered = 0
    for index, table in enumerate(tables):
        with in_table("shift", index, name=table.name):
            _check_keys(table)
            rule = _shift_rule(table, table.name or f"shift {index + 1}")
            if any(other.name == rule.name for other in rules):
                raise InputError("Another shift has this `name`: give each its own.")
            _check_grid(rule, horizon)
            rule = _with_breaks_in_order(rule, horizon.interval)
            _check_lengths(rule, horizon)
            _check_starts(rule, horizon)
        rules.append(rule)
        for length in rule.lengths:
            starts = sum(1 for _ in placements(horizon, rule, length))
            windows = break_windows(rule, length, horizon.interval)
            variables += starts * (1 + sum(len(window.starts) for window in windows))
            covered += starts * (length // horizon.interval)
            _check_size(variables, covered)
    if rules and sum(1 if rule.max_share is None else rule.max_share for rule in rules) < 1 - 1e-9:
        raise InputError("Every [[shift]] has a `max_share`, and they add up to less than 100%.")
    return tuple(rules)


def _check_size(variables: int, covered: int) -> None:
    if variables > MAX_VARIABLES:
        raise InputError(
            f"The shifts make more than the limit of {MAX_VARIABLES:,} choices of start and "
            "break: use a longer `start_every`, narrower windows or a shorter horizon."
        )
    if covered > MAX_INTERVALS_COVERED:
        raise InputError(
            f"The possible shifts together span more than the limit of {MAX_INTERVALS_COVERED:,} "
            "intervals: use a longer `interval` or `start_every`, fewer lengths or a shorter "
            "horizon."
        )


def _check_keys(table: ShiftTable) -> None:
    """Raise if a shift's keys contradict each other, or its pay is out of range."""
    if (table.wage is None) == (table.cost is None):
        raise InputError("Give either `wage` (for each paid hour) or `cost` (for each shift).")
    if not (table.wage or table.cost):
        raise InputError("`wage` or `cost` must be above 0, or any number of people would do.")
    if max(table.wage or 0, table.cost or 0) > 1e9:
        raise InputError("`wage` or `cost` is above the limit of 1,000,000,000: use larger units.")
    if table.starts and table.start_every:
        raise InputError("Give `starts` or `start_every`, not both.")
    if table.max_per_day is not None and table.min_per_day > table.max_per_day:
        raise InputError("`min_per_day` is above `max_per_day`.")


def _shift_rule(table: ShiftTable, name: str) -> ShiftRule:
    copied = ("wage", "cost", "start_every", "earliest_start", "latest_start", "max_share")
    return ShiftRule(
        name=name,
        lengths=tuple(sorted(set(table.length))),
        starts=tuple(table.starts) if table.starts else None,
        weekdays=frozenset(map(WEEKDAYS.index, table.days)) if table.days else None,
        breaks=tuple(Break(**dict(break_)) for break_ in table.breaks),
        min_per_day=table.min_per_day,
        max_per_day=table.max_per_day,
        **{key: getattr(table, key) for key in copied},
    )


def _check_grid(rule: ShiftRule, horizon: Horizon) -> None:
    """Raise if a length or a start does not fall on the planning grid."""

    def off_grid(what: str) -> InputError:
        return InputError(
            f"{what} does not fit the planning grid of {formatting.length(horizon.interval)}: "
            "change it, or set a finer `interval` under [forecast]."
        )

    lengths = [("`length`", length) for length in rule.lengths]
    lengths += [("In `breaks`, `length`", break_.length) for break_ in rule.breaks]
    for key, length in [*lengths, ("`start_every`", rule.start_every or 0)]:
        if length % horizon.interval:
            raise off_grid(f"{key} {formatting.length(length)}")
    for start in rule.starts or ():
        if ((start - horizon.wall % DAY) % horizon.interval).all():
            raise off_grid(f"`starts` {time_of_day(start)}")


def _with_breaks_in_order(rule: ShiftRule, interval: int) -> ShiftRule:
    """Return the rule with its breaks in an order that fits its shortest length.

    The order listed is tried first, and then the order of their windows.
    """
    for number, break_ in enumerate(rule.breaks, start=1):
        if break_.latest is not None and (break_.earliest or 0) > break_.latest:
            raise InputError(f"In `breaks`, break {number} has its `earliest` after its `latest`.")
    shortest = rule.lengths[0]
    by_window = sorted(
        rule.breaks, key=lambda break_: (break_.latest or shortest, break_.earliest or 0)
    )
    for order in (rule, replace(rule, breaks=tuple(by_window))):
        fits = all(window.starts for window in break_windows(order, shortest, interval))
        if fits and sum(break_.length for break_ in rule.breaks) < shortest:
            return order
    raise InputError(
        f"Its `breaks` cannot all fit in {formatting.length(shortest)}, each starting between its "
        f"`earliest` and `latest` on the planning grid of {formatting.length(interval)}."
    )


def _check_lengths(rule: ShiftRule, horizon: Horizon) -> None:
    """Raise if a length fits in no opening, and cannot be worked as a split shift either."""
    longest = max(len(opening.rows) for opening in horizon.openings) * horizon.interval
    for length in reversed(rule.lengths):
        if length > longest and not any(split_shifts(horizon, rule, length)):
            message = (
                f"`length` {formatting.length(length)} is longer than the opening hours "
                f"({formatting.length(longest)} at most)."
            )
            if len(horizon.openings) > len(horizon.day_rows):
                message += " A split shift needs a break that can span the whole closed time."
            raise InputError(message)


def _check_starts(rule: ShiftRule, horizon: Horizon) -> None:
    """Raise if the shift can never start, or cannot start on a day that must have it."""
    if rule.weekdays and horizon.clock.kind == "daily":
        raise InputError("`days` names weekdays, but the forecast has none.")
    overnight = any(
        opening.cyclic or len(set(horizon.wall[opening.rows] // DAY)) > 1
        for opening in horizon.openings
    )
    if (
        rule.latest_start is not None
        and (rule.earliest_start or 0) > rule.latest_start
        and not overnight
    ):
        raise InputError("`earliest_start` is after `latest_start`.")
    days = _starting_days(replace(rule, weekdays=None), horizon)
    if not days:
        keys = [
            key
            for key in ("starts", "earliest_start", "latest_start")
            if getattr(rule, key) is not None
        ]
        raise InputError(
            f"With its `{'` and `'.join(keys)}` it never lies inside the opening hours; if the "
            "plan is a cycle, set `repeat = true` under [forecast]."
        )
    for day in horizon.day_rows:
        if rule.min_per_day and weekday(day) in (rule.weekdays or range(7)) and day not in days:
            raise InputError(
                f"`min_per_day` cannot hold on {horizon.clock.day_name(day)}, whose hours have no "
                "room for this shift: list its `days`."
            )


def _starting_days(rule: ShiftRule, horizon: Horizon) -> set[int]:
    """Return the days on which the shift can start."""
    return {
        int(horizon.days[rows[0]])
        for length in rule.lengths
        for rows, _ in placements(horizon, rule, length)
    }
