"""Print each estimator's bias and spread, and the intervals' coverage, for docs/estimators.md.

    python scripts/simulate_estimators.py

All the wind here is synthetic and seeded.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter
from scipy.special import gamma, ndtr

import shamal
from shamal.core.conventions import SPEED_UNITS
from shamal.wind.weibull.estimators import DEFAULT_METHOD, ESTIMATORS

SCALE, SHAPES, HOURS = 5.0, (1, 2, 3, 4), 8760
CASES = {"plain": (0.0, False), "20% calms": (0.2, False), "whole knots": (0.0, True)}
"""The share of calms, and whether speeds are rounded."""


def years(count: int, shape: float, case: str, correlation: float = 0.0) -> xr.Dataset:
    """Years of hourly Weibull speeds, one a site. Calms are the slowest hours of a spell."""
    calms, rounded = CASES[case]
    noise = np.random.default_rng(int(10 * shape)).normal(size=(HOURS, count))
    noise[1:] *= np.sqrt(1 - correlation**2)
    above = ndtr(lfilter([1], [1, -correlation], noise, axis=0)) / (1 - calms)
    speed = SCALE * np.abs(np.log(above.clip(max=1))) ** (1 / shape)
    step = SPEED_UNITS["knots"] * rounded
    return xr.Dataset(
        {"wind_speed": (("time", "site"), step * np.round(speed / step) if rounded else speed)},
        {"time": pd.date_range("2021", periods=HOURS, freq="h"), "speed_resolution": step},
    )


def truth(shape: float, case: str) -> dict[str, float]:
    blowing = 1 - CASES[case][0]
    return {
        "weibull_scale": SCALE,
        "weibull_shape": shape,
        "mean_speed": blowing * SCALE * gamma(1 + 1 / shape),
        "standard_power_density": blowing * 1.225 / 2 * SCALE**3 * gamma(1 + 3 / shape),
    }


def errors(count: int, shape: float, case: str, methods: Iterable[str] = ESTIMATORS) -> xr.Dataset:
    """Percent errors of each fit's shape, mean and power, by estimator and site."""
    series, true = years(count, shape, case), truth(shape, case)
    counted, found = shamal.histogram(series, None), []
    for name in methods:
        climate = shamal.fit(series if ESTIMATORS[name].needs == "samples" else counted, name, None)
        fitted = shamal.distribution(climate)
        ratios = {
            "shape": climate.weibull_shape / shape if name != "mixture" else fitted.mean() * np.nan,
            "mean": fitted.mean() / true["mean_speed"],
            "power": fitted.power_density() / true["standard_power_density"],
        }
        found.append(100 * (xr.Dataset(ratios).expand_dims(estimator=[name]) - 1))
    return xr.concat(found, "estimator")


def coverage(count: int, shape: float, case: str, method: str) -> dict[str, float]:
    """How often each 90% interval holds the truth, where hours correlate as real ones do."""
    climate = shamal.fit(years(count, shape, case, 0.9), method, None, confidence=0.9)
    return {
        name: float(((climate[f"{name}_low"] <= true) & (true <= climate[f"{name}_high"])).mean())
        for name, true in truth(shape, case).items()
    }


def _cell(error: xr.DataArray) -> str:
    return f"{error.mean():+.1f} ± {error.std():.1f}" if error.count() > 1 else "none"


if __name__ == "__main__":
    found = {(case, k): errors(100, k, case) for case in CASES for k in SHAPES}
    for figure in ("shape", "power"):
        for case in CASES:
            cells = {
                k: {m: _cell(found[case, k][figure].sel(estimator=m)) for m in ESTIMATORS}
                for k in SHAPES
            }
            print(f"\nPercent error of {figure}, {case}\n{pd.DataFrame(cells)}")
    rows = {(case, k): coverage(2000, k, case, DEFAULT_METHOD) for case in CASES for k in SHAPES}
    print(f"\nCoverage of the 90% intervals\n{pd.DataFrame(rows).T.to_string()}")
