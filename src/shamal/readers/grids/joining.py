"""Joining the pieces of one field: periods along time, and tiles side by side."""

from functools import reduce

import numpy as np
import xarray as xr

from shamal.core.errors import ShamalError, notify, some

Piece = tuple[str, xr.DataArray]
"""The values of one field in one source, with the name of that source."""


def join(pieces: list[Piece]) -> Piece:
    """Join the pieces of one field, in the order of time and with each time once."""
    tiles: list[list[Piece]] = []
    for piece in pieces:
        _check_calendar(pieces[0], piece)
        same = next((own for own in tiles if _same_places(own[0][1], piece[1])), None)
        if same is None:
            tiles.append(same := [])
        same.append(piece)
    joined = [(own[0][0], _along_time(own)) for own in tiles]
    return joined[0] if len(joined) == 1 else _side_by_side(joined)


def check_alike(fields: list[Piece]) -> None:
    """Refuse fields that differ in their places or their calendar."""
    for field in fields[1:]:
        _check_calendar(fields[0], field)
        if not _same_places(fields[0][1], field[1]):
            raise _other_grid(fields[0], field)


def _same_places(first: xr.DataArray, second: xr.DataArray) -> bool:
    for axis in ("lat", "lon"):
        one, other = (np.asarray(own.coords.get(axis, np.nan)) for own in (first, second))
        if one.shape != other.shape or not np.allclose(one, other, 0, 1e-3, equal_nan=True):
            return False
    return True


def _check_calendar(first: Piece, second: Piece) -> None:
    if type(first[1].indexes["time"]) is not type(second[1].indexes["time"]):
        raise ShamalError(f"{second[0]} has another calendar than {first[0]}. Read them apart.")


def _other_grid(first: Piece, second: Piece) -> ShamalError:
    return ShamalError(
        f"{second[0]} is on another grid than {first[0]}. Download both with the same spacing, "
        "for the same area or for the same period, or read them apart."
    )


def _along_time(pieces: list[Piece]) -> xr.DataArray:
    pieces = sorted(pieces, key=lambda piece: piece[1].indexes["time"].min())
    arrays = [values for _, values in pieces]
    if len({tuple(own.isel(time=0).sizes.items()) for own in arrays}) > 1:
        raise ShamalError(
            f"{some(source for source, _ in pieces)} differ in their dimensions, such as the "
            "number of ensemble members. Read them apart."
        )
    joined = arrays[0]
    if len(arrays) > 1:
        joined = xr.concat(arrays, "time", coords="minimal", compat="override", join="override")
    repeated = joined.indexes["time"].duplicated()
    if repeated.any():
        owners = np.repeat([source for source, _ in pieces], [a.sizes["time"] for a in arrays])
        notify(
            f"{some(dict.fromkeys(owners[repeated]))}: {repeated.sum():,} times were already read "
            "from this or an earlier file, and count once.",
            "duplicates",
            effect=0.01,
        )
        joined = joined.isel(time=~repeated)
    return joined if joined.indexes["time"].is_monotonic_increasing else joined.sortby("time")


def _side_by_side(tiles: list[Piece]) -> Piece:
    """Make one grid of tiles that have the same times and lie on one lattice."""
    first = tiles[0]
    for tile in tiles:
        is_regular = {"lat", "lon"} <= set(tile[1].dims)
        if not (is_regular and tile[1].indexes["time"].equals(first[1].indexes["time"])):
            raise _other_grid(first, tiles[1] if tile is first else tile)
    axes = {}
    for axis in ("lat", "lon"):
        axes[axis] = np.unique(np.concatenate([values[axis] for _, values in tiles]))
        steps = np.concatenate([np.diff(axes[axis]), *(np.diff(own[axis]) for _, own in tiles)])
        if len(steps) and np.ptp(steps) > 1e-3:
            raise _other_grid(first, tiles[1])
    names = some([source for source, _ in tiles], 3)
    covered = np.zeros([len(axis) for axis in axes.values()], bool)
    for _, values in tiles:
        covered[np.ix_(*(np.isin(own, values[axis]) for axis, own in axes.items()))] = True
    if not covered.all():
        notify(f"{names}: the tiles leave {1 - covered.mean():.0%} of their box empty.", "coverage")
    mosaic = reduce(xr.DataArray.fillna, (values.reindex(axes) for _, values in tiles))
    return names, mosaic.chunk(lat=-1, lon=-1) if mosaic.chunks else mosaic
