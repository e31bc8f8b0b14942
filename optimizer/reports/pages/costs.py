"""The charts and tables of cost, by day and by kind of shift."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ... import formatting
from ...results.plan import Check, Plan, context_of
from ..charts.axes import Axis, value_axis
from ..charts.chart import Chart
from ..charts.marks import PART_STYLES, Texts, stacked
from ..text.summary import TextTable
from .page import Block, Note, Section
from .time_axis import day_axis

_MAX_LABELLED, _MAX_LISTED = 14, 20


def cost_section(result: Plan | Check) -> Section:
    """Return a table of wages by kind of shift, below a chart by day if there are several days."""
    if result.wages is None or not context_of(result).shifts:
        return Section("Cost", [])
    horizon, shifts = context_of(result).horizon, shift_costs(result)
    blocks: list[Block] = [_shift_table(shifts)]
    if len(horizon.day_rows) > 1:
        days = np.searchsorted(list(horizon.day_rows), shifts["day"])
        parts = cost_parts(shifts.assign(column=days), result.days["losses"].to_numpy(float))
        chart = cost_chart("Cost by day and shift", day_axis(horizon), parts)
        blocks = [chart, *blocks, Note("A shift counts on the day that it starts.")]
    if result.idle_pay:
        idle_pay = formatting.money(result.idle_pay)
        blocks.append(f"On top of these wages, {idle_pay} is paid for guaranteed hours not worked.")
    return Section("Cost", blocks)


def shift_costs(result: Plan | Check) -> pd.DataFrame:
    """Return the name, day, people, paid hours and cost of each shift that is worked."""
    shifts = context_of(result).shifts or ()
    return pd.DataFrame(
        {
            "shift": [shift.name for shift in shifts],
            "day": [shift.day for shift in shifts],
            "people": [shift.people for shift in shifts],
            "hours": [shift.paid_hours for shift in shifts],
            "cost": [shift.cost for shift in shifts],
        }
    )


def cost_parts(shifts: pd.DataFrame, losses: np.ndarray) -> dict[str, np.ndarray]:
    """Return the wages of each kind of shift, and the losses, for each column of a chart.

    `shifts` is a table from `shift_costs`, with a `column` that says where each row counts.
    """
    kinds = _by_kind(shifts, len(PART_STYLES) - 1)
    parts = {
        f"Wages: {name}": np.bincount(group["column"], group["cost"], len(losses))
        for name, group in kinds.items()
    }
    return {**parts, "Losses": np.where(np.isfinite(losses), losses, 0)}


def cost_chart(title: str, across: Axis, parts: dict[str, np.ndarray]) -> Chart:
    """Return a chart of stacked columns, which shows their totals if there is room."""
    totals = np.sum(list(parts.values()), axis=0)
    shown = totals if len(totals) <= _MAX_LABELLED else totals[:0]
    labels = Texts(
        np.arange(len(shown)), shown, [formatting.number(each) for each in shown], lift=9
    )
    return Chart(title, across, value_axis(0, totals), [*stacked(parts), labels])


def _by_kind(shifts: pd.DataFrame, max_kinds: int) -> dict[str, pd.DataFrame]:
    """Group shifts by name, the dearest first, with the rest together if there are too many."""
    totals = shifts.groupby("shift")["cost"].sum().sort_values(ascending=False, kind="stable")
    names: Sequence[str] = list(totals.index)
    listed = names if len(names) <= max_kinds else names[: max_kinds - 1]
    kinds = {name: shifts[shifts["shift"] == name] for name in listed}
    if len(listed) < len(names):
        kinds[f"{len(names) - len(listed):,} other shifts"] = shifts[~shifts["shift"].isin(listed)]
    return kinds


def _shift_table(shifts: pd.DataFrame) -> TextTable:
    kinds, wages = list(_by_kind(shifts, _MAX_LISTED).items()), shifts["cost"].sum()
    return TextTable(
        ["Shift", "Shifts", "Paid hours", "Wages", "Share of wages"],
        [
            [
                name,
                f"{group['people'].sum():,}",
                formatting.number(group["hours"].sum()),
                formatting.money(group["cost"].sum()),
                formatting.percent(group["cost"].sum() / wages) if wages else "-",
            ]
            for name, group in [*kinds, *[("All shifts", shifts)] * (len(kinds) > 1)]
        ],
    )
