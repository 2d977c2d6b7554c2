"""The effects of the terrain at the stations of an atlas, which are taken out before kriging."""

from dataclasses import dataclass, fields

import numpy as np

from shamal.atlas.grid import KM_A_DEGREE
from shamal.atlas.ground import Ground
from shamal.atlas.interpolation import mast_surface_weight
from shamal.atlas.stations import Stations
from shamal.core.config.atlas import AtlasSettings
from shamal.core.conventions import STANDARD_HEIGHT
from shamal.terrain import drag_law
from shamal.terrain.effects import Effects, point_effects
from shamal.terrain.maps import is_on_shipped_maps
from shamal.wind.shear import OPEN_GROUND

_BUILTIN_RESOLUTION, _COARSEST_OWN_RESOLUTION = 0.01, 0.0025
"""The cells in degrees on which stations are generalised, on the built-in maps and on a user's."""
_TYPICAL_GEOSTROPHIC = 9.0
_UNRESOLVED_SHARE = {100.0: 0.0, 1000.0: 0.5}
"""By the size of the maps' cells in metres, the share of a mapped slow-down that a station escapes.

An anemometer stands on the most open ground at hand, which a coarse map does not show. The share
may be anything from 0 to twice this, which gives its variance.
"""


def _is_vaguely_placed(stations: Stations) -> np.ndarray:
    """Mark the records of unknown exposure whose position is rounded to about a kilometre.

    Archives give hundredths of a degree or whole minutes. No map can then tell the ground.
    """
    degrees = np.array([stations.points.lat, stations.points.lon])
    hundredths, minutes = (abs(degrees - np.round(n * degrees) / n).max(0) for n in (100, 60))
    is_unknown = [not summary.exposure for summary in stations.summaries]
    return np.asarray(((hundredths < 1e-5) | (minutes < 5e-4)) & is_unknown)


@dataclass(frozen=True)
class StationTerrain:
    """What the flow model says about each station record.

    Attributes
    ----------
    effects : Effects
        The effects at `heights`, which are 10 m if a law of shear leads up from there.
    sector_ratios : numpy.ndarray
        The speed over that of flat, open ground, by record and sector.
    escaped : numpy.ndarray
        The gain in ln(speed) from open ground that the maps do not resolve.
    slowdown : numpy.ndarray
        The loss of ln(speed) to the mapped terrain, after that gain.
    """

    effects: Effects
    heights: np.ndarray
    sector_ratios: np.ndarray
    escaped: np.ndarray
    slowdown: np.ndarray

    @classmethod
    def of(
        cls, stations: Stations, ground: Ground, settings: AtlasSettings, stability: float
    ) -> "StationTerrain":
        points, heights = stations.points, stations.points.height
        if settings.profile != "auto":
            heights = np.full_like(heights, STANDARD_HEIGHT)
        resolution = _BUILTIN_RESOLUTION
        if ground.has_own_maps:
            resolution = min(settings.resolution, _COARSEST_OWN_RESOLUTION)
        place = points.lat, points.lon, heights, settings.sectors
        effects = point_effects(ground.maps, *place, resolution=resolution)
        off_map = np.isnan(effects.elevation) | ~ground.is_on_own_maps(points)
        # The built-in maps stand in for the user's, where they reach.
        off_map &= list(map(is_on_shipped_maps, points.lat, points.lon))
        if ground.has_own_maps and off_map.any():
            other = point_effects(ground.builtin, *place, resolution=_BUILTIN_RESOLUTION)
            pairs = ((getattr(other, f.name), getattr(effects, f.name)) for f in fields(Effects))
            effects = Effects(*(np.where(off_map, *pair) for pair in pairs))

        wind = _TYPICAL_GEOSTROPHIC
        flat = drag_law.surface_wind(wind, heights, OPEN_GROUND, points.lat, stability)
        ratios = (effects.downscale(wind, stability)[0] / flat).T
        cell = ground.land_cover_cell(points).clip(min=1000 * KM_A_DEGREE * resolution)
        cell = np.where(_is_vaguely_placed(stations), np.inf, cell)
        sizes, shares = zip(*_UNRESOLVED_SHARE.items(), strict=True)
        share = np.interp(np.log(cell), np.log(sizes), shares)
        # Like shelter, this fades with the height of the mast.
        share *= mast_surface_weight(points, stations.mast) ** 4
        mapped = np.maximum(-np.log(ratios.mean(1)), 0)
        return cls(effects, heights, ratios, share * mapped, (1 - share) * mapped)

    @property
    def variance(self) -> np.ndarray:
        """The variance of ln(speed) that comes from taking the terrain out."""
        return np.asarray(self.effects.uncertainty()[0] ** 2 + self.escaped**2 / 3)
