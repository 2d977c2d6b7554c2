"""WAsP's resource files, which layout tools read: .wrg for a grid, and .rsf for points."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj
import xarray as xr

from shamal.core import progress
from shamal.core.errors import ShamalError, notify, option, some
from shamal.writers.projection import Projection, bounds_of, utm_at

_POINT = "%-10s%10.0f%10.0f%8.1f%5.4g%5.3g%6.3f%15.2f%3d"
"""Fixed columns, which leave a space between the numbers for readers that split on it."""
_SECTOR = "%4d%4d%5d"
"""Per mille of the time, scale in tenths of m/s, and shape in hundredths."""
_BATCH = 5000


def check_heights(wanted: Sequence[float], heights: Sequence[float]) -> None:
    if missing := sorted(set(wanted) - set(heights)):
        raise ShamalError(
            f"{option('wrg')}: the atlas has no layer at {some(f'{z:g}' for z in missing)} m. "
            f"Choose from {some((f'{z:g}' for z in heights), 12)}, or add that height to "
            f"{option('heights')}."
        )


def per_mille(shares: np.ndarray) -> np.ndarray:
    """Whole numbers that sum to 1000 along the first axis, each within 1 of its share.

    >>> per_mille(np.array([1, 1, 1]) / 3)
    array([333., 334., 333.])
    """
    return np.diff(np.rint(1000 * shares.cumsum(0) / shares.sum(0)), axis=0, prepend=0)


class Resource(NamedTuple):
    """The wind at points, at one height. The last axis of each array runs over the points.

    The sector values are by sector and point. No distribution has calms beside it.
    """

    x: np.ndarray
    y: np.ndarray
    elevation: np.ndarray
    scale: np.ndarray
    shape: np.ndarray
    power_density: np.ndarray
    sector_frequency: np.ndarray
    sector_scale: np.ndarray
    sector_shape: np.ndarray


def write_wrgs(atlas: xr.Dataset, folder: Path, heights: Sequence[float], crs: pyproj.CRS) -> None:
    """Write a file for each height of an atlas.

    The format is in metres, so the region's UTM zone stands in for a `crs` that is not.
    """
    check_heights(heights, list(atlas.height.values))
    if crs.axis_info[0].unit_name != "metre":
        crs = utm_at(bounds_of(atlas))
    projection = Projection.of(atlas, crs, pixel_share=1.15)
    limit = "The atlas has no directions, so it has a single sector."
    if "sector_weibull_scale" in atlas:
        limit = "It misses smaller hills."
    elif "sector_frequency" in atlas:
        limit = "All its sectors share one Weibull scale and shape."
    notify(
        f"The .wrg is in {crs.name}, with a point every {projection.transform.a:,g} m. {limit} "
        "Use it to screen an area, and `shamal downscale` to place turbines.",
        "wrg",
        effect=0.01,
    )
    folder.mkdir()
    rows, columns = projection.cells.shape
    size = projection.transform.a
    west, south = np.array(projection.bounds[:2]) + size / 2
    x, y = west + size * np.arange(columns), south + size * np.arange(rows)
    for height in heights:
        resource = _resource_of(atlas.sel(height=height), projection, x, y)
        write_wrg(resource, height, (columns, rows, size), crs, folder / f"wind_{height:g}m.wrg")


def _resource_of(
    level: xr.Dataset, projection: Projection, x: np.ndarray, y: np.ndarray
) -> Resource:
    def south_first(layer: xr.DataArray, fill: float = 0) -> np.ndarray:
        return projection.pixels(layer, fill)[:, ::-1].reshape(-1, len(x) * len(y))

    # The grid must be full, so a point outside the region has no wind: a scale of 0.
    return Resource(
        np.tile(x, len(y)),
        np.repeat(y, len(x)),
        south_first(level.elevation)[0],
        south_first(level.weibull_scale)[0],
        south_first(level.weibull_shape, 2)[0],
        south_first(level.power_density)[0],
        south_first(level.get("sector_frequency", xr.ones_like(level.weibull_scale)), 1),
        south_first(level.get("sector_weibull_scale", level.weibull_scale)),
        south_first(level.get("sector_weibull_shape", level.weibull_shape), 2),
    )


def write_wrg(
    resource: Resource, height: float, grid: tuple[int, int, float], crs: pyproj.CRS, path: Path
) -> None:
    """Write a full grid of (columns, rows, spacing), row by row from the south-west."""
    columns, rows, size = grid
    header = f"{columns} {rows} {resource.x[0]:.0f} {resource.y[0]:.0f} {size:g}\n"
    _write(header, repeat("GridPoint"), resource, height, crs, path)


def write_rsf(
    resource: Resource, height: float, names: Iterable[str], crs: pyproj.CRS, path: Path
) -> None:
    """Write scattered points. A name that does not fit the format becomes the point's number."""
    labels = [
        name if re.fullmatch(r"[!-~]{1,10}", name) else str(number)
        for number, name in enumerate(names, start=1)
    ]
    _write("", iter(labels), resource, height, crs, path)


def _write(
    header: str,
    labels: Iterator[str],
    resource: Resource,
    height: float,
    crs: pyproj.CRS,
    path: Path,
) -> None:
    """Write the points, and a .prj file beside them, since the format names no projection."""
    sectors = len(resource.sector_frequency)
    line = _POINT + _SECTOR * sectors + "\n"
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        file.write(header)
        for start in progress.track(range(0, len(resource.x), _BATCH), f"Writing {path.name}"):
            part = Resource(*(values[..., start : start + _BATCH] for values in resource))
            shares = per_mille(part.sector_frequency)
            scales, shapes = np.rint(10 * part.sector_scale), np.rint(100 * part.sector_shape)
            by_sector = np.stack(np.broadcast_arrays(shares, scales, shapes), 1)
            ones = np.ones(len(part.x))
            totals = [*part[:3], height * ones, *part[3:6], sectors * ones]
            points = np.vstack([totals, by_sector.reshape(3 * sectors, -1)]).T.tolist()
            file.writelines(line % (next(labels), *point) for point in points)
    path.with_suffix(".prj").write_text(crs.to_wkt("WKT1_ESRI") or crs.to_wkt(), "utf-8")
