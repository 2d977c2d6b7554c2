"""A table as CSV that a spreadsheet opens as it was meant."""

from pathlib import Path

import pandas as pd


def _inert(cell: object) -> object:
    """A spreadsheet runs text that begins as a formula does, unless an apostrophe leads it."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """The columns without the index, to seven digits."""
    table = table.apply(lambda cells: cells if cells.dtype.kind in "fiubM" else cells.map(_inert))
    text = table.rename(columns=_inert).to_csv(
        index=False, float_format="%.7g", lineterminator="\n"
    )
    # Without the mark, Excel reads Arabic in the system's code page; with it, some scripts trip.
    path.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")
