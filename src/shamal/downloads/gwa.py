"""The Global Wind Atlas: a raster of the mean wind speed for each country and height."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from shamal.core.errors import ShamalError, option, some
from shamal.downloads.credits import credit_for
from shamal.downloads.orders import Item, Order, Plan
from shamal.downloads.windows import Cut, copy_window

HEIGHTS = (10, 50, 100, 150, 200)
CELL = 0.0025
_USUAL_HEIGHTS = (10, 50, 100, 150)
"""The default heights of an atlas."""
_BYTES_PER_CELL = 3


def raster_path(country: str = "IRQ", height: float = 100) -> str:
    """Return the path of a raster on the server, which redirects to the file."""
    return f"{country}/wind-speed/{height:g}"


def plan(order: Order, heights: Sequence[float] | None = None) -> Plan:
    """List a raster for each height: the whole country, or the window around the region."""
    country = (order.country or "IRQ").upper()
    if not re.fullmatch("[A-Z]{3}", country):
        raise ShamalError(
            f"{option('country', order.country)}: the Global Wind Atlas names a country by three "
            "letters, such as IRQ or KWT."
        )
    if unknown := set(heights or ()) - set(HEIGHTS):
        raise ShamalError(
            f"The Global Wind Atlas has no layer at {some(f'{z:g}' for z in sorted(unknown))} m. "
            f"Choose {option('heights')} from {some(HEIGHTS)}."
        )
    credit = credit_for("Global Wind Atlas").text
    west, south, east, north = order.box(0.25)
    area = order.shape.area if order.is_whole_country else (east - west) * (north - south)
    size = area / CELL**2 * _BYTES_PER_CELL
    whole = Cut((-180, -90, 180, 90), CELL)
    items = []
    for height in sorted(set(heights or _USUAL_HEIGHTS)):
        name = f"{country}_wind-speed_{height:g}m.tif"
        url = f"{order.address('gwa')}/{raster_path(country, height)}"
        if order.is_whole_country:
            items.append(Item(name, url, size, _has_speeds, is_sufficient=whole.is_in))
        else:
            cut = Cut((west, south, east, north), CELL).with_earlier(order.folder / name)
            write = partial(copy_window, url, cut, credit)
            items.append(Item(name, write, size, _has_speeds, is_sufficient=cut.is_in))
    return Plan(f"the Global Wind Atlas of {country}", order.folder, items, pause=0.2)


def _has_speeds(path: Path) -> bool:
    """Decode every block, since a file that is cut short still opens."""
    try:
        with rasterio.open(path) as raster:
            blocks = (raster.read(1, window=window) for _, window in raster.block_windows(1))
            return bool(sum(np.count_nonzero(block > 0) for block in blocks))
    except RasterioError:
        raise ShamalError(f"{path}: it is not a whole GeoTIFF.") from None
