"""The workflow of `shamal atlas`."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import xarray as xr

from shamal.atlas.background import Rasters
from shamal.atlas.build import build
from shamal.atlas.grid import Grid, Region
from shamal.atlas.gwa_comparison import compare_with_gwa, gwa_rasters
from shamal.atlas.potential.exclusion_masks import read_shapes
from shamal.atlas.potential.exclusions import add_exclusions
from shamal.atlas.potential.result import Potential
from shamal.atlas.potential.totals import potential
from shamal.atlas.sources import Sources, Wind
from shamal.atlas.stations import BUILTIN, as_list
from shamal.core.config import Config
from shamal.core.config.atlas import FETCHED_RESOLUTION, AtlasSettings
from shamal.core.config.downloads import DownloadSettings
from shamal.core.config.publishing import ExclusionSettings
from shamal.core.errors import ShamalError, collecting, option
from shamal.core.provenance import step, with_notices
from shamal.core.turbine import Turbines
from shamal.core.types import Options, PathLike
from shamal.readers import read
from shamal.readers.gis.mosaic import raster_paths
from shamal.reports.atlas.folder import publish
from shamal.wind.histogram.checkpoint import resuming
from shamal.workflows.cluster import computing_on
from shamal.workflows.fetch import fetch_inputs
from shamal.workflows.options import load_config, overridden
from shamal.workflows.places import input_files
from shamal.workflows.turbines import choose_turbines
from shamal.writers.projection import choose_crs
from shamal.writers.staging import check_apart, check_writable
from shamal.writers.wrg import check_heights

Files = PathLike | Sequence[PathLike]


@dataclass(frozen=True, repr=False)
class AtlasResult:
    """The result of `run_atlas`.

    Attributes
    ----------
    atlas : xarray.Dataset
        The layers of wind, energy and exclusions. Those of a large atlas are lazy.
    potential : Potential
        The national figures, as `potential` returns them.
    path : pathlib.Path or None
        The folder that was written.
    """

    atlas: xr.Dataset
    potential: Potential
    path: Path | None

    def __repr__(self) -> str:
        place = f", in {self.path}" if self.path else ""
        return f"{self.atlas.title}{place}\n{self.potential}"


@step
def run_atlas(
    stations: Wind | None = None,
    reanalysis: Wind | None = None,
    background: Rasters | None = None,
    *,
    builtin_stations: bool | None = None,
    fetch: bool | None = None,
    cache: PathLike | None = None,
    years: int | tuple[int, int] | None = None,
    region: PathLike | None = None,
    elevation: PathLike | None = None,
    land_cover: PathLike | None = None,
    heights: Sequence[float] | None = None,
    resolution: float | None = None,
    sectors: int | None = None,
    flow: bool | None = None,
    interpolation: Literal["kriging", "inverse_distance", "nearest"] | None = None,
    profile: float | str | None = None,
    turbines: Turbines | None = None,
    hub_heights: float | Sequence[float] | None = None,
    rotor_diameter: float | None = None,
    no_energy: bool = False,
    loss: Mapping[str, float] | None = None,
    capital: float | None = None,
    yearly_cost: float | None = None,
    tariff: float | None = None,
    discount_rate: float | None = None,
    lifetime: int | None = None,
    exclude: Files | Mapping[PathLike, float] | None = None,
    capacity_density: float | None = None,
    roads: Files | None = None,
    power_lines: Files | None = None,
    gwa: PathLike | None = None,
    out: PathLike | None = None,
    language: Literal["en", "ar"] | None = None,
    crs: str | int | None = None,
    wrg: bool | float | Sequence[float] | None = None,
    scheduler: str | None = None,
    read_options: Options | None = None,
    config: PathLike | Config | None = None,
) -> AtlasResult:
    """Build a wind atlas with its energy layers and national figures, as `shamal atlas` does.

    Parameters
    ----------
    stations : path, Dataset, DataFrame or list of these, optional
        Station files, catalogs or series, in place of the built-in stations.
    reanalysis : path, list of paths or Dataset, optional
        A gridded series or its histogram.
    background : dict or list of str, optional
        Rasters of mean speed in m/s by height, as ``{50: "speed.tif"}`` or ``["speed.tif:50"]``.
    builtin_stations : bool, optional
        True joins the built-in stations to those given, and False uses none of them.
    fetch : bool, default False
        Download NOAA's stations, and a reanalysis, elevation and land cover unless they are given.
    cache : path, default "shamal-data"
        The folder that keeps the downloads.
    years : int or pair of int, optional
        The first and the last year to download. The default is the last ten whole years.
    region : path, optional
        Polygons of the area. The default is Iraq.
    elevation, land_cover : path, optional
        Rasters or folders of tiles, in place of the built-in layers.
    heights : sequence of float, default (10, 50, 100, 150)
        The heights of the layers in metres.
    resolution : float, optional
        The size of a cell in degrees. The default is 0.01, or 0.0025 with downloaded elevation.
    sectors : int, default 12
        The number of direction sectors.
    flow : bool, default True
        Whether to model the flow over terrain.
    interpolation, profile : str, optional
        The interpolation of the stations and the vertical profile, as in `build_atlas`.
    turbines : Turbine, str, path or list of these, optional
        The turbines of the energy layers. The default is three reference turbines.
    hub_heights : float or sequence of float, optional
        Metres. The default is each turbine's own.
    rotor_diameter : float, optional
        Metres, for a single turbine that lacks one.
    no_energy : bool, default False
        Leave turbines, energy and cost out.
    loss : dict, optional
        Losses to add or to change, as fractions by name.
    capital, yearly_cost, tariff, discount_rate, lifetime : float, optional
        The assumptions of the cost, as in `cost_of_energy`.
    exclude : path, list or dict, optional
        Shapes where no turbine may stand, as in `add_exclusions`.
    capacity_density : float, default 3
        The density of wind farms in MW/km2.
    roads, power_lines : path or list of paths, optional
        Lines to which the distance of each zone is measured.
    gwa : path, optional
        A folder of Global Wind Atlas rasters to compare with.
    out : path, optional
        The folder to write. By default nothing is written.
    language, crs, wrg : optional
        The language, the projection and the resource grids of the files, as in `write_atlas`.
    scheduler : str, optional
        The address of a dask cluster to compute on. The default is the threads of this machine.
    read_options : dict, optional
        Keyword arguments of `read` for the station files, such as ``{"units": "knots"}``.
    config : path, optional
        A config file. Arguments take precedence over it.

    Returns
    -------
    AtlasResult
        The layers in `atlas`, the national figures in `potential`, and the folder in `path`.

    See Also
    --------
    build_atlas, add_energy, add_exclusions, potential, write_atlas : The steps, one by one.

    Examples
    --------
    >>> import shamal
    >>> result = shamal.run_atlas(resolution=1, heights=[100], no_energy=True)
    >>> result.potential.national["name"]
    'Iraq'
    """
    defaults = load_config(config)
    method = {
        "region": region,
        "elevation": elevation,
        "land_cover": land_cover,
        "heights": heights,
        "resolution": resolution,
        "sectors": sectors,
        "flow": flow,
        "interpolation": interpolation,
        "profile": profile,
    }
    siting = {
        "exclude": exclude,
        "capacity_density": capacity_density,
        "roads": roads,
        "power_lines": power_lines,
    }
    settings, options = overridden(defaults.atlas, method), overridden(defaults.read, read_options)
    inputs = overridden(defaults.inputs, {"fetch": fetch, "gwa": gwa})
    downloads = overridden(defaults.download, {"cache": cache, "years": years})
    output = overridden(defaults.output, {"language": language, "crs": crs, "wrg": wrg})
    farms = overridden(defaults.potential, siting).model_dump()
    exclusions = {name: farms.pop(name) for name in ExclusionSettings.model_fields}
    if not inputs.fetch and (cache or years):
        unused = option("cache" if cache else "years")
        raise ShamalError(f"{unused} applies to downloads. Add {option('fetch')}, or leave it out.")

    with collecting() as notices:
        # Whatever can be wrong shows before the long work.
        choice = choose_turbines(
            config,
            turbines=turbines,
            hub_heights=hub_heights,
            rotor_diameter=rotor_diameter,
            no_energy=no_energy,
            loss=loss,
            capital=capital,
            yearly_cost=yearly_cost,
            tariff=tariff,
            discount_rate=discount_rate,
            lifetime=lifetime,
        )
        choice.at_hubs()
        sources = Sources.of(
            _with_builtin(inputs.stations if stations is None else stations, builtin_stations),
            inputs.reanalysis if reanalysis is None else reanalysis,
            inputs.background if background is None else background,
        )
        if (labels := sources.extra_dim()) is not None:
            raise ShamalError(
                f"The wind has a dimension `{labels.name}`, and the national figures are of one "
                "wind. Select one, or use shamal.build_atlas for an atlas of each."
            )
        area = Region.load(settings.region)
        choose_crs(output.crs, area.bounds())
        check_heights(output.wrg if isinstance(output.wrg, tuple) else (), settings.heights)
        if inputs.gwa:
            gwa_rasters(inputs.gwa, settings.heights)
        kept = input_files([item for item in sources.all if not _is_builtin(item)])
        kept += input_files(options.sites, settings.region)
        maps = filter(None, (settings.elevation, settings.land_cover))
        kept += [path for entry in maps for path in raster_paths(entry)]
        kept += input_files(config, inputs.gwa, farms["roads"], farms["power_lines"])
        kept += [read_shapes(text).path for text in exclusions["exclude"]] + choice.files
        folder = None if out is None else Path(out)
        if folder:
            check_writable(folder)
            check_apart(folder, "atlas", kept)
        if inputs.fetch:
            sources, settings = _with_downloads(sources, settings, area, downloads)

        with resuming(folder / "atlas.nc") if folder else nullcontext(), computing_on(scheduler):
            atlas = choice.add_to(build(sources, settings, options))
            exclusions |= {"elevation": settings.elevation, "land_cover": settings.land_cover}
            atlas = with_notices(add_exclusions(atlas, **exclusions), notices)
            if folder:
                figures = publish(atlas, folder, output, farms, kept, inputs.gwa)
                if atlas.chunks:
                    # The file spares each later use of a lazy atlas a run of the flow model.
                    atlas = read(folder / "atlas.nc")
            else:
                figures = potential(atlas, **farms)
                if inputs.gwa:
                    figures = replace(figures, gwa=compare_with_gwa(atlas, inputs.gwa))
    return AtlasResult(with_notices(atlas, notices), figures, folder)


def _is_builtin(item: object) -> bool:
    return isinstance(item, str) and item == BUILTIN


def _with_builtin(stations: Wind | None, builtin: bool | None) -> Wind:
    """Add or remove the built-in stations. By default they are used if no others are given."""
    listed = [BUILTIN] if stations is None else as_list(stations)
    if builtin is None:
        return listed
    return [item for item in listed if not _is_builtin(item)] + [BUILTIN] * builtin


def _with_downloads(
    sources: Sources, settings: AtlasSettings, region: Region, downloads: DownloadSettings
) -> tuple[Sources, AtlasSettings]:
    """Download the inputs that were not given."""
    is_stated = "resolution" in settings.model_fields_set
    resolution = settings.resolution if is_stated else FETCHED_RESOLUTION
    # A grid that is too large must be refused before its terrain is downloaded.
    Grid.over(region, resolution, len(settings.heights))
    given = {
        "reanalysis": sources.reanalysis,
        "elevation": settings.elevation,
        "land_cover": settings.land_cover,
    }
    skip = [name for name, own in given.items() if own]
    fetched = fetch_inputs(region, resolution, downloads, skip=skip)
    settings = overridden(
        settings, {"elevation": fetched.elevation, "land_cover": fetched.land_cover}
    )
    # Finer cells would add nothing to the built-in elevation.
    if settings.elevation:
        settings = overridden(settings, {"resolution": resolution})
    reanalysis = [*sources.reanalysis, *fetched.reanalysis]
    return replace(sources, reanalysis=reanalysis, archive=fetched.stations), settings
