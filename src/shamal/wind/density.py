"""Air density in kg/m3: the formulas, and the density and temperature of a site."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar, cast

import numpy as np
import xarray as xr

from shamal.core.conventions import AIR_TEMPERATURES, STANDARD_AIR_DENSITY, ZERO_CELSIUS
from shamal.core.elevation import shipped_elevation
from shamal.core.errors import ShamalError, notify
from shamal.core.provenance import step

Values = TypeVar("Values", float, np.ndarray, xr.DataArray)

GAS_CONSTANT = 287.05
VAPOUR_GAS_CONSTANT = 461.5
GRAVITY = 9.807
LAPSE_RATE = 0.0065
"""The rate at which the standard atmosphere cools with height, in K/m."""
SEA_LEVEL_PRESSURE = 101325.0

_DENSITY_SCALE_HEIGHT = 10_400.0
"""The height in metres over which the density of the lower standard atmosphere falls by e."""
_VALID_RANGES = {
    "air_temperature": AIR_TEMPERATURES,
    "air_pressure": (50_000.0, 110_000.0),
    "relative_humidity": (0.0, 1.05),
}
_TEMPERATURE_SPIKE = 15.0
"""A record that is this many kelvin above or below both of its neighbours is an error."""
_PRESSURE_TOLERANCE = 0.03


class DensityBasis(StrEnum):
    """The inputs of a site's air density, from the best to the worst."""

    STATED = "the data"
    PRESSURE = "temperature and pressure"
    TEMPERATURE = "temperature and elevation"
    SEA_LEVEL = "temperature, at sea level"
    ELEVATION = "elevation"
    STANDARD = "the standard value, for lack of pressure or elevation"


@dataclass(frozen=True)
class SiteDensity:
    """The air density of one or more places.

    Attributes
    ----------
    values : xarray.DataArray
        The density in kg/m3, along `time` if temperatures are recorded. It is NaN at places that
        have neither a temperature nor an elevation.
    basis : DensityBasis
        The best inputs that any of the places has.
    """

    values: xr.DataArray
    basis: DensityBasis

    @property
    def mean(self) -> float:
        """The mean density of a single site, or 1.225 kg/m3 if nothing is known."""
        return float(self.values.fillna(STANDARD_AIR_DENSITY).mean())


def barometric_pressure(temperature: Values, elevation: Values | float) -> Values:
    """Return the pressure in Pa at an elevation (m) where the air has this temperature (K)."""
    cooling = temperature / (temperature + LAPSE_RATE * elevation)
    return SEA_LEVEL_PRESSURE * cooling ** (GRAVITY / (GAS_CONSTANT * LAPSE_RATE))


def density_aloft(density: Values, height: Values | float) -> Values:
    """Convert the density at the ground to the density at a height in metres above it."""
    return cast(Values, density * np.exp(-height / _DENSITY_SCALE_HEIGHT))


@step
def air_density(
    temperature: Values | None = None,
    pressure: Values | float | None = None,
    elevation: Values | float | None = None,
    humidity: Values | float | None = None,
) -> Values:
    """Calculate air density from temperature and pressure, or from elevation.

    Parameters
    ----------
    temperature : float or array, optional
        Air temperature in K.
    pressure : float or array, optional
        Air pressure in Pa. It needs `temperature`.
    elevation : float or array, optional
        Height above sea level in m. It is used if `pressure` is not given.
    humidity : float or array, optional
        Relative humidity from 0 to 1. By default the air is dry.

    Returns
    -------
    float or array
        Air density in kg/m3. Without any argument it is the standard 1.225.

    Notes
    -----
    The density is ``((p - e) / 287.05 + e / 461.5) / T``, where the vapour pressure `e` follows
    the Magnus formula. Without a pressure, `p` is the barometric pressure at the elevation `z`.
    With the elevation alone, the density is ``1.225 - 1.194e-4 z``.

    Examples
    --------
    >>> import shamal
    >>> round(shamal.air_density(318.15, 101325), 4)
    1.1095
    >>> round(shamal.air_density(elevation=625), 4)
    1.1504
    """
    if temperature is None:
        if pressure is not None or humidity is not None:
            raise ShamalError("Air density from pressure or humidity needs the temperature too.")
        height = 0.0 if elevation is None else elevation
        return cast(Values, STANDARD_AIR_DENSITY - 1.194e-4 * height)
    if isinstance(temperature, int | float) and temperature < 150:
        raise ShamalError(
            f"A temperature of {temperature} K is too cold: give kelvin, not Celsius."
        )
    if pressure is None:
        if elevation is None:
            raise ShamalError("Air density from temperature needs the pressure or elevation too.")
        pressure = barometric_pressure(temperature, elevation)
    vapour: Values | float = 0.0
    if humidity is not None:
        celsius = temperature - ZERO_CELSIUS
        vapour = humidity * 610.94 * math.e ** (17.625 * celsius / (celsius + 243.04))
    return ((pressure - vapour) / GAS_CONSTANT + vapour / VAPOUR_GAS_CONSTANT) / temperature


def site_elevation(data: xr.Dataset) -> xr.DataArray:
    """Return the stated elevation in metres, or else that of the built-in map, or else NaN."""
    stated = data.get("elevation", xr.DataArray(np.nan)).reset_coords(drop=True)
    if not {"lat", "lon"} <= set(data.coords) or (not stated.chunks and stated.notnull().all()):
        return stated
    lat, lon = xr.broadcast(data.lat.reset_coords(drop=True), data.lon.reset_coords(drop=True))
    mapped = lat.copy(data=shipped_elevation(lat.values, lon.values))
    return xr.where(stated.notnull(), stated, mapped, keep_attrs=False).rename("elevation")


def with_elevation(data: xr.Dataset) -> xr.Dataset:
    """Give the elevation of the built-in map to sites that do not state theirs."""
    is_sites = "lat" in data.coords and data.lat.dims in ((), ("site",))
    if not is_sites or "elevation" in data.data_vars:
        return data
    return data.assign_coords(elevation=site_elevation(data).variable)


def recorded_air(data: xr.Dataset, name: str) -> xr.DataArray | None:
    """Return the valid records of temperature, pressure or humidity in a series.

    A place counts only if the variable accompanies over half of its wind speeds. The result is
    None if no place counts.
    """
    if name not in data or "time" not in data[name].dims:
        return None
    low, high = _VALID_RANGES[name]
    air = data[name].where((data[name] >= low) & (data[name] <= high))
    if name == "air_temperature":
        before, after = air - air.shift(time=1), air - air.shift(time=-1)
        jump = np.minimum(abs(before), abs(after))
        air = air.where(~((jump > _TEMPERATURE_SPIKE) & (before * after > 0)))
    has_speed = data.wind_speed.notnull()
    if "height" in has_speed.dims and "height" not in air.dims:
        has_speed = has_speed.any("height")
    covers = (air.notnull() & has_speed).sum("time") > has_speed.sum("time") / 2
    if not covers.chunks and not covers.any():
        return None
    return air.where(covers)


def site_density(data: xr.Dataset, height: float | xr.DataArray = 0.0) -> SiteDensity:
    """Calculate the air density of any normalised dataset, at a height above the ground.

    Each place uses the best inputs that it has: temperature and pressure (with humidity), then
    temperature and elevation, then elevation. The variable `air_density` of an atlas already
    holds at its own height. A coordinate of that name holds at the ground.
    """
    if "air_density" in data.data_vars:
        return SiteDensity(data.air_density, DensityBasis.STATED)
    ground = _ground_density(data)
    return SiteDensity(density_aloft(ground.values, height), ground.basis)


def _ground_density(data: xr.Dataset) -> SiteDensity:
    temperature = recorded_air(data, "air_temperature")
    if temperature is None and "air_density" in data.coords:
        stored = data.attrs.get("shamal_air_density_from")
        basis = next((own for own in DensityBasis if own == stored), DensityBasis.STATED)
        return SiteDensity(data.air_density.reset_coords(drop=True), basis)

    elevation = site_elevation(data)
    has_elevation = bool(elevation.chunks or elevation.notnull().any())
    by_elevation = air_density(elevation=elevation)
    if temperature is None:
        basis = DensityBasis.ELEVATION if has_elevation else DensityBasis.STANDARD
        return SiteDensity(by_elevation, basis)

    pressure = barometric_pressure(temperature, elevation.fillna(0))
    basis = DensityBasis.TEMPERATURE if has_elevation else DensityBasis.SEA_LEVEL
    if (measured := _station_pressure(data, pressure, elevation)) is not None:
        pressure, basis = measured.fillna(pressure), DensityBasis.PRESSURE
    if (humidity := recorded_air(data, "relative_humidity")) is not None:
        humidity = humidity.fillna(humidity.mean("time")).fillna(0)
    density = air_density(temperature, pressure, humidity=humidity)
    return SiteDensity(density.fillna(density.mean("time")).fillna(by_elevation), basis)


def _station_pressure(
    data: xr.Dataset, expected: xr.DataArray, elevation: xr.DataArray
) -> xr.DataArray | None:
    """Return the recorded pressure, except where it appears to be reduced to sea level."""
    measured = recorded_air(data, "air_pressure")
    if measured is None:
        return None
    mean = measured.mean("time")
    reduced = (abs(mean / expected.mean("time") - 1) > _PRESSURE_TOLERANCE) & elevation.notnull()
    if not reduced.chunks and reduced.size == 1 and reduced.any():
        name = data.site.item() if "site" in data.coords else "The series"
        notify(
            f"{name}: a mean pressure of {mean.item() / 100:.0f} hPa does not fit an elevation of "
            f"{elevation.item():.0f} m. It may be reduced to sea level, and is not used.",
            "pressure",
            subject=name,
            effect=0.02,
        )
        return None
    return measured.fillna(mean).where(~reduced)
