"""Results as strict JSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date, timedelta

import numpy as np

from .columns import Columns


def to_json(result: object) -> str:
    return json.dumps(_plain(result), indent=2, allow_nan=False) + "\n"


def _plain(value: object) -> object:
    if is_dataclass(value):
        keys = {field.name: field.metadata.get("json", field.name) for field in fields(value)}
        return {key: _plain(getattr(value, name)) for name, key in keys.items() if key}
    if isinstance(value, Columns):
        return _plain(value.records())
    if hasattr(value, "to_dict"):  # a DataFrame, recognised without importing pandas
        return _plain(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, timedelta):
        return value.total_seconds()
    return value.isoformat() if isinstance(value, date) else value
