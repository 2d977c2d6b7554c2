"""GRIB 1 and 2 through ecCodes: one pass over the headers, and values decoded only when needed.

cfgrib cannot hold 10 m and 100 m wind in one dataset, and its index of a year of hours takes a
minute.
"""

import threading
from collections import defaultdict
from pathlib import Path
from typing import Any

import eccodes
import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from shamal.errors import ShamalError

_NAMES = {"2t": "t2m", "sp": "sp"}
_WINDS = {"u": "u", "v": "v", "si": "si", "ws": "si"}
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
            with _lock:
                message = eccodes.codes_new_from_message(data)
                try:
                    eccodes.codes_set(message, "missingValue", 1e30)
                    values = eccodes.codes_get_values(message).reshape(self.shape[1:])
                finally:
                    eccodes.codes_release(message)
        except (eccodes.CodesInternalError, ValueError) as error:
            raise _damaged(self.name, error) from None
        return np.where(values == 1e30, np.nan, values)


def _damaged(name: str, error: Exception) -> ShamalError:
    return ShamalError(f"{name}: the file is damaged or cut short ({error}). Download it again.")


def _variable(message: Any) -> str | None:
    """The name that ERA5's NetCDF would give this field, if it is one that we read."""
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


def open_grib(path: Path, name: str) -> list[xr.Dataset]:
    """The file's wind, temperature and pressure, in a dataset for each set of times."""
    found: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    grids: dict[str, dict[str, Any]] = {}
    relative = 0
    try:
        with path.open("rb") as stream, _lock:
            while (message := eccodes.codes_grib_new_from_file(stream)) is not None:
                try:
                    if variable := _variable(message):
                        keys = ("validityDate", "validityTime", "offset", "totalLength")
                        date, clock, *span = (int(eccodes.codes_get(message, key)) for key in keys)
                        found[variable].append((date * 10_000 + clock, span[0], span[1]))
                        if (grid := eccodes.codes_get(message, "md5GridSection")) not in grids:
                            grids[grid] = _coordinates(message, name)
                        if variable[0] == "u" and len(found[variable]) == 1:
                            relative = eccodes.codes_get(message, "uvRelativeToGrid")
                finally:
                    eccodes.codes_release(message)
    except eccodes.CodesInternalError as error:
        raise _damaged(name, error) from None
    if len({(c["latitude"][1].tobytes(), c["longitude"][1].tobytes()) for c in grids.values()}) > 1:
        raise ShamalError(f"{name}: it holds more than one grid. Download each to its own file.")
    datasets: dict[bytes, xr.Dataset] = {}
    for variable, messages in found.items():
        table = np.array(messages)
        times = pd.to_datetime(table[:, 0].astype(str), format="%Y%m%d%H%M")
        empty = xr.Dataset(coords=next(iter(grids.values())) | {"time": times})
        dataset = datasets.setdefault(table[:, 0].tobytes(), empty)
        array = _Messages(
            path.resolve(), table[:, 1:], (dataset.sizes["y"], dataset.sizes["x"]), name
        )
        units = {"t2m": "K", "sp": "Pa"}.get(variable, "m s-1")
        attributes = {"units": units, "GRIB_uvRelativeToGrid": relative}
        dataset[variable] = (("time", "y", "x"), indexing.LazilyIndexedArray(array), attributes)
    return list(datasets.values())
