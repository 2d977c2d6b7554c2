"""What a map shows around and over its layer. All of it is shipped, so maps need no network."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import pandas as pd
import shapely
from cartopy.mpl.path import shapely_to_path
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, offset_copy

from shamal.atlas.grid import Region
from shamal.core.translation import ENGLISH, Words
from shamal.plots.lettering import letter
from shamal.plots.style import INK, MUTED, text_width
from shamal.readers.gis.vectors import static_vector

SEA, LAND, RIVER, PARTS = "#d6e6f0", "#f1efea", "#4aa8e8", "#3e4c59"
DEGREES = ccrs.PlateCarree()
BESIDE = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1), (1.2, 0)]
_AROUND = [(0, 0), (0, 2), (0, -2), (0.6, 0), (-0.6, 0), (0, 4), (0, -4)]


class Border(PathPatch):
    """The outline on the map that clips a layer, and the `region` within it, in degrees."""

    region: shapely.Geometry
    extent: Bbox


def projection_for(region: Region) -> ccrs.Projection:
    """Equal-area about the region's middle: scale is true within 0.2% across Iraq."""
    west, south, east, north = region.bounds()
    return _equal_area(round((west + east) / 2, 1), round((south + north) / 2, 1))


@lru_cache(maxsize=4)
def _equal_area(lon: float, lat: float) -> ccrs.Projection:
    return ccrs.LambertAzimuthalEqualArea(lon, lat)


def project(ax: Any, lon: Any, lat: Any) -> tuple[np.ndarray, np.ndarray]:
    points = ax.projection.transform_points(DEGREES, np.asarray(lon, float), np.asarray(lat, float))
    return points[..., 0], points[..., 1]


def projected(ax: Any, shapes: Any) -> Any:
    return shapely.transform(
        shapely.segmentize(shapes, 0.2), lambda xy: np.stack(project(ax, *xy.T), -1)
    )


def framed(ax: Any, shapes: Any) -> Any:
    """Cut projected shapes a little beyond the frame, so that a PDF holds only what it shows."""
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    margin = 0.05 * (east - west)
    cut = shapely.clip_by_rect(shapes, west - margin, south - margin, east + margin, north + margin)
    return shapely.orient_polygons(cut[~shapely.is_empty(cut)])


def _shipped(ax: Any, name: str) -> Any:
    return framed(ax, projected(ax, np.array(static_vector(name).geometry.values)))


def outline(ax: Any, shapes: Any, **style: Any) -> PathPatch:
    parts = [shapely_to_path(shape) for shape in np.atleast_1d(shapes) if not shape.is_empty]
    path = Path.make_compound_path(*parts)
    return ax.add_artist(PathPatch(path, transform=ax.transData, **({"facecolor": "none"} | style)))


def is_mapped(region: Region) -> bool:
    """Whether the shipped countries and seas reach all around the region."""
    shipped = shapely.box(*static_vector("countries").total_bounds)
    return shipped.contains(shapely.box(*region.bounds(1)))


def draw_ground(
    ax: Any, region: Region, neighbours: bool = True, aspect: float | None = None
) -> Border:
    """Frame the region over its neighbours and the sea, and return its outline for clipping.

    The frame is widened to the `aspect`, its width over its height, if that is given.
    """
    # Matplotlib leaves a hole open only if its ring runs against the outer one.
    border = shapely.orient_polygons(projected(ax, region.outline))
    west, south, east, north = border.bounds
    margin = 0.06 * max(east - west, north - south)
    half = np.array([east - west, north - south]) / 2 + margin
    if aspect:
        half = np.maximum(half, half[::-1] * [aspect, 1 / aspect])
    ax.set_xlim((west + east) / 2 - half[0], (west + east) / 2 + half[0])
    ax.set_ylim((south + north) / 2 - half[1], (south + north) / 2 + half[1])
    mapped = is_mapped(region)
    ax.set_facecolor(SEA if mapped else LAND)
    if mapped and neighbours:
        outline(
            ax,
            _shipped(ax, "countries"),
            facecolor=LAND,
            edgecolor="#b5b1a8",
            linewidth=0.6,
            zorder=0.5,
        )
    blank = outline(ax, border, facecolor="white", linewidth=0, zorder=0.6)
    line = Border(blank.get_path(), fill=False, edgecolor=INK, linewidth=1.1, zorder=5)
    line.region, line.extent = region.outline, Bbox.from_extents(*border.bounds)
    return ax.add_artist(line)


def draw_lines(
    ax: Any, region: Region, labels: bool = True, thickness: float = 1, rivers: bool = True
) -> None:
    """Draw the rivers, the region's parts and, with `labels`, the graticule."""
    if rivers:
        outline(ax, _shipped(ax, "rivers"), edgecolor=RIVER, linewidth=0.9 * thickness, zorder=3)
    outline(
        ax,
        projected(ax, region.parts.geometry.values),
        edgecolor=PARTS,
        linewidth=0.45 * thickness,
        alpha=0.8,
        zorder=4,
    )
    if labels:
        _draw_graticule(ax, region)


def _draw_graticule(ax: Any, region: Region) -> None:
    """Cartopy's own works its lines out again at every drawing, which is most of a map's time."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    west, south, east, north = region.bounds()
    span = max(east - west, north - south)
    west, south, east, north = region.bounds(0.25 * span)
    south, north = max(south, -89), min(north, 89)
    step = np.diff(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(0, span))[0]
    meridians, parallels = (
        (step * np.arange(np.ceil(low / step), high / step)).round(6)
        for low, high in ((west, east), (south, north))
    )
    lines = [shapely.LineString([(lon, south), (lon, north)]) for lon in meridians]
    lines += [shapely.LineString([(west, lat), (east, lat)]) for lat in parallels]
    lines = list(projected(ax, lines))
    outline(ax, lines, edgecolor=MUTED, linewidth=0.3, alpha=0.35, zorder=2)
    names = [f"{abs(lon):g}°{'EW'[int(lon < 0)]}" for lon in meridians]
    names += [f"{abs(lat):g}°{'NS'[int(lat < 0)]}" for lat in parallels]
    for index, (name, line) in enumerate(zip(names, lines, strict=True)):
        below = index < len(meridians)
        edge = shapely.LineString([(left, bottom), (right, bottom) if below else (left, top)])
        for x, y in shapely.get_coordinates(line.intersection(edge))[:1]:
            shift = offset_copy(ax.transData, ax.figure, -0.04 * (not below), -0.13 * below)
            letter(
                ax,
                x,
                y,
                name,
                transform=shift,
                ha="center" if below else "right",
                va="baseline" if below else "center",
                size=7.5,
                color=MUTED,
            )


class Labels:
    """Places names where they fit, in order of importance, and leaves out those that do not."""

    def __init__(self, ax: Any) -> None:
        self.ax = ax
        (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
        self.frame = shapely.box(west, south, east, north)
        box = ax.get_position(original=True)
        width, height = ax.figure.get_size_inches() * 72 * [box.width, box.height]
        self.point = max((east - west) / width, (north - south) / height)
        """Metres on the map for one typographic point."""
        self.taken: list[shapely.Geometry] = []

    def reserve(self, x: Any, y: Any, radius: float = 3) -> None:
        self.taken += list(shapely.buffer(shapely.points(x, y), radius * self.point, quad_segs=2))

    def put(
        self,
        text: str,
        x: float,
        y: float,
        shifts: Sequence[tuple[float, float]],
        size: float,
        within: Any = None,
        halo: bool = False,
        **style: Any,
    ) -> bool:
        """Try each shift, in half-widths and half-heights of the label."""
        width = text_width(text, size, style.get("weight", "normal"))
        half = np.array([width / 2 + 0.5, 0.55 * size]) * self.point
        for shift in shifts:
            centre = np.array([x, y]) + np.array(shift) * half + np.sign(shift) * 3.5 * self.point
            box = shapely.box(*(centre - half), *(centre + half))
            fits = self.frame.contains(box) and (within is None or within.contains(box.centroid))
            if fits and not shapely.intersects(box, self.taken).any():
                self.taken.append(box)
                letter(
                    self.ax,
                    centre[0],
                    centre[1],
                    text,
                    halo=halo,
                    size=size,
                    ha="center",
                    va="center",
                    zorder=8,
                    **style,
                )
                return True
        return False


def draw_part_names(labels: Labels, region: Region, named: set[str], say: Words) -> None:
    """Name the governorates or the districts. `named` has the towns that are on the map."""
    # Arabic has no capitals, and needs a larger size to be as legible.
    size = 7.5 if say.right_to_left else 6
    shapes = projected(labels.ax, region.parts.geometry.values)
    for name, part in zip(region.parts["name"], shapes, strict=True) if len(shapes) > 1 else ():
        # A small part named for its capital needs no second label.
        if name not in named or part.area > (110 * labels.point) ** 2:
            x, y = shapely.maximum_inscribed_circle(part, 2 * labels.point).coords[0]
            labels.put(say.place(name).upper(), x, y, _AROUND, size, part, True, color=PARTS)


def draw_names(labels: Labels, region: Region, say: Words = ENGLISH) -> None:
    """Name the main towns, the parts of the region and its neighbours."""
    ax, larger = labels.ax, 1.25 if say.right_to_left else 1
    towns = static_vector("towns").sort_values(["scalerank", "population"], ascending=[True, False])
    towns = towns.assign(lon=towns.geometry.x, lat=towns.geometry.y)[towns.scalerank <= 7]
    draw_part_names(labels, region, draw_towns(labels, towns, say), say)
    if not is_mapped(region):
        return
    border, countries = projected(ax, region.outline), static_vector("countries").dropna()
    rivers = shapely.GeometryCollection(list(_shipped(ax, "rivers")))
    open_ground = labels.frame.difference(border.simplify(labels.point).buffer(labels.point, 1))
    open_ground = open_ground.difference(rivers.simplify(labels.point).buffer(labels.point, 1))
    labels.taken.append(border)
    shapes = shapely.make_valid(projected(ax, countries.geometry.values))
    for name, visible in zip(
        countries["name"], shapely.intersection(shapes, open_ground), strict=True
    ):
        if visible.area > labels.frame.area / 250:
            x, y = shapely.maximum_inscribed_circle(visible.buffer(0), 2 * labels.point).coords[0]
            for size in (8, 6.5, 5.5):
                if labels.put(
                    say.place(name).upper(), x, y, _AROUND, size * larger, visible, color="#7d796f"
                ):
                    break


def draw_towns(labels: Labels, towns: pd.DataFrame, say: Words) -> set[str]:
    """Mark the towns whose names fit, and return those names without their articles."""
    named, spots = set(), []
    for name, x, y in zip(towns["name"], *project(labels.ax, towns.lon, towns.lat), strict=True):
        weight = "bold" if name == "Baghdad" else "normal"
        if labels.put(say.place(name), x, y, BESIDE, 7.5, halo=True, weight=weight):
            labels.reserve([x], [y], 2)
            named.add(name.split()[-1])
            spots.append((x, y))
    squares: Any = {"marker": "s", "markersize": 2.7, "mec": "white", "mew": 0.4, "linestyle": ""}
    labels.ax.add_artist(Line2D(*np.reshape(spots, (-1, 2)).T, color=INK, zorder=7, **squares))
    return named


def draw_corner_note(labels: Labels, text: str) -> None:
    """Write a small note in the lower right corner of the map. Names keep clear of it."""
    _, south, east, _ = labels.frame.bounds
    x, y = east - 4 * labels.point, south + 4 * labels.point
    letter(labels.ax, x, y, text, size=6.5, ha="right", color=MUTED, halo=True, zorder=9)
    width = text_width(text, 6.5) * labels.point
    labels.taken.append(shapely.box(x - width, south, east, y + 7 * labels.point))


def draw_scale_bar(labels: Labels, say: Words = ENGLISH) -> None:
    ax = labels.ax
    west, south, east, north = labels.frame.bounds
    length = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, 0.6 * (east - west) / 1000)[1]
    x, y, thickness = (
        west + 0.04 * (east - west),
        south + 0.035 * (north - south),
        3.5 * labels.point,
    )
    for half, colour in enumerate((INK, "white")):
        bar = Rectangle(
            (x + half * length * 500, y),
            length * 500,
            thickness,
            facecolor=colour,
            edgecolor=INK,
            linewidth=0.6,
            zorder=9,
        )
        ax.add_artist(bar)
    for share, text in (
        (0, "0"),
        (0.5, f"{length / 2:g}"),
        (1, say("{length} km", length=f"{length:g}")),
    ):
        letter(
            ax,
            x + share * length * 1000,
            y + 2 * thickness,
            text,
            size=7,
            ha="center",
            zorder=9,
        )
    room = shapely.box(
        x - 2 * thickness, y - thickness, x + length * 1000 + 5 * thickness, y + 4.7 * thickness
    )
    outline(ax, room, facecolor="white", alpha=0.9, linewidth=0, zorder=8.5)
    labels.taken.append(room)


def draw_legend(labels: Labels, entries: list[Artist], say: Words) -> None:
    """Above the scale bar. Names keep clear of it."""
    west, south, east, north = labels.frame.bounds
    x, y = (
        west + 0.04 * (east - west) - 7 * labels.point,
        south + 0.035 * (north - south) + 20 * labels.point,
    )
    labels.ax.legend(
        handles=entries,
        loc="lower left",
        bbox_to_anchor=(x, y),
        bbox_transform=labels.ax.transData,
        borderaxespad=0,
        frameon=True,
        framealpha=0.9,
        edgecolor="none",
        fontsize=7.5,
        markerfirst=not say.right_to_left,
    ).set_zorder(10)
    width = 27 + max(text_width(str(entry.get_label()), 7.5) for entry in entries)
    height = 5 + 15.5 * len(entries)
    labels.taken.append(shapely.box(x, y, x + width * labels.point, y + height * labels.point))
