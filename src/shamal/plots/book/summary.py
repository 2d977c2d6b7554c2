"""The first page, with the findings and their limits, and the pages of assumptions."""

import xarray as xr

from shamal.atlas.metadata import region_of
from shamal.atlas.potential.findings import findings_of
from shamal.atlas.potential.notes import gap_note, notes_of
from shamal.atlas.potential.result import Potential
from shamal.core.translation import Words
from shamal.plots.book import tables
from shamal.plots.book.pages import WIDTH, Pages, draw_listing, draw_table, listing_height
from shamal.plots.book.zones import draw_zones
from shamal.plots.maps import basemap, captions
from shamal.plots.maps.hatching import Hatching
from shamal.plots.maps.layer import paint
from shamal.plots.maps.sheet import MARGIN, Sheet
from shamal.plots.maps.styles import layer_of, levels_of, title_of
from shamal.plots.style import MUTED, text_width

_PICTURE = 3.55
"""Inches: the height of the map with its title and key, and about its width."""


def main_limits(atlas: xr.Dataset, figures: Potential | None, say: Words) -> list[str]:
    """Return the limits that a reader of the summary alone must know."""
    limits = captions.limits_of(atlas, say, brief=True)
    if figures is None:
        return limits
    scope = say(
        "The figures ignore the power grid, demand and land rights. Villages, oil fields and "
        "protected areas are excluded only if the inputs show them."
    )
    if figures.supply is not None:
        scope += " " + say("Prices are assumptions, and the ranges do not cover them.")
    return list(filter(None, [limits[0], scope, gap_note(figures, say), *limits[1:]]))


def summary_sheet(atlas: xr.Dataset, figures: Potential | None, say: Words) -> Sheet:
    sheet, title = Sheet(say), captions.atlas_title(atlas, say)
    size = min(24, max(11, 24 * 71 * WIDTH / text_width(title, 24, "bold")))
    top = sheet.write(title, 0.05, size, weight="bold")[1]
    top = sheet.write(captions.basis_of(atlas, say), top, 9, color=MUTED)[1]
    sheet.line(captions.edition_of(atlas, say), sheet.height + 0.2, 7.5, color=MUTED)
    findings = findings_of(figures, say) if figures else []
    limits, size = main_limits(atlas, figures, say), 10.0
    room = sheet.height - top - _PICTURE - 1.0
    while size > 6 and listing_height(findings, size) + listing_height(limits, size - 1) > room:
        size -= 0.25
    if findings:
        top = sheet.write(say("Findings"), top + 0.1, 12, weight="bold")[1]
        top = draw_listing(sheet, findings, top + 0.03, size)
    _draw_map(sheet, atlas, figures, top + 0.08)
    if figures is not None and figures.tiers is not None:
        below, start = top + 0.08, MARGIN + _PICTURE + 0.5
        for measure in ("cost_per_kwh", "capacity_factor"):
            table = tables.tier_table(figures, measure, say)
            below = sheet.write(table.title, below, 9.5, start, weight="bold")[1]
            below = draw_table(sheet, table, below + 0.02, start, WIDTH + MARGIN - start)[0] + 0.1
    top = sheet.write(say("Limits"), top + _PICTURE + 0.15, 12, weight="bold")[1]
    draw_listing(sheet, limits, top + 0.03, size - 1)
    return sheet


def _draw_map(sheet: Sheet, atlas: xr.Dataset, figures: Potential | None, top: float) -> None:
    say, region, speed = sheet.say, region_of(atlas), layer_of(atlas, "wind_speed")
    sheet.write(title_of(speed, say), top, 9.5, weight="bold")
    ax = sheet.map_axes(region, MARGIN, top + 0.2, _PICTURE + 0.2, _PICTURE - 0.65)
    border, levels = basemap.draw_ground(ax, region, neighbours=False), levels_of(speed)
    border.set_linewidth(0.7)
    paint(ax, speed, border, levels)
    entries = Hatching(atlas, say).draw(ax, border)
    basemap.draw_lines(ax, region, labels=False, thickness=0.6, rivers=False)
    labels = basemap.Labels(ax)
    if figures is not None:
        best = figures.zones[figures.zones.best_of == "region"]
        entries = draw_zones(labels, best, figures.masts[:0], say, 6.5) + entries
    if entries:
        ax.legend(handles=entries, loc="lower left", fontsize=6, borderpad=0, borderaxespad=0)
    ax.set_axis_off()
    sheet.key(speed, levels, areas=False, top=top + _PICTURE - 0.98, width=_PICTURE + 0.2)


def assumption_pages(atlas: xr.Dataset, figures: Potential | None, say: Words) -> list[Sheet]:
    pages = Pages(atlas, say, say("Assumptions, limits and sources"))
    sections = {say("The wind"): captions.limits_of(atlas, say)}
    if figures is not None:
        notes = [note for note in notes_of(figures, say) if note not in sections[say("The wind")]]
        sections[say("The potential")] = notes
    if "turbine" in atlas.dims:
        sections[say("Turbines and costs")] = captions.cost_assumptions(atlas, say)
    sections[say("Sources")] = [
        captions.sources_of(atlas, say),
        f"{captions.period_note(atlas, say)} {captions.licence_of(atlas, say)}",
    ]
    for heading, paragraphs in sections.items():
        pages.heading(heading)
        for paragraph in paragraphs:
            pages.paragraph(paragraph, 8.5)
    return pages.sheets
