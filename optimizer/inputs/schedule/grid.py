"""Turns a grid of people by days into a list with one row for each person and day.

The cells hold hours, or each day has a Start and a Finish. The days may run down the side, and the
rows may be shifts with names or head counts in their cells.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...planning.horizon import Horizon
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.layout import with_distinct_names
from ..tables.sheet import column_letter
from ..tables.table import quoted
from ..tables.vocabulary import TOTAL, match_key
from ..team.names import NameIndex
from ..timeseries.headers import START
from .days import is_day, resolve_day
from .grid_headers import (
    CLOCK_TIME,
    END_HEADER,
    START_HEADER,
    CellRows,
    GridDay,
    day_columns,
    is_clock_time,
    is_in_a_list,
    may_have_days_down,
    read_day_headers,
    with_weekdays,
)
from .hours import CLOCK, RANGE
from .vocabulary import (
    ACTIVITY,
    DIVISION,
    NOT_WORKED,
    PEOPLE,
    PERSON,
    PERSONAL_NUMBER,
    SHIFT,
    is_break,
    is_day_off,
)

HOURS = "hours worked"  # the name of the column that is made of the grid's cells

_REMARK = re.compile(
    r"(?i)(notes?|comments?|key|legend|events?|weather|printed|manager on duty|exported)\b"
)

_TOTALS_LABEL = re.compile(
    r"(?i)\b(staff|people|(head)?count|duty|covers?|hours|labou?r|costs?|sales|required|needed"
    r"|budget|working)\b"
)
_BETWEEN_NAMES = re.compile(r" ?(?:[,;/&+]| and ) ?")


@dataclass(frozen=True)
class _Entry:
    """One person's hours on one day, from one cell or from a Start and its Finish."""

    row: int
    day: GridDay
    hours: str
    labels: dict[str, str]  # from the columns that are not days, such as a name and a role


def grid_as_list(
    source: str, cells: CellRows, horizon: Horizon, shift_hours: Mapping[str, str], team: NameIndex
) -> Table | None:
    """Return a row for each person and day, or None if the sheet is no such grid.

    `shift_hours` maps the name of each known shift to its hours, such as `07:00-15:00`.
    """
    cells = _with_ends_joined([with_weekdays(row) for row in cells])
    entries = _entries(cells, shift_hours, team)
    transposed = not entries and may_have_days_down(cells)
    if transposed:
        entries = _entries(list(zip(*cells, strict=True)), shift_hours, team)
    if not entries:
        return None
    _refuse_repeated_days(source, entries)
    rows = np.array([min(entry.day.parts) if transposed else entry.row for entry in entries]) + 1

    def column(name: str, texts: list[str]) -> Column:
        return Column(source, name, rows, np.arange(len(rows)), ()).rewritten(texts)

    headings = column("day", [entry.day.headings[0] for entry in entries])
    stated = {tuple(entry.day.headings) for entry in entries}
    days = {item: resolve_day(list(item), horizon) for item in stated}
    labels = [
        column(name, [entry.labels.get(name, "") for entry in entries])
        for name in dict.fromkeys(name for entry in entries for name in entry.labels)
    ]
    if transposed:
        headings = column("day", [column_letter(entry.row) for entry in entries])
    added = [
        column("date", [days[tuple(entry.day.headings)] for entry in entries]),
        column(HOURS, [entry.hours for entry in entries]),
    ]
    added = [replace(item, headings=headings) for item in added]
    return Table(source, with_distinct_names([*filter(_describes_people, labels), *added]))


def read_legend(cells: CellRows) -> dict[str, str]:
    """Return the hours of the shifts in a key, written as `E = 07:00-15:00` or in two cells."""
    hours = {}
    for row in cells:
        for text in row:
            for name, times in re.findall(rf"([^\W\d]\w*) ?[=:] ?({CLOCK} ?- ?{CLOCK})", text):
                hours[match_key(name)] = times
        filled = [text for text in row if text and not _REMARK.match(text)]
        if len(filled) == 2 and RANGE.fullmatch(filled[1]) and _is_in_several(filled[0], cells):
            hours[match_key(filled[0])] = filled[1]
    return hours


def _is_in_several(text: str, cells: CellRows) -> bool:
    """Return whether a text is in several columns, as a shift's name is and a person's is not."""
    return len({row.index(text) for row in cells if text in row}) > 1


def _with_ends_joined(cells: list[Sequence[str]]) -> CellRows:
    """Merge a person's row for Start with the row for Finish under it."""
    for index in range(len(cells) - 1):
        pairs = list(zip(cells[index], cells[index + 1], strict=True))
        label = next(
            (
                position
                for position, (upper, lower) in enumerate(pairs[:4])
                if START_HEADER.fits(upper) and END_HEADER.fits(lower)
            ),
            None,
        )
        if label is not None and any(is_clock_time(start) for start, _ in pairs[label + 1 :]):
            hours = [
                upper if is_day_off(upper) and is_day_off(lower) else f"{upper}-{lower}"
                for upper, lower in pairs[label + 1 :]
            ]
            cells[index], cells[index + 1] = [*cells[index][:label], "", *hours], [""] * len(pairs)
    return cells


def _entries(cells: CellRows, shift_hours: Mapping[str, str], team: NameIndex) -> list[_Entry]:
    """Return the entries of every block of the sheet that looks like a rota.

    Each row of days begins a block, as where one week stands under another.
    """
    found = {index: days for index, row in enumerate(cells) if (days := day_columns(row))}
    min_days = min(2, max(map(len, found.values()), default=0))
    header_rows = [index for index in found if len(found[index]) >= min_days]
    header_rows = [index for index in header_rows if index - 1 not in header_rows]
    header_rows = [
        index for index in header_rows if not is_in_a_list(cells, index, found[index][0])
    ]
    entries: list[_Entry] = []
    for top, end in pairwise([*header_rows, len(cells)]):
        block = list(_block_entries(cells, top, end, shift_hours, team))
        if _is_rota(block, shift_hours):
            entries += block
    return entries


def _block_entries(
    cells: CellRows, top: int, end: int, shift_hours: Mapping[str, str], team: NameIndex
) -> Iterator[_Entry]:
    """Yield the entries under the header in row `top`, skipping totals and remarks.

    A row with a single label is the title of a section, which labels the rows under it.
    """
    days, first = read_day_headers(cells, top, end)
    taken = {index for day in days for index in day.parts}
    headers = {
        index: next((row[index] for row in reversed(cells[top:first]) if row[index]), "")
        for index in range(len(cells[top]))
        if index not in taken
    }
    headers = {index: text for index, text in headers.items() if text or index < min(taken)}
    names = _label_names(headers, cells[first:end])
    section: dict[str, str] = {}
    for index in range(first, end):
        row = cells[index]
        filled = [text for text in row if text]
        if (
            len(filled) == 1
            and (section or index == first)
            and not any(row[position] for position in taken)
        ):
            section = {"section": filled[0]}
        elif filled and (team.find(filled[0]) or not _is_summary(row, shift_hours)):
            labels = {name: row[index] for index, name in names.items()} | section
            hours = [_hours_text(row, day) for day in days]
            if _TOTALS_LABEL.search(filled[0]) and not any(
                re.search(r"-|[^\W\d]", text) for text in hours
            ):
                continue
            for day, text in zip(days, hours, strict=True):
                yield from _cell_entries(_Entry(index, day, text, labels), shift_hours)


def _label_names(headers: dict[int, str], body: CellRows) -> dict[int, str]:
    """Name the columns that are not days. Under an unknown header, the first holds the people."""
    names = {index: text or column_letter(index) for index, text in headers.items()}
    if not any(map(PERSON.fits, names.values())):
        for index, name in names.items():
            known = any(item.fits(name) for item in (DIVISION, SHIFT, START_HEADER, END_HEADER))
            if not known and any(kind_of(row[index]) in ("word", "time") for row in body):
                return names | {index: "name"}
    return names


def _is_summary(row: Sequence[str], shift_hours: Mapping[str, str]) -> bool:
    """Return whether a row holds totals, remarks or a key to the shifts."""
    label = next(text for text in row if text)
    if TOTAL.search(label) or _REMARK.match(label) or "=" in label:
        return True
    filled = [text for text in row if text]
    return len(filled) == 2 and shift_hours.get(match_key(label)) == filled[1]


def _hours_text(row: Sequence[str], day: GridDay) -> str:
    """Join a day's cells into one text, such as `09:00-17:00`."""
    texts = {index: re.sub(r"^(1899|1900)-\d\d-\d\d ", "", row[index]) for index in day.parts}
    starts = [texts[index] for index, part in day.parts.items() if START_HEADER.fits(part)]
    ends = [texts[index] for index, part in day.parts.items() if END_HEADER.fits(part)]
    if not starts:
        filled = [text for text in texts.values() if text]
        times = [text for text in filled if is_clock_time(text)]
        if len(times) > 1:
            return f"{times[0]}-{times[1]}" if len(times) < 4 else "{}-{} {}-{}".format(*times)
        shifts = [text for text in filled if kind_of(text) != "number" and not is_day_off(text)]
        is_halves = all(day.parts.values()) and len(day.parts) > 1
        marked = [text for text in filled if kind_of(text) != "number"]
        return " ".join((shifts if is_halves else marked) or filled[:1])
    pairs = list(zip(starts, ends + [""] * len(starts), strict=False))
    worked = [pair for pair in pairs if not all(map(_is_nothing, pair))]
    if not worked:
        return next((text for text in starts if not CLOCK_TIME.fullmatch(text)), "")
    besides = [
        texts[index]
        for index, part in day.parts.items()
        if (is_break(part) and RANGE.search(texts[index]))
        or DIVISION.fits(part)
        or ACTIVITY.fits(part)
    ]
    return " ".join([*(f"{start}-{end}".strip("-") for start, end in worked), *besides]).strip()


def _is_nothing(text: str) -> bool:
    return is_day_off(text) or not text.strip("0:")


def _cell_entries(entry: _Entry, shift_hours: Mapping[str, str]) -> Iterator[_Entry]:
    """Yield what one cell says, if anything.

    Where the row is a person, that is the entry itself. Where the row is a shift, the cell holds
    the people who work it, or how many do.
    """
    edges = [
        text
        for name, text in entry.labels.items()
        if START_HEADER.fits(name) or END_HEADER.fits(name)
    ]
    shifts = {
        name: text
        for name, text in entry.labels.items()
        if RANGE.search(text) or match_key(text) in shift_hours
    }
    row_hours = "-".join(edges) if len(edges) == 2 else " ".join(list(shifts.values())[-1:])
    is_count = kind_of(entry.hours) == "number"
    if not row_hours or _is_shift(entry.hours, shift_hours):
        if entry.hours:
            yield entry
        return
    rest = {
        name: text
        for name, text in entry.labels.items()
        if name not in shifts and not PERSON.fits(name)
    }
    if is_count:
        is_shift = any(map(SHIFT.fits, entry.labels)) or not RANGE.fullmatch(row_hours)
        yield (
            replace(entry, hours=row_hours, labels=rest | {"people": entry.hours})
            if is_shift
            else entry
        )
    elif not is_day_off(entry.hours):
        for name in filter(None, _BETWEEN_NAMES.split(entry.hours)):
            yield replace(entry, hours=row_hours, labels=rest | {"name": name})


def _is_shift(text: str, shift_hours: Mapping[str, str]) -> bool:
    """Return whether a cell holds hours or the name of a known shift."""
    return not is_day(text) and (bool(RANGE.search(text)) or match_key(text) in shift_hours)


def _is_rota(block: list[_Entry], shift_hours: Mapping[str, str]) -> bool:
    """Tell a rota from a grid of head counts, and from a list under a title with a date in it."""
    texts = [entry.hours for entry in block if not is_day_off(entry.hours)]
    days = {tuple(entry.day.headings) for entry in block}
    shifts = sum(_is_shift(text, shift_hours) for text in texts)
    if len(days) == 1 and any(SHIFT.fits(text) or START.fits(text) for text in texts):
        return False
    unknown = sum(kind_of(text) == "word" and not is_day(text) for text in texts)
    is_list = any(PERSON.fits(text) or START.fits(text) or PEOPLE.fits(text) for text in texts[:9])
    return shifts * 2 > len(texts) or (
        len(days) > 1 and not is_list and max(shifts, unknown) * 3 > len(texts)
    )


def _refuse_repeated_days(source: str, entries: list[_Entry]) -> None:
    first: dict[tuple[object, ...], int] = {}
    for entry in entries:
        column = min(entry.day.parts)
        if first.setdefault((entry.row, *entry.day.headings), column) != column:
            raise InputError(
                f"{source} has {quoted(entry.day.headings[0])} twice: head each day with its date."
            )


def _describes_people(label: Column) -> bool:
    """Return whether a column beside the days says who works, and so is kept in the list.

    A week's total of hours or pay, or a contract's start date, does not. A column of hours whose
    header is not a day is refused, since its shifts would be lost.
    """
    if any(name.fits(label.name) for name in (PERSON, PERSONAL_NUMBER, DIVISION, SHIFT)):
        return True
    if any(map(RANGE.fullmatch, label.texts)) and not (
        START.fits(label.name) or NOT_WORKED.search(match_key(label.name))
    ):
        raise InputError(
            f"{label.source}: the header {quoted(label.name)} is not a day: head each day's column "
            "with its date, or as Mon to Sun, and delete any other column of hours."
        )
    is_words = all(kind_of(text) in ("word", "blank") for text in label.texts)
    return label.name.lower() == "people" or (
        is_words and not START.fits(label.name) and not _REMARK.match(label.name)
    )
