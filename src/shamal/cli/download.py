"""`shamal download`."""

from argparse import Namespace
from datetime import date
from importlib import import_module
from pathlib import Path

import numpy as np

from shamal.atlas.grid import Points, Region
from shamal.core.config.reading import ReadOptions
from shamal.core.errors import ShamalError
from shamal.downloads.orders import Order
from shamal.downloads.transfer import fetch_all
from shamal.readers.grids.axes import place_name
from shamal.writers.staging import check_writable


def run(arguments: Namespace) -> None:
    order = _order(arguments)
    check_writable(order.folder)
    items = import_module(f"shamal.downloads.{arguments.source}").plan(order)
    outcomes = fetch_all(items, order.folder, f"Downloading {len(items):,} files")
    if outcomes["absent"] == len(items):
        raise ShamalError("No station there has wind reports in those years. Try other --years.")
    absent = f" {outcomes['absent']:,} station years have no wind." * bool(outcomes["absent"])
    print(
        f"{order.folder}: {outcomes['fetched']:,} fetched, {outcomes['kept']:,} there already."
        f"{absent}\nNext: {_next_command(arguments, order)}"
    )


def _order(arguments: Namespace) -> Order:
    rest = {"years": arguments.years, "server": arguments.server, "today": date.today()}
    if arguments.at is None:
        region = Region.load(arguments.region)
        folder = arguments.out or Path(arguments.source)
        return Order(region.bounds(), region.distance, folder=folder, **rest)
    ReadOptions.parse({"at": arguments.at}, "Option")
    lat, lon = arguments.at
    lon -= 360 * (lon > 180)

    def distance(other_lat: float, other_lon: float) -> float:
        ends = Points(np.array([lat, other_lat]), np.array([lon, other_lon]), np.zeros(2))
        return float(np.linalg.norm(np.diff(ends.xyz, axis=0)))

    folder = arguments.out or Path(f"{arguments.source}_{place_name(lat, lon).replace(' ', '')}")
    return Order((lon, lat, lon, lat), distance, folder=folder, **rest)


def _next_command(arguments: Namespace, order: Order) -> str:
    def quoted(path: Path) -> str:
        return f'"{path}"' if " " in str(path) else str(path)

    if order.point:
        return f"shamal site {quoted(order.folder)}"
    flag = "--builtin-stations --stations" if arguments.source == "noaa" else "--reanalysis"
    region = f" --region {quoted(arguments.region)}" if arguments.region else ""
    return f"shamal atlas {flag} {quoted(order.folder)}{region}"
