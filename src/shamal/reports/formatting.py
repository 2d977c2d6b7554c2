"""The formatting of numbers and tables, for pages and for the terminal."""

from typing import TypeAlias

import numpy as np
import pandas as pd

Table: TypeAlias = pd.DataFrame | None
"""A table, or None if the data do not allow it."""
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
    "Latitude": 5,
    "Longitude": 5,
    "Payback years": 1,
    "Elevation m": 0,
    "Speed-up": 3,
    "East m": 0,
    "North m": 0,
}
"""The decimals of a column, by its heading or by the part of it before a comma."""


def _decimals(values: np.ndarray) -> int:
    """Choose the decimals that show three digits of a typical value. Whole numbers get none."""
    values = np.abs(values[np.isfinite(values)])
    if (values == np.rint(values)).all():
        return 0
    return int(np.clip(2 - np.floor(np.log10(np.percentile(values[values > 0], 75))), 0, 4))


def number(value: float | str | None, decimals: int | None = None) -> str:
    """Format a number with thousands separators. A missing value becomes a dash."""
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value) or np.isinf(value):
        return "∞" if not pd.isna(value) and value == np.inf else "–"
    if abs(value) >= 1e10:
        return f"{value:.0e}"
    decimals = _decimals(np.array([value], float)) if decimals is None else decimals
    return f"{round(value, decimals) + 0:,.{decimals}f}"


def as_text(table: pd.DataFrame) -> list[list[str]]:
    """Format the headings and rows of a table, with the same decimals throughout each column."""
    columns = []
    for name, column in table.items():
        decimals = None
        if column.dtype.kind in "fiu" and name != "Value":
            usual = 1 if str(name).endswith("%") else _decimals(column.to_numpy(float))
            decimals = _DECIMALS.get(str(name).split(",")[0], usual)
        columns.append([str(name), *(number(value, decimals) for value in column)])
    return [list(row) for row in zip(*columns, strict=True)]
