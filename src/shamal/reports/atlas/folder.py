"""The folder that `shamal atlas` writes."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xarray as xr

from shamal.atlas.metadata import main_height, recorded
from shamal.atlas.potential.land import whole_atlas
from shamal.atlas.potential.totals import Potential, potential as potential_of
from shamal.atlas.record import with_settings
from shamal.core.config.publishing import OutputSettings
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


def publish(
    atlas: xr.Dataset,
    folder: Path,
    output: OutputSettings,
    farms: dict[str, Any],
    inputs: Iterable[Path],
    gwa: Path | None = None,
) -> Potential:
    """Write the folder, never over one of the `inputs`, and give the national figures."""
    atlas = whole_atlas(atlas).compute()
    projection = Projection.of(atlas, choose_crs(output.crs, bounds_of(atlas)))
    figures, basis = potential_of(atlas, **farms), basis_of(atlas)
    atlas = with_settings(atlas, potential=figures.settings["potential"])
    settings = recorded(atlas, "settings")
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
