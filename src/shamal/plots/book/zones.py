"""The best zones and the recommended masts, on a map and in tables."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from shamal.atlas.potential import notes
from shamal.atlas.potential.result import Potential
from shamal.core.translation import Words
from shamal.plots.book import tables
from shamal.plots.book.pages import Pages
from shamal.plots.maps import basemap
from shamal.plots.maps.layer import MapSheet, paint
from shamal.plots.maps.sheet import Sheet
from shamal.plots.maps.styles import layer_of, levels_of, title_of
from shamal.plots.style import INK, RED, ZONE

_MAST: Any = {"marker": "*", "markersize": 9, "mfc": RED, "mec": "white", "mew": 0.5, "ls": ""}
_BEST: Any = {"facecolor": (ZONE, 0.25), "edgecolor": ZONE, "linewidth": 1.1}
_OTHER: Any = {"facecolor": ("white", 0.25), "edgecolor": INK, "linewidth": 0.7}


def draw_zones(
    labels: basemap.Labels, zones: pd.DataFrame, masts: pd.DataFrame, say: Words, size: float = 8
) -> list[Artist]:
    """Draw and number the zones and the masts. Return the entries of the legend."""
    ax, entries = labels.ax, list[Artist]()
    kinds = {
        "region": (_BEST, say("Best zones, by rank")),
        "governorate": (_OTHER, say("Best zone of another governorate")),
    }
    for kind, (style, label) in kinds.items():
        if len(own := zones[zones.best_of == kind]):
            shapes = shapely.orient_polygons(basemap.projected(ax, np.array(own.geometry.values)))
            basemap.outline(ax, shapes, zorder=6, **style)
            entries.append(Patch(label=label, **style))
    spots = basemap.project(ax, masts.lon, masts.lat)
    if len(masts):
        ax.add_artist(Line2D(*spots, zorder=7.6, **_MAST))
        labels.reserve(*spots)
        entries.append(Line2D([], [], label=say("Recommended mast"), **_MAST))
    for rank, x, y in zip(zones["rank"], *basemap.project(ax, zones.lon, zones.lat), strict=True):
        labels.put(str(rank), x, y, [(0, 0), *basemap.BESIDE], size, halo=True, weight="bold")
    for rank, x, y in zip(masts["rank"], *spots, strict=True):
        labels.put(tables.mast_label(rank), x, y, basemap.BESIDE, size - 1, halo=True, color=RED)
    return entries


def ranking_layer(atlas: xr.Dataset) -> xr.DataArray:
    """Return the layer by which land is judged: the LCOE, or else the power density."""
    return layer_of(atlas, "farm_cost" if "levelised_cost" in atlas else "power_density")


def zone_sheet(atlas: xr.Dataset, figures: Potential, say: Words) -> Sheet:
    sheet, field = MapSheet(atlas, say), ranking_layer(atlas)
    colours = say("Colour: {title}.", title=title_of(field, say))
    note = f"{colours} {notes.ranking_note(figures, say)}"
    sheet.head(atlas, say("Best zones and next masts"), note)
    paint(sheet.ax, field, sheet.border, levels := levels_of(field))
    sheet.key(field, levels, areas=False)
    return sheet.furnished(draw_zones(sheet.labels, figures.zones, figures.masts, say))


def zone_pages(atlas: xr.Dataset, figures: Potential, say: Words) -> list[Sheet]:
    pages = Pages(atlas, say, say("Zones and masts in figures"), notes.zone_note(figures, say))
    best, others = (
        figures.zones[figures.zones.best_of == own] for own in ("region", "governorate")
    )
    pages.paragraph(notes.ranking_note(figures, say), weight="bold")
    pages.table(tables.zone_table(figures, best, say("Best zones, by rank"), say))
    if "key_station" in best:
        pages.table(tables.dependence_table(figures, best, say))
    if len(figures.masts):
        pages.table(tables.mast_table(figures, say))
    if len(others):
        title = say("Best zone of each other governorate")
        pages.table(tables.zone_table(figures, others, title, say))
    return pages.sheets
