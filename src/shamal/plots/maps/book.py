"""The sheets of an atlas in their order, and the pages that come before them in print."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import xarray as xr

from shamal.atlas.metadata import main_height, region_of
from shamal.atlas.potential.totals import Potential
from shamal.core.translation import Words
from shamal.plots.maps import basemap
from shamal.plots.maps.captions import atlas_title, basis_of, edition_of, limits_of, sources_of
from shamal.plots.maps.layer import MapSheet, paint
from shamal.plots.maps.panels import panel_sheet
from shamal.plots.maps.potential_table import potential_table, table_sheet
from shamal.plots.maps.rose_map import rose_sheet, rose_title
from shamal.plots.maps.sheet import MARGIN, Sheet
from shamal.plots.maps.styles import layer_of, shared_levels, title_of, whole_layer
from shamal.plots.maps.validation import checked_stations, validation_sheet
from shamal.plots.style import BLUE, MUTED


class Entry(NamedTuple):
    name: str
    title: str
    draw: Callable[[], Sheet]
    """Most entries share one figure, so save each sheet before drawing the next."""


def contents(atlas: xr.Dataset, figures: Potential | None, say: Words) -> list[Entry]:
    """A sheet for all that the atlas has."""
    shared, height = MapSheet(atlas, say).furnished(), main_height(atlas)

    def single(layer: str, suffix: str = "", **select: Any) -> Entry:
        field = layer_of(atlas, layer, **select).copy()
        levels = shared_levels(atlas, field)
        return Entry(layer + suffix, title_of(field, say), partial(shared.show, field, levels))

    entries = [
        single(layer, f"_{own:g}m", height=own)
        for layer in ("wind_speed", "power_density")
        for own in atlas.height.values
    ]
    suffix = f"_{height:g}m"
    entries += [single(layer, suffix) for layer in ("power_class", "weibull_shape")]
    for layer in ("seasonal_wind_speed", "monthly_wind_speed"):
        if layer in atlas:
            fields = whole_layer(atlas.sel(height=height), layer)
            draw = partial(panel_sheet, atlas, fields, say)
            entries.append(Entry(layer + suffix, title_of(fields, say), draw))
    if "sector_frequency" in atlas:
        roses = partial(rose_sheet, atlas, height, say)
        entries.append(Entry(f"roses{suffix}", rose_title(height, say), roses))
    for layer in ("net_capacity_factor", "net_annual_energy", "levelised_cost"):
        if layer in atlas:
            entries += [single(layer, f"_{own}", turbine=own) for own in atlas.turbine.values]
    entries += [single(layer) for layer in ("best_turbine", "available_fraction") if layer in atlas]
    if figures is not None:
        table = potential_table(atlas, figures, say)
        entries.append(Entry("governorates", table.title, partial(table_sheet, atlas, table, say)))
    entries.append(single("uncertainty", suffix))
    if checked_stations(atlas):
        entries.append(
            Entry("validation", say("Validation"), partial(validation_sheet, atlas, say))
        )
    return entries


def cover(atlas: xr.Dataset, say: Words) -> Sheet:
    sheet, region, speed = Sheet(say), region_of(atlas), layer_of(atlas, "wind_speed")
    _, top = sheet.write(atlas_title(atlas, say), 0.6, 32, weight="bold")
    _, top = sheet.write(basis_of(atlas, say), top + 0.05, 11, color=MUTED)
    frame = sheet.box(MARGIN, top + 0.3, sheet.width - 2 * MARGIN, 9.3 - top)
    ax = sheet.figure.add_axes(frame, projection=basemap.projection_for(region))
    paint(ax, speed, basemap.draw_ground(ax, region, neighbours=False))
    parts = basemap.projected(ax, region.parts.geometry.values)
    basemap.outline(ax, parts, edgecolor="white", linewidth=0.5, zorder=4)
    ax.set_axis_off()
    sheet.write(f"{title_of(speed, say)}. {edition_of(atlas, say)}", 10, 9, color=MUTED)
    return sheet


def front_matter(atlas: xr.Dataset, titles: list[str], say: Words) -> list[Sheet]:
    """The cover, then the limits and sources, and the list of the sheets that follow."""
    sheets = [cover(atlas, say), sheet := Sheet(say)]
    _, top = sheet.write(say("Before you use this atlas"), 0.18, 16, weight="bold")
    for paragraph in (basis_of(atlas, say), *limits_of(atlas, say)):
        _, top = sheet.write(paragraph, top + 0.07, 9.5)
    _, top = sheet.write(sources_of(atlas, say), top + 0.1, 8, color=MUTED)
    _, top = sheet.write(say("Contents"), top + 0.3, 16, weight="bold")
    tops = []
    for title in titles:
        if top > sheet.height - 0.5:
            sheets.append(sheet := Sheet(say))
            top = 0.2
        tops.append((sheet, top + 0.03))
        _, top = sheet.write(title, top + 0.03, 9.5, MARGIN + 0.4)
    for number, (sheet, top) in enumerate(tops, start=len(sheets) + 1):
        sheet.write(str(number), top, 9.5, color=BLUE, weight="bold")
    return sheets
