"""Stops a search when its time is up or it is cancelled, and shares the time among its steps."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Literal


class TimeBudget:
    """The time left for a search. Long steps poll `must_stop`, and return the best that they have.

    Setting the `cancel` event, from any thread, stops the search as if its time were up.
    """

    def __init__(self, seconds: float, cancel: threading.Event | None = None) -> None:
        self._cancel = cancel or threading.Event()
        self._end = self._deadline = time.monotonic() + seconds
        self._reserved = 0.0
        self._timed_out = False

    @property
    def stopped(self) -> Literal["time_limit", "interrupt"] | None:
        """Why any step so far was cut short, even by its own share of the time; else None."""
        if self._cancel.is_set():
            return "interrupt"
        return "time_limit" if self._timed_out else None

    @property
    def seconds_left(self) -> float:
        """The seconds that the current step may still take."""
        deadline = min(self._deadline, self._end - self._reserved)
        return 0 if self._cancel.is_set() else max(0, deadline - time.monotonic())

    def must_stop(self) -> bool:
        """Return whether the current step must stop now, and if so record that in `stopped`."""
        if self.seconds_left > 0.01:
            return False
        self._timed_out = True
        return True

    def reserve(self, seconds: float) -> None:
        """Keep these seconds at the end for the work that follows the search."""
        self._reserved = seconds

    @contextmanager
    def limited_to(self, share: float) -> Iterator[None]:
        """Let the enclosed work take only this share of the time left."""
        outer, self._deadline = self._deadline, time.monotonic() + share * self.seconds_left
        try:
            yield
        finally:
            self._deadline = outer

    def fair_share(self, size: float, remaining: float) -> AbstractContextManager[None]:
        """Limit a job of this size so that the jobs after it keep most of their share of the time.

        Most jobs finish early, so the `remaining` work is counted at 70% of its size.
        """
        return self.limited_to(size / (size + 0.7 * remaining))


@contextmanager
def cancel_on_interrupt() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C sets. A second Ctrl-C raises as usual.

    Ctrl-C is left alone outside the main thread, and where the caller has a handler of its own.
    """
    cancel, handler = threading.Event(), signal.getsignal(signal.SIGINT)
    in_main_thread = threading.current_thread() == threading.main_thread()
    if handler is not signal.default_int_handler or not in_main_thread:
        yield cancel
        return

    def on_interrupt(*_: object) -> None:
        cancel.set()
        signal.signal(signal.SIGINT, handler)

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, handler)
