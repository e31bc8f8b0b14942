"""The marks that a chart can show: lines, bands, boxes, points and text.

Positions are in the axes' units, and a `style` is a CSS class. A mark with a `label` appears in the
legend, if it draws anything.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from queueplan.models.queue import Floats

from .svg import LINE_HEIGHT, RIGHT_MARGIN, Frame, path, text, text_width

_SHAPES = {
    "dot": "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "cross": "m-3.5-3.5l7 7m0-7l-7 7",
    "choice": "m0-8l8 8l-8 8l-8-8z",
}
_SAMPLES = 60  # between two points of a curve
_SWATCH = "M1 1h22v12h-22z"
# Told apart by lightness and pattern, as well as by colour.
PART_STYLES = ("part-1", "part-2", "part-3", "part-4", "part-5", "part-6")


@dataclass(frozen=True)
class Line:
    """A line through points, which is broken wherever a value is not finite."""

    x: ArrayLike
    y: ArrayLike
    style: str
    label: str = ""

    def svg(self, frame: Frame) -> str:
        """Return one path for all the unbroken stretches."""
        runs = (_polyline(frame.across(x), frame.up(y)) for x, y in _finite_runs(self.x, self.y))
        return path("".join(runs), f"line {self.style}")

    def swatch(self) -> str:
        """Return a short line for the legend."""
        return path("M0 7h24", f"line {self.style}")


@dataclass(frozen=True)
class Band:
    """The area between a lower and an upper line."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    style: str
    label: str = ""

    def svg(self, frame: Frame) -> str:
        """Return one path with a closed outline for each unbroken stretch."""
        outlines = (
            _polyline(frame.across(np.r_[x, x[::-1]]), frame.up(np.r_[high, low[::-1]])) + "z"
            for x, low, high in _finite_runs(self.x, self.low, self.high)
        )
        return path("".join(outlines), self.style)

    def swatch(self) -> str:
        """Return a filled box for the legend."""
        return path(_SWATCH, self.style)


@dataclass(frozen=True)
class Boxes:
    """Rectangles, such as the columns of a bar chart."""

    left: ArrayLike
    right: ArrayLike
    bottom: ArrayLike
    top: ArrayLike
    style: str
    label: str = ""

    def svg(self, frame: Frame) -> str:
        """Return one path for all the rectangles that have an area."""
        across, up = map(frame.across, (self.left, self.right)), (self.bottom, self.top)
        sides = np.array(np.broadcast_arrays(*across, *map(frame.up, up))).T
        outlines = (
            f"M{left:g} {bottom:g}V{top:g}H{right:g}V{bottom:g}z"
            for left, right, bottom, top in sides[np.isfinite(sides).all(axis=1)].tolist()
            if left != right and bottom != top
        )
        return path("".join(outlines), self.style)

    def swatch(self) -> str:
        """Return a filled box for the legend."""
        return path(_SWATCH, self.style)


@dataclass(frozen=True)
class Points:
    """A symbol at each point. An infinite value is marked at the chart's edge."""

    x: ArrayLike
    y: ArrayLike
    shape: Literal["dot", "cross", "choice"]
    label: str = ""

    def svg(self, frame: Frame) -> str:
        """Return one path for all the points that are not NaN."""
        places = np.array(np.broadcast_arrays(frame.across(self.x), frame.up(self.y))).T
        known = places[~np.isnan(places).any(axis=1)].tolist()
        return path("".join(f"M{x:g} {y:g}{_SHAPES[self.shape]}" for x, y in known), self.shape)

    def swatch(self) -> str:
        """Return one symbol for the legend."""
        return path(f"M12 7{_SHAPES[self.shape]}", self.shape)


def steps(left: ArrayLike, width: float, values: ArrayLike) -> tuple[Floats, Floats]:
    """Return the x and y of a stepped line with a level for each interval.

    A NaN breaks the line wherever two intervals do not touch.
    """
    starts = np.asarray(left, dtype=float)
    x, y = np.c_[starts, starts + width].ravel(), np.repeat(np.asarray(values, dtype=float), 2)
    gaps = 2 * np.flatnonzero(np.diff(starts) > width) + 2
    return np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan)


def stacked(parts: Mapping[str, ArrayLike]) -> list[Boxes]:
    """Return the boxes of a column for each category, with its parts one above another."""
    heights = np.array([np.asarray(each, dtype=float) for each in parts.values()])
    tops, at = heights.cumsum(axis=0), np.arange(heights.shape[1])
    half = min(0.36, len(at) / 14) if len(at) < 100 else 0.5
    return [
        Boxes(at - half, at + half, top - height, top, style, label)
        for label, height, top, style in zip(parts, heights, tops, PART_STYLES, strict=False)
    ]


def _finite_runs(*series: ArrayLike) -> Iterator[Floats]:
    """Yield each stretch in which all the series are finite, with a row for each series."""
    table = np.array(np.broadcast_arrays(*series), dtype=float)
    known = np.flatnonzero(np.isfinite(table).all(axis=0))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        if run.size:
            yield table[:, run]


def _polyline(x: Floats, y: Floats) -> str:
    """Return the path through some pixels, without the needless ones inside level stretches."""
    needed = np.ones(len(x), dtype=bool)
    needed[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
    points = zip(x[needed].tolist(), y[needed].tolist(), strict=True)
    return "M" + " ".join(f"{across:g} {up:g}" for across, up in points)


@dataclass(frozen=True)
class Texts:
    """Labels, each `lift` pixels above its point. One that would cover another is left out."""

    x: ArrayLike
    y: ArrayLike
    texts: Sequence[str]
    lift: float = 0
    style: str = "value"

    def svg(self, frame: Frame) -> str:
        """Return a text element for each label, at the first of its places that is free."""
        drawn: dict[tuple[float, float, float], str] = {}
        for content, places in self._places(frame):
            half = text_width(content) / 2
            for x, y in places:
                if x == _inside(frame, x, half) and all(
                    abs(x - u) > half + other + 5 or abs(y - v) > LINE_HEIGHT
                    for u, v, other in drawn
                ):
                    drawn[x, y, half] = text(x, y, content, self.style)
                    break
        return "".join(drawn.values())

    def _places(self, frame: Frame) -> Iterator[tuple[str, list[tuple[float, float]]]]:
        """Yield each label with the places where it may go, the best first."""
        for x, y, content in zip(frame.across(self.x), frame.up(self.y), self.texts, strict=True):
            yield content, [(_inside(frame, x, text_width(content) / 2), y - self.lift)]


@dataclass(frozen=True)
class CurveTexts(Texts):
    """Labels that keep off the curve through their points.

    Those nearest to the point whose index is `first` are placed first.
    """

    lift: float = 17
    first: int = 0

    def _places(self, frame: Frame) -> Iterator[tuple[str, list[tuple[float, float]]]]:
        points = np.array([frame.across(self.x), frame.up(self.y)])
        curve = _sampled(points)
        for at in np.argsort(np.abs(np.arange(len(self.texts)) - self.first), kind="stable"):
            (x, y), half = points[:, at], text_width(self.texts[at]) / 2
            aside, over = half + 9, (_inside(frame, x, half), y - self.lift)
            tried = [over, (x + aside, y - 9), (x - aside, y - 9), (x + aside, y)]
            clear = [place for place in tried if _distances(curve, place, half + 3).min() > 0]
            # Off to the side and nearer to another point, a label would be read as that point's.
            yield (
                self.texts[at],
                [
                    place
                    for place in clear
                    if place == over or _distances(points, place, half).argmin() == at
                ],
            )


def _inside(frame: Frame, x: float, half: float) -> float:
    """Return the nearest x at which centred text is neither cut off nor among the ticks."""
    return min(max(x, frame.left - 4 + half), frame.right + RIGHT_MARGIN - half)


def _distances(points: Floats, middle: tuple[float, float], half: float) -> Floats:
    """Return each point's distance from the box of a text, whose half-width is `half`."""
    outside = np.abs(points.T - middle) - (half, LINE_HEIGHT / 2 + 1)
    return np.asarray(np.hypot(*np.maximum(outside, 0).T))


def _sampled(points: Floats) -> Floats:
    """Return closely spaced points along the straight lines between the given ones."""
    known = np.arange(points.shape[1])
    between = np.linspace(0, known[-1], _SAMPLES * known[-1] + 1)
    return np.array([np.interp(between, known, values) for values in points])
