"""A series as the histogram of one year, in which no season counts for more than its length."""

import numpy as np
import xarray as xr

from shamal.core.conventions import is_grid, seconds_since_start, usual_step
from shamal.core.errors import notify
from shamal.wind.histogram.counting import balance_months, histogram, is_histogram, month_weights
from shamal.wind.quality.cleaning import checked, sensors
from shamal.wind.quality.coverage import season_warning

_MOST_WARNED = 50
"""Sensors. Beyond this, a notice for each would bury the others."""


def month_weighted_histogram(
    data: xr.Dataset, sectors: int | None, bin_width: float = 1.0
) -> xr.Dataset:
    """Counting by month takes twelve times the memory, so it is spared where it changes nothing."""
    if is_histogram(data):
        return balance_months(data)
    series = checked(data)
    by_month = _is_measured(series) or _is_uneven(series)
    return balance_months(
        histogram(series, sectors, by="month" if by_month else None, bin_width=bin_width)
    )


def _is_measured(series: xr.Dataset) -> bool:
    """Whether it is a checked station record, which may have gaps that its times do not show."""
    return "quality_flag" in series and not is_grid(series)


def _by_month(times: xr.DataArray) -> np.ndarray:
    return np.bincount(times.to_index().month, minlength=13)[1:]


def _is_uneven(series: xr.Dataset) -> bool:
    if not hasattr(times := series.indexes["time"], "month"):
        return False
    seconds = seconds_since_start(times)
    counts = xr.DataArray(
        _by_month(series.time), {"time_step": usual_step(np.sort(seconds))}, "month"
    )
    return bool((month_weights(counts, np.ptp(seconds)) != 1).any())


def warn_of_missing_seasons(series: xr.Dataset) -> None:
    """For each sensor of a checked station record in memory."""
    if not _is_measured(series) or series.wind_speed.chunks:
        return
    if series.wind_speed.size > _MOST_WARNED * series.sizes["time"]:
        return
    for sensor in sensors(series):
        name = str(sensor.site.item()) if "site" in sensor.coords else "The record"
        if warning := season_warning(
            name, _by_month(sensor.time[sensor.wind_speed.notnull().values])
        ):
            notify(warning)
