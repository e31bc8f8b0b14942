"""The reneging rates θ of one stage that meet the targets.

Each target is tested on a logarithmic grid, and each change of verdict is located by bisection.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..service.evaluator import EXACT, Evaluated, Evaluator
from ..service.targets import Mask, Target, meets
from .bisection import last_passing

ThetaRange = tuple[float, float]


@dataclass(frozen=True)
class PatienceQuestion:
    """A queue in which θ is unknown in the stage with the index `stage`."""

    queue: StagedQueue
    stage: int
    evaluator: Evaluator = EXACT

    def states(self, theta: Floats | float) -> Evaluated:
        """Evaluate the queue at each θ."""
        return self.evaluator.evaluate(self.queue.with_stage(self.stage, theta=theta))

    def grid(self) -> Floats:
        """Return a grid of θ, beyond whose ends customers in effect never leave, or never wait."""
        return np.geomspace(1e-10, 1e12, 89) * float(np.asarray(self.queue.service_rate))


def feasible_thetas(question: PatienceQuestion, targets: Sequence[Target]) -> list[ThetaRange]:
    """Return the ranges of θ that meet every target, in increasing order."""
    if any(target.beyond_capacity(question.states(1.0).queue) for target in targets):
        return []
    ranges = [(0.0, math.inf)]
    for target in sorted(targets, key=lambda target: target.measure.spec.may_turn):  # slowest last
        ranges = [inner for outer in ranges for inner in _ranges_meeting(question, target, *outer)]
    return ranges


def rule_of_thumb_theta(question: PatienceQuestion, z: float) -> float | None:
    """Return the θᵢ that solves the paper's rule cᵢ₊ ≥ z, or None if the rule does not apply.

    From that rate up, the stage holds most of the queue. The rule needs a stage with an end, and
    knows nothing of balking or redials.
    """
    queue = question.queue
    rate, service_rate, servers = np.array(
        [queue.arrival_rate, queue.service_rate, queue.service_places]
    )
    *ahead, (places, _) = np.array(
        [(s.places, s.theta) for s in queue.stages[: question.stage + 1]]
    )
    if math.isinf(places) or queue.has_balking or queue.has_redials:
        return None
    excess = rate - servers * service_rate - sum(stage.prod() for stage in ahead)
    discriminant = z * z * rate + 4 * places * excess
    if discriminant < 0:
        return 0.0
    return float((z * math.sqrt(rate) + math.sqrt(discriminant)) / (2 * places)) ** 2


def _ranges_meeting(
    question: PatienceQuestion, target: Target, low: float, high: float
) -> list[ThetaRange]:
    """Return the ranges of θ between `low` and `high` that meet one target."""

    def passes(theta: Floats) -> Mask:
        return meets(question.states(theta), [target])

    grid = np.unique(np.clip(question.grid(), low, high))
    if target.measure.spec.may_turn or question.queue.has_redials:
        grid = _with_turning_points(question, target, grid)
    met = passes(grid)
    edges = [
        last_passing(passes, *(grid[index : index + 2] if met[index] else grid[[index + 1, index]]))
        for index in np.flatnonzero(met[:-1] != met[1:])
    ]
    ends = [low] * int(met[0]) + edges + [high] * int(met[-1])
    return list(zip(ends[::2], ends[1::2], strict=True))


def _with_turning_points(question: PatienceQuestion, target: Target, grid: Floats) -> Floats:
    """Refine the grid where the measure turns, as a narrow range may hide at a peak or a dip."""
    for _ in range(4):
        rises = np.diff(target.measure.read(question.states(grid)))
        turns = np.flatnonzero((rises[:-1] * rises[1:] < 0) & (np.abs(np.diff(rises)) > 1e-8))
        if not turns.size:
            break
        grid = np.union1d(grid, np.geomspace(grid[turns], grid[turns + 2], 12))
    return grid
