"""The distance from zones to the user's roads and power lines."""

from collections.abc import Sequence
from pathlib import Path

import geopandas
import numpy as np
import shapely

from shamal.core.errors import notify
from shamal.core.types import PathLike
from shamal.readers.gis.vectors import read_vector

_SUSPICIOUSLY_FAR = 500.0
"""km."""


def read_lines(files: PathLike | Sequence[PathLike]) -> np.ndarray:
    """Read all features of all layers, in degrees. Points, such as substations, count too."""
    paths = files if isinstance(files, Sequence) and not isinstance(files, str) else [files]
    layers = [read_vector(Path(path).expanduser(), every_layer=True) for path in paths]
    return np.array([shape for layer in layers for shape in layer.geometry], object)


def in_metres(shapes: np.ndarray, lat: float, lon: float) -> geopandas.GeoSeries:
    """Project shapes in degrees to a plane that is true to scale around a place."""
    local = f"+proj=aeqd +datum=WGS84 +lon_0={lon} +lat_0={lat}"
    return geopandas.GeoSeries(shapely.segmentize(shapes, 0.05), crs=4326).to_crs(local)


def distance_to(zones: np.ndarray, files: Sequence[str]) -> np.ndarray:
    """Return the km from the edge of each zone to the nearest feature; 0 if one crosses it."""
    features = read_lines(files)
    if not len(zones):
        return np.zeros(0)
    west, south, east, north = shapely.total_bounds(zones)
    middle = (south + north) / 2, (west + east) / 2
    tree = shapely.STRtree(in_metres(features, *middle).values)
    outlines = np.array(in_metres(zones, *middle).values)
    _, metres = tree.query_nearest(outlines, return_distance=True, all_matches=False)
    if metres.min() > 1000 * _SUSPICIOUSLY_FAR:
        notify(
            f"{', '.join(files)}: the nearest feature is {metres.min() / 1000:,.0f} km from any "
            "zone. Check the coordinates of the file.",
            "access",
        )
    return metres / 1000
