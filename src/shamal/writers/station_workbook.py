"""The workbook of Iraqi studies: a sheet for each station, with years down and months across."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from shamal.core.translation import Words

_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_HEADER_ROW = 2
_LAST_ROW = 200


@dataclass(frozen=True)
class MonthlyStation:
    """A station with its mean speeds in m/s, by year down the index and month across."""

    name: str
    speeds: pd.DataFrame
    lat: float = np.nan
    lon: float = np.nan
    elevation: float = np.nan
    height: float = np.nan


def write_station_workbook(
    path: Path, stations: Sequence[MonthlyStation], words: Words, synthetic: bool = False
) -> None:
    """Write the instructions, the list of stations, and a sheet of speeds for each."""
    label = words("Synthetic data: made up for trials. They describe no real place.")
    label = label if synthetic else ""
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        _write_instructions(book, words, label)
        headers = [
            *(words("Station"), words("Latitude"), words("Longitude")),
            *(words("Elevation above sea level (m)"), words("Anemometer height (m)")),
        ]
        sheet = _add_table(
            book, words, words("Stations"), words("List of stations"), label, headers
        )
        sheet.set_column(0, len(headers) - 1, 30)
        for row, own in enumerate(stations, _HEADER_ROW + 1):
            sheet.write_string(row, 0, own.name)
            _write_numbers(sheet, row, [own.lat, own.lon, own.elevation, own.height])
        for station in stations:
            _write_speeds(book, words, station, label)


def _write_instructions(book: xlsxwriter.Workbook, words: Words, label: str) -> None:
    steps = [
        words("Give each station a sheet, and name the sheet after the station."),
        words("Write the year in the first column, and the mean speed of each month beside it."),
        words("Leave a cell empty where the value is missing. Do not write 0 there."),
        words("If the speeds are in knots or km/h, change the unit in the title of the sheet."),
        words("In the sheet Stations, give each station the same name as its own sheet."),
        words("Write coordinates as 33.3 or as 33° 18'. Do not write 33.18 for 33° 18'."),
        words("The anemometer height is above the ground. It is usually 10 m."),
        words("Check the workbook with the first command, and build the atlas with the second:"),
    ]
    sheet = book.add_worksheet(words("Instructions"))
    if words.right_to_left:
        sheet.right_to_left()
    sheet.set_column(0, 0, 100)
    sheet.write_string(0, 0, words("Instructions"), book.add_format({"bold": True}))
    sheet.write_string(1, 0, label)
    commands = ["shamal inspect FILE.xlsx", "shamal atlas --stations FILE.xlsx"]
    sheet.write_column(2, 0, steps + commands)


def _add_table(
    book: xlsxwriter.Workbook, words: Words, name: str, title: str, label: str, headers: list[str]
) -> Worksheet:
    sheet = book.add_worksheet(name)
    if words.right_to_left:
        sheet.right_to_left()
    sheet.write_string(0, 0, title, book.add_format({"bold": True}))
    sheet.write_string(1, 0, label, book.add_format({"font_color": "#B00020"}))
    style = book.add_format({"bold": True, "bg_color": "#DDE7F0", "bottom": 1, "align": "center"})
    sheet.write_row(_HEADER_ROW, 0, headers, style)
    sheet.freeze_panes(_HEADER_ROW + 1, 1)
    return sheet


def _write_speeds(
    book: xlsxwriter.Workbook, words: Words, station: MonthlyStation, label: str
) -> None:
    title = words("Monthly mean wind speed (m/s)")
    sheet = _add_table(
        book, words, station.name, title, label, [words("Year"), *map(words, _MONTHS)]
    )
    sheet.set_column(0, 12, 12)
    rule = {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": 100}
    rule["error_message"] = words("Write a speed, or leave the cell empty.")
    sheet.data_validation(_HEADER_ROW + 1, 1, _LAST_ROW, 12, rule)
    for row, (year, *speeds) in enumerate(station.speeds.itertuples(), _HEADER_ROW + 1):
        sheet.write_number(row, 0, year)
        _write_numbers(sheet, row, speeds)


def _write_numbers(sheet: Worksheet, row: int, numbers: Sequence[float]) -> None:
    for column, number in enumerate(numbers, 1):
        if np.isfinite(number):
            sheet.write_number(row, column, number)
