"""The reading options that apply to a whole series from a grid or a Dataset."""

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.config.reading import ReadOptions
from shamal.core.conventions import is_grid
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.provenance import Origin, with_origin
from shamal.readers.grids import axes
from shamal.readers.plan import Basis, PlannedSetting
from shamal.readers.records import Record
from shamal.readers.stations.sites import locate
from shamal.readers.tables.times import Times, to_utc

TABLE_OPTIONS = (
    *("date_order", "encoding", "sheet", "header_rows"),
    *("first_time", "interval", "calendar", "min_quality"),
)
VALUE_OPTIONS = ("units", "height", "time_zone", "columns", "column_units")


def report_unused(options: ReadOptions, names: tuple[str, ...], source: str, reason: str) -> None:
    """Issue a notice for options that cannot apply. A config file may hold them for other files."""
    if given := [option(name) for name in names if getattr(options, name) not in (None, {})]:
        notify(f"{source}: {some(given)} cannot apply, because {reason}.", "option", subject=source)


def in_utc(
    series: xr.Dataset, source: str, zone: str | None = None
) -> tuple[xr.Dataset, PlannedSetting]:
    """Convert the times to UTC. Times without a zone are in UTC, unless the user gives another."""
    times, basis = series.indexes["time"], Basis.FILE
    if (own_zone := getattr(times, "tz", None)) is not None:
        if zone is None:
            offset = np.median((times.tz_localize(None) - times.tz_convert(None)).total_seconds())
            local = {"utc_offset": offset / 3600} if offset and "utc_offset" not in series else {}
            series = series.assign_coords({**local, "time": times.tz_convert(None)})
            return series, PlannedSetting("time_zone", str(own_zone), basis)
        times = times.tz_localize(None)
    if zone is None:
        return series, PlannedSetting("time_zone", "UTC", basis)
    if not isinstance(times, pd.DatetimeIndex):
        raise ShamalError(f"{source}: {option('time_zone')} cannot apply to a model calendar.")
    clock = times.as_unit("s").asi8.astype(float)
    seconds, offset = to_utc(Times(clock, np.full(len(clock), np.nan)), zone, source)
    if offset and is_grid(series):
        notify(
            f"{source}: gridded data are normally in UTC, but {option('time_zone', zone)} is used.",
            "time zone",
            subject=source,
        )
    utc = seconds.astype("int64").astype("M8[s]").astype("M8[ns]")
    setting = PlannedSetting("time_zone", zone, Basis.USER)
    return series.assign_coords(time=utc, utc_offset=offset), setting


def with_site_table(series: xr.Dataset, source: str, options: ReadOptions) -> xr.Dataset:
    """Take the names, coordinates and elevations of sites from the user's table."""
    if options.sites is None or "site" not in series.dims:
        return series
    facts = {
        name: np.broadcast_to(series.coords.get(name, np.nan), series.site.shape)
        for name in ("lat", "lon", "elevation")
    }
    records = [
        Record(source, np.zeros(0), {}, str(site), lat=lat, lon=lon, elevation=elevation)
        for site, lat, lon, elevation in zip(series.site.values, *facts.values(), strict=True)
    ]
    for record in records:
        record.shares_file = len(records) > 1
    located = locate(records, options.sites, options)
    return series.assign_coords(
        {name: ("site", [getattr(own, name) for own in located]) for name in ("site", *facts)}
    )


def cut_to_place(data: xr.Dataset, source: str, options: ReadOptions) -> xr.Dataset:
    """Apply `at`, `bounds` and `origin` to a series that already has standard names."""
    if options.origin is not None:
        data = with_origin(data, Origin(options.origin))
    if not is_grid(data) or "lat" not in data.coords:
        return data
    data = data.isel(axes.window(data, source, options))
    return data if options.at is None else axes.as_site(data, source, options.at)
