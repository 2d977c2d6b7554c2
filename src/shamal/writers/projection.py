"""The grid on which an atlas's rasters are written: its own, or one in another projection."""

import re
from dataclasses import dataclass

import numpy as np
import pyproj
import xarray as xr
from rasterio import Affine
from rasterio.transform import array_bounds

from shamal.atlas.overlap import edges, transform_of
from shamal.core.errors import ShamalError, notify, option
from shamal.readers.gis.rasters import Bounds

DEGREES = pyproj.CRS(4326)
_MOST_PIXELS = 60_000_000
_UTM = re.compile(r"(?:utm)?[ _:-]*(?:zone)?[ _]*(\d\d?)[ _]*([ns])", re.IGNORECASE)
_EXACT = re.compile(r"\d+|\w+:\w+|.*(?:proj=|\[).*", re.DOTALL)


def utm_at(bounds: Bounds) -> pyproj.CRS:
    """The UTM zone, on WGS 84, of the middle of a box."""
    west, south, east, north = bounds
    zone = int(((west + east) / 2 + 180) // 6) % 60 + 1
    return pyproj.CRS((32600 if south + north >= 0 else 32700) + zone)


def choose_crs(name: str | int | None, bounds: Bounds) -> pyproj.CRS:
    """From "utm", "UTM 38N", a code such as EPSG:3893, a PROJ string or WKT."""
    text = "4326" if name is None else str(name).strip()
    if text.lower() == "utm":
        return utm_at(bounds)
    if (zone := _UTM.fullmatch(text)) and 1 <= int(zone[1]) <= 60:
        text = str((32600 if zone[2] in "nN" else 32700) + int(zone[1]))
    try:
        # PROJ takes any other words as a search by name, and may settle on another datum.
        crs = pyproj.CRS(int(text) if text.isdigit() else text) if _EXACT.fullmatch(text) else None
        there = crs and pyproj.Transformer.from_crs(DEGREES, crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        crs = there = None
    if not (crs and there and (crs.is_projected or crs.is_geographic)):
        raise ShamalError(
            f"{option('crs', name)}: this is not a map projection that Shamal knows. Give utm38n, "
            "a code such as EPSG:32638, a PROJ string or WKT."
        )
    corners = np.array(bounds)[[0, 0, 2, 2]], np.array(bounds)[[1, 3, 1, 3]]
    if not np.allclose(there.transform(*there.transform(*corners), direction="INVERSE"), corners):
        raise ShamalError(
            f"{option('crs', name)}: {crs.name} cannot show the region. Try {option('crs', 'utm')}."
        )
    if (area := crs.area_of_use) and area.west < area.east:
        low, high = np.maximum(bounds, area.bounds)[:2], np.minimum(bounds, area.bounds)[2:]
        if (low > high).any():
            notify(
                f"{option('crs', name)}: {crs.name} is meant for another part of the world, so "
                f"lengths will be distorted. The region's own zone is {utm_at(bounds).name}.",
                "projection",
            )
    return crs.to_2d()


def bounds_of(atlas: xr.Dataset) -> Bounds:
    (west, east), (south, north) = (edges(atlas[a].values)[[0, -1]] for a in ("lon", "lat"))
    return west, south, east, north


def _rounded_down(value: float) -> float:
    unit = 10 ** np.floor(np.log10(value))
    return float(f"{value // unit * unit:.1g}")


@dataclass(frozen=True)
class Projection:
    """Pixels with row 0 in the north. `cells` holds each one's cell of the atlas, or -1.

    A pixel takes the value of the cell under its centre, never a blend: so classes stay whole,
    and the layers agree with each other and with atlas.nc.
    """

    crs: pyproj.CRS
    transform: Affine
    cells: np.ndarray

    @classmethod
    def of(
        cls, atlas: xr.Dataset, crs: pyproj.CRS = DEGREES, pixel_share: float = 0.7
    ) -> "Projection":
        """Square pixels of at most that share of a cell's shorter side.

        Below 1 / sqrt(2), the pixel over the centre of a cell has its own centre in that cell.
        """
        lat, lon = atlas.lat.values, atlas.lon.values
        if crs == DEGREES:
            cells = np.arange(len(lat) * len(lon)).reshape(len(lat), -1)
            return cls(crs, transform_of(lat[::-1], lon), cells[::-1])
        there = pyproj.Transformer.from_crs(DEGREES, crs, always_xy=True)
        west, south, east, north = bounds_of(atlas)
        at = np.meshgrid(np.linspace(west, east, 41), np.linspace(south, north, 41))
        places = np.array(there.transform(*at))
        sides = (
            np.hypot(*np.diff(places, axis=axis)).min() * 40 / count
            for axis, count in ((1, len(lat)), (2, len(lon)))
        )
        size = _rounded_down(pixel_share * min(sides))
        first, last = np.floor(places.min((1, 2)) / size), np.ceil(places.max((1, 2)) / size)
        if not np.prod(last - first) <= _MOST_PIXELS:
            raise ShamalError(
                f"In {crs.name} a layer would need over {_MOST_PIXELS:,} pixels. Choose another "
                f"{option('crs')}, or a coarser {option('resolution')}."
            )
        x, y = ((np.arange(a, b) + 0.5) * size for a, b in zip(first, last, strict=True))
        back = there.transform(*np.meshgrid(x, y[::-1]), direction="INVERSE")
        columns, rows = (
            np.searchsorted(edges(axis), degrees) - 1
            for axis, degrees in zip((lon, lat), back, strict=True)
        )
        inside = (rows >= 0) & (rows < len(lat)) & (columns >= 0) & (columns < len(lon))
        transform = Affine(size, 0, first[0] * size, 0, -size, last[1] * size)
        return cls(crs, transform, np.where(inside, rows * len(lon) + columns, -1))

    @property
    def bounds(self) -> Bounds:
        return array_bounds(*self.cells.shape, self.transform)

    def pixels(self, layer: xr.DataArray, fill: float) -> np.ndarray:
        """Shape (bands, rows, columns), with `fill` where there is no value."""
        values = layer.transpose(..., "lat", "lon").values
        if self.crs == DEGREES:
            values = values.reshape(-1, *values.shape[-2:])[:, ::-1].astype("float32", copy=False)
            return np.where(np.isfinite(values), values, np.float32(fill))
        values = values.reshape(-1, values.shape[-2] * values.shape[-1]).astype("float32")
        values = np.pad(values, ((0, 0), (0, 1)), constant_values=fill)
        values[~np.isfinite(values)] = fill
        return np.take(values, self.cells, axis=1)
