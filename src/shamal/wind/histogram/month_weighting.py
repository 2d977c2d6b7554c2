"""The histogram of a series in which each month counts by its length, whatever the gaps."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from shamal.core.errors import notify
from shamal.core.provenance import source_of, step
from shamal.kernels.binning import IMPOSSIBLE
from shamal.wind.histogram.counting import (
    PERIODS,
    SHORTEST_WEIGHTED,
    balance_months,
    finished,
    histogram,
    is_histogram,
    month_weights,
    periods_in,
    plan,
    span_of,
    warn_of_rejected,
)
from shamal.wind.histogram.site_facts import with_site_facts
from shamal.wind.histogram.tally import Tally
from shamal.wind.quality.cleaning import checked, sensors
from shamal.wind.quality.coverage import season_warning

_MOST_WARNED = 50
"""Sensors. Beyond this, a notice for each would bury the others."""
_LARGEST_MONTHLY_TABLES = 2**31
"""Bytes. Counting a lazy series by month takes twelve times the memory."""


@step
def month_weighted_histogram(
    data: xr.Dataset, sectors: int | None, bin_width: float = 1.0
) -> xr.Dataset:
    """Count a series so that each month has the weight of its length, at each place."""
    if is_histogram(data):
        return balance_months(data)
    series = checked(data, for_histogram=True)
    if not hasattr(series.indexes["time"], "month"):
        return histogram(series, sectors, bin_width=bin_width)
    counted = _weighted(plan(series, sectors, by="month", bin_width=bin_width))
    warn_of_rejected(counted, source_of(series, "The series"))
    return with_site_facts(counted, series)


def _weighted(tally: Tally) -> xr.Dataset:
    periods = periods_in(tally.first)
    plain = replace(tally, groups=None, membership=np.zeros_like(tally.membership))
    if _needs_no_weights(tally, span_of(periods)):
        return finished(plain, plain.tables())
    if tally.is_lazy or tally.components or tally.resolution.any() or tally.membership.min() < 0:
        return balance_months(finished(tally, tally.tables()))
    # A quick first pass gives the weights, which saves filling twelve tables for each place.
    valid, known = tally.valid_counts()
    records = xr.DataArray(valid, _time_step(tally), ("month", *tally.first.dims[1:]))
    tables = tally.weighted_table(month_weights(records, span_of(periods)).values)
    tables[0, ..., -1, IMPOSSIBLE] = (known - valid).sum(0)
    return PERIODS.set(plain.dataset(tables), periods)


def _time_step(tally: Tally) -> dict[str, xr.Variable]:
    coords = tally.first.coords
    return {"time_step": coords["time_step"].variable} if "time_step" in coords else {}


def _needs_no_weights(tally: Tally, span: float) -> bool:
    """Tell if the record is too short to weight, or is a huge lazy grid with complete months."""
    if span < SHORTEST_WEIGHTED:
        return True
    if not tally.is_lazy or 8 * math.prod(tally.shape) < _LARGEST_MONTHLY_TABLES:
        return False
    counts = xr.DataArray(_by_month(tally.first.time), dims="month")
    return bool((month_weights(counts, span) == 1).all())


def _by_month(times: xr.DataArray) -> np.ndarray:
    return np.bincount(times.to_index().dropna().month, minlength=13)[1:]


def warn_of_missing_seasons(series: xr.Dataset) -> None:
    """Issue a notice if a record has little or no data in some months."""
    if not hasattr(series.indexes["time"], "month"):
        return
    speed = series.get("wind_speed")
    if speed is None or speed.chunks or speed.size > _MOST_WARNED * series.sizes["time"]:
        times = {source_of(series, "The record"): series.time}
    else:
        times = {
            _site_name(sensor): sensor.time[sensor.wind_speed.notnull().values]
            for sensor in sensors(series)
        }
    for name, own in times.items():
        if warning := season_warning(name, _by_month(own)):
            notify(warning, "season", subject=name, effect=0.1)


def _site_name(sensor: xr.Dataset) -> str:
    return str(sensor.site.item()) if "site" in sensor.coords else "The record"
