"""The samples and the prior of an interpolation, and the baseline interpolators.

An interpolator sees only residuals from what was expected at each place. It knows nothing of wind.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from shamal.atlas.grid import Points
from shamal.atlas.shelter import RELATIVE_SPREAD
from shamal.core.conventions import STANDARD_HEIGHT


def surface_weight(points: Points) -> np.ndarray:
    """Return how much of an effect of the ground remains: all at 10 m, and a third at 90 m."""
    return np.sqrt(STANDARD_HEIGHT / np.maximum(points.height, STANDARD_HEIGHT))


def mast_surface_weight(points: Points, mast: np.ndarray) -> np.ndarray:
    """Return the surface weight at the top of each point's mast. Tall masts are well sited."""
    lowest = np.ones(mast.max(initial=0) + 1)
    np.minimum.at(lowest, mast, surface_weight(points))
    return np.asarray(lowest[mast])


@dataclass(frozen=True)
class Samples:
    """Residuals of shape (samples, parts), with their places and their error variances."""

    points: Points
    values: np.ndarray
    place: np.ndarray
    mast: np.ndarray
    instrument_variance: np.ndarray
    period_variance: np.ndarray
    """From the weather of the years that were measured. The samples of one mast share it."""
    siting_variance: np.ndarray
    """From standing near the ground. It is known up to a factor, which kriging estimates."""
    shelter: np.ndarray
    """The expected loss to shelter near the ground, as a multiple of the typical loss."""
    terrain_variance: np.ndarray
    """From taking the terrain out. The samples of one place share it."""

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: np.ndarray | slice) -> "Samples":
        return Samples(*(getattr(self, name)[rows] for name in self.__dataclass_fields__))

    @cached_property
    def surface_weight(self) -> np.ndarray:
        return mast_surface_weight(self.points, self.mast)

    @property
    def shelter_weight(self) -> np.ndarray:
        """The multiple of the typical loss that remains on a mast of this height."""
        return self.shelter * self.surface_weight**4

    @property
    def variance(self) -> np.ndarray:
        """The variance of each record's own errors."""
        siting = self.siting_variance * self.surface_weight**4
        return self.instrument_variance + self.period_variance + siting


@dataclass(frozen=True)
class Prior:
    """The standard deviation of each part of the residuals, before any sample is seen."""

    level: float
    """Shared by the whole region, at all heights."""
    regional: float
    """Shared over hundreds of kilometres."""
    local: float
    """Of one place alone."""
    surface: float = 0.0
    """Shared by all stations, and fading with height."""
    fades: bool = False
    """Whether the regional part holds only near the height where it was measured."""
    shear: float = 0.0
    """Of the shear exponent, outside the heights where the profile is known."""
    known_heights: tuple[float, float] = (STANDARD_HEIGHT, STANDARD_HEIGHT)
    relief: float = 0.0
    """Of the difference between mountains and plains."""
    shelter: float = 0.0
    """The typical loss of a station to shelter. This is a mean, and not a standard deviation."""

    def vertical_correlation(self, a: Points, b: Points) -> np.ndarray | float:
        """Return how much of a residual at one height holds at another."""
        if not self.fades:
            return 1.0
        ratio = np.divide.outer(surface_weight(a), surface_weight(b))
        return np.minimum(ratio, 1 / ratio)

    def shear_error(self, points: Points) -> np.ndarray:
        height = np.maximum(points.height, STANDARD_HEIGHT)
        return self.shear * np.log(height / np.clip(height, *self.known_heights))


class Interpolator:
    """The base of the baselines: a weighted mean, with the variance of its cross-validation."""

    def __init__(self, samples: Samples, prior: Prior) -> None:
        self.samples, self.prior = samples, prior

    def weights(self, distance: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def without(self, place: int) -> Self:
        """Return the interpolator that the other places give."""
        return type(self)(self.samples[self.samples.place != place], self.prior)

    @property
    def shelter_losses(self) -> np.ndarray:
        """The estimated loss of each sample to shelter."""
        return self.prior.shelter * self.samples.shelter_weight

    @cached_property
    def _open_values(self) -> np.ndarray:
        return self.samples.values + self.shelter_losses[:, None]

    def _mean(self, points: Points, distance: np.ndarray) -> np.ndarray:
        weights = self.weights(distance)
        weights = weights / np.maximum(weights.sum(1, keepdims=True), 1e-300)
        correlation = self.prior.vertical_correlation(points, self.samples.points)
        return (weights * correlation) @ self._open_values

    @cached_property
    def _variance(self) -> float:
        points, place = self.samples.points, self.samples.place
        if len(np.unique(place)) < 3:
            shelter = RELATIVE_SPREAD * self.shelter_losses.max(initial=0)
            return float(self.prior.regional**2 + self.prior.local**2 + shelter**2)
        distance = np.where(place[:, None] == place, np.inf, cdist(points.xyz, points.xyz))
        return float(np.mean((self._mean(points, distance) - self._open_values) ** 2))

    def mean(self, points: Points) -> np.ndarray:
        """Return the residuals over open ground, of shape (points, parts)."""
        return self._mean(points, cdist(points.xyz, self.samples.points.xyz))

    def predict(
        self, points: Points, shelter: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the residuals, of shape (points, parts), and their variance, of shape (points,).

        They are those of open ground, or of a station whose `Samples.shelter_weight` is given.
        """
        mean = self.mean(points) - np.reshape(self.prior.shelter * shelter, (-1, 1))
        return mean, self._variance + self.prior.shear_error(points) ** 2


class Constant(Interpolator):
    def weights(self, distance: np.ndarray) -> np.ndarray:
        return np.isfinite(distance).astype(float)


class InverseDistance(Interpolator):
    def weights(self, distance: np.ndarray) -> np.ndarray:
        return np.maximum(distance, 1e-3) ** -2.0


class Nearest(Interpolator):
    def weights(self, distance: np.ndarray) -> np.ndarray:
        return (distance <= distance.min(1, keepdims=True, initial=np.inf) + 1e-3).astype(float)


BASELINES: dict[str, type[Interpolator]] = {
    "inverse_distance": InverseDistance,
    "nearest": Nearest,
    "constant": Constant,
}
