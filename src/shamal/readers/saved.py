"""Saved histograms among the files given, and the record that is to extend them."""

from pathlib import Path
from typing import Any

import h5py
import xarray as xr

from shamal.readers import files, read, read_stored
from shamal.readers.grids.chunks import LIBRARY_LOCK

_MARGIN = 1e-3
"""Degrees. Bounds this far inside the outer cells take those cells, and not their neighbours."""


def read_with_saved(
    paths: files.Paths, **options: Any
) -> tuple[list[xr.Dataset], xr.Dataset | None]:
    """The saved histograms, and what `read` makes of the other files, if there are any.

    A grid is read over the extent of the saved histograms, whatever `bounds` says.
    """
    saved, others = [], []
    for path in files.expand(paths):
        stored = read_stored(path) if _may_be_stored(path) else None
        if stored is not None and stored.shamal_kind == "histogram":
            saved.append(stored.assign_attrs(source=path.name))
        else:
            others.append(path)
    if saved and {"lat", "lon"} <= set(saved[0].dims):
        lon, lat = saved[0].lon.values, saved[0].lat.values
        low, high = (lon.min() + _MARGIN, lat.min() + _MARGIN), (lon.max(), lat.max())
        options["bounds"] = (*low, *(edge - _MARGIN for edge in high))
    return saved, read(others, **options) if others else None


def _may_be_stored(path: Path) -> bool:
    """A tenth of the cost of opening the file in full."""
    with files.reading(path), LIBRARY_LOCK:
        if path.is_dir() or not h5py.is_hdf5(path):
            return path.is_dir()
        with h5py.File(path, "r") as file:
            return "sector_counts" in file
