"""Servers against seats: what each pair costs, and which pairs meet the targets."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...results.decisions import Tradeoff
from ...results.measures import per_hour
from ...sizing.goals import Mask, meets
from ..charts.axes import category_axis
from ..charts.chart import Chart, Mark
from ..charts.marks import Boxes
from ..charts.texts import Texts
from .page import Block, Note

_COLUMNS, _ROWS = 11, 9
_NEAR = {"solid": 0.01, "pale": 0.05}


def choice_map(result: Tradeoff) -> list[Block]:
    question, seats = result._question, result.seats or 0
    across = _around(result.servers, _COLUMNS, round(math.sqrt(question.load) / 4))
    up = _around(seats, _ROWS, math.ceil(seats / 5))
    state = question.states(*np.meshgrid(across, up))
    cost = per_hour(1, result.units is not None) * question.cost(state)
    met, chosen = meets(state, question.goals), np.outer(up == seats, across == result.servers)
    dearer = cost / result.cost - 1 if result.cost else np.where(cost > 0, np.inf, 0)
    chart = Chart(
        "Cost above the cheapest choice",
        category_axis([f"{count:,}" for count in across], "Servers"),
        category_axis([f"{count:,}" for count in up], "Seats"),
        list(_marks(dearer, met, chosen)),
        height=28 * _ROWS,
        grid="",
    )
    if question.goals:
        return [chart, Note("Every plain cell meets the targets. One marked × misses a target.")]
    return [chart, Note("No target is set, so any pair will do unless its queue grows for ever.")]


def _around(best: int, count: int, step: int) -> NDArray[np.int64]:
    """Even steps that take in `best`, and stay at 0 or above."""
    step = max(step, 1)
    return best + step * (np.arange(count) - min(count // 2, best // step))


def _marks(dearer: np.ndarray, met: Mask, chosen: Mask) -> Iterator[Mark]:
    def cells(some: Mask, style: str, label: str) -> Boxes:
        y, x = np.nonzero(some)
        return Boxes(x - 0.485, x + 0.485, y - 0.46, y + 0.46, style, label)

    yield cells(chosen, "strong", "Cheapest")
    rest = met & ~chosen
    for style, limit in _NEAR.items():
        yield cells(rest & (dearer <= limit), style, f"Within {limit:.0%}")
        rest = rest & (dearer > limit)
    yield cells(rest, "faint", "Dearer")
    yield cells(~met, "ruled-out", "Ruled out")
    y, x = np.nonzero(~chosen)
    yield Texts(x, y, list(map(_label, dearer[y, x], met[y, x])), style="cell")
    y, x = np.nonzero(chosen)
    yield Texts(x, y, ["cheapest"], style="inverse")


def _label(dearer: float, met: bool) -> str:
    if not met:
        return "×"
    if dearer >= 9.99:
        return ">999%"
    return f"+{max(dearer, 0):.{2 if dearer < 0.01 else 1 if dearer < 1 else 0}%}"
