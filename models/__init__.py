"""The queueing models, which say what happens in a given queue.

A `StagedQueue` holds the parameters of one queue or of an array of queues. `SteadyState` (from
`stationary`) solves each as if its load lasted for ever. `CarryOver` (from `transient`) takes the
array as successive intervals, and carries the customers of one into the next. `Simulation` (from
`simulation`) estimates either, and also takes service times that are not exponential. All have the
same measures, as arrays. Parameters are plain numbers in any one time unit, and are not checked.

The model is that of Sasanuma and Scheller-Wolf, "Approximate Performance Measures for a Two-Stage
Reneging Queue" (arXiv 2005.03239). Equation numbers and symbols throughout refer to that paper.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .queue import QueueStage, StagedQueue
from .stationary.state import SteadyState
from .waits import wait_cdf, wait_quantile

if TYPE_CHECKING:
    from .simulation.state import Simulation
    from .transient.state import CarryOver

__all__ = [
    "CarryOver",
    "QueueStage",
    "Simulation",
    "StagedQueue",
    "SteadyState",
    "wait_cdf",
    "wait_quantile",
]

_COMPILED = {"CarryOver": ".transient.state", "Simulation": ".simulation.state"}


def __getattr__(name: str) -> Any:
    """Import `CarryOver` and `Simulation` on first use, because importing numba is slow."""
    if name not in _COMPILED:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(_COMPILED[name], __name__), name)
