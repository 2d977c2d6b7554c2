"""Water, towns, steep ground and the user's shapes, drawn on a mesh finer than the atlas."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import geopandas
import numpy as np
import shapely
import xarray as xr
from rasterio.features import rasterize

from shamal.atlas.grid import KM_A_DEGREE
from shamal.atlas.pieces import edges_of, transform_of
from shamal.core.errors import ShamalError
from shamal.readers.gis.rasters import Bounds
from shamal.readers.gis.vectors import read_vector, static_vector

SLOPE_BASE = 100.0
"""m: the distance over which the steepest slope is meant."""
TOWN_DENSITY = 5000.0
"""People on a km2, which turns the population of a town into a disc."""

_MOST_POINTS = 14_000_000
_FINEST = 0.0003
"""Degrees: about 30 m."""
_WITH_BUFFER = re.compile(r"(.+):\s*(-?[\d.]+)\s*(k?m)?")


@dataclass(frozen=True)
class Mesh:
    """Each cell of a grid split into `split` by `split` points. Row 0 is the south."""

    lat: np.ndarray
    lon: np.ndarray
    split: int

    @classmethod
    def under(cls, lat: np.ndarray, lon: np.ndarray) -> "Mesh":
        affordable = np.sqrt(_MOST_POINTS / (len(lat) * len(lon)))
        split = max(1, int(min(affordable, (lat[1] - lat[0]) / _FINEST)))

        def points(centres: np.ndarray) -> np.ndarray:
            edges = edges_of(centres)
            return np.linspace(edges[0], edges[-1], 2 * split * len(centres) + 1)[1::2]

        return cls(points(lat), points(lon), split)

    @property
    def step(self) -> float:
        return float(self.lat[1] - self.lat[0])

    @property
    def bounds(self) -> Bounds:
        (west, east), (south, north) = (edges_of(axis)[[0, -1]] for axis in (self.lon, self.lat))
        return west, south, east, north

    def sample(self, mask: xr.DataArray) -> np.ndarray:
        """A mask on cells of its own, at each point; false beyond it."""
        rows, columns = (
            np.searchsorted(edges_of(mask[name].values), axis)
            for name, axis in (("lat", self.lat), ("lon", self.lon))
        )
        return np.pad(mask.transpose("lat", "lon").values, 1)[rows][:, columns]

    def empty(self, dtype: Any = bool) -> np.ndarray:
        return np.zeros((len(self.lat), len(self.lon)), dtype)

    def draw(self, shapes: Any, onto: np.ndarray, number: int = 1) -> np.ndarray:
        """Set the points that lie in the shapes' polygons."""
        polygons = shapely.get_parts(shapely.get_parts(shapes))
        polygons = polygons[shapely.area(polygons) > 0]
        if len(polygons):
            # Several times faster than rasterio's own way through each ring.
            _, corners, (rings, owners) = shapely.to_ragged_array(polygons, include_z=False)
            lines = [ring.tolist() for ring in np.split(corners, rings[1:-1])]
            rasterize(
                [{"type": "Polygon", "coordinates": lines[a:b]} for a, b in pairwise(owners)],
                out=onto.view("uint8") if onto.dtype == bool else onto,
                transform=transform_of(self.lat, self.lon),
                default_value=number,
            )
        return onto

    def grow(self, mask: np.ndarray, metres: float) -> np.ndarray:
        """A mask with all that lies within that distance of it."""
        north, east = cell_metres(self.lat, self.lon)
        # From the centre of the outermost point to the edge that it stands for.
        reach = metres + min(north, east) / 2
        grown, wide, width = mask.copy(), mask.copy(), 0
        # A disc is a stack of rows that widen towards its middle.
        for rows in range(min(int(reach / north), len(mask) - 1), -1, -1):
            wanted = min(int(np.sqrt(reach**2 - (rows * north) ** 2) / east), mask.shape[1] - 1)
            for shift in range(width + 1, wanted + 1):
                wide[:, shift:] |= mask[:, :-shift]
                wide[:, :-shift] |= mask[:, shift:]
            width = wanted
            grown[rows:] |= wide[: len(mask) - rows]
            grown[: len(mask) - rows] |= wide[rows:]
        return grown

    def buffered(self, shapes: Any, metres: Any) -> np.ndarray:
        """Shapes in degrees, cut to the mesh's surroundings and widened on the ground."""
        west, south, east, north = self.bounds
        margin = 0.1 + 3 * np.max(metres) / 1000 / KM_A_DEGREE
        box = shapely.box(west - margin, south - margin, east + margin, north + margin)
        near = np.array(shapes)
        beyond = ~shapely.contains(box, near)
        near[beyond] = shapely.intersection(near[beyond], box)
        if not np.any(metres):
            return near
        local = f"+proj=aeqd +datum=WGS84 +lon_0={(west + east) / 2} +lat_0={(south + north) / 2}"
        flat = geopandas.GeoSeries(shapely.segmentize(near, 0.05), crs=4326).to_crs(local)
        corners = 16 if np.max(metres) > 5000 * KM_A_DEGREE * self.step else 8
        return np.array(flat.buffer(metres, corners).to_crs(4326).values)


def cell_metres(lat: np.ndarray, lon: np.ndarray) -> tuple[float, float]:
    """The sides of a cell in the middle of a grid: to the north, and to the east."""
    degrees = np.array([lat[1] - lat[0], (lon[1] - lon[0]) * np.cos(np.radians(lat.mean()))])
    return tuple(1000 * KM_A_DEGREE * degrees)


def slope_limit(steepest: float, cell: float) -> float:
    """The limit for slopes that are read between cells of that many metres.

    Coarse cells flatten the ground. Where it is rough at every scale, height differences grow
    as about the root of distance, so slopes fall by that root.

    >>> slope_limit(0.2, 30), slope_limit(0.2, 10_000)
    (0.2, 0.02)
    """
    return steepest / max(1.0, cell / SLOPE_BASE) ** 0.5


def slope_of(elevation: xr.DataArray) -> xr.DataArray:
    """Rise over run, by central differences; one-sided at the raster's edge and beside a gap."""
    lat, lon = elevation.lat.values, elevation.lon.values
    heights = elevation.transpose("lat", "lon").values.astype("float32")
    north, east = cell_metres(lat, lon)
    by_row = (east * np.cos(np.radians(lat)) / np.cos(np.radians(lat.mean()))).astype("float32")
    slope = np.hypot(_rise(heights) / np.float32(north), _rise(heights.T).T / by_row[:, None])
    return xr.DataArray(slope, {"lat": lat, "lon": lon})


def _rise(heights: np.ndarray) -> np.ndarray:
    steps = np.pad(np.diff(heights, axis=0), ((1, 1), (0, 0)), constant_values=np.nan)
    return (np.fmin(steps[1:], steps[:-1]) + np.fmax(steps[1:], steps[:-1])) / 2


def rivers(mesh: Mesh, buffer: float) -> np.ndarray:
    """The shipped rivers, which the shipped land cover is too coarse to show."""
    return mesh.draw(mesh.buffered(static_vector("rivers").geometry.values, buffer), mesh.empty())


def towns(mesh: Mesh, buffer: float) -> np.ndarray:
    """The shipped towns, most of which are too small for the shipped land cover."""
    places = static_vector("towns")
    radii = 1000 * np.sqrt(places.population.to_numpy(float) / TOWN_DENSITY / np.pi)
    return mesh.draw(mesh.buffered(places.geometry.values, radii + buffer), mesh.empty())


class Shapes(NamedTuple):
    """A user's file of places to keep clear of, by `buffer` metres."""

    path: Path
    buffer: float
    shapes: np.ndarray


def read_shapes(text: str) -> Shapes:
    """From "FILE" or "FILE:BUFFER", where the buffer is in metres unless it ends in km."""
    name, buffer = text, 0.0
    if (match := _WITH_BUFFER.fullmatch(text)) and not Path(text).exists():
        name = match[1]
        is_number = re.fullmatch(r"\d+\.?\d*|\.\d+", match[2])
        buffer = float(match[2]) * (1000 if match[3] == "km" else 1) if is_number else -1
    if not 0 <= buffer <= 200_000 or 0 < buffer < 10:
        raise ShamalError(
            f"--exclude {text}: a buffer is 0, or from 10 m to 200 km. Write it as FILE:500 for "
            "metres, or as FILE:2km."
        )
    path = Path(name).expanduser()
    shapes = np.array(read_vector(path, every_layer=True).geometry.values)
    if not buffer and (thin := (shapely.area(shapes) == 0).sum()):
        raise ShamalError(
            f"{path}: {thin} of its {len(shapes)} shapes are points or lines, which cover no "
            f"ground. Add a buffer in metres, as in {path.name}:500."
        )
    return Shapes(path, buffer, shapes)
