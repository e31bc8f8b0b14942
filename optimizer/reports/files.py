"""Writes a set of files so that a reader never finds half of one, or a mix of two runs."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..errors import InputError

SUMMARY = "summary.json"

Files = Mapping[str, str | bytes]


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuses a folder that cannot take these files, before any work is spent on them."""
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


def write_files(folder: Path, files: Files) -> None:
    """All are prepared aside. The summary goes first and returns last, to mark a whole set."""
    aside = {name: folder / f".{name}.partial" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            _write(aside[name], content.encode() if isinstance(content, str) else content)
        if SUMMARY in files:
            (folder / SUMMARY).unlink(missing_ok=True)
        for name in sorted(files, key=SUMMARY.__eq__):
            aside[name].replace(folder / name)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror or error}.") from None
    finally:
        for path in aside.values():
            with contextlib.suppress(OSError):
                path.unlink()


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
