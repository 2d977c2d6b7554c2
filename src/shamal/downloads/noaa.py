"""NOAA's hourly station archive, GHCNh: a list of stations, and a file for each station-year."""

import csv
import re
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError, notify, option, some
from shamal.downloads.orders import STATION_RANGE, WORK, Item, Order, Plan, check_count, period
from shamal.downloads.transfer import Outcome, Report, fetch_list
from shamal.readers import files
from shamal.readers.stations import ghcnh
from shamal.readers.tables import values

LIST = "doc/ghcnh-station-list.csv"
_SIZE = 1.5e6
"""Bytes of an average station-year. Hourly reports take 7 MB, and many years have no file."""


class Station(NamedTuple):
    """A row of NOAA's list."""

    name: str
    lat: float
    lon: float


def plan(order: Order, service: str = "noaa") -> Plan:
    """List the station-years in and near the region. `service` may name the mirror."""
    years = order.span("NOAA's archive", 1900, order.today.year, usual=10)
    server = order.address(service)
    listing = fetch_list(
        "NOAA's list", f"{server}/{LIST}", order.folder / Path(LIST).name, _is_list
    )
    stations = sorted(
        code for code, own in _stations(listing).items() if order.is_near(own.lat, own.lon)
    )
    if not stations:
        raise ShamalError(
            f"NOAA lists no station within {STATION_RANGE:g} km. Choose a wider "
            f"{option('region')}, or take a reanalysis with `shamal download era5`."
        )
    check_count(len(stations) * len(years))
    items = [
        Item(
            f"GHCNh_{code}_{year}.psv.gz",
            f"{server}/access/by-year/{year}/psv/GHCNh_{code}_{year}.psv",
            _SIZE,
            _has_wind,
            settled=date(year + 1, 4, 1),
            may_be_absent=True,
        )
        for code in stations
        for year in years
    ]
    origin = "NOAA's stations" if service == "noaa" else "NOAA's stations from the mirror"
    return Plan(f"{origin} for {period(years)}", order.folder, items, pause=0.2)


def report_absent_years(report: Report) -> None:
    """Give a notice of the years for which the server has no file of any station."""
    by_year = defaultdict(set)
    for name, outcome in report.outcomes.items():
        by_year[name.removesuffix(".psv.gz")[-4:]].add(outcome)
    if absent := [year for year, outcomes in by_year.items() if outcomes == {Outcome.ABSENT}]:
        notify(
            f"{report.plan.title}: the server has no file of any station for {some(absent, 12)}. "
            "This does not show that there were no reports: a mirror may lack the earlier years.",
            "download",
            subject="NOAA",
        )


def stations_of(report: Report) -> list[Station]:
    """Return the stations of which some file has arrived."""
    listed = _stations(report.plan.folder / WORK / Path(LIST).name)
    codes = {path.name.removeprefix("GHCNh_").rpartition("_")[0] for path in report.files}
    return [listed[code] for code in sorted(codes)]


def _stations(path: Path) -> dict[str, Station]:
    """Read the name and the position of each identifier. The list may have a header."""
    rows = csv.reader(files.read_text(path).split("\n"), quoting=csv.QUOTE_NONE)
    cells = ([cell.strip('" ') for cell in row[:6]] for row in rows if len(row) >= 6)
    return {
        code: Station(name, values.number(lat), values.number(lon))
        for code, lat, lon, _, _, name in cells
        # The identifier becomes a part of an address and of a file name.
        if re.fullmatch(r"[A-Z]{2}[A-Za-z0-9_-]{9}", code)
    }


def _is_list(path: Path) -> bool:
    if not _stations(path):
        raise ShamalError(f"{path}: it lists no stations.")
    return True


def _has_wind(path: Path) -> bool:
    text = files.read_text(path)
    if not ghcnh.recognise(text[:20_000]):
        raise ShamalError(f"{path}: it is not a GHCNh table.")
    lines = text.rstrip("\n")
    header, last = lines.split("\n", 1)[0], lines.rsplit("\n", 1)[-1]
    if not text.endswith("\n") and last.count("|") < header.count("|"):
        raise ShamalError(f"{path}: it is cut short.")
    records = ghcnh.parse(str(path), text, ReadOptions()) if last != header else []
    return any(np.isfinite(record.values["wind_speed"]).any() for record in records)
