"""NASA POWER's replies, as CSV, ASCII or JSON: hourly, daily, monthly or climatology.

A point is a site. A region is in `grids.nasa_power`.
"""

import json
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shamal.core.config.reading import FileOptions
from shamal.core.conventions import DAY, HOUR, MONTHS, YEAR, Flag
from shamal.core.errors import ShamalError, notify, some
from shamal.core.provenance import Origin
from shamal.readers.grids.axes import place_name
from shamal.readers.records import Record, require_times
from shamal.readers.tables import values
from shamal.readers.tables.calendars import days_from_parts
from shamal.readers.tables.preamble import read_preamble
from shamal.readers.tables.sheets import find_table, has_header
from shamal.readers.tables.times import month_number

NAME = "NASA POWER"

_AIR = {"T2M": "air_temperature", "PS": "air_pressure", "RH2M": "relative_humidity"}
_WIND = {"WS": "wind_speed", "WD": "wind_direction"}
_MONTHS = [month.upper() for month in MONTHS]
_KEYS = ["lat", "lon", "time"]
_MONTH_LENGTH = YEAR / 12
_JSON = re.compile(r'\s*\{.*"parameter": ?\{\s*"\w+": ?\{\s*"(\d{6}|[A-Z]{3}")', re.DOTALL)

Key = tuple[str, float | None]


@dataclass
class Reply:
    """A row for each place and time, with a column for each parameter as POWER names it."""

    name: str
    rows: pd.DataFrame
    period: float
    """Seconds over which each value is a mean."""
    elevation: float
    is_solar_time: bool

    def fields(self) -> dict[Key, np.ndarray]:
        """Return the parameters that Shamal uses, in SI units, by quantity and height."""
        fields: dict[Key, np.ndarray] = {}
        for parameter in self.rows.columns:
            numbers = values.without_codes(self.rows[parameter].to_numpy(float))
            if wind := re.fullmatch(r"(WS|WD)([1-9]\d{0,2})M", parameter):
                fields[_WIND[wind[1]], float(wind[2])] = numbers
            elif parameter == "T2M":
                fields[_AIR[parameter], None] = values.air_values(numbers, "temperature")
            elif parameter in _AIR:
                si = values.air_values(numbers, "pressure") if parameter == "PS" else numbers / 100
                fields[_AIR[parameter], None] = si
        return fields


def recognise(head: str) -> bool:
    return bool(has_header(head, "begin", "header") or _JSON.match(head))


def is_regional(head: str) -> bool:
    regional = r'^\W*Location: *Regional|"FeatureCollection"'
    return recognise(head) and bool(re.search(regional, head, re.IGNORECASE | re.MULTILINE))


def read_reply(name: str, text: str) -> Reply:
    reply = _from_json(name, text) if text.lstrip().startswith("{") else _from_table(name, text)
    if reply.rows.empty:
        raise damaged(name)
    return reply


def damaged(name: str) -> ShamalError:
    return ShamalError(f"{name}: this NASA POWER file is damaged or cut short. Download it again.")


def _is_header(headers: list[str]) -> bool:
    names = {header.upper() for header in headers}
    return {"PARAMETER", "JAN"} <= names or ("YEAR" in names and bool(names & {"DY", "DOY"}))


def _from_table(name: str, text: str) -> Reply:
    layout = find_table(name, text, _is_header, unit_rows=False)
    if layout is None:
        raise damaged(name)
    heading = "\n".join(layout.notes)
    notes = read_preamble(layout.notes)
    names = [header.upper() for header in layout.headers]
    cells = layout.rows([0] if names[0] == "PARAMETER" else [])
    rows = pd.DataFrame({n: values.numbers(cells[i]) for i, n in enumerate(names)}, cells.index)
    rows["lat"], rows["lon"] = rows.get("LAT", notes.lat), rows.get("LON", notes.lon)
    if {"PARAMETER", "JAN"} <= set(names):
        rows["PARAMETER"] = cells[names.index("PARAMETER")].astype(str).str.strip().str.upper()
        rows = rows.reindex(columns=["lat", "lon", "YEAR", "PARAMETER", *_MONTHS])
        long = rows.melt(["lat", "lon", "YEAR", "PARAMETER"], var_name="MO", ignore_index=False)
        long["MO"] = long.MO.map({month: i + 1 for i, month in enumerate(_MONTHS)})
        rows, period = _by_month(name, long, heading), _MONTH_LENGTH
    else:
        year, ones = rows.YEAR.to_numpy(), np.ones(len(rows))
        if "DOY" in rows:
            days = days_from_parts(year, ones, ones) + rows.DOY.where(rows.DOY.between(1, 366)) - 1
        else:
            days = days_from_parts(year, np.asarray(rows.get("MO", np.nan)), rows.DY.to_numpy())
        hours = rows.HR.where(rows.HR.between(0, 23)) if "HR" in rows else 0
        rows["time"], period = days * DAY + hours * HOUR, HOUR if "HR" in rows else DAY
    elevation = re.search(r"region = (-?\d+(?:[.,]\d+)?) ?met", heading, re.IGNORECASE)
    metres = values.number(elevation[1]) if elevation else np.nan
    return Reply(name, rows, period, metres, not re.search(r"\bin UTC\b", heading, re.IGNORECASE))


def _by_month(name: str, long: pd.DataFrame, heading: str) -> pd.DataFrame:
    """Make a column for each parameter. The months of a climatology stand for all its years."""
    if long.YEAR.isna().all():
        span = re.search(r"\(\w+ ((?:19|20)\d\d) - \w+ ((?:19|20)\d\d)\)", heading)
        if not span or span[1] > span[2]:
            raise damaged(name)
        notify(
            f"{name}: a climatology's twelve months stand for every year from {span[1]} to "
            f"{span[2]}, so it shows no change between years. Monthly data do.",
            "climatology",
            subject=name,
            effect=0.02,
        )
        long = pd.concat(long.assign(YEAR=year) for year in range(int(span[1]), int(span[2]) + 1))
    days = days_from_parts(long.YEAR.to_numpy(float), long.MO.to_numpy(float), np.ones(len(long)))
    long = long.assign(time=days * DAY)
    if (lost := long.index[long[_KEYS].isna().any(axis=1)].unique()).size:
        text = f"{name}: left out {len(lost):,} damaged rows: line {some(lost, 4)}."
        notify(text, "rows lost", subject=name)
    wide = long.groupby([*_KEYS, "PARAMETER"]).value.first().unstack()
    return wide.reset_index().rename_axis(columns=None)


def _from_json(name: str, text: str) -> Reply:
    try:
        reply = json.loads(text)
        features = reply.get("features", [reply])
        tables = [
            pd.DataFrame(feature["properties"]["parameter"], dtype=float).assign(
                lon=float(feature["geometry"]["coordinates"][0]),
                lat=float(feature["geometry"]["coordinates"][1]),
            )
            for feature in features
        ]
        rows, header = pd.concat(tables), dict(reply.get("header", {}))
        elevation = float([*features[0]["geometry"]["coordinates"], np.nan][2])
        stamps = rows.index.astype(str)
        year, month, day, hour = (
            values.numbers(pd.Series(stamps.str[start:stop]))
            for start, stop in ((0, 4), (4, 6), (6, 8), (8, 10))
        )
        period = {10: HOUR, 8: DAY}.get(len(stamps[0]), _MONTH_LENGTH)
    except (ValueError, TypeError, LookupError, AttributeError):
        raise damaged(name) from None
    if period == _MONTH_LENGTH:
        rows = rows.assign(YEAR=year, MO=np.fmax(month, [*map(month_number, stamps)]))
        # The year's own mean comes as "ANN", or as a thirteenth month.
        long = rows[rows.MO <= 12].melt(["lat", "lon", "YEAR", "MO"], var_name="PARAMETER")
        rows = _by_month(name, long, str(header.get("range")))
    else:
        time = days_from_parts(year, month, day) * DAY + np.nan_to_num(hour) * HOUR
        rows = rows.assign(time=time).reset_index(drop=True)
    return Reply(name, rows, period, elevation, header.get("time_standard") != "UTC")


def no_wind(names: str) -> ShamalError:
    return ShamalError(
        f"{names}: found no mean wind speed among its parameters. Download WS10M and WS50M."
    )


def parse(name: str, text: str, options: FileOptions) -> list[Record]:
    reply = read_reply(name, text)
    if reply.rows[["lat", "lon"]].drop_duplicates().dropna().shape[0] > 1:
        raise ShamalError(
            f"{name}: this is a region of NASA POWER. Unpack it, and read it separately."
        )
    lat, lon = reply.rows.lat.median(), reply.rows.lon.median()
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise damaged(name)
    fields = reply.fields()
    # POWER's local solar time is that of the nearest multiple of 15 degrees.
    offset = float(round(lon / 15))
    time = reply.rows.time.to_numpy() - offset * HOUR * (reply.is_solar_time and reply.period < DAY)
    air = {quantity: numbers for (quantity, height), numbers in fields.items() if height is None}
    records = []
    for (quantity, height), speed in fields.items():
        if quantity == "wind_speed":
            wind = {
                "wind_speed": speed,
                "wind_direction": fields.get(("wind_direction", height), speed * np.nan),
                "quality_flag": (np.isnan(speed) * Flag.MISSING).astype("int16"),
            }
            record = Record(
                name,
                time,
                air | wind,
                site=place_name(lat, lon),
                height=height,
                height_is_fixed=True,
                origin=Origin.MODELLED,
                lat=lat,
                lon=lon,
                elevation=reply.elevation,
                utc_offset=offset if reply.is_solar_time else np.nan,
                averaging_period=reply.period,
            )
            records.append(require_times(record, reply.rows.index))
    if not records:
        raise no_wind(name)
    return records
