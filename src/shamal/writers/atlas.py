"""The folder that `shamal atlas` writes."""

import json
import os
from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import xarray as xr

from shamal.atlas.metadata import recorded
from shamal.config.publishing import OutputSettings
from shamal.writers.geotiff import write_geotiffs
from shamal.writers.netcdf import save
from shamal.writers.staging import staged_folder


def write_atlas(atlas: xr.Dataset, folder: str | os.PathLike[str], **settings: Any) -> None:
    """Write atlas.nc, validation.json, geotiff/ and maps/. Other files in the folder stay."""
    write_apart_from(atlas, Path(folder), (), OutputSettings.parse(settings, "shamal.write_atlas"))


def write_apart_from(
    atlas: xr.Dataset, folder: Path, inputs: Iterable[Path], output: OutputSettings
) -> None:
    provenance = {name: recorded(atlas, name) for name in ("inputs", "settings")}
    validation = recorded(atlas, "validation") | {"source": atlas.source} | provenance
    with staged_folder(folder, "atlas", inputs) as staged:
        save(atlas, staged / "atlas.nc")
        text = json.dumps(validation, indent=1, ensure_ascii=False)
        (staged / "validation.json").write_text(text + "\n", "utf-8")
        write_geotiffs(atlas, staged / "geotiff")
        if find_spec("shamal.writers.maps"):
            import_module("shamal.writers.maps").write_maps(atlas, staged, output.language)
        if find_spec("shamal.writers.page"):
            import_module("shamal.writers.page").write_page(
                atlas, staged / "index.html", output.language
            )
