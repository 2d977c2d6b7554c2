"""The region of an atlas, the cells that cover it, and points in kilometres."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import geopandas
import numpy as np
import shapely
from rasterio import Affine
from rasterio.features import rasterize

from shamal.core.errors import ShamalError, option
from shamal.readers.gis.rasters import Bounds
from shamal.readers.gis.vectors import read_vector, static_vector

EARTH_RADIUS = 6371.0
KM_A_DEGREE = np.pi * EARTH_RADIUS / 180
MOST_VALUES = 250_000_000
"""Cells times heights. Iraq at 0.0025 degrees and four heights has 52 million."""


@dataclass(frozen=True)
class Points:
    """Places in degrees, each with a height above ground."""

    lat: np.ndarray
    lon: np.ndarray
    height: np.ndarray
    relief: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """How mountainous the surroundings are, from 0 on a plain to 1. The default is 0."""

    def __post_init__(self) -> None:
        if not len(self.relief):
            object.__setattr__(self, "relief", np.zeros(len(self)))

    @classmethod
    def on(cls, lat: np.ndarray, lon: np.ndarray) -> "Points":
        """Return the nodes of a grid at ground level, row by row."""
        return cls(np.repeat(lat, len(lon)), np.tile(lon, len(lat)), np.zeros(len(lat) * len(lon)))

    def __len__(self) -> int:
        return len(self.lat)

    def __getitem__(self, rows: np.ndarray | slice) -> "Points":
        return Points(self.lat[rows], self.lon[rows], self.height[rows], self.relief[rows])

    def at(self, height: float) -> "Points":
        """Return the same places at another height."""
        return replace(self, height=np.full(len(self), float(height)))

    @cached_property
    def xyz(self) -> np.ndarray:
        """Kilometres from the Earth's centre. Chords are within 0.1% of arcs up to 1,000 km."""
        lat, lon = np.radians(self.lat), np.radians(self.lon)
        unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return EARTH_RADIUS * np.stack(unit, -1)


@dataclass(frozen=True)
class Region:
    """The area of an atlas, in named parts such as governorates."""

    name: str
    parts: geopandas.GeoDataFrame
    is_builtin: bool = False

    @classmethod
    def load(cls, path: Path | None = None) -> "Region":
        """Read the polygons of a file, or those of Iraq."""
        if path is None:
            return cls("Iraq", static_vector("governorates"), is_builtin=True)
        features = read_vector(path)
        features = features[shapely.area(features.geometry.values) > 0]
        if features.empty:
            raise ShamalError(
                f"{path}: a region needs polygons, and this has only points or lines."
            )
        column = next(
            (c for c in features if str(c).lower() in ("name", "name_en", "name_1")), None
        )
        names = [f"Part {i + 1}" for i in range(len(features))]
        if column:
            names = list(features[column].astype(str))
        parts = geopandas.GeoDataFrame({"name": names}, geometry=list(features.geometry), crs=4326)
        return cls(parts["name"][0] if column and len(parts) == 1 else path.stem, parts)

    @cached_property
    def outline(self) -> shapely.Geometry:
        outline = self.parts.union_all()
        shapely.prepare(outline)
        return outline

    def bounds(self, margin: float = 0, points: Points | None = None) -> Bounds:
        """Return the box around the region and any points, widened by `margin` degrees."""
        west, south, east, north = self.outline.bounds
        lon = np.append([west, east], points.lon if points else [])
        lat = np.append([south, north], points.lat if points else [])
        return lon.min() - margin, lat.min() - margin, lon.max() + margin, lat.max() + margin

    def distance(self, lat: float, lon: float) -> float:
        """Return the distance in km from a place to the region, which is 0 inside it."""
        ends = np.array(shapely.shortest_line(self.outline, shapely.Point(lon, lat)).coords)
        return float(
            np.linalg.norm(np.diff(Points(ends[:, 1], ends[:, 0], np.zeros(2)).xyz, axis=0))
        )


@dataclass(frozen=True)
class Grid:
    """The centres of the cells of an atlas, and which of the cells touch the region."""

    lat: np.ndarray
    lon: np.ndarray
    resolution: float
    inside: np.ndarray

    @classmethod
    def over(cls, region: Region, resolution: float, heights: int = 1) -> "Grid":
        """Cover the region with cells whose edges are multiples of the resolution."""
        edges = np.array(region.bounds()) / resolution
        first, last = np.floor(edges[:2] + 1e-9), np.ceil(edges[2:] - 1e-9)
        if (cells := np.prod(last - first)) * heights > MOST_VALUES:
            raise ShamalError(
                f"{cells:,.0f} cells at {heights} heights are over the limit of {MOST_VALUES:,} "
                f"values in a layer. Choose a coarser {option('resolution')} or a smaller "
                f"{option('region')}."
            )
        lon, lat = (
            ((np.arange(a, b) + 0.5) * resolution).round(9)
            for a, b in zip(first, last, strict=True)
        )
        if min(len(lat), len(lon)) < 2:
            raise ShamalError(
                f"{region.name} is too small for cells of {resolution:g} degrees. "
                f"Choose a finer {option('resolution')}."
            )
        # A cell that only shares an edge with the region does not count.
        inner = region.outline.buffer(-1e-6 * resolution, quad_segs=1)
        transform = Affine(
            resolution, 0, first[0] * resolution, 0, resolution, first[1] * resolution
        )
        touched = rasterize(
            [inner], (len(lat), len(lon)), transform=transform, all_touched=True, dtype="uint8"
        )
        return cls(lat, lon, resolution, touched.view(bool))

    def __getitem__(self, window: tuple[slice, slice]) -> "Grid":
        rows, columns = window
        return Grid(self.lat[rows], self.lon[columns], self.resolution, self.inside[window])

    def distance_to(self, points: Points) -> np.ndarray:
        """Return the distance in km from each cell to the nearest point, along the chord."""
        middle = Points.on(self.lat.mean(keepdims=True), self.lon.mean(keepdims=True)).xyz
        corners = Points.on(self.lat[[0, -1]], self.lon[[0, -1]]).xyz
        away, reach = (np.linalg.norm(own - middle, axis=1) for own in (points.xyz, corners))
        near = points[away <= away.min() + 2.01 * reach.max()]
        lat, lon = np.radians(self.lat)[:, None], np.radians(self.lon)
        least = np.full(self.inside.shape, np.inf, "float32")
        for north, east in np.unique(np.radians([near.lat, near.lon]).T, axis=0):
            terms = (
                np.sin((lat - north) / 2) ** 2,
                np.cos(lat) * np.cos(north),
                np.sin((lon - east) / 2) ** 2,
            )
            along, scale, across = (term.astype("float32") for term in terms)
            np.minimum(least, along + scale * across, out=least)
        return np.asarray(2 * EARTH_RADIUS * np.sqrt(least))

    def sample(self, region: Region, most: int) -> Points:
        """Return the centres within the region of about `most` evenly spaced cells, or fewer."""
        step = int(np.ceil(np.sqrt(self.inside.sum() / most)))
        # A narrow region may fall between the rows and columns of a thinned grid.
        for thinned in (self[step // 2 :: step, step // 2 :: step], self):
            rows, columns = np.nonzero(thinned.inside)
            cells = Points(thinned.lat[rows], thinned.lon[columns], np.zeros(len(rows)))
            within = shapely.contains_xy(region.outline, cells.lon, cells.lat)
            if within.any():
                return cells[within]
        return cells
