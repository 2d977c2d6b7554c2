"""The layers of an atlas as a lazy dask graph over tiles.

The flow model reads its own halo around each tile, so the tiles are independent of each other.
"""

from itertools import product
from uuid import uuid4

import dask.array
import numpy as np
import xarray as xr

from shamal.atlas.grid import Grid
from shamal.atlas.layers import SCALED_LAYERS, WIND_LAYERS, Layers, Model, Tile
from shamal.atlas.tiles import tile_side
from shamal.core.conventions import SEASONS, sector_centres
from shamal.core.tiling import Window, for_each_tile, spans


def lazy_layers(model: Model, grid: Grid, side: int | None = None) -> xr.Dataset:
    """Return every layer in chunks of `side` cells each way. Nothing is computed yet."""
    side, token = side or tile_side(grid.resolution), uuid4().hex
    rows, columns = spans(len(grid.lat), side), spans(len(grid.lon), side)
    dims = model.layer_dims()
    coords = _coordinates(model, grid, {dim for names in dims.values() for dim in names})
    leading = {name: [len(coords[dim]) for dim in own] for name, own in dims.items()}
    graph: dict[object, object] = {f"model-{token}": model}
    for (i, row), (j, column) in product(enumerate(rows), enumerate(columns)):
        part = grid[row, column]
        tile, wind, speed = ((f"{stage}-{token}", i, j) for stage in ("tile", "wind", "speed"))
        used = _used_window(part.inside)
        if used:
            graph[tile] = (Tile, f"model-{token}", part[used])
            graph[wind] = (Tile.wind, tile)
            graph[speed] = (dict.get, wind, "wind_speed")
        for name in dims:
            key = (f"{name}-{token}", *[0] * len(dims[name]), i, j)
            chunk = _Chunk(name, (*leading[name], *part.inside.shape), used)
            if not used:
                graph[key] = (chunk.empty,)
            elif name in WIND_LAYERS:
                graph[key] = (chunk.of_wind, tile, wind)
            elif name in SCALED_LAYERS:
                graph[key] = (chunk.of_tile, tile, speed)
            else:
                graph[key] = (chunk.of_tile, tile)
    sides = [tuple(span.stop - span.start for span in axis) for axis in (rows, columns)]
    variables = {}
    for name, own in dims.items():
        chunks = (*((size,) for size in leading[name]), *sides)
        array = dask.array.Array(graph, f"{name}-{token}", chunks, "float32")
        variables[name] = ((*own, "lat", "lon"), array)
    return xr.Dataset(variables, coords)


def computed(atlas: xr.Dataset) -> xr.Dataset:
    """Compute the layers straight into their arrays, which halves the peak memory."""
    layers = {str(name): layer.data for name, layer in atlas.data_vars.items()}
    arrays = {name: np.empty(layer.shape, layer.dtype) for name, layer in layers.items()}

    def keep(window: Window, tile: Layers) -> None:
        for name, values in tile.items():
            arrays[name][(..., *window)] = values

    for_each_tile(layers, max(layers["wind_speed"].chunksize[-2:]), keep, "Computing the layers")
    return atlas.copy(data=arrays)


def _coordinates(model: Model, grid: Grid, dims: set[str]) -> dict[str, np.ndarray]:
    optional = {
        "sector": sector_centres(model.blends["rose"].quantity.sectors),
        "month": np.arange(1, 13, dtype="int32"),
        "season": np.array(list(SEASONS)),
    }
    coords = {"height": np.array(model.heights, float), "lat": grid.lat, "lon": grid.lon}
    return coords | {dim: values for dim, values in optional.items() if dim in dims}


def _used_window(inside: np.ndarray) -> Window | None:
    """Return the rows and columns of a tile that hold cells of the region, if it has any."""
    if not inside.any():
        return None
    rows, columns = np.flatnonzero(inside.any(1)), np.flatnonzero(inside.any(0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


class _Chunk:
    """The tasks that give one layer of one tile, with NaN outside the region."""

    def __init__(self, name: str, shape: tuple[int, ...], used: Window | None) -> None:
        self.name, self.shape, self.used = name, shape, used

    def empty(self) -> np.ndarray:
        return np.full(self.shape, np.nan, "float32")

    def of_wind(self, tile: Tile, wind: Layers) -> np.ndarray:
        return self._placed(tile, wind[self.name])

    def of_tile(self, tile: Tile, speed: np.ndarray | None = None) -> np.ndarray:
        values = getattr(tile, self.name)()
        if speed is not None:
            values *= speed
        return self._placed(tile, values)

    def _placed(self, tile: Tile, values: np.ndarray) -> np.ndarray:
        if values.shape == self.shape and tile.inside.all():
            return values.astype("float32", copy=False)
        chunk = self.empty()
        np.copyto(chunk[(..., *(self.used or ()))], values, where=tile.inside)
        return chunk
