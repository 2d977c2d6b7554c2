"""Mean speed as an interpolated quantity: with the flow model, or without it.

With the flow model, what is interpolated is the generalised wind: the speed that flat, open ground
would have under the same geostrophic wind. Stations and backgrounds are generalised with their own
terrain, and each cell is downscaled with its own, so that no terrain counts twice.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shamal.atlas.background import Levels
from shamal.atlas.blending import Blend
from shamal.atlas.grid import KM_A_DEGREE, Grid, Points
from shamal.atlas.interpolation import Prior
from shamal.atlas.profile import (
    TYPICAL_SPEED,
    FlatProfile,
    across_heights,
    law_terms,
    nearest_shear,
)
from shamal.atlas.quantities import Quantity
from shamal.atlas.sectors import sector_weights
from shamal.atlas.shelter import TYPICAL_LOSS
from shamal.atlas.station_terrain import StationTerrain
from shamal.atlas.stations import Stations
from shamal.atlas.surface import Surface
from shamal.atlas.tiles import Lattice, windows
from shamal.core.config.atlas import AtlasSettings
from shamal.core.conventions import STANDARD_HEIGHT
from shamal.energy.uncertainty import modelled_speed_uncertainty
from shamal.readers.stations.catalog import Summary
from shamal.terrain import drag_law
from shamal.terrain.drag_law import Values
from shamal.terrain.effects import Effects, tile_effects
from shamal.wind.shear import IRAQ_EXPONENT_SPREAD, OPEN_GROUND

FLAT_CELL = 15.0
"""A background with cells over this size in km holds none of the hills that the model adds."""
_LEAST_SHELTER = 0.25
"""The share of the typical loss that is still expected of a station in a mapped town."""
MOUNTAIN_DRAG = 0.25
"""The expected fall of ln(speed) from a plain to high mountains, from the drag of their relief.

The flow model only moves speed from valleys to ridges. The stations correct this figure.
"""


@dataclass
class Speed(Quantity):
    """ln of the mean speed, without a flow model."""

    settings: AtlasSettings

    name = "speed"
    prior_alone = Prior(level=1.0, regional=0.2, local=0.1, shear=IRAQ_EXPONENT_SPREAD)
    prior_with_background = replace(
        Quantity.prior_with_background, surface=0.25, shear=IRAQ_EXPONENT_SPREAD
    )

    def prior(self, with_background: bool, has_stations: bool) -> Prior:
        prior = super().prior(with_background, has_stations)
        if not (with_background and self.levels):
            return prior
        heights = list(self.levels) if self.settings.profile == "auto" else [min(self.levels)]
        # A short reanalysis has the error of its own weather as well as its bias.
        weather = 0.06 / np.sqrt(self.background.years)
        prior = replace(
            prior,
            level=float(np.hypot(prior.level, weather)),
            known_heights=(max(min(heights), STANDARD_HEIGHT), max(*heights, STANDARD_HEIGHT)),
        )
        if has_stations:
            return prior
        # Unchecked gridded wind is as uncertain in an atlas as it is in a series.
        level = float(modelled_speed_uncertainty(self.background.years))
        return replace(prior, level=level, regional=0, local=0, shelter=0)

    def value_of(self, summary: Summary) -> Values:
        return float(np.log(summary.mean_speed))

    def expect(self, points: Points, with_background: bool) -> tuple[Values, Values]:
        profile = FlatProfile(self.settings.profile, self.ground, self.settings.blending_height)
        levels = self.levels if with_background else None
        offset, gain = profile.expect(points, levels, self.background.levels.get("shear"))
        return offset[:, None], np.reshape(gain, (-1, 1))

    def at_stations(self, values: np.ndarray) -> np.ndarray:
        """Convert an interpolated value for each station record to ln of the speed there."""
        return values


@dataclass
class GeneralisedSpeed(Speed):
    """ln of the mean speed over flat, open ground.

    With a law of shear as the profile, it is the speed at 10 m, from which that law leads up.
    """

    stations: Stations
    terrain: StationTerrain | None
    rose: Blend
    sector_speed: Blend
    stability: float

    prior_alone = replace(Speed.prior_alone, relief=0.15, shelter=TYPICAL_LOSS)
    prior_with_background = replace(Speed.prior_with_background, surface=0.1, shelter=TYPICAL_LOSS)

    @property
    def law(self) -> float | str | None:
        return None if self.settings.profile == "auto" else self.settings.profile

    def flow_heights(self, heights: np.ndarray) -> np.ndarray:
        """Return the heights at which the flow model works for results at `heights`."""
        return heights if self.law is None else np.full_like(heights, STANDARD_HEIGHT)

    def expect(self, points: Points, with_background: bool) -> tuple[Values, Values]:
        height = self.flow_heights(points.height)
        if not with_background:
            rise = self._rise(STANDARD_HEIGHT, height, self.stability)
            return (np.log(TYPICAL_SPEED) + rise - MOUNTAIN_DRAG * points.relief)[:, None], 1.0
        points, levels = replace(points, height=height), self.generalised_levels
        stability: Values = self.stability
        if sheared := (levels if len(levels) > 1 else self._lent_levels):
            stability = drag_law.stability_from_shear(*nearest_shear(sheared, points), OPEN_GROUND)
        rise = self._rise(np.clip(height, min(levels), max(levels)), height, stability)
        return across_heights(levels, points) + rise[:, None], 1.0

    @staticmethod
    def _rise(start: Values, end: Values, stability: Values) -> np.ndarray:
        low, high = (drag_law.log_profile(z, OPEN_GROUND, stability) for z in (start, end))
        return np.log(high / low)

    def downscale(self, effects: Effects, values: np.ndarray, heights: Values) -> np.ndarray:
        """Return each sector's speed at the places of `effects`, if all had the same regional wind.

        `values` and `heights` are by height and place, and the result by height, sector and place.
        """
        geostrophic = self.geostrophic(values, heights, effects.lat)
        return effects.downscale(geostrophic[:, None], self.stability)

    def geostrophic(self, values: np.ndarray, heights: Values, lat: np.ndarray) -> np.ndarray:
        """Return the geostrophic wind above interpolated values."""
        roughness = np.array(OPEN_GROUND, "float32")
        return drag_law.geostrophic_wind(np.exp(values), heights, roughness, lat, self.stability)

    def _generalise(
        self, effects: Effects, log_speed: np.ndarray, heights: Values, weights: np.ndarray
    ) -> np.ndarray:
        """Invert `downscale` for the mean of all sectors. The relation is almost proportional."""
        values = log_speed
        for _ in range(3):
            found = (self.downscale(effects, values, heights) * weights).sum(1)
            values = values + log_speed - np.log(found)
        return values

    def _law_at_stations(self) -> tuple[Values, Values]:
        if self.law is None:
            return 1.0, 0.0
        points = self.stations.points
        return law_terms(self.law, points.height, self.ground.roughness(points))

    @cached_property
    def _station_weights(self) -> np.ndarray:
        return sector_weights(self.rose, self.sector_speed, self.stations.points).T

    def observe(self, stations: Stations) -> np.ndarray:
        measured, terrain = super().observe(stations), self.terrain
        if terrain is None:
            return measured
        gain, rise = self._law_at_stations()
        mapped = (measured.T - rise) / gain - terrain.escaped
        return self._generalise(terrain.effects, mapped, terrain.heights, self._station_weights).T

    def at_stations(self, values: np.ndarray) -> np.ndarray:
        if (terrain := self.terrain) is None:
            return values
        gain, rise = self._law_at_stations()
        speeds = self.downscale(terrain.effects, values[None], terrain.heights)[0]
        return gain * (np.log((speeds * self._station_weights).sum(0)) + terrain.escaped) + rise

    def shelter(self, stations: Stations) -> np.ndarray:
        """Count a mapped slow-down towards an unknown shelter, since a town causes both."""
        if self.terrain is None:
            return stations.shelter
        rest = np.maximum(1 - self.terrain.slowdown / TYPICAL_LOSS, _LEAST_SHELTER)
        return np.where([bool(own.exposure) for own in stations.summaries], stations.shelter, rest)

    def terrain_variance(self, stations: Stations) -> np.ndarray:
        return self.terrain.variance if self.terrain else np.zeros(0)

    @cached_property
    def generalised_levels(self) -> Levels:
        """The background, with the terrain that it has seen taken out."""
        levels = self.background.levels["speed"]
        if self.law is not None:
            height, surface = next(iter(levels.items()))
            gain, rise = law_terms(self.law, height, self._seen_roughness(surface))
            values = (surface.values[..., 0] - rise) / gain
            levels = {STANDARD_HEIGHT: Surface.of(values, surface.lat, surface.lon)}
        return {z: self._generalised(surface, z) for z, surface in levels.items()}

    @cached_property
    def _lent_levels(self) -> Levels:
        """A reanalysis of two heights or more, which gives its shear to a raster of one."""
        levels = self.background.levels.get("shear", {})
        if self.law is not None or len(levels) < 2:
            return {}
        return {z: self._generalised(surface, z) for z, surface in levels.items()}

    def _seen_roughness(self, surface: Surface) -> np.ndarray:
        cells = Points.on(surface.lat, surface.lon)
        return self.ground.roughness(cells, surface.cell_km).reshape(surface.known.shape)

    def _generalised(self, surface: Surface, height: float) -> Surface:
        if surface.cell_km <= FLAT_CELL:
            return self._generalised_with_hills(surface, height)
        place = surface.lat[:, None], self.stability
        speed = np.exp(surface.values[..., 0])
        geostrophic = drag_law.geostrophic_wind(
            speed, height, self._seen_roughness(surface), *place
        )
        values = np.log(drag_law.surface_wind(geostrophic, height, OPEN_GROUND, *place))
        return Surface.of(values, surface.lat, surface.lon)

    def _generalised_with_hills(self, surface: Surface, height: float) -> Surface:
        """Generalise a fine background with the flow model on cells of its own size.

        If these are about as fine as those of the atlas, the model takes out just what it will put
        back, and the background keeps its own detail.
        """
        step = surface.cell_km / KM_A_DEGREE
        if step < 1.5 * self.settings.resolution:
            step = self.settings.resolution
        lat, lon = (
            (np.arange(np.floor(axis[0] / step), np.floor(axis[-1] / step) + 1) + 0.5) * step
            for axis in (surface.lat, surface.lon)
        )
        grid = Grid(lat, lon, step, np.ones((len(lat), len(lon)), bool))
        values = np.empty(grid.inside.shape, "float32")
        for window in windows(grid):
            tile = grid[window]
            lattice = Lattice(tile, self.ground)
            weights = sector_weights(self.rose, self.sector_speed, lattice.points.at(height))
            effects = tile_effects(
                self.ground.maps, tile.lat, tile.lon, [height], self.sectors, resolution=step
            )
            log_speed = surface.on(tile.lat, tile.lon)[None]
            values[window] = self._generalise(effects, log_speed, height, lattice.spread(weights.T))
        return Surface.of(values, lat, lon)
