"""What the user asked for, and the list of files that this needs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import shapely

from shamal.core.config.downloads import Servers
from shamal.core.errors import ShamalError, option
from shamal.downloads.catalog import address_of
from shamal.downloads.connection import Connection
from shamal.readers.gis.rasters import Bounds
from shamal.readers.grids.axes import place_name

MOST_FILES = 20_000
"""Forty years of every station in and around Iraq are less than half of this."""
STATION_RANGE = 50.0
"""km. Stations this near to a region's border, or to a point, are downloaded with it."""
MARGIN = 0.5
"""Degrees of grids and terrain around a region. They cover the stations and the upwind land."""
WORK = ".shamal-download"
"""The hidden folder for unfinished files and for lists. The readers pass over it."""


@dataclass(frozen=True)
class Order:
    """A region or a point, the years, the addresses of the services, and the target folder.

    `distance` gives the kilometres from a latitude and a longitude to the region or the point.
    `country` replaces Iraq for a service that is organised by country.
    """

    shape: shapely.Geometry
    distance: Callable[[float, float], float]
    folder: Path
    servers: Servers
    years: tuple[int, int] | None = None
    country: str | None = None
    is_whole_country: bool = False
    today: date = field(default_factory=date.today)

    @property
    def bounds(self) -> Bounds:
        return self.shape.bounds

    @property
    def point(self) -> tuple[float, float] | None:
        """The latitude and longitude, if the order is for a point."""
        west, south, east, north = self.bounds
        return (south, west) if (west, south) == (east, north) else None

    @property
    def area(self) -> str:
        """The corners of the region, or the point, as a part of a file name."""
        west, south, east, north = self.bounds
        corners = dict.fromkeys([place_name(south, west), place_name(north, east)])
        return "-".join(corners).replace(" ", "")

    def box(self, step: float) -> Bounds:
        """Return the bounds with the margin, widened to multiples of `step` degrees."""
        if self.bounds[2] > 180:
            raise ShamalError(
                f"The region reaches {self.bounds[2]:g} degrees east. Give a {option('region')} "
                "with longitudes from -180 to 180."
            )
        low = np.floor((np.array(self.bounds[:2]) - MARGIN) / step) * step
        high = np.ceil((np.array(self.bounds[2:]) + MARGIN) / step) * step
        west, south, east, north = np.clip([*low, *high], [-180, -90] * 2, [180, 90] * 2).tolist()
        return west, south, east, north

    def is_near(self, lat: float, lon: float) -> bool:
        """Tell whether a station is within `STATION_RANGE` of the region."""
        in_band = self.bounds[1] - 1 < lat < self.bounds[3] + 1 and abs(lon) <= 180
        return in_band and self.distance(lat, lon) <= STATION_RANGE

    def span(self, service: str, first: int, last: int, usual: int) -> range:
        """Return the years that were asked for, or else the `usual` number of recent years."""
        # Archives need some months to complete a year.
        recent = self.today.year - (1 if self.today.month > 6 else 2)
        start, end = self.years or (recent - usual + 1, recent)
        if not first <= start <= end <= last:
            raise ShamalError(
                f"The years {start}-{end} cannot be fetched: {service} runs from {first} to "
                f"{last}. Give {option('years')} within those, the earlier first."
            )
        return range(start, end + 1)

    def address(self, service: str) -> str:
        return address_of(service, self.servers)

    def keep_to_one_area(self, prefix: str) -> None:
        """Refuse a folder with files for another area, since they would not make one series."""
        for path in sorted(self.folder.glob(f"{prefix}_*")):
            if not path.name.startswith(f"{prefix}_{self.area}_"):
                raise ShamalError(
                    f"{self.folder} holds {path.name}, which is for another area. "
                    f"Choose another {option('out')}."
                )


@dataclass(frozen=True)
class Item:
    """One file of a download.

    Attributes
    ----------
    name : str
        The path within the folder. A file that ends in .gz is compressed after it has arrived.
    source : str or callable
        The address of the file, or a function that writes the file to the path that it is given.
    size : float
        An estimate of the bytes to transfer.
    validate : callable, optional
        Tells whether a file holds data, and raises `ShamalError` if the file is damaged.
    settled : date
        The day from which the service's copy no longer changes. An earlier copy is renewed.
    may_be_absent : bool
        Whether the service normally lacks some files of this kind.
    is_sufficient : callable, optional
        Tells whether the copy from an earlier run is enough for this order.
    """

    name: str
    source: str | Callable[[Connection, Path], None]
    size: float
    validate: Callable[[Path], bool] | None = None
    settled: date = date.min
    may_be_absent: bool = False
    is_sufficient: Callable[[Path], bool] | None = None


@dataclass(frozen=True)
class Plan:
    """The files that one service is asked for.

    Attributes
    ----------
    title : str
        The data, as messages name them.
    folder : Path
        The folder that receives the files.
    items : list of Item
        The files.
    pause : float
        Seconds before each request, to stay within the rate that the service allows.
    finish : callable, optional
        Turns the files that have arrived into the files that the user gets.
    """

    title: str
    folder: Path
    items: list[Item]
    pause: float = 0.0
    finish: Callable[[list[Path]], list[Path]] | None = None


def check_count(count: int) -> None:
    """Refuse an order for more files than any atlas needs."""
    if count > MOST_FILES:
        raise ShamalError(
            f"That comes to {count:,} files, over the limit of {MOST_FILES:,}. "
            f"Ask for fewer {option('years')} or a smaller {option('region')}."
        )


def period(years: range) -> str:
    """Write a range of years for a message or a file name.

    >>> period(range(2015, 2025)), period(range(2020, 2021))
    ('2015-2024', '2020')
    """
    return "-".join(map(str, dict.fromkeys([years[0], years[-1]])))
