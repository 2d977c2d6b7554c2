"""Interpolators behind one interface: built on samples, then `predict` and `without`.

They see only departures from what was expected at each place, so they know nothing of wind.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from shamal.atlas.grid import Points
from shamal.core import progress
from shamal.core.conventions import STANDARD_HEIGHT


@dataclass(frozen=True)
class Samples:
    """Departures of shape (samples, parts), with the place that each belongs to.

    `noise` is a known variance, and `weather` one that the samples of a `mast` share. `doubt` is
    one known up to a factor, which kriging estimates. Like the local part of the prior, it comes
    of standing near the ground, so a tall mast has little of it at any of its heights.
    """

    points: Points
    values: np.ndarray
    place: np.ndarray
    mast: np.ndarray
    noise: np.ndarray
    weather: np.ndarray
    doubt: np.ndarray

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Any) -> "Samples":
        return Samples(**{name: column[rows] for name, column in vars(self).items()})

    @property
    def lowness(self) -> np.ndarray:
        """What is left of an effect of the ground at the top of each sample's mast."""
        return np.where(self.mast[:, None] == self.mast, fade(self.points), 1).min(1, initial=1)

    @property
    def variance(self) -> np.ndarray:
        return self.noise + self.weather + self.doubt * self.lowness**4


@dataclass(frozen=True)
class Prior:
    """The standard deviations expected of each kind of departure, before any sample is seen."""

    level: float
    """Shared by the whole region, at all heights."""
    regional: float
    """Shared over hundreds of kilometres."""
    local: float
    """Of one place alone."""
    shelter: float = 0.0
    """Shared by all stations, and fading with height."""
    fades: bool = False
    """Whether the regional part holds only near the height where it was seen."""
    shear: float = 0.0
    """Of the exponent of the profile, outside the heights where the profile is known."""
    known_heights: tuple[float, float] = (STANDARD_HEIGHT, STANDARD_HEIGHT)

    def kinship(self, a: Points, b: Points) -> np.ndarray | float:
        """How much of a departure at one height holds at another."""
        if not self.fades:
            return 1.0
        ratio = np.divide.outer(fade(a), fade(b))
        return np.minimum(ratio, 1 / ratio)

    def shear_error(self, points: Points) -> np.ndarray:
        height = np.maximum(points.height, STANDARD_HEIGHT)
        return self.shear * np.log(height / np.clip(height, *self.known_heights))


def fade(points: Points) -> np.ndarray:
    """What is left of an effect of the ground: all at 10 m, a third at 90 m."""
    return np.sqrt(STANDARD_HEIGHT / np.maximum(points.height, STANDARD_HEIGHT))


class Interpolator:
    """The base of the baselines: a weighted mean, whose variance is that of leaving one out."""

    def __init__(self, samples: Samples, prior: Prior) -> None:
        self.samples, self.prior = samples, prior

    def weights(self, distance: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def without(self, place: int) -> Self:
        """The same interpolator, had it never seen that place."""
        return type(self)(self.samples[self.samples.place != place], self.prior)

    def _mean(self, points: Points, distance: np.ndarray) -> np.ndarray:
        weights = self.weights(distance)
        weights = weights / np.maximum(weights.sum(1, keepdims=True), 1e-300)
        return (weights * self.prior.kinship(points, self.samples.points)) @ self.samples.values

    @cached_property
    def _variance(self) -> float:
        points, place = self.samples.points, self.samples.place
        if len(np.unique(place)) < 3:
            return self.prior.regional**2 + self.prior.local**2
        distance = np.where(place[:, None] == place, np.inf, cdist(points.xyz, points.xyz))
        return float(np.mean((self._mean(points, distance) - self.samples.values) ** 2))

    def predict(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        """The departures, of shape (points, parts), and their variance, of shape (points,)."""
        mean = self._mean(points, cdist(points.xyz, self.samples.points.xyz))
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


class Scales(NamedTuple):
    """What kriging estimates: the range in km, two standard deviations, and the doubt's factor."""

    range: Any
    regional: Any
    local: Any
    doubt: Any


_RANGE = 300.0
_OCTAVES = np.array(
    list(
        product(
            np.arange(-2.0, 3), np.arange(-3, 4) / 2, np.arange(-3, 4) / 2, np.arange(-2, 3) / 2
        )
    )
)
"""The scales that are tried, in octaves from the prior's. One octave is one standard deviation."""


class Kriging(Interpolator):
    """A Gaussian process with noise, which therefore need not pass through any sample.

    Its scales are their posterior root mean square over a grid. That stays sound with one station
    or none, where the maximum of the likelihood runs off to a limit.
    """

    def __init__(self, samples: Samples, prior: Prior, evidence: np.ndarray | None = None) -> None:
        super().__init__(samples, prior)
        self._centre = np.array([_RANGE, prior.regional, prior.local, 1.0])
        self._evidence_without: dict[int, np.ndarray] = {}
        if evidence is None:
            # On matrices this small, threads only wait for each other, and for long on a busy core.
            with threadpool_limits(1, "blas"):
                evidence = self._weigh_scales()
        posterior = evidence - 0.5 * (_OCTAVES**2).sum(1)
        squares = np.average(4**_OCTAVES, 0, np.exp(posterior - posterior.max()))
        self.scales = Scales(*(self._centre * np.sqrt(squares)))
        self._root = cholesky(self._sample_covariance(self.scales), lower=True)
        self._weights = cho_solve((self._root, True), samples.values)

    def _covariance(self, a: Points, b: Points, scales: Scales) -> np.ndarray:
        prior, near = self.prior, np.exp(-cdist(a.xyz, b.xyz) / scales.range)
        covariance = prior.level**2 + scales.regional**2 * near * prior.kinship(a, b)
        if prior.shelter:
            covariance += prior.shelter**2 * np.outer(fade(a), fade(b))
        if prior.shear:
            covariance += np.outer(prior.shear_error(a), prior.shear_error(b)) * (1 + near) / 2
        return covariance

    def _sample_covariance(self, scales: Scales) -> np.ndarray:
        samples, left = self.samples, self.samples.lowness
        shared = (samples.place[:, None] == samples.place) * np.outer(left, left)
        own = np.diag(samples.noise) + scales.doubt**2 * np.diag(samples.doubt * left**4)
        weather = np.sqrt(np.outer(samples.weather, samples.weather))
        own = own + (samples.mast[:, None] == samples.mast) * weather
        return (
            self._covariance(samples.points, samples.points, scales)
            + scales.local**2 * shared
            + own
        )

    def _weigh_scales(self) -> np.ndarray:
        """The log-likelihood of each candidate, and of each with a place left out.

        The likelihood of the others is that of all, over that of the place given the others,
        which a block of the inverse covariance gives without another inversion.
        """
        values, parts = self.samples.values, self.samples.values.shape[1]
        places = {
            place: np.flatnonzero(self.samples.place == place)
            for place in np.unique(self.samples.place)
        }
        whole, without = [], {place: [] for place in places}  # type: ignore[var-annotated]
        batches = np.array_split(_OCTAVES, min(len(_OCTAVES), 1 + len(values) ** 2 // 4000))
        for batch in progress.track(batches, "Weighing the stations"):
            scales = Scales(*(self._centre * 2**batch).T[:, :, None, None])
            covariance = self._sample_covariance(scales)
            precision = np.linalg.inv(covariance)
            pull = precision @ values
            whole.append(
                -0.5 * ((pull * values).sum((1, 2)) + parts * np.linalg.slogdet(covariance)[1])
            )
            for place, rows in places.items():
                block, own = precision[:, rows[:, None], rows], pull[:, rows]
                misfit = (own * np.linalg.solve(block, own)).sum((1, 2))
                without[place].append(
                    whole[-1] + 0.5 * (misfit - parts * np.linalg.slogdet(block)[1])
                )
        self._evidence_without = {place: np.concatenate(parts) for place, parts in without.items()}
        return np.concatenate(whole)

    def without(self, place: int) -> Self:
        if place not in self.samples.place:
            return self
        others = self.samples[self.samples.place != place]
        return type(self)(others, self.prior, self._evidence_without.get(place))

    def predict(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        prior, scales = self.prior, self.scales
        cross = self._covariance(points, self.samples.points, scales)
        explained = (
            solve_triangular(self._root, cross.T, lower=True, check_finite=False) ** 2
        ).sum(0)
        # The local part does not fade here: aloft, hills that the grid misses take shelter's place.
        variance = prior.level**2 + scales.regional**2 + scales.local**2
        variance += (prior.shelter * fade(points)) ** 2 + prior.shear_error(points) ** 2
        return cross @ self._weights, variance - explained


INTERPOLATORS: dict[str, type[Interpolator]] = {
    "kriging": Kriging,
    "inverse_distance": InverseDistance,
    "nearest": Nearest,
    "constant": Constant,
}
