"""The true areas that cells share with polygons, and with the cells of another grid."""

from typing import Any

import numpy as np
import pyproj
import shapely
import xarray as xr
from scipy import sparse

from shamal.atlas.surface import Surface

_EQUAL_AREA = pyproj.Transformer.from_crs(4326, 6933, always_xy=True)
"""Cylindrical, on the WGS 84 ellipsoid: meridians and parallels stay straight."""
MOSTLY = 0.5
"""The share of an area that must have data for its mean to be given."""


def edges(centres: np.ndarray, axis: int = 0) -> np.ndarray:
    """Halfway between the centres, and as far beyond the outermost."""
    padding = [(1, 1) if own == axis else (0, 0) for own in range(centres.ndim)]
    padded = np.pad(centres.astype(float), padding, "reflect", reflect_type="odd")
    return np.delete(padded, 0, axis) - np.diff(padded, axis=axis) / 2


def _projected(lon: Any, lat: Any) -> np.ndarray:
    return np.stack(_EQUAL_AREA.transform(lon, np.clip(lat, -90, 90)), -1) / 1000


def equal_area(shapes: Any) -> Any:
    """Shapes in degrees, on a plane where their area is in true km2."""
    return shapely.transform(shapely.segmentize(shapes, 0.05), lambda xy: _projected(*xy.T))


def cell_dims(grid: xr.Dataset | xr.DataArray) -> tuple[Any, ...]:
    return tuple(dict.fromkeys((*grid.lat.dims, *grid.lon.dims)))


def cell_shapes(grid: xr.Dataset | xr.DataArray) -> np.ndarray:
    """The polygon of each cell, along `cell_dims`, on the plane of `equal_area`."""
    sizes = {dim: grid.sizes[dim] for dim in cell_dims(grid)}
    lon, lat = (
        edges(edges(grid[axis].variable.set_dims(sizes).values), 1) for axis in ("lon", "lat")
    )
    corners = _projected(lon, lat)
    ring = corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]
    return shapely.polygons(np.stack(ring, -2))


def pieces(cells: np.ndarray, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where the two overlap: the index of the shape, that of the cell, and the shared polygon."""
    shape, cell = shapely.STRtree(cells).query(shapes, "intersects")
    shapely.prepare(shapes)
    shared = cells[cell]
    cut = ~shapely.contains(shapes[shape], shared)
    shared[cut] = shapely.intersection(shapes[shape[cut]], shared[cut])
    # Rounding leaves slivers along a shared edge.
    real = shapely.area(shared) > 1e-6 * np.minimum(
        shapely.area(cells[cell]), shapely.area(shapes)[shape]
    )
    return shape[real], cell[real], shared[real]


def mean_over(field: xr.DataArray, shapes: np.ndarray) -> np.ndarray:
    """The mean of a field over the part of each shape where it has data; NaN if there is none."""
    values = field.transpose(*cell_dims(field)).values
    known = np.isfinite(values)
    shape, cell, shared = pieces(cell_shapes(field)[known], shapes)
    areas = sparse.csr_array((shapely.area(shared), (shape, cell)), (len(shapes), known.sum()))
    total = areas.sum(1)
    return areas @ values[known] / np.where(total > 0, total, np.nan)


def cell_size(grid: xr.Dataset) -> float:
    """Square degrees."""
    return float(np.prod([np.diff(grid[axis]).mean() for axis in ("lat", "lon")]))


def _shares(source: np.ndarray, target: np.ndarray, measure: Any) -> np.ndarray:
    """The share of each target cell's width that lies in each source cell."""
    old, new = measure(edges(source)), measure(edges(target))
    shared = np.minimum(new[1:, None], old[1:]) - np.maximum(new[:-1, None], old[:-1])
    return shared.clip(min=0) / np.diff(new)[:, None]


def regrid(data: xr.Dataset, lat: np.ndarray, lon: np.ndarray) -> xr.Dataset:
    """Area means on another grid; NaN in a cell of which the data cover half or less."""
    rows = _shares(data.lat.values, lat, lambda edges: np.sin(np.radians(edges.clip(-90, 90))))
    columns = _shares(data.lon.values, lon, np.asarray)

    def average(values: np.ndarray) -> np.ndarray:
        covered = rows @ np.isfinite(values) @ columns.T
        total = rows @ np.nan_to_num(values) @ columns.T
        return total / np.where(covered > MOSTLY + 1e-6, covered, np.nan)

    moved = xr.apply_ufunc(
        average,
        data,
        input_core_dims=[["lat", "lon"]],
        output_core_dims=[["lat", "lon"]],
        exclude_dims={"lat", "lon"},
    )
    return moved.assign_coords(lat=lat, lon=lon)


def on_even_grid(data: xr.Dataset) -> xr.Dataset:
    """A rotated, projected or Gaussian grid on even steps of latitude and longitude."""
    if data.lat.ndim == 2:
        return data.map(_resampled)
    data = data.sortby(["lat", "lon"])
    even = [
        np.linspace(axis[0], axis[-1], len(axis)) for axis in (data.lat.values, data.lon.values)
    ]
    is_even = np.allclose(even[0], data.lat, 0, 1e-4) and np.allclose(even[1], data.lon, 0, 1e-4)
    return data if is_even else regrid(data, *even)


def _resampled(field: xr.DataArray) -> xr.DataArray:
    others = [dim for dim in field.dims if dim not in field.lat.dims]
    regular = Surface(field.transpose(..., *others)).field
    values = regular.values.reshape(*regular.shape[:2], *(field.sizes[dim] for dim in others))
    coords = {"lat": regular.lat, "lon": regular.lon} | {dim: field[dim] for dim in others}
    return xr.DataArray(values, coords, ("lat", "lon", *others))
