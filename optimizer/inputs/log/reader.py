"""Opens a file or a DataFrame, selects one queue's rows, and reads them as a log or a report."""

from ...errors import InputError
from ...fitting.history import History
from ..tables import Column, Source, Table, read_table
from ..tables.dates import checked_order
from ..tables.table import listed
from ..tables.where import rows_where
from ..timeseries.headers import QUEUE, SKILL
from ..timeseries.queues import choose_queue, queue_labels, wants_all_queues, with_channel_columns
from ..timeseries.zones import zone_named
from . import names
from .customers import read_customers
from .options import LogOptions
from .report import is_report, labelled_rows, read_report

MAX_ROWS = 20_000_000


def read_history(source: Source, options: LogOptions) -> History:
    """Read a log or an interval report, or raise `InputError` with what is at fault."""
    checked_order(options.date_order)
    if options.timezone is not None:
        zone_named(options.timezone)
    table = read_table(source, max_rows=MAX_ROWS, sheet=options.sheet)
    is_interval_report = is_report(table, options)
    if is_interval_report:
        table = labelled_rows(table, options)
    table, merged_columns = _select_queue(rows_where(table, options.where), options.queue)
    return (read_report if is_interval_report else read_customers)(table, merged_columns, options)


def _select_queue(table: Table, wanted: str | None) -> tuple[Table, list[Column]]:
    """Return the rows of one queue, or all rows with the columns whose queues were merged.

    Places in different queues have nothing to do with each other, so the user must choose.
    """
    candidates = QUEUE.among(table.columns) or SKILL.among(table.columns)
    named = [column for column in candidates if not names.WAIT.fits(column.name)][:1]
    keys = with_channel_columns(table, named)
    queues = queue_labels(keys)
    if wants_all_queues(list(queues.texts) if queues else [], wanted):
        return table, keys
    if queues and wanted is None and len(filled := [text for text in queues.texts if text]) > 1:
        raise InputError(
            f"{table.source} holds several queues, {listed(filled)}: choose one with `queue`, "
            "or set it to all if they wait in one line."
        )
    return (table if wanted is None else choose_queue(table, queues, wanted)[0]), []
