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
from .workspace import MAX_BYTES, MAX_FILES, SCENARIO, Workspace

SCHEDULE_FOLDER = "schedule/"  # a scenario has no key for today's schedule, so its place marks it
SCHEDULE_OPTIONS = "schedule-options.txt"  # how to read it, with one option of `check` on a line
MAX_MEMBERS = 3 * MAX_FILES  # as a zip also lists folders, and macOS adds a twin of each file

_FLAGS = {"staff_column": "--staff-column ", "where": "--where "}  # by the plan step's fields

Files = Mapping[str, bytes]


def saved_schedule(work: Workspace) -> str | None:
    """Return the name of the user's own schedule in the zip, if there is one."""
    if work.schedule is None or work.schedule not in work.files():
        return None
    return SCHEDULE_FOLDER + PurePosixPath(work.schedule).name


def schedule_options(work: Workspace) -> list[str]:
    """Return the options with which the command line reads the schedule as the plan step does."""
    typed = work.drafts.get("plan", {}) if saved_schedule(work) else {}
    lines = ((key, line.strip()) for key in _FLAGS for line in typed.get(key, "").splitlines())
    return [_FLAGS[key] + line for key, line in lines if line]


def zipped(work: Workspace) -> bytes:
    """Return a zip of the scenario, the files that it names, and any schedule."""
    stream = io.BytesIO()
    with work.lock, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        sources = {name: name for name in work.named_files() if name in work.files()}
        if work.schedule and (name := saved_schedule(work)):
            sources.setdefault(name, work.schedule)
        archive.write(work.path, SCENARIO)
        for name, source in sources.items():
            archive.write(work.file(source), name)
        if options := schedule_options(work):
            archive.writestr(SCHEDULE_OPTIONS, "\n".join(options) + "\n")
    return stream.getvalue()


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
