"""An atlas's layers as Cloud-Optimised GeoTIFFs: a file per layer and height."""

from collections.abc import Iterator
from pathlib import Path

import rasterio
import rioxarray  # noqa: F401
import xarray as xr

from shamal import progress
from shamal.conventions import MONTHS

NODATA = -9999.0
_RECORDED = (
    "title",
    "source",
    "history",
    "shamal_format_version",
    "shamal_inputs",
    "shamal_settings",
)


def rasters(atlas: xr.Dataset) -> Iterator[tuple[str, xr.DataArray]]:
    """Each file's name without its suffix, and its layer."""
    for name, layer in atlas.data_vars.items():
        if "height" in layer.dims:
            yield from ((f"{name}_{z:g}m", layer.sel(height=z)) for z in layer.height.values)
        elif "lat" in layer.dims:
            yield str(name), layer


def band_names(layer: xr.DataArray) -> list[str]:
    if "sector" in layer.dims:
        return [f"sector {centre:g} degrees" for centre in layer.sector.values]
    if "season" in layer.dims:
        return list(layer.season.values)
    if "month" in layer.dims:
        return list(MONTHS)
    return [
        layer.long_name + (f" at {float(layer.height):g} m" if "height" in layer.coords else "")
    ]


def write_geotiffs(atlas: xr.Dataset, folder: Path) -> None:
    folder.mkdir()
    tags = {name: atlas.attrs[name] for name in _RECORDED}
    for name, layer in progress.track(list(rasters(atlas)), "Writing GeoTIFFs"):
        _write(layer, folder / f"{name}.tif", tags)


def _write(layer: xr.DataArray, path: Path, tags: dict[str, str]) -> None:
    north_up = layer.transpose(..., "lat", "lon").isel(lat=slice(None, None, -1))
    bands = north_up.fillna(NODATA).values.reshape(-1, *north_up.shape[-2:])
    with rasterio.open(
        path,
        "w",
        driver="COG",
        count=len(bands),
        height=bands.shape[1],
        width=bands.shape[2],
        dtype="float32",
        crs=4326,
        transform=north_up.rio.set_spatial_dims("lon", "lat").rio.transform(recalc=True),
        nodata=NODATA,
        compress="deflate",
        predictor="yes",
        # Between two classes there is no class.
        overview_resampling="nearest" if layer.name == "power_class" else "average",
    ) as file:
        file.write(bands)
        file.descriptions = band_names(layer)
        file.units = [layer.units] * len(bands)
        file.update_tags(layer=layer.name, long_name=layer.long_name, units=layer.units, **tags)
