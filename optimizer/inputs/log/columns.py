"""Which column of a log says what."""

from dataclasses import dataclass, fields

from ...errors import InputError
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

    def all(self) -> list[Column]:
        return [column for field in fields(self) if (column := getattr(self, field.name))]


def find_columns(table: Table, options: LogOptions) -> LogColumns:
    """Find the columns. Doubt over one is refused only if the fit cannot do without it."""
    finder = _Finder(table, options)
    arrival = finder.arrival()
    stamped = not options.wait and (options.answered or options.ended)
    wait = None if stamped else finder.length("wait", "the wait", names.WAIT)
    service = finder.length("service", "the service time", names.SERVICE)
    talk = finder.part("the service time", names.TALK, needed=not service)
    in_parts = bool(talk and not service)
    outcome = finder.outcome()
    needed = not (wait and (service or talk) and outcome)
    answered = finder.stamp("answered", "the time of answer", names.ANSWERED, needed=needed)
    ended = finder.stamp("ended", "the end", names.ENDED, names.ABANDONED_AT, needed=needed)
    if not (wait or (answered and ended)):
        raise _no_wait(table, answered, ended)
    if not (outcome or answered):
        raise missing(table, "the outcome", f"`outcome`{_OR_REPORT}")
    return LogColumns(
        arrival=arrival,
        date=finder.date(arrival),
        wait=wait,
        wait_to_abandon=next(iter(finder.lengths(names.WAIT_TO_ABANDON)), None),
        answered=answered,
        ended=ended,
        transferred=finder.transferred(needed=not (service or talk)),
        wrapped_up=next(iter(finder.stamps(names.WRAPPED_UP)), None),
        service=service,
        talk=talk,
        hold=finder.part("part of the service", HOLD, needed=in_parts),
        wrap_up=finder.part("part of the service", WRAP_UP, needed=in_parts),
        outcome=outcome,
    )


def _no_wait(table: Table, answered: Column | None, ended: Column | None) -> InputError:
    if answered:
        meaning = f"the time at which each customer left, to go with {quoted(answered.name)},"
        return missing(table, meaning, "`ended`, or name the wait with `wait`")
    if ended:
        meaning = f"the wait, or the time of answer to go with {quoted(ended.name)},"
        return missing(table, meaning, f"`wait` or `answered`{_OR_REPORT}")
    return missing(table, "the wait", f"`wait`, or give `answered` and `ended`{_OR_REPORT}")


def missing(table: Table, meaning: str, settings: str) -> InputError:
    if not table.has_header:
        return InputError(
            f"{table.source} has no row of headers, so nothing says which column is "
            f"{meaning.rstrip(',')}: add one, or name the column by its letter with {settings}."
        )
    filled = [column.name for column in table.columns if any(column.texts)]
    empty = [column.name for column in table.columns if not any(column.texts)]
    aside = f" (there is nothing in {listed(empty)})" if empty else ""
    return InputError(
        f"{table.source} has no column that is clearly {meaning} among "
        f"{listed(filled, most=20)}{aside}: name it with {settings}."
    )


def is_flag(column: Column) -> bool:
    return len(column.texts) < 12 and all(
        match_key(text) in names.YES | names.NO for text in column.texts
    )


def holds_values(column: Column) -> bool:
    """Numbers or times, not words."""
    kinds = [kind_of(text) for text in column.texts[:50] if text]
    return kinds.count("word") * 2 <= len(kinds) > 0


class _Finder:
    """A column that the user named wins, and is taken for nothing else."""

    def __init__(self, table: Table, options: LogOptions) -> None:
        times = ("date", "arrival", "answered", "ended", "transferred")
        settings = (*times, "wait", "service", "outcome")
        self._table = table
        self._given = {
            setting: table.column(name, setting)
            for setting in settings
            if (name := getattr(options, setting))
        }
        self._free = [column for column in table.columns if column not in self._given.values()]

    def lengths(self, name: HeaderPattern) -> list[Column]:
        return [column for column in name.among(self._free) if holds_values(column)]

    def stamps(self, name: HeaderPattern) -> list[Column]:
        return [c for c in name.among(self._free) if not is_flag(c) and "time" in time_parts_in(c)]

    def length(self, setting: str, meaning: str, name: HeaderPattern) -> Column | None:
        return self._given.get(setting) or single_candidate(self.lengths(name), meaning, setting)

    def part(self, meaning: str, name: HeaderPattern, *, needed: bool) -> Column | None:
        found = self.lengths(name)
        return single_candidate(found if needed else found[:1], meaning, "service")

    def stamp(
        self, setting: str, meaning: str, *tiers: HeaderPattern, needed: bool = True
    ) -> Column | None:
        if setting in self._given:
            return self._given[setting]
        found: list[Column] = next(filter(None, map(self.stamps, tiers)), [])
        return single_candidate(found if needed else found[:1], meaning, setting)

    def arrival(self) -> Column:
        tiers = (names.ENQUEUED, names.ARRIVAL, names.ANY_TIME)
        if found := self.stamp("arrival", "the arrival", *tiers):
            return found
        raise missing(self._table, "the time of arrival", f"`arrival`{_OR_REPORT}")

    def transferred(self, *, needed: bool) -> Column | None:
        """Return the times of transfers, or failing that a column that shows there were some."""
        timed = self.stamp("transferred", "the time of transfer", names.TRANSFERRED, needed=needed)
        named = names.TRANSFERRED.among(self._free)
        marked = (
            one for one in named if any(match_key(text) not in names.NO for text in one.texts)
        )
        return timed or next(marked, None)

    def date(self, arrival: Column) -> Column | None:
        if "date" in time_parts_in(arrival):
            return None
        if "date" in self._given:
            return self._given["date"]
        named = [column for column in names.DATE.among(self._free) if column is not arrival]
        dated = [column for column in named if "date" in time_parts_in(column)]
        if found := single_candidate(dated or named, "the date", "date"):
            return found
        for column in self._free:
            if kind_of(column.cell(0)) == "time" and "date" in time_parts_in(column):
                raise InputError(
                    f"{column.source}: {quoted(arrival.name)} has no dates; if "
                    f"{quoted(column.name)} has them, name it with `date`."
                )
        return None

    def outcome(self) -> Column | None:
        if "outcome" in self._given:
            return self._given["outcome"]
        named = names.OUTCOME.among(self._free)
        telling = [one for one in named if any(map(names.GAVE_UP.fits, one.texts[:50]))]
        flags = [
            [column for column in name.among(self._free) if is_flag(column)]
            for name in (names.ABANDONED_FLAG, names.ANSWERED_FLAG)
        ]
        return single_candidate(telling or flags[0] or flags[1] or named, "the outcome", "outcome")
