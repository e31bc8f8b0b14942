"""Finds which column of a log holds the arrival, the wait, the service time and the outcome."""

from dataclasses import dataclass, fields

from ...errors import InputError, doubt
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.table import listed, quoted
from ..tables.timestamps import time_parts_in
from ..tables.vocabulary import match_key
from ..timeseries.columns import single_candidate
from ..timeseries.headers import HOLD, WRAP_UP, HeaderPattern
from . import names
from .options import LogOptions

_OR_REPORT = ". If each row is an interval, not a customer, name its volume with `offered`"


@dataclass(frozen=True)
class LogColumns:
    """The columns of a log by their meaning, each None if the log does not have it."""

    arrival: Column
    date: Column | None  # if `arrival` has none
    wait: Column | None
    wait_to_abandon: Column | None  # where `wait` is only the time to an answer
    answered: Column | None
    ended: Column | None
    transferred: Column | None
    wrapped_up: Column | None  # the time at which wrap-up ended
    service: Column | None  # the whole of it; the next three are its parts
    talk: Column | None
    hold: Column | None
    wrap_up: Column | None
    outcome: Column | None
    agent: Column | None  # who served
    id: Column | None  # shared by the rows of one customer

    def all(self) -> list[Column]:
        """Return the columns that were found."""
        return [column for field in fields(self) if (column := getattr(self, field.name))]


def find_columns(table: Table, options: LogOptions) -> LogColumns:
    """Return the log's columns, of which only the arrival is needed.

    Several candidates for a column are refused only if the fit cannot do without it.
    """
    finder = _ColumnFinder(table, options)
    arrival = finder.arrival()
    from_times = not options.wait and (options.answered or options.ended)
    wait = None if from_times else finder.duration("wait", "the wait", names.WAIT)
    if not (wait or from_times):
        wait = next(iter(finder.duration_columns(names.ANSWER_DELAY)), None)
    service = finder.duration("service", "the service time", names.SERVICE)
    talk = finder.service_part("the service time", names.TALK, needed=not service)
    in_parts = bool(talk and not service)
    outcome = finder.outcome()
    needed = not (wait and (service or talk) and outcome)
    answered = finder.event_time("answered", "the time of answer", names.ANSWERED, needed=needed)
    ended = finder.event_time("ended", "the end", names.ENDED, names.ABANDONED_AT, needed=needed)
    if not (outcome or answered) and (options.abandoned or options.ignore or _hides_outcome(table)):
        raise missing_column_error(table, "the outcome", ["outcome"], _OR_REPORT)
    if options.ended and not (wait or answered):
        meaning = f"the wait, or the time of answer to go with {quoted(options.ended)},"
        raise missing_column_error(table, meaning, ["wait", "answered"], _OR_REPORT)
    return LogColumns(
        arrival=arrival,
        date=finder.date(arrival),
        wait=wait,
        wait_to_abandon=next(iter(finder.duration_columns(names.WAIT_TO_ABANDON)), None),
        answered=answered,
        ended=ended,
        transferred=finder.transferred(needed=not (service or talk)),
        wrapped_up=next(iter(finder.time_columns(names.WRAPPED_UP)), None),
        service=service,
        talk=talk,
        hold=finder.service_part("part of the service", HOLD, needed=in_parts),
        wrap_up=finder.service_part("part of the service", WRAP_UP, needed=in_parts),
        outcome=outcome,
        agent=table.column(options.agent, "agent") if options.agent else None,
        id=table.column(options.id, "id") if options.id else None,
    )


def _hides_outcome(table: Table) -> bool:
    """Return whether the outcomes are empty, or a column of another name shows some giving up."""
    if names.OUTCOME.among(table.columns):
        return True
    few = [column for column in table.columns if len(column.texts) <= 50]
    return any(names.GAVE_UP.fits(text) for column in few for text in column.texts)


def missing_column_error(
    table: Table, meaning: str, settings: list[str], advice: str
) -> InputError:
    """Return the error for a column that was not found, with the `settings` that can name it."""
    remedy = " or ".join(f"`{setting}`" for setting in settings) + advice
    choices = dict.fromkeys(settings, table.headers)
    if not table.has_header:
        return doubt(
            f"{table.source} has no row of headers, so nothing says which column is "
            f"{meaning.rstrip(',')}: add one, or name the column by its letter with {remedy}.",
            **choices,
        )
    empty = [column.name for column in table.columns if not any(column.texts)]
    aside = f" (there is nothing in {listed(empty)})" if empty else ""
    return doubt(
        f"{table.source} has no column that is clearly {meaning} among "
        f"{listed(table.headers, most=20)}{aside}: name it with {remedy}.",
        **choices,
    )


def is_flag(column: Column) -> bool:
    """Return whether a column holds only forms of yes and no."""
    return len(column.texts) < 12 and all(
        match_key(text) in names.YES | names.NO for text in column.texts
    )


def _holds_values(column: Column) -> bool:
    """Return whether a column holds mostly numbers or times, rather than words."""
    kinds = [kind_of(text) for text in column.texts[:50] if text]
    return kinds.count("word") * 2 <= len(kinds) > 0


def value_columns(table: Table, pattern: HeaderPattern) -> list[Column]:
    """Return the columns of numbers or times whose headers match the pattern."""
    return [column for column in pattern.among(table.columns) if _holds_values(column)]


def report_columns(
    table: Table, chosen: list[str | None], found: list[Column], meaning: str, setting: str
) -> list[Column]:
    """Return the report's columns that the user chose, or else the only one found, or raise."""
    if given := [table.column(name, setting) for name in chosen if name]:
        return given
    if column := single_candidate(found, meaning, setting):
        return [column]
    or_log = ". If each row is a customer, not an interval, name what happened with `outcome`"
    raise missing_column_error(table, meaning, [setting], or_log * (setting == "offered"))


class _ColumnFinder:
    """Looks up columns by header. One that the user named wins, and is used for nothing else."""

    def __init__(self, table: Table, options: LogOptions) -> None:
        times = ("date", "arrival", "answered", "ended", "transferred")
        settings = (*times, "wait", "service", "outcome")
        self._table = table
        self._given = {
            setting: table.column(name, setting)
            for setting in settings
            if (name := getattr(options, setting))
        }
        self._unclaimed = [column for column in table.columns if column not in self._given.values()]

    def duration_columns(self, pattern: HeaderPattern) -> list[Column]:
        return [column for column in pattern.among(self._unclaimed) if _holds_values(column)]

    def time_columns(self, pattern: HeaderPattern) -> list[Column]:
        return [
            column
            for column in pattern.among(self._unclaimed)
            if not is_flag(column) and "time" in time_parts_in(column)
        ]

    def duration(self, setting: str, meaning: str, pattern: HeaderPattern) -> Column | None:
        return self._given.get(setting) or single_candidate(
            self.duration_columns(pattern), meaning, setting
        )

    def service_part(self, meaning: str, pattern: HeaderPattern, *, needed: bool) -> Column | None:
        found = self.duration_columns(pattern)
        return single_candidate(found if needed else found[:1], meaning, "service")

    def event_time(
        self, setting: str, meaning: str, *patterns: HeaderPattern, needed: bool = True
    ) -> Column | None:
        """Return the column of an event's times, by the first of `patterns` that matches any."""
        if setting in self._given:
            return self._given[setting]
        found: list[Column] = next(filter(None, map(self.time_columns, patterns)), [])
        return single_candidate(found if needed else found[:1], meaning, setting)

    def arrival(self) -> Column:
        patterns = (names.ENQUEUED, names.ARRIVAL, names.ANY_TIME, names.SALE_TIME)
        if found := self.event_time("arrival", "the arrival", *patterns):
            return found
        raise missing_column_error(self._table, "the time of arrival", ["arrival"], _OR_REPORT)

    def transferred(self, *, needed: bool) -> Column | None:
        """Return the times of transfers, or failing that a column that shows there were some."""
        timed = self.event_time(
            "transferred", "the time of transfer", names.TRANSFERRED, needed=needed
        )
        named = names.TRANSFERRED.among(self._unclaimed)
        marked = (
            column
            for column in named
            if any(match_key(text) not in names.NO for text in column.texts)
        )
        return timed or next(marked, None)

    def date(self, arrival: Column) -> Column | None:
        """Return the column of dates, or None if the arrival has its own or the log has none."""
        if "date" in time_parts_in(arrival):
            return None
        if "date" in self._given:
            return self._given["date"]
        named = [column for column in names.DATE.among(self._unclaimed) if column is not arrival]
        dated = [column for column in named if "date" in time_parts_in(column)]
        if found := single_candidate(dated or named, "the date", "date"):
            return found
        for column in self._unclaimed:
            if kind_of(column.cell(0)) == "time" and "date" in time_parts_in(column):
                raise doubt(
                    f"{column.source}: {quoted(arrival.name)} has no dates; if "
                    f"{quoted(column.name)} has them, name it with `date`.",
                    date=[column.name],
                )
        return None

    def outcome(self) -> Column | None:
        """Return the column of outcomes, preferring one that shows some customers giving up."""
        if "outcome" in self._given:
            return self._given["outcome"]
        named = names.OUTCOME.among(self._unclaimed)
        with_abandonments = [
            column for column in named if any(map(names.GAVE_UP.fits, column.texts[:50]))
        ]
        flags = [
            [column for column in pattern.among(self._unclaimed) if is_flag(column)]
            for pattern in (names.ABANDONED_FLAG, names.ANSWERED_FLAG)
        ]
        return single_candidate(
            with_abandonments or flags[0] or flags[1] or named, "the outcome", "outcome"
        )
