"""Given a queue, what happens? The staged reneging queue of Sasanuma and Scheller-Wolf.

Equation numbers refer to their "Approximate Performance Measures for a Two-Stage Reneging Queue"
(arXiv 2005.03239). Parameters are plain numbers in any one time unit, and are not checked here.
"""

from typing import TYPE_CHECKING, Any

from .queue import QueueStage, StagedQueue
from .stationary.state import SteadyState

if TYPE_CHECKING:
    from .transient.state import CarryOver

__all__ = ["CarryOver", "QueueStage", "StagedQueue", "SteadyState"]


def __getattr__(name: str) -> Any:
    if name != "CarryOver":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from .transient.state import CarryOver  # brings in numba

    return CarryOver
