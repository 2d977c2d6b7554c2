"""The groups of times that `by` can name: months, seasons, years and hours of the day."""

from typing import Literal, get_args

import numpy as np
import xarray as xr

from shamal.core.conventions import SEASONS
from shamal.core.errors import ShamalError, option

Grouping = Literal["month", "season", "year", "hour"]
GROUPINGS: tuple[Grouping, ...] = get_args(Grouping)


def groups_of(series: xr.Dataset | xr.DataArray, by: Grouping) -> tuple[xr.Variable, np.ndarray]:
    """Return the labels of the groups, and the position of each time among them.

    A time without a date gets the position -1. Hours are in UTC, and years are calendar years.
    """
    if by not in GROUPINGS:
        raise ShamalError(f"{option('by', by)} is unknown. Choose from {', '.join(GROUPINGS)}.")
    times = series.indexes["time"]
    if not hasattr(times, "month"):
        raise ShamalError(f"Grouping by {by} needs dates and times in the `time` coordinate.")
    values = np.asarray(getattr(times, "month" if by == "season" else by), float)
    if by == "season":
        labels, positions = np.array(list(SEASONS)), values % 12 // 3
    elif by == "year":
        labels = np.unique(values[np.isfinite(values)]).astype("int32")
        positions = np.searchsorted(labels, values) + 0 * values
    elif by == "month":
        labels, positions = np.arange(1, 13), values - 1
    else:
        labels, positions = np.arange(24), values
    return xr.Variable(by, labels), np.nan_to_num(positions, nan=-1).astype("int16")


def grouping_of(data: xr.Dataset | xr.DataArray) -> Grouping | None:
    """Return the grouping that is a dimension of the data, if there is one."""
    return next((by for by in GROUPINGS if by in data.dims), None)
