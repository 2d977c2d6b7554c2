"""A Dataset or its files, opened around a region: for comparisons, trends and hourly series."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shamal.atlas import overlap
from shamal.atlas.background import parse_rasters
from shamal.atlas.grid import Region
from shamal.atlas.metadata import describe_inputs, region_of
from shamal.atlas.stations import as_list
from shamal.core.errors import ShamalError, some
from shamal.readers import read
from shamal.readers.files import expand
from shamal.readers.gis.rasters import read_mean_speed
from shamal.readers.grids.opening import grid_format
from shamal.readers.saved import open_stored

_RASTER_RESOLUTION = 0.01
"""Degrees. A finer raster is averaged while it is read."""


def _is_raster(item: Any) -> bool:
    match = re.search(r"\.tiff?(:[^/\\]*)?$", str(item), re.IGNORECASE)
    if match and not re.fullmatch(r":\d+(\.\d*)?m?", match[1] or ""):
        raise ShamalError(f"{item}: a raster needs its height in metres, as in speed.tif:50.")
    return bool(match)


def files_of(source: Any) -> list[Path]:
    """The files that a source stands for. The folder of an atlas stands for its atlas.nc."""
    if source is None or isinstance(source, xr.Dataset):
        return []
    found = []
    for item in source if isinstance(source, list | tuple) else [source]:
        if not isinstance(item, str | os.PathLike):
            raise ShamalError("Expected one Dataset, as shamal.read gives it, or paths of files.")
        if (stored := Path(item) / "atlas.nc").is_file():
            found.append(stored)
        else:
            found += expand(parse_rasters([item]).values() if _is_raster(item) else item)
    return found


def name_of(source: Any) -> str:
    """A short name for messages and titles."""
    if files := files_of(source):
        # Every atlas has this name, and its folder tells it from another.
        names = (f"{p.absolute().parent.name}/" * (p.name == "atlas.nc") + p.name for p in files)
        return some(names, 1)
    attributes = getattr(source, "attrs", {})
    return attributes.get("title" if "shamal_region" in attributes else "source", "the dataset")


def described(**roles: Any) -> list[dict[str, Any]]:
    """The record of each source. Any may be a long reanalysis, which gets no checksum."""
    return [
        entry | {"role": role}
        for role, source in roles.items()
        for entry in describe_inputs(reanalysis=files_of(source) or source)
    ]


def region_for(path: Any, *sources: Any) -> Region:
    """The region that was given; or else that of an atlas among the sources; or else Iraq."""
    if path is not None:
        return Region.load(Path(path))
    for source in sources:
        files = files_of(source)
        if len(files) == 1 and grid_format(files[0]):
            source = open_stored(files[0])
        if isinstance(source, xr.Dataset) and "shamal_region" in source.attrs:
            return region_of(source)
    return Region.load()


def opened(source: Any, region: Region, **options: Any) -> xr.Dataset:
    """A Dataset as it is, or what its files hold around the region."""
    files, bounds = files_of(source), region.bounds(0.5)
    if isinstance(source, xr.Dataset):
        return source
    if files and all(map(_is_raster, as_list(source))):
        speeds = [
            read_mean_speed(path, bounds, _RASTER_RESOLUTION).expand_dims(height=[height])
            for height, path in sorted(parse_rasters(source).items())
        ]
        if not all(s.lat.equals(speeds[0].lat) and s.lon.equals(speeds[0].lon) for s in speeds):
            raise ShamalError(f"{some(files)} are on different grids. Compare one at a time.")
        return xr.Dataset({"wind_speed": xr.concat(speeds, "height")})
    # The options describe station files, as they do for an atlas.
    if any(map(grid_format, files)):
        return read(files, bounds=bounds)
    return read(files, **options)


def around(grid: xr.Dataset, region: Region, name: str) -> xr.Dataset:
    """The rows and columns of a grid that reach into the region, and one more all round."""
    if not ({"lat", "lon"} <= set(grid.coords) and len(overlap.cell_dims(grid)) == 2) or 1 in (
        grid.sizes[dim] for dim in overlap.cell_dims(grid)
    ):
        raise ShamalError(
            f"{name}: this needs a grid of two or more cells each way, with latitudes and "
            "longitudes. Give a reanalysis of the whole region."
        )
    inside = touching(grid, region)
    if not inside.any():
        raise ShamalError(
            f"{name}: no data within {region.name}. Give data that cover it, or set --region."
        )
    ends = zip(inside.dims, np.nonzero(inside.values), strict=True)
    return grid.isel({dim: slice(max(own.min() - 1, 0), own.max() + 2) for dim, own in ends})


def touching(grid: xr.Dataset, region: Region) -> xr.DataArray:
    """Which cells share some area with the region."""
    cells = overlap.cell_shapes(grid)
    inside = np.zeros(cells.size, bool)
    inside[overlap.pieces(cells.ravel(), overlap.equal_area([region.outline]))[1]] = True
    return xr.DataArray(inside.reshape(cells.shape), dims=overlap.cell_dims(grid))
