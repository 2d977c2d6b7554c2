"""The records that a station reader returns, and their assembly into one series."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from shamal.core.conventions import DAY, SPEED_LEFT_OUT, STANDARD_HEIGHT, Flag, label, usual_step
from shamal.core.errors import ShamalError, notify, some
from shamal.core.provenance import Origin, with_origin
from shamal.core.sensors import Sensor, SensorKind, is_sensor_variable, with_sensors
from shamal.readers.cross_checks import cross_check
from shamal.readers.plan import Basis, PlannedColumn, PlannedSetting, ReadingPlan, with_plans

AIR = ("air_temperature", "air_pressure", "relative_humidity")
MOST_SAMPLES = 500_000_000
"""The limit of times x sites x heights in one series, which is 4 GB for each variable."""

_COMPONENTS = ("eastward_wind", "northward_wind")
_ROLES = {"wind_direction": "direction"} | dict(
    zip(AIR, ("temperature", "pressure", "humidity"), strict=True)
)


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
    units_stated: bool = True
    """False if the unit is assumed, or if an archive converted it from the station's own."""
    origin: Origin = Origin.MEASURED
    typical_year: bool = False
    spot_reports: bool = False
    """The format holds the wind of a moment, however far apart its reports lie."""
    shares_file: bool = False
    """The file holds other sites too, so its name says nothing of this one."""
    exposure: str = ""
    sensors: tuple[Sensor, ...] = ()
    """The cups and vanes whose own readings are among `values`."""
    plan: ReadingPlan | None = None
    damaged_rows: int = 0
    height_basis: Basis = Basis.FILE
    place_basis: Basis = Basis.FILE
    elevation_basis: Basis = Basis.FILE
    listed_height: float | None = None
    """The height in the user's site table."""
    height_is_fixed: bool = False
    """The height is a level of a model, which no option can change."""
    height_is_default: bool = False

    def take(self, rows: np.ndarray | slice) -> "Record":
        values = {name: column[rows] for name, column in self.values.items()}
        return replace(self, time=self.time[rows], values=values)

    def with_setting(self, setting: PlannedSetting) -> "Record":
        return replace(self, plan=self.plan and self.plan.with_setting(setting))

    def at_height(self, height: float, basis: Basis) -> "Record":
        """Return the record at another height, with its anemometers moved there too."""
        values, sensors = dict(self.values), []
        for old in self.sensors:
            new = replace(old, height=height) if old.kind is SensorKind.ANEMOMETER else old
            values[new.variable] = values.pop(old.variable)
            if old.deviation_variable in values:
                values[new.deviation_variable] = values.pop(old.deviation_variable)
            sensors.append(new)
        return replace(
            self, height=height, height_basis=basis, values=values, sensors=tuple(sensors)
        )


def require_times(record: Record, lines: ArrayLike) -> Record:
    """Remove the rows without a time, with a notice. If they are most rows, raise an error."""
    dated = np.abs(record.time) < 8e9
    if dated.all() and dated.any():
        return record
    source, lost = record.source, int((~dated).sum())
    where = f"line {some(np.asarray(lines)[~dated], 4)}"
    if dated.sum() <= len(dated) / 2:
        cause = f"cannot read {where}" if len(dated) else "it holds no reports"
        raise ShamalError(f"{source}: {cause}. The file is damaged: download it again.")
    text = f"{source}: left out {lost:,} damaged rows: {where}."
    notify(text, "rows lost", subject=source, effect=lost / len(dated))
    return replace(record.take(dated), damaged_rows=lost)


def with_format_plan(records: list[Record], format: str) -> list[Record]:
    """Give a plan to the records of a format whose definition leaves nothing to decide."""
    if not records or records[0].plan is not None:
        return records
    first = records[0]
    columns = [
        PlannedColumn(
            "wind speed", "speed", Basis.FILE, first.source_units, Basis.FILE, height, basis
        )
        for height in dict.fromkeys(record.height for record in records)
        for basis in [Basis.FILE if height else None]
    ]
    columns += [
        PlannedColumn(name.replace("_", " "), role)
        for name, role in _ROLES.items()
        if name in first.values and not np.isnan(first.values[name]).all()
    ]
    zone = "UTC" if np.isnan(first.utc_offset) else f"{first.utc_offset:+g}"
    settings = (
        PlannedSetting("time_zone", zone, Basis.FILE),
        PlannedSetting("origin", first.origin, Basis.FILE),
    )
    sites = {record.site: record for record in records}.values()
    damaged = sum(record.damaged_rows for record in sites)
    plan = ReadingPlan(
        PurePath(first.source).name,
        format,
        tuple(columns),
        settings,
        rows_kept=sum(len(record.time) for record in sites),
        rows_lost=(("no readable date and time", damaged),) if damaged else (),
    )
    return [replace(record, plan=plan) for record in records]


def file_stem(source: str) -> str:
    return re.sub(r"(\.[A-Za-z]\w{0,4})+$", "", PurePath(source).name)


def name_from_file(source: str) -> str:
    """Return the file's name without its dates, so that yearly files make one site.

    >>> name_from_file("data/Baghdad_2019-2020.csv.gz")
    'Baghdad'
    """
    stem = file_stem(source)
    return re.sub(r"([-_. ](19|20)\d\d([-_.]?[0-3]\d(?!\d)|[01]\d[0-3]\d)*)+$", "", stem) or stem


def assemble(records: list[Record]) -> xr.Dataset:
    """Join records into one series of all sites and heights, and cross-check it."""
    sites = by_site(records)
    sensors: dict[tuple[str, float], list[Record]] = defaultdict(list)
    for name, own in sites.items():
        for record in own:
            sensors[name, record.height or STANDARD_HEIGHT].append(record)
    merged = {key: _merge(parts, f"{key[0]} at {key[1]:g} m") for key, parts in sensors.items()}
    series = _with_facts(_as_series(sites, merged), sites)
    stations = [name for name, own in sites.items() if own[0].spot_reports]
    cross_check(series, weather_stations=stations)
    return series


def by_site(records: list[Record], height: float | None = None) -> dict[str, list[Record]]:
    """Group the records by site, and name each. `height` is for records that have none."""
    sites: dict[str, list[Record]] = {}
    for record in filter(lambda record: len(record.time), records):
        name = record.site or name_from_file(record.source)
        first = sites.get(name, [record])[0]
        if np.hypot(first.lat - record.lat, first.lon - record.lon) > 0.1:
            name = f"{name} ({record.lat:.3f}, {record.lon:.3f})"
        sites.setdefault(name, []).append(record)
    for name, own in sites.items():
        joined = dict.fromkeys(record.source for record in own if record.site is None)
        if len(joined) > 1:
            text = f"{some(joined, 3)}: joined as one site, {name}, since their names are alike."
            notify(text, "files joined", subject=name, effect=0.01)
        own[:] = [replace(r, site=name, height=r.height or height or STANDARD_HEIGHT) for r in own]
    return sites


def _merge(parts: list[Record], name: str) -> tuple[Record, int]:
    """Merge records so that each time comes once, and count the reports that repeated one."""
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
        notify(message, "repeated times", subject=name, effect=len(conflicts) / is_first.sum())
    return record.take(is_first), repeats


def _first_known(records: list[Record], name: str) -> float:
    return next((value for r in records if np.isfinite(value := getattr(r, name))), np.nan)


def _is_of_site(name: str) -> bool:
    """Tell whether a variable has no dimension of height."""
    return name in AIR or is_sensor_variable(name)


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
        periods[place[0]] = _averaging_period(record, sites[name], name)
        for key, column in record.values.items():
            # The components of a long mean show that its speed is that of a mean vector.
            if key in _COMPONENTS and not periods[place[0]] >= DAY:
                continue
            if key not in arrays:
                arrays[key] = np.full(shape[:2] if _is_of_site(key) else shape, np.nan)
            arrays[key][(rows, *place)[: arrays[key].ndim]] = column
        repeats[place] = repeated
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


def _with_facts(series: xr.Dataset, sites: dict[str, list[Record]]) -> xr.Dataset:
    """Attach the origin, the sensors, the plans and what else the records say of each site."""
    records = [record for own in sites.values() for record in own]
    origins = [max((r.origin for r in own), key=list(Origin).index) for own in sites.values()]
    series = with_origin(series, origins[0])
    if len(set(origins)) > 1:
        by_site = ("site", [origin.value for origin in origins], series.origin.attrs)
        series = series.assign_coords(origin=by_site)
    stated = np.array([all(r.units_stated for r in own) for own in sites.values()], "i1")
    meaning = {"long_name": "1 if the user or the file states the unit of speed", "units": "1"}
    series = series.assign_coords(units_stated=("site", stated, meaning))
    if any(record.exposure for record in records):
        exposures = [own[0].exposure for own in sites.values()]
        meaning = {"long_name": "exposure of the anemometer"}
        series = series.assign_coords(exposure=("site", exposures, meaning))
    if _COMPONENTS[0] in series:
        source = series.attrs["source"]
        series = series.assign_attrs(shamal_vector_mean=source)
        text = f"{source}: the components are daily or monthly means, so their speeds are too low."
        notify(text, "averaged", subject=source, effect=0.2)
    series = with_sensors(series, dict.fromkeys(own for r in records for own in r.sensors))
    plans = {id(record.plan): record.plan for record in records if record.plan}
    return with_plans(series, plans.values())


def _averaging_period(record: Record, parts: list[Record], name: str) -> float:
    """Return the averaging period of a sensor, if its files state it or their times show it."""
    long_parts = [part for part in parts if len(part.time) > 20]
    if len(long_parts) > 1 and len({_period(part) >= DAY for part in long_parts}) > 1:
        raise ShamalError(
            f"{some(dict.fromkeys(part.source for part in parts))}: {name} has both hourly reports "
            "and daily or monthly means, which cannot make one series. Read them separately."
        )
    return _period(record)


def _period(record: Record) -> float:
    """Take a record with at most one value a day as means, since a fit to those would mislead."""
    time, stated = record.time, record.averaging_period
    if record.spot_reports or stated >= DAY or len(time) > 2 + 2 * np.ptp(time) / DAY:
        return stated
    step = usual_step(np.sort(time))
    # A few stray reports, days apart and at any hour, are not means.
    return step if step >= DAY and len(np.unique(time % DAY)) <= 2 else stated
