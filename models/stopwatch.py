"""A clock that stands still while loops are being compiled.

Time limits use it, so that the first run on a machine gets the same answer as the later ones.
"""

import time


class Stopwatch:
    """A monotonic clock that can be paused. Pauses may nest, but must not overlap otherwise."""

    def __init__(self) -> None:
        self._depth = 0
        # The seconds paused so far, and the reading if paused now. Threads read both in one step.
        self._state: tuple[float, float | None] = (0.0, None)

    def seconds(self) -> float:
        """Return the seconds since an arbitrary moment, less those spent paused."""
        paused, frozen = self._state
        return time.monotonic() - paused if frozen is None else frozen

    def pause(self) -> None:
        """Stop the clock until the matching `resume`."""
        self._depth += 1
        self._state = (self._state[0], self.seconds())

    def resume(self) -> None:
        """End the latest pause, and let the clock run again if it was the outermost."""
        self._depth -= 1
        if not self._depth:
            self._state = (time.monotonic() - self.seconds(), None)


WORKING_TIME = Stopwatch()
