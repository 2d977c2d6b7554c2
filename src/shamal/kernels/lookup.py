"""Interpolation in three-dimensional tables with evenly spaced nodes.

A position is a fractional index along an axis of the table.
"""

import numpy as np
from numpy import ndarray as Array

from shamal.kernels.compiling import compiled


@compiled
def _cubic_weights(offset: float) -> tuple[float, float, float, float]:
    """Return the Lagrange weights of the nodes 0, 1, 2 and 3."""
    a, b, c, d = offset, offset - 1, offset - 2, offset - 3
    return -b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6


@compiled
def tricubic(table: Array, x: Array, y: Array, z: Array, kink: int) -> Array:
    """Interpolate with cubic polynomials. The result is NaN outside the table.

    The function may have a kink at the node `kink` of the last axis. No polynomial crosses it.
    """
    nx, ny, nz = table.shape
    result = np.full(len(x), np.nan)
    for n in range(len(x)):
        if not (0 <= x[n] <= nx - 1 and 0 <= y[n] <= ny - 1 and 0 <= z[n] <= nz - 1):
            continue
        i = min(max(int(x[n]) - 1, 0), nx - 4)
        j = min(max(int(y[n]) - 1, 0), ny - 4)
        first, last = (0, kink) if z[n] < kink else (kink, nz - 1)
        k = min(max(int(z[n]) - 1, first), last - 3)
        along_x, along_y = _cubic_weights(x[n] - i), _cubic_weights(y[n] - j)
        w0, w1, w2, w3 = _cubic_weights(z[n] - k)
        total = 0.0
        for a in range(4):
            for b in range(4):
                row = table[i + a, j + b]
                value = w0 * row[k] + w1 * row[k + 1] + w2 * row[k + 2] + w3 * row[k + 3]
                total += along_x[a] * along_y[b] * value
        result[n] = total
    return result


@compiled
def _split(position: float, size: int) -> tuple[int, float]:
    """Return the node below a position and the distance from it, held within the axis."""
    held = min(max(position, 0.0), size - 1.0)
    node = min(int(held), size - 2)
    return node, held - node


@compiled
def trilinear(table: Array, x: Array, y: Array, z: Array) -> Array:
    """Interpolate linearly. Positions beyond the table take its edge, and NaN gives NaN."""
    result = np.full(len(x), np.nan)
    for n in range(len(x)):
        if np.isnan(x[n] + y[n] + z[n]):
            continue
        i, u = _split(x[n], table.shape[0])
        j, v = _split(y[n], table.shape[1])
        k, w = _split(z[n], table.shape[2])
        total = 0.0
        for a in range(2):
            for b in range(2):
                value = (1 - w) * table[i + a, j + b, k] + w * table[i + a, j + b, k + 1]
                total += (u if a else 1 - u) * (v if b else 1 - v) * value
        result[n] = total
    return result
