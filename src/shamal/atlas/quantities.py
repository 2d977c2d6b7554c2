"""The quantities that are interpolated: how a station gives each, and what is expected of it.

Each is interpolated in a form in which any value is valid, such as the logarithm of a speed.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shamal.atlas.background import RAREST_SECTOR, Background, Levels, centred_log
from shamal.atlas.grid import Points
from shamal.atlas.interpolation import Prior
from shamal.atlas.profile import Profile, across_heights
from shamal.atlas.stations import points_of, weibull_of
from shamal.atlas.terrain import Terrain
from shamal.core.conventions import STANDARD_HEIGHT
from shamal.readers.stations.catalog import Summary
from shamal.wind.density import LAPSE_RATE
from shamal.wind.shear import IRAQ_EXPONENT_SPREAD, justus_mikhail

Errors = tuple[np.ndarray, np.ndarray, np.ndarray]

DOUBT_BY_KIND = {"hourly": 0.05, "daily": 0.08, "monthly": 0.1, "abstract": 0.1}
"""Relative error of a record's mean that more years do not lessen."""
SEA_LEVEL_TEMPERATURE = 297.0
"""K: the yearly mean of the shipped stations, reduced to sea level."""


@dataclass
class Quantity:
    """The base: a departure from nothing, or from the background, the same at every height."""

    background: Background
    terrain: Terrain

    name = ""
    alone = Prior(level=1.0, regional=0.2, local=0.1)
    """Of the departures where there are only stations."""
    tied = Prior(level=0.1, regional=0.15, local=0.1, fades=True)
    """Of the departures from a background."""
    noise_unit = 1.0

    @property
    def levels(self) -> Levels | None:
        return self.background.levels.get(self.name)

    def prior(self, tied: bool) -> Prior:
        return self.tied if tied else self.alone

    def observe(self, summary: Summary) -> Any:
        """The station's value, or None or NaN if it has none."""
        raise NotImplementedError

    def expect(self, points: Points, tied: bool) -> tuple[Any, Any]:
        """Offset and gain, such that the value is offset + gain x departure."""
        return across_heights(self.levels, points) if tied and self.levels else 0.0, 1.0

    def errors(self, summaries: list[Summary]) -> Errors:
        """Each record's variance from its instrument, from its years, and from its surroundings."""
        years = np.array([summary.years for summary in summaries])
        kind = np.array([DOUBT_BY_KIND[summary.kind] for summary in summaries])
        unit = self.noise_unit**2
        return (
            np.full(len(years), unit * 0.02**2),
            unit * 0.04**2 / years,
            unit * (0.1**2 / years + kind**2),
        )


@dataclass
class Speed(Quantity):
    profile: Profile

    name = "speed"
    alone = Prior(level=1.0, regional=0.2, local=0.1, shear=IRAQ_EXPONENT_SPREAD)
    tied = replace(Quantity.tied, shelter=0.25, shear=IRAQ_EXPONENT_SPREAD)

    def prior(self, tied: bool) -> Prior:
        if not (tied and self.levels):
            return self.alone
        heights = list(self.levels) if self.profile.law == "auto" else [min(self.levels)]
        # A short reanalysis is off by its own weather as well as by its bias.
        weather = 0.06 / np.sqrt(self.background.years)
        return replace(
            self.tied,
            level=np.hypot(self.tied.level, weather),
            known_heights=(max(min(heights), STANDARD_HEIGHT), max(*heights, STANDARD_HEIGHT)),
        )

    def observe(self, summary: Summary) -> Any:
        return np.log(summary.mean_speed)

    def expect(self, points: Points, tied: bool) -> tuple[Any, Any]:
        levels = self.levels if tied else None
        offset, gain = self.profile.expect(points, levels, self.background.levels.get("shear"))
        return offset[:, None], np.reshape(gain, (-1, 1))


class Shape(Quantity):
    """ln k of the Weibull that keeps the mean and the power of all the time.

    Calms and shelter lower a station's k, and both are of the ground, so departures fade with
    height even where there are only stations. What is left aloft is Rayleigh's 2 at 50 m,
    changing with height as Justus and Mikhail found.
    """

    name = "shape"
    alone = tied = replace(Quantity.tied, shelter=0.25)

    def observe(self, summary: Summary) -> Any:
        return np.log(weibull_of(summary)[1])

    def expect(self, points: Points, tied: bool) -> tuple[Any, Any]:
        shape: Any = 2.0
        height: Any = 50.0
        if tied and self.levels:
            shape = np.exp(across_heights(self.levels, points)[:, 0])
            height = np.clip(points.height, min(self.levels), max(self.levels))
        return np.log(justus_mikhail(1.0, shape, height, points.height)[1])[:, None], 1.0


@dataclass
class Rose(Quantity):
    sectors: int

    name = "rose"
    alone = Prior(level=0.7, regional=0.5, local=0.4)
    tied = Prior(level=0.15, regional=0.3, local=0.4, fades=True)
    noise_unit = 2.0

    def observe(self, summary: Summary) -> Any:
        if (shares := summary.sector_frequency) is None:
            return None
        # Through the cumulative share, which changes the number of sectors if it must.
        edges = (np.arange(2 * len(shares) + 1) - 0.5) / len(shares) - 1
        below = np.append(0, np.tile(shares, 2).cumsum())
        starts = (np.arange(self.sectors + 1) - 0.5) / self.sectors
        whole = np.floor(starts + 0.5)
        return centred_log(np.diff(np.interp(starts - whole, edges, below) + whole) + RAREST_SECTOR)


class Months(Quantity):
    name = "months"
    alone = Prior(level=0.15, regional=0.1, local=0.05)
    tied = Prior(level=0.03, regional=0.05, local=0.05, fades=True)

    def observe(self, summary: Summary) -> Any:
        speeds = summary.monthly_speed
        return None if speeds is None or not (speeds > 0).all() else centred_log(speeds)

    def errors(self, summaries: list[Summary]) -> Errors:
        years = np.array([summary.years for summary in summaries])
        return np.full(len(years), 0.01**2), 0.05**2 / years, 0.14**2 / years


class Temperature(Quantity):
    """The yearly mean, reduced to sea level."""

    name = "temperature"
    alone = Prior(level=8.0, regional=2.0, local=1.0)
    tied = Prior(level=0.5, regional=0.5, local=1.0)
    noise_unit = 5.0

    def observe(self, summary: Summary) -> Any:
        mapped = self.terrain.elevation(points_of([summary]))[0]
        elevation = summary.elevation if np.isfinite(summary.elevation) else mapped
        return summary.air_temperature + LAPSE_RATE * elevation

    def expect(self, points: Points, tied: bool) -> tuple[Any, Any]:
        if not (tied and self.levels):
            return SEA_LEVEL_TEMPERATURE, 1.0
        (surface,) = self.levels.values()
        ground = self.terrain.elevation(points, surface.cell_km)
        return surface.at(points) + LAPSE_RATE * ground[:, None], 1.0
