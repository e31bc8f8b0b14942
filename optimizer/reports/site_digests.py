"""Many sites in words."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

from .. import words
from ..results.sites import Sites
from .digest import Digest, Table

_MOST_ROWS = 40
_WIDEST_NAME = 30
_OUTCOMES = {
    "short": ("is short of its targets", "are short of their targets"),
    "failed": ("failed", "failed"),
    "interrupted": ("was left unfinished", "were left unfinished"),
}


def sites_digest(result: Sites) -> Digest:
    rows = result.sites.to_dict("records")
    planned = int(result.sites["cost"].count())
    # Sites may have horizons of less than a week, for which an FTE would mislead.
    totals = (
        f", at a cost of {words.money(result.cost)}: {words.number(result.paid_hours)} paid hours"
    )
    decision = f"Planned {planned:,} of {words.counted(len(rows), 'site')}{totals * (planned > 0)}."
    if len(rows) > _MOST_ROWS:
        rows.sort(key=lambda row: row["status"] not in ("short", "failed"))
    table = Table(["Site", "Status", "Cost", "Hours", "Lost"], [*map(_cells, rows[:_MOST_ROWS])])
    return Digest(decision, [table], list(_notes(result)))


def site_failures(result: Sites) -> list[str]:
    """A line for each cause, as a thousand sites may share one."""
    rows = result.sites[result.sites["status"].isin(("short", "failed"))].fillna({"reason": ""})
    return [
        f"{'Error' if status == 'failed' else 'Short'}: {words.listed([*same['site']])}: {reason}"
        for (status, reason), same in rows.groupby(["status", "reason"], sort=False)
    ]


def _cells(row: Mapping[Hashable, Any]) -> list[str]:
    def shown(key: str, spell: Callable[[float], str]) -> str:
        return "" if math.isnan(row[key]) else spell(row[key])

    name = " ".join(row["site"].split())
    return [
        name if len(name) <= _WIDEST_NAME else f"{name[:12]}...{name[15 - _WIDEST_NAME :]}",
        row["status"],
        shown("cost", words.money),
        shown("paid_hours", words.number),
        shown("p_abandon", words.percent),
    ]


def _notes(result: Sites) -> Iterator[str]:
    table = result.sites
    if len(table) > _MOST_ROWS:
        yield f"The other {len(table) - _MOST_ROWS:,} are in the JSON and in sites.csv."
    for status, (one, many) in _OUTCOMES.items():
        if count := int((table["status"] == status).sum()):
            yield f"{words.counted(count, f'site {one}', f'sites {many}')}."
    if count := int((table["stopped"] == "time_limit").sum()):
        yield f"The time limit ended the search at {words.counted(count, 'site')}."
    if count := int(table["resumed"].sum()):
        yield f"Kept from the last run: {words.counted(count, 'site')}."
