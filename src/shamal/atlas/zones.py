"""The best zones: discs of open land, apart from each other, in order of the cost of energy."""

import geopandas
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.signal import fftconvolve
from scipy.spatial.distance import cdist

from shamal.atlas.farms import Farms, ratio, sum_farms
from shamal.atlas.grid import Points
from shamal.atlas.metadata import main_height, recorded
from shamal.atlas.obstacles import cell_metres
from shamal.atlas.pieces import Land, edges_of
from shamal.config.publishing import FarmSettings
from shamal.readers.vectors import static_vector

SPACING = 3
"""Radii between centres, so that the list names different places and not one place many times."""


def _zone_of_pieces(
    atlas: xr.Dataset, land: Land, farms: Farms, settings: FarmSettings
) -> np.ndarray:
    """Each piece's zone, counted from 0; -1 outside all zones.

    The first is the cheapest or, without energy layers, has the most power in its wind.
    """
    shape, radius = (atlas.sizes["lat"], atlas.sizes["lon"]), 1000 * settings.zone_radius
    north, east = cell_metres(atlas.lat.values, atlas.lon.values)
    rows, columns = (
        np.arange(-(reach := min(int(radius / side), size)), reach + 1)
        for side, size in zip((north, east), shape, strict=True)
    )
    disc = np.hypot(north * rows[:, None], east * columns) <= radius

    def around(values: np.ndarray) -> np.ndarray:
        cells = np.zeros(shape)
        np.add.at(cells, (land.row, land.column), np.nan_to_num(values))
        return fftconvolve(cells, disc, "same")[land.row, land.column]

    area = around(farms.area)
    if "best_turbine" in atlas:
        cost = ratio(around(farms.cost * farms.energy), around(farms.energy))
    else:
        power = land.at(atlas.power_density.sel(height=main_height(atlas)))
        cost = ratio(area, around(power * farms.area))
    # A few cheap cells among lakes or against the border are no zone.
    cost[(area < area.max() / 2) | (farms.area == 0)] = np.nan
    zone = np.full(len(cost), -1)
    for number in range(settings.zones):
        if np.isnan(cost).all():
            break
        centre = np.nanargmin(cost)
        away = np.hypot(
            north * (land.row - land.row[centre]), east * (land.column - land.column[centre])
        )
        zone[(away <= radius) & (farms.area > 0)] = number
        cost[away < SPACING * radius] = np.nan
    return zone


def best_zones(
    atlas: xr.Dataset, land: Land, farms: dict[str, Farms], settings: FarmSettings
) -> geopandas.GeoDataFrame:
    """A row for each zone, with the outline of its cells."""
    zone = _zone_of_pieces(atlas, land, farms[""], settings)
    count, height = zone.max() + 1, main_height(atlas)
    members = [np.flatnonzero(zone == number) for number in range(count)]
    area = farms[""].area

    def mean(values: np.ndarray) -> np.ndarray:
        return np.array([np.average(values[own], weights=area[own]) for own in members])

    def commonest(codes: np.ndarray, names: list[str]) -> list[str]:
        return [names[np.bincount(codes[own].astype(int), area[own]).argmax()] for own in members]

    table = pd.DataFrame(
        {
            "rank": np.arange(1, count + 1),
            "governorate": pd.Series(commonest(land.part, land.names), dtype=object),
            "lat": mean(land.lat),
            "lon": mean(land.lon),
        }
    )
    if recorded(atlas, "region")["parts"] is None:
        table = table.assign(**_nearest_towns(table))
    for name in ("wind_speed", "wind_speed_low", "wind_speed_high", "power_density"):
        table[f"{name}_{height:g}m"] = mean(land.at(atlas[name].sel(height=height)))
    if "best_turbine" in atlas:
        turbines = commonest(land.at(atlas.best_turbine) - 1, list(map(str, atlas.turbine.values)))
        table["turbine"] = pd.Series(turbines, dtype=object)
    table = table.assign(**sum_farms(farms, zone, count))
    if "station_distance" in atlas:
        table["station_distance_km"] = mean(land.at(atlas.station_distance))
    x, y = edges_of(atlas.lon.values), edges_of(atlas.lat.values)
    cells = ((land.column[own], land.row[own]) for own in members)
    outlines = [shapely.union_all(shapely.box(x[c], y[r], x[c + 1], y[r + 1])) for c, r in cells]
    return geopandas.GeoDataFrame(
        table, geometry=list(shapely.intersection(outlines, land.region.outline)), crs=4326
    )


def _nearest_towns(zones: pd.DataFrame) -> dict[str, np.ndarray]:
    towns = static_vector("towns")
    places = ((zones.lat, zones.lon), (towns.geometry.y, towns.geometry.x))
    km = cdist(*(Points(y.to_numpy(), x.to_numpy(), np.zeros(len(y))).xyz for y, x in places))
    return {"town": towns["name"].to_numpy(object)[km.argmin(1)], "town_distance_km": km.min(1)}
