"""What an axis spans, and where its ticks are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...service.measures import MEASURES, Measure

_LEAST_SPAN = {"share": 0.001, "duration": 0.01, "count": 0.01}


@dataclass(frozen=True)
class Axis:
    """Ticks that would touch each other are left out when the chart is drawn."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    title: str = ""

    def titled(self, title: str) -> "Axis":
        return replace(self, title=title)

    def padded(self, room: float) -> "Axis":
        return replace(self, low=self.low - room, high=self.high + room)


def value_axis(*values: ArrayLike, whole: bool = False, steps: int = 4) -> Axis:
    """Round ticks that take in every finite value. Give a 0 to start from zero."""
    finite = _finite(values)
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    if high - low <= 1e-9 * abs(high):
        low, high = sorted((0.0, high or 1.0))
    rough = max((high - low) / steps, whole)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough * 0.85)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    ticks = [(at * step, f"{at * step:,.11g}") for at in range(first, last + 1)]
    if len(ticks) > 3 and last - high / step > 0.6:  # most of the last step would be empty
        return Axis(first * step, high + 0.1 * step, ticks[:-1])
    return Axis(first * step, last * step, ticks)


def measure_axis(measure: Measure, *values: ArrayLike, timed: bool = True, steps: int = 4) -> Axis:
    """From the measure's perfect value, in the unit in which people read it."""
    kind = MEASURES[measure.name].kind
    ends = [0, _LEAST_SPAN[kind]] if measure.within is None else [1, 1 - _LEAST_SPAN[kind]]
    finite = _finite([*values, ends])
    size, unit = (0.01, "%") if kind == "share" else (1, "")
    if kind == "duration" and timed:
        size, unit = (1, " s") if finite.max() < 150 else (60, " min")
    axis = value_axis(finite / size, steps=steps)
    ticks = [(at * size, text + unit) for at, text in axis.ticks]
    return Axis(axis.low * size, axis.high * size, ticks)


def category_axis(labels: Sequence[str], title: str = "") -> Axis:
    """The categories are at 0, 1, 2 and so on."""
    return Axis(-0.5, len(labels) - 0.5, list(enumerate(labels)), title)


def _finite(values: Sequence[ArrayLike]) -> np.ndarray:
    flat = np.concatenate([np.asarray(each, dtype=float).ravel() for each in values])
    return np.asarray(flat[np.isfinite(flat)])
