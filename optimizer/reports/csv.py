"""Writes tables as CSV that is safe to open in a spreadsheet."""

import numpy as np
import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(table: pd.DataFrame) -> str:
    """Return a table as CSV, with undefined measures empty and no text that reads as a formula."""
    safe = table.replace(np.inf, np.nan)
    for name in safe.columns:
        if pd.api.types.is_string_dtype(safe[name]):
            safe[name] = [_inert(text) for text in safe[name]]
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.12g")


def _inert(text: str) -> str:
    """Put an apostrophe, which marks a cell as text, before text that starts like a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text
