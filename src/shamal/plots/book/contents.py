"""The sheets of the printed atlas in their order, and its table of contents."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import xarray as xr

from shamal.atlas.metadata import main_height
from shamal.atlas.potential.result import Potential
from shamal.core.translation import Words
from shamal.plots.book import summary, tables, zones
from shamal.plots.book.governorate import GovernorateSheets
from shamal.plots.book.pages import WIDTH, Pages
from shamal.plots.book.supply import supply_pages
from shamal.plots.book.validation import checked_stations, validation_sheet
from shamal.plots.maps.captions import boundary_note
from shamal.plots.maps.hatching import without_cautions
from shamal.plots.maps.layer import GROUND_LAYERS, MapSheet
from shamal.plots.maps.panels import panel_sheet
from shamal.plots.maps.rose_map import rose_sheet, rose_title
from shamal.plots.maps.sheet import MARGIN, Sheet
from shamal.plots.maps.styles import layer_of, shared_levels, title_of, whole_layer
from shamal.plots.style import BLUE, MUTED, shortened

_LINES_IN_A_COLUMN = 42


class Entry(NamedTuple):
    """One page. It has a `name` if it is also a picture, and a `title` if the contents list it."""

    name: str
    title: str
    draw: Callable[[], Sheet]
    """The maps share one figure, so save each sheet before drawing the next."""
    chapter: str = ""
    """The chapter that starts on this page."""


class _Maps:
    """Entries for single layers, which are read only when they are drawn."""

    def __init__(self, atlas: xr.Dataset, say: Words) -> None:
        self.atlas, self.say = atlas, say
        self._wind = MapSheet(atlas, say).furnished()
        self._ground = MapSheet(without_cautions(atlas), say).furnished()
        self.corner = atlas.isel(lat=[0], lon=[0])

    def __call__(self, layer: str, suffix: str = "", **select: Any) -> Entry:
        def draw() -> Sheet:
            field = layer_of(self.atlas, layer, **select)
            sheet = self._ground if layer in GROUND_LAYERS else self._wind
            return sheet.show(field, shared_levels(self.atlas, field))

        return Entry(
            layer + suffix, title_of(layer_of(self.corner, layer, **select), self.say), draw
        )


def _finished(title: str, sheets: list[Sheet], name: str = "") -> Iterator[Entry]:
    for index, sheet in enumerate(sheets):
        yield Entry(name * (not index), title * (not index), partial(lambda own: own, sheet))


def _main_maps(atlas: xr.Dataset, single: _Maps) -> Iterator[Entry]:
    for layer in ("wind_speed", "uncertainty", "power_density"):
        yield single(layer, f"_{main_height(atlas):g}m")
    if "levelised_cost" in atlas:
        yield from map(single, ("farm_capacity_factor", "farm_cost"))
    yield from (single(own) for own in ("available_fraction", "elevation", "rix") if own in atlas)


def _potential(atlas: xr.Dataset, figures: Potential, say: Words) -> Iterator[Entry]:
    if len(figures.zones):
        draw = partial(zones.zone_sheet, atlas, figures, say)
        yield Entry("zones", say("Best zones and next masts"), draw)
        yield from _finished(
            say("Zones and masts in figures"), zones.zone_pages(atlas, figures, say)
        )
    if figures.supply is not None:
        yield from _finished(say("Cost and supply"), supply_pages(atlas, figures, say))


def _table_pages(atlas: xr.Dataset, table: tables.Table, say: Words, name: str) -> Iterator[Entry]:
    pages = Pages(atlas, say, table.title, table.note)
    pages.top += 0.15
    pages.table(table._replace(note=""), heading=False, size=9)
    return _finished(table.title, pages.sheets, name)


def _governorates(atlas: xr.Dataset, figures: Potential, say: Words) -> Iterator[Entry]:
    yield from _table_pages(atlas, tables.potential_table(atlas, figures, say), say, "governorates")
    if len(parts := tables.windiest_parts(figures)):
        sheets = GovernorateSheets(atlas, figures, say)
        for _, part in parts.sort_values("name", key=lambda own: own.map(say.place)).iterrows():
            yield Entry("", say.place(part["name"]), partial(sheets.sheet, part))


def _basis(atlas: xr.Dataset, figures: Potential | None, say: Words) -> Iterator[Entry]:
    if checked_stations(atlas):
        yield Entry("validation", say("Validation"), partial(validation_sheet, atlas, say))
    if figures is not None and figures.gwa is not None:
        yield from _table_pages(atlas, tables.gwa_table(figures, say), say, "")
    title = say("Assumptions, limits and sources")
    yield from _finished(title, summary.assumption_pages(atlas, figures, say))


def _wind_appendix(atlas: xr.Dataset, single: _Maps, say: Words) -> Iterator[Entry]:
    height = main_height(atlas)
    suffix, others = f"_{height:g}m", [own for own in atlas.height.values if own != height]
    for layer in ("wind_speed", "power_density"):
        yield from (single(layer, f"_{own:g}m", height=own) for own in others)
    yield from (single(layer, suffix) for layer in ("power_class", "weibull_shape"))

    def panels(layer: str) -> Sheet:
        return panel_sheet(atlas, whole_layer(atlas.sel(height=height), layer), say)

    for layer in ("seasonal_wind_speed", "monthly_wind_speed"):
        if layer in atlas:
            title = title_of(single.corner[layer].sel(height=height), say)
            yield Entry(layer + suffix, title, partial(panels, layer))
    if "sector_frequency" in atlas:
        yield Entry(
            f"roses{suffix}", rose_title(height, say), partial(rose_sheet, atlas, height, say)
        )


def _turbine_appendix(atlas: xr.Dataset, single: _Maps) -> Iterator[Entry]:
    if "best_turbine" in atlas:
        yield single("best_turbine")
    for layer in ("net_capacity_factor", "net_annual_energy", "levelised_cost", "heat_loss"):
        if layer in atlas:
            # The loss to heat hardly differs between turbines.
            turbines = atlas.turbine.values[: 1 if layer == "heat_loss" else None]
            yield from (single(layer, f"_{own}", turbine=own) for own in turbines)


def contents(atlas: xr.Dataset, figures: Potential | None, say: Words) -> list[Entry]:
    """Return every page of the book, from the summary to the appendix."""
    single = _Maps(atlas, say)
    chapters = {say("Main maps"): _main_maps(atlas, single)}
    if figures is not None:
        chapters[say("Zones and costs")] = _potential(atlas, figures, say)
        parts = say("Governorates") if figures.basis.is_builtin else say("Areas")
        chapters[parts] = _governorates(atlas, figures, say)
    chapters[say("How far to trust this atlas")] = _basis(atlas, figures, say)
    chapters[say("Appendix: more maps of the wind")] = _wind_appendix(atlas, single, say)
    chapters[say("Appendix: maps by turbine")] = _turbine_appendix(atlas, single)
    entries = [
        entry._replace(chapter=chapter * (not index))
        for chapter, own in chapters.items()
        for index, entry in enumerate(own)
    ]
    first = Entry("summary", "", partial(summary.summary_sheet, atlas, figures, say))
    return [first, *_finished("", _listing(atlas, entries, say)), *entries]


def _listing(atlas: xr.Dataset, entries: list[Entry], say: Words) -> list[Sheet]:
    """Draw the contents in two columns. They follow the summary, and the entries follow them."""
    lines: list[tuple[int | None, str]] = []
    for index, entry in enumerate(entries):
        if entry.chapter:
            # A chapter starts a new column if fewer than three of its lines would fit.
            left = -len(lines) % _LINES_IN_A_COLUMN
            lines += [(None, "")] * (left if left < 5 else 1) + [(None, entry.chapter)]
        lines += [(index, entry.title)] * bool(entry.title)
    sheets = [Sheet(say) for _ in lines[:: 2 * _LINES_IN_A_COLUMN]]
    for position, (number, text) in enumerate(lines):
        column, row = divmod(position, _LINES_IN_A_COLUMN)
        sheet, start, depth = (
            sheets[column // 2],
            MARGIN + column % 2 * WIDTH / 2,
            0.9 + 0.215 * row,
        )
        if number is None:
            sheet.line(text, depth, 10, start, weight="bold")
        else:
            sheet.line(str(number + len(sheets) + 2), depth, 8, start, color=BLUE, weight="bold")
            sheet.line(shortened(text, 36 * WIDTH - 26, 8), depth, 8, start + 0.27)
    for sheet in sheets:
        sheet.write(say("Contents"), 0.18, 16, weight="bold")
        sheet.line(boundary_note(atlas, say), sheet.height - 0.15, 6.5, color=MUTED)
    return sheets
