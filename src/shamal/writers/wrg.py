"""WAsP's resource grid, the .wrg file, which layout tools read."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyproj
import xarray as xr

from shamal.core import progress
from shamal.core.errors import ShamalError, notify, some
from shamal.writers.projection import Projection, bounds_of, utm_at

_POINT = "GridPoint %10.0f%10.0f%8.1f%5.4g%5.3g%6.3f%15.2f%3d"
"""Fixed columns, which leave a space between the numbers for readers that split on it."""
_SECTOR = "%4d%4d%5d"
"""Per mille of the time, scale in tenths of m/s, and shape in hundredths."""


def check_heights(wanted: Sequence[float], heights: Sequence[float]) -> None:
    if missing := sorted(set(wanted) - set(heights)):
        raise ShamalError(
            f"--wrg: the atlas has no layer at {some(f'{z:g}' for z in missing)} m. Choose from "
            f"{some((f'{z:g}' for z in heights), 12)}, or add that height to --heights."
        )


def per_mille(shares: np.ndarray) -> np.ndarray:
    """Whole numbers that sum to 1000 along the first axis, each within 1 of its share.

    >>> per_mille(np.array([1, 1, 1]) / 3)
    array([333., 334., 333.])
    """
    return np.diff(np.rint(1000 * shares.cumsum(0) / shares.sum(0)), axis=0, prepend=0)


def write_wrgs(atlas: xr.Dataset, folder: Path, heights: Sequence[float], crs: pyproj.CRS) -> None:
    """A file for each height, with a .prj since the format names no projection.

    The format is in metres, so the region's UTM zone stands in for a `crs` that is not.
    """
    check_heights(heights, list(atlas.height.values))
    if crs.axis_info[0].unit_name != "metre":
        crs = utm_at(bounds_of(atlas))
    projection = Projection.of(atlas, crs, pixel_share=1.15)
    notify(
        f"The .wrg is in {crs.name}, with a point every {projection.transform.a:,g} m. "
        + (
            "All its sectors share one Weibull scale and shape"
            if "sector_frequency" in atlas
            else "The atlas has no directions, so it has a single sector"
        )
        + ", and it holds no flow over terrain: use it to screen, not to place turbines."
    )
    folder.mkdir()
    for height in heights:
        path = folder / f"wind_{height:g}m.wrg"
        _write(atlas.sel(height=height), projection, path)
        path.with_suffix(".prj").write_text(crs.to_wkt("WKT1_ESRI") or crs.to_wkt(), "utf-8")


def _write(level: xr.Dataset, projection: Projection, path: Path) -> None:
    def south_first(layer: xr.DataArray, fill: float = 0) -> np.ndarray:
        return projection.pixels(layer, fill)[:, ::-1]

    # The grid must be full, so a point outside the region has no wind: a scale of 0.
    scale, power, ground = (
        south_first(level[name])[0] for name in ("weibull_scale", "power_density", "elevation")
    )
    shape = south_first(level.weibull_shape, 2)[0]
    shares = south_first(level.get("sector_frequency", xr.ones_like(level.weibull_scale)), 1)
    (rows, columns), size = scale.shape, projection.transform.a
    west, south = np.array(projection.bounds[:2]) + size / 2
    x, line = west + size * np.arange(columns), _POINT + _SECTOR * len(shares) + "\n"
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        file.write(f"{columns} {rows} {west:.0f} {south:.0f} {size:g}\n")
        for row in progress.track(range(rows), f"Writing {path.name}"):
            fields = [x, south + size * row, ground[row], float(level.height), scale[row]]
            fields += [shape[row], power[row], len(shares)]
            for share in per_mille(shares[:, row]):
                fields += [share, np.rint(10 * scale[row]), np.rint(100 * shape[row])]
            points = np.column_stack(np.broadcast_arrays(*fields)).tolist()
            file.writelines(line % tuple(point) for point in points)
