"""The sheet of one governorate: its map, its districts, its best zones and its monthly wind."""

from typing import Any

import pandas as pd
import shapely
import xarray as xr
from matplotlib.collections import LineCollection

from shamal.atlas.grid import Region
from shamal.atlas.metadata import region_of
from shamal.atlas.overlap import parts_of
from shamal.atlas.potential.land import Land, ratio, sum_by
from shamal.atlas.potential.result import Potential, figure
from shamal.core.translation import Words
from shamal.plots.book import tables
from shamal.plots.book.pages import WIDTH, draw_table
from shamal.plots.book.zones import draw_zones
from shamal.plots.headings import heading
from shamal.plots.lettering import letter
from shamal.plots.maps import basemap
from shamal.plots.maps.hatching import Hatching
from shamal.plots.maps.layer import draw_stations, paint
from shamal.plots.maps.sheet import MARGIN, Sheet
from shamal.plots.maps.styles import layer_of, levels_of, title_of
from shamal.plots.style import BLUE, MUTED
from shamal.readers.gazetteer import read_places
from shamal.readers.gis.vectors import static_vector

_MAP = 4.9
"""Inches: the width of the map."""
_MOST_TOWNS, _MOST_ZONES = 7, 3


class GovernorateSheets:
    """What the sheets of all governorates share. They have one scale of colours."""

    def __init__(self, atlas: xr.Dataset, figures: Potential, say: Words) -> None:
        self.atlas, self.figures, self.say = atlas, figures, say
        self.region = region_of(atlas)
        self.shapes = parts_of(self.region)
        self.speed = layer_of(atlas, "wind_speed")
        self.hatching = Hatching(atlas, say)
        self.levels = levels_of(self.speed)
        self.monthly = _monthly_means(atlas, figures.basis.height)

    def sheet(self, part: pd.Series) -> Sheet:
        sheet, say, figures = Sheet(self.say), self.say, self.figures
        top = sheet.head(self.atlas, say.place(part["name"])) + 0.1
        sheet.foot(self.atlas)
        districts = tables.district_table(figures, part, say)
        own = figures.zones[figures.zones.governorate == part["name"]]
        zones = tables.zone_table(figures, own[:_MOST_ZONES], say("Best zones, by rank"), say)
        shown = [table for table in (districts, zones) if table.rows]
        needed = sum(0.95 + 0.21 * len(table.rows) for table in shown)
        height = min(sheet.bottom - top - needed - 0.85, 5.2)
        top = sheet.write(title_of(self.speed, say), top, 9.5, weight="bold")[1] + 0.05
        self._draw_map(sheet, part["name"], own, top, height)
        sheet.key(self.speed, self.levels, areas=False, top=top + height - 0.48, width=_MAP)
        self._draw_facts(sheet, part, top)
        top += height + 0.55
        for table in shown:
            top = sheet.write(table.title, top, 10, weight="bold")[1]
            top = sheet.write(table.note, top, 7, color=MUTED)[1]
            top = draw_table(sheet, table, top + 0.03, size=8)[0]
        return sheet

    def _draw_map(
        self, sheet: Sheet, name: str, zones: pd.DataFrame, top: float, height: float
    ) -> None:
        parts, say = self.region.parts[self.region.parts["name"] == name], self.say
        if self.region.is_builtin:
            parts = (districts := static_vector("districts"))[districts.governorate == name]
        own = Region(name, parts)
        ax = sheet.map_axes(self.region, MARGIN, top, _MAP, height)
        border = basemap.draw_ground(ax, own, aspect=_MAP / height)
        border.region = self.region.outline
        others = basemap.projected(ax, self.shapes.to_numpy())
        basemap.outline(ax, basemap.framed(ax, others), edgecolor="#b5b1a8", lw=0.5, zorder=0.55)
        paint(ax, self.speed, border, self.levels)
        labels, masts = basemap.Labels(ax), self.figures.masts
        basemap.draw_scale_bar(labels, say)
        entries = draw_stations(labels, self.atlas, say)
        entries += draw_zones(labels, zones, masts[masts.governorate == name], say)
        entries += self.hatching.draw(ax, border, within=own.outline)
        basemap.draw_lines(ax, own, labels=False)
        outlines = basemap.projected(ax, own.parts.geometry.values)
        basemap.outline(ax, outlines, edgecolor="white", linewidth=0.8, zorder=4.1)
        if entries:
            x, y, *_ = sheet.box(MARGIN + _MAP + 0.15, top + height, 0, 0)
            side: Any = "lower right" if say.right_to_left else "lower left"
            style: Any = {"fontsize": 6.5, "borderpad": 0, "markerfirst": not say.right_to_left}
            sheet.figure.legend(handles=entries, loc=side, bbox_to_anchor=(x, y), **style)
        places = read_places()
        towns = places[shapely.contains_xy(own.outline, places.lon, places.lat)]
        named = basemap.draw_towns(labels, towns.nlargest(_MOST_TOWNS, "population"), say)
        basemap.draw_part_names(labels, own, named, say)

    def _draw_facts(self, sheet: Sheet, part: pd.Series, top: float) -> None:
        start, say = MARGIN + _MAP + 0.25, self.say
        width = WIDTH + MARGIN - start
        columns = ["area_km2", f"power_density_{self.figures.basis.height:g}m"]
        for name in (*columns, "heat_loss", "station_distance_km"):
            if name in part:
                title = heading(name, self.figures.currency, say, percent=True)
                top = sheet.write(title, top, 7, start, width, color=MUTED)[1]
                top = sheet.write(figure(name, part[name]), top - 0.03, 11, start, weight="bold")[1]
        if self.monthly is None or self.monthly.loc[part["name"]].isna().all():
            return
        title = f"{say('Mean wind speed by month')} ({say('m/s')})"
        top = sheet.write(title, top + 0.03, 7, start, width, color=MUTED)[1]
        speeds = self.monthly.loc[part["name"]].dropna()
        left, bottom, across, up = sheet.box(start, top + 0.1, width, 0.7)
        x = left + across * (speeds.index.to_numpy() - 0.5) / 12
        y = bottom + up * speeds.to_numpy() / self.monthly.max(axis=None)
        bars = [[(own, bottom), (own, end)] for own, end in zip(x, y, strict=True)]
        sheet.figure.add_artist(LineCollection(bars, colors=BLUE, linewidths=8))
        small: Any = {"ha": "center", "size": 5.5}
        for (month, speed), own, end in zip(speeds.items(), x, y, strict=True):
            letter(sheet.figure, own, end + 0.003, f"{speed:.1f}", **small)
            letter(sheet.figure, own, bottom - 0.009, str(month), color=MUTED, **small)


def _monthly_means(atlas: xr.Dataset, height: float) -> pd.DataFrame | None:
    """Return the mean speed by area, with a row for each part and a column for each month."""
    if "monthly_wind_speed" not in atlas:
        return None
    land, means = Land(atlas), {}
    for layer in atlas.monthly_wind_speed.sel(height=height).transpose("month", ...):
        speed = land.at(layer)
        sums = (sum_by(land.part, own * land.area, len(land.names)) for own in (speed, speed >= 0))
        means[int(layer.month)] = ratio(*sums)
    return pd.DataFrame(means, land.names)
