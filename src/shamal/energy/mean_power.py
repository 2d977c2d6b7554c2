"""The methods that give a turbine's mean power in kW. Equation numbers follow Hadi (2014)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.constants import golden
from scipy.special import exprel

from shamal.core.conventions import HIGHEST_SPEED
from shamal.core.errors import ShamalError
from shamal.core.turbine import Turbine, two_region_curve
from shamal.energy.air import density_factors
from shamal.energy.lookup import tabulated_mean_power
from shamal.kernels import energy as kernels
from shamal.wind.histogram.counting import totals
from shamal.wind.statistics import sample_weights
from shamal.wind.weibull.distributions import Distribution

LOOKUP_FROM = 50_000
"""The number of distributions from which a lookup table is faster than the exact integral."""


def _apply(
    kernel: Callable[..., np.ndarray],
    turbine: Turbine,
    density: xr.DataArray,
    *arrays: xr.DataArray,
) -> xr.DataArray:
    return xr.apply_ufunc(
        kernel,
        *arrays,
        *density_factors(turbine, density),
        kwargs={"speeds": turbine.speeds, "power": turbine.power},
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=False,
    )


def power_at(speed: xr.DataArray, turbine: Turbine, density: xr.DataArray) -> xr.DataArray:
    """Read the power curve in kW, corrected for air density."""
    return _apply(kernels.power_at, turbine, density, speed)


def is_two_parameter(wind: Distribution) -> bool:
    """Tell whether the location is zero everywhere, without computing lazy data."""
    return not wind.location.ndim and not wind.location.chunks and bool(wind.location == 0)


def by_curve(
    wind: Distribution, turbine: Turbine, density: xr.DataArray, is_large: bool = False
) -> xr.DataArray:
    """Integrate the power curve over the distribution (eq. 2.96).

    `is_large` says that the distribution is one part of a grid that warrants a lookup table.
    """
    is_large = is_large or wind.scale.size >= LOOKUP_FROM
    # A stall-regulated curve is cut off at its peak, which makes its table too uneven.
    if is_large and is_two_parameter(wind) and turbine.control == "pitch":
        power = xr.apply_ufunc(
            tabulated_mean_power,
            wind.scale,
            wind.shape,
            density,
            kwargs={"turbine": turbine},
            dask="parallelized",
            output_dtypes=[float],
            keep_attrs=False,
        )
        return _of_all_parts(wind, power)
    parameters = (wind.scale, wind.shape, wind.location)
    return _of_all_parts(wind, _apply(kernels.weibull_mean_power, turbine, density, *parameters))


def _of_all_parts(wind: Distribution, terms: xr.DataArray) -> xr.DataArray:
    weighted = (wind.weight * terms).where(wind.weight != 0, 0)
    return weighted.sum(wind.parts, skipna=False) if wind.parts else weighted


def binned(wind: Distribution, turbine: Turbine, density: xr.DataArray) -> xr.DataArray:
    """Sum the probability density times the power at 1, 2, 3... m/s (eq. 2.112)."""
    speeds = np.arange(1.0, turbine.cut_out + 1)
    speed = xr.DataArray(speeds, {"speed": speeds})
    return (wind.pdf(speed) * power_at(speed, turbine, density)).sum("speed", skipna=False)


def idealised(turbine: Turbine, exponent: float) -> Turbine:
    """Replace the power curve by the two-region curve through its three speeds."""
    # A curve that peaks at its start or at its end lacks one of the regions.
    rated = float(np.clip(turbine.rated_speed, turbine.cut_in + 1e-6, turbine.cut_out - 1e-6))
    speeds, share = two_region_curve(turbine.cut_in, rated, turbine.cut_out, exponent)
    return replace(turbine, speeds=speeds, power=share * turbine.rated_power, thrust=None)


def closed_form(wind: Distribution, turbine: Turbine, density: xr.DataArray) -> xr.DataArray:
    """Apply eq. 2.93, which is exact for a two-region curve whose exponent is the shape."""
    if (wind.location != 0).any():
        raise ShamalError("The closed form needs a Weibull of two parameters. Use form='curve'.")
    stretch = (density / turbine.air_density) ** (1 / 3)
    start, rated, stop = (
        (np.minimum(speed, turbine.cut_out) / wind.scale) ** wind.shape
        for speed in (turbine.cut_in / stretch, turbine.rated_speed / stretch, turbine.cut_out)
    )
    factor = np.exp(-start) * exprel(start - rated) - np.exp(-stop)
    return turbine.rated_power * _of_all_parts(wind, factor.clip(min=0))


def rough(wind: Distribution, turbine: Turbine, density: xr.DataArray) -> xr.DataArray:
    """Read the power at the mean speed (eq. 2.94)."""
    return power_at(wind.mean(), turbine, density)


FORMS: dict[str, Callable[[Distribution, Turbine, xr.DataArray], xr.DataArray]] = {
    "curve": by_curve,
    "binned": binned,
    "two-region": by_curve,
    "closed-form": closed_form,
    "rough": rough,
}
"""For "two-region" (eq. 2.113-2.116) the turbine is `idealised` first."""


def samples_of(data: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray, str]:
    """Return the speeds of a series or histogram, their shares of time, and their dimension."""
    if "time" not in data.dims:
        counts, _, records = totals(data)
        edges = data.speed_bin.values
        centres = data.speed_bin.copy(data=edges - np.diff(edges, prepend=0) / 2)
        return centres, counts / records.where(records > 0), "speed_bin"
    speed = data.wind_speed.where((data.wind_speed >= 0) & (data.wind_speed <= HIGHEST_SPEED))
    weight = sample_weights(data.assign(wind_speed=speed)).where(speed.notnull(), 0)
    total = weight.sum("time")
    return speed.fillna(0), weight / total.where(total > 0), "time"


def unrounded(speed: xr.DataArray, resolution: xr.DataArray | float) -> xr.DataArray:
    """Spread speeds evenly over the step to which they were rounded. Calms stay at zero.

    Whole m/s at 10 m lie almost 2 m/s apart at a hub, and a fifth of the time would fall on one
    side or the other of a turbine's cut-in by chance. Multiples of the golden ratio fill the step
    evenly without random numbers.
    """
    offset = xr.DataArray(np.arange(speed.sizes["time"]) * golden % 1 - 0.5, dims="time")
    step = xr.DataArray(resolution).reset_coords(drop=True).fillna(0)
    return (speed + (speed > 0) * offset * step).clip(min=0)
