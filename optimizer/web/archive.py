"""Saves a piece of work as a zip, and opens one, or a bare scenario with its files.

Nothing is ever extracted by the name in a zip. Members are read into memory within the limits, and
only those that the scenario names are then stored, under names that the workspace has checked.
"""

import io
import stat
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath

from ..errors import InputError
from ..inputs.scenario.confinement import relative_name
from .calculations import OwnSchedule
from .fields import command_line
from .workspace import MAX_BYTES, MAX_FILES, SCENARIO, Workspace

SCHEDULE_FOLDER = "schedule/"  # a scenario has no key for today's schedule, so its place marks it
SCHEDULE_OPTIONS = "schedule-options.txt"  # how to read it, with one option of `check` on a line
MAX_MEMBERS = 3 * MAX_FILES  # as a zip also lists folders, and macOS adds a twin of each file

_FLAGS = {"staff_column": "--staff-column ", "where": "--where "}  # by the plan step's fields

Files = Mapping[str, bytes]


def saved_name(schedule: OwnSchedule) -> str:
    """Return the name of the user's own schedule in the zip."""
    return SCHEDULE_FOLDER + PurePosixPath(schedule.name).name


def check_command(schedule: OwnSchedule) -> str:
    """Return the command that checks the unpacked schedule as the plan step does."""
    return command_line(
        f"check {SCENARIO}", [("schedule", saved_name(schedule)), *schedule.answers]
    )


def zipped(work: Workspace) -> bytes:
    """Return a zip of the scenario, the files that it names, and any schedule."""
    stream = io.BytesIO()
    with work.lock, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        sources = {name: name for name in work.named_files() if name in work.files()}
        if schedule := OwnSchedule.of(work):
            sources.setdefault(saved_name(schedule), schedule.name)
            archive.writestr(SCHEDULE_OPTIONS, _options_text(schedule))
        archive.write(work.path, SCENARIO)
        for name, source in sources.items():
            archive.write(work.file(source), name)
    return stream.getvalue()


def _options_text(schedule: OwnSchedule) -> str:
    """Return the command for the user, as a comment, and then the options for the app to read."""
    lines = [
        "# To check your schedule as the app does, run this command in this folder:",
        f"#   {check_command(schedule)}",
        *(_FLAGS[name] + value for name, value in schedule.answers),
    ]
    return "\n".join(lines) + "\n"


def open_into(work: Workspace, chosen: Files) -> None:
    """Fill a new piece of work from the files that were chosen together, or from their one zip."""
    zips = [name for name in chosen if name.lower().endswith(".zip")]
    if zips and len(chosen) > 1:
        raise InputError("Choose one zip by itself, or a scenario together with its files.")
    files = _members(chosen[zips[0]]) if zips else chosen
    scenario = _scenario_among(files)
    work.load(files[scenario])
    folder = scenario.removesuffix(PurePosixPath(scenario).name)
    beside = {name.removeprefix(folder): files[name] for name in files if name.startswith(folder)}
    named = work.named_files()
    for name in named:
        if found := _match(name, named, beside):
            work.store(name, beside[found])
    schedules = [name for name in beside if name.startswith(SCHEDULE_FOLDER) and name not in named]
    if len(schedules) == 1:
        work.store(schedules[0], beside[schedules[0]])
        work.schedule = schedules[0]
        lines = beside.get(SCHEDULE_OPTIONS, b"").decode(errors="replace").splitlines()
        work.drafts["plan"] = {
            key: "\n".join(line.removeprefix(flag) for line in lines if line.startswith(flag))
            for key, flag in _FLAGS.items()
        }


def _scenario_among(files: Files) -> str:
    scenarios = [name for name in files if name.lower().endswith(".toml")]
    if not scenarios:
        raise InputError(
            "There is no scenario here. Choose a saved zip, or a file ending in .toml."
        )
    if len(scenarios) > 1:
        raise InputError(f"There are {len(scenarios)} scenarios here. Open one at a time.")
    return scenarios[0]


def _match(name: str, named: list[str], files: Files) -> str | None:
    """Return the chosen file that stands for a name in the scenario, unless there is doubt.

    A browser sends no folders, and Windows ignores the case of a name.
    """
    if name in files:
        return name
    last = PurePosixPath(name).name.casefold()
    rivals = [other for other in named if PurePosixPath(other).name.casefold() == last]
    found = [file for file in files if file.casefold() in (name.casefold(), last)]
    return found[0] if len(found) == len(rivals) == 1 else None


def _members(content: bytes) -> dict[str, bytes]:
    """Return the files in a zip by their names, without those that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if len(members) > MAX_MEMBERS or sum(each.file_size for each in members) > MAX_BYTES:
                raise InputError(
                    f"A zip may hold at most {MAX_MEMBERS} files and folders, of "
                    f"{MAX_BYTES // 10**6} MB together when unpacked."
                )
            files = {}
            for member in members:
                if not member.is_dir() and not member.filename.startswith("__MACOSX/"):
                    name = _checked_member(member)
                    with archive.open(member) as file:  # no more than it declares, even if it lies
                        files[name] = file.read(member.file_size)
            return files
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise InputError(
            "This zip cannot be read: it is damaged, or has a password. Unpack it, and choose the "
            "scenario together with its files."
        ) from None


def _checked_member(member: zipfile.ZipInfo) -> str:
    """Return the name of an ordinary file inside the zip's folder, and refuse anything else."""
    name = relative_name(member.filename)
    if name is None or stat.S_ISLNK(member.external_attr >> 16):
        raise InputError(
            f"The zip holds {member.filename!r}, which is not an ordinary file in its own folder."
        )
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("This zip is compressed in an unusual way. Unpack it, and open its files.")
    return name
