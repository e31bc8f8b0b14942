"""Stops a search when its time is up or it is cancelled, and shares the time among its steps."""

import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Literal

from queueplan.models.stopwatch import WORKING_TIME

from ...errors import InputError
from .parallel import is_abandoned


@dataclass(frozen=True)
class _Share:
    """The part of the time that the current step has."""

    deadline: float
    is_optional: bool = False


class TimeBudget:
    """The time left for a search. Long steps poll `must_stop`, and return the best that they have.

    Setting the `cancel` event, from any thread, stops the search as if its time were up. The tasks
    of a `parallel_map` can share one budget: each starts with its caller's share of the time, and
    a limit that it sets holds for that task alone.
    """

    def __init__(self, seconds: float, cancel: threading.Event | None = None) -> None:
        self._cancel = cancel or threading.Event()
        self._end = WORKING_TIME.seconds() + seconds
        self._whole = _Share(self._end)
        self._share: ContextVar[_Share] = ContextVar("share")
        self._reserved = 0.0
        self._timed_out = False

    @property
    def stopped(self) -> Literal["time_limit", "interrupt"] | None:
        """Why a step that is not `optional` was cut short, even by its own share; else None."""
        if self._cancel.is_set():
            return "interrupt"
        return "time_limit" if self._timed_out else None

    @property
    def seconds_left(self) -> float:
        """The seconds that the current step may still take."""
        if self._cancel.is_set() or is_abandoned():
            return 0
        deadline = min(self._share.get(self._whole).deadline, self._end - self._reserved)
        return max(0, deadline - WORKING_TIME.seconds())

    def must_stop(self) -> bool:
        """Return whether the current step must stop now, and if so record that in `stopped`."""
        if self.seconds_left > 0.01:
            return False
        if not self._share.get(self._whole).is_optional:
            self._timed_out = True
        return True

    def reserve(self, seconds: float) -> None:
        """Keep these seconds at the end for the work that follows the search."""
        self._reserved = seconds

    def limited_to(self, share: float) -> AbstractContextManager[None]:
        """Let the enclosed work take only this share of the time left."""
        deadline = WORKING_TIME.seconds() + share * self.seconds_left
        return self._within(replace(self._share.get(self._whole), deadline=deadline))

    def optional(self, share: float) -> AbstractContextManager[None]:
        """Do as `limited_to`, for work whose running out of time does not count in `stopped`."""
        return self._within(
            _Share(WORKING_TIME.seconds() + share * self.seconds_left, is_optional=True)
        )

    def fair_share(
        self, size: float, remaining: float, cores: int = 1
    ) -> AbstractContextManager[None]:
        """Limit a job of this size so that the jobs after it keep most of their share of the time.

        Most jobs finish early, so the `remaining` work is counted at 70% of its size. If the jobs
        run on several `cores`, only the part that will follow on this job's core counts.
        """
        following = max(0, (size + remaining) / cores - size)
        return self.limited_to(size / (size + 0.7 * following))

    @contextmanager
    def _within(self, share: _Share) -> Iterator[None]:
        token = self._share.set(share)
        try:
            yield
        finally:
            self._share.reset(token)


class Cancellation(threading.Event):
    """An event that Ctrl-C sets, and that also reads as set once the caller's own event is."""

    def __init__(self, given: threading.Event | None) -> None:
        super().__init__()
        self._given = checked_cancel(given)

    def is_set(self) -> bool:
        """Return whether the work must stop, for either reason."""
        return self.by_ctrl_c or self._given.is_set()

    @property
    def by_ctrl_c(self) -> bool:
        """Whether Ctrl-C was pressed, after which a public function raises and does not return."""
        return super().is_set()


class Cancelled(BaseException):
    """The caller's event has ended one step of several, whose partial result is of no use."""


def checked_cancel(given: object) -> threading.Event:
    """Return a public function's `cancel` argument, or an event that is never set for None."""
    if not isinstance(given, threading.Event | None):
        raise InputError(f"`cancel` must be a threading.Event, not {given!r}.")
    return given or threading.Event()


@contextmanager
def cancel_on_interrupt(given: threading.Event | None = None) -> Iterator[Cancellation]:
    """Yield an event that is set by the first Ctrl-C, or by `given`. A second Ctrl-C raises.

    Ctrl-C is left alone outside the main thread, and where the caller has a handler of its own.
    """
    cancel, handler = Cancellation(given), signal.getsignal(signal.SIGINT)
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
