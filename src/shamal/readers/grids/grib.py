"""GRIB 1 and 2 through ecCodes: one pass over the headers, and values decoded only when needed.

cfgrib cannot hold 10 m and 100 m wind in one dataset, and its index of a year of hours takes a
minute.
"""

import mmap
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import eccodes
import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from shamal.core.errors import ShamalError

_NAMES = {"2t": "t2m", "sp": "sp"}
_WINDS = {"u": "u", "v": "v", "si": "si", "ws": "si"}
_HEADER = 4096
"""Bytes within which a message has usually said what it holds."""
_lock = threading.Lock()
"""ecCodes is not built for threads everywhere."""


class _Messages(BackendArray):
    """One field along time, with each time's message at a known place in the file."""

    def __init__(self, path: Path, spans: np.ndarray, grid: tuple[int, ...], name: str) -> None:
        self.path, self.spans, self.name = path, spans, name
        self.shape, self.dtype = (len(spans), *grid), np.dtype("float32")

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._read
        )

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        spans = self.spans[key[0]]
        cut = np.empty(self.shape[1:], bool)[key[1:]].shape
        values = np.empty((*spans.shape[:-1], *cut), self.dtype)
        with self.path.open("rb") as stream:
            for index in np.ndindex(spans.shape[:-1]):
                stream.seek(spans[index][0])
                values[index] = self._decode(stream.read(spans[index][1]))[key[1:]]
        return values

    def _decode(self, data: bytes) -> np.ndarray:
        try:
            with _opened(data) as message:
                eccodes.codes_set_double(message, "missingValue", 1e30)
                values = eccodes.codes_get_values(message).reshape(self.shape[1:])
        except (eccodes.CodesInternalError, ValueError) as error:
            raise _damaged(self.name, error) from None
        return np.where(values == 1e30, np.nan, values)


@contextmanager
def _opened(data: bytes) -> Iterator[Any]:
    with _lock:
        message = eccodes.codes_new_from_message(data)
        try:
            yield message
        finally:
            eccodes.codes_release(message)


def _damaged(name: str, error: Exception) -> ShamalError:
    return ShamalError(f"{name}: the file is damaged or cut short ({error}). Download it again.")


def _variable(message: Any) -> str | None:
    """Return the name that ERA5's NetCDF would give this field, if it is one that we read."""
    short = eccodes.codes_get(message, "shortName")
    kind = short.lstrip("0123456789")
    if short in _NAMES:
        return _NAMES[short]
    if kind not in _WINDS or eccodes.codes_get(message, "stepType") in ("max", "min"):
        return None
    if kind != short:
        return _WINDS[kind] + short.removesuffix(kind)
    above_ground = eccodes.codes_get(message, "typeOfLevel") == "heightAboveGround"
    return f"{_WINDS[kind]}{eccodes.codes_get(message, 'level')}" if above_ground else None


def _coordinates(message: Any, name: str) -> dict[str, Any]:
    kind = eccodes.codes_get(message, "gridType")
    if kind.startswith(("reduced", "sh", "unstructured")) or any(
        eccodes.codes_is_defined(message, key) and eccodes.codes_get(message, key)
        for key in ("jPointsAreConsecutive", "alternativeRowScanning")
    ):
        raise ShamalError(
            f"{name}: its {kind} grid is not in rows and columns. Download it on a regular grid."
        )
    shape = [eccodes.codes_get(message, key) for key in ("Nj", "Ni")]
    lat, lon = (
        eccodes.codes_get_array(message, k).reshape(shape) for k in ("latitudes", "longitudes")
    )
    if kind.startswith("regular"):
        return {"latitude": ("y", lat[:, 0]), "longitude": ("x", lon[0])}
    return {"latitude": (("y", "x"), lat), "longitude": (("y", "x"), lon)}


class _Kind(NamedTuple):
    """What all the messages of one field have in common."""

    variable: str
    lead: timedelta
    """From a message's reference time to the time at which it is valid."""
    grid_relative: int


def _spans(data: mmap.mmap) -> Iterator[tuple[int, int]]:
    """Yield the start and the length of each message."""
    start = data.find(b"GRIB", 0)
    while start >= 0:
        head = data[start : start + 16]
        length = int.from_bytes(head[4:7] if head[7] == 1 else head[8:16])
        if head[7] == 1 and length >> 23 and data[start + length - 4 : start + length] != b"7777":
            # Edition 1 counts a message of over 8 MB in blocks of 120 bytes.
            length = data.rfind(b"7777", start, start + (length - 2**23) * 120 + 4) + 4 - start
        if length < 16 or data[start + length - 4 : start + length] != b"7777":
            raise ValueError("a message has no end")
        yield start, length
        start = data.find(b"GRIB", start + length)


def _split_header(head: bytes) -> tuple[datetime, bytes | None]:
    """Return a message's reference time, and the bytes that describe its field and grid."""
    if head[7] == 1:
        year, month, day, hour, minute = head[20:25]
        end = 8 + int.from_bytes(head[8:11])
        end += int.from_bytes(head[end : end + 3]) * (head[15] >> 7)
        time = datetime(100 * (head[32] - 1) + year, month, day, hour, minute)
        return time, head[8:20] + head[25:end] if end < len(head) else None
    end = 16
    while end + 4 < len(head) and head[end + 4] < 5:
        end += max(int.from_bytes(head[end : end + 4]), 5)
    month, day, hour, minute = head[30:34]
    time = datetime(int.from_bytes(head[28:30]), month, day, hour, minute)
    return time, head[6:8] + head[16:28] + head[35:end] if end + 4 < len(head) else None


def _kind(data: bytes, time: datetime, grids: dict[str, dict[str, Any]], name: str) -> _Kind | None:
    """Ask ecCodes about a message, if it is one that we read. A new grid joins `grids`."""
    with _opened(data) as message:
        if not (variable := _variable(message)):
            return None
        date, clock = (eccodes.codes_get(message, key) for key in ("validityDate", "validityTime"))
        if (grid := eccodes.codes_get(message, "md5GridSection")) not in grids:
            grids[grid] = _coordinates(message, name)
        valid = datetime.strptime(f"{date:08}{clock:04}", "%Y%m%d%H%M")
        relative = eccodes.codes_is_defined(message, "uvRelativeToGrid") and eccodes.codes_get(
            message, "uvRelativeToGrid"
        )
        return _Kind(variable, valid - time, int(relative))


def open_grib(path: Path, name: str) -> list[xr.Dataset]:
    """Open the wind, temperature and pressure, with one dataset for each set of times."""
    found: dict[str, list[tuple[datetime, int, int]]] = defaultdict(list)
    grids: dict[str, dict[str, Any]] = {}
    kinds: dict[bytes | None, _Kind | None] = {}
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            for start, length in _spans(data):
                time, header = _split_header(data[start : start + min(length, _HEADER)])
                # ecCodes is slow to open a message, so it sees only the first of each kind.
                if header is None or header not in kinds:
                    kinds[header] = _kind(data[start : start + length], time, grids, name)
                if kind := kinds[header]:
                    found[kind.variable].append((time + kind.lead, start, length))
    except ShamalError:
        raise
    except (eccodes.CodesInternalError, ValueError, IndexError, OverflowError) as error:
        raise _damaged(name, error) from None
    relative = max((kind.grid_relative for kind in kinds.values() if kind), default=0)
    if len({(c["latitude"][1].tobytes(), c["longitude"][1].tobytes()) for c in grids.values()}) > 1:
        raise ShamalError(f"{name}: it holds more than one grid. Download each to its own file.")
    datasets: dict[bytes, xr.Dataset] = {}
    for variable, messages in found.items():
        times = pd.DatetimeIndex([message[0] for message in messages])
        spans = np.array([message[1:] for message in messages])
        empty = xr.Dataset(coords=next(iter(grids.values())) | {"time": times})
        dataset = datasets.setdefault(times.values.tobytes(), empty)
        array = _Messages(path.resolve(), spans, (dataset.sizes["y"], dataset.sizes["x"]), name)
        units = {"t2m": "K", "sp": "Pa"}.get(variable, "m s-1")
        attributes = {"units": units, "GRIB_uvRelativeToGrid": relative}
        dataset[variable] = (("time", "y", "x"), indexing.LazilyIndexedArray(array), attributes)
    return list(datasets.values())
