"""The result of planning many sites, in words."""

from collections.abc import Callable, Iterator

import pandas as pd

from ... import formatting
from ...results.sites import Sites
from ...vocabulary import Site, Words
from .costs import roughly, unit_price
from .summary import Summary, TextTable, sentence

_MAX_ROWS = 40
_WIDEST_NAME = 30
_STATUSES = {"optimal": "met", "feasible": "met", "interrupted": "unfinished"}
_OUTCOMES = {
    "short": ("is short of its targets", "are short of their targets"),
    "failed": ("failed", "failed"),
    "interrupted": ("was left unfinished", "were left unfinished"),
}


def sites_summary(result: Sites) -> Summary:
    """Return the totals and a table of sites. If not all fit, short and failed ones come first."""
    sites = result.sites.fillna({"currency": "", "kind": ""})
    planned = sites[sites["cost"].notna()]
    decision = f"Planned {len(planned):,} of {formatting.counted(len(sites), 'site')}"
    if len(planned):
        costs, yearly = [], []
        for currency, same in planned.groupby("currency", sort=False):
            site = Site(currency=str(currency))
            costs.append(site.money(same["cost"].sum()))
            yearly.append(roughly(site, same["annual_cost"].sum()))
        # Sites may have horizons of less than a week, for which an FTE would mislead.
        decision += (
            f", at a cost of {formatting.listed(costs)}: {formatting.number(result.paid_hours)} "
            f"paid hours. That is about {formatting.listed(yearly)} a year"
        )
    if len(sites) > _MAX_ROWS:
        is_fine = ~sites["status"].isin(("short", "failed"))
        sites = sites.loc[is_fine.sort_values(kind="stable").index[:_MAX_ROWS]]
    kinds = set(planned["kind"])
    words = Site(kind=kinds.pop() if len(kinds) == 1 else None).words
    return Summary(f"{decision}.", [_table(sites, words)], list(_notes(result)))


def site_failures(result: Sites) -> list[str]:
    """Return a line for each reason why sites failed or are short, as thousands may share one."""
    rows = result.sites[result.sites["status"].isin(("short", "failed"))].fillna({"reason": ""})
    return [
        f"{'Error' if status == 'failed' else 'Short'}: "
        f"{formatting.listed([*same['site']])}: {reason}"
        for (status, reason), same in rows.groupby(["status", "reason"], sort=False)
    ]


def _table(sites: pd.DataFrame, words: Words) -> TextTable:
    def column(key: str, spell: Callable[[Site, float], str]) -> list[str]:
        cells = zip(sites["currency"], sites[key], strict=True)
        return ["" if pd.isna(x) else spell(Site(currency=code), x) for code, x in cells]

    columns = {
        "Site": list(map(_short_name, sites["site"])),
        "Targets": [_STATUSES.get(status, status) for status in sites["status"]],
        "Cost": column("cost", Site.money),
        "A year": column("annual_cost", roughly),
        f"Per {words.customer}": column("cost_per_customer", unit_price),
        "Hours": column("paid_hours", lambda _, hours: formatting.number(hours)),
        sentence(words.lost): column("p_abandon", lambda _, share: formatting.percent(share)),
    }
    return TextTable.of(columns)


def _short_name(site: str) -> str:
    name = " ".join(site.split())
    return name if len(name) <= _WIDEST_NAME else f"{name[:12]}...{name[15 - _WIDEST_NAME :]}"


def _notes(result: Sites) -> Iterator[str]:
    table = result.sites
    if len(table) > _MAX_ROWS:
        yield f"The other {len(table) - _MAX_ROWS:,} are in the JSON and in sites.csv."
    if table["cost"].count():
        yield "A year is taken as 52 weeks like each site's own, or 365 days if it has no weekdays."
    for status, (one, many) in _OUTCOMES.items():
        if count := int((table["status"] == status).sum()):
            yield f"{formatting.counted(count, f'site {one}', f'sites {many}')}."
    if count := int((table["stopped"] == "time_limit").sum()):
        yield f"The time limit ended the search at {formatting.counted(count, 'site')}."
    if count := int(table["resumed"].sum()):
        yield f"Kept from the last run: {formatting.counted(count, 'site')}."
