"""Where a yes turns into a no."""

from collections.abc import Callable

import numpy as np

from queueplan.models.queue import Floats

from ..service.targets import Mask


def boundary(passes: Callable[[Floats], Mask], good: float, bad: float) -> float:
    """The last value that passes, to 11 digits.

    A root-finder may land just past the limit; this keeps to the side that meets the targets, and
    copes with the jump to an unstable queue.
    """
    while abs(good - bad) > 1e-11 * max(good, bad):
        points = np.linspace(good, bad, 17)
        failed = int(np.argmin([True, *passes(points[1:-1]), False]))
        good, bad = points[failed - 1], points[failed]
    return float(good)


def fewest(passes: Callable[[int], bool], too_few: int, most: int) -> int | None:
    """The first whole number above `too_few` that passes, given that all up to `most` then do."""
    stride = 1
    while too_few < most and not passes(enough := min(too_few + stride, most)):
        too_few, stride = enough, stride * 2
    if too_few >= most:
        return None
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if passes(middle) else (middle, enough)
    return enough
