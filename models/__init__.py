"""Given a queue, what happens? The staged reneging queue of Sasanuma and Scheller-Wolf.

Equation numbers refer to their "Approximate Performance Measures for a Two-Stage Reneging Queue"
(arXiv 2005.03239). Parameters are plain numbers in any one time unit, and are not checked here.
"""

from .queue import QueueStage, StagedQueue
from .steady import SteadyState

__all__ = ["QueueStage", "StagedQueue", "SteadyState"]
