"""The ground under an atlas: its maps, and their averages over kilometres."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from shamal.atlas.grid import KM_A_DEGREE, Points
from shamal.atlas.surface import Surface
from shamal.core.errors import ShamalError, option
from shamal.readers.gis.mosaic import Mosaic
from shamal.readers.gis.rasters import Bounds
from shamal.terrain.maps import Terrain
from shamal.wind.shear import OPEN_GROUND

STEP = 0.05
"""The cell size in degrees at which the maps are averaged."""
FETCH = 5.0
"""The distance in km over which roughness is averaged where there is no flow model."""
RELIEF_RADIUS = 30.0
"""The distance in km over which the relief is measured."""
MOUNTAIN_RELIEF = 300.0
"""The standard deviation of elevation, in metres, from which ground counts as mountains."""


def relief_index(relief: np.ndarray) -> np.ndarray:
    """Scale the relief in metres to the covariate of the kriging: 0 on a plain, 1 in mountains."""
    return np.tanh(np.nan_to_num(relief) / MOUNTAIN_RELIEF)


class Ground:
    """The elevation and roughness under the cells of an atlas and under its stations.

    A user's maps often cover the region but not the stations around it. The built-in maps stand in
    for them there.
    """

    def __init__(self, bounds: Bounds, elevation: Path | None, land_cover: Path | None) -> None:
        self.maps, self.builtin = Terrain(elevation, land_cover), Terrain()
        self.has_own_maps = bool(elevation or land_cover)
        self._elevation_name = str(elevation or "The built-in elevation")
        west, south, east, north = np.array(bounds) / STEP
        lat = (np.arange(np.floor(south), np.ceil(north)) + 0.5) * STEP
        lon = (np.arange(np.floor(west), np.ceil(east)) + 0.5) * STEP
        heights, lengths = self.maps.elevation_on(lat, lon), self.maps.roughness_on(lat, lon)
        if self.has_own_maps:
            heights = np.where(np.isnan(heights), self.builtin.elevation_on(lat, lon), heights)
            lengths = np.where(np.isnan(lengths), self.builtin.roughness_on(lat, lon), lengths)
        self._elevation = Surface.of(heights, lat, lon)
        log_lengths = np.log(np.nan_to_num(lengths, nan=OPEN_GROUND))
        self._roughness = {0.0: Surface.of(log_lengths, lat, lon)}
        self._relief = _relief(self._elevation)

    def check(self, cells: Points, bounds: Bounds) -> None:
        """Refuse maps that miss a part of the region, and report their voids and classes."""
        if (missing := (self._elevation.beyond(cells) > 2 * FETCH).mean()) > 0:
            raise ShamalError(
                f"{self._elevation_name} leaves out {missing:.1%} of the region, and air density "
                f"needs it. Give a raster that covers it with {option('elevation')}."
            )
        self.maps.check(bounds)

    def elevation_on(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Return the elevation of the cells of a grid, in metres."""
        fine = self.maps.elevation_on(lat, lon)
        return np.where(np.isnan(fine), self._elevation.on(lat, lon), fine)

    def elevation(self, points: Points, cell_km: float = 0) -> np.ndarray:
        """Return metres as a grid with cells of that size sees them, or NaN off the map."""
        surface = self._elevation.smoothed(cell_km / np.sqrt(12)) if cell_km else self._elevation
        return np.where(surface.beyond(points) > 2 * FETCH, np.nan, surface.at(points)[:, 0])

    def roughness(self, points: Points, cell_km: float = 0) -> np.ndarray:
        """Return the geometric mean in metres over the fetch, or over a larger cell."""
        # A box of side L spreads as far as a Gaussian of L over the root of 12.
        sigma = max(FETCH, cell_km / np.sqrt(12))
        if sigma not in self._roughness:
            self._roughness[sigma] = self._roughness[0].smoothed(sigma)
        return np.exp(self._roughness[sigma].at(points)[:, 0])

    def is_on_own_maps(self, points: Points) -> np.ndarray:
        """Tell which points lie within both of the maps in use."""
        elevation, roughness = self.maps.elevation.mosaic, self.maps.roughness.mosaic
        return _within(elevation, points) & _within(roughness, points)

    def land_cover_cell(self, points: Points) -> np.ndarray:
        """Return the size in metres of the cells of the land cover under each point."""
        mosaics = self.maps.roughness.mosaic, self.builtin.roughness.mosaic
        own, builtin = (mosaic.cell if mosaic else np.inf for mosaic in mosaics)
        return np.where(self.is_on_own_maps(points), own, builtin)

    def relief_on(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Return the standard deviation of the elevation around the cells of a grid, in metres."""
        return self._relief.on(lat, lon)

    def with_relief(self, points: Points) -> Points:
        return replace(points, relief=relief_index(self._relief.at(points)[:, 0]))


def _within(mosaic: Mosaic | None, points: Points) -> np.ndarray:
    west, south, east, north = mosaic.bounds if mosaic else (-180, -90, 180, 90)
    return (
        (points.lat >= south) & (points.lat <= north) & (points.lon >= west) & (points.lon <= east)
    )


def _relief(elevation: Surface) -> Surface:
    heights = np.nan_to_num(elevation.values[..., 0]).astype(float)
    sigma = RELIEF_RADIUS / (STEP * KM_A_DEGREE)
    mean, square = (ndimage.gaussian_filter(heights**n, sigma, mode="nearest") for n in (1, 2))
    return Surface.of(np.sqrt(np.maximum(square - mean**2, 0)), elevation.lat, elevation.lon)
