"""Series to histogram: counts by sector and speed, calms, and exact sums of powers of speed."""

import numpy as np
import xarray as xr

from shamal.core.attributes import Attribute
from shamal.core.conventions import (
    DAY,
    DAYS_A_MONTH,
    HIGHEST_SPEED,
    HOUR,
    label,
    seconds_since_start,
    speed_and_direction,
)
from shamal.core.errors import ShamalError, option
from shamal.core.provenance import source_of, step
from shamal.core.types import InMemory
from shamal.kernels.binning import Layout
from shamal.wind.histogram.grouping import Grouping, groups_of
from shamal.wind.histogram.site_facts import with_site_facts
from shamal.wind.histogram.tally import Tables, Tally
from shamal.wind.quality.cleaning import checked
from shamal.wind.quality.impossible import warn_of_impossible
from shamal.wind.quality.rounding import rounding_of

Periods = tuple[tuple[str, str], ...]
"""The first and last time of each stretch of a record, in ISO 8601 and in any calendar."""
PERIODS = Attribute("shamal_periods", Periods)
SHORTEST_WEIGHTED = 335 * DAY
MOST_SECTORS, MOST_BINS = 360, 4000


@step
def histogram(
    series: InMemory,
    sectors: int | None = 12,
    *,
    by: Grouping | None = None,
    bin_width: float = 1.0,
    max_speed: float = 40.0,
) -> xr.Dataset:
    """Count a series by sector and speed, at every place and height.

    The sums of speed, its square and its cube are exact, whatever the bins. If the speeds were
    rounded, such as to whole knots, each one is spread over its rounding interval.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        Wind over time, in any form that `read` accepts in memory.
    sectors : int or None, default 12
        The number of direction sectors. None counts all directions together.
    by : {"month", "season", "year", "hour"}, optional
        Count each group apart. Hours are in UTC.
    bin_width : float, default 1.0
        The width of a speed bin, in m/s.
    max_speed : float, default 40.0
        The upper edge of the last bin, in m/s. That bin also takes every faster speed.

    Returns
    -------
    xarray.Dataset
        The histogram. It is lazy if the series is, and the same for any chunking.

    Examples
    --------
    >>> import shamal
    >>> counts = shamal.histogram(shamal.example_series(), by="season").sector_counts
    >>> int(counts.sel(season="JJA", height=80).sum())
    2208
    """
    series = checked(series, for_histogram=True)
    tally = plan(series, sectors, by=by, bin_width=bin_width, max_speed=max_speed)
    counted = finished(tally, tally.tables())
    warn_of_rejected(counted, source_of(series, "The series"))
    return with_site_facts(counted, series)


def plan(
    series: InMemory,
    sectors: int | None,
    *,
    by: Grouping | None,
    bin_width: float = 1.0,
    max_speed: float = 40.0,
) -> Tally:
    """Check and prepare the work of `histogram`, without counting yet."""
    sectors = 1 if sectors is None else sectors
    bins = _check_layout(sectors, bin_width, max_speed)
    series = checked(series, for_histogram=True)
    refuse_mean_vectors(series)
    first, second, components = _samples(series)
    places = {dim: size for dim, size in first.sizes.items() if dim != "time"}
    resolution = rounding_of(series).variable.set_dims(places).data
    layout = Layout(int(sectors), bins, float(bin_width), HIGHEST_SPEED)
    groups, membership = None, np.zeros(len(first), "int16")
    if by is not None:
        groups, membership = groups_of(series, by)
    return Tally(first, second, components, resolution, layout, groups, membership)


def refuse_mean_vectors(series: xr.Dataset) -> None:
    """Refuse daily or monthly means of wind components, whose speeds are too low."""
    if series.attrs.get("shamal_vector_mean"):
        raise ShamalError(
            f"{source_of(series, 'The series')}: the wind components are daily or monthly means. "
            "A mean vector is not a mean speed, because winds from opposite sides cancel. "
            "Use hourly components, or a variable of mean speed such as ERA5's si10."
        )


def finished(tally: Tally, tables: Tables) -> xr.Dataset:
    """Turn the tables of a plan into a histogram."""
    return PERIODS.set(tally.dataset(tables), periods_in(tally.first))


def warn_of_rejected(counted: xr.Dataset, name: str) -> None:
    """Issue a notice of the impossible speeds. A lazy histogram has them in `rejected` alone."""
    if counted.rejected.chunks is None and (count := int(counted.rejected.values.sum())):
        warn_of_impossible(name, count, count + float(records_of(counted).sum()))


def _check_layout(sectors: int, bin_width: float, max_speed: float) -> int:
    if not (isinstance(sectors, int | np.integer) and 1 <= sectors <= MOST_SECTORS):
        raise ShamalError(
            f"{option('sectors', sectors)}: give a whole number from 1 to {MOST_SECTORS}."
        )
    if not (bin_width > 0 and 3 <= max_speed / bin_width <= MOST_BINS):
        raise ShamalError(
            f"Bins of {bin_width:g} m/s up to {max_speed:g} m/s: choose a width that gives "
            f"from 3 to {MOST_BINS} bins."
        )
    return int(np.ceil(max_speed / bin_width - 1e-9))


def with_speed(series: xr.Dataset) -> xr.Dataset:
    """Return the series with `wind_speed` and `wind_direction`, whatever form its wind has."""
    if "wind_speed" not in series:
        speed, direction = speed_and_direction(series.eastward_wind, series.northward_wind)
        return series.assign(wind_speed=speed, wind_direction=direction)
    if "wind_direction" not in series:
        return series.assign(wind_direction=xr.full_like(series.wind_speed, np.nan, float))
    return series


def _samples(series: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray, bool]:
    """Return the two arrays to count, time first, and whether they are components."""
    # Components may be stale beside a speed that someone has altered.
    components = "wind_speed" not in series
    names = ("eastward_wind", "northward_wind") if components else ("wind_speed", "wind_direction")
    series = series if components else with_speed(series)
    first = series[names[0]].transpose("time", ...)
    second = series[names[1]].broadcast_like(first).transpose(*first.dims)
    return first, second, components


def periods_in(series: xr.DataArray) -> Periods:
    """Find the first and last time of each stretch of a series. Gaps of 20 days split it."""
    times = series.indexes["time"].sort_values()
    if not hasattr(times, "month"):
        return ()
    steps = np.diff(seconds_since_start(times))
    breaks = np.flatnonzero(steps > max(20 * DAY, 1.5 * np.median(steps) if len(steps) else 0))
    ends = zip([0, *(breaks + 1)], [*breaks, len(times) - 1], strict=True)
    return tuple((times[start].isoformat(), times[end].isoformat()) for start, end in ends)


def is_histogram(dataset: xr.Dataset) -> bool:
    return "sector_counts" in dataset


def totals(counted: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """Sum over all directions: counts by speed bin, sums by order, and samples with calms."""
    counts = counted.sector_counts.sum("sector", skipna=False) + counted.variable_counts
    sums = counted.sector_sums.sum("sector", skipna=False) + counted.variable_sums
    return counts, sums, counts.sum("speed_bin", skipna=False) + counted.calms


def records_of(counted: xr.Dataset) -> xr.DataArray:
    """Count the samples, calms included. This is quicker than `totals`."""
    by_sector = counted.sector_counts.sum(["sector", "speed_bin"], skipna=False)
    return by_sector + counted.variable_counts.sum("speed_bin", skipna=False) + counted.calms


def month_weights(records: xr.DataArray, span: float) -> xr.DataArray:
    """Return the weight of a sample in each month, such that months count by their length.

    A month with less than a week of samples counts in proportion, so that a stray day cannot
    represent a whole month. The weights average 1. They are all 1 if the record's `span`, in
    seconds, is under eleven months, because no weighting can make a year of it.
    """
    if span < SHORTEST_WEIGHTED:
        return xr.ones_like(records, float)
    counts = records.variable
    seconds = records.coords.get("time_step", xr.DataArray(HOUR)).variable.fillna(HOUR)
    week = (7 * DAY / seconds).clip(min=1)
    weights = xr.Variable("month", DAYS_A_MONTH) / counts.where(counts > week, week)
    weighted = (weights * counts).sum("month", skipna=False)
    weights = (weights * counts.sum("month", skipna=False) / weighted.where(weighted > 0)).fillna(0)
    # A February of 28 or 29 days is not a gap, so whole years keep their plain means.
    weights = weights.where((abs(weights - 1) > 0.03).any("month"), 1)
    return xr.DataArray(weights.transpose(*records.dims), records.coords)


def periods_of(counted: xr.Dataset) -> Periods:
    return PERIODS.get(counted) or ()


def span_of(periods: Periods) -> float:
    """Return the seconds from the first sample to the last, to the day, in any calendar."""
    ends = sorted(end for period in periods for end in period)
    days = [np.datetime64(end[:7], "D") + int(end[8:10]) for end in ends]
    return DAY * float((days[-1] - days[0]).astype(int)) if days else np.inf


@step
def balance_months(monthly: xr.Dataset) -> xr.Dataset:
    """Sum a histogram over its months, so that uneven coverage does not favour a season.

    Parameters
    ----------
    monthly : xarray.Dataset
        A histogram with a `month` dimension. Any other histogram is returned as it is.

    Returns
    -------
    xarray.Dataset
        The histogram of the whole year, with the same number of samples.

    Notes
    -----
    A sample of month m has a weight proportional to ``days(m) / max(n(m), n_week)``, where
    ``n(m)`` counts the valid samples of that month and ``n_week`` those of one week. A record
    shorter than eleven months is not weighted.

    Examples
    --------
    >>> import shamal
    >>> monthly = shamal.histogram(shamal.example_series(), by="month")
    >>> "month" in shamal.balance_months(monthly).dims
    False
    """
    if "month" not in monthly.dims:
        return monthly
    weights = month_weights(records_of(monthly), span_of(periods_of(monthly))).reset_coords(
        drop=True
    )
    wind = monthly.drop_vars(["crs", "temperature_sum", "temperature_count"], errors="ignore")
    year = wind.map(lambda counts: xr.dot(counts, weights, dim="month"))
    year["rejected"] = monthly.rejected.sum("month")
    return label(year.assign_attrs(monthly.attrs), "histogram")
