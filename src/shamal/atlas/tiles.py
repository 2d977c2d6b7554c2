"""Tiles of an atlas, and the coarse lattice on which its smooth fields are computed."""

from itertools import product

import numpy as np

from shamal.atlas.grid import Grid, Points
from shamal.atlas.ground import STEP, Ground
from shamal.core.tiling import spans
from shamal.kernels.spreading import spread_rows


def tile_side(resolution: float) -> int:
    """Return the cells along a tile. Fine cells have a wider halo, which a larger tile offsets."""
    return 256 if resolution > 0.004 else 512


def windows(grid: Grid) -> list[tuple[slice, slice]]:
    """Return the rows and columns of each tile."""
    side = tile_side(grid.resolution)
    return list(product(spans(len(grid.lat), side), spans(len(grid.lon), side)))


class Lattice:
    """The nodes around a tile at which the kriging is evaluated.

    Kriged fields change over hundreds of kilometres, so nodes about 5 km apart hold all of them.
    The nodes are the same in every tiling. A coarser grid is its own lattice.
    """

    def __init__(self, tile: Grid, ground: Ground) -> None:
        self.tile = tile
        self.axes = tile.lat, tile.lon
        self.is_tile = tile.resolution >= STEP
        if not self.is_tile:
            self.axes = _nodes_around(tile.lat), _nodes_around(tile.lon)
        self.points = ground.with_relief(Points.on(*self.axes))
        self.rows, self._columns = (
            np.interp(cells, nodes, np.arange(len(nodes)))
            for cells, nodes in zip((tile.lat, tile.lon), self.axes, strict=True)
        )

    def along_rows(self, values: np.ndarray) -> np.ndarray:
        """Interpolate values whose last axis is the nodes to (row of nodes, column of cells)."""
        values = values.reshape(*values.shape[:-1], *map(len, self.axes)).astype("float32")
        before = self._columns.astype(int)
        west, east = (values.take(own, -1, mode="clip") for own in (before, before + 1))
        return np.asarray(west + (self._columns - before).astype("float32") * (east - west))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Interpolate values whose last axis is the nodes to the (lat, lon) cells of the tile."""
        shape = (*values.shape[:-1], *self.tile.inside.shape)
        if self.is_tile:
            return values.reshape(shape).astype("float32")
        fields = self.along_rows(values.reshape(-1, values.shape[-1]))
        cells = np.empty((len(fields), *self.tile.inside.shape), "float32")
        spread_rows(fields, self.rows, cells)
        return cells.reshape(shape)


def _nodes_around(centres: np.ndarray) -> np.ndarray:
    first, last = np.floor(centres[[0, -1]] / STEP - 0.5)
    return np.asarray((np.arange(first, last + 2) + 0.5) * STEP)
