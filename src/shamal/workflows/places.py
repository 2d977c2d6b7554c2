"""Loading the wind of sites or of a grid, from files, from memory or from Weibull parameters."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify, option, record
from shamal.core.provenance import notices_of, source_of
from shamal.core.types import InMemory, Source
from shamal.energy.places import cells_at
from shamal.readers import read
from shamal.readers.files import expand
from shamal.readers.grids.axes import as_site
from shamal.readers.grids.options import TABLE_OPTIONS, VALUE_OPTIONS, report_unused
from shamal.readers.memory import normalise, require_series
from shamal.readers.stations.sites import read_sites
from shamal.wind.density import with_elevation
from shamal.wind.histogram.grouping import grouping_of

Point = tuple[str, float, float]
"""A name, a latitude and a longitude."""
Weibulls: TypeAlias = Sequence[float] | Mapping[str, Sequence[float]]
"""A Weibull scale and shape, or such a pair for each of several named sites."""


def input_files(*sources: object) -> list[Path]:
    """List the files behind some arguments. None and data in memory have no files."""
    files: list[Path] = []
    for source in sources:
        if isinstance(source, str | os.PathLike):
            files += expand(source)
        elif isinstance(source, list | tuple):
            files += input_files(*source)
    return files


def read_wind(source: Source, options: ReadOptions) -> xr.Dataset:
    """Read files or normalise data in memory. A grid of a single cell becomes a site."""
    given = options.model_dump(exclude_defaults=True)
    if isinstance(source, InMemory):
        data = read(source, **given) if given else normalise(source)
        name = source_of(data)
    else:
        data, name = read(source, **given), expand(source)[0].name
    if is_grid(data) and "time" in data.dims and data.lat.size * data.lon.size == 1:
        data = as_site(data, name, (data.lat.item(), data.lon.item()))
    record(notices_of(data))
    return with_elevation(data)


def load_wind(
    source: Source | None,
    options: ReadOptions,
    *,
    weibull: Weibulls | None = None,
) -> xr.Dataset:
    """Load the sites or the grid for an energy calculation.

    From a grid, the cells at `options.at` or at `options.sites` are taken.
    """
    has_source = source is not None and not (isinstance(source, list | tuple) and not source)
    if has_source == (weibull is not None):
        raise ShamalError(
            "Give the wind either as station files, an atlas or a reanalysis, or as "
            f"{option('weibull', (6.5, 2.0))} (scale and shape)."
        )
    if isinstance(weibull, Mapping):
        climates = [_weibull_climate(pair, options) for pair in weibull.values() or [()]]
        return xr.concat(climates, "site").assign_coords(site=[*map(str, weibull)])
    if weibull is not None:
        return _weibull_climate(weibull, options)
    assert source is not None
    data = read_wind(source, options)
    name = source_of(data)
    if not {"weibull_scale", "sector_counts"} & set(data.data_vars):
        require_series(data)
    if is_grid(data) and (points := _points(options)):
        data = with_elevation(cells_at(data, points))
    elif options.at and "time" not in data.dims:
        raise ShamalError(
            f"{name}: {option('at')} picks a point of a grid, which this is not. Omit it."
        )
    if "weibull_scale" in data and (by := grouping_of(data.weibull_scale)):
        raise ShamalError(f"{name}: it is fitted by {by}. Give a fit of the whole year.")
    return data


def by_roughness(data: xr.Dataset) -> xr.Dataset:
    """Make a site of each roughness length of a generalised climate."""
    if "roughness_length" not in data.dims:
        return data
    names = [f"{data.site.item()}, roughness {z:g} m" for z in data.roughness_length.values]
    return data.drop_vars("site").rename(roughness_length="site").assign_coords(site=names)


def _points(options: ReadOptions) -> list[Point]:
    if options.at:
        lat, lon = options.at
        return [(f"{lat:g}, {lon:g}", lat, lon)]
    if options.sites:
        sites = read_sites(options.sites, options.encoding)
        for site in sites:
            site.check(options.sites)
        return [(site.name, site.lat, site.lon) for site in sites]
    return []


def weibull_name(scale: float, shape: float) -> str:
    return f"Weibull {scale:g}, {shape:g}"


def _weibull_climate(weibull: Sequence[float], options: ReadOptions) -> xr.Dataset:
    is_pair = np.shape(weibull) == (2,) and np.asarray(weibull).dtype.kind in "fiu"
    is_valid = is_pair and 0.5 <= weibull[0] <= 30 and 0.5 <= weibull[1] <= 10
    if not is_valid or options.units not in (None, "m/s"):
        raise ShamalError(
            f"{option('weibull')} takes a scale of 0.5 to 30 m/s, and a shape of 0.5 to 10."
        )
    if options.height is None:
        raise ShamalError(
            f"Give the {option('height')} in metres above the ground at which "
            f"{option('weibull')} applies."
        )
    others = (*VALUE_OPTIONS, *TABLE_OPTIONS, "at", "sites", "origin")
    unused = tuple(name for name in others if name not in ("height", "units"))
    report_unused(options, unused, str(option("weibull")), "no file is read")
    scale, shape = weibull
    if shape > max(scale, 3.5):
        notify(
            f"A shape of {shape:g} is rare in wind. {option('weibull')} takes the scale first, "
            "in m/s.",
            "weibull order",
            effect=0.5,
        )
    coords = {"site": weibull_name(scale, shape), "height": options.height}
    return xr.Dataset({"weibull_scale": scale, "weibull_shape": shape}, coords)
