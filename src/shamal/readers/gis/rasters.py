"""Rasters in any projection, as arrays on ascending latitudes and longitudes."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
import xarray as xr
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning
from rasterio.transform import from_origin
from rasterio.warp import transform_bounds
from rasterio.windows import Window
from rioxarray.rioxarray import affine_to_coords

from shamal.core.conventions import SPEED_UNITS, speed_unit
from shamal.core.errors import ShamalError, notify, option
from shamal.readers.gis.land_cover_names import of_one_kind
from shamal.readers.gis.mosaic import Bounds, Mosaic, metres_in, open_raster
from shamal.readers.gis.resampling import METRES_A_DEGREE, Axis, fill_voids

__all__ = ["ELEVATIONS", "Bounds", "fill_voids", "read_mean_speed", "read_raster"]

ELEVATIONS = (-450, 9000)
"""Metres. Values outside this range are codes for missing data."""

_LARGEST_SIDE = 6000
"""The most cells that are read along a side. A finer raster is thinned, to bound the memory."""


def read_raster(
    path: Path,
    bounds: Bounds,
    resolution: float,
    valid: tuple[float, float],
    *,
    average: bool = True,
) -> xr.DataArray:
    """Read a raster or a folder of tiles within `bounds`. Values that are not `valid` are NaN.

    A raster on latitude and longitude keeps its own cells, unless they are much finer than
    `resolution`. Others are brought to about that resolution: averaged, or sampled for classes.
    """
    if path.is_dir():
        mosaic = of_one_kind(Mosaic.open(path), is_land_cover=not average)
        return _read_tiles(mosaic, bounds, resolution, valid, average)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        # rasterio and rioxarray themselves still multiply transforms in the old way.
        warnings.filterwarnings("ignore", "Use `@`", PendingDeprecationWarning)
        with open_raster(path) as raster:
            return _read(raster, path, bounds, resolution, valid, average)


def _outside(name: object) -> ShamalError:
    return ShamalError(
        f"{name}: it lies outside the region. Give a raster that covers it, or set "
        f"{option('region')}."
    )


def _read_tiles(
    mosaic: Mosaic, bounds: Bounds, resolution: float, valid: tuple[float, float], average: bool
) -> xr.DataArray:
    def checked(values: np.ndarray) -> np.ndarray:
        return np.where((values >= valid[0]) & (values <= valid[1]), values, np.nan)[None]

    west, south, east, north = bounds
    longest = max(east - west, north - south)
    step = max(resolution, mosaic.cell / METRES_A_DEGREE, longest / _LARGEST_SIDE)
    lat, lon = (Axis.around(np.array(ends), step) for ends in ((south, north), (west, east)))
    if average:
        layers = mosaic.resample(lat, lon, "smooth", checked)
    else:
        layers = checked(mosaic.nearest(lat, lon))
    if layers is None or np.isnan(layers).all():
        raise _outside(mosaic.name)
    return xr.DataArray(layers[0], {"lat": lat.centres, "lon": lon.centres}, attrs={"units": ""})


def _read(
    raster: rasterio.DatasetReader,
    path: Path,
    bounds: Bounds,
    resolution: float,
    valid: tuple[float, float],
    average: bool,
) -> xr.DataArray:
    if raster.crs is None or raster.count != 1:
        fault = (
            "no coordinate system"
            if raster.crs is None and raster.count
            else f"{raster.count} bands"
        )
        raise ShamalError(
            f"{path}: it has {fault}. Export one band as a GeoTIFF with its projection."
        )
    box = bounds if raster.crs.is_geographic else transform_bounds(4326, raster.crs, *bounds)
    columns, rows = np.transpose([~raster.transform @ (x, y) for x in box[::2] for y in box[1::2]])
    spans = [
        (int(np.clip(i.min() - 1, 0, size)), int(np.clip(i.max() + 2, 0, size)))
        for i, size in ((rows, raster.height), (columns, raster.width))
    ]
    if any(start >= stop for start, stop in spans):
        raise _outside(path)
    window = Window.from_slices(*spans)
    shape = [min(stop - start, _LARGEST_SIDE) for start, stop in spans]
    stored = raster.read(1, window=window, out_shape=tuple(shape), masked=True)
    with np.errstate(over="ignore"):
        values = stored.astype("float32").filled(np.nan) * raster.scales[0] + raster.offsets[0]
        values *= metres_in(raster.units[0])
    impossible = (values < valid[0]) | (values > valid[1])
    if impossible.any():
        notify(
            f"{path}: {impossible.sum():,} cells hold values such as {values[impossible][0]:g}, "
            f"outside {valid[0]:g} to {valid[1]:g}, and count as having no data.",
            "raster values",
            subject=path,
            effect=0.01,
        )
        values[impossible] = np.nan
    grid = raster.transform @ rasterio.Affine.translation(window.col_off, window.row_off)
    grid @= rasterio.Affine.scale(window.width / shape[1], window.height / shape[0])
    # Some rasters in degrees name a wrong datum, and no datum moves a cell by much.
    crs = 4326 if raster.crs.is_geographic else raster.crs
    cells = xr.DataArray(values, dims=("y", "x")).rio.write_crs(crs).rio.write_transform(grid)
    if not (raster.crs.is_geographic and grid.is_rectilinear and abs(grid.e) > resolution / 2):
        metres = 1 if raster.crs.is_geographic else raster.crs.linear_units_factor[1] / 111_000
        step = max(resolution, abs(grid.determinant) ** 0.5 * metres)
        grid = from_origin(bounds[0], bounds[3], step, step)
        cells = cells.rio.write_nodata(np.nan).rio.reproject(
            4326,
            transform=grid,
            shape=[int(np.ceil((bounds[i + 2] - bounds[i]) / step)) for i in (1, 0)],
            resampling=Resampling.average if average else Resampling.nearest,
        )
    units = raster.units[0] or raster.tags(1).get("units", "")
    centres = affine_to_coords(grid, cells.rio.width, cells.rio.height)
    axes = {"lat": centres["y"], "lon": centres["x"]}
    return xr.DataArray(cells.values, axes, attrs={"units": units}).sortby(["lat", "lon"])


def read_mean_speed(path: Path, bounds: Bounds, resolution: float) -> xr.DataArray:
    """Read a raster of mean wind speed, in m/s."""
    speed = read_raster(path, bounds, resolution, valid=(0.05, 60))
    unit = speed_unit(speed.units) if speed.units else "m/s"
    if unit is None or not speed.median() * SPEED_UNITS[unit] < 16:
        found = (
            f"its unit is {speed.units!r}"
            if unit is None
            else "its values over the region are not speeds"
        )
        raise ShamalError(f"{path}: {found}. A background is a raster of mean wind speed in m/s.")
    return speed * SPEED_UNITS[unit]
