"""Recognises the days that head a rota's columns, which often lack a year or a month."""

import re
from datetime import date, timedelta
from functools import lru_cache

from ...clock import DAY
from ...planning.horizon import Horizon
from ..tables.vocabulary import MONTH_NUMBERS, WEEKDAY_NUMBERS, fold_text

_FILLERS = frozenset(["st", "nd", "rd", "th", "of", "de", "feira"])
_IN_FIGURES = re.compile(r"\d+([-/.])\d+\1\d+|\d\d?/\d\d?|\d\d?\.\d\d?\.|[45]\d{4}")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_NEAREST_FIRST = sorted(range(-183, 184), key=abs)


@lru_cache(maxsize=4096)
def is_day(text: str) -> bool:
    """Return whether a cell is a weekday or a date, such as `Mon`, `Mon 25/01` or `25 Jan`."""
    text = _without_midnight(text)
    words, numbers = _words_and_numbers(text)
    if not words:
        return bool(_IN_FIGURES.fullmatch(text))
    known = all(word in WEEKDAY_NUMBERS or word in MONTH_NUMBERS for word in words)
    return known and ":" not in text and bool(numbers or words[0] in WEEKDAY_NUMBERS)


def resolve_day(headings: list[str], horizon: Horizon) -> str:
    """Return a full date or a weekday for the headings over one column, if they give either.

    A date without a year is the one nearest to the scenario's forecast.
    """
    for text in map(_without_midnight, headings):
        words, numbers = _words_and_numbers(text)
        has_month = len(numbers) == 2 and any(word in MONTH_NUMBERS for word in words)
        if len(numbers) == 3 or (has_month and max(numbers) > 31) or max(numbers, default=0) > 9999:
            return text
    text = " ".join(headings)
    words, numbers = _words_and_numbers(text)
    if numbers and horizon.clock.kind == "dated":
        middle = date(1970, 1, 1) + timedelta(int(horizon.wall[len(horizon) // 2]) // DAY)
        for day in (middle + timedelta(offset) for offset in _NEAREST_FIRST):
            if _fits(day, words, numbers):
                return day.isoformat()
        return text
    return next(
        (_WEEKDAYS[WEEKDAY_NUMBERS[word]] for word in words if word in WEEKDAY_NUMBERS), text
    )


def _fits(day: date, words: list[str], numbers: list[int]) -> bool:
    """Return whether a heading's words and numbers can all describe this day."""
    words_fit = all(
        WEEKDAY_NUMBERS.get(word) == day.weekday() or MONTH_NUMBERS.get(word) == day.month
        for word in words
    )
    orders = ([day.day], [day.day, day.month], [day.month, day.day], [day.day, day.year % 100])
    return words_fit and numbers in orders


def _words_and_numbers(text: str) -> tuple[list[str], list[int]]:
    """Split a heading into its words, less fillers such as `th`, and its numbers."""
    text = fold_text(text)
    words = re.findall(r"[^\W\d_]+", text)
    numbers = [int(digits) for digits in re.findall(r"[0-9]{1,9}", text)]
    return [
        word for word in words if not (word in _FILLERS and len(words) + len(numbers) > 1)
    ], numbers


def _without_midnight(text: str) -> str:
    return text.removesuffix(" 00:00:00")
