"""Tables as an Excel workbook, a sheet each."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from shamal.core.version import __version__


def stacked(
    owners: Iterable[tuple[Sequence[Any], dict[str, pd.DataFrame]]], keys: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """The tables of one title as one sheet, with columns `keys` that say whose each row is."""
    sheets: dict[str, list[pd.DataFrame]] = {}
    for values, tables in owners:
        for title, table in tables.items():
            labels = pd.DataFrame(dict(zip(keys, values, strict=True)), table.index)
            sheets.setdefault(title, []).append(pd.concat([labels, table], axis=1))
    return {title: pd.concat(parts, ignore_index=True) for title, parts in sheets.items()}


def notes_sheet(notices: Sequence[str]) -> dict[str, pd.DataFrame]:
    return {"Notes": pd.DataFrame({"Note": [f"Made by Shamal {__version__}.", *notices]})}


def write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """Text is always written as text, so a name such as =1+1 never becomes a formula or a link."""
    with xlsxwriter.Workbook(path) as book:
        heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
        decimal = book.add_format({"num_format": "0.000"})
        prose = book.add_format({"text_wrap": True, "valign": "top"})
        large = book.add_format({"num_format": "#,##0"})
        for title, table in tables.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (name, cells) in enumerate(table.items()):
                sheet.write_string(0, column, str(name), heading)
                longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
                sheet.set_column(
                    column, column, min(max(longest + 2, 13), 100), prose if longest > 98 else None
                )
                for row, cell in enumerate(cells, start=1):
                    if isinstance(cell, str) or cell == np.inf:
                        sheet.write_string(row, column, cell if isinstance(cell, str) else "∞")
                    elif cell is not None and np.isfinite(cell):
                        style = large if abs(cell) >= 10_000 else decimal if cell % 1 else None
                        sheet.write_number(row, column, cell, style)
