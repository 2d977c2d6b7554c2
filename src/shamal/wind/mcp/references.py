"""The references of a site: each single record, and the site's clock against it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import STANDARD_HEIGHT, is_grid
from shamal.core.errors import ShamalError, option
from shamal.core.provenance import origin_of, with_origin
from shamal.core.types import InMemory
from shamal.readers.memory import normalise_series
from shamal.wind.histogram.counting import with_speed
from shamal.wind.mcp.clock import ClockPeriod, find_clock, on_reference_clock
from shamal.wind.mcp.regression import (
    as_frame,
    pair,
)
from shamal.wind.quality.cleaning import checked
from shamal.wind.site import fact, only_site

References: TypeAlias = InMemory | Sequence[InMemory] | Mapping[str, InMemory]


@dataclass(frozen=True)
class Reference:
    """The series of one reference along time and height, and the site's clock against it."""

    name: str
    series: xr.Dataset
    clock: tuple[ClockPeriod, ...]

    def near(self, height: float) -> xr.Dataset:
        return _nearest_height(self.series, height)

    def align(self, site: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
        """Put a table of the site on the clock of this reference."""
        shifted = site.set_axis(on_reference_clock(site.index, self.clock))
        return shifted[~shifted.index.duplicated()].sort_index()

    def pairs(self, sensor: xr.Dataset) -> pd.DataFrame:
        """Return the concurrent speeds of one height of the site and of this reference."""
        source = as_frame(self.near(fact(sensor, "height", STANDARD_HEIGHT)))
        return pair(self.align(as_frame(sensor).speed), source)


def _nearest_height(series: xr.Dataset, height: float) -> xr.Dataset:
    if "height" not in series.coords:
        return series.isel(height=0)
    distance = np.abs(series.height.values - height)
    has_data = series.wind_speed.notnull().any("time").values
    return series.isel(height=int(np.where(has_data, distance, np.inf).argmin()))


def top_sensor(site: xr.Dataset) -> xr.Dataset:
    """Return the highest anemometer that has at least half as many records as the best."""
    count = site.wind_speed.count("time")
    return _nearest_height(site.isel(height=(count >= count.max() / 2).values), 1e4)


def references_for(
    site: xr.Dataset, given: References, clock_offset: float | None
) -> list[Reference]:
    """Find the site's clock against each single reference."""
    if clock_offset is not None and not abs(clock_offset) <= 48:
        raise ShamalError(f"{option('clock_offset', clock_offset)}: give hours from -48 to 48.")
    top = top_sensor(site)
    speed = as_frame(top).speed
    references = []
    for name, series in reference_places(site, given).items():
        clock: tuple[ClockPeriod, ...] = (ClockPeriod(clock_offset or 0),)
        if clock_offset is None:
            source = _nearest_height(series, fact(top, "height", STANDARD_HEIGHT))
            clock = find_clock(speed, as_frame(source).speed)
        references.append(Reference(name, series, clock))
    return references


def reference_places(site: xr.Dataset, given: References) -> dict[str, xr.Dataset]:
    """Return the checked series of each single reference, by a unique name."""
    places: dict[str, xr.Dataset] = {}
    for name, series in _places(site, given):
        places[f"{name} ({len(places) + 1})" if name in places else name] = series
    if not places:
        raise ShamalError(f"{option('reference')} is empty. Give at least one long record.")
    return places


def _places(site: xr.Dataset, given: References) -> Iterator[tuple[str, xr.Dataset]]:
    named: list[tuple[str | None, InMemory]]
    if isinstance(given, xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series):
        named = [(None, given)]
    elif isinstance(given, Mapping):
        named = [(str(name), data) for name, data in given.items()]
    else:
        named = [(None, data) for data in given]
    for name, data in named:
        series = normalise_series(data)
        if is_grid(series):
            series = _nearest_cell(with_origin(series, origin_of(series)), site)
        series = with_speed(checked(series.compute()))
        parts = [series]
        if series.sizes.get("site", 1) > 1:
            parts = [series.isel(site=index) for index in range(series.sizes["site"])]
            parts = [part.dropna("time", how="all", subset=["wind_speed"]) for part in parts]
        for part in parts:
            if part.sizes["time"]:
                place = only_site(part, "reference")
                own = str(fact(place, "site", place.attrs.get("source", "reference")))
                yield (name if name and len(parts) == 1 else own), place


def _nearest_cell(grid: xr.Dataset, site: xr.Dataset) -> xr.Dataset:
    if grid.lat.size == 1 and grid.lon.size == 1:
        return grid
    lat, lon = fact(site, "lat"), fact(site, "lon")
    if np.isnan([lat, lon]).any():
        raise ShamalError(
            f"{fact(site, 'site', 'The series')} has no coordinates at which to read the "
            f"reference. Give them with {option('sites')}, or select one cell of the grid."
        )
    distance = np.hypot(
        grid.lat - lat, ((grid.lon - lon + 180) % 360 - 180) * np.cos(np.radians(lat))
    )
    if distance.min() > 3:
        raise ShamalError(
            f"The reference grid is far from the site at {lat:g} N, {lon:g} E. Give a nearer one."
        )
    return grid.isel(distance.compute().argmin(...))
