"""Shaded relief: the brightness of the ground under a light from the north-west."""

from collections.abc import Sequence

import numpy as np
import rasterio
import shapely
import xarray as xr
from rasterio.enums import Resampling
from rasterio.windows import Window

from shamal.atlas.metadata import region_of
from shamal.core.elevation import ELEVATION_FILE

METRES_PER_DEGREE = 111_195.0
_MOST_CELLS = 2500
SUN_AZIMUTH, SUN_ALTITUDE = np.radians(315), np.radians(45)


def hillshade(
    elevation: np.ndarray, lat: np.ndarray, lon: np.ndarray, exaggeration: float | None = None
) -> np.ndarray:
    """Return the shading of each cell, from -1 (full shadow) to 1 (facing the light).

    Flat ground and cells without data give 0. `elevation` is in metres along (lat, lon), and the
    axes are evenly spaced in either order. By default, slopes are exaggerated more for larger
    cells, because averaging flattens them: 6 times at 1 km and 3 times at 250 m.

    >>> axis = np.array([0.0, 0.01, 0.02])
    >>> rising_to_the_east = np.tile([0.0, 50.0, 100.0], (3, 1))
    >>> bool(hillshade(rising_to_the_east, axis, axis)[1, 1] > 0)
    True
    """
    step_north = float(lat[1] - lat[0]) * METRES_PER_DEGREE
    step_east = float(lon[1] - lon[0]) * METRES_PER_DEGREE * np.cos(np.radians(lat))
    if exaggeration is None:
        exaggeration = max(1.0, 6 * (abs(step_north) / 1000) ** 0.5)
    by_row, by_column = np.gradient(np.asarray(elevation, "float32"))
    north = by_row * np.float32(exaggeration / step_north)
    east = by_column * (exaggeration / step_east).astype("float32")[:, None]
    level, across = float(np.sin(SUN_ALTITUDE)), float(np.cos(SUN_ALTITUDE))
    uphill_to_sun = east * float(np.sin(SUN_AZIMUTH)) + north * float(np.cos(SUN_AZIMUTH))
    light = (level - across * uphill_to_sun) / np.sqrt(1 + east**2 + north**2)
    return np.nan_to_num((light - level) / level).clip(-1, 1)


def shaded(colours: np.ndarray, shading: np.ndarray, strength: float = 0.45) -> np.ndarray:
    """Darken and lighten 8-bit RGB colours by a `hillshade`. Flat ground keeps its colour."""
    amount = (strength * shading).astype("float32")[..., None]
    room = np.where(amount < 0, colours, 255 - colours)
    return (colours + amount * room + 0.5).astype("uint8")


def ground_of(atlas: xr.Dataset) -> xr.DataArray:
    """Return the elevation to shade: the atlas's own, or the shipped one if that is finer."""
    own = atlas.elevation.transpose("lat", "lon")
    west, south, east, north = region_of(atlas).bounds()
    with rasterio.open(ELEVATION_FILE) as file:
        is_covered = shapely.box(*file.bounds).contains(shapely.box(west, south, east, north))
        if not is_covered or abs(own.lat[1] - own.lat[0]) < 1.5 * file.res[0]:
            return own.thin(1 + max(own.shape) // _MOST_CELLS).compute()
        window = file.window(west - 0.05, south - 0.05, east + 0.05, north + 0.05)
        window = window.round_offsets().round_lengths().crop(file.height, file.width)
        return read_ground(file, window).rename("elevation").assign_attrs(own.attrs)


def read_ground(
    file: rasterio.DatasetReader, window: Window, shape: Sequence[int] | None = None
) -> xr.DataArray:
    """Read a window of elevation from south to north, averaged to `shape` if that is given."""
    values = file.read(
        1, window=window, out_shape=shape, resampling=Resampling.average, masked=True
    )
    west, south, east, north = file.window_bounds(window)
    lat = np.linspace(south, north, 2 * values.shape[0] + 1)[1::2]
    lon = np.linspace(west, east, 2 * values.shape[1] + 1)[1::2]
    return xr.DataArray(values[::-1].astype("float32").filled(np.nan), {"lat": lat, "lon": lon})


def shading_of(ground: xr.DataArray) -> xr.DataArray:
    return ground.copy(data=hillshade(ground.values, ground.lat.values, ground.lon.values))
