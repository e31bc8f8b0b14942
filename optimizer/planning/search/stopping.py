"""When a search must stop, and how it says where it has got to."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Literal

DEFAULT_GAP = 0.005

ProgressCallback = Callable[
    [float, float | None], None
]  # the share done, and the best cost if known


class TimeBudget:
    def __init__(
        self,
        seconds: float,
        gap: float,
        progress: ProgressCallback | None = None,
        effort: float = 1,
    ) -> None:
        self.gap = gap
        self.effort = effort  # the share of its usual work that each step does
        self.quiet = False  # while what is minimised is no cost
        self.parts = 1  # how many are solved one after another
        self.stopped: Literal["time_limit", "interrupt"] | None = None
        self._end = self._deadline = time.monotonic() + seconds
        self._held_back, self._share = 0.0, 1.0
        self._progress = progress
        self._done, self._others, self._best = 0.0, 0.0, math.inf

    @property
    def seconds_left(self) -> float:
        deadline = min(self._deadline, self._end - self._held_back)
        return 0 if self.stopped == "interrupt" else max(0, deadline - time.monotonic())

    def hold_back(self, seconds: float) -> None:
        """For what follows the search, if the part in hand needs this long and is typical."""
        self._held_back = seconds / self._share

    def must_stop(self) -> bool:
        if self.seconds_left > 0.01:
            return False
        self.stopped = self.stopped or "time_limit"
        return True

    def found(self, cost: float) -> None:
        """The cost of a plan for the part in hand."""
        self._best = min(self._best, cost)
        if self._progress:
            known = self._best < math.inf and not self.quiet
            self._progress(self._done, self._others + self._best if known else None)

    def turn_to(self, done: float, share: float, others: float) -> None:
        """Starts on a part that is a `share` of the whole. The `others` cost this much so far."""
        self._done, self._share, self._others = done, share, others
        self._best, self.quiet = math.inf, False

    def taking_turns(self, share: float, later: float) -> AbstractContextManager[None]:
        """A `share` of some work, which leaves what comes `later` most of its share of the time."""
        return self.sparing(share / (share + 0.7 * later))

    @contextmanager
    def sparing(self, share: float) -> Iterator[None]:
        """Work that may take only a share of the time left."""
        usual, self._deadline = self._deadline, time.monotonic() + share * self.seconds_left
        try:
            yield
        finally:
            self._deadline = usual

    @contextmanager
    def roughly(self, effort: float) -> Iterator[None]:
        """Lighter work on a piece of the part in hand, whose costs would only confuse."""
        usual = self.effort, self.quiet, self._best
        self.effort, self.quiet = self.effort * effort, True
        try:
            yield
        finally:
            self.effort, self.quiet, self._best = usual

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C ends the search with its best plan; a second one ends everything."""
        usual = signal.getsignal(signal.SIGINT)
        if (
            usual is not signal.default_int_handler
            or threading.current_thread() != threading.main_thread()
        ):
            yield
            return

        def note(*_: object) -> None:
            self.stopped = "interrupt"
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
