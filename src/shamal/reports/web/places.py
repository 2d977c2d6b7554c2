"""The outlines, names and stations that the page draws around a layer, and finds by name."""

import numpy as np
import shapely
import xarray as xr

from shamal.atlas.grid import Region
from shamal.atlas.record import validation_of
from shamal.core.translation import languages, words_for
from shamal.plots.maps.basemap import is_mapped
from shamal.readers.gazetteer import read_places
from shamal.readers.gis.vectors import static_vector

Place = dict[str, object]

_MOST_POINTS = 30_000
_FIRST_TOWNS = 60
"""The largest towns are in the page itself, because the first map names them."""
_NEARBY = 0.05
"""Degrees. A town on the coast or the border may lie just outside a simplified outline."""


def _simplified(shapes: np.ndarray) -> np.ndarray:
    """Simplify boundaries that are surveyed so finely that they would fill the page."""
    simple, tolerance = shapes, 1e-4
    while shapely.get_num_coordinates(simple).sum() > _MOST_POINTS and tolerance < 1:
        simple, tolerance = shapely.simplify(shapes, tolerance), 2 * tolerance
    return simple


def _lines(shapes: np.ndarray | shapely.Geometry) -> list[list[int]]:
    """Write each ring or line as steps in longitude and latitude, in units of 0.00001 degrees."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    points = [np.rint(shapely.get_coordinates(line) * 1e5).astype(int) for line in lines]
    return [np.diff(line, axis=0, prepend=0).ravel().tolist() for line in points]


def _middle(shape: shapely.Geometry) -> list[float]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    largest = parts[shapely.area(parts).argmax()]
    circle = shapely.maximum_inscribed_circle(largest, np.sqrt(largest.area) / 50)
    return np.round(circle.coords[0], 4).tolist()


def _names(name: str, arabic: str = "") -> dict[str, str]:
    """Return the name in English, and in each language that has another one."""
    names = {language: words_for(language).places.get(name) for language in languages()}
    names |= {"en": name, "ar": arabic or names.get("ar")}
    return {language: text for language, text in names.items() if text}


def towns_of(region: Region) -> list[Place]:
    """Return the towns of the region, the largest first, with the part in which each lies."""
    towns = read_places()
    points = shapely.points(towns.lon, towns.lat)
    inside = shapely.intersects(region.outline, points)
    if region.is_builtin:
        inside = (towns.country == "IQ") & shapely.dwithin(region.outline, points, _NEARBY)
    parents = shapely.STRtree(region.parts.geometry.to_numpy()).nearest(points[inside])
    return [
        {
            "names": _names(town["name"], town["name_ar"]),
            "spellings": town["other_names"],
            "at": [town["lon"], town["lat"]],
            "parent": int(parent),
        }
        for town, parent in zip(towns[inside].to_dict("records"), parents, strict=True)
    ]


def districts_of(region: Region) -> list[Place]:
    if not region.is_builtin:
        return []
    governorates = region.parts["name"].tolist()
    return [
        {
            "key": f"district-{index}",
            "names": _names(district["name"], district["name_ar"]),
            "parent": governorates.index(district["governorate"]),
            "lines": _lines(district["geometry"]),
        }
        for index, district in enumerate(static_vector("districts").to_dict("records"))
    ]


def _surroundings(region: Region) -> dict[str, object]:
    """Return the sea, the neighbours and the rivers, where the shipped layers have them."""
    if not is_mapped(region):
        return {"sea": [], "land": [], "countries": [], "rivers": []}
    countries = static_vector("countries")
    shapes = countries.geometry.to_numpy()
    land = shapely.union_all([*shapes, region.outline])
    around = shapely.box(*region.bounds(1)).difference(region.outline.buffer(0.01))
    visible = zip(countries["name"], shapely.intersection(shapes, around), strict=True)
    return {
        "sea": _lines(shapely.box(*countries.total_bounds).buffer(-0.02).difference(land)),
        "land": _lines(shapes),
        "countries": [
            {"names": _names(name), "at": _middle(shape)}
            for name, shape in visible
            if isinstance(name, str) and shape.area > around.area / 150
        ],
        "rivers": _lines(static_vector("rivers").geometry.to_numpy()),
    }


def base_map_of(region: Region, towns: list[Place]) -> dict[str, object]:
    """Return what the first map draws."""
    shapes = _simplified(region.parts.geometry.to_numpy())
    parts = zip(region.parts["name"], shapes, strict=True)
    return _surroundings(region) | {
        "bounds": [float(edge) for edge in region.bounds()],
        "border": _lines(_simplified(np.array([region.outline]))),
        "parts": [
            {
                "key": f"part-{index}",
                "names": _names(name),
                "at": _middle(shape),
                "lines": _lines(shape),
            }
            for index, (name, shape) in enumerate(parts)
        ],
        "towns": [{"names": town["names"], "at": town["at"]} for town in towns[:_FIRST_TOWNS]],
    }


def stations_of(atlas: xr.Dataset) -> list[Place]:
    figures = {"height", "observed", "predicted", "low", "high", "in_band"}
    return [
        {
            "names": _names(station.station),
            "at": [station.lon, station.lat],
            "error": station.percent_error.get("atlas"),
            **station.model_dump(include=figures),
        }
        for station in validation_of(atlas).stations
    ]
