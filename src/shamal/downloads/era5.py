"""ERA5 through the Copernicus client: a file a month for a region, or one file for a point."""

from calendar import monthrange
from datetime import date, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from shamal.core.errors import ShamalError
from shamal.downloads.orders import Item, Order
from shamal.readers import read
from shamal.readers.grids.opening import require_extra

_DATASET = "reanalysis-era5-single-levels"
_VARIABLES = [
    *(f"{height}m_{part}_component_of_wind" for height in (10, 100) for part in "uv"),
    "2m_temperature",
    "surface_pressure",
]
_CELL, _MARGIN = 0.25, 0.5
"""Degrees. An area off the model's own cells would be interpolated."""
_DELAY, _FINAL = timedelta(days=6), timedelta(days=100)
"""Preliminary data come five days late, and the final ones two to three months late."""
_TRIES, _LONGEST_SLEEP = 5, 60


def plan(order: Order) -> list[Item]:
    require_extra("cdsapi", "era5", "`shamal download era5`")
    order.keep_to_one_area("ERA5")
    latest = order.today - _DELAY
    years = order.span("ERA5", 1940, latest.year, usual=10)
    connect = cache(partial(_client, order.server))

    def item(period: str, first: date, last: date, dataset: str, request: dict[str, Any]) -> Item:
        request = {"variable": _VARIABLES, "data_format": "netcdf"} | request
        return Item(
            f"ERA5_{order.area}_{period}.nc",
            lambda: _prepare(connect(), dataset, request),
            partial(_is_whole, 24 * ((last - first).days + (last < latest))),
            settled=last + _FINAL,
        )

    if order.point:
        first, last = date(years[0], 1, 1), min(date(years[-1], 12, 31), latest)
        lat, lon = (round(degrees / _CELL) * _CELL for degrees in order.point)
        request = {"location": {"latitude": lat, "longitude": lon}, "date": [f"{first}/{last}"]}
        return [item(f"{years[0]}-{years[-1]}", first, last, f"{_DATASET}-timeseries", request)]
    months = [date(year, month, 1) for year in years for month in range(1, 13)]
    ends = [
        min(first.replace(day=monthrange(first.year, first.month)[1]), latest) for first in months
    ]
    return [
        item(f"{first:%Y-%m}", first, last, _DATASET, _month(order, last))
        for first, last in zip(months, ends, strict=True)
        if first < latest
    ]


def _month(order: Order, last: date) -> dict[str, Any]:
    """A month at a time stays under the service's limit on the size of a request."""
    west, south = np.floor((np.array(order.bounds[:2]) - _MARGIN) / _CELL) * _CELL
    east, north = np.ceil((np.array(order.bounds[2:]) + _MARGIN) / _CELL) * _CELL
    return {
        "product_type": ["reanalysis"],
        "year": [f"{last:%Y}"],
        "month": [f"{last:%m}"],
        "day": [f"{day:02}" for day in range(1, last.day + 1)],
        "time": [f"{hour:02}:00" for hour in range(24)],
        "area": np.clip([north, west, south, east], [-90, -180] * 2, [90, 180] * 2).tolist(),
        "download_format": "unarchived",
    }


def _client(server: str | None) -> Any:
    import cdsapi

    try:
        return cdsapi.Client(server, quiet=True, retry_max=_TRIES, sleep_max=_LONGEST_SLEEP)
    except Exception:  # The client raises nothing narrower.
        raise ShamalError(
            "ERA5 needs a free Copernicus account, and its key was not found. Put your url and "
            "key in ~/.cdsapirc, as docs/download.md shows, or use `shamal download power`."
        ) from None


def _prepare(client: Any, dataset: str, request: dict[str, Any]) -> str:
    """Wait in the service's queue, and give the address of the result."""
    try:
        return str(client.retrieve(dataset, request).location)
    except Exception as error:  # Whatever the client or its own libraries raise.
        cause = " ".join(str(error).split())[:400].rstrip(".")
        raise ShamalError(
            f"Copernicus did not deliver ERA5: {cause}. Check your key, and that you have accepted "
            f"the licence on the page of {dataset}. What has arrived is kept for the next run."
        ) from None


def _is_whole(hours: int, path: Path) -> bool:
    series = read(path)
    if series.sizes.get("time", 0) < hours or list(series.height.values) != [10, 100]:
        raise ShamalError(f"{path}: it lacks some hours or heights.")
    return True
