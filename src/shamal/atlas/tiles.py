"""Tiles of an atlas, and the coarse lattice on which its smooth fields are computed."""

from itertools import product

import numpy as np

from shamal.atlas.grid import Grid, Points
from shamal.atlas.ground import STEP, Ground
from shamal.core.bilinear import bilinear
from shamal.core.tiling import spans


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

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Interpolate values whose last axis is the nodes to the (lat, lon) cells of the tile."""
        values = values.reshape(*values.shape[:-1], *map(len, self.axes))
        if self.is_tile:
            return values.astype("float32")
        return bilinear(values, self.axes, self.tile.lat, self.tile.lon)


def _nodes_around(centres: np.ndarray) -> np.ndarray:
    first, last = np.floor(centres[[0, -1]] / STEP - 0.5)
    return np.asarray((np.arange(first, last + 2) + 0.5) * STEP)
