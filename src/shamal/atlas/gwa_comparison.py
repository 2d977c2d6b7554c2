"""The difference between an atlas and the Global Wind Atlas, for each part of the region."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.warp import reproject

from shamal.atlas.metadata import region_of
from shamal.atlas.overlap import equal_area, overlaps, parts_of, transform_of
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.types import PathLike
from shamal.readers.files import expand

_OTHER_LAYERS = re.compile(r"density|weibull|capacity|rix|elevation", re.IGNORECASE)
_HIGHEST_MEAN = 25.0
"""m/s. A raster whose mean is above this holds something other than speeds."""
_ENOUGH = 0.95
"""The share of the region below which a gap in the Global Wind Atlas gets a notice."""


def gwa_rasters(gwa: PathLike, heights: Iterable[float]) -> dict[float, list[Path]]:
    """Find the Global Wind Atlas's rasters of mean speed at the heights of an atlas.

    `gwa` is a folder, a file or a wildcard. The name of each file states its height, as in
    IRQ_wind-speed_100m.tif. Several countries may share a height.
    """
    found = defaultdict(list)
    for path in expand(gwa):
        height = re.search(r"(?<![\d.])(\d+) ?m(?![a-z])", path.stem, re.IGNORECASE)
        if (
            height
            and path.suffix.lower() in (".tif", ".tiff")
            and not _OTHER_LAYERS.search(path.stem)
        ):
            found[float(height[1])].append(path)
    if not found:
        raise ShamalError(
            f"{gwa}: found no raster with a name like IRQ_wind-speed_100m.tif. Run `shamal "
            "download gwa`, or put the height in the name of the file."
        )
    shared = {height: found[height] for height in sorted(map(float, heights)) if height in found}
    if not shared:
        raise ShamalError(
            f"{gwa}: the Global Wind Atlas is at {some(f'{z:g}' for z in sorted(found))} m, and "
            f"the atlas has none of these heights. Add one to {option('heights')}."
        )
    for paths in shared.values():
        for path in paths:
            _open(path).close()
    return shared


def compare_with_gwa(atlas: xr.Dataset, gwa: PathLike) -> pd.DataFrame:
    """Compare the mean wind speed of an atlas with that of the Global Wind Atlas.

    The rasters are averaged onto the cells of the atlas. All means are weighted by area, over the
    ground where both have a value.

    Returns
    -------
    pandas.DataFrame
        For each height, a row for the whole region and then a row for each of its parts. The
        columns are `name`, `height_m`, `area_km2`, `wind_speed`, `gwa_wind_speed`, `difference`
        (the atlas minus the Global Wind Atlas, m/s), `difference_percent`, and `rms_difference`
        (the root mean square of the differences of the cells, m/s).
    """
    rasters = gwa_rasters(gwa, atlas.height.values)
    region = region_of(atlas)
    parts, lat, lon = parts_of(region), atlas.lat.values, atlas.lon.values
    part, cells, areas = overlaps(atlas, equal_area(parts.to_numpy()))
    tables = []
    for height, paths in rasters.items():
        own = atlas.wind_speed.sel(height=height).transpose("lat", "lon").values.ravel()[cells]
        other = _on_grid(paths, lat, lon).ravel()[cells]
        known = np.isfinite(own + other)
        covered = areas[known].sum() / areas[np.isfinite(own)].sum()
        if covered < _ENOUGH:
            notify(
                f"{paths[0].name} covers {covered:.0%} of {region.name}. The comparison with the "
                "Global Wind Atlas is for that part only.",
                "comparison",
                subject=paths[0].name,
                effect=0.01,
            )
        terms = {"area": 1, "own": own, "other": other, "square": (own - other) ** 2}
        sums = pd.DataFrame(
            {
                name: np.bincount(part[known], (areas * term)[known], len(parts))
                for name, term in terms.items()
            },
            parts.index,
        )
        whole = sums.sum().to_frame(region.name).T
        tables.append(_table(pd.concat([whole, sums]) if len(parts) > 1 else whole, height))
    return pd.concat(tables, ignore_index=True)


def _table(sums: pd.DataFrame, height: float) -> pd.DataFrame:
    means = sums.div(sums.area.where(sums.area > 0), axis=0)
    return pd.DataFrame(
        {
            "name": sums.index,
            "height_m": height,
            "area_km2": sums.area.to_numpy(),
            "wind_speed": means.own.to_numpy(),
            "gwa_wind_speed": means.other.to_numpy(),
            "difference": (means.own - means.other).to_numpy(),
            "difference_percent": (100 * (means.own / means.other - 1)).to_numpy(),
            "rms_difference": np.sqrt(means.square).to_numpy(),
        }
    )


def _open(path: Path) -> rasterio.DatasetReader:
    try:
        raster = rasterio.open(path)
    except RasterioError:
        raise _damaged(path) from None
    if raster.crs is None:
        raster.close()
        raise _damaged(path)
    return raster


def _damaged(path: Path) -> ShamalError:
    return ShamalError(
        f"{path}: it is not a whole GeoTIFF with a coordinate system. Download it again."
    )


def _on_grid(paths: list[Path], lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Average the rasters over each cell of a grid. A cell that they do not reach is NaN."""
    speeds = np.full((len(lat), len(lon)), np.nan, "float32")
    for path in paths:
        # GDAL expects the first row in the north.
        layer = np.full_like(speeds, np.nan)
        with _open(path) as raster:
            try:
                reproject(
                    rasterio.band(raster, 1),
                    layer,
                    src_nodata=np.nan if raster.nodata is None else raster.nodata,
                    dst_transform=transform_of(lat[::-1], lon),
                    dst_crs=4326,
                    dst_nodata=np.nan,
                    resampling=Resampling.average,
                )
            except RasterioError:
                raise _damaged(path) from None
        known = layer[np.isfinite(layer)]
        if known.size and not (known.min() >= 0 and known.mean() < _HIGHEST_MEAN):
            raise ShamalError(
                f"{path}: its values run from {known.min():g} to {known.max():g}, so they are not "
                "mean wind speeds in m/s. Give the wind-speed layer."
            )
        speeds = np.where(np.isnan(speeds), layer[::-1], speeds)
    return speeds
