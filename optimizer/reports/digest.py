"""An answer for people: the decision, a table, and what else they should know."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

WIDTH = 79


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def text(self) -> str:
        lines = [self.header, *self.rows] if any(self.header) else self.rows
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
            for line in lines
        )


@dataclass(frozen=True)
class Digest:
    decision: str
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()

    def text(self) -> str:
        """Plain ASCII in 80 columns, so that it survives any console, pipe or e-mail."""
        notes = "\n".join(map(wrapped, self.notes))
        parts = [wrapped(self.decision), *(table.text() for table in self.tables), notes]
        return "\n\n".join(filter(None, parts))


def wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_long_words=False, break_on_hyphens=False)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
