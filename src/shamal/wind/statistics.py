"""Describing a record: its statistics, and its profiles over the day and the year."""

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import (
    HIGHEST_SPEED,
    HOUR,
    HOURS_A_YEAR,
    STANDARD_AIR_DENSITY,
    label,
    of_long_means,
    seconds_since_start,
    usual_step,
)
from shamal.core.provenance import step
from shamal.core.types import InMemory
from shamal.wind.classes import beaufort
from shamal.wind.figures import record_figures
from shamal.wind.histogram.counting import month_weights, with_speed
from shamal.wind.mcp.summary import MCP_SUMMARY
from shamal.wind.quality.cleaning import checked
from shamal.wind.quality.rounding import rounding_of
from shamal.wind.site import fact

BETZ_LIMIT = 16 / 27
_FROM_SAMPLES = (
    "records",
    "coverage",
    "calm_fraction",
    "minimum",
    "maximum",
    "mean_speed",
    "root_mean_cube",
    "median",
    "mode",
    "variance",
    "skewness",
    "excess_kurtosis",
)


def sample_weights(series: xr.Dataset) -> xr.DataArray:
    """Return the weight of each sample that makes the months count by their length."""
    months = series.time.dt.month
    counts = series.wind_speed.groupby(months).count().reindex(month=range(1, 13), fill_value=0)
    span = np.ptp(seconds_since_start(series.indexes["time"]))
    weights = month_weights(counts, span)
    if not weights.chunks:
        return weights.sel(month=months).drop_vars("month")
    # Indexing a lazy array by a long list would make a chunk of each time.
    members = (months == weights.month).astype(float).reset_coords(drop=True)
    members = members.chunk(time=series.wind_speed.chunksizes["time"])
    return xr.dot(members, weights.chunk(month=-1), dim="month")


def _of_samples(
    speed: np.ndarray, weight: np.ndarray, rounding: float, seconds: np.ndarray
) -> np.ndarray:
    valid = (speed >= 0) & (speed <= HIGHEST_SPEED)
    speed, weight, seconds = speed[valid].astype(float), weight[valid], seconds[valid]
    count = len(speed)
    if count == 0:
        return np.array([0.0, *[np.nan] * (len(_FROM_SAMPLES) - 1)])
    weight = weight / weight.sum()
    mean, step = weight @ speed, usual_step(seconds)
    second, third, fourth = (weight @ (speed - mean) ** order for order in (2, 3, 4))
    order = np.argsort(speed)
    middle = np.searchsorted(weight[order].cumsum(), [0.5 - 1e-9, 0.5 + 1e-9]).clip(max=count - 1)
    # Whole m/s are the centres of their own bins.
    shift = 0.5 if rounding == 1 else 0.0
    fullest = np.bincount((speed + shift).astype(int), weight * (speed > 0)).argmax()
    with np.errstate(all="ignore"):
        return np.array(
            [
                count,
                min(count * step / (np.ptp(seconds) + step), 1),
                weight @ (speed == 0),
                speed.min(),
                speed.max(),
                mean,
                np.cbrt(weight @ speed**3),
                speed[order][middle].mean(),
                fullest + 0.5 - shift if mean > 0 else 0,
                second * count / np.float64(count - 1),
                third / second**1.5,
                fourth / second**2 - 3,
            ]
        )


@step
def describe(
    series: InMemory,
    air_density: float | xr.DataArray = STANDARD_AIR_DENSITY,
    hours: float = HOURS_A_YEAR,
) -> xr.Dataset:
    """Compute the descriptive statistics of every place and height.

    Calms are included, and months count by their length.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas.DataFrame
        Wind over time, in any form that `read` accepts in memory.
    air_density : float or xarray.DataArray, default 1.225
        In kg/m3.
    hours : float, default 8760
        The duration for which the energy densities are given.

    Returns
    -------
    xarray.Dataset
        Counts, coverage, moments and extremes of speed (m/s), `power_density` (W/m2) and
        `energy_density` (kWh/m2). Daily and monthly means get no power or energy.

    Notes
    -----
    The power density is ``air_density * mean(v ** 3) / 2``. The energy pattern factor is
    ``mean(v ** 3) / mean(v) ** 3``.

    References
    ----------
    Hadi, F. A. (2014). PhD thesis, Al-Nahrain University, sections 2.7 and 2.8.

    Examples
    --------
    >>> import shamal
    >>> int(shamal.describe(shamal.example_series()).records.max())
    8760
    """
    series = with_speed(checked(series))
    speed, weights = series.wind_speed, sample_weights(series)
    seconds = seconds_since_start(series.indexes["time"])
    found = record_figures(
        lambda *arrays: _of_samples(*arrays, seconds),  # type: ignore[call-arg]
        _FROM_SAMPLES,
        speed,
        weights,
        rounding_of(series),
    )
    cube = found.root_mean_cube.where(~of_long_means(series)) ** 3
    mean, deviation = found.mean_speed.where(found.mean_speed > 0), found.variance**0.5
    if "typical_year" in series.coords and "time_step" in series.coords:
        in_year = (found.records * series.time_step / HOUR / HOURS_A_YEAR).clip(max=1)
        found["coverage"] = found.coverage.where(series.typical_year == 0, in_year)
    energy = air_density * cube / 2 * hours / 1000
    derived = found.assign(
        standard_deviation=deviation,
        coefficient_of_variation=deviation / mean,
        energy_pattern_factor=cube / mean**3,
        power_density=air_density * cube / 2,
        energy_density=energy,
        betz_energy_density=BETZ_LIMIT * energy,
        beaufort=beaufort(found.mean_speed),
    )
    return label(derived, "statistics")


def local_offset(series: xr.Dataset) -> xr.DataArray:
    """Return the hours ahead of UTC: the record's own, or the nearest solar hour, or 0."""
    unknown = xr.DataArray(np.nan)
    by_sun = (series.coords.get("lon", unknown) / 15).round()
    return series.coords.get("utc_offset", unknown).fillna(by_sun).fillna(0).reset_coords(drop=True)


def local_hours(series: xr.Dataset) -> xr.DataArray:
    """Return the hour of the local day, 0 to 23, of each sample."""
    return (series.time.dt.hour + series.time.dt.minute / 60 + local_offset(series)) // 1 % 24


def clock_name(sensor: xr.Dataset) -> str:
    offset = float(local_offset(sensor))
    correction = MCP_SUMMARY.get(sensor)
    # A corrected series of a site without a time zone keeps the offset of the site's clock.
    if correction and offset == correction.clock_offset == fact(sensor, "utc_offset"):
        return "the file's clock"
    if offset == 0:
        return "the file's clock" if fact(sensor, "utc_offset") == 0 else "UTC"
    return f"local, UTC{offset:+g}"


def samples(sensor: xr.Dataset) -> pd.DataFrame:
    """Return one sensor's valid `speed`, with its `month`, local `hour` and `weight`."""
    columns = {
        "speed": sensor.wind_speed,
        "month": sensor.time.dt.month,
        "hour": local_hours(sensor).astype(int),
        "weight": sample_weights(sensor),
    }
    return pd.DataFrame({name: values.values for name, values in columns.items()}).dropna()


def profile(sensor: xr.Dataset, by: list[str]) -> pd.DataFrame:
    """Return the count, mean, deviation, calm fraction and mean cube by month, hour or both.

    A group with under a twentieth of the fullest one's records is too thin, and is left out.
    """
    frame = samples(sensor)
    terms = {
        "weight": 1,
        "mean_speed": frame.speed,
        "square": frame.speed**2,
        "calm_fraction": frame.speed == 0,
        "mean_cube": frame.speed**3,
    }
    groups = pd.DataFrame({name: term * frame.weight for name, term in terms.items()}).groupby(
        [frame[key] for key in by]
    )
    means = groups.sum().div(groups.weight.sum(), axis=0).assign(records=groups.size())
    variance = (means.square - means.mean_speed**2).clip(lower=0)
    means["deviation"] = (variance * means.records / (means.records - 1).clip(lower=1)) ** 0.5
    means = means[["records", "mean_speed", "deviation", "calm_fraction", "mean_cube"]]
    return means[means.records >= means.records.max() / 20] if "hour" in by else means


def duration_curve(sensor: xr.Dataset) -> pd.Series:
    """Return the hours a year for which the wind is at least each speed."""
    frame = samples(sensor)
    shares = frame.weight.groupby(frame.speed).sum()[::-1].cumsum() / frame.weight.sum()
    return shares[::-1] * HOURS_A_YEAR
