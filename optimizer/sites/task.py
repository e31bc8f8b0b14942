"""The planning of one site, as it is sent to a worker and back. It touches no files."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass

import queueplan

from ..errors import InfeasibleError, InputError
from ..inputs.scenario.problem import LoadedScenario
from ..planning.search.parallel import using_cores
from ..reports.files import Files
from ..reports.plan_files import plan_files
from ..results.plan import Plan
from ..results.sites import Row, row_of

Planner = Callable[[LoadedScenario], Plan]


class WorkerLost(Exception):
    """The worker that was planning a site has died or cannot be reached."""


@dataclass(frozen=True)
class SiteTask:
    """One site to plan, whether its files are wanted in place of the `Plan`, and its cores."""

    planner: Planner
    loaded: LoadedScenario
    wants_files: bool
    cores: int


@dataclass(frozen=True)
class SiteResult:
    """A site's row of the table, with its files or its plan unless it failed."""

    row: Row
    files: Files | None = None
    plan: Plan | None = None


def pack_task(task: SiteTask) -> tuple[str, bytes]:
    """Return this version of queueplan and the pickled task.

    Dask passes bytes on without taking them apart.
    """
    return queueplan.__version__, pickle.dumps(task)


def run_task(version: str, payload: bytes) -> bytes:
    """Plan a packed task and return a pickled `SiteResult`, whose row reports any error."""
    try:
        if version != queueplan.__version__:
            raise InputError(
                f"Version mismatch: its worker has queueplan {queueplan.__version__}. "
                f"Install {version} there."
            )
        task = _unpack_task(payload)
        with using_cores(task.cores):
            plan = task.planner(task.loaded)
            files = plan_files(plan) if task.wants_files else None
        result = SiteResult(row_of(plan), files, None if task.wants_files else plan)
    except Exception as error:
        result = SiteResult(failure_row(error))
    return pickle.dumps(result)


def _unpack_task(payload: bytes) -> SiteTask:
    try:
        task: SiteTask = pickle.loads(payload)
    except (ImportError, AttributeError, TypeError) as error:
        raise InputError(
            f"Version mismatch: its worker cannot read the task ({error}). Install the same "
            "versions of Python and of every package there."
        ) from None
    return task


def failure_row(error: Exception) -> Row:
    """Return the row of a site that raised this error, so that the other sites can go on."""
    known = isinstance(error, InputError | InfeasibleError | WorkerLost)
    reason = str(error) if known else f"It could not be planned: {error!r}."
    status = "short" if isinstance(error, InfeasibleError) else "failed"
    return Row(status=status, reason=reason.replace("`", ""))
