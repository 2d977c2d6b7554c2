"""Series to histogram: counts by sector and speed, calms, and exact sums of powers of speed."""

import json
import operator
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from typing import Any, Literal

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.system import CPU_COUNT

from shamal.conventions import (
    DAY,
    DAYS_A_MONTH,
    HIGHEST_SPEED,
    label,
    seconds_since_start,
    speed_and_direction,
)
from shamal.counts import histogram_dataset, histogram_from_counts  # noqa: F401
from shamal.errors import ShamalError
from shamal.kernels.binning import CALM, IMPOSSIBLE, SUMS, count_samples
from shamal.wind.quality import checked

Grouping = Literal["month", "hour"]
GROUPS = {"month": np.arange(1, 13), "hour": np.arange(24)}
MOST_SECTORS, MOST_BINS = 360, 4000

_COUNTS_AND_SUMS = slice(SUMS, None), slice(SUMS)
_THREADED_SAMPLES = 1_000_000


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
    place = first.isel(time=0, drop=True)
    resolution = series.coords.get("speed_resolution", xr.DataArray(0.0)).variable
    count = partial(
        count_samples,
        components=components,
        sectors=sectors,
        bins=bins,
        width=bin_width,
        highest=HIGHEST_SPEED,
    )
    members = group_members(series, by)
    steps = resolution.set_dims(dict(place.sizes)).values
    tables: Any
    if first.chunks or second.chunks:
        tables = _count_lazily(count, first.data, second.data, steps, members, sectors, bins)
    else:
        tables = np.stack(
            [_count_now(count, first.values[rows], second.values[rows], steps) for rows in members]
        )
    coords = {name: value.variable for name, value in place.coords.items()}
    result = _unpack(
        tables if by else tables[0],
        (by, *place.dims) if by else place.dims,
        coords | ({by: xr.Variable(by, GROUPS[by])} if by else {}),
        np.arange(1, bins + 1) * bin_width,
    )
    return result.assign_attrs(shamal_periods=json.dumps(_periods(series)))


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
    components = "eastward_wind" in series and "northward_wind" in series
    if components and "wind_speed" in series:
        # Components are quicker, but only right if nobody has altered speed or direction since.
        # Equal dask names prove that without computing anything.
        pair = series.eastward_wind, series.northward_wind
        components = bool(pair[0].chunks) and [
            array.data.name for array in speed_and_direction(*pair)
        ] == [
            getattr(with_speed(series)[name].data, "name", None)
            for name in ("wind_speed", "wind_direction")
        ]
    names = ("eastward_wind", "northward_wind") if components else ("wind_speed", "wind_direction")
    series = series if components else with_speed(series)
    first = series[names[0]].transpose("time", ...)
    second = series[names[1]].broadcast_like(first).transpose(*first.dims)
    return first, second, components


def _count_now(count: Any, first: np.ndarray, second: np.ndarray, steps: np.ndarray) -> np.ndarray:
    if first.size < _THREADED_SAMPLES:
        return count(first, second, steps)
    # Cutting along the slowest axis leaves each thread one stretch of memory.
    axis = int(np.argmax(np.abs(first.strides) * (np.array(first.shape) > 1)))
    parts = min(CPU_COUNT, first.shape[axis], 8)
    all_steps = [steps] * parts if axis == 0 else np.array_split(steps, parts, axis - 1)
    with ThreadPoolExecutor(parts) as pool:
        pieces = (np.array_split(array, parts, axis) for array in (first, second))
        tables = list(pool.map(count, *pieces, all_steps))
    return reduce(operator.iadd, tables) if axis == 0 else np.concatenate(tables, axis - 1)


def _count_rows(count: Any, first: Any, second: Any, rows: Any, steps: np.ndarray) -> np.ndarray:
    return count(first[rows], second[rows], steps)[np.newaxis]


def _count_lazily(
    count: Any,
    first: Any,
    second: Any,
    steps: np.ndarray,
    members: list[Any],
    sectors: int,
    bins: int,
) -> da.Array:
    """One task per chunk and group, added up in a chain so that few tables are ever in memory."""
    first = da.asarray(first) if hasattr(first, "dask") else da.from_array(first, second.chunks)
    second = da.asarray(second).rechunk(first.chunks)
    token = tokenize(first, second, steps, members, count.keywords)
    name = f"histogram-{token}"
    starts = np.cumsum((0, *first.chunks[0]))
    times = np.arange(first.shape[0])
    places = list(np.ndindex(first.numblocks[1:]))
    regions = da.core.slices_from_chunks(first.chunks[1:])
    graph: dict[Any, Any] = {}
    for group, member in enumerate(members):
        chosen = times[member]
        pieces = np.split(chosen, np.searchsorted(chosen, starts[1:-1]))
        rows = {t: _as_slice(piece - starts[t]) for t, piece in enumerate(pieces) if len(piece)}
        for place, region in zip(places, regions, strict=True):
            own_steps = np.asarray(steps[region])
            total: Any = None
            for t, row in rows.items():
                part = (f"count-{token}", group, t, *place)
                task = partial(_count_rows, count, rows=row, steps=own_steps)
                graph[part] = (task, (first.name, t, *place), (second.name, t, *place))
                if total is not None:
                    graph[(f"add-{token}", group, t, *place)] = (operator.add, total, part)
                total = part if total is None else (f"add-{token}", group, t, *place)
            empty = (partial(np.zeros, (1, *own_steps.shape, sectors + 2, SUMS + bins)),)
            graph[(name, group, *place, 0, 0)] = total or empty
    chunks = ((1,) * len(members), *first.chunks[1:], (sectors + 2,), (SUMS + bins,))
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[first, second])
    return da.Array(layers, name, chunks, dtype=float)


def _as_slice(rows: np.ndarray) -> Any:
    """A slice spares the copy that an index array costs."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] == len(rows) - 1 else rows


def _unpack(tables: Any, dims: Sequence[Any], coords: dict[Any, Any], edges: Any) -> xr.Dataset:
    by_sector, variable, idle = tables[..., :-2, :], tables[..., -2, :], tables[..., -1, :]
    arrays = [rows[..., part] for rows in (by_sector, variable) for part in _COUNTS_AND_SUMS]
    return histogram_dataset([*arrays, idle[..., CALM], idle[..., IMPOSSIBLE]], dims, coords, edges)


def _periods(series: xr.Dataset) -> list[list[str]]:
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
    return (weights * records.sum("month") / weighted.where(weighted > 0)).fillna(0)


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
    weights = month_weights(totals(monthly)[2], _span(monthly)).reset_coords(drop=True)
    year = monthly.map(lambda counts: xr.dot(counts, weights, dim="month"))
    year["rejected"] = monthly.rejected.sum("month")
    return label(year.assign_attrs(monthly.attrs), "histogram")
