"""The Weibull distribution that keeps a given mean speed and power, for large arrays."""

from functools import cache

import numpy as np
from scipy.special import gamma

_SHAPE_LIMITS = (0.5, 12.0)
_TABLE_SIZE = 4096


def pattern_factor(shape: np.ndarray) -> np.ndarray:
    """Return the energy pattern factor of a Weibull distribution: mean(v^3) / mean(v)^3."""
    return np.asarray(gamma(1 + 3 / shape) / gamma(1 + 1 / shape) ** 3)


@cache
def _table() -> tuple[float, float, np.ndarray, np.ndarray]:
    """Tabulate the shape and scale / mean at even steps of sqrt(ln(pattern factor))."""
    shapes = np.geomspace(*_SHAPE_LIMITS[::-1], 8 * _TABLE_SIZE)
    roots = np.sqrt(np.log(pattern_factor(shapes)))
    even = np.linspace(roots[0], roots[-1], _TABLE_SIZE)
    shape = np.interp(even, roots, shapes)
    values = np.array([shape, 1 / gamma(1 + 1 / shape)])
    steps = np.diff(values, append=values[:, -1:])
    return float(even[0]), float(even[1] - even[0]), values.astype("f4"), steps.astype("f4")


def weibull_with(factor: np.ndarray) -> np.ndarray:
    """Return the shape, and the scale over the mean, for energy pattern factors.

    >>> weibull_with(np.array([6 / np.pi])).round(4).ravel().tolist()
    [2.0, 1.1284]
    """
    first, step, values, steps = _table()
    position = ((np.sqrt(np.log(factor)) - first) / step).clip(0, _TABLE_SIZE - 1)
    index = np.nan_to_num(position).astype(np.intp)
    position -= index
    return np.asarray(values.take(index, 1) + position * steps.take(index, 1))
