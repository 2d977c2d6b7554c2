"""Text, tables and charts that flow down a sheet and on to the next."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection

from shamal.core.translation import Words, has_right_to_left, without_marks
from shamal.plots.book.tables import Table
from shamal.plots.maps.sheet import LEADING, MARGIN, SIZE, Sheet
from shamal.plots.style import BLUE, FAINT, MUTED, shortened, text_width, wrapped

WIDTH = SIZE[0] - 2 * MARGIN
_GAP = 9.0
"""Points between the columns of a table."""
_WIDEST_CELL = 135.0
_INDENT = 0.2


class Pages:
    """A section of the book. `top` is how far down the last of its `sheets` is filled."""

    def __init__(self, atlas: xr.Dataset, say: Words, title: str, note: str = "") -> None:
        self.atlas, self.say, self.title = atlas, say, title
        self.sheets: list[Sheet] = []
        self._turn(note)

    @property
    def sheet(self) -> Sheet:
        return self.sheets[-1]

    def _turn(self, note: str = "") -> None:
        self.sheets.append(Sheet(self.say))
        self.top = self.sheet.head(self.atlas, self.title, note) + 0.05
        self.sheet.foot(self.atlas, mapped=False)

    def _need(self, height: float) -> None:
        if self.top + height > self.sheet.bottom:
            self._turn()

    def heading(self, text: str) -> None:
        self._need(1.3)
        self.top = self.sheet.write(text, self.top + 0.14, 11, weight="bold")[1] + 0.03

    def paragraph(self, text: str, size: float = 9, **style: Any) -> None:
        if text:
            self._need(len(wrapped(text, 72 * WIDTH, size)) * LEADING * size / 72)
            self.top = self.sheet.write(text, self.top, size, **style)[1] + 0.06

    def table(self, table: Table, heading: bool = True, size: float = 8.5) -> None:
        if heading:
            self.heading(table.title)
        self.paragraph(table.note, 8, color=MUTED)
        done = 0
        while done < len(table.rows):
            self._need(1.0)
            self.top, done = draw_table(self.sheet, table, self.top, size=size, first=done)


def listing_height(sentences: Sequence[str], size: float) -> float:
    lines = sum(len(wrapped(text, 72 * (WIDTH - _INDENT), size)) for text in sentences)
    return lines * LEADING * size / 72 + 0.045 * len(sentences)


def draw_listing(sheet: Sheet, sentences: Sequence[str], top: float, size: float) -> float:
    """Write a numbered list, and return the depth at which it ends."""
    for number, text in enumerate(sentences, start=1):
        sheet.write(str(number), top, size, color=BLUE, weight="bold")
        top = sheet.write(text, top, size, MARGIN + _INDENT)[1] + 0.045
    return top


def _column_widths(table: Table, room: float, size: float) -> tuple[np.ndarray, float]:
    """Return the widths in points, and the size of type at which the columns fit."""
    cells = [
        min(max(text_width(text, size, "bold") for text in column), _WIDEST_CELL)
        for column in zip(*table.rows, strict=True)
    ]
    words = [max(text_width(word, size) for word in text.split(" ")) for text in table.headings]
    thirds = [text_width(text, size) / 2.6 for text in table.headings]
    widths = np.max([cells, words, thirds], axis=0) + _GAP
    if widths.sum() > room:
        return widths * room / widths.sum(), size * room / widths.sum()
    return widths + (room - widths.sum()) / len(widths), size


def draw_table(
    sheet: Sheet,
    table: Table,
    top: float,
    start: float = MARGIN,
    width: float = WIDTH,
    size: float = 8.5,
    first: int = 0,
) -> tuple[float, int]:
    """Draw the rows from `first` that fit. Return the depth reached, and the next row."""
    widths, size = _column_widths(table, 72 * width, size)
    starts, small = start + (widths.cumsum() - widths) / 72, 0.88 * size
    rooms = widths - _GAP / 2
    lines = [len(wrapped(*own, small)) for own in zip(table.headings, rooms, strict=True)]
    step = LEADING * small / 72
    for text, left, room, own in zip(table.headings, starts, rooms, lines, strict=True):
        sheet.write(text, top + (max(lines) - own) * step, small, left, room / 72, color=MUTED)
    rules, step = [top + max(lines) * step + 0.04], 1.85 * size / 72
    last = min(len(table.rows), first + max(1, int((sheet.bottom - rules[0]) / step)))
    for index in range(first, last):
        weight = "bold" if index == 0 and table.has_total else "normal"
        for text, left, room in zip(table.rows[index], starts, rooms, strict=True):
            if sheet.say.right_to_left and not has_right_to_left(text):
                # Read from the right, a value still comes before its range.
                text = re.sub(r"^(\S+) (\(.+\))$", r"\2 \1", without_marks(text))
            sheet.line(
                shortened(text, room, size), rules[-1] + 0.7 * step, size, left, weight=weight
            )
        rules.append(rules[-1] + step)
    boxes = [sheet.box(start, depth, width, 0) for depth in rules]
    segments = [[(x, y), (x + length, y)] for x, y, length, _ in boxes]
    colours = [MUTED] + [FAINT] * (len(rules) - 1)
    sheet.figure.add_artist(LineCollection(segments, colors=colours, linewidths=0.4))
    return rules[-1] + 0.08, last
