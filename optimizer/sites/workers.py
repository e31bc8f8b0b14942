"""Those who do the tasks, and the ones on this machine."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from .task import Task, WorkerLost, packed, perform


class Workers(Protocol):
    def submit(self, task: Task) -> Future[bytes]: ...

    def room(self) -> int:
        """How many tasks keep them busy. Raises `WorkerLost` if there will never be room again."""


class ThisProcess:
    def submit(self, task: Task) -> Future[bytes]:
        future: Future[bytes] = Future()
        future.set_result(perform(*packed(task)))
        return future

    def room(self) -> int:
        return 1


@contextlib.contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    if jobs == 1:
        yield ThisProcess()
        return
    with contextlib.closing(_Processes(jobs)) as processes:
        yield processes


class _Processes:
    """Each has a thread that waits on it.

    A ProcessPoolExecutor would fail every task when one process dies, could not end a search in
    hand, and would run the caller's script again in each process.
    """

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._threads = ThreadPoolExecutor(jobs)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by thread
        self._lock, self._closed = threading.Lock(), False

    def submit(self, task: Task) -> Future[bytes]:
        return self._threads.submit(self._perform, packed(task))

    def room(self) -> int:
        return 2 * self._jobs

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _reap(process)

    def _perform(self, task: tuple[str, bytes]) -> bytes:
        process = self._own_process()
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            done: bytes = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _reap(process)
            raise WorkerLost(
                f"Its worker died with exit code {process.returncode}; if it ran out of memory, "
                "use fewer jobs."
            ) from None
        return done

    def _own_process(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise WorkerLost("The run has ended.")
            if thread not in self._processes or self._processes[thread].poll() is not None:
                self._processes[thread] = subprocess.Popen(
                    [sys.executable, "-P", "-m", f"{__package__}.worker_process"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                    start_new_session=True,  # Ctrl-C is for this process to act on
                )
            return self._processes[thread]


def _reap(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError), process:
        process.kill()
    process.wait()
