"""Cut the layers of a grid into tiles and blocks, which templates/grids.js reads.

A tile holds one layer. Level 0 has every cell, and each further level halves the resolution,
until one tile covers the grid. A block holds the many layers that the report on a cell needs.
The grid is read once, one tile at a time, so memory does not grow with its size.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from shamal.kernels.compiling import compiled
from shamal.reports.web.parts import Parts, encode_planes

TILE = 256
BLOCK = 32

WindowReader = Callable[[slice, slice], xr.Dataset | None]
"""Loads some rows and columns of a grid, or returns None if they have no data."""


@dataclass(frozen=True)
class Layer:
    """How the page stores a layer."""

    name: str
    read: Callable[[xr.Dataset], xr.DataArray]
    scales: tuple[float, ...]
    """For each height or turbine, the factor that is applied before values are rounded."""
    along: str | None = None
    """The dimension along which the reader chooses: "height" or "turbine"."""
    inner: str | None = None
    """The dimension that is stored together: "month", "season" or "sector"."""
    planes: int = 1
    """The length of the inner dimension."""
    in_tiles: bool = True
    in_blocks: bool = True
    has_classes: bool = False
    first_index: int | None = None
    """The height or turbine that the first map needs, if it needs this layer."""

    @property
    def size(self) -> int:
        return len(self.scales) * self.planes


def describe_axis(centres: np.ndarray) -> dict[str, float]:
    step = float(centres[-1] - centres[0]) / (len(centres) - 1)
    return {"first": float(centres[0]), "step": step, "count": len(centres)}


class Pyramid:
    """Write the tiles and blocks of the layers on one grid."""

    def __init__(
        self, lat: np.ndarray, lon: np.ndarray, layers: Sequence[Layer], parts: Parts
    ) -> None:
        self.lat, self.lon, self.parts = lat, lon, parts
        # In this order, the planes of the tiles are contiguous, and so are those of the blocks.
        self.layers = sorted(layers, key=lambda layer: (layer.in_blocks, not layer.in_tiles))
        ends = np.cumsum([layer.size for layer in self.layers])
        self.starts = {
            layer.name: int(end) - layer.size for layer, end in zip(self.layers, ends, strict=True)
        }
        self.tile_planes = sum(layer.size for layer in layers if layer.in_tiles)
        self.block_planes = sum(layer.size for layer in layers if layer.in_blocks)
        self.block_start = int(ends[-1]) - self.block_planes
        self.levels = 1 + ((max(len(lat), len(lon)) - 1) // TILE).bit_length()
        self.tiles: list[str] = []
        self.blocks = np.zeros((-(-len(lat) // BLOCK), -(-len(lon) // BLOCK)), bool)

    @cached_property
    def _scales(self) -> np.ndarray:
        return np.concatenate([np.repeat(layer.scales, layer.planes) for layer in self.layers])

    @cached_property
    def _averaged(self) -> np.ndarray:
        return np.concatenate([[not layer.has_classes] * layer.size for layer in self.layers])

    def write(self, read_window: WindowReader) -> dict[str, object]:
        """Write all parts, and return the description of the grid."""
        stack = np.empty((len(self._scales), TILE, TILE), "float32")
        self._write_tile(read_window, stack, self.levels - 1, 0, 0)
        axes = {"lat": describe_axis(self.lat), "lon": describe_axis(self.lon)}
        return axes | {"levels": self.levels, "tiles": self.tiles}

    def _write_tile(
        self, read_window: WindowReader, stack: np.ndarray, level: int, row: int, column: int
    ) -> np.ndarray | None:
        """Write a tile and all finer ones under it. Return its planes, if it has data."""
        south, west = (row * TILE) << level, (column * TILE) << level
        if south >= len(self.lat) or west >= len(self.lon):
            return None
        planes = None
        if level == 0:
            window = read_window(slice(south, south + TILE), slice(west, west + TILE))
            if window is not None:
                self._fill(stack, window)
                self._write_blocks(stack, south, west)
                planes = stack[: self.tile_planes]
        else:
            for up, east in np.ndindex(2, 2):
                finer = self._write_tile(
                    read_window, stack, level - 1, 2 * row + up, 2 * column + east
                )
                if finer is None:
                    continue
                if planes is None:
                    planes = np.full_like(finer, np.nan)
                _halve(finer, self._averaged, planes, up * TILE // 2, east * TILE // 2)
        if planes is not None:
            self._store(planes, f"{level}-{row}-{column}", level == self.levels - 1)
        return planes

    def _fill(self, stack: np.ndarray, window: xr.Dataset) -> None:
        rows, columns = window.sizes["lat"], window.sizes["lon"]
        stack[:, rows:] = stack[:, :, columns:] = np.nan
        for layer in self.layers:
            dims = [dim for dim in (layer.along, layer.inner) if dim]
            values = layer.read(window).transpose(*dims, "lat", "lon").values
            start = self.starts[layer.name]
            target = stack[start : start + layer.size].reshape(*values.shape[:-2], TILE, TILE)
            target[..., :rows, :columns] = values

    def _write_blocks(self, stack: np.ndarray, south: int, west: int) -> None:
        if not self.block_planes:
            return
        planes, scales = stack[self.block_start :], self._scales[self.block_start :]
        # The first layer of the blocks, which is the wind speed, says where there are data.
        first = next(layer for layer in self.layers if layer.in_blocks)
        count = TILE // BLOCK
        known = np.isfinite(planes[: first.size]).reshape(-1, count, BLOCK, count, BLOCK)
        for row, column in np.argwhere(known.any((0, 2, 4))).tolist():
            place = (south // BLOCK + row, west // BLOCK + column)
            self.blocks[place] = True
            content = encode_planes(planes, scales, BLOCK, row * BLOCK, column * BLOCK)
            self.parts.add("cells/{}-{}".format(*place), content)

    def _store(self, planes: np.ndarray, key: str, is_coarsest: bool) -> None:
        self.tiles.append(key)
        for layer in self.layers:
            for index in range(len(layer.scales) if layer.in_tiles else 0):
                start = self.starts[layer.name] + index * layer.planes
                chosen = slice(start, start + layer.planes)
                content = encode_planes(planes[chosen], self._scales[chosen], TILE)
                first = is_coarsest and index == layer.first_index
                self.parts.add(f"{layer.name}-{index}/{key}", content, first)


@compiled
def _halve(fine: np.ndarray, averaged: np.ndarray, out: np.ndarray, south: int, west: int) -> None:
    """Give each four cells one value: their mean, or one of them for a layer of classes."""
    for plane in range(len(fine)):
        for row in range(TILE // 2):
            lower, upper = fine[plane, 2 * row], fine[plane, 2 * row + 1]
            target = out[plane, south + row, west:]
            for column in range(TILE // 2):
                left, right = 2 * column, 2 * column + 1
                total, count, last = 0.0, 0, np.nan
                for value in (lower[left], lower[right], upper[left], upper[right]):
                    if not np.isnan(value):
                        total, count, last = total + value, count + 1, value
                target[column] = total / count if averaged[plane] else last
