"""Classes of wind: NREL's, Rasham's, Mohammed's and Beaufort's."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from shamal.core.provenance import step

Values = TypeVar("Values", float, np.ndarray, xr.DataArray)

NREL_LIMITS = np.array([100.0, 150, 200, 250, 300, 400])
"""W/m2 at 10 m, between classes 1 to 7."""
NREL_NAMES = ("poor", "marginal", "fair", "good", "excellent", "outstanding", "superb")
"""NREL's own names for classes 1 to 7."""
BEAUFORT_LIMITS = (0.3, 1.6, 3.4, 5.5, 8.0, 10.8, 13.9, 17.2, 20.8, 24.5, 28.5, 32.7)


def _count_reached(value: Values, limits: Iterable[Any]) -> Values:
    """Count the limits that the value reaches. NaN gives NaN."""
    return sum(((value >= limit) * 1.0 for limit in limits), 0 * value)


@step
def power_class(power_density: Values, height: float | np.ndarray | xr.DataArray) -> Values:
    """Return the NREL wind power class, from 1 (poor) to 7 (superb).

    Parameters
    ----------
    power_density : float, numpy.ndarray or xarray.DataArray
        In W/m2.
    height : float, numpy.ndarray or xarray.DataArray
        In metres above the ground.

    Returns
    -------
    float, numpy.ndarray or xarray.DataArray
        The class, or NaN where the power density is NaN.

    Notes
    -----
    The limits at 10 m are 100, 150, 200, 250, 300 and 400 W/m2. They double from 10 m to 50 m,
    and other heights follow that power law.

    References
    ----------
    Hadi, F. A. (2014). PhD thesis, Al-Nahrain University, table 2.5.

    Examples
    --------
    >>> import shamal
    >>> float(shamal.power_class(399, 50))
    3.0
    """
    growth = 2 ** (np.log(height / 10) / np.log(5))
    return 1 + _count_reached(power_density, [limit * growth - 1e-9 for limit in NREL_LIMITS])


def beaufort(speed: Values) -> Values:
    """Return the Beaufort number, 0 to 12, of a speed in m/s at 10 m."""
    return _count_reached(speed, BEAUFORT_LIMITS)


def resource_rating(power_density: float) -> str:
    """Return one of Rasham's four ratings, with limits at 100, 300 and 700 W/m2."""
    if np.isnan(power_density):
        return "not determined"
    ratings = ("fair", "fairly good", "good", "very good")
    return ratings[int(_count_reached(power_density, (100, 300, 700)))]


def steadiness(shape: float) -> str:
    """Describe a Weibull shape as Mohammed et al. do. They name nothing between 2 and 3."""
    if np.isnan(shape):
        return "not determined"
    if shape <= 2:
        return "gusty" if shape <= 1.5 else "moderate"
    return "steady" if shape >= 3 else "moderate to steady"
