"""Bilinear interpolation from one grid to another."""

import numpy as np


def bilinear(
    values: np.ndarray, axes: tuple[np.ndarray, np.ndarray], lat: np.ndarray, lon: np.ndarray
) -> np.ndarray:
    """Interpolate finite values on `axes`, their last two, to another grid in single precision.

    The axes ascend. Beyond their ends the outermost values hold.

    >>> ends = np.array([0.0, 1.0])
    >>> bilinear(np.array([[0, 2], [4, 6]]), (ends, ends), np.array([0.5]), np.array([0.5, 3]))
    array([[3., 4.]], dtype=float32)
    """
    (rows, to_rows), (columns, to_columns) = _weights(axes[0], lat), _weights(axes[1], lon)
    window = np.ascontiguousarray(values[..., rows, columns], "float32")
    return np.asarray(to_rows @ (window @ to_columns.T))


def _weights(source: np.ndarray, target: np.ndarray) -> tuple[slice, np.ndarray]:
    """Return the part of an axis that the targets need, and its weights for each target."""
    position = np.interp(target, source, np.arange(len(source)))
    first, last = int(position.min()), int(np.ceil(position.max()))
    weights = 1 - np.abs(position[:, None] - np.arange(first, last + 1))
    return slice(first, last + 1), weights.clip(min=0).astype("float32")
