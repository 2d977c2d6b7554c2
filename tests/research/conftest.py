"""Made-up grids whose yearly means are known, and polygons whose areas are."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr


@pytest.fixture(scope="session")
def grid():
    """A series from `speed(time, lat, lon)`, whose arguments are DataArrays."""

    def make(speed, start="2001", end="2011", step="6h", lat=(32, 33), lon=(43, 44), height=100.0):
        times = pd.date_range(start, end, freq=step, inclusive="left")
        axes = xr.Dataset(
            coords={"time": times, "lat": np.array(lat, float), "lon": np.array(lon, float)}
        )
        values = xr.DataArray(speed(axes.time, axes.lat, axes.lon)).broadcast_like(axes)
        values = values.astype(float).expand_dims(height=[height])
        return xr.Dataset({"wind_speed": values.transpose("time", "height", "lat", "lon")})

    return make


@pytest.fixture
def boxes(tmp_path):
    """A file of named rectangles, each given as west, south, east, north."""

    def make(parts):
        path = tmp_path / "land.geojson"
        shapes = [shapely.box(*bounds) for bounds in parts.values()]
        geopandas.GeoDataFrame({"name": list(parts)}, geometry=shapes, crs=4326).to_file(path)
        return path

    return make


@pytest.fixture
def square(boxes):
    """Exactly the four cells of the default grid."""
    return boxes({"Square": (42.5, 31.5, 44.5, 33.5)})
