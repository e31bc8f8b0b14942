"""Columns of dates, times of day, or both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .cells import kind_of
from .dates import checked_order, read_dates, weekday_in
from .serials import is_plain_number, spell_out
from .table import Column, Floats
from .times import read_times

_TIME_STARTS = re.compile(
    r"(?:^|(?<=[\s,_@])|(?<=\dT))(?="
    r"\d\d?(?::\d|h| ?(?:[ap]\.?m\b|[ap]$|uhr))"  # 9:00, 9h, 9 am
    r"|\d\d?\.\d\d(?![./-]?\d)(?!\.)"  # 9.15
    r"|(?:\d\d?|\d{4}|\d\d?\.\d\d) ?(?:[-\u2013]|to) ?(?:\d\d?|\d{4}|\d\d?\.\d\d)(?: ?[ap]m)?$"
    r")|(?:(?<=\d{8}[ T])|(?<=\d{4}-\d\d-\d\d[ T]))(?=\d)"  # 20270125 0900
    r"|(?<=\d[ T_])(?=\d\d?\.\d\d\.\d\d(?![\d/-]))",  # 25/01/2027 07.13.02
    re.IGNORECASE,
)
_DOTTED = re.compile(r"(\d\d?)\.(\d\d)\.(\d\d)((?:[.,]\d+)?(?: ?[ap]\.?m\.?)?)", re.IGNORECASE)
_ZEROS = str.maketrans("123456789", "0" * 9)
_FRACTIONS = {
    ".0": re.compile(r"[.,](?<=:\d\d:\d\d.)[0-4]\d*"),
    ".9": re.compile(r"[.,](?<=:\d\d:\d\d.)[5-9]\d*"),
}


@dataclass(frozen=True, eq=False)
class Stamps:
    """The parts of each cell, NaN where it lacks that part."""

    day: Floats  # from 1970-01-01
    weekday: Floats  # 0 for Monday, where the cell names a weekday and no date
    second: Floats  # of the day
    offset: Floats  # seconds ahead of UTC
    length: Floats  # in seconds, of a range such as 09:00-09:15


def parse_stamps(column: Column, date_order: str | None = None) -> Stamps:
    """Dates and times are read apart, as millions of stamps share a few thousand of each."""
    dates, times = _halves(column)
    days = read_dates(column, dates.texts, dates.codes, checked_order(date_order))
    weekdays = np.array([weekday_in(text) for text in dates.texts], dtype=float)[dates.codes]
    parts = read_times(times.texts, dated=not np.isnan(days).all())
    second, offset, length = (part[times.codes] for part in parts.T)
    column.refuse(np.isnan(second) & times.where(bool), "is not a time such as 09:15 or 9:15 AM")
    return Stamps(days, weekdays, second, offset, length)


def parts_in(column: Column) -> set[str]:
    """Which of `date`, `weekday` and `time` a column seems to hold; midnight alone is no time."""
    step = max(1, len(column) // 199) | 1
    sample = column.take(np.r_[: min(len(column), 100), 0 : len(column) : step])
    dates, times = _halves(sample)
    named = dates.where(lambda text: weekday_in(text) is not None)
    dated = dates.where(lambda text: kind_of(text) == "time" or (len(text) > 5 and text.isdigit()))
    timed = read_times(times.texts, dated=bool(dated.any()))[:, 0][times.codes]
    half = sample.where(bool).sum() / 2
    found = {
        "date": dated.sum() > half,
        "weekday": named.sum() > half,
        "time": (timed > 0).any() or ((timed == 0) & ~dated).sum() > half,
    }
    return {part for part, present in found.items() if present}


def _halves(column: Column) -> tuple[Column, Column]:
    texts, shapes = column.texts, _shapes(column.texts)
    if any(map(is_plain_number, set(shapes))):
        texts = spell_out(texts, column.name, from_1904=column.from_1904)
        shapes = _shapes(texts)
    if any(map(_DOTTED.fullmatch, set(shapes))) and _are_dotted_times(texts):
        texts = [_with_colons(text) for text in texts]
        shapes = _shapes(texts)
    cut_of = {shape: _cut(shape) for shape in set(shapes)}
    cuts = list(map(cut_of.__getitem__, shapes))
    del shapes
    dates = column.rewritten([text[:cut] for text, cut in zip(texts, cuts, strict=True)])
    clocks = [text[cut:] for text, cut in zip(texts, cuts, strict=True)]
    if any(_FRACTIONS[".0"].search(shape) for shape in cut_of):
        clocks = _to_the_second(clocks)
    return dates.rewritten([_date_part(text) for text in dates.texts]), column.rewritten(clocks)


def _are_dotted_times(texts: Sequence[str]) -> bool:
    """Tell times such as 07.13.02 from dates such as 07.01.27, by the column as a whole.

    They are dates if some order of the fields gives real months and days within a few years.
    """
    found = filter(None, map(_DOTTED.fullmatch, texts[:: len(texts) // 1000 + 1]))
    fields = np.array([match.groups()[:3] for match in found], dtype=int).reshape(-1, 3)
    if not len(fields) or (fields < [25, 60, 60]).all(axis=1).mean() < 0.9:
        return False
    for order in ([0, 1, 2], [1, 0, 2], [2, 1, 0]):
        day, month, year = fields[:, order].T
        real = (day >= 1) & (day <= 31) & (month >= 1) & (month <= 12) & (year >= 1)
        if (real & (np.abs(year - np.median(year)) <= 5)).mean() >= 0.8:
            return False
    return True


def _with_colons(text: str) -> str:
    return text.replace(".", ":", 2) if _DOTTED.fullmatch(text) else text


def _shapes(texts: Sequence[str]) -> list[str]:
    """With every digit a 0: a column has few shapes, and they say where to cut."""
    return "\n".join(texts).translate(_ZEROS).split("\n")


def _to_the_second(times: list[str]) -> list[str]:
    """Of a fraction of a second, only the way that it rounds is kept."""
    joined = "\n".join(times)
    for rounded, fraction in _FRACTIONS.items():
        joined = fraction.sub(rounded, joined)
    return joined.split("\n")


def _cut(text: str) -> int:
    """Where the time of day begins."""
    if text[13:14] == ":" and text[10] in " T" and text[4] == "-":  # ISO, the usual case
        return 11
    found = _TIME_STARTS.search(text)
    return found.end() if found else len(text)


def _date_part(text: str) -> str:
    text = re.sub(r"(?<=\d)[Tt]$", "", text).rstrip(" ,_@") or text.strip()
    # A spreadsheet's time of day, read as a date and time, falls on its day zero.
    return "" if text in ("1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01") else text
