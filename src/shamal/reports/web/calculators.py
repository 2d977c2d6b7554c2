"""The inputs of what the page computes itself: a power curve's yield, and a cell's .lib file."""

import numpy as np
import xarray as xr

from shamal.atlas.record import settings_of
from shamal.core.config.energy import EnergySettings
from shamal.core.conventions import (
    DAYS_A_MONTH,
    HIGHEST_SPEED,
    HOURS_A_YEAR,
    STANDARD_AIR_DENSITY,
    ZERO_CELSIUS,
)
from shamal.energy.heat import HALF_RANGE, WARMING_WITH_WIND
from shamal.readers.turbines.catalog import catalog_names, load_turbine
from shamal.reports.web.parts import Parts
from shamal.terrain.drag_law import WATER, geostrophic_wind, shape_profile, surface_wind
from shamal.wind.density import LAPSE_RATE
from shamal.wind.shear import OPEN_GROUND

_LIB_ROUGHNESSES = (0.0, 0.03, 0.1, 0.4, 1.5)
_LIB_HEIGHTS = (10.0, 25.0, 50.0, 100.0, 200.0)
_TABLE_SPEEDS = 2.0 ** np.arange(-1, 5.5, 0.5)
_TABLE_LATITUDES = 5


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
    heat = {
        "derating": None if settings.lists("heat") else settings.derating or None,
        "offset": WARMING_WITH_WIND - ZERO_CELSIUS,
        "halfRange": HALF_RANGE,
        "lapseRate": LAPSE_RATE,
        "days": DAYS_A_MONTH.tolist(),
    }
    return {
        "loss": 1 - settings.efficiency,
        "listsHeat": settings.lists("heat"),
        "heat": heat,
        "hours": HOURS_A_YEAR,
        "density": STANDARD_AIR_DENSITY,
        "highestSpeed": HIGHEST_SPEED,
    }


def write_lib_table(atlas: xr.Dataset, parts: Parts) -> bool:
    """Tabulate the drag law, and return whether the atlas has a generalised climate.

    The table turns a speed over open ground, at the nearest height that the atlas spans, into
    the speed at each height and roughness of a .lib file. The page interpolates in it.
    """
    if not {"generalised_wind_speed", "generalised_sector_ratio"} <= set(atlas.data_vars):
        return False
    stability = float(atlas.generalised_wind_speed.attrs["stability"])
    heights = np.array(_LIB_HEIGHTS)
    sources = heights.clip(float(atlas.height.min()), float(atlas.height.max()))
    latitudes = np.linspace(float(atlas.lat.min()), float(atlas.lat.max()), _TABLE_LATITUDES)
    roughness, height, lat, speed = np.ix_(
        np.maximum(_LIB_ROUGHNESSES, WATER), heights, latitudes, _TABLE_SPEEDS
    )
    aloft = geostrophic_wind(speed, sources.reshape(height.shape), OPEN_GROUND, lat, stability)
    ratios = surface_wind(aloft, height, roughness, lat, stability) / speed
    table = {
        "roughnesses": _LIB_ROUGHNESSES,
        "heights": _LIB_HEIGHTS,
        "sources": sources.tolist(),
        "shapeRatios": (shape_profile(heights) / shape_profile(sources)).tolist(),
        "latitudes": latitudes.tolist(),
        "logSpeeds": np.log(_TABLE_SPEEDS).tolist(),
        "ratios": ratios.round(4).tolist(),
    }
    parts.add_json("lib", table)
    return True
