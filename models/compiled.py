"""Compiles the few inner loops that NumPy cannot do quickly. Only plans import this.

The loops allocate nothing, so they go without numba's reference counting, which would take most of
their time and double the time to compile them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

# An index that cannot be negative spares numba a test, which can halve the time of a loop.
unsigned: Any = np.uint64

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """For a loop called from Python. The machine code is kept for later runs, if it can be."""
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder to keep it in
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def inner(function: _Function) -> _Function:
    """For a loop called only from compiled code."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))
