"""The wakes of hills: how deep the ground lies in the shadow of the crests upwind."""

import numpy as np

from shamal.kernels.compiling import compiled
from shamal.terrain.mesh import Mesh

WAKE_SLOPE = 0.15
"""The slope at which the top of a wake descends behind a crest."""


def wake_depth(elevation: np.ndarray, mesh: Mesh, direction: float, out: np.ndarray) -> np.ndarray:
    """Return how deep each cell lies below a surface that descends from the crests upwind."""
    east, north = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    _sweep(elevation, east / mesh.dx, north / mesh.dy, WAKE_SLOPE, out)
    return out


@compiled
def _sweep(
    elevation: np.ndarray, x_rate: np.ndarray, y_rate: float, slope: float, depth: np.ndarray
) -> None:
    """Carry the top of the wake downwind, row by row. The rates are cells for each metre upwind."""
    rows, columns = elevation.shape
    zero = np.float32(0)
    first, step = (rows - 1, -1) if y_rate > 0 else (0, 1)
    earlier = np.empty(columns + 2, np.float32)
    earlier[1:-1] = elevation[first]
    top = earlier.copy()
    for count in range(rows):
        row = first + step * count
        ground, result = elevation[row], depth[row]
        earlier[0], earlier[-1] = earlier[1], earlier[-2]
        across, along = abs(x_rate[row]), abs(y_rate)
        side = 2 if x_rate[row] > 0 else 0
        diagonal, straight, here = earlier[side:], earlier[1:], top[1:]
        drop = np.float32(slope / max(across, along))
        share = np.float32(min(across, along) / max(across, along))
        if along >= across:
            for i in range(columns):
                carried = straight[i] + share * (diagonal[i] - straight[i]) - drop
                here[i] = max(carried, ground[i])
        else:
            _sweep_row(ground, diagonal, share, drop, side == 2, here)
        for i in range(columns):
            result[i] = max(here[i] - ground[i], zero)
        earlier, top = top, earlier


@compiled
def _sweep_row(
    ground: np.ndarray,
    diagonal: np.ndarray,
    share: float,
    drop: float,
    from_east: bool,
    top: np.ndarray,
) -> None:
    """Carry the wake along a row, where each cell depends on the one before it.

    The chain of dependence sets the speed, so it goes two cells at a time.
    """
    columns, keep = len(ground), np.float32(1) - share
    first, step = (columns - 1, -1) if from_east else (0, 1)
    last, keep_twice = ground[first], keep * keep
    for count in range(0, columns, 2):
        i = np.uint64(first + step * count)
        j = np.uint64(first + step * min(count + 1, columns - 1))
        added, added_next = share * diagonal[i] - drop, share * diagonal[j] - drop
        here = max(keep * last + added, ground[i])
        lowest = max(keep * ground[i] + added_next, ground[j])
        last = max(keep_twice * last + (keep * added + added_next), lowest)
        top[j] = last
        top[i] = here
