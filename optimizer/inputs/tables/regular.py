"""Text with the same number of cells on every line, which pandas splits in half the time."""

from typing import TextIO

import numpy as np
import pandas as pd

from .sheet import Sheet, check_size, sheet_of
from .table import Indices

_BATCH = 2_000_000  # cells

# For each batch of a column's rows, their codes and the distinct cells that those stand for.
Batches = list[tuple[Indices, np.ndarray]]


def read_regular(source: str, data: bytes, text: TextIO, separator: str) -> Sheet | None:
    """None if a line is short, long, empty or broken, which takes a closer look."""
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    gaps, spare = divmod(data.count(separator.encode()), lines)
    if spare or b"\0" in data:
        return None
    check_size(source, lines, gaps + 1)
    try:
        columns = _split(text, separator, gaps + 1)
    except ValueError:
        return None
    if sum(len(codes) for codes, _ in columns[0]) != lines:
        return None
    merged = (_merged(columns.pop(0)) for _ in range(gaps + 1))
    return sheet_of(source, merged, np.full(lines, gaps + 1), separator)


def _split(text: TextIO, separator: str, width: int) -> list[Batches]:
    columns: list[Batches] = [[] for _ in range(width)]
    with pd.read_csv(
        text,
        sep=separator,
        header=None,
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        low_memory=False,
        chunksize=_BATCH // width,
    ) as frames:
        for frame in frames:
            for batches, (_, cells) in zip(columns, frame.items(), strict=True):
                codes, distinct = pd.factorize(cells.to_numpy())
                batches.append((codes.astype(np.int32), distinct))
    return columns


def _merged(batches: Batches) -> tuple[Indices, list[object]]:
    found, cells = pd.factorize(np.concatenate([distinct for _, distinct in batches]))
    parts = np.split(found.astype(np.int32), np.cumsum([len(distinct) for _, distinct in batches]))
    codes = [part[own] for part, (own, _) in zip(parts, batches, strict=False)]
    return np.concatenate(codes), cells.tolist()
