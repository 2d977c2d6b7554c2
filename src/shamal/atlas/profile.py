"""The mean speed expected at a place and height before the stations correct it, as a logarithm."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shamal.atlas.background import Levels
from shamal.atlas.grid import Points
from shamal.atlas.terrain import Terrain
from shamal.core.conventions import STANDARD_HEIGHT
from shamal.wind import shear

GRID_EXPONENT = 0.23
"""MERRA-2's own, for a grid of one height, which has no shelter to rise out of."""
EXPONENT_LIMITS = (0.0, 0.5)
TYPICAL_SPEED = 3.0
"""m/s at 10 m. Only a starting point: the stations set the level."""


def across_heights(levels: Levels, points: Points) -> np.ndarray:
    """Values of shape (points, parts): linear in log height between levels, and level outside."""
    logs = np.log(list(levels))
    weights = [np.interp(np.log(points.height), logs, row) for row in np.eye(len(levels))]
    return sum(w[:, None] * s.at(points) for w, s in zip(weights, levels.values(), strict=True))  # type: ignore[return-value]


@dataclass
class Profile:
    """`law` is "auto", "log", "justus", "counihan" or an exponent."""

    law: float | str
    terrain: Terrain
    blending_height: float

    def expect(
        self, points: Points, speeds: Levels | None = None, other: Levels | None = None
    ) -> tuple[np.ndarray, Any]:
        """ln speed, and how much of a change in it at 10 m shows at the points' heights.

        `speeds` is the background. `other` lends its shear if that has only one height.
        """
        roughness = self.terrain.roughness(points)
        aloft = Points(points.lat, points.lon, np.maximum(points.height, STANDARD_HEIGHT))
        # Below 10 m the ground sets the profile, whatever the law above.
        low = np.log(
            shear.log_law(1, aloft.height, points.height, np.minimum(roughness, points.height / 3))
        )
        seen = (
            self.terrain.roughness(points, next(iter(speeds.values())).cell_km)
            if speeds
            else shear.OPEN_GROUND
        )
        if self.law == "auto":
            open_ground = self._gridded(aloft, speeds, other) if speeds else self._default(aloft)
            return open_ground + self._ground(aloft.height, roughness, seen) + low, 1.0
        start = np.log(TYPICAL_SPEED)
        if speeds:
            height, surface = next(iter(speeds.items()))
            gain, rise = self._law(height, seen)
            start = (surface.at(points)[:, 0] - rise) / gain
        gain, rise = self._law(aloft.height, roughness)
        return gain * (start + self._ground(STANDARD_HEIGHT, roughness, seen)) + rise + low, gain

    def _ground(self, height: Any, roughness: Any, instead_of: Any) -> np.ndarray:
        """ln of the gain in speed from one roughness to another: 0 above the blending height."""
        height = np.minimum(height, self.blending_height)
        return np.log(
            shear.roughness_transfer(height, instead_of, height, roughness, self.blending_height)
        )

    @staticmethod
    def _default(points: Points) -> np.ndarray:
        return np.log(
            shear.power_law(TYPICAL_SPEED, STANDARD_HEIGHT, points.height, shear.IRAQ_EXPONENT)
        )

    @staticmethod
    def _gridded(points: Points, speeds: Levels, other: Levels | None) -> np.ndarray:
        beyond = np.log(points.height / np.clip(points.height, min(speeds), max(speeds)))
        exponent: Any = GRID_EXPONENT
        if levels := next((found for found in (speeds, other) if found and len(found) > 1), None):
            values = np.stack([surface.at(points)[:, 0] for surface in levels.values()])
            exponents = np.diff(values, axis=0) / np.diff(np.log(list(levels)))[:, None]
            exponent = np.where(beyond > 0, exponents[-1], exponents[0]).clip(*EXPONENT_LIMITS)
        return across_heights(speeds, points)[:, 0] + exponent * beyond

    def _law(self, height: Any, roughness: Any) -> tuple[Any, Any]:
        """Gain and rise such that ln v(height) = gain ln v(10 m) + rise."""
        span = np.log(height / STANDARD_HEIGHT)
        if self.law == "log":
            return 1.0, np.log(shear.log_law(1, STANDARD_HEIGHT, height, roughness))
        if self.law == "justus":
            at_one, at_e = (shear.justus_exponent(speed, STANDARD_HEIGHT) for speed in (1, np.e))
            return 1 + (at_e - at_one) * span, at_one * span
        return 1.0, span * (
            shear.counihan_exponent(roughness) if self.law == "counihan" else self.law
        )
