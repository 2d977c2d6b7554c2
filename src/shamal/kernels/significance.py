"""Tests on yearly means whose errors are correlated from one year to the next.

The errors are a first-order autoregression. A few decades cannot pin down its correlation, and a
test that plugs in one estimate of it raises too many alarms. So Student's test by generalised
least squares is made at each of a range of correlations, and the results are averaged by their
restricted likelihood. docs/research.md gives the false-alarm rates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray as Array
from scipy.special import softmax, stdtr
from scipy.stats import false_discovery_control

CORRELATIONS = np.linspace(0, 0.9, 10)
SPREAD_RATIOS = np.exp(np.arange(-11.5, 12) * 0.12)
"""Of one period's standard deviation to the other's: from a quarter to four."""
FALSE_DISCOVERY_RATE = 0.05
_ROUNDING = 1e-6
"""Relative. Departures below this are those of single precision, not of the weather."""
_BLOCK = 4000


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
    years: Array,
    values: Array,
    design: Array,
    enough: Array,
    ratios: Array | Sequence[float] = (1.0,),
) -> Effect:
    """Test the last coefficient, for all the places with the same gaps at once."""
    found = np.full((len(Effect._fields), values.shape[1]), np.nan)
    known = np.isfinite(values)
    for rows in np.unique(known[:, enough], axis=1).T:
        alike = np.flatnonzero((known == rows[:, None]).all(0))
        for places in np.array_split(alike, 1 + len(alike) // _BLOCK):
            own = values[np.ix_(rows, places)].astype(float)
            found[:, places] = _without_gaps(years[rows], own, design[rows], np.asarray(ratios))
    return Effect(*found)


def _without_gaps(years: Array, values: Array, design: Array, ratios: Array) -> Effect:
    freedom, lags = len(years) - design.shape[1], abs(years[:, None] - years)
    floor = len(years) * (_ROUNDING * abs(values).max(0)) ** 2 + 1e-100
    fits = []
    for ratio in ratios:
        spread = ratio ** design[:, -1]
        for correlation in CORRELATIONS:
            covariance = correlation**lags * np.outer(spread, spread)
            fits.append(_fit(values, design, covariance, floor))
    estimates, errors, likelihoods = np.moveaxis(np.array(fits), 1, 0)
    weights = softmax(likelihoods, axis=0)

    # The plain estimate is the one reported, as that is what a reader can check.
    plain = (np.linalg.pinv(design) @ values)[-1]
    squares = errors**2 * freedom / (freedom - 2) + (estimates - plain) ** 2
    # The tail against the estimate's sign is summed itself: one less the other would round to 0.
    tail = (weights * stdtr(freedom, -np.where(plain < 0, -1, 1) * estimates / errors)).sum(0)
    by_ratio = weights.reshape(len(ratios), len(CORRELATIONS), -1).sum(1)
    sides = by_ratio[ratios < 1].sum(0), by_ratio[ratios > 1].sum(0)
    return Effect(
        plain,
        np.sqrt((weights * squares).sum(0)),
        np.minimum(2 * tail, 1),
        2 * np.minimum(*sides) if len(ratios) > 1 else plain * np.nan,
    )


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
