"""Defines tables as columns of text that know where each cell came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ...errors import doubt, suggestion
from .vocabulary import UNCALCULATED, match_key

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False)
class Column:
    """A dictionary-encoded column of text, with the file and the row of each cell.

    Cell `i` is `texts[codes[i]]`, so that a parser reads each distinct text only once.
    """

    source: str
    name: str
    rows: Indices  # as a spreadsheet numbers them
    codes: Indices
    texts: Sequence[str]  # distinct, in order of first appearance
    decimal_mark: str | None = None  # what the rest of the file suggests
    headings: "Column | None" = None  # each cell's original header, if columns were unpivoted
    from_1904: bool = False  # whether its workbook counts serial dates from 1904
    files: "Column | None" = None  # each cell's file, if several were joined

    def __len__(self) -> int:
        """Return the number of cells."""
        return len(self.codes)

    def cell(self, position: int) -> str:
        """Return the text of the cell at `position`, counted from 0."""
        return self.texts[int(self.codes[position])]

    def take(self, positions: Indices | Flags) -> Self:
        """Return the cells that an array of positions, or a mask, selects."""
        return replace(
            self._recoded(self.codes[positions]),
            rows=self.rows[positions],
            headings=self.headings and self.headings.take(positions),
            files=self.files and self.files.take(positions),
        )

    def rewritten(self, texts: Sequence[str]) -> Self:
        """Return the column with each distinct text replaced by its counterpart in `texts`."""
        merged, distinct = pd.factorize(np.array(texts, dtype=object))
        return replace(self, codes=merged.astype(np.int32)[self.codes], texts=distinct.tolist())

    def joined(self, other: "Column", between: str) -> Self:
        """Return a column in which each cell is followed by `between` and the other's cell."""
        width = len(other.texts)
        codes, pairs = pd.factorize(self.codes.astype(np.int64) * width + other.codes)
        texts = [self.texts[pair // width] + between + other.texts[pair % width] for pair in pairs]
        return replace(self, name=f"{self.name} + {other.name}", codes=codes).rewritten(texts)

    def filled_down(self) -> Self:
        """Return the column with each empty cell given the text above, as under a merged cell."""
        filled_positions = np.where(self.where(bool), np.arange(len(self)), 0)
        return self._recoded(self.codes[np.maximum.accumulate(filled_positions)])

    def where(self, test: Callable[[str], object]) -> Flags:
        """Flag the cells whose text passes the test."""
        return np.fromiter(map(test, self.texts), bool, len(self.texts))[self.codes]

    def file(self, position: int) -> str:
        """Return the name of the file that the cell at `position` came from."""
        return self.files.cell(position) if self.files else self.source

    def place(self, position: int) -> str:
        """Describe a cell for a message, as in `week.csv, row 3, column 'volume': '-4'`."""
        name = self.headings.cell(position) if self.headings else self.name
        where = f"{self.file(position)}, row {self.rows[position]}, column {quoted(name)}"
        return f"{where}: {quoted(self.cell(position)) if self.cell(position) else 'an empty cell'}"

    def refuse(self, bad: ArrayLike, problem: str, **choices: Sequence[str]) -> None:
        """Raise `InputError` for the first cell that `bad` flags, if there is one.

        The message is the cell's place and content, followed by `problem`. The error carries the
        `choices` of any setting that would settle it.
        """
        if not np.any(bad):
            return
        position = int(np.argmax(bad))
        if self.cell(position) == UNCALCULATED:
            problem = (
                "is a formula that was never calculated: open the workbook in a spreadsheet, "
                "recalculate it and save it"
            )
        raise doubt(f"{self.place(position)} {problem}.", **choices)

    def _recoded(self, old_codes: Indices) -> Self:
        """Return the column with these cells, dropping the texts that none of them uses."""
        codes, used = pd.factorize(old_codes)
        texts = list(map(self.texts.__getitem__, used.tolist()))
        return replace(self, codes=codes.astype(np.int32), texts=texts)


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns with at least one row. A column without a header is named by its letter."""

    source: str
    columns: tuple[Column, ...]
    has_header: bool = True

    def __len__(self) -> int:
        """Return the number of rows."""
        return len(self.columns[0])

    @property
    def headers(self) -> list[str]:
        """The names of the columns that are not empty."""
        return [column.name for column in self.columns if any(column.texts)]

    def take(self, positions: Indices | Flags) -> Self:
        """Return the rows that an array of positions, or a mask, selects."""
        return replace(self, columns=tuple(column.take(positions) for column in self.columns))

    def column(self, name: str, setting: str) -> Column:
        """Return the column that the user named in `setting`, in any case or spacing, or raise."""
        exact = [column for column in self.columns if column.name == name]
        found = exact or [
            column for column in self.columns if match_key(column.name) == match_key(name)
        ]
        if len(found) == 1:
            return found[0]
        hint = suggestion(name, [column.name for column in found or self.columns[:30]])
        message = f"{self.source} has no column {quoted(name)} for `{setting}`: {hint}"
        raise doubt(message, **{setting: self.headers})


def quoted(text: str) -> str:
    """Return a user's text in quotes for a message, printable and cut to 60 characters."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:60])
    return f"'{shown}...'" if len(text) > 60 else f"'{shown}'"


def listed(names: Sequence[str], most: int = 12) -> str:
    """Return the first `most` names in quotes, with a count of the rest."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(quoted(name) for name in names[:most]) + more
