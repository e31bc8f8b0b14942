"""From a file or a DataFrame to customers, with every row accounted for."""

from dataclasses import dataclass

import numpy as np

from ... import formatting
from ...clock import DAY, Clock
from ...errors import InputError
from ...fitting.customers import Customers
from ...fitting.week import Arrivals
from ..tables import Column, Source, Table, read_table
from ..tables.dates import checked_order
from ..tables.table import Flags, Floats, listed, quoted
from ..tables.where import rows_where
from ..timeseries.headers import QUEUE, SKILL
from ..timeseries.queues import choose_queue, queue_labels, wants_all_queues, with_channel_columns
from ..timeseries.zones import zone_named
from . import names
from .columns import LogColumns, find_columns
from .divisions import division_warnings
from .lengths import Durations, Events, Lengths
from .moments import ArrivalTimes, read_arrivals
from .options import LogOptions
from .outcomes import Outcomes, read_outcomes
from .report import Report, is_report, labelled_rows, read_report
from .services import ServiceReader
from .sifting import absurd, repeated_rows, stray_dates
from .waits import WaitReader

MAX_ROWS = 20_000_000


@dataclass(frozen=True, eq=False)
class Log:
    customers: Customers
    arrivals: Arrivals
    dropped: dict[str, int]  # rows, by reason
    description: str  # one line on how the file was read
    warnings: list[str]
    waits_hold: bool  # False if other columns contradict them


def read_log(source: Source, options: LogOptions) -> Log | Report:
    checked_order(options.date_order)
    if options.timezone is not None:
        zone_named(options.timezone)
    table = read_table(source, max_rows=MAX_ROWS, sheet=options.sheet)
    by_interval = is_report(table, options)
    table = rows_where(labelled_rows(table, options) if by_interval else table, options.where)
    table, pooled = _one_queue(table, options.queue)
    return (read_report if by_interval else _read_customers)(table, pooled, options)


def _read_customers(table: Table, pooled: list[Column], options: LogOptions) -> Log:
    columns = find_columns(table, options)
    times = read_arrivals(columns.arrival, columns.date, options)
    events = Events(columns, times, options)
    outcomes = _outcomes(columns, events, options)
    durations = Durations(columns, events, outcomes.abandoned)
    waits = WaitReader(columns, events, durations, options).read(outcomes.abandoned)
    services = ServiceReader(columns, events, durations, waits.seconds, options).read()
    sieve = _sifted(table, columns, times, outcomes, waits, services)
    kept = sieve.kept
    service = _service_times(services, kept & ~outcomes.abandoned, sieve.warnings)
    parts = [part for part in (waits, services, outcomes) if part]
    return Log(
        Customers(times.moment[kept], waits.seconds[kept], outcomes.abandoned[kept], service[kept]),
        Arrivals(times.wall[kept].astype(np.int64), np.ones(kept.sum()), times.dated),
        sieve.dropped,
        _describe(table, columns, [part.description for part in parts], times, kept),
        [
            *division_warnings(table, kept, [*columns.all(), *pooled], options.where),
            *times.warnings,
            *(text for part in parts for text in part.warnings),
            *sieve.warnings,
        ],
        waits_hold=not waits.contradicted,
    )


class _Sieve:
    """Each row is dropped for the first reason that it gives."""

    def __init__(self, size: int) -> None:
        self.kept = np.ones(size, dtype=bool)
        self.dropped: dict[str, int] = {}
        self.warnings: list[str] = []

    def drop(self, reason: str, rows: Flags, blame: tuple[Column, str] | None = None) -> None:
        rows = rows & self.kept
        self.kept &= ~rows
        self.dropped[reason] = self.dropped.get(reason, 0) + int(rows.sum())
        if blame and rows.any():
            self.warnings.append(_left_out(*blame, rows))


def _left_out(column: Column, problem: str, rows: Flags) -> str:
    more = f", with {rows.sum() - 1:,} more like it" if rows.sum() > 1 else ""
    return f"{column.place(int(rows.argmax()))} {problem}, and was left out{more}."


def _sifted(
    table: Table,
    columns: LogColumns,
    times: ArrivalTimes,
    outcomes: Outcomes,
    waits: Lengths,
    services: Lengths | None,
) -> _Sieve:
    sieve, wait = _Sieve(len(table)), waits.seconds
    stamps = (columns.arrival, columns.date, columns.answered, columns.ended, columns.transferred)
    repeated, sieve.warnings = repeated_rows(
        times.moment,
        [lengths.seconds for lengths in (waits, services) if lengths],
        [column for column in table.columns if column not in stamps],
    )
    sieve.drop("ignored", outcomes.ignored)
    for column in names.DIRECTION.among(table.columns):
        outbound = column.where(names.OUTBOUND.fits)
        sieve.drop("ignored", outbound, (column, "is not a customer who came to the queue"))
    sieve.drop("duplicate", repeated)
    _check_abandoners_waited(waits, outcomes.abandoned & sieve.kept)
    sieve.drop("incomplete", np.isnan(times.moment), (columns.arrival, "gives no date and time"))
    if columns.outcome:
        sieve.drop("incomplete", outcomes.blank, (columns.outcome, "gives no outcome"))
    sieve.drop("incomplete", np.isnan(wait), (waits.column, "gives no wait"))
    dates = (columns.date or columns.arrival, "is far from the other dates")
    sieve.drop("stray_date", stray_dates(times.wall, sieve.kept), dates)
    sieve.drop("negative_wait", wait < 0, (waits.column, "gives a negative wait"))
    sieve.drop("absurd_wait", absurd(wait, sieve.kept), (waits.column, "gives an absurd wait"))
    sieve.drop("left_at_once", outcomes.abandoned & (wait == 0))
    if not sieve.kept.any():
        reasons = [f"{n:,} {reason.replace('_', ' ')}" for reason, n in sieve.dropped.items() if n]
        raise InputError(f"{table.source} has no usable rows: {formatting.listed(reasons)}.")
    return sieve


def _check_abandoners_waited(waits: Lengths, abandoned: Flags) -> None:
    """Leaving them all out would make everybody look endlessly patient."""
    seconds = waits.seconds[abandoned]
    if np.isnan(seconds).sum() * 2 > len(seconds) or (len(seconds) >= 10 and not seconds.any()):
        raise InputError(
            f"{waits.column.source} does not say how long most of those who gave up had waited: "
            "name a column with everybody's `wait`, or with the time at which each call `ended`."
        )


def _outcomes(columns: LogColumns, events: Events, options: LogOptions) -> Outcomes:
    if columns.outcome:
        return read_outcomes(columns.outcome, options)
    assert columns.answered  # or the columns would have been refused
    if options.abandoned or options.ignore:
        raise InputError("`abandoned` and `ignore` are values of a column: name it with `outcome`.")
    unanswered = np.isnan(events.answered)
    none = np.zeros_like(unanswered)
    return Outcomes(unanswered, none, none, f"no {quoted(columns.answered.name)} as giving up", [])


def _service_times(services: Lengths | None, served: Flags, warnings: list[str]) -> Floats:
    """A service of no length is a dropped line, which took nobody's time."""
    if services is None:
        return np.full(len(served), np.nan)
    if (endless := absurd(services.seconds, served)).any():
        warnings.append(_left_out(services.column, "gives an absurd service time", endless))
    return np.where(served & ~endless & (services.seconds > 0), services.seconds, np.nan)


def _one_queue(table: Table, wanted: str | None) -> tuple[Table, list[Column]]:
    """Return the rows of one queue, or all rows with the columns of the queues that were pooled.

    Places in different queues have nothing to do with each other, so the user must choose.
    """
    found = QUEUE.among(table.columns) or SKILL.among(table.columns)
    named = [one for one in found if not names.WAIT.fits(one.name)][:1]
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


def _describe(
    table: Table, columns: LogColumns, origins: list[str], times: ArrivalTimes, kept: Flags
) -> str:
    arrival = " + ".join(quoted(one.name) for one in (columns.date, columns.arrival) if one)
    first, last = Clock().day_labels([f(times.wall[kept]) // DAY for f in (np.min, np.max)])
    span = first if first == last else f"{first} to {last}"
    dates = f", {span}" if times.dated else ""
    rows = formatting.counted(len(table), "row")
    return f"Read {table.source}: arrival from {arrival}, {', '.join(origins)}; {rows}{dates}."
