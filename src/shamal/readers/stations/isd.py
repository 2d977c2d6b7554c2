"""NOAA's Integrated Surface Database: the fixed-width files, the CSV files, and ISD-Lite."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from shamal.core.config.reading import FileOptions
from shamal.core.conventions import DAY, HOUR, Flag
from shamal.core.errors import ShamalError
from shamal.readers.records import Record, require_times
from shamal.readers.tables import values
from shamal.readers.tables.calendars import days_from_parts
from shamal.readers.tables.sheets import find_table, has_header
from shamal.readers.tables.times import parse_stamps

NAME = "NOAA ISD"

_FIXED = re.compile(
    r"^\d{4}(?P<STATION>\w{6}\d{5})(?P<DATE>\d{12}).(?P<LATITUDE>[-+]\d{5})(?P<LONGITUDE>[-+]\d{6})"
    r"(?P<REPORT_TYPE>.{5})(?P<ELEVATION>[-+]\d{4}).{9}(?P<WND>\d{3}\w\w\d{4}\w).{17}"
    r"(?P<TMP>[-+]\d{4}\w).{12}(?:ADD(?:(?!REM).)*?MA1(?P<MA1>\d{5}\w\d{5}\w))?"
)
_LITE = re.compile(r"^(\d{4}) (\d\d) (\d\d) (\d\d)" + r"([ \d-]{5}\d)" * 5)
_REJECTED = list("2367")
"""Quality codes: suspect or erroneous, from any source or from NOAA's own."""
_SUMMARIES = ("SOD", "SOM")


def _is_header(headers: list[str]) -> bool:
    return {"DATE", "WND"} <= {header.upper() for header in headers}


def recognise(head: str) -> bool:
    first = head.lstrip("\n").split("\n", 1)[0]
    return bool(
        _FIXED.match(first) or _LITE.match(first) or has_header(head, "station", "date", "wnd")
    )


def _lines(text: str, pattern: re.Pattern[str]) -> pd.DataFrame:
    """Return the pattern's groups by line number. They are empty where a line does not match."""
    lines = pd.Series(text.split("\n"), dtype=object)
    lines.index += 1
    return lines[lines.str.strip() != ""].str.extract(pattern)


def _number(cells: pd.Series, missing: float = np.nan) -> np.ndarray:
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    return np.where(numbers == missing, np.nan, numbers)


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    first = text.lstrip("\n")[:200]
    if _LITE.match(first):
        return [_lite(name, _lines(text, _LITE))]
    if _FIXED.match(first):
        rows = _lines(text, _FIXED)
        rows[["LATITUDE", "LONGITUDE"]] = rows[["LATITUDE", "LONGITUDE"]].astype(float) / 1000
    else:
        layout = find_table(name, text, _is_header, unit_rows=False)
        if layout is None or (rows := layout.rows()).empty:
            raise ShamalError(f"{name}: this ISD file holds no reports. Download it again.")
        rows = rows.set_axis([header.upper() for header in layout.headers], axis=1)
        rows = rows.loc[:, ~rows.columns.duplicated()]
    wanted = "STATION NAME DATE LATITUDE LONGITUDE ELEVATION REPORT_TYPE WND TMP MA1"
    rows = rows.reindex(columns=wanted.split()).astype(object)
    rows = rows[~rows.REPORT_TYPE.astype(str).str.strip().isin(_SUMMARIES)]
    if rows.empty:
        raise ShamalError(f"{name}: it holds only summaries of days. Download the hourly file.")
    stations = rows.STATION.ffill().bfill().fillna("")
    return [_station(name, own, options) for _, own in rows.groupby(stations, sort=False)]


def _fields(cells: pd.Series, pattern: str) -> pd.DataFrame:
    return cells.fillna("").astype(str).str.replace(",", "").str.extract(f"^{pattern}$")


def _station(name: str, rows: pd.DataFrame, options: FileOptions) -> Record:
    wind = _fields(rows.WND, r"(\d{3})(\w)(\w)(\d{4})(\w)")
    speed, direction = _number(wind[3], 9999) / 10, _number(wind[0], 999)
    speed = np.where((wind[2] == "C") & np.isnan(speed), 0, speed)
    flags = (
        np.isnan(speed) * Flag.MISSING | wind[4].isin(_REJECTED).to_numpy() * Flag.SOURCE_REJECTED
    )
    flags |= wind[1].isin(_REJECTED).to_numpy() * Flag.BAD_DIRECTION
    flags = np.where(wind[3].isna() & rows.WND.notna(), Flag.UNREADABLE, flags)
    air, pressure = _fields(rows.TMP, r"([-+]\d{4})(\w)"), _fields(rows.MA1, r"\d{5}\w(\d{5})(\w)")
    celsius = _number(air[0].mask(air[1].isin(_REJECTED)), 9999) / 10
    hectopascals = _number(pressure[0].mask(pressure[1].isin(_REJECTED)), 99999) / 10
    record = Record(
        name,
        parse_stamps(rows.DATE, None, options.date_order, name).clock,
        {
            "wind_speed": speed,
            "wind_direction": np.where(speed > 0, direction, np.nan),
            "quality_flag": flags.astype("int16"),
            "air_temperature": values.air_values(celsius, "temperature", "degC"),
            "air_pressure": values.air_values(hectopascals, "pressure", "hPa"),
        },
    )
    code, title = (next(iter(rows[column].dropna()), "") for column in ("STATION", "NAME"))
    return replace(
        require_times(record, rows.index),
        spot_reports=True,
        units_stated=False,
        site=title or code or None,
        identifiers=(code, code[:6], code[:5]),
        lat=values.usual(rows.LATITUDE, 90),
        lon=values.usual(rows.LONGITUDE, 180),
        elevation=values.usual(rows.ELEVATION, 9000),
    )


def _lite(name: str, rows: pd.DataFrame) -> Record:
    year, month, day, hour, tenths, _, _, direction, speed = (_number(rows[i], -9999) for i in rows)
    wind = {
        "wind_speed": speed / 10,
        # North is 360 here, so 0 marks a calm or a variable wind.
        "wind_direction": np.where(direction == 0, np.nan, direction),
        "quality_flag": (np.isnan(speed) * Flag.MISSING).astype("int16"),
        "air_temperature": values.air_values(tenths / 10, "temperature", "degC"),
    }
    time = days_from_parts(year, month, day) * DAY + np.where(hour < 24, hour, np.nan) * HOUR
    record = Record(name, time, wind, spot_reports=True, units_stated=False)
    return require_times(record, rows.index)
