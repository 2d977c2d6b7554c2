"""The words by which a raster shows that it holds land cover."""

import re

from shamal.core.errors import notify
from shamal.readers.gis.mosaic import Mosaic

SCHEMES = {
    "igbp": ("MODIS (IGBP)", r"igbp|modis|mcd12"),
    "worldcover": ("ESA WorldCover", r"world.?cover"),
    "esa-cci": ("ESA CCI", r"(?<![a-z])(esa)?cci|lccs"),
    "corine": ("CORINE", r"corine|(?<![a-z])clc"),
}
"""The title of each scheme, and the words by which a file's name or tags give it away."""


def of_one_kind(mosaic: Mosaic, is_land_cover: bool) -> Mosaic:
    """Of tiles of which only some name a scheme, keep either those or the others."""
    any_scheme = re.compile("|".join(words for _, words in SCHEMES.values()), re.IGNORECASE)
    kinds = [bool(any_scheme.search(tile.description)) for tile in mosaic.tiles]
    if len(set(kinds)) == 1:
        return mosaic
    use = "Only those are read as land cover" if is_land_cover else "The others are the elevation"
    notify(
        f"{mosaic.name}: {sum(kinds)} of its {len(kinds)} rasters name a kind of land cover. "
        f"{use}.",
        "mixed rasters",
        subject=mosaic.name,
        effect=0,
    )
    own = [tile for tile, kind in zip(mosaic.tiles, kinds, strict=True) if kind == is_land_cover]
    return Mosaic(own, mosaic.name)
