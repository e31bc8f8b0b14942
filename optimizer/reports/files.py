"""Writes a set of files so that a reader never finds half of one, or a mix of two runs."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

from .. import words
from ..errors import InputError

SUMMARY = "summary.json"

Files = Mapping[str, str | bytes]

_ASIDE = ".queueplan-{}.partial"
_SECONDS_TO_WAIT = 10  # for another run to finish writing
# How each table of results begins, which tells it from a user's own file of that name.
_TABLES = {
    "intervals.csv": (b"start,volume,required,on_duty,",),
    "shifts.csv": (b"shift,start,end,breaks,people,cost",),
    "frontier.csv": (b"target,achieved,", b"servers,"),
    "sites.csv": (b"site,folder,status,",),
}


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuses a folder that cannot take these files, before any work is spent on them."""
    names = list(names)
    if "\0" in str(folder):
        raise InputError(f"{str(folder)!r} cannot be the name of a folder.")
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not nearest.is_dir():
        raise InputError(f"Cannot write to {folder}: {nearest} is a file, not a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write to {folder}: permission denied.")
    sources = [source for source in inputs if os.path.exists(source)]
    for target in (folder / name for name in names):
        if os.path.isdir(target):
            raise InputError(f"Cannot write {target}: a folder has that name.")
        if os.path.exists(target) and any(map(target.samefile, sources)):
            raise InputError(f"{target} is an input, and would be overwritten: use another `out`.")
    _refuse_other_results(folder, names)


def write_files(folder: Path, files: Files) -> None:
    with claimed(folder) as write:
        write(files)


@contextlib.contextmanager
def claimed(folder: Path, withdrawn: Iterable[str] = ()) -> Iterator[Callable[[Files], None]]:
    """Keeps other runs out of a folder, and gives the function that writes into it.

    The `withdrawn` files are removed at once, along with any that a killed run left half-written.
    """
    with contextlib.ExitStack() as held:
        with _failure_named(folder):
            folder.mkdir(parents=True, exist_ok=True)
            _wait_for_lock(folder, held)
            for path in (*folder.glob(_ASIDE.format("*")), *map(folder.joinpath, withdrawn)):
                path.unlink(missing_ok=True)
        yield partial(_replace, folder)


def _replace(folder: Path, files: Files) -> None:
    """All are prepared aside. The summary goes first and returns last, to mark a whole set."""
    _refuse_other_results(folder, list(files))
    aside = {name: folder / _ASIDE.format(f"{os.getpid()}-{name}") for name in files}
    try:
        with _failure_named(folder):
            for name, content in files.items():
                _write(aside[name], as_bytes(content))
            if SUMMARY in files:
                (folder / SUMMARY).unlink(missing_ok=True)
            for name in sorted(files, key=lambda name: (name == SUMMARY, name not in _TABLES)):
                aside[name].replace(folder / name)
    finally:
        for path in aside.values():
            with contextlib.suppress(OSError):
                path.unlink()


def as_bytes(content: str | bytes) -> bytes:
    """A file name that is not valid Unicode may have found its way into the text."""
    return content.encode(errors="replace") if isinstance(content, str) else content


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _refuse_other_results(folder: Path, names: list[str]) -> None:
    """They would pass for part of the new set, and may be the only copy of someone's work."""
    others = [name for name in _TABLES if name not in names and _is_result(folder / name)]
    if others and SUMMARY in names:
        raise InputError(
            f"{folder} holds {words.listed(others)} from another kind of run, which this one "
            "would not replace: use another `out`, or move that run's files away."
        )


def _is_result(path: Path) -> bool:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return file.read(100).startswith(_TABLES[path.name])


def _wait_for_lock(folder: Path, held: contextlib.ExitStack) -> None:
    deadline = time.monotonic() + _SECONDS_TO_WAIT
    while not _lock(folder, held):
        if time.monotonic() > deadline:
            raise InputError(f"Another run is writing to {folder}: wait, or use another `out`.")
        time.sleep(0.05)


def _lock(folder: Path, held: contextlib.ExitStack) -> bool:
    """False if another run has it. The system lets go when a process ends, however it ends."""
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
def _failure_named(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror or error}.") from None
