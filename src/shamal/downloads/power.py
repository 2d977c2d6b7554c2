"""NASA POWER: MERRA-2's monthly means over a region, or its hours at a point."""

from datetime import date, timedelta
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

from shamal.core.errors import ShamalError
from shamal.downloads.orders import Item, Order, check_count
from shamal.readers import files
from shamal.readers.stations import nasa_power

_REGION = ("WS10M", "WS50M", "T2M", "PS")
_POINT = ("WS10M", "WD10M", "WS50M", "WD50M", "T2M", "PS")
_COMMON = {"community": "RE", "format": "CSV"}
_LEAST, _MOST = 2, 10
"""Degrees along a side of a request for a region, which takes one parameter."""
_MARGIN = 1.0
"""Degrees, so that cells lie on every side of the region and of stations near its border."""
_DELAY = timedelta(days=7)


def plan(order: Order) -> list[Item]:
    order.keep_to_one_area("POWER")
    return _hours(order, *order.point) if order.point else _months(order)


def _hours(order: Order, lat: float, lon: float) -> list[Item]:
    latest = order.today - _DELAY
    items = []
    for year in order.span("POWER's hourly record", 2001, latest.year, usual=10):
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
        check = partial(_is_whole, _POINT, 24 * ((last - first).days + 1))
        name = f"POWER_{order.area}_{year}.csv"
        items.append(Item(name, partial(str, url), check, settled=date(year + 1, 4, 1)))
    return items


def _months(order: Order) -> list[Item]:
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
        check = partial(_is_whole, (parameter,), 12 * len(years))
        items.append(Item(name, partial(str, url), check, settled=date(years[-1] + 1, 7, 1)))
    return items


def _sides(low: float, high: float, limit: int) -> list[tuple[int, int]]:
    """A span with its margin, in whole degrees, cut into lengths that the service takes.

    >>> _sides(38.8, 48.6, 180), _sides(89.9, 90, 90)
    ([(37, 44), (44, 50)], [(88, 90)])
    """
    start = min(max(np.floor(low - _MARGIN), -limit), limit - _LEAST)
    end = max(min(np.ceil(high + _MARGIN), limit), start + _LEAST)
    edges = np.linspace(start, end, int(np.ceil((end - start) / _MOST)) + 1)
    return list(pairwise(np.floor(edges + 0.5).astype(int).tolist()))


def _is_whole(parameters: tuple[str, ...], times: int, path: Path) -> bool:
    """A reply need not state its length, so the table must show that it is all there."""
    text = files.read_text(path)
    if not nasa_power.recognise(text[:4000]):
        raise ShamalError(f"{path}: it is not a table from NASA POWER.")
    rows = nasa_power.read_reply(str(path), text).rows
    table = rows.reindex(columns=list(parameters))
    if len(rows) != times * rows.lat.nunique() * rows.lon.nunique() or table.isna().any(axis=None):
        raise ShamalError(f"{path}: it is cut short.")
    return bool((table > -999).any(axis=None))
