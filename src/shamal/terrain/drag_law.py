"""The geostrophic drag law and the mean wind profile over flat, uniform ground.

All functions broadcast, and keep single precision. Heights and roughness lengths are in metres,
speeds in m/s and latitudes in degrees. `stability` is what the mean stratification adds to
ln(z / z0) at 100 m: 0 in neutral air, and more where nights are stable.
"""

from typing import TypeAlias

import numpy as np

from shamal.wind.shear import IRAQ_EXPONENT, OPEN_GROUND

Values: TypeAlias = np.ndarray | float

KARMAN = 0.4
WATER = 0.0002
"""The roughness length of water in metres. WAsP's files and DTU's tables write it as 0."""
STABILITY_LIMITS = (-1.0, 8.0)

_A, _B = 1.8, 4.5
_EARTH_ROTATION = 7.2921e-5
_LOWEST_LATITUDE = 10.0
"""The drag law fails at the equator, so places nearer to it count as at this latitude."""
_STABLE_DEPTH = 200.0
"""Metres. The stability term grows in proportion to height well below this, and then levels off."""
_SHAPE_PEAK = 80.0


def _stability_profile(height: Values) -> Values:
    return height / 100 * (_STABLE_DEPTH + 100) / (_STABLE_DEPTH + height)


def log_profile(height: Values, roughness: Values, stability: Values = 0.0) -> np.ndarray:
    """Return 0.4 u / u*, which is ln(z / z0) plus the stability term.

    Among the roughness elements, where the logarithm fails, it is held at that of z = 2 z0.
    """
    return np.log(np.maximum(height / roughness, 2)) + stability * _stability_profile(height)


def _drag_offset(roughness: Values, lat: Values, stability: Values) -> np.ndarray:
    """Return what is added to ln(u*) in the drag law."""
    latitude = np.radians(np.maximum(np.abs(lat), _LOWEST_LATITUDE))
    offset = -np.log(2 * _EARTH_ROTATION * np.sin(latitude)) - _A
    offset = offset + stability * _stability_profile(_STABLE_DEPTH)
    return np.asarray(offset, np.result_type(roughness, np.float32)) - np.log(roughness)


def _drag(friction: Values, offset: np.ndarray) -> np.ndarray:
    """Return 0.4 G / u*."""
    along = np.log(np.maximum(friction, 1e-6)) + offset
    return np.sqrt(along * along + _B**2)


def friction_velocity(
    geostrophic: Values, roughness: Values, lat: Values, stability: Values = 0.0
) -> np.ndarray:
    """Solve the drag law for u*. Each iteration gains about two digits."""
    offset = _drag_offset(roughness, lat, stability)
    scaled = KARMAN * geostrophic
    friction = scaled / 13
    for _ in range(3):
        # The plain iteration overshoots by 6 to 11% of its step.
        friction = 0.08 * friction + 0.92 * scaled / _drag(friction, offset)
    return np.asarray(friction)


def geostrophic_wind(
    speed: Values, height: Values, roughness: Values, lat: Values, stability: Values = 0.0
) -> np.ndarray:
    """Return the geostrophic wind above a speed over flat, uniform ground.

    G = (u* / 0.4) sqrt((ln(u* / (f z0)) - 1.8 + 1.5 stability)^2 + 4.5^2)

    >>> round(float(geostrophic_wind(5.0, 10, 0.03, 55)), 2)
    9.18
    """
    scaled = speed / log_profile(height, roughness, stability)
    return scaled * _drag(KARMAN * scaled, _drag_offset(roughness, lat, stability))


def surface_wind(
    geostrophic: Values, height: Values, roughness: Values, lat: Values, stability: Values = 0.0
) -> np.ndarray:
    """Return the speed over flat, uniform ground. It is the inverse of `geostrophic_wind`."""
    friction = friction_velocity(geostrophic, roughness, lat, stability)
    return friction / KARMAN * log_profile(height, roughness, stability)


def surface_turning(
    geostrophic: Values, roughness: Values, lat: Values, stability: Values = 0.0
) -> np.ndarray:
    """Return the direction of the surface wind minus that of the geostrophic wind, in degrees.

    It is negative (anticlockwise) in the northern hemisphere.
    """
    friction = friction_velocity(geostrophic, roughness, lat, stability)
    drag = _drag(friction, _drag_offset(roughness, lat, stability))
    return -np.sign(lat) * np.degrees(np.arcsin(_B / drag))


def stability_from_shear(
    exponent: Values, low: Values, high: Values, roughness: Values
) -> np.ndarray:
    """Return the stability that gives a shear exponent between two heights over flat ground."""
    ratio = (high / low) ** exponent
    excess = ratio * log_profile(low, roughness) - log_profile(high, roughness)
    gain = np.maximum(_stability_profile(high) - ratio * _stability_profile(low), 1e-6)
    return np.clip(excess / gain, *STABILITY_LIMITS)


def shape_profile(height: Values) -> np.ndarray:
    """Return the Weibull shape at a height, relative to its value at the ground.

    Near the ground the wind is strongest by day, and aloft by night. The daily cycle vanishes in
    between, so the distribution is narrowest there: 1 + c (z / 80) exp(-z / 80).
    """
    return 1 + 0.6 * height / _SHAPE_PEAK * np.exp(-height / _SHAPE_PEAK)


TEMPERATE_STABILITY = 1.0
"""The default outside Iraq and its surroundings."""
IRAQ_STABILITY = round(float(stability_from_shear(IRAQ_EXPONENT, 10, 50, OPEN_GROUND)), 1)
"""The stability that gives Iraq's mean shear exponent from 10 to 50 m over open ground."""
