"""The layers of one tile. All derive from the same interpolated quantities, so that they agree."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gamma

from shamal.atlas.blending import Blend
from shamal.atlas.grid import KM_A_DEGREE, Grid, Points
from shamal.atlas.ground import Ground
from shamal.atlas.profile import law_terms, level_weights
from shamal.atlas.sectors import sector_climate, sector_frequencies
from shamal.atlas.speed import GeneralisedSpeed
from shamal.atlas.tiles import Lattice
from shamal.atlas.validation import BAND
from shamal.core.conventions import DAYS_A_MONTH, SEASONS
from shamal.kernels.pattern_factor import pattern_factor, weibull_with
from shamal.kernels.spreading import add_sector
from shamal.terrain.effects import Effects, tile_effects
from shamal.wind.classes import power_class
from shamal.wind.density import LAPSE_RATE, air_density
from shamal.wind.shear import OPEN_GROUND

Layers = dict[str, np.ndarray]

_SEASON_DAYS = np.array([np.isin(range(1, 13), m) * DAYS_A_MONTH for m in SEASONS.values()])
_SEASON_WEIGHTS = _SEASON_DAYS / _SEASON_DAYS.sum(1, keepdims=True)
_SCREEN_HEIGHT = 2.0


@dataclass(frozen=True)
class Model:
    """Everything that the layers are computed from. It is the same for all tiles."""

    blends: dict[str, Blend]
    ground: Ground
    heights: tuple[float, ...]

    @property
    def flow(self) -> GeneralisedSpeed | None:
        speed = self.blends["speed"].quantity
        return speed if isinstance(speed, GeneralisedSpeed) else None

    def layer_dims(self) -> dict[str, tuple[str, ...]]:
        """Return the name of each layer, with its dimensions before `lat` and `lon`."""
        speed = self.blends["speed"]
        names = ["wind_speed", "wind_speed_low", "wind_speed_high", "weibull_scale"]
        names += ["weibull_shape", "power_density", "air_density", "power_class"]
        dims: dict[str, tuple[str, ...]] = dict.fromkeys(names, ("height",))
        if self.blends["rose"].is_informed:
            dims["sector_frequency"] = ("sector", "height")
        if self.blends["rose"].is_informed and self.flow:
            dims["sector_weibull_scale"] = dims["sector_weibull_shape"] = ("sector", "height")
            dims["generalised_sector_ratio"] = ("sector",)
        if self.blends["months"].is_informed:
            dims["monthly_wind_speed"] = ("month", "height")
            dims["seasonal_wind_speed"] = ("season", "height")
        dims |= {"elevation": (), "roughness_length": (), "air_temperature": ()}
        dims["monthly_air_temperature"] = ("month",)
        if self.flow:
            dims |= {"generalised_wind_speed": ("height",), "rix": (), "relief": ()}
        if len(speed.stations):
            dims["station_distance"] = ()
        if speed.quantity.levels:
            dims["background_weight"] = ()
        return dims


WIND_LAYERS = frozenset(
    {"wind_speed", "wind_speed_low", "wind_speed_high", "generalised_wind_speed"}
    | {"weibull_scale", "weibull_shape", "sector_weibull_scale", "power_density", "power_class"}
    | {"rix", "roughness_length"}
)
"""The layers that `Tile.wind` computes together. Each other layer has a method of its own."""
SCALED_LAYERS = frozenset({"monthly_wind_speed", "seasonal_wind_speed"})
"""The layers whose methods give a ratio to the mean speed."""


class Tile:
    """The cells of one tile, with the smooth fields on the lattice around them.

    Layers have `lat` and `lon` as their last axes, and are not yet masked to the region.
    """

    def __init__(self, model: Model, grid: Grid) -> None:
        self.model, self.grid, self.blends = model, grid, model.blends
        self.lattice = Lattice(grid, model.ground)
        self._nodes = [self.lattice.points.at(height) for height in model.heights]
        self._heights = np.array(model.heights, "float32")[:, None, None]
        self._elevation = model.ground.elevation_on(grid.lat, grid.lon).astype("float32")
        self.inside = self._cells_with_data()

    def _cells_with_data(self) -> np.ndarray:
        """Without stations, nothing is claimed beyond the background."""
        speed = self.blends["speed"]
        if len(speed.stations):
            return self.grid.inside
        beyond = speed.quantity.distance_beyond(self._cells()).reshape(self.grid.inside.shape)
        return self.grid.inside & (beyond <= 0.4 * self.grid.resolution * KM_A_DEGREE)

    def _cells(self) -> Points:
        return Points.on(self.grid.lat, self.grid.lon)

    def _on_cells(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(*values.shape[:-1], *self.grid.inside.shape).astype("float32")

    def _by_height(self, values: list[np.ndarray]) -> np.ndarray:
        """Spread a (nodes, parts) array for each height to (parts, height, lat, lon)."""
        return self.lattice.spread(np.transpose(values, (2, 0, 1)))

    @cached_property
    def _sectors(self) -> list[list[np.ndarray]]:
        """The fields of `SectorClimate`, each with an array for each height."""
        climates = [sector_climate(self.blends, nodes) for nodes in self._nodes]
        return [list(field) for field in zip(*climates, strict=True)]

    @cached_property
    def _sector_weibulls(self) -> np.ndarray:
        """The shape, and the scale over the mean, by height, node and sector."""
        return weibull_with(np.array(self._sectors[2]))

    def elevation(self) -> np.ndarray:
        return self._elevation

    def relief(self) -> np.ndarray:
        return self.model.ground.relief_on(self.grid.lat, self.grid.lon)

    def station_distance(self) -> np.ndarray:
        return self.grid.distance_to(self.blends["speed"].samples.points)

    def background_weight(self) -> np.ndarray:
        weight = self.blends["speed"].quantity.background_weight(self.lattice.points)
        return self.lattice.spread(weight)

    @cached_property
    def _sea_level_temperature(self) -> np.ndarray:
        nodes = self.lattice.points.at(_SCREEN_HEIGHT)
        return self.lattice.spread(self.blends["temperature"].mean(nodes)[:, 0])

    def air_temperature(self) -> np.ndarray:
        return self._sea_level_temperature - np.float32(LAPSE_RATE) * self._elevation

    def monthly_air_temperature(self) -> np.ndarray:
        cycle = self.blends["temperature_cycle"].mean(self.lattice.points.at(_SCREEN_HEIGHT))
        return self.lattice.spread(cycle.T) + self.air_temperature()

    def air_density(self) -> np.ndarray:
        altitude = self._elevation + self._heights
        temperature = self._sea_level_temperature - np.float32(LAPSE_RATE) * altitude
        return np.asarray(air_density(temperature, elevation=altitude), "float32")

    def sector_frequency(self) -> np.ndarray:
        if self.model.flow:
            return self._by_height(self._sectors[0])
        return self._by_height([sector_frequencies(self.blends["rose"], n) for n in self._nodes])

    def sector_weibull_shape(self) -> np.ndarray:
        return self._by_height(list(self._sector_weibulls[0]))

    def generalised_sector_ratio(self) -> np.ndarray:
        main = np.abs(self._heights - 100).argmin()
        return self.lattice.spread(self._sectors[1][main].T)

    @cached_property
    def _month_ratios(self) -> list[np.ndarray]:
        months = [np.exp(self.blends["months"].mean(nodes)) for nodes in self._nodes]
        return [ratio / np.average(ratio, 1, DAYS_A_MONTH)[:, None] for ratio in months]

    def monthly_wind_speed(self) -> np.ndarray:
        return self._by_height(self._month_ratios)

    def seasonal_wind_speed(self) -> np.ndarray:
        return self._by_height([ratio @ _SEASON_WEIGHTS.T for ratio in self._month_ratios])

    def wind(self) -> Layers:
        """Compute the layers that depend on the terrain's effect on the wind."""
        if self.model.flow:
            layers, variance, factor = self._with_flow(self.model.flow)
        else:
            layers, variance, factor = self._without_flow()
        speed, band = layers["wind_speed"], np.exp(np.float32(BAND) * np.sqrt(variance))
        power = self.air_density() / 2 * (speed * speed * speed) * factor
        return layers | {
            "wind_speed_low": speed / band,
            "wind_speed_high": speed * band,
            "power_density": power,
            "power_class": np.array(list(map(power_class, power, self.model.heights))),
        }

    def _without_flow(self) -> tuple[Layers, np.ndarray, np.ndarray]:
        """Return layers, the variance of ln(speed), and the energy pattern factor."""
        blend, cells = self.blends["speed"], self._cells()
        log_speed, variance = self._regional_speed()
        if not self.lattice.is_tile:
            # The roughness and a fine background have detail that the lattice misses.
            for level, nodes in zip(log_speed, self._nodes, strict=True):
                for key, weight in blend.weights(nodes).items():
                    fine = blend.quantity.expect(cells.at(nodes.height[0]), key)[0]
                    coarse = self.lattice.spread(np.ravel(blend.quantity.expect(nodes, key)[0]))
                    level += self.lattice.spread(weight) * (self._on_cells(np.ravel(fine)) - coarse)
        shape = np.exp(self._by_height([self.blends["shape"].mean(n) for n in self._nodes])[0])
        speed = np.exp(log_speed)
        layers = {
            "wind_speed": speed,
            "weibull_shape": shape,
            "weibull_scale": speed / gamma(1 + 1 / shape),
            "roughness_length": self._on_cells(self.model.ground.roughness(cells)),
        }
        return layers, variance, pattern_factor(shape)

    def _regional_speed(self) -> tuple[np.ndarray, np.ndarray]:
        predictions = [self.blends["speed"].predict(nodes) for nodes in self._nodes]
        mean, variance = self.lattice.spread(np.transpose(predictions, (1, 0, 2)))
        return mean, variance

    def _generalised_speed(self, flow: GeneralisedSpeed) -> tuple[np.ndarray, np.ndarray]:
        values, variance = self._regional_speed()
        if self.lattice.is_tile or not flow.levels:
            return values, variance
        # A fine background has detail that the lattice misses.
        nodes, levels = self.lattice.points, flow.generalised_levels
        weight = self.lattice.spread(self.blends["speed"].weights(nodes)[True])
        shares = level_weights(levels, flow.flow_heights(self._heights))
        for share, surface in zip(shares, levels.values(), strict=True):
            coarse = self.lattice.spread(surface.at(nodes)[:, 0])
            values += share * weight * (surface.on(self.grid.lat, self.grid.lon) - coarse)
        return values, variance

    def _with_flow(self, flow: GeneralisedSpeed) -> tuple[Layers, np.ndarray, np.ndarray]:
        """Return layers, the variance of ln(speed), and the energy pattern factor."""
        grid, heights = self.grid, flow.flow_heights(self._heights)
        effects = tile_effects(
            self.model.ground.maps,
            grid.lat,
            grid.lon,
            np.unique(heights).tolist(),
            flow.sectors,
            resolution=grid.resolution,
        )
        values, variance = self._generalised_speed(flow)
        variance += effects.uncertainty() ** 2
        geostrophic = flow.geostrophic(values, heights, effects.lat)
        sector_speeds = np.empty((flow.sectors, *values.shape), "float32")
        speed, cube = np.zeros((2, *values.shape), "float32")
        smooth = np.array([*self._sectors, self._sector_weibulls[1]])
        # One height and sector at a time fit in the processor's cache.
        for level, sector in np.ndindex(len(values), flow.sectors):
            part = _part_of(effects, level if flow.law is None else 0, sector)
            own = sector_speeds[sector, level]
            own[:] = part.downscale(geostrophic[level], flow.stability)
            fields = self.lattice.along_rows(smooth[:, level, :, sector])
            add_sector(fields, self.lattice.rows, own, speed[level], cube[level])
        factor = cube / (speed * speed * speed)
        if flow.law is not None:
            roughness = self._on_cells(self.model.ground.roughness(self._cells()))
            gain, rise = law_terms(flow.law, self._heights, roughness)
            growth = np.exp((gain - 1) * np.log(speed) + rise).astype("float32")
            speed, variance = speed * growth, variance * gain**2
            sector_speeds *= growth
            values = gain * values + law_terms(flow.law, self._heights, OPEN_GROUND)[1]
        shape, scale_ratio = weibull_with(factor)
        layers = {
            "wind_speed": speed,
            "weibull_shape": shape,
            "weibull_scale": speed * scale_ratio,
            "sector_weibull_scale": sector_speeds,
            "generalised_wind_speed": np.exp(values),
            "rix": effects.rix.mean(0),
            "roughness_length": effects.roughness_length,
        }
        return layers, variance, factor


def _part_of(effects: Effects, level: int, sector: int) -> Effects:
    """Select what `Effects.downscale` needs at one height and in one sector."""
    return replace(
        effects,
        orographic_speedup=effects.orographic_speedup[level, sector],
        roughness_speedup=effects.roughness_speedup[level, sector],
        mesoscale_roughness=effects.mesoscale_roughness[sector],
        effective_height=effects.effective_height[level, 0],
    )
