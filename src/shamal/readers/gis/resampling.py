"""Regular axes, the weights that resample one onto another, and the filling of voids."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

METRES_A_DEGREE = 111_195.0
"""The length of a degree of latitude on a sphere with the volume of the Earth."""

Kernel = Literal["cubic", "smooth"]
"""Cubic convolution keeps peaks. The smooth kernel never overshoots, and shows no cell edges."""


@dataclass(frozen=True)
class Axis:
    """Evenly spaced cell centres."""

    first: float
    step: float
    size: int

    @classmethod
    def of(cls, centres: np.ndarray, step: float | None = None) -> "Axis":
        """Describe evenly spaced values. A single value needs `step`."""
        if step is None:
            step = (centres[-1] - centres[0]) / (len(centres) - 1)
        return cls(float(centres[0]), float(step), len(centres))

    @classmethod
    def around(cls, values: np.ndarray, step: float) -> "Axis":
        """Return the cells that hold the values. Their edges are multiples of `step`."""
        low, high = np.floor(np.array([np.min(values), np.max(values)]) / step)
        return cls(float((low + 0.5) * step), float(step), int(high - low) + 1)

    @property
    def centres(self) -> np.ndarray:
        return self.first + self.step * np.arange(self.size)

    def index(self, values: np.ndarray | float) -> np.ndarray:
        """Return the fractional cell number of each value."""
        return (np.asarray(values, float) - self.first) / self.step

    def padded(self, cells: int) -> "Axis":
        return Axis(self.first - cells * self.step, self.step, self.size + 2 * cells)

    def weights(self, target: "Axis", kernel: Kernel) -> sparse.csr_array:
        """Return the matrix that resamples values on this axis to the target.

        Larger target cells get a mean over their width. Cells beyond the ends of this axis are
        left out, so the weights of adjacent tiles add up to those of one large raster.
        """
        width = max(abs(target.step / self.step), 1.0)
        radius = int(np.ceil(2 * width))
        positions = self.index(target.centres)[:, None]
        columns = np.floor(positions).astype(int) + np.arange(1 - radius, radius + 1)
        distance = np.abs(columns - positions)
        if kernel == "cubic":
            values = _cubic_convolution(distance / width)
        elif width > 1.001 or np.allclose(positions, np.rint(positions), rtol=0, atol=1e-3):
            values = np.clip((width + 1) / 2 - distance, 0, 1)
        else:
            values = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
        values /= values.sum(1, keepdims=True)
        used = (columns >= 0) & (columns < self.size) & (np.abs(values) > 1e-6)
        entries = values[used].astype(np.float32), (np.nonzero(used)[0], columns[used])
        return sparse.csr_array(entries, shape=(target.size, self.size))


def _cubic_convolution(x: np.ndarray) -> np.ndarray:
    inner, outer = (1.5 * x - 2.5) * x**2 + 1, ((2.5 - 0.5 * x) * x - 4) * x + 2
    return np.select([x <= 1, x < 2], [inner, outer])


def fill_voids(values: np.ndarray, reach: float | None = None) -> np.ndarray:
    """Replace each NaN by a mean of the values around it, in which the nearest count most.

    With `reach`, cells that are more than about that many cells from any value stay NaN.

    >>> fill_voids(np.array([[1.0, np.nan, 3.0]]))
    array([[1., 2., 3.]])
    """
    missing = np.isnan(values)
    if missing.all() or not missing.any():
        return values
    spread: np.ndarray = np.array([np.where(missing, 0, values), ~missing], np.float32)
    total = np.zeros_like(spread)
    stride = 1
    while (reach is None or stride <= max(reach / 2, 1)) and (stride < 8 or not total[1].all()):
        for axis in (1, 2):
            cells = np.arange(spread.shape[axis])
            before, after = (spread.take(cells + s, axis, mode="clip") for s in (-stride, stride))
            spread = (before + after) / 4 + spread / 2
        total += spread / stride**2
        stride *= 2
    with np.errstate(invalid="ignore"):
        return np.where(missing, total[0] / total[1], values)
