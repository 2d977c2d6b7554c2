"""The removal of impossible speeds from a series that gets no other check."""

import numpy as np
import xarray as xr
from numpy import ndarray as Array

from shamal.core.conventions import HIGHEST_SPEED
from shamal.core.errors import notify
from shamal.core.provenance import source_of
from shamal.wind.quality.records import is_impossible

_COMPONENTS = ("eastward_wind", "northward_wind")
_TASK = "possible-wind"


def without_impossible(series: xr.Dataset) -> xr.Dataset:
    """Blank the speeds below 0 and above 75 m/s. Lazy data stay lazy, and get no notice."""
    names = ("wind_speed",) if "wind_speed" in series else _COMPONENTS
    wind = [series[name] for name in names]
    if any(own.chunks for own in wind):
        # The name of the dask array shows that this was done, and changes with any later edit.
        if all(own.chunks and own.data.name.startswith(_TASK) for own in wind):
            return series
        return series.assign(_lazily_blanked(names, wind))
    arrays = [own.values for own in wind]
    if all(_is_plainly_possible(array, len(arrays)) for array in arrays):
        return series
    wind = list(xr.broadcast(*wind))
    impossible = wind[0].copy(data=_impossible(*(own.values for own in wind)))
    if count := int(impossible.sum()):
        warn_of_impossible(source_of(series, "The series"), count, impossible.size)
    return series.assign({name: series[name].where(~impossible) for name in names})


def warn_of_impossible(name: str, count: int, total: float) -> None:
    notify(
        f"{name}: left out {count:,} impossible speeds, which are below 0 or above "
        f"{HIGHEST_SPEED:g} m/s.",
        "quality",
        subject=name,
        effect=count / total,
    )


def _is_plainly_possible(values: Array, components: int) -> bool:
    """Decide from the lowest and the highest value, which needs no copy of a large array."""
    limit = HIGHEST_SPEED / np.sqrt(components)
    lowest = 0 if components == 1 else -limit
    return not values.size or not (
        np.fmin.reduce(values, None) < lowest or np.fmax.reduce(values, None) > limit
    )


def _impossible(*wind: Array) -> Array:
    return is_impossible(wind[0] if len(wind) == 1 else np.hypot(*wind))


def _blanked(values: Array, *wind: Array) -> Array:
    if all(_is_plainly_possible(own, len(wind)) for own in wind):
        return values
    return np.where(_impossible(*wind), np.nan, values)


def _lazily_blanked(names: tuple[str, ...], wind: list[xr.DataArray]) -> dict[str, xr.DataArray]:
    from dask.array import map_blocks

    floats = [own.astype(np.result_type(own.dtype, "float32")) for own in xr.broadcast(*wind)]
    unified = xr.Dataset(dict(zip(names, floats, strict=True))).chunk().unify_chunks()
    wind = [unified[name] for name in names]
    arrays = [own.data for own in wind]
    return {
        name: own.copy(data=map_blocks(_blanked, own.data, *arrays, token=_TASK, dtype=own.dtype))
        for name, own in zip(names, wind, strict=True)
    }
