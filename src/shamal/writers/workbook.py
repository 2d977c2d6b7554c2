"""Tables as an Excel workbook, a sheet each."""

from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter


def write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """Text is always written as text, so a name such as =1+1 never becomes a formula or a link."""
    with xlsxwriter.Workbook(path) as book:
        heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
        decimal = book.add_format({"num_format": "0.000"})
        for title, table in tables.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (name, cells) in enumerate(table.items()):
                sheet.write_string(0, column, str(name), heading)
                longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
                sheet.set_column(column, column, min(max(longest + 2, 13), 100))
                for row, cell in enumerate(cells, start=1):
                    if isinstance(cell, str):
                        sheet.write_string(row, column, cell)
                    elif cell is not None and np.isfinite(cell):
                        sheet.write_number(row, column, cell, decimal if cell % 1 else None)
