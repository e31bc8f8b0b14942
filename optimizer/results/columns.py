"""A small table that becomes a DataFrame only on request, as importing pandas takes a while."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from pandas import DataFrame


class Columns:
    def __init__(self, columns: Mapping[str, ArrayLike]) -> None:
        self._columns = {name: np.asarray(values) for name, values in columns.items()}

    def records(self) -> list[dict[str, Any]]:
        rows = zip(*(values.tolist() for values in self._columns.values()), strict=True)
        return [dict(zip(self._columns, row, strict=True)) for row in rows]

    def frame(self) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(self._columns)
