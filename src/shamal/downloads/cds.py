"""ERA5 from the Copernicus Climate Data Store, which needs an account.

A region comes as a file for each month, and a point as one file.
"""

import os
from calendar import monthrange
from datetime import date, timedelta
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from shamal.core.errors import ShamalError
from shamal.downloads.connection import Connection, DownloadError
from shamal.downloads.orders import Item, Order, Plan, period
from shamal.readers import read
from shamal.readers.grids.opening import require_extra

if TYPE_CHECKING:
    import cdsapi

DATASET = "reanalysis-era5-single-levels"
CELL = 0.25
"""Degrees. The service would interpolate an area that is not on the model's own cells."""
DELAY, FINAL = timedelta(days=6), timedelta(days=100)
"""Preliminary data come five days late, and the final data two to three months late."""
_VARIABLES = [
    *(f"{height}m_{part}_component_of_wind" for height in (10, 100) for part in "uv"),
    "2m_temperature",
    "surface_pressure",
]
_BYTES_PER_VALUE = 2
_TRIES, _LONGEST_SLEEP = 5, 60

Request = dict[str, object]


def has_account() -> bool:
    """Tell whether the Copernicus client would find a key. The key itself is not read."""
    key_file = Path(os.environ.get("CDSAPI_RC", "~/.cdsapirc")).expanduser()
    return bool(os.environ.get("CDSAPI_KEY")) or key_file.is_file()


def era5_years(order: Order) -> range:
    """Return the years of ERA5 that an order asks for."""
    return order.span("ERA5", 1940, (order.today - DELAY).year, usual=10)


def plan(order: Order) -> Plan:
    """List the months of a region, or the one file of a point."""
    require_extra("cdsapi", "era5", "ERA5 from the Climate Data Store")
    order.keep_to_one_area("ERA5")
    latest, years = order.today - DELAY, era5_years(order)
    connect = cache(partial(_client, order.servers.cds))
    west, south, east, north = order.box(CELL)
    cells = 1 if order.point else ((east - west) / CELL + 1) * ((north - south) / CELL + 1)

    def item(name: str, first: date, last: date, dataset: str, request: Request) -> Item:
        request = {"variable": _VARIABLES, "data_format": "netcdf"} | request
        # A broken transfer is resumed from the same result, without a new wait in the queue.
        address = cache(lambda: _prepare(connect(), dataset, request))
        hours = 24 * ((last - first).days + (last < latest))

        def download(connection: Connection, path: Path) -> None:
            connection.save(address(), path)

        return Item(
            f"ERA5_{order.area}_{name}.nc",
            download,
            hours * cells * len(_VARIABLES) * _BYTES_PER_VALUE,
            partial(_is_complete, hours),
            settled=last + FINAL,
        )

    items = []
    if order.point:
        first, last = date(years[0], 1, 1), min(date(years[-1], 12, 31), latest)
        lat, lon = (round(degrees / CELL) * CELL for degrees in order.point)
        place: Request = {"location": {"latitude": lat, "longitude": lon}}
        place["date"] = [f"{first}/{last}"]
        items.append(item(f"{years[0]}-{years[-1]}", first, last, f"{DATASET}-timeseries", place))
    else:
        for first in (date(year, month, 1) for year in years for month in range(1, 13)):
            if first < latest:
                last = min(first.replace(day=monthrange(first.year, first.month)[1]), latest)
                month = _month(last) | {"area": [north, west, south, east]}
                items.append(item(f"{first:%Y-%m}", first, last, DATASET, month))
    return Plan(f"ERA5 for {period(years)} from Copernicus", order.folder, items, pause=0.2)


def _month(last: date) -> Request:
    """Ask for one month, which stays under the service's limit on the size of a request."""
    return {
        "product_type": ["reanalysis"],
        "year": [f"{last:%Y}"],
        "month": [f"{last:%m}"],
        "day": [f"{day:02}" for day in range(1, last.day + 1)],
        "time": [f"{hour:02}:00" for hour in range(24)],
        "download_format": "unarchived",
    }


def _client(server: str | None) -> "cdsapi.Client":
    import cdsapi

    try:
        return cdsapi.Client(server, quiet=True, retry_max=_TRIES, sleep_max=_LONGEST_SLEEP)
    except Exception:  # The client raises no narrower type.
        raise DownloadError(
            "this route needs a free Copernicus account, and its key was not found. Put your url "
            "and key in ~/.cdsapirc, as docs/download.md shows, or use `shamal download era5 "
            "--route open-meteo`"
        ) from None


def _prepare(client: "cdsapi.Client", dataset: str, request: Request) -> str:
    """Wait in the service's queue, and return the address of the result."""
    try:
        return str(client.retrieve(dataset, request).location)
    except Exception as error:  # The client and its own libraries raise many types.
        cause = " ".join(str(error).split())[:400].rstrip(".")
        raise DownloadError(
            f"Copernicus did not deliver ERA5: {cause}. Check your key, and that you have accepted "
            f"the licence on the page of {dataset}"
        ) from None


def _is_complete(hours: int, path: Path) -> bool:
    series = read(path)
    if series.sizes.get("time", 0) < hours or list(series.height.values) != [10, 100]:
        raise ShamalError(f"{path}: it lacks some hours or heights.")
    return True
