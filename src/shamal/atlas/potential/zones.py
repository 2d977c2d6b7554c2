"""The best zones: discs of open land, apart from each other, in order of the cost of energy."""

import geopandas
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.signal import fftconvolve
from scipy.spatial.distance import cdist

from shamal.atlas.grid import Points
from shamal.atlas.metadata import main_height, recorded
from shamal.atlas.pieces import Land, edges_of, polygons_of
from shamal.atlas.potential.exclusion_masks import cell_metres
from shamal.atlas.potential.farms import Farms, cheapest_turbine, has_energy, ratio, sum_farms
from shamal.core.config.publishing import FarmSettings
from shamal.readers.gis.vectors import static_vector

SPACING = 3
"""Radii between centres, so that the list names different places and not one place many times."""


def _surroundings(
    atlas: xr.Dataset, land: Land, farms: Farms, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """The viable area within `radius` metres of each piece in its own part, and that area's cost.

    Without energy layers the inverse of the power density stands in for the cost.
    """
    north, east = cell_metres(atlas.lat.values, atlas.lon.values)
    rows, columns = (
        np.arange(-(reach := min(int(radius / side), atlas.sizes[axis])), reach + 1)
        for side, axis in ((north, "lat"), (east, "lon"))
    )
    disc = np.hypot(north * rows[:, None], east * columns) <= radius
    if has_energy(atlas):
        above, below = farms.cost * farms.energy, farms.energy
    else:
        power = land.at(atlas.power_density.sel(height=main_height(atlas)))
        above, below = farms.area, power * farms.area
    sums = np.nan_to_num([farms.area, above, below])
    for part in np.unique(land.part):
        own = land.part == part
        row, column = (index[own] - index[own].min() for index in (land.row, land.column))
        cells = np.zeros((3, row.max() + 1, column.max() + 1))
        cells[:, row, column] = sums[:, own]
        sums[:, own] = fftconvolve(cells, disc[None], "same", axes=(1, 2))[:, row, column]
    return sums[0], np.where(farms.area > 0, ratio(sums[1], sums[2]), np.nan)


def _choose(
    atlas: xr.Dataset, land: Land, farms: Farms, settings: FarmSettings
) -> tuple[np.ndarray, int]:
    """Each piece's zone, from 0, or -1; and how many of the zones are the best overall."""
    radius = 1000 * settings.zone_radius
    north, east = cell_metres(atlas.lat.values, atlas.lon.values)
    area, cost = _surroundings(atlas, land, farms, radius)

    def away(centre: int) -> np.ndarray:
        return np.hypot(
            north * (land.row - land.row[centre]), east * (land.column - land.column[centre])
        )

    def roomy(among: np.ndarray) -> np.ndarray:
        """A few cheap cells among lakes or against a border are no zone."""
        among = among & np.isfinite(cost)
        least = max(area[among].max(initial=0) / 2, area.max() / 10)
        return np.flatnonzero(among & (area >= least))

    overall: list[int] = []
    free = roomy(land.area > 0)
    while len(free) and len(overall) < settings.zones:
        overall.append(free[cost[free].argmin()])
        free = free[away(overall[-1])[free] >= SPACING * radius]
    others = (roomy(land.part == part) for part in np.setdiff1d(land.part, land.part[overall]))
    local = sorted((own[cost[own].argmin()] for own in others if len(own)), key=cost.__getitem__)
    zone = np.full(len(cost), -1)
    for number, centre in enumerate(overall + local):
        zone[(away(centre) <= radius) & (land.part == land.part[centre]) & (farms.area > 0)] = (
            number
        )
    return zone, len(overall)


def best_zones(
    atlas: xr.Dataset, land: Land, farms: dict[str, Farms], settings: FarmSettings
) -> geopandas.GeoDataFrame:
    """The best overall, and then the best of each part that has none of those."""
    zone, overall = _choose(atlas, land, farms[""], settings)
    count, height = zone.max() + 1, main_height(atlas)
    members = [np.flatnonzero(zone == number) for number in range(count)]
    area = farms[""].area

    def mean(values: np.ndarray) -> np.ndarray:
        return np.array([np.average(values[own], weights=area[own]) for own in members])

    def commonest(codes: np.ndarray, names: list[str]) -> list[str]:
        return [names[np.bincount(codes[own], area[own]).argmax()] for own in members]

    table = pd.DataFrame(
        {
            "rank": np.arange(1, count + 1),
            "governorate": pd.Series(commonest(land.part, land.names), dtype=object),
            "best_of": np.where(np.arange(count) < overall, "region", "governorate").astype(object),
            "lat": mean(land.lat),
            "lon": mean(land.lon),
        }
    )
    if recorded(atlas, "region")["parts"] is None:
        table = table.assign(**_nearest_towns(table))
    for name in ("wind_speed", "wind_speed_low", "wind_speed_high", "power_density"):
        table[f"{name}_{height:g}m"] = mean(land.at(atlas[name].sel(height=height)))
    if has_energy(atlas):
        turbines = commonest(cheapest_turbine(atlas, land), list(map(str, atlas.turbine.values)))
        table["turbine"] = pd.Series(turbines, dtype=object)
    table = table.assign(**sum_farms(farms, zone, count))
    if "station_distance" in atlas:
        table["station_distance_km"] = mean(land.at(atlas.station_distance))
    x, y = edges_of(atlas.lon.values), edges_of(atlas.lat.values)
    cells = ((land.column[own], land.row[own]) for own in members)
    outlines = [shapely.union_all(shapely.box(x[c], y[r], x[c + 1], y[r + 1])) for c, r in cells]
    within = shapely.intersection(outlines, land.shapes[table.governorate].values)
    return geopandas.GeoDataFrame(table, geometry=list(map(polygons_of, within)), crs=4326)


def _nearest_towns(zones: pd.DataFrame) -> dict[str, np.ndarray]:
    towns = static_vector("towns")
    places = ((zones.lat, zones.lon), (towns.geometry.y, towns.geometry.x))
    km = cdist(*(Points(y.to_numpy(), x.to_numpy(), np.zeros(len(y))).xyz for y, x in places))
    return {"town": towns["name"].to_numpy(object)[km.argmin(1)], "town_distance_km": km.min(1)}
