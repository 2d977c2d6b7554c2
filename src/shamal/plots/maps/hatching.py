"""The marks on land where an atlas is less reliable."""

from typing import Any, NamedTuple

import numpy as np
import shapely
import xarray as xr
from contourpy import contour_generator
from matplotlib.artist import Artist
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from shamal.atlas.metadata import FAR_FROM_STATIONS, region_of
from shamal.core.translation import ENGLISH, Words
from shamal.plots.maps import basemap
from shamal.plots.maps.painting import Cells
from shamal.plots.maps.styles import layer_of
from shamal.plots.style import MUTED

_RUGGED = 0.05
"""Above this ruggedness index, a linear flow model is outside its range."""
_PATTERNS = {"station_distance": "////", "background_weight": "....", "rix": "||||"}
_HATCHED_CELLS = 150
"""Along each side. The hatched areas are smooth, so a coarse grid holds them."""


def cautions_of(atlas: xr.Dataset, say: Words = ENGLISH) -> list[tuple[str, float, float, str]]:
    """List where the data say little: a layer, the limits between which they do, and a caption."""
    far = say("No station within {distance} km", distance=f"{FAR_FROM_STATIONS:g}")
    cautions = [
        ("station_distance", FAR_FROM_STATIONS, 1e6, far),
        ("background_weight", -1, 0.9999, say("Beyond the gridded data: from stations")),
        ("rix", _RUGGED, 2, say("Steep ground: less reliable")),
    ]
    return [
        (layer, low, high, text)
        for layer, low, high, text in cautions
        if layer in atlas and (((values := atlas[layer].values) > low) & (values < high)).any()
    ]


def without_cautions(atlas: xr.Dataset) -> xr.Dataset:
    return atlas.drop_vars([layer for layer, *_ in cautions_of(atlas)])


class _Mark(NamedTuple):
    text: str
    pattern: str
    corners: np.ndarray | None
    codes: np.ndarray | None
    cells: tuple[np.ndarray, np.ndarray]
    """The longitudes and latitudes of the marked cells."""


class Hatching:
    """The outlines of the marked areas, which are found once and drawn on any number of maps."""

    def __init__(self, atlas: xr.Dataset, say: Words) -> None:
        self._marks = []
        for layer, low, high, text in cautions_of(atlas, say):
            field = layer_of(atlas, layer)
            cells = Cells.of(
                field, region_of(atlas).outline, 1 + max(field.shape) // _HATCHED_CELLS
            )
            lon, lat = np.meshgrid(cells.lon, cells.lat)
            values = np.ma.masked_invalid(cells.values)
            contours: Any = contour_generator(lon, lat, values, fill_type="ChunkCombinedCode")
            (corners,), (codes,) = contours.filled(low, high)
            marked = (cells.values > low) & (cells.values < high)
            places = lon[marked], lat[marked]
            self._marks.append(_Mark(text, _PATTERNS[layer], corners, codes, places))

    def draw(
        self, ax: Any, border: basemap.Border, within: shapely.Geometry | None = None
    ) -> list[Artist]:
        """Draw the marks, or those that occur `within` a shape. Return the legend's entries."""
        entries: list[Artist] = []
        for text, pattern, corners, codes, cells in self._marks:
            if corners is None or (within and not shapely.contains_xy(within, *cells).any()):
                continue
            path = Path(np.stack(basemap.project(ax, *corners.T), -1), codes)
            style: Any = {"fill": False, "edgecolor": (0.1, 0.1, 0.1, 0.5), "linewidth": 0}
            patch = PathPatch(path, hatch=pattern, transform=ax.transData, zorder=2, **style)
            ax.add_artist(patch).set_clip_path(border)
            entries.append(
                Patch(facecolor="white", edgecolor=MUTED, hatch=pattern, linewidth=0.5, label=text)
            )
        return entries
