"""Words and classes for a wind: NREL's, Rasham's, Mohammed's and Beaufort's."""

from typing import Any

import numpy as np

NREL_LIMITS = np.array([100.0, 150, 200, 250, 300, 400])
"""W/m2 at 10 m, between classes 1 to 7."""
NREL_NAMES = ("poor", "marginal", "satisfactory", "good", "excellent", "prominent", "splendid")
"""As Hadi (2014) has them in his table 2.5."""
BEAUFORT_LIMITS = (0.3, 1.6, 3.4, 5.5, 8.0, 10.8, 13.9, 17.2, 20.8, 24.5, 28.5, 32.7)


def _count_reached(value: Any, limits: Any) -> Any:
    """How many of the limits the value reaches; NaN for NaN."""
    return sum((value >= limit) * 1.0 for limit in limits) + 0 * value


def power_class(power_density: Any, height: Any) -> Any:
    """NREL class 1 to 7. The limits double from 10 to 50 m; other heights follow that power law.

    >>> power_class(np.array([99, 100, 400]), 10), power_class(399, 50)
    (array([1., 2., 7.]), np.float64(3.0))
    """
    growth = 2 ** (np.log(height / 10) / np.log(5))
    return 1 + _count_reached(power_density, [limit * growth - 1e-9 for limit in NREL_LIMITS])


def beaufort(speed: Any) -> Any:
    """Beaufort number 0 to 12 of a speed in m/s at 10 m."""
    return _count_reached(speed, BEAUFORT_LIMITS)


def resource_rating(power_density: float) -> str:
    """Rasham's four ratings, with limits at 100, 300 and 700 W/m2."""
    if np.isnan(power_density):
        return "not determined"
    ratings = ("fair", "fairly good", "good", "very good")
    return ratings[int(_count_reached(power_density, (100, 300, 700)))]


def steadiness(shape: float) -> str:
    """Mohammed et al.'s words for a Weibull shape. They name nothing between 2 and 3."""
    if np.isnan(shape):
        return "not determined"
    if shape <= 2:
        return "gusty" if shape <= 1.5 else "moderate"
    return "steady" if shape >= 3 else "moderate to steady"
