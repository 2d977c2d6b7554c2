"""The outlines, names and stations that the web page draws around a layer."""

from typing import Any

import numpy as np
import shapely
import xarray as xr

from shamal.atlas.metadata import recorded, region_of
from shamal.plots.maps.basemap import is_mapped
from shamal.plots.translation import Words, languages, words_for
from shamal.readers.gis.vectors import static_vector

_MOST_POINTS = 30_000


def _simplified(shapes: Any) -> Any:
    """A user's borders may be surveyed to the metre, and would fill the page."""
    simple, tolerance = shapes, 1e-4
    while shapely.get_num_coordinates(simple).sum() > _MOST_POINTS and tolerance < 1:
        simple, tolerance = shapely.simplify(shapes, tolerance), 2 * tolerance
    return simple


def _lines(shapes: Any) -> list[list[float]]:
    """Each ring or line as longitude, latitude, longitude and so on."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    return [shapely.get_coordinates(line).round(4).ravel().tolist() for line in lines]


def _middle(shape: shapely.Geometry) -> list[float]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    largest = parts[shapely.area(parts).argmax()]
    return np.round(shapely.maximum_inscribed_circle(largest).coords[0], 4).tolist()


def _named(name: str, say: Words) -> dict[str, Any]:
    """The name to show, and those by which a search finds the place."""
    spellings = {words_for(language).places.get(name, name) for language in languages()}
    return {"name": say.place(name), "spellings": sorted(spellings)}


def places_of(atlas: xr.Dataset, say: Words) -> dict[str, Any]:
    region = region_of(atlas)
    countries = static_vector("countries")[: None if is_mapped(region) else 0]
    around = shapely.box(*region.bounds(1)).difference(region.outline.buffer(0.01))
    visible = zip(countries["name"], countries.intersection(around), strict=True)
    towns = static_vector("towns").sort_values(["scalerank", "population"], ascending=[True, False])
    parts = zip(region.parts["name"], _simplified(region.parts.geometry.to_numpy()), strict=True)
    return {
        "bounds": [float(edge) for edge in region.bounds()],
        "border": _lines(_simplified(region.outline)),
        "parts": [
            {**_named(name, say), "at": _middle(part), "lines": _lines(part)}
            for name, part in parts
        ],
        "sea": _lines(shapely.box(*countries.total_bounds).buffer(-0.02)) if len(countries) else [],
        "land": _lines(countries.geometry.to_numpy()),
        "countries": [
            {"name": say.place(name), "at": _middle(shape)}
            for name, shape in visible
            if isinstance(name, str) and shape.area > around.area / 150
        ],
        "rivers": _lines(static_vector("rivers").geometry.to_numpy()),
        "towns": [
            {**_named(town.name, say), "at": [town.geometry.x, town.geometry.y]}
            for town in towns.itertuples()
        ],
        "stations": [
            {
                **_named(station["station"], say),
                "at": [station["lon"], station["lat"]],
                "error": station["percent_error"]["atlas"],
                **{
                    key: station[key]
                    for key in ("height", "observed", "predicted", "low", "high", "in_band")
                },
            }
            for station in recorded(atlas, "validation")["stations"]
        ],
    }
