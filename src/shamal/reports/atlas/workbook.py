"""The workbook of an atlas: a summary with charts, then every table."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import xarray as xr
import xlsxwriter
from xlsxwriter.chart import Chart

from shamal.atlas.potential.findings import case_name, findings_of
from shamal.atlas.potential.notes import notes_of
from shamal.atlas.potential.result import Potential
from shamal.core.translation import Words, without_marks
from shamal.plots.book import tables
from shamal.plots.book.summary import main_limits
from shamal.plots.headings import heading, unit_of_column
from shamal.plots.maps import captions
from shamal.plots.style import BLUE, FAINT, MUTED, text_width
from shamal.reports.atlas.geopackage import station_tables
from shamal.writers.workbook import add_sheet

_FORMATS = {
    "share": "0.0%",
    "{currency}/kWh": "0.0000",
    "m/s": "0.00",
    **dict.fromkeys(("km²", "km", "W/m²", "m"), "#,##0"),
    **dict.fromkeys(("GW", "TWh a year", "%"), "#,##0.0"),
}
"""By unit."""
_PLACES = ("name", "governorate", "district", "town", "key_station", "best_land_governorate")
_COLUMNS, _COLUMN_PIXELS, _ROW_PIXELS = 4, 190, 20
"""The text of the summary runs across this many columns of this width."""
_CHART_ROWS = 19


@dataclass(frozen=True)
class _Sheet:
    """A table that was written, whose cells a chart can refer to."""

    name: str
    table: pd.DataFrame

    def cells(self, column: str) -> list[object]:
        index = list(self.table.columns).index(column)
        return [self.name, 1, index, len(self.table), index]


def write_atlas_workbook(atlas: xr.Dataset, figures: Potential, path: Path, say: Words) -> None:
    with xlsxwriter.Workbook(path) as book:
        book.set_properties({"title": without_marks(captions.atlas_title(atlas, say))})
        summary = _Summary(book, say)
        sheets = {
            key: _add_table(book, title, table, figures, say)
            for key, (title, table) in _tables(atlas, figures, say).items()
            if table is not None and len(table.columns)
        }
        summary.paragraph(captions.atlas_title(atlas, say), 18, bold=True)
        basis = f"{captions.basis_of(atlas, say)} {captions.edition_of(atlas, say)}"
        summary.paragraph(basis, font_color=MUTED)
        summary.listing(say("Findings"), findings_of(figures, say))
        summary.listing(say("Limits"), main_limits(atlas, figures, say))
        for measure in ("cost_per_kwh", "capacity_factor") if figures.tiers is not None else ():
            summary.table(tables.tier_table(figures, measure, say, ("capacity_gw", "energy_twh")))
        for number, chart in enumerate(_charts(book, sheets, figures, say)):
            # The rows beside the charts differ in height, so the charts are placed in pixels.
            offset = {"x_offset": 15, "y_offset": 5 + number * _CHART_ROWS * _ROW_PIXELS}
            summary.sheet.insert_chart(0, _COLUMNS, chart, offset | {"object_position": 3})


def _tables(
    atlas: xr.Dataset, figures: Potential, say: Words
) -> dict[str, tuple[str, pd.DataFrame | None]]:
    """Return the title and the table of each sheet after the summary."""
    national = figures.national.rename(lambda name: heading(str(name), figures.currency, say))
    national.iloc[0] = say.place(national.iloc[0])
    notes = [captions.basis_of(atlas, say), *notes_of(figures, say)]
    notes += captions.cost_assumptions(atlas, say) if figures.supply is not None else []
    notes += [*captions.limits_of(atlas, say), captions.sources_of(atlas, say)]
    notes += [captions.period_note(atlas, say), captions.licence_of(atlas, say)]
    cases, tiers = figures.sensitivity, figures.tiers
    if cases is not None:
        names = [case_name(*own, say) for own in zip(cases.case, cases.station, strict=True)]
        cases = cases.assign(case=names).drop(columns="station")
    if tiers is not None:
        tiers = tiers.assign(measure=[heading(own, figures.currency, say) for own in tiers.measure])
    zones = pd.DataFrame(figures.zones.drop(columns="geometry"))
    zones["best_of"] = zones.best_of.map(
        {"region": say("region"), "governorate": say("governorate")}
    )
    stations = station_tables(atlas)[0]
    if len(stations):
        stations["in_band"] = stations.in_band.map({"yes": say("yes"), "no": say("no")})
    listed = pd.DataFrame({say("Figure"): national.index, say("Value"): national.to_numpy()})
    return {
        "national": (say("National"), listed),
        "notes": (say("Notes"), pd.DataFrame({say("Note"): list(dict.fromkeys(notes))})),
        "governorates": (say("Governorates"), figures.governorates),
        "districts": (say("Districts"), figures.districts),
        "heights": (say("Wind by height"), figures.heights),
        "tiers": (say("Tiers"), tiers),
        "supply": (say("Cost and supply"), figures.supply),
        "sensitivity": (say("Sensitivity"), cases),
        "zones": (say("Zones"), zones),
        "masts": (say("Masts"), figures.masts),
        "stations": (say("Stations"), stations),
        "gwa": (say("Global Wind Atlas"), figures.gwa),
    }


def _add_table(
    book: xlsxwriter.Workbook, title: str, table: pd.DataFrame, figures: Potential, say: Words
) -> _Sheet:
    if say.language == "ar":
        table = table.drop(columns="name_ar", errors="ignore")
    cells = table.assign(**{name: table[name].map(say.place) for name in _PLACES if name in table})
    cells = cells.map(lambda cell: without_marks(cell) if isinstance(cell, str) else cell)
    headings = {
        name: without_marks(heading(name, figures.currency, say, percent=True)) for name in table
    }
    formats = {
        text: _FORMATS[unit]
        for name, text in headings.items()
        if (unit := unit_of_column(name)) in _FORMATS
    }
    # The text is translated already, and a user's names must not be taken for phrases.
    words = replace(say, phrases={})
    sheet = add_sheet(book, title, cells.rename(columns=headings), words, number_formats=formats)
    sheet.set_footer("&C" + without_marks(say("The boundaries are not official.")))
    if len(table.columns) > 2:
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    return _Sheet(sheet.name, table)


class _Summary:
    """The first sheet, written from the top down."""

    def __init__(self, book: xlsxwriter.Workbook, say: Words) -> None:
        self.book, self.sheet, self.row = book, book.add_worksheet(say("Summary")), 0
        self._direction = {"reading_order": 2 if say.right_to_left else 1}
        if say.right_to_left:
            self.sheet.right_to_left()
        self.sheet.hide_gridlines(2)
        self.sheet.set_column_pixels(0, _COLUMNS - 1, _COLUMN_PIXELS)
        self.sheet.set_landscape()
        self.sheet.set_paper(9)
        self.sheet.fit_to_pages(1, 1)

    def paragraph(self, text: str, size: float = 11, **style: object) -> None:
        look = {"text_wrap": True, "valign": "top", "font_size": size} | self._direction | style
        cell_format = self.book.add_format(look)
        self.sheet.merge_range(self.row, 0, self.row, _COLUMNS - 1, "", cell_format)
        self.sheet.write_string(self.row, 0, without_marks(text), cell_format)
        # Excel does not fit the height of merged cells to their text.
        lines = 1 + int(1.05 * text_width(text, size) / (0.75 * _COLUMNS * _COLUMN_PIXELS))
        self.sheet.set_row(self.row, 1.35 * size * lines + 4)
        self.row += 1

    def heading(self, text: str) -> None:
        self.row += 1
        self.paragraph(text, 13, bold=True, font_color=BLUE)

    def listing(self, title: str, sentences: list[str]) -> None:
        self.heading(title)
        for number, text in enumerate(sentences, start=1):
            self.paragraph(f"{number}. {text}")

    def table(self, table: tables.Table) -> None:
        """Write a rounded table as text. The other sheets have its numbers."""
        self.heading(table.title)
        line = {"bottom": 1, "bottom_color": FAINT, "align": "center", "reading_order": 0}
        formats = [self.book.add_format(line | {"bold": bold}) for bold in (True, False)]
        for index, row in enumerate([table.headings, *table.rows]):
            for column, text in enumerate(row):
                self.sheet.write_string(self.row, column, without_marks(text), formats[index > 0])
            self.row += 1


def _charts(
    book: xlsxwriter.Workbook, sheets: dict[str, _Sheet], figures: Potential, say: Words
) -> list[Chart]:
    """Make native charts, which follow the cells of the other sheets."""

    def named(column: str) -> str:
        return without_marks(heading(column, figures.currency, say, percent=True))

    def finished(chart: Chart, title: str) -> Chart:
        chart.set_title({"name": without_marks(title), "name_font": {"size": 11}})
        chart.set_size({"width": 560, "height": _CHART_ROWS * _ROW_PIXELS - 10})
        return chart

    def bars(sheet: _Sheet, labels: str, values: str) -> Chart:
        chart = book.add_chart({"type": "bar"})
        series = {"categories": sheet.cells(labels), "values": sheet.cells(values)}
        chart.add_series(series | {"fill": {"color": BLUE}, "gap": 40})
        chart.set_y_axis({"reverse": True, "interval_unit": 1, "num_font": {"size": 8}})
        chart.set_x_axis({"min": 0, "major_gridlines": grid})
        chart.set_legend({"none": True})
        return finished(chart, named(values))

    grid, charts = {"visible": True, "line": {"color": FAINT}}, []
    if figures.supply is not None and len(figures.supply):
        curve, supply = book.add_chart({"type": "scatter", "subtype": "straight"}), sheets["supply"]
        cases: dict[str, tuple[str, dict[str, object]]] = {
            "": (say("Middle case"), {"width": 2.5}),
            "_low": (say("Low case (P90)"), {"width": 1.25, "dash_type": "round_dot"}),
            "_high": (say("High case"), {"width": 1}),
        }
        for ending, (name, line) in cases.items():
            points = {"categories": supply.cells(f"capacity_gw{ending}")}
            points["values"] = supply.cells("cost_per_kwh")
            curve.add_series(points | {"name": name, "line": line | {"color": BLUE}})
        curve.set_x_axis({"name": named("capacity_gw"), "min": 0, "num_format": "#,##0"})
        curve.set_y_axis({"name": named("cost_per_kwh"), "min": 0, "major_gridlines": grid})
        curve.set_legend({"position": "bottom"})
        charts.append(finished(curve, say("Cost and supply")))
        charts.append(bars(sheets["sensitivity"], "case", "under_tariff_gw"))
    speed = f"wind_speed_{figures.basis.height:g}m"
    return [*charts, bars(sheets["governorates"], "name", speed)]
