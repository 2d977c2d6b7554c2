"""The regional wind by sector, in a form whose sectors add up to the wind of all directions."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from shamal.atlas.background import RAREST_SECTOR
from shamal.atlas.blending import Blend
from shamal.atlas.grid import Points
from shamal.kernels.pattern_factor import pattern_factor

_LEAST_SECTOR_FACTOR = 1.08
"""The energy pattern factor of a Weibull distribution with a shape of about 7."""


class SectorClimate(NamedTuple):
    """Arrays of shape (points, sectors)."""

    frequency: np.ndarray
    speed_ratio: np.ndarray
    """The mean speed of the sector over that of all directions."""
    pattern_factor: np.ndarray
    """The mean cube of the sector's speeds over the cube of their mean."""


def sector_frequencies(rose: Blend, points: Points) -> np.ndarray:
    """Return the share of the time in each sector. They are equal if no input has directions."""
    shares = softmax(rose.mean(points), axis=1)
    # Take off what was added before the logarithm, but leave no sector empty.
    shares = np.maximum(shares * (1 + shares.shape[1] * RAREST_SECTOR) - RAREST_SECTOR, 1e-4)
    return np.asarray(shares / shares.sum(1, keepdims=True))


def _speed_ratios(sector_speed: Blend, points: Points, frequency: np.ndarray) -> np.ndarray:
    ratio = np.exp(sector_speed.mean(points))
    return np.asarray(ratio / (ratio * frequency).sum(1, keepdims=True))


def sector_weights(rose: Blend, sector_speed: Blend, points: Points) -> np.ndarray:
    """Return each sector's share of the mean speed, with the shape (points, sectors)."""
    frequency = sector_frequencies(rose, points)
    return np.asarray(frequency * _speed_ratios(sector_speed, points, frequency))


def sector_climate(blends: dict[str, Blend], points: Points) -> SectorClimate:
    """Return the sectors, scaled so that together they have the regional mean speed and power."""
    frequency = sector_frequencies(blends["rose"], points)
    ratio = _speed_ratios(blends["sector_speed"], points, frequency)
    shape = np.exp(blends["shape"].mean(points))
    factor = pattern_factor(shape * np.exp(blends["sector_shape"].mean(points)))
    factor *= pattern_factor(shape) / (frequency * ratio**3 * factor).sum(1, keepdims=True)
    return SectorClimate(frequency, ratio, np.maximum(factor, _LEAST_SECTOR_FACTOR))
