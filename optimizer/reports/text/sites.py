"""The result of planning many sites, in words."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

from ... import formatting
from ...results.sites import Sites
from .summary import Summary, TextTable

_MAX_ROWS = 40
_WIDEST_NAME = 30
_OUTCOMES = {
    "short": ("is short of its targets", "are short of their targets"),
    "failed": ("failed", "failed"),
    "interrupted": ("was left unfinished", "were left unfinished"),
}


def sites_summary(result: Sites) -> Summary:
    """Return the totals and a table of sites. If not all fit, short and failed ones come first."""
    rows = result.sites.to_dict("records")
    planned = int(result.sites["cost"].count())
    # Sites may have horizons of less than a week, for which an FTE would mislead.
    cost, hours = formatting.money(result.cost), formatting.number(result.paid_hours)
    totals = f", at a cost of {cost}: {hours} paid hours"
    decision = (
        f"Planned {planned:,} of {formatting.counted(len(rows), 'site')}{totals * (planned > 0)}."
    )
    if len(rows) > _MAX_ROWS:
        rows.sort(key=lambda row: row["status"] not in ("short", "failed"))
    table = TextTable(["Site", "Status", "Cost", "Hours", "Lost"], [*map(_cells, rows[:_MAX_ROWS])])
    return Summary(decision, [table], list(_notes(result)))


def site_failures(result: Sites) -> list[str]:
    """Return a line for each reason why sites failed or are short, as thousands may share one."""
    rows = result.sites[result.sites["status"].isin(("short", "failed"))].fillna({"reason": ""})
    return [
        f"{'Error' if status == 'failed' else 'Short'}: "
        f"{formatting.listed([*same['site']])}: {reason}"
        for (status, reason), same in rows.groupby(["status", "reason"], sort=False)
    ]


def _cells(row: Mapping[Hashable, Any]) -> list[str]:
    def shown(key: str, spell: Callable[[float], str]) -> str:
        return "" if math.isnan(row[key]) else spell(row[key])

    name = " ".join(row["site"].split())
    return [
        name if len(name) <= _WIDEST_NAME else f"{name[:12]}...{name[15 - _WIDEST_NAME :]}",
        row["status"],
        shown("cost", formatting.money),
        shown("paid_hours", formatting.number),
        shown("p_abandon", formatting.percent),
    ]


def _notes(result: Sites) -> Iterator[str]:
    table = result.sites
    if len(table) > _MAX_ROWS:
        yield f"The other {len(table) - _MAX_ROWS:,} are in the JSON and in sites.csv."
    for status, (one, many) in _OUTCOMES.items():
        if count := int((table["status"] == status).sum()):
            yield f"{formatting.counted(count, f'site {one}', f'sites {many}')}."
    if count := int((table["stopped"] == "time_limit").sum()):
        yield f"The time limit ended the search at {formatting.counted(count, 'site')}."
    if count := int(table["resumed"].sum()):
        yield f"Kept from the last run: {formatting.counted(count, 'site')}."
