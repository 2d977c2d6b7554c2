"""Speed and direction by height, from the fields of a grid."""

from functools import reduce

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.errors import ShamalError, notify, option, some
from shamal.kernels import polar
from shamal.readers.grids.variables import DEVIATION, DIRECTION, EAST, NORTH, SPEED, WIND

Key = tuple[str, float | None]
"""A quantity and its height."""
Fields = dict[Key, xr.DataArray]
Turns = dict[float | None, xr.DataArray | None]
"""By height, the radians from true north to the axis of components that follow a curved grid."""
_Level = dict[str, xr.DataArray]


def at_times(values: xr.DataArray, times: pd.Index) -> xr.DataArray:
    return values if values.indexes["time"].equals(times) else values.reindex(time=times)


def wind_by_height(fields: Fields, turns: Turns, source: str, variables: list[str]) -> xr.Dataset:
    """Stack speed and direction by height. The components stay if every height has them."""
    heights = sorted({z for quantity, z in fields if z and quantity in (EAST, NORTH, SPEED)})
    if not heights:
        raise ShamalError(
            f"{source}: no wind near the ground among the variables "
            f"({some(variables, 10) or 'none'}). Gusts, maxima and pressure levels are not "
            "read. If the mean wind is there, name it, as in "
            f"{option('columns', {'u@10': 'NAME', 'v@10': 'NAME'})} or "
            f"{option('columns', {'speed@100': 'NAME'})}, or download the u and v components."
        )
    indexes = (values.indexes["time"] for key, values in fields.items() if key[0] in WIND)
    times = reduce(lambda joined, index: joined.union(index), indexes)
    levels = [_level(fields, height, times, turns.get(height), source) for height in heights]
    components = all(EAST in level for level in levels)
    if not components:
        levels = [level | _polar(level) if EAST in level else level for level in levels]
    quantities = [EAST, NORTH] if components else [SPEED, DIRECTION]
    if any(DEVIATION in level for level in levels):
        quantities.append(DEVIATION)
    stacked = {quantity: _stack(levels, quantity, quantities[0]) for quantity in quantities}
    series = xr.Dataset(stacked).assign_coords(height=heights)
    return series.assign(_polar(stacked)) if components else series


def _level(
    fields: Fields, height: float, times: pd.Index, turn: xr.DataArray | None, source: str
) -> _Level:
    """Return the wind at one height, as speed and direction or as true components."""
    found = {q: at_times(fields[q, height], times) for q in WIND if (q, height) in fields}
    if short := [q for q in found if fields[q, height].sizes["time"] < len(times)]:
        notify(
            f"{source}: {some(short)} at {height:g} m lacks some times that other variables have.",
            "coverage",
            subject=source,
        )
    paired = EAST in found and NORTH in found
    if paired and turn is not None:
        east, north, cos, sin = found[EAST], found[NORTH], np.cos(turn), np.sin(turn)
        found |= {EAST: east * cos + north * sin, NORTH: north * cos - east * sin}
    if SPEED not in found:
        if not paired:
            raise ShamalError(
                f"{source}: only one wind component at {height:g} m. Add the other one."
            )
        return found
    # A mean speed is right where the speed of a mean vector is not, so it takes precedence.
    if paired and DIRECTION not in found:
        found[DIRECTION] = _polar(found)[DIRECTION]
    return {quantity: values for quantity, values in found.items() if quantity not in (EAST, NORTH)}


def _stack(levels: list[_Level], quantity: str, template: str) -> xr.DataArray:
    arrays = [own[quantity] if quantity in own else own[template] * np.nan for own in levels]
    stacked = xr.concat(arrays, "height", coords="minimal", compat="override", join="override")
    if "site" in stacked.dims:
        return stacked.transpose("time", ..., "site", "height")
    return stacked.transpose("time", "height", ...)


def _polar(wind: _Level) -> _Level:
    east, north = xr.unify_chunks(*xr.broadcast(wind[EAST], wind[NORTH]))
    functions = {SPEED: polar.speed, DIRECTION: polar.direction}
    if east.chunks or north.chunks:
        meta = np.empty((0,) * east.ndim, np.result_type(east.dtype, north.dtype))
        pair = east.data, north.data
        arrays = {name: da.map_blocks(own, *pair, meta=meta) for name, own in functions.items()}
    else:
        arrays = {name: own(east.values, north.values) for name, own in functions.items()}
    return {name: east.copy(deep=False, data=array) for name, array in arrays.items()}
