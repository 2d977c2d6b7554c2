"""The places of an atlas with their figures, as one GeoPackage."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyproj
import shapely
import xarray as xr
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.features import shapes

from shamal.atlas.metadata import FAR_FROM_STATIONS, region_of
from shamal.atlas.overlap import parts_of, polygons_of, transform_of
from shamal.atlas.potential.result import Potential
from shamal.atlas.record import validation_of
from shamal.core.translation import words_for
from shamal.readers.gis.vectors import static_vector

_FIT = ("weibull_scale", "weibull_shape", "standard_power_density")


def station_tables(atlas: xr.Dataset) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each station and height, and one for each of their records.

    A station's fit is that of its longest record that has one.
    """
    stations, records = [], []
    for station in validation_of(atlas).stations:
        place = {"name": station.station, "lat": station.lat, "lon": station.lon}
        place["height_m"] = station.height
        own = sorted(station.records, key=lambda record: -(record.years or 0))
        fitted = next((record.model_dump() for record in own if record.weibull_shape), {})
        figures = {
            "observed": station.observed,
            "predicted": station.predicted,
            "predicted_low": station.low,
            "predicted_high": station.high,
            "in_band": {True: "yes", False: "no", None: None}[station.in_band],
            "error_percent": station.percent_error["atlas"],
            **{name: fitted.get(name) for name in _FIT},
            "fit_source": fitted.get("source"),
            "records": len(own),
        }
        stations.append(place | figures)
        names = ("source", "kind", "years", "mean_speed", *_FIT)
        records += [place | {name: getattr(record, name) for name in names} for record in own]
    return _typed(pd.DataFrame(stations)), _typed(pd.DataFrame(records))


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """A column of nothing but gaps would be stored as text."""
    empty = set(table.columns[table.isna().all()]) - {"in_band", "fit_source"}
    return table.astype(dict.fromkeys(empty, float))


def _far_from_stations(atlas: xr.Dataset) -> list[Any]:
    far = (atlas.station_distance > FAR_FROM_STATIONS).transpose("lat", "lon").values
    found = shapes(far.astype("uint8"), far, 4, transform_of(atlas.lat.values, atlas.lon.values))
    return [shapely.geometry.shape(outline) for outline, _ in found]


def vector_layers(
    atlas: xr.Dataset, figures: Potential, crs: pyproj.CRS
) -> dict[str, geopandas.GeoDataFrame]:
    """Those that have any features, from the topmost on a map to the lowest."""
    region = region_of(atlas)

    def placed(table: Any, geometry: Any) -> geopandas.GeoDataFrame:
        return geopandas.GeoDataFrame(table, geometry=list(geometry), crs=4326)

    def with_arabic(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(name_ar=[words_for("ar").places.get(own, own) for own in table["name"]])

    layers = {}
    for name, table in zip(("stations", "station_records"), station_tables(atlas), strict=True):
        if len(table):
            layers[name] = placed(with_arabic(table), shapely.points(table.lon, table.lat))
    towns, rivers = (
        static_vector(name).clip(region.outline, keep_geom_type=True)
        for name in ("towns", "rivers")
    )
    layers |= {
        "masts": placed(figures.masts, shapely.points(figures.masts.lon, figures.masts.lat)),
        "zones": figures.zones,
        "towns": with_arabic(towns[["name", "population", "geometry"]]),
        "governorates": placed(figures.governorates, map(polygons_of, parts_of(region))),
        "rivers": rivers[["name", "geometry"]],
    }
    if figures.districts is not None:
        outlines = static_vector("districts").set_index(["governorate", "name"]).geometry
        order = pd.MultiIndex.from_frame(figures.districts[["governorate", "name"]])
        layers["districts"] = placed(figures.districts, map(polygons_of, outlines.loc[order]))
    if "station_distance" in atlas:
        layers["far_from_stations"] = placed(None, _far_from_stations(atlas))
    # A long straight border in degrees is a curve in any other projection.
    return {
        name: placed(
            layer.drop(columns="geometry"), shapely.segmentize(np.array(layer.geometry), 0.1)
        ).to_crs(crs)
        for name, layer in layers.items()
        if len(layer)
    }


def write_geopackage(
    atlas: xr.Dataset, layers: dict[str, geopandas.GeoDataFrame], path: Path, terms: dict[str, str]
) -> None:
    about = {name: str(atlas.attrs[name]) for name in ("title", "source", "shamal_format_version")}
    # The GDAL of QGIS 3.22 warns of any later version.
    options = {"layer_metadata": about | terms, "dataset_options": {"VERSION": "1.2"}}
    try:
        for name, layer in layers.items():
            layer.to_file(path, layer=name, engine="pyogrio", index=False, **options)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(f"{path.name}: {error}; the disk may be full") from None
