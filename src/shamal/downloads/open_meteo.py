"""ERA5 without an account, from Open-Meteo's open data on AWS. Each year becomes a NetCDF file.

The store has a folder for each variable. Older years are single files, `year_2010.om`. Later hours
are in files of equal length, `chunk_904.om`, which are counted from 1970. A file holds the whole
globe along latitude, longitude and time, and starts at 90 S, 180 W. Only the region's cells are
transferred.
"""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np

from shamal.core.conventions import HOUR, ZERO_CELSIUS
from shamal.core.errors import ShamalError, option
from shamal.downloads.cds import CELL, FINAL, era5_years
from shamal.downloads.connection import (
    THREADS,
    Connection,
    DownloadError,
    NotOnServerError,
    RemoteFile,
)
from shamal.downloads.credits import credit_for
from shamal.downloads.orders import Item, Order, Plan, period
from shamal.readers.grids.opening import require_extra

META = "static/meta.json"
ENDING = "_open-meteo.nc"
"""The end of the name of each file from this route."""
_ROWS, _COLUMNS = 721, 1440
_MOST_CELLS = 40_000
"""A square of 50 degrees. One variable of one year then takes 700 MB of memory."""
_ROWS_PER_TASK = 4
_BYTES_PER_VALUE = 0.7
_STEP, _FILL = 0.01, -32768
"""The packing of the NetCDF files. The store itself has steps of 0.05 or 0.1."""
_MOST_MISSING = 0.05
_LONGEST_AHEAD = 2**21
"""Bytes."""


class _Variable(NamedTuple):
    folder: str
    long_name: str
    units: str
    limit: float
    """The largest possible magnitude of a stored value."""
    offset: float = 0.0


_VARIABLES = {
    f"{part}{height}": _Variable(
        f"wind_{part}_component_{height}m",
        f"{height} metre {part.upper()} wind component",
        "m s**-1",
        120,
    )
    for height in (10, 100)
    for part in "uv"
} | {"t2m": _Variable("temperature_2m", "2 metre temperature", "K", 100, ZERO_CELSIUS)}


@dataclass(frozen=True)
class _Cells:
    """Rows and columns of the global grid."""

    rows: range
    columns: range

    @classmethod
    def of(cls, order: Order) -> "_Cells":
        west, south, east, north = order.bounds if order.point else order.box(CELL)
        first_row, last_row = (round((lat + 90) / CELL) for lat in (south, north))
        first, last = (round((lon + 180) / CELL) for lon in (west, east))
        if order.point:
            first = last = first % _COLUMNS
        return cls(range(first_row, last_row + 1), range(first, min(last + 1, _COLUMNS)))

    def __len__(self) -> int:
        return len(self.rows) * len(self.columns)


class _Segment(NamedTuple):
    """A file of the store, and the hours that it holds, counted from 1970."""

    file: RemoteFile
    hours: range


class _ReadAhead:
    """The two methods of an fsspec file system through which the store's library reads a file.

    The library asks for one chunk at a time. The `run` chunks of a row lie side by side in the
    file, so they are fetched with one request, whose length is estimated from the first.
    """

    def __init__(self, file: RemoteFile) -> None:
        self.run = 1
        self._file = file
        self._held = (0, b"")

    def size(self, path: str) -> int:
        return self._file.size

    def cat_file(self, path: str, start: int, end: int) -> bytes:
        first, held = self._held
        if not first <= start <= end <= first + len(held):
            # If the estimate was too short, only a few chunks of the row are left.
            is_rest = first <= start <= first + len(held)
            chunks = math.ceil(self.run / 4) if is_rest else self.run
            length = min(round((end - start) * (1 + 1.1 * (chunks - 1))), _LONGEST_AHEAD)
            first, held = self._held = start, self._file.read(start, max(end, start + length))
        return held[start - first : end - first]


def plan(order: Order) -> Plan:
    """List a file for each year, with the cells of the region or the cell of the point."""
    require_extra("omfiles", "fetch", "ERA5 without an account")
    order.keep_to_one_area("ERA5")
    years, cells = era5_years(order), _Cells.of(order)
    if len(cells) > _MOST_CELLS:
        raise ShamalError(
            f"The region covers {len(cells):,} cells of ERA5, over the limit of {_MOST_CELLS:,}. "
            f"Choose a smaller {option('region')}."
        )
    # The store packs six columns together, and they can only be transferred together.
    values = len(cells.rows) * (len(cells.columns) + 5) * 8766 * len(_VARIABLES)
    items = [
        Item(
            f"ERA5_{order.area}_{year}{ENDING}",
            partial(_write_year, order.address("open_meteo"), cells, year),
            values * _BYTES_PER_VALUE,
            settled=date(year, 12, 31) + FINAL,
        )
        for year in years
    ]
    return Plan(f"ERA5 for {period(years)} from Open-Meteo", order.folder, items)


def _hour_of(year: int) -> int:
    return (date(year, 1, 1) - date(1970, 1, 1)).days * 24


def _layout(connection: Connection, server: str) -> tuple[int, int]:
    """Read the hours in a chunk file, and the hour at which the store ends."""
    text, _ = connection.head(f"{server}/{META}", 2**16)
    try:
        meta = json.loads(text)
        if meta["temporal_resolution_seconds"] == HOUR and meta["chunk_time_length"] > 0:
            return int(meta["chunk_time_length"]), int(meta["data_end_time"] // HOUR)
    except (ValueError, KeyError, TypeError):
        pass
    raise DownloadError(f"{server}/{META} does not describe an hourly store")


def _write_year(server: str, cells: _Cells, year: int, connection: Connection, path: Path) -> None:
    chunk_length, end = _layout(connection, server)
    hours = range(_hour_of(year), min(_hour_of(year + 1), end))
    if not hours:
        raise DownloadError(f"the store ends before {year}")
    pool = ThreadPoolExecutor(THREADS)
    try:
        with netCDF4.Dataset(path, "w") as file:
            _write_axes(file, cells, hours)
            for name, variable in _VARIABLES.items():
                folder = f"{server}/{variable.folder}"
                segments = _segments(connection, pool, folder, year, hours, chunk_length)
                _write_variable(file, name, _read_packed(pool, segments, cells, hours, variable))
    except BaseException as error:
        path.unlink(missing_ok=True)
        if isinstance(error, DownloadError):
            # Each request has had its retries, so the whole year is not tried again.
            raise DownloadError(str(error)) from None
        if isinstance(error, RuntimeError):  # The NetCDF library's error for a full disk.
            raise OSError(str(error)) from None
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _segments(
    connection: Connection,
    pool: ThreadPoolExecutor,
    folder: str,
    year: int,
    hours: range,
    chunk_length: int,
) -> list[_Segment]:
    """Open the file of the year if the store has one, and else the chunk files of that year."""
    with suppress(NotOnServerError):
        file = RemoteFile(connection, f"{folder}/year_{year}.om")
        return [_Segment(file, range(_hour_of(year), _hour_of(year + 1)))]

    def open_chunk(number: int) -> _Segment:
        url = f"{folder}/chunk_{number}.om"
        try:
            file = RemoteFile(connection, url)
        except NotOnServerError:
            raise DownloadError(f"the server has neither year_{year}.om nor {url}") from None
        return _Segment(file, range(number * chunk_length, (number + 1) * chunk_length))

    numbers = range(hours[0] // chunk_length, hours[-1] // chunk_length + 1)
    return list(pool.map(open_chunk, numbers))


def _read_packed(
    pool: ThreadPoolExecutor,
    segments: list[_Segment],
    cells: _Cells,
    hours: range,
    variable: _Variable,
) -> np.ndarray:
    """Read one variable as packed integers along time, latitude and longitude."""
    packed = np.empty((len(hours), len(cells.rows), len(cells.columns)), "int16")
    # Each row costs a request or two, and the time goes into waiting for the replies.
    step = _ROWS_PER_TASK if len(segments) == 1 else len(cells.rows)

    def fill(segment: _Segment, row: int) -> None:
        start, stop = max(hours.start, segment.hours.start), min(hours.stop, segment.hours.stop)
        band = _Cells(cells.rows[row : row + step], cells.columns)
        values = _read(segment, band, slice(start - segment.hours[0], stop - segment.hours[0]))
        if (np.abs(values) > variable.limit).any():
            raise DownloadError(f"{segment.file.url} holds impossible values")
        integers = np.where(np.isnan(values), _FILL, np.rint(values / _STEP))
        times = slice(start - hours.start, stop - hours.start)
        packed[times, row : row + step] = integers.transpose(2, 0, 1)

    rows = range(0, len(cells.rows), step)
    for task in [pool.submit(fill, segment, row) for segment in segments for row in rows]:
        task.result()
    if (missing := (packed == _FILL).mean()) > _MOST_MISSING:
        raise DownloadError(f"{missing:.0%} of {variable.folder} is missing in the store")
    return packed


def _read(segment: _Segment, cells: _Cells, times: slice) -> np.ndarray:
    """Read values along latitude, longitude and time."""
    from omfiles import OmFileReader

    file, rows, columns = segment.file, cells.rows, cells.columns
    source = _ReadAhead(file)
    try:
        with OmFileReader.from_fsspec(source, file.url) as reader:
            shape = tuple(reader.shape)
            width, length = (1, 1, *reader.chunks)[-2:]
            across = columns[-1] // width - columns[0] // width + 1
            source.run = across * math.ceil(shape[-1] / length)
            if shape == (_ROWS, _COLUMNS, len(segment.hours)):
                return reader[rows.start : rows.stop, columns.start : columns.stop, times]
            # Files in the format of before 2025 have one axis for all places.
            if shape == (_ROWS * _COLUMNS, len(segment.hours)):
                starts = (row * _COLUMNS + columns.start for row in rows)
                return np.stack([reader[start : start + len(columns), times] for start in starts])
    except (ValueError, RuntimeError, OSError) as error:
        raise file.failure or DownloadError(f"{file.url} cannot be decoded ({error})") from None
    raise DownloadError(f"{file.url} has the shape {shape}, which is not that of ERA5")


def _write_axes(file: netCDF4.Dataset, cells: _Cells, hours: range) -> None:
    axes = {
        "time": (np.array(hours, "int32"), "hours since 1970-01-01 00:00:00"),
        "latitude": (np.array(cells.rows) * CELL - 90, "degrees_north"),
        "longitude": (np.array(cells.columns) * CELL - 180, "degrees_east"),
    }
    for name, (values, units) in axes.items():
        file.createDimension(name, len(values))
        axis = file.createVariable(name, values.dtype, [name])
        axis.setncatts({"standard_name": name, "units": units})
        axis[:] = values
    file.setncatts(
        {
            "Conventions": "CF-1.8",
            "title": "ERA5 hourly data on single levels, from Open-Meteo's open data",
            "license": " ".join(credit_for(source).text for source in ("ERA5", "Open-Meteo")),
        }
    )


def _write_variable(file: netCDF4.Dataset, name: str, packed: np.ndarray) -> None:
    variable = _VARIABLES[name]
    times = int(np.clip(2**20 // packed[0].size, 1, len(packed)))
    stored = file.createVariable(
        name,
        "i2",
        ("time", "latitude", "longitude"),
        compression="zlib",
        complevel=1,
        chunksizes=(times, *packed.shape[1:]),
        fill_value=_FILL,
    )
    stored.setncatts({"long_name": variable.long_name, "units": variable.units})
    stored.setncatts({"scale_factor": np.float32(_STEP), "add_offset": np.float32(variable.offset)})
    stored.set_auto_maskandscale(False)
    stored[:] = packed
