"""EnergyPlus weather files: eight lines of header, then a row an hour in local standard time."""

import re

import numpy as np

from shamal.core.config.reading import FileOptions
from shamal.core.conventions import DAY, HOUR
from shamal.core.errors import ShamalError
from shamal.readers.records import Record, require_times
from shamal.readers.tables import values
from shamal.readers.tables.calendars import days_from_parts
from shamal.readers.tables.sheets import Layout

NAME = "EnergyPlus weather file"

_YEAR, _MONTH, _DAY, _HOUR, _MINUTE = range(5)
_TEMPERATURE, _HUMIDITY, _PRESSURE, _DIRECTION, _SPEED = 6, 8, 9, 20, 21
_FIELDS = 35


def recognise(head: str) -> bool:
    start = head.lstrip()
    has_sections = re.search(r"^(DESIGN CONDITIONS|DATA PERIODS),", start, re.M | re.I)
    return start.startswith("LOCATION,") or bool(start[:9].upper() == "LOCATION," and has_sections)


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    location = text.lstrip().split("\n", 1)[0].rstrip(", ").split(",")
    periods = re.search(r"^DATA PERIODS, *\d+, *(\d+).*", text, re.MULTILINE | re.IGNORECASE)
    lat, lon, zone, elevation = map(values.number, ["", "", "", "", *location][-4:])
    if (
        len(location) < 10
        or not periods
        or not (abs(lat) <= 90 and abs(lon) <= 180 and abs(zone) <= 14)
    ):
        raise ShamalError(
            f"{name}: the EPW header lacks a whole LOCATION or DATA PERIODS line. Download it "
            "again."
        )
    first_line = text.count("\n", 0, periods.end()) + 2
    rows = Layout(name, text, ",", [], [""] * _FIELDS, first_line).rows([])

    def field(index: int) -> np.ndarray:
        return values.numbers(rows[index])

    # A row is stamped with the end of its interval. In hourly files the minute means nothing.
    minutes = field(_MINUTE) if int(periods[1]) > 1 else 60
    local = days_from_parts(field(_YEAR), field(_MONTH), field(_DAY)) * DAY
    local += (np.where(field(_HOUR) <= 24, field(_HOUR), np.nan) - 1) * HOUR + minutes * 60
    speed = values.speeds(rows[_SPEED])
    record = Record(
        name,
        local - zone * HOUR,
        {
            "wind_speed": speed.values,
            "wind_direction": values.without_codes(field(_DIRECTION)),
            "quality_flag": speed.flags,
            "air_temperature": values.air_values(field(_TEMPERATURE), "temperature", "degC"),
            "air_pressure": values.air_values(field(_PRESSURE), "pressure"),
            "relative_humidity": values.without_codes(field(_HUMIDITY)) / 100,
        },
        site=location[1].strip() or None,
        identifiers=(location[-5], location[-5][:5]),
        height=10.0,
        lat=lat,
        lon=lon,
        elevation=elevation,
        utc_offset=zone,
        typical_year=len(np.unique(field(_YEAR))) > 2 and len(rows) <= 8784 * int(periods[1]),
    )
    return [require_times(record, rows.index)]
