"""Applies what vendors document about their exports, and what the files do not say themselves."""

import re
from dataclasses import replace

from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.vocabulary import match_key

_CALABRIO = ("skill", "start", "end", "volume", "task time", "after-task time", "agents")
_NICE = {"date", "period", "tz"}
_MONTH_FIRST = re.compile(r"(0?[1-9]|1[0-2])([0-3]\d)((?:19|20)\d\d)")
# Amazon Connect calls each of its means Average, and gives these totals no mark at all.
_CONNECT_TOTALS = {
    "contacthandletime",
    "agentinteractiontime",
    "agentinteractionandholdtime",
    "customerholdtime",
    "aftercontactworktime",
}
_CONNECT_COUNTS = {"contactsqueued", "contactsincoming", "contactshandled"}


def name_calabrio(table: Table) -> Table:
    """Name the columns of Calabrio's export, which has no header and is known by their kinds."""
    kinds = [kind_of(column.cell(0)) for column in table.columns]
    if table.has_header or len(kinds) not in (6, 7) or kinds[1:4] != ["time", "time", "number"]:
        return table
    pairs = zip(table.columns, _CALABRIO, strict=False)
    return replace(table, columns=tuple(replace(column, name=name) for column, name in pairs))


def rewrite_nice_dates(table: Table) -> Table:
    """Rewrite the dates of NICE's export, which are always mmddyyyy, as yyyy-mm-dd."""
    keys = {match_key(column.name) for column in table.columns}
    if not (keys >= _NICE or keys >= {"date", "period", "ctid"}):
        return table
    dates = _column_with_key(table, "date")
    assert dates is not None
    found = [_MONTH_FIRST.fullmatch(text) for text in dates.texts]
    if not all(found):
        return table
    rewritten = dates.rewritten([f"{day[3]}-{day[1]:0>2}-{day[2]}" for day in filter(None, found)])
    return replace(
        table, columns=tuple(rewritten if column is dates else column for column in table.columns)
    )


def connect_volume(table: Table, offered: list[Column]) -> list[Column]:
    """Return Amazon Connect's `Contacts queued` in place of the `offered` columns, if it has it.

    `Contacts incoming` also counts those who never join the queue. In another system's report,
    which has a column of its own for the volume, the queued may be only those who had to wait.
    """
    queued = _column_with_key(table, "contactsqueued")
    if (
        queued
        and any(queued.texts)
        and all(match_key(column.name) == "contactsincoming" for column in offered)
    ):
        return [queued]
    return offered


def is_connect_total(table: Table, column: Column) -> bool:
    """Return whether the column is one of the totals in a report of Amazon Connect."""
    if match_key(column.name) not in _CONNECT_TOTALS:
        return False
    keys = {match_key(other.name) for other in table.columns}
    connect_headers = keys & {
        "contacthandletime",
        "agentinteractiontime",
        "agentinteractionandholdtime",
    }
    return "startinterval" in keys or bool(connect_headers and keys & _CONNECT_COUNTS)


def is_mean_of_those_held(column: Column) -> bool:
    """Return whether this is Amazon Connect's mean hold, which leaves out contacts never held."""
    return match_key(column.name) == "averagecustomerholdtime"


def number_held(table: Table) -> Column | None:
    """Return Amazon Connect's count of the contacts that were put on hold."""
    return _column_with_key(table, "contactsputonhold")


def _column_with_key(table: Table, name: str) -> Column | None:
    return next((column for column in table.columns if match_key(column.name) == name), None)
