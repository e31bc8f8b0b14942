"""Gives sites distinct names."""

import os
from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path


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
