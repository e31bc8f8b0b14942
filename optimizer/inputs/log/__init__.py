"""Reads a site's history: a log with one row for each customer, or an interval report.

`reader.read_history` opens the table, keeps the rows of one queue and tells the two kinds apart.
For a log, `customers` finds the `columns` by their headers (`names`), parses `event_times`,
`outcomes` and `durations`, works out `waits` and `service_times`, and drops bad rows (`cleaning`).
Where two columns say the same thing, `agreement` checks one against the other. An interval report
is summed by `report`, with `report_waits` and `report_checks`. In both kinds, `divisions` warns if
the rows may belong to several queues. The result is a `fitting.history.History`, in seconds.
"""

from .options import LogOptions
from .reader import read_history

__all__ = ["LogOptions", "read_history"]
