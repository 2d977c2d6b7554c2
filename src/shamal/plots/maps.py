"""Maps of an atlas's layers."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from shamal.atlas.metadata import FAR_FROM_STATIONS, main_height, recorded, region_of
from shamal.errors import ShamalError, some
from shamal.plots import basemap
from shamal.plots.style import INK, MUTED, axes_or_new, styled


class Look(NamedTuple):
    title: str
    unit: str
    colours: Any


def _trimmed(colours: Any) -> ListedColormap:
    """A perceptually even scale without its darkest end, on which hatching would not show."""
    return ListedColormap(colours(np.linspace(0.2, 1, 200)))


SPEED = _trimmed(cm.batlow)
POWER, DOUBT, OTHER = (_trimmed(scale).reversed() for scale in (cm.lajolla, cm.acton, cm.batlow))
LOOKS = {
    "wind_speed": Look("Mean wind speed", "m/s", SPEED),
    "wind_speed_low": Look("Mean wind speed, 10th percentile", "m/s", SPEED),
    "wind_speed_high": Look("Mean wind speed, 90th percentile", "m/s", SPEED),
    "monthly_wind_speed": Look("Mean wind speed of the month", "m/s", SPEED),
    "uncertainty": Look("Uncertainty of the mean speed", "± %, half of the 10 to 90% band", DOUBT),
    "power_density": Look("Wind power density", "W/m²", POWER),
    "power_class": Look("Wind power class", "NREL class", POWER),
    "weibull_scale": Look("Weibull scale", "m/s", SPEED),
    "weibull_shape": Look("Weibull shape", "k", OTHER),
    "air_density": Look("Air density", "kg/m³", OTHER),
    "sector_frequency": Look("Share of time in the sector", "share", SPEED),
    "elevation": Look("Elevation", "m", OTHER),
    "roughness_length": Look("Roughness length", "m", OTHER),
    "station_distance": Look("Distance to the nearest station", "km", DOUBT),
    "background_weight": Look("Weight of the gridded data", "share", OTHER),
}
_MOST_DRAWN = 500
"""Cells along a side. A page shows no more."""


def layer_of(
    atlas: xr.Dataset, layer: str, height: float | None = None, **select: Any
) -> xr.DataArray:
    """One layer on latitude and longitude."""
    if layer == "uncertainty":
        field = 50 * (atlas.wind_speed_high - atlas.wind_speed_low) / atlas.wind_speed
    elif layer in atlas and layer in LOOKS:
        field = atlas[layer]
    else:
        names = ", ".join(name for name in LOOKS if name in atlas)
        raise ShamalError(f"The atlas has no layer {layer!r}. Choose from uncertainty, {names}.")
    if "height" in field.dims:
        select["height"] = main_height(atlas) if height is None else height
    for dim in set(field.dims) - {"lat", "lon"}:
        if select.get(str(dim)) not in field[dim].values:
            raise ShamalError(f"To map {layer}, set {dim} to one of {some(field[dim].values, 12)}.")
    return field.sel(select).rename(layer)


def levels_of(field: xr.DataArray) -> np.ndarray:
    """Round limits between colours, which a few odd cells do not stretch."""
    if field.name == "power_class":
        return np.arange(0.5, 8)
    low, high = np.nanpercentile(field.values, [0.2, 99.8])
    pad = max(0.0, 0.01 * abs(high) - (high - low)) + 1e-9
    return np.array(MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(low - pad, high + pad))


def _drawable(ax: Any, field: xr.DataArray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Map coordinates and values, grown by two cells so that colour reaches the border line."""
    step = 1 + max(field.shape) // _MOST_DRAWN
    field = field[::step, ::step]
    values = np.pad(field.values, 2, constant_values=np.nan)
    distance, nearest = ndimage.distance_transform_edt(np.isnan(values), return_indices=True)
    lon, lat = (
        np.pad(field[axis].values, 2, "reflect", reflect_type="odd") for axis in ("lon", "lat")
    )
    return *basemap.project(ax, *np.meshgrid(lon, lat)), np.where(
        distance < 2.3, values[tuple(nearest)], np.nan
    )


def paint(ax: Any, field: xr.DataArray, border: Any, levels: np.ndarray | None = None) -> Any:
    """Colour the region by a layer. Returns what a colour bar needs."""
    levels = levels_of(field) if levels is None else levels
    colours = LOOKS[str(field.name)].colours
    if field.name == "power_class":
        painted = ax.pcolormesh(
            *_drawable(ax, field),
            cmap=colours,
            norm=BoundaryNorm(levels, colours.N),
            zorder=1,
            rasterized=True,
        )
    else:
        painted = ax.contourf(*_drawable(ax, field), levels, cmap=colours, extend="both", zorder=1)
    painted.set_clip_path(border)
    return painted


def _hatch(ax: Any, atlas: xr.Dataset, border: Any) -> list[Any]:
    """Mark where the data say little. Returns the legend's entries."""
    doubts = [
        (
            "station_distance",
            FAR_FROM_STATIONS,
            np.inf,
            "////",
            f"No station within {FAR_FROM_STATIONS:g} km",
        ),
        ("background_weight", -1, 0.9999, "....", "Beyond the gridded data: from stations"),
    ]
    entries = []
    for layer, low, high, pattern, text in doubts:
        if layer in atlas and ((atlas[layer] > low) & (atlas[layer] < high)).any():
            marked = ax.contourf(
                *_drawable(ax, atlas[layer]),
                [low, min(high, 1e6)],
                colors="none",
                hatches=[pattern],
                zorder=2,
            )
            marked.set(clip_path=border, edgecolor=(0.1, 0.1, 0.1, 0.5), linewidth=0)
            entries.append(
                Patch(facecolor="white", edgecolor=MUTED, hatch=pattern, linewidth=0.5, label=text)
            )
    return entries


@styled
def plot_map(
    atlas: xr.Dataset,
    layer: str = "wind_speed",
    height: float | None = None,
    ax: Any = None,
    **select: Any,
) -> Any:
    """Map a layer, or "uncertainty", on cartopy axes. `select` picks a `month` or `sector`."""
    region, field = region_of(atlas), layer_of(atlas, layer, height, **select)
    ax = axes_or_new(ax, (7.5, 8), projection=basemap.projection_for(region))
    if not hasattr(ax, "projection"):
        raise ShamalError(
            "A map needs cartopy axes: make them with a `projection`, or leave out `ax`."
        )
    border = basemap.draw_ground(ax, region)
    painted = paint(ax, field, border)
    entries = _hatch(ax, atlas, border)
    basemap.draw_lines(ax, region)
    labels = basemap.Labels(ax)
    if stations := recorded(atlas, "validation")["stations"]:
        x, y = basemap.project(
            ax, *([station[axis] for station in stations] for axis in ("lon", "lat"))
        )
        marker = {
            "marker": "^",
            "markersize": 6,
            "markerfacecolor": "white",
            "markeredgecolor": INK,
            "markeredgewidth": 0.8,
            "linestyle": "",
        }
        ax.add_artist(Line2D(x, y, zorder=7.5, **marker))  # type: ignore[arg-type]
        labels.reserve(x, y, 2.5)
        entries.insert(0, Line2D([], [], label="Station", **marker))  # type: ignore[arg-type]
    basemap.draw_scale_bar(labels)
    basemap.draw_names(labels, region)
    if entries:
        ax.legend(
            handles=entries,
            loc="lower left",
            bbox_to_anchor=(0.015, 0.075),
            frameon=True,
            framealpha=0.9,
            edgecolor="none",
            fontsize=7.5,
        ).set_zorder(10)
    bar = ax.figure.colorbar(painted, cax=ax.inset_axes((1.025, 0.12, 0.028, 0.76)))
    bar.set_ticks(np.arange(1, 8) if layer == "power_class" else levels_of(field))
    bar.set_label(LOOKS[layer].unit, size=10)
    bar.outline.set_linewidth(0.5)
    ax.set_title(title_of(field), y=1.005)
    return ax


def title_of(field: xr.DataArray) -> str:
    title = LOOKS[str(field.name)].title
    title += f" at {float(field.height):g} m" if "height" in field.coords else ""
    return ", ".join(
        [
            title,
            *(
                f"{name} {field[name].item()}"
                for name in ("month", "sector")
                if name in field.coords
            ),
        ]
    )


def basis_of(atlas: xr.Dataset) -> str:
    """What the atlas rests on and how well it does, in a line."""
    validation, gridded = recorded(atlas, "validation"), recorded(atlas, "background")
    count, error = len(validation["stations"]), validation["mean_absolute_percent_error"]["atlas"]
    stations = f"{count} station{'s' * (count != 1)}"
    if gridded is None:
        basis = f"A first look from {stations} alone." if count < 50 else f"From {stations}."
    else:
        short = " for less than a year, so not a climate" * (gridded["years"] < 0.95)
        basis = f"Gridded data with cells of {gridded['cell_km']:.0f} km{short}, "
        basis += f"corrected by {stations}." if count else "not checked against any station."
    if error is None:
        return basis
    highest = max(station["height"] for station in validation["stations"])
    return (
        f"{basis} Error in speed at stations left out: {error:.0f}%. No check above {highest:g} m."
    )


def sources_of(atlas: xr.Dataset) -> str:
    names: dict[str, list[str]] = {}
    for item in recorded(atlas, "inputs"):
        builtin = "published and summarised records (Hadi 2014 and others; NOAA, IRIMO, K.A.CARE)"
        names.setdefault(item["role"], []).append(
            builtin if item["name"] == "builtin" else item["name"]
        )
    names.setdefault("land_cover", ["NASA MODIS"])
    names.setdefault("elevation", ["Mapzen terrain tiles, through pvlib"])
    names.pop("sites", None)
    listed = [
        f"{role.replace('_', ' ').capitalize()}: {some(own, 2)}." for role, own in names.items()
    ]
    return (
        f"{' '.join(listed)} Borders, rivers and towns: Natural Earth. Lambert equal-area "
        "projection. "
        "Fine detail comes from land cover alone; the flow over hills is not modelled. "
        f"{atlas.source}."
    )


def page(atlas: xr.Dataset, title: str, size: tuple[float, float] = (8.27, 8.9)) -> Figure:
    """A figure with the title, basis and sources of a report's page."""
    figure = Figure(size)
    line = 1 / size[1]
    figure.text(0.06, 1 - 0.42 * line, f"{title}, {region_of(atlas).name}", size=15, weight="bold")
    figure.text(
        0.06,
        1 - 0.54 * line,
        textwrap.fill(basis_of(atlas), int(14.5 * size[0])),
        size=8.5,
        color=MUTED,
        va="top",
    )
    figure.text(
        0.06,
        0.15 * line,
        textwrap.fill(sources_of(atlas), int(18.5 * size[0])),
        size=6.5,
        color=MUTED,
        linespacing=1.4,
    )
    return figure


@styled
def map_page(atlas: xr.Dataset, layer: str, height: float | None = None, **select: Any) -> Figure:
    figure = page(atlas, title_of(layer_of(atlas, layer, height, **select)))
    ax = figure.add_axes(
        (0.06, 0.1, 0.83, 0.8), projection=basemap.projection_for(region_of(atlas))
    )
    plot_map(atlas, layer, height, ax, **select).set_title("")
    return figure
