"""Down: put the local hills and roughness into a generalised wind climate."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from shamal.core.conventions import label
from shamal.core.errors import ShamalError, notify
from shamal.core.provenance import Origin, origin_of, source_of, step, with_origin
from shamal.core.types import Source
from shamal.readers.gis.mosaic import Crs
from shamal.terrain import carried, drag_law
from shamal.terrain.drag_law import WATER
from shamal.terrain.effects import Effects, even_effects, flow_uncertainty
from shamal.terrain.generalising import generalise, generalised, loaded
from shamal.terrain.land_cover import Classes
from shamal.terrain.maps import MapSource, Terrain
from shamal.terrain.places import Places, Points, places_of
from shamal.terrain.regional import Fields, Neighbours, Regional
from shamal.terrain.sector_wind import SectorWind, sector_climate, weighted_mean
from shamal.terrain.sites import checked_effects, effect_variables
from shamal.wind.shear import IRAQ_EXPONENT_SPREAD

__all__ = ["downscale", "generalise"]

_BATCH = 20_000
_FAR = 50_000.0
"""Metres. A place that is farther than this from every source gets a notice."""
_SAME_HILL = 1000.0
"""Metres. The errors of the model at two places are alike within about this distance."""
_DISTANCE_ERROR, _LARGEST_DISTANCE_ERROR = 0.01, 0.15
"""The relative change of the regional wind over 1 km, which grows with the root of distance."""
_MEASURED_EXPONENT_SPREAD = 0.03
"""The error of the shear exponent beyond the heights of a source that shows its profile."""
_MANY_CALMS = 0.1
_TABLE_HEIGHTS = (10.0, 50.0, 100.0, 150.0, 200.0)
_TABLE_ROUGHNESSES = (0.0, 0.03, 0.1, 0.4, 1.5)


@step
def downscale(
    regional: Source,
    points: Points,
    *,
    elevation: MapSource = None,
    roughness: MapSource = None,
    heights: float | Sequence[float] | None = None,
    classes: Classes | None = None,
    crs: Crs | None = None,
) -> xr.Dataset:
    """Predict the wind climate at points or on a grid, with the hills and roughness around them.

    Parameters
    ----------
    regional : xarray.Dataset or path
        A climate from `generalise`, or from a WAsP .lib file. Any other wind is generalised first,
        with the same maps.
    points : pandas.DataFrame, dict or xarray.Dataset
        A table with `lat`, `lon` and `height`, or a grid, as in `site_effects`.
    elevation, roughness : optional
        The maps around the points, as in `site_effects`.
    heights : float or list of float, optional
        Heights in metres for all points, in place of their own. A list adds a dimension.
    classes, crs : optional
        The land-cover classes and the coordinate system of the maps, as in `site_effects`.

    Returns
    -------
    xarray.Dataset
        A climate as `fit` describes it, along `site` or on the grid, with the variables of
        `site_effects`. `speed_ratio` is each sector's speed over that at the source, `delta_rix`
        is RIX minus that at the source, and `flow_uncertainty` is the relative standard error
        that the model adds to the mean speed.

    See Also
    --------
    generalise : Take the terrain of the source out first.
    run_downscale : From files to .tab, .lib and .wrg files in one call.

    Notes
    -----
    Several sites are weighted by the inverse square of their distance, and a grid is interpolated
    bilinearly. At the place and height of a source, the result is that source's own climate.

    Examples
    --------
    >>> import shamal
    >>> regional = shamal.generalise(shamal.example_series(), position=(36.2, 41.8))
    >>> points = {"site": ["plain", "ridge"], "lat": [36.2, 36.39], "lon": [41.8, 41.85]}
    >>> plain, ridge = shamal.downscale(regional, points, heights=100).mean_speed.values
    >>> bool(ridge > 1.1 * plain)
    True
    """
    places = places_of(points, heights, crs)
    terrain = Terrain(elevation, roughness, classes, crs)
    return downscaled(generalised(around(loaded(regional), places), terrain), places, terrain)


def around(data: xr.Dataset, places: Places) -> xr.Dataset:
    """Cut a grid down to the cells between which the places lie."""
    if not {"lat", "lon"} <= set(data.indexes):
        return data
    cells = {}
    for name, wanted in (("lat", places.lat), ("lon", places.lon)):
        axis = (data[name].values + 180) % 360 - 180
        order = np.argsort(axis)
        first, last = np.searchsorted(axis[order], [wanted.min(), wanted.max()])
        cells[name] = np.sort(order[max(min(first, len(axis) - 1) - 1, 0) : max(last, 1) + 1])
    return data.isel(cells)


def downscaled(climate: xr.Dataset, places: Places, terrain: Terrain) -> xr.Dataset:
    """Do the work of `downscale`, on maps that are already open."""
    name = source_of(climate)
    climate = sector_climate(climate, None).compute()
    regional = Regional(climate, places.lat.mean(), places.lon.mean())
    if not regional.has_wind.any():
        raise ShamalError(f"{name}: it has no wind near {places.described(np.arange(1))}.")
    near = regional.neighbours(places)
    if len(outside := np.flatnonzero(near.weight.sum(1) < 0.5)):
        raise ShamalError(
            f"{name}: the grid has no wind at {places.described(outside)}. Give places within its "
            "area, latitude first."
        )
    distance = _distance(regional, near, places, name)
    effects = checked_effects(terrain, places, climate.sizes["sector"])
    batches = [
        _batch(
            regional, Neighbours(near.index[s], near.weight[s]), places[s], effects[s], distance[s]
        )
        for s in (slice(start, start + _BATCH) for start in range(0, len(places), _BATCH))
    ]
    variables = effect_variables(effects, places)
    for key in list(batches[0]):
        values = np.concatenate([batch.pop(key) for batch in batches], -1)
        variables[key] = places.variable(values, *("height", "sector")[: values.ndim - 1])
    result = xr.Dataset(variables, places.coords | {"sector": climate.sector.variable})
    levels = np.array([regional.nearest_level(near.nearest, height) for height in places.height])
    result = carried.to_places(
        regional.main, regional.places, (near.nearest, levels), result, places
    )
    _warn_of_extrapolation(regional, near, places, name)
    return label(result.assign_attrs(source=climate.attrs.get("source", name)), "climate")


def standard_table(climate: xr.Dataset, lat: float, lon: float) -> xr.Dataset:
    """Return a generalised climate at one place, for the heights and roughnesses of a .lib file."""
    climate = sector_climate(climate, None).compute()
    regional = Regional(climate, lat, lon)
    places = places_of({"lat": lat, "lon": lon}, _TABLE_HEIGHTS)
    near, classes = regional.neighbours(places), []
    coords = {"height": list(_TABLE_HEIGHTS), "sector": climate.sector.values}
    for length in _TABLE_ROUGHNESSES:
        effects = even_effects(places.lat, places.height, len(climate.sector), length or WATER)
        wind = _wind(regional, near, places, effects)[0].with_calms_included()
        arrays = {
            name: values[..., 0] for name, values in wind.arrays().items() if values.ndim == 3
        }
        classes.append(xr.Dataset({n: (list(coords), v) for n, v in arrays.items()}, coords))
    table = xr.concat(classes, "roughness_length")
    table = table.assign_coords(roughness_length=list(_TABLE_ROUGHNESSES), lat=lat, lon=lon)
    return with_origin(table, origin_of(climate))


def _distance(regional: Regional, near: Neighbours, places: Places, name: str) -> np.ndarray:
    """Return the metres from each place to the nearest source, or to the edge of its cell."""
    if not regional.is_placed:
        return np.zeros(len(places))
    distance = np.linalg.norm(places.xyz - regional.places.xyz[near.nearest], axis=1)
    distance = np.maximum(distance - 1000 * regional.of_sources("source_cell_size", 0).max(), 0)
    if len(far := np.flatnonzero(distance > _FAR)):
        notify(
            f"{places.described(far)}: the wind of {name} comes from up to "
            f"{distance.max() / 1000:,.0f} km away, where the regional climate may differ. Check "
            "the coordinates, or use a reanalysis or an atlas.",
            "distance",
            effect=0.2,
        )
    return np.asarray(distance)


def _wind(
    regional: Regional, near: Neighbours, places: Places, effects: Effects
) -> tuple[SectorWind, np.ndarray, Fields]:
    """Return the wind, each sector's speed before it is turned, and the interpolated fields."""
    fields = regional.at(near, places.height, effects.mesoscale_roughness)
    stability, geostrophic = near.mean(regional.stability), np.exp(fields.log_geostrophic)
    frequency = fields.frequency / fields.frequency.sum(1, keepdims=True)
    wind = SectorWind(
        effects.downscale(geostrophic, stability),
        np.exp(fields.log_shape) * drag_law.shape_profile(places.height[:, None]),
        frequency,
        fields.calm.mean(1, keepdims=True),
        fields.speed_misfit.mean(1, keepdims=True),
        fields.power_misfit.mean(1, keepdims=True),
    )
    angle = fields.offset + effects.turning(geostrophic, stability)
    # Calms belong to the layer near the ground, so their share falls in proportion to 1 / height.
    remaining = np.exp(-regional.extrapolation(near, places.height).clip(min=0))[:, None]
    return wind.turned(angle).with_fewer_calms(remaining), wind.speed, fields


def _batch(
    regional: Regional, near: Neighbours, places: Places, effects: Effects, distance: np.ndarray
) -> dict[str, np.ndarray]:
    """Compute the arrays of the climate, by level, perhaps sector, and place."""
    wind, speed, fields = _wind(regional, near, places, effects)
    orographic, roughness = (
        np.log(weighted_mean(here, fields.frequency)[:, 0]) - there[:, 0]
        for here, there in (
            (effects.orographic_speedup, fields.log_source_orographic),
            (effects.roughness_speedup, fields.log_source_roughness),
        )
    )
    rix, source_rix = effects.rix.mean(0), near.mean(regional.of_sources("source_rix", 0))
    unshared = np.sqrt(rix * source_rix * -np.expm1(-distance / _SAME_HILL))
    variance = flow_uncertainty(orographic, roughness, np.hypot(rix - source_rix, unshared)) ** 2
    variance += np.minimum(_DISTANCE_ERROR**2 * distance / 1000, _LARGEST_DISTANCE_ERROR**2)
    spread = np.where(regional.has_profile, _MEASURED_EXPONENT_SPREAD, IRAQ_EXPONENT_SPREAD)
    variance += (near.mean(spread) * regional.extrapolation(near, places.height)) ** 2
    arrays = wind.arrays() | {
        "speed_ratio": speed / np.exp(fields.log_source_speed),
        "flow_uncertainty": np.sqrt(variance),
        "delta_rix": rix - source_rix,
        "stability": near.mean(regional.stability),
        "source_elevation": near.mean(regional.of_sources("source_elevation", np.nan)),
    }
    return {name: values.astype(np.float32) for name, values in arrays.items()}


def _warn_of_extrapolation(regional: Regional, near: Neighbours, places: Places, name: str) -> None:
    beyond = regional.extrapolation(near, places.height)
    factor, is_upwards = float(np.exp(np.abs(beyond).max())), beyond.max() > np.log(2)
    if factor > 2:
        shelter = " A building or trees near a low anemometer would make the result too low."
        notify(
            f"{name}: the wind is extrapolated by a factor of {factor:.1f} in height."
            + (shelter if is_upwards and origin_of(regional.main) != Origin.MODELLED else ""),
            "extrapolation",
            effect=IRAQ_EXPONENT_SPREAD * np.log(factor),
        )
    calm = regional.places.flattened(regional.main.get("calm_fraction", xr.DataArray(0)), "height")
    if is_upwards and (calms := near.mean(np.nan_to_num(calm).max(0)).max()) > _MANY_CALMS:
        notify(
            f"{name}: {calms:.0%} of the time is calm. Calms are rarer aloft, so the power "
            "and the energy there are uncertain. Use a mast or a reanalysis.",
            "calms",
            effect=calms / 2,
        )
