"""The datasets that Shamal stored."""

from pathlib import Path
from typing import Any

import h5py
import xarray as xr

from shamal.core.coarse_layers import COARSE_DIMS
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import check_format_version, is_grid
from shamal.core.errors import ShamalError, some
from shamal.core.provenance import Origin, implied_origin, notices_of, with_notices, with_origin
from shamal.readers import files
from shamal.readers.coarse_layers import expand_coarse_layers
from shamal.readers.grids.chunks import LIBRARY_LOCK
from shamal.readers.grids.opening import grid_format, open_datasets
from shamal.readers.memory import read_memory

_MARGIN = 1e-3
"""Degrees. Bounds this far inside the outer cells take those cells, and not their neighbours."""
_LARGEST_LOADED = 15 * 10**8
"""Bytes. A larger result, such as a fine atlas, is opened lazily."""
_TILE = 1024


def open_stored(path: Path) -> xr.Dataset | None:
    """Open a file as it is if Shamal wrote it, and return None otherwise."""
    if grid_format(path) not in ("netcdf", "zarr"):
        return None
    dataset = open_datasets(path)[0][1]
    if "shamal_kind" not in dataset.attrs:
        return None
    check_format_version(dataset.attrs.get("shamal_format_version"), path)
    with dataset:
        is_large = dataset.nbytes > _LARGEST_LOADED or COARSE_DIMS[0] in dataset.dims
        if dataset.shamal_kind == "series":
            stored = dataset.chunk(time="auto")
        elif is_large and is_grid(dataset):
            stored = dataset.chunk({dim: _chunk_of(str(dim)) for dim in dataset.dims})
            stored = expand_coarse_layers(stored)
        else:
            stored = dataset.load()
    if "origin" in stored.coords:
        stored.origin.load()
    else:
        stored = with_origin(stored, _origin_in_first_release(stored))
    stored.encoding["source"] = str(path)
    return stored


def _chunk_of(dim: str) -> int:
    if dim in COARSE_DIMS:
        return -1
    return _TILE if dim in ("lat", "lon") else 1


def _origin_in_first_release(stored: xr.Dataset) -> Origin:
    """Version 0.1.0 stored no origin. Only its station readers recorded `source_units`."""
    if "shamal_regression" in stored.attrs:
        return Origin.LONG_TERM_CORRECTED
    was_read = "shamal_version" in stored.attrs and "averaging_period" in stored.coords
    if was_read and "lat" in stored.coords and "source_units" not in stored.coords:
        return Origin.MODELLED
    return implied_origin(stored)


def read_stored(paths: list[Path], options: ReadOptions) -> xr.Dataset | None:
    """Read one stored dataset, or several periods of a stored series. Other files give None."""
    first = open_stored(paths[0])
    if first is None:
        return None
    if len(paths) == 1:
        return read_memory(first, options)
    if first.shamal_kind != "series":
        raise ShamalError(f"{paths[0]} is a stored {first.shamal_kind}. Read it by itself.")
    parts = [first, *filter(None, map(open_stored, paths[1:]))]
    if len(parts) < len(paths) or any(set(part) != set(first) for part in parts):
        return None
    try:
        joined = xr.concat(
            parts, "time", data_vars="minimal", coords="minimal", compat="override", join="exact"
        )
    except ValueError:
        return None
    if not joined.indexes["time"].is_unique:
        return None
    joined = with_notices(joined.sortby("time"), (n for part in parts for n in notices_of(part)))
    return read_memory(joined.assign_attrs(source=some(path.name for path in paths)), options)


def read_with_saved(
    paths: files.Paths, **options: Any
) -> tuple[list[xr.Dataset], xr.Dataset | None]:
    """Return the saved histograms, and the series that `read` makes of any other files.

    A grid is read over the extent of the saved histograms, whatever `bounds` says.
    """
    # `read` itself needs this module.
    from shamal.readers import read

    saved, others = [], []
    for path in files.expand(paths):
        stored = open_stored(path) if _may_be_histogram(path) else None
        if stored is not None and stored.shamal_kind == "histogram":
            saved.append(stored.assign_attrs(source=path.name))
        else:
            others.append(path)
    if saved and {"lat", "lon"} <= set(saved[0].dims):
        lon, lat = saved[0].lon.values, saved[0].lat.values
        west, south = lon.min() + _MARGIN, lat.min() + _MARGIN
        options["bounds"] = west, south, lon.max() - _MARGIN, lat.max() - _MARGIN
    return saved, read(others, **options) if others else None


def _may_be_histogram(path: Path) -> bool:
    """Look for the counts, at a tenth of the cost of opening the file in full."""
    with files.reading(path), LIBRARY_LOCK:
        if path.is_dir() or not h5py.is_hdf5(path):
            return path.is_dir()
        with h5py.File(path, "r") as file:
            return "sector_counts" in file
