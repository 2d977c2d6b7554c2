"""The effects of the terrain at the places that a user names."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from shamal.core.conventions import label, sector_centres
from shamal.core.errors import ShamalError, notify, option
from shamal.core.provenance import step
from shamal.readers.gis.mosaic import Crs
from shamal.terrain.effects import Effects, point_effects
from shamal.terrain.land_cover import Classes
from shamal.terrain.maps import MapSource, Terrain
from shamal.terrain.places import Places, Points, places_of
from shamal.terrain.ruggedness import RIX_LIMIT

_NEAR_GROUND = 2000.0
"""Metres. The maps are checked this far around the places, where the ground matters most."""
_COARSE_CELL = 200.0
_EDGE = 3000.0
"""Metres. Where a slope of 5% ends at this distance, it changes the speed by about 1%."""


@step
def site_effects(
    points: Points,
    *,
    elevation: MapSource = None,
    roughness: MapSource = None,
    sectors: int = 12,
    heights: float | Sequence[float] | None = None,
    classes: Classes | None = None,
    crs: Crs | None = None,
) -> xr.Dataset:
    """Compute what hills and changes of roughness do to the wind at points, by sector.

    Parameters
    ----------
    points : pandas.DataFrame, dict or xarray.Dataset
        A table with `lat` and `lon` in degrees and `height` in metres above the ground, and
        perhaps `site` for the names. A Dataset may be a grid, in degrees or with a projection.
    elevation : path, list of paths, xarray.DataArray or float, optional
        A raster in any projection, a folder of tiles, a WAsP .map, or a number of metres for flat
        ground. The default is the built-in map of Iraq and its surroundings, with cells of 1 km.
    roughness : float, path, list of paths or xarray.DataArray, optional
        A roughness length in metres, a raster of lengths or of land cover, or a WAsP .map. The
        default is the built-in land cover, with cells of 5 km.
    sectors : int, default 12
        The number of direction sectors. The first is centred on north.
    heights : float or list of float, optional
        Heights in metres for all points, in place of their own. A list adds a dimension.
    classes : str, path, dict or pandas.DataFrame, optional
        The meaning of the land-cover codes: "worldcover", "esa-cci", "corine", "igbp", or a table
        with `code`, `roughness_length` and perhaps `displacement_height`. By default the raster's
        name and codes decide.
    crs : str or int, optional
        The coordinate system of maps and grids that do not state theirs, such as "EPSG:32638".

    Returns
    -------
    xarray.Dataset
        Along `site` (or the grid) and `sector`: `orographic_speedup` and `roughness_speedup`
        (ratios, 1 on even ground), `orographic_turning` (degrees clockwise), `mesoscale_roughness`
        (m) and `rix` (0 to 1). For each place: `elevation`, `roughness_length` and
        `displacement_height` (m).

    See Also
    --------
    downscale : The wind climate that results from these effects.

    Notes
    -----
    docs/terrain.md gives the equations, and the errors at measured sites.

    Examples
    --------
    >>> import shamal
    >>> sinjar = {"lat": 36.39, "lon": 41.85, "height": 100}
    >>> effects = shamal.site_effects(sinjar)
    >>> bool(effects.orographic_speedup.sel(sector=0).item() > 1.2)
    True
    """
    places = places_of(points, heights, crs)
    terrain = Terrain(elevation, roughness, classes, crs)
    effects = checked_effects(terrain, places, checked_sectors(sectors))
    coords = places.coords | {"sector": sector_centres(sectors)}
    return label(xr.Dataset(effect_variables(effects, places), coords), "site effects")


def checked_sectors(sectors: int) -> int:
    if not (isinstance(sectors, int | np.integer) and 1 <= sectors <= 360):
        raise ShamalError(f"{option('sectors', sectors)}: give a whole number from 1 to 360.")
    return int(sectors)


def checked_effects(terrain: Terrain, places: Places, sectors: int) -> Effects:
    """Compute the effects. Refuse places off the maps, and give notice of weak results."""
    elevation = terrain.elevation
    if len(outside := np.flatnonzero(~elevation.reaches(places.lat, places.lon))):
        raise ShamalError(
            f"{elevation.name}: it does not cover {places.described(outside)}. Check that the "
            f"latitude comes first. Give a map that covers it with {option('elevation')}, or a "
            "number of metres for flat ground."
        )
    terrain.check(places.bounds(_NEAR_GROUND))
    effects = point_effects(terrain, places.lat, places.lon, places.height, sectors)
    if len(outside := np.flatnonzero(np.isnan(effects.elevation))):
        raise ShamalError(
            f"{elevation.name}: it has no data at {places.described(outside)}, nor near enough to "
            f"fill the gap. Give a map that covers it with {option('elevation')}."
        )
    if len(edge := np.flatnonzero(~elevation.reaches(places.lat, places.lon, _EDGE))):
        notify(
            f"{places.described(edge)}: this is within {_EDGE / 1000:g} km of the edge of "
            f"{elevation.name}, and the hills beyond it are unknown. Give a map that reaches 5 km "
            "farther.",
            "map edge",
            subject=elevation.name,
        )
    if len(steep := np.flatnonzero(effects.rix.mean(0) > RIX_LIMIT)):
        notify(
            f"{places.described(steep)}: the ruggedness index (RIX) reaches "
            f"{effects.rix.mean(0).max():.0%}. Above {RIX_LIMIT:.0%} the flow separates from the "
            "ground, and the speed-up is uncertain. Measure there before you invest.",
            "ruggedness",
            effect=float(effects.rix.mean(0).max()) / 2,
        )
    if elevation.mosaic and elevation.mosaic.cell > _COARSE_CELL:
        notify(
            f"{elevation.name} has cells of {elevation.mosaic.cell:,.0f} m, which hide smaller "
            f"hills. To place turbines, give a map with cells of 30 m with {option('elevation')}.",
            "coarse elevation",
            subject=elevation.name,
        )
    return effects


def effect_variables(effects: Effects, places: Places) -> dict[str, xr.Variable]:
    """Return the effects with the dimensions of the places."""
    layout = {
        ("height", "sector"): ("orographic_speedup", "orographic_turning", "roughness_speedup"),
        ("sector",): ("mesoscale_roughness", "rix"),
        (): ("elevation", "roughness_length", "displacement_height"),
    }
    return {
        name: places.variable(getattr(effects, name), *dims)
        for dims, names in layout.items()
        for name in names
    }
