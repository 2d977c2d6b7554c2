"""Stations for the atlas: series and catalogs alike become summaries, grouped by place."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from shamal.atlas.grid import Points, Region
from shamal.atlas.ground import Ground
from shamal.atlas.moments import sector_statistics
from shamal.atlas.position_checks import check_positions
from shamal.atlas.shelter import EXPOSURES
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import AIR_TEMPERATURES, DAY, is_grid
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import source_of
from shamal.core.resources import CATALOGS
from shamal.core.types import InMemory, PathLike
from shamal.kernels.pattern_factor import weibull_with
from shamal.readers import read
from shamal.readers.files import expand
from shamal.readers.grids.opening import grid_format
from shamal.readers.memory import normalise_series
from shamal.readers.plan import plans_of
from shamal.readers.records import assemble, by_site
from shamal.readers.stations.catalog import Summary, is_catalog, read_catalog
from shamal.readers.stations.formats import read_records
from shamal.readers.stations.sites import without_site_table
from shamal.readers.tables.columns import fold
from shamal.wind.histogram.counting import balance_months, histogram, totals, with_speed
from shamal.wind.mcp import as_frame
from shamal.wind.quality.cleaning import checked, sensor_name, sensors
from shamal.wind.quality.coverage import hour_warning, season_warning, thin_months, years_of

BUILTIN = "builtin"
STATION_CATALOG = CATALOGS / "stations.csv"
MOST_RECORDS = 1500
FARTHEST = 600.0
"""A station more than this number of km from the region is in another climate, or misplaced."""
SHORTEST = 7 / 365.25
"""The shortest record in years. Less than a week of reports is weather, and not climate."""

WIND_VARIABLES = ("wind_speed", "eastward_wind", "sector_counts")

Item = TypeVar("Item")


@dataclass(frozen=True)
class Stations:
    """The station records of an atlas, with the place and the mast of each."""

    summaries: list[Summary]
    points: Points
    place: np.ndarray
    mast: np.ndarray

    @classmethod
    def of(cls, summaries: list[Summary], ground: Ground) -> "Stations":
        # The series have done their work, and would only be sent to every worker of a cluster.
        summaries = [replace(summary, series=None) for summary in summaries]
        points = ground.with_relief(points_of(summaries))
        return cls(summaries, points, places_of(summaries), masts_of(summaries))

    def __len__(self) -> int:
        return len(self.summaries)

    def __getitem__(self, kept: np.ndarray) -> "Stations":
        summaries = [self.summaries[row] for row in np.flatnonzero(kept)]
        return Stations(summaries, self.points[kept], self.place[kept], self.mast[kept])

    @property
    def shelter(self) -> np.ndarray:
        """The expected loss of each record to shelter, as a multiple of the typical loss."""
        return np.array([EXPOSURES[summary.exposure] for summary in self.summaries])


def as_list(inputs: Item | Iterable[Item] | None) -> list[Item]:
    """Return one input, several or none as a list."""
    if inputs is None:
        return []
    is_one = isinstance(inputs, str | os.PathLike | InMemory) or not isinstance(inputs, Iterable)
    return [inputs] if is_one else list(inputs)  # type: ignore[arg-type, list-item]


def collect(
    inputs: list[InMemory | PathLike], region: Region, options: ReadOptions, sectors: int
) -> list[Summary]:
    """Summarise the stations of "builtin", catalogs, station files and series."""
    summaries: list[Summary] = []
    paths: list[Path] = []
    for item in inputs:
        if isinstance(item, pd.DataFrame | pd.Series):
            summaries += summarise_series(read(item, **options.model_dump()), sectors)
        elif isinstance(item, xr.Dataset | xr.DataArray):
            summaries += summarise_series(item, sectors)
        else:
            paths += [STATION_CATALOG] if item == BUILTIN else expand(item)
    paths = without_site_table(list(dict.fromkeys(paths)), options.sites)
    for catalog in filter(is_catalog, list(paths)):
        if catalog == STATION_CATALOG:
            summaries += _builtin_near(region)
        else:
            summaries += check_positions(read_catalog(catalog, options.encoding))
        paths.remove(catalog)
    for path in filter(grid_format, list(paths)):
        summaries += summarise_series(read(path, **options.model_dump()), sectors)
        paths.remove(path)
    # A site at a time: together they would share one axis of all their times and heights.
    for records in by_site(read_records(paths, options), options.height).values() if paths else []:
        summaries += summarise_series(assemble(records), sectors)
    if len(summaries) > MOST_RECORDS:
        raise ShamalError(
            f"{len(summaries):,} station records are over the limit of {MOST_RECORDS:,}. "
            "Keep those in and near the region."
        )
    near = [summary for summary in summaries if _is_near(summary, region)]
    if far := [summary.station for summary in summaries if summary not in near]:
        notify(
            f"Left out {some(dict.fromkeys(far))}: more than {FARTHEST:g} km from {region.name}. "
            "Check the coordinates if that is wrong.",
            "station left out",
        )
    return near


def _builtin_near(region: Region) -> list[Summary]:
    listed = read_catalog(STATION_CATALOG)
    near = [row for row in listed if region.distance(row.lat, row.lon) <= FARTHEST]
    if len(near) < len(listed):
        notify(
            f"{len(listed) - len(near)} of the {len(listed)} built-in station records, which are "
            f"of Iraq, lie more than {FARTHEST:g} km from {region.name} and are not used.",
            "station left out",
            effect=0.01,
        )
    return near


def _is_near(summary: Summary, region: Region) -> bool:
    if np.isnan(summary.lat + summary.lon):
        raise ShamalError(
            f"{summary.source}: {summary.station} has no coordinates. List it, with its latitude "
            f"and longitude, in a table given by {option('sites')}."
        )
    distance = region.distance(summary.lat, summary.lon)
    if (
        distance > FARTHEST
        and abs(summary.lon) <= 90
        and region.distance(summary.lon, summary.lat) < FARTHEST / 2
    ):
        raise ShamalError(
            f"{summary.station} is at latitude {summary.lat:g}, longitude {summary.lon:g}, "
            f"{distance:,.0f} km from {region.name}. They seem to be swapped: correct its row in "
            "the site table or catalog."
        )
    return distance <= FARTHEST


def summarise_series(series: InMemory, sectors: int = 12) -> list[Summary]:
    """Summarise each site and height, with the months weighted by their length."""
    series = normalise_series(series)
    if is_grid(series) or "site" not in series.coords or "height" not in series.coords:
        raise ShamalError(
            f"{source_of(series)}: stations need a series with `site` and `height`. Pass a grid "
            f"with {option('reanalysis')}."
        )
    refuse_extra_dims(series, {"site", "height", "time"})
    summaries = (_summary(own, sectors) for own in sensors(with_speed(checked(series)).compute()))
    return check_positions([summary for summary in summaries if summary], plans_of(series))


def refuse_extra_dims(data: xr.Dataset, known: set[str]) -> None:
    """Refuse a file with several ensemble members, or the like, which would be mixed."""
    wind = next(data[name] for name in WIND_VARIABLES if name in data)
    for dim in set(map(str, wind.dims)) - known:
        raise ShamalError(
            f"{source_of(data)}: the wind has a dimension `{dim}`, and an atlas is of one wind. "
            "Read it with shamal.read and select one, or pass it whole to shamal.build_atlas for "
            "an atlas of each."
        )


def _summary(sensor: xr.Dataset, sectors: int) -> Summary | None:
    name, monthly = sensor_name(sensor), histogram(sensor, sectors, by="month")
    _, monthly_sums, monthly_records = totals(monthly)
    year = balance_months(monthly)
    _, sums, records = totals(year)
    years = float(years_of(records))
    if years < SHORTEST or not sums[0] > 0:
        message = f"Left out {name}: it has less than a week of valid records."
        notify(message, "station left out", subject=name)
        return None
    for warning in (season_warning(name, monthly_records.values), hour_warning(name, sensor)):
        if warning:
            notify(warning, "coverage", subject=name)
    speeds = as_frame(sensor).speed
    summary = Summary(
        station=str(sensor.site.item()),
        lat=float(sensor.coords.get("lat", np.nan)),
        lon=float(sensor.coords.get("lon", np.nan)),
        height=float(sensor.height),
        mean_speed=float(sums[0] / records),
        years=years,
        kind=_kind_of(float(sensor.coords.get("averaging_period", np.nan))),
        source=_text_of(sensor, "source") or "a series",
        elevation=float(sensor.coords.get("elevation", np.nan)),
        start=speeds.index[0].to_datetime64(),
        end=speeds.index[-1].to_datetime64(),
        series=speeds,
        exposure=_text_of(sensor, "exposure"),
        monthly_temperature=_monthly_temperature(sensor),
    )
    if summary.exposure not in EXPOSURES:
        raise ShamalError(
            f"{name}: its exposure is {summary.exposure!r}, but must be "
            f"{', '.join(filter(None, EXPOSURES))} or empty."
        )
    if summary.monthly_temperature is not None:
        summary.air_temperature = float(summary.monthly_temperature.mean())
    if not thin_months(monthly_records.values):
        summary.monthly_speed = (monthly_sums[:, 0] / monthly_records).values
    if summary.kind == "hourly":
        summary.mean_cube = float(sums[2] / records)
        rose = year.sector_counts.sum("speed_bin").values
        if rose.sum() > 100:
            summary.sector_frequency = rose / rose.sum()
            summary.sector_speed, summary.sector_shape = (v.values for v in sector_statistics(year))
    return summary


def _kind_of(averaging_period: float) -> str:
    if averaging_period >= 28 * DAY:
        return "monthly"
    return "daily" if averaging_period >= DAY else "hourly"


def _text_of(sensor: xr.Dataset, name: str) -> str:
    return str(sensor[name].item()) if name in sensor.coords else ""


def _monthly_temperature(sensor: xr.Dataset) -> np.ndarray | None:
    """Return the mean of each month in K, or None unless every month has one."""
    if "air_temperature" not in sensor:
        return None
    kelvin = sensor.air_temperature.to_series()
    possible = kelvin.where(kelvin.between(*AIR_TEMPERATURES))
    months = possible.groupby(sensor.time.dt.month.values).mean().dropna()
    return months.to_numpy(float) if len(months) == 12 else None


def weibull_of(summary: Summary) -> tuple[float, float]:
    """Return the scale and shape that keep a record's mean and power, or NaN without a power."""
    shape, scale = weibull_with(np.array([summary.mean_cube / summary.mean_speed**3]))[:, 0]
    return float(scale * summary.mean_speed), float(shape)


def points_of(summaries: list[Summary]) -> Points:
    return Points(*np.array([[s.lat, s.lon, s.height] for s in summaries]).reshape(-1, 3).T)


def places_of(summaries: list[Summary]) -> np.ndarray:
    """Number the places. Records within 3 km, or within 50 km under one name, share one."""
    xyz, names = points_of(summaries).xyz, np.array([fold(s.station) for s in summaries])
    return connected_components(cdist(xyz, xyz) < np.where(names[:, None] == names, 50, 3))[1]


def masts_of(summaries: list[Summary]) -> np.ndarray:
    """Number the masts. Records of one place, source and time at different heights share one."""

    def together(a: Summary, b: Summary) -> bool:
        apart = any(
            x.end is not None and y.start is not None and x.end < y.start
            for x, y in ((a, b), (b, a))
        )
        return a.source == b.source and a.height != b.height and not apart

    places = places_of(summaries)
    linked = places[:, None] == places
    for i, j in np.argwhere(linked):
        linked[i, j] = together(summaries[i], summaries[j])
    return connected_components(linked)[1]
