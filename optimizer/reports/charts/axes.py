"""What an axis spans, and where its ticks are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...service.measures import Measure
from ...vocabulary import Site

_MIN_SPAN = {"share": 0.001, "duration": 0.01, "count": 0.01}
_MIN_FILL = 1 / 3  # of an axis, that the values must span for it to reach their best end


@dataclass(frozen=True)
class Axis:
    """The values at the two ends of an axis, and its ticks as pairs of a value and a label.

    Ticks that would touch each other are left out when the chart is drawn, unless the axis is
    `nominal`: its labels are names, which a reader cannot work out from their neighbours.
    """

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    title: str = ""
    nominal: bool = False

    def titled(self, title: str) -> "Axis":
        """Return the axis with this title."""
        return replace(self, title=title)

    def padded(self, room: float) -> "Axis":
        """Return the axis extended by `room`, in its own units, at both ends."""
        return replace(self, low=self.low - room, high=self.high + room)


def value_axis(*values: ArrayLike, whole: bool = False, steps: int = 4) -> Axis:
    """Return an axis that takes in every finite value, in about `steps` round steps.

    Give a 0 among the values to start from zero. With `whole`, the ticks are whole numbers.
    """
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


def money_axis(site: Site, *values: ArrayLike, steps: int = 4) -> Axis:
    """Return an axis for amounts in the site's currency. Give a 0 among the values for bars."""
    axis = value_axis(*values, steps=steps)
    return replace(axis, ticks=[(at, site.money(at)) for at, _ in axis.ticks])


def measure_axis(measure: Measure, *values: ArrayLike, timed: bool = True, steps: int = 4) -> Axis:
    """Return an axis for a measure, in the one unit in which people read it.

    It reaches the measure's best value, zero or 100%, unless that would squeeze the values into a
    small part of it. Give a 0 among the values for bars.
    """
    kind, finite = measure.spec.kind, _finite(values)
    best = int(kind == "share" and measure.spec.more_is_better)
    span = np.ptp(finite) if finite.size else 0
    if span < _MIN_SPAN[kind] or span >= _MIN_FILL * np.abs(finite - best).max():
        finite = np.r_[finite, best, abs(best - _MIN_SPAN[kind])]
    size, unit = (0.01, "%") if kind == "share" else (1, "")
    if kind == "duration" and timed:
        size, unit = (1, " s") if finite.max() < 150 else (60, " min")
    axis = value_axis(finite / size, steps=steps)
    ticks = [(at * size, text + unit) for at, text in axis.ticks]
    return Axis(axis.low * size, axis.high * size, ticks)


def category_axis(labels: Sequence[str], title: str = "") -> Axis:
    """Return an axis with these categories at 0, 1, 2 and so on.

    It is nominal unless every label has a digit, as numbers and dates do.
    """
    nominal = not all(any(map(str.isdigit, label)) for label in labels)
    return Axis(-0.5, len(labels) - 0.5, list(enumerate(labels)), title, nominal)


def _finite(values: Sequence[ArrayLike]) -> np.ndarray:
    flat = np.concatenate([np.asarray(each, dtype=float).ravel() for each in values])
    return np.asarray(flat[np.isfinite(flat)])
