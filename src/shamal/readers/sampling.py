"""What a series says of itself through its times and its unit, whoever built or resampled it."""

import numpy as np
import xarray as xr

from shamal.core.conventions import (
    DAY,
    SPEED_UNITS,
    YEAR,
    seconds_since_start,
    speed_unit,
    usual_step,
)
from shamal.core.errors import ShamalError

_SPEEDS = ("wind_speed", "wind_speed_deviation", "eastward_wind", "northward_wind")
_MONTH = YEAR / 12


def understood(series: xr.Dataset) -> xr.Dataset:
    """The series in m/s and UTC, with the `time_step` and `averaging_period` of its times."""
    if "time" not in series.indexes:
        raise ShamalError("The series needs dates and times in its `time` coordinate.")
    series, times = _in_si(series), series.indexes["time"]
    if getattr(times, "tz", None) is not None:
        series = series.assign_coords(time=times.tz_convert(None))
    if not hasattr(times, "month") or len(times) < 3:
        return series
    return _with_sampling(series, np.sort(seconds_since_start(times)))


def _in_si(series: xr.Dataset) -> xr.Dataset:
    for name in (name for name in _SPEEDS if name in series):
        unit = speed_unit(str(series[name].attrs.get("units", "")))
        if unit not in (None, "m/s"):
            converted = series[name] * SPEED_UNITS[unit]
            series = series.assign({name: converted.assign_attrs(units="m s-1")})
    return series


def _with_sampling(series: xr.Dataset, seconds: np.ndarray) -> xr.Dataset:
    if months := _typical_days(seconds):
        return _of_means(series, _MONTH * months / len(seconds), _MONTH)
    # Averaging turns the flags into fractions, so whole ones mark reports as they were read.
    if "quality_flag" in series and series.quality_flag.dtype.kind in "iu":
        return series
    stated = series.coords.get("time_step")
    if stated is not None and not (stated.variable < np.diff(seconds).min()).any():
        return series
    step = usual_step(seconds)
    if step >= DAY and len(np.unique(seconds % DAY)) <= 2:
        return _of_means(series, step, step)
    if stated is not None:
        return series.assign_coords(time_step=stated.variable.clip(min=step))
    return series.assign_coords(time_step=step) if np.isfinite(step) else series


def _typical_days(seconds: np.ndarray) -> int:
    """The number of months if each is one day of hours, as monthly means by hour are; else 0."""
    if len(seconds) > 25 + seconds[-1] / DAY - seconds[0] / DAY:
        return 0
    days = np.split(seconds, np.flatnonzero(np.diff(seconds) > 26 * DAY) + 1)
    alike = len(days) >= 3 and all(len(day) >= 4 and np.ptp(day) < DAY for day in days)
    return len(days) * alike


def _of_means(series: xr.Dataset, step: float, period: float) -> xr.Dataset:
    if "eastward_wind" in series and "shamal_vector_mean" not in series.attrs:
        # Beside a speed that was averaged by itself, the mean vector is merely not wanted.
        if "wind_speed" in series and period == step:
            series = series.drop_vars(["eastward_wind", "northward_wind"], errors="ignore")
        else:
            series = series.assign_attrs(
                shamal_vector_mean=series.attrs.get("source", "The series")
            )
    series = series.drop_vars("speed_resolution", errors="ignore")
    return series.assign_coords(time_step=step, averaging_period=period)
