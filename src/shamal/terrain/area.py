"""The points at which an area is downscaled: a grid in degrees, and a resource grid in metres."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyproj
import shapely
import xarray as xr

from shamal.core.errors import ShamalError, option
from shamal.readers.gis.resampling import METRES_A_DEGREE, Axis

_RESOLUTIONS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05)
_USUAL_CELLS, _MOST_CELLS = 60_000, 1_000_000
_LARGEST_AREA = 60_000e6
"""Square metres. A larger area is the work of an atlas."""


@dataclass(frozen=True)
class Nodes:
    """A regular grid, row by row from the south-west, and the positions of its nodes in an area."""

    y: Axis
    x: Axis
    inside: np.ndarray
    lat: np.ndarray
    lon: np.ndarray

    @classmethod
    def over(cls, outline: shapely.Geometry, step: float, crs: pyproj.CRS) -> "Nodes":
        there = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
        west, south, east, north = there.transform_bounds(*outline.bounds)
        y, x = (Axis.around(np.array(ends), step) for ends in ((south, north), (west, east)))
        eastings, northings = np.meshgrid(x.centres, y.centres)
        lon, lat = there.transform(eastings, northings, direction="INVERSE")
        inside = shapely.contains_xy(outline, lon, lat)
        return cls(y, x, inside, lat[inside], lon[inside])

    def filled(self, values: np.ndarray, fill: float) -> np.ndarray:
        """Put values along the nodes inside the area onto the whole grid, as the last two axes."""
        whole = np.full((*values.shape[:-1], *self.inside.shape), fill, np.float32)
        whole[..., self.inside] = values
        return whole


@dataclass(frozen=True)
class Area:
    """The cells of an area, and the nodes of its resource grid in the coordinate system `crs`."""

    cells: Nodes
    resource_grid: Nodes | None
    crs: pyproj.CRS

    @classmethod
    def of(
        cls, outline: shapely.Geometry, resolution: float | None, crs: pyproj.CRS, with_wrg: bool
    ) -> "Area":
        """Cover an outline in degrees. By default, the resolution follows from its size."""
        west, south, east, north = outline.bounds
        square_degrees = (east - west) * (north - south)
        if outline.area * METRES_A_DEGREE**2 * np.cos(np.radians(south)) > _LARGEST_AREA:
            raise ShamalError(
                f"The region is larger than {_LARGEST_AREA / 1e6:,.0f} km2. Give a smaller "
                f"{option('region')}, or build an atlas of it."
            )
        if resolution is None:
            fitting = (step for step in _RESOLUTIONS if square_degrees / step**2 <= _USUAL_CELLS)
            resolution = next(fitting, _RESOLUTIONS[-1])
        if not 0.0001 <= resolution <= 1:
            raise ShamalError(
                f"{option('resolution', resolution)}: give degrees from 0.0001 to 1. A cell of "
                "0.001 degrees is about 100 m wide."
            )
        if square_degrees / resolution**2 > _MOST_CELLS:
            raise ShamalError(
                f"The region needs over {_MOST_CELLS:,} cells of {resolution:g} degrees. Choose a "
                f"coarser {option('resolution')} or a smaller {option('region')}."
            )
        shapely.prepare(outline)
        cells = Nodes.over(outline, resolution, pyproj.CRS(4326))
        # An even number of metres puts the nodes on whole metres, as the format stores them.
        metres = Nodes.over(outline, 2 * round(resolution * 50_000), crs)
        if min(cells.inside.shape) < 2 or not (cells.inside.any() and metres.inside.any()):
            raise ShamalError(
                f"The region is too small for cells of {resolution:g} degrees. Choose a finer "
                f"{option('resolution')}."
            )
        return cls(cells, metres if with_wrg else None, crs)

    def points(self) -> pd.DataFrame:
        """Return the cells and then the nodes of the resource grid, so that one run does both."""
        grids = [self.cells, *filter(None, [self.resource_grid])]
        columns = {name: [getattr(grid, name) for grid in grids] for name in ("lat", "lon")}
        return pd.DataFrame({name: np.concatenate(parts) for name, parts in columns.items()})

    def as_grid(self, climate: xr.Dataset) -> xr.Dataset:
        """Turn the climate at `points` into a grid of latitudes and longitudes."""
        cells = self.cells
        own = climate.isel(site=slice(len(cells.lat))).transpose(..., "site")
        grid = own.drop_dims("site").assign_coords(
            lat=("lat", cells.y.centres.round(9)), lon=("lon", cells.x.centres.round(9))
        )
        for name, layer in own.data_vars.items():
            if "site" in layer.dims:
                dims = (*layer.dims[:-1], "lat", "lon")
                grid[name] = xr.Variable(dims, cells.filled(layer.values, np.nan), layer.attrs)
        return grid

    def at_resource_grid(self, climate: xr.Dataset) -> xr.Dataset:
        return climate.isel(site=slice(len(self.cells.lat), None))
