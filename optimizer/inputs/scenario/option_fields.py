"""The values of an [[option]] that no other table has: its changes and its own cost."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ...planning.fixed_servers import RunningCost
from .fields import running_cost

_THOUSANDS = re.compile(r"^[1-9]\d{0,2}(?:,\d{3})+(?![\d,])")


def read_own_cost(given: object) -> RunningCost:
    """Parse a cost such as `60/day` or `5,000 a year`, or a saving such as `-400/week`."""
    text = str(given).strip()
    is_saving = text.startswith(("-", "\N{MINUS SIGN}"))
    unsigned = text[1:].strip() if is_saving or text.startswith("+") else text
    try:
        cost = running_cost(_THOUSANDS.sub(lambda n: n[0].replace(",", ""), unsigned), "cost")
    except InputError:
        raise InputError(
            "`cost` must be a plain amount for each hour, day, week, month or year, such as "
            f'"60/day", or "-5000/year" for a saving, not {given!r}. Spread a purchase over the '
            "years that it lasts."
        ) from None
    return replace(cost, amount=-cost.amount) if is_saving else cost


def checked_changes(given: object) -> Mapping[str, Any]:
    """Return the table of an option's `set`, whose keys are looked up when it is compared."""
    if not isinstance(given, Mapping):
        raise InputError(
            f'`set` must be a table of keys, such as {{ "queue.servers" = 21 }}, not {given!r}.'
        )
    return given
