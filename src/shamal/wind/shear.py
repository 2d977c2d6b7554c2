"""How speed changes with height and with the roughness of the ground. Heights are in metres."""

from typing import Any

import numpy as np

BLENDING_HEIGHT = 60.0
OPEN_GROUND = 0.03
"""m: the roughness assumed where none is known, and to which the atlas reduces speeds."""
IRAQ_EXPONENT, IRAQ_EXPONENT_SPREAD = 0.25, 0.065
"""The mean and deviation of three masts (0.20, 0.23, 0.35) and MERRA-2 (0.23), from 10 to 50 m."""


def power_law(speed: Any, height: Any, new_height: Any, exponent: Any) -> Any:
    """v2 = v1 (z2 / z1) ** exponent."""
    return speed * (new_height / height) ** exponent


def log_law(speed: Any, height: Any, new_height: Any, roughness: Any) -> Any:
    """v2 = v1 ln(z2 / z0) / ln(z1 / z0)."""
    return speed * np.log(new_height / roughness) / np.log(height / roughness)


def shear_exponent(speed: Any, height: Any, other_speed: Any, other_height: Any) -> Any:
    """The exponent of the power law through two mean speeds."""
    return np.log(other_speed / speed) / np.log(other_height / height)


def _justus_divisor(height: Any) -> Any:
    return 1 - 0.088 * np.log(height / 10)


def justus_exponent(speed: Any, height: Any) -> Any:
    """(0.37 - 0.088 ln v1) / (1 - 0.088 ln(z1 / 10)): slower winds shear more."""
    return (0.37 - 0.088 * np.log(speed)) / _justus_divisor(height)


def counihan_exponent(roughness: Any) -> Any:
    """0.096 log10 z0 + 0.016 (log10 z0)^2 + 0.24."""
    return 0.096 * np.log10(roughness) + 0.016 * np.log10(roughness) ** 2 + 0.24


def justus_mikhail(scale: Any, shape: Any, height: Any, new_height: Any) -> tuple[Any, Any]:
    """Weibull scale and shape at another height (Hadi 2014, eq. 2.86-2.88)."""
    return (
        power_law(scale, height, new_height, justus_exponent(scale, height)),
        shape * _justus_divisor(height) / _justus_divisor(new_height),
    )


def roughness_length(speed: Any, height: Any, other_speed: Any, other_height: Any) -> Any:
    """The z0 of the log law through two mean speeds; NaN unless speed rises with height."""
    rise = (other_speed - speed) * np.where(
        (other_speed - speed) * (other_height - height) > 0, 1, np.nan
    )
    return np.exp((other_speed * np.log(height) - speed * np.log(other_height)) / rise)


def roughness_class(roughness: Any) -> Any:
    """The European Wind Atlas's class, from 0 for water to 4 for a city (Hadi 2014, eq. 2.80)."""
    smooth = 1.699823015 + np.log(roughness) / np.log(150)
    rough = 3.912489289 + np.log(roughness) / np.log(10 / 3)
    return smooth + (roughness > 0.03) * (rough - smooth)


def roughness_transfer(
    height: Any,
    roughness: Any,
    new_height: Any,
    new_roughness: Any,
    blending_height: float = BLENDING_HEIGHT,
) -> Any:
    """The ratio of speeds at two places that share one wind at the blending height."""
    aloft = log_law(1.0, height, blending_height, roughness)
    return log_law(aloft, blending_height, new_height, new_roughness)
