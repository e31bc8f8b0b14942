"""The charts and tables of cost, by day and by kind of shift."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ... import formatting
from ...planning.horizon import Horizon
from ...results.plan import Check, Plan, context_of
from ...results.year import period_unit, periods_of
from ...vocabulary import Site
from ..charts.axes import Axis, category_axis, money_axis
from ..charts.chart import Chart
from ..charts.marks import PART_STYLES, Texts, stacked
from ..text.costs import cost_items, cost_table
from ..text.summary import TextTable
from .page import Block, Note, Section
from .time_axis import day_axis, short_name

_NO_SITE = Site()
_MAX_LABELLED, _MAX_LISTED = 14, 20


def cost_section(result: Plan | Check) -> Section:
    """Return the parts of the cost if there are several, and the wages by day and kind of shift."""
    context, blocks = context_of(result), list[Block]()
    if result.cost is not None and len(cost_items(result)) > 1:
        blocks.append(cost_table(result))
    if result.idle_pay:
        blocks.append(Note("Idle pay is for hours that are guaranteed but not worked."))
    if result.losses and blocks:
        customers = context.site.words.customers
        blocks.append(Note(f"Losses are the price put on {customers} lost or kept waiting."))
    if result.wages is not None and context.shifts:
        shifts = shift_costs(result)
        blocks += [*_cost_over_time(result, shifts), _shift_table(shifts, context.site)]
    return Section("Cost", blocks)


def _cost_over_time(result: Plan | Check, shifts: pd.DataFrame) -> Iterator[Block]:
    """Yield a chart of the cost by day, or by week or month if there are many days."""
    horizon, symbol = context_of(result).horizon, context_of(result).site.symbol
    days, periods = list(horizon.day_rows), periods_of(horizon)
    if len(days) == 1:
        return
    firsts = [members[0] for members in periods.values()] or days
    column = np.searchsorted(firsts, days, side="right") - 1
    losses = np.bincount(column, result.days["losses"].to_numpy(float))
    parts = cost_parts(shifts.assign(column=column[np.searchsorted(days, shifts["day"])]), losses)
    title = f"Cost by {period_unit(horizon)} and shift{f' ({symbol})' if symbol else ''}"
    yield cost_chart(title, period_axis(horizon), parts, context_of(result).site)
    yield Note("A shift counts on the day that it starts.")


def period_axis(horizon: Horizon) -> Axis:
    """Return an axis with a category for each day, or for each week or month if there are many."""
    periods = periods_of(horizon)
    if period_unit(horizon) == "week":  # named by their first days, without the weekday
        return category_axis([short_name(horizon, days[0])[4:] for days in periods.values()])
    return category_axis(list(periods)) if periods else day_axis(horizon)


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


def cost_chart(
    title: str, across: Axis, parts: dict[str, np.ndarray], site: Site = _NO_SITE
) -> Chart:
    """Return a chart of stacked columns, which shows their totals if there is room."""
    totals = np.sum(list(parts.values()), axis=0)
    shown = totals if len(totals) <= _MAX_LABELLED else totals[:0]
    labels = Texts(
        np.arange(len(shown)),
        shown,
        [site.money(round(each) if each >= 100 else each) for each in shown],
        lift=9,
    )
    return Chart(title, across, money_axis(site, 0, totals), [*stacked(parts), labels])


def _by_kind(shifts: pd.DataFrame, max_kinds: int) -> dict[str, pd.DataFrame]:
    """Group shifts by name, the dearest first, with the rest together if there are too many."""
    totals = shifts.groupby("shift")["cost"].sum().sort_values(ascending=False, kind="stable")
    names: Sequence[str] = list(totals.index)
    listed = names if len(names) <= max_kinds else names[: max_kinds - 1]
    kinds = {name: shifts[shifts["shift"] == name] for name in listed}
    if len(listed) < len(names):
        kinds[f"{len(names) - len(listed):,} other shifts"] = shifts[~shifts["shift"].isin(listed)]
    return kinds


def _shift_table(shifts: pd.DataFrame, site: Site) -> TextTable:
    kinds, wages = list(_by_kind(shifts, _MAX_LISTED).items()), shifts["cost"].sum()
    names, groups = zip(*kinds, *[("All shifts", shifts)] * (len(kinds) > 1), strict=True)
    costs = [group["cost"].sum() for group in groups]
    columns = {
        "Shift": list(names),
        "Shifts": [f"{group['people'].sum():,}" for group in groups],
        "Paid hours": [formatting.number(group["hours"].sum()) for group in groups],
        "Wages": list(map(site.money, costs)),
    }
    if wages and len(kinds) > 1:
        columns["Share of wages"] = [formatting.percent(cost / wages) for cost in costs]
    return TextTable.of(columns)
