"""The best zones: contiguous areas of viable land, ranked by their LCOE in the P90 case."""

from collections.abc import Iterator
from dataclasses import dataclass

import geopandas
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from rasterio import features
from scipy import ndimage
from scipy.signal import fftconvolve
from scipy.spatial.distance import cdist

from shamal.atlas.grid import Points
from shamal.atlas.metadata import main_height
from shamal.atlas.overlap import edges, polygons_of
from shamal.atlas.potential.dependence import Dependence
from shamal.atlas.potential.farms import CheapestTurbine, Farms, farm_columns, farm_sums
from shamal.atlas.potential.land import Land, cell_metres, ratio, sum_by
from shamal.atlas.potential.masts import P90, error_correlation
from shamal.core.config.publishing import FarmSettings
from shamal.readers.gis.vectors import static_vector

SPACING = 3
"""Radii. A zone starts from the best place within this distance, so no place is listed twice."""
_REACH = 2
"""Radii. A zone extends at most this far from the place where it starts."""
_COMPACTNESS = 0.01
"""The added cost at one radius from the start. It keeps a zone on even land compact."""


@dataclass(frozen=True)
class _Zone:
    pieces: np.ndarray
    part: int
    start: np.ndarray
    """The km north and east of the grid's corner."""
    area: float
    cost: float


def zone_area(radius: float) -> float:
    """Return the km2 of viable land that a zone aims for."""
    return np.pi * radius**2


def _in_blocks(values: np.ndarray, size: int) -> np.ndarray:
    for axis in (0, 1):
        values = np.add.reduceat(values, np.arange(0, values.shape[axis], size), axis)
    return values


def _starts(
    area: np.ndarray, spending: np.ndarray, output: np.ndarray, cell: np.ndarray, radius: float
) -> Iterator[np.ndarray]:
    """Yield the cells around which the cost has a local minimum, the cheapest first.

    The cost is averaged over a disc, so a few cheap cells among lakes or at a border do not count.
    """
    block = max(1, int(radius / 6 / cell[0]))
    coarse = [_in_blocks(values, block) for values in (area, spending, output)]
    reach = radius / (block * cell)
    half = np.minimum(reach, coarse[0].shape).astype(int)
    rows, columns = np.ogrid[-half[0] : half[0] + 1, -half[1] : half[1] + 1]
    disc = np.hypot(rows / reach[0], columns / reach[1]) <= 1
    around = fftconvolve(np.array(coarse, float), disc[None], "same", axes=(1, 2))
    roomy = (coarse[0] > 0) & (around[0] >= around[0].max() / 2) & (around[2] > 0)
    cost = np.where(roomy, ratio(around[1], around[2]), np.inf).astype("float32")
    window = 2 * np.minimum(np.maximum(SPACING * reach, 1), cost.shape).astype(int) + 1
    minima = np.argwhere(roomy & (cost == ndimage.minimum_filter(cost, window, mode="nearest")))
    minima = minima[np.argsort(cost[*minima.T], kind="stable")]
    while len(minima):
        corner = minima[0] * block
        own = np.s_[corner[0] : corner[0] + block, corner[1] : corner[1] + block]
        viable = np.argwhere(area[own] >= area[own].max() / 2)
        yield corner + viable[np.hypot(*(viable - (block - 1) / 2).T).argmin()]
        # On even land, neighbouring cells are all minima.
        minima = minima[np.hypot(*((minima - minima[0]) / reach).T) >= SPACING]


def _grow(cost: np.ndarray, area: np.ndarray, start: tuple[int, ...], wanted: float) -> np.ndarray:
    """Return the connected cells around `start` under the cost limit that gives the wanted area."""

    def under(limit: float) -> np.ndarray:
        labels, _ = ndimage.label(cost <= limit)
        return labels == labels[start]

    limits = np.unique(cost[np.isfinite(cost) & (cost >= cost[start])])
    low, high = 0, len(limits) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if area[under(limits[middle])].sum() < wanted:
            low = middle
        else:
            high = middle
    return min(map(under, limits[[low, high]]), key=lambda own: abs(area[own].sum() - wanted))


def _zones_of_part(land: Land, part: int, cautious: Farms, settings: FarmSettings) -> list[_Zone]:
    pieces = np.flatnonzero((land.part == part) & (cautious.area > 0))
    if not len(pieces):
        return []
    position = np.array(np.divmod(land.cell[pieces], len(land.lon)))
    corner = position.min(1)
    shape = tuple(position.max(1) - corner + 1)
    index, own = np.ravel_multi_index(tuple(position - corner[:, None]), shape), cautious[pieces]
    # Land whose P90 energy is nothing gets a very high cost in place of an infinite one.
    amounts = own.area, own.area * own.full_load_cost, own.area * np.maximum(own.factor, 1e-4)
    area, spending, output = (sum_by(index, a, np.prod(shape)).reshape(shape) for a in amounts)
    cell, radius = np.array(cell_metres(land.lat, land.lon)) / 1000, settings.zone_radius
    reach = (_REACH * radius / cell).astype(int)
    number = np.full(shape, -1, "int16")
    found: list[tuple[np.ndarray, float, float]] = []
    for start in _starts(area, spending, output, cell, radius):
        if number[*start] >= 0:
            continue
        low, high = np.maximum(start - reach, 0), np.minimum(start + reach + 1, shape)
        window = np.s_[low[0] : high[0], low[1] : high[1]]
        rows, columns = np.ogrid[window]
        away = np.hypot((rows - start[0]) * cell[0], (columns - start[1]) * cell[1]) / radius
        smooth = [
            ndimage.gaussian_filter(a[window], radius / 15 / cell) for a in (spending, output)
        ]
        free = (area[window] > 0) & (number[window] < 0) & (away <= _REACH)
        cost = np.where(free, ratio(*smooth) * (1 + _COMPACTNESS * away**2), np.inf)
        cells = _grow(cost, area[window], tuple(start - low), zone_area(radius))
        number[window][cells] = len(found)
        size, spent, made = (a[window][cells].sum() for a in (area, spending, output))
        found.append(((start + corner) * cell, size, spent / made))
        if len(found) == settings.zones:
            break
    numbers = number.ravel()[index]
    return [_Zone(pieces[numbers == n], part, *facts) for n, facts in enumerate(found)]


def _choose(land: Land, cautious: Farms, settings: FarmSettings) -> tuple[list[_Zone], list[_Zone]]:
    """Return the best zones of the region, and the best zone of each part that has none of them."""
    parts = range(len(land.names))
    zones = [zone for part in parts for zone in _zones_of_part(land, part, cautious, settings)]
    zones.sort(key=lambda zone: zone.cost)
    full_size = min(max((zone.area for zone in zones), default=0), zone_area(settings.zone_radius))
    best: list[_Zone] = []
    for zone in zones:
        distances = [np.hypot(*(zone.start - other.start)) for other in best]
        apart = min(distances, default=np.inf) >= SPACING * settings.zone_radius
        if apart and zone.area >= full_size / 2 and len(best) < settings.zones:
            best.append(zone)
    listed, others = {zone.part for zone in best}, []
    for zone in zones:
        if zone.part not in listed and zone.area >= full_size / 10:
            listed.add(zone.part)
            others.append(zone)
    return best, others


def _outline(land: Land, zone: _Zone) -> shapely.MultiPolygon:
    rows, columns = np.divmod(land.cell[zone.pieces], len(land.lon))
    mask = np.zeros((np.ptp(rows) + 1, np.ptp(columns) + 1), "uint8")
    mask[rows - rows.min(), columns - columns.min()] = 1
    x, y = edges(land.lon)[columns.min() :], edges(land.lat)[rows.min() :]
    cells = [shapely.geometry.shape(own) for own, _ in features.shapes(mask, mask > 0)]
    outline = shapely.transform(
        shapely.MultiPolygon(cells),
        lambda xy: np.c_[x[xy[:, 0].astype(int)], y[xy[:, 1].astype(int)]],
    )
    return polygons_of(shapely.make_valid(outline).intersection(land.shapes.iloc[zone.part]))


def _tied_with_first(atlas: xr.Dataset, zones: pd.DataFrame, costs: np.ndarray) -> np.ndarray:
    """Flag the zones whose cost does not differ from the first zone's with 90% probability.

    `costs` has the middle and the P90 cost of each zone. Errors that two zones share do not
    change their order, so only the uncertainty of the difference counts.
    """
    if zones.empty:
        return np.zeros(0, bool)
    middle, cautious = np.log(costs)
    deviation = (1 - np.exp(middle - cautious)) / P90
    correlation = error_correlation(atlas, zones.lat.to_numpy(), zones.lon.to_numpy())[0]
    variance = deviation**2 + deviation[0] ** 2 - 2 * correlation * deviation * deviation[0]
    return middle - middle[0] <= P90 * np.sqrt(variance.clip(min=0))


def best_zones(
    atlas: xr.Dataset,
    land: Land,
    farms: dict[str, Farms],
    turbine: CheapestTurbine | None,
    settings: FarmSettings,
    tariff: float,
    dependence: Dependence,
) -> geopandas.GeoDataFrame:
    """Return the best zones of the region, then the best of each part that has none of those."""
    middle = farms[""]
    cautious = Farms(middle.area, farms["_low"].factor, middle.full_load_cost, middle.density)
    best, others = _choose(land, cautious, settings)
    zones, height = best + others, main_height(atlas)
    pieces = np.concatenate([np.zeros(0, int), *(zone.pieces for zone in zones)])
    number = np.repeat(np.arange(len(zones)), [len(zone.pieces) for zone in zones])
    area = middle.area[pieces]

    def total(values: np.ndarray) -> np.ndarray:
        return sum_by(number, values, len(zones))

    def mean(values: np.ndarray) -> np.ndarray:
        return total(values * area) / total(area)

    def commonest(codes: np.ndarray) -> np.ndarray:
        counts = (np.bincount(codes[zone.pieces], middle.area[zone.pieces]) for zone in zones)
        return np.array([count.argmax() for count in counts], int)

    names = land.place_names(commonest(land.unit))
    lat, lon = map(mean, land.position(pieces))
    table = pd.DataFrame(
        {"rank": np.arange(1, len(zones) + 1), "governorate": names["governorate"]}
    )
    table["best_of"] = pd.Series(
        ["region"] * len(best) + ["governorate"] * len(others), dtype=object
    )
    table = table.assign(lat=lat, lon=lon)
    if land.region.is_builtin:
        table = table.assign(**_nearest_towns(lat, lon))
    for name in ("wind_speed", "wind_speed_low", "wind_speed_high", "power_density"):
        table[f"{name}_{height:g}m"] = mean(land.at(atlas[name].sel(height=height))[pieces])
    figures = farm_columns(farm_sums({c: own[pieces] for c, own in farms.items()}, tariff, total))
    if turbine is None:
        table["capacity_gw"] = figures.capacity_gw
    else:
        table["turbine"] = atlas.turbine.values.astype(object)[commonest(turbine.index)]
        table = table.join(figures)
    if "rix" in atlas:
        table["rix"] = mean(land.at(atlas.rix)[pieces])
    if "station_distance" in atlas:
        table["station_distance_km"] = mean(land.at(atlas.station_distance)[pieces])
    if "district" in names:
        table["district"] = names["district"]
    costs = np.array([figures.cost_per_kwh, [zone.cost for zone in zones]], float)
    table["tied_with_first"] = _tied_with_first(atlas, table, costs)
    if dependence.stations:
        names_and_ratios = [_key_station(zone, middle.area, dependence) for zone in zones]
        table["key_station"] = pd.Series([name for name, _ in names_and_ratios], dtype=object)
        speeds = table[f"wind_speed_{height:g}m"] * [own for _, own in names_and_ratios]
        table[f"wind_speed_without_station_{height:g}m"] = speeds
    outlines = [_outline(land, zone) for zone in zones]
    return geopandas.GeoDataFrame(table, geometry=outlines, crs=4326)


def _key_station(zone: _Zone, area: np.ndarray, dependence: Dependence) -> tuple[str, float]:
    """Return the station on which a zone depends most, and the factor on its speed without it."""
    name = dependence.ranked(zone.pieces, area[zone.pieces])[0]
    return name, float(np.average(dependence.ratio(name, zone.pieces), weights=area[zone.pieces]))


def _nearest_towns(lat: np.ndarray, lon: np.ndarray) -> dict[str, np.ndarray]:
    towns = static_vector("towns")
    places = ((lat, lon), (towns.geometry.y.to_numpy(), towns.geometry.x.to_numpy()))
    km = cdist(*(Points(y, x, np.zeros(len(y))).xyz for y, x in places))
    return {"town": towns["name"].to_numpy(object)[km.argmin(1)], "town_distance_km": km.min(1)}
