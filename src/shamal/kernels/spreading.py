"""Smooth fields from the rows of a coarse lattice to the rows of a fine grid.

Each field has the shape (part, coarse row, fine column). `rows` holds the fractional position of
each fine row among the coarse ones.
"""

import numpy as np

from shamal.kernels.compiling import compiled


@compiled
def _interpolate(field: np.ndarray, position: float, out: np.ndarray) -> None:
    row = int(position)
    lower, upper = field[row], field[min(row + 1, len(field) - 1)]
    share = np.float32(position - row)
    for i in range(len(out)):
        out[i] = lower[i] + share * (upper[i] - lower[i])


@compiled
def spread_rows(fields: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    """Interpolate each part into `out`, whose shape is (part, fine row, fine column)."""
    for part in range(len(fields)):
        for row in range(len(rows)):
            _interpolate(fields[part], rows[row], out[part, row])


@compiled
def add_sector(
    fields: np.ndarray, rows: np.ndarray, speed: np.ndarray, mean: np.ndarray, cube: np.ndarray
) -> None:
    """Add one sector to the mean and the mean cube, and turn its `speed` into its Weibull scale.

    The parts of `fields` are the sector's frequency, its speed over `speed`, its energy pattern
    factor, and its scale over its mean.
    """
    smooth = np.empty((4, speed.shape[1]), np.float32)
    frequency, ratio, factor, scale = smooth[0], smooth[1], smooth[2], smooth[3]
    for row in range(len(rows)):
        for part in range(4):
            _interpolate(fields[part], rows[row], smooth[part])
        speeds, means, cubes = speed[row], mean[row], cube[row]
        for i in range(len(speeds)):
            own = speeds[i] * ratio[i]
            means[i] += frequency[i] * own
            cubes[i] += frequency[i] * own * own * own * factor[i]
            speeds[i] = own * scale[i]
