"""Part of a NetCDF variable, decompressed outside the library so that threads work side by side.

HDF5 holds one lock while it decompresses. Here it only says where the chunks lie.
"""

import itertools
import math
import sys
from pathlib import Path
from typing import NamedTuple

import deflate
import h5py
import netCDF4
import numpy as np
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK as LIBRARY_LOCK

from shamal.kernels.unpacking import unpack, unshuffle

Packing = tuple[float, float, float, float]
"""Scale, offset, and two codes for a missing value."""

_SHUFFLE, _DEFLATE = h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE


class _Index(NamedTuple):
    chunk: tuple[int, ...]
    dtype: np.dtype
    shuffled: bool
    spans: dict[tuple[int, ...], tuple[int, int]]
    """The position and length in the file of each chunk wanted, by its first cell."""


def read_box(path: Path, name: str, box: list[range], packing: Packing) -> np.ndarray:
    """Read a range of each dimension, in single precision and with NaN for missing values."""
    index = _find_chunks(path, name, box)
    if index is None:
        with LIBRARY_LOCK, netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            stored = file[name][tuple(slice(side.start, side.stop) for side in box)]
        return unpack(stored, packing)
    values = np.empty([len(side) for side in box], np.float32)
    with path.open("rb", buffering=0) as stream:
        for corner, (position, length) in index.spans.items():
            stream.seek(position)
            chunk = _inflate(stream.read(length), index)
            inside, placed = zip(*map(_overlap, corner, index.chunk, box), strict=True)
            if len(index.spans) == 1:
                return unpack(chunk[inside], packing)
            values[placed] = unpack(chunk[inside], packing)
    return values


def _overlap(corner: int, length: int, side: range) -> tuple[slice, slice]:
    """Return the overlap of a chunk and the box along one dimension, as a slice of each."""
    low, high = max(corner, side.start), min(corner + length, side.stop)
    return slice(low - corner, high - corner), slice(low - side.start, high - side.start)


def _inflate(data: bytes, index: _Index) -> np.ndarray:
    try:
        plain = deflate.zlib_decompress(data, math.prod(index.chunk) * index.dtype.itemsize)
        flat = (
            unshuffle(plain, index.dtype) if index.shuffled else np.frombuffer(plain, index.dtype)
        )
        return flat.reshape(index.chunk)
    except (deflate.DeflateError, ValueError):
        raise OSError("a compressed block is corrupt") from None


def _find_chunks(path: Path, name: str, box: list[range]) -> _Index | None:
    """Locate plain zlib chunks. Any other storage gives None, and the library reads it."""
    # Under conda, h5py and netCDF4 share one HDF5, which is not built for threads.
    with LIBRARY_LOCK:
        if sys.byteorder != "little" or not h5py.is_hdf5(path):
            return None
        with h5py.File(path, "r") as file:
            variable = file.get(name)
            if file.userblock_size or not hasattr(getattr(variable, "id", None), "chunk_iter"):
                return None
            settings = variable.id.get_create_plist()
            filters = [settings.get_filter(i)[0] for i in range(settings.get_nfilters())]
            if filters not in ([_DEFLATE], [_SHUFFLE, _DEFLATE]) or variable.ndim != len(box):
                return None
            written: list[h5py.h5d.StoreInfo] = []
            variable.id.chunk_iter(written.append)
            chunk, dtype = variable.chunks, variable.dtype
    spans = {c.chunk_offset: (c.byte_offset, c.size) for c in written if not c.filter_mask}
    steps = zip(box, chunk, strict=True)
    corners = list(itertools.product(*(range(s.start // n * n, s.stop, n) for s, n in steps)))
    if not all(corner in spans for corner in corners):
        return None
    return _Index(chunk, dtype, _SHUFFLE in filters, {corner: spans[corner] for corner in corners})
