"""Airport reports: the Iowa Environmental Mesonet's tables, NOAA's METAR tables, and raw METAR."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from shamal.core.config.reading import FileOptions
from shamal.core.conventions import DAY, HOUR
from shamal.core.errors import ShamalError, notify
from shamal.core.units import known_unit
from shamal.readers.records import Record, file_stem, require_times
from shamal.readers.tables import values
from shamal.readers.tables.calendars import days_from_parts
from shamal.readers.tables.preamble import Preamble
from shamal.readers.tables.table import parse_service_table

NAME = "METAR"

_TABLE = re.compile(r"^((?=.*\bvalid\b).*\b(sknt|sped)\b|\W*raw_text\W+station_id)", re.I | re.M)
_REPORT = re.compile(
    # Archives put the date before the report, on its line or the line above.
    r"^(?:\w{4},)?(?:(?P<year>\d{4})[-/,]?(?P<month>\d\d)[-/,]?(?P<day>\d\d)[ ,T]?\d\d[:,]?\d\d"
    r"(?::\d\d)?Z?[ ,\t\n]+)?(?:(?:METAR|SPECI) +)?(?:COR +)?(?P<site>[A-Z][A-Z\d]{3}) +"
    r"(?P<date>\d\d)(?P<hour>\d\d)(?P<minute>\d\d)Z +(?!\d{4}/\d{4})(?P<rest>.*)",
    re.MULTILINE,
)


def recognise(head: str) -> bool:
    if _TABLE.search(head):
        return True
    return len(_REPORT.findall(head)) > head.count("\n") / 5


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    if _TABLE.search(text[:20_000]):
        records = _table(name, text, options)
    else:
        records = _raw(name, text.replace("\xa0", " "))
    for record in records:
        # North is 360 in these reports, so 0 marks a calm or a variable wind.
        direction = record.values["wind_direction"]
        record.values["wind_direction"] = np.where(direction == 0, np.nan, direction)
        record.spot_reports = True
    return records


def _table(name: str, text: str, options: FileOptions) -> list[Record]:
    """Read a table. The Mesonet writes times in the zone that was asked for, often unnamed."""
    stated = re.search(r"^#DEBUG: Time Zone +-> +([\w/+-]+)", text[:2000], re.MULTILINE)
    copied = re.search(r"-(\d\d) (\d\d):(\d\d)\b.*\b\w{4} (\d{6})Z", text[:20_000])
    is_utc = copied and "".join(copied.groups()[:3]) == copied[4]
    preamble = Preamble(zone="UTC", zone_is_fixed=True) if is_utc else Preamble()
    if stated:
        preamble = Preamble(zone=stated[1], zone_is_fixed=True)
    twice = {"sped": ""} if re.search(r"\bsknt\b", text[:20_000], re.IGNORECASE) else {}
    return parse_service_table(name, text, options, "airport reports", twice, preamble)


def _raw(name: str, text: str) -> list[Record]:
    matches = list(_REPORT.finditer(text))
    reports = pd.DataFrame([match.groupdict() for match in matches], dtype=object)
    ends = [match.start() for match in re.finditer("\n", text)]
    lines = 1 + np.searchsorted(ends, [match.start("site") for match in matches])
    parts = ("year", "month", "day", "date", "hour", "minute")
    year, month, day, date, hour, minute = (reports[p].astype(float).to_numpy() for p in parts)
    if np.isnan(year).all():
        year, month = _months_from_name(name, date)
    else:
        # A report sent just before midnight may be filed in the next month.
        year, month = _shift(year, month, -1 * (date - day > 20))
    time = days_from_parts(year, month, date) * DAY + hour * HOUR + minute * 60
    groups = reports.rest.str.split("RMK|TEMPO|BECMG").str[0]
    wind = groups.str.extract(f"({values.WIND_GROUP.pattern})", flags=re.IGNORECASE)[0]
    speed = values.speeds(wind.astype(object))
    air = groups.str.extract(r" (M?\d\d)/(?:M?\d\d|//)?(?: |=|$)")[0].fillna("")
    record = Record(
        name,
        np.where((hour < 24) & (minute < 60), time, np.nan),
        {
            "wind_speed": speed.in_si(known_unit("knots", "speed")),
            "wind_direction": values.directions(wind.astype(object)).values,
            "quality_flag": speed.flags,
            "air_temperature": values.air_values(
                values.numbers(air.str.replace("M", "-")), "temperature", "degC"
            ),
        },
        source_units="knots",
    )
    if (unread := len(re.findall(r"^[^a-z\n]*?\b(METAR|SPECI)\b", text, re.M)) - len(reports)) > 0:
        text = f"{name}: left out {unread:,} reports without a readable station and time."
        notify(text, "rows lost", subject=name, effect=unread / (unread + len(reports)))
    sites = reports.groupby("site", sort=False).indices
    return [
        require_times(replace(record.take(rows), site=site), lines[rows])
        for site, rows in sites.items()
    ]


def _shift(
    year: np.ndarray, month: np.ndarray, months: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    years, within = np.divmod(month - 1 + months, 12)
    return year + years, within + 1


def _months_from_name(name: str, date: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Date reports that give only their day. The file's name gives the first month."""
    start = re.search(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])", file_stem(name))
    if not start:
        raise ShamalError(
            f"{name}: a METAR gives only the day of the month. Put the year and month of the first "
            "report in the file's name, as in ORBI_2022-10.txt."
        )
    steps = np.diff(date, prepend=date[0])
    months = np.cumsum((steps < -20) * 1 - (steps > 20))
    return _shift(np.array(float(start[1])), np.array(float(start[2])), months)
