"""Weibull estimators by maximum likelihood, on samples and on bins, as generalised ufuncs."""

from math import exp, expm1, inf, log, nan, sqrt

import numpy as np
from numpy import ndarray as Array

from shamal.kernels.compiling import compiled

SAMPLE_LAYOUT = "(t),(),(),(p)->(),(),()"
"""Speeds, calms to include, rounding step and options; to scale, shape and location."""
MIXTURE_LAYOUT = "(n),(n),(m),(p)->(p),(p),(p)"
"""Counts, upper edges, sums and starting shapes; to scales, shapes and weights."""

_POINTS = 8
"""Among which a bin's samples are shared, for the mixture."""
_NARROWEST = 10.0
"""The highest shape of a component. Bins cannot tell a narrower one from a spike."""


@compiled
def _solve(
    logs: Array, weights: Array, shape: float, newton: bool, censored: float, log_limit: float
) -> tuple[float, float]:
    """Scale and shape from the logarithms of speeds, starting at `shape` (NaN to guess it).

    `censored` further samples are known only to lie below exp(log_limit).
    """
    total = first = second = 0.0
    top = -inf
    for i in range(len(logs)):
        total += weights[i]
        first += weights[i] * logs[i]
        second += weights[i] * logs[i] ** 2
        top = logs[i] if logs[i] > top else top
    if not shape > 0:
        shape = 1.2825 / sqrt(second / total - (first / total) ** 2)
    mean, log_limit = first / total - top, log_limit - top
    # Newton's next error is the square of this step, so it may stop a pass sooner.
    tolerance = 1e-4 if newton and not censored else 1e-9
    for _ in range(500):
        s0 = s1 = s2 = 0.0
        for i in range(len(logs)):
            x = logs[i] - top
            term = weights[i] * exp(shape * x)
            s0 += term
            s1 += term * x
            s2 += term * x * x
        # Each censored sample counts as a share x / (e^x - 1) of one at the limit.
        hidden = 0.0
        for _ in range(200 if censored > 0 else 0):
            x = (total + hidden) / s0 * exp(shape * log_limit)
            hidden = (hidden + censored * x / expm1(x)) / 2
        gap = ((total + hidden) * s1 / s0 - hidden * log_limit) / total - mean
        if newton:
            slope = (s2 / s0 - (s1 / s0) ** 2) * (1 + hidden / total) + 1 / shape**2
            step = max((1 / shape - gap) / slope, -shape / 2)
        else:
            # The bare iteration swings about the root and can diverge; half steps settle.
            step = (1 / gap - shape) / 2
        if not abs(step) > tolerance * shape:
            log_mean_power = log(s0 / (total + hidden)) + step * s1 / s0
            return exp(top + log_mean_power / (shape + step)), shape + step
        shape += step
    return nan, nan


@compiled
def _positive(speeds: Array) -> Array:
    kept = np.empty(len(speeds))
    count = 0
    for value in speeds:
        kept[count] = value
        count += value > 0
    return kept[:count]


def mle(
    speeds: Array, calms: float, step: float, options: Array, c: Array, k: Array, g: Array
) -> None:
    """Two parameters. Option: 1 for Newton's method, 0 for fixed-point iteration.

    A speed of 0 has no likelihood, so included calms count as speeds below the least one seen.
    """
    values = _positive(speeds)
    c[0] = k[0] = nan
    g[0] = 0.0
    if len(values) > 1:
        least = values.min()
        limit = log(max(least - step / 2, least / 2))
        c[0], k[0] = _solve(np.log(values), np.ones(len(values)), nan, options[0] > 0, calms, limit)


@compiled
def _profile(values: Array, weights: Array, log_gap: float) -> tuple[float, float, float]:
    """Log-likelihood per sample, scale and shape, with the location that far below the least."""
    logs = np.log(values - values[0] + exp(log_gap))
    scale, shape = _solve(logs, weights, nan, True, 0.0, 0.0)
    mean = (weights * logs).sum() / weights.sum()
    likelihood = log(shape) - shape * log(scale) + (shape - 1) * mean - 1
    return likelihood if likelihood == likelihood else -inf, scale, shape


def mle3(
    speeds: Array, calms: float, step: float, options: Array, c: Array, k: Array, g: Array
) -> None:
    """Three parameters, at the highest interior peak of the likelihood over the location."""
    c[0] = k[0] = g[0] = nan
    ordered = np.sort(_positive(speeds))
    values, weights = np.zeros(len(ordered) + 1), np.zeros(len(ordered) + 1)
    weights[0], last = calms, 0
    for value in ordered:
        last += value != values[last]
        values[last] = value
        weights[last] += 1
    first = 0 if calms > 0 else 1
    values, weights = values[first : last + 1], weights[first : last + 1]
    if len(values) < 3:
        return
    gaps = log(values[-1] - values[0]) + np.linspace(-14.0, 2.0, 33)
    heights = np.array([_profile(values, weights, gap)[0] for gap in gaps])
    best = 0
    for i in range(1, len(gaps) - 1):
        is_peak = -inf < heights[i - 1] < heights[i] and heights[i] >= heights[i + 1] > -inf
        if is_peak and (best == 0 or heights[i] > heights[best]):
            best = i
    if best == 0:
        return
    low, high = gaps[best - 1], gaps[best + 1]
    for _ in range(20):
        middle = (low + high) / 2
        if (
            _profile(values, weights, middle + 1e-4)[0]
            > _profile(values, weights, middle - 1e-4)[0]
        ):
            low = middle
        else:
            high = middle
    _, c[0], k[0] = _profile(values, weights, low)
    g[0] = values[0] - exp(low)


@compiled
def _spread_points(counts: Array, edges: Array, points: int) -> tuple[Array, Array]:
    """Logarithms of evenly spaced speeds in each bin that has samples, and those bins' shares."""
    logs, shares = np.empty(len(counts) * points), np.empty(len(counts))
    used, lower, total = 0, 0.0, counts.sum()
    for i in range(len(counts)):
        if counts[i] > 0:
            for point in range(points):
                logs[used * points + point] = log(
                    lower + (edges[i] - lower) * (point + 0.5) / points
                )
            shares[used] = counts[i] / total
            used += 1
        lower = edges[i]
    return logs[: used * points], shares[:used]


def mle_binned(
    counts: Array, edges: Array, sums: Array, options: Array, c: Array, k: Array
) -> None:
    """The likelihood equation on bin centres, each weighted by its count."""
    logs, shares = _spread_points(counts, edges, 1)
    c[0], k[0] = _solve(logs, shares, nan, True, 0.0, 0.0) if len(shares) > 1 else (nan, nan)


@compiled
def _share_out(logs: Array, shares: Array, c: Array, k: Array, w: Array, weights: Array) -> float:
    """Split each bin's share among its points and the two components. Returns the likelihood."""
    likelihood = 0.0
    for i in range(len(shares)):
        first, end = i * _POINTS, (i + 1) * _POINTS
        half = (exp(logs[first + 1]) - exp(logs[first])) / 2
        lower, upper = max(exp(logs[first]) - half, 0.0), exp(logs[end - 1]) + half
        in_bin = 0.0
        for j in range(2):
            at_points = 0.0
            for point in range(first, end):
                reduced = k[j] * (logs[point] - log(c[j]))
                weights[j, point] = exp(reduced - exp(reduced) - logs[point]) + 1e-200
                at_points += weights[j, point]
            # The exact probability, or a component would gain by narrowing onto one point.
            exact = w[j] * (exp(-((lower / c[j]) ** k[j])) - exp(-((upper / c[j]) ** k[j])))
            for point in range(first, end):
                weights[j, point] *= (exact + 1e-100) / at_points
            in_bin += exact + 1e-100
        likelihood += shares[i] * log(in_bin)
        for point in range(first, end):
            for j in range(2):
                weights[j, point] *= shares[i] / in_bin
    return likelihood


def mixture(
    counts: Array, edges: Array, sums: Array, shapes: Array, c: Array, k: Array, w: Array
) -> None:
    """Two Weibulls by expectation-maximisation on the bins' intervals, the slower one first."""
    logs, shares = _spread_points(counts, edges, _POINTS)
    mean = sums[0] / counts.sum() if len(shares) >= 5 else nan
    c[0], c[1], k[0], k[1], w[0], w[1] = 0.7 * mean, 1.5 * mean, shapes[0], shapes[1], 0.5, 0.5
    weights, before = np.empty((2, len(logs))), -inf
    for _ in range(2000 if mean > 0 else 0):
        likelihood = _share_out(logs, shares, c, k, w, weights)
        if not abs(likelihood - before) > 1e-9:
            break
        before = likelihood
        for j in range(2):
            w[j] = weights[j].sum()
            c[j], k[j] = _solve(logs, weights[j], k[j], True, 0.0, 0.0)
            if not k[j] <= _NARROWEST:
                k[j] = _NARROWEST
                c[j] = ((weights[j] * np.exp(k[j] * logs)).sum() / w[j]) ** (1 / k[j])
    if c[0] > c[1]:
        c[0], c[1], k[0], k[1], w[0], w[1] = c[1], c[0], k[1], k[0], w[1], w[0]
