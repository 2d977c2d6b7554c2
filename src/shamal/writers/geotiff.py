"""An atlas's layers as Cloud-Optimised GeoTIFFs: a file per layer and height or turbine."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
import xarray as xr

from shamal.core import progress
from shamal.core.conventions import MONTHS
from shamal.writers.legends import Legend, legend_of
from shamal.writers.projection import Projection
from shamal.writers.qgis_xml import write_style
from shamal.writers.staging import safe_name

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
    """A file that was written. `level` names its height or turbine, if it has one."""

    path: Path
    layer: str
    level: str
    bands: list[str]
    legend: Legend


def _turbine_names(atlas: xr.Dataset) -> list[str]:
    """For files: with the hub's height once, and distinct even where the system ignores case."""
    hubs = zip(atlas.turbine.values, (f"{z:g}m" for z in atlas.hub_height.values), strict=True)
    names = [f"{safe_name(str(name).removesuffix(f'-{hub}'))}_{hub}" for name, hub in hubs]
    distinct = len({name.casefold() for name in names}) == len(names)
    return names if distinct else [f"{n}_{name}" for n, name in enumerate(names, start=1)]


def _files(atlas: xr.Dataset) -> Iterator[tuple[str, str, xr.DataArray]]:
    """Each file's name without its suffix, its level in words, and its layer."""
    for name, layer in atlas.data_vars.items():
        if "height" in layer.dims:
            for z in layer.height.values:
                yield f"{name}_{z:g}m", f"at {z:g} m", layer.sel(height=z)
        elif "turbine" in layer.dims:
            for index, turbine in enumerate(_turbine_names(atlas)):
                own = layer.isel(turbine=index)
                level = f"of {own.turbine.item()} at {own.hub_height.item():g} m"
                yield f"{name}_{turbine}", level, own
        elif "lat" in layer.dims:
            yield str(name), "", layer


def _band_names(layer: xr.DataArray) -> list[str]:
    """Empty for a layer of one band."""
    if "sector" in layer.dims:
        return [f"sector {centre:g} degrees" for centre in layer.sector.values]
    if "month" in layer.dims:
        return [MONTHS[month - 1] for month in layer.month.values]
    return [str(n) for dim in layer.dims if dim not in ("lat", "lon") for n in layer[dim].values]


def write_geotiffs(
    atlas: xr.Dataset, folder: Path, projection: Projection | None = None
) -> list[Raster]:
    """Each with a .qml beside it, by which QGIS colours it."""
    folder.mkdir()
    projection, written = projection or Projection.of(atlas), []
    tags = {name: atlas.attrs[name] for name in _RECORDED}
    for stem, level, layer in progress.track(list(_files(atlas)), "Writing GeoTIFFs"):
        path, legend = folder / f"{stem}.tif", legend_of(atlas, layer)
        raster = Raster(path, str(layer.name), level, _band_names(layer), legend)
        _write(raster, layer, projection, tags)
        write_style(legend, path.with_suffix(".qml"))
        written.append(raster)
    return written


def _write(
    raster: Raster, layer: xr.DataArray, projection: Projection, tags: dict[str, str]
) -> None:
    bands, units = projection.pixels(layer, NODATA), layer.units
    if "currency" in layer.attrs:
        units = f"{layer.currency} {units}"
    # Through memory, since GDAL may pass over a full disk in silence.
    stream = io.BytesIO()
    with rasterio.open(
        stream,
        "w",
        driver="COG",
        count=len(bands),
        height=bands.shape[1],
        width=bands.shape[2],
        dtype="float32",
        crs=projection.crs.to_wkt(),
        transform=projection.transform,
        nodata=NODATA,
        compress="deflate",
        level=1,
        predictor="yes",
        blocksize=256,
        # Between two classes there is no class.
        overview_resampling="nearest" if raster.legend.is_classes else "average",
    ) as file:
        file.write(bands)
        file.descriptions = raster.bands or [f"{layer.long_name} {raster.level}".strip()]
        file.units = [units] * len(bands)
        words = {k: layer.attrs[k] for k in ("comment", "flag_meanings") if k in layer.attrs}
        file.update_tags(layer=layer.name, long_name=layer.long_name, units=units, **words, **tags)
        for number, band in enumerate(bands, start=1):
            file.update_tags(number, **_statistics(band[band != NODATA]))
    raster.path.write_bytes(stream.getbuffer())


def _statistics(values: np.ndarray) -> dict[str, float]:
    """Without them a GIS works out its own, and leaves them in a file beside ours."""
    if not values.size:
        return {}
    found = values.min(), values.max(), values.mean(dtype=float), values.std(dtype=float)
    names = ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV")
    return {f"STATISTICS_{name}": float(value) for name, value in zip(names, found, strict=True)}
