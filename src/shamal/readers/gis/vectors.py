"""Polygons, lines and points in any format and projection that GDAL reads."""

from functools import cache
from pathlib import Path

import geopandas
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from shamal.core.errors import ShamalError, notify, some
from shamal.core.resources import CATALOGS


def read_vector(path: Path, every_layer: bool = False) -> geopandas.GeoDataFrame:
    """The features of a file's first layer, or of all its layers, in longitude and latitude."""
    if not path.exists():
        raise ShamalError(f"{path}: no such file. Check the path.")
    try:
        names = [name for name, shapes in pyogrio.list_layers(path) if shapes is not None]
        used = names if every_layer else names[:1]
        layers = [geopandas.read_file(path, layer=name) for name in used]
    except (DataSourceError, DataLayerError, ValueError):
        layers = []
    layers = [layer[~(layer.geometry.isna() | layer.geometry.is_empty)] for layer in layers]
    if not any(map(len, layers)):
        raise ShamalError(
            f"{path}: found no shapes in it. Give GeoJSON, a GeoPackage or a Shapefile."
        )
    if len(used) < len(names):
        notify(f"{path}: read the layer {used[0]}, and not {some(names[1:])}.")
    return pd.concat([_in_degrees(f, path) for f in layers if len(f)], ignore_index=True)


def _in_degrees(features: geopandas.GeoDataFrame, path: Path) -> geopandas.GeoDataFrame:
    known = features.crs is not None and (features.crs.is_geographic or features.crs.is_projected)
    located = known and features.to_crs(4326)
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
