"""What the plan step can work out, each as a call of one public function on a copy of the work.

The copy is taken when the job starts, so that the user may go on editing. The function writes its
files through `out`, as it does for the command line.
"""

import hashlib
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import queueplan

from ..errors import InfeasibleError, InputError, in_table
from ..inputs.scenario import Scenario
from ..inputs.tables.reader import naming_files_within
from ..vocabulary import Words, capitalized
from .fields import field, respelt
from .jobs import Job
from .settings_edits import reworded, with_sections
from .settings_form import dotted
from .workspace import Workspace, value_at

KINDS = ("plan", "check", "compare", "tradeoff")
_SCHEDULE_SETTINGS = {"schedule", "staff_column"}


@dataclass(frozen=True)
class OwnSchedule:
    """The name of the user's own schedule among the uploads, and how to read it."""

    name: str
    staff_column: str | None
    where: tuple[str, ...]

    @classmethod
    def of(cls, work: Workspace) -> "OwnSchedule | None":
        """Return the work's schedule with the plan step's answers about it, if it has one."""
        if work.schedule is None or work.schedule not in work.files():
            return None
        typed = work.drafts.get("plan", {})
        where = tuple(filter(None, map(str.strip, typed.get("where", "").splitlines())))
        return cls(work.schedule, typed.get("staff_column", "").strip() or None, where)

    @property
    def answers(self) -> list[tuple[str, str]]:
        """The name and value of each setting that says how to read it."""
        column = [("staff_column", self.staff_column)] if self.staff_column else []
        return [*column, *(("where", each) for each in self.where)]


@dataclass(frozen=True)
class Inputs:
    """What a result depends on. Two are equal if they must give the same result."""

    keys: Mapping[str, Any]
    digests: Mapping[str, str]  # of each file, by its name
    schedule: OwnSchedule | None


@dataclass(frozen=True)
class Snapshot:
    """The scenario and the files that it reads, as they were at one moment."""

    text: str
    files: Mapping[str, bytes]
    inputs: Inputs

    @classmethod
    def of(cls, work: Workspace, schedule: OwnSchedule | None) -> "Snapshot":
        """Return the work as it is now. A file that is missing is left for the job to refuse."""
        with work.lock:
            wanted = {*work.named_files(), schedule and schedule.name}
            files = {name: work.file(name).read_bytes() for name in work.files() if name in wanted}
            digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
            return cls(work.text(), files, Inputs(work.read(), digests, schedule))


@dataclass(frozen=True)
class Written:
    """The files that a job wrote, by their names, and whether the user stopped it early."""

    files: Mapping[str, Path]
    was_stopped: bool


@dataclass(frozen=True)
class Failure:
    """Why a job has no result, in the labels' words, and the step on which to mend that."""

    message: str
    step: Literal["demand", "settings", "files", "schedule"] | None


def offered_kinds(work: Workspace) -> tuple[str, ...]:
    """Return the calculations that suit the work, by whether its servers work shifts."""
    keys = work.read()
    if value_at(keys, ("queue", "servers")) is not None:
        return ("check", "tradeoff", "compare")
    if value_at(keys, ("costs", "server")) is not None and not keys.get("shift"):
        return ("tradeoff",)
    return ("plan", "check", "compare")


def title_of(job: Job, words: Words) -> str:
    """Return what a job works out, as a heading."""
    return {
        "plan": "Shift plan",
        "check": "Check of your schedule" if inputs_of(job).schedule else "Today's service",
        "compare": "Comparison of options",
        "tradeoff": f"Choice of {words.servers} and {words.seats}",
    }[job.kind]


def inputs_of(job: Job) -> Inputs:
    """Return what a job of the plan step was made from."""
    assert isinstance(job.inputs, Inputs)
    return job.inputs


def calculate(snapshot: Snapshot, job: Job) -> Written:
    """Run the job's public function on the snapshot, and return the files that it wrote."""
    copy, out = _copy_of(job), job.folder / "out"
    copy.folder.mkdir()
    try:
        copy.write(snapshot.text)
        for name, content in snapshot.files.items():
            copy.store(name, content)
        with naming_files_within(copy.folder):
            stopped = _call(job, copy, out)
    finally:
        shutil.rmtree(copy.folder, ignore_errors=True)
    paths = sorted(path for path in out.rglob("*") if path.is_file())
    files = {path.relative_to(out).as_posix(): path for path in paths}
    return Written(files, was_stopped=stopped == "interrupt")


def failure_of(job: Job, words: Words) -> Failure | None:
    """Return why a job failed, or None if it has not."""
    error = job.error
    if error is None:
        return None
    if not isinstance(error, InputError | InfeasibleError):
        return Failure(
            f"queueplan met an unexpected error ({type(error).__name__}: {plain(job, error)}). "
            "Your work is unchanged. The window in which you started queueplan has the details.",
            None,
        )
    fields = [field(dotted((*error.table, setting)), words) for setting in error.settings]
    message = re.sub(  # a table's heading, such as [targets.day], becomes "Targets, day"
        r"^\[\[?([\w.]+)\]\]?", lambda m: capitalized(m[1].replace(".", ", ")), plain(job, error)
    )
    return Failure(with_sections(respelt(reworded(message), fields)), _step_at_fault(job, error))


def plain(job: Job, message: object) -> str:
    """Return a message without the folder of the job's copy of the work."""
    return _copy_of(job).plain(message)


def _copy_of(job: Job) -> Workspace:
    return Workspace(job.owner, job.folder)


def _call(job: Job, copy: Workspace, out: Path) -> str | None:
    """Call the job's public function, and return why it stopped early if it did."""
    scenario, own = _one_site(copy.scenario()), inputs_of(job).schedule
    schedule: dict[str, Any] = {}
    if own:
        file = copy.file(own.name)
        schedule = {"schedule": file, "staff_column": own.staff_column, "where": own.where}
    if job.kind == "check":
        queueplan.check(scenario, out=out, **schedule)
        return None
    if job.kind == "plan":
        return queueplan.plan(scenario, out=out, progress=job.report, cancel=job.cancel).stopped
    if job.kind == "compare":
        return queueplan.compare(
            scenario, out=out, progress=job.report, cancel=job.cancel, **schedule
        ).stopped
    return queueplan.tradeoff(
        scenario=scenario, out=out, progress=job.report, cancel=job.cancel
    ).stopped


def _one_site(scenario: Scenario) -> Scenario:
    from ..sites.listing import has_every_queue  # brings in the solver

    if has_every_queue(scenario):
        with in_table("forecast"):
            raise InputError("The app works on one queue at a time: choose one as the `queue`.")
    return scenario


def _step_at_fault(
    job: Job, error: InputError | InfeasibleError
) -> Literal["demand", "settings", "files", "schedule"] | None:
    """Return the step that holds the table, the setting or the file that an error names."""
    inputs, message = inputs_of(job), plain(job, error)

    def names(file: object) -> bool:
        return isinstance(file, str) and bool(re.search(rf"(?<![\w.-]){re.escape(file)}", message))

    if isinstance(error, InfeasibleError):
        return None if job.cancel.is_set() else "settings"
    if "has not been uploaded" in message:
        return "files"
    if error.table:
        return "demand" if error.table[0] == "forecast" else "settings"
    if inputs.schedule and (names(inputs.schedule.name) or _SCHEDULE_SETTINGS & {*error.settings}):
        return "schedule"
    forecast = value_at(inputs.keys, ("forecast", "file")) or inputs.keys.get("forecast")
    if not forecast or names(forecast):
        return "demand"
    return "schedule" if inputs.schedule and "where" in error.settings else "settings"
