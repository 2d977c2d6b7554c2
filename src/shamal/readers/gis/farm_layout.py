"""The positions of the turbines of a farm."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from shamal.core.errors import ShamalError, notify, option
from shamal.core.types import PathLike
from shamal.readers.gis.vectors import read_vector
from shamal.readers.tables import values
from shamal.readers.tables.sheets import read_table
from shamal.readers.turbines.tables import number_column, with_units

MOST_TURBINES = 500
_WIDEST = 200_000.0
"""The greatest width of a farm in metres. In a wider one, a coordinate is probably mistyped."""
_VECTORS = (".geojson", ".json", ".gpkg", ".shp", ".kml")
_ROLES = {
    "lat": r"lat(itude)?|خط العرض",
    "lon": r"lon(g|gitude)?|lng|خط الطول",
    "x": r"(utm )?(x|east(ing)?)",
    "y": r"(utm )?(y|north(ing)?)",
    "name": r"((turbine|wtg) )?(name|id|label|no\.?)|turbine|wtg|الاسم",
    "height": r"(hub )?height",
}
_Found = tuple[list[str], np.ndarray, bool, pd.Series | None]
"""Names, points, whether those are longitudes and latitudes, and heights as they are written."""


def read_layout(
    layout: PathLike | ArrayLike,
    rotor_diameter: float | None,
    crs: str | None = None,
    with_heights: bool = False,
) -> pd.DataFrame:
    """Read `x` (east) and `y` (true north) in metres by turbine name, from a file or from pairs.

    A layout in degrees, or in the coordinate system `crs`, gets its `lon` and `lat` too. With
    `with_heights`, a column of hub heights in metres becomes `height`.
    """
    if rotor_diameter is None:
        raise ShamalError(f"Wakes need the rotor diameter. Give {option('rotor_diameter')}.")
    origin = layout if isinstance(layout, str | os.PathLike) else "The layout"
    names, points, in_degrees, heights = _positions(layout)
    if points.shape[1:] != (2,) or not np.isfinite(points).all() or not len(points):
        raise ShamalError(f"{origin}: give an x and a y in metres for each turbine.")
    if crs is not None and in_degrees:
        raise ShamalError(f"{origin}: it states its position on the map. Omit {option('crs')}.")
    if crs is not None:
        points, in_degrees = _from_crs(points, crs, origin), True
    degrees = {}
    if in_degrees:
        if not (np.abs(points) <= [360, 90]).all():
            raise ShamalError(f"{origin}: these are not degrees. Name the columns x and y.")
        degrees = {"lon": points[:, 0], "lat": points[:, 1]}
        points = _projected(**degrees)
    if len(points) > MOST_TURBINES or np.ptp(points, axis=0).max() > _WIDEST:
        raise ShamalError(
            f"{origin}: {len(points)} turbines over {np.ptp(points, axis=0).max() / 1000:,.0f} km "
            f"are not one farm (at most {MOST_TURBINES} over {_WIDEST / 1000:g} km). Check the "
            "coordinates, or split it."
        )
    names = [name or str(i + 1) for i, name in enumerate(names or [""] * len(points))]
    if len(set(names)) < len(names):
        names = [f"{i + 1}: {name}" for i, name in enumerate(names)]
    for first, second in sorted(KDTree(points).query_pairs(rotor_diameter * 0.999))[:1]:
        raise ShamalError(
            f"{origin}: turbines {names[first]} and {names[second]} stand "
            f"{np.hypot(*(points[first] - points[second])):.3g} m apart, less than a rotor's "
            f"{rotor_diameter:g} m. Give x and y in metres, or head degrees latitude and longitude."
        )
    table = pd.DataFrame(points, pd.Index(names, name="turbine"), ["x", "y"]).assign(**degrees)
    if with_heights and heights is not None:
        table["height"] = pd.to_numeric(heights, errors="coerce").to_numpy(float)
    elif heights is not None:
        notify(
            f"{origin}: its column of hub heights is not used, because all turbines of a farm get "
            f"one hub height. Set that with {option('hub_heights')}.",
            "hub height",
            effect=0.1,
        )
    return table


def _positions(layout: PathLike | ArrayLike) -> _Found:
    if isinstance(layout, str | os.PathLike):
        path = Path(layout)
        return _from_vector(path) if path.suffix.lower() in _VECTORS else _from_table(path)
    if isinstance(layout, pd.DataFrame):
        columns = {_role(str(name)): column for name, column in layout.items()}
        names = [str(name) for name in columns.get("name", ())]
        for pair in (("lon", "lat"), ("x", "y")):
            if set(pair) <= set(columns):
                numbers = [pd.to_numeric(columns[role], errors="coerce") for role in pair]
                points = np.column_stack(numbers).astype(float)
                return names, points, "lat" in pair, columns.get("height")
    try:
        return [], np.array(layout, float), False, None
    except (TypeError, ValueError):
        return [], np.empty(0), False, None


def _from_crs(points: np.ndarray, crs: str, origin: object) -> np.ndarray:
    try:
        to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ShamalError(
            f"{option('crs')}: {crs!r} is not a known coordinate system. Write it like EPSG:32638."
        ) from None
    degrees = np.column_stack(to_degrees.transform(*points.T))
    if not (np.abs(degrees) <= [360, 90]).all():
        raise ShamalError(f"{origin}: its x and y lie outside {crs}. Check {option('crs')}.")
    return degrees


def _projected(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Convert to metres from the middle of the farm, with y towards true north."""
    local = pyproj.Proj(proj="aeqd", lon_0=np.median(lon), lat_0=np.median(lat), datum="WGS84")
    return np.column_stack(local(lon, lat))


def _from_vector(path: Path) -> _Found:
    features = read_vector(path).explode()
    if not (features.geom_type == "Point").all():
        raise ShamalError(f"{path}: a layout holds points alone, one for each turbine.")
    labels = [column for column in features if _role(str(column)) == "name"]
    names = [str(name) for name in features[labels[0]].fillna("")] if labels else []
    heights = next((features[name] for name in features if _role(str(name)) == "height"), None)
    return names, features.get_coordinates().to_numpy(), True, heights


def _role(header: str) -> str | None:
    text = values.plain(header).lower().replace("_", " ")
    text = re.sub(r"[(\[]?\b(m|metres|meters|deg|degrees)\b[)\]]?|\(?°\)?", "", text).strip()
    return next((role for role, sign in _ROLES.items() if re.fullmatch(sign, text)), None)


def _from_table(path: Path) -> _Found:
    def is_header(headers: list[str]) -> bool:
        return any(pair <= set(map(_role, headers)) for pair in ({"x", "y"}, {"lat", "lon"}))

    layout = read_table(path, is_header, "x and y in metres, or latitude and longitude")
    headers, rows = with_units(layout)
    roles = [*map(_role, headers)]
    if not is_header(headers):
        raise ShamalError(f"{path}: line {layout.first_line}: give positions in metres or degrees.")
    if rows.empty:
        raise ShamalError(f"{path}: the table has no rows. Give a row for each turbine.")
    names = (
        [name.strip() for name in rows[roles.index("name")].fillna("")] if "name" in roles else []
    )
    heights = rows[roles.index("height")] if "height" in roles else None
    if not {"lat", "lon"} <= set(roles):
        metres = [number_column(layout, rows, roles.index(axis)) for axis in "xy"]
        return names, np.column_stack(metres), False, heights
    lon, lat = (
        number_column(layout, rows, roles.index(role), values.coordinates)
        for role in ("lon", "lat")
    )
    return names, np.column_stack([lon, lat]), True, heights
