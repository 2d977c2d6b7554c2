"""What a map shows around and over its layer. All of it is shipped, so maps need no network."""

from collections.abc import Sequence
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
from cartopy.mpl.path import shapely_to_path
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from shamal.atlas.grid import Region
from shamal.plots.style import INK, MUTED
from shamal.readers.vectors import static_vector

SEA, LAND, RIVER = "#d6e6f0", "#f1efea", "#4aa8e8"
DEGREES = ccrs.PlateCarree()
HALO = [withStroke(linewidth=2, foreground="white", alpha=0.85)]


def projection_for(region: Region) -> ccrs.Projection:
    """Equal-area about the region's middle: scale is true within 0.2% across Iraq."""
    west, south, east, north = region.bounds()
    return ccrs.LambertAzimuthalEqualArea(
        round((west + east) / 2, 1), round((south + north) / 2, 1)
    )


def project(ax: Any, lon: Any, lat: Any) -> tuple[np.ndarray, np.ndarray]:
    points = ax.projection.transform_points(DEGREES, np.asarray(lon, float), np.asarray(lat, float))
    return points[..., 0], points[..., 1]


def projected(ax: Any, shapes: Any) -> Any:
    return shapely.transform(
        shapely.segmentize(shapes, 0.2), lambda xy: np.stack(project(ax, *xy.T), -1)
    )


def outline(ax: Any, shapes: Any, **style: Any) -> PathPatch:
    path = shapely_to_path(shapely.GeometryCollection(list(np.atleast_1d(shapes))))
    return ax.add_artist(PathPatch(path, transform=ax.transData, **({"facecolor": "none"} | style)))


def draw_ground(ax: Any, region: Region) -> PathPatch:
    """Frame the region over its neighbours and the sea. Returns its outline, for clipping."""
    border = projected(ax, region.outline)
    west, south, east, north = border.bounds
    margin = 0.06 * max(east - west, north - south)
    ax.set_xlim(west - margin, east + margin)
    ax.set_ylim(south - margin, north + margin)
    countries = static_vector("countries")
    mapped = shapely.box(*countries.total_bounds).contains(shapely.box(*region.bounds(1)))
    ax.set_facecolor(SEA if mapped else LAND)
    if mapped:
        outline(
            ax,
            projected(ax, countries.geometry.values),
            facecolor=LAND,
            edgecolor="#b5b1a8",
            linewidth=0.6,
            zorder=0.5,
        )
    return outline(ax, border, edgecolor=INK, linewidth=1.1, zorder=5)


def draw_lines(ax: Any, region: Region, labels: bool = True) -> None:
    """Rivers, the region's parts and the graticule."""
    outline(
        ax,
        projected(ax, static_vector("rivers").geometry.values),
        edgecolor=RIVER,
        linewidth=0.9,
        zorder=3,
    )
    outline(
        ax,
        projected(ax, region.parts.geometry.values),
        edgecolor="#3e4c59",
        linewidth=0.45,
        alpha=0.8,
        zorder=4,
    )
    if labels:
        west, south, east, north = region.bounds(0.5)
        ticks = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values
        ax.gridlines(
            draw_labels=["left", "bottom"],
            xlocs=ticks(west, east),
            ylocs=ticks(south, north),
            color=MUTED,
            linewidth=0.3,
            alpha=0.35,
            rotate_labels=False,
            x_inline=False,
            y_inline=False,
            xlabel_style={"size": 8, "color": MUTED},
            ylabel_style={"size": 8, "color": MUTED},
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
        **style: Any,
    ) -> bool:
        """Try each shift, in half-widths and half-heights of the label."""
        half = (
            np.array([(0.34 if text.isupper() else 0.29) * len(text) * size, 0.55 * size])
            * self.point
        )
        for shift in shifts:
            centre = np.array([x, y]) + np.array(shift) * half + np.sign(shift) * 3.5 * self.point
            box = shapely.box(*(centre - half), *(centre + half))
            fits = self.frame.contains(box) and (within is None or within.contains(box.centroid))
            if fits and not shapely.intersects(box, self.taken).any():
                self.taken.append(box)
                self.ax.text(*centre, text, size=size, ha="center", va="center", zorder=8, **style)
                return True
        return False


def draw_names(labels: Labels, region: Region) -> None:
    ax = labels.ax
    towns = static_vector("towns").sort_values(["scalerank", "population"], ascending=[True, False])
    beside = [
        (1, 0),
        (-1, 0),
        (0, 1),
        (0, -1),
        (1, 1),
        (-1, -1),
        (1, -1),
        (-1, 1),
        (1.2, 0),
        (-1.2, 0),
    ]
    named = set()
    for town in towns[towns.scalerank <= 7].itertuples():
        x, y = map(float, np.ravel(project(ax, [town.geometry.x], [town.geometry.y])))
        weight = "bold" if town.scalerank == 1 else "normal"
        if labels.put(town.name, x, y, beside, 7, path_effects=HALO, weight=weight):
            ax.scatter(
                x, y, s=7, marker="s", color=INK, edgecolors="white", linewidths=0.4, zorder=7
            )
            labels.reserve([x], [y], 2)
            named.add(town.name.split()[-1])
    around = [(0, 0), (0, 2), (0, -2), (0.6, 0), (-0.6, 0), (0, 4), (0, -4)]
    for name, part in zip(
        region.parts["name"], projected(ax, region.parts.geometry.values), strict=True
    ):
        # A small governorate named for its capital needs no second label.
        if len(region.parts) > 1 and (name not in named or part.area > (110 * labels.point) ** 2):
            x, y = shapely.maximum_inscribed_circle(part).coords[0]
            labels.put(
                name.upper(),
                x,
                y,
                around,
                5.8,
                part,
                color="#3e4c59",
                path_effects=HALO,
                style="italic",
            )
    border, countries = projected(ax, region.outline), static_vector("countries")
    for name, country in zip(
        countries["name"], projected(ax, countries.geometry.values), strict=True
    ):
        visible = (
            shapely.make_valid(country)
            .intersection(labels.frame)
            .difference(border.buffer(labels.point))
        )
        if visible.area > labels.frame.area / 250:
            x, y = shapely.maximum_inscribed_circle(visible).coords[0]
            labels.put(name.upper(), x, y, around, 8, visible, color="#8a867d")


def draw_scale_bar(labels: Labels) -> None:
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
    for share, text in ((0, "0"), (0.5, f"{length / 2:g}"), (1, f"{length:g} km")):
        ax.text(
            x + share * length * 1000,
            y + 1.6 * thickness,
            text,
            size=7,
            ha="center",
            zorder=9,
            path_effects=HALO,
        )
    labels.taken.append(shapely.box(west, south, x + length * 1200, y + 6 * thickness))
