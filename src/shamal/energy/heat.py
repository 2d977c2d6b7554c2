"""The heat loss of a climate, from monthly mean temperatures instead of hourly records.

Within a month, the temperature during power production is taken as uniformly distributed and
independent of the wind speed. The two constants below are the means, weighted by power, of May to
September at six Iranian border stations (Iran Meteorological Organization, 2000-2024) and Erbil.
"""

from functools import lru_cache

import numpy as np
import xarray as xr

from shamal.core.conventions import DAYS_A_MONTH, ZERO_CELSIUS
from shamal.core.turbine import Turbine
from shamal.energy.air import density_factors, heat_limit
from shamal.energy.lookup import LogAxis
from shamal.kernels.lookup import trilinear
from shamal.wind.density import LAPSE_RATE

WARMING_WITH_WIND = 2.4
"""Production is this many kelvin warmer than the monthly mean, because afternoons are windier."""
HALF_RANGE = 9.5
"""Half the range of the temperature in kelvin. Its standard deviation is 5.5 K."""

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
    last = derating[1] + HALF_RANGE + _TEMPERATURE_STEP
    centres = np.arange(derating[0] - HALF_RANGE, last, _TEMPERATURE_STEP)
    hours = centres[:, np.newaxis] + HALF_RANGE * (np.arange(-99.5, 100) / 100)
    lost = (power[:, np.newaxis, np.newaxis] - heat_limit(hours, derating)).clip(min=0).mean(-1)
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
    valid = np.isfinite(scale)
    x, y = _SCALES.position(scale[valid]), _SHAPES.position(shape[valid])
    z = (celsius[valid] + WARMING_WITH_WIND + HALF_RANGE - derating[0]) / _TEMPERATURE_STEP
    x, y, z = (position.astype("float32", copy=False) for position in (x, y, z))
    losses, log_gross = _tables(turbine, derating)
    loss, gross = np.full((2, *scale.shape), np.nan, "float32")
    loss[valid] = trilinear(losses, x, y, z)
    gross[valid] = np.exp(trilinear(log_gross, x, y, np.zeros_like(x)).clip(min=-60))
    return loss, gross


def monthly_heat_loss(
    climate: xr.Dataset, turbine: Turbine, density: xr.DataArray, derating: tuple[float, float]
) -> tuple[xr.DataArray, xr.DataArray]:
    """Estimate the share of energy that is lost to heat in each month, and in the year.

    `climate` is an atlas or one of its cells at hub height, with `monthly_air_temperature`.
    """
    scale = climate.weibull_scale * density_factors(turbine, density)[0]
    if "monthly_wind_speed" in climate:
        scale = climate.monthly_wind_speed * (scale / climate.wind_speed).astype("float32")
    cooling = (ZERO_CELSIUS + LAPSE_RATE * climate.height).astype("float32")
    loss, gross = xr.apply_ufunc(
        _by_month,
        scale,
        climate.weibull_shape,
        climate.monthly_air_temperature - cooling,
        kwargs={"turbine": turbine, "derating": derating},
        output_core_dims=[[], []],
        dask="parallelized",
        output_dtypes=["float32"] * 2,
        keep_attrs=False,
    )
    days = DAYS_A_MONTH[climate.month.values - 1].astype("float32")
    energy = gross * xr.DataArray(days, dims="month")
    yearly = (loss * energy).sum("month", skipna=False) / energy.sum("month", skipna=False)
    return loss, yearly.astype(float)
