"""Two rules for every table that people read: no idle columns, and one unit in a column."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from ..service.measures import Measure

Cells = TypeVar("Cells", bound=Collection[object])

_NO_AMOUNT = re.compile(r"-?|\D*0[0.]*\D*")  # such as "", "-", "0%" and "+0.0 pt"


def informative(columns: Mapping[str, Cells], keep: Collection[str] = ()) -> dict[str, Cells]:
    """Return the columns, less those that are all zero or blank, or that repeat an earlier one.

    Cells may be numbers or formatted text. The first column and those in `keep` always stay. In a
    table of one row, equal cells are taken for a coincidence.
    """
    kept: dict[str, Cells] = {}
    for title, cells in columns.items():
        repeats = len(cells) > 1 and any(_same(cells, other) for other in kept.values())
        if not kept or title in keep or not (repeats or all(map(_is_nothing, cells))):
            kept[title] = cells
    return kept


def in_one_unit(measure: Measure, values: Iterable[float | None]) -> list[str]:
    """Format a measure's values for one column or row, with all durations in the same unit."""
    cells = list(values)
    shown = ["-" if _is_unknown(value) else measure.show(value) for value in cells]
    units = {text.split()[-1] for text in shown if text != "-"}
    return durations(cells) if measure.spec.kind == "duration" and len(units) > 1 else shown


def durations(seconds: Sequence[float | None]) -> list[str]:
    """Format durations with the unit and the decimals that suit their median, or as a dash."""
    known = [value for value in seconds if value and math.isfinite(value)]
    usual = float(np.median(np.abs(known))) if known else 0
    size, unit = (1, "s") if usual < 100 else (60, "min") if usual < 6000 else (3600, "h")
    decimals = 0 if not usual or usual / size >= 20 else 1 if usual / size >= 1 else 2
    return [
        f"{value / size:,.{decimals}f} {unit}"
        if value is not None and math.isfinite(value)
        else "-"
        for value in seconds
    ]


def _is_unknown(cell: object) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _is_nothing(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_NO_AMOUNT.fullmatch(cell))
    return _is_unknown(cell) or cell == 0


def _same(cells: Iterable[object], others: Iterable[object]) -> bool:
    pairs = zip(cells, others, strict=True)
    return all(one == other or (_is_unknown(one) and _is_unknown(other)) for one, other in pairs)
