"""A small table that becomes a DataFrame only on request, as importing pandas takes a while."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from pandas import DataFrame


class Columns:
    """Named columns of equal length, which need no pandas until `frame` is called."""

    def __init__(self, columns: Mapping[str, ArrayLike]) -> None:
        """Hold each column as an array."""
        self._columns = {name: np.asarray(values) for name, values in columns.items()}

    def records(self) -> list[dict[str, Any]]:
        """Return the rows as dicts of plain Python values."""
        rows = zip(*(values.tolist() for values in self._columns.values()), strict=True)
        return [dict(zip(self._columns, row, strict=True)) for row in rows]

    def frame(self) -> "DataFrame":
        """Return the table as a new DataFrame."""
        from pandas import DataFrame

        return DataFrame(self._columns)
