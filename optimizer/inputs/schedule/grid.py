"""Turns a grid of people by days into a list with one row for each person and day.

The cells hold hours, or each day has a Start and a Finish. The days may run down the side, and the
rows may be shifts with names or head counts in their cells.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from ...errors import InputError
from ...planning.horizon import Horizon
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.layout import with_distinct_names
from ..tables.sheet import column_letter
from ..tables.table import quoted
from ..tables.vocabulary import TOTAL, match_key
from ..timeseries.headers import END, START, HeaderPattern
from .days import day_named, is_day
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

Cells = Sequence[Sequence[str]]

HOURS = "hours worked"  # the name of the column that is made of the grid's cells

_IN = HeaderPattern(
    "start|begin(?:n)?|from|in|on|von|debut|inicio|entrada|van", r"time|shift|clock|\d"
)
_OUT = HeaderPattern(
    "end|ende|finish|to|out|off|until|stop|bis|fin|salida|tot", r"time|shift|clock|\d"
)
_REMARK = re.compile(
    r"(?i)(notes?|comments?|key|legend|events?|weather|printed|manager on duty|exported)\b"
)

_TALLY = re.compile(
    r"(?i)\b(staff|people|(head)?count|duty|covers?|hours|labou?r|costs?|sales|required|needed"
    r"|budget|working)\b"
)
_INITIALS = re.compile(r"(M,Tu?,W,(Th?|R),F(,Sa?(,Su?)?)?|Su?,M,Tu?,W,(Th?|R),F,Sa?),")
_WEEK = ("Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_TIME = re.compile(CLOCK, re.IGNORECASE)
_BETWEEN_NAMES = re.compile(r" ?(?:[,;/&+]| and ) ?")


@dataclass(frozen=True)
class _Day:
    headings: list[str]
    parts: dict[int, str]  # the header, such as Start, of each of its columns


@dataclass(frozen=True)
class _Entry:
    """What one cell, or one Start with its Finish, says."""

    row: int
    day: _Day
    hours: str
    labels: dict[str, str]  # from the columns that are not days, such as a name and a role


def grid_as_list(
    source: str, cells: Cells, horizon: Horizon, named: Mapping[str, str]
) -> Table | None:
    """Return None if the sheet is no such grid. `named` has the hours of the known shifts."""
    cells = _with_ends_joined([_with_weekdays(row) for row in cells])
    entries = _entries(cells, named)
    turned = not entries and _may_have_days_down(cells)
    if turned:
        entries = _entries(list(zip(*cells, strict=True)), named)
    if not entries:
        return None
    _refuse_repeated_days(source, entries)
    rows = np.array([min(entry.day.parts) if turned else entry.row for entry in entries]) + 1

    def column(name: str, texts: list[str]) -> Column:
        return Column(source, name, rows, np.arange(len(rows)), ()).rewritten(texts)

    headings = column("day", [entry.day.headings[0] for entry in entries])
    stated = {tuple(entry.day.headings) for entry in entries}
    days = {each: day_named(list(each), horizon) for each in stated}
    labels = [
        column(name, [entry.labels.get(name, "") for entry in entries])
        for name in dict.fromkeys(name for entry in entries for name in entry.labels)
    ]
    if turned:
        headings = column("day", [column_letter(entry.row) for entry in entries])
    made = [
        column("date", [days[tuple(entry.day.headings)] for entry in entries]),
        column(HOURS, [entry.hours for entry in entries]),
    ]
    made = [replace(each, headings=headings) for each in made]
    return Table(source, with_distinct_names([*filter(_describes_people, labels), *made]))


def legend(cells: Cells) -> dict[str, str]:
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


def _is_in_several(text: str, cells: Cells) -> bool:
    """A shift's name turns up in several columns, whereas a person's keeps to one."""
    return len({row.index(text) for row in cells if text in row}) > 1


def _with_weekdays(row: Sequence[str]) -> Sequence[str]:
    """Spell out a header of initials, M T W T F S S."""
    line = ",".join(text.replace(",", "") for text in row)
    if (
        not (found := _INITIALS.search(f"{line},"))
        or line[found.start() - 1 : found.start()] != ","
    ):
        return row
    first, count = line.count(",", 0, found.start()), found[0].count(",")
    return [*row[:first], *_WEEK[found[0][0] == "M" :][:count], *row[first + count :]]


def _with_ends_joined(cells: list[Sequence[str]]) -> Cells:
    """Where a person has a row for Start and the next for Finish, put both in the first."""
    for at in range(len(cells) - 1):
        pairs = list(zip(cells[at], cells[at + 1], strict=True))
        label = next(
            (i for i, (a, b) in enumerate(pairs[:4]) if _IN.fits(a) and _OUT.fits(b)), None
        )
        if label is not None and any(_is_clock_time(start) for start, _ in pairs[label + 1 :]):
            hours = [
                a if is_day_off(a) and is_day_off(b) else f"{a}-{b}" for a, b in pairs[label + 1 :]
            ]
            cells[at], cells[at + 1] = [*cells[at][:label], "", *hours], [""] * len(pairs)
    return cells


def _may_have_days_down(cells: Cells) -> bool:
    """A list has days down the side too, but headers that are not people's names."""
    first = next((at for at, row in enumerate(cells) if any(map(is_day, row[:2]))), 0)
    if not first or len(cells) > 400:
        return False
    headers = [
        header
        for header, text in zip(cells[first - 1], cells[first], strict=True)
        if not is_day(text)
    ]
    known = (PERSON, PEOPLE, SHIFT, START, END, ACTIVITY)
    return not any(name.fits(header) for name in known for header in headers)


def _entries(cells: Cells, named: Mapping[str, str]) -> list[_Entry]:
    """Each row of days begins a block, as where one week stands under another."""
    found = {at: days for at, row in enumerate(cells) if (days := _day_columns(row))}
    least = min(2, max(map(len, found.values()), default=0))
    tops = [at for at in found if len(found[at]) >= least]
    tops = [at for at in tops if at - 1 not in tops]
    tops = [at for at in tops if not _is_in_a_list(cells, at, found[at][0])]
    entries: list[_Entry] = []
    for top, end in pairwise([*tops, len(cells)]):
        block = list(_block(cells, top, end, named))
        if _is_rota(block, named):
            entries += block
    return entries


def _is_in_a_list(cells: Cells, row: int, column: int) -> bool:
    """Tell whether a day is one of a column of days, under a header such as Date."""
    headers = (above for above in cells[: min(row, 30)] if START.fits(above[column]))
    return any(above.count(above[column]) == 1 and sum(map(bool, above)) > 2 for above in headers)


def _day_columns(row: Sequence[str]) -> list[int]:
    days = [at for at, text in enumerate(row) if at and is_day(_split_header(text)[0])]
    if not days or any(RANGE.fullmatch(text) or _is_clock_time(text) for text in row[days[0] :]):
        return []
    # On its own, Sam or Mo is more likely to be a person.
    alone = len(days) == 1 and len(row[days[0]]) < 4
    return (
        []
        if alone and match_key(row[days[0]]) not in ("mon", "tue", "wed", "thu", "fri", "sat")
        else days
    )


def _split_header(text: str) -> tuple[str, str]:
    """Part `Mon Start` into its day and the rest."""
    found = re.fullmatch(r"(.+?)[ _-]+([^\W\d_]+(?:[ _]time)?)", text, re.IGNORECASE)
    if found and (_IN.fits(found[2]) or _OUT.fits(found[2]) or is_break(found[2])):
        return found[1], found[2]
    return text, ""


def _is_clock_time(text: str) -> bool:
    return bool(_TIME.fullmatch(text)) and kind_of(text) != "number"


def _block(cells: Cells, top: int, end: int, named: Mapping[str, str]) -> Iterator[_Entry]:
    days, first = _days(cells, top, end)
    taken = {at for day in days for at in day.parts}
    headers = {
        at: next((row[at] for row in reversed(cells[top:first]) if row[at]), "")
        for at in range(len(cells[top]))
        if at not in taken
    }
    headers = {at: text for at, text in headers.items() if text or at < min(taken)}
    names = _label_names(headers, cells[first:end])
    section: dict[str, str] = {}
    for at in range(first, end):
        row = cells[at]
        filled = [text for text in row if text]
        if len(filled) == 1 and (section or at == first) and not any(row[i] for i in taken):
            section = {"section": filled[0]}
        elif filled and not _is_summary(row, named):
            labels = {name: row[index] for index, name in names.items()} | section
            hours = [_hours(row, day) for day in days]
            if _TALLY.search(filled[0]) and not any(
                re.search(r"-|[^\W\d]", text) for text in hours
            ):
                continue
            for day, text in zip(days, hours, strict=True):
                yield from _cell_entries(_Entry(at, day, text, labels), named)


def _days(cells: Cells, top: int, end: int) -> tuple[list[_Day], int]:
    """Return the days over a block, and the first row under their headers."""
    header, columns = cells[top], _day_columns(cells[top])
    first, rows = top + 1, [header]
    if first < end and _dates_columns(cells[first], columns):
        rows.append(cells[first])
        first += 1
    elif top and _dates_columns(cells[top - 1], columns):
        rows.append(cells[top - 1])
    parts = [_split_header(text)[1] for text in header]
    if first < end and _heads_parts(cells[first][columns[0] :], header[columns[0] :]):
        parts, first = list(cells[first]), first + 1
    runs = [
        (list(headings), list(run))
        for headings, run in groupby(columns, lambda at: [_split_header(r[at])[0] for r in rows])
    ]
    starts = [run[0] for _, run in runs]
    width = starts[-1] - starts[-2] if len(starts) > 1 else len(header)
    days = []
    for (headings, run), stop in zip(runs, [*starts[1:], starts[-1] + width], strict=True):
        own = range(run[0], min(max(stop, run[-1] + 1), len(header)))
        days.append(_Day(headings, {at: parts[at] for at in own if _is_under(header, at, run)}))
    return days, first


def _is_under(header: Sequence[str], at: int, run: list[int]) -> bool:
    """A merged heading reaches to the next."""
    return at in run or not any(header[run[-1] + 1 : at + 1])


def _dates_columns(row: Sequence[str], columns: list[int]) -> bool:
    """Tell whether a row is a second header, with dates or the days of the month."""
    texts = [row[at] for at in columns]
    if all(map(is_day, texts)):
        return True
    if len(texts) < 2 or not all(text.isdecimal() and len(text) < 3 for text in texts):
        return False
    counting = all(after in (before + 1, 1) for before, after in pairwise(map(int, texts)))
    corner = [text for text in row[: columns[0]] if text]
    return counting and all(START.fits(text) or PERSON.fits(text) for text in corner)


def _heads_parts(row: Sequence[str], above: Sequence[str]) -> bool:
    """Tell whether a row divides the days above it, as into Start and Finish or AM and PM."""
    halves = {"am", "pm"} <= set(map(match_key, row)) or {"lunch", "dinner"} <= set(
        map(match_key, row)
    )
    is_sparse = not all(above[:2])
    return (halves and is_sparse) or (any(map(_IN.fits, row)) and any(map(_OUT.fits, row)))


def _label_names(headers: dict[int, str], body: Cells) -> dict[int, str]:
    """Name the columns that are not days. Under an unknown header, the first holds the people."""
    names = {at: text or column_letter(at) for at, text in headers.items()}
    if not any(map(PERSON.fits, names.values())):
        for at, name in names.items():
            known = any(each.fits(name) for each in (DIVISION, SHIFT, _IN, _OUT))
            if not known and any(kind_of(row[at]) in ("word", "time") for row in body):
                return names | {at: "name"}
    return names


def _is_summary(row: Sequence[str], named: Mapping[str, str]) -> bool:
    """Tell whether a row holds totals, remarks or a key to the shifts."""
    label = next(text for text in row if text)
    if TOTAL.search(label) or _REMARK.match(label) or "=" in label:
        return True
    filled = [text for text in row if text]
    return len(filled) == 2 and named.get(match_key(label)) == filled[1]


def _hours(row: Sequence[str], day: _Day) -> str:
    """Join a day's cells into one text, such as `09:00-17:00`."""
    texts = {at: re.sub(r"^(1899|1900)-\d\d-\d\d ", "", row[at]) for at in day.parts}
    starts = [texts[at] for at, part in day.parts.items() if _IN.fits(part)]
    ends = [texts[at] for at, part in day.parts.items() if _OUT.fits(part)]
    if not starts:
        filled = [text for text in texts.values() if text]
        times = [text for text in filled if _is_clock_time(text)]
        if len(times) > 1:
            return f"{times[0]}-{times[1]}" if len(times) < 4 else "{}-{} {}-{}".format(*times)
        shifts = [text for text in filled if kind_of(text) != "number" and not is_day_off(text)]
        is_halves = all(day.parts.values()) and len(day.parts) > 1
        marked = [text for text in filled if kind_of(text) != "number"]
        return " ".join((shifts if is_halves else marked) or filled[:1])
    pairs = list(zip(starts, ends + [""] * len(starts), strict=False))
    worked = [pair for pair in pairs if not all(map(_is_nothing, pair))]
    if not worked:
        return next((text for text in starts if not _TIME.fullmatch(text)), "")
    besides = [
        texts[at]
        for at, part in day.parts.items()
        if (is_break(part) and RANGE.search(texts[at]))
        or DIVISION.fits(part)
        or ACTIVITY.fits(part)
    ]
    return " ".join([*(f"{start}-{end}".strip("-") for start, end in worked), *besides]).strip()


def _is_nothing(text: str) -> bool:
    return is_day_off(text) or not text.strip("0:")


def _cell_entries(entry: _Entry, named: Mapping[str, str]) -> Iterator[_Entry]:
    """Where the row is a shift, its cells hold the people who work it, or how many do."""
    edges = [text for name, text in entry.labels.items() if _IN.fits(name) or _OUT.fits(name)]
    shifts = {
        name: text
        for name, text in entry.labels.items()
        if RANGE.search(text) or match_key(text) in named
    }
    own = "-".join(edges) if len(edges) == 2 else " ".join(list(shifts.values())[-1:])
    is_count = kind_of(entry.hours) == "number"
    if not own or _is_shift(entry.hours, named):
        if entry.hours:
            yield entry
        return
    rest = {
        name: text
        for name, text in entry.labels.items()
        if name not in shifts and not PERSON.fits(name)
    }
    if is_count:
        is_shift = any(map(SHIFT.fits, entry.labels)) or not RANGE.fullmatch(own)
        yield (
            replace(entry, hours=own, labels=rest | {"people": entry.hours}) if is_shift else entry
        )
    elif not is_day_off(entry.hours):
        for name in filter(None, _BETWEEN_NAMES.split(entry.hours)):
            yield replace(entry, hours=own, labels=rest | {"name": name})


def _is_shift(text: str, named: Mapping[str, str]) -> bool:
    return not is_day(text) and (bool(RANGE.search(text)) or match_key(text) in named)


def _is_rota(block: list[_Entry], named: Mapping[str, str]) -> bool:
    """Tell a rota from a grid of head counts, and from a list under a title with a date in it."""
    texts = [entry.hours for entry in block if not is_day_off(entry.hours)]
    days = {tuple(entry.day.headings) for entry in block}
    shifts = sum(_is_shift(text, named) for text in texts)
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
    """A week's total of hours or pay, or a contract's start date, does not describe a shift."""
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
