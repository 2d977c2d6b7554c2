"""The cleaning of one mast: calibrate and check each sensor, then combine them by height."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy import ndarray as Array

from shamal.core.conventions import DIRECTION_LEFT_OUT, SPEED_LEFT_OUT, Flag
from shamal.core.errors import ShamalError, notify, option, some
from shamal.core.sensors import ExclusionPeriod, Fault, Sensor
from shamal.readers.task43 import DataModel
from shamal.wind.quality import anemometers, vanes
from shamal.wind.quality.channels import (
    SPEED_FLAGS,
    VANE_FLAGS,
    Channel,
    Finding,
    Mast,
    angle_between,
    calibrate,
)
from shamal.wind.quality.drift import check_drift
from shamal.wind.quality.icing import reject_icing
from shamal.wind.quality.records import Record, check_speeds, is_impossible

AIR_NAMES = {
    "temperature": "air_temperature",
    "pressure": "air_pressure",
    "humidity": "relative_humidity",
}
_ALL = ("all", "*", "الكل")
_SPEED_FLAGS = SPEED_FLAGS | {
    Fault.OUT_OF_SERVICE: Flag.SOURCE_REJECTED,
    Fault.EXCLUDED: Flag.SOURCE_REJECTED,
    Fault.ICING: Flag.STUCK,
    Fault.DEAD: Flag.STUCK,
    Fault.DEGRADED: Flag.SENSOR_DISAGREEMENT,
}
"""The nearest bit of `quality_flag` for every fault that removes a speed."""


@dataclass(frozen=True)
class Level:
    """The checked wind at one height. `step` is in seconds, and `resolution` in m/s."""

    speed: Array
    direction: Array
    deviation: Array
    flags: Array
    step: float = np.nan
    resolution: float = 0.0


def apply_data_model(mast: Mast, model: DataModel) -> None:
    """Give each channel the description of the same sensor in a data model."""
    unknown = []
    for channel in mast.channels:
        described = _described(channel, model)
        if described is None:
            unknown.append(channel.sensor.name)
            continue
        if not channel.is_vane and described.height != channel.sensor.height:
            raise ShamalError(
                f"{mast.site}: {described.name} was read at {channel.sensor.height:g} m, but the "
                f"data model has it at {described.height:g} m. Read the files again with "
                "`columns=shamal.read_data_model(path).columns`."
            )
        name = described.name if channel.implied else channel.sensor.name
        channel.sensor = replace(described, name=name)
        calibrate(mast, channel)
    if all(cup.sensor.name in unknown for cup in mast.cups):
        raise ShamalError(
            f"{mast.site}: the data model has none of its anemometers ({some(unknown)}). It "
            f"describes {some(sensor.name for sensor in model.sensors)}. Check that it belongs to "
            "this mast."
        )
    if unknown := [
        c.sensor.name for c in mast.channels if c.sensor.name in unknown and not c.implied
    ]:
        notify(
            f"{mast.site}: the data model does not describe {some(unknown)}. Their readings are "
            "used as they were logged.",
            "data model",
            subject=mast.site,
            effect=0.01,
        )
    if model.utc_offset and model.utc_offset != mast.utc_offset.total_seconds() / 3600:
        notify(
            f"{mast.site}: the data model puts the logger's clock at UTC{model.utc_offset:+g}, "
            f"but the times were read in another zone. Check {option('time_zone')}.",
            "time zone",
            subject=mast.site,
            effect=0.02,
        )
    if model.magnetic:
        notify(
            f"{mast.site}: the data model aligns the vanes to magnetic north. The directions are "
            "not corrected to true north.",
            "magnetic north",
            subject=mast.site,
            effect=0.005,
        )


def _described(channel: Channel, model: DataModel) -> Sensor | None:
    own = channel.sensor
    candidates = [sensor for sensor in model.sensors if sensor.kind == own.kind]
    if not channel.implied:
        # A header may end with the unit from a second header row.
        names = {own.name.casefold(), own.name.split(" (")[0].casefold()}
        candidates = [sensor for sensor in candidates if sensor.name.casefold() in names]
    elif len(candidates) > 1 or not channel.is_vane:
        candidates = [sensor for sensor in candidates if sensor.height == own.height]
    return candidates[0] if len(candidates) == 1 else None


def excluded_channels(mast: Mast, period: ExclusionPeriod) -> list[Channel]:
    """List the channels that a period names: exactly, by their role, or by their first letters."""
    wanted = period.sensor.casefold()
    if period.site and period.site.casefold() != mast.site.casefold():
        return []
    if wanted in _ALL:
        return mast.channels
    exact = [channel for channel in mast.channels if channel.sensor.name.casefold() == wanted]

    def matches(channel: Channel) -> bool:
        role = "direction" if channel.is_vane else "speed"
        roles = (role, f"{role}@{channel.sensor.height:g}")
        return wanted in roles or channel.sensor.name.casefold().startswith(wanted)

    return exact or list(filter(matches, mast.channels))


def exclude(mast: Mast, periods: Sequence[ExclusionPeriod]) -> set[ExclusionPeriod]:
    """Reject the user's periods, and return those that name something on this mast."""
    applied = set()
    for period in periods:
        if period.site and period.site.casefold() != mast.site.casefold():
            continue
        rows, wanted = mast.during(period), period.sensor.casefold()
        for channel in excluded_channels(mast, period):
            channel.reject(rows, Fault.EXCLUDED)
            applied.add(period)
        for channel in mast.channels:
            if wanted == (channel.sensor.deviation_name or "").casefold():
                channel.deviation[rows] = np.nan
                applied.add(period)
        for role, name in AIR_NAMES.items():
            if wanted in (role, *_ALL) and name in mast.place:
                air = mast.place[name].transpose(..., "time")
                mast.place = mast.place.assign({name: air.where(~rows)})
                applied.add(period)
    return applied


def reopen(mast: Mast) -> None:
    """Forget what earlier checks found in stored sensors, but keep what the user excluded."""
    for channel in mast.channels:
        if not channel.implied:
            channel.fault[channel.fault != Fault.EXCLUDED] = Fault.NONE


def check_mast(mast: Mast, checks: Collection[str], record: Record) -> list[Level]:
    """Run the checks on all channels, and return the wind at each height of the series."""
    for channel in mast.channels:
        _check_readings(mast, channel, checks)
    compare = "mast" in checks
    if compare:
        reject_icing(mast)
        anemometers.reject_dead_cups(mast)
    sampling = {}
    for cup in mast.cups:
        flags = np.zeros(len(cup.values), "int16")
        sampling[cup] = check_speeds(record, cup.valid_values, flags, checks)
        for fault, flag in SPEED_FLAGS.items():
            cup.reject(flags & flag != 0, fault)
    if "stuck" in checks:
        vanes.reject_stuck_vanes(mast)
    if compare:
        vanes.reject_turned_vanes(mast)
        anemometers.reject_slower_than_below(mast)
    return [_level(mast, level, compare, sampling) for level in range(len(mast.heights))]


def _check_readings(mast: Mast, channel: Channel, checks: Collection[str]) -> None:
    """Run the checks that look at one reading at a time, and record the size of the calibration."""
    if channel.sensor.periods:
        in_service = np.any([mast.between(p.start, p.end) for p in channel.sensor.periods], 0)
        channel.reject(~in_service, Fault.OUT_OF_SERVICE)
    if "duplicate" in checks:
        channel.reject(mast.place.indexes["time"].duplicated(), Fault.DUPLICATE)
    if "impossible" in checks and channel.is_vane:
        channel.reject((channel.values < 0) | (channel.values > 360), Fault.IMPOSSIBLE)
    elif "impossible" in checks:
        channel.reject(is_impossible(channel.values), Fault.IMPOSSIBLE)
    logged, values = channel.logged[channel.valid], channel.values[channel.valid]
    if not np.allclose(angle_between(values, logged), 0, rtol=0, atol=1e-9):
        size = float(angle_between(values, logged).mean())
        if not channel.is_vane:
            size = float(values.mean() / logged.mean() - 1)
        mast.findings.append(Finding(mast.site, channel.sensor.name, "calibration", size))


def _level(
    mast: Mast, level: int, compare: bool, sampling: dict[Channel, tuple[float, float]]
) -> Level:
    height, flags = mast.heights[level], mast.flags_at(level)
    cups = mast.cups_at(height)
    if not cups:
        unknown = np.full(len(flags), np.nan)
        return Level(unknown, mast.at_level("wind_direction", level), unknown, flags)
    direction = vanes.direction_at(mast, height)
    shadows = {}
    if compare:
        check_drift(mast, height, direction)
    if compare and len(cups) > 1:
        shadows = anemometers.find_shadows(mast, cups, direction)
        anemometers.reject_disagreements(mast, cups, shadows)
    speed, deviation, shaded = anemometers.combine(cups, shadows)
    lost = np.isnan(speed)
    flags[~lost] &= ~np.int16(SPEED_LEFT_OUT)
    flags[np.isfinite(direction)] &= ~np.int16(DIRECTION_LEFT_OUT & ~SPEED_LEFT_OUT)
    flags[shaded] |= Flag.TOWER_SHADOW
    for cup in cups:
        for fault in set(np.unique(cup.fault[lost])) & set(_SPEED_FLAGS):
            flags[lost & (cup.fault == fault)] |= _SPEED_FLAGS[fault]
    for vane in mast.vanes_near(height)[:1]:
        no_vane = ~lost & np.isnan(direction) & (vane.fault != Fault.NONE)
        for fault in np.unique(vane.fault[no_vane]):
            flags[no_vane & (vane.fault == fault)] |= VANE_FLAGS.get(fault, Flag.BAD_DIRECTION)
    if not all(vane.implied for vane in mast.vanes):
        direction[speed == 0] = np.nan
    step = np.fmin.reduce([sampling[cup][0] for cup in cups])
    # The mean of two rounded speeds is not rounded to the same step.
    resolution = sampling[cups[0]][1] if len(cups) == 1 else 0.0
    return Level(speed, direction, deviation, flags, float(step), resolution)
