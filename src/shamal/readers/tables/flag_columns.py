"""Columns of flags that are not applied, although the speeds that they mark stand out."""

import numpy as np
import pandas as pd

from shamal.core.errors import option
from shamal.readers.tables.columns import Column
from shamal.readers.tables.decisions import Table
from shamal.readers.tables.vocabulary import FLAGS
from shamal.readers.tables.wind_columns import SpeedColumn

_SMALLEST_EFFECT = 0.03
"""The relative change of the mean speed from which a flag is reported."""


def report_unused_flags(table: Table, cup: SpeedColumn) -> None:
    """Report the unused flag whose rarer values change the mean speed most.

    Each service has its own codes, so their meaning is left to the user.
    """
    flags = [
        column
        for column in table.unused()
        if (column.qualifiers & FLAGS or column.role == "quality")
        and column.index not in table.rejected
        and column.height in (None, cup.column.height)
    ]
    effects = [(_effect(table, column, cup.si), column.label) for column in flags]
    effect, label = max(effects, key=lambda pair: abs(pair[0]), default=(0.0, ""))
    if abs(effect) >= _SMALLEST_EFFECT:
        table.notify(
            f"{label} is not applied, but the rows that it marks change the mean speed by "
            f"{effect:+.0%}. If they are faulty, delete them. If a higher value is better, add "
            f"{option('columns', {'quality': label})} and {option('min_quality')}.",
            "quality column",
            abs(effect),
        )


def _effect(table: Table, column: Column, speeds: np.ndarray) -> float:
    # Many services flag their calms, which are no fault.
    windy = speeds > 0
    codes = pd.factorize(table.cells(column), use_na_sentinel=False)[0][windy]
    counts = np.bincount(codes, minlength=1)
    if counts.max() < max(len(codes) / 2, 24):
        return 0.0
    return float(speeds[windy].mean() / speeds[windy][codes == counts.argmax()].mean() - 1)
