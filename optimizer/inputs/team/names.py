"""Matches a name in one file to the same name in another, however each was typed."""

import difflib
from collections import defaultdict
from collections.abc import Iterable

from ..tables import Column
from ..tables.cells import text_of
from ..tables.table import listed, quoted
from ..tables.vocabulary import match_key


def name_key(name: str) -> str:
    """Return a name without its letter case and stray spaces. Equal keys are the same name."""
    return " ".join(text_of(name).casefold().split())


class NameIndex:
    """The known names of one kind, such as the people or the contracts."""

    def __init__(self, names: Iterable[str], kind: str) -> None:
        self._kind = kind
        self._exact = {name_key(name): name for name in names}
        self._loose = defaultdict(list)
        for name in self._exact.values():
            self._loose[_loose_key(name)].append(name)

    def find(self, typed: str) -> str | None:
        """Return the name that is meant, or None.

        Accents, punctuation and the zeros that a spreadsheet drops from 007 may differ, if only one
        name then fits.
        """
        if (key := name_key(typed)) in self._exact:
            return self._exact[key]
        alike = self._loose.get(_loose_key(typed), []) if match_key(typed) else []
        return alike[0] if len(alike) == 1 else None

    def of_every_row(self, column: Column) -> list[str]:
        """Return the name that each cell means, and refuse the first that is unknown."""
        found = {}
        for code, text in enumerate(column.texts):
            found[code] = self.find(text) or ""
            if not found[code]:
                column.refuse(
                    column.codes == code, f"is not a known {self._kind}: {self._hint(text)}"
                )
        return [found[code] for code in column.codes.tolist()]

    def _hint(self, typed: str) -> str:
        nearest = difflib.get_close_matches(name_key(typed), self._exact, n=1)
        if nearest:
            return f"the nearest is {quoted(self._exact[nearest[0]])}"
        return f"use one of {listed([*self._exact.values()], most=6)}"


def _loose_key(name: str) -> str:
    return match_key(name).lstrip("0")
