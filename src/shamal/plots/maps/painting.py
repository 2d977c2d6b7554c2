"""A layer drawn as a picture, at the resolution of the screen or the file that shows it.

Contours of a million cells would take seconds to draw, and megabytes on each page of a PDF.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import shapely
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba_array
from matplotlib.transforms import Bbox
from PIL import Image
from scipy import ndimage

from shamal.plots.maps.basemap import DEGREES, Border
from shamal.plots.maps.relief import shaded

_PATCHES = 16
"""Along each side. Within one patch of the picture, the projection is taken to be bilinear."""
_REACH = 2.3
"""Cells. Values spread this far beyond the region, so that colour reaches the border line."""
_PAD = 3
_SHADES = 13
"""With up to 19 colours, a shaded picture still fits the palette of 256 that keeps a PDF small."""


@dataclass(frozen=True)
class Cells:
    """Values on an even grid of latitude and longitude, with a rim beyond the region."""

    values: np.ndarray
    lat: np.ndarray
    lon: np.ndarray

    @classmethod
    def of(cls, field: xr.DataArray, region: shapely.Geometry, step: int = 1) -> "Cells":
        """Take one cell in `step` along each side. A gap inside the region stays a gap."""
        step = min(step, min(field.shape) - 1)
        values = np.pad(
            field.values[::step, ::step].astype("float32"), _PAD, constant_values=np.nan
        )
        lat, lon = (
            np.pad(field[axis].values[::step], _PAD, "reflect", reflect_type="odd")
            for axis in ("lat", "lon")
        )
        gaps = np.packbits(np.isnan(values)).tobytes()
        rim, sources = _rim(gaps, tuple(lat), tuple(lon), region)
        values.flat[rim] = values.flat[sources]
        return cls(values, lat, lon)


@lru_cache(maxsize=4)
def _rim(
    gaps: bytes, lat: tuple[float, ...], lon: tuple[float, ...], region: shapely.Geometry
) -> tuple[np.ndarray, np.ndarray]:
    """Find the empty cells just outside the region, and the nearest cell with data for each."""
    shape = len(lat), len(lon)
    empty = np.unpackbits(np.frombuffer(gaps, "uint8"), count=shape[0] * shape[1]).reshape(shape)
    distance, nearest = ndimage.distance_transform_edt(empty, return_indices=True)
    rows, columns = np.nonzero((distance > 0) & (distance < _REACH))
    outside = ~shapely.contains_xy(region, np.take(lon, columns), np.take(lat, rows))
    rows, columns = rows[outside], columns[outside]
    sources = np.ravel_multi_index(tuple(nearest[:, rows, columns]), shape, mode="clip")
    return np.ravel_multi_index((rows, columns), shape), sources


class Painting(Artist):
    """A layer in steps of colour, clipped to the border. Ground without data is white.

    `colours` has one more entry than `limits`. Values are blended between cells if `smooth`.
    `shading` is a `hillshade` on a grid of its own.
    """

    zorder = 1

    def __init__(
        self,
        field: xr.DataArray,
        limits: np.ndarray,
        colours: list[str],
        border: Border,
        smooth: bool = True,
        shading: xr.DataArray | None = None,
    ) -> None:
        super().__init__()
        self._field, self._border, self._smooth, self._shading = field, border, smooth, shading
        self._limits = limits.astype("float32")
        palette = (255 * to_rgba_array([*colours, "white"]) + 0.5).astype("uint8")
        self._palette = np.repeat(palette[:, None], 1 if shading is None else _SHADES, 1)
        if shading is not None:
            self._palette[:-1, :, :3] = shaded(palette[:-1, None, :3], np.linspace(-1, 1, _SHADES))
        self._drawn: tuple[object, np.ndarray] | None = None
        self.set_clip_path(border)

    def draw(self, renderer: RendererBase) -> None:
        ax: Any = self.axes
        box: Any = Bbox.intersection(ax.bbox, self._border.extent.transformed(ax.transData))
        if box is None or not self.get_visible():
            return
        width, height = np.ceil(box.size * renderer.get_image_magnification() + 1e-3).astype(int)
        extent = box.transformed(ax.transData.inverted()).extents
        # A sheet is drawn for its PNG and then for the PDF, at the same size.
        key = (width, height, *extent.astype("float32"))
        if self._drawn is None or self._drawn[0] != key:
            self._drawn = key, self._picture(ax.projection, extent, (width, height))
        context: Any = renderer.new_gc()
        context.set_clip_rectangle(ax.bbox)
        context.set_clip_path(self.get_clip_path())
        renderer.draw_image(context, box.x0, box.y0, self._drawn[1])
        context.restore()

    def _picture(self, projection: Any, extent: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """Return RGBA pixels, with row 0 at the bottom."""
        corners = [np.unique(np.linspace(0, side, _PATCHES + 1).astype(int)) for side in size]
        x, y = (
            low + (high - low) * pixels / side
            for pixels, side, low, high in zip(corners, size, extent[:2], extent[2:], strict=True)
        )
        degrees = DEGREES.transform_points(projection, *np.meshgrid(x, y))[..., :2]
        values = self._sampled(self._field, degrees, corners, self._smooth)
        index = np.zeros(values.shape, "uint8")
        for limit in self._limits:
            index += values >= limit
        index[np.isnan(values)] = len(self._limits) + 1
        if self._shading is not None:
            light = np.nan_to_num(self._sampled(self._shading, degrees, corners, True))
            shade = ((light + 1) * (_SHADES - 1) / 2 + 0.5).astype("uint16")
            index = index.astype("uint16") * _SHADES + shade
        pixels = self._palette.reshape(-1, 4).view("uint32")[:, 0].take(index)
        return pixels.view("uint8").reshape(*index.shape, 4)

    def _sampled(
        self, field: xr.DataArray, degrees: np.ndarray, corners: list[np.ndarray], smooth: bool
    ) -> np.ndarray:
        window = {}
        for axis, own in zip(("lon", "lat"), degrees.T, strict=True):
            if field[axis][0] > field[axis][-1]:
                field = field.isel({axis: slice(None, None, -1)})
            first, last = np.searchsorted(field[axis].values, [own.min(), own.max()])
            window[axis] = slice(max(first - _PAD, 0), last + _PAD)
        field, (across, up) = field.isel(window), corners
        cells = Cells.of(field, self._border.region, 1 + field.sizes["lon"] // (2 * across[-1]))
        origin = np.array([cells.lon[0], cells.lat[0]])
        places = (degrees - origin) / (np.array([cells.lon[1], cells.lat[1]]) - origin) + 0.5
        patches = [
            (
                (int(across[i]), int(up[j]), int(across[i + 1]), int(up[j + 1])),
                places[[j, j + 1, j + 1, j], [i, i, i + 1, i + 1]].ravel().tolist(),
            )
            for i, j in product(range(len(across) - 1), range(len(up) - 1))
        ]
        picture = Image.fromarray(cells.values).transform(
            (int(across[-1]), int(up[-1])),
            Image.Transform.MESH,
            patches,
            Image.Resampling.BILINEAR if smooth else Image.Resampling.NEAREST,
            fillcolor=float("nan"),
        )
        return np.asarray(picture)
