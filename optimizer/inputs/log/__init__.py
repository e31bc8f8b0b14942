"""Reads a site's history: a log with one row for each customer, or an interval report.

Every public function calls `read_history(source, log_options(...))`. It opens the `sources`, tells
their `layout`, joins them into one table and keeps the rows of one queue.

For a log, `customers` finds the `columns` by their headers (`names`), parses `event_times`,
`outcomes` and `durations`, works out `waits` and `service_times`, and drops bad rows (`cleaning`).
Where two columns say the same thing, `agreement` checks one against the other. An interval report
is read by `report`, with `report_measures`, `report_waits` and `report_checks`.

In both kinds, `divisions` warns if the rows may belong to several queues, and `intervals` sums the
rows by interval. `agents` infers a log's staff. The result is a `fitting.history.History`, in
seconds.
"""

from .options import LogOptions, OutcomeValues, log_options
from .reader import read_history
from .sources import HistorySource, history_files

__all__ = [
    "HistorySource",
    "LogOptions",
    "OutcomeValues",
    "history_files",
    "log_options",
    "read_history",
]
