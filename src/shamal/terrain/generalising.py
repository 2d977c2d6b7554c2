"""Up: take the local hills and roughness out of a wind climate."""

from dataclasses import replace
from numbers import Real

import numpy as np
import xarray as xr

from shamal.core.conventions import is_grid, label
from shamal.core.errors import ShamalError, notify, option
from shamal.core.provenance import Origin, origin_of, source_of, step, with_origin
from shamal.core.types import InMemory, Source
from shamal.readers import read
from shamal.readers.gis.mosaic import Crs
from shamal.readers.gis.resampling import METRES_A_DEGREE
from shamal.readers.memory import normalise
from shamal.terrain import carried, drag_law
from shamal.terrain.effects import Effects, cell_effects, even_effects
from shamal.terrain.land_cover import Classes
from shamal.terrain.maps import MapSource, Terrain
from shamal.terrain.places import HEIGHTS, Places
from shamal.terrain.sector_wind import SectorWind, sector_climate, weighted_mean
from shamal.terrain.sites import checked_effects, checked_sectors
from shamal.terrain.stability import checked_stability, stability_of
from shamal.wind.shear import OPEN_GROUND

KIND = "generalised climate"
REANALYSIS_CELL = 30.0
"""The cell size in km that is assumed for modelled wind at a point. It is that of ERA5."""

_KM_A_DEGREE = METRES_A_DEGREE / 1000


@step
def generalise(
    climate: Source,
    *,
    elevation: MapSource = None,
    roughness: MapSource = None,
    sectors: int | None = None,
    stability: float | None = None,
    position: tuple[float, float] | None = None,
    cell_size: float | None = None,
    classes: Classes | None = None,
    crs: Crs | None = None,
) -> xr.Dataset:
    """Take the local hills and roughness out of a wind climate.

    The result is the wind that flat, open ground would have in the same weather. It changes
    slowly from place to place, so `downscale` can bring it down nearby.

    Parameters
    ----------
    climate : xarray.Dataset, pandas.DataFrame or path
        A series, a histogram, a climate or an atlas, of sites or of a grid, or its files.
    elevation, roughness : optional
        The maps around the source of the wind, as in `site_effects`.
    sectors : int, optional
        The number of direction sectors. The default is that of the climate, or else 12.
    stability : float, optional
        What the mean stability adds to ln(z / z0) at 100 m: 0 in neutral air, and up to 8 where
        nights are very stable. By default it is fitted to the source's own heights. With one
        height, it is that of Iraq in and near Iraq, and that of temperate land elsewhere.
    position : tuple of float, optional
        The latitude and longitude of a single site, in place of those that it states.
    cell_size : float, optional
        The cell size in km of the model that the wind comes from. Only the terrain that such
        cells resolve is taken out. The default is 0 for a measurement, the spacing for a grid, and
        30 for modelled wind at a point.
    classes, crs : optional
        The land-cover classes and the coordinate system of the maps, as in `site_effects`.

    Returns
    -------
    xarray.Dataset
        A climate as `fit` describes it, at the same places and heights, over flat ground with a
        `roughness_length` of 0.03 m. It holds the `stability` too. A climate that is already
        generalised, such as that of a .lib file, keeps its wind.

    See Also
    --------
    downscale : The same steps backwards, at other places.

    Notes
    -----
    The mean speed of each sector is divided by the orographic and the roughness speed-up. The
    geostrophic drag law then leads from the sector's mesoscale roughness to that of open ground.
    Obstacles such as buildings are not modelled, so the source must stand in the open.

    References
    ----------
    Troen, I. and Petersen, E. L. (1989). European Wind Atlas, chapter 8.

    Examples
    --------
    >>> import shamal
    >>> mast = shamal.fit(shamal.example_series())
    >>> regional = shamal.generalise(mast, position=(32, 46), elevation=20, roughness=0.3)
    >>> bool((regional.mean_speed > mast.mean_speed).all())
    True
    """
    terrain = Terrain(elevation, roughness, classes, crs)
    return generalised(loaded(climate), terrain, sectors, stability, position, cell_size)


def loaded(source: Source) -> xr.Dataset:
    """Read files, or normalise data in memory."""
    return normalise(source) if isinstance(source, InMemory) else read(source)


def is_generalised(data: xr.Dataset) -> bool:
    """Tell whether a climate is that of flat ground with stated roughness lengths."""
    return "weibull_scale" in data and "roughness_length" in data.coords


def generalised(
    data: xr.Dataset,
    terrain: Terrain,
    sectors: int | None = None,
    stability: float | None = None,
    position: tuple[float, float] | None = None,
    cell_size: float | None = None,
) -> xr.Dataset:
    """Do the work of `generalise`, on maps that are already open."""
    data = _positioned(data, position)
    if is_generalised(data):
        _report_unused(sectors=sectors, cell_size=cell_size)
        return data if stability is None else data.assign(stability=checked_stability(stability))
    name, sectors = source_of(data), sectors if sectors is None else checked_sectors(sectors)
    climate = sector_climate(data, sectors).assign_attrs(source=name)
    climate = _without_empty_sites(climate)
    places = source_places(climate)
    if not np.isfinite(places.lat + places.lon).all():
        unknown = np.isnan(places.lat + places.lon)
        site = (
            f"{places.names[unknown][0]} has" if len(places) > 1 and places.has_names else "it has"
        )
        raise ShamalError(
            f"{name}: {site} no coordinates, and the flow model needs them. Give "
            f"{option('position', (32.1, 46.2))} for one site, or read several with "
            f"{option('sites')}."
        )
    wind = SectorWind.of(climate, places)
    cell = _cell_size(climate, cell_size)
    if "generalised_wind_speed" in climate:
        _report_unused(cell_size=cell_size)
        local, wind = wind, _generalised_by_atlas(climate, wind, places)
        effects = _effects_of_atlas(climate, places)
        if stability is None:
            stability = climate.generalised_wind_speed.attrs.get("stability")
    else:
        local, effects = wind, _effects(terrain, places, wind.speed.shape[1], cell)
    if stability is None and "stability" in climate:
        stabilities = places.flattened(climate.stability).astype(float)
    else:
        stabilities = stability_of(wind, effects, places, stability, is_mast=cell == 0)
    geostrophic = effects.generalise(wind.speed, stabilities)
    heights = places.height[:, None]
    flat = replace(
        wind,
        speed=drag_law.surface_wind(geostrophic, heights, OPEN_GROUND, places.lat, stabilities),
    )
    offset = drag_law.surface_turning(geostrophic, OPEN_GROUND, places.lat, stabilities)
    offset -= effects.turning(geostrophic, stabilities)
    arrays = flat.arrays() | {"direction_offset": offset, "speed_ratio": flat.speed / local.speed}
    for effect in ("orographic_speedup", "roughness_speedup"):
        arrays[f"source_{effect}"] = weighted_mean(getattr(effects, effect), wind.frequency)[:, 0]
    arrays |= {
        "stability": stabilities,
        "source_rix": effects.rix.mean(0),
        "source_elevation": effects.elevation,
    }
    variables = {
        key: places.variable(values, *("height", "sector")[: values.ndim - 1])
        for key, values in arrays.items()
    }
    coords = places.coords | {"sector": climate.sector.variable, "roughness_length": OPEN_GROUND}
    result = xr.Dataset(variables | {"source_cell_size": cell}, coords)
    result = carried.to_flat_ground(climate, result, places.variable(local.mean_speed, "height"))
    if "origin" not in result.coords:
        result = with_origin(result, origin_of(data))
    return label(result.assign_attrs(source=data.attrs.get("source", name)), KIND)


def _report_unused(**arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            notify(f"{option(name)} is not used: the wind is already generalised.", "option")


def _positioned(data: xr.Dataset, position: tuple[float, float] | None) -> xr.Dataset:
    if position is None:
        unknown = {name: np.nan for name in ("lat", "lon") if name not in data.variables}
        return data.assign_coords(unknown)
    if is_grid(data) or data.sizes.get("site", 1) > 1:
        raise ShamalError(
            f"{source_of(data)}: it holds several places, but {option('position')} is for one "
            f"site. Omit it, or give a table of positions with {option('sites')}."
        )
    is_pair = np.shape(position) == (2,) and all(isinstance(part, Real) for part in position)
    if not (is_pair and abs(position[0]) <= 85 and abs(position[1]) <= 360):
        raise ShamalError(f"{option('position', position)}: give a latitude and a longitude.")
    return data.drop_vars(["lat", "lon"], errors="ignore").assign_coords(
        lat=position[0], lon=position[1]
    )


def source_places(climate: xr.Dataset) -> Places:
    """Return the places of a climate by sector."""
    name = source_of(climate)
    if "height" not in climate.variables:
        raise ShamalError(
            f"{name}: it does not state its height above the ground. Give it a coordinate "
            "`height`, in metres."
        )
    own = {"height", "sector", "roughness_length"}
    along = [dim for dim in climate.weibull_scale.dims if dim not in own]
    known = {"site", *climate.lat.dims, *climate.lon.dims}
    if extra := [dim for dim in along if dim not in known]:
        raise ShamalError(
            f"{name}: it has a climate for each `{extra[0]}`. Select one, or give a fit of the "
            "whole record."
        )
    places = Places.of(climate, along).with_western_longitudes()
    if len(wrong := places.height[~((places.height >= 1) & (places.height <= HEIGHTS[1]))]):
        raise ShamalError(
            f"{name}: its height of {wrong[0]:g} m is outside the range of the flow model. Give "
            f"wind from {HEIGHTS[0]:g} to {HEIGHTS[1]:g} m above the ground."
        )
    return places


def _without_empty_sites(climate: xr.Dataset) -> xr.Dataset:
    fitted = (climate.weibull_scale > 0) & (climate.sector_frequency > 0)
    if not fitted.any():
        raise ShamalError(
            f"{source_of(climate)}: it has no wind with a Weibull fit at this place. Check the "
            "position, or give a longer record."
        )
    if "site" not in fitted.dims:
        return climate
    has_wind = fitted.any([dim for dim in fitted.dims if dim != "site"]).values
    for site in climate.site.values[~has_wind]:
        notify(f"{site} is left out: it has no Weibull fit.", "site left out", subject=site)
    return climate.isel(site=has_wind)


def _cell_size(climate: xr.Dataset, given: float | None) -> float:
    """Return the size in km of the detail that the wind holds. It is 0 for the wind at a point."""
    if given is not None:
        if not 0 <= given <= 500:
            raise ShamalError(f"{option('cell_size', given)}: give kilometres, from 0 to 500.")
        return float(given)
    if "orographic_speedup" in climate:
        return 0.0
    is_smooth_atlas = climate.attrs.get("shamal_kind") == "atlas" and "rix" not in climate
    if climate.lat.dims == ("lat",) and climate.lat.size > 1:
        spacing = float(np.median(np.abs(np.diff(climate.lat)))) * _KM_A_DEGREE
        return max(spacing, REANALYSIS_CELL) if is_smooth_atlas else spacing
    if climate.lat.ndim == 2 and climate.lat.size > 1:
        xyz = Places.of(climate).xyz
        return float(np.median(np.linalg.norm(np.diff(xyz, axis=0), axis=1))) / 1000
    if "generalised_wind_speed" in climate:
        return 1.0
    if origin_of(climate) != Origin.MODELLED:
        return 0.0
    notify(
        f"{source_of(climate)}: this wind is modelled, so it counts as the mean of a cell of "
        f"{REANALYSIS_CELL:g} km without hills. For a finer model, give {option('cell_size')}.",
        "cell size",
        assumed=f"{REANALYSIS_CELL:g} km",
    )
    return REANALYSIS_CELL


def _effects(terrain: Terrain, places: Places, sectors: int, cell: float) -> Effects:
    if cell == 0:
        return checked_effects(terrain, places, sectors)
    terrain.roughness.report_gaps(places.bounds(cell * 1000 / 2), "the cells of the model")
    return cell_effects(terrain, places.lat, places.lon, places.height, sectors, cell * 1000)


def _generalised_by_atlas(atlas: xr.Dataset, wind: SectorWind, places: Places) -> SectorWind:
    """Take the generalised wind that an atlas stores, so that its own maps are not needed."""
    ratio = atlas.get("generalised_sector_ratio", xr.DataArray(1.0))
    ratios = places.flattened(ratio, "height", "sector") + 0 * wind.speed
    mean = places.flattened(atlas.generalised_wind_speed, "height", "sector")
    speed = mean * ratios / weighted_mean(ratios, wind.frequency)
    return replace(wind, speed=speed, speed_misfit=np.ones_like(wind.speed_misfit))


def _effects_of_atlas(atlas: xr.Dataset, places: Places) -> Effects:
    effects = even_effects(places.lat, places.height, atlas.sizes["sector"], OPEN_GROUND)
    elevation = places.flattened(atlas.get("elevation", xr.DataArray(np.nan)))
    return replace(effects, elevation=elevation)
