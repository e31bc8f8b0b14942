"""Reads the rows of the people file."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...clock import DAY, WEEK, weekday
from ...errors import InputError
from ...rostering.team import Contract, Person, Span, calendar_days
from ..tables import Column, parse_numbers
from ..tables.sheet import text_column
from ..tables.table import Floats
from ..tables.vocabulary import BLANK_MARKS
from ..units import HOUR
from .columns import Columns
from .names import NameIndex, name_key
from .periods import DateReader
from .weekly_times import parse_availability, parse_weekdays

_HOURS_AND_MINUTES = re.compile(r"(\d+) ?[:h] ?([0-5]\d)(?::00| ?min)?")
_HOURS_UNIT = re.compile(r"(?<=\d) ?(h|hrs?|hours?)$", re.IGNORECASE)
_MONEY_UNIT = re.compile(r"[$€£¥₹]|\b(EUR|USD|GBP|CHF|CAD|AUD)\b|(/|per )(h|hr|hour)$", re.I)
# Between two wishes: punctuation, but not that of `Jan 7, 2026`, or a space between two dates.
_BETWEEN_WISHES = re.compile(r"[;|&+]|,(?! ?\d{4}(?![-/\d]))| and | (?=\d+[-/.]\d+[-/.]\d)")
_THROUGH = re.compile(r"\s*(?:\.\.|\u2013|\u2014| - | to | until )\s*")


def check_names(columns: Columns) -> None:
    """Raise if the file has nobody, or a row's name is missing or repeated."""
    names = columns.names
    if not len(names):
        raise InputError(f"{columns.source} lists no people.")
    names.refuse(~names.where(bool), "needs a name")
    first_rows: dict[str, int] = {}
    for position, row in enumerate(names.rows.tolist()):
        if (first := first_rows.setdefault(name_key(names.cell(position)), row)) != row:
            names.refuse(names.rows == row, f"is also in row {first}: give each person one row")


def read_people(columns: Columns, contracts: Sequence[Contract], dates: DateReader) -> list[Person]:
    """Return the people as their rows describe them, with no leave and no weeks of hours yet."""
    wages = _numbers(columns.get("wage"), _MONEY_UNIT)
    columns.get("wage").refuse(wages > 1e9, "is above the limit of 1,000,000,000")
    rows = zip(
        _contracts(columns, contracts),
        _availability(columns.get("available"), dates.horizon.clock.kind == "daily"),
        _wishes(columns.get("prefers_off"), dates),
        wages.tolist(),
        strict=True,
    )
    return [
        Person(
            name=columns.names.cell(position),
            contract=contract,
            min_hours=(),
            max_hours=(),
            available=available,
            prefers_off=wishes,
            wage=None if np.isnan(wage) else wage,
        )
        for position, (contract, available, wishes, wage) in enumerate(rows)
    ]


def read_hours(column: Column) -> Floats:
    """Return the hours in cells such as 37.5, 37.5h or 37:30, and NaN for an empty one."""
    clocks = [_HOURS_AND_MINUTES.fullmatch(text) for text in column.texts]
    minutes = np.array([int(clock[2]) if clock else 0 for clock in clocks])[column.codes]
    texts = [clock[1] if clock else text for clock, text in zip(clocks, column.texts, strict=True)]
    hours: Floats = _numbers(column.rewritten(texts), _HOURS_UNIT) + minutes / 60
    column.refuse(hours > WEEK / HOUR, "is more than the 168 hours of a week")
    return hours


def _numbers(column: Column, unit: re.Pattern[str]) -> Floats:
    return parse_numbers(column.rewritten([unit.sub("", text).strip() for text in column.texts]))


def _contracts(columns: Columns, contracts: Sequence[Contract]) -> list[Contract]:
    """Return each row's contract. Where there is only one, the file need not name it."""
    if "contract" not in columns.by_role:
        if len(contracts) > 1:
            raise InputError(f"{columns.source} needs a column headed contract.")
        return [contracts[0]] * len(columns.names)
    by_name = {contract.name: contract for contract in contracts}
    names = NameIndex(by_name, "contract").of_every_row(columns.get("contract"))
    return [by_name[name] for name in names]


def _availability(column: Column, is_one_day: bool) -> list[tuple[Span, ...] | None]:
    parsed = []
    for code, text in enumerate(column.texts):
        try:
            parsed.append(parse_availability(text))
        except ValueError as error:
            column.refuse(column.codes == code, str(error))
        windows = set(parsed[-1] or ())
        if is_one_day and windows != {
            ((a + DAY) % WEEK, (a + DAY) % WEEK + b - a) for a, b in windows
        }:
            column.refuse(column.codes == code, "names weekdays, but the forecast has none")
    return [parsed[code] for code in column.codes.tolist()]


def _wishes(column: Column, dates: DateReader) -> list[frozenset[int]]:
    """Return the days of the horizon that each row prefers off."""
    days, kind = calendar_days(dates.horizon), dates.horizon.clock.kind
    wishes: list[set[int]] = [set() for _ in range(len(column))]
    positions, edges = [], []  # the first and the last date of each wish, one after the other
    for position in range(len(column)):
        for piece in _BETWEEN_WISHES.split(_THROUGH.sub("..", column.cell(position))):
            weekdays = set() if piece.strip() in BLANK_MARKS else parse_weekdays(piece)
            if kind == "daily" if weekdays else weekdays is None and kind != "dated":
                column.refuse(
                    column.rows == column.rows[position], "names days that the forecast lacks"
                )
            if weekdays is None:
                first, _, last = piece.partition("..")
                positions += [position] * 2
                edges += [first, last or first]
            else:
                wishes[position] |= {day for day in days if weekday(day) in weekdays}
    if edges:
        cells = text_column(
            column.source, column.name, column.rows[positions], np.arange(len(edges)), edges
        )
        spans = _dates(replace(cells, from_1904=column.from_1904), dates)
        for position, (first_day, last_day) in zip(positions[::2], spans.tolist(), strict=True):
            wishes[position] |= {day for day in days if first_day <= day <= last_day}
    return [frozenset(each) for each in wishes]


def _dates(cells: Column, dates: DateReader) -> Floats:
    """Return pairs of a first and a last day, from cells that alternate between the two."""
    form = "is not a weekday or a full date, such as sun or 2027-01-25"
    cells.refuse(~cells.where(lambda text: re.search(r"\d", text)), form)
    times = dates.timestamps(cells, calendar_days(dates.horizon))
    cells.refuse(np.isnan(times.day) | (times.second > 0), form)
    pairs = times.day.reshape(-1, 2)
    cells.refuse(np.repeat(pairs[:, 1] < pairs[:, 0], 2), "starts a range that ends before it")
    return pairs
