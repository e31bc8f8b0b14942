"""Any table file or DataFrame as named columns of text, and parsers that name a bad cell."""

from .durations import parse_durations
from .numbers import parse_numbers
from .reader import Source, files_of, read_table
from .table import Column, Table
from .timestamps import Timestamps, parse_timestamps

__all__ = [
    "Column",
    "Source",
    "Timestamps",
    "Table",
    "files_of",
    "parse_durations",
    "parse_numbers",
    "parse_timestamps",
    "read_table",
]
