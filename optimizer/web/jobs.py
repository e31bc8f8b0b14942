"""Runs long work on threads of its own, so that no request waits for it, and keeps its outcome.

A job belongs to one piece of work, and has a folder of its own. Its task calls a public function
with the job's `report` as `progress` and its `cancel` event, while pages read the job's state.
"""

import logging
import secrets
import shutil
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from flask import current_app

from ..errors import InfeasibleError, InputError

MAX_RUNNING = 2  # in the whole server
MAX_KEPT = 20  # for each piece of work
_SECONDS_TO_STOP = 10  # how long a shutdown waits for the jobs

_log = logging.getLogger(__name__)


class LimitError(InputError):
    """A job cannot start, because too many are running or kept. The message says what to do."""


@dataclass(eq=False)
class Job:
    """One run of a task. Only the job's own thread changes it, and any thread may read it."""

    id: str
    owner: str  # the id of the piece of work
    kind: str
    folder: Path
    inputs: object  # what it was made from, by which its page can tell that it is out of date
    started: datetime = field(default_factory=datetime.now)
    cancel: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    done: float = 0
    cost: float | None = None  # the latest that was reported
    result: Any = None  # what the task returned
    error: BaseException | None = None

    @property
    def state(self) -> Literal["running", "stopping", "failed", "finished"]:
        """How far the job has got. One that was stopped and has a result is finished."""
        if not self.ended.is_set():
            return "stopping" if self.cancel.is_set() else "running"
        return "finished" if self.error is None else "failed"

    def report(self, done: float, cost: float | None) -> None:
        """Record the share of the work that is done, and the best cost if one is given."""
        self.done = max(self.done, done)
        if cost is not None:
            self.cost = cost


class Jobs:
    """All the jobs of one server, each with a folder inside `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._jobs: dict[str, Job] = {}
        self._is_closed = False

    def start(
        self, owner: str, kind: str, task: Callable[[Job], object], inputs: object = None
    ) -> Job:
        """Start a task on a new thread and return its job, or raise `LimitError`.

        The owner's failed jobs of this kind are forgotten, as this is another try at them.
        """
        for job in self.of(owner):
            if job.kind == kind and job.state == "failed":
                self.delete(job)
        with self._lock:
            self._check_limits(owner)
            name = secrets.token_hex(8)
            job = Job(name, owner, kind, self._folder / name, inputs)
            job.folder.mkdir(parents=True)
            threading.Thread(target=_run, args=(job, task), name="job", daemon=True).start()
            self._jobs[name] = job
        return job

    def find(self, owner: str, job_id: str) -> Job | None:
        """Return the owner's job with this id, if there is one."""
        job = self._jobs.get(job_id)
        return job if job and job.owner == owner else None

    def of(self, owner: str) -> list[Job]:
        """Return the owner's jobs, with the newest first."""
        return [job for job in reversed([*self._jobs.values()]) if job.owner == owner]

    def running(self) -> list[Job]:
        """Return the jobs of any owner that have not ended."""
        return [job for job in [*self._jobs.values()] if not job.ended.is_set()]

    def delete(self, job: Job) -> None:
        """Forget a job that has ended, and remove its files."""
        if not job.ended.is_set():
            raise InputError("This is still running: stop it before you delete it.")
        with self._lock:
            self._jobs.pop(job.id, None)
        shutil.rmtree(job.folder, ignore_errors=True)

    def drop_orphans(self, is_open: Callable[[str], bool]) -> None:
        """Cancel the jobs whose owner is no longer open, and delete those that have ended."""
        for job in [*self._jobs.values()]:
            if not is_open(job.owner):
                job.cancel.set()
                if job.ended.is_set():
                    self.delete(job)

    def close(self) -> None:
        """Cancel every job, start no more, and wait a short while for them to end."""
        with self._lock:
            self._is_closed = True
        running, deadline = self.running(), time.monotonic() + _SECONDS_TO_STOP
        for job in running:
            job.cancel.set()
        for job in running:
            job.ended.wait(max(0, deadline - time.monotonic()))

    def _check_limits(self, owner: str) -> None:
        if self._is_closed:
            raise LimitError("queueplan is closing, so it starts nothing new.")
        if len(self.running()) >= MAX_RUNNING:
            raise LimitError(
                f"At most {MAX_RUNNING} calculations can run at once. Wait for one to finish, or "
                "stop it."
            )
        if len(self.of(owner)) >= MAX_KEPT:
            raise LimitError(
                f"At most {MAX_KEPT} results are kept for one piece of work. Delete one that you "
                "no longer need."
            )


def jobs() -> Jobs:
    """Return the running app's jobs."""
    store: Jobs = current_app.extensions["jobs"]
    return store


def _run(job: Job, task: Callable[[Job], object]) -> None:
    """Run a job's task, and record its result or whatever it raised."""
    try:
        job.result = task(job)
    except BaseException as error:
        if not isinstance(error, InputError | InfeasibleError):
            _log.exception("A calculation failed.")
        job.error = error.with_traceback(None)  # the frames hold the search's large arrays
    finally:
        job.ended.set()
