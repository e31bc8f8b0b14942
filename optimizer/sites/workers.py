"""The interface to a pool of workers, and the pools that run on this machine."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from ..planning.search.parallel import core_count
from .task import SiteTask, WorkerLost, pack_task, run_task


class Workers(Protocol):
    """A pool of workers that plan sites."""

    def submit(self, task: SiteTask) -> Future[bytes]:
        """Start a task, and return a future of its pickled `SiteResult`."""

    def capacity(self) -> int:
        """Return how many unfinished tasks keep the pool busy; raise `WorkerLost` if it is gone."""

    def cores_each(self, sites: int) -> int:
        """Return the cores that each site may use, in a run of this many sites."""


class InProcessWorker:
    """A pool of one, which plans each site in the calling process."""

    def submit(self, task: SiteTask) -> Future[bytes]:
        """Run the task now, and return a future that is already done."""
        future: Future[bytes] = Future()
        future.set_result(run_task(*pack_task(task)))
        return future

    def capacity(self) -> int:
        """Return 1, since a task is finished before the next is loaded."""
        return 1

    def cores_each(self, sites: int) -> int:
        """Return all the cores, since the sites are planned in turn."""
        return core_count()


@contextlib.contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    """Yield a pool of `jobs` workers on this machine, and end their processes afterwards."""
    if jobs == 1:
        yield InProcessWorker()
        return
    with contextlib.closing(_ProcessPool(jobs)) as processes:
        yield processes


class _ProcessPool:
    """Worker processes, each served by a thread that waits for its reply.

    A ProcessPoolExecutor would fail every task when one process dies, could not stop a search in
    progress, and would run the caller's script again in each process.
    """

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._threads = ThreadPoolExecutor(jobs)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by thread
        self._lock, self._closed = threading.Lock(), False

    def submit(self, task: SiteTask) -> Future[bytes]:
        return self._threads.submit(self._run_in_process, pack_task(task))

    def capacity(self) -> int:
        return 2 * self._jobs

    def cores_each(self, sites: int) -> int:
        return max(1, core_count() // min(self._jobs, sites))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _reap(process)

    def _run_in_process(self, task: tuple[str, bytes]) -> bytes:
        process = self._process_of_thread()
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            result: bytes = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _reap(process)
            raise WorkerLost(
                f"Its worker died with exit code {process.returncode}; if it ran out of memory, "
                "use fewer jobs."
            ) from None
        return result

    def _process_of_thread(self) -> subprocess.Popen[bytes]:
        """Return the calling thread's process, starting one if it has none or that one died."""
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise WorkerLost("The run has ended.")
            if thread not in self._processes or self._processes[thread].poll() is not None:
                self._processes[thread] = subprocess.Popen(
                    [sys.executable, "-P", "-m", f"{__package__}.worker_process"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={
                        "OPENBLAS_NUM_THREADS": "1",
                        **os.environ,
                        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
                    },
                    start_new_session=True,  # Ctrl-C is for this process to act on
                )
            return self._processes[thread]


def _reap(process: subprocess.Popen[bytes]) -> None:
    """Kill a process, close its pipes and wait for it to end."""
    with contextlib.suppress(OSError), process:
        process.kill()
    process.wait()
