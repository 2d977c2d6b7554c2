"""The folder that `shamal atlas` writes."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xarray as xr

from shamal.atlas.metadata import main_height, recorded
from shamal.atlas.potential.totals import Potential, farm_settings, potential as potential_of
from shamal.core.config.publishing import OutputSettings
from shamal.core.errors import ShamalError
from shamal.plots.maps.captions import basis_of
from shamal.reports.atlas.geopackage import vector_layers, write_geopackage
from shamal.reports.atlas.maps import write_maps
from shamal.reports.atlas.national import write_national
from shamal.reports.atlas.qgis import write_project
from shamal.reports.web.page import write_page
from shamal.writers.geotiff import write_geotiffs
from shamal.writers.netcdf import save
from shamal.writers.projection import Projection, bounds_of, choose_crs
from shamal.writers.staging import staged_folder
from shamal.writers.wrg import write_wrgs


def write_atlas(
    atlas: xr.Dataset,
    folder: str | os.PathLike[str],
    *,
    potential: dict[str, Any] | None = None,
    **settings: Any,
) -> None:
    """Write the files of `shamal atlas`. Other files in the folder stay.

    The settings are `language` ("en" or "ar"), `crs` (such as "utm38n" or 32638) and `wrg`
    (True, or heights). `potential` holds settings of `shamal.potential`.
    """
    output = OutputSettings.parse(settings, "shamal.write_atlas")
    publish(atlas, Path(folder), output, potential or {}, ())


def _in_order(atlas: xr.Dataset) -> xr.Dataset:
    """An atlas as the writers expect it, whatever a user has cut from it."""
    if not (isinstance(atlas, xr.Dataset) and "shamal_validation" in atlas.attrs):
        raise ShamalError("Expected an atlas, as shamal.build_atlas gives it or atlas.nc holds it.")
    atlas = atlas.compute()
    needed = ("wind_speed", "wind_speed_low", "wind_speed_high", "power_density", "power_class")
    if missing := [name for name in (*needed, "elevation", "height") if name not in atlas]:
        raise ShamalError(f"The atlas lacks {', '.join(missing)}. Write it with all its layers.")
    if "height" not in atlas.dims or ("turbine" in atlas.coords and "turbine" not in atlas.dims):
        raise ShamalError("The atlas has lost a dimension. Select with lists, as in height=[100].")
    for axis in ("lat", "lon"):
        if atlas.sizes.get(axis, 1) < 2:
            raise ShamalError("An atlas needs two cells or more each way. Select a larger part.")
        if not atlas.indexes[axis].is_monotonic_increasing:
            atlas = atlas.sortby(axis)
    return atlas


def publish(
    atlas: xr.Dataset,
    folder: Path,
    output: OutputSettings,
    farms: dict[str, Any],
    inputs: Iterable[Path],
) -> Potential:
    """Write the folder, never over one of the `inputs`, and give the national figures."""
    atlas = _in_order(atlas)
    projection = Projection.of(atlas, choose_crs(output.crs, bounds_of(atlas)))
    settings = recorded(atlas, "settings")
    if farms:
        # So that the tables can be made again from atlas.nc alone.
        used = farm_settings(atlas, farms).model_dump()
        settings["potential"] = settings.get("potential", {}) | used
        atlas = atlas.assign_attrs(shamal_settings=json.dumps(settings))
    figures, basis = potential_of(atlas), basis_of(atlas)
    provenance = {"source": atlas.source, "inputs": recorded(atlas, "inputs"), "settings": settings}
    with staged_folder(folder, "atlas", inputs) as staged:
        if output.wrg:
            heights = [main_height(atlas)] if output.wrg is True else output.wrg
            write_wrgs(atlas, staged / "wrg", heights, projection.crs)
        save(atlas, staged / "atlas.nc")
        text = json.dumps(recorded(atlas, "validation") | provenance, indent=1, ensure_ascii=False)
        (staged / "validation.json").write_text(text + "\n", "utf-8")
        rasters = write_geotiffs(atlas, staged / "geotiff", projection)
        vectors = vector_layers(atlas, figures, projection.crs)
        write_geopackage(atlas, vectors, staged / "atlas.gpkg")
        write_project(atlas, figures, rasters, vectors, projection, basis, staged / "atlas.qgz")
        write_national(atlas, figures, staged, basis)
        write_maps(atlas, staged, output.language, figures)
        write_page(atlas, staged / "index.html", output.language, figures)
    return figures
