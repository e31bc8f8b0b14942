"""Tables as CSV."""

import numpy as np
import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(table: pd.DataFrame) -> str:
    """An undefined measure is an empty cell, and no text can be taken for a formula."""
    safe = table.replace(np.inf, np.nan)
    for name in safe.columns:
        if pd.api.types.is_string_dtype(safe[name]):
            safe[name] = [_inert(text) for text in safe[name]]
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.12g")


def _inert(text: str) -> str:
    """A leading apostrophe is how spreadsheets mark a cell as text."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text
