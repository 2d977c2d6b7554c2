"""Polygons, lines and points in any format and projection that GDAL reads."""

from functools import cache
from pathlib import Path

import geopandas
from pyogrio.errors import DataLayerError, DataSourceError

from shamal.errors import ShamalError
from shamal.resources import CATALOGS


def read_vector(path: Path) -> geopandas.GeoDataFrame:
    """The features of a file, in longitude and latitude."""
    if not path.exists():
        raise ShamalError(f"{path}: no such file. Check the path.")
    try:
        features = geopandas.read_file(path)
    except (DataSourceError, DataLayerError, ValueError):
        features = None
    if not isinstance(features, geopandas.GeoDataFrame) or features.geometry.is_empty.all():
        raise ShamalError(
            f"{path}: found no shapes in it. Give GeoJSON, a GeoPackage or a Shapefile."
        )
    features = features[features.geometry.notna() & ~features.geometry.is_empty]
    located = features.crs is not None and features.to_crs(4326)
    if located is False or not (abs(located.total_bounds) <= [360, 90, 360, 90]).all():
        raise ShamalError(
            f"{path}: its coordinate system is missing or wrong. Export it again with one "
            "(for a Shapefile, keep the .prj file beside it)."
        )
    return located.set_geometry(located.make_valid())


@cache
def static_vector(name: str) -> geopandas.GeoDataFrame:
    """The shipped "countries", "governorates", "rivers" or "towns"."""
    return read_vector(CATALOGS / "static" / f"{name}.geojson")
