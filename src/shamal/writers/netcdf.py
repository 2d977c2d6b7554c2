"""Any of the four datasets as CF NetCDF, or as Zarr."""

import os
import warnings
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from shamal.core.conventions import FORMAT_VERSION
from shamal.core.version import __version__
from shamal.readers.grids.opening import require_extra
from shamal.writers.staging import staged_file

_LAST_DIMS = ("time", "height", "lat", "lon", "y", "x")


def save(dataset: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Store a series, histogram, climate or atlas so that `shamal.read` gives it back.

    A name that ends in .zarr gives a Zarr store, and any other a NetCDF file.
    """
    save_apart_from(dataset, Path(path), ())


def save_apart_from(dataset: xr.Dataset, path: Path, inputs: Iterable[Path]) -> None:
    dataset = _for_storage(dataset)
    with staged_file(path, inputs) as staged:
        if path.suffix == ".zarr":
            require_extra("zarr", "zarr", f"{path}: writing it")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                (dataset.chunk("auto") if dataset.chunks else dataset).to_zarr(
                    staged, zarr_format=2
                )
        else:
            try:
                dataset.to_netcdf(staged, engine="netcdf4", encoding=_encoding(dataset))
            except RuntimeError as error:
                # HDF5 does not pass on why the system refused to write.
                if not str(error).startswith("NetCDF: HDF error"):
                    raise
                raise OSError("the disk may be full") from None


def _for_storage(dataset: xr.Dataset) -> xr.Dataset:
    dataset = (
        dataset.drop_encoding().transpose(..., *_LAST_DIMS, missing_dims="ignore").unify_chunks()
    )
    kind = dataset.attrs.get("shamal_kind", "series")
    dataset.attrs = {
        "title": f"Wind {kind}",
        "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} written by Shamal {__version__}",
        "shamal_kind": kind,
        **dataset.attrs,
        "shamal_format_version": FORMAT_VERSION,
    }
    if {"lat", "lon"} <= set(dataset.dims):
        # GDAL and QGIS take the coordinate system from this variable.
        mapping = pyproj.CRS(4326).to_cf() | {"long_name": "coordinate system"}
        placed = {
            name: layer.assign_attrs(grid_mapping="crs")
            for name, layer in dataset.data_vars.items()
            if "lat" in layer.dims
        }
        dataset = dataset.assign(placed).assign(crs=((), np.int32(0), mapping))
    return dataset


def _encoding(dataset: xr.Dataset) -> dict[Any, Any]:
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in dataset.indexes}
    for name in dataset.indexes:
        # The CF checker cannot read a coordinate of NetCDF strings.
        if isinstance(next(iter(dataset[name].values), None), str):
            encoding[name] = {"dtype": "S1"}
    for name, variable in dataset.data_vars.items():
        if variable.ndim and variable.dtype.kind in "fiu":
            encoding[name] = {"zlib": True, "complevel": 1}
    return encoding
