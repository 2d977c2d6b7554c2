"""A table as CSV that a spreadsheet opens as it was meant."""

from pathlib import Path

import pandas as pd


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the columns, without the index, to seven digits."""
    table = table.apply(lambda cells: cells if cells.dtype.kind in "fiubM" else cells.map(_as_text))
    text = table.rename(columns=_as_text).to_csv(
        index=False, float_format="%.7g", lineterminator="\n"
    )
    # Without the mark, Excel reads Arabic in the system's code page; with it, some scripts fail.
    path.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")
