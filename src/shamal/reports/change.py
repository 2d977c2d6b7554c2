"""The folder that `shamal compare` and `shamal trend` write."""

from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from shamal.core import progress
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError
from shamal.core.provenance import step
from shamal.core.types import PathLike
from shamal.plots.maps.change import change_page
from shamal.writers.csv_file import write_csv
from shamal.writers.geotiff import write_geotiffs
from shamal.writers.netcdf import save
from shamal.writers.staging import staged_folder

_MAPPED = (
    "wind_speed_change",
    "power_density_change_percent",
    "wind_speed_trend",
    "power_density_trend_percent",
    "wind_speed_variability",
    "power_density_variability",
    "wind_speed_variability_first",
    "wind_speed_variability_second",
)


@step
def write_change(result: xr.Dataset, folder: PathLike) -> None:
    """Write a difference or a trend as NetCDF, GeoTIFFs and maps.

    For stations, a CSV table replaces the GeoTIFFs and the maps.

    Parameters
    ----------
    result : xarray.Dataset
        The result of `compare` or `trend`.
    folder : path
        The folder to write to. Other files in it stay.

    Examples
    --------
    >>> import os, tempfile, shamal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     shamal.write_change(shamal.trend(shamal.example_series(5)), folder)
    ...     "trend.csv" in os.listdir(folder)
    True
    """
    write_apart_from(result, Path(folder), ())


def write_apart_from(result: xr.Dataset, folder: Path, inputs: Iterable[Path]) -> None:
    kind = getattr(result, "attrs", {}).get("shamal_kind")
    if kind not in ("change", "trend"):
        raise ShamalError("Expected what shamal.compare or shamal.trend gives.")
    layers = result.drop_dims("year", errors="ignore").drop_vars("crs", errors="ignore")
    with staged_folder(folder, kind, inputs) as staged:
        save(result, staged / f"{kind}.nc")
        if is_grid(result):
            write_geotiffs(layers, staged / "geotiff")
            _write_maps(layers, staged / "maps")
        else:
            table = layers.to_dataframe(["site", "height"]).dropna(how="all", subset=list(layers))
            write_csv(table.reset_index(), staged / f"{kind}.csv")


def _write_maps(layers: xr.Dataset, folder: Path) -> None:
    folder.mkdir()
    maps = [
        (name, height)
        for name in _MAPPED
        for height in layers.height.values
        if name in layers and layers[name].sel(height=height).count()
    ]
    for name, height in progress.track(maps, "Drawing maps"):
        change_page(layers, name, height).savefig(
            folder / f"{name}_{height:g}m.png", dpi=170, metadata={"Software": layers.source}
        )
