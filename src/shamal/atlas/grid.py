"""The region, the cells that cover it, and places in kilometres."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from shamal.core.errors import ShamalError
from shamal.readers.gis.rasters import Bounds
from shamal.readers.gis.vectors import read_vector, static_vector

EARTH_RADIUS = 6371.0
KM_A_DEGREE = np.pi * EARTH_RADIUS / 180
MOST_CELLS = 20_000_000
"""Cells times heights. Iraq at 0.01 degrees and four heights has 3.3 million."""


@dataclass(frozen=True)
class Points:
    """Places in degrees, each with a height above ground."""

    lat: np.ndarray
    lon: np.ndarray
    height: np.ndarray

    def __len__(self) -> int:
        return len(self.lat)

    def __getitem__(self, rows: Any) -> "Points":
        return Points(self.lat[rows], self.lon[rows], self.height[rows])

    def at(self, height: float) -> "Points":
        return Points(self.lat, self.lon, np.full(len(self), float(height)))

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
        """The polygons of a file, or Iraq."""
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
        names = (
            features[column].astype(str)
            if column
            else [f"Part {i + 1}" for i in range(len(features))]
        )
        parts = geopandas.GeoDataFrame(
            {"name": list(names)}, geometry=list(features.geometry), crs=4326
        )
        return cls(parts["name"][0] if column and len(parts) == 1 else path.stem, parts)

    @cached_property
    def outline(self) -> shapely.Geometry:
        outline = self.parts.union_all()
        shapely.prepare(outline)
        return outline

    def bounds(self, margin: float = 0, points: Points | None = None) -> Bounds:
        """The box around the region and any points, widened by `margin` degrees."""
        west, south, east, north = self.outline.bounds
        lon = np.append([west, east], points.lon if points else [])
        lat = np.append([south, north], points.lat if points else [])
        return lon.min() - margin, lat.min() - margin, lon.max() + margin, lat.max() + margin

    def distance(self, lat: float, lon: float) -> float:
        """Kilometres from a place to the region: 0 inside it."""
        ends = np.array(shapely.shortest_line(self.outline, shapely.Point(lon, lat)).coords)
        return float(
            np.linalg.norm(np.diff(Points(ends[:, 1], ends[:, 0], np.zeros(2)).xyz, axis=0))
        )


@dataclass(frozen=True)
class Grid:
    """Cell centres, and which of them lie inside the region."""

    lat: np.ndarray
    lon: np.ndarray
    inside: np.ndarray

    @classmethod
    def over(cls, region: Region, resolution: float, heights: int = 1) -> "Grid":
        """Cells whose edges are multiples of the resolution."""
        edges = np.array(region.bounds()) / resolution
        first, last = np.floor(edges[:2] + 1e-9), np.ceil(edges[2:] - 1e-9)
        if (cells := np.prod(last - first)) * heights > MOST_CELLS:
            raise ShamalError(
                f"{cells:,.0f} cells at {heights} heights are over the limit of {MOST_CELLS:,} "
                "values in a layer. Choose a coarser --resolution or a smaller --region."
            )
        lon, lat = (
            ((np.arange(a, b) + 0.5) * resolution).round(9)
            for a, b in zip(first, last, strict=True)
        )
        inside = shapely.contains_xy(region.outline, *np.meshgrid(lon, lat))
        if min(inside.shape) < 2 or not inside.any():
            raise ShamalError(
                f"{region.name} is too small for cells of {resolution:g} degrees. "
                "Choose a finer --resolution."
            )
        return cls(lat, lon, inside)

    @cached_property
    def points(self) -> Points:
        """The cells inside the region, row by row."""
        rows, columns = np.nonzero(self.inside)
        return Points(self.lat[rows], self.lon[columns], np.zeros(len(rows)))
