"""An atlas's maps as pictures."""

from pathlib import Path

import xarray as xr

from shamal import progress
from shamal.atlas.metadata import main_height
from shamal.plots.maps import map_page


def write_maps(atlas: xr.Dataset, folder: Path, language: str = "en") -> None:
    """Write maps/*.png into `folder`."""
    (folder / "maps").mkdir()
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
            folder / "maps" / f"{layer}_{height:g}m.png", dpi=170, metadata=metadata
        )
