"""Tests on yearly means whose errors are correlated from one year to the next.

The errors are a first-order autoregression. A few decades cannot pin down its correlation, and a
test that plugs in one estimate of it raises too many alarms. So Student's test by generalised
least squares is made at each of a range of correlations, and the results are averaged by their
restricted likelihood and by what the other places show. docs/research.md gives the error rates.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import ndarray as Array
from scipy.special import softmax, stdtr
from scipy.stats import false_discovery_control

CORRELATIONS = np.linspace(-0.1, 0.9, 11)
_SCATTERS = np.array([0.05, 0.15, 0.4])
"""How far the correlations of the places may lie from their common one."""
SPREAD_RATIOS = np.exp(np.arange(-11.5, 12) * 0.12)
"""Of one period's standard deviation to the other's: from a quarter to four."""
FALSE_DISCOVERY_RATE = 0.05
_ROUNDING = 1e-6
"""Relative. Departures below this are those of single precision, not of the weather."""
_BLOCK, _SAMPLE = 2000, 400
_EQUAL = np.ones(1)


class Effect(NamedTuple):
    """One value for each place. NaN where there are too few years."""

    estimate: Array
    error: Array
    p_value: Array
    spread_p_value: Array
    """Of equal variability in two periods; NaN for any other test."""


def slope(years: Array, values: Array, fewest: int) -> Effect:
    """The least-squares change a year of `values` (years, places), in which NaN is a gap."""
    design = np.stack([np.ones(len(years)), years - years.mean()], 1)
    return _test(years, values, design, np.isfinite(values).sum(0) >= fewest)


def offset(years: Array, differences: Array, fewest: int) -> Effect:
    """The mean of paired differences."""
    enough = np.isfinite(differences).sum(0) >= fewest
    return _test(years, differences, np.ones((len(years), 1)), enough)


def step(years: Array, values: Array, second: Array, fewest: int) -> Effect:
    """The mean of the years marked `second` less that of the rest, whose spread may differ."""
    counts = [np.isfinite(values[rows]).sum(0) for rows in (second, ~second)]
    design = np.stack([np.ones(len(years)), second], 1)
    return _test(years, values, design, np.minimum(*counts) >= fewest, SPREAD_RATIOS)


def _test(
    years: Array, values: Array, design: Array, enough: Array, ratios: Array = _EQUAL
) -> Effect:
    """Test the last coefficient of the design at every place with enough years."""
    found = np.full((len(Effect._fields), values.shape[1]), np.nan)
    if not enough.any():
        return Effect(*found)
    tested = np.flatnonzero(enough)
    sample = np.random.default_rng(0).permutation(tested)[:_SAMPLE]
    prior = _pooled(years, values[:, sample], design, ratios)
    for rows, places in _by_gaps(values[:, tested]):
        own = values[np.ix_(rows, tested[places])]
        found[:, tested[places]] = _effect(years[rows], own, design[rows], ratios, prior)
    return Effect(*found)


def _by_gaps(values: Array) -> Iterator[tuple[Array, Array]]:
    """Blocks of places that have the same years, and so share their matrices."""
    known = np.isfinite(values)
    for rows in np.unique(known, axis=1).T:
        alike = np.flatnonzero((known == rows[:, None]).all(0))
        for places in np.array_split(alike, 1 + len(alike) // _BLOCK):
            yield rows, places


def _pooled(years: Array, values: Array, design: Array, ratios: Array) -> Array:
    """The weight of each of `CORRELATIONS` at a place, from the other places alone.

    Neighbours share their weather, so together they count only as many records as their
    residuals have independent patterns (Bretherton and others, 1999).
    """
    support, residuals = np.zeros((len(CORRELATIONS), values.shape[1])), np.zeros(values.shape)
    for rows, places in _by_gaps(values):
        own = values[np.ix_(rows, places)]
        likelihoods = _fits(years[rows], own, design[rows], ratios)[2]
        support[:, places] = softmax(likelihoods, axis=(0, 1)).sum(0)
        rest = _residuals(own, design[rows])
        residuals[np.ix_(rows, places)] = rest / np.sqrt((rest**2).sum(0) + _floor(own))
    products = residuals @ residuals.T
    others = max(np.trace(products) ** 2 / ((products**2).sum() + 1e-100) - 1, 0)
    distances = (CORRELATIONS[:, None] - CORRELATIONS) / _SCATTERS[:, None, None]
    populations = softmax(-(distances**2) / 2, axis=-1).reshape(-1, len(CORRELATIONS))
    evidence = np.log(populations @ support + 1e-300).mean(1)
    # With nothing to learn from, every correlation is to be as likely as any other.
    return softmax(others * evidence) @ populations / populations.sum(0)


def _effect(years: Array, values: Array, design: Array, ratios: Array, prior: Array) -> Effect:
    freedom = len(years) - design.shape[1]
    estimates, errors, likelihoods = _fits(years, values, design, ratios)
    weights = softmax(likelihoods + np.log(prior + 1e-300)[:, None], axis=(0, 1))
    # The plain estimate is the one reported, as that is what a reader can check.
    plain = (np.linalg.pinv(design) @ values)[-1]
    squares = errors**2 * freedom / (freedom - 2) + (estimates - plain) ** 2
    # The tail against the estimate's sign is summed itself: one less the other would round to 0.
    tails = stdtr(freedom, np.where(plain < 0, 1, -1) * estimates / errors)
    spread = 2 * np.minimum(weights[ratios < 1].sum((0, 1)), weights[ratios > 1].sum((0, 1)))
    is_flat = (_residuals(values, design) ** 2).sum(0) <= _floor(values)
    return Effect(
        plain,
        np.sqrt((weights * squares).sum((0, 1))),
        np.minimum(2 * (weights * tails).sum((0, 1)), 1),
        np.where(is_flat, 1, spread) if len(ratios) > 1 else plain * np.nan,
    )


def _residuals(values: Array, design: Array) -> Array:
    return values - design @ np.linalg.pinv(design) @ values


def _floor(values: Array) -> Array:
    """The sum of squares that rounding alone would leave."""
    return len(values) * (_ROUNDING * abs(values).max(0)) ** 2 + 1e-100


def _fits(years: Array, values: Array, design: Array, ratios: Array) -> Array:
    """The three results of `_fit`, each by ratio, correlation and place."""
    lags, floor = abs(years[:, None] - years), _floor(values)
    fits = [
        [_fit(values, design, r**lags * np.outer(spread, spread), floor) for r in CORRELATIONS]
        for spread in ratios[:, None] ** design[:, -1]
    ]
    return np.moveaxis(np.array(fits), 2, 0)


def _fit(
    values: Array, design: Array, covariance: Array, floor: Array
) -> tuple[Array, Array, Array]:
    """The last coefficient, its standard error, and the restricted log likelihood."""
    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    basis, triangle = np.linalg.qr(whitener @ design)
    white = whitener @ values
    projected = basis.T @ white
    squares = np.maximum(((white - basis @ projected) ** 2).sum(0), floor)
    freedom = len(values) - design.shape[1]
    volume = np.log(np.diag(whitener)).sum() - np.log(abs(np.diag(triangle))).sum()
    return (
        projected[-1] / triangle[-1, -1],
        np.sqrt(squares / freedom) / abs(triangle[-1, -1]),
        volume - freedom / 2 * np.log(squares),
    )


def discoveries(p_values: Array) -> Array:
    """1 where a test is significant among all of these, 0 where not, and NaN where none was made.

    Benjamini and Hochberg's rule: on average at most 5% of the places marked are false alarms.

    >>> discoveries(np.array([0.001, 0.04, 0.6, np.nan]))
    array([ 1.,  0.,  0., nan])
    """
    marks, tested = np.full(p_values.shape, np.nan), np.isfinite(p_values)
    if tested.any():
        adjusted = false_discovery_control(p_values[tested].clip(0, 1))
        marks[tested] = adjusted <= FALSE_DISCOVERY_RATE
    return marks
