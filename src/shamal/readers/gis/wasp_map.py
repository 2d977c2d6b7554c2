"""WAsP's .map files: elevation contours and lines between areas of different roughness."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
from affine import Affine
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree, QhullError
from threadpoolctl import threadpool_limits

from shamal.core.errors import ShamalError, option
from shamal.readers.gis.mosaic import Crs, Mosaic, Tile, parse_crs

_MOST_CELLS = 1_500_000
_FINEST_CELL = 10.0


@dataclass(frozen=True)
class _Line:
    points: np.ndarray
    elevation: float | None
    roughness: tuple[float, float] | None
    """The roughness lengths to the left and to the right of the line."""


def is_wasp_map(source: object) -> bool:
    return isinstance(source, str | Path) and Path(source).suffix.lower() == ".map"


def read_map_elevation(path: Path, crs: Crs | None = None) -> Mosaic:
    """Interpolate the contours onto a raster, in the triangles between their points."""
    system, lines = _read(path, crs)
    contours = [line for line in lines if line.elevation is not None]
    if not contours:
        raise ShamalError(f"{path}: it has no elevation contours. Give a map that has them.")
    transform, centres = _grid(contours, system, _MOST_CELLS)
    # Long segments would let triangles cross the contours.
    points = [_divided(line.points, 3 * transform.a) for line in contours]
    heights = np.repeat([line.elevation for line in contours], [len(part) for part in points])
    origin = centres[0, 0]
    try:
        surface = LinearNDInterpolator(np.concatenate(points) - origin, heights)
    except QhullError:
        raise ShamalError(f"{path}: its contours enclose no area. Give a complete map.") from None
    # Each triangle is one small matrix, for which threads cost ten times the work itself.
    with threadpool_limits(1, "blas"):
        values = surface(centres - origin).astype(np.float32)
    return Mosaic([Tile.placed(values, system, transform, values.shape)], str(path))


def read_map_roughness(path: Path, crs: Crs | None = None) -> Mosaic:
    """Give each cell of a raster the roughness length on its side of the nearest line."""
    system, lines = _read(path, crs)
    borders = [line for line in lines if line.roughness is not None and len(line.points) > 1]
    if not borders:
        raise ShamalError(
            f"{path}: it has no roughness lines. Give a length, as in {option('roughness', 0.03)}."
        )
    transform, centres = _grid(lines, system, _MOST_CELLS // 6)
    # Each short segment gets a marker on either side of it, and a cell takes the nearest marker.
    markers, lengths = [], []
    for line in borders:
        points = _divided(line.points, transform.a / 2)
        steps = np.diff(points, axis=0)
        moved = np.hypot(*steps.T) > 0
        middles, steps = (points[:-1] + steps / 2)[moved], steps[moved]
        left = steps[:, ::-1] * [-1, 1] / np.hypot(*steps.T)[:, None] * transform.a / 1000
        markers += [middles + left, middles - left]
        lengths.append(np.repeat(line.roughness or (), len(middles)))
    tree = KDTree(np.concatenate(markers), compact_nodes=True, balanced_tree=False)
    values = np.concatenate(lengths)[tree.query(centres)[1]].astype(np.float32)
    return Mosaic([Tile.placed(values, system, transform, values.shape)], str(path))


def _grid(lines: list[_Line], system: pyproj.CRS, cells: int) -> tuple[Affine, np.ndarray]:
    """Return a raster's transform and the (x, y) of its cells, for the extent of the lines."""
    points = np.concatenate([line.points for line in lines])
    finest = _FINEST_CELL / 111_000 if system.is_geographic else _FINEST_CELL
    extent = np.ptp(points, axis=0)
    cell = max(float(np.sqrt(extent.prod() / cells)), extent.max() / 5000, finest)
    west, south = points.min(0) - cell
    x, y = (cell * (np.arange(int(size / cell) + 3) + 0.5) for size in extent)
    return Affine(cell, 0, west, 0, cell, south), np.dstack(np.meshgrid(west + x, south + y))


def _divided(points: np.ndarray, longest: float) -> np.ndarray:
    """Add points to a line, so that no segment is longer than `longest`."""
    pieces = np.ceil(np.hypot(*np.diff(points, axis=0).T) / longest).clip(min=1)
    corners = np.append(0, pieces.cumsum())
    return np.column_stack([np.interp(np.arange(corners[-1] + 1), corners, v) for v in points.T])


def _read(path: Path, crs: Crs | None) -> tuple[pyproj.CRS, list[_Line]]:
    if not path.is_file():
        raise ShamalError(f"{path}: no such file. Check the path.")
    content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "latin-1"
    title, *rows = re.split(r"\r\n|\r|\n", content.decode(encoding, "replace").rstrip("\x1a"))
    try:
        numbers = [[float(word) for word in row.replace(",", " ").split()] for row in rows]
        lines = _lines([row for row in numbers if row])
    except (ValueError, IndexError, StopIteration, ZeroDivisionError, OverflowError):
        raise ShamalError(
            f"{path}: this is not a WAsP map in text form, or it is cut short. Export it again "
            "from the Map Editor as an ASCII .map file."
        ) from None
    return _coordinate_system(path, title, crs), lines


def _lines(rows: list[list[float]]) -> list[_Line]:
    """Parse the rows after the title.

    Two fixed points, each in the file's units and in metres, give the scale and the rotation.
    The third row gives the scale and the offset of the heights.
    """
    (user_1, metric_1), (user_2, metric_2) = ((complex(*r[:2]), complex(*r[2:4])) for r in rows[:2])
    factor = 1 if user_1 == user_2 else (metric_2 - metric_1) / (user_2 - user_1)
    scale, offset = rows[2][:2]
    lines, remaining = [], iter(rows[3:])
    for *values, count in remaining:
        numbers: list[float] = []
        while len(numbers) < 2 * count:
            numbers += next(remaining)
        if len(values) > 3 or len(numbers) != 2 * count or not np.isfinite(numbers + values).all():
            raise ValueError("A line does not match its header.")
        metres = metric_1 + factor * (np.array(numbers).view(complex) - user_1)
        elevation = scale * (values[-1] + offset) if len(values) in (1, 3) else None
        roughness = (values[0], values[1]) if len(values) > 1 else None
        if count:
            lines.append(_Line(np.column_stack([metres.real, metres.imag]), elevation, roughness))
    return lines


def _coordinate_system(path: Path, title: str, crs: Crs | None) -> pyproj.CRS:
    """Find the projection in the title, in a .prj file beside the map, or in `crs`."""
    if code := re.search(r"EPSG\W{0,2}(\d{4,5})", title, re.IGNORECASE):
        return parse_crs(int(code[1]))
    if definition := re.search(r"\+proj=[^|]*", title):
        return parse_crs(definition[0])
    zone = re.search(
        r"UTM.*?\b([NS])\w*\.?[ -]?hemisph.*?Zone (\d+).*?WGS\D*(?:19)?84", title, re.I
    )
    if zone:
        return parse_crs((32600 if zone[1].upper() == "N" else 32700) + int(zone[2]))
    if path.with_suffix(".prj").is_file():
        return parse_crs(path.with_suffix(".prj").read_text("utf-8", "replace"))
    if crs is None:
        raise ShamalError(
            f"{path}: its first line names no projection that Shamal knows. Put a .prj file "
            f"beside it, or name the projection, as in {option('crs', 'EPSG:32638')}."
        )
    return parse_crs(crs)
