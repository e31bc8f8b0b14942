"""Reads a table with a total volume for each month, whether the months run down or across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from queueplan.models.queue import Floats

from ..errors import InputError
from ..workforce.months import Month
from .tables import Column, Source, Table, parse_numbers, read_table
from .tables.cells import kind_of
from .tables.dates import YEARS
from .tables.table import listed, quoted
from .tables.vocabulary import MONTH_NUMBERS, fold_text, in_any_language, match_key
from .timeseries.headers import NOT_VOLUME

_MAX_ROWS = 1200
_MONTH_HEADER = re.compile("month|period|date|start|^mes$|^mese$|mois|maand|monat")
_YEAR_HEADER = re.compile("year|yr|ano|annee|jaar|jahr|anno")
_VOLUME_HEADER = re.compile(
    in_any_language("volume|calls|contacts|customers|patients|guests|visits|orders|offered")
    + "|parties|arrivals|forecast|demand|total"
)
_SERIAL_DATES = range(30_000, 80_000)  # a spreadsheet's numbers for the years 1982 to 2119
_SERIAL_EPOCH = date(1899, 12, 30)


@dataclass(frozen=True)
class MonthlyVolumes:
    """Consecutive months with their totals, and the name of the file that they came from."""

    months: Sequence[Month]
    volumes: Floats
    source: str


def read_monthly_volumes(source: Source) -> MonthlyVolumes:
    """Return a table's months in order, or raise if one is missing, repeated or has no volume."""
    table = read_table(source, max_rows=_MAX_ROWS, titles=("months", "volumes"))
    labels, totals = _across(table) or _down(table)
    months, volumes = _months(labels), parse_numbers(totals)
    for at in np.flatnonzero(np.isnan(volumes)).tolist():
        totals.refuse(np.isnan(volumes), f"leaves {months[at].name} without a volume")
    order = sorted(range(len(months)), key=lambda at: (months[at].year or 0, months[at].index))
    labels, months = labels.take(np.array(order)), [months[at] for at in order]
    for at in range(1, len(months)):
        if months[at] == months[at - 1]:
            raise InputError(f"{labels.place(at)} repeats {months[at].name}: give it only once.")
        if months[at] != (expected := months[at - 1].after(1)):
            raise InputError(
                f"{table.source} is missing {expected.name}: it goes from {months[at - 1].name} "
                f"to {months[at].name}. Give a volume for every month."
            )
    return MonthlyVolumes(months, volumes[order], table.source)


def _across(table: Table) -> tuple[Column, Column] | None:
    """Return the months and their totals as columns, if the months are the table's headers."""
    columns = [each for each in table.columns if _is_month(each.name) and table.has_header]
    if len(columns) < 2:
        return None
    if len(table) > 1:
        raise InputError(f"{table.source} has {len(table)} rows under its months: keep only one.")

    def as_column(texts: list[str]) -> Column:
        at = np.arange(len(texts))
        return replace(columns[0], rows=columns[0].rows[0 * at], codes=at).rewritten(texts)

    headings = as_column([re.sub(r" \(\d+\)$", "", each.name) for each in columns])
    totals = as_column([each.cell(0) for each in columns])
    return replace(headings, headings=headings), replace(totals, headings=headings)


def _down(table: Table) -> tuple[Column, Column]:
    """Return the column of months, joined with any of years, and the column of totals."""
    years = [each for each in table.columns if _YEAR_HEADER.fullmatch(match_key(each.name))]
    others = [each for each in table.columns if each not in years]
    named = [each for each in others if _MONTH_HEADER.search(match_key(each.name))]
    by_content = [each for each in others if _is_month(each.cell(0))]
    labels = ([each for each in named if each in by_content] or by_content or named or others)[:1]
    numbers = [
        each
        for each in others
        if each not in labels and "number" in map(kind_of, each.texts) and not _counts_rows(each)
    ]
    possible = [each for each in numbers if not NOT_VOLUME.search(match_key(each.name))]
    exact = [each for each in numbers if match_key(each.name) == "volume"]
    totals = exact or [e for e in possible if _VOLUME_HEADER.search(match_key(e.name))] or possible
    if not labels or len(totals) != 1:
        raise InputError(
            f"{table.source} has the columns {listed([each.name for each in table.columns])}: "
            "name the one with the months 'month', and the one with a number for each 'volume'."
        )
    months = years[0].filled_down().joined(labels[0], " ") if years else labels[0]
    return labels[0] if _has_year(labels[0].cell(0)) else months, totals[0]


def _counts_rows(column: Column) -> bool:
    """Return whether a column only numbers the rows, as a DataFrame's saved index does."""
    return len(column) > 2 and list(column.texts) in (
        [str(number) for number in range(first, first + len(column))] for first in (0, 1)
    )


def _months(labels: Column) -> list[Month]:
    """Return each cell's month. Months without a year run on from the first, past December."""
    read = min(
        ([_month(labels.cell(at), first) for at in range(len(labels))] for first in (True, False)),
        key=_disorder,
    )
    labels.refuse([each is None for each in read], "is not a month such as 2027-03 or Mar 2027")
    months = [each for each in read if each]
    first = months[0]
    labels.refuse(
        [(each.year is None) != (first.year is None) for each in months],
        f"differs in form from {quoted(labels.cell(0))}: give every month a year, or none",
    )
    if first.year:
        return months
    if not all(each.in_calendar for each in months):
        return [replace(each, in_calendar=False) for each in months]
    # Twelve rows make a year, so a name that comes again sooner is a repeat.
    return [
        Month(first.index + (each.index - first.index) % 12 + at // 12 * 12)
        for at, each in enumerate(months)
    ]


def _disorder(months: Sequence[Month | None]) -> tuple[int, int]:
    """Count the unread and the repeated months, which tells 01/02/2027 from 02/01/2027."""
    return months.count(None), len(months) - len(set(months))


def _is_month(text: str) -> bool:
    """Return whether a text is a month, and is more than a small number."""
    month = _month(re.sub(r" \(\d+\)$", "", text), True) or _month(text, False)
    return month is not None and not text.isdigit()


def _has_year(text: str) -> bool:
    month = _month(text, True) or _month(text, False)
    return bool(month and month.year)


def _month(text: str, day_first: bool) -> Month | None:
    """Return the month that a text names or that its date lies in, or else None."""
    text = re.sub(r"[ t]\d\d?:\d\d.*|(?<=\d)(st|nd|rd|th)\b", "", fold_text(text))
    numbers, words = re.findall(r"\d{1,9}", text, re.ASCII), re.findall(r"[^\W\d_年月日]+", text)
    words = [word for word in words if word not in ("de", "of", "m")]
    if words == ["month"] and len(numbers) == 1:
        return Month(int(numbers[0]) - 1, in_calendar=False) if int(numbers[0]) else None
    if not words:
        return _numbered_month(numbers, day_first)
    if len(words) > 1 or words[0] not in MONTH_NUMBERS or len(numbers) > 2:
        return None
    if not numbers:
        return Month(MONTH_NUMBERS[words[0]] - 1)
    year = next((each for each in numbers if len(each) == 4), numbers[-1])
    return _dated(year, MONTH_NUMBERS[words[0]])


def _numbered_month(numbers: Sequence[str], day_first: bool) -> Month | None:
    """Return the month of 3, 202703, 2027-03, 03/27, a whole date or a spreadsheet's number."""
    match numbers:
        case [digits] if len(digits) <= 2 and int(digits):
            return Month(int(digits) - 1, in_calendar=int(digits) <= 12)
        case [digits] if int(digits) in _SERIAL_DATES and len(digits) == 5:
            day = _SERIAL_EPOCH + timedelta(int(digits))
            return Month(day.month - 1, day.year)
        case [digits] if len(digits) in (6, 8):
            return _dated(digits[:4], int(digits[4:6]))
        case [year, month] | [year, month, _] if len(year) == 4:
            return _dated(year, int(month))
        case [month, year]:
            return _dated(year, int(month))
        case [first, second, year]:
            return _dated(year, int(second if day_first else first))
    return None


def _dated(year: str, month: int) -> Month | None:
    full = int(year) + 2000 * (len(year) == 2)
    return Month(month - 1, full) if 1 <= month <= 12 and full in YEARS else None
