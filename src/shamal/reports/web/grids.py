"""An atlas's cells, packed small enough for a web page. templates/grids.js unpacks them.

Values are rounded to the decimals that the page prints, and otherwise kept exactly. Where a grid
is too fine to fit, one true cell stands for each block of cells; nothing is averaged.
"""

import base64
import json
import math
import zlib
from typing import Any

import numpy as np
import xarray as xr

from shamal.plots.maps.styles import LOOKS, whole_layer

_MOST_VALUES_A_BYTE = 10
"""More than the smoothest atlas achieves. It spares packing a grid that cannot fit."""
_LARGEST = 2**30


def pack(values: np.ndarray, decimals: int = 0) -> dict[str, Any]:
    """One grid: whole numbers from 1 up, 0 for no value, less what their neighbours predict."""
    whole = np.rint(values.astype(float) * 10**decimals)
    known = np.abs(whole) < _LARGEST
    offset = whole[known].min() - 1 if known.any() else 0
    counts = np.where(known, whole - offset, 0)
    width = 2 if counts.max() < 2**16 else 4
    counts = np.pad(counts.astype(f"<u{width}"), ((1, 0), (1, 0)))
    steps = np.diff(np.diff(counts, axis=0), axis=1).view(f"<i{width}")
    # Small steps of either sign become small numbers, whose high bytes are runs of zeros.
    folded = (steps << 1) ^ (steps >> (8 * width - 1))
    squeezer = zlib.compressobj(strategy=zlib.Z_RLE)
    packed = squeezer.compress(folded.reshape(-1, 1).view("uint8").T.tobytes()) + squeezer.flush()
    data = base64.b64encode(packed).decode()
    return {"decimals": decimals, "offset": int(offset), "width": width, "data": data}


def representatives(known: np.ndarray, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """For each block of cells, the row and column of the one with data nearest to its middle."""
    blocks = [math.ceil(size / stride) for size in known.shape]
    padded = np.pad(known, [(0, -size % stride) for size in known.shape])
    by_block = padded.reshape(blocks[0], stride, blocks[1], stride).swapaxes(1, 2)
    away = (np.arange(stride, dtype="float32") - (stride - 1) / 2) ** 2
    chosen = np.where(by_block, away[:, None] + away, np.inf).reshape(*blocks, -1).argmin(-1)
    rows, columns = np.indices(blocks) * stride
    return rows + chosen // stride, columns + chosen % stride


def _layer(atlas: xr.Dataset, name: str, cells: tuple[np.ndarray, np.ndarray]) -> dict[str, Any]:
    look, dims = LOOKS[name], atlas.get(name, atlas.wind_speed).dims
    others = [str(dim) for dim in dims if dim not in ("lat", "lon")]
    planes = {}
    # A grid at a time, so that a fine atlas is never copied whole.
    for index in np.ndindex(*(atlas.sizes[dim] for dim in others)):
        field = whole_layer(atlas.isel(dict(zip(others, index, strict=True))), name)
        values, decimals = field.values[cells].astype(float) * look.factor, look.decimals
        largest = np.fmax.reduce(np.abs(values), axis=None)
        # A small turbine's energy needs more decimals than a large one's.
        while "energy" in name and largest * 10**decimals < 999 and decimals < 3:
            decimals += 1
        planes[",".join(map(str, index))] = pack(values, decimals)
    return {"dims": others, "planes": planes}


def pack_layers(atlas: xr.Dataset, names: list[str], room: int) -> dict[str, Any]:
    """The layers at the finest stride that fits in `room` bytes of JSON."""
    known = whole_layer(atlas.isel(height=0), "wind_speed").notnull().values
    grids = sum(atlas.get(name, atlas.wind_speed).size for name in names) / known.size
    stride = max(1, math.ceil(math.sqrt(grids * known.sum() / _MOST_VALUES_A_BYTE / room)))
    while True:
        rows, columns = cells = representatives(known, stride)
        within_block = rows % stride * stride + columns % stride
        packed = {
            "stride": stride,
            "cells": pack(np.where(known[cells], within_block, np.nan)),
            "layers": {name: _layer(atlas, name, cells) for name in names},
        }
        size = len(json.dumps(packed))
        if size <= room or rows.size == 1:
            return packed
        stride = max(stride + 1, int(stride * math.sqrt(size / room)))
