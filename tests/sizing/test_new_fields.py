from dataclasses import dataclass

from queueplan.models import QueueStage, StagedQueue
from queueplan.models.stationary.seat_bounds import with_seats


@dataclass(frozen=True)
class BalkingStage(QueueStage):
    balking: float = 0.0


@dataclass(frozen=True)
class RedialQueue(StagedQueue):
    redialling: float = 0.0


def test_setting_the_seats_keeps_new_fields_of_the_queue_and_its_stages():
    stages = (BalkingStage(2, 1.0, balking=0.1), BalkingStage(9, 3.0, balking=0.4))
    seated = with_seats(RedialQueue(5, 1, 4, stages, redialling=0.3), 6, total=10)
    assert seated.redialling == 0.3
    assert [(stage.places, stage.balking) for stage in seated.stages] == [(6, 0.1), (4, 0.4)]
