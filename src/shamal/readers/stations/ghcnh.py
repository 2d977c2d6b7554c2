"""NOAA's Global Historical Climatology Network hourly, which took over from ISD in 2025.

Each element has six columns: its value, then its measurement, quality, report and source codes.
Speeds are in m/s and times in UTC.
"""

import re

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

NAME = "NOAA GHCNh"

_ELEMENTS = ("wind_speed", "wind_direction", "temperature", "station_level_pressure")
_PARTS = ("year", "month", "day", "hour", "minute")
_PLACE = {"latitude": 90, "longitude": 180, "elevation": 9000}
_WANTED = [
    *("station", "name", "date", *_PARTS, *_PLACE),
    *(
        element + code
        for element in _ELEMENTS
        for code in ("", "_measurement_code", "_quality_code", "_source_code")
    ),
]
_OTHER_NAMES = {"station_id": "station", "station_name": "name"}

_REJECTED = re.compile(r"[2367a-z]|(?![ACIMPRU])[A-Z]")
"""Suspect or erroneous by the source, or a letter for a failed check. A to U mark valid edits."""
_REJECTED_BY_SOURCE = dict.fromkeys((220, 221, 222, 223, 347, 348), "5") | {345: "1"}
"""Codes that mean "good" in the other sources."""


def _is_header(headers: list[str]) -> bool:
    return {"wind_speed", "wind_speed_quality_code"} <= {header.lower() for header in headers}


def recognise(head: str) -> bool:
    wind = ("wind_speed", "wind_speed_quality_code")
    return has_header(head, "station", *wind) or has_header(head, "station_id", *wind)


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    layout = find_table(name, text, _is_header, unit_rows=False)
    if layout is None:
        raise ShamalError(f"{name}: this GHCNh file holds no whole reports. Download it again.")
    used = _used_columns(layout.headers)
    return _stations(name, layout.some_columns(used).rename(columns=used), options)


def parse_frame(name: str, frame: pd.DataFrame, options: FileOptions) -> list[Record]:
    """Read the Parquet form, which has the same columns as the text."""
    used = _used_columns([str(header) for header in frame.columns])
    rows = frame.iloc[:, list(used)].set_axis(list(used.values()), axis=1)
    rows = rows.astype(str).astype(object).where(rows.notna()).replace("", np.nan)
    return _stations(name, rows.set_axis(range(1, len(rows) + 1)), options)


def _used_columns(headers: list[str]) -> dict[int, str]:
    names = [_OTHER_NAMES.get(header.lower(), header.lower()) for header in headers]
    return {names.index(column): column for column in _WANTED if column in names}


def _stations(name: str, rows: pd.DataFrame, options: FileOptions) -> list[Record]:
    rows = rows.reindex(columns=_WANTED).astype(object)
    rows = rows[~rows.station.astype(str).str.lower().isin(["station", "station_id"])]
    if rows.empty:
        raise ShamalError(f"{name}: this GHCNh file holds no reports. Download it again.")
    # A stray line would otherwise pass for a station of its own.
    stations = rows.station.where(rows.date.notna() | rows.hour.notna()).ffill().bfill()
    groups = rows.groupby(stations.fillna(""), sort=False)
    return [_station(name, str(code), own, options) for code, own in groups]


def _is_rejected(rows: pd.DataFrame, element: str) -> np.ndarray:
    codes = (
        rows[f"{element}_quality_code"].fillna("").astype(str).str.strip().str.removesuffix(".0")
    )
    failed = codes.isin([code for code in codes.unique() if _REJECTED.match(code)])
    sources = pd.Series(values.numbers(rows[f"{element}_source_code"]), rows.index)
    return (failed | (codes == sources.map(_REJECTED_BY_SOURCE))).to_numpy(bool)


def _marked(rows: pd.DataFrame, element: str, letter: str) -> np.ndarray:
    """Measurement codes are a letter, such as C for calm, perhaps with its meaning after it."""
    codes = rows[f"{element}_measurement_code"]
    return values.each_distinct(codes, lambda texts: [text[:1] == letter for text in texts]) > 0


def _times(name: str, rows: pd.DataFrame, options: FileOptions) -> np.ndarray:
    if rows.year.isna().all():
        return parse_stamps(rows.date, None, options.date_order, name).clock
    year, month, day, hour, minute = (values.numbers(rows[part]) for part in _PARTS)
    clock = np.where((hour < 24) & (minute < 60), hour * HOUR + minute * 60, np.nan)
    return days_from_parts(year, month, day) * DAY + clock


def _station(name: str, code: str, rows: pd.DataFrame, options: FileOptions) -> Record:
    def valid(element: str) -> np.ndarray:
        return np.where(_is_rejected(rows, element), np.nan, values.numbers(rows[element]))

    parsed = values.speeds(rows.wind_speed)
    calm = np.isnan(parsed.values) & (
        _marked(rows, "wind_speed", "c") | _marked(rows, "wind_direction", "c")
    )
    speed = np.where(calm, 0.0, parsed.values)
    flags = (
        np.where(calm, 0, parsed.flags) | _is_rejected(rows, "wind_speed") * Flag.SOURCE_REJECTED
    )
    direction = values.without_codes(values.numbers(rows.wind_direction))
    # North is 360 here, so 0 marks a calm or a variable wind.
    direction = np.where((speed > 0) & (direction != 0), direction, np.nan)
    flags |= (np.isfinite(direction) & _is_rejected(rows, "wind_direction")) * Flag.BAD_DIRECTION
    lat, lon, elevation = (values.usual(rows[column], limit) for column, limit in _PLACE.items())
    record = Record(
        name,
        _times(name, rows, options),
        {
            "wind_speed": speed,
            "wind_direction": direction,
            "quality_flag": flags.astype("int16"),
            "air_temperature": values.air_values(valid("temperature"), "temperature", "degC"),
            "air_pressure": values.air_values(valid("station_level_pressure"), "pressure"),
        },
        site=next(iter(rows.name.dropna()), "").strip() or code or None,
        # The last five or four characters are often the WMO number or the ICAO code.
        identifiers=(code, code[-5:], code[-4:] if code[-4:].isalpha() else ""),
        spot_reports=True,
        units_stated=False,
        lat=lat,
        lon=lon,
        elevation=elevation,
    )
    return require_times(record, rows.index)
