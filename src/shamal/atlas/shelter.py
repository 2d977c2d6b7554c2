"""Station shelter: a loss of speed to nearby buildings and trees, which is never a gain.

The loss of a place, in ln(speed), has a gamma distribution. Kriging needs normal distributions, so
expectation propagation finds the normal one that has the same effect on the result.
"""

from typing import NamedTuple

import numpy as np

TYPICAL_LOSS = 0.15
"""The mean loss expected of a 10 m station of unknown exposure, before the stations are seen."""
EXPOSURES = {"open": 0.0, "partly sheltered": 0.5, "": 1.0, "sheltered": 1.5}
"""The expected loss as a multiple of the typical one. An empty exposure is unknown."""

_GAMMA_SHAPE = 2.0
RELATIVE_SPREAD = _GAMMA_SHAPE**-0.5
"""The standard deviation of the loss between places, over its mean."""

_MULTIPLES = np.geomspace(0.003, 60, 400)
"""The losses over which the posterior is integrated, as multiples of the typical loss."""
_LOG_PRIOR = _GAMMA_SHAPE * (np.log(_MULTIPLES) - _MULTIPLES)
_MOST_ITERATIONS = 60


class Shelter(NamedTuple):
    """The loss of each place: its posterior mean, and the normal prior that stands in for it."""

    loss: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


def estimate_shelter(information: np.ndarray, shortfall: np.ndarray, typical: float) -> Shelter:
    """Estimate the loss of each place.

    Without shelter, the samples `y` have the covariance `K`. With `Z` the shelter weight of each
    sample at each place, `information` is `Z' inv(K) Z` and `shortfall` is `-Z' inv(K) y`.
    """
    losses = typical * _MULTIPLES
    loss = np.full(len(shortfall), typical)
    precision = np.full(len(loss), (RELATIVE_SPREAD * typical) ** -2)
    shift, least_precision = precision * typical, 1e-3 * precision
    for _ in range(_MOST_ITERATIONS):
        covariance = np.linalg.inv(information + np.diag(precision))
        mean, variance = covariance @ (shortfall + shift), covariance.diagonal()
        # This is what the samples say of each loss, without that place's own prior.
        data_precision, data_shift = 1 / variance - precision, mean / variance - shift
        log_density = _LOG_PRIOR + np.outer(data_shift, losses)
        log_density -= np.outer(data_precision, losses**2 / 2)
        density = np.exp(log_density - log_density.max(1, keepdims=True))
        density /= density.sum(1, keepdims=True)
        loss = density @ losses
        if np.allclose(loss, mean, rtol=0, atol=2e-5):
            break
        spread = np.maximum(density @ losses**2 - loss**2, 1e-10)
        new_precision = np.maximum(1 / spread - data_precision, least_precision)
        new_shift = loss * (new_precision + data_precision) - data_shift
        # All places move at once, so a full step could overshoot.
        precision = precision + 0.7 * (new_precision - precision)
        shift = shift + 0.7 * (new_shift - shift)
    return Shelter(loss, shift / precision, 1 / precision)
