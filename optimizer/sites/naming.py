"""Gives sites distinct names, and folders that are safe on any file system."""

import hashlib
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import takewhile
from pathlib import Path

_MAX_LENGTH = 50  # letters, of up to four bytes each
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # Windows keeps these names for itself


def file_names(files: Iterable[Path]) -> dict[Path, str]:
    """Name each file by its stem, with as much of its path as tells equal stems apart."""
    by_stem: defaultdict[str, list[Path]] = defaultdict(list)
    for file in files:
        by_stem[file.stem].append(file)
    names = {}
    for stem, namesakes in by_stem.items():
        parts = [Path(os.path.abspath(file)).parent.parts for file in namesakes]
        levels = takewhile(lambda level: len(set(level)) == 1, zip(*parts, strict=False))
        shared = len(list(levels))
        for file, folders in zip(namesakes, parts, strict=True):
            names[file] = "/".join([*folders[shared:], stem])
    return names


def numbered(names: Iterable[str]) -> list[str]:
    """Make names distinct by numbering repeats: a second `north` becomes `north (2)`."""
    taken: dict[str, None] = {}
    for name in names:
        free, number = name, 1
        while free in taken:
            number += 1
            free = f"{name} ({number})"
        taken[free] = None
    return list(taken)


def folder_names(names: Sequence[str]) -> list[str]:
    """Return a folder for each of these distinct names, safe and distinct on any file system.

    A name that is safe is kept. Any other gets a hash of itself rather than a number, so that its
    folder stays the same as other sites come and go.
    """
    folders = [name if _is_safe(name) else _with_hash(name) for name in names]
    uses = Counter(map(_folded, folders))
    return [
        folder if uses[_folded(folder)] == 1 else _with_hash(name)
        for name, folder in zip(names, folders, strict=True)
    ]


def _is_safe(name: str) -> bool:
    plain = re.fullmatch(r"\w([\w -]*\w)?", name) and unicodedata.is_normalized("NFC", name)
    return bool(plain) and len(name) <= _MAX_LENGTH and not _RESERVED.fullmatch(_folded(name))


def _with_hash(name: str) -> str:
    """Return the first words of a name, followed by a hash of all of it."""
    words = re.findall(r"\w+", unicodedata.normalize("NFC", name)[:_MAX_LENGTH])
    suffix = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:10]
    return "-".join([*words, suffix])


def _folded(name: str) -> str:
    """Return a key that is equal for any two names that some file system treats as the same."""
    return unicodedata.normalize("NFKD", name.upper().casefold())
