"""Any table file or DataFrame as named columns of text, and parsers that name a bad cell."""

from .durations import parse_durations
from .numbers import parse_numbers
from .reader import Source, files_of, read_table
from .stamps import Stamps, parse_stamps
from .table import Column, Table

__all__ = [
    "Column",
    "Source",
    "Stamps",
    "Table",
    "files_of",
    "parse_durations",
    "parse_numbers",
    "parse_stamps",
    "read_table",
]
