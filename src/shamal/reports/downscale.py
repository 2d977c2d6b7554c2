"""The tables and files of a downscaled climate."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import rioxarray  # noqa: F401
import xarray as xr

from shamal.core.conventions import STANDARD_AIR_DENSITY, is_grid
from shamal.core.version import __version__
from shamal.terrain.area import Area
from shamal.terrain.downscaling import standard_table
from shamal.terrain.generalising import source_places
from shamal.terrain.sector_wind import SectorWind, weighted_mean
from shamal.wind.density import site_density
from shamal.writers.csv_file import write_csv
from shamal.writers.netcdf import save
from shamal.writers.staging import safe_name
from shamal.writers.wasp import write_climate_tab, write_lib
from shamal.writers.wrg import Resource, write_rsf, write_wrg

_BY = f"by Shamal {__version__}"
_SECTOR_COLUMNS = (
    *("sector_frequency", "weibull_scale", "weibull_shape", "orographic_speedup"),
    *("orographic_turning", "roughness_speedup", "mesoscale_roughness", "rix"),
)
_LAYERS = ("mean_speed", "standard_power_density", "flow_uncertainty")


def _levels(climate: xr.Dataset) -> list[xr.Dataset]:
    if "height" not in climate.dims:
        return [climate]
    return [climate.sel(height=height) for height in climate.height.values]


def _wind_of(level: xr.Dataset) -> SectorWind:
    return SectorWind.of(level, source_places(level)).with_calms_included()


def _power_density(level: xr.Dataset) -> np.ndarray:
    """Return W/m2 in the air of the source if that is known, or else in the standard atmosphere."""
    density = level.get("air_density", site_density(level, level.height).values)
    return (level.standard_power_density * density / STANDARD_AIR_DENSITY).values


def point_table(climate: xr.Dataset) -> pd.DataFrame:
    """Return a row for each point and height, in the order of the points.

    The Weibull parameters are those of all directions, with the calms included.
    """
    tables = []
    for level in _levels(climate):
        wind = _wind_of(level)
        whole = wind.of_all_directions()
        columns = {name: level[name].values for name in ("site", "lat", "lon", "height")}
        columns |= {
            "elevation": level.elevation.values,
            "mean_speed": level.mean_speed.values,
            "weibull_scale": whole.scale.ravel(),
            "weibull_shape": whole.shape.ravel(),
            "power_density": _power_density(level),
            "standard_power_density": level.standard_power_density.values,
            "prevailing_direction": level.sector_frequency.idxmax("sector").values,
        }
        for name in ("orographic_speedup", "roughness_speedup"):
            by_sector = level[name].transpose("sector", "site").values
            columns[name] = weighted_mean(by_sector, wind.frequency).ravel()
        columns["rix"] = level.rix.mean("sector").values
        columns |= {name: level[name].values for name in ("delta_rix", "flow_uncertainty")}
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)


def area_table(grid: xr.Dataset) -> pd.DataFrame:
    """Return a row for each height: the range of the mean speed, and its highest cell."""
    rows = []
    for level in _levels(grid):
        speed = level.mean_speed
        best = speed.isel(speed.argmax(...))
        row = {"height": level.height, "cells": speed.count(), "lowest_speed": speed.min()}
        row |= {"mean_speed": speed.mean(), "highest_speed": best}
        row |= {"highest_lat": best.lat, "highest_lon": best.lon}
        rows.append({name: value.item() for name, value in row.items()})
    return pd.DataFrame(rows)


def write_points(climate: xr.Dataset, crs: pyproj.CRS, folder: Path) -> None:
    """Write the climate of some points as NetCDF, as tables and as WAsP's files."""
    save(climate, folder / "climate.nc")
    write_csv(point_table(climate), folder / "points.csv")
    order = [dim for dim in ("site", "height", "sector") if dim in climate.dims]
    sectors = climate[list(_SECTOR_COLUMNS)].to_dataframe(order).reset_index()
    write_csv(sectors[["site", "height", "sector", *_SECTOR_COLUMNS]], folder / "sectors.csv")
    names = [str(name) for name in climate.site.values]
    to_metres = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    x, y = to_metres.transform(climate.lon.values, climate.lat.values)
    for level in _levels(climate):
        for index, (name, stem) in enumerate(zip(names, _file_names(names), strict=True)):
            point = level.isel(site=index)
            path = folder / f"{stem}_{float(point.height):g}m.tab"
            write_climate_tab(point, path, f"{name}, downscaled {_BY}")
        if not level.height.ndim:
            path = folder / f"wind_{float(level.height):g}m.rsf"
            write_rsf(_resource(level, x, y), float(level.height), names, crs, path)


def _file_names(names: list[str]) -> list[str]:
    """Return names that are safe, and distinct even where the system ignores case."""
    stems = [safe_name(name) for name in names]
    if len({stem.casefold() for stem in stems}) == len(stems):
        return stems
    return [f"{number}_{stem}" for number, stem in enumerate(stems, start=1)]


def _resource(level: xr.Dataset, x: np.ndarray, y: np.ndarray) -> Resource:
    wind = _wind_of(level)
    whole = wind.of_all_directions()
    totals = level.elevation.values, whole.scale.ravel(), whole.shape.ravel(), _power_density(level)
    return Resource(x, y, *totals, wind.frequency[0], wind.scale[0], wind.shape[0])


def write_area(grid: xr.Dataset, climate: xr.Dataset, area: Area, folder: Path) -> None:
    """Write a grid as NetCDF and GeoTIFFs, and a .wrg from the `climate` at the area's points."""
    save(grid, folder / "climate.nc")
    _write_geotiff(grid.rix.mean("sector", keep_attrs=True), folder / "rix.tif")
    for level in _levels(grid):
        for name in _LAYERS:
            _write_geotiff(level[name], folder / f"{name}_{float(level.height):g}m.tif")
    if (nodes := area.resource_grid) is None:
        return
    x, y = (axis.ravel() for axis in np.meshgrid(nodes.x.centres, nodes.y.centres))
    for level in _levels(area.at_resource_grid(climate)):
        # The grid must be full, so a point outside the region has no wind: a scale of 0.
        pairs = zip(_resource(level, x, y)[2:], (0, 0, 2, 0, 1, 0, 2), strict=True)
        whole = [
            nodes.filled(values, fill).reshape(*values.shape[:-1], -1) for values, fill in pairs
        ]
        height, shape = float(level.height), (nodes.x.size, nodes.y.size, nodes.x.step)
        write_wrg(Resource(x, y, *whole), height, shape, area.crs, folder / f"wind_{height:g}m.wrg")


def _write_geotiff(layer: xr.DataArray, path: Path) -> None:
    raster = layer.reset_coords(drop=True).rename(lat="y", lon="x").sortby("y", ascending=False)
    raster = raster.rio.write_crs(4326).rio.write_nodata(np.nan)
    raster.rio.to_raster(path, driver="COG", compress="deflate")


def write_generalised(regional: xr.Dataset, climate: xr.Dataset, folder: Path) -> None:
    """Write the generalised climate, and a .lib for each of its sites or for the points' middle."""
    save(regional, folder / "generalised.nc")
    if is_grid(regional):
        offsets = np.hypot(climate.lat - climate.lat.mean(), climate.lon - climate.lon.mean())
        middle = np.asarray(offsets).argmin()
        names, lat, lon = (
            ["generalised"],
            climate.lat.values[[middle]],
            climate.lon.values[[middle]],
        )
    else:
        places = source_places(regional)
        names = [str(name) for name in places.names] if places.has_names else ["generalised"]
        lat, lon = places.lat, places.lon
    for name, stem, *position in zip(names, _file_names(names), lat, lon, strict=False):
        table = standard_table(regional, *position)
        write_lib(table, folder / f"{stem}.lib", f"{name}, generalised {_BY}")
