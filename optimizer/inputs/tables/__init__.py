"""Reads any table file or DataFrame as named columns of text, and parses those columns.

`reader` loads the source, and `delimited` or `workbook` splits it into a `RawSheet` of cells.
`layout` finds the header and the rows of data on that sheet, and returns a `Table`, whose rows
`where` can filter. Cells stay text until a caller that knows what a column means parses it with
`numbers`, `durations` or `timestamps`. Each `Column` keeps its file and row numbers, so that a
parser can name the cell that it refuses. `lists` finds a table of words by its header instead.
"""

from .durations import parse_durations
from .numbers import parse_numbers
from .reader import Source, files_of, read_table
from .table import Column, Table
from .timestamps import Timestamps, parse_timestamps

__all__ = [
    "Column",
    "Source",
    "Table",
    "Timestamps",
    "files_of",
    "parse_durations",
    "parse_numbers",
    "parse_timestamps",
    "read_table",
]
