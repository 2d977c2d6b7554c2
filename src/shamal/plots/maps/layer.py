"""Maps of an atlas's layers."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy import ndimage

from shamal.atlas.metadata import FAR_FROM_STATIONS, recorded, region_of
from shamal.core.errors import ShamalError
from shamal.core.translation import ENGLISH, Words, words_for
from shamal.plots.maps import basemap
from shamal.plots.maps.captions import note_on
from shamal.plots.maps.sheet import MARGIN, Sheet
from shamal.plots.maps.styles import (
    classes_of,
    colours_of,
    inclusive,
    layer_of,
    levels_of,
    ticks_of,
    title_of,
    unit_of,
)
from shamal.plots.style import INK, MUTED, styled

_STATION: Any = {
    "marker": "^",
    "markersize": 6,
    "markerfacecolor": "white",
    "markeredgecolor": INK,
    "markeredgewidth": 0.8,
    "linestyle": "",
}


@lru_cache(maxsize=2)
def _mesh(projection: Any, region: Any, lon: tuple[float, ...], lat: tuple[float, ...]) -> Any:
    """Map coordinates of the cells and two more on each side, and which lie outside the region."""
    east, north = np.meshgrid(*(np.pad(a, 2, "reflect", reflect_type="odd") for a in (lon, lat)))
    points = projection.transform_points(basemap.DEGREES, east, north)
    return points[..., 0], points[..., 1], ~shapely.contains_xy(region, east, north)


def _drawable(ax: Any, field: xr.DataArray, border: basemap.Border) -> tuple[Any, Any, Any]:
    """Map coordinates and values, grown outward so that colour reaches the border line.

    A gap inside the region stays a gap. Cells finer than the page can show are skipped.
    """
    inches = ax.get_position(original=True).width * ax.figure.get_figwidth()
    step = min(1 + int(max(field.shape) / (72 * inches)), min(field.shape) - 1)
    field = field[::step, ::step]
    x, y, outside = _mesh(
        ax.projection, border.region, tuple(field.lon.values), tuple(field.lat.values)
    )
    values = np.pad(field.values, 2, constant_values=np.nan)
    distance, nearest = ndimage.distance_transform_edt(np.isnan(values), return_indices=True)
    return x, y, np.where(outside & (distance < 2.3), values[tuple(nearest)], values)


def paint(
    ax: Any, field: xr.DataArray, border: basemap.Border, levels: np.ndarray | None = None
) -> Any:
    """Colour the region by a layer. Returns what a colour bar needs."""
    levels = levels_of(field) if levels is None else levels
    colours, cells = colours_of(field, levels), _drawable(ax, field, border)
    placed = {"transform": ax.transData, "zorder": 1}
    painted: Any
    # The cells are projected already, and cartopy's own methods would spend time on them again.
    if classes_of(field):
        scale = ListedColormap(colours[1:-1])
        norm = BoundaryNorm(levels, scale.N)
        painted = Axes.pcolormesh(ax, *cells, cmap=scale, norm=norm, rasterized=True, **placed)
    else:
        painted = Axes.contourf(
            ax, *cells, inclusive(levels), colors=colours, extend="both", **placed
        )
    painted.set_clip_path(border)
    return painted


def doubts_of(atlas: xr.Dataset, say: Words = ENGLISH) -> list[tuple[str, float, float, str]]:
    """Where the data say little: a layer, the limits between which they do, and a caption."""
    far = say("No station within {distance} km", distance=f"{FAR_FROM_STATIONS:g}")
    doubts = [
        ("station_distance", FAR_FROM_STATIONS, 1e6, far),
        ("background_weight", -1, 0.9999, say("Beyond the gridded data: from stations")),
    ]
    return [
        (layer, low, high, text)
        for layer, low, high, text in doubts
        if layer in atlas and ((atlas[layer] > low) & (atlas[layer] < high)).any()
    ]


def hatch(ax: Any, atlas: xr.Dataset, border: basemap.Border, say: Words) -> list[Any]:
    """Mark where the data say little. Returns the legend's entries."""
    entries = []
    for layer, low, high, text in doubts_of(atlas, say):
        pattern = "////" if layer == "station_distance" else "...."
        cells = _drawable(ax, layer_of(atlas, layer), border)
        marked = Axes.contourf(
            ax, *cells, [low, high], colors="none", hatches=[pattern], transform=ax.transData
        )
        marked.set(clip_path=border, edgecolor=(0.1, 0.1, 0.1, 0.5), linewidth=0, zorder=2)
        entries.append(
            Patch(facecolor="white", edgecolor=MUTED, hatch=pattern, linewidth=0.5, label=text)
        )
    return entries


def _has_gaps(atlas: xr.Dataset, outline: shapely.Geometry) -> bool:
    speed = layer_of(atlas, "wind_speed")
    rows, columns = np.nonzero(speed.isnull().values)
    return shapely.contains_xy(outline, speed.lon.values[columns], speed.lat.values[rows]).any()


def furnish(labels: basemap.Labels, atlas: xr.Dataset, border: basemap.Border, say: Words) -> None:
    """Draw all that lies over a layer: hatching, lines, stations, scale bar, legend and names."""
    ax, region = labels.ax, region_of(atlas)
    entries = hatch(ax, atlas, border, say)
    basemap.draw_lines(ax, region)
    if stations := recorded(atlas, "validation")["stations"]:
        x, y = basemap.project(ax, *([own[axis] for own in stations] for axis in ("lon", "lat")))
        ax.add_artist(Line2D(x, y, zorder=7.5, **_STATION))
        labels.reserve(x, y, 2.5)
        entries.insert(0, Line2D([], [], label=say("Station"), **_STATION))
    if _has_gaps(atlas, region.outline):
        entries.append(Patch(facecolor="white", edgecolor=MUTED, lw=0.5, label=say("No data")))
    basemap.draw_scale_bar(labels, say)
    if entries:
        basemap.draw_legend(labels, entries, say)
    basemap.draw_names(labels, region, say)


@styled
def plot_map(
    atlas: xr.Dataset,
    layer: str = "wind_speed",
    height: float | None = None,
    ax: Any = None,
    *,
    language: str = "en",
    **select: Any,
) -> Any:
    """Map a layer, or "uncertainty", on cartopy axes, in the `language` "en" or "ar".

    `select` picks the `month`, `season`, `sector` or `turbine` of a layer that has them.
    """
    region, say = region_of(atlas), words_for(language)
    field = layer_of(atlas, layer, height, **select)
    if ax is None:
        from matplotlib import pyplot

        # No layout engine: names are fitted to the size that the map has now.
        figure = pyplot.figure(figsize=(8.2, 6.8))
        ax = figure.add_axes((0.06, 0.05, 0.76, 0.89), projection=basemap.projection_for(region))
    if not hasattr(ax, "projection"):
        raise ShamalError(
            "A map needs cartopy axes: make them with a `projection`, or leave out `ax`."
        )
    border, levels = basemap.draw_ground(ax, region), levels_of(field)
    painted = paint(ax, field, border, levels)
    furnish(basemap.Labels(ax), atlas, border, say)
    bar = ax.figure.colorbar(painted, cax=ax.inset_axes((1.025, 0.12, 0.028, 0.76)))
    if classes := classes_of(field, say):
        bar.set_ticks(list(classes), labels=list(classes.values()))
    else:
        bar.set_ticks(inclusive(levels), labels=ticks_of(field, levels))
    bar.minorticks_off()
    bar.set_label(say.line(unit_of(field, say)), size=10)
    bar.outline.set_linewidth(0.5)
    ax.set_title(title_of(field, say), loc="right" if say.right_to_left else "left", y=1.005)
    return ax


@styled
def page(
    atlas: xr.Dataset,
    title: str,
    size: tuple[float, float] = (8.27, 8.9),
    basis: str | None = None,
    sources: str | None = None,
) -> Figure:
    """A figure with the title, basis and sources of a report's page."""
    sheet = Sheet(size=size)
    sheet.head(atlas, title, basis=basis)
    sheet.foot(atlas, sources)
    return sheet.figure


class MapSheet(Sheet):
    """A sheet with one map, whose layer can be changed without drawing the rest again."""

    def __init__(self, atlas: xr.Dataset, say: Words = ENGLISH) -> None:
        super().__init__(say)
        self.atlas, region = atlas, region_of(atlas)
        frame = self.box(MARGIN, 1.25, self.width - 2 * MARGIN, 7.45)
        self.ax: Any = self.figure.add_axes(frame, projection=basemap.projection_for(region))
        self.border = basemap.draw_ground(self.ax, region)
        self.labels = basemap.Labels(self.ax)
        self.foot(atlas)
        self._shown: list[Any] = []

    def furnished(self) -> "MapSheet":
        furnish(self.labels, self.atlas, self.border, self.say)
        return self

    def show(self, field: xr.DataArray, levels: np.ndarray | None = None) -> "MapSheet":
        for artist in self._shown:
            artist.remove()
        levels = levels_of(field) if levels is None else levels
        self.head(self.atlas, title_of(field, self.say), note_on(self.atlas, field, self.say))
        self._shown = [paint(self.ax, field, self.border, levels), self.key(field, levels)]
        return self
