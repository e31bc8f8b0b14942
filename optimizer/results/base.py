"""The base class of everything that the public functions return."""

from abc import ABC, abstractmethod
from operator import attrgetter
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from .json import to_json

if TYPE_CHECKING:
    from pandas import DataFrame

_MAX_ITEMS_SHOWN = 6


class Result(ABC):
    """An answer that can be written as JSON, laid out as a table, and shown in one line.

    A subclass is a frozen dataclass declared with `repr=False`. It lists the attributes for its
    `repr` in `_headline`, perhaps by a dotted path, and defines `to_frame`. If it has a report, it
    also defines `to_html`, which imports its page when called, because reports import results.
    """

    _headline: ClassVar[tuple[str, ...]] = ()

    def to_json(self) -> str:
        """Return the JSON text that the command prints with `--json`."""
        return to_json(self)

    @abstractmethod
    def to_frame(self) -> "DataFrame":
        """Return the result's main table as a new pandas DataFrame."""

    def __repr__(self) -> str:
        shown = ", ".join(
            f"{path.rpartition('.')[2]}={abbreviate(attrgetter(path)(self))}"
            for path in self._headline
        )
        return f"{type(self).__name__}({shown})"


def abbreviate(value: object) -> str:
    """Return a value's `repr` on one line, with fewer digits and only the ends of a long array."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, np.ndarray):
        items = value.ravel()
        if value.ndim > 1:
            return f"<array of shape {value.shape}>"
        if items.size <= _MAX_ITEMS_SHOWN:
            return f"[{', '.join(map(abbreviate, items.tolist()))}]"
        first, last = items[[0, -1]].tolist()
        return f"[{abbreviate(first)}, ..., {abbreviate(last)}]"
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 100 else f"{value:.2f}".removesuffix(".00")
    return repr(value)
