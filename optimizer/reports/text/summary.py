"""The form of every answer in words: a decision, some tables and some notes."""

import textwrap
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ..columns import informative

WIDTH = 79
ADVICE = "Advice on settings"


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are already formatted. Its first column labels the rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[str]], keep: Collection[str] = ()) -> "TextTable":
        """Return a table of these columns, less any that are all zero or that repeat another."""
        shown = informative(columns, keep)
        return cls(list(shown), list(zip(*shown.values(), strict=True)))

    def text(self) -> str:
        """Return the table as aligned plain text.

        Columns that do not fit go into a further table below, which repeats the first column.
        """
        lines = [self.header, *self.rows] if any(self.header) else self.rows
        widths = [max(map(cells, column)) for column in zip(*lines, strict=True)]
        gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= WIDTH else 1
        groups: list[list[int]] = [[]]
        for at in range(1, len(widths)):
            if groups[-1] and widths[0] + sum(gap + widths[n] for n in [*groups[-1], at]) > WIDTH:
                groups.append([])
            groups[-1].append(at)

        def row(line: Sequence[str], group: Sequence[int]) -> str:
            pads = [" " * (width - cells(text)) for text, width in zip(line, widths, strict=True)]
            others = (" " * gap + pads[at] + line[at] for at in group)
            return "".join([line[0], pads[0], *others]).rstrip()

        return "\n\n".join("\n".join(row(line, group) for line in lines) for group in groups)


@dataclass(frozen=True)
class Summary:
    """An answer for people: the decision, its figures, and what else they should know.

    `advice` is for whoever keeps the scenario. It alone names settings, and it comes last.
    """

    decision: str
    tables: Sequence[TextTable] = ()
    notes: Sequence[str] = ()
    advice: Sequence[str] = ()

    def text(self) -> str:
        """Return plain text in 80 columns, which survives any console, pipe or e-mail."""
        notes = "\n".join(map(wrapped, self.notes))
        advice = "\n".join(map(wrapped, [f"{ADVICE}:", *self.advice])) if self.advice else ""
        parts = [wrapped(self.decision), *(table.text() for table in self.tables), notes, advice]
        return "\n\n".join(filter(None, parts))


def cells(text: str) -> int:
    """Return the cells that text takes in a terminal: two for a Chinese or Japanese letter."""
    if text.isascii():
        return len(text)
    spacing = (letter for letter in text if unicodedata.category(letter) != "Mn")
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in spacing)


def wrapped(text: str) -> str:
    """Return text broken into lines of the terminal's width, at spaces only."""
    return textwrap.fill(text, WIDTH, break_long_words=False, break_on_hyphens=False)


def sentence(text: str) -> str:
    """Return text with its first letter in upper case, and the rest unchanged."""
    return text[:1].upper() + text[1:]
