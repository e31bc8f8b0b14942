"""Where the money goes: by day, and by kind of shift."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ... import words
from ...results.plan import Check, Plan
from ..charts.axes import Axis, value_axis
from ..charts.chart import Chart
from ..charts.marks import PART_STYLES, stacked
from ..charts.texts import Texts
from ..digest import Table
from .page import Block, Note, Section
from .stretch import day_axis

_MOST_LABELLED, _MOST_LISTED = 14, 20


def cost_section(result: Plan | Check) -> Section:
    if result.wages is None or not (result._schedule and result._schedule.crews):
        return Section("Cost", [])
    timeline, crews = result._problem.timeline, crew_table(result)
    blocks: list[Block] = [_shift_table(crews)]
    if len(timeline.day_rows) > 1:
        days = np.searchsorted(list(timeline.day_rows), crews["day"])
        parts = cost_parts(crews.assign(column=days), result.days["losses"].to_numpy(float))
        chart = cost_chart("Cost by day and shift", day_axis(timeline), parts)
        blocks = [chart, *blocks, Note("A shift counts on the day that it starts.")]
    return Section("Cost", blocks)


def crew_table(result: Plan | Check) -> pd.DataFrame:
    schedule = result._schedule
    assert schedule is not None
    return pd.DataFrame(
        {
            "shift": [crew.rule.name for crew in schedule.crews],
            "day": schedule.problem.timeline.days[schedule.first_rows],
            "people": [crew.people for crew in schedule.crews],
            "hours": [crew.paid_hours for crew in schedule.crews],
            "cost": schedule.costs,
        }
    )


def cost_parts(crews: pd.DataFrame, losses: np.ndarray) -> dict[str, np.ndarray]:
    """The wages of each kind of shift in each `column` of the crews, and the priced losses."""
    kinds = _pooled(crews, len(PART_STYLES) - 1)
    parts = {
        f"Wages: {name}": np.bincount(some["column"], some["cost"], len(losses))
        for name, some in kinds.items()
    }
    return {**parts, "Losses": np.where(np.isfinite(losses), losses, 0)}


def cost_chart(title: str, across: Axis, parts: dict[str, np.ndarray]) -> Chart:
    totals = np.sum(list(parts.values()), axis=0)
    shown = totals if len(totals) <= _MOST_LABELLED else totals[:0]
    labels = Texts(np.arange(len(shown)), shown, [words.number(each) for each in shown], lift=9)
    return Chart(title, across, value_axis(0, totals), [*stacked(parts), labels])


def _pooled(crews: pd.DataFrame, most: int) -> dict[str, pd.DataFrame]:
    """By kind of shift, the dearest first, with the rest together if there are too many."""
    totals = crews.groupby("shift")["cost"].sum().sort_values(ascending=False, kind="stable")
    names: Sequence[str] = list(totals.index)
    own = names if len(names) <= most else names[: most - 1]
    kinds = {name: crews[crews["shift"] == name] for name in own}
    if len(own) < len(names):
        kinds[f"{len(names) - len(own):,} other shifts"] = crews[~crews["shift"].isin(own)]
    return kinds


def _shift_table(crews: pd.DataFrame) -> Table:
    kinds, wages = list(_pooled(crews, _MOST_LISTED).items()), crews["cost"].sum()
    return Table(
        ["Shift", "Shifts", "Paid hours", "Wages", "Share of wages"],
        [
            [
                name,
                f"{some['people'].sum():,}",
                words.number(some["hours"].sum()),
                words.money(some["cost"].sum()),
                words.percent(some["cost"].sum() / wages) if wages else "-",
            ]
            for name, some in [*kinds, *[("All shifts", crews)] * (len(kinds) > 1)]
        ],
    )
