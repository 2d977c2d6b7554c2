"""The true areas that cells share with polygons, and with the cells of another grid."""

from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd
import pyproj
import shapely
import xarray as xr
from affine import Affine
from numpy.typing import ArrayLike
from scipy import sparse

from shamal.atlas.grid import Region
from shamal.atlas.surface import Surface
from shamal.core.errors import notify, some

_EQUAL_AREA = pyproj.Transformer.from_crs(4326, 6933, always_xy=True)
"""A cylindrical projection of the WGS 84 ellipsoid. Meridians and parallels stay straight."""
MOSTLY = 0.5
"""The share of an area that must have data for its mean to be given."""
_SLIVER = 1e-6
"""An overlap below this share of both its cell and its shape is a rounding error."""

Grid = xr.Dataset | xr.DataArray


def edges(centres: np.ndarray, axis: int = 0) -> np.ndarray:
    """Return the edges of cells: halfway between the centres, and as far beyond the outermost.

    >>> edges(np.array([44.0, 44.25]))
    array([43.875, 44.125, 44.375])
    """
    padding = [(1, 1) if own == axis else (0, 0) for own in range(centres.ndim)]
    padded = np.pad(centres.astype(float), padding, "reflect", reflect_type="odd")
    return (np.delete(padded, 0, axis) - np.diff(padded, axis=axis) / 2).round(10)


def transform_of(lat: np.ndarray, lon: np.ndarray) -> Affine:
    """Map column and row to longitude and latitude, for even cells in the order of the axes."""
    y, x = edges(lat), edges(lon)
    width, height = round((x[-1] - x[0]) / len(lon), 12), round((y[-1] - y[0]) / len(lat), 12)
    return Affine(width, 0, x[0], 0, height, y[0])


def polygons_of(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Remove the stray lines and points that repairs and cuts leave in a shape."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def parts_of(region: Region) -> pd.Series:
    """Return one shape for each name. Land that two parts claim stays with the first."""
    if region.is_builtin:
        return pd.Series(np.array(region.parts.geometry.values), region.parts["name"])
    parts = region.parts.dissolve("name", sort=False).geometry
    shapes, overlapping = np.array(parts.values), []
    for later, earlier in shapely.STRtree(shapes).query(shapes, "intersects").T:
        if earlier < later and not shapes[later].touches(shapes[earlier]):
            rest = shapes[later].difference(shapes[earlier])
            if rest.area < 0.999 * shapes[later].area:
                overlapping.append(parts.index[later])
            shapes[later] = rest
    if overlapping:
        notify(
            f"Parts of {region.name} overlap. Ground that {some(dict.fromkeys(overlapping))} "
            "shares with an earlier part is counted in that earlier part only.",
            "region",
        )
    return pd.Series(shapes, parts.index)


def _projected(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    return np.stack(_EQUAL_AREA.transform(lon, np.clip(lat, -90, 90)), -1) / 1000


def equal_area(shapes: ArrayLike) -> np.ndarray:
    """Project shapes in degrees to a plane on which their area is in true km2."""
    return shapely.transform(shapely.segmentize(shapes, 0.05), lambda xy: _projected(*xy.T))


def cell_dims(grid: Grid) -> tuple[Hashable, ...]:
    return tuple(dict.fromkeys((*grid.lat.dims, *grid.lon.dims)))


def cell_shapes(grid: Grid) -> np.ndarray:
    """Return the polygon of each cell, along `cell_dims`, on the plane of `equal_area`."""
    sizes = {dim: grid.sizes[dim] for dim in cell_dims(grid)}
    lon, lat = (
        edges(edges(grid[axis].variable.set_dims(sizes).values), 1) for axis in ("lon", "lat")
    )
    corners = _projected(lon, lat)
    ring = corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]
    return shapely.polygons(np.stack(ring, -2))


def pieces(cells: np.ndarray, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut shapes by cells. Return the index of the shape, that of the cell, and their polygon.

    Use `overlaps` unless the polygons themselves are needed.
    """
    shape, cell = shapely.STRtree(cells).query(shapes, "intersects")
    shapely.prepare(shapes)
    shared = cells[cell]
    cut = ~shapely.contains(shapes[shape], shared)
    shared[cut] = shapely.intersection(shapes[shape[cut]], shared[cut])
    smaller = np.minimum(shapely.area(cells[cell]), shapely.area(shapes)[shape])
    real = shapely.area(shared) > _SLIVER * smaller
    return shape[real], cell[real], shared[real]


def overlaps(grid: Grid, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the index of the shape, the index of the cell and the km2 of each overlap.

    The shapes lie on the plane of `equal_area`. Cells are numbered row by row along `cell_dims`.
    """
    lat, lon = grid.lat.values, grid.lon.values
    if lat.ndim > 1 or (np.diff(lat) <= 0).any() or (np.diff(lon) <= 0).any() or not len(shapes):
        shape, cell, shared = pieces(cell_shapes(grid).ravel(), shapes)
        return shape, cell, shapely.area(shared)
    x = _projected(edges(lon), 0 * edges(lon))[:, 0]
    y = _projected(0 * edges(lat), edges(lat))[:, 1]
    cells, areas = zip(*(_covered(shape, x, y) for shape in shapes), strict=True)
    shape = np.repeat(np.arange(len(shapes)), list(map(len, cells)))
    return shape, np.concatenate(cells), np.concatenate(areas)


def _covered(shape: shapely.Geometry, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
    """Find the cells that a shape covers, and the areas, by Green's theorem.

    The outline is split at the edges `x` and `y` of the cells. Each segment then adds the signed
    area between itself and the left of its row. This is exact, and needs no polygon for a cell.
    """
    shape = shapely.orient_polygons(polygons_of(shape))
    if shape.is_empty:
        return np.zeros(0, int), np.zeros(0)
    west, south, east, north = shape.bounds
    left, bottom = (max(np.searchsorted(e, low) - 1, 0) for e, low in ((x, west), (y, south)))
    columns_in_grid = len(x) - 1
    x, y = x[left : np.searchsorted(x, east) + 1], y[bottom : np.searchsorted(y, north) + 1]
    if min(len(x), len(y)) < 2:
        return np.zeros(0, int), np.zeros(0)
    middle, rise = _split_outline(shape, x, y)
    row, column = np.searchsorted(y, middle[:, 1]) - 1, np.searchsorted(x, middle[:, 0]) - 1
    used = (row >= 0) & (row < len(y) - 1) & (column >= 0)
    row, column, rise, across = row[used], column[used], rise[used], middle[used, 0]
    # The last column holds the segments to the right of the grid.
    own, rises = np.zeros((2, len(y) - 1, len(x)))
    np.add.at(own, (row, column), rise * (across - x[column]))
    np.add.at(rises, (row, column), rise)
    area = own[:, :-1] + np.diff(x) * rises[:, :0:-1].cumsum(1)[:, ::-1]
    rows, columns = np.nonzero(
        area > _SLIVER * np.minimum(np.diff(y)[:, None] * np.diff(x), shape.area)
    )
    return (rows + bottom) * columns_in_grid + columns + left, area[rows, columns]


def _split_outline(
    shape: shapely.MultiPolygon, x: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the middle and the rise in y of segments of an outline that each lie in one cell."""
    rings = shapely.get_rings(shapely.get_parts(shape))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    # A position along the outline is the index of a corner, plus a fraction of the next side.
    positions = [np.arange(len(corners), dtype=float)]
    for along, lines in zip(corners.T, (x, y), strict=True):
        passed = np.searchsorted(lines, along)
        crossings = abs(np.diff(passed)) * (np.diff(ring) == 0)
        side = np.repeat(np.arange(len(crossings)), crossings)
        nth = np.arange(len(side)) - (crossings.cumsum() - crossings)[side]
        line = lines[np.minimum(passed[side], passed[side + 1]) + nth]
        positions.append(side + (line - along[side]) / (along[side + 1] - along[side]))
    position = np.unique(np.concatenate(positions))
    points = np.stack([np.interp(position, positions[0], along) for along in corners.T], -1)
    on_ring = np.diff(ring[position.astype(int)]) == 0
    return ((points[1:] + points[:-1]) / 2)[on_ring], np.diff(points[:, 1])[on_ring]


def mean_over(field: xr.DataArray, shapes: np.ndarray) -> np.ndarray:
    """Average a field over the part of each shape where it has data. Without any, give NaN."""
    values = field.transpose(*cell_dims(field)).values.ravel()
    shape, cell, area = overlaps(field, shapes)
    known = np.isfinite(values[cell])
    areas = sparse.csr_array((area[known], (shape[known], cell[known])), (len(shapes), len(values)))
    total = areas.sum(1)
    return areas @ values / np.where(total > 0, total, np.nan)


def cell_size(grid: xr.Dataset) -> float:
    """Return the mean size of a cell in square degrees."""
    return float(np.prod([np.diff(grid[axis]).mean() for axis in ("lat", "lon")]))


def _shares(
    source: np.ndarray, target: np.ndarray, measure: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Return the share of each target cell's width that lies in each source cell."""
    old, new = measure(edges(source)), measure(edges(target))
    shared = np.minimum(new[1:, None], old[1:]) - np.maximum(new[:-1, None], old[:-1])
    return shared.clip(min=0) / np.diff(new)[:, None]


def regrid(data: xr.Dataset, lat: np.ndarray, lon: np.ndarray) -> xr.Dataset:
    """Average by area onto another grid. A cell that the data cover by half or less is NaN."""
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
    """Resample a rotated, projected or Gaussian grid to even steps of latitude and longitude."""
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
