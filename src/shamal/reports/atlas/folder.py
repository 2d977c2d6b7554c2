"""The folder that `shamal atlas` writes."""

import gc
import json
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import xarray as xr

from shamal.atlas import record
from shamal.atlas.gwa_comparison import compare_with_gwa, gwa_rasters
from shamal.atlas.metadata import main_height
from shamal.atlas.potential.land import whole_atlas
from shamal.atlas.potential.result import Potential
from shamal.atlas.potential.totals import (
    farm_settings,
    potential as potential_of,
    with_potential_settings,
)
from shamal.core.config.publishing import AccessSettings, OutputSettings
from shamal.core.memory import releasing_memory
from shamal.core.translation import words_for
from shamal.core.types import Options, PathLike
from shamal.plots.maps import captions
from shamal.readers.saved import open_stored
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

_ONLY_IN_NETCDF = ("generalised_sector_ratio", "relief", "monthly_air_temperature")
"""The inputs of later steps. They say nothing on a map that another layer does not."""


def write_atlas(
    atlas: xr.Dataset,
    folder: PathLike,
    *,
    potential: Options | None = None,
    language: Literal["en", "ar"] = "en",
    crs: str | int | None = None,
    wrg: bool | float | Sequence[float] = False,
    gwa: PathLike | None = None,
) -> None:
    """Write an atlas as a report, a workbook, maps, a web page, GIS layers and NetCDF.

    The files replace those of an earlier run only once all are written. Other files in the folder
    stay.

    Parameters
    ----------
    atlas : xarray.Dataset
        An atlas, with or without the layers of `add_energy` and `add_exclusions`. It may be lazy.
    folder : path
        The folder to write to. It is made if it does not exist.
    potential : dict, optional
        The arguments of `shamal.potential`, such as ``{"roads": "roads.gpkg"}``.
    language : {"en", "ar"}, default "en"
        The language of the report, the maps, the workbook, the QGIS project and the page.
    crs : str or int, optional
        The projection of the GIS files, such as "utm38n" or 32638. The default is EPSG:4326.
    wrg : bool, float or list of float, default False
        The heights at which to write WAsP resource grids. True means the one nearest to 100 m.
    gwa : path, optional
        Rasters of the Global Wind Atlas, with which the mean speeds are compared.

    See Also
    --------
    run_atlas : Build an atlas and write it in one step.
    potential : Get the tables without writing files.

    Examples
    --------
    >>> import shamal
    >>> atlas = shamal.add_exclusions(shamal.add_energy(shamal.build_atlas(resolution=0.5)))
    >>> shamal.write_atlas(atlas, "atlas", language="ar")  # doctest: +SKIP
    """
    output = OutputSettings.parse({"language": language, "crs": crs, "wrg": wrg}, "write_atlas")
    publish(atlas, Path(folder), output, potential or {}, (), gwa)


def publish(
    atlas: xr.Dataset,
    folder: Path,
    output: OutputSettings,
    farms: Options,
    inputs: Iterable[Path],
    gwa: PathLike | None = None,
) -> Potential:
    """Write the folder, never over one of the `inputs`, and return the national figures."""
    atlas = whole_atlas(atlas)
    projection = Projection.of(atlas, choose_crs(output.crs, bounds_of(atlas)))
    files = {role: farms.get(role) or [] for role in AccessSettings.model_fields}
    access = AccessSettings.parse(files)
    chosen = farm_settings(atlas, {name: farms[name] for name in farms if name not in files})
    if gwa:
        gwa_rasters(gwa, atlas.height.values)
    atlas = with_potential_settings(atlas, chosen, access).assign_attrs(_terms(atlas))
    inputs = [*inputs, *(Path(file) for _, own in access for file in own)]
    memory = releasing_memory() if atlas.chunks else nullcontext()
    with memory, staged_folder(folder, "atlas", inputs) as staged:
        figures = _write_files(_stored(atlas, staged), staged, output, projection, access, gwa)
        # This closes atlas.nc if it was read back. Windows cannot move an open file.
        gc.collect()
    return figures


def _write_files(
    atlas: xr.Dataset,
    folder: Path,
    output: OutputSettings,
    projection: Projection,
    access: AccessSettings,
    gwa: PathLike | None,
) -> Potential:
    say, terms = words_for(output.language), _terms(atlas)
    figures = potential_of(atlas, **access.model_dump())
    if gwa:
        figures = replace(figures, gwa=compare_with_gwa(atlas, gwa))
    if output.wrg:
        heights = [main_height(atlas)] if output.wrg is True else output.wrg
        write_wrgs(atlas, folder / "wrg", heights, projection.crs)
    _write_validation(atlas, folder / "validation.json")
    mapped = atlas.drop_vars(_ONLY_IN_NETCDF, errors="ignore")
    write_rasters = partial(write_geotiffs, mapped, folder / "geotiff", projection, say, terms)
    with ThreadPoolExecutor(1) as pool:
        # GDAL compresses on another core while the maps are drawn.
        job = pool.submit(copy_context().run, write_rasters)
        if atlas.chunks:
            # An atlas that is read from its file is too large for both at once.
            job.result()
        write_maps(atlas, folder, output.language, figures)
        rasters = job.result()
    vectors = vector_layers(atlas, figures, projection.crs)
    write_geopackage(atlas, vectors, folder / "atlas.gpkg", terms)
    write_project(atlas, figures, rasters, vectors, projection, folder / "atlas.qgz", say)
    write_national(atlas, figures, folder, say)
    write_page(atlas, folder / "index.html", output.language, figures)
    return figures


def _terms(atlas: xr.Dataset) -> dict[str, str]:
    """Return what each data file says about its boundaries, licence, sources and period."""
    return {
        "boundaries": captions.boundary_note(atlas),
        "license": captions.licence_of(atlas),
        "acknowledgement": captions.sources_of(atlas),
        "period": captions.period_note(atlas),
    }


def _stored(atlas: xr.Dataset, folder: Path) -> xr.Dataset:
    """Write atlas.nc. A lazy atlas is computed once for that, and then read back from the file."""
    save(atlas, folder / "atlas.nc")
    stored = open_stored(folder / "atlas.nc") if atlas.chunks else None
    return atlas if stored is None else stored.drop_vars("crs").assign_coords(atlas.coords)


def _write_validation(atlas: xr.Dataset, path: Path) -> None:
    content = record.validation_of(atlas).model_dump(mode="json") | {
        "source": atlas.source,
        "inputs": [own.model_dump(mode="json") for own in record.inputs_of(atlas)],
        "settings": record.settings_of(atlas).model_dump(mode="json"),
    }
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", "utf-8")
