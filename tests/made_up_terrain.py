"""Made-up hills and climates around one place."""

import numpy as np
import pyproj
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from affine import Affine

LAT, LON = 32.0, 46.0
LOCAL = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84"
ROSE = np.array([4, 3, 3, 5, 9, 6, 3, 3, 5, 12, 27, 15]) / 100


def ground(function, cell=100.0, reach=8000.0):
    """A raster in memory of `function(east, north)`, both in metres from the place."""
    axis = np.arange(-reach, reach + 1, cell)
    values = function(*np.meshgrid(axis, axis)).astype("float32")
    return xr.DataArray(values, {"y": axis, "x": axis}).rio.write_crs(LOCAL)


def hill(east, north, height=150.0, width=700.0):
    return 100 + height * np.exp(-(east**2 + north**2) / (2 * width**2))


def points(east, north, height=80.0):
    to_degrees = pyproj.Transformer.from_crs(LOCAL, 4326, always_xy=True)
    lon, lat = to_degrees.transform(*np.broadcast_arrays(*np.atleast_1d(east, north)))
    return {"lat": lat, "lon": lon, "height": height}


def climate(height=60.0, lat=LAT, lon=LON, scale=7.0):
    """Each sector has its own distribution, and 5% of the time is calm."""
    variables = {
        "weibull_scale": ("sector", scale * (0.7 + 2 * ROSE)),
        "weibull_shape": ("sector", 1.7 + 3 * ROSE),
        "sector_frequency": ("sector", ROSE),
        "calm_fraction": 0.05,
    }
    coords = {"sector": np.arange(12) * 30.0, "lat": lat, "lon": lon, "height": height}
    return xr.Dataset(variables, coords)


def write_raster(path, values, west, north, step, crs=4326, nodata=None):
    profile = {"count": 1, "dtype": values.dtype, "crs": crs, "nodata": nodata}
    transform = Affine(step, 0, west, 0, -step, north)
    height, width = values.shape
    with rasterio.open(path, "w", "GTiff", width, height, transform=transform, **profile) as raster:
        raster.write(values, 1)
    return path
