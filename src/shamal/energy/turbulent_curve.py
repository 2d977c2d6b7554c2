"""The power curve at another turbulence intensity."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from shamal.core.errors import ShamalError, option
from shamal.core.provenance import step
from shamal.core.turbine import Turbine, TurbineLike
from shamal.readers.turbines.catalog import as_turbine

_GUSTS = ndtri((np.arange(400) + 0.5) / 400)
"""Equally likely deviations of the speed from its 10-minute mean, in standard deviations."""


def _simulated(
    speeds: np.ndarray, intensity: np.ndarray | float, coefficient: float, peak: float
) -> np.ndarray:
    """Average the zero-turbulence curve, min(coefficient v^3, peak), over normal gusts."""
    gusts = speeds[:, np.newaxis] * (1 + np.reshape(intensity, (-1, 1)) * _GUSTS)
    return np.clip(coefficient * gusts**3, 0, peak).mean(1)


def _zero_turbulence_coefficient(turbine: Turbine, speeds: np.ndarray, reference: float) -> float:
    """Find the curve that, with gusts, reaches half the peak power where the real one does."""
    peak, power = turbine.power.max(), np.interp(speeds, turbine.speeds, turbine.power)
    top = power.argmax() + 1
    half = np.interp([peak / 2], np.maximum.accumulate(power[:top]), speeds[:top])
    coefficient = peak / 2 / half[0] ** 3
    for _ in range(20):
        coefficient *= peak / 2 / _simulated(half, reference, coefficient, peak)[0]
    return float(coefficient)


@step
def adjust_for_turbulence(
    turbine: TurbineLike,
    intensity: ArrayLike,
    speeds: ArrayLike | None = None,
    *,
    reference: float = 0.1,
) -> Turbine:
    """Adjust a power curve from the turbulence intensity it was made for to that of a site.

    Parameters
    ----------
    turbine : Turbine, str or path
        A turbine, its name in the catalog, or its file.
    intensity : float or array_like
        The site's mean turbulence intensity at hub height, as a fraction.
    speeds : array_like, optional
        The rising speeds in m/s to which the values of `intensity` belong, if there are several.
    reference : float, default 0.1
        The turbulence intensity for which the power curve is valid.

    Returns
    -------
    Turbine
        The turbine with the adjusted curve, for use in `annual_yield`.

    Notes
    -----
    The adjusted power is ``P(v) + S(v, intensity) - S(v, reference)``. `S` is the mean of an
    ideal cubic curve, limited to the peak power, over normally distributed speeds. Well below
    rated speed it grows as ``1 + 3 intensity**2``. Near rated speed, turbulence lowers the power.

    References
    ----------
    Hadi (2014), doctoral thesis, Al-Nahrain University, equation 2.130 and figure 3.53.

    Examples
    --------
    >>> import shamal
    >>> gusty = shamal.adjust_for_turbulence("iea-3370-130", 0.2)
    >>> gusty.cut_out
    25.0
    """
    machine = as_turbine(turbine)
    values = np.atleast_1d(np.asarray(intensity, float))
    at = np.zeros(1) if speeds is None else np.atleast_1d(np.asarray(speeds, float))
    if at.shape != values.shape or not (np.diff(at) > 0).all():
        raise ShamalError(f"Give one {option('intensity')}, or one for each of the rising speeds.")
    if not (values.size and (values >= 0).all() and (values <= 1).all() and 0 <= reference <= 1):
        raise ShamalError("A turbulence intensity is a fraction from 0 to 1, such as 0.12.")
    grid = np.union1d(machine.speeds, np.arange(machine.cut_in, machine.cut_out, 0.25))
    peak, coefficient = machine.power.max(), _zero_turbulence_coefficient(machine, grid, reference)
    at_site, at_reference = (
        _simulated(grid, own, coefficient, peak) for own in (np.interp(grid, at, values), reference)
    )
    power = np.interp(grid, machine.speeds, machine.power) + at_site - at_reference
    thrust = None if machine.thrust is None else machine.thrust_coefficient(grid)
    return replace(machine, speeds=grid, power=power.clip(0, peak), thrust=thrust)
