"""Numbers as people read them, for pages and for the terminal."""

from typing import Any

import numpy as np
import pandas as pd

_DECIMALS = {"Mean m/s": 2, "Scale m/s": 2, "Shape": 2, "Air kg/m³": 3, "Exponent": 3, "AIC": 0}


def _decimals(values: np.ndarray) -> int:
    """Enough for three digits of the usual value, and none for whole numbers."""
    values = np.abs(values[np.isfinite(values)])
    if (values == np.rint(values)).all():
        return 0
    return int(np.clip(2 - np.floor(np.log10(np.percentile(values[values > 0], 75))), 0, 4))


def number(value: Any, decimals: int | None = None) -> str:
    if isinstance(value, str):
        return value
    if value is None or not np.isfinite(value):
        return "–"
    if abs(value) >= 1e10:
        return f"{value:.0e}"
    decimals = _decimals(np.array([value], float)) if decimals is None else decimals
    return f"{round(value, decimals) + 0:,.{decimals}f}"


def as_text(table: pd.DataFrame) -> list[list[str]]:
    """The headings and rows of a table, each column of numbers to one number of decimals."""
    columns = []
    for name, column in table.items():
        decimals = None
        if column.dtype.kind in "fiu" and name != "Value":
            fixed = (
                1
                if str(name).endswith("%")
                else 4
                if str(name).split(",")[0] in ("R", "R²")
                else None
            )
            decimals = _DECIMALS.get(
                str(name), _decimals(column.to_numpy(float)) if fixed is None else fixed
            )
        columns.append([str(name), *(number(value, decimals) for value in column)])
    return [list(row) for row in zip(*columns, strict=True)]
