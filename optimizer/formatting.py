"""Numbers as people read them."""

import math
from collections.abc import Sequence


def percent(share: float) -> str:
    """Enough digits to tell a near miss from its target, and never a false 0% or 100%."""
    if 0 < share < 0.00005:
        return "<0.01%"
    if 0.99995 <= share < 1:
        return ">99.99%"
    return f"{_trimmed(share * 100, 1 if 0.1 <= share < 0.999 else 2)}%"


def number(value: float) -> str:
    """Three significant digits, or every digit before the point."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.2g}"
    return _trimmed(value, max(0, 2 - math.floor(math.log10(abs(value)))))


def money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")


def duration(seconds: float, timed: bool = True) -> str:
    """In the handiest unit; a bare number for a queue without units."""
    if not timed:
        return number(seconds)
    if seconds < 100:
        return f"{number(round(seconds, 3))} s"
    return f"{number(seconds / 60)} min" if seconds < 6000 else f"{number(seconds / 3600)} h"


def length(seconds: float) -> str:
    """Exactly, as a scenario would spell it: `8h30min`."""
    hours, rest = divmod(seconds, 3600)
    parts = zip((hours, *divmod(rest, 60)), ("h", "min", "s"), strict=True)
    return "".join(f"{value:g}{unit}" for value, unit in parts if value) or "0min"


def rate(per_unit: float, timed: bool) -> str:
    """A rate that is already per hour, or bare."""
    return number(per_unit) + ("/h" if timed else "")


def counted(count: float, one: str, many: str | None = None) -> str:
    return f"{number(count)} {one if count == 1 else many or one + 's'}"


def listed(items: Sequence[str], most: int = 6) -> str:
    """`a, b and c`, cut short after `most`."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else [*items]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def _trimmed(value: float, decimals: int) -> str:
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").removesuffix(".") if decimals else text
