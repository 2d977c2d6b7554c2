"""Copy a window of a cloud-optimised GeoTIFF. GDAL transfers only the blocks that it needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from rasterio.errors import RasterioError
from rasterio.windows import Window

from shamal.core.version import __version__
from shamal.downloads.connection import (
    TIMEOUT,
    Connection,
    DownloadError,
    ElsewhereError,
    TemporaryError,
    ranged_size,
)
from shamal.readers.gis.rasters import Bounds

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TAG = "SHAMAL_WINDOW"
_GDAL = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_HTTP_CONNECTTIMEOUT": int(TIMEOUT[0]),
    "GDAL_HTTP_LOW_SPEED_TIME": int(TIMEOUT[1]),
    "GDAL_HTTP_LOW_SPEED_LIMIT": 1,
    "GDAL_HTTP_MERGE_CONSECUTIVE_RANGES": "YES",
    "GDAL_HTTP_USERAGENT": f"shamal/{__version__}",
    "GDAL_INGESTED_BYTES_AT_OPEN": 2**15,
    # Otherwise GDAL would remember a failed request, and every retry would fail too.
    "CPL_VSIL_CURL_NON_CACHED": "/vsicurl/",
}


@dataclass(frozen=True)
class Cut:
    """A part of a raster: its bounds, and the largest acceptable cell, both in degrees."""

    bounds: Bounds
    cell: float

    def with_earlier(self, path: Path) -> "Cut":
        """Widen the cut to that of an earlier copy, so that a new download loses nothing."""
        try:
            with rasterio.open(path) as raster:
                *bounds, cell = map(float, raster.tags()[_TAG].split())
        except (RasterioError, KeyError, ValueError):
            return self
        west, south = map(min, bounds[:2], self.bounds[:2])
        east, north = map(max, bounds[2:], self.bounds[2:])
        return Cut((west, south, east, north), min(cell, self.cell))

    def is_in(self, path: Path) -> bool:
        """Tell whether a file holds this cut. One that Shamal did not cut is the whole raster."""
        try:
            with rasterio.open(path) as raster:
                return raster.tags().get(_TAG) in (None, self.with_earlier(path).tag)
        except RasterioError:
            return False

    @property
    def tag(self) -> str:
        return " ".join(repr(float(number)) for number in (*self.bounds, self.cell))


def level_for(native: float, wanted: float, coarsest: int) -> int:
    """Return the factor of the coarsest overview whose cells are no larger than `wanted`.

    >>> level_for(1 / 12000, 0.0025 / 3, 64), level_for(1 / 1200, 0.5, 4), level_for(1, 0.5, 4)
    (8, 4, 1)
    """
    return int(np.clip(2 ** np.floor(np.log2(wanted / native) + 1e-9), 1, coarsest))


def copy_window(url: str, cut: Cut, credit: str, connection: Connection, path: Path) -> None:
    """Write the cut of the raster at `url` to a local GeoTIFF, with its values unchanged."""
    # GDAL does not tell a missing file from a server that is down, so one request comes first.
    start, reply = connection.head(url, 8)
    if not start.startswith(TIFF_MARKS):
        raise TemporaryError("the reply was not a GeoTIFF")
    ranged_size(reply)
    try:
        with rasterio.Env(**_GDAL), rasterio.open(f"/vsicurl/{reply.url}") as raster:
            values, transform = _read(raster, cut)
            nodata, tags = raster.nodata, raster.tags()
    except RasterioError:
        raise TemporaryError("the reply broke off, or the file is damaged") from None
    # The transform is that of the corners of the cells, whatever the original's registration.
    tags.pop("AREA_OR_POINT", None)
    write_raster(path, values, transform, nodata, tags | tags_of(cut, credit))


def tags_of(cut: Cut, credit: str) -> dict[str, str]:
    """Return the tags that record the cut and the credit in a file."""
    return {_TAG: cut.tag, "TIFFTAG_COPYRIGHT": credit}


def write_raster(
    path: Path, values: np.ndarray, transform: Affine, nodata: float | None, tags: Mapping[str, str]
) -> None:
    """Write a compressed GeoTIFF in longitude and latitude."""
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=values.shape[0],
            width=values.shape[1],
            count=1,
            dtype=values.dtype,
            crs=4326,
            transform=transform,
            nodata=nodata,
            tiled=True,
            compress="deflate",
            predictor=3 if values.dtype.kind == "f" else 1,
        ) as raster:
            raster.write(values, 1)
            raster.update_tags(**tags)
        # Python writes the file, because GDAL may close a file on a full disk without an error.
        path.write_bytes(memory.read())


def _read(raster: rasterio.DatasetReader, cut: Cut) -> tuple[np.ndarray, Affine]:
    if raster.crs is None or not raster.crs.is_geographic:
        raise DownloadError("the raster is not in longitude and latitude")
    factors = [f for f in raster.overviews(1) if f * raster.res[1] <= cut.cell * (1 + 1e-6)]
    factor = max(factors, default=1)
    # An overview has the same bounds as the raster, and its size is rounded up.
    shape = -(-np.array(raster.shape) // factor)
    scale = raster.shape / shape
    transform = raster.transform @ Affine.scale(scale[1], scale[0])
    west, south, east, north = cut.bounds
    first = np.floor(~transform @ (west, north))[::-1].clip(0, shape).astype(int)
    last = np.ceil(~transform @ (east, south))[::-1].clip(0, shape).astype(int)
    if (last <= first).any():
        raise ElsewhereError("the raster lies outside the region")
    window = Window(*(first * scale)[::-1], *((last - first) * scale)[::-1])
    values = raster.read(1, window=window, out_shape=tuple(last - first))
    return values, transform @ Affine.translation(first[1], first[0])
