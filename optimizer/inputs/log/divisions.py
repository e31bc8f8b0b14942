"""Finds the columns, such as a site or a priority, that may divide rows into separate queues."""

from collections.abc import Collection

import numpy as np

from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.table import Flags, listed
from ..tables.vocabulary import BLANK_MARKS, MONTH_NUMBERS, WEEKDAY_NUMBERS, fold_text, split_words
from ..tables.where import Where, division_warning
from ..timeseries.headers import HeaderPattern
from . import names
from .columns import is_flag

_MAX_GROUPS = 500  # under a header such as Site
_MAX_UNNAMED_GROUPS = 12  # under any other header; more are people, ids or notes
_MAX_WARNINGS = 3
_CALENDAR = WEEKDAY_NUMBERS.keys() | MONTH_NUMBERS.keys()


def division_warnings(
    table: Table, kept: Flags, explained: Collection[Column], where: Where
) -> list[str]:
    """Warn of each way in which the kept rows fall into groups that may not share one queue.

    `explained` are the columns that were read, or whose groups the user chose to add up.
    """
    chosen = [table.column(name, "where") for name, _ in where]
    headers = {column.name for column in (*explained, *chosen)}
    known = [column for column in table.columns if column.name in headers]
    few = [column for column in table.columns if 1 < len(column.texts) <= _MAX_GROUPS]
    candidates = [
        column.take(kept) for column in few if column not in known and _may_divide(column)
    ]
    if not candidates:
        return []
    seen = [column.take(kept) for column in known if len(column.texts) <= _MAX_GROUPS]
    found = []
    for column in sorted(filter(_has_groups, candidates), key=_precedence):
        if not any(np.array_equal(column.codes, other.codes) for other in seen):
            found.append(column)
            seen.append(column)
    warnings = [division_warning(column) for column in found[:_MAX_WARNINGS]]
    if others := [column.name for column in found[_MAX_WARNINGS:]]:
        warnings.append(f"The same goes for {listed(others)}.")
    return warnings


def _may_divide(column: Column) -> bool:
    """Return whether a column's header and kind of values suggest separate queues.

    Numbers count only under a header such as Site or Priority.
    """
    if names.DIVISION.fits(column.name):
        return True
    if _has_word(column, names.REMARK) or not _are_labels(column):
        return False
    if _has_word(column, names.PLACE_OR_CLASS):
        return True
    return not (
        _has_word(column, names.NO_DIVISION)
        or fold_text(column.name) == "name"
        or len(column.texts) > _MAX_UNNAMED_GROUPS
        or is_flag(column)
        or column.where(bool).mean() < 0.5
    )


def _has_word(column: Column, pattern: HeaderPattern) -> bool:
    return any(map(pattern.fits, [column.name, *split_words(column.name)]))


def _are_labels(column: Column) -> bool:
    """Return whether most values are short words that do not name a weekday or a month."""
    texts = [text for text in column.texts[:50] if text not in BLANK_MARKS]
    labels = [
        text for text in texts if kind_of(text) == "word" and fold_text(text) not in _CALENDAR
    ]
    return len(labels) * 2 > len(texts) and all(len(text.split()) <= 8 for text in labels)


def _has_groups(column: Column) -> bool:
    """Return whether the column has several values, with two rows or more for each on average."""
    values = {fold_text(text) for text in column.texts if text not in BLANK_MARKS}
    return 1 < len(values) <= len(column) / 2


def _precedence(column: Column) -> tuple[bool, bool]:
    """Return a sort key that puts headers such as Site first, and names before their codes."""
    is_code = any(letter.isdigit() for text in column.texts[:50] for letter in text)
    return not _has_word(column, names.PLACE_OR_CLASS), is_code
