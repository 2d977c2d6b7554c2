"""The quantities that are interpolated: how a station gives each, and what is expected of it.

Each is interpolated in a form in which any value is valid, such as the logarithm of a speed.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shamal.atlas.background import RAREST_SECTOR, Background, Levels, centred_log
from shamal.atlas.grid import Points
from shamal.atlas.ground import Ground
from shamal.atlas.interpolation import Prior
from shamal.atlas.profile import across_heights
from shamal.atlas.station_terrain import StationTerrain
from shamal.atlas.stations import Stations, points_of, weibull_of
from shamal.atlas.surface import Surface
from shamal.readers.stations.catalog import Summary
from shamal.terrain.drag_law import Values, shape_profile
from shamal.wind.density import LAPSE_RATE
from shamal.wind.shear import justus_mikhail

Errors = tuple[np.ndarray, np.ndarray, np.ndarray]

ERROR_BY_KIND = {"hourly": 0.05, "daily": 0.08, "monthly": 0.1, "abstract": 0.1}
"""The relative error of a record's mean that more years do not reduce."""
HANDOVER = 75.0
"""The distance in km beyond a background's edge at which its weight has fallen to 1/e."""
SEA_LEVEL_TEMPERATURE = 297.0
"""The yearly mean of the built-in stations in K, reduced to sea level."""
TEMPERATURE_CYCLE = np.array(
    [-13.4, -10.9, -6.2, -0.9, 4.8, 10.2, 12.8, 12.2, 7.7, 1.5, -6.5, -11.4]
)
"""The mean of each month minus that of the year, in K, at the nine built-in Iranian stations.
None of them differs from it by more than 1.7 K in any month."""


@dataclass
class Quantity:
    """The base: a residual from the background, or from zero, that is the same at every height."""

    background: Background
    ground: Ground
    sectors: int

    name = ""
    prior_alone = Prior(level=1.0, regional=0.2, local=0.1)
    prior_with_background = Prior(level=0.1, regional=0.15, local=0.1, fades=True)
    error_scale = 1.0

    @property
    def parts(self) -> int:
        """The number of values at one place."""
        return 1

    @property
    def levels(self) -> Levels | None:
        return self.background.levels.get(self.name)

    def prior(self, with_background: bool, has_stations: bool) -> Prior:
        prior = self.prior_with_background if with_background else self.prior_alone
        # The surface part is a trait of stations. Without any, it is no part of the estimate.
        return prior if has_stations else replace(prior, surface=0)

    def observe(self, stations: Stations) -> np.ndarray:
        """Return the values of shape (records, parts), with NaN where a record has none."""
        values = np.full((len(stations), self.parts), np.nan)
        for row, summary in zip(values, stations.summaries, strict=True):
            row[:] = self.value_of(summary)
        return values

    def value_of(self, summary: Summary) -> Values:
        raise NotImplementedError

    def expect(self, points: Points, with_background: bool) -> tuple[Values, Values]:
        """Return the offset and the gain for which value = offset + gain x residual."""
        if with_background and self.levels:
            return across_heights(self.levels, points), 1.0
        return np.zeros(self.parts), 1.0

    def errors(self, stations: Stations) -> Errors:
        """Return each record's variance from its instrument, its period and its siting."""
        years = np.array([summary.years for summary in stations.summaries])
        kind = np.array([ERROR_BY_KIND[summary.kind] for summary in stations.summaries])
        scale = self.error_scale**2
        return (
            np.full(len(years), scale * 0.02**2),
            scale * 0.04**2 / years,
            scale * (0.1**2 / years + kind**2),
        )

    def shelter(self, stations: Stations) -> np.ndarray:
        """Return each record's expected loss to shelter, as a multiple of the typical loss."""
        return stations.shelter

    def terrain_variance(self, stations: Stations) -> np.ndarray:
        """Return each record's variance from the flow model."""
        return np.zeros(len(stations))

    def distance_beyond(self, points: Points) -> np.ndarray:
        """Return the distance in km to where the background has data at all its heights."""
        if not self.levels:
            return np.full(len(points), np.inf)
        return np.max([surface.beyond(points) for surface in self.levels.values()], 0)

    def background_weight(self, points: Points) -> np.ndarray:
        return np.exp(-((self.distance_beyond(points) / HANDOVER) ** 2))


class Shape(Quantity):
    """ln k of the Weibull distribution that keeps the mean and the power, calms included.

    Calms and shelter lower a station's k. Both belong to the ground, so residuals fade with height
    even without a background. What remains aloft is 2 at 50 m, which changes with height as
    Justus and Mikhail found.
    """

    name = "shape"
    prior_alone = prior_with_background = replace(Quantity.prior_with_background, surface=0.25)

    def value_of(self, summary: Summary) -> Values:
        return float(np.log(weibull_of(summary)[1]))

    def expect(self, points: Points, with_background: bool) -> tuple[Values, Values]:
        shape: Values = 2.0
        height: Values = 50.0
        if with_background and self.levels:
            shape = np.exp(across_heights(self.levels, points)[:, 0])
            height = np.clip(points.height, min(self.levels), max(self.levels))
        return np.log(self._at_height(shape, height, points.height))[:, None], 1.0

    def _at_height(self, shape: Values, start: Values, end: Values) -> Values:
        return justus_mikhail(1.0, shape, start, end)[1]


class StableShape(Shape):
    """The same, with the profile of the flow model, in which the shape peaks near 80 m."""

    def _at_height(self, shape: Values, start: Values, end: Values) -> Values:
        return shape * shape_profile(end) / shape_profile(start)


class Rose(Quantity):
    """The centred logarithms of the sector frequencies."""

    name = "rose"
    prior_alone = Prior(level=0.7, regional=0.5, local=0.4)
    prior_with_background = Prior(level=0.15, regional=0.3, local=0.4, fades=True)
    error_scale = 2.0

    @property
    def parts(self) -> int:
        return self.sectors

    def value_of(self, summary: Summary) -> Values:
        if summary.sector_frequency is None:
            return np.nan
        return centred_log(self._rebinned(summary.sector_frequency) + RAREST_SECTOR)

    def _rebinned(self, amounts: np.ndarray) -> np.ndarray:
        """Share the amounts of any number of sectors among those of the atlas."""
        edges = (np.arange(3 * len(amounts) + 1) - 0.5) / len(amounts) - 1
        starts = (np.arange(self.sectors + 1) - 0.5) / self.sectors
        return np.diff(np.interp(starts, edges, np.append(0, np.tile(amounts, 3).cumsum())))

    def _sector_means(self, summary: Summary, values: np.ndarray | None) -> Values:
        if values is None or summary.sector_frequency is None:
            return np.nan
        shares = summary.sector_frequency + 1e-6
        return centred_log(self._rebinned(shares * values) / self._rebinned(shares))


class SectorShape(Rose):
    """The centred logarithms of the sectors' Weibull shapes."""

    name = "sector_shape"
    prior_alone = Prior(level=0.1, regional=0.1, local=0.1)
    prior_with_background = Prior(level=0.03, regional=0.05, local=0.1, fades=True)
    error_scale = 1.0

    def value_of(self, summary: Summary) -> Values:
        return self._sector_means(summary, summary.sector_shape)


@dataclass
class SectorSpeed(SectorShape):
    """The centred logarithms of the sectors' mean speeds, without the terrain of the stations."""

    terrain: StationTerrain | None

    name = "sector_speed"

    def value_of(self, summary: Summary) -> Values:
        return self._sector_means(summary, summary.sector_speed)

    def observe(self, stations: Stations) -> np.ndarray:
        values = super().observe(stations)
        return values - centred_log(self.terrain.sector_ratios) if self.terrain else values


class Months(Quantity):
    """The centred logarithms of the monthly mean speeds."""

    name = "months"
    prior_alone = Prior(level=0.15, regional=0.1, local=0.05)
    prior_with_background = Prior(level=0.03, regional=0.05, local=0.05, fades=True)
    parts = 12

    def value_of(self, summary: Summary) -> Values:
        speeds = summary.monthly_speed
        if speeds is None or not (speeds > 0).all():
            return np.nan
        return centred_log(speeds)

    def errors(self, stations: Stations) -> Errors:
        years = np.array([summary.years for summary in stations.summaries])
        return np.full(len(years), 0.01**2), 0.05**2 / years, 0.14**2 / years


class Temperature(Quantity):
    """The yearly mean in K, reduced to sea level."""

    name = "temperature"
    prior_alone = Prior(level=8.0, regional=2.0, local=1.0)
    prior_with_background = Prior(level=0.5, regional=0.5, local=1.0)
    error_scale = 5.0

    def value_of(self, summary: Summary) -> Values:
        elevation = summary.elevation
        if np.isnan(elevation):
            elevation = self.ground.elevation(points_of([summary]))[0]
        return summary.air_temperature + LAPSE_RATE * elevation

    def expect(self, points: Points, with_background: bool) -> tuple[Values, Values]:
        if not with_background:
            return SEA_LEVEL_TEMPERATURE, 1.0
        return self._at_sea_level.at(points), 1.0

    @cached_property
    def _at_sea_level(self) -> Surface:
        (surface,) = self.background.levels[self.name].values()
        cells = Points.on(surface.lat, surface.lon)
        elevation = self.ground.elevation(cells, surface.cell_km).reshape(surface.known.shape)
        reduced = surface.values[..., 0] + LAPSE_RATE * elevation
        return Surface.of(reduced, surface.lat, surface.lon)


class TemperatureCycle(Quantity):
    """The mean temperature of each month less that of the year, in K."""

    name = "temperature_cycle"
    prior_alone = Prior(level=3.0, regional=0.7, local=0.3)
    prior_with_background = Prior(level=0.3, regional=0.3, local=0.3)
    error_scale = 5.0
    parts = 12

    def value_of(self, summary: Summary) -> Values:
        months = summary.monthly_temperature
        return np.nan if months is None else months - months.mean()

    def expect(self, points: Points, with_background: bool) -> tuple[Values, Values]:
        return super().expect(points, True) if with_background else (TEMPERATURE_CYCLE, 1.0)
