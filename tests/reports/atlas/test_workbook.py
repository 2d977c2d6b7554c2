"""The workbook, as a spreadsheet program reads it."""

import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from fixtures.phrases import english_in

from shamal.atlas.potential.findings import findings_of


@pytest.fixture(scope="module")
def book(folder):
    return openpyxl.load_workbook(folder / "atlas.xlsx")


def texts_of(sheet):
    return [cell for row in sheet.values for cell in row if isinstance(cell, str)]


def test_it_opens_on_the_findings_and_their_limits(book, figures):
    assert book.active.title == book.sheetnames[0] == "Summary"
    text = " ".join(texts_of(book.active))
    assert all(finding in text for finding in findings_of(figures))
    assert "The boundaries are not official." in text


def test_the_charts_draw_the_cells_that_their_titles_name(book, folder):
    with zipfile.ZipFile(folder / "atlas.xlsx") as archive:
        charts = [archive.read(f"xl/charts/chart{n}.xml").decode() for n in (1, 2, 3)]
    drawn = [
        book[sheet.strip("'")][f"{column}1"].value
        for chart in charts
        for sheet, column in re.findall(r"<c:f>(.+?)!\$([A-Z]+)\$2:", chart)[:2]
    ]
    assert drawn == [
        *("Capacity (GW)", "LCOE (USD/kWh)"),
        *("Case", "Capacity under the tariff (GW)"),
        *("Name", "Mean speed at 100 m (m/s)"),
    ]


def test_its_numbers_and_units_are_those_of_the_csv_files(book, folder):
    table = pd.read_csv(folder / "districts.csv")
    columns = {column[0].value: column[1:] for column in book["Districts"].columns}
    for title, name in (
        ("LCOE (USD/kWh)", "cost_per_kwh"),
        ("Net capacity factor (%)", "capacity_factor"),
    ):
        values = [cell.value for cell in columns[title]]
        pd.testing.assert_series_equal(pd.Series(values, dtype=float, name=name), table[name])
    assert columns["Net capacity factor (%)"][0].number_format == "0.0%"
    assert not re.search("/MWh", " ".join(text for sheet in book for text in texts_of(sheet)))


def test_in_arabic_every_sheet_runs_from_the_right(arabic_folder):
    book = openpyxl.load_workbook(arabic_folder / "atlas.xlsx")
    assert all(sheet.sheet_view.rightToLeft for sheet in book)
    # The last column but one cites the source of each station.
    book["المحطات"].delete_cols(book["المحطات"].max_column - 1)
    text = " ".join(own for sheet in book for own in (sheet.title, *texts_of(sheet)))
    assert english_in(text) == []
    assert "25 محطة" in text
    assert not re.search("[\u200e\u200f\u2066-\u2069]", text)
