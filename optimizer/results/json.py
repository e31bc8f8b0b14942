"""Writes results as strict JSON, in which an infinite or missing number is null.

A dataclass field's `json` metadata renames its key, or leaves the field out if it is None. A field
whose metadata has `optional` is left out whenever its value is None.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date, timedelta

import numpy as np

from .columns import Columns


def to_json(result: object) -> str:
    """Return a result as indented JSON text that ends with a newline."""
    return json.dumps(_jsonable(result), indent=2, allow_nan=False) + "\n"


def _jsonable(value: object) -> object:
    """Return the value in the types that `json` writes, with durations in seconds."""
    if is_dataclass(value):
        keys = {
            field.name: field.metadata.get("json", field.name)
            for field in fields(value)
            if not (field.metadata.get("optional") and getattr(value, field.name) is None)
        }
        return {key: _jsonable(getattr(value, name)) for name, key in keys.items() if key}
    if isinstance(value, Columns):
        return _jsonable(value.records())
    if hasattr(value, "to_dict"):  # a DataFrame, recognised without importing pandas
        return _jsonable(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, timedelta):
        return value.total_seconds()
    return value.isoformat() if isinstance(value, date) else value
