"""A Dataset or its files, opened around a region: for comparisons, trends and hourly series."""

import os
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from shamal.atlas import overlap
from shamal.atlas.background import parse_rasters
from shamal.atlas.grid import Region
from shamal.atlas.metadata import region_of
from shamal.atlas.record import INPUTS, REGION, Input
from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError, option, some
from shamal.core.types import InMemory, PathLike, Source
from shamal.core.version import __version__
from shamal.readers import read
from shamal.readers.files import expand
from shamal.readers.gis.rasters import read_mean_speed
from shamal.readers.grids.opening import grid_format
from shamal.readers.memory import normalise
from shamal.readers.saved import open_stored

_RASTER_RESOLUTION = 0.01
"""Degrees. A finer raster is averaged while it is read."""
_KNOWN_DIMS = ("time", "height", "site", "lat", "lon", "y", "x")


def _is_raster(item: object) -> bool:
    match = re.search(r"\.tiff?(:[^/\\]*)?$", str(item), re.IGNORECASE)
    if match and not re.fullmatch(r":\d+(\.\d*)?m?", match[1] or ""):
        raise ShamalError(f"{item}: a raster needs its height in metres, as in speed.tif:50.")
    return bool(match)


def files_of(source: Source | None) -> list[Path]:
    """List the files of a source. The folder of an atlas means its atlas.nc."""
    if source is None or isinstance(source, InMemory):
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


def has_tables(*sources: Source | None) -> bool:
    """Tell whether any of the sources is a station file or a pandas table."""
    if any(isinstance(source, pd.DataFrame | pd.Series) for source in sources):
        return True
    files = [path for source in sources for path in files_of(source)]
    return any(not (grid_format(path) or path.suffix.startswith(".tif")) for path in files)


def name_of(source: Source) -> str:
    """Return a short name for messages and titles."""
    if files := files_of(source):
        # All atlases have the same file name, so the folder tells them apart.
        names = (
            f"{p.absolute().parent.name}/{p.name}" if p.name == "atlas.nc" else p.name
            for p in files
        )
        return some(names, 1)
    attributes = getattr(source, "attrs", {})
    return attributes.get("title" if REGION.name in attributes else "source", "the dataset")


def stamped(result: xr.Dataset, title: str, **roles: Source | None) -> xr.Dataset:
    """Record the title, the history and the inputs. A long reanalysis gets no checksum."""
    inputs = []
    for role, source in roles.items():
        if isinstance(source, InMemory):
            inputs.append(Input(role=role, name=source.attrs.get("source", "data in memory")))
        inputs += [Input(role=role, name=p.name, bytes=p.stat().st_size) for p in files_of(source)]
    return INPUTS.set(result, tuple(inputs)).assign_attrs(
        title=title,
        source=f"Shamal {__version__}",
        history=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} made by Shamal {__version__}",
    )


def region_for(path: PathLike | None, *sources: Source | None) -> Region:
    """Return the region that was given, or that of an atlas among the sources, or else Iraq."""
    if path is not None:
        return Region.load(Path(path))
    for source in sources:
        files = files_of(source)
        data = open_stored(files[0]) if len(files) == 1 and grid_format(files[0]) else source
        if isinstance(data, xr.Dataset) and REGION.name in data.attrs:
            return region_of(data)
    return Region.load()


def reading_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the reading options among the arguments of a function, with its `read_options`."""
    named = {name: arguments.get(name) for name in ReadOptions.model_fields}
    given = {name: value for name, value in named.items() if value is not None}
    options = ReadOptions.parse({**(arguments["read_options"] or {}), **given})
    return options.model_dump(exclude_defaults=True)


def opened(source: Source, region: Region, options: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Normalise data in memory, or read the part of some files that lies around the region."""
    files, bounds, options = files_of(source), region.bounds(0.5), options or {}
    if isinstance(source, InMemory):
        data = read(source, **options) if options else normalise(source)
    elif files and all(map(_is_raster, source if isinstance(source, list | tuple) else [source])):
        speeds = [
            read_mean_speed(cast(Path, path), bounds, _RASTER_RESOLUTION).expand_dims(
                height=[height]
            )
            for height, path in sorted(parse_rasters(source).items())
        ]
        if not all(s.lat.equals(speeds[0].lat) and s.lon.equals(speeds[0].lon) for s in speeds):
            raise ShamalError(f"{some(files)} are on different grids. Compare one at a time.")
        return xr.Dataset({"wind_speed": xr.concat(speeds, "height")})
    elif has_tables(source):
        data = read(files, **options)
    else:
        data = read(files, **{"bounds": bounds, **options})
    wind = data.get("wind_speed", data.get("eastward_wind"))
    if wind is not None and (extra := [dim for dim in wind.dims if dim not in _KNOWN_DIMS]):
        raise ShamalError(
            f"{name_of(source)} has the extra dimension {extra[0]}. Select one of its members, as "
            f"in data.isel({extra[0]}=0), and run once for each."
        )
    return data


def around(grid: xr.Dataset, region: Region, name: str) -> xr.Dataset:
    """Cut a grid to the rows and columns that reach into the region, and one more all round."""
    if not ({"lat", "lon"} <= set(grid.coords) and len(overlap.cell_dims(grid)) == 2) or 1 in (
        grid.sizes[dim] for dim in overlap.cell_dims(grid)
    ):
        raise ShamalError(
            f"{name}: this needs a grid of two or more cells each way, with latitudes and "
            "longitudes. Give a reanalysis of the whole region."
        )
    inside = touching(grid, region)
    if not inside.any():
        raise outside(name, region)
    ends = zip(inside.dims, np.nonzero(inside.values), strict=True)
    return grid.isel({dim: slice(max(own.min() - 1, 0), own.max() + 2) for dim, own in ends})


def outside(name: str, region: Region) -> ShamalError:
    return ShamalError(
        f"{name}: no data within {region.name}. Give data that cover it, or set {option('region')}."
    )


def touching(grid: xr.Dataset, region: Region) -> xr.DataArray:
    """Find the cells that share some area with the region."""
    dims = overlap.cell_dims(grid)
    inside = np.zeros([grid.sizes[dim] for dim in dims], bool)
    inside.flat[overlap.overlaps(grid, overlap.equal_area([region.outline]))[1]] = True
    return xr.DataArray(inside, dims=dims)
