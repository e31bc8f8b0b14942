"""Plans sites on the workers of a Dask scheduler."""

import contextlib
import logging
import re
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError, Future
from importlib import import_module
from typing import Any

from ..errors import InputError
from .task import SiteTask, WorkerLost, pack_task, run_task
from .workers import Workers

SECONDS_TO_CONNECT = 10  # and as long again for a first worker
SECONDS_TO_RETURN = 60  # for a worker, once all have gone
_NO_SCHEDULER = "The scheduler stopped answering, or was restarted."
_SAME_VERSIONS = "Install the same versions on the scheduler, the workers and this machine."
_MUST_MATCH = ("python", "dask", "distributed", "queueplan", "numpy", "pandas")


@contextlib.contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Connect to the scheduler at `address`, and yield its workers once there is one."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError(
            "`cluster` needs Dask: install it with pip install 'queueplan[cluster]'."
        ) from None
    with _dask_logs_silenced(), contextlib.closing(_connect(distributed, address)) as client:
        try:
            client.wait_for_workers(1, timeout=SECONDS_TO_CONNECT)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers: start some with dask worker {address}."
            ) from None
        yield _Cluster(client, distributed.KilledWorker, _version_mismatch(client))


def _connect(distributed: Any, address: str) -> Any:
    """Return a Dask client, or raise an InputError that says why there can be none."""
    try:
        return distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except Exception as error:  # of many kinds, for a malformed address alone
        # A scheduler of another release answers, but takes other arguments or names the versions.
        if re.search("keyword argument|positional argument|version", str(error), re.IGNORECASE):
            raise InputError(
                f"Version mismatch: the scheduler at {address} answers, but not as Dask "
                f"{distributed.__version__} expects ({error}). {_SAME_VERSIONS}"
            ) from None
        raise InputError(
            f"No Dask scheduler answers at {address!r}, the `cluster` ({error}): start one, and "
            "give its address, such as tcp://127.0.0.1:8786."
        ) from None


def _version_mismatch(client: Any) -> str:
    """Say which versions differ from this machine's, if any do.

    A cluster may work in spite of them, so they are told only as the likely cause of a failure.
    """
    try:
        found = client.get_versions(packages=["queueplan"])
    except OSError:
        return ""  # the scheduler has gone, which the run finds out and reports
    local = _versions(found["client"])
    places = [("the scheduler", found["scheduler"])]
    places += [("a worker", worker) for worker in found["workers"].values()]
    differences = dict.fromkeys(
        f"{place} has {name} {version} ({local[name]} here)"
        for place, report in places
        for name, version in _versions(report).items()
        if local.get(name, version) != version
    )
    return f"Version mismatch: {'; '.join(differences)}. {_SAME_VERSIONS} " if differences else ""


def _versions(report: Mapping[str, Any]) -> dict[str, str]:
    """Return the versions that matter in one machine's report, such as 3.12 for Python 3.12.4."""
    packages = report["packages"]
    return {
        name: ".".join(packages[name].split(".")[: 2 if name == "python" else None])
        for name in _MUST_MATCH
        if packages.get(name)
    }


@contextlib.contextmanager
def _dask_logs_silenced() -> Iterator[None]:
    """Hide Dask's traceback for each lost connection, which the table of sites reports."""
    with contextlib.ExitStack() as restored:
        for logger in map(logging.getLogger, ("distributed.client", "distributed.core", "asyncio")):
            restored.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield


class _Cluster:
    """A pool of Dask workers, whose scheduler gives a dead worker's tasks to another."""

    def __init__(self, client: Any, killed: type[Exception], mismatch: str) -> None:
        self._client, self._killed, self._version_mismatch = client, killed, mismatch
        self._last_seen = time.monotonic()

    def submit(self, task: SiteTask) -> Future[bytes]:
        future: Future[bytes] = Future()

        def relay_result(remote: Any) -> None:
            try:
                future.set_result(remote.result())
            except self._killed:
                future.set_exception(self._lost("Every worker that took it died."))
            except CancelledError:
                future.set_exception(self._lost(_NO_SCHEDULER))
            except BaseException as error:  # asyncio's own cancellation is no Exception
                future.set_exception(self._lost(f"The cluster could not plan it: {error!r}."))

        # A result that is lost with the last worker never comes. Waiting for it in a callback
        # would block Dask's one thread for those, and keep Python from ever exiting.
        remote = self._client.submit(run_task, *pack_task(task), pure=False)
        threading.Thread(target=relay_result, args=(remote,), daemon=True).start()
        return future

    def capacity(self) -> int:
        try:
            if self._client.status != "running":
                raise OSError
            threads: int = sum(self._client.nthreads().values())
        except OSError:
            raise self._lost(_NO_SCHEDULER) from None
        if threads:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > SECONDS_TO_RETURN:
            raise self._lost("The scheduler has no workers left.")
        return 2 * threads

    def cores_each(self, sites: int) -> int:
        return 1  # Dask runs a task on each of a worker's threads

    def _lost(self, reason: str) -> WorkerLost:
        return WorkerLost(self._version_mismatch + reason)
