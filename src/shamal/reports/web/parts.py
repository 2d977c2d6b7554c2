"""The parts of the page's data, which templates/parts.js loads when it needs them.

A part is compressed with zlib and written as base64, either into the page or into a script file
of a folder beside it. A page that is opened from disk can load scripts, but no other data files.
"""

import base64
import json
from pathlib import Path

import deflate
import numpy as np

from shamal.kernels.compiling import compiled

_LARGEST_COUNT = 2.0**27
_MOST_BYTES_A_VALUE = 5


class Parts:
    """Collect the parts of one page. Without a folder, all of them go into the page."""

    def __init__(self, identity: str, folder: Path | None) -> None:
        self.identity = identity
        """Marks each file, so that the page refuses the folder of another atlas."""
        self.folder = folder
        self.first: dict[str, str] = {}
        """The parts of the first map, which stand before the page's script."""
        self.later: dict[str, str] = {}
        """The other parts of a page without a folder, which stand after its script."""
        self.checksum = 0
        """Changes with the content, so that a browser does not use outdated files."""

    def add(self, key: str, content: bytes | memoryview, first: bool = False) -> None:
        # Level 1 is three times as fast as the default, and its files are a tenth larger.
        packed = deflate.zlib_compress(content, 9 if first else 1)
        self.checksum = deflate.crc32(packed, self.checksum)
        text = base64.b64encode(packed)
        if first:
            self.first[key] = text.decode()
        elif self.folder is None:
            self.later[key] = text.decode()
        else:
            path = self.folder / f"{key}.js"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(f'atlasPart("{self.identity}","{key}","'.encode() + text + b'")\n')

    def add_json(self, key: str, value: object, first: bool = False) -> None:
        text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        self.add(key, text.encode(), first)


def encode_planes(
    planes: np.ndarray, scales: np.ndarray, side: int, row: int = 0, column: int = 0
) -> memoryview:
    """Encode the square of `side` cells that starts at a row and column of each plane.

    A value is multiplied by its plane's scale and rounded. Its code is the difference from
    what the cells to the west, south and south-west predict. Codes 1, 2, 3, 4 and so on mean
    differences of 0, -1, 1, -2, and code 0 means no data. Each byte holds seven bits of a code,
    the lowest first, and its eighth bit says that another byte follows.

    >>> list(encode_planes(np.array([[[1, 2], [np.nan, 3]]], "float32"), np.array([10.0]), 2))
    [21, 21, 0, 21]
    """
    out = np.empty(len(planes) * side * side * _MOST_BYTES_A_VALUE, "uint8")
    return out[: _encode(planes, scales, side, row, column, out)].data


@compiled
def _encode(
    planes: np.ndarray, scales: np.ndarray, side: int, south: int, west: int, out: np.ndarray
) -> int:
    length = np.uint64(0)
    one = np.uint64(1)
    previous = np.empty(side, np.int64)
    for plane in range(len(planes)):
        previous[:] = 0
        scale = scales[plane]
        for row in range(south, south + side):
            values = planes[plane, row, west : west + side]
            last_rise = 0
            for column in range(side):
                scaled = np.rint(values[column] * scale)
                code, rise = 0, 0
                if abs(scaled) < _LARGEST_COUNT:
                    count = np.int64(scaled)
                    rise = count - previous[column]
                    previous[column] = count
                    difference = rise - last_rise
                    code = ((difference << 1) ^ (difference >> 63)) + 1
                last_rise = rise
                while code > 127:
                    out[length] = code & 127 | 128
                    length += one
                    code >>= 7
                out[length] = code
                length += one
    return int(length)
