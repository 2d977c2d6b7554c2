"""The region, the main height and the inputs of an atlas."""

import hashlib
from pathlib import Path
from typing import Any

import geopandas
import xarray as xr

from shamal.atlas.grid import Region
from shamal.atlas.record import REGION, RegionRecord, region_record_of
from shamal.atlas.stations import BUILTIN, STATION_CATALOG, as_list
from shamal.core.types import InMemory
from shamal.readers.files import expand, reading

FAR_FROM_STATIONS = 100.0
"""Maps are hatched beyond this distance in km, a third of that over which stations agree."""
_MAPS = ("elevation", "land_cover")


def region_of(atlas: xr.Dataset) -> Region:
    """Return the region of an atlas, with its polygons."""
    region = region_record_of(atlas)
    if region.parts is None:
        return Region.load()
    return Region(region.name, geopandas.GeoDataFrame.from_features(region.parts, crs=4326))


def with_region(data: xr.Dataset, region: Region) -> xr.Dataset:
    """Record the region in a dataset, so that `region_of` gives it back."""
    parts = None if region.is_builtin else region.parts.to_geo_dict()
    return REGION.set(data, RegionRecord(name=region.name, parts=parts))


def main_height(atlas: xr.Dataset) -> float:
    """Return the height nearest to 100 m, that of a modern turbine's hub."""
    return float(atlas.height.sel(height=100, method="nearest"))


def describe_inputs(**roles: Any) -> list[dict[str, Any]]:
    """List each input by name, size and checksum. Paths are left out, as atlases get published."""
    described: list[dict[str, Any]] = []
    for role, items in roles.items():
        for item in as_list(items):
            if isinstance(item, InMemory):
                described.append({"role": role, "name": item.attrs.get("source", "data in memory")})
                continue
            if role in _MAPS and Path(item).is_dir():
                size = sum(tile.stat().st_size for tile in Path(item).rglob("*") if tile.is_file())
                described.append({"role": role, "name": Path(item).name, "bytes": size})
                continue
            for path in [STATION_CATALOG] if item == BUILTIN else expand(item):
                entry = {"role": role, "name": BUILTIN if item == BUILTIN else path.name}
                # Summing decades of reanalysis would take as long as reading it.
                if path.is_file() and role != "reanalysis":
                    with reading(path), path.open("rb") as stream:
                        entry["sha256"] = hashlib.file_digest(stream, "sha256").hexdigest()
                described.append(entry | {"bytes": path.stat().st_size})
    return described
