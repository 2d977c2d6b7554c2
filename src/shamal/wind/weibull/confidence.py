"""Confidence intervals of a fit, by the block jackknife."""

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from shamal.core.conventions import DAY, seconds_since_start, usual_step
from shamal.wind.histogram.counting import with_speed
from shamal.wind.histogram.grouping import Grouping

INTERVALS = ("weibull_scale", "weibull_shape", "mean_speed", "standard_power_density")

_JACKKNIFE_GROUPS, _BLOCKS_A_GROUP = 13, 4


def jackknife_parts(series: xr.Dataset, by: Grouping | None) -> list[xr.Dataset]:
    """Return copies of the series, each without one group of blocks.

    Each record is cut into 52 unbroken blocks, weeks if it spans a year, which keeps correlated
    hours together. Dealing them out in turn gives every group a share of each season. In a long
    record each calendar month is cut on its own, so a group is a run of years, and the interval
    includes how much years differ.
    """
    series = with_speed(series).sortby("time")
    wind = series[["wind_speed", "wind_direction"]]
    valid = wind.wind_speed.notnull()
    rank = valid.cumsum("time") / valid.sum("time").clip(min=1)
    blocks = _JACKKNIFE_GROUPS * _BLOCKS_A_GROUP
    seconds = seconds_since_start(wind.indexes["time"])
    if by == "year":
        rank = _rank_within(valid, "year")
    elif by in ("month", "season") or len(seconds) * usual_step(seconds) > 2.5 * 365 * DAY:
        rank, blocks = _rank_within(valid, "month"), _JACKKNIFE_GROUPS
    group = np.ceil(rank * blocks) % _JACKKNIFE_GROUPS
    return [wind.where(group != left_out) for left_out in range(_JACKKNIFE_GROUPS)]


def _rank_within(valid: xr.DataArray, period: str) -> xr.DataArray:
    """Return the position of each sample among those of its month or year, from 0 to 1."""
    groups = valid.groupby(f"time.{period}")
    size = groups.sum().sel({period: valid[f"time.{period}"]}).drop_vars(period).clip(min=1)
    return groups.cumsum().assign_coords(time=valid.time).transpose(*valid.dims) / size


def with_intervals(climate: xr.Dataset, replicas: xr.Dataset, confidence: float) -> xr.Dataset:
    groups = replicas.sizes["replica"]
    student = stdtrit(groups - 1, (1 + confidence) / 2)
    for name in INTERVALS:
        logs = xr.ufuncs.log(replicas[name].where(replicas[name] > 0))
        factor = np.exp(student * np.sqrt((groups - 1) * logs.var("replica", skipna=False)))
        for side, bound in (("low", climate[name] / factor), ("high", climate[name] * factor)):
            title = f"{climate[name].long_name}: {side} end of the {confidence:.0%} interval"
            climate[f"{name}_{side}"] = bound.assign_attrs(climate[name].attrs, long_name=title)
    return climate
