"""Copies a scenario on this machine, with the files that it names, into a piece of work.

The user named it on the command line, so unlike an upload it may name files anywhere. The copy of
a file from outside its folder lies beside the copy of the scenario, whose key is changed to match.
"""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

from ..errors import InputError, TablePath, located
from ..inputs.scenario import Scenario
from ..inputs.scenario.confinement import relative_name
from ..inputs.scenario.scenario import file_keys, named_source, toml_text
from .workspace import MAX_BYTES, SCENARIO, Workspace, upload_name


def copy_scenario(path: Path, work: Workspace) -> None:
    """Fill an empty piece of work from a scenario file, and only read the originals."""
    Scenario.load(path)
    with located(path):
        work.write(toml_text(path.read_bytes()))
        for place, key, given in _named_files(work.read()):
            original = Path(str(named_source(given, key, path)))
            name = relative_name(given)
            if name is None or name.casefold() == SCENARIO:
                name = _unused_name(upload_name(original.name), work)
                work.update({place: name})
            work.store(name, _content(original, key))


def _named_files(value: object, place: TablePath = ()) -> Iterator[tuple[TablePath, str, str]]:
    """Yield the place, the last key and the text of each value that names a file."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _named_files(item, (*place, key))
    elif isinstance(value, list) and place == ("option",):
        for index, item in enumerate(value):
            yield from _named_files(item, (*place, index))
    elif isinstance(value, str):
        yield from ((place, key, value) for key, _ in file_keys({str(place[-1]): value}))


def _unused_name(name: str, work: Workspace) -> str:
    """Return the name, with a number in front if the scenario already uses it."""
    used = {each.partition("/")[0].casefold() for each in work.named_files()}
    names = (f"{number}-{name}" if number > 1 else name for number in count(1))
    return next(each for each in names if each.casefold() not in used)


def _content(file: Path, key: str) -> bytes:
    """Return a file's bytes, or just enough of them for the piece of work to refuse it."""
    try:
        with file.open("rb") as stream:
            return stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot read {file}, which `{key}` names: {reason}.") from None
