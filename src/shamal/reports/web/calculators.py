"""The inputs of what the page computes itself: the yield of a power curve."""

import xarray as xr

from shamal.atlas.record import settings_of
from shamal.core.config.energy import EnergySettings
from shamal.core.conventions import HIGHEST_SPEED, HOURS_A_YEAR, STANDARD_AIR_DENSITY
from shamal.readers.turbines.catalog import catalog_names, load_turbine
from shamal.reports.web.parts import Parts


def yield_inputs(atlas: xr.Dataset, parts: Parts) -> dict[str, object]:
    """Write the catalog's power curves, and return the constants of the yield."""
    settings = settings_of(atlas).energy or EnergySettings()
    curves = [
        {
            "name": turbine.name,
            "speeds": turbine.speeds.tolist(),
            "power": turbine.power.tolist(),
            "rated": turbine.rated_power,
            "hub": turbine.hub_height,
            "density": turbine.air_density,
            "control": turbine.control,
        }
        for turbine in map(load_turbine, catalog_names())
    ]
    parts.add_json("curves", curves)
    efficiency = 1.0
    for loss in settings.losses.values():
        efficiency *= 1 - loss
    return {
        "loss": 1 - efficiency,
        "hours": HOURS_A_YEAR,
        "density": STANDARD_AIR_DENSITY,
        "highestSpeed": HIGHEST_SPEED,
    }
