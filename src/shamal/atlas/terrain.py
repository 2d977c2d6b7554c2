"""Elevation, and roughness from land cover: the shipped layers, or the user's own."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from shamal.atlas.grid import Points
from shamal.atlas.surface import Surface
from shamal.core.errors import ShamalError, notify, some
from shamal.core.resources import CATALOGS
from shamal.readers.gis.rasters import Bounds, read_raster
from shamal.wind.shear import OPEN_GROUND

FETCH = 5.0
"""km. Wind near the ground answers to the land upwind, so roughness is averaged over this."""

STATIC = CATALOGS / "static"
_STATIC_BOUNDS = (34, 26, 53, 41)
ELEVATIONS = (-450, 9000)


@cache
def _shipped_elevation() -> Surface:
    return Surface(read_raster(STATIC / "elevation.tif", _STATIC_BOUNDS, 0.05, ELEVATIONS))


def shipped_elevation(lat: float, lon: float) -> float:
    """The elevation of a place in or near Iraq; NaN elsewhere."""
    point = Points(np.array([lat]), np.array([lon]), np.zeros(1))
    known = np.isfinite(lat + lon) and _shipped_elevation().beyond(point)[0] == 0
    return float(_shipped_elevation().at(point)[0, 0]) if known else np.nan


def read_land_cover(
    path: Path | None, bounds: Bounds, resolution: float
) -> tuple[xr.DataArray, pd.DataFrame]:
    """The IGBP or WorldCover codes of a raster, and the rows of roughness.csv that explain them."""
    source = path or STATIC / "land_cover.tif"
    codes = read_raster(source, bounds, resolution / 4 if path else 0.05, (0, 254), average=False)
    found = set(np.unique(codes.values[np.isfinite(codes.values)]))
    scheme = "worldcover" if max(found, default=0) > 17 else "igbp"
    table = pd.read_csv(CATALOGS / "roughness.csv", comment="#")
    table = table[table.scheme == scheme]
    if unknown := found - set(table.code) - {0}:
        raise ShamalError(
            f"{source}: the codes {some(f'{code:g}' for code in sorted(unknown))} are not land "
            "cover classes of MODIS (IGBP) or ESA WorldCover. Give a raster in one of those."
        )
    return codes, table


def read_roughness(path: Path | None, bounds: Bounds, resolution: float) -> xr.DataArray:
    """The roughness length of each cell of a land cover raster."""
    codes, table = read_land_cover(path, bounds, resolution)
    rows = pd.Index(table.code).get_indexer(codes.values.ravel()).reshape(codes.shape)
    return codes.copy(data=np.append(table.roughness_length, np.nan)[rows])


class Terrain:
    """The ground under the cells of an atlas and under its stations."""

    def __init__(
        self,
        cells: Points,
        bounds: Bounds,
        resolution: float,
        elevation: Path | None = None,
        land_cover: Path | None = None,
    ) -> None:
        self._elevation = _shipped_elevation()
        if elevation:
            self._elevation = Surface(read_raster(elevation, bounds, resolution, ELEVATIONS))
        if (missing := (self._elevation.beyond(cells) > 2 * FETCH).mean()) > 0:
            raise ShamalError(
                f"{elevation or 'The built-in elevation'} leaves out {missing:.1%} of the region, "
                "and air density needs it. Give a raster that covers it with --elevation."
            )
        self._roughness: dict[float, Surface] = {}
        if land_cover or (_shipped_elevation().beyond(cells) == 0).any():
            lengths = read_roughness(land_cover, bounds, resolution)
            self._roughness[0] = Surface(xr.ufuncs.log(lengths))
        if (missing := (self._uncovered(cells)).mean()) > 0:
            notify(
                f"{land_cover or 'The built-in land cover'} leaves out {missing:.0%} of the "
                "region, "
                "which counts as open ground. Give a raster that covers it with --land-cover."
            )

    def _uncovered(self, points: Points) -> np.ndarray:
        if not self._roughness:
            return np.ones(len(points), bool)
        return self._roughness[0].beyond(points) > FETCH

    def elevation(self, points: Points, cell_km: float = 0) -> np.ndarray:
        """Metres, as a grid with cells of that size would see them; NaN off the raster."""
        surface = self._elevation.smoothed(cell_km / np.sqrt(12)) if cell_km else self._elevation
        return np.where(surface.beyond(points) > 2 * FETCH, np.nan, surface.at(points)[:, 0])

    def roughness(self, points: Points, cell_km: float = 0) -> np.ndarray:
        """Metres: the geometric mean over the fetch, and over a cell of that size."""
        if not self._roughness:
            return np.full(len(points), OPEN_GROUND)
        # A box of side L spreads as far as a Gaussian of L over the root of 12.
        sigma = max(FETCH, cell_km / np.sqrt(12))
        if sigma not in self._roughness:
            self._roughness[sigma] = self._roughness[0].smoothed(sigma)
        lengths = np.exp(self._roughness[sigma].at(points)[:, 0])
        return np.where(self._uncovered(points), OPEN_GROUND, lengths)
