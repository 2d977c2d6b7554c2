"""The speed that returns once in 50 years, from yearly maxima or from storms over a threshold."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.signal import find_peaks
from scipy.stats import chi2

from shamal.core.conventions import (
    DAY,
    SPEED_LEFT_OUT,
    YEAR,
    Flag,
    label,
    of_long_means,
    seconds_since_start,
    usual_step,
)
from shamal.core.errors import ShamalError, notify
from shamal.wind.figures import record_figures
from shamal.wind.quality.cleaning import CHECKS, clean

FEWEST_YEARS = {"maxima": 5, "peaks": 3}
LEAST_COVERAGE = 0.7
"""Of a calendar year, for its maximum to count."""
STORMS_A_YEAR = 4
STORM_GAP = 3 * DAY
"""A shamal blows for days. Peaks nearer than this are one storm."""


def sound(series: xr.Dataset) -> xr.Dataset:
    """The speeds that were truly measured. One bad report would set the result.

    So the checks cannot be skipped, and filled gaps do not count. Reports between the regular
    ones, which would bias a mean, come back: storms are when observers send them.
    """
    done = set(getattr(series, "attrs", {}).get("shamal_checks", "").split())
    series = series if {"impossible", "spike", "stuck"} <= done else clean(series, CHECKS)
    if not {"quality_flag", "raw_wind_speed"} <= set(series):
        return series
    flags = series.quality_flag
    speed = series.wind_speed.where(flags & int(Flag.FILLED) == 0)
    extra = flags & int(SPEED_LEFT_OUT) == int(Flag.EXTRA_REPORT)
    return series.assign(wind_speed=speed.fillna(series.raw_wind_speed.where(extra)))


def yearly_maxima(speed: np.ndarray, seconds: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Those of the calendar years that have reports on most of their days."""
    known, found = np.isfinite(speed), []
    for year in np.unique(years[known]):
        own = known & (years == year)
        if len(np.unique(seconds[own] // DAY)) >= LEAST_COVERAGE * 365:
            found.append(speed[own].max())
    return np.array(found)


def gumbel_fit(maxima: np.ndarray) -> tuple[Any, Any]:
    """Mode and scale along the last axis, by probability-weighted moments."""
    ordered = np.sort(maxima)
    mean = ordered.mean(-1)
    scale = (2 * (ordered * np.linspace(0, 1, ordered.shape[-1])).mean(-1) - mean) / np.log(2)
    return mean - np.euler_gamma * scale, scale


def gumbel_variate(period: Any) -> Any:
    return -np.log(-np.log(1 - 1 / period))


@cache
def _pivot(count: int, period: float, confidence: float) -> np.ndarray:
    """How many fitted scales the true speed lies above the fitted mode: the same for any Gumbel."""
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
    """The peaks of the strongest storms, the threshold under them, and the years of record."""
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


def extreme_wind(
    series: xr.Dataset, method: str = "maxima", return_period: float = 50, confidence: float = 0.9
) -> xr.Dataset:
    """`extreme_speed` with its `_low` and `_high` bounds, at every place and height.

    "maxima" fits a Gumbel to five yearly maxima or more. "peaks" fits an exponential to about
    four storms a year, and needs three years. A shorter record gives NaN. The quality checks
    always run first. The speed is of the record's own kind: reports hours apart miss the worst
    ten minutes, and a reanalysis smooths them away.
    """
    if method not in FEWEST_YEARS or not (return_period >= 2 and 0 < confidence < 1):
        raise ShamalError(
            "Choose the method 'maxima' or 'peaks', a return period of 2 years or more, and a "
            "confidence between 0 and 1."
        )
    series = sound(series).sortby("time")
    times = series.indexes["time"]
    seconds, years = seconds_since_start(times), np.asarray(times.year)
    if usual_step(seconds) >= DAY:
        raise ShamalError("Daily or monthly values hold no 10-minute extreme. Use hourly records.")

    def estimate(speed: np.ndarray) -> np.ndarray:
        if method == "peaks":
            return np.array(_from_peaks(*storms(speed, seconds), return_period, confidence), float)
        maxima = yearly_maxima(speed, seconds, years)
        return np.array(_from_maxima(maxima, return_period, confidence), float)

    names = ["extreme_speed", "extreme_speed_low", "extreme_speed_high", "events"]
    found = record_figures(estimate, names, series.wind_speed.where(~of_long_means(series)))
    if not found.extreme_speed.chunks and found.extreme_speed.isnull().all():
        notify(f"The extreme wind by {method} needs {FEWEST_YEARS[method]} full years of record.")
    found = found.assign_coords(return_period=float(return_period))
    return label(found, "extremes").assign_attrs(shamal_method=method)
