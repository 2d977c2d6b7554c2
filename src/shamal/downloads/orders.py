"""What was asked for, and the files that it comes to."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from shamal.core.errors import ShamalError
from shamal.core.resources import CATALOGS
from shamal.readers.gis.rasters import Bounds
from shamal.readers.grids.axes import place_name

MOST_FILES = 20_000
"""Forty years of every station in and around Iraq are under half of this."""


@dataclass(frozen=True)
class Order:
    """A region or a point, some years, and where the files come from and go."""

    bounds: Bounds
    distance: Callable[[float, float], float]
    """Kilometres from a latitude and a longitude to the region or the point."""
    years: tuple[int, int] | None
    server: str | None
    folder: Path
    today: date

    @property
    def point(self) -> tuple[float, float] | None:
        west, south, east, north = self.bounds
        return (south, west) if (west, south) == (east, north) else None

    @property
    def area(self) -> str:
        """For the names of files."""
        west, south, east, north = self.bounds
        corners = dict.fromkeys([place_name(south, west), place_name(north, east)])
        return "-".join(corners).replace(" ", "")

    def span(self, service: str, first: int, last: int, usual: int) -> range:
        """The years asked for, or else the `usual` number of recent whole ones."""
        # Archives take some months to close a year.
        recent = self.today.year - (1 if self.today.month > 6 else 2)
        start, end = self.years or (recent - usual + 1, recent)
        if not first <= start <= end <= last:
            raise ShamalError(
                f"--years {start}-{end}: {service} runs from {first} to {last}. "
                "Give years within those, the earlier first."
            )
        return range(start, end + 1)

    def address(self, download: str) -> str:
        return (self.server or sources().set_index("service").server[download]).rstrip("/")

    def keep_to_one_area(self, prefix: str) -> None:
        """Files for different areas would not make one series."""
        for path in sorted(self.folder.glob(f"{prefix}_*")):
            if not path.name.startswith(f"{prefix}_{self.area}_"):
                raise ShamalError(
                    f"{self.folder} holds {path.name}, which is for another area. "
                    "Choose another --out."
                )


@dataclass(frozen=True)
class Item:
    """One file."""

    name: str
    """In the folder. One that ends in .gz is compressed once it has arrived."""
    url: Callable[[], str]
    """Asked only if the file is needed, since a service may have to prepare it first."""
    is_useful: Callable[[Path], bool]
    """Whether a reply holds wind. It raises ShamalError for one that is damaged."""
    settled: date
    """From when the service's copy stops growing. A copy fetched before then is renewed."""
    may_be_absent: bool = False


def check_count(count: int) -> None:
    if count > MOST_FILES:
        raise ShamalError(
            f"That comes to {count:,} files, over the limit of {MOST_FILES:,}. "
            "Ask for fewer --years or a smaller --region."
        )


def sources() -> pd.DataFrame:
    """The shipped catalog of sources."""
    return pd.read_csv(CATALOGS / "sources.csv", comment="#", dtype=str, keep_default_na=False)
