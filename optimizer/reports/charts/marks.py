"""What a chart can show. A mark with a `label` appears in the legend, if it draws anything."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from queueplan.models.queue import Floats

from .svg import Frame, path

_SHAPES = {
    "dot": "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "cross": "m-3.5-3.5l7 7m0-7l-7 7",
    "choice": "m0-8l8 8l-8 8l-8-8z",
}
_SWATCH = "M1 1h22v12h-22z"
# Told apart by lightness and pattern, as well as by colour.
PART_STYLES = ("part-1", "part-2", "part-3", "part-4", "part-5", "part-6")


@dataclass(frozen=True)
class Line:
    """It is broken wherever a value is not finite."""

    x: ArrayLike
    y: ArrayLike
    style: str
    label: str = ""

    def svg(self, frame: Frame) -> str:
        runs = (_through(frame.across(x), frame.up(y)) for x, y in _runs(self.x, self.y))
        return path("".join(runs), f"line {self.style}")

    def swatch(self) -> str:
        return path("M0 7h24", f"line {self.style}")


@dataclass(frozen=True)
class Band:
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    style: str
    label: str = ""

    def svg(self, frame: Frame) -> str:
        outlines = (
            _through(frame.across(np.r_[x, x[::-1]]), frame.up(np.r_[high, low[::-1]])) + "z"
            for x, low, high in _runs(self.x, self.low, self.high)
        )
        return path("".join(outlines), self.style)

    def swatch(self) -> str:
        return path(_SWATCH, self.style)


@dataclass(frozen=True)
class Boxes:
    left: ArrayLike
    right: ArrayLike
    bottom: ArrayLike
    top: ArrayLike
    style: str
    label: str = ""

    def svg(self, frame: Frame) -> str:
        across, up = map(frame.across, (self.left, self.right)), (self.bottom, self.top)
        sides = np.array(np.broadcast_arrays(*across, *map(frame.up, up))).T
        outlines = (
            f"M{left:g} {bottom:g}V{top:g}H{right:g}V{bottom:g}z"
            for left, right, bottom, top in sides[np.isfinite(sides).all(axis=1)].tolist()
            if left != right and bottom != top
        )
        return path("".join(outlines), self.style)

    def swatch(self) -> str:
        return path(_SWATCH, self.style)


@dataclass(frozen=True)
class Points:
    """An endless value is marked at the edge."""

    x: ArrayLike
    y: ArrayLike
    shape: Literal["dot", "cross", "choice"]
    label: str = ""

    def svg(self, frame: Frame) -> str:
        places = np.array(np.broadcast_arrays(frame.across(self.x), frame.up(self.y))).T
        known = places[~np.isnan(places).any(axis=1)].tolist()
        return path("".join(f"M{x:g} {y:g}{_SHAPES[self.shape]}" for x, y in known), self.shape)

    def swatch(self) -> str:
        return path(f"M12 7{_SHAPES[self.shape]}", self.shape)


def steps(left: ArrayLike, width: float, values: ArrayLike) -> tuple[Floats, Floats]:
    """The outline of a value for each interval, broken where the intervals do not touch."""
    starts = np.asarray(left, dtype=float)
    x, y = np.c_[starts, starts + width].ravel(), np.repeat(np.asarray(values, dtype=float), 2)
    gaps = 2 * np.flatnonzero(np.diff(starts) > width) + 2
    return np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan)


def stacked(parts: Mapping[str, ArrayLike]) -> list[Boxes]:
    """A column for each category, with its parts one above another."""
    heights = np.array([np.asarray(each, dtype=float) for each in parts.values()])
    tops, at = heights.cumsum(axis=0), np.arange(heights.shape[1])
    half = min(0.36, len(at) / 14) if len(at) < 100 else 0.5
    return [
        Boxes(at - half, at + half, top - height, top, style, label)
        for label, height, top, style in zip(parts, heights, tops, PART_STYLES, strict=False)
    ]


def _runs(*series: ArrayLike) -> Iterator[Floats]:
    table = np.array(np.broadcast_arrays(*series), dtype=float)
    known = np.flatnonzero(np.isfinite(table).all(axis=0))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        if run.size:
            yield table[:, run]


def _through(x: Floats, y: Floats) -> str:
    """Points in the middle of a level stretch add only bytes."""
    needed = np.ones(len(x), dtype=bool)
    needed[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
    points = zip(x[needed].tolist(), y[needed].tolist(), strict=True)
    return "M" + " ".join(f"{across:g} {up:g}" for across, up in points)
