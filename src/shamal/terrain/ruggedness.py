"""The ruggedness index (RIX): the share of steep ground around a place."""

import numpy as np

from shamal.kernels.compiling import compiled
from shamal.terrain.mesh import Mesh, Targets, ring_means, rings

CRITICAL_SLOPE = 0.3
"""The slope at which the flow begins to separate from the ground."""
RIX_RADIUS = 3500.0
RIX_LIMIT = 0.05
"""Above this index the terrain is outside the range of linear flow models."""

_RESOLVING_CELL = 50.0
"""Metres. Larger cells hide slopes."""
_HIDDEN_SLOPE = 0.45
"""The spread of the hidden slopes over the resolved slope, for each factor e in cell size."""


def ruggedness(elevation: np.ndarray, targets: Targets, sectors: int, cell: float) -> np.ndarray:
    """Return the index by sector and place: the steep share of radial lines 3.5 km long.

    `cell` is the size in metres of the detail that the elevation resolves.
    """
    mesh = targets.mesh
    near = [ring for ring in rings(mesh.dy) if ring.inner < RIX_RADIUS - 1]
    index = np.zeros((sectors, targets.size), np.float32)
    sample = np.empty(targets.size, np.float32)
    # Opposite sectors have the same slopes.
    axes = sectors if sectors % 2 else sectors // 2
    for axis in range(axes):
        steep = _steep_along(elevation, mesh, axis * 360 / sectors, cell)
        if not steep.any():
            continue
        for ring, mean in zip(near, ring_means(steep, mesh, near), strict=True):
            weight = float(min(ring.outer, RIX_RADIUS) - ring.inner) / RIX_RADIUS
            for sector in range(axis, sectors, axes):
                targets.sample(mean, ring.distance, sector * 360 / sectors, sample)
                sample *= weight
                index[sector] += sample
    return index.clip(0, 1, out=index)


def _steep_along(elevation: np.ndarray, mesh: Mesh, direction: float, cell: float) -> np.ndarray:
    """Return the expected share of each cell that is steep along a direction in degrees.

    Large cells hide slopes. The true slopes in a cell are taken to scatter about the resolved
    one, by an amount that grows with the local relief and with the logarithm of the cell size.
    """
    widths, angle = mesh.dx.astype(np.float32), np.radians(direction)
    hidden = _HIDDEN_SLOPE * np.log(max(cell, mesh.dy, _RESOLVING_CELL) / _RESOLVING_CELL)
    constants = np.array(
        [mesh.dy, np.sin(angle), np.cos(angle), hidden, CRITICAL_SLOPE], np.float32
    )
    out = np.empty(elevation.shape, np.float32)
    extended = np.pad(elevation.astype(np.float32, copy=False), 1, "reflect", reflect_type="odd")
    _steep_share(np.ascontiguousarray(extended), widths, constants, out)
    return out


@compiled
def _exceeded(excess: np.float32) -> np.float32:
    """Return a smooth step from 0 at -1 to 1 at +1."""
    x = min(max(excess, np.float32(-1)), np.float32(1))
    return np.float32(0.5) + x * (np.float32(0.75) - np.float32(0.25) * x * x)


@compiled
def _steep_share(
    elevation: np.ndarray, dx: np.ndarray, constants: np.ndarray, out: np.ndarray
) -> None:
    dy, east, north, hidden, limit = constants
    half, one = np.float32(0.5), np.float32(1)
    for row in range(len(out)):
        below, here, above = elevation[row], elevation[row + 1], elevation[row + 2]
        x_scale, y_scale, result = one / dx[row], one / dy, out[row]
        for i in range(len(result)):
            left, right = (here[i + 1] - here[i]) * x_scale, (here[i + 2] - here[i + 1]) * x_scale
            down = (here[i + 1] - below[i + 1]) * y_scale
            up = (above[i + 1] - here[i + 1]) * y_scale
            x_slope, y_slope = half * (left + right), half * (down + up)
            relief = np.sqrt(half * (left * left + right * right + down * down + up * up))
            slope = x_slope * east + y_slope * north
            scale = one / (np.float32(2.2) * hidden * relief + np.float32(0.1) * limit)
            result[i] = _exceeded((slope - limit) * scale) + _exceeded((-slope - limit) * scale)
