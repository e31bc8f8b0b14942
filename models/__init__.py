"""The queueing models, which say what happens in a given queue.

A `StagedQueue` holds the parameters of one queue or of an array of queues. `SteadyState` (from
`stationary`) solves each as if its load lasted for ever. `CarryOver` (from `transient`) takes the
array as successive intervals, and carries the customers of one into the next. Both have the same
measures, as arrays that are computed when first read. Parameters are plain numbers in any one time
unit, and are not checked here.

The model is that of Sasanuma and Scheller-Wolf, "Approximate Performance Measures for a Two-Stage
Reneging Queue" (arXiv 2005.03239). Equation numbers and symbols throughout refer to that paper.
"""

from typing import TYPE_CHECKING, Any

from .queue import QueueStage, StagedQueue
from .stationary.state import SteadyState

if TYPE_CHECKING:
    from .transient.state import CarryOver

__all__ = ["CarryOver", "QueueStage", "StagedQueue", "SteadyState"]


def __getattr__(name: str) -> Any:
    """Import `CarryOver` on first use, because importing numba is slow."""
    if name != "CarryOver":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from .transient.state import CarryOver

    return CarryOver
