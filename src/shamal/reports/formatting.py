"""Numbers as people read them, for pages and for the terminal."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Table: TypeAlias = pd.DataFrame | None
"""None where the data do not allow it."""
_DECIMALS = {
    "Mean m/s": 2,
    "Scale m/s": 2,
    "Shape": 2,
    "Air kg/m³": 3,
    "Exponent": 3,
    "AIC": 0,
    "R": 4,
    "R²": 4,
    "Lat": 3,
    "Lon": 3,
    "Payback years": 1,
    "East m": 0,
    "North m": 0,
}
"""By a heading, or by its part before a comma."""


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
        return "∞" if value == np.inf else "–"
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
            usual = 1 if str(name).endswith("%") else _decimals(column.to_numpy(float))
            decimals = _DECIMALS.get(str(name).split(",")[0], usual)
        columns.append([str(name), *(number(value, decimals) for value in column)])
    return [list(row) for row in zip(*columns, strict=True)]
