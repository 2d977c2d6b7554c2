"""NASA POWER: monthly means of MERRA-2 over a region, or its hourly values at a point."""

from datetime import date, timedelta
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

from shamal.core.errors import ShamalError
from shamal.downloads.orders import Item, Order, Plan, check_count, period
from shamal.readers import files
from shamal.readers.stations import nasa_power

SMALL_REQUEST = (
    "hourly/point?community=RE&format=CSV&parameters=WS10M&latitude=33&longitude=44"
    "&start=20200101&end=20200101&time-standard=UTC"
)
_REGION = ("WS10M", "WS50M", "T2M", "PS")
_POINT = ("WS10M", "WD10M", "WS50M", "WD50M", "T2M", "PS")
_COMMON = {"community": "RE", "format": "CSV"}
_LEAST, _MOST = 2, 10
"""The limits on the side of a regional request, in degrees. It takes only one parameter."""
_MARGIN = 1.0
"""Degrees, so that cells lie on every side of the region and of stations near its border."""
_DELAY = timedelta(days=7)
_BYTES_PER_VALUE = 8
_CELL_AREA = 0.5 * 0.625
_PAUSE = 0.2


def plan(order: Order) -> Plan:
    """List the years of a point, or the parameters and tiles of a region."""
    order.keep_to_one_area("POWER")
    return _hours(order, *order.point) if order.point else _months(order)


def _hours(order: Order, lat: float, lon: float) -> Plan:
    latest = order.today - _DELAY
    years = order.span("POWER's hourly record", 2001, latest.year, usual=10)
    items = []
    for year in years:
        first, last = date(year, 1, 1), min(date(year, 12, 31), latest)
        query = _COMMON | {
            "parameters": ",".join(_POINT),
            "latitude": f"{lat:g}",
            "longitude": f"{lon:g}",
            "start": f"{first:%Y%m%d}",
            "end": f"{last:%Y%m%d}",
            "time-standard": "UTC",
        }
        url = f"{order.address('power')}/hourly/point?{urlencode(query)}"
        hours = 24 * ((last - first).days + 1)
        size, check = hours * len(_POINT) * _BYTES_PER_VALUE, partial(_is_complete, _POINT, hours)
        name = f"POWER_{order.area}_{year}.csv"
        items.append(Item(name, url, size, check, settled=date(year + 1, 4, 1)))
    return Plan(f"NASA POWER's hourly values for {period(years)}", order.folder, items, _PAUSE)


def _months(order: Order) -> Plan:
    years = order.span("POWER's monthly record", 1981, order.today.year - 1, usual=20)
    west, south, east, north = order.bounds
    tiles = list(product(_sides(south, north, 90), _sides(west, east, 180)))
    check_count(len(tiles) * len(_REGION))
    items = []
    for parameter, (number, (lats, lons)) in product(_REGION, enumerate(tiles, 1)):
        query = _COMMON | {
            "parameters": parameter,
            "latitude-min": lats[0],
            "latitude-max": lats[1],
            "longitude-min": lons[0],
            "longitude-max": lons[1],
            "start": years[0],
            "end": years[-1],
        }
        url = f"{order.address('power')}/monthly/regional?{urlencode(query)}"
        name = f"POWER_{order.area}_{years[0]}-{years[-1]}_{parameter}_{number}.csv"
        check = partial(_is_complete, (parameter,), 12 * len(years))
        cells = (lats[1] - lats[0]) * (lons[1] - lons[0]) / _CELL_AREA
        size = cells * 12 * len(years) * _BYTES_PER_VALUE
        items.append(Item(name, url, size, check, settled=date(years[-1] + 1, 7, 1)))
    return Plan(f"NASA POWER's monthly means for {period(years)}", order.folder, items, _PAUSE)


def _sides(low: float, high: float, limit: int) -> list[tuple[int, int]]:
    """Cut a span and its margin into lengths that the service accepts, in whole degrees.

    >>> _sides(38.8, 48.6, 180), _sides(89.9, 90, 90)
    ([(37, 44), (44, 50)], [(88, 90)])
    """
    start = min(max(np.floor(low - _MARGIN), -limit), limit - _LEAST)
    end = max(min(np.ceil(high + _MARGIN), limit), start + _LEAST)
    edges = np.linspace(start, end, int(np.ceil((end - start) / _MOST)) + 1)
    return list(pairwise(np.floor(edges + 0.5).astype(int).tolist()))


def _is_complete(parameters: tuple[str, ...], times: int, path: Path) -> bool:
    """Count the rows of the table, because a reply need not state its length."""
    text = files.read_text(path)
    if not nasa_power.recognise(text[:4000]):
        raise ShamalError(f"{path}: it is not a table from NASA POWER.")
    rows = nasa_power.read_reply(str(path), text).rows
    table = rows.reindex(columns=list(parameters))
    if len(rows) != times * rows.lat.nunique() * rows.lon.nunique() or table.isna().any(axis=None):
        raise ShamalError(f"{path}: it is cut short.")
    return bool((table > -999).any(axis=None))
