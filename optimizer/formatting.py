"""The formatting of numbers, durations and lists for users."""

import math
from collections.abc import Sequence


def percent(share: float) -> str:
    """Format a share as a percentage.

    It has enough digits to tell a near miss from its target, and is never a false 0% or 100%.
    """
    if 0 < share < 0.00005:
        return "<0.01%"
    if 0.99995 <= share < 1:
        return ">99.99%"
    return f"{_trimmed(share * 100, 1 if 0.1 <= share < 0.999 else 2)}%"


def number(value: float) -> str:
    """Format a number with three significant digits, or with every digit before the point."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.2g}"
    return _trimmed(value, max(0, 2 - math.floor(math.log10(abs(value)))))


def money(amount: float) -> str:
    """Format an amount with two decimals, or with none if it is whole."""
    return f"{amount:,.2f}".removesuffix(".00")


def duration(seconds: float, timed: bool = True) -> str:
    """Format seconds in the handiest unit, or as a plain number if the queue has no units."""
    if not timed:
        return number(seconds)
    if seconds < 100:
        return f"{number(round(seconds, 3))} s"
    return f"{number(seconds / 60)} min" if seconds < 6000 else f"{number(seconds / 3600)} h"


def length(seconds: float) -> str:
    """Format seconds exactly, as a scenario would spell them: `8h30min`."""
    hours, rest = divmod(seconds, 3600)
    parts = zip((hours, *divmod(rest, 60)), ("h", "min", "s"), strict=True)
    return "".join(f"{value:g}{unit}" for value, unit in parts if value) or "0min"


def rate(per_unit: float, timed: bool) -> str:
    """Format a rate that is already per hour, or that has no unit if `timed` is false."""
    return number(per_unit) + ("/h" if timed else "")


def counted(count: float, one: str, many: str | None = None) -> str:
    """Format a count with its noun in the singular or the plural: `3 servers`."""
    return f"{number(count)} {one if count == 1 else many or one + 's'}"


def exact_hours(hours: float) -> str:
    """Format hours to two decimals at most, so that a quarter of an hour is never rounded away."""
    return f"{_trimmed(hours, 2)} {'hour' if hours == 1 else 'hours'}"


def listed(items: Sequence[str], most: int = 6) -> str:
    """Join items as `a, b and c`, counting any beyond the first `most`."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else [*items]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def _trimmed(value: float, decimals: int) -> str:
    """Format a number with at most this many decimals, without trailing zeros."""
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").removesuffix(".") if decimals else text
