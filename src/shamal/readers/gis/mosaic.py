"""A map made of one raster or of many tiles, read window by window onto any regular grid."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyproj
import rasterio
import xarray as xr
from affine import Affine
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window
from scipy import ndimage

from shamal.core.errors import ShamalError, option
from shamal.core.types import PathLike
from shamal.readers.gis.resampling import METRES_A_DEGREE, Axis, Kernel

Bounds = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""

RasterSource: TypeAlias = PathLike | Sequence[PathLike] | xr.DataArray
"""A raster, a folder of tiles, a wildcard, a list of any of these, or a raster in memory."""

Crs: TypeAlias = str | int | pyproj.CRS

_SUFFIXES = (".tif", ".tiff", ".hgt", ".img", ".asc", ".bil", ".dt1", ".dt2")
_SAMPLES_A_CELL = 3
"""A much finer raster is thinned to at least this many samples along each side of a cell."""


def parse_crs(crs: Crs) -> pyproj.CRS:
    """Return the coordinate system that a user named."""
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise ShamalError(
            f"{crs!r} is not a coordinate system. Give a code, as in {option('crs', 'EPSG:32638')}."
        ) from None


def metres_in(unit: object) -> float:
    """Return the factor on a raster's values: that of feet if it states them, and else 1.

    >>> metres_in("US survey foot"), metres_in("metre"), metres_in(None)
    (0.3048, 1.0, 1.0)
    """
    return 0.3048 if re.fullmatch(r"(.*[ -])?f(oo|ee)?t(us)?", str(unit), re.IGNORECASE) else 1.0


@contextmanager
def open_raster(path: Path) -> Iterator[rasterio.DatasetReader]:
    """Open a raster, and turn the errors of GDAL into ours."""
    if not path.is_file():
        raise ShamalError(f"{path}: no such file. Check the path.")
    try:
        with rasterio.open(path) as raster:
            yield raster
    except RasterioError as error:
        raise ShamalError(
            f"{path}: cannot read it as a raster ({error}). Give a GeoTIFF."
        ) from None


@dataclass(frozen=True, eq=False)
class Tile:
    """One raster, in a file or in memory. `crs` is None for longitude and latitude."""

    source: Path | np.ndarray
    crs: pyproj.CRS | None
    transform: Affine
    shape: tuple[int, int]
    description: str = ""
    """The name and the tags of the file, which may say what it holds."""

    @classmethod
    def of_file(cls, path: Path, crs: Crs | None = None) -> "Tile":
        """Describe a file. `crs` is used only if the file names no coordinate system."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with open_raster(path) as raster:
                if raster.count != 1:
                    raise ShamalError(
                        f"{path}: it has {raster.count} bands. Export one band as a GeoTIFF."
                    )
                if raster.transform.is_identity or not (raster.crs or crs):
                    raise ShamalError(
                        f"{path}: it has no coordinate system. Export it as a GeoTIFF with its "
                        f"projection, or name that with {option('crs')}."
                    )
                system = parse_crs(raster.crs.to_wkt() if raster.crs else crs or "")
                description = " ".join([path.name, *raster.tags().values()])
                return cls.placed(path, system, raster.transform, raster.shape, description)

    @classmethod
    def of_array(cls, array: xr.DataArray, crs: Crs | None = None) -> "Tile":
        """Describe an array on `lat` and `lon`, or on `y` and `x` with a coordinate system."""
        array = array.squeeze()
        for dims in (("lat", "lon"), ("latitude", "longitude"), ("y", "x")):
            if set(dims) == set(array.dims) and set(dims) <= set(array.coords):
                break
        else:
            raise ShamalError("A raster in memory needs the coordinates lat and lon, or y and x.")
        system: Crs | None = 4326
        if dims == ("y", "x"):
            import rioxarray  # noqa: F401

            if not (system := array.rio.crs or crs):
                raise ShamalError(f"The raster has no coordinate system. Give {option('crs')}.")
        y, x = (Axis.of(array[name].values) for name in dims)
        for name, axis in zip(dims, (y, x), strict=True):
            if np.abs(axis.index(array[name].values) - np.arange(axis.size)).max() > 0.1:
                raise ShamalError(f"The raster's {name} is not evenly spaced. Resample it first.")
        transform = Affine(x.step, 0, x.first - x.step / 2, 0, y.step, y.first - y.step / 2)
        values = array.where(array != array.attrs.get("_FillValue")).transpose(*dims).values
        if (factor := metres_in(array.attrs.get("units"))) != 1:
            values = values * factor
        return cls.placed(values, parse_crs(system or ""), transform, values.shape, str(array.name))

    @classmethod
    def placed(
        cls,
        source: Path | np.ndarray,
        crs: pyproj.CRS,
        transform: Affine,
        shape: tuple[int, ...],
        description: str = "",
    ) -> "Tile":
        # Some rasters in degrees name a wrong datum, and no datum moves a cell by much.
        if crs.is_geographic and transform.c > 180:
            transform = Affine.translation(-360, 0) @ transform
        system = None if crs.is_geographic else crs
        return cls(source, system, transform, (shape[0], shape[1]), description)

    @property
    def cell(self) -> float:
        """The height of a cell in metres."""
        unit = self.crs.axis_info[0].unit_conversion_factor if self.crs else METRES_A_DEGREE
        return float(np.hypot(self.transform.b, self.transform.e) * unit)

    def bounds(self) -> Bounds:
        x, y = self.transform @ (np.array([[0, 0, 1, 1], [0, 1, 0, 1]]).T * self.shape[::-1]).T
        box = x.min(), y.min(), x.max(), y.max()
        if self.crs is None:
            return box
        return pyproj.Transformer.from_crs(self.crs, 4326, always_xy=True).transform_bounds(*box)

    def positions(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Return the row and column of points, counted from the corner of the raster."""
        x, y = lon, lat
        if self.crs is not None:
            x, y = pyproj.Transformer.from_crs(4326, self.crs, always_xy=True).transform(lon, lat)
        with np.errstate(invalid="ignore"):
            columns, rows = ~self.transform @ (x, y)
        return np.nan_to_num([rows, columns], nan=-1e7, posinf=-1e7, neginf=-1e7)

    def read(self, rows: Axis, columns: Axis) -> np.ndarray:
        """Return the values at rows and columns, which may skip cells. No data is NaN."""
        if isinstance(self.source, np.ndarray):
            cells = np.ix_(rows.centres.astype(int), columns.centres.astype(int))
            return self.source[cells].astype(np.float32)
        offsets = (axis.first - axis.step / 2 for axis in (columns, rows))
        window = Window(*offsets, columns.size * columns.step, rows.size * rows.step)
        with open_raster(self.source) as raster, np.errstate(over="ignore"):
            stored = raster.read(1, window=window, out_shape=(rows.size, columns.size), masked=True)
            values: np.ndarray = stored.astype(np.float32).filled(np.nan)
            if (raster.scales[0], raster.offsets[0]) != (1, 0):
                values = values * raster.scales[0] + raster.offsets[0]
            if (factor := metres_in(raster.units[0])) != 1:
                values *= factor
        return values

    def window(
        self, positions: list[np.ndarray], thinning: float, margin: float
    ) -> list[Axis] | None:
        """Return the rows and columns around positions, or None if the raster has none there.

        A thinned raster has the same samples whichever window of it is read.
        """
        axes = []
        for wanted, size in zip(positions, self.shape, strict=True):
            count = int(np.ceil(size / max(int(thinning), 1)))
            step = size / count
            low = max(int(np.floor((wanted.min() - margin) / step)) - 2, 0)
            high = min(int(np.ceil((wanted.max() + margin) / step)) + 2, count)
            if low >= high:
                return None
            axes.append(Axis((low + 0.5) * step, step, high - low))
        return axes


class Mosaic:
    """The tiles of one map. They may differ in projection and in cell size."""

    def __init__(self, tiles: Sequence[Tile], name: str) -> None:
        self.tiles, self.name = list(tiles), name
        self._boxes = np.array([tile.bounds() for tile in tiles])
        self.cell = min(tile.cell for tile in tiles)

    @classmethod
    def open(cls, source: RasterSource, crs: Crs | None = None) -> "Mosaic":
        if isinstance(source, xr.DataArray):
            return cls([Tile.of_array(source, crs)], "The raster")
        entries = source if isinstance(source, list | tuple | Iterator) else [source]
        try:
            given = [Path(entry) for entry in entries]  # type: ignore[arg-type]
        except TypeError:
            raise ShamalError(
                f"This {type(source).__name__} is not a map. Give the path of a raster, a list of "
                "paths, or one DataArray with coordinates."
            ) from None
        paths = [path for entry in given for path in raster_paths(entry)]
        if not paths:
            raise ShamalError("The list of rasters is empty. Give at least one file.")
        name = str(given[0]) if len(given) == 1 else f"{given[0]} and {len(given) - 1} more"
        return cls([Tile.of_file(path, crs) for path in paths], name)

    @property
    def bounds(self) -> Bounds:
        west, south = self._boxes[:, :2].min(0)
        east, north = self._boxes[:, 2:].max(0)
        return west, south, east, north

    def overlaps(self) -> Iterator[tuple[Tile, Tile, Bounds]]:
        """Yield the tiles that share over a quarter of the smaller one, with the box they share."""
        low, high = self._boxes[:, :2], self._boxes[:, 2:]
        areas = (high - low).prod(1)
        for first, tile in enumerate(self.tiles):
            start, end = np.maximum(low[first], low[:first]), np.minimum(high[first], high[:first])
            shared = (end - start).clip(min=0).prod(1) / np.minimum(areas[first], areas[:first])
            for other in np.flatnonzero(shared > 0.25):
                yield self.tiles[other], tile, (*start[other], *end[other])

    def _within(self, lat: Axis, lon: Axis) -> Iterator[Tile]:
        south, north = lat.padded(3).centres[[0, -1]]
        west, east = lon.padded(3).centres[[0, -1]]
        for tile, box in zip(self.tiles, self._boxes, strict=True):
            margin = 4 * tile.cell / METRES_A_DEGREE
            if min(east - box[0], north - box[1], box[2] - west, box[3] - south) > -margin:
                yield tile

    def covers(self, lat: Axis, lon: Axis) -> np.ndarray:
        """Return which cells lie on a tile, whether it has data there or not."""
        covered = np.zeros((lat.size, lon.size), bool)
        for tile in self._within(lat, lon):
            rows, columns = _positions(tile, lat, lon)
            covered |= _inside(rows, tile.shape[0]) & _inside(columns, tile.shape[1])
        return covered

    def nearest(self, lat: Axis, lon: Axis) -> np.ndarray:
        """Return the stored value at the centre of each cell, or NaN."""
        result = np.full((lat.size, lon.size), np.nan, np.float32)
        for tile in sorted(self._within(lat, lon), key=lambda own: -own.cell):
            positions = _positions(tile, lat, lon)
            window = tile.window(positions, lat.step * METRES_A_DEGREE / tile.cell, 0)
            if window is None:
                continue
            cells = [axis.index(p) + 0.5 for axis, p in zip(window, positions, strict=True)]
            inside = _inside(cells[0], window[0].size) & _inside(cells[1], window[1].size)
            picks = (c.astype(int).clip(0, a.size - 1) for c, a in zip(cells, window, strict=True))
            values = tile.read(*window)[tuple(picks)]
            np.copyto(result, values, where=inside & np.isfinite(values))
        return result

    def resample(
        self, lat: Axis, lon: Axis, kernel: Kernel, convert: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray | None:
        """Return layers on a grid, as (layer, lat, lon), or None if no tile is near it.

        `convert` turns stored values into the layers, with NaN for no data. Every tile adds its
        weighted values and its weights, so no seam shows where tiles meet. Clearly coarser tiles
        count only where the finer ones have no data.
        """
        by_fineness: dict[int, np.ndarray] = {}
        for tile in self._within(lat, lon):
            positions = _positions(tile, lat, lon)
            ratio = lat.step * METRES_A_DEGREE / tile.cell
            margin = 2 * ratio * max(lon.step / lat.step, 1)
            window = tile.window(positions, ratio / _SAMPLES_A_CELL, margin)
            if window is None:
                continue
            layers = convert(tile.read(*window))
            valid = np.isfinite(layers[0])
            stack = [*(np.where(valid, layer, 0) for layer in layers), valid.astype(np.float32)]
            if _is_upright(tile):
                added = _resample_upright(stack, window, tile, lat, lon, kernel)
            else:
                added = _resample_turned(stack, window, positions, ratio, kernel)
            rank = round(np.log2(tile.cell / self.cell))
            by_fineness[rank] = by_fineness[rank] + added if rank in by_fineness else added
        if not by_fineness:
            return None
        total, *coarser = (by_fineness[rank] for rank in sorted(by_fineness))
        for added in coarser:
            total += added * ((1 - total[-1]) / np.maximum(added[-1], 1e-6)).clip(0, 1)
        return total[:-1] / np.where(total[-1] > 0.45, total[-1], np.nan)


def raster_paths(entry: Path) -> list[Path]:
    """List the rasters of a folder and its subfolders, or of a wildcard."""
    if entry.is_dir():
        found = [path for path in entry.rglob("*") if path.suffix.lower() in _SUFFIXES]
    elif not entry.exists() and set(entry.name) & set("*?["):
        found = list(entry.parent.glob(entry.name))
    else:
        return [entry]
    depth = len(entry.parts) - (not entry.is_dir())
    found = [path for path in found if not any(p.startswith(".") for p in path.parts[depth:])]
    if not found:
        raise ShamalError(f"{entry}: found no rasters there. Give GeoTIFF tiles.")
    return sorted(found)


def _inside(positions: np.ndarray, size: int) -> np.ndarray:
    return (positions >= -1e-6) & (positions <= size + 1e-6)


def _is_upright(tile: Tile) -> bool:
    """Return whether the rows of a tile follow latitude, and its columns longitude."""
    return tile.crs is None and tile.transform.b == tile.transform.d == 0


def _positions(tile: Tile, lat: Axis, lon: Axis) -> list[np.ndarray]:
    """Return the row and the column of each cell, in shapes that broadcast to the grid."""
    if _is_upright(tile):
        grid = tile.transform
        return [(lat.centres[:, None] - grid.f) / grid.e, (lon.centres[None] - grid.c) / grid.a]
    # A projection is smooth, so it is computed on a lattice with about 1 km between its points.
    lattice = [
        Axis(axis.first, axis.step * skip, axis.size // skip + 2).padded(2)
        for axis in (lat, lon)
        for skip in [max(int(0.01 / axis.step), 1)]
    ]
    coarse = tile.positions(*np.meshgrid(lattice[0].centres, lattice[1].centres, indexing="ij"))
    rows, columns = lattice[0].weights(lat, "cubic"), lattice[1].weights(lon, "cubic")
    return [rows @ (part - part[2, 2]) @ columns.T + part[2, 2] for part in coarse]


def _resample_upright(
    stack: list[np.ndarray], window: list[Axis], tile: Tile, lat: Axis, lon: Axis, kernel: Kernel
) -> np.ndarray:
    grid, (rows, columns) = tile.transform, window
    to_lat = Axis(grid.f + grid.e * rows.first, grid.e * rows.step, rows.size).weights(lat, kernel)
    to_lon = Axis(grid.c + grid.a * columns.first, grid.a * columns.step, columns.size).weights(
        lon, kernel
    )
    return np.array([to_lat @ layer @ to_lon.T for layer in stack])


def _resample_turned(
    stack: list[np.ndarray],
    window: list[Axis],
    positions: list[np.ndarray],
    ratio: float,
    kernel: Kernel,
) -> np.ndarray:
    cells = np.array([axis.index(p) for axis, p in zip(window, positions, strict=True)])
    near = _inside(cells[0] + 4, window[0].size + 8) & _inside(cells[1] + 4, window[1].size + 8)
    width = ratio / window[0].step
    result = np.zeros((len(stack), *near.shape), np.float32)
    for layer, out in zip(stack, result, strict=True):
        if width > 1:
            layer = ndimage.gaussian_filter(layer, np.sqrt((width**2 - 1) / 8), mode="constant")
        out[near] = ndimage.map_coordinates(
            layer,
            cells[:, near],
            order=3 if width <= 1 else 1,
            mode="grid-constant",
            prefilter=kernel == "cubic",
        )
    return result
