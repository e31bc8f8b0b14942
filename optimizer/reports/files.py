"""Writes a set of files so that a reader never finds half of one, or a mix of two runs.

The folder is locked, every file is written under a temporary name, and only then is the old set
exchanged for the new one by renaming. A folder with summary.json holds one whole run. A
roster's set includes its calendars, in a folder of their own that users may add their files to.
"""

import contextlib
import hashlib
import os
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import BinaryIO

from .. import formatting
from ..errors import InputError, check_file_name

SUMMARY, ROSTER, PEOPLE, CALENDARS = "summary.json", "roster.csv", "people.csv", "calendars"
MONTHS = "months.csv"

Files = Mapping[str, str | bytes]

_TEMPORARY_NAME = ".queueplan-{}.partial"
_SECONDS_TO_WAIT = 10  # for another run to finish writing
_OWNER_FILE_LIFE = 24 * 3600  # seconds, after which it is taken for what a crash left behind
# How each table of results begins, which tells it from a user's own file of that name.
_TABLE_HEADERS = {
    "intervals.csv": (b"start,volume,required,on_duty,",),
    "shifts.csv": (b"shift,start,end,breaks,people,cost",),
    "frontier.csv": (b"target,achieved,", b"servers,"),
    "seats.csv": (b"seats,p_abandon,",),
    "days.csv": (b"date,volume,p_abandon,", b"date,volume,service_level,", b"date,volume,wait_"),
    "options.csv": (b"name,staffing,meets_targets,",),
    "changes.csv": (b"name,change,shift,",),
    "sites.csv": (b"site,folder,status,",),
    MONTHS: (b"month,volume,required_fte,headcount,serving_fte,",),
    PEOPLE: (b"name,contract,shifts,hours,idle_hours,",),
}
_COMMON_NAMES = (PEOPLE, ROSTER, MONTHS, "options.csv")  # which users give to their own files
_ROSTER_HEADER = b"name,shift,start,end,breaks"
_WORKBOOK, _SHEETS = "plan.xlsx", (b"Summary", b"Days", b"Intervals")


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Raise InputError if a folder cannot take these files, before any work is spent on them.

    `inputs` are the files that the run reads, which must not be overwritten.
    """
    names = list(names)
    if "\0" in str(folder):
        raise InputError(f"{str(folder)!r} cannot be the name of a folder.")
    check_file_name(folder)
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not nearest.is_dir():
        raise InputError(f"Cannot write to {folder}: {nearest} is a file, not a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write to {folder}: permission denied.")
    for inner in {(folder / name).parent for name in names} - {folder}:
        check_folder(inner, [], [])
    sources = [source for source in inputs if os.path.exists(source)]
    for target in (folder / name for name in names):
        if os.path.isdir(target):
            raise InputError(f"Cannot write {target}: a folder has that name.")
        if os.path.exists(target) and any(map(target.samefile, sources)):
            raise InputError(f"{target} is an input, and would be overwritten: use another `out`.")
        if os.path.isfile(target):
            _refuse_open_file(target)
    _refuse_other_results(folder, names)
    _refuse_users_files(folder, names)


def calendar_product(file_name: str) -> str:
    """Return the PRODID that marks a calendar as written by queueplan, under this very name.

    A copy that a user has made under another name thus counts as their own file.
    """
    name = unicodedata.normalize("NFC", file_name.casefold()).encode(errors="replace")
    return f"-//queueplan//roster {hashlib.sha256(name).hexdigest()[:10]}//EN"


def write_files(folder: Path, files: Files) -> None:
    """Write the files into a folder as one set, in place of any earlier set."""
    with claimed(folder) as write:
        write(files)


@contextlib.contextmanager
def claimed(folder: Path, withdrawn: Iterable[str] = ()) -> Iterator[Callable[[Files], None]]:
    """Lock a folder against other runs, and yield the function that writes a set of files into it.

    The `withdrawn` files are removed at once, along with any that a killed run left half-written.
    """
    with contextlib.ExitStack() as held:
        with _explaining_os_error(folder):
            folder.mkdir(parents=True, exist_ok=True)
            _wait_for_lock(folder, held)
            for path in (
                *folder.glob(_TEMPORARY_NAME.format("*")),
                *(folder / CALENDARS).glob(_TEMPORARY_NAME.format("*")),
                *map(folder.joinpath, withdrawn),
            ):
                path.unlink(missing_ok=True)
        yield partial(_replace_files, folder)


def _replace_files(folder: Path, files: Files) -> None:
    """Write every file under a temporary name, and then exchange the new set for the old one."""
    _refuse_other_results(folder, list(files))
    _refuse_users_files(folder, list(files))
    names = sorted(files, key=lambda name: (name == SUMMARY, name not in _TABLE_HEADERS))
    try:
        with _explaining_os_error(folder):
            for name in names:
                (folder / name).parent.mkdir(exist_ok=True)
                _write(_temporary(folder / name, "new"), as_bytes(files[name]))
            earlier = _calendars_in(folder) if ROSTER in files else []
            _exchange([folder / name for name in names], earlier)
    finally:
        _discard(_temporary(folder / name, "new") for name in names)


def _exchange(targets: list[Path], earlier: list[Path]) -> None:
    """Move all the old files out before any new one comes in, and undo that if a move fails.

    The last target, which is the summary, leaves first and arrives last, to mark a whole set.
    The `earlier` files leave too, whether or not a new one takes their place.
    """
    old = [*earlier, *targets]
    try:
        for target in reversed(old):
            if os.path.islink(target) or os.path.isfile(target):
                with _explaining_locked_file(target):
                    target.replace(_temporary(target, "old"))
        for target in targets:
            with _explaining_locked_file(target):
                _temporary(target, "new").replace(target)
    except BaseException:
        with contextlib.suppress(OSError):  # stopping early leaves no summary, and still no mix
            _restore(targets, old)
        raise
    _discard(_temporary(target, "old") for target in old)


def _restore(targets: list[Path], old: list[Path]) -> None:
    """Take out the new files that have arrived, and then bring back the old ones."""
    for target in reversed(targets):
        if not _temporary(target, "new").exists():
            target.unlink()
    for target in old:
        if os.path.lexists(kept := _temporary(target, "old")):
            kept.rename(target)


def _temporary(target: Path, age: str) -> Path:
    """Return this process's hidden name for the "old" or the "new" version of a file."""
    return target.with_name(_TEMPORARY_NAME.format(f"{os.getpid()}-{age}-{target.name}"))


def _discard(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()


def _refuse_open_file(target: Path) -> None:
    """Refuse a file that is open in a spreadsheet program.

    Windows locks such a file. Elsewhere it could be replaced, but saving it would bring the old
    run back, and the only sign is the owner file that Excel or LibreOffice keeps beside it.
    """
    windows = sys.platform == "win32"
    if windows or os.access(target, os.R_OK | os.W_OK):  # only Windows guards a read-only file
        with _explaining_os_error(target.parent), _explaining_locked_file(target):
            target.open("r+b").close()
    for owner in map(target.with_name, (f"~${target.name}", f".~lock.{target.name}#")):
        if not windows and _is_recent(owner):
            raise InputError(
                f"{target} seems to be open in Excel or another program: close it, or use another "
                f"`out`. If it is not open, delete the hidden file {owner}."
            )


def _is_recent(owner: Path) -> bool:
    try:
        return time.time() - owner.stat().st_mtime < _OWNER_FILE_LIFE
    except OSError:
        return False


@contextlib.contextmanager
def _explaining_locked_file(target: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise InputError(
            f"Cannot replace {target}: it is open in Excel or another program, or is read-only. "
            "Close it and run again, or use another `out`."
        ) from None


def as_bytes(content: str | bytes) -> bytes:
    """Return a file's content as UTF-8, with "?" for whatever cannot be encoded.

    A file name that is not valid Unicode may have found its way into the text.
    """
    return content.encode(errors="replace") if isinstance(content, str) else content


def _write(path: Path, content: bytes) -> None:
    """Write a file, and wait until it is on the disk unless it is a calendar.

    Waiting for each of a large team's calendars would take seconds, and they only repeat
    roster.csv. A power cut may thus leave one empty, which the next run replaces.
    """
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        if not path.stem.endswith(".ics"):
            os.fsync(file.fileno())


def _refuse_other_results(folder: Path, names: list[str]) -> None:
    """Raise InputError if the folder holds results that a set of these names would not replace.

    They would pass for part of the new set, and may be the only copy of someone's work.
    """
    known = (_WORKBOOK, *_TABLE_HEADERS)
    others = [name for name in known if name not in names and _is_result(folder / name)]
    if ROSTER not in names and _calendars_in(folder):
        others.append(f"{CALENDARS}/")
    if others and SUMMARY in names:
        raise InputError(
            f"{folder} holds {formatting.listed(others)} from another kind of run, which this one "
            "would not replace: use another `out`, or move that run's files away."
        )


def _refuse_users_files(folder: Path, names: list[str]) -> None:
    """Raise InputError if a set of files would replace any that queueplan did not write.

    Users often call their own team people.csv, their rota roster.csv and their volumes months.csv.
    """
    calendars = [name for name in names if name.startswith(f"{CALENDARS}/")]
    for name in [*(name for name in _COMMON_NAMES if name in names), *calendars]:
        if os.path.isfile(path := folder / name) and path.stat().st_size and not _is_result(path):
            raise InputError(
                f"{path} is not as queueplan writes it, and would be overwritten: use another "
                "`out`, or move that file away."
            )


def _calendars_in(folder: Path) -> list[Path]:
    """Return the calendars that an earlier run has left in a folder."""
    return [path for path in (folder / CALENDARS).glob("*.ics") if _is_result(path)]


def _is_result(path: Path) -> bool:
    """Return whether a file's content shows that queueplan wrote it."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with _explaining_os_error(path.parent), _explaining_locked_file(path), path.open("rb") as file:
        if path.name == _WORKBOOK:
            return _has_sheets_of_a_plan(file)
        if path.suffix == ".ics":
            return calendar_product(path.name).encode() in file.read(200)
        if path.name == ROSTER:  # a rota made by hand may have the same columns, but stands alone
            return file.read(100).startswith(_ROSTER_HEADER) and path.with_name(SUMMARY).exists()
        return file.read(100).startswith(_TABLE_HEADERS[path.name])


def _has_sheets_of_a_plan(file: BinaryIO) -> bool:
    import zipfile  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(file) as archive:
            listing = archive.read("xl/workbook.xml")
    except (zipfile.BadZipFile, KeyError):
        return False
    return all(b'name="%s"' % sheet in listing for sheet in _SHEETS)


def _wait_for_lock(folder: Path, held: contextlib.ExitStack) -> None:
    deadline = time.monotonic() + _SECONDS_TO_WAIT
    while not _try_lock(folder, held):
        if time.monotonic() > deadline:
            raise InputError(f"Another run is writing to {folder}: wait, or use another `out`.")
        time.sleep(0.05)


def _try_lock(folder: Path, held: contextlib.ExitStack) -> bool:
    """Lock a folder until `held` closes, or return False if another run has the lock.

    The system releases the lock when a process ends, however it ends.
    """
    try:
        with contextlib.ExitStack() as tried:
            if sys.platform == "win32":
                flags = os.O_CREAT | os.O_EXCL | os.O_TEMPORARY
                tried.callback(os.close, os.open(folder / ".queueplan-lock", flags))
            else:
                import fcntl

                tried.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            held.enter_context(tried.pop_all())
    except OSError as error:
        # Any other error is a file system without locks, such as some network drives.
        return not isinstance(error, BlockingIOError | FileExistsError)
    return True


@contextlib.contextmanager
def _explaining_os_error(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror or error}.") from None
