"""Weibull estimators on a histogram, each a generalised ufunc of the layout `LAYOUT`.

They take the counts by bin, the bins' upper edges, the sums of speed, its square and its cube,
and their own options. They give scale and shape, or NaN where there is no solution. The last bin
has no upper limit. Equations and sources are in docs/methods.md.
"""

from math import exp, lgamma, log, nan, sqrt

import numpy as np
from numpy import ndarray as Array

from shamal.kernels.compiling import compiled

LAYOUT = "(n),(n),(m),(p)->(),()"
LOWEST_SHAPE, HIGHEST_SHAPE = 0.2, 100.0


@compiled
def _scale_from(moment: float, order: float, shape: float) -> float:
    """The scale at which the raw moment of that order is `moment`."""
    return exp((log(moment) - lgamma(1 + order / shape)) / order)


@compiled
def _solve_shape(order: float, weight: float, slope: float, target: float) -> float:
    """The k that solves lnG(1 + order/k) - weight lnG(1 + 1/k) - slope/k = target.

    The left side is convex in 1/k and starts at 0, so secants from beyond the root close on it
    without overshooting.
    """

    def excess(x: float) -> float:
        return (
            lgamma(1 + order * x) - (weight * lgamma(1 + x) if weight else 0) - slope * x - target
        )

    near, near_excess = 0.75, excess(0.75)
    if not near_excess > 0:
        near, near_excess = 1 / LOWEST_SHAPE, excess(1 / LOWEST_SHAPE)
    if not (near_excess > 0 and target > 0):
        return nan
    far, far_excess = 1.01 * near, excess(1.01 * near)
    for _ in range(100):
        step = near_excess * (far - near) / (far_excess - near_excess)
        far, far_excess = near, near_excess
        near -= step
        if not abs(step) > 1e-8 * near:
            break
        near_excess = excess(near)
    return 1 / near if near > 1 / HIGHEST_SHAPE else nan


@compiled
def _variation(total: float, sums: Array) -> float:
    """The sample standard deviation over the mean."""
    return sqrt((sums[1] - sums[0] ** 2 / total) / (total - 1)) * total / sums[0]


@compiled
def _pattern_factor(total: float, sums: Array) -> float:
    return sums[2] * total**2 / sums[0] ** 3


def sdm(counts: Array, edges: Array, sums: Array, options: Array, c: Array, k: Array) -> None:
    """k = (s/m1)^exponent. Options: the exponent; 1 for the fitted formula for c."""
    total = counts.sum()
    k[0] = shape = _variation(total, sums) ** options[0]
    if options[1]:
        c[0] = sums[0] / total * shape**2.6674 / (0.184 + 0.816 * shape**2.73855)
    else:
        c[0] = _scale_from(sums[0] / total, 1.0, shape)


def moments(counts: Array, edges: Array, sums: Array, options: Array, c: Array, k: Array) -> None:
    """Keep the mean and the standard deviation."""
    total = counts.sum()
    k[0] = _solve_shape(2.0, 2.0, 0.0, log(1 + _variation(total, sums) ** 2))
    c[0] = _scale_from(sums[0] / total, 1.0, k[0])


def epf(counts: Array, edges: Array, sums: Array, options: Array, c: Array, k: Array) -> None:
    """k = 3.957 (m3/m1^3)^-0.898."""
    total = counts.sum()
    k[0] = 3.957 * _pattern_factor(total, sums) ** -0.898
    c[0] = _scale_from(sums[0] / total, 1.0, k[0])


def epf_exact(counts: Array, edges: Array, sums: Array, options: Array, c: Array, k: Array) -> None:
    """Keep the mean and the mean cube."""
    total = counts.sum()
    k[0] = _solve_shape(3.0, 3.0, 0.0, log(_pattern_factor(total, sums)))
    c[0] = _scale_from(sums[0] / total, 1.0, k[0])


def rayleigh(counts: Array, edges: Array, sums: Array, options: Array, c: Array, k: Array) -> None:
    """k = 2, keeping the mean."""
    k[0] = 2.0
    c[0] = _scale_from(sums[0] / counts.sum(), 1.0, 2.0)


def wasp(counts: Array, edges: Array, sums: Array, options: Array, c: Array, k: Array) -> None:
    """Keep the mean cube and the share of time above the mean."""
    total = counts.sum()
    mean = sums[0] / total
    below, lower = 0.0, 0.0
    for i in range(len(counts)):
        if not mean > lower:
            break
        below += counts[i] * min((mean - lower) / (edges[i] - lower), 1.0)
        lower = edges[i]
    slope = 3 * log(-log(1 - below / total))
    k[0] = _solve_shape(3.0, 0.0, slope, log(_pattern_factor(total, sums)))
    c[0] = _scale_from(sums[2] / total, 3.0, k[0])


@compiled
def _bin_error(shares: Array, log_edges: Array, cube: float, log_shape: float) -> float:
    """Squared error of the bin probabilities of the Weibull with this shape and mean cube."""
    shape = exp(log_shape)
    log_scale = (log(cube) - lgamma(1 + 3 / shape)) / 3
    error, above_lower = 0.0, 1.0
    for i in range(len(shares)):
        bounded = i < len(shares) - 1 and above_lower > 1e-12
        above = exp(-exp(shape * (log_edges[i] - log_scale))) if bounded else 0.0
        error += (shares[i] - above_lower + above) ** 2
        above_lower = above
    return error


def eem(counts: Array, edges: Array, sums: Array, options: Array, c: Array, k: Array) -> None:
    """Keep the mean cube, with the shape that best fits the bin probabilities."""
    total = counts.sum()
    shares, log_edges, cube = counts / total, np.log(edges), sums[2] / total
    x = log(_solve_shape(3.0, 3.0, 0.0, log(_pattern_factor(total, sums))))
    error = _bin_error(shares, log_edges, cube, x)
    delta = 1e-4
    for _ in range(100):
        left = _bin_error(shares, log_edges, cube, x - delta)
        right = _bin_error(shares, log_edges, cube, x + delta)
        # Newton's step on ln k, kept short and downhill where the error is not convex.
        step = delta * (left - right) / 2 / abs(left - 2 * error + right)
        if not abs(step) > 1e-4:
            x += step
            break
        step = min(max(step, -0.3), 0.3)
        trial = _bin_error(shares, log_edges, cube, x + step)
        while trial > error and abs(step) > 1e-6:
            step /= 2
            trial = _bin_error(shares, log_edges, cube, x + step)
        x, error = x + step, trial
    k[0] = exp(x) if LOWEST_SHAPE < exp(x) < HIGHEST_SHAPE else nan
    c[0] = _scale_from(cube, 3.0, k[0])


def lsq(counts: Array, edges: Array, sums: Array, options: Array, c: Array, k: Array) -> None:
    """A line through ln(-ln(1 - F)) against ln v. Options: the lowest and highest F used."""
    total = counts.sum()
    below = n = sum_x = sum_y = sum_xx = sum_xy = 0.0
    for i in range(len(counts) - 1):
        below += counts[i]
        share = below / total
        if 0 < share < 1 - 1e-12 and options[0] <= share <= options[1]:
            x, y = log(edges[i]), log(-log(1 - share))
            n += 1
            sum_x += x
            sum_y += y
            sum_xx += x * x
            sum_xy += x * y
    slope = (n * sum_xy - sum_x * sum_y) / (n * sum_xx - sum_x**2) if n > 1 else nan
    k[0] = slope if slope > LOWEST_SHAPE else nan
    c[0] = exp((sum_x - sum_y / k[0]) / n) if n > 1 else nan
