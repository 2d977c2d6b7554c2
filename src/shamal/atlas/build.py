"""The atlas, from its inputs to its layers. The method is in docs/atlas.md."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Literal

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from shamal.atlas import background as gridded, graph, quantities
from shamal.atlas.background import Background, Rasters
from shamal.atlas.blending import Blend
from shamal.atlas.grid import Grid, Points, Region
from shamal.atlas.ground import Ground
from shamal.atlas.influence import report_influence, with_kriging
from shamal.atlas.layers import Model
from shamal.atlas.metadata import describe_inputs, with_region
from shamal.atlas.record import (
    BACKGROUND,
    INPUTS,
    VALIDATION,
    BackgroundRecord,
    Input,
    Validation,
    with_settings,
)
from shamal.atlas.sources import Sources, Wind
from shamal.atlas.speed import GeneralisedSpeed, Speed
from shamal.atlas.station_terrain import StationTerrain
from shamal.atlas.stations import (
    BUILTIN,
    Stations,
    collect,
    points_of,
)
from shamal.atlas.validation import validate
from shamal.core.config.atlas import AtlasSettings
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import label
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import Origin, step, with_origin
from shamal.core.types import Options, PathLike
from shamal.core.version import __version__
from shamal.downloads.credits import credits_of, with_credits
from shamal.terrain.drag_law import IRAQ_STABILITY, TEMPERATE_STABILITY
from shamal.terrain.maps import is_on_shipped_maps

LARGEST_IN_MEMORY = 20_000_000
"""An atlas with more cells times heights than this stays lazy, unless it is told otherwise."""
_COVERAGE_CELLS = 100_000
_INFLUENCE_CELLS = 1500


@step
def build_atlas(
    stations: Wind | None = BUILTIN,
    reanalysis: Wind | None = None,
    background: Rasters | None = None,
    *,
    heights: Sequence[float] | None = None,
    resolution: float | None = None,
    sectors: int | None = None,
    flow: bool | None = None,
    interpolation: Literal["kriging", "inverse_distance", "nearest"] | None = None,
    profile: float | str | None = None,
    blending_height: float | None = None,
    region: PathLike | None = None,
    elevation: PathLike | None = None,
    land_cover: PathLike | None = None,
    lazy: bool | None = None,
    sites: PathLike | None = None,
    units: str | None = None,
    height: float | None = None,
    time_zone: str | float | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    at: tuple[float, float] | None = None,
    bounds: tuple[float, float, float, float] | None = None,
    read_options: Options | None = None,
) -> xr.Dataset:
    """Build a wind atlas from stations, from gridded data, or from both.

    The inputs are generalised with their own terrain, blended by kriging, and downscaled to each
    cell by the flow model. The layers show open ground, without the shelter of the stations.

    Parameters
    ----------
    stations : path, Dataset, DataFrame, list of these or None, default "builtin"
        Station files, catalogs or series. "builtin" is the catalog of Iraq and its borders.
    reanalysis : path, list of paths or Dataset, optional
        A gridded series or its histogram.
    background : dict or list of str, optional
        Rasters of mean speed in m/s by height, as ``{50: "speed.tif"}`` or ``["speed.tif:50"]``.
    heights : sequence of float, default (10, 50, 100, 150)
        The heights of the layers in metres, from 10 to 300.
    resolution : float, default 0.01
        The size of a cell in degrees.
    sectors : int, default 12
        The number of direction sectors.
    flow : bool, default True
        Whether to model the flow over terrain. If False, the atlas is a smooth interpolation
        with a correction for roughness near the ground.
    interpolation : {"kriging", "inverse_distance", "nearest"}, default "kriging"
        How the stations are interpolated.
    profile : {"auto", "log", "justus", "counihan"} or float, default "auto"
        The law, or the shear exponent, that leads from 10 m to the other heights. "auto" uses the
        flow model and the shear of the gridded data.
    blending_height : float, default 60
        Without the flow model, the height in metres above which roughness has no effect.
    region : path, optional
        Polygons of the area. The default is Iraq.
    elevation : path, optional
        A raster in metres, or a folder of tiles. The default is the built-in 1 km elevation.
    land_cover : path, optional
        A raster of land cover or roughness length, or a folder of tiles. The default is MODIS.
    lazy : bool, optional
        Whether to return dask arrays, which `save` computes tile by tile. The default is True if
        cells times heights exceed 20 million.
    sites : path, optional
        A table with the coordinates of the stations.
    units : str, optional
        The unit of speed of the station files.
    height : float, optional
        The height in metres of the anemometers of the station files.
    time_zone : str or float, optional
        The time zone of the station files.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of their dates.
    encoding : str, optional
        Their text encoding.
    sheet : str, optional
        The sheet to read, if they are workbooks.
    columns : dict, optional
        The headers of their columns by role, as in `read`.
    at : tuple of float, optional
        The latitude and longitude at which a grid among the stations is read.
    bounds : tuple of float, optional
        The west, south, east and north edges within which such a grid is read.
    read_options : dict, optional
        Any other options of `read` for the station files.

    Returns
    -------
    xarray.Dataset
        The layers of docs/layers.md. The attribute ``shamal_validation`` holds the cross-validation
        as JSON. If an input in memory has an extra dimension such as `member`, there is an atlas
        for each position along it.

    Notes
    -----
    The speed of a cell is ``sum(f[s] r[s] T[s](U))`` over the sectors `s`. `U` is the kriged speed
    over flat, open ground, `f` the frequency, `r` the relative speed, and `T` the flow model.

    Examples
    --------
    >>> import shamal
    >>> atlas = shamal.build_atlas(resolution=0.5, heights=[100])
    >>> bool(5 < atlas.wind_speed.mean() < 8)
    True
    """
    method = {
        "heights": heights,
        "resolution": resolution,
        "sectors": sectors,
        "flow": flow,
        "interpolation": interpolation,
        "profile": profile,
        "blending_height": blending_height,
        "region": region,
        "elevation": elevation,
        "land_cover": land_cover,
    }
    reading = {
        "sites": sites,
        "units": units,
        "height": height,
        "time_zone": time_zone,
        "date_order": date_order,
        "encoding": encoding,
        "sheet": sheet,
        "columns": columns,
        "at": at,
        "bounds": bounds,
    }
    settings = AtlasSettings.parse(_given(method))
    options = ReadOptions.parse(dict(read_options or {}) | _given(reading))
    return build(Sources.of(stations, reanalysis, background), settings, options, lazy)


def _given(arguments: Options) -> dict[str, object]:
    return {name: value for name, value in arguments.items() if value is not None}


def build(
    sources: Sources, settings: AtlasSettings, options: ReadOptions, lazy: bool | None = None
) -> xr.Dataset:
    """Build the atlas from checked settings."""
    if (labels := sources.extra_dim()) is not None:
        notify(
            f"There is an atlas for each `{labels.name}`. The cross-validation and the stations' "
            "influence are those of the first.",
            "extra dimension",
            effect=0,
        )
        parts = [sources.selected(labels, index) for index in range(len(labels))]
        atlases = [build(part, settings, options, lazy) for part in parts]
        return xr.concat(atlases, labels, data_vars="all", coords="minimal", compat="override")
    region = Region.load(settings.region)
    grid = Grid.over(region, settings.resolution, len(settings.heights))
    described = describe_inputs(
        stations=[*sources.stations, *sources.archive],
        reanalysis=sources.reanalysis,
        background=list(sources.rasters.values()),
        sites=options.sites,
        region=settings.region,
        elevation=settings.elevation,
        land_cover=settings.land_cover,
    )
    inputs = tuple(Input(**entry) for entry in described)
    cells = grid.sample(region, _COVERAGE_CELLS)
    # The matrices of the kriging are so small that BLAS threads would only wait for each other.
    with threadpool_limits(1, "blas"):
        model = fit_model(sources, region, cells, settings, options)
        speed = model.blends["speed"]
        _report_coverage(speed, cells, region, inputs)
        hub = min(settings.heights, key=lambda height: abs(height - 100))
        sample = model.ground.with_relief(grid.sample(region, _INFLUENCE_CELLS)).at(hub)
        validation = validate(speed, sample)
        _report_assumptions(model, inputs, validation)
        report_influence(validation)
        atlas = graph.lazy_layers(model, grid)
        if lazy is None:
            lazy = grid.inside.size * len(settings.heights) > LARGEST_IN_MEMORY
        if not lazy:
            atlas = graph.computed(atlas)
    atlas = _described(atlas, model, region)
    atlas = with_settings(INPUTS.set(atlas, inputs), atlas=settings, read=options)
    credits = credits_of([*sources.all, settings.elevation, settings.land_cover])
    return with_credits(with_kriging(VALIDATION.set(atlas, validation), speed), credits)


def fit_model(
    sources: Sources, region: Region, cells: Points, settings: AtlasSettings, options: ReadOptions
) -> Model:
    """Read the inputs, and fit the model to them."""
    summaries = collect(sources.stations, region, options, settings.sectors)
    summaries += collect(
        list(sources.archive), region, ReadOptions(sites=options.sites), settings.sectors
    )
    if not (summaries or sources.rasters or sources.reanalysis):
        raise ShamalError(
            f"There is nothing to build an atlas of {region.name} from. Give {option('stations')} "
            f"in or near it, {option('reanalysis')} or {option('background')}."
        )
    bounds = region.bounds(0.5, points_of(summaries))
    ground = Ground(bounds, settings.elevation, settings.land_cover)
    ground.check(cells, region.bounds())
    background, summaries = gridded.load(
        sources.reanalysis,
        sources.rasters,
        summaries,
        bounds,
        settings.resolution,
        settings.sectors,
    )
    stations = Stations.of(summaries, ground)
    return Model(_blends(stations, background, ground, region, settings), ground, settings.heights)


def _blends(
    stations: Stations,
    background: Background,
    ground: Ground,
    region: Region,
    settings: AtlasSettings,
) -> dict[str, Blend]:
    """Fit an interpolator to each quantity."""
    shared, blends = (background, ground, settings.sectors), {}

    def add(quantity: quantities.Quantity) -> Blend:
        blends[quantity.name] = Blend(quantity, stations, settings.interpolation)
        return blends[quantity.name]

    rose = add(quantities.Rose(*shared))
    for kind in (quantities.Months, quantities.Temperature, quantities.TemperatureCycle):
        add(kind(*shared))
    if not settings.flow:
        add(quantities.Shape(*shared))
        add(Speed(*shared, settings))
        return blends
    centre = region.outline.centroid
    stability = IRAQ_STABILITY if is_on_shipped_maps(centre.y, centre.x) else TEMPERATE_STABILITY
    terrain = StationTerrain.of(stations, ground, settings, stability) if len(stations) else None
    add(quantities.StableShape(*shared))
    add(quantities.SectorShape(*shared))
    sector_speed = add(quantities.SectorSpeed(*shared, terrain))
    add(GeneralisedSpeed(*shared, settings, stations, terrain, rose, sector_speed, stability))
    return blends


def _described(atlas: xr.Dataset, model: Model, region: Region) -> xr.Dataset:
    atlas = with_region(with_origin(label(atlas, "atlas"), Origin.MODELLED), region)
    atlas.wind_speed.attrs["long_name"] = "mean wind speed"
    method = "Interpolated from stations and grids, with no model of flow over terrain."
    if model.flow:
        method = "Interpolated from stations and grids, and downscaled by a model of the flow."
        atlas.generalised_wind_speed.attrs["stability"] = model.flow.stability
    atlas = atlas.assign_attrs(
        title=f"Wind atlas of {region.name}",
        source=f"Shamal {__version__}",
        history=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} built by Shamal {__version__}",
        comment=f"{method} It does not replace measurement.",
    )
    speed = model.blends["speed"]
    background, record = speed.quantity.background, None
    if levels := speed.quantity.levels:
        cell_km = max(surface.cell_km for surface in levels.values())
        record = BackgroundRecord(cell_km=cell_km, years=min(background.years, 1000))
    return BACKGROUND.set(atlas, record).assign_attrs(_time_coverage(background, speed.stations))


def _time_coverage(background: Background, stations: Stations) -> dict[str, str]:
    """Return the period of the reanalysis, or else that of the stations that state theirs."""
    ends = (end for summary in stations.summaries for end in (summary.start, summary.end))
    dates = background.period or [str(end)[:10] for end in ends if end is not None]
    if not dates:
        return {}
    return {"time_coverage_start": min(dates), "time_coverage_end": max(dates)}


def _report_coverage(speed: Blend, cells: Points, region: Region, inputs: Sequence[Input]) -> None:
    """Refuse a background that misses the region, and give notice of one that has gaps."""
    if not speed.quantity.levels:
        return
    rasters = [item.name for item in inputs if item.role == "background"]
    name = some(rasters or [item.name for item in inputs if item.role == "reanalysis"])
    missing = speed.quantity.distance_beyond(cells) > 0
    if missing.all():
        raise ShamalError(
            f"{name}: no data within {region.name}. Give data that cover it, or set "
            f"{option('region')}."
        )
    if not missing.any():
        return
    gap, remedy = cells[missing], "That part is left empty: add stations to fill it."
    if len(speed.stations):
        remedy = "That part is filled from the stations, joined smoothly at the edge."
    notify(
        f"{name}: no data for {missing.mean():.1%} of {region.name} ({gap.lat.min():.1f} to "
        f"{gap.lat.max():.1f} N, {gap.lon.min():.1f} to {gap.lon.max():.1f} E). {remedy}",
        "coverage",
        subject=name,
        effect=0.2 * missing.mean(),
    )


_ASSUMPTIONS = {
    "shape": (
        "No input tells the spread of speeds, so the Weibull shape is taken as 2 at 50 m.",
        "2",
    ),
    "rose": ("No input has wind directions, so the atlas has no sector_frequency.", None),
    "temperature": (
        "No input has a year of temperatures, so air density and the loss to heat assume Iraq's "
        "mean of 24 C at sea level.",
        "24 C",
    ),
}


def _report_assumptions(model: Model, inputs: Sequence[Input], validation: Validation) -> None:
    stations = model.blends["speed"].stations
    places = len(np.unique(stations.place))
    winds = [item.name for item in inputs if item.role in ("stations", "reanalysis", "background")]
    message = None
    if winds == [BUILTIN]:
        message = (
            f"This is a first look from only {places} stations. For a better atlas, add gridded "
            f"wind with {option('reanalysis')} or {option('background')}, or run "
            "`shamal atlas --fetch`."
        )
    elif places == 0:
        message = "No station corrects or checks this atlas, so its uncertainty is an assumption."
    elif places < 5:
        message = f"The cross-validation says little, as the number of places is only {places}."
    if message:
        notify(message, "few stations", effect=0.2)
    for name, (message, assumed) in _ASSUMPTIONS.items():
        if not model.blends[name].is_informed:
            notify(message, name, assumed=assumed)
    if (
        model.blends["temperature"].is_informed
        and not model.blends["temperature_cycle"].is_informed
    ):
        notify(
            "No input has monthly temperatures, so the loss to heat assumes Iraq's seasons.",
            "temperature",
            effect=0.02,
            assumed="Iraq's seasons",
        )
    unknown = {summary.station for summary in stations.summaries if not summary.exposure}
    losses = [own.shelter_loss or 0 for own in validation.stations if own.station in unknown]
    if losses and (loss := float(np.mean(losses))) >= 0.02:
        notify(
            f"Stations of unknown exposure are estimated to lose {loss:.0%} of their speed to "
            "shelter, and the layers show open ground. State `exposure` in the catalog or the "
            "site table if you know it.",
            "shelter",
            effect=loss,
            assumed=f"{loss:.0%}",
        )
