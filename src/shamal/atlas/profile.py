"""The vertical profile of mean speed: from a background's levels, or from a law of shear."""

from dataclasses import dataclass

import numpy as np

from shamal.atlas.background import Levels
from shamal.atlas.grid import Points
from shamal.atlas.ground import Ground
from shamal.core.conventions import STANDARD_HEIGHT
from shamal.terrain.drag_law import Values
from shamal.wind import shear

GRID_EXPONENT = 0.23
"""The shear exponent for a grid of one height. It is the mean of MERRA-2 over Iraq."""
EXPONENT_LIMITS = (0.0, 0.5)
TYPICAL_SPEED = 3.0
"""The speed in m/s at 10 m from which the kriging starts. The stations set the real level."""


def level_weights(levels: Levels, height: Values) -> list[np.ndarray]:
    """Return each level's weight: linear in ln(height) between levels, and constant outside."""
    logs = np.log(list(levels))
    return [np.interp(np.log(height), logs, row) for row in np.eye(len(levels))]


def across_heights(levels: Levels, points: Points) -> np.ndarray:
    """Interpolate the levels to points, with the shape (points, parts)."""
    weighted = zip(level_weights(levels, points.height), levels.values(), strict=True)
    return np.sum([weight[:, None] * surface.at(points) for weight, surface in weighted], 0)


def nearest_shear(levels: Levels, points: Points) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the shear exponent of the lowest or the highest two levels, and their heights."""
    heights = np.array(list(levels))
    values = np.stack([surface.at(points)[:, 0] for surface in levels.values()])
    exponents = np.diff(values, axis=0) / np.diff(np.log(heights))[:, None]
    pair = np.where(points.height > heights[0], len(heights) - 2, 0)
    exponent = exponents[pair, np.arange(len(points))].clip(*EXPONENT_LIMITS)
    return exponent, heights[pair], heights[pair + 1]


def law_terms(law: float | str, height: Values, roughness: Values) -> tuple[Values, Values]:
    """Return the gain and the rise for which ln v(height) = gain ln v(10 m) + rise.

    `law` is "log", "justus", "counihan" or an exponent. Below 10 m the log law always holds.
    """
    aloft = np.maximum(height, STANDARD_HEIGHT)
    span, below = np.log(aloft / STANDARD_HEIGHT), _below_standard_height(height, roughness)
    if law == "log":
        return 1.0, below + np.log(shear.log_law(1, STANDARD_HEIGHT, aloft, roughness))
    if law == "justus":
        at_one, at_e = (shear.justus_exponent(speed, STANDARD_HEIGHT) for speed in (1, np.e))
        return 1 + (at_e - at_one) * span, below + at_one * span
    exponent = shear.counihan_exponent(roughness) if law == "counihan" else float(law)
    return 1.0, below + span * exponent


def _below_standard_height(height: Values, roughness: Values) -> np.ndarray:
    aloft = np.maximum(height, STANDARD_HEIGHT)
    return np.log(shear.log_law(1, aloft, height, np.minimum(roughness, height / 3)))


@dataclass
class FlatProfile:
    """The mean speed expected without a flow model, from the height and the roughness alone."""

    law: float | str
    ground: Ground
    blending_height: float

    def expect(
        self, points: Points, speeds: Levels | None = None, other: Levels | None = None
    ) -> tuple[np.ndarray, Values]:
        """Return ln(speed), and how much of a change in it at 10 m shows at the points' heights.

        `speeds` is the background. `other` lends its shear if the background has only one height.
        """
        roughness = self.ground.roughness(points)
        seen: Values = shear.OPEN_GROUND
        if speeds:
            seen = self.ground.roughness(points, next(iter(speeds.values())).cell_km)
        if self.law == "auto":
            aloft = Points(points.lat, points.lon, np.maximum(points.height, STANDARD_HEIGHT))
            start = _gridded(aloft, speeds, other) if speeds else _typical(aloft)
            start = start + self._roughness_gain(aloft.height, roughness, seen)
            return start + _below_standard_height(points.height, roughness), 1.0
        start = np.log(TYPICAL_SPEED)
        if speeds:
            height, surface = next(iter(speeds.items()))
            gain, rise = law_terms(self.law, height, seen)
            start = (surface.at(points)[:, 0] - rise) / gain
        gain, rise = law_terms(self.law, points.height, roughness)
        return gain * (start + self._roughness_gain(STANDARD_HEIGHT, roughness, seen)) + rise, gain

    def _roughness_gain(self, height: Values, roughness: Values, instead_of: Values) -> np.ndarray:
        """Return ln of the speed ratio of two roughnesses. It is 0 above the blending height."""
        height = np.minimum(height, self.blending_height)
        return np.log(
            shear.roughness_transfer(height, instead_of, height, roughness, self.blending_height)
        )


def _typical(points: Points) -> np.ndarray:
    return np.log(TYPICAL_SPEED) + shear.IRAQ_EXPONENT * np.log(points.height / STANDARD_HEIGHT)


def _gridded(points: Points, speeds: Levels, other: Levels | None) -> np.ndarray:
    beyond = np.log(points.height / np.clip(points.height, min(speeds), max(speeds)))
    exponent: Values = GRID_EXPONENT
    if levels := next((found for found in (speeds, other) if found and len(found) > 1), None):
        exponent = nearest_shear(levels, points)[0]
    return across_heights(speeds, points)[:, 0] + exponent * beyond
