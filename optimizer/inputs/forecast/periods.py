"""Recognises tables whose rows are not intervals of a day: longer totals, and single customers."""

import re

import numpy as np

from ...errors import InputError
from ..tables import Column, parse_stamps
from ..tables.table import quoted
from ..tables.words import MONTH_NUMBERS, plain

_YEAR, _MONTH = r"(?:19|20)\d\d", r"(?:0?[1-9]|1[0-2])"
_MONTH_NAME = "|".join(MONTH_NUMBERS)
_PERIODS = {
    "month": re.compile(
        rf"{_YEAR}[-/m]{_MONTH}|{_YEAR}(?:0[1-9]|1[0-2])|{_MONTH}[-/.]{_YEAR}"
        rf"|(?:{_MONTH_NAME})\.?(?:[-/ ']+{_YEAR})?|{_YEAR}[-/ ](?:{_MONTH_NAME})"
    ),
    "week": re.compile(rf"(?:{_YEAR}[- ]?)?(?:w|wk|week) ?\d\d?(?:[-/ ]{_YEAR})?"),
    "quarter": re.compile(rf"(?:{_YEAR}[- ]?)?q[1-4](?:[-/ ]{_YEAR})?"),
}
_SAMPLE = 500  # rows


def too_coarse(source: str, period: str) -> InputError:
    """Return the refusal of a table with one row for each `period`, such as a month."""
    return InputError(
        f"{source} has one row a {period}, but staffing depends on the peaks within a day: "
        "export it by interval, such as 15 or 30 minutes."
    )


def refuse_long_periods(column: Column) -> None:
    """Refuse a column of months, weeks or quarters. 2027-01 could otherwise pass for 20:27."""
    texts = [plain(text) for text in column.texts[:50] if text]
    for period, form in _PERIODS.items():
        if texts and all(map(form.fullmatch, texts)):
            raise too_coarse(column.source, period)


def refuse_log(time: Column, date_order: str | None) -> None:
    """Refuse times that fall at any moment and at no steady pace, as customers' arrivals do."""
    try:
        seconds = parse_stamps(time.take(np.arange(min(len(time), _SAMPLE))), date_order).second
    except InputError:
        return
    seconds = np.unique(seconds[~np.isnan(seconds)])
    if len(seconds) < 10 or np.mean((seconds + 5) % 300 > 10) < 0.5:
        return
    if np.unique(np.diff(seconds), return_counts=True)[1].max() * 2 < len(seconds):
        raise InputError(
            f"{time.source} seems to have a row for each customer and not for each interval, as "
            f"the times in {quoted(time.name)} are uneven. To make a forecast from such a log, "
            "run queueplan fit on it with an output folder."
        ) from None
