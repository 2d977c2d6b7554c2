"""The air at the hub: its density, and the heat that makes a turbine hold back."""

from typing import Any

import xarray as xr

from shamal.core.conventions import ZERO_CELSIUS
from shamal.core.errors import notify
from shamal.core.turbine import Turbine
from shamal.wind.density import LAPSE_RATE, DensityBasis, recorded_air, site_density

NO_HEAT = (
    "An atlas holds no hourly temperatures, so its net energy leaves out the loss to heat. Find it "
    "for a station with `shamal energy`, and add it as --loss heat=SHARE."
)


def hub_temperature(data: xr.Dataset) -> xr.DataArray | None:
    """Celsius, from the temperature near the ground and the standard lapse rate."""
    ground = recorded_air(data, "air_temperature")
    rise = data.coords.get("height", 0.0)
    return None if ground is None else ground - ZERO_CELSIUS - LAPSE_RATE * rise


def hub_density(data: xr.Dataset) -> xr.DataArray:
    """kg/m3 at each time, from the best that the data offer. NaN where they offer nothing."""
    density = site_density(data, data.coords.get("height", 0.0))
    if density.basis is DensityBasis.SEA_LEVEL:
        notify("With no pressure or elevation, the air's density is that at sea level.")
    elif density.basis is DensityBasis.ELEVATION:
        notify(
            "With no temperatures, the air's density is the standard atmosphere's at that "
            "elevation. Iraq's air is about 3% thinner: set --air-density."
        )
    return density.values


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
