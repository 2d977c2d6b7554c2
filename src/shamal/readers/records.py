"""What a station parser returns, and how such records become one series."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from shamal.core.conventions import DAY, SPEED_LEFT_OUT, STANDARD_HEIGHT, Flag, label, usual_step
from shamal.core.errors import ShamalError, notify, some

AIR = ("air_temperature", "air_pressure", "relative_humidity")
MOST_SAMPLES = 500_000_000
"""Times x sites x heights in one series: 4 GB for each variable."""


@dataclass
class Record:
    """The reports of one file for one site and height, in SI units.

    `time` is in seconds from 1970, UTC. `values` are named as the variables of a series.
    """

    source: str
    time: np.ndarray
    values: dict[str, np.ndarray]
    site: str | None = None
    identifiers: tuple[str, ...] = ()
    height: float | None = None
    lat: float = np.nan
    lon: float = np.nan
    elevation: float = np.nan
    utc_offset: float = np.nan
    averaging_period: float = np.nan
    source_units: str = "m/s"
    typical_year: bool = False
    spot_reports: bool = False
    """The format holds the wind of a moment, however far apart its reports lie."""
    shares_file: bool = False
    """The file holds other sites too, so its name says nothing of this one."""

    def take(self, rows: Any, **changes: Any) -> "Record":
        values = {name: column[rows] for name, column in self.values.items()}
        return replace(self, time=self.time[rows], values=values, **changes)


def require_times(record: Record, lines: Any) -> Record:
    """The record without its undated rows, with a notice; an error if they are many."""
    dated = np.abs(record.time) < 8e9
    if dated.all() and dated.any():
        return record
    where = f"line {some(np.asarray(lines)[~dated], 4)}"
    if dated.sum() <= len(dated) / 2:
        cause = f"cannot read {where}" if len(dated) else "it holds no reports"
        raise ShamalError(f"{record.source}: {cause}. The file is damaged: download it again.")
    notify(f"{record.source}: left out {(~dated).sum():,} damaged rows: {where}.")
    return record.take(dated)


def file_stem(source: str) -> str:
    return re.sub(r"(\.[A-Za-z]\w{0,4})+$", "", PurePath(source).name)


def name_from_file(source: str) -> str:
    """The file's name without its dates, so that a station's yearly files make one site.

    >>> name_from_file("data/Baghdad_2019-2020.csv.gz")
    'Baghdad'
    """
    stem = file_stem(source)
    return re.sub(r"([-_. ](19|20)\d\d([-_.]?[0-3]\d(?!\d)|[01]\d[0-3]\d)*)+$", "", stem) or stem


def assemble(records: list[Record], height: float | None = None) -> xr.Dataset:
    """One series of all sites and heights. `height` is for records that give none."""
    sites = by_site(records, height)
    sensors: dict[tuple[str, float], list[Record]] = defaultdict(list)
    for name, own in sites.items():
        for record in own:
            sensors[name, record.height or STANDARD_HEIGHT].append(record)
    merged = {key: _merge(parts, f"{key[0]} at {key[1]:g} m") for key, parts in sensors.items()}
    return _as_series(sites, merged)


def by_site(records: list[Record], height: float | None = None) -> dict[str, list[Record]]:
    """The records of each site, every one with a name and a height."""
    sites: dict[str, list[Record]] = {}
    for record in filter(lambda record: len(record.time), records):
        name = record.site or name_from_file(record.source)
        first = sites.get(name, [record])[0]
        if np.hypot(first.lat - record.lat, first.lon - record.lon) > 0.1:
            name = f"{name} ({record.lat:.3f}, {record.lon:.3f})"
        sites.setdefault(name, []).append(record)
    unknown = [name for name, own in sites.items() if any(r.height is None for r in own)]
    if unknown and height is None:
        notify(
            f"{some(unknown)}: the anemometer's height is not given, so 10 m is assumed. "
            "Set it with --height or --sites."
        )
    for name, own in sites.items():
        joined = dict.fromkeys(record.source for record in own if record.site is None)
        if len(joined) > 1:
            notify(f"{some(joined)}: joined as one site, {name}, since their names are alike.")
        own[:] = [replace(r, site=name, height=r.height or height or STANDARD_HEIGHT) for r in own]
    return sites


def _merge(parts: list[Record], name: str) -> tuple[Record, int]:
    """One record with each time once, and how many reports repeated a time."""
    if len(parts) == 1 and (parts[0].time[1:] > parts[0].time[:-1]).all():
        return parts[0], 0
    defaults = {key: np.nan for part in parts for key in part.values} | {"quality_flag": 0}
    values = {
        key: np.concatenate([p.values.get(key, np.full(len(p.time), fill)) for p in parts])
        for key, fill in defaults.items()
    }
    record = replace(parts[0], time=np.concatenate([part.time for part in parts]), values=values)
    if (np.diff(record.time) > 0).all():
        return record, 0
    unusable = np.isnan(values["wind_speed"]) | (values["quality_flag"] & int(SPEED_LEFT_OUT) != 0)
    order = np.lexsort((unusable, record.time))
    record, unusable = record.take(order), unusable[order]
    is_first = np.append(True, np.diff(record.time) > 0)
    owner = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    speed = record.values["wind_speed"]
    turn = record.values.get("wind_direction", 0 * speed)
    differs = (np.abs(speed - speed[owner]) > 0.06) | (
        np.abs((turn - turn[owner] + 180) % 360 - 180) > 1
    )
    conflicts = np.unique(owner[differs & ~unusable])
    record.values["quality_flag"][conflicts] |= Flag.CONFLICT
    repeats = int((~is_first & ~unusable).sum())
    if repeats:
        message = f"{name}: {repeats:,} reports repeat a time, and each time counts once."
        if len(conflicts):
            when = record.time[conflicts[0]].astype("M8[s]")
            message += (
                f" At {len(conflicts):,} times they conflict, first at {when}; the first is kept."
            )
        notify(message)
    return record.take(is_first), repeats


def _first_known(records: list[Record], name: str) -> float:
    return next((value for r in records if np.isfinite(value := getattr(r, name))), np.nan)


def _as_series(
    sites: dict[str, list[Record]], sensors: dict[tuple[str, float], tuple[Record, int]]
) -> xr.Dataset:
    if not sensors:
        raise ShamalError("The files hold no reports of wind.")
    names, heights = list(sites), sorted({height for _, height in sensors})
    time, *others = (record.time for record, _ in sensors.values())
    if not all(np.array_equal(time, other) for other in others):
        time = np.unique(np.concatenate([time, *others]))
    shape = (len(time), len(names), len(heights))
    if np.prod(shape, dtype=float) > MOST_SAMPLES:
        raise ShamalError(
            f"{some(names)}: {shape[0]:,} times at {shape[1]:,} sites and {shape[2]} heights are "
            f"over the limit of {MOST_SAMPLES:,} samples in one series. Read fewer files at a time."
        )
    arrays = {name: np.full(shape, np.nan) for name in ("wind_speed", "wind_direction")}
    arrays["quality_flag"] = np.zeros(shape, "int16")
    repeats, periods = np.zeros(shape[1:], "int32"), np.full(shape[1], np.nan)
    for (name, height), (record, repeated) in sensors.items():
        place = names.index(name), heights.index(height)
        rows = slice(None) if len(record.time) == len(time) else np.searchsorted(time, record.time)
        for key, column in record.values.items():
            if key not in arrays:
                arrays[key] = np.full(shape[:2] if key in AIR else shape, np.nan)
            arrays[key][(rows, *place)[: arrays[key].ndim]] = column
        repeats[place] = repeated
        periods[place[0]] = _averaging_period(record, sites[name], name)
    dims = ("time", "site", "height")
    facts = {
        key: ("site", [_first_known(own, key) for own in sites.values()])
        for key in ("lat", "lon", "elevation", "utc_offset")
    }
    sources = [dict.fromkeys(PurePath(r.source).name for r in own) for own in sites.values()]
    series = xr.Dataset(
        {key: (dims[: array.ndim], array) for key, array in arrays.items()},
        {
            "time": (time.astype("int64") * 10**9).view("M8[ns]"),
            "site": names,
            "height": np.array(heights, float),
            **facts,
            "source": ("site", [some(own) for own in sources]),
            "source_units": ("site", [own[0].source_units for own in sites.values()]),
            "typical_year": (
                "site",
                np.array([own[0].typical_year for own in sites.values()], "i1"),
            ),
            "averaging_period": ("site", periods),
            "repeats": (dims[1:], repeats),
        },
        {
            "shamal_checks": "pending",
            "source": some(dict.fromkeys(n for own in sources for n in own)),
        },
    )
    return label(series, "series")


def _averaging_period(record: Record, parts: list[Record], name: str) -> float:
    """The period of a sensor's means, where its files state it or their times show it."""
    long_parts = [part for part in parts if len(part.time) > 20]
    if len(long_parts) > 1 and len({_period(part) >= DAY for part in long_parts}) > 1:
        raise ShamalError(
            f"{some(dict.fromkeys(part.source for part in parts))}: {name} has both hourly reports "
            "and daily or monthly means, which cannot make one series. Read them apart."
        )
    return _period(record)


def _period(record: Record) -> float:
    """A record with a value a day, or fewer, is taken for means, since a fit to means misleads."""
    time, stated = record.time, record.averaging_period
    if record.spot_reports or stated >= DAY or len(time) > 2 + 2 * np.ptp(time) / DAY:
        return stated
    step = usual_step(np.sort(time))
    # A few stray reports, days apart and at any hour, are no means.
    return step if step >= DAY and len(np.unique(time % DAY)) <= 2 else stated
