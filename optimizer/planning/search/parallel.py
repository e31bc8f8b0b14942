"""Runs independent tasks on several cores, with the same results as on one.

The tasks run on threads, so only compiled loops, HiGHS and large NumPy operations overlap. A task
must not change anything that another one reads. It runs in a copy of its caller's context
variables, which is how it gets its own view of a `TimeBudget`.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, Generic, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _Cores:
    """The cores that a map shares with all the maps inside it. Its caller already has one."""

    def __init__(self, count: int) -> None:
        self.count, self.idle, self.lock = count, count - 1, threading.Lock()


_cores: ContextVar[_Cores | None] = ContextVar("cores", default=None)
# Each map that encloses the current task, with the position of its item that is being worked on.
_enclosing: ContextVar[tuple[tuple["_Map[Any, Any]", int], ...]] = ContextVar("maps", default=())


def parallel_map(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Return `[function(item) for item in items]`, worked out on whichever cores are idle.

    The calling thread takes part, so maps can be nested without deadlock, and a map costs next to
    nothing when every core is busy. If tasks fail, the error of the first in order is raised, once
    the tasks that had begun have ended.
    """
    if (cores := _cores.get()) is None:
        with using_cores(core_count()):
            return parallel_map(function, items)
    return _Map(function, list(items), cores).run()


def core_count() -> int:
    """Return how many cores this thread's maps may use.

    Outside `using_cores`, it is those that the process may run on, and at most OMP_NUM_THREADS,
    by which Dask, joblib and batch systems tell numerical libraries their share.
    """
    if cores := _cores.get():
        return cores.count
    affinity = getattr(os, "sched_getaffinity", None)  # macOS and Windows lack it
    allowed = len(affinity(0)) if affinity else os.cpu_count() or 1
    stated = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(allowed, int(stated) or allowed) if stated.isdecimal() else allowed


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Let the enclosed maps use this many cores in all."""
    token = _cores.set(_Cores(count))
    try:
        yield
    finally:
        _cores.reset(token)


def is_abandoned() -> bool:
    """Return whether an error elsewhere means that the current task's result will not be used."""
    return any(position > each.first_failure for each, position in _enclosing.get())


class _Map(Generic[_Item, _Result]):
    """One call of `parallel_map`. Its threads each take the next item until none is left."""

    def __init__(
        self, function: Callable[[_Item], _Result], items: list[_Item], cores: _Cores
    ) -> None:
        self._function, self._items, self._cores = function, items, cores
        self._context, self._next = copy_context(), 0
        self._threads: list[threading.Thread] = []
        self._results: dict[int, _Result] = {}
        self._error: BaseException | None = None
        self.first_failure = len(items)  # the position of `_error`

    def run(self) -> list[_Result]:
        try:
            while (position := self._take(is_caller=True)) is not None:
                self._context.copy().run(self._work_on, position)
            self._wait()
        except BaseException:  # Ctrl-C
            self.first_failure = -1
            raise
        if self._error:
            raise self._error
        return [self._results[position] for position in range(len(self._items))]

    def _help(self) -> None:
        while (position := self._take(is_caller=False)) is not None:
            try:
                self._context.copy().run(self._work_on, position)
            except BaseException as error:
                self._fail(-1, error)

    def _take(self, *, is_caller: bool) -> int | None:
        """Return the position of the next item, and start threads for the rest on idle cores.

        Return None if this thread should stop, and give up its core unless it is the caller.
        """
        cores = self._cores
        with cores.lock:
            if self._next >= self.first_failure or (cores.idle < 0 and not is_caller):
                cores.idle += not is_caller
                return None
            self._next += 1
            for _ in range(min(cores.idle, self.first_failure - self._next)):
                thread = threading.Thread(target=self._help, name="queueplan")
                thread.start()
                cores.idle -= 1
                self._threads.append(thread)
            return self._next - 1

    def _work_on(self, position: int) -> None:
        _enclosing.set((*_enclosing.get(), (self, position)))
        try:
            self._results[position] = self._function(self._items[position])
        except Exception as error:
            self._fail(position, error)

    def _fail(self, position: int, error: BaseException) -> None:
        with self._cores.lock:
            if position < self.first_failure:
                self.first_failure, self._error = position, error

    def _wait(self) -> None:
        """Wait for the other threads, and meanwhile lend this one's core to the maps in them."""
        if not self._threads:
            return
        with self._cores.lock:
            self._cores.idle += 1
        try:
            for thread in self._threads:
                while thread.is_alive():
                    thread.join(0.1)  # on Windows, Ctrl-C cannot break an endless wait
        finally:
            with self._cores.lock:
                self._cores.idle -= 1
