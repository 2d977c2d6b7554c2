"""Series to histogram: counts by sector and speed, calms, and exact sums of powers of speed."""

import json
from typing import Any, Literal

import numpy as np
import xarray as xr

from shamal.core.conventions import (
    DAY,
    DAYS_A_MONTH,
    HIGHEST_SPEED,
    label,
    seconds_since_start,
    speed_and_direction,
)
from shamal.core.errors import ShamalError
from shamal.kernels.binning import Layout
from shamal.wind.histogram.tally import Tally
from shamal.wind.quality.cleaning import checked
from shamal.wind.quality.rounding import rounding_of

Grouping = Literal["month", "hour"]
GROUPS = {"month": np.arange(1, 13), "hour": np.arange(24)}
MOST_SECTORS, MOST_BINS = 360, 4000


def histogram(
    series: xr.Dataset,
    sectors: int | None = 12,
    *,
    by: Grouping | None = None,
    bin_width: float = 1.0,
    max_speed: float = 40.0,
) -> xr.Dataset:
    """Count a series by sector and speed, for every place and height, and `by` month or UTC hour.

    Bins are `bin_width` m/s wide up to `max_speed`; the last takes every faster speed too. Where
    the series has a `speed_resolution`, each speed is spread over its rounding interval. The sums
    are exact whatever the bins. The result is lazy if the series is, under any chunking.
    """
    tally = plan(series, sectors, by=by, bin_width=bin_width, max_speed=max_speed)
    return finished(tally, tally.tables())


def plan(
    series: xr.Dataset,
    sectors: int | None,
    *,
    by: Grouping | None,
    bin_width: float = 1.0,
    max_speed: float = 40.0,
) -> Tally:
    """The work of `histogram`, checked but not begun."""
    sectors = 1 if sectors is None else sectors
    bins = _check_layout(sectors, bin_width, max_speed)
    series = checked(series)
    if series.attrs.get("shamal_vector_mean"):
        raise ShamalError(
            f"{series.attrs['shamal_vector_mean']}: the wind components are daily or monthly "
            "means. A mean vector is not a mean speed, since winds from opposite sides cancel. "
            "Use hourly components, or a variable of mean speed such as ERA5's si10."
        )
    first, second, components = _samples(series)
    resolution = rounding_of(series).variable
    places = {dim: size for dim, size in first.sizes.items() if dim != "time"}
    membership = np.full(len(first), -1, "int8")
    for group, rows in enumerate(group_members(series, by)):
        membership[rows] = group
    return Tally(
        first,
        second,
        components,
        resolution.set_dims(places).data,
        Layout(int(sectors), bins, float(bin_width), HIGHEST_SPEED),
        xr.Variable(by, GROUPS[by]) if by else None,
        membership,
    )


def finished(tally: Tally, tables: Any) -> xr.Dataset:
    """The histogram that the tables of a plan make."""
    return tally.dataset(tables).assign_attrs(shamal_periods=json.dumps(_periods(tally.first)))


def _check_layout(sectors: int, bin_width: float, max_speed: float) -> int:
    if not (isinstance(sectors, int | np.integer) and 1 <= sectors <= MOST_SECTORS):
        raise ShamalError(f"Sectors must be a whole number from 1 to {MOST_SECTORS}: {sectors!r}.")
    if not (bin_width > 0 and 3 <= max_speed / bin_width <= MOST_BINS):
        raise ShamalError(
            f"Bins of {bin_width:g} m/s up to {max_speed:g} m/s: choose a width that gives "
            f"from 3 to {MOST_BINS} bins."
        )
    return int(np.ceil(max_speed / bin_width - 1e-9))


def group_members(series: xr.Dataset, by: Grouping | None) -> list[Any]:
    """For each month or hour, the index of its times."""
    if by is None:
        return [slice(None)]
    if by not in GROUPS:
        raise ShamalError(f"Cannot group by {by!r}: choose 'month' or 'hour'.")
    labels = getattr(series.indexes["time"], by)
    return [np.flatnonzero(labels == group) for group in GROUPS[by]]


def with_speed(series: xr.Dataset) -> xr.Dataset:
    """The series with `wind_speed` and `wind_direction`, whichever form its wind came in."""
    if "wind_speed" not in series:
        speed, direction = speed_and_direction(series.eastward_wind, series.northward_wind)
        return series.assign(wind_speed=speed, wind_direction=direction)
    if "wind_direction" not in series:
        return series.assign(wind_direction=xr.full_like(series.wind_speed, np.nan, float))
    return series


def _samples(series: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray, bool]:
    """The two arrays to count, time first, and whether they are components."""
    # Components may be stale beside a speed that someone has altered.
    components = "wind_speed" not in series
    names = ("eastward_wind", "northward_wind") if components else ("wind_speed", "wind_direction")
    series = series if components else with_speed(series)
    first = series[names[0]].transpose("time", ...)
    second = series[names[1]].broadcast_like(first).transpose(*first.dims)
    return first, second, components


def _periods(series: xr.DataArray) -> list[list[str]]:
    """The first and last time of each stretch of the series, split at gaps of over 20 days."""
    times = series.indexes["time"].sort_values()
    if not hasattr(times, "month"):
        return []
    steps = np.diff(seconds_since_start(times))
    breaks = np.flatnonzero(steps > max(20 * DAY, 1.5 * np.median(steps) if len(steps) else 0))
    ends = zip([0, *(breaks + 1)], [*breaks, len(times) - 1], strict=True)
    return [[times[start].isoformat(), times[end].isoformat()] for start, end in ends]


def is_histogram(dataset: xr.Dataset) -> bool:
    return "sector_counts" in dataset


def totals(counted: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """For all directions: counts by speed bin, sums by order, and samples with the calms."""
    counts = counted.sector_counts.sum("sector", skipna=False) + counted.variable_counts
    sums = counted.sector_sums.sum("sector", skipna=False) + counted.variable_sums
    return counts, sums, counts.sum("speed_bin", skipna=False) + counted.calms


def records_of(counted: xr.Dataset) -> xr.DataArray:
    """The samples, calms included. Quicker than `totals` where the rest is not wanted."""
    by_sector = counted.sector_counts.sum(["sector", "speed_bin"], skipna=False)
    return by_sector + counted.variable_counts.sum("speed_bin", skipna=False) + counted.calms


def month_weights(records: xr.DataArray, span: float) -> xr.DataArray:
    """The weight of a sample in each month, such that months count by their length.

    A month with less than a week of samples counts in proportion, so that a stray day cannot
    stand for a whole month. The weights average 1. They are all 1 if the record's `span`, in
    seconds, is under eleven months: no weighting can make a year of it.
    """
    if span < 335 * DAY:
        return xr.ones_like(records, float)
    step = records.coords.get("time_step", xr.DataArray(DAY / 24)).fillna(DAY / 24)
    week = (7 * DAY / step).clip(min=1)
    weights = xr.DataArray(DAYS_A_MONTH, dims="month") / np.maximum(records, week)
    weighted = (weights * records).sum("month")
    weights = (weights * records.sum("month") / weighted.where(weighted > 0)).fillna(0)
    # A February of 28 or 29 days is no gap, and whole years keep their plain means.
    return weights.where((abs(weights - 1) > 0.03).any("month"), 1)


def periods_of(counted: xr.Dataset) -> list[list[str]]:
    return json.loads(counted.attrs.get("shamal_periods", "[]"))


def _span(counted: xr.Dataset) -> float:
    """Seconds from the first sample to the last, to the day, in any calendar."""
    ends = sorted(end for period in periods_of(counted) for end in period)
    days = [np.datetime64(end[:7], "D") + int(end[8:10]) for end in ends]
    return DAY * float((days[-1] - days[0]).astype(int)) if days else np.inf


def balance_months(monthly: xr.Dataset) -> xr.Dataset:
    """Add up a histogram by month so that uneven coverage does not favour a season."""
    if "month" not in monthly.dims:
        return monthly
    weights = month_weights(records_of(monthly), _span(monthly)).reset_coords(drop=True)
    wind = monthly.drop_vars(["crs", "temperature_sum", "temperature_count"], errors="ignore")
    year = wind.map(lambda counts: xr.dot(counts, weights, dim="month"))
    year["rejected"] = monthly.rejected.sum("month")
    return label(year.assign_attrs(monthly.attrs), "histogram")
