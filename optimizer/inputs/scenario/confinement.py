"""Keeps a scenario that came from elsewhere from naming any file outside its own folder."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import InputError

if TYPE_CHECKING:
    _SystemPath = Path
else:
    _SystemPath = type(Path())  # Python 3.11 cannot subclass `Path` itself

_MAX_NAME_BYTES, _MAX_DEPTH = 200, 5
_UNSAFE_PART = re.compile(  # on any system, so that saved work opens on all of them
    r'.*[<>:"|?*\x00-\x1f\ud800-\udfff].*|.*[. ]|(con|prn|aux|nul|com\d|lpt\d)(\..*)?|',
    re.IGNORECASE | re.DOTALL,
)


class ConfinedPath(_SystemPath):
    """The path of a scenario that may name only the files in its folder.

    The path carries the rule because every copy of a scenario keeps its path, and every key that
    names a file is looked up from it.
    """


def relative_name(given: str) -> str | None:
    """Return a name with forward slashes, or None if it could lead out of a folder."""
    parts = [part for part in re.split(r"[/\\]", given) if part != "."]
    if not parts or len(parts) > _MAX_DEPTH or any(map(_UNSAFE_PART.fullmatch, parts)):
        return None
    name = "/".join(parts)
    return None if given.startswith("~") or len(name.encode()) > _MAX_NAME_BYTES else name


def checked_name(given: str, key: str) -> str:
    """Return the relative name that a key holds, and refuse a full path or a web address."""
    if (name := relative_name(given)) is None:
        raise InputError(
            f"`{key}` is {given!r}, but an uploaded scenario can name only the files that are "
            "uploaded with it: give the file's name alone, such as calls.csv."
        )
    return name


def confined_file(folder: Path, given: str, key: str) -> Path:
    """Return the ordinary file in the folder that a key names, reached through no link."""
    name = checked_name(given, key)
    file = Path(folder, name)
    if not os.path.isfile(file) or file.resolve() != Path(folder).resolve() / name:
        raise InputError(f"`{key}` names {given!r}, which has not been uploaded.")
    return file
