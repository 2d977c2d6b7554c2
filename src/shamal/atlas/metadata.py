"""What an atlas records of itself, read back from its attributes."""

import json
from typing import Any

import geopandas
import xarray as xr

from shamal.atlas.grid import Region
from shamal.errors import ShamalError

FAR_FROM_STATIONS = 100.0
"""km. Maps are hatched beyond this, about a third of the distance over which stations agree."""


def recorded(atlas: xr.Dataset, name: str) -> Any:
    """The "inputs", "settings", "validation", "region" or "background" of an atlas."""
    if f"shamal_{name}" not in atlas.attrs:
        raise ShamalError("Expected an atlas, as shamal.build_atlas gives it or atlas.nc holds it.")
    return json.loads(atlas.attrs[f"shamal_{name}"])


def region_of(atlas: xr.Dataset) -> Region:
    region = recorded(atlas, "region")
    if region["parts"] is None:
        return Region.load()
    return Region(region["name"], geopandas.GeoDataFrame.from_features(region["parts"], crs=4326))


def main_height(atlas: xr.Dataset) -> float:
    """The height nearest to 100 m, that of a modern turbine's hub."""
    return float(atlas.height.sel(height=100, method="nearest"))
