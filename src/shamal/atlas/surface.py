"""A quantity on a grid of latitudes and longitudes, interpolated to any place."""

from functools import cached_property

import numpy as np
import xarray as xr
from scipy import ndimage
from scipy.interpolate import griddata
from scipy.spatial import KDTree

from shamal.atlas.grid import KM_A_DEGREE, Points
from shamal.core.bilinear import bilinear
from shamal.readers.grids.axes import spacing


class Surface:
    """Values of shape (lat, lon) or (lat, lon, parts), read by bilinear interpolation.

    Where the grid has no data it gives the nearest value, and `beyond` says how far that is.
    """

    def __init__(self, field: xr.DataArray) -> None:
        field = field if {"lat", "lon"} <= set(field.dims) else _on_regular_grid(field)
        self.field = field.sortby(["lat", "lon"]).transpose("lat", "lon", ...)
        self.lat, self.lon = self.field.lat.values, self.field.lon.values
        self.steps = spacing(self.lat), spacing(self.lon)
        values = np.atleast_3d(self.field.values)
        self.known = np.isfinite(values).all(-1)
        self.values = values
        if not self.known.all():
            nearest = ndimage.distance_transform_edt(
                ~self.known, return_distances=False, return_indices=True
            )
            self.values = values[tuple(nearest)]

    @classmethod
    def of(cls, values: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> "Surface":
        return cls(xr.DataArray(values, {"lat": lat, "lon": lon}, ("lat", "lon")))

    @property
    def cell_km(self) -> float:
        return float(np.sqrt(np.prod(self._cell_sides)))

    @property
    def _cell_sides(self) -> np.ndarray:
        return KM_A_DEGREE * np.array(self.steps) * [1, np.cos(np.radians(self.lat.mean()))]

    def _indices(self, points: Points) -> list[np.ndarray]:
        axes = ((points.lat, self.lat), (points.lon, self.lon))
        return [np.interp(degrees, axis, np.arange(len(axis))) for degrees, axis in axes]

    def at(self, points: Points) -> np.ndarray:
        """Return the values at points, with the shape (points, parts)."""
        indices = self._indices(points)
        parts = np.moveaxis(self.values, -1, 0)
        return np.stack(
            [ndimage.map_coordinates(p, indices, float, order=1, mode="nearest") for p in parts], -1
        )

    def on(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Return the first part on another grid, with the shape (lat, lon)."""
        return bilinear(self.values[..., 0], (self.lat, self.lon), lat, lon)

    @cached_property
    def _edge(self) -> tuple[Points, KDTree]:
        rows, columns = np.nonzero(self.known & ~ndimage.binary_erosion(self.known))
        cells = Points(self.lat[rows], self.lon[columns], np.zeros(len(rows)))
        return cells, KDTree(cells.xyz)

    def beyond(self, points: Points) -> np.ndarray:
        """Return the distance in km to the nearest cell with data, which is 0 within one."""
        if not self.known.any():
            return np.full(len(points), np.inf)
        rows, columns = (np.rint(index).astype(int) for index in self._indices(points))
        distance = self._outside(points, Points(self.lat[rows], self.lon[columns], points.height))
        # A Gaussian grid's rows are a little uneven, so a cell may reach past its usual size.
        far = ~self.known[rows, columns] | (distance > 0.02 * self.cell_km)
        cells, tree = self._edge
        distance[far] = self._outside(points[far], cells[tree.query(points[far].xyz)[1]])
        return distance * far

    def _outside(self, points: Points, cells: Points) -> np.ndarray:
        north = np.maximum(np.abs(points.lat - cells.lat) - self.steps[0] / 2, 0)
        east = np.maximum(np.abs(points.lon - cells.lon) - self.steps[1] / 2, 0)
        return KM_A_DEGREE * np.hypot(north, east * np.cos(np.radians(points.lat)))

    def smoothed(self, sigma_km: float) -> "Surface":
        """Average with Gaussian weights of that standard deviation."""
        values = ndimage.gaussian_filter(
            self.values, [*(sigma_km / self._cell_sides), 0], mode="nearest"
        )
        return Surface(
            self.field.copy(data=values.reshape(self.field.shape)).where(self.field.notnull())
        )


def _on_regular_grid(field: xr.DataArray) -> xr.DataArray:
    """Resample a curvilinear grid, or one point, to a regular grid of about the same spacing."""
    field = field.transpose(*field.lat.dims, ...)
    lat, lon = field.lat.values, field.lon.values
    values = field.values.reshape(lat.size, -1)
    steps = (0.25, 0.25) if lat.ndim < 2 else (spacing(lat), spacing(lon))
    axes = [np.arange(d.min(), d.max() + s / 2, s) for d, s in zip((lat, lon), steps, strict=True)]
    method = "linear" if lat.ndim == 2 and min(lat.shape) > 1 else "nearest"
    regular = griddata(
        (lat.ravel(), lon.ravel()), values, tuple(np.meshgrid(*axes, indexing="ij")), method
    )
    return xr.DataArray(regular, {"lat": axes[0], "lon": axes[1]}, ("lat", "lon", "part"))
