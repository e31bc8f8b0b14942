"""SVG elements, and the place on the canvas of each value."""

import unicodedata
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from queueplan.models.queue import Floats

from .axes import Axis

LINE_HEIGHT, RIGHT_MARGIN = 14, 14  # pixels
_LETTER = 7.4  # pixels wide, which is generous as the reader's font is not known


@dataclass(frozen=True)
class Frame:
    """The plotting area, in pixels from the top left. What lies outside is drawn at its edge."""

    x: Axis
    y: Axis
    left: float
    right: float
    top: float
    bottom: float

    def across(self, values: ArrayLike) -> Floats:
        """Return the horizontal pixel position of each value."""
        return _placed(values, self.x, self.left, self.right)

    def up(self, values: ArrayLike) -> Floats:
        """Return the vertical pixel position of each value."""
        return _placed(values, self.y, self.bottom, self.top)


def path(outline: str, style: str) -> str:
    """Return a path element with the CSS class `style`, or nothing if the outline is empty."""
    return f'<path class="{style}" d="{outline}"/>' if outline else ""


def text(x: float, y: float, content: str, style: str) -> str:
    """Return a text element whose line has its middle at `y`.

    It escapes the content, and is the only way for text to get into a chart.
    """
    return f'<text class="{style}" x="{x:.1f}" y="{y + 4:.1f}">{escape(content)}</text>'


def text_width(content: str) -> float:
    """Return an estimate of the text's width, in pixels."""

    def letters(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%":
            return 1.7
        return 0.6 if letter in " ,.:-il" else 1.2 if letter.isupper() else 1.03

    return _LETTER * sum(map(letters, content))


def shortened(content: str, width: float) -> str:
    """Return text cut to `width` pixels.

    The middle is cut out, as names that begin alike often differ at the end.
    """
    if text_width(content) <= width:
        return content
    ends = range(min(len(content) // 2, int(width)), 0, -1)
    tried = (f"{content[:kept]}…{content[-kept:]}" for kept in ends)
    return next((each for each in tried if text_width(each) <= width), "…")


def wrapped(content: str, width: float) -> list[str]:
    """Return text on one or two lines of `width` pixels, shortened where it still does not fit."""
    words = content.split()
    fitting = (n for n in range(len(words), 1, -1) if text_width(" ".join(words[:n])) <= width)
    first = next(fitting, 1)
    return [shortened(" ".join(line), width) for line in (words[:first], words[first:]) if line]


def _placed(values: ArrayLike, axis: Axis, start: float, end: float) -> Floats:
    share = (np.atleast_1d(np.asarray(values, dtype=float)) - axis.low) / (axis.high - axis.low)
    return np.asarray(start + np.clip(share, 0, 1) * (end - start)).round(1)
