"""Stations for the atlas: series and catalogs alike become summaries, grouped by place."""

import os
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from shamal.atlas.grid import Points, Region
from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import AIR_TEMPERATURES, DAY, is_grid
from shamal.core.errors import ShamalError, notify, some
from shamal.core.provenance import source_of
from shamal.core.resources import CATALOGS
from shamal.readers import read
from shamal.readers.files import expand
from shamal.readers.grids.opening import grid_format
from shamal.readers.memory import require_series
from shamal.readers.records import assemble, by_site
from shamal.readers.stations.catalog import Summary, is_catalog, read_catalog
from shamal.readers.stations.formats import read_records
from shamal.readers.tables.columns import fold
from shamal.wind.histogram.counting import balance_months, histogram, totals, with_speed
from shamal.wind.mcp import as_frame
from shamal.wind.quality.cleaning import checked, sensor_name, sensors
from shamal.wind.quality.coverage import hour_warning, season_warning, thin_months, years_of
from shamal.wind.weibull.fitting import fit_moments

BUILTIN = "builtin"
STATION_CATALOG = CATALOGS / "stations.csv"
MOST_RECORDS = 1500
FARTHEST = 600.0
"""km from the region. A station beyond this is in another climate, or misplaced."""
SHORTEST = 7 / 365.25
"""Years. Less than a week of reports is weather, not climate."""


def as_list(inputs: Any) -> list[Any]:
    if inputs is None:
        return []
    return [inputs] if isinstance(inputs, str | os.PathLike | xr.Dataset) else list(inputs)


def collect(inputs: Any, region: Region, options: ReadOptions, sectors: int) -> list[Summary]:
    """Summaries from "builtin", catalogs, station files and series."""
    summaries: list[Summary] = []
    paths: list[Path] = []
    for item in as_list(inputs):
        if isinstance(item, xr.Dataset):
            summaries += summarise_series(item, sectors)
        else:
            paths += [STATION_CATALOG] if item == BUILTIN else expand(item)
    paths = [p for p in dict.fromkeys(paths) if not (options.sites and p.samefile(options.sites))]
    for catalog in filter(is_catalog, list(paths)):
        if catalog == STATION_CATALOG:
            summaries += _builtin_near(region)
        else:
            summaries += read_catalog(catalog, options.encoding)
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
            "Check the coordinates if that is wrong."
        )
    return near


def _builtin_near(region: Region) -> list[Summary]:
    listed = read_catalog(STATION_CATALOG)
    near = [row for row in listed if region.distance(row.lat, row.lon) <= FARTHEST]
    if len(near) < len(listed):
        notify(
            f"{len(listed) - len(near)} of the {len(listed)} built-in station records, which are "
            f"of Iraq, lie more than {FARTHEST:g} km from {region.name} and are not used."
        )
    return near


def _is_near(summary: Summary, region: Region) -> bool:
    if np.isnan(summary.lat + summary.lon):
        raise ShamalError(
            f"{summary.source}: {summary.station} has no coordinates. List it, with its latitude "
            "and longitude, in a table given by --sites."
        )
    distance = region.distance(summary.lat, summary.lon)
    if (
        distance > FARTHEST
        and abs(summary.lon) <= 90
        and region.distance(summary.lon, summary.lat) < FARTHEST / 2
    ):
        raise ShamalError(
            f"{summary.station} is at latitude {summary.lat:g}, longitude {summary.lon:g}, "
            f"{distance:,.0f} km from {region.name}. They seem to be swapped: mend its row in the "
            "site table or catalog."
        )
    return distance <= FARTHEST


def summarise_series(series: xr.Dataset, sectors: int = 12) -> list[Summary]:
    """A summary of each site and height, with the months weighted by their length."""
    require_series(series)
    if is_grid(series) or "site" not in series.coords or "height" not in series.coords:
        raise ShamalError(
            f"{source_of(series)}: stations need a series with `site` and "
            "`height`. Pass a grid with --reanalysis."
        )
    summaries = []
    for sensor in sensors(with_speed(checked(series)).compute()):
        monthly = histogram(sensor, sectors, by="month")
        _, monthly_sums, monthly_records = totals(monthly)
        year = balance_months(monthly)
        _, sums, records = totals(year)
        years = float(years_of(records))
        if years < SHORTEST or not sums[0] > 0:
            notify(f"Left out {sensor_name(sensor)}: it has less than a week of sound wind.")
            continue
        name = sensor_name(sensor)
        for warning in (season_warning(name, monthly_records.values), hour_warning(name, sensor)):
            if warning:
                notify(warning)
        period = float(sensor.coords.get("averaging_period", np.nan))
        kind = "monthly" if period >= 28 * DAY else "daily" if period >= DAY else "hourly"
        rose = year.sector_counts.sum("speed_bin").values
        speeds = as_frame(sensor).speed
        whole_year = not thin_months(monthly_records.values)
        summaries.append(
            Summary(
                station=str(sensor.site.item()),
                lat=float(sensor.coords.get("lat", np.nan)),
                lon=float(sensor.coords.get("lon", np.nan)),
                height=float(sensor.height),
                mean_speed=float(sums[0] / records),
                years=years,
                kind=kind,
                source=str(sensor.source.item()) if "source" in sensor.coords else "a series",
                mean_cube=float(sums[2] / records) if kind == "hourly" else np.nan,
                elevation=float(sensor.coords.get("elevation", np.nan)),
                air_temperature=_mean_temperature(sensor),
                start=speeds.index[0].to_datetime64(),
                end=speeds.index[-1].to_datetime64(),
                sector_frequency=rose / rose.sum()
                if kind == "hourly" and rose.sum() > 100
                else None,
                monthly_speed=(monthly_sums[:, 0] / monthly_records).values if whole_year else None,
                series=speeds,
            )
        )
    return summaries


def _mean_temperature(sensor: xr.Dataset) -> float:
    """The mean of the monthly means; NaN unless every month has one."""
    if "air_temperature" not in sensor:
        return np.nan
    kelvin = sensor.air_temperature.to_series()
    possible = kelvin.between(*AIR_TEMPERATURES)
    if possible.sum() < kelvin.count() / 2:
        notify(f"{sensor_name(sensor)}: its temperatures are not in kelvin, and are not used.")
    months = kelvin.where(possible).groupby(sensor.time.dt.month.values).mean().dropna()
    return float(months.mean()) if len(months) == 12 else np.nan


@lru_cache(MOST_RECORDS)
def _weibull(mean: float, cube: float) -> tuple[float, float]:
    fitted = fit_moments(mean, None, np.cbrt(cube), "epf-exact")
    return fitted.weibull_scale.item(), fitted.weibull_shape.item()


def weibull_of(summary: Summary) -> tuple[float, float]:
    """The scale and shape that keep a record's mean and power; NaN if its power is unknown."""
    known = np.isfinite(summary.mean_cube)
    return _weibull(summary.mean_speed, summary.mean_cube) if known else (np.nan, np.nan)


def points_of(summaries: list[Summary]) -> Points:
    return Points(*np.array([[s.lat, s.lon, s.height] for s in summaries]).reshape(-1, 3).T)


def places_of(summaries: list[Summary]) -> np.ndarray:
    """A number for each record's place: those within 3 km, or within 50 km under one name."""
    xyz, names = points_of(summaries).xyz, np.array([fold(s.station) for s in summaries])
    return connected_components(cdist(xyz, xyz) < np.where(names[:, None] == names, 50, 3))[1]


def masts_of(summaries: list[Summary]) -> np.ndarray:
    """A number for each record's mast: other heights of one place, source and time share it."""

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
