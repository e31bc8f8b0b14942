"""Converts single cells of any type to clean text, and classifies that text."""

import re
import unicodedata
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from typing import Literal, cast

import numpy as np

from .vocabulary import MONTH_NUMBERS, WEEKDAY_NUMBERS, ZONE_OFFSETS, fold_text

CellKind = Literal["blank", "number", "time", "word"]

_NUMBER = re.compile(r"[-+]?(\d+|\d{1,3}([ ',.]\d{3})+)?([.,]\d+)?(e[-+]?\d+)?%?")
_WORDS_IN_TIMES = {
    *WEEKDAY_NUMBERS,
    *MONTH_NUMBERS,
    *ZONE_OFFSETS,
    "days",
    *re.findall(r"\w+", "t z utc gmt am pm a p m h s min mins sec uhr to bis st nd rd th de of"),
}
_INVISIBLE = re.compile("[\x00\x1a\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_LOOKALIKES = str.maketrans({"\N{MINUS SIGN}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"})


def text_of(cell: object) -> str:
    """Return a cell's value as clean text.

    A typed cell, such as a float or a date, is written so that the parsers can read it in one way
    only.
    """
    if isinstance(cell, str):
        return _clean_text(cell)
    if isinstance(cell, float | np.floating):
        text = f"{cell:.15g}"
        return text + "0" if text[-4:-3] == "." else text  # 1.234 could pass for thousands
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        sign = "-" if cell < timedelta() else ""
        text = f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return text.removesuffix(".000")
    return _clean_text(str(cell))


def are_tidy(cells: Collection[object]) -> bool:
    """Return whether `text_of` is sure to leave all the cells unchanged.

    The cells are tested as one string, because there may be millions of them.
    """
    try:
        joined = f"|{'|'.join(cast(Collection[str], cells))}|"
    except TypeError:
        return False
    edges = ("| ", " |", "|'", "|=")
    return joined.isascii() and joined.isprintable() and not any(edge in joined for edge in edges)


def kind_of(text: str) -> CellKind:
    """Classify a cell's text roughly, as an aid to finding a table's layout.

    The kind `time` covers dates, times of day and durations.
    """
    if not text:
        return "blank"
    text = fold_text(text)
    if not re.search(r"\d", text) or re.search(r"[;|#=]", text):
        return "word"
    if _NUMBER.fullmatch(text):
        return "number"
    return "time" if _WORDS_IN_TIMES.issuperset(re.findall(r"[^\W\d_]+", text)) else "word"


def _clean_text(text: str) -> str:
    """Return the text without invisible characters, odd spacing or a spreadsheet's text marks."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text)).translate(_LOOKALIKES)
        text = " ".join(text.split())
    text = text.strip()
    # The two ways of making a spreadsheet keep a cell as text.
    if text.startswith(('="', "'")):
        return text.lstrip("=").strip("\"'")
    return text
