"""A large or lazy atlas, computed and stored tile by tile in a file of a sensible size."""

from collections.abc import Callable
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr
from scipy import ndimage

from shamal.core.coarse_layers import COARSE_DIMS, COARSE_LAYERS, COARSE_PREFIX
from shamal.core.tiling import Window, for_each_tile
from shamal.writers.tile_stores import CHUNK, Encoding, netcdf_store, zarr_store

LARGE, VERY_LARGE = 200_000, 4_000_000
"""Numbers of cells. Iraq has 820,000 at 0.01 degrees, and 13 million at 0.0025 degrees."""
_FEW_BITS, _MANY_BITS, _ALL_BITS = 11, 15, 23
"""The bits of a value's fraction that are kept. Zeros in place of the others compress well."""
_WIND_PARTS = {"sector", "month", "season"}
_COARSE_CELL = 0.04
"""The largest cell in degrees of a layer that is stored coarser."""


def _layer_names(atlas: xr.Dataset) -> list[str]:
    return [
        str(name)
        for name, layer in atlas.data_vars.items()
        if layer.dims[-2:] == ("lat", "lon") and layer.dtype == np.float32 and layer.size
    ]


def is_tiled(dataset: xr.Dataset) -> bool:
    """Tell whether a dataset is an atlas that is lazy or large."""
    names = _layer_names(dataset) if dataset.attrs.get("shamal_kind") == "atlas" else []
    if not names:
        return False
    return dataset.lat.size * dataset.lon.size > LARGE or any(dataset[n].chunks for n in names)


def thinning(grid: xr.Dataset | xr.DataArray) -> dict[str, slice]:
    """Select up to a million cells of a very large grid. For any other grid, this is empty."""
    cells = grid.sizes["lat"] * grid.sizes["lon"]
    if cells <= VERY_LARGE:
        return {}
    # With an odd step, each kept cell lies in the middle of those that it stands for.
    step = int(np.ceil(np.sqrt(4 * cells / VERY_LARGE))) | 1
    return dict.fromkeys(("lat", "lon"), slice(step // 2, None, step))


def thinned(layer: xr.DataArray) -> xr.DataArray:
    """Load the cells of a layer that `thinning` selects. NetCDF is slow to read with a step."""
    layer = layer.transpose(..., "lat", "lon")
    kept = thinning(layer)
    result = layer.isel(kept)
    values = np.empty(result.shape, layer.dtype)
    cells = kept.get("lat", slice(None))
    for index in np.ndindex(layer.shape[:-2]):
        values[index] = layer[index].values[cells, cells]
    return result.copy(data=values)


def write_tiled(atlas: xr.Dataset, path: Path, encoding: Callable[[xr.Dataset], Encoding]) -> None:
    """Write an atlas as NetCDF with that encoding, or as Zarr if the name ends in .zarr."""
    layers = {name: atlas[name].data for name in _layer_names(atlas)}
    cells, coarse = atlas.lat.size * atlas.lon.size, _CoarseLayers(atlas)
    bits = {name: _kept_bits(atlas[name], cells) for name in layers if name not in coarse.values}
    outline = atlas.drop_vars(layers).compute().assign(coarse.declared())
    outline = outline.assign({name: _declared(atlas[name].variable) for name in bits})
    is_zarr = path.suffix == ".zarr"
    store = zarr_store(outline, path) if is_zarr else netcdf_store(outline, path, encoding(outline))
    with store as put:

        def write(window: Window, tile: dict[str, np.ndarray]) -> None:
            coarse.take(window, tile)
            for name, kept in bits.items():
                put(name, window, _rounded(tile[name], kept))

        # A lazy atlas that is cut into other tiles than its own would compute them again.
        sides = [max(own.chunksize[-2:]) for own in layers.values() if hasattr(own, "chunksize")]
        side = 2 * CHUNK if max(sides, default=0) > CHUNK else CHUNK
        for_each_tile(layers, side, write, "Writing the layers")
        for name, values in coarse.values.items():
            whole = slice(0, values.shape[-2]), slice(0, values.shape[-1])
            put(COARSE_PREFIX + name, whole, _filled(values))


def _declared(variable: xr.Variable) -> xr.Variable:
    return variable.copy(data=dask.array.empty(variable.shape, dtype="float32", chunks=-1))


def _kept_bits(layer: xr.DataArray, cells: int) -> int:
    is_temperature = layer.attrs.get("units") == "K"
    if cells > LARGE and _WIND_PARTS & set(layer.dims):
        return _MANY_BITS if is_temperature else _FEW_BITS
    return _MANY_BITS if cells > VERY_LARGE else _ALL_BITS


def _rounded(values: np.ndarray, bits: int) -> np.ndarray:
    """Round to a number of bits of the fraction.

    >>> _rounded(np.array([np.pi, np.nan], "float32"), 4)
    array([3.125,   nan], dtype=float32)
    """
    if not (dropped := _ALL_BITS - bits):
        return values
    words = values.view(np.uint32) + np.uint32(1 << (dropped - 1))
    words &= np.uint32(2**32 - (1 << dropped))
    return np.asarray(words.view(np.float32))


class _CoarseLayers:
    """The smooth layers of a very large atlas, with one value for each block of its cells."""

    def __init__(self, atlas: xr.Dataset) -> None:
        self.atlas, self.block = atlas, 1
        self.values: dict[str, np.ndarray] = {}
        steps = np.concatenate([np.diff(atlas.lat), np.diff(atlas.lon)])
        if atlas.lat.size * atlas.lon.size <= VERY_LARGE or steps.min() <= 0:
            return
        # A power of two, so that no block lies in two tiles.
        self.block = 2 ** int(np.log2(np.clip(1.001 * _COARSE_CELL / steps.max(), 1, CHUNK)))
        fine = _layer_names(atlas)
        if self.block < 4 or "wind_speed" not in fine:
            return
        for name, follows in COARSE_LAYERS.items():
            if name in fine and (follows is None or follows.layer in fine):
                shape = (*atlas[name].shape[:-2], *map(len, self._axes()))
                self.values[name] = np.full(shape, np.nan, "float32")

    def _axes(self) -> list[np.ndarray]:
        axes = self.atlas.lat.values, self.atlas.lon.values
        middles = (np.arange(0, len(axis), self.block) + self.block // 2 for axis in axes)
        return [axis.take(middle, mode="clip") for axis, middle in zip(axes, middles, strict=True)]

    def declared(self) -> dict[str, xr.Variable]:
        """Return the variables to store, with their axes."""
        variables = {}
        for name, values in self.values.items():
            layer, follows = self.atlas[name], COARSE_LAYERS[name]
            attributes = {k: v for k, v in layer.attrs.items() if k != "grid_mapping"}
            relation = f" {follows.relation} {follows.layer}" if follows else ""
            attributes["comment"] = f"{name}{relation}, on a coarser grid. shamal.read expands it."
            if follows and follows.remove is np.divide:
                attributes["units"] = "1"
            variable = xr.Variable((*layer.dims[:-2], *COARSE_DIMS), values, attributes)
            variables[COARSE_PREFIX + name] = _declared(variable)
        for dim, name, axis in zip(COARSE_DIMS, ("lat", "lon"), self._axes(), strict=True):
            if self.values:
                variables[dim] = xr.Variable(dim, axis, self.atlas[name].attrs)
        return variables

    def take(self, window: Window, tile: dict[str, np.ndarray]) -> None:
        """Keep, for each block of a tile, the cell with data that is nearest to its middle."""
        if not self.values:
            return
        speed = tile["wind_speed"]
        known = np.isfinite(speed[(0,) * (speed.ndim - 2)])
        if not known.any():
            return
        nearest = ndimage.distance_transform_edt(
            ~known, return_distances=False, return_indices=True
        )
        starts = [np.arange(0, size, self.block) for size in known.shape]
        middles = [
            (own + self.block // 2).clip(max=n - 1)
            for own, n in zip(starts, known.shape, strict=True)
        ]
        rows, columns = (axis[np.ix_(*middles)] for axis in nearest)
        north, east = (slice(s.start // self.block, -(-s.stop // self.block)) for s in window)
        cells, blocks = (..., rows, columns), (..., north, east)
        for name, values in self.values.items():
            values[blocks] = tile[name][cells]
            if follows := COARSE_LAYERS[name]:
                values[blocks] = follows.remove(values[blocks], tile[follows.layer][cells])


def _filled(values: np.ndarray) -> np.ndarray:
    """Give each block without data the values of the nearest one with data."""
    missing = np.isnan(values).reshape(-1, *values.shape[-2:]).any(0)
    nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
    return np.asarray(values[(..., *nearest)])
