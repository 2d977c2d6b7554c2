"""The air at hub height: its density, and the derating of a turbine at high temperatures."""

from typing import Literal, TypeVar

import numpy as np
import xarray as xr

from shamal.core.config.energy import YieldSettings
from shamal.core.conventions import ZERO_CELSIUS
from shamal.core.errors import notify, option
from shamal.core.turbine import Turbine
from shamal.wind.density import LAPSE_RATE, DensityBasis, Values, recorded_air, site_density

Array = TypeVar("Array", xr.DataArray, np.ndarray)


def hub_temperature(data: xr.Dataset) -> xr.DataArray | None:
    """Return the temperature in Celsius at the data's height, by the standard lapse rate."""
    ground = recorded_air(data, "air_temperature")
    if ground is None:
        return None
    return ground - kelvin_of_zero_at_hub(data)


def kelvin_of_zero_at_hub(data: xr.Dataset) -> xr.DataArray:
    """Return the temperature in K at the ground when it is 0 Celsius at the data's height."""
    return ZERO_CELSIUS + LAPSE_RATE * data.coords.get("height", xr.DataArray(0.0))


def hub_density(data: xr.Dataset) -> xr.DataArray:
    """Return the density in kg/m3 at the data's height. It is NaN where nothing is known."""
    density = site_density(data, data.coords.get("height", 0.0))
    if density.basis is DensityBasis.SEA_LEVEL:
        notify(
            "The data have no pressure or elevation, so the air density is that at sea level.",
            "air density",
            assumed="sea level",
        )
    elif density.basis is DensityBasis.ELEVATION:
        notify(
            "The data have no temperatures, so the air density is the standard atmosphere's at "
            f"that elevation. Iraq's air is about 3% thinner: set {option('air_density')}.",
            "air density",
            effect=0.02,
        )
    return density.values


def chosen_density(
    data: xr.Dataset, turbine: Turbine, setting: float | Literal["site"] | None
) -> xr.DataArray:
    """Apply the setting `air_density`. None means an atlas's own density, or else the curve's."""
    is_stated = "air_density" in data.data_vars
    if setting is None and not is_stated:
        if "air_temperature" in data:
            notify(
                "The power curve is used at its own air density. Pass "
                f"{option('air_density', 'site')} to correct it with the recorded temperature "
                "and pressure.",
                "air density",
            )
        return xr.DataArray(turbine.air_density)
    if setting not in (None, "site"):
        return xr.DataArray(float(setting))
    density = hub_density(data)
    if not is_stated and not density.chunks and density.isnull().any():
        notify(
            "The data have no temperature or elevation, so the power curve is used at its own air "
            f"density. Iraq's air is thinner: set {option('air_density')}.",
            "air density",
            assumed=f"{turbine.air_density:g} kg/m³",
        )
    return density.fillna(turbine.air_density)


def density_factors(turbine: Turbine, density: Values) -> tuple[Values | float, Values | float]:
    """Return the factors on speed and on power that correct a curve for air density.

    As in IEC 61400-12-1, the speed is corrected for pitch control and the power for stall control.
    """
    ratio = density / turbine.air_density
    if turbine.control == "pitch":
        return ratio ** (1 / 3), 1.0
    return 1.0, ratio


def heat_limit(celsius: Array, derating: tuple[float, float]) -> Array:
    """Return the allowed share of peak power: 1 up to the first temperature, 0 from the second."""
    start, stop = derating
    return ((stop - celsius) / max(stop - start, 1e-9)).clip(0, 1)


def notify_if_heat_is_left_out(data: xr.Dataset, settings: YieldSettings) -> None:
    """Report that the data have no temperatures, unless the user has dealt with the heat loss."""
    if not settings.derating or settings.lists("heat"):
        return
    if "wind_speed_high" in data:
        notify(
            "This atlas has no monthly temperatures, so its net energy leaves out the loss to "
            "heat, which can exceed 10% in southern Iraq. Build the atlas again, or add a loss "
            "named heat.",
            "heat",
            effect=0.12,
        )
    else:
        notify(
            "Without a year of temperatures, the net energy leaves out the loss to heat, which can "
            "exceed 10% in southern Iraq. Add a loss named heat, as in "
            f"{option('loss', {'heat': 0.1})}.",
            "heat",
            effect=0.12,
        )
