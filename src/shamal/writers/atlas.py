"""The folder that `shamal atlas` writes."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from shamal import progress
from shamal.atlas.metadata import main_height, recorded
from shamal.plots.maps import map_page
from shamal.writers.geotiff import write_geotiffs
from shamal.writers.netcdf import save
from shamal.writers.staging import staged_folder


def write_atlas(atlas: xr.Dataset, folder: str | os.PathLike[str]) -> None:
    """Write atlas.nc, validation.json, geotiff/ and maps/. Other files in the folder stay."""
    write_apart_from(atlas, Path(folder), ())


def write_apart_from(atlas: xr.Dataset, folder: Path, inputs: Iterable[Path]) -> None:
    provenance = {name: recorded(atlas, name) for name in ("inputs", "settings")}
    validation = recorded(atlas, "validation") | {"source": atlas.source} | provenance
    with staged_folder(folder, "atlas", inputs) as staged:
        save(atlas, staged / "atlas.nc")
        text = json.dumps(validation, indent=1, ensure_ascii=False)
        (staged / "validation.json").write_text(text + "\n", "utf-8")
        write_geotiffs(atlas, staged / "geotiff")
        _write_maps(atlas, staged / "maps")


def _write_maps(atlas: xr.Dataset, folder: Path) -> None:
    folder.mkdir()
    maps = [(layer, z) for layer in ("wind_speed", "power_density") for z in atlas.height.values]
    maps += [
        (layer, main_height(atlas)) for layer in ("uncertainty", "power_class", "weibull_shape")
    ]
    metadata = {
        "Software": atlas.source,
        "Source": atlas.shamal_inputs,
        "Comment": atlas.shamal_settings,
    }
    for layer, height in progress.track(maps, "Drawing maps"):
        map_page(atlas, layer, height).savefig(
            folder / f"{layer}_{height:g}m.png", dpi=170, metadata=metadata
        )
