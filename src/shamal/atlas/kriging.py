"""Kriging: a Gaussian process with noise, whose scales are estimated from the samples."""

from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.spatial.distance import cdist

from shamal.atlas.grid import Points
from shamal.atlas.interpolation import BASELINES, Interpolator, Prior, Samples, surface_weight
from shamal.atlas.shelter import RELATIVE_SPREAD, estimate_shelter

EXPECTED_RANGE = 300.0
"""The distance in km at which the regional correlation is 1/e, before any sample is seen."""
MANY_SAMPLES = 80
"""Above this number, one place hardly moves the scales, and leaving it out keeps them."""

_OCTAVES = (
    np.arange(-2.0, 3),
    np.arange(-3, 4) / 2,
    np.arange(-3, 4) / 2,
    np.arange(-2, 3) / 2,
    np.arange(-3.0, 2),
)
"""The candidates for each scale, in octaves from the prior. An octave is a standard deviation."""
_NEGLIGIBLE = 5.0
"""A candidate whose log posterior is this far below the best has no neighbour worth a trial."""


class Scales(NamedTuple):
    """What kriging estimates. Each is a number, or an array of candidates."""

    range: np.ndarray
    """In km."""
    regional: np.ndarray
    local: np.ndarray
    siting: np.ndarray
    """The factor on the siting errors of the samples."""
    shelter: np.ndarray
    """The typical loss to shelter."""


class Kriging(Interpolator):
    """A Gaussian process with noise, which therefore need not pass through any sample.

    Its scales are posterior means over a grid of candidates. These stay reasonable with one station
    or none, where the maximum of the likelihood runs off to a limit.
    """

    def __init__(self, samples: Samples, prior: Prior, evidence: np.ndarray | None = None) -> None:
        super().__init__(samples, prior)
        self._is_sheltered = bool(prior.shelter and samples.shelter.any())
        axes = [*_OCTAVES[:-1], _OCTAVES[-1] if prior.shelter else np.zeros(1)]
        self._grid_shape = tuple(map(len, axes))
        octaves = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))
        centre = np.array([EXPECTED_RANGE, prior.regional, prior.local, 1.0, prior.shelter])
        self._candidates, self._log_prior = centre * 2**octaves, -0.5 * (octaves**2).sum(1)
        self._evidence_without: dict[int, np.ndarray] = {}
        if evidence is None:
            few = len(samples) <= MANY_SAMPLES
            evidence = self._try_all_scales() if few else self._search_scales()
        posterior = evidence + self._log_prior
        weights = np.exp(posterior - posterior.max())
        squares = np.average(self._candidates**2, 0, weights)
        shelter = np.average(self._candidates[:, -1], 0, weights)
        self.scales = Scales(*np.sqrt(squares))._replace(shelter=shelter)
        self._shelter_variance = max(squares[-1] - shelter**2, 0)
        self._solve()

    def _shared_covariance(self, a: Points, b: Points, scales: Scales) -> np.ndarray:
        """Return the covariance of everything that two different places share."""
        prior, near = self.prior, np.exp(cdist(a.xyz, b.xyz) / -scales.range)
        regional = scales.regional**2 * near * prior.vertical_correlation(a, b)
        covariance = prior.level**2 + regional
        if prior.surface:
            covariance += prior.surface**2 * np.outer(surface_weight(a), surface_weight(b))
        if prior.relief:
            covariance += prior.relief**2 * np.outer(a.relief, b.relief)
        if prior.shear:
            covariance += np.outer(prior.shear_error(a), prior.shear_error(b)) * (1 + near) / 2
        return covariance

    @cached_property
    def _error_terms(self) -> tuple[np.ndarray, ...]:
        """The covariances of the samples' errors: fixed, local, siting and shelter."""
        samples, low = self.samples, self.samples.surface_weight
        same_place = samples.place[:, None] == samples.place
        period = np.sqrt(np.outer(samples.period_variance, samples.period_variance))
        terrain = np.sqrt(np.outer(samples.terrain_variance, samples.terrain_variance))
        same_mast = samples.mast[:, None] == samples.mast
        return (
            np.diag(samples.instrument_variance) + same_mast * period + same_place * terrain,
            same_place * np.outer(low, low),
            np.diag(samples.siting_variance * low**4),
            same_place * np.outer(samples.shelter_weight, samples.shelter_weight),
        )

    def _sample_covariance(self, scales: Scales) -> np.ndarray:
        fixed, local, siting, shelter = self._error_terms
        covariance = self._shared_covariance(self.samples.points, self.samples.points, scales)
        covariance += fixed + scales.local**2 * local + scales.siting**2 * siting
        if self._is_sheltered:
            covariance += (RELATIVE_SPREAD * scales.shelter) ** 2 * shelter
        return covariance

    def _without_shelter(self, typical: np.ndarray) -> np.ndarray:
        return self.samples.values + typical * self.samples.shelter_weight[:, None]

    def _try_all_scales(self) -> np.ndarray:
        """Return the log-likelihood of each candidate, and keep those with one place left out.

        The likelihood of the other places is that of all, over that of the place given the others.
        A block of the inverse covariance gives the latter without another inversion.
        """
        samples, parts = self.samples, self.samples.values.shape[1]
        whole = np.zeros(len(self._candidates))
        # Only quantities of one part are cross-validated.
        places = np.unique(samples.place) if parts == 1 else np.zeros(0, int)
        self._evidence_without = {place: whole.copy() for place in places}
        batch_size = 1 + 300_000 // max(len(samples), 1) ** 2
        for start in range(0, len(whole) if len(samples) else 0, batch_size):
            batch = slice(start, start + batch_size)
            scales = Scales(*self._candidates[batch].T[:, :, None, None])
            covariance = self._sample_covariance(scales)
            values = self._without_shelter(scales.shelter)
            precision = np.linalg.inv(covariance)
            weights = precision @ values
            misfit = (weights * values).sum((1, 2))
            whole[batch] = -0.5 * (misfit + parts * np.linalg.slogdet(covariance)[1])
            for place in places:
                rows = np.flatnonzero(samples.place == place)
                block, own = precision[:, rows[:, None], rows], weights[:, rows]
                misfit = (own * np.linalg.solve(block, own)).sum((1, 2))
                gain = 0.5 * (misfit - np.linalg.slogdet(block)[1])
                self._evidence_without[place][batch] = whole[batch] + gain
        return whole

    def _search_scales(self) -> np.ndarray:
        """Return the log-likelihood of the candidates near the best one, and -inf for the rest.

        Many samples make the posterior narrow, so a search that climbs from the prior and then
        spreads around the peak tries a small share of the candidates.
        """
        evidence = np.full(len(self._candidates), -np.inf)
        expanded = np.zeros(len(evidence), bool)
        trials = np.array([self._log_prior.argmax()])
        while True:
            evidence[trials] = [self._log_likelihood(Scales(*self._candidates[i])) for i in trials]
            posterior = evidence + self._log_prior
            best = np.where(expanded, -np.inf, posterior).argmax()
            if expanded[best] or posterior[best] < posterior.max() - _NEGLIGIBLE:
                return evidence
            expanded[best] = True
            neighbours = ndimage.binary_dilation(expanded.reshape(self._grid_shape)).ravel()
            trials = np.flatnonzero(neighbours & np.isinf(evidence))

    def _log_likelihood(self, scales: Scales) -> float:
        root, _ = cho_factor(self._sample_covariance(scales), lower=True, check_finite=False)
        values = self._without_shelter(scales.shelter)
        misfit = (solve_triangular(root, values, lower=True, check_finite=False) ** 2).sum()
        return float(-0.5 * misfit - values.shape[1] * np.log(root.diagonal()).sum())

    def _solve(self) -> None:
        samples = self.samples
        covariance = self._sample_covariance(self.scales._replace(shelter=np.zeros(())))
        values, self._losses = samples.values, np.zeros(len(samples))
        if self._is_sheltered:
            places = np.unique(samples.place[samples.shelter > 0])
            loading = (samples.place[:, None] == places) * samples.shelter_weight[:, None]
            solved = cho_solve(cho_factor(covariance), loading)
            typical = float(self.scales.shelter)
            shelter = estimate_shelter(loading.T @ solved, -values[:, 0] @ solved, typical)
            covariance = covariance + (loading * shelter.variance) @ loading.T
            values = values + (loading @ shelter.mean)[:, None]
            self._losses = loading @ shelter.loss
        self._precision = np.linalg.inv(covariance)
        self._weights = self._precision @ values

    @property
    def shelter_losses(self) -> np.ndarray:
        return self._losses

    def without(self, place: int) -> Self:
        left_out = self.samples.place == place
        if not left_out.any():
            return self
        if len(self.samples) <= MANY_SAMPLES:
            evidence = self._evidence_without.get(place)
            return type(self)(self.samples[~left_out], self.prior, evidence)
        # The inverse covariance of the other samples follows from that of all of them.
        other, columns = copy(self), self._precision[:, left_out]
        update = np.linalg.solve(columns[left_out], columns.T).T
        other._precision = self._precision - update @ columns.T
        other._weights = self._weights - update @ self._weights[left_out]
        return other

    def mean(self, points: Points) -> np.ndarray:
        return self._shared_covariance(points, self.samples.points, self.scales) @ self._weights

    def predict(
        self, points: Points, shelter: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        prior, scales = self.prior, self.scales
        cross = self._shared_covariance(points, self.samples.points, scales)
        weights = cross @ self._precision
        # The local part does not fade with height, because the grid misses small hills aloft too.
        variance = prior.level**2 + scales.regional**2 + scales.local**2
        variance += (prior.surface * surface_weight(points)) ** 2 + prior.shear_error(points) ** 2
        variance += (prior.relief * points.relief) ** 2 - (weights * cross).sum(1)
        variance += (RELATIVE_SPREAD * scales.shelter * shelter) ** 2
        variance += self._shelter_variance * (weights @ self.samples.shelter_weight - shelter) ** 2
        return cross @ self._weights - np.reshape(scales.shelter * shelter, (-1, 1)), variance

    def covariance(self, points: Points) -> np.ndarray:
        """Return the posterior covariance between points over open ground."""
        cross = self._shared_covariance(points, self.samples.points, self.scales)
        weights = cross @ self._precision
        sheltered = weights @ self.samples.shelter_weight
        covariance = self._shared_covariance(points, points, self.scales) - weights @ cross.T
        covariance += self._shelter_variance * np.outer(sheltered, sheltered)
        return covariance + self.scales.local**2 * np.eye(len(points))


INTERPOLATORS: dict[str, type[Interpolator]] = {"kriging": Kriging, **BASELINES}
