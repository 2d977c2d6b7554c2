"""Air density, in kg/m3, from what is known of a place. Temperatures are in kelvin."""

from typing import Any

import numpy as np

from shamal.core.conventions import STANDARD_AIR_DENSITY, ZERO_CELSIUS
from shamal.core.errors import ShamalError

GAS_CONSTANT = 287.05
VAPOUR_GAS_CONSTANT = 461.5
GRAVITY = 9.807
LAPSE_RATE = 0.0065
"""K/m: how fast the standard atmosphere cools with height."""
SEA_LEVEL_PRESSURE = 101325.0


def barometric_pressure(temperature: Any, elevation: Any) -> Any:
    """Pa at `elevation`, where the air has `temperature` and cools upwards at the standard rate."""
    cooling = temperature / (temperature + LAPSE_RATE * elevation)
    return SEA_LEVEL_PRESSURE * cooling ** (GRAVITY / (GAS_CONSTANT * LAPSE_RATE))


def air_density(
    temperature: Any = None, pressure: Any = None, elevation: Any = None, humidity: Any = None
) -> Any:
    """The best density that the arguments allow.

    With temperature (K) and pressure (Pa), the gas law p / (287.05 T), lightened by water vapour
    if the relative `humidity` (0 to 1) is given. With temperature and elevation (m), the same on
    the barometric pressure. With elevation alone, 1.225 - 1.194e-4 elevation. With nothing, 1.225.

    >>> round(air_density(318.15, 101325), 4), round(air_density(elevation=625), 4)
    (1.1095, 1.1504)
    """
    if temperature is None:
        if pressure is not None or humidity is not None:
            raise ShamalError("Air density from pressure or humidity needs the temperature too.")
        return STANDARD_AIR_DENSITY - (0.0 if elevation is None else 1.194e-4 * elevation)
    if isinstance(temperature, int | float) and temperature < 150:
        raise ShamalError(
            f"A temperature of {temperature} K is too cold: give kelvin, not Celsius."
        )
    if pressure is None:
        if elevation is None:
            raise ShamalError("Air density from temperature needs the pressure or elevation too.")
        pressure = barometric_pressure(temperature, elevation)
    vapour = 0.0
    if humidity is not None:
        celsius = temperature - ZERO_CELSIUS
        vapour = humidity * 610.94 * np.exp(17.625 * celsius / (celsius + 243.04))  # Magnus
    return ((pressure - vapour) / GAS_CONSTANT + vapour / VAPOUR_GAS_CONSTANT) / temperature
