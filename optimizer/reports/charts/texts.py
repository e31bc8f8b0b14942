"""Words and figures inside a chart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from queueplan.models.queue import Floats

from .svg import LINE_HEIGHT, RIGHT_MARGIN, Frame, text, text_width

_SAMPLES = 60  # between two points of a curve


@dataclass(frozen=True)
class Texts:
    """Each is `lift` pixels above its point, and is left out if it would cover an earlier one."""

    x: ArrayLike
    y: ArrayLike
    texts: Sequence[str]
    lift: float = 0
    style: str = "value"

    def svg(self, frame: Frame) -> str:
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
        for x, y, content in zip(frame.across(self.x), frame.up(self.y), self.texts, strict=True):
            yield content, [(_inside(frame, x, text_width(content) / 2), y - self.lift)]


@dataclass(frozen=True)
class CurveTexts(Texts):
    """They keep off the curve through their points. Those nearest to the `first` go first."""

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
            # Off to the side and nearer to another point, it would be read as that one's.
            own = [p for p in clear if p == over or _distances(points, p, half).argmin() == at]
            yield self.texts[at], own


def _inside(frame: Frame, x: float, half: float) -> float:
    """The nearest middle at which a text is neither cut off nor among the ticks."""
    return min(max(x, frame.left - 4 + half), frame.right + RIGHT_MARGIN - half)


def _distances(points: Floats, middle: tuple[float, float], half: float) -> Floats:
    """From the box of a text."""
    outside = np.abs(points.T - middle) - (half, LINE_HEIGHT / 2 + 1)
    return np.asarray(np.hypot(*np.maximum(outside, 0).T))


def _sampled(points: Floats) -> Floats:
    known = np.arange(points.shape[1])
    between = np.linspace(0, known[-1], _SAMPLES * known[-1] + 1)
    return np.array([np.interp(between, known, values) for values in points])
