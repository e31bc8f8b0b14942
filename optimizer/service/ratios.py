"""The measures that a contract defines, composed from what every evaluated queue gives.

Each is a ratio of two shares of all attempts. The denominator is also what an interval weighs, for
each attempt, when the measure is aggregated.
"""

from typing import NamedTuple

import numpy as np

from queueplan.models.queue import Floats

from .evaluator import Evaluated

_NOBODY = 1e-12  # a share that is only rounding


class Ratio(NamedTuple):
    """The share `part` out of the share `whole`, or `otherwise` where the whole is nobody."""

    part: Floats
    whole: Floats
    otherwise: Floats | float

    @property
    def value(self) -> Floats:
        """The ratio, from 0 to 1."""
        ratio = np.clip(self.part / np.maximum(self.whole, _NOBODY), 0, 1)
        return np.where(self.whole > _NOBODY, ratio, self.otherwise)


def counted_abandonment(state: Evaluated, short_abandon: float | None) -> Ratio:
    """Return those lost out of all attempts, with the short abandons left out of both."""
    short = _short_abandons(state, short_abandon)
    return Ratio(state.p_abandon - short, 1 - short, state.p_abandon)


def level_of_offered(state: Evaluated, within: float | None, short_abandon: float | None) -> Ratio:
    """Return those answered in time, out of all attempts but the short abandons."""
    assert within is not None
    return Ratio(state.service_level(within), 1 - _short_abandons(state, short_abandon), 0)


def level_of_answered(state: Evaluated, within: float | None) -> Ratio:
    """Return those answered in time, out of those answered."""
    assert within is not None
    return Ratio(state.service_level(within), state.p_answered, 0)


def level_of_removed(state: Evaluated, within: float | None) -> Ratio:
    """Return those who were answered or gave up in time, out of those who were let in."""
    assert within is not None
    in_time = state.service_level(within) + state.p_renege_within(within)
    return Ratio(in_time, 1 - state.p_block - state.p_balk, 0)


def _short_abandons(state: Evaluated, short_abandon: float | None) -> Floats:
    assert short_abandon is not None
    return state.p_balk + state.p_renege_within(short_abandon)
