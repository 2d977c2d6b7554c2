"""The time step and averaging period that the times of a series show."""

import numpy as np
import xarray as xr

from shamal.core.conventions import DAY, YEAR, seconds_since_start, usual_step

_MONTH = YEAR / 12


def with_sampling(series: xr.Dataset) -> xr.Dataset:
    """Set `time_step` and `averaging_period`, which resampling may have made out of date."""
    times = series.indexes["time"]
    if not hasattr(times, "month") or len(times) < 3:
        return series
    seconds = np.sort(seconds_since_start(times))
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
    """Count the months if each is one day of hours, as in monthly means by hour; else return 0."""
    if len(seconds) > 25 + seconds[-1] / DAY - seconds[0] / DAY:
        return 0
    days = np.split(seconds, np.flatnonzero(np.diff(seconds) > 26 * DAY) + 1)
    alike = len(days) >= 3 and all(len(day) >= 4 and np.ptp(day) < DAY for day in days)
    return len(days) if alike else 0


def _of_means(series: xr.Dataset, step: float, period: float) -> xr.Dataset:
    if "eastward_wind" in series and "shamal_vector_mean" not in series.attrs:
        # Beside a speed that was averaged by itself, the mean vector is not needed.
        if "wind_speed" in series and period == step:
            series = series.drop_vars(["eastward_wind", "northward_wind"], errors="ignore")
        else:
            series = series.assign_attrs(
                shamal_vector_mean=series.attrs.get("source", "The series")
            )
    series = series.drop_vars("speed_resolution", errors="ignore")
    return series.assign_coords(time_step=step, averaging_period=period)
