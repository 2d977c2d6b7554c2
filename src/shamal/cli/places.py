"""The wind that `shamal energy`, `match` and `suitability` work on."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import xarray as xr

from shamal.atlas.terrain import shipped_elevation
from shamal.cli.settings import merged
from shamal.core.config import Config
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify
from shamal.energy.places import cells_at
from shamal.readers import read
from shamal.readers.files import expand
from shamal.readers.gis.farm_layout import read_layout
from shamal.readers.grids.axes import as_site
from shamal.readers.memory import require_series
from shamal.readers.stations.sites import read_sites
from shamal.writers.staging import check_writable


def load_wind(config: Config, arguments: Namespace) -> tuple[xr.Dataset, list[Path]]:
    """The sites or the grid that the flags name, and the files that were read for them."""
    options, layout = merged(config.read, arguments), getattr(arguments, "layout", None)
    if bool(arguments.files) == (arguments.weibull is not None):
        raise ShamalError(
            "Give the wind: station files, an atlas or a reanalysis; or else --weibull SCALE,SHAPE."
        )
    if arguments.out:
        check_writable(arguments.out)
    paths = expand(arguments.files) if arguments.files else []
    inputs = [*paths, *filter(None, (options["sites"], layout, arguments.config))]
    if not paths:
        return _typed_in(arguments.weibull, options), inputs
    data = read_wind(paths, options)
    if not {"weibull_scale", "sector_counts"} & set(data.data_vars):
        require_series(data)
    if is_grid(data) and (points := _points(options, layout)):
        data = cells_at(data, points)
    elif options["at"] and "time" not in data.dims:
        raise ShamalError(f"{paths[0]}: --at picks a point of a grid, which this is not. Omit it.")
    if "roughness_length" in data.dims:
        names = [f"{data.site.item()}, roughness {z:g} m" for z in data.roughness_length.values]
        data = data.drop_vars("site").rename(roughness_length="site").assign_coords(site=names)
    if "weibull_scale" in data and (by := {"month", "hour"} & set(data.weibull_scale.dims)):
        raise ShamalError(f"{paths[0]}: it is fitted by {by.pop()}. Give a fit of the whole year.")
    return with_elevation(data), inputs


def read_wind(paths: list[Path], options: dict[str, Any]) -> xr.Dataset:
    """A grid of one cell, as the download of a point gives, is a site."""
    data = read(paths, **options)
    if is_grid(data) and "time" in data.dims and data.lat.size * data.lon.size == 1:
        return as_site(data, paths[0].name, (data.lat.item(), data.lon.item()))
    return data


def _points(options: dict[str, Any], layout: Path | None) -> list[tuple[str, float, float]]:
    if options["at"]:
        lat, lon = options["at"]
        return [(f"{lat:g}, {lon:g}", lat, lon)]
    if options["sites"]:
        sites = read_sites(options["sites"], options["encoding"])
        for site in sites:
            site.check(options["sites"])
        return [(site.name, site.lat, site.lon) for site in sites]
    if layout and "lat" in (farm := read_layout(layout, 1)):
        return [(layout.stem, farm.lat.median(), farm.lon.median())]
    return []


def _typed_in(weibull: tuple[float, float], options: dict[str, Any]) -> xr.Dataset:
    scale, shape = weibull
    if not (0.5 <= scale <= 30 and 0.5 <= shape <= 10) or options["units"] not in (None, "m/s"):
        raise ShamalError("--weibull takes a scale of 0.5 to 30 m/s, and a shape of 0.5 to 10.")
    if options["height"] is None:
        raise ShamalError("Say with --height at how many metres above the ground --weibull holds.")
    if shape > max(scale, 3.5):
        notify(f"A shape of {shape:g} is rare in wind. --weibull takes the scale first, in m/s.")
    coords = {"site": f"Weibull {scale:g}, {shape:g}", "height": options["height"]}
    return xr.Dataset({"weibull_scale": scale, "weibull_shape": shape}, coords)


def with_elevation(data: xr.Dataset) -> xr.Dataset:
    """Sites in and near Iraq that give no elevation take the map's, for their air density."""
    if "lat" not in data.coords or data.lat.dims != ("site",) or "elevation" in data.data_vars:
        return data
    mapped = data.lat.copy(data=[*map(shipped_elevation, data.lat.values, data.lon.values)])
    return data.assign_coords(
        elevation=data.coords.get("elevation", mapped).fillna(mapped).variable
    )
