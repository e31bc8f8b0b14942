"""Names for sites, and for their folders."""

import hashlib
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import takewhile
from pathlib import Path

_LONGEST = 50  # letters, of up to four bytes each
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # Windows keeps these names for itself


def file_names(files: Iterable[Path]) -> dict[Path, str]:
    """Each file's stem, with as much of its path as tells equal stems apart."""
    by_stem: defaultdict[str, list[Path]] = defaultdict(list)
    for file in files:
        by_stem[file.stem].append(file)
    names = {}
    for stem, same in by_stem.items():
        parts = [Path(os.path.abspath(file)).parent.parts for file in same]
        levels = takewhile(lambda level: len(set(level)) == 1, zip(*parts, strict=False))
        shared = len(list(levels))
        for file, own in zip(same, parts, strict=True):
            names[file] = "/".join([*own[shared:], stem])
    return names


def numbered(names: Iterable[str]) -> list[str]:
    """A second `north` becomes `north (2)`."""
    taken: dict[str, None] = {}
    for name in names:
        free, number = name, 1
        while free in taken:
            number += 1
            free = f"{name} ({number})"
        taken[free] = None
    return list(taken)


def folder_names(names: Sequence[str]) -> list[str]:
    """For distinct names, folders that are safe and distinct on any system.

    A name that is safe is kept. Any other is marked with its own hash and not with a number, so
    that its folder stays the same as other sites come and go.
    """
    folders = [name if _is_safe(name) else _marked(name) for name in names]
    uses = Counter(map(_folded, folders))
    return [
        folder if uses[_folded(folder)] == 1 else _marked(name)
        for name, folder in zip(names, folders, strict=True)
    ]


def _is_safe(name: str) -> bool:
    plain = re.fullmatch(r"\w([\w -]*\w)?", name) and unicodedata.is_normalized("NFC", name)
    return bool(plain) and len(name) <= _LONGEST and not _DEVICE.fullmatch(_folded(name))


def _marked(name: str) -> str:
    words = re.findall(r"\w+", unicodedata.normalize("NFC", name)[:_LONGEST])
    mark = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:10]
    return "-".join([*words, mark])


def _folded(name: str) -> str:
    """Equal for any two names that some file system takes for one."""
    return unicodedata.normalize("NFKD", name.upper().casefold())
