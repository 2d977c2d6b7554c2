"""NetCDF files that differ only in their times, opened as one dataset.

Decades come in hundreds of files. Only the first of a kind is interpreted; the others cost a look
at their headers. Any layout that is not plainly a stack along time is opened file by file.
"""

import hashlib
import mmap
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from shamal.core import progress
from shamal.core.errors import some
from shamal.readers import files
from shamal.readers.grids.chunks import LIBRARY_LOCK, Packing, read_box
from shamal.readers.grids.opening import check_length, grid_format, open_datasets


class _Header(NamedTuple):
    path: Path
    kind: bytes
    """A digest of all that must be equal in files that stack."""
    time: str
    times: np.ndarray
    packing: dict[str, Packing]
    """Of each variable along time."""
    stored_length: int
    """Times in one of the file's own chunks."""


class Opened(NamedTuple):
    source: str
    dataset: xr.Dataset
    starts: dict[Path, Any]
    """The first time in each of its files, or None where that is not known."""


def open_grids(paths: list[Path]) -> Iterator[Opened]:
    stacks: dict[bytes | Path, list[Any]] = {}
    for path in progress.track(paths, "Opening grids"):
        header = _read_header(path) if grid_format(path) == "netcdf" else None
        stacks.setdefault(header.kind if header else path, []).append(header)
    for kind, headers in stacks.items():
        if isinstance(kind, Path):
            yield from (Opened(*opened, {kind: None}) for opened in open_datasets(kind))
            continue
        headers.sort(key=lambda header: header.times[0])
        begin = 0
        for end in range(1, len(headers) + 1):
            # Files that overlap stay apart, so that a notice can name them.
            if end == len(headers) or headers[end].times[0] <= headers[end - 1].times.max():
                yield _stack(headers[begin:end])
                begin = end


def _open(path: Path) -> netCDF4.Dataset:
    """Map the file into memory. Given a name, the library reads 4 MB to learn the format."""
    with suppress(OSError), path.open("rb") as stream:
        if stream.read(4) == b"\x89HDF":
            mapped = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
            return netCDF4.Dataset("header", memory=mapped)
    return netCDF4.Dataset(path)


def _read_header(path: Path) -> _Header | None:
    with files.reading(path), LIBRARY_LOCK, _open(path) as file:
        file.set_auto_maskandscale(False)
        variables = file.variables
        attributes = {name: variable.__dict__ for name, variable in variables.items()}
        bounds = {str(own.get("bounds")) for own in attributes.values()}
        dated = [
            name
            for name, own in attributes.items()
            if " since " in str(own.get("units")) and variables[name].ndim and name not in bounds
        ]
        if len(dated) != 1 or variables[time := dated[0]].dimensions != (time,):
            return None
        check_length(
            path, path, sum(v.size * np.dtype(v.dtype).itemsize for v in variables.values())
        )
        digest = hashlib.sha256(repr((file.ncattrs(), attributes[time].get("calendar"))).encode())
        packing, stored_length = {}, 1
        for name, variable in variables.items():
            own = attributes[name]
            if time not in variable.dimensions:
                digest.update(repr((name, own, np.asarray(variable[...]).tolist())).encode())
            elif name not in (time, "expver", *bounds):
                if (codes := _packing(variable, own, time)) is None:
                    return None
                packing[name] = codes
                chunks = variable.chunking()
                stored_length = max(stored_length, chunks[0] if isinstance(chunks, list) else 1)
                # The other attributes give each file's own packing and range.
                meaning = {key: v for key, v in own.items() if isinstance(v, str) or "GRIB" in key}
                layout = variable.dimensions, variable.shape[1:]
                digest.update(repr((name, layout, meaning)).encode())
        encoded = xr.Variable(time, variables[time][:], attributes[time])
    times = _decode_times(encoded)
    if times is None:
        return None
    digest.update(times.dtype.str.encode())
    return _Header(path, digest.digest(), time, times, packing, stored_length)


def _packing(variable: Any, attributes: dict[str, Any], time: str) -> Packing | None:
    """Return the packing, or None if the variable is not plain numbers along time and place."""
    dtype = np.dtype(variable.dtype)
    codes = [np.ravel(attributes.get(key, [])) for key in ("_FillValue", "missing_value")]
    numbers = [np.ravel(attributes.get(*item)) for item in (("scale_factor", 1), ("add_offset", 0))]
    if (
        variable.ndim < 2
        or variable.dimensions[0] != time
        or dtype.kind not in "fiu"
        or "_Unsigned" in attributes
        or re.match(r"degrees?_?[ne]", str(attributes.get("units")).lower())
        or any(len(item) > 1 or item.dtype.kind not in "fiu" for item in codes + numbers)
    ):
        return None
    # A code such as 1e20 must be rounded as the values were.
    with np.errstate(over="ignore"):
        codes = [code.astype(dtype) if dtype.kind == "f" else code for code in codes]
    scale, offset, fill, missing = (float(v[0]) if len(v) else np.nan for v in numbers + codes)
    return scale, offset, fill, missing


def _decode_times(encoded: xr.Variable) -> np.ndarray | None:
    """Decode the times. Absent or odd ones give None, and the ordinary opening reports them."""
    values = encoded.values
    if values.dtype.kind not in "fiu" or not len(values) or not (np.diff(values) > 0).all():
        return None
    if {"scale_factor", "add_offset"} & set(encoded.attrs):
        return None
    with warnings.catch_warnings(action="ignore"):
        try:
            return xr.coders.CFDatetimeCoder().decode(encoded).values
        except (ValueError, OverflowError):
            return None


class _Stacked(BackendArray):
    """One variable through all the files of a stack."""

    def __init__(self, name: str, headers: list[_Header], places: tuple[int, ...]) -> None:
        self.name = name
        self.files = [(header.path.absolute(), header.packing[name]) for header in headers]
        self.starts = np.cumsum([0, *(len(header.times) for header in headers)])
        self.shape, self.dtype = (int(self.starts[-1]), *places), np.dtype("float32")

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._read
        )

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        wanted = [range(size)[index] for size, index in zip(self.shape, key, strict=True)]
        box = [range(w, w + 1) if isinstance(w, int) else range(w.start, w.stop) for w in wanted]
        thinned = tuple(0 if isinstance(w, int) else slice(None, None, w.step) for w in wanted)
        if not all(box):
            return np.empty([len(side) for side in box], self.dtype)[thinned]
        parts = []
        first, last = np.searchsorted(self.starts, [box[0][0], box[0][-1]], "right") - 1
        for number in range(first, last + 1):
            (path, packing), (start, end) = self.files[number], self.starts[number : number + 2]
            rows = range(max(box[0].start, start) - start, min(box[0].stop, end) - start)
            with files.reading(path):
                parts.append(read_box(path, self.name, [rows, *box[1:]], packing))
        return (parts[0] if len(parts) == 1 else np.concatenate(parts))[thinned]


def _stack(headers: list[_Header]) -> Opened:
    first = headers[0]
    breaks: list[int] = []
    start = 0
    for header in headers:
        breaks += range(start, start + len(header.times), header.stored_length)
        start += len(header.times)
    with open_datasets(first.path)[0][1] as template:
        dataset = template.drop_dims(first.time).load()
    dataset = dataset.assign_coords({first.time: np.concatenate([h.times for h in headers])})
    for name in first.packing:
        like = template.variables[name]
        values = indexing.LazilyIndexedArray(_Stacked(name, headers, like.shape[1:]))
        encoding = {"time_breaks": np.array([*breaks, start])}
        dataset[name] = xr.Variable(like.dims, values, like.attrs, encoding)
    dataset = dataset.set_coords([name for name in first.packing if name in template.coords])
    starts = {header.path: header.times[0] for header in headers}
    return Opened(some(starts, 1), dataset, starts)
