"""The work on one site, wherever it is done. It touches no files."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass

import queueplan

from ..errors import InfeasibleError, InputError
from ..inputs.scenario.problem import LoadedScenario
from ..reports.files import Files
from ..reports.plan_files import plan_files
from ..results.plan import Plan
from ..results.sites import Row, row_of

Planner = Callable[[LoadedScenario], Plan]


@dataclass(frozen=True)
class Task:
    planner: Planner
    loaded: LoadedScenario
    wants_files: bool


@dataclass(frozen=True)
class Done:
    row: Row
    files: Files | None = None
    plan: Plan | None = None


def packed(task: Task) -> tuple[str, bytes]:
    """As bytes, which Dask passes on without taking them apart."""
    return queueplan.__version__, pickle.dumps(task)


def perform(version: str, payload: bytes) -> bytes:
    """Takes a packed task, and gives a pickled `Done`."""
    try:
        if version != queueplan.__version__:
            raise InputError(
                f"Version mismatch: its worker has queueplan {queueplan.__version__}. "
                f"Install {version} there."
            )
        task = _unpacked(payload)
        plan = task.planner(task.loaded)
        row = row_of(plan)
        done = Done(row, files=plan_files(plan)) if task.wants_files else Done(row, plan=plan)
    except Exception as error:
        done = Done(failure(error))
    return pickle.dumps(done)


def _unpacked(payload: bytes) -> Task:
    try:
        task: Task = pickle.loads(payload)
    except (ImportError, AttributeError, TypeError) as error:
        raise InputError(
            f"Version mismatch: its worker cannot read the task ({error}). Install the same "
            "versions of Python and of every package there."
        ) from None
    return task


def failure(error: Exception) -> Row:
    """Whatever goes wrong with one site, the others go on."""
    known = isinstance(error, InputError | InfeasibleError | WorkerLost)
    reason = str(error) if known else f"It could not be planned: {error!r}."
    status = "short" if isinstance(error, InfeasibleError) else "failed"
    return Row(status=status, reason=reason.replace("`", ""))


class WorkerLost(Exception):
    """The process that had a site is gone."""
