"""Expand the layers that a very large atlas stores on a coarser grid."""

import dask.array
import numpy as np
import xarray as xr

from shamal.core.bilinear import bilinear
from shamal.core.coarse_layers import COARSE_DIMS, COARSE_LAYERS, COARSE_PREFIX
from shamal.core.variables import VARIABLES


def expand_coarse_layers(atlas: xr.Dataset) -> xr.Dataset:
    """Return the atlas with every layer on its own grid. The expanded layers are lazy."""
    stored = [name for name in COARSE_LAYERS if COARSE_PREFIX + name in atlas]
    if not stored:
        return atlas
    speed = atlas.wind_speed.chunk().variable
    # It is 0 where the atlas has data, and NaN elsewhere.
    mask = 0 * speed[(0,) * (speed.ndim - 2)]
    layers = {}
    for name in stored:
        coarse, follows = atlas[COARSE_PREFIX + name], COARSE_LAYERS[name]
        smooth = _interpolated(coarse, atlas, mask.data.chunks)
        layer = follows.restore(smooth, atlas[follows.layer].variable) if follows else smooth + mask
        attributes = {key: text for key, text in coarse.attrs.items() if key != "comment"}
        layer.attrs = attributes | {"units": VARIABLES[name].units, "grid_mapping": "crs"}
        layers[name] = layer
    return atlas.drop_dims(COARSE_DIMS).assign(layers)


def _interpolated(
    coarse: xr.DataArray, atlas: xr.Dataset, chunks: tuple[tuple[int, ...], ...]
) -> xr.Variable:
    rows, columns = (coarse[dim].values for dim in COARSE_DIMS)
    lat, lon = (
        dask.array.from_array(atlas[dim].values, (sizes,))
        for dim, sizes in zip(("lat", "lon"), chunks, strict=True)
    )
    leading = "abcdef"[: coarse.ndim - 2]
    values = dask.array.blockwise(
        _on_block,
        leading + "yx",
        *(coarse.chunk(dict.fromkeys(COARSE_DIMS, -1)).data, leading + "ij", lat, "y", lon, "x"),
        axes=(rows, columns),
        concatenate=True,
        align_arrays=False,
        meta=np.empty((0,) * coarse.ndim, "float32"),
    )
    return xr.Variable((*coarse.dims[:-2], "lat", "lon"), values)


def _on_block(
    values: np.ndarray, lat: np.ndarray, lon: np.ndarray, axes: tuple[np.ndarray, np.ndarray]
) -> np.ndarray:
    return bilinear(values, axes, lat, lon)
