"""Maps of an atlas's layers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
import xarray as xr
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from shamal.atlas.metadata import region_of
from shamal.atlas.record import validation_of
from shamal.core.errors import ShamalError
from shamal.core.translation import ENGLISH, Words, words_for
from shamal.plots.maps import basemap
from shamal.plots.maps.captions import boundary_note, note_on
from shamal.plots.maps.hatching import Hatching, without_cautions
from shamal.plots.maps.painting import Painting
from shamal.plots.maps.relief import ground_of, shading_of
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

GROUND_LAYERS = ("elevation", "rix", "roughness_length", "available_fraction", "excluded_fraction")
"""The layers that owe nothing to the stations, and so are not hatched."""
_STATION: Any = {
    "marker": "^",
    "markersize": 6,
    "markerfacecolor": "white",
    "markeredgecolor": INK,
    "markeredgewidth": 0.8,
    "linestyle": "",
}


def paint(
    ax: Any,
    field: xr.DataArray,
    border: basemap.Border,
    levels: np.ndarray,
    shading: xr.DataArray | None = None,
) -> Painting:
    """Colour the region by a layer."""
    colours, smooth = colours_of(field, levels), not classes_of(field)
    return ax.add_artist(Painting(field, inclusive(levels), colours, border, smooth, shading))


def _paint_layer(
    ax: Any, atlas: xr.Dataset, field: xr.DataArray, border: basemap.Border, levels: np.ndarray
) -> Painting:
    """Colour the region by a layer, and shade the relief if that layer is the elevation."""
    if field.name != "elevation":
        return paint(ax, field, border, levels)
    return paint(ax, ground := ground_of(atlas), border, levels, shading_of(ground))


def _has_gaps(atlas: xr.Dataset, outline: shapely.Geometry) -> bool:
    speed = layer_of(
        atlas.thin(lat=1 + len(atlas.lat) // 400, lon=1 + len(atlas.lon) // 400), "wind_speed"
    )
    rows, columns = np.nonzero(speed.isnull().values)
    return shapely.contains_xy(outline, speed.lon.values[columns], speed.lat.values[rows]).any()


def draw_stations(labels: basemap.Labels, atlas: xr.Dataset, say: Words) -> list[Artist]:
    """Mark the stations within the frame, and return the legend's entry if there are any."""
    stations = validation_of(atlas).stations
    x, y = basemap.project(labels.ax, [own.lon for own in stations], [own.lat for own in stations])
    if not (shown := shapely.contains_xy(labels.frame, x, y)).any():
        return []
    labels.ax.add_artist(Line2D(x[shown], y[shown], zorder=7.5, **_STATION))
    labels.reserve(x[shown], y[shown], 2.5)
    return [Line2D([], [], label=say("Station"), **_STATION)]


def furnish(
    labels: basemap.Labels,
    atlas: xr.Dataset,
    border: basemap.Border,
    say: Words,
    entries: Sequence[Artist] = (),
) -> None:
    """Draw all that lies over a layer: hatching, lines, stations, scale bar, legend and names."""
    ax, region = labels.ax, region_of(atlas)
    entries = [*entries, *draw_stations(labels, atlas, say), *Hatching(atlas, say).draw(ax, border)]
    basemap.draw_lines(ax, region)
    if _has_gaps(atlas, region.outline):
        entries.append(Patch(facecolor="white", edgecolor=MUTED, lw=0.5, label=say("No data")))
    basemap.draw_scale_bar(labels, say)
    basemap.draw_corner_note(labels, say.line(boundary_note(atlas, say)))
    if entries:
        basemap.draw_legend(labels, entries, say)
    basemap.draw_names(labels, region, say)


@styled
def plot_map(
    atlas: xr.Dataset,
    layer: str = "wind_speed",
    height: float | None = None,
    ax: GeoAxes | None = None,
    *,
    language: str = "en",
    month: int | None = None,
    season: str | None = None,
    sector: float | None = None,
    turbine: str | None = None,
    exclusion: str | None = None,
) -> GeoAxes:
    """Map a layer of an atlas, with its boundaries, stations and towns. It needs no network.

    Parameters
    ----------
    atlas : xarray.Dataset
        An atlas, from `build_atlas` or from atlas.nc.
    layer : str, default "wind_speed"
        The name of a layer. "uncertainty" is half the band of the mean speed, in percent.
        "farm_cost" and "farm_capacity_factor" are those of the cheapest turbine after wakes.
        "elevation" is drawn with shaded relief.
    height : float, optional
        One of the atlas's heights in metres. The default is the one nearest to 100 m.
    ax : cartopy.mpl.geoaxes.GeoAxes, optional
        The axes to draw on, in any projection. The default is a new figure.
    language : {"en", "ar"}, default "en"
        The language of the title, the legend and the names.
    month : int, optional
        The month, from 1 to 12, of a monthly layer.
    season : {"DJF", "MAM", "JJA", "SON"}, optional
        The season of a seasonal layer.
    sector : float, optional
        The centre of the direction sector in degrees, for a layer by sector.
    turbine : str, optional
        The name of the turbine, for a layer of energy or cost.
    exclusion : {"water", "towns", "steep", "user"}, optional
        The reason, for the layer "excluded_fraction".

    Returns
    -------
    cartopy.mpl.geoaxes.GeoAxes
        The axes with the map.

    See Also
    --------
    write_atlas : Write all maps, with the printed atlas.

    Examples
    --------
    >>> import shamal
    >>> atlas = shamal.build_atlas(resolution=0.5, heights=[100])
    >>> shamal.plot_map(atlas, "monthly_wind_speed", month=7).get_title("left")
    'Mean wind speed at 100 m, July'
    """
    region, say = region_of(atlas), words_for(language)
    chosen: dict[str, object] = {"month": month, "season": season, "sector": sector}
    chosen |= {"turbine": turbine, "exclusion": exclusion}
    select = {name: value for name, value in chosen.items() if value is not None}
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
    _paint_layer(ax, atlas, field, border, levels)
    marked = without_cautions(atlas) if layer in GROUND_LAYERS else atlas
    furnish(basemap.Labels(ax), marked, border, say)
    _colour_bar(ax, field, levels, say)
    ax.set_title(title_of(field, say), loc="right" if say.right_to_left else "left", y=1.005)
    return ax


def _colour_bar(ax: Any, field: xr.DataArray, levels: np.ndarray, say: Words) -> None:
    colours, classes = colours_of(field, levels), classes_of(field, say)
    scale = ListedColormap(colours[1:-1]).with_extremes(under=colours[0], over=colours[-1])
    bar = ax.figure.colorbar(
        ScalarMappable(BoundaryNorm(levels, scale.N), scale),
        cax=ax.inset_axes((1.025, 0.12, 0.028, 0.76)),
        extend="neither" if classes else "both",
    )
    if classes:
        bar.set_ticks(list(classes), labels=list(classes.values()))
    else:
        bar.set_ticks(levels, labels=ticks_of(field, levels))
    bar.minorticks_off()
    bar.set_label(say.line(unit_of(field, say)), size=10)
    bar.outline.set_linewidth(0.5)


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
        self.foot(atlas)
        self.ax = self.map_axes(region, MARGIN, 1.4, self.width - 2 * MARGIN, self.bottom - 2.65)
        self.border = basemap.draw_ground(self.ax, region)
        self.labels = basemap.Labels(self.ax)
        self._shown: list[Any] = []

    def furnished(self, entries: Sequence[Artist] = ()) -> "MapSheet":
        furnish(self.labels, self.atlas, self.border, self.say, entries)
        return self

    def show(self, field: xr.DataArray, levels: np.ndarray | None = None) -> "MapSheet":
        for artist in self._shown:
            artist.remove()
        levels = levels_of(field) if levels is None else levels
        self.head(self.atlas, title_of(field, self.say), note_on(self.atlas, field, self.say))
        self._shown = [
            _paint_layer(self.ax, self.atlas, field, self.border, levels),
            *self.key(field, levels),
        ]
        return self
