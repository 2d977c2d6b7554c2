"""Maps of a change or a trend. Cells are drawn as they are, since each was tested by itself."""

from typing import Any

import numpy as np
import shapely
import xarray as xr
from cartopy.mpl.geoaxes import GeoAxes
from cmcrameri import cm
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from shamal.analysis.change_layers import CHANGE, MEASURES
from shamal.atlas.metadata import main_height, region_of
from shamal.atlas.overlap import edges
from shamal.core.errors import ShamalError, some
from shamal.core.translation import ENGLISH
from shamal.core.variables import VARIABLES
from shamal.plots.maps import basemap
from shamal.plots.maps.captions import base_map_sources, boundary_note
from shamal.plots.maps.layer import page
from shamal.plots.style import INK, MUTED, axes_or_new, styled

_SIGNED = ("change", "change_percent", "trend", "trend_percent")
_UNITS = {"m s-1": "m/s", "W m-2": "W/m²", "percent": "%", "(10 year)-1": "a decade"}
_SHORT_TITLES = {
    "first": "{} (the first)",
    "second": "{} (the second)",
    "change": "change in {}",
    "change_percent": "change in {}",
    "trend_percent": "trend of {}",
    "variability": "variability of {}",
    "variability_first": "variability of {} (the first)",
    "variability_second": "variability of {} (the second)",
}
_HATCH, _NO_DATA = "///", "#a9adb3"


def _unit(layer: xr.DataArray) -> str:
    unit = layer.units
    for written, read in _UNITS.items():
        unit = unit.replace(written, read)
    return "" if unit == "1" else unit


def _field(result: xr.Dataset, layer: str | None, height: float | None) -> xr.DataArray:
    if (
        getattr(result, "attrs", {}).get("shamal_kind") not in ("change", "trend")
        or "lat" not in result.dims
    ):
        raise ShamalError("Expected what shamal.compare or shamal.trend gives for a grid.")
    names = [str(name) for name, own in result.items() if set(own.dims) == {"height", "lat", "lon"}]
    usual = (f"wind_speed_{measure}" for measure in ("change", "trend", "variability"))
    layer = layer or next(name for name in usual if name in names)
    if layer not in names:
        raise ShamalError(f"There is no layer {layer!r} to map. Choose from {', '.join(names)}.")
    height = main_height(result) if height is None else height
    if height not in result.height.values:
        raise ShamalError(f"Set height to one of {some(f'{z:g}' for z in result.height.values)}.")
    field = result[layer].sel(height=height).transpose("lat", "lon")
    if not field.count():
        raise ShamalError(f"{layer} has no values at {height:g} m. Choose another height.")
    return field


def _title(field: xr.DataArray) -> str:
    quantity = "wind_speed" if str(field.name).startswith("wind_speed") else "power_density"
    measure = str(field.name).removeprefix(f"{quantity}_")
    words = {"wind_speed": "mean wind speed", "power_density": "power density"}[quantity]
    if measure in MEASURES:
        title = _SHORT_TITLES.get(measure, MEASURES[measure][0]).format(words)
    else:
        title = VARIABLES["complete_years"].long_name
    return f"{title[0].upper()}{title[1:]} at {float(field.height):g} m"


def _scale(field: xr.DataArray) -> dict[str, Any]:
    """Choose round limits, which are symmetric about zero for a quantity with a sign."""
    low, high = np.nanpercentile(field.values, [0.5, 99.5])
    colours = cm.batlow_r
    if str(field.name).endswith(_SIGNED):
        high = max(-low, high) or 1
        low, colours = -high, cm.vik
    levels = MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(low, max(high, low + 1e-3))
    # The darkest ends would hide the hatching and the names.
    colours = ListedColormap(colours(np.linspace(0.16, 0.84, 200)))
    return {"cmap": colours, "norm": BoundaryNorm(levels, colours.N, extend="both")}


def _hatch(labels: basemap.Labels, marks: xr.DataArray, border: Any) -> None:
    """Hatch the cells whose change is not significant."""
    ax = labels.ax
    lon, lat = edges(marks.lon.values), edges(marks.lat.values)
    rows, columns = np.nonzero(marks.values == 0)
    if len(rows):
        cells = shapely.box(lon[columns], lat[rows], lon[columns + 1], lat[rows + 1])
        shape = basemap.projected(ax, shapely.coverage_union_all(cells))
        hatched = basemap.outline(
            ax, shape, hatch=_HATCH, edgecolor=(INK, 0.8), linewidth=0, zorder=2
        )
        hatched.set_clip_path(border)
    share = f"{float(marks.mean()):.0%}"
    entries: list[Any] = [
        Patch(facecolor="white", edgecolor=MUTED, linewidth=0.5, hatch=hatch, label=text)
        for hatch, text in ((None, f"Significant: {share} of cells"), (_HATCH, "Not significant"))
    ]
    basemap.draw_legend(labels, entries, ENGLISH)


@styled
def plot_change(
    result: xr.Dataset,
    layer: str | None = None,
    height: float | None = None,
    ax: GeoAxes | None = None,
) -> GeoAxes:
    """Map a difference or a trend, with hatching where it is not significant.

    Parameters
    ----------
    result : xarray.Dataset
        The result of `compare` or `trend` for a grid.
    layer : str, optional
        The name of the layer. The default is the change or the trend in mean speed.
    height : float, optional
        In metres. The default is the height nearest to 100 m.
    ax : cartopy.mpl.geoaxes.GeoAxes, optional
        The axes to draw on. The default is a new figure.

    Returns
    -------
    cartopy.mpl.geoaxes.GeoAxes
        The axes with the map.

    Examples
    --------
    >>> import shamal
    >>> grid = shamal.example_series(2, grid=True)
    >>> shamal.plot_change(shamal.compare(grid, periods=("2022", "2023"))).get_title("left")
    'Change in mean wind speed at 80 m'
    """
    field = _field(result, layer, height)
    region = region_of(result)
    ax = axes_or_new(ax, (7.5, 7.5), projection=basemap.projection_for(region))
    if not hasattr(ax, "projection"):
        raise ShamalError("Give axes with a cartopy `projection`, or leave out `ax`.")
    border = basemap.draw_ground(ax, region)
    # White would pass for no change.
    basemap.outline(ax, basemap.projected(ax, region.outline), facecolor=_NO_DATA, zorder=0.9)
    corners = basemap.project(ax, *np.meshgrid(edges(field.lon.values), edges(field.lat.values)))
    painted = ax.pcolormesh(*corners, field.values, zorder=1, rasterized=True, **_scale(field))
    painted.set_clip_path(border)
    basemap.draw_lines(ax, region)
    labels = basemap.Labels(ax)
    basemap.draw_scale_bar(labels)
    basemap.draw_corner_note(labels, boundary_note(result))
    marks = f"{str(field.name).removesuffix('_percent')}_significant"
    if marks in result and (tested := result[marks].sel(height=field.height)).count():
        _hatch(labels, tested.transpose("lat", "lon"), border)
    basemap.draw_names(labels, region)
    bar = ax.figure.colorbar(painted, cax=ax.inset_axes((1.025, 0.12, 0.028, 0.76)))
    bar.set_ticks(painted.norm.boundaries)
    bar.set_label(_unit(field), size=10)
    ax.set_title(_title(field), loc="left", y=1.005)
    return ax


@styled
def change_page(result: xr.Dataset, layer: str, height: float) -> Figure:
    about = CHANGE.get(result)
    if about is None:
        raise ShamalError("Expected the result of shamal.compare or shamal.trend.")
    sides = {"first": about.first, "second": about.second}
    basis = f"{sides.get(layer.rpartition('_')[2]) or about.subject}."
    if "variability" in layer:
        method = "Interannual variability: the standard deviation of annual means over their mean."
    elif about.test is None:
        method = "Not tested for significance."
    else:
        method = (
            "Tested on the means of complete years, allowing for their serial correlation, at a "
            f"false discovery rate of {about.false_discovery_rate:.0%} over the map. "
            "A change in the observations behind a reanalysis can look like a change in the wind."
        )
    sources = f"{method} Grey: no data. {base_map_sources(result)} {result.source}."
    figure = page(result, _title(_field(result, layer, height)), basis=basis, sources=sources)
    projection = basemap.projection_for(region_of(result))
    ax = figure.add_axes((0.07, 0.1, 0.79, 0.8), projection=projection)
    plot_change(result, layer, height, ax).set_title("")
    return figure
