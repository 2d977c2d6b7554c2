"""The heat loss of a climate, from monthly mean temperatures instead of hourly records.

Within a month, the temperature during power production is taken as uniformly distributed and
independent of the wind speed. The two constants below are the means, weighted by power, of May to
September at six Iranian border stations (Iran Meteorological Organization, 2000-2024) and Erbil.
"""

from functools import lru_cache

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gamma

from shamal.core.conventions import DAYS_A_MONTH
from shamal.core.turbine import Turbine
from shamal.energy.air import heat_limit
from shamal.energy.lookup import LogAxis
from shamal.kernels.lookup import trilinear

WARMING_WITH_WIND = 2.4
"""Production is this many kelvin warmer than the monthly mean, because afternoons are windier."""
HALF_RANGE = 9.5
"""Half the range of the temperature in kelvin. Its standard deviation is 5.5 K."""
WARM_QUARTILE = WARMING_WITH_WIND + HALF_RANGE / 2
"""A quarter of the production is this many kelvin or more above the monthly mean."""

_SCALES = LogAxis(1.0, 0.04, 90)
_SHAPES = LogAxis(0.7, 0.06, 36)
_TEMPERATURE_STEP = 0.25


@lru_cache(maxsize=32)
def _tables(turbine: Turbine, derating: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Tabulate the heat loss by scale, shape and temperature, and the gross mean power.

    The temperatures start where the warmest hours first reach the derating range.
    """
    edges = np.linspace(turbine.cut_in, turbine.cut_out, 201)
    power = np.interp((edges[1:] + edges[:-1]) / 2, turbine.speeds, turbine.power)
    power = power / turbine.power.max()
    start, stop = derating[0] - 2 * HALF_RANGE, derating[1] + 2 * HALF_RANGE + _TEMPERATURE_STEP
    celsius = np.arange(start + _TEMPERATURE_STEP / 2, stop, _TEMPERATURE_STEP)
    lost = (power[:, np.newaxis] - heat_limit(celsius, derating)).clip(min=0)
    lost = sliding_window_view(lost, round(2 * HALF_RANGE / _TEMPERATURE_STEP), 1).mean(-1)
    scale, shape, speed = np.ix_(_SCALES.nodes, _SHAPES.nodes, edges)
    time = -np.diff(np.exp(-((speed / scale) ** shape)))
    gross = (time @ power)[..., np.newaxis].clip(min=1e-300)
    return time @ lost / gross, np.log(gross).repeat(2, -1)


def _by_month(
    scale: np.ndarray,
    shape: np.ndarray,
    celsius: np.ndarray,
    turbine: Turbine,
    derating: tuple[float, float],
) -> tuple[np.ndarray, np.ndarray]:
    """Return the share of each month's energy that is lost, and the month's relative power."""
    scale, shape, celsius = np.broadcast_arrays(scale, shape, celsius)
    valid = np.isfinite(scale) & np.isfinite(shape) & np.isfinite(celsius)
    x, y = _SCALES.position(scale[valid]), _SHAPES.position(shape[valid])
    z = (celsius[valid] + WARMING_WITH_WIND + HALF_RANGE - derating[0]) / _TEMPERATURE_STEP
    x, y, z = (position.astype("float32", copy=False) for position in (x, y, z))
    losses, log_gross = _tables(turbine, derating)
    loss, gross = np.full((2, *scale.shape), np.nan, "float32")
    loss[valid] = trilinear(losses, x, y, z)
    gross[valid] = np.exp(trilinear(log_gross, x, y, np.zeros_like(x)).clip(min=-60))
    return loss, gross


def weibull_with(mean: xr.DataArray, mean_cube: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Return a scale and shape from two moments, by the energy pattern factor (Hadi 2014)."""
    shape = 3.957 * (mean_cube / mean.where(mean > 0) ** 3) ** -0.898
    return (mean_cube / gamma(1 + 3 / shape)) ** (1 / 3), shape


def monthly_heat_loss(
    scale: xr.DataArray,
    shape: xr.DataArray,
    celsius: xr.DataArray,
    turbine: Turbine,
    derating: tuple[float, float],
) -> tuple[xr.DataArray, xr.DataArray]:
    """Estimate the share of energy that is lost to heat in each month, and in the year.

    The Weibull `scale`, corrected for air density, and the mean temperature `celsius` are those
    of each month at the hub. Months without a scale are left out of the year.
    """
    loss, gross = xr.apply_ufunc(
        _by_month,
        scale,
        shape,
        celsius,
        kwargs={"turbine": turbine, "derating": derating},
        output_core_dims=[[], []],
        dask="parallelized",
        output_dtypes=["float32"] * 2,
        keep_attrs=False,
    )
    days = DAYS_A_MONTH[celsius.month.values - 1].astype("float32")
    energy = gross * xr.DataArray(days, dims="month")
    lost = (loss * energy).where(scale.notnull(), 0).sum("month", skipna=False)
    made = energy.sum("month")
    return loss, (lost / made.where(made > 0)).astype(float)
