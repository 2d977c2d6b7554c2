"""The laws of wind speed against height and surface roughness. Heights are in metres."""

from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from shamal.core.provenance import step

Values: TypeAlias = float | np.ndarray | xr.DataArray
Broadcast: TypeAlias = Any
"""A number, an array or a DataArray: whichever the arguments broadcast to."""

BLENDING_HEIGHT = 60.0
OPEN_GROUND = 0.03
"""The roughness length in m that is assumed where none is known."""
IRAQ_EXPONENT, IRAQ_EXPONENT_SPREAD = 0.25, 0.065
"""The mean and deviation of three masts (0.20, 0.23, 0.35) and MERRA-2 (0.23), from 10 to 50 m."""


def power_law(speed: Values, height: Values, new_height: Values, exponent: Values) -> Broadcast:
    """Return v2 = v1 (z2 / z1) ** exponent."""
    return speed * (new_height / height) ** exponent


def log_law(speed: Values, height: Values, new_height: Values, roughness: Values) -> Broadcast:
    """Return v2 = v1 ln(z2 / z0) / ln(z1 / z0)."""
    return speed * np.log(new_height / roughness) / np.log(height / roughness)


def shear_exponent(
    speed: Values, height: Values, other_speed: Values, other_height: Values
) -> Broadcast:
    """Return the exponent of the power law through two mean speeds."""
    return np.log(other_speed / speed) / np.log(other_height / height)


def _slope_on_log_height(values: xr.DataArray) -> xr.DataArray:
    """Regress the known values on ln z. The slope is NaN with fewer than two heights."""
    log_height = xr.ufuncs.log(values.height).where(values.notnull())
    centred = log_height - log_height.mean("height")
    spread = (centred**2).sum("height")
    return (centred * values).sum("height") / spread.where(spread > 1e-12)


def fitted_exponent(mean_speed: xr.DataArray) -> xr.DataArray:
    """Fit the power law to mean speeds along `height`, by least squares on their logarithms."""
    return _slope_on_log_height(xr.ufuncs.log(mean_speed.where(mean_speed > 0)))


def fitted_roughness(mean_speed: xr.DataArray) -> xr.DataArray:
    """Fit the roughness length of the log law. It is NaN unless the speed rises with height."""
    slope = _slope_on_log_height(mean_speed)
    log_height = xr.ufuncs.log(mean_speed.height).where(mean_speed.notnull())
    # The line v = slope ln(z / z0) passes through the means of v and of ln z.
    offset = mean_speed.mean("height") / slope.where(slope > 0)
    return xr.ufuncs.exp(log_height.mean("height") - offset)


def _justus_divisor(height: Values) -> Broadcast:
    return 1 - 0.088 * np.log(height / 10)


def justus_exponent(speed: Values, height: Values) -> Broadcast:
    """Return (0.37 - 0.088 ln v1) / (1 - 0.088 ln(z1 / 10)). Slower winds have more shear."""
    return (0.37 - 0.088 * np.log(speed)) / _justus_divisor(height)


def counihan_exponent(roughness: Values) -> Broadcast:
    """Return 0.096 log10 z0 + 0.016 (log10 z0)^2 + 0.24."""
    return 0.096 * np.log10(roughness) + 0.016 * np.log10(roughness) ** 2 + 0.24


def justus_mikhail(
    scale: Values, shape: Values, height: Values, new_height: Values
) -> tuple[Broadcast, Broadcast]:
    """Return the Weibull scale and shape at another height (Hadi 2014, eq. 2.86-2.88)."""
    return (
        power_law(scale, height, new_height, justus_exponent(scale, height)),
        shape * _justus_divisor(height) / _justus_divisor(new_height),
    )


@step
def roughness_length(
    speed: Values, height: Values, other_speed: Values, other_height: Values
) -> Broadcast:
    """Calculate the roughness length from the mean speeds at two heights.

    Parameters
    ----------
    speed : float or array
        The mean speed at the first height, in m/s.
    height : float or array
        The first height, in m.
    other_speed : float or array
        The mean speed at the second height, in m/s.
    other_height : float or array
        The second height, in m.

    Returns
    -------
    float or array
        The roughness length in m. It is NaN unless the speed rises with height.

    Notes
    -----
    The log law gives ``ln z0 = (v2 ln z1 - v1 ln z2) / (v2 - v1)`` (Hadi 2014, eq. 2.79).

    Examples
    --------
    >>> import shamal
    >>> round(float(shamal.roughness_length(3.53, 10, 4.504, 57)), 4)
    0.0182
    """
    rises = (other_speed - speed) * (other_height - height) > 0
    rise = (other_speed - speed) * np.where(rises, 1, np.nan)
    return np.exp((other_speed * np.log(height) - speed * np.log(other_height)) / rise)


@step
def roughness_class(roughness: Values) -> Broadcast:
    """Convert a roughness length to the roughness class of the European Wind Atlas.

    Parameters
    ----------
    roughness : float or array
        The roughness length in m.

    Returns
    -------
    float or array
        The class, from 0 for water to 4 for a city.

    Notes
    -----
    The class is ``1.6998 + ln z0 / ln 150`` up to 0.03 m, and ``3.9125 + ln z0 / ln(10/3)`` above
    (Hadi 2014, eq. 2.80).

    Examples
    --------
    >>> import shamal
    >>> round(float(shamal.roughness_class(0.1)), 2)
    2.0
    """
    smooth = 1.699823015 + np.log(roughness) / np.log(150)
    rough = 3.912489289 + np.log(roughness) / np.log(10 / 3)
    return smooth + (roughness > 0.03) * (rough - smooth)


@step
def roughness_transfer(
    height: Values,
    roughness: Values,
    new_height: Values,
    new_roughness: Values,
    blending_height: float = BLENDING_HEIGHT,
) -> Broadcast:
    """Calculate the ratio of the speeds at two places with different roughness.

    Parameters
    ----------
    height : float or array
        The height at the first place, in m.
    roughness : float or array
        The roughness length at the first place, in m.
    new_height : float or array
        The height at the second place, in m.
    new_roughness : float or array
        The roughness length at the second place, in m.
    blending_height : float, default 60
        The height in m at which both places have the same wind.

    Returns
    -------
    float or array
        The speed at the second place over the speed at the first.

    Notes
    -----
    The log law takes the speed up to the blending height over the first roughness, and from there
    to the new height over the second (Hadi 2014, eq. 2.85).

    Examples
    --------
    >>> import shamal
    >>> round(float(shamal.roughness_transfer(10, 0.03, 80, 0.1)), 4)
    1.3673
    """
    aloft = log_law(1.0, height, blending_height, roughness)
    return log_law(aloft, blending_height, new_height, new_roughness)
