"""Stored bytes to physical values, with vector instructions and without the GIL."""

import numpy as np

from shamal.kernels.compiling import compiled


@compiled
def _weave(planes: np.ndarray, words: np.ndarray) -> None:
    if len(planes) == 2:
        for i in range(len(words)):
            words[i] = planes[0, i] | planes[1, i] << 8
    else:
        for i in range(len(words)):
            words[i] = planes[0, i] | planes[1, i] << 8 | planes[2, i] << 16 | planes[3, i] << 24


@compiled
def _scale(
    stored: np.ndarray, packing: tuple[float, float, float, float], values: np.ndarray
) -> None:
    scale, offset, missing, also_missing = packing
    for i in range(len(stored)):
        value = np.float64(stored[i])
        absent = (value == missing) | (value == also_missing)
        values[i] = np.nan if absent else value * scale + offset


def unshuffle(data: bytes | bytearray, dtype: np.dtype) -> np.ndarray:
    """Undo HDF5's shuffle, which stores the first byte of every value, then the second...

    >>> unshuffle(bytes([1, 2, 3, 0, 0, 1]), np.dtype("<i2"))
    array([  1,   2, 259], dtype=int16)
    """
    planes = np.frombuffer(data, np.uint8).reshape(dtype.itemsize, -1)
    if dtype.itemsize not in (2, 4):
        return np.ascontiguousarray(planes.T).view(dtype).ravel()
    words = np.empty(planes.shape[1], f"u{dtype.itemsize}")
    _weave(planes, words)
    return words.view(dtype)


def unpack(stored: np.ndarray, packing: tuple[float, float, float, float]) -> np.ndarray:
    """Single-precision values from a scale, an offset and two codes for a missing value.

    >>> unpack(np.array([2, -1], "int16"), (0.5, 10.0, -1.0, np.nan))
    array([11., nan], dtype=float32)
    """
    values = np.empty(stored.shape, np.float32)
    native = np.ascontiguousarray(stored, stored.dtype.newbyteorder("="))
    _scale(native.reshape(-1), packing, values.reshape(-1))
    return values
