"""A report as one self-contained HTML page, in any language that has a translation."""

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from shamal.core.errors import Notice
from shamal.core.translation import ENGLISH, Words
from shamal.core.version import __version__
from shamal.plots.report_text import NAME_COLUMNS, translate_figure, translated
from shamal.plots.style import styled
from shamal.reports.formatting import as_text

MOST_SECTIONS = 20
"""The number of cases that a page shows in detail. The workbook holds all of them."""
WIDE = 10.8
"""The width in inches of a plot that spans the page."""
_PROSE_LENGTH = 48
"""A column wraps if it has a text with more characters than this."""
_HALF_WIDTH = 78
"""The characters that fit in half of the page."""
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("shamal.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)

Picture = dict[str, str]


@dataclass
class Part:
    """A heading with its summary lines, note, plots and tables.

    `shown` and `folded` name the `tables` that belong to this part. Missing ones are skipped.
    `tiles` are headline figures: each label has a value and a remark.
    """

    heading: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    shown: Sequence[str] = ()
    folded: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    note: str = ""
    lines: dict[str, str] = field(default_factory=dict)
    tiles: dict[str, tuple[str, str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.shown = [title for title in self.shown if title in self.tables]
        self.folded = [title for title in self.folded if title in self.tables]

    def __bool__(self) -> bool:
        return bool(self.shown or self.folded or self.pictures or self.lines or self.tiles)


@dataclass
class Section:
    """A chapter of a page. Its `name` is a site's name or empty, and is not translated."""

    name: str
    subtitle: str
    parts: list[Part]


@styled
def picture(
    draw: Callable[..., object],
    size: tuple[float, float] = (5.4, 3.3),
    grid: tuple[int, int] = (1, 1),
    *,
    projection: str | None = None,
    words: Words = ENGLISH,
) -> Picture:
    """Call `draw(ax=...)`, translate its labels, and return an image that a page can embed."""
    figure = Figure(size, layout="constrained")
    draw(ax=figure.subplots(*grid, subplot_kw={"projection": projection}))
    translate_figure(figure, words)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=140)
    return {
        "data": base64.b64encode(stream.getvalue()).decode(),
        "title": figure.get_suptitle() or figure.axes[0].get_title("left"),
        "kind": "wide" if size[0] == WIDE else "half",
    }


def _column_kind(name: object, column: pd.Series) -> str:
    if column.dtype.kind in "fiu" or name == "Value":
        return "number"
    if any(isinstance(cell, str) and len(cell) > _PROSE_LENGTH for cell in column):
        return "prose"
    return "text"


def _is_wide(table: pd.DataFrame) -> bool:
    """Tell whether a table needs the whole width of the page. Headings wrap between words."""
    width = 0
    for heading, *cells in zip(*as_text(table), strict=True):
        width += 3 + max(map(len, [*heading.split(), *cells]), default=0)
    return width > _HALF_WIDTH


def write_page(
    path: Path,
    title: str,
    sections: list[Section],
    notices: Sequence[str | Notice],
    words: Words = ENGLISH,
    *,
    notices_after: int = 0,
) -> None:
    """Write a page. Headings, notes, lines, tables and notices are translated on the way.

    The notices follow the first `notices_after` sections.
    """
    page = _TEMPLATES.get_template("report.html").render(
        title=title,
        sections=sections,
        notices=[str(notice) for notice in notices],
        notices_after=notices_after,
        version=__version__,
        words=words,
        say=partial(translated, words=words),
        as_text=as_text,
        is_wide=_is_wide,
        name_columns=NAME_COLUMNS,
        column_kinds=lambda table: [_column_kind(*column) for column in table.items()],
    )
    path.write_text(page, "utf-8")
