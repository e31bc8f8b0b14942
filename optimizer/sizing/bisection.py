"""Bisection for the point at which a monotone test changes its answer."""

from collections.abc import Callable

import numpy as np

from queueplan.models.queue import Floats

from ..service.targets import Mask


def last_passing(passes: Callable[[Floats], Mask], passing: float, failing: float) -> float:
    """Return the last value that passes, going from `passing` to `failing`, to 11 digits.

    Each round tests 15 points at once. A root-finder may land just past the limit; this keeps to
    the side that meets the targets, and copes with the jump to an unstable queue.
    """
    while abs(passing - failing) > 1e-11 * max(passing, failing):
        points = np.linspace(passing, failing, 17)
        failed = int(np.argmin([True, *passes(points[1:-1]), False]))
        passing, failing = points[failed - 1], points[failed]
    return float(passing)


def first_passing(passes: Callable[[int], bool], too_few: int, most: int) -> int | None:
    """Return the first whole number above `too_few` and up to `most` that passes, or None.

    Every larger number must pass too. Steps double until one passes, and then halve.
    """
    stride = 1
    while too_few < most and not passes(enough := min(too_few + stride, most)):
        too_few, stride = enough, stride * 2
    if too_few >= most:
        return None
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if passes(middle) else (middle, enough)
    return enough
