"""OpenStreetMap: power lines, substations, roads, airfields and oil fields from a country extract.

The extract comes from Geofabrik and stays in the hidden folder. GDAL reads it, and each kind of
feature becomes a GeoPackage with one layer.
"""

import re
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from shamal.core import progress
from shamal.core.errors import ShamalError, notify, option, some
from shamal.downloads.credits import credit_for
from shamal.downloads.orders import WORK, Item, Order, Plan

_SIZE = 150e6
"""Bytes of the extract of Iraq."""
_KEYS = "name,highway,power,voltage,aeroway,military,industrial,man_made"
_AREAS = "aeroway,landuse,military,industrial,power=substation"
"""A closed way with one of these tags is a polygon."""


class _Kind(NamedTuple):
    layers: tuple[str, ...]
    tags: dict[str, tuple[str, ...]]
    """A feature belongs to the kind if it has any of these values."""
    columns: tuple[str, ...] = ()


_PLACES = ("points", "multipolygons")
_KINDS = {
    "power_lines": _Kind(("lines",), {"power": ("line",)}, ("voltage_kv",)),
    "substations": _Kind(_PLACES, {"power": ("substation",)}, ("voltage_kv",)),
    "roads": _Kind(
        ("lines",), {"highway": ("motorway", "trunk", "primary", "secondary")}, ("highway",)
    ),
    "airfields": _Kind(_PLACES, {"aeroway": ("aerodrome", "airstrip"), "military": ("airfield",)}),
    "oil_fields": _Kind(
        _PLACES,
        {
            "industrial": ("oil", "oilfield", "gas", "refinery", "wellsite", "well_cluster"),
            "man_made": ("petroleum_well",),
        },
    ),
}


def extract_path(country: str = "asia/iraq") -> str:
    """Return the path of a country's extract on the server."""
    return f"{country}-latest.osm.pbf"


def plan(order: Order) -> Plan:
    """List the extract. It is renewed in each new month."""
    country = (order.country or "asia/iraq").lower()
    if not re.fullmatch(r"[a-z-]+(/[a-z-]+)+", country):
        raise ShamalError(
            f"{option('country', order.country)}: Geofabrik names a country with its continent, "
            "such as asia/iraq or asia/jordan."
        )
    path = extract_path(country)
    url, month = f"{order.address('osm')}/{path}", order.today.replace(day=1)
    item = Item(f"{WORK}/{Path(path).name}", url, _SIZE, _is_extract, month)
    return Plan(
        f"OpenStreetMap of {country}", order.folder, [item], finish=partial(_extract, order)
    )


def kilovolts(tag: object) -> float:
    """Return the highest voltage in a tag, which lists the circuits in volts.

    >>> kilovolts("132000;400000"), kilovolts("132 kV"), kilovolts(None)
    (400.0, 132.0, nan)
    """
    found = re.findall(r"(\d+(?:\.\d+)?) *(kv)?", str(tag), re.IGNORECASE)
    return max((float(value) / (1 if unit else 1000) for value, unit in found), default=np.nan)


def _is_extract(path: Path) -> bool:
    with path.open("rb") as stream:
        if b"OSMHeader" not in stream.read(64):
            raise ShamalError(f"{path}: it is not an OpenStreetMap extract.")
    return True


def _extract(order: Order, extracts: list[Path]) -> list[Path]:
    """Write a file for each kind of feature that the region has."""
    (extract,) = extracts
    with tempfile.TemporaryDirectory(dir=extract.parent) as scratch:
        names = progress.track(("lines", *_PLACES), "Reading OpenStreetMap")
        layers = {name: _read_layer(extract, name, Path(scratch)) for name in names}
        found = {name: _features(kind, layers, order) for name, kind in _KINDS.items()}
        if all(features.empty for features in found.values()):
            raise ShamalError(
                f"{extract.name} has no roads or power lines in the region. Name the region's "
                f"country with {option('country')}."
            )
        licence = {"license": credit_for("OpenStreetMap").text}
        for name, features in found.items():
            if not features.empty:
                path = Path(scratch, f"{name}.gpkg")
                pyogrio.write_dataframe(features, path, layer=name, layer_metadata=licence)
        written = []
        for name, features in found.items():
            target = order.folder / f"{name}.gpkg"
            if features.empty:
                target.unlink(missing_ok=True)
            else:
                written.append(Path(scratch, target.name).replace(target))
    if lacking := [name.replace("_", " ") for name, features in found.items() if features.empty]:
        notify(
            f"OpenStreetMap has no {some(lacking)} in the region. They may exist and be unmapped.",
            "download",
            subject="OpenStreetMap",
        )
    return written


def _read_layer(extract: Path, layer: str, scratch: Path) -> geopandas.GeoDataFrame:
    """Read the features of one of GDAL's layers that belong to any kind."""
    sections = ("points", "lines", "multipolygons", "multilinestrings", "other_relations")
    settings = [f"closed_ways_are_polygons={_AREAS}"]
    settings += [f"[{section}]\nattributes={_KEYS}\nother_tags=no" for section in sections]
    (scratch / "osmconf.ini").write_text("\n".join(settings) + "\n")
    conditions = [
        f"{key} = '{value}'"
        for kind in _KINDS.values()
        if layer in kind.layers
        for key, values in kind.tags.items()
        for value in values
    ]
    try:
        with warnings.catch_warnings():
            # Every extract has some polygons that its border cuts open.
            warnings.simplefilter("ignore", RuntimeWarning)
            return pyogrio.read_dataframe(
                extract,
                layer=layer,
                where=" OR ".join(conditions),
                on_invalid="fix",
                CONFIG_FILE=str(scratch / "osmconf.ini"),
            )
    except (DataSourceError, DataLayerError) as error:
        extract.unlink()
        raise ShamalError(
            f"{extract.name}: the file is damaged ({error}). Run the same command again."
        ) from None


def _features(
    kind: _Kind, layers: dict[str, geopandas.GeoDataFrame], order: Order
) -> geopandas.GeoDataFrame:
    features = pd.concat([layers[name] for name in kind.layers], ignore_index=True)
    matches = [features[key].isin(values) for key, values in kind.tags.items()]
    features = features[np.any(matches, axis=0) & features.geometry.notna()]
    if not order.is_whole_country:
        features = features[features.intersects(shapely.box(*order.box(0.25)))]
    features = features.assign(voltage_kv=features.voltage.map(kilovolts).astype(float))
    if "voltage_kv" in kind.columns and "points" in kind.layers:
        features = features.set_geometry(features.representative_point())
    return features[["name", *kind.columns, "geometry"]]
