"""Lays out a chart's axes and marks, and draws them as SVG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from html import escape

import numpy as np

from queueplan.models.queue import Floats

from .axes import Axis
from .marks import Band, Boxes, Line, Points, Texts
from .svg import LINE_HEIGHT, RIGHT_MARGIN, Frame, path, text, text_width, wrapped

Mark = Line | Band | Boxes | Points | Texts

FULL, HALF, THIRD = 900, 438, 284  # widths, in pixels
_PHONE = 340  # the width of a chart on a phone
_TICK_ROOM, _AMPLE_PLOT = 25, 220  # the width that a plot needs there: for each tick, or in all
_PHONE_LEFT = 52  # the margin with which charts above each other are lined up there


@dataclass(frozen=True)
class Drawn:
    """A chart that is ready for the page, with a swatch and a label for each entry of its legend.

    `narrow` is the chart drawn again for a phone. It is empty if the chart is small already, or if
    it `scrolls` there. The SVG and the swatches are markup. The title and the labels are text,
    still to be escaped.
    """

    title: str
    svg: str
    narrow: str
    scrolls: bool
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
        """Return the chart's SVG, for a desk and for a phone, and its legend."""
        svg, shown = self._svg("wide")
        legend = [(m.swatch(), m.label) for m in shown if not isinstance(m, Texts) and m.label]
        if self.width <= _PHONE:
            return Drawn(self.title, svg, "", False, legend)
        small = replace(self, width=_PHONE, left=min(self.left, _PHONE_LEFT))
        narrow = small._svg("narrow")[0] if small._is_legible else ""
        return Drawn(self.title, svg, narrow, not narrow, legend)

    @property
    def _is_legible(self) -> bool:
        """Whether there is room for the plot, for every name on its axis and for any cells."""
        has_cells = any(isinstance(mark, Texts) and not mark.lift for mark in self.marks)
        names = [label for _, label in self.x.ticks] if self.x.nominal else []
        is_cut = any(" ".join(wrapped(name, self._name_width)) != name for name in names)
        needed = min(_TICK_ROOM * max(len(self.x.ticks), 4), _AMPLE_PLOT)
        return self.width - RIGHT_MARGIN - self.margin >= needed and not (has_cells or is_cut)

    @property
    def _name_width(self) -> float:
        """The room for each label of a nominal horizontal axis."""
        return (self.width - RIGHT_MARGIN - self.margin) / len(self.x.ticks) - 4

    def _svg(self, style: str) -> tuple[str, list[Mark]]:
        """Return the SVG element with the CSS class `style`, and the marks that drew anything."""
        top = 24 if any(isinstance(mark, Texts) and mark.lift for mark in self.marks) else 9
        frame = Frame(
            self.x, self.y, self.margin, self.width - RIGHT_MARGIN, top, top + self.height
        )
        marks = [(mark, svg) for mark in self.marks if (svg := mark.svg(frame))]
        labels = [
            wrapped(label, self._name_width) if self.x.nominal else [label]
            for _, label in self.x.ticks
        ]
        foot = frame.bottom + 10 + LINE_HEIGHT * max([1, *map(len, labels)])
        axes = [*self._x_axis(frame, labels, foot), *self._y_axis(frame)]
        svg = (
            f'<svg class="{style}" viewBox="0 0 {self.width} {foot + 20 * bool(self.x.title)}" '
            f'role="img" aria-label="{escape(self.title)}">'
            f"{''.join([*axes, *(svg for _, svg in marks)])}</svg>"
        )
        return svg, [mark for mark, _ in marks]

    def _x_axis(self, frame: Frame, labels: Sequence[list[str]], foot: float) -> Iterator[str]:
        """Yield the horizontal axis, given each tick's lines of text and the y below them."""
        at = frame.across([value for value, _ in self.x.ticks])
        widths = np.array([max(map(text_width, lines), default=0) for lines in labels])
        centres = np.clip(at, widths / 2, self.width - widths / 2)
        every = 1 if self.x.nominal else _stride(centres, widths.max(initial=0) + 6)
        for x, lines in zip(centres[::every], labels[::every], strict=True):
            for number, line in enumerate(lines, 1):
                yield text(x, frame.bottom + LINE_HEIGHT * number, line, "tick")
        if "x" in self.grid:
            yield path("".join(f"M{x:g} {frame.top}V{frame.bottom}" for x in at[::every]), "grid")
        ticks = "".join(f"M{x:g} {frame.bottom}v4" for x in at[::every])
        yield path(f"M{frame.left} {frame.bottom}H{frame.right}{ticks}", "axis")
        if self.x.title:
            yield text((frame.left + frame.right) / 2, foot + 10, self.x.title, "tick")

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
