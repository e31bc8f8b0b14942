"""Parses dates in any usual spelling.

A column is read in each order of day, month and year, and the order that fits most cells wins. If
two orders fit equally well and give different dates, the column is refused rather than guessed.
"""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from ...errors import InputError
from .table import Column, Floats, Indices
from .vocabulary import MONTH_NUMBERS, WEEKDAY_NUMBERS, fold_text, match_key

YEARS = range(1900, 2200)
_ORDERS = {"dmy": "dayfirst", "mdy": "monthfirst", "ymd": "yearfirst"}
DATE_ORDERS = tuple(_ORDERS)
_FILLER_WORDS = frozenset(["st", "nd", "rd", "th", "of", "de", "at"])
_EPOCH = date(1970, 1, 1)


def checked_order(date_order: str | None) -> str | None:
    """Return the `date_order` setting as dmy, mdy or ymd, or raise if it is none of them."""
    if date_order is None:
        return None
    for order, name in _ORDERS.items():
        if match_key(date_order) in (order, name):
            return order
    raise InputError(f"`date_order` must be dmy, mdy or ymd, not '{date_order}'.")


def weekday_in(text: str) -> int | None:
    """Return the weekday, from 0 for Monday, if the text is only a weekday's name."""
    return WEEKDAY_NUMBERS.get(fold_text(text).strip(" .,").removesuffix("-feira"))


def read_dates(column: Column, texts: Sequence[str], codes: Indices, order: str | None) -> Floats:
    """Return each cell's date in days from 1970-01-01, or NaN where it has none.

    The date of cell `i` is `texts[codes[i]]`. A cell that is not a date, or that can be read as two
    dates when no `order` is given, is refused.
    """
    dated = np.array([bool(text) and weekday_in(text) is None for text in texts])
    readings = {
        name: np.array([_day_number(text, name, chosen=bool(order)) for text in texts])
        for name in ([order] if order else _ORDERS)
    }
    failures = {name: (np.isnan(days) & dated)[codes].sum() for name, days in readings.items()}
    fewest = min(failures.values())
    best, *rivals = (name for name in readings if failures[name] == fewest)
    days = readings[best]
    problem = (
        f"is not a date in the `date_order` {order}" if order else "is not a time or a full date"
    )
    choices = {"date_order": DATE_ORDERS} if order else {}
    column.refuse((np.isnan(days) & dated)[codes], problem, **choices)
    for rival in rivals:
        differs = (dated & (readings[rival] != days))[codes]
        if differs.any():
            code = codes[differs.argmax()]
            best_date, rival_date = (
                np.datetime64(int(readings[name][code]), "D") for name in (best, rival)
            )
            column.refuse(
                differs,
                f"could be {best_date} or {rival_date}: set `date_order` to {best} or {rival}",
                date_order=[best, *rivals],
            )
    return days[codes]


def _day_number(text: str, order: str, *, chosen: bool) -> float:
    """Return one date in days from 1970-01-01, or NaN if it is not valid in this order.

    Unless the user has `chosen` the order, the conventions of the spelling may overrule it.
    """
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|[年月日]", " ", fold_text(text))
    numbers = re.findall(r"\d{1,9}", text, re.ASCII)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _FILLER_WORDS]
    # Mar is March, but Tuesday in French, Spanish or Italian if the month is given besides.
    months = [word for word in words if word in MONTH_NUMBERS] if len(numbers) == 2 else []
    if months:
        words.remove(months[-1])
    if not all(word in WEEKDAY_NUMBERS for word in words):
        return np.nan
    if months:
        found = _date_with_month_name(
            numbers, MONTH_NUMBERS[months[-1]], order if chosen else "dmy"
        )
    elif len(numbers) == 1:
        found = _date_from_digits(numbers[0], order)
    else:
        found = _date_in_order(numbers, order if chosen else _conventional_order(text, order))
    if found is None or any(WEEKDAY_NUMBERS[word] != found.weekday() for word in words):
        return np.nan
    return (found - _EPOCH).days


def _conventional_order(text: str, order: str) -> str:
    """Return the order that the date's punctuation implies, or "" if it rules out `order`.

    Dates with dots have the day first, and those with slashes never start with a two-digit year.
    """
    if re.search(r"\d\. ?\d", text):
        return "dmy"
    return "" if order == "ymd" and "/" in text else order


def _date_with_month_name(numbers: list[str], month: int, order: str) -> date | None:
    return _date_in_order([numbers[0], str(month), numbers[1]], "ymd" if order == "ymd" else "dmy")


def _date_from_digits(digits: str, order: str) -> date | None:
    """Return the date in six to eight digits without separators, such as 20270125."""
    if len(digits) == 6:
        return _date_in_order([digits[:2], digits[2:4], digits[4:]], order)
    if len(digits) not in (7, 8):
        return None
    digits = digits.zfill(8)  # a spreadsheet drops the leading zero of 01252027
    year_first = _date_in_order([digits[:4], digits[4:6], digits[6:]], "ymd")
    return year_first or _date_in_order([digits[:2], digits[2:4], digits[4:]], order)


def _date_in_order(numbers: list[str], order: str) -> date | None:
    """Return the date that three numbers make, or None. A leading four-digit year comes first."""
    if len(numbers) != 3:
        return None
    parts = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=False))
    if not parts or len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 1900 if year > 68 else 2000
    try:
        return date(year, int(parts["m"]), int(parts["d"])) if year in YEARS else None
    except ValueError:
        return None
