"""Gridded files to one lazy series, whichever way they split times, heights and components."""

from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import DAY, label, seconds_since_start, usual_step
from shamal.core.errors import ShamalError, notify, some
from shamal.kernels import polar
from shamal.readers import files
from shamal.readers.grids import axes
from shamal.readers.grids.stacks import open_grids
from shamal.readers.grids.variables import DIRECTION, EAST, NORTH, SPEED, WIND, Field, find_fields

CHUNK_SAMPLES = 1_200_000, 16_000_000
"""The least and the most that a chunk aims at."""
MOST_CELLS = 50_000_000

_HOURS_A_CHUNK = 744
_PLACE_DIMS = ("site", "lat", "lon", "y", "x")
Key = tuple[str, float | None]
Piece = tuple[str, xr.DataArray]
Turns = dict[float | None, xr.DataArray | None]
"""By height, the radians from true north to the axis of components that follow a curved grid."""


def read_grids(paths: list[Path], options: ReadOptions) -> xr.Dataset:
    pieces: dict[Key, list[Piece]] = defaultdict(list)
    seen: dict[str, None] = {}
    starts: dict[Path, Any] = {}
    turns: Turns = {}
    for source, dataset, own_starts in open_grids(paths):
        seen |= dict.fromkeys(map(str, dataset.data_vars))
        starts |= own_starts
        for key, values in _fields(dataset, source, options, turns).items():
            pieces[key].append((source, values))
    names = some(paths, 3)
    _check_same_grid([piece for own in pieces.values() for piece in own])
    joined = {key: _join(own) for key, own in pieces.items()}
    series = _wind(joined, turns, names, list(seen))
    for (quantity, _), values in joined.items():
        if quantity not in WIND:
            series[quantity] = _at_times(values, series.indexes["time"])
    step = usual_step(seconds_since_start(series.indexes["time"]))
    series = series.assign_coords(time_step=step, averaging_period=step if step >= DAY else np.nan)
    if step >= DAY and EAST in series:
        series.attrs["shamal_vector_mean"] = names
        notify(
            f"{names}: the components are daily or monthly means, so speeds from them are too low."
        )
    if options.at is not None and "site" not in series.dims:
        series = axes.as_site(series, names, options.at)
    series = label(series.assign_attrs(source=some(path.name for path in paths)), "series")
    # What a checkpoint needs to know that it belongs to this series.
    series.encoding = {"file_starts": starts, "read_options": options.model_dump_json()}
    return series


def _fields(
    dataset: xr.Dataset, source: str, options: ReadOptions, turns: Turns
) -> dict[Key, xr.DataArray]:
    """The lazy fields of one dataset. Its turns are added to `turns`."""
    if not find_fields(dataset, source, options):
        return {}
    dataset = axes.with_places(axes.with_time(dataset, source), source)
    if dataset.sizes["time"] == 0:
        raise ShamalError(f"{source}: it holds no times. Download it again.")
    window = axes.window(dataset, source, options)
    found = find_fields(dataset.isel(window), source, options)
    fields = {(field.quantity, field.height): field for field in found[::-1]}
    angle = axes.north_angle(dataset).isel(window, missing_dims="ignore")
    for field in fields.values():
        if field.quantity == EAST and angle.ndim:
            turn = angle if field.grid_relative else None
            if (turns.setdefault(field.height, turn) is None) != (turn is None):
                raise ShamalError(
                    f"{source}: some of the files give the wind along the grid's axes, and others "
                    "towards east and north. Read them apart."
                )
    return {key: _lazy(field, source) for key, field in fields.items()}


def _lazy(field: Field, source: str) -> xr.DataArray:
    """The field in SI units and single precision, in chunks of time, on ascending axes."""
    values = field.values
    values = values.drop_vars([c for c in values.coords if c not in ("time", *_PLACE_DIMS[:3])])
    others = [dim for dim in values.dims if dim not in ("time", "expver", *_PLACE_DIMS)]
    if "time" not in values.dims or any(values.sizes[dim] > 1 for dim in others):
        raise ShamalError(
            f"{source}: {values.name} has the dimensions {some(values.dims)}, and Shamal needs "
            "time, "
            "place and at most height. Select one member or level first."
        )
    cells = values.size // values.sizes["time"]
    if cells > MOST_CELLS:
        raise ShamalError(
            f"{source}: {cells:,} cells are over the limit of {MOST_CELLS:,}. Cut it to the region."
        )
    chunks, getter = {"time": _chunk_lengths(values, cells)}, {"getitem": partial(_read, source)}
    values = values.isel(dict.fromkeys(others, 0)).chunk(chunks, from_array_kwargs=getter)
    values = values.astype("float32")
    if "expver" in values.dims:
        # ERA5's final and preliminary data each fill the times that the other leaves empty.
        final = values.isel(expver=0)
        values = final.fillna(values.isel(expver=-1))
    if (field.factor, field.offset) != (1, 0):
        values = values * np.float32(field.factor) + np.float32(field.offset)
    if field.quantity == DIRECTION and field.offset:
        values = values % 360
    for axis in ("lat", "lon"):
        if axis in values.dims and not values.indexes[axis].is_monotonic_increasing:
            descending = values.indexes[axis].is_monotonic_decreasing
            values = (
                values.isel({axis: slice(None, None, -1)}) if descending else values.sortby(axis)
            )
    return values.transpose("time", *_PLACE_DIMS, missing_dims="ignore").drop_attrs()


def _read(source: str, array: Any, index: tuple[slice, ...]) -> np.ndarray:
    """Values are read long after the file was opened, and damage may show only then."""
    with files.reading(source):
        return np.asarray(array[index])


def _chunk_lengths(values: xr.DataArray, cells: int) -> tuple[int, ...]:
    """About a month of hours, which repays the cost of a table of counts, if the grid allows it.

    Cutting through the file's own chunks would decompress each several times.
    """
    wanted = int(np.clip(_HOURS_A_CHUNK * cells, *CHUNK_SAMPLES)) // cells
    breaks = values.encoding.get("time_breaks")
    if breaks is None:
        stored = values.encoding.get("preferred_chunks") or {}
        length = stored.get("time") or stored.get("valid_time") or 1
        breaks = np.append(np.arange(0, values.sizes["time"], length), values.sizes["time"])
    chosen = [0]
    while chosen[-1] < len(breaks) - 1:
        within = np.searchsorted(breaks, breaks[chosen[-1]] + wanted, "right") - 1
        chosen.append(max(int(within), chosen[-1] + 1))
    return tuple(np.diff(breaks[chosen]).tolist())


def _check_same_grid(pieces: list[Piece]) -> None:
    for source, values in pieces[1:]:
        first = pieces[0][1]
        same = all(
            values[a].shape == first[a].shape
            and np.allclose(values[a], first[a], rtol=0, atol=1e-3)
            for a in ("lat", "lon")
        )
        if not same:
            raise ShamalError(
                f"{source} is on another grid than {pieces[0][0]}. Download both for the same area "
                "and spacing, or read them apart."
            )
        if type(values.indexes["time"]) is not type(first.indexes["time"]):
            raise ShamalError(
                f"{source} has another calendar than {pieces[0][0]}. Read them apart."
            )


def _join(pieces: list[Piece]) -> xr.DataArray:
    """One field along time, in order, with each time once."""
    pieces = sorted(pieces, key=lambda piece: piece[1].indexes["time"].min())
    arrays = [values for _, values in pieces]
    joined = xr.concat(arrays, "time", coords="minimal", compat="override", join="override")
    repeated = joined.indexes["time"].duplicated()
    if repeated.any():
        owners = np.repeat([source for source, _ in pieces], [a.sizes["time"] for a in arrays])
        notify(
            f"{some(dict.fromkeys(owners[repeated]))}: {repeated.sum():,} times were already read "
            "from this or an earlier file, and count once."
        )
        joined = joined.isel(time=~repeated)
    return joined if joined.indexes["time"].is_monotonic_increasing else joined.sortby("time")


def _at_times(values: xr.DataArray, times: Any) -> xr.DataArray:
    return values if values.indexes["time"].equals(times) else values.reindex(time=times)


def _wind(fields: dict[Key, xr.DataArray], turns: Turns, names: str, seen: list[str]) -> xr.Dataset:
    """Speed and direction by height, and the components too if every height has them."""
    heights = sorted({height for quantity, height in fields if height and quantity != DIRECTION})
    if not heights:
        raise ShamalError(
            f"{names}: no wind near the ground among the variables ({some(seen, 10) or 'none'}). "
            "Download the u and v components at 10 m or 100 m."
        )
    times = None
    for (quantity, _), values in fields.items():
        if quantity in WIND:
            times = values.indexes["time"] if times is None else times.union(values.indexes["time"])
    by_height = []
    for height in heights:
        found = {q: _at_times(fields[q, height], times) for q in WIND if (q, height) in fields}
        if short := [q for q in found if fields[q, height].sizes["time"] < found[q].sizes["time"]]:
            notify(
                f"{names}: {some(short)} at {height:g} m lacks some times that other variables "
                "have."
            )
        if (turn := turns.get(height)) is not None and EAST in found and NORTH in found:
            east, north, cos, sin = found[EAST], found[NORTH], np.cos(turn), np.sin(turn)
            found |= {EAST: east * cos + north * sin, NORTH: north * cos - east * sin}
        if SPEED in found:
            # A mean speed is right where the speed of a mean vector is not, so it goes first.
            if DIRECTION not in found:
                paired = EAST in found and NORTH in found
                found[DIRECTION] = _polar(found)[DIRECTION] if paired else found[SPEED] * np.nan
            found = {quantity: found[quantity] for quantity in (SPEED, DIRECTION)}
        elif not (EAST in found and NORTH in found):
            raise ShamalError(
                f"{names}: only one wind component at {height:g} m. Add the file with the other."
            )
        by_height.append(found)
    components = all(EAST in found for found in by_height)
    if not components:
        by_height = [_polar(found) if EAST in found else found for found in by_height]
    stacked = {
        quantity: xr.concat(
            [found[quantity] for found in by_height],
            "height",
            coords="minimal",
            compat="override",
            join="override",
        ).transpose("time", "height", ...)
        for quantity in ((EAST, NORTH) if components else (SPEED, DIRECTION))
    }
    series = xr.Dataset(stacked).assign_coords(height=heights)
    return series.assign(_polar(series)) if components else series


def _polar(wind: Any) -> dict[str, xr.DataArray]:
    east, north = xr.unify_chunks(wind[EAST], wind[NORTH])
    meta = np.empty((0,) * east.ndim, np.result_type(east.dtype, north.dtype))
    return {
        name: east.copy(deep=False, data=da.map_blocks(function, east.data, north.data, meta=meta))
        for name, function in ((SPEED, polar.speed), (DIRECTION, polar.direction))
    }
