"""Checks each [[contract]] against the shifts, and refuses one that no week can satisfy."""

from collections.abc import Iterator, Sequence

from ... import formatting
from ...clock import DAY, WEEK
from ...errors import InputError, in_table, suggestion
from ...planning.rules import ShiftRule
from ...rostering.team import Contract
from ..scenario.tables import ContractTable

_SLACK = 1e-9  # hours


def read_contracts(
    tables: Sequence[ContractTable], shifts: Sequence[ShiftRule], rest: int
) -> tuple[Contract, ...]:
    """Return the contracts, or raise if one is wrong."""
    contracts: list[Contract] = []
    for index, table in enumerate(tables):
        with in_table("contract", index, name=table.name):
            contract = _contract(table, shifts)
            if any(other.name.casefold() == contract.name.casefold() for other in contracts):
                raise InputError("Another contract has this `name`: give each its own.")
            _check_limits(table)
            _check_hours(contract, shifts, rest)
        contracts.append(contract)
    return tuple(contracts)


def most_hours(contract: Contract, shifts: Sequence[ShiftRule], rest: int) -> float:
    """Return an upper bound on the hours of a week, before `max_hours`."""
    return _most_shifts(contract, shifts, rest)[0] * max(_paid_hours(contract, shifts))


def contract_warnings(
    contracts: Sequence[Contract], shifts: Sequence[ShiftRule], rest: int
) -> Iterator[str]:
    """Warn of guaranteed hours that no sum of shifts reaches, and of shifts in no contract."""
    for contract in contracts:
        totals = {0.0}
        for _ in range(_most_shifts(contract, shifts, rest)[0]):
            totals |= {round(a + b, 6) for a in totals for b in _paid_hours(contract, shifts)}
        limit = contract.max_hours
        most = max(total for total in totals if limit is None or total <= limit + 1e-6)
        if most < contract.min_hours - 1e-6:
            yield (
                f'The shifts of the contract "{contract.name}" add up to at most {most:g} hours '
                f"within its `max_hours`, so some of its {contract.min_hours:g} are always idle."
            )
    worked = {name for contract in contracts for name in contract.shifts}
    if unworked := [f'"{rule.name}"' for rule in shifts if rule.name not in worked]:
        yield f"Nobody has a contract for the shift {formatting.listed(unworked)}."


def _contract(table: ContractTable, shifts: Sequence[ShiftRule]) -> Contract:
    known = [rule.name for rule in shifts]
    for name in table.shifts or ():
        if name not in known:
            raise InputError(f"`shifts` has the unknown shift '{name}': {suggestion(name, known)}")
    names = frozenset(table.shifts or known)
    wages = [rule.hourly(size) for rule in shifts if rule.name in names for size in rule.lengths]
    spread = table.start_spread
    return Contract(
        name=table.name.strip(),
        shifts=names,
        min_hours=table.min_hours,
        max_hours=table.max_hours,
        max_shifts=table.max_shifts,
        days_off_in_row=table.days_off_in_row or None,
        max_days_in_row=table.max_days_in_row,
        start_spread=None if spread is None or spread >= DAY else spread,
        idle_wage=min(wages) if table.idle_wage is None else table.idle_wage,
    )


def _check_limits(table: ContractTable) -> None:
    for key in ("max_shifts", "max_days_in_row"):
        if getattr(table, key) == 0:
            raise InputError(f"`{key}` is 0, so nobody could work: leave it out for no limit.")
    if (table.days_off_in_row or 0) > 6:
        raise InputError("`days_off_in_row` must be at most 6, or no day of a week is left.")
    if (table.idle_wage or 0) > 1e9:
        raise InputError("`idle_wage` is above the limit of 1,000,000,000: use larger units.")


def _check_hours(contract: Contract, shifts: Sequence[ShiftRule], rest: int) -> None:
    least, most, paid = contract.min_hours, contract.max_hours, _paid_hours(contract, shifts)
    if most is not None and least > most:
        raise InputError(f"`min_hours` ({least:g}) is above `max_hours` ({most:g}).")
    if most is not None and most < min(paid) - _SLACK:
        raise InputError(
            f"No week can satisfy this contract: `max_hours` is {most:g}, and its shortest shift "
            f"has {min(paid):g} paid hours."
        )
    count, cause = _most_shifts(contract, shifts, rest)
    if least > count * max(paid) + _SLACK:
        raise InputError(
            f"No week can satisfy this contract: `min_hours` is {least:g}, but {cause} allows "
            f"{formatting.counted(count, 'shift')} of at most {max(paid):g} paid hours, or "
            f"{count * max(paid):g} in all."
        )


def _paid_hours(contract: Contract, shifts: Sequence[ShiftRule]) -> set[float]:
    own = (rule for rule in shifts if rule.name in contract.shifts)
    return {rule.paid_hours(length) for rule in own for length in rule.lengths}


def _most_shifts(contract: Contract, shifts: Sequence[ShiftRule], rest: int) -> tuple[int, str]:
    """Return an upper bound on the shifts of a week, and the rule that sets it."""
    own = [rule for rule in shifts if rule.name in contract.shifts]
    shortest = min(length for rule in own for length in rule.lengths)
    bounds = {
        "one start a day": 7,
        "`max_shifts`": contract.max_shifts or 7,
        "`days_off_in_row`": 7 - (contract.days_off_in_row or 0),
        "`max_days_in_row`": 7 - 7 // ((contract.max_days_in_row or 7) + 1),
        "`days` of its shifts": len({day for rule in own for day in rule.weekdays or range(7)}),
        "`rest`": 1 + (WEEK - 1) // (shortest + rest),
    }
    cause = min(bounds, key=bounds.__getitem__)
    return bounds[cause], cause
