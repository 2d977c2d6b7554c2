"""A report as one page that needs no other file: sections of parts with plots and tables."""

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from shamal.core.version import __version__
from shamal.plots.style import styled
from shamal.reports.formatting import as_text

MOST_SECTIONS = 20
"""Those that get plots. The workbook holds every one."""
WIDE = 10.8
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("shamal.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["as_text"] = as_text

Picture = dict[str, str]


@dataclass
class Part:
    """`shown` and `folded` name those of the `tables` that belong here, if they exist."""

    heading: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    shown: Sequence[str] = ()
    folded: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    note: str = ""
    lines: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.shown = [title for title in self.shown if title in self.tables]
        self.folded = [title for title in self.folded if title in self.tables]

    def __bool__(self) -> bool:
        return bool(self.shown or self.folded or self.pictures or self.lines)


@dataclass
class Section:
    name: str
    subtitle: str
    parts: list[Part]


@styled
def picture(
    draw: Callable[..., Any],
    size: tuple[float, float] = (5.4, 3.3),
    grid: tuple[int, int] = (1, 1),
    **axes: Any,
) -> Picture:
    """A plot as an image within the page, with its title for screen readers."""
    figure = Figure(size, layout="constrained")
    draw(ax=figure.subplots(*grid, subplot_kw=axes))
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=140)
    return {
        "data": base64.b64encode(stream.getvalue()).decode(),
        "title": figure.get_suptitle() or figure.axes[0].get_title("left"),
        "kind": "wide" if size[0] == WIDE else "half",
    }


def write_page(path: Path, title: str, sections: list[Section], notices: Sequence[str]) -> None:
    page = _TEMPLATES.get_template("report.html").render(
        title=title, sections=sections, notices=notices, version=__version__
    )
    path.write_text(page, "utf-8")
