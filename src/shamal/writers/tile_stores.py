"""NetCDF files and Zarr stores that take their layers a tile at a time, from several threads."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import dask.array
import h5py
import numpy as np
import xarray as xr
from isal import isal_zlib

from shamal.core.tiling import Window
from shamal.readers.grids.chunks import LIBRARY_LOCK

CHUNK = 256
"""The cells along each side of a stored chunk. A tile is a whole number of chunks."""

Put = Callable[[str, Window, np.ndarray], None]
"""Store the values of a named layer, in single precision, in a window of its last two axes."""
Encoding = dict[Any, Any]


def _declared(dataset: xr.Dataset) -> dict[str, tuple[int, ...]]:
    """Return the stored chunks of each lazy layer. These layers are declared, and not computed."""
    return {
        str(name): (*[1] * (layer.ndim - 2), *(min(CHUNK, size) for size in layer.shape[-2:]))
        for name, layer in dataset.data_vars.items()
        if layer.chunks
    }


class _SkippingLazy:
    """A writer for xarray that leaves out the values of lazy variables."""

    def add(self, source: Any, target: Any) -> None:
        if not isinstance(source, dask.array.Array):
            target[...] = source


@contextmanager
def netcdf_store(dataset: xr.Dataset, path: Path, encoding: Encoding) -> Iterator[Put]:
    """Write a dataset without the values of its lazy layers, and yield a way to put them in.

    HDF5 compresses under one lock. Here the threads compress, and it only places the bytes.
    """
    chunks = _declared(dataset)
    filters = {"zlib": True, "complevel": 1, "shuffle": True}
    encoding = encoding | {name: filters | {"chunksizes": own} for name, own in chunks.items()}
    with closing(xr.backends.NetCDF4DataStore.open(path, "w")) as store:
        dataset.dump_to_store(store, writer=_SkippingLazy(), encoding=encoding)
    with h5py.File(path, "r+") as file:
        variables = {name: file[name].id for name in chunks}

        def put(name: str, window: Window, values: np.ndarray) -> None:
            compressed = list(_compressed(values, window, chunks[name]))
            with LIBRARY_LOCK:
                for corner, data in compressed:
                    variables[name].write_direct_chunk(corner, data)

        yield put


def _compressed(
    values: np.ndarray, window: Window, chunk: tuple[int, ...]
) -> Iterator[tuple[tuple[int, ...], bytes]]:
    """Yield the first cell and the bytes of each chunk. One that is left out reads as NaN."""
    (rows, columns), (height, width) = values.shape[-2:], chunk[-2:]
    whole, planes = np.empty((height, width), "<f4"), np.empty((4, height * width), np.uint8)
    for row, column in product(range(0, rows, height), range(0, columns, width)):
        for index in np.ndindex(values.shape[:-2]):
            part = values[index][row : row + height, column : column + width]
            if np.isnan(part[0, 0]) and np.isnan(part).all():
                continue
            if part.shape != whole.shape:
                whole[:] = np.nan
            whole[: part.shape[0], : part.shape[1]] = part
            # This is HDF5's shuffle: the first byte of every value, then the second, and so on.
            for byte, plane in enumerate(planes):
                np.right_shift(whole.view("<u4").ravel(), 8 * byte, plane, casting="unsafe")
            corner = (*index, window[0].start + row, window[1].start + column)
            yield corner, isal_zlib.compress(planes, 1)


@contextmanager
def zarr_store(dataset: xr.Dataset, path: Path) -> Iterator[Put]:
    """Write a dataset without the values of its lazy layers, and yield a way to put them in."""
    import zarr

    encoding = {name: {"chunks": own} for name, own in _declared(dataset).items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dataset.to_zarr(path, zarr_format=2, encoding=encoding, compute=False, safe_chunks=False)
    arrays = {name: zarr.open_array(path / name, mode="r+") for name in encoding}

    def put(name: str, window: Window, values: np.ndarray) -> None:
        arrays[name][(..., *window)] = values

    yield put
