"""Extreme wind speeds, from annual maxima or from storm peaks over a threshold."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import find_peaks
from scipy.stats import chi2

from shamal.core.attributes import Attribute
from shamal.core.conventions import (
    DAY,
    SPEED_LEFT_OUT,
    STANDARD_HEIGHT,
    YEAR,
    Flag,
    label,
    of_long_means,
    seconds_since_start,
    usual_step,
)
from shamal.core.errors import ShamalError, notify
from shamal.core.provenance import Origin, origin_of, step, with_origin
from shamal.core.types import InMemory
from shamal.readers.memory import normalise_series
from shamal.wind.figures import record_figures
from shamal.wind.quality.cleaning import CHECKS, clean

Periods = TypeVar("Periods", float, np.ndarray)

FEWEST_YEARS = {"maxima": 5, "peaks": 3}
LEAST_COVERAGE = 0.7
"""The share of a calendar year that must have records, for its maximum to count."""
STORMS_A_YEAR = 4
STORM_GAP = 3 * DAY
"""A shamal blows for days. Peaks that are closer than this belong to one storm."""


@dataclass(frozen=True)
class DailyMaxima:
    """The highest measured speed of each day from `first_day`, at one height, in m/s."""

    height: float
    time_step: float
    first_day: date
    speeds: tuple[float | None, ...]


DAILY_MAXIMA = Attribute("shamal_measured_maxima", tuple[DailyMaxima, ...])
"""A long-term corrected series keeps these, because predicted hours have no true extremes."""


def measured_speeds(series: InMemory) -> xr.Dataset:
    """Return the series with only the speeds that were measured and are valid.

    One bad record would decide an extreme, so the checks always run, and filled gaps do not count.
    Reports between the regular ones do count, because observers send them during storms. A
    long-term corrected series gives the daily maxima of its measurements.
    """
    series = normalise_series(series)
    if (maxima := DAILY_MAXIMA.get(series)) and "measured_maximum" in series:
        return _series_of_maxima(series, maxima)
    done = set(series.attrs.get("shamal_checks", "").split())
    if not {"impossible", "spike", "stuck"} <= done:
        series = clean(series, CHECKS)
    if not {"quality_flag", "raw_wind_speed"} <= set(series):
        return series
    flags = series.quality_flag
    speed = series.wind_speed.where(flags & int(Flag.FILLED) == 0)
    extra = flags & int(SPEED_LEFT_OUT) == int(Flag.EXTRA_REPORT)
    return series.assign(wind_speed=speed.fillna(series.raw_wind_speed.where(extra)))


sound = measured_speeds


def daily_maxima(site: xr.Dataset) -> tuple[DailyMaxima, ...]:
    """Return the daily maxima at each height of one site, if it has records within the day."""
    time_step = usual_step(seconds_since_start(site.indexes["time"].sort_values()))
    if origin_of(site) != Origin.MEASURED or not time_step < DAY:
        return ()
    speed = measured_speeds(site).wind_speed
    maxima = []
    for level in range(site.sizes["height"]):
        daily = speed.isel(height=level).to_series().resample("D").max().round(3)
        speeds = tuple(None if np.isnan(value) else float(value) for value in daily)
        height = float(site.height[level]) if "height" in site.coords else STANDARD_HEIGHT
        maxima.append(DailyMaxima(height, time_step, daily.index[0].date(), speeds))
    return tuple(maxima)


def _series_of_maxima(series: xr.Dataset, maxima: tuple[DailyMaxima, ...]) -> xr.Dataset:
    """Make a series with a record at each noon. A height that was moved is scaled."""
    first = maxima[0]
    times = pd.date_range(first.first_day, periods=len(first.speeds), freq="D", unit="ns")

    def at_height(height: float, highest: float) -> np.ndarray:
        speeds = np.array(min(maxima, key=lambda own: abs(own.height - height)).speeds, float)
        return speeds * highest / np.fmax.reduce(speeds)

    speed = xr.apply_ufunc(
        at_height,
        series.coords.get("height", STANDARD_HEIGHT),
        series.measured_maximum.compute(),
        output_core_dims=[["time"]],
        vectorize=True,
    ).transpose("time", ...)
    result = xr.Dataset(
        {
            "wind_speed": speed,
            "wind_direction": xr.full_like(speed, np.nan),
            "quality_flag": xr.zeros_like(speed, "int16"),
        },
        attrs={"shamal_checks": " ".join(CHECKS)},
    )
    result = result.assign_coords(time=times + pd.Timedelta("12h"), time_step=first.time_step)
    return with_origin(label(result, "series"), Origin.MEASURED)


def yearly_maxima(speed: np.ndarray, seconds: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Return the maxima of the calendar years that have records on most of their days."""
    known, found = np.isfinite(speed), []
    for year in np.unique(years[known]):
        own = known & (years == year)
        if len(np.unique(seconds[own] // DAY)) >= LEAST_COVERAGE * 365:
            found.append(speed[own].max())
    return np.array(found)


def gumbel_fit(maxima: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit the mode and the scale along the last axis, by probability-weighted moments."""
    ordered = np.sort(maxima)
    mean = ordered.mean(-1)
    scale = (2 * (ordered * np.linspace(0, 1, ordered.shape[-1])).mean(-1) - mean) / np.log(2)
    return mean - np.euler_gamma * scale, scale


def gumbel_variate(period: Periods) -> Periods:
    return -np.log(-np.log(1 - 1 / period))


@cache
def _pivot(count: int, period: float, confidence: float) -> np.ndarray:
    """Simulate the limits of (true speed - fitted mode) / fitted scale, for any Gumbel."""
    mode, scale = gumbel_fit(np.random.default_rng(0).gumbel(size=(20_000, count)))
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    return np.quantile((gumbel_variate(period) - mode) / scale, tails)


def _from_maxima(maxima: np.ndarray, period: float, confidence: float) -> list[float]:
    if len(maxima) < FEWEST_YEARS["maxima"] or np.ptp(maxima) == 0:
        return [np.nan, np.nan, np.nan, len(maxima)]
    mode, scale = gumbel_fit(maxima)
    variates = np.array([gumbel_variate(period), *_pivot(len(maxima), period, confidence)])
    return [*(mode + scale * variates), len(maxima)]


def storms(speed: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Return the peaks of the strongest storms, their threshold, and the years of record."""
    known = np.isfinite(speed)
    days = (seconds[known] // DAY).astype(int)
    years = len(np.unique(days)) * DAY / YEAR
    if years < FEWEST_YEARS["peaks"] - 0.1:
        return np.empty(0), np.nan, years
    daily = np.zeros(days.max() + 3)
    np.maximum.at(daily, days + 1, speed[known])
    peaks = np.sort(daily[find_peaks(daily, distance=STORM_GAP / DAY)[0]])[::-1]
    wanted = round(STORMS_A_YEAR * years)
    if len(peaks) <= wanted or peaks[-1] == peaks[wanted - 1]:
        return np.empty(0), np.nan, years
    # Rounded speeds tie, so the threshold goes halfway between two values that occur.
    kept = peaks >= peaks[wanted - 1]
    return peaks[kept], (peaks[kept][-1] + peaks[~kept][0]) / 2, years


def _from_peaks(
    peaks: np.ndarray, threshold: float, years: float, period: float, confidence: float
) -> list[float]:
    if not len(peaks):
        return [np.nan, np.nan, np.nan, 0]
    rise = (peaks.mean() - threshold) * (np.log(len(peaks) / years) + gumbel_variate(period))
    freedom = 2 * len(peaks)
    factors = freedom / chi2.ppf([(1 + confidence) / 2, (1 - confidence) / 2], freedom)
    return [threshold + rise, *(threshold + rise * factors), len(peaks)]


@step
def extreme_wind(
    series: InMemory, method: str = "maxima", return_period: float = 50, confidence: float = 0.9
) -> xr.Dataset:
    """Estimate the extreme wind speed for a return period, at every place and height.

    The quality checks always run first. The result is of the same kind as the record: reports
    that are hours apart miss the strongest ten minutes, and a reanalysis smooths them.

    Parameters
    ----------
    series : xarray.Dataset, xarray.DataArray or pandas table
        Wind at a step of less than a day. A record that is too short gives NaN.
    method : {"maxima", "peaks"}, default "maxima"
        "maxima" fits a Gumbel distribution to at least five annual maxima. "peaks" fits an
        exponential distribution to about four storms a year, and needs three years.
    return_period : float, default 50
        The mean time between speeds that are this high, in years.
    confidence : float, default 0.9
        The probability that the interval holds the true value.

    Returns
    -------
    xarray.Dataset
        `extreme_speed`, `extreme_speed_low` and `extreme_speed_high` in m/s, and the number of
        `events` that were fitted.

    Notes
    -----
    With the Gumbel mode `u` and scale `a` from probability-weighted moments, the speed for the
    return period `T` is ``u - a ln(-ln(1 - 1/T))``.

    Examples
    --------
    >>> import shamal
    >>> extremes = shamal.extreme_wind(shamal.example_series(years=5).sel(height=80))
    >>> extremes.events.item()
    5.0
    """
    if method not in FEWEST_YEARS or not (return_period >= 2 and 0 < confidence < 1):
        raise ShamalError(
            "Choose the method 'maxima' or 'peaks', a return period of 2 years or more, and a "
            "confidence between 0 and 1."
        )
    series = measured_speeds(series).sortby("time")
    times = series.indexes["time"]
    seconds, years = seconds_since_start(times), np.asarray(times.year)
    stated_step = series.coords.get("time_step", np.nan)
    if usual_step(seconds) >= DAY and not np.any(stated_step < DAY):
        raise ShamalError("Daily or monthly values hold no 10-minute extreme. Use hourly records.")

    def estimate(speed: np.ndarray) -> np.ndarray:
        if method == "peaks":
            return np.array(_from_peaks(*storms(speed, seconds), return_period, confidence), float)
        maxima = yearly_maxima(speed, seconds, years)
        return np.array(_from_maxima(maxima, return_period, confidence), float)

    names = ["extreme_speed", "extreme_speed_low", "extreme_speed_high", "events"]
    found = record_figures(estimate, names, series.wind_speed.where(~of_long_means(series)))
    if not found.extreme_speed.chunks and found.extreme_speed.isnull().all():
        notify(
            f"The extreme wind by {method} needs {FEWEST_YEARS[method]} full years of record.",
            "extreme wind",
            effect=0.01,
        )
    if origin_of(series) != Origin.MEASURED:
        notify(
            "Modelled wind has lower peaks than real wind, so this extreme wind is too low.",
            "extreme wind",
            effect=0.2,
        )
    found = found.assign_coords(return_period=float(return_period))
    return label(found, "extremes").assign_attrs(shamal_method=method)
