"""What `shamal compare` and `shamal trend` share."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shamal.analysis.sources import files_of
from shamal.cli.console import print_table
from shamal.cli.settings import load_config, merged
from shamal.core.conventions import is_grid
from shamal.reports.change import write_apart_from
from shamal.reports.formatting import number
from shamal.workflows.cluster import computing_on
from shamal.writers.staging import check_writable

Columns = dict[str, tuple[str, int]]
"""The heading and decimals of each layer in the summary."""


def publish(
    arguments: Namespace, make: Callable[..., xr.Dataset], files: list[Any], columns: Columns
) -> None:
    """Run `make` with the region and the reading options, then write and summarise its result."""
    config = load_config(arguments)
    region, options = arguments.region or config.atlas.region, merged(config.read, arguments)
    check_writable(arguments.out)
    with computing_on(arguments.scheduler):
        result = make(region=region, **options)
    inputs = files_of([*files, *filter(None, [region, options["sites"]])])
    write_apart_from(result, arguments.out, inputs)
    print(f"{result.title}, in {arguments.out}\n")
    _summarise(result, {name: column for name, column in columns.items() if name in result})


def _summarise(result: xr.Dataset, columns: Columns) -> None:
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
        if name.endswith("significant") and not pd.isna(value):
            return f"{value:.0%} of them" if is_grid(result) else "yes" if value else "no"
        return number(value, columns[name][1])

    rows = [["", "Height", *(heading for heading, _ in columns.values())]]
    for (site, height), row in table.iterrows():
        rows.append([str(site), f"{height:g} m", *(text(name, row[name]) for name in columns)])
    print_table(rows)
