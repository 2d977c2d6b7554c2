"""An atlas's layers as Cloud-Optimised GeoTIFFs: a file per layer and height or turbine."""

import io
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj
import rasterio
import xarray as xr
from rasterio.features import geometry_mask

from shamal.atlas.metadata import main_height, region_of
from shamal.atlas.overlap import transform_of
from shamal.core import progress
from shamal.core.conventions import MONTHS
from shamal.core.translation import ENGLISH, Words
from shamal.plots.maps.captions import boundary_note
from shamal.plots.maps.relief import ground_of, shading_of
from shamal.plots.maps.styles import period_of
from shamal.writers.legends import Legend, legend_of
from shamal.writers.projection import Projection
from shamal.writers.qgis_xml import write_style
from shamal.writers.staging import safe_name
from shamal.writers.tiled import thinned, thinning

_AT_MAIN_HEIGHT = ("sector_weibull_scale", "sector_weibull_shape")
"""At every height, these would be a third of all bands. atlas.nc has the other heights."""
_PIXELS_AT_ONCE = 8_000_000
"""Files are written side by side while their bands have no more pixels than this together."""
NODATA = -9999.0
_RECORDED = (
    "title",
    "source",
    "history",
    "shamal_format_version",
    "shamal_inputs",
    "shamal_settings",
)


class Raster(NamedTuple):
    """A file that was written. Its `title` and `bands` are in the language of the project."""

    path: Path
    layer: str
    height: float | None
    title: str
    bands: list[str]
    legend: Legend


def _turbine_names(atlas: xr.Dataset) -> list[str]:
    """For files: with the hub's height once, and distinct even where the system ignores case."""
    hubs = zip(atlas.turbine.values, (f"{z:g}m" for z in atlas.hub_height.values), strict=True)
    names = [f"{safe_name(str(name).removesuffix(f'-{hub}'))}_{hub}" for name, hub in hubs]
    distinct = len({name.casefold() for name in names}) == len(names)
    return names if distinct else [f"{n}_{name}" for n, name in enumerate(names, start=1)]


def _files(atlas: xr.Dataset) -> Iterator[tuple[str, xr.DataArray]]:
    """Yield each file's name without its suffix, and its layer."""
    for name, layer in atlas.data_vars.items():
        if "height" in layer.dims:
            for z in [main_height(atlas)] if name in _AT_MAIN_HEIGHT else layer.height.values:
                yield f"{name}_{z:g}m", layer.sel(height=z)
        elif "turbine" in layer.dims:
            for index, turbine in enumerate(_turbine_names(atlas)):
                yield f"{name}_{turbine}", layer.isel(turbine=index)
        elif "lat" in layer.dims:
            yield str(name), layer


def _titled(title: str, layer: xr.DataArray, say: Words = ENGLISH) -> str:
    """Add a layer's turbine and height to a title."""
    if "turbine" in layer.coords:
        title = say("{title} of {turbine}", title=title, turbine=layer.turbine.item())
    for name in {"height", "hub_height"} & set(layer.coords):
        title = say("{title} at {height} m", title=title, height=f"{layer[name].item():g}")
    return title


def _band_names(layer: xr.DataArray, say: Words = ENGLISH) -> list[str]:
    """Name the bands. A layer of one band has no names."""
    if "sector" in layer.dims:
        return [say("sector {centre} degrees", centre=f"{own:g}") for own in layer.sector.values]
    for dim in {"month", "season"} & set(layer.dims) if say.phrases else ():
        return [period_of(period, say) for period in layer[dim]]
    if "month" in layer.dims:
        return [MONTHS[month - 1] for month in layer.month.values]
    others = [dim for dim in layer.dims if dim not in ("lat", "lon")]
    return [say.phrases.get(str(own), str(own)) for dim in others for own in layer[dim].values]


def write_geotiffs(
    atlas: xr.Dataset,
    folder: Path,
    projection: Projection | None = None,
    say: Words = ENGLISH,
    tags: Mapping[str, str] | None = None,
) -> list[Raster]:
    """Write the layers, each with a .qml beside it by which QGIS colours it."""
    folder.mkdir()
    grid = projection or Projection.of(atlas)
    recorded = {name: atlas.attrs[name] for name in _RECORDED}
    recorded |= {"boundaries": boundary_note(atlas), **(tags or {})}

    def write(stem: str, layer: xr.DataArray) -> Raster:
        path, own = folder / f"{stem}.tif", grid
        if {"sector", "month", "season"} & set(layer.dims) and thinning(layer):
            layer = thinned(layer)
            own = Projection.of(layer.to_dataset(), grid.crs)
        layer = layer.copy(deep=False, data=layer.values)
        legend = legend_of(atlas, layer, say)
        _write(path, layer, legend, own, recorded)
        write_style(legend, path.with_suffix(".qml"))
        height = layer.height.item() if "height" in layer.coords else None
        title, bands = _titled(legend.title, layer, say), _band_names(layer, say)
        return Raster(path, str(layer.name), height, title, bands, legend)

    workers = max(1, min(os.cpu_count() or 1, 4, _PIXELS_AT_ONCE // grid.cells.size))
    pool = ThreadPoolExecutor(workers)
    try:
        jobs = [pool.submit(write, *file) for file in _files(atlas)]
        return [job.result() for job in progress.track(jobs, "Writing GeoTIFFs")]
    finally:
        pool.shutdown(cancel_futures=True)


def _opened(
    stream: io.BytesIO, bands: np.ndarray, projection: Projection, nodata: float, resampling: str
) -> rasterio.io.BufferedDatasetWriter:
    """Open a file in memory, since GDAL may pass over a full disk in silence."""
    return rasterio.open(
        stream,
        "w",
        driver="COG",
        count=len(bands),
        height=bands.shape[1],
        width=bands.shape[2],
        dtype=bands.dtype,
        crs=projection.crs.to_wkt(),
        transform=projection.transform,
        nodata=nodata,
        compress="deflate",
        level=1,
        predictor="yes",
        blocksize=512,
        overview_resampling=resampling,
    )


def _write(
    path: Path, layer: xr.DataArray, legend: Legend, projection: Projection, tags: dict[str, str]
) -> None:
    bands, units = projection.pixels(layer, NODATA), layer.units
    if "currency" in layer.attrs:
        units = f"{layer.currency} {units}"
    stream = io.BytesIO()
    # Between two classes there is no class.
    resampling = "nearest" if legend.is_classes else "average"
    with _opened(stream, bands, projection, NODATA, resampling) as file:
        file.write(bands)
        file.descriptions = _band_names(layer) or [_titled(layer.long_name, layer)]
        file.units = [units] * len(bands)
        words = {k: layer.attrs[k] for k in ("comment", "flag_meanings") if k in layer.attrs}
        file.update_tags(layer=layer.name, long_name=layer.long_name, units=units, **words, **tags)
        for number, band in enumerate(bands, start=1):
            file.update_tags(number, **_statistics(band[band != NODATA]))
    path.write_bytes(stream.getbuffer())


def write_shaded_relief(atlas: xr.Dataset, path: Path, crs: pyproj.CRS) -> None:
    """Write the shadows of the ground as grey. Flat ground is white, and 0 means no data."""
    shading = shading_of(ground_of(atlas))
    grid = transform_of(shading.lat.values, shading.lon.values)
    outside = geometry_mask([region_of(atlas).outline], shading.shape, grid)
    # The faintest shadows are left out, so that the plains keep the exact colours of the legend.
    grey = np.where(outside, 0, 255 + 150 * np.minimum(shading.values + 0.04, 0))
    projection = Projection.of(shading.to_dataset(name="shading"), crs)
    bands = projection.pixels(shading.copy(data=grey), 0).astype("uint8")
    with _opened(stream := io.BytesIO(), bands, projection, 0, "average") as file:
        file.write(bands)
        file.update_tags(long_name="shaded relief", boundaries=boundary_note(atlas))
        file.update_tags(1, **_statistics(bands[bands > 0]))
    path.write_bytes(stream.getbuffer())


def _statistics(values: np.ndarray) -> dict[str, float]:
    """Without them a GIS works out its own, and leaves them in a file beside ours."""
    if not values.size:
        return {}
    found = values.min(), values.max(), values.mean(dtype=float), values.std(dtype=float)
    names = ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV")
    return {f"STATISTICS_{name}": float(value) for name, value in zip(names, found, strict=True)}
