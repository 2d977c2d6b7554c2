"""The elevation of a place in or near Iraq, for sites that do not state theirs."""

from functools import cache

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike

from shamal.core.resources import CATALOGS

ELEVATION_FILE = CATALOGS / "static" / "elevation.tif"


@cache
def _raster() -> tuple[np.ndarray, Affine]:
    import rasterio

    with rasterio.open(ELEVATION_FILE) as file:
        return file.read(1, masked=True).astype("float32").filled(np.nan), ~file.transform


def shipped_elevation(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """Interpolate the built-in elevation in metres. It is NaN outside the map."""
    from scipy.ndimage import map_coordinates

    values, to_pixels = _raster()
    lat, lon = np.broadcast_arrays(np.asarray(lat, float), np.asarray(lon, float))
    column = to_pixels.a * lon.ravel() + to_pixels.c - 0.5
    row = to_pixels.e * lat.ravel() + to_pixels.f - 0.5
    positions = np.nan_to_num([row, column], nan=-9)
    return map_coordinates(values, positions, float, order=1, cval=np.nan).reshape(lat.shape)
