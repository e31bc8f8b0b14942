"""The values of an [[option]] that no other table has: its changes and its own cost."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import InputError

_PERIODS = {
    "hour": ("h", "hr"),
    "day": ("d",),
    "week": ("w", "wk"),
    "month": ("mo",),
    "year": ("y", "yr"),
}
_COST = re.compile(
    r"([+-]?) *((?:[1-9]\d{0,2}(?:,\d{3}){1,4}|\d{1,15})(?:\.\d+)?)(?: */ *| +(?:per|an?) +)(\w+)"
)


@dataclass(frozen=True)
class OwnCost:
    """An amount for each hour, day, week, month or year. A saving is negative."""

    amount: float = 0.0
    period: str = "year"


def read_own_cost(given: object) -> OwnCost:
    """Parse a cost such as `60/day` or `5,000 a year`, or a saving such as `-400/week`."""
    text = str(given).strip().lower().replace("\N{MINUS SIGN}", "-")
    if text in ("0", "0.0"):
        return OwnCost()
    if found := _COST.fullmatch(text):
        for period, short in _PERIODS.items():
            if found[3] in (period, *short):
                return OwnCost(float(found[1] + found[2].replace(",", "")), period)
    raise InputError(
        "`cost` must be a plain amount for each hour, day, week, month or year, such as "
        f'"60/day", or "-5000/year" for a saving, not {given!r}. Spread a purchase over the years '
        "that it lasts."
    )


def checked_changes(given: object) -> Mapping[str, Any]:
    """Return the table of an option's `set`, whose keys are looked up when it is compared."""
    if not isinstance(given, Mapping):
        raise InputError(
            f'`set` must be a table of keys, such as {{ "queue.servers" = 21 }}, not {given!r}.'
        )
    return given
