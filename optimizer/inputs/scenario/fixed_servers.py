"""Reads `[queue] servers`, and refuses the settings that do not go with it, or without it."""

import math

from queueplan.models import StagedQueue

from ...errors import InputError, in_table
from ...planning.fixed_servers import FixedServers
from .fields import running_cost
from .tables import ScenarioTables

_FIXED = "`servers` under [queue] fixes the servers all day"


def has_fixed_servers(tables: ScenarioTables) -> bool:
    """Return whether the scenario gives its servers by number, in place of shifts."""
    return tables.queue is not None and tables.queue.servers is not None


def read_fixed_servers(tables: ScenarioTables) -> FixedServers | None:
    """Return the fixed servers and their costs, or None if the servers come from shifts."""
    costs = tables.costs
    if tables.queue is None or tables.queue.servers is None:
        if given := [key for key in ("server", "seat") if getattr(costs, key) is not None]:
            with in_table("costs"):
                raise InputError(
                    f"`{given[0]}` is a cost for a site with fixed `servers` under [queue]. The "
                    "pay of people on shifts is the `wage` of each [[shift]]."
                )
        return None
    _refuse_settings_of_shifts(tables)
    return FixedServers(
        tables.queue.servers, running_cost(costs.server, "server"), running_cost(costs.seat, "seat")
    )


def priced_seats(fixed: FixedServers, queue: StagedQueue) -> float:
    """Return the number of seats that are paid for, which is none if a seat has no cost."""
    seats = float(queue.stages[0].places) if fixed.seat_cost else 0.0  # type: ignore[arg-type]
    if math.isinf(seats):
        with in_table("costs"):
            raise InputError("`seat` is the cost of each seat: give the `seats` under [queue].")
    return seats


def refuse_fixed_servers(tables: ScenarioTables) -> None:
    """Raise if the servers are fixed, for a command that plans or changes shifts."""
    if has_fixed_servers(tables):
        raise InputError(
            f"{_FIXED}, so there are no shifts to plan. Run check for their service, or tradeoff "
            "for the cheapest number. To plan shifts, leave `servers` out and add a [[shift]]."
        )


def _refuse_settings_of_shifts(tables: ScenarioTables) -> None:
    staff, costs = tables.staff, tables.costs
    given = {
        "[roster]": tables.roster,
        "[[shift]]": tables.shift,
        **{
            f"`{key}` under [staff]": value != type(staff).model_fields[key].default
            for key, value in staff
        },
        "`budget` under [costs]": costs.budget is not None,
        "`premiums` under [costs]": costs.premiums,
    }
    if setting := next((name for name, is_set in given.items() if is_set), None):
        raise InputError(f"{_FIXED}, and {setting} is for people on shifts: leave one of them out.")
