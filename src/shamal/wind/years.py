"""A series as the means of its months and of its complete years."""

import re
from collections.abc import Collection

import dask.array as da
import numpy as np
import xarray as xr

from shamal.core.conventions import (
    DAY,
    HIGHEST_SPEED,
    STANDARD_AIR_DENSITY,
    seconds_since_start,
    usual_step,
)
from shamal.core.errors import ShamalError
from shamal.wind.histogram.counting import refuse_mean_vectors, with_speed
from shamal.wind.quality.cleaning import checked

Years = tuple[int, int]
Period = str | int | Years
"""Years as a user gives them: "1991-2020", 2020 or (1991, 2020)."""
FULL_MONTH = 2 / 3
"""The share of its expected samples that a month needs in order to count."""


def valid_speeds(series: xr.Dataset) -> xr.Dataset:
    """Return the checked series in order of time, with NaN for each impossible speed."""
    series = with_speed(checked(series))
    refuse_mean_vectors(series)
    times = series.indexes.get("time")
    if times is None or not hasattr(times, "month") or "height" not in series.coords:
        raise ShamalError("The series needs dates in its `time` coordinate, and a `height`.")
    if not times.is_unique:
        series = series.drop_duplicates("time")
    if not times.is_monotonic_increasing:
        series = series.sortby("time")
    speed = series.wind_speed
    speed = speed if "height" in speed.dims else speed.expand_dims("height")
    valid = speed.where((speed >= 0) & (speed <= HIGHEST_SPEED))
    return (
        series.drop_vars("wind_speed").assign_coords(height=valid.height).assign(wind_speed=valid)
    )


def time_step(series: xr.Dataset) -> xr.DataArray:
    """Return the seconds between samples, for each sensor where that is known."""
    usual = usual_step(seconds_since_start(series.indexes["time"]))
    return series.coords.get("time_step", xr.DataArray(usual)).fillna(usual).reset_coords(drop=True)


def is_averaged(series: xr.Dataset) -> xr.DataArray:
    """Find the records of daily or longer means, or with at most one sample a day."""
    period = series.coords.get("averaging_period", xr.DataArray(0)).reset_coords(drop=True)
    return (period >= DAY) | (time_step(series) >= DAY)


def _sum_runs(speed: np.ndarray, months: np.ndarray) -> np.ndarray:
    """Return the count, the sum and the sum of cubes of the speeds in each run of one month."""
    sums = []
    for run in np.split(speed, np.flatnonzero(np.diff(months.ravel())) + 1):
        known = np.isfinite(run)
        run = np.where(known, run, 0).astype(float)
        sums.append(np.stack([known.sum(0), run.sum(0), (run * run * run).sum(0)], -1))
    return np.stack(sums)


def _monthly_sums(values: np.ndarray | da.Array, months: np.ndarray, count: int) -> np.ndarray:
    """Sum in one pass, in which a chunk leaves a row for each month that it touches."""
    speed: da.Array = da.asarray(values)
    labels = da.from_array(months, speed.chunks[:1])[(..., *[None] * (speed.ndim - 1))]
    runs = [np.unique(part) for part in np.split(months, np.cumsum(speed.chunks[0])[:-1])]
    sums = da.map_blocks(
        _sum_runs,
        speed,
        labels,
        chunks=(tuple(map(len, runs)), *speed.chunks[1:], (3,)),
        new_axis=speed.ndim,
        meta=np.empty((0,) * (speed.ndim + 1)),
    )
    total = np.zeros((count, *sums.shape[1:]))
    np.add.at(total, np.concatenate(runs), sums.compute())
    return total


def monthly_means(series: xr.Dataset) -> xr.Dataset:
    """Return `wind_speed`, `power_density` (in standard air) and `days`, by year and month.

    `series` comes from `valid_speeds`. A month with too few samples is NaN.
    """
    speed, times = series.wind_speed.transpose("time", ...), series.indexes["time"]
    years = np.arange(times[0].year, times[-1].year + 1, dtype="int32")
    months = np.asarray(12 * (times.year - years[0]) + times.month - 1)
    sums = _monthly_sums(speed.data, months, 12 * len(years))
    days = np.full(12 * len(years), np.nan)
    days[months] = series.time.dt.days_in_month.values

    place = speed.isel(time=0, drop=True)
    kept = [name for name in ("site", "height", "lat", "lon") if name in place.coords]
    coords = {name: place[name].variable for name in kept}
    coords |= {"year": xr.Variable("year", years), "month": xr.Variable("month", np.arange(1, 13))}
    count, first, third = (
        xr.DataArray(part.reshape(-1, 12, *place.shape), coords, ("year", "month", *place.dims))
        for part in np.moveaxis(sums, -1, 0)
    )
    length = xr.DataArray(days.reshape(-1, 12), dims=("year", "month"))
    count = count.where(count * time_step(series) >= FULL_MONTH * length * DAY)
    power = (STANDARD_AIR_DENSITY / 2 * third / count).where(~is_averaged(series))
    return xr.Dataset({"wind_speed": first / count, "power_density": power, "days": length})


def over_months(monthly: xr.Dataset) -> xr.Dataset:
    """Average the twelve months by their length. The result is NaN if one is missing."""
    share = monthly.days / monthly.days.sum("month", skipna=False)
    return (monthly.drop_vars("days") * share).sum("month", skipna=False)


def span(years: Collection[int]) -> str:
    """Write the first and the last of some years.

    >>> span([1991, 2005]), span([2017])
    ('1991-2005', '2017')
    """
    return "-".join(str(year) for year in sorted({min(years), max(years)}))


def parse_years(years: Period) -> Years:
    """Return the first and the last year, from a pair, a year or a text.

    >>> parse_years("1991-2005"), parse_years((1991, 2005)), parse_years(2017)
    ((1991, 2005), (1991, 2005), (2017, 2017))
    """
    text = "-".join(map(str, years)) if isinstance(years, tuple | list) else str(years)
    match = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", text.strip())
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise ShamalError(f"{years!r} is not a span of years. Write it like 1991-2005.")
    return int(match[1]), int(match[2] or match[1])
