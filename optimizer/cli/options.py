"""Turns the options that were typed into a queue. `inputs/definitions.py` lists the options."""

from dataclasses import fields
from typing import Any

from ..errors import InputError, suggestion
from ..inputs.queue import Queue, Stage

Values = dict[str, Any]  # the options of a group that were typed, by their library names


def queue_from(values: Values) -> Queue:
    """Return the queue that the options of the `QUEUE` group describe."""
    if "stages" in values:
        values = {**values, "stages": [_parse_stage(text) for text in values["stages"]]}
    return Queue(**values)


def _parse_stage(text: str) -> Stage:
    """Parse the value of one --stage, such as `places=6,patience=2min`."""
    known = [field.name for field in fields(Stage)]
    settings: dict[str, str] = {}
    for part in text.split(","):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals or key in settings:
            raise InputError(f"`stages` must look like places=6,patience=2min, not {text!r}.")
        if key not in known:
            raise InputError(f"`stages` has the unknown key {key!r}: {suggestion(key, known)}")
        settings[key] = value
    return Stage(**settings)
