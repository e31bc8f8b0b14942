"""Opens a history, selects one queue's rows, and reads them as a log or a report."""

from dataclasses import replace

from ...errors import doubt
from ...fitting.history import History
from ..tables import Column, Table
from ..tables.dates import checked_order
from ..tables.table import listed
from ..tables.where import rows_where
from ..timeseries.headers import QUEUE, SKILL
from ..timeseries.queues import (
    choose_queue,
    queue_choices,
    queue_labels,
    wants_all_queues,
    with_channel_columns,
)
from ..timeseries.zones import zone_named
from . import names
from .customers import read_customers
from .options import LogOptions
from .report import read_report
from .sources import HistorySource, open_history


def read_history(source: HistorySource, options: LogOptions) -> History:
    """Read a log or an interval report, or raise `InputError` with what is at fault."""
    checked_order(options.date_order)
    if options.timezone is not None:
        zone_named(options.timezone)
    opened = open_history(source, options)
    table, merged_columns = _select_queue(rows_where(opened.table, options.where), options.queue)
    history = (read_report if opened.is_report else read_customers)(table, merged_columns, options)
    return replace(history, warnings=[*opened.warnings, *history.warnings])


def queue_keys(table: Table) -> list[Column]:
    """Return the columns whose values, joined, name the queue of a history's row."""
    candidates = QUEUE.among(table.columns) or SKILL.among(table.columns)
    named = [column for column in candidates if not names.WAIT.fits(column.name)][:1]
    return with_channel_columns(table, named)


def _select_queue(table: Table, wanted: str | None) -> tuple[Table, list[Column]]:
    """Return the rows of one queue, or all rows with the columns whose queues were merged.

    Places in different queues have nothing to do with each other, so the user must choose.
    """
    keys = queue_keys(table)
    queues = queue_labels(keys)
    if wants_all_queues(list(queues.texts) if queues else [], wanted):
        return table, keys
    if queues and wanted is None and len(filled := [text for text in queues.texts if text]) > 1:
        raise doubt(
            f"{table.source} holds several queues, {listed(filled)}: choose one with `queue`, "
            "or set it to all if they wait in one line.",
            queue=queue_choices(filled),
        )
    return (table if wanted is None else choose_queue(table, queues, wanted)[0]), []
