"""The values of one stage's θ that meet the targets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from queueplan.models import StagedQueue
from queueplan.models.queue import Floats

from ..service.evaluator import EXACT, Evaluated, Evaluator
from ..service.targets import Mask, Target, meets
from .bisection import boundary

Window = tuple[float, float]


@dataclass(frozen=True)
class PatienceQuestion:
    queue: StagedQueue
    stage: int
    evaluator: Evaluator = EXACT

    def states(self, theta: Floats | float) -> Evaluated:
        return self.evaluator.evaluate(self.queue.with_stage(self.stage, theta=theta))

    def grid(self) -> Floats:
        """Beyond its ends, customers as good as never leave, or leave at once."""
        return np.geomspace(1e-10, 1e12, 89) * float(np.asarray(self.queue.service_rate))


def theta_windows(question: PatienceQuestion, targets: Sequence[Target]) -> list[Window]:
    if any(target.beyond_capacity(question.states(1.0).queue) for target in targets):
        return []
    windows = [(0.0, math.inf)]
    for target in sorted(targets, key=lambda target: target.measure.spec.may_turn):  # slowest last
        windows = [inner for outer in windows for inner in _narrowed(question, target, *outer)]
    return windows


def rule_of_thumb_theta(question: PatienceQuestion, z: float) -> float | None:
    """The paper's cᵢ₊ ≥ z, solved for θᵢ: from there up, the stage holds most of the queue."""
    queue = question.queue
    rate, service_rate, servers = np.array([queue.arrival_rate, queue.service_rate, queue.servers])
    *ahead, (places, _) = np.array(
        [(s.places, s.theta) for s in queue.stages[: question.stage + 1]]
    )
    if math.isinf(places):
        return None
    excess = rate - servers * service_rate - sum(stage.prod() for stage in ahead)
    discriminant = z * z * rate + 4 * places * excess
    if discriminant < 0:
        return 0.0
    return float((z * math.sqrt(rate) + math.sqrt(discriminant)) / (2 * places)) ** 2


def _narrowed(question: PatienceQuestion, target: Target, low: float, high: float) -> list[Window]:
    def passes(theta: Floats) -> Mask:
        return meets(question.states(theta), [target])

    grid = np.unique(np.clip(question.grid(), low, high))
    if target.measure.spec.may_turn:
        grid = _with_turning_points(question, target, grid)
    met = passes(grid)
    edges = [
        boundary(passes, *(grid[index : index + 2] if met[index] else grid[[index + 1, index]]))
        for index in np.flatnonzero(met[:-1] != met[1:])
    ]
    ends = [low] * int(met[0]) + edges + [high] * int(met[-1])
    return list(zip(ends[::2], ends[1::2], strict=True))


def _with_turning_points(question: PatienceQuestion, target: Target, grid: Floats) -> Floats:
    """Only the service level can turn, and a narrow window may hide at its peak or its dip."""
    for _ in range(4):
        rises = np.diff(target.measure.read(question.states(grid)))
        turns = np.flatnonzero((rises[:-1] * rises[1:] < 0) & (np.abs(np.diff(rises)) > 1e-8))
        if not turns.size:
            break
        grid = np.union1d(grid, np.geomspace(grid[turns], grid[turns + 2], 12))
    return grid
