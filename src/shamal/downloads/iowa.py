"""Airport reports (METAR) from the Iowa Environmental Mesonet: a file for each airport and year."""

import json
import re
from datetime import date
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np

from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError, option
from shamal.downloads.orders import STATION_RANGE, Item, Order, Plan, check_count, period
from shamal.downloads.transfer import fetch_list
from shamal.readers import files
from shamal.readers.stations import airports

_COLUMNS = ("tmpf", "drct", "sknt", "gust", "metar")
"""The text of the report shows the reader that the times are in UTC."""
_SIZE = 1.5e6
"""Bytes of a year of hourly or half-hourly reports."""
_PAUSE = 1.1
"""Seconds. The service allows one request a second."""


class _Airport(NamedTuple):
    code: str
    lat: float
    lon: float
    years: range


def list_path(country: str = "IQ") -> str:
    """Return the path of a country's list of airports on the server."""
    return f"geojson/network/{country}__ASOS.geojson"


def plan(order: Order) -> Plan:
    """List the airport-years of one country that are in or near the region."""
    country = (order.country or "IQ").upper()
    if not re.fullmatch("[A-Z]{2}", country):
        raise ShamalError(
            f"{option('country', order.country)}: Iowa's archive names a country by two letters, "
            "such as IQ or KW."
        )
    years = order.span("Iowa's archive", 1928, order.today.year, usual=10)
    server, path = order.address("iowa"), list_path(country)
    listing = fetch_list(
        "Iowa's list", f"{server}/{path}", order.folder / Path(path).name, _is_list
    )
    wanted = [
        (airport.code, year)
        for airport in _airports(listing)
        if order.is_near(airport.lat, airport.lon)
        for year in years
        if year in airport.years
    ]
    if not wanted:
        raise ShamalError(
            f"Iowa's archive lists no airport of {country} within {STATION_RANGE:g} km that "
            f"reported in {period(years)}. Choose other {option('years')}, a wider "
            f"{option('region')} or another {option('country')}."
        )
    check_count(len(wanted))
    items = [
        Item(
            f"ASOS_{code}_{year}.csv.gz",
            f"{server}/cgi-bin/request/asos.py?{_query(code, year)}",
            _SIZE,
            _has_wind,
            settled=date(year + 1, 2, 1),
            may_be_absent=True,
        )
        for code, year in wanted
    ]
    return Plan(f"Iowa's airport reports for {period(years)}", order.folder, items, _PAUSE)


def _query(code: str, year: int) -> str:
    query = {
        "station": code,
        "data": _COLUMNS,
        "sts": f"{year}-01-01T00:00:00Z",
        "ets": f"{year + 1}-01-01T00:00:00Z",
        "tz": "Etc/UTC",
        "format": "onlycomma",
        "latlon": "yes",
        "elev": "yes",
        "missing": "M",
        "report_type": (3, 4),  # Routine and special reports.
    }
    return urlencode(query, doseq=True)


def _airports(path: Path) -> list[_Airport]:
    try:
        listed = []
        for feature in json.loads(files.read_text(path))["features"]:
            facts, (lon, lat) = feature["properties"], feature["geometry"]["coordinates"][:2]
            first = int((facts.get("archive_begin") or "0")[:4])
            last = int((facts.get("archive_end") or "9999")[:4])
            listed.append(_Airport(facts["sid"], float(lat), float(lon), range(first, last + 1)))
        # The identifier becomes a part of a file name.
        return [airport for airport in listed if re.fullmatch(r"[A-Z0-9_]{3,4}", airport.code)]
    except (ValueError, LookupError, TypeError, AttributeError):
        raise ShamalError(f"{path}: it is not a list of airports. Delete it.") from None


def _is_list(path: Path) -> bool:
    _airports(path)
    return True


def _has_wind(path: Path) -> bool:
    text = files.read_text(path)
    if not text.startswith("station,valid,"):
        raise ShamalError(f"{path}: it is not a table of airport reports.")
    if not text.endswith("\n"):
        raise ShamalError(f"{path}: it is cut short.")
    header, *rows = (line.split(",") for line in text.split("\n") if line)
    column = header.index("sknt") if "sknt" in header else len(header)
    if all(row[column:][:1] in ([], ["M"]) for row in rows):
        return False
    records = airports.parse(str(path), text, ReadOptions())
    return any(np.isfinite(record.values["wind_speed"]).any() for record in records)
