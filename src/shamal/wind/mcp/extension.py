"""The direction, air and turbulence of a site, extended to the period of a reference."""

import numpy as np
import pandas as pd
import xarray as xr

from shamal.kernels.binning import sector_index
from shamal.wind.density import recorded_air
from shamal.wind.mcp.regression import FEWEST_PAIRS, fit_line, pair, step_of
from shamal.wind.turbulence import valid_intensity

AIR = ("air_temperature", "air_pressure", "relative_humidity")
_LOWEST_CORRELATION = 0.7
_SECTORS = 12


def predict_direction(site: pd.DataFrame, reference: pd.DataFrame) -> np.ndarray:
    """Turn the reference's directions by the mean angle between the two in each sector."""
    direction = reference.direction.to_numpy()
    angle = np.radians(site.direction.where(site.speed >= 3))
    east, north = (pair(part(angle), reference) for part in (np.sin, np.cos))
    turn = (north.site + 1j * east.site).to_numpy() * np.exp(-1j * np.radians(east.direction))
    turn = turn.dropna()
    sector = sector_index(east.direction[turn.index].to_numpy(), _SECTORS)
    counts = np.bincount(sector, minlength=_SECTORS)
    sums = np.array([turn[sector == index].sum() for index in range(_SECTORS)])
    # A mean angle is meaningless where the two directions are unrelated.
    related = (counts >= FEWEST_PAIRS) & (np.abs(sums) > 0.6 * counts)
    if not related.any():
        return direction
    centres = np.flatnonzero(related) * 360 / _SECTORS
    vectors = sums[related] / counts[related]
    veer = np.angle(np.interp(direction, centres, vectors, period=360), deg=True).round(1)
    return np.where(veer == 0, direction, (direction + veer) % 360)


def air_record(place: xr.Dataset, name: str) -> pd.Series | None:
    """Return the valid temperatures, pressures or humidities of a place by time."""
    air = recorded_air(place, name)
    if air is None:
        return None
    values = air.isel(height=0, missing_dims="ignore").to_series().dropna()
    return values[~values.index.duplicated()].sort_index()


def predict_air(
    site: pd.Series, reference: pd.Series | None, times: pd.DatetimeIndex
) -> tuple[np.ndarray, bool]:
    """Predict a variable of the air at all times, and tell whether the reference was used.

    It is regressed on the reference for each hour of the day, by the variance ratio, which keeps
    the hot extremes. Times without a usable reference repeat the site's own calendar.
    """
    repeated = _same_time_of_year(site, times)
    if reference is None:
        return repeated, False
    pairs = pair(site, pd.DataFrame({"speed": reference, "direction": np.nan}))
    if len(pairs) < FEWEST_PAIRS or not (pairs.site.std() > 0 and pairs.speed.std() > 0):
        return repeated, False
    if pairs.site.corr(pairs.speed) < _LOWEST_CORRELATION:
        return repeated, False
    x, y = pairs.speed.to_numpy(), pairs.site.to_numpy()
    lines = np.tile(fit_line(x, y, "variance-ratio"), (24, 1))
    for hour in range(24):
        if (rows := pairs.index.hour == hour).sum() >= FEWEST_PAIRS:
            lines[hour] = fit_line(x[rows], y[rows], "variance-ratio")
    slope, offset = lines[times.hour].T
    predicted = slope * reference.reindex(times).to_numpy() + offset
    return np.where(np.isfinite(predicted), predicted, repeated), True


def _same_time_of_year(site: pd.Series, times: pd.DatetimeIndex) -> np.ndarray:
    """Return the site's value at the same hour of the nearest calendar day that it has.

    If the site has several years, they take turns. Their mean would hide the hottest hours.
    """
    own = site.index
    result = np.full(len(times), np.nan)
    hours = np.unique(own.hour)
    apart = np.abs((np.arange(24)[:, None] - hours + 12) % 24 - 12)
    wanted_hour = hours[apart.argmin(1)][times.hour]
    for hour in hours:
        rows, wanted = np.flatnonzero(own.hour == hour), wanted_hour == hour
        rows = rows[np.argsort(own.day_of_year[rows], kind="stable")]
        days, first, count = np.unique(own.day_of_year[rows], return_index=True, return_counts=True)
        nearest = np.abs((np.arange(367)[:, None] - days + 183) % 366 - 183).argmin(1)
        day = nearest[times.day_of_year[wanted]]
        # Steps of the golden ratio spread the years evenly over any number of records.
        turn = (times.year[wanted].to_numpy() * 0.6180339887 % 1 * count[day]).astype(int)
        result[wanted] = site.to_numpy()[rows[first[day] + turn]]
    return result


def missing_days(site: pd.Series) -> int:
    """Count the days of the year that are over two weeks from any record."""
    days = np.unique(site.index.day_of_year)
    return int((np.abs((np.arange(1, 366)[:, None] - days + 183) % 366 - 183).min(1) > 14).sum())


def place_turbulence(sensor: xr.Dataset, speed: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Give the predicted speeds standard deviations with the measured turbulence intensity.

    Each measured intensity is used at most once, in its own bin of speed and direction. Other
    records get NaN, so the long series never claims more evidence than was measured.
    """
    measured, intensity = sensor.wind_speed.values, valid_intensity(sensor).values
    used = (measured >= 0.5) & np.isfinite(intensity)
    cells = _cells(measured[used], sensor.wind_direction.values[used])
    intensities = pd.Series(intensity[used]).groupby(cells)
    known = np.flatnonzero(speed >= 0.5)
    targets = pd.Series(known).groupby(_cells(speed[known], direction[known])).indices
    result, random = np.full(len(speed), np.nan), np.random.default_rng(0)
    for cell, own in intensities:
        rows = known[targets.get(cell, np.empty(0, int))]
        count = min(len(rows), len(own))
        # Evenly spaced quantiles keep the mean and the spread when there is room for fewer.
        ranks = ((np.arange(count) + 0.5) * len(own) / max(count, 1)).astype(int)
        rows = random.permutation(rows)[:count]
        result[rows] = np.sort(own.to_numpy())[ranks] * speed[rows]
    return result


def _cells(speed: np.ndarray, direction: np.ndarray) -> np.ndarray:
    return (
        np.floor(speed + 0.5).astype(int) * (_SECTORS + 1) + sector_index(direction, _SECTORS) + 1
    )


def has_short_step(times: pd.Index) -> bool:
    """Tell whether records are less than a day apart."""
    return len(times) > 1 and step_of(times).days == 0
