"""Tables as an Excel workbook, with one sheet for each table and optional charts."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from shamal.core.errors import Notice
from shamal.core.translation import ENGLISH, Words
from shamal.core.version import __version__
from shamal.plots.report_text import NAME_COLUMNS, translated
from shamal.plots.style import BLUE, FAINT, LINES

_LONGEST_SHEET_NAME = 31
_ROWS_FOR_A_CHART = 20
_DIRECTION_MARKS = re.compile("[\u200e\u200f\u2066-\u2069]")


@dataclass(frozen=True)
class Chart:
    """An Excel chart beside a table. It refers to the cells, so it follows later edits.

    Attributes
    ----------
    sheet : str
        The title of the table.
    title : str
        The title of the chart.
    x : str
        The column of categories, or of x values for a "scatter" chart, which draws lines.
    y : sequence of str
        The columns to draw.
    kind : {"column", "bar", "line", "scatter"}
        The type of chart.
    y_title : str
        The title of the value axis. By default it is the name of the only column in `y`.
    rows : range or None
        The positions of the rows to draw. By default all rows are drawn.
    """

    sheet: str
    title: str
    x: str
    y: Sequence[str]
    kind: Literal["column", "bar", "line", "scatter"] = "column"
    y_title: str = ""
    rows: range | None = None


def stacked(
    owners: Iterable[tuple[Sequence[object], dict[str, pd.DataFrame]]], keys: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Join the tables that share a title. The new columns `keys` say whose each row is."""
    sheets: dict[str, list[pd.DataFrame]] = {}
    for values, tables in owners:
        for title, table in tables.items():
            labels = pd.DataFrame(dict(zip(keys, values, strict=True)), table.index)
            sheets.setdefault(title, []).append(pd.concat([labels, table], axis=1))
    return {title: pd.concat(parts, ignore_index=True) for title, parts in sheets.items()}


def notes_sheet(notices: Sequence[str | Notice]) -> dict[str, pd.DataFrame]:
    """Return the sheet that holds the version of Shamal and the notices."""
    notes = [f"Made by Shamal {__version__}.", *map(str, notices)]
    return {"Notes": pd.DataFrame({"Note": notes})}


def write_workbook(
    tables: dict[str, pd.DataFrame],
    path: Path,
    words: Words = ENGLISH,
    charts: Sequence[Chart] = (),
) -> None:
    """Write a workbook. Sheet names, headings and texts are translated on the way.

    Text is always stored as text, so a name such as =1+1 never becomes a formula or a link.
    """
    with xlsxwriter.Workbook(path) as book:
        for title, table in tables.items():
            sheet = add_sheet(book, title, table, words)
            own = [chart for chart in charts if chart.sheet == title and len(table)]
            for index, chart in enumerate(own):
                drawn = _draw(book, sheet, table, chart, words)
                sheet.insert_chart(1 + index * _ROWS_FOR_A_CHART, len(table.columns) + 1, drawn)


def _plain(text: str, words: Words) -> str:
    """Translate a text, without the marks of direction that Excel would show as boxes."""
    translation = translated(text, words)
    return _DIRECTION_MARKS.sub("", translation) if words.right_to_left else translation


def _sheet_name(title: str, book: xlsxwriter.Workbook) -> str:
    """Make a name that Excel accepts, and that the workbook does not have yet."""
    base = re.sub(r"[\[\]:*?/\\']", " ", title).strip() or "Table"
    taken = {sheet.name.lower() for sheet in book.worksheets()}
    name, number = base[:_LONGEST_SHEET_NAME], 1
    while name.lower() in taken:
        number += 1
        name = f"{base[: _LONGEST_SHEET_NAME - 4]} {number}"
    return name


def add_sheet(
    book: xlsxwriter.Workbook,
    title: str,
    table: pd.DataFrame,
    words: Words = ENGLISH,
    *,
    number_formats: Mapping[str, str] | None = None,
) -> Worksheet:
    """Add one table to an open workbook. `number_formats` has Excel's formats by column name."""
    sheet = book.add_worksheet(_sheet_name(_plain(title, words), book))
    if words.right_to_left:
        sheet.right_to_left()
    own = {n: book.add_format({"num_format": f}) for n, f in (number_formats or {}).items()}
    heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    decimal = book.add_format({"num_format": "0.000"})
    prose = book.add_format({"text_wrap": True, "valign": "top"})
    large = book.add_format({"num_format": "#,##0"})
    sheet.freeze_panes(1, 0)
    for column, (name, cells) in enumerate(table.items()):
        sheet.write_string(0, column, _plain(str(name), words), heading)
        longest = 0
        for row, cell in enumerate(cells, start=1):
            if isinstance(cell, str):
                text = cell if name in NAME_COLUMNS else _plain(cell, words)
                sheet.write_string(row, column, text)
                longest = max(longest, len(text))
            elif pd.isna(cell) or cell == -np.inf:
                continue
            elif cell == np.inf:
                sheet.write_string(row, column, "∞")
            elif isinstance(cell, bool | np.bool_):
                sheet.write_boolean(row, column, bool(cell))
            elif name in own:
                sheet.write_number(row, column, cell, own[str(name)])
            elif abs(cell) >= 10_000:
                sheet.write_number(row, column, cell, large)
            else:
                sheet.write_number(row, column, cell, decimal if cell % 1 else None)
        width = min(max(longest + 2, 13), 100)
        sheet.set_column(column, column, width, prose if width == 100 else None)
    return sheet


def _draw(
    book: xlsxwriter.Workbook, sheet: Worksheet, table: pd.DataFrame, chart: Chart, words: Words
) -> object:
    subtype = {"subtype": "straight"} if chart.kind == "scatter" else {}
    drawn = book.add_chart({"type": chart.kind, **subtype})
    rows, names = chart.rows or range(len(table)), list(table.columns)

    def cells(name: str) -> list[object]:
        return [sheet.name, rows[0] + 1, names.index(name), rows[-1] + 1, names.index(name)]

    for index, name in enumerate(chart.y):
        colour = (BLUE, *LINES[:4])[index % 5]
        paint = "fill" if chart.kind in ("column", "bar") else "line"
        series = {"categories": cells(chart.x), "values": cells(name), paint: {"color": colour}}
        drawn.add_series(series | {"name": [sheet.name, 0, names.index(name)], "gap": 40})
    y_title = chart.y_title or (chart.y[0] if len(chart.y) == 1 else "")
    categories = {"name": _plain(chart.x, words), "reverse": chart.kind == "bar"}
    values = {
        "name": _plain(y_title, words),
        "major_gridlines": {"visible": True, "line": {"color": FAINT}},
    }
    # In a bar chart, xlsxwriter calls the vertical axis of categories y.
    drawn.set_x_axis(values if chart.kind == "bar" else categories)
    drawn.set_y_axis(categories if chart.kind == "bar" else values)
    drawn.set_title({"name": _plain(chart.title, words), "name_font": {"size": 12}})
    drawn.set_legend({"none": len(chart.y) == 1, "position": "bottom"})
    drawn.set_size({"width": 640, "height": 380})
    return drawn
