"""The air at the hub: its density, and the heat that makes a turbine hold back."""

from typing import Any

import numpy as np
import xarray as xr

from shamal.core.conventions import AIR_TEMPERATURES, ZERO_CELSIUS
from shamal.core.errors import notify
from shamal.core.turbine import Turbine
from shamal.wind.density import LAPSE_RATE, air_density, barometric_pressure

NO_HEAT = (
    "An atlas holds no hourly temperatures, so its net energy leaves out the loss to heat. Find it "
    "for a station with `shamal energy`, and add it as --loss heat=SHARE."
)
_THINNING_HEIGHT = 10_400.0
"""Metres over which the density of the standard atmosphere near the ground falls by e."""
_POSSIBLE = {"air_temperature": AIR_TEMPERATURES, "air_pressure": (50_000.0, 110_000.0)}
"""Kelvin and pascals. The checks on a record look at its wind alone."""
_LEAP = 15.0
"""Kelvin. One report this far above or below both of its neighbours is a slip of the pen."""


def _known(data: xr.Dataset, name: str) -> xr.DataArray | None:
    """A variable of a series, at the places where it accompanies over half of the speeds."""
    if name not in data or "time" not in data.dims:
        return None
    low, high = _POSSIBLE[name]
    air, blowing = (
        data[name].where((data[name] > low) & (data[name] < high)),
        data.wind_speed.notnull(),
    )
    if name == "air_temperature":
        before, after = air - air.shift(time=1), air - air.shift(time=-1)
        air = air.where(~((np.minimum(abs(before), abs(after)) > _LEAP) & (before * after > 0)))
    covers = (air.notnull() & blowing).sum("time") > blowing.sum("time") / 2
    return air.where(covers) if covers.chunks or covers.any() else None


def hub_temperature(data: xr.Dataset) -> xr.DataArray | None:
    """Celsius, from the temperature near the ground and the standard lapse rate."""
    ground = _known(data, "air_temperature")
    rise = data.coords.get("height", 0.0)
    return None if ground is None else ground - ZERO_CELSIUS - LAPSE_RATE * rise


def hub_density(data: xr.Dataset) -> xr.DataArray:
    """kg/m3 at each time, from the best that the data offer. NaN where they offer nothing."""
    if "air_density" in data:
        return data.air_density
    elevation = data.get("elevation", xr.DataArray(np.nan))
    density = air_density(elevation=elevation)
    if (temperature := _known(data, "air_temperature")) is not None:
        pressure = barometric_pressure(temperature, elevation.fillna(0))
        if (measured := _known(data, "air_pressure")) is not None:
            # Pressure that does not fit the elevation was reduced to sea level.
            unfit = abs(measured.mean("time") / pressure.mean("time") - 1) > 0.03
            pressure = measured.fillna(measured.mean("time")).where(
                ~(unfit & elevation.notnull()) & measured.notnull().any("time"), pressure
            )
        elif elevation.isnull().any():
            notify("With no pressure or elevation, the air's density is that at sea level.")
        by_time = air_density(temperature, pressure)
        density = by_time.fillna(by_time.mean("time")).fillna(density)
    elif elevation.notnull().any():
        notify(
            "With no temperatures, the air's density is the standard atmosphere's at that "
            "elevation. Iraq's air is about 3% thinner: set --air-density."
        )
    return density * np.exp(-data.coords.get("height", 0.0) / _THINNING_HEIGHT)


def chosen_density(data: xr.Dataset, turbine: Turbine, asked: Any) -> xr.DataArray:
    """A number as it is; for "site" the site's; for None an atlas's own, or else the curve's."""
    if asked is None and "air_density" not in data:
        if "air_temperature" in data:
            notify(
                "The power curve is used at its own air density. Pass air_density='site' to "
                "correct it with the record's temperature and pressure."
            )
        return xr.DataArray(turbine.air_density)
    if asked not in (None, "site"):
        return xr.DataArray(float(asked))
    density = hub_density(data)
    if "air_density" not in data and not density.chunks and density.isnull().any():
        notify(
            "With no temperature or elevation, the power curve is used at its own air density. "
            "Iraq's air is thinner: set --air-density."
        )
    return density.fillna(turbine.air_density)


def density_factors(turbine: Turbine, density: Any) -> tuple[Any, Any]:
    """What multiplies the speed, and what the power (IEC 61400-12-1)."""
    ratio = density / turbine.air_density
    return (ratio ** (1 / 3), 1.0) if turbine.control == "pitch" else (1.0, ratio)


def heat_limit(celsius: xr.DataArray, derating: tuple[float, float]) -> xr.DataArray:
    """The share of peak power allowed: 1 up to the first temperature, 0 from the second."""
    start, stop = derating
    return ((stop - celsius) / max(stop - start, 1e-9)).clip(0, 1)
