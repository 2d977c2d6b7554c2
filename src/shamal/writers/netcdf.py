"""Any of the four datasets as CF NetCDF, or as Zarr."""

import warnings
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from shamal.core.conventions import FORMAT_VERSION
from shamal.core.errors import ShamalError
from shamal.core.provenance import step
from shamal.core.types import InMemory, PathLike
from shamal.core.version import __version__
from shamal.readers.grids.axes import holds_dates
from shamal.readers.grids.opening import require_extra
from shamal.readers.memory import normalise
from shamal.writers.staging import staged_file
from shamal.writers.tiled import is_tiled, write_tiled

_LAST_DIMS = ("time", "height", "lat", "lon", "y", "x")


@step
def save(dataset: InMemory, path: PathLike) -> None:
    """Store a series, histogram, climate or atlas so that `read` gives it back.

    An earlier file of that name is replaced only when the new one is whole.

    Parameters
    ----------
    dataset : xarray.Dataset, xarray.DataArray or pandas table
        The data. A series gets standard names, SI units and UTC times first.
    path : path
        A name that ends in .zarr gives a Zarr store, and any other a CF NetCDF file.

    See Also
    --------
    read : Open the file again.
    write_atlas : Write an atlas with its maps, GIS files and tables.

    Notes
    -----
    A lazy atlas is computed and written tile by tile, in bounded memory. An atlas of over 200,000
    cells keeps its layers by sector, month and season to 0.025%. One of over 4 million cells keeps
    the others to 0.002%, and stores its smooth layers on a coarser grid. See docs/layers.md.

    Examples
    --------
    >>> import pathlib, shamal, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "climate.nc")
    ...     shamal.save(shamal.fit(shamal.example_series()), path)
    ...     shamal.read(path).sizes["sector"]
    12
    """
    save_apart_from(_normalised(dataset), Path(path), ())


def _normalised(data: InMemory) -> xr.Dataset:
    """Normalise a series. Any other Dataset, such as hourly capacity factors, stays as it is."""
    if not isinstance(data, xr.Dataset):
        return normalise(data)
    has_dates = any(holds_dates(variable) for variable in data.coords.values() if variable.ndim)
    if not has_dates or data.attrs.get("shamal_kind", "series") != "series":
        return data
    try:
        return normalise(data)
    except ShamalError:
        if {"wind_speed", "eastward_wind"} & set(data):
            raise
        return data


def save_apart_from(dataset: xr.Dataset, path: Path, inputs: Iterable[Path]) -> None:
    """Store a dataset, but never over one of the `inputs`."""
    dataset = _for_storage(dataset)
    if path.suffix == ".zarr":
        require_extra("zarr", "zarr", f"{path}: writing it")
    with staged_file(path, inputs) as staged:
        try:
            _write(dataset, staged)
        except RuntimeError as error:
            # HDF5 does not pass on why the system refused to write.
            if not str(error).startswith(("NetCDF: HDF error", "Can't", "Unable to")):
                raise
            raise OSError("the disk may be full") from None


def _write(dataset: xr.Dataset, path: Path) -> None:
    if is_tiled(dataset):
        write_tiled(dataset, path, _encoding)
        return
    dataset = dataset.unify_chunks()
    if path.suffix != ".zarr":
        dataset.to_netcdf(path, engine="netcdf4", encoding=_encoding(dataset))
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (dataset.chunk("auto") if dataset.chunks else dataset).to_zarr(path, zarr_format=2)


def _for_storage(dataset: xr.Dataset) -> xr.Dataset:
    dataset = dataset.drop_encoding().transpose(..., *_LAST_DIMS, missing_dims="ignore")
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
