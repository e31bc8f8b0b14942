"""The inputs that vary when a question is asked about an array of queues."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame, Index


@dataclass(frozen=True)
class Sweep:
    """The parameters that were given as arrays, by name, and the index of any that were Series.

    For one queue it is empty. The arrays broadcast together, and a Series lies on the last axis.
    """

    inputs: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    index: Index[Any] | None = None
    indexed_by: str = ""  # the parameter that `index` came from

    def including(self, name: str, given: object, values: NDArray[Any]) -> Sweep:
        """Return the sweep with the values of one more parameter, if they are an array.

        Series are matched by position, so one whose index differs from another's is refused.
        """
        if not values.ndim:
            return self
        sweep = replace(self, inputs={**self.inputs, name: values})
        pandas = sys.modules.get("pandas")  # nothing is a Series until pandas has been imported
        if pandas is None or not isinstance(given, pandas.Series):
            return sweep
        if self.index is None:
            return replace(sweep, index=given.index, indexed_by=name)
        if not self.index.equals(given.index):
            raise InputError(
                f"`{self.indexed_by}` and `{name}` are Series with different indexes: give them "
                "the same labels in the same order, or use .to_numpy() to match them by position."
            )
        return sweep

    def frame(self, outputs: Mapping[str, ArrayLike]) -> DataFrame:
        """Return a table of the inputs and the outputs, with one row for each queue."""
        from pandas import DataFrame

        columns = {**self.inputs, **outputs}
        arrays = np.broadcast_arrays(*columns.values())
        index = self.index
        if index is not None and arrays[0].shape != index.shape:
            index = index.take(np.broadcast_to(np.arange(len(index)), arrays[0].shape).ravel())
        return DataFrame(dict(zip(columns, map(np.ravel, arrays), strict=True)), index=index)
