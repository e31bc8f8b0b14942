"""Lays out a chart's axes and marks, and draws them as SVG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from queueplan.models.queue import Floats

from .axes import Axis
from .marks import Band, Boxes, Line, Points, Texts
from .svg import LINE_HEIGHT, RIGHT_MARGIN, Frame, path, text, text_width

Mark = Line | Band | Boxes | Points | Texts

FULL, HALF, THIRD = 900, 438, 284  # widths, in pixels


@dataclass(frozen=True)
class Drawn:
    """A chart that is ready for the page, with a swatch and a label for each entry of its legend.

    `svg` and the swatches are markup. The title and the labels are text, still to be escaped.
    """

    title: str
    svg: str
    legend: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Chart:
    """Marks on a pair of axes. Sizes are in pixels.

    `left` is the least left margin, with which charts above each other are lined up.
    """

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    width: int = FULL
    height: int = 170  # of the plotting area
    left: float = 0
    grid: str = "y"  # the axes whose ticks have a line

    @property
    def margin(self) -> float:
        """The width to the left of the plotting area, which holds the vertical axis's labels."""
        labels = max((text_width(label) for _, label in self.y.ticks), default=0)
        return max(self.left, round(labels) + 10 + 20 * bool(self.y.title))

    def drawn(self) -> Drawn:
        """Return the chart's SVG and its legend."""
        top = 24 if any(isinstance(mark, Texts) and mark.lift for mark in self.marks) else 9
        frame = Frame(
            self.x, self.y, self.margin, self.width - RIGHT_MARGIN, top, top + self.height
        )
        marks = [(mark, svg) for mark in self.marks if (svg := mark.svg(frame))]
        height = frame.bottom + (44 if self.x.title else 24)
        body = "".join([*self._x_axis(frame), *self._y_axis(frame), *(svg for _, svg in marks)])
        svg = (
            f'<svg viewBox="0 0 {self.width} {height}" role="img" '
            f'aria-label="{escape(self.title)}">{body}</svg>'
        )
        legend = [(m.swatch(), m.label) for m, _ in marks if not isinstance(m, Texts) and m.label]
        return Drawn(self.title, svg, legend)

    def _x_axis(self, frame: Frame) -> Iterator[str]:
        at = frame.across([value for value, _ in self.x.ticks])
        widths = np.array([text_width(label) for _, label in self.x.ticks])
        every = _stride(at, widths.max(initial=0) + 10)
        centres = np.clip(at, widths / 2, self.width - widths / 2)
        for x, (_, label) in zip(centres[::every], self.x.ticks[::every], strict=True):
            yield text(x, frame.bottom + 14, label, "tick")
        if "x" in self.grid:
            yield path("".join(f"M{x:g} {frame.top}V{frame.bottom}" for x in at[::every]), "grid")
        ticks = "".join(f"M{x:g} {frame.bottom}v4" for x in at[::every])
        yield path(f"M{frame.left} {frame.bottom}H{frame.right}{ticks}", "axis")
        if self.x.title:
            yield text((frame.left + frame.right) / 2, frame.bottom + 34, self.x.title, "tick")

    def _y_axis(self, frame: Frame) -> Iterator[str]:
        at = frame.up([value for value, _ in self.y.ticks])
        every = _stride(at, LINE_HEIGHT)
        for y, (_, label) in zip(at[::every], self.y.ticks[::every], strict=True):
            yield text(frame.left - 7, y, label, "tick end")
        if "y" in self.grid:
            yield path("".join(f"M{frame.left} {y:g}H{frame.right}" for y in at[::every]), "grid")
        if self.y.title:
            title = text(-(frame.top + frame.bottom) / 2, 8, self.y.title, "tick")
            yield f'<g transform="rotate(-90)">{title}</g>'


def _stride(places: Floats, room: float) -> int:
    """Return the least n for which every nth tick has `room` pixels to itself."""
    fitting = (n for n in range(1, len(places)) if np.abs(np.diff(places[::n])).min() >= room)
    return next(fitting, max(1, len(places)))
