"""NOAA's hourly station archive, GHCNh: a list of stations, and a file a station and year."""

import csv
import re
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError
from shamal.downloads.orders import Item, Order, check_count
from shamal.downloads.transfer import WORK, fetch_all
from shamal.readers import files
from shamal.readers.stations import ghcnh
from shamal.readers.tables import values

REACH = 50.0
"""km. Stations this near to a region's border, or to a point, share its wind."""
_LIST = f"{WORK}/ghcnh-station-list.csv"


def plan(order: Order) -> list[Item]:
    years = order.span("NOAA's archive", 1900, order.today.year, usual=10)
    server = order.address("noaa")
    listing = Item(
        _LIST, lambda: f"{server}/doc/ghcnh-station-list.csv", _is_list, order.today.replace(day=1)
    )
    fetch_all([listing], order.folder, "Fetching the list of stations")
    stations = _near(_stations(order.folder / _LIST), order)
    check_count(len(stations) * len(years))
    return [
        Item(
            f"GHCNh_{code}_{year}.psv.gz",
            partial(str, f"{server}/access/by-year/{year}/psv/GHCNh_{code}_{year}.psv"),
            _has_wind,
            settled=date(year + 1, 4, 1),
            may_be_absent=True,
        )
        for code in stations
        for year in years
    ]


def _stations(path: Path) -> dict[str, tuple[float, float]]:
    """Latitude and longitude by identifier. The list comes with a header and without."""
    rows = csv.reader(files.read_text(path).split("\n"), quoting=csv.QUOTE_NONE)
    cells = ([cell.strip('" ') for cell in row[:3]] for row in rows if len(row) >= 3)
    return {
        code: (values.number(lat), values.number(lon))
        for code, lat, lon in cells
        # The identifier goes into an address and the name of a file.
        if re.fullmatch(r"[A-Z]{2}[A-Za-z0-9_-]{9}", code)
    }


def _is_list(path: Path) -> bool:
    if not _stations(path):
        raise ShamalError(f"{path}: it lists no stations.")
    return True


def _near(stations: dict[str, tuple[float, float]], order: Order) -> list[str]:
    south, north = order.bounds[1] - 1, order.bounds[3] + 1
    near = [
        code
        for code, (lat, lon) in stations.items()
        if south < lat < north and abs(lon) <= 180 and order.distance(lat, lon) <= REACH
    ]
    if not near:
        raise ShamalError(
            f"NOAA lists no station within {REACH:g} km. Choose a wider --region, or take a "
            "reanalysis with `shamal download power`."
        )
    return sorted(near)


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
