"""Water, towns, steep ground and the user's shapes, drawn on a mesh finer than the atlas."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr
from numpy.typing import DTypeLike
from rasterio.features import rasterize

from shamal.atlas.grid import KM_A_DEGREE
from shamal.atlas.overlap import edges, transform_of
from shamal.atlas.potential.access import in_metres
from shamal.atlas.potential.land import cell_metres
from shamal.core.errors import ShamalError, option
from shamal.readers.gazetteer import read_places
from shamal.readers.gis.rasters import Bounds
from shamal.readers.gis.vectors import read_vector, static_vector

SLOPE_BASE = 100.0
"""m. The steepest slope is meant over this distance."""
TOWN_DENSITY = 5000.0
"""People per km2. It turns the population of a town into a disc, which is at least 1 km2."""

_MOST_POINTS = 14_000_000
_FINEST = 0.0003
"""Degrees: about 30 m."""
_WITH_BUFFER = re.compile(r"(.+):\s*(-?[\d.]+)\s*(k?m)?")


@dataclass(frozen=True)
class Mesh:
    """A grid whose cells are each split into `split` by `split` points. Row 0 is the south."""

    lat: np.ndarray
    lon: np.ndarray
    split: int

    @classmethod
    def under(cls, lat: np.ndarray, lon: np.ndarray) -> "Mesh":
        affordable = np.sqrt(_MOST_POINTS / (len(lat) * len(lon)))
        split = max(1, int(min(affordable, (lat[1] - lat[0]) / _FINEST)))

        def points(centres: np.ndarray) -> np.ndarray:
            first, last = edges(centres)[[0, -1]]
            return np.linspace(first, last, 2 * split * len(centres) + 1)[1::2]

        return cls(points(lat), points(lon), split)

    @property
    def step(self) -> float:
        return float(self.lat[1] - self.lat[0])

    @property
    def bounds(self) -> Bounds:
        (west, east), (south, north) = (edges(axis)[[0, -1]] for axis in (self.lon, self.lat))
        return west, south, east, north

    def sample(self, mask: xr.DataArray) -> np.ndarray:
        """Look up a mask on another grid at each point. It is false beyond that grid."""
        rows, columns = (
            np.searchsorted(edges(mask[name].values), axis)
            for name, axis in (("lat", self.lat), ("lon", self.lon))
        )
        return np.pad(mask.transpose("lat", "lon").values, 1).take(columns, 1).take(rows, 0)

    def empty(self, dtype: DTypeLike = bool) -> np.ndarray:
        return np.zeros((len(self.lat), len(self.lon)), dtype)

    def draw(self, shapes: np.ndarray, onto: np.ndarray, number: int = 1) -> np.ndarray:
        """Set the points that lie in the shapes' polygons."""
        polygons = shapely.get_parts(shapely.get_parts(shapes))
        polygons = polygons[shapely.area(polygons) > 0]
        if len(polygons):
            # This is several times faster than letting rasterio convert each ring.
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
        """Widen a mask by a distance."""
        north, east = cell_metres(self.lat, self.lon)
        # Half a step lies between the outermost point and the edge of the area that it stands for.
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

    def buffered(self, shapes: np.ndarray, metres: float | np.ndarray) -> np.ndarray:
        """Cut shapes in degrees to the surroundings of the mesh, and widen them on the ground."""
        west, south, east, north = self.bounds
        margin = 0.1 + 3 * np.max(metres) / 1000 / KM_A_DEGREE
        box = shapely.box(west - margin, south - margin, east + margin, north + margin)
        near = np.array(shapes)
        beyond = ~shapely.contains(box, near)
        near[beyond] = shapely.intersection(near[beyond], box)
        if not np.any(metres):
            return near
        flat = in_metres(near, (south + north) / 2, (west + east) / 2)
        corners = 16 if np.max(metres) > 5000 * KM_A_DEGREE * self.step else 8
        return np.array(flat.buffer(metres, corners).to_crs(4326).values)


def slope_limit(steepest: float, cell: float) -> float:
    """Return the limit for slopes that are measured between cells of a size in metres.

    Coarse cells flatten the ground. On ground that is rough at every scale, height differences
    grow with about the square root of distance, so slopes fall with that root.

    >>> slope_limit(0.2, 30), slope_limit(0.2, 10_000)
    (0.2, 0.02)
    """
    return steepest / max(1.0, cell / SLOPE_BASE) ** 0.5


def slope_of(elevation: xr.DataArray) -> xr.DataArray:
    """Return rise over run by central differences, or one-sided ones at an edge or a gap."""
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
    """Draw the shipped rivers, which the shipped land cover is too coarse to show."""
    return mesh.draw(mesh.buffered(static_vector("rivers").geometry.values, buffer), mesh.empty())


def towns(mesh: Mesh, buffer: float) -> np.ndarray:
    """Draw the towns of Iraq, most of which are too small for the shipped land cover."""
    places = read_places().query("country == 'IQ'")
    areas = np.maximum(places.population.to_numpy(float) / TOWN_DENSITY, 1)
    centres, radii = shapely.points(places.lon, places.lat), 1000 * np.sqrt(areas / np.pi)
    return mesh.draw(mesh.buffered(centres, radii + buffer), mesh.empty())


class Shapes(NamedTuple):
    """The shapes of a user's file, which turbines must avoid by `buffer` metres."""

    path: Path
    buffer: float
    shapes: np.ndarray


def read_shapes(text: str) -> Shapes:
    """Read "FILE" or "FILE:BUFFER". The buffer is in metres unless it ends in km."""
    name, buffer = text, 0.0
    if (match := _WITH_BUFFER.fullmatch(text)) and not Path(text).exists():
        name = match[1]
        is_number = re.fullmatch(r"\d+\.?\d*|\.\d+", match[2])
        buffer = float(match[2]) * (1000 if match[3] == "km" else 1) if is_number else -1
    if not 0 <= buffer <= 200_000 or 0 < buffer < 10:
        raise ShamalError(
            f"{option('exclude', text)}: a buffer is 0, or from 10 m to 200 km. Write it as "
            "FILE:500 for metres, or as FILE:2km."
        )
    path = Path(name).expanduser()
    shapes = np.array(read_vector(path, every_layer=True).geometry.values)
    if not buffer and (thin := (shapely.area(shapes) == 0).sum()):
        raise ShamalError(
            f"{path}: {thin} of its {len(shapes)} shapes are points or lines, which cover no "
            f"ground. Add a buffer in metres, as in {path.name}:500."
        )
    return Shapes(path, buffer, shapes)
