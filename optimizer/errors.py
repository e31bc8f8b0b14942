"""The ways in which a question has no answer.

A message puts the name of a setting in backticks (`arrival_rate`), so that each front end can
show it as its user wrote it: an option, a scenario key or an argument.
"""

import difflib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """The input is wrong, and the message says where and what to do."""


class InfeasibleError(Exception):
    """The targets cannot be met or the queue is unstable; the message says what would work."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best that had been found."""

    def __init__(self, result: Any) -> None:
        self.result = result


def rename_settings(message: str, names: Mapping[str, str]) -> str:
    """The message with each `setting` that is in `names` spelt the user's way."""
    return re.sub(r"`(\w+)`", lambda found: names.get(found[1], found[0]), message)


def suggestion(typed: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown name: the nearest one, or all of them."""
    names = list(known)
    nearest = difflib.get_close_matches(typed.lower(), names, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"use one of {', '.join(names)}."


def check_file_name(name: str | os.PathLike[str]) -> None:
    """Refuse a name that the system's encoding of file names cannot hold."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError as error:
        raise InputError(
            f"{os.fspath(name)!r} cannot be the name of a file while names are in "
            f"{error.encoding}: set the environment variable PYTHONUTF8=1, or use another name."
        ) from None


@contextmanager
def located(place: object) -> Iterator[None]:
    """Starts the message of any bad input with the file or table that it is in."""
    try:
        yield
    except InputError as error:
        if place is None:
            raise
        raise InputError(f"{place}: {error}") from None
