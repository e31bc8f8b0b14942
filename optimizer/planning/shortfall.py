"""The best plan when the rules cannot meet the requirement."""

import numpy as np

from queueplan.models.queue import Floats

from ..sizing.shrinkage import Counts
from .aim import Aim, Curve
from .choices import Choices
from .control import Control
from .schedule import Schedule
from .search import cheapest
from .steady_aim import cheapest_above

# In units of the dearest shift: a missing server outweighs any unevenness, and that any wage.
_MISSING, _UNEVEN = 5000, 10
_STRETCHES = 30


def least_short(
    choices: Choices, floor: Counts, start: Schedule, control: Control
) -> Schedule | None:
    """The least shortfall, spread in proportion to the need, and then the least cost.

    None if no plan at all keeps the limits.
    """
    dearest = max(shift.cost for shift in choices.candidates)
    curves = [Curve(row, 0, dearest * _penalty(need)) for row, need in enumerate(floor) if need]
    control.quiet = True
    schedule = cheapest(choices, Aim(0 * floor, losses=curves), start, control).schedule
    if schedule is None:
        return None
    reached = np.minimum(floor, schedule.servers)
    return cheapest(choices, cheapest_above(choices.problem, reached), schedule, control).schedule


def _penalty(need: int) -> Floats:
    """For 0 servers and up. Straight in stretches, which keeps a large team's programme small."""
    missing, corners = np.arange(need, -1.0, -1), np.linspace(0, need, _STRETCHES + 1).round()
    uneven: Floats = np.interp(missing, corners, corners**2 / need)
    return _MISSING * missing + _UNEVEN * uneven
