"""Regular latitude and longitude grids, and the values upwind of places on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from shamal.kernels.compiling import compiled
from shamal.readers.gis.resampling import METRES_A_DEGREE, Axis

REACH = 30_000.0
"""Metres. Ground that is farther from a place has no effect on it."""

_RING_RATIO = 1.5
_RING_EDGES = 3500.0 * _RING_RATIO ** np.arange(-16.0, 6.0)
"""Metres. One edge is the radius of the ruggedness index, and the last is within `REACH`."""
_RING_BLUR = 0.12
"""The standard deviation of the area that one sample stands for, as a share of its distance."""


@dataclass(frozen=True)
class Mesh:
    """A grid whose rows run from south to north, and whose columns run from west to east."""

    lat: Axis
    lon: Axis

    @property
    def shape(self) -> tuple[int, int]:
        return self.lat.size, self.lon.size

    @cached_property
    def dx(self) -> np.ndarray:
        """The width of the cells of each row, in metres."""
        return self.lon.step * METRES_A_DEGREE * np.cos(np.radians(self.lat.centres.clip(-89, 89)))

    @property
    def dy(self) -> float:
        """The distance between rows, in metres."""
        return self.lat.step * METRES_A_DEGREE

    def padded(self, margin: float) -> "Mesh":
        """Add cells on all sides, to cover `margin` metres more."""
        rows, columns = (int(np.ceil(margin / size)) + 1 for size in (self.dy, self.dx.min()))
        return Mesh(self.lat.padded(rows), self.lon.padded(columns))

    def locate(self, lat: np.ndarray, lon: np.ndarray) -> "Targets":
        """Find scattered points on the grid."""
        return Targets(self, self.lat.index(lat), self.lon.index(lon), 1)

    def locate_block(self, block: "Mesh") -> "Targets":
        """Find a block of this grid's own cells."""
        rows = np.rint(self.lat.index(block.lat.centres))
        column = np.rint(self.lon.index(block.lon.first))
        return Targets(self, rows, np.full(len(rows), column), block.lon.size)


@dataclass(frozen=True)
class Targets:
    """The places at which the model is evaluated, as runs of `width` cells along the rows.

    A tile is one run for each row. A scattered point is a run of one cell at a fractional
    position. Both therefore go through the same code. Results are flat arrays, run after run.
    """

    mesh: Mesh
    rows: np.ndarray
    columns: np.ndarray
    width: int

    @property
    def size(self) -> int:
        return len(self.rows) * self.width

    @cached_property
    def dx(self) -> np.ndarray:
        """The width of the cells of each run, in metres."""
        return np.interp(self.rows, np.arange(self.mesh.lat.size), self.mesh.dx)

    def sample(
        self,
        field: np.ndarray,
        distance: float = 0.0,
        direction: float = 0.0,
        out: np.ndarray | None = None,
    ) -> np.ndarray:
        """Interpolate a field at `distance` metres from each place, towards `direction` degrees."""
        if out is None:
            out = np.empty(self.size, np.float32)
        angle = np.radians(direction)
        rows = self.rows + distance * np.cos(angle) / self.mesh.dy
        columns = self.columns + distance * np.sin(angle) / self.dx
        _interpolate_runs(field, rows, columns, self.width, out)
        return out


@compiled
def _interpolate_runs(
    field: np.ndarray, rows: np.ndarray, columns: np.ndarray, width: int, out: np.ndarray
) -> None:
    for run in range(len(rows)):
        y = min(max(rows[run], 0.0), field.shape[0] - 1.0)
        x = min(max(columns[run], 0.0), field.shape[1] - width - 1e-6)
        row, column = min(int(y), field.shape[0] - 2), int(x)
        north, east = np.float32(y - row), np.float32(x - column)
        lower, upper = field[row, column:], field[row + 1, column:]
        result = out[run * width : (run + 1) * width]
        for i in range(width):
            below = lower[i] + east * (lower[i + 1] - lower[i])
            above = upper[i] + east * (upper[i + 1] - upper[i])
            result[i] = below + north * (above - below)


@dataclass(frozen=True)
class Ring:
    """The ground between two distances from a place, in metres."""

    inner: float
    outer: float

    @property
    def distance(self) -> float:
        """The distance at which the ring is sampled. The first ring is the place itself."""
        return float(np.sqrt(self.inner * self.outer))


def rings(cell: float) -> list[Ring]:
    """Divide the distance upwind into rings that widen outwards, from about half a cell."""
    edges = [0.0, *_RING_EDGES[min(0.4 * cell, _RING_EDGES[-1]) <= _RING_EDGES]]
    return [Ring(inner, outer) for inner, outer in pairwise(edges)]


def ring_means(field: np.ndarray, mesh: Mesh, wanted: list[Ring]) -> Iterator[np.ndarray]:
    """Yield the field for each ring, smoothed so that a sample is the mean over a sector of it."""
    variance = 0.0
    for ring in wanted:
        added = (_RING_BLUR * ring.distance) ** 2 - variance
        # Interpolation between cells already smooths more than this.
        if added > (0.15 * mesh.dy) ** 2:
            field = smooth(field, mesh, added)
            variance += added
        yield field


def smooth(field: np.ndarray, mesh: Mesh, variance: float) -> np.ndarray:
    """Apply a three-point filter with a variance in square metres along both axes."""
    out = np.empty_like(field)
    _smooth(field, variance / mesh.dx**2, variance / mesh.dy**2, out)
    return out


@compiled
def _smooth(field: np.ndarray, x_variance: np.ndarray, y_variance: float, out: np.ndarray) -> None:
    rows, columns = field.shape
    y_stride = int(np.ceil(np.sqrt(2 * y_variance)))
    y_weight = np.float32(y_variance / (2 * y_stride**2))
    line = np.empty(3 * columns, np.float32)
    middle = line[columns : 2 * columns]
    for row in range(rows):
        here = field[row]
        south, north = field[max(row - y_stride, 0)], field[min(row + y_stride, rows - 1)]
        for i in range(columns):
            middle[i] = here[i] + y_weight * ((south[i] - here[i]) + (north[i] - here[i]))
        stride = min(int(np.ceil(np.sqrt(2 * x_variance[row]))), columns)
        weight = np.float32(x_variance[row] / (2 * stride**2))
        line[columns - stride : columns] = middle[0]
        line[2 * columns : 2 * columns + stride] = middle[-1]
        west, east, result = line[columns - stride :], line[columns + stride :], out[row]
        for i in range(columns):
            result[i] = middle[i] + weight * ((west[i] - middle[i]) + (east[i] - middle[i]))
