"""The summary table that `shamal compare` and `shamal trend` print."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shamal.cli.console import print_table
from shamal.core.conventions import is_grid
from shamal.reports.formatting import number

Columns = dict[str, tuple[str, int]]
"""The heading and decimals of each layer in the summary."""


def print_summary(result: xr.Dataset, columns: Columns, out: Path) -> None:
    print(f"{result.title}, in {out}\n")
    columns = {name: column for name, column in columns.items() if name in result}
    figures = result[list(columns)]
    if is_grid(result):
        if compared := "wind_speed_change" in figures:
            figures = figures.where(figures.wind_speed_change.notnull())
        figures = figures.weighted(np.cos(np.radians(result.lat))).mean(["lat", "lon"])
        if compared:
            # The mean of the cells' percents can have the other sign than the change of the means.
            share = figures.wind_speed_change / figures.wind_speed_first
            figures["wind_speed_change_percent"] = 100 * share
        figures = figures.expand_dims(site=["Mean of the cells"])
    table = figures.to_dataframe(["site", "height"])[list(columns)].dropna(how="all")

    def text(name: str, value: float) -> str:
        if not name.endswith("significant") or pd.isna(value):
            return number(value, columns[name][1])
        if is_grid(result):
            return f"{value:.0%} of them"
        return "yes" if value else "no"

    rows = [["", "Height", *(heading for heading, _ in columns.values())]]
    for (site, height), row in table.iterrows():
        rows.append([str(site), f"{height:g} m", *(text(name, row[name]) for name in columns)])
    print_table(rows)
