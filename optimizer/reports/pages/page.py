"""The blocks that every page is made of, and how they become HTML.

blocks.html tells blocks apart by the names of their classes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from jinja2 import Environment, FunctionLoader, StrictUndefined

import queueplan

from ..charts.chart import HALF, THIRD, Chart
from ..text.summary import TextTable

if TYPE_CHECKING:
    from ..text.roster import RotaCell


@dataclass(frozen=True)
class Figure:
    """One of the few numbers at the top."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Note:
    """Small print, about what is above it."""

    text: str


@dataclass(frozen=True)
class Bullets:
    """A bulleted list."""

    texts: Sequence[str]


@dataclass(frozen=True)
class Gallery:
    """Small charts, side by side."""

    charts: Sequence[Chart]

    @property
    def fitted(self) -> list[Chart]:
        """The charts, each narrowed to its share of the page's width."""
        width = THIRD if self.thirds else HALF
        return [replace(chart, width=width) for chart in self.charts]

    @property
    def thirds(self) -> bool:
        """Whether there are three charts to a row, rather than two."""
        return len(self.charts) == 3


@dataclass(frozen=True)
class Fold:
    """A part that the reader can open and close. A closed one is not printed."""

    title: str
    summary: str
    blocks: Sequence["Block"]
    open: bool = False
    missed: bool = False


@dataclass(frozen=True)
class RotaRow:
    """One person's days."""

    name: str
    cells: Sequence["RotaCell"]


@dataclass(frozen=True)
class Rota:
    """A grid of people by days, with `title` above the names."""

    title: str
    days: Sequence[str]
    rows: Sequence[RotaRow]


Block = str | Note | Bullets | TextTable | Chart | Gallery | Fold | Rota


@dataclass(frozen=True)
class Section:
    """A heading and the blocks below it. A section with no blocks is left out."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, kw_only=True)
class Page:
    """A whole report, from headline to small print. `failures` say why targets are missed."""

    kind: str
    title: str
    decision: str
    figures: Sequence[Figure]
    failures: Sequence[str] = ()
    failure_title: str = "Targets missed"
    warnings: Sequence[str]
    sections: Sequence[Section]
    inputs: Sequence[tuple[str, str]]
    assumptions: Sequence[str]
    versions: Mapping[str, str] | None = None

    def html(self) -> bytes:
        """Return the page as one self-contained HTML file, in UTF-8."""
        style = files(__package__).joinpath("page.css").read_text("utf-8")
        versions = {"queueplan": queueplan.__version__, **(self.versions or {})}
        template = _templates().get_template("page.html")
        html = template.render(page=self, style=style, versions=versions)
        return html.encode(errors="replace")  # a file's name need not be valid Unicode


def blocks_html(blocks: Sequence[Block]) -> str:
    """Return blocks as HTML for another page, which must have the styles of page.css."""
    return str(vars(_templates().get_template("blocks.html").module)["blocks"](blocks))


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=FunctionLoader(lambda name: files(__package__).joinpath(name).read_text("utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment
