"""The sensors of one mast as arrays, taken from a series and stored back into it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy import ndarray as Array

from shamal.core.attributes import Attribute
from shamal.core.conventions import (
    AIR_TEMPERATURES,
    SPEED_LEFT_OUT,
    STANDARD_HEIGHT,
    Flag,
    seconds_since_start,
)
from shamal.core.sensors import ExclusionPeriod, Fault, Sensor, SensorKind, sensors_of

SPEED_FLAGS = {
    Fault.DUPLICATE: Flag.DUPLICATE,
    Fault.EXTRA_REPORT: Flag.EXTRA_REPORT,
    Fault.IMPOSSIBLE: Flag.IMPOSSIBLE,
    Fault.SOURCE_REJECTED: Flag.SOURCE_REJECTED,
    Fault.SPIKE: Flag.SPIKE,
    Fault.STUCK: Flag.STUCK,
    Fault.UNIT_CHANGE: Flag.UNIT_CHANGE,
    Fault.DISAGREEMENT: Flag.SENSOR_DISAGREEMENT,
}
"""The faults of an anemometer that have a bit of their own in `quality_flag`."""
VANE_FLAGS = {Fault.IMPOSSIBLE: Flag.BAD_DIRECTION, Fault.STUCK: Flag.STUCK_VANE}
"""The same for a vane."""


@dataclass(frozen=True)
class Finding:
    """The size of a fault or a correction, which the faults of single readings do not show.

    `size` is a fraction of the speed for an anemometer, and degrees for a vane. `sectors` are the
    ranges of direction of a tower shadow. `other` is the second sensor of a mismatch, and `since`
    is the day on which a drift begins.
    """

    site: str
    sensor: str
    kind: Literal["calibration", "shadow", "degraded", "faster", "drift", "turned", "mismatch"]
    size: float
    sectors: tuple[tuple[float, float], ...] = ()
    other: str = ""
    since: str = ""


FINDINGS = Attribute("shamal_mast_findings", tuple[Finding, ...])
EXCLUSION_PERIODS = Attribute("shamal_exclusion_periods", tuple[ExclusionPeriod, ...])


@dataclass(eq=False)
class Channel:
    """The readings of one sensor, and the fault of each.

    A channel is `implied` if it stands for `wind_speed` or `wind_direction` at one height, because
    the series does not hold the single sensors.
    """

    sensor: Sensor
    logged: Array
    logged_deviation: Array
    fault: Array
    implied: bool = False

    def __post_init__(self) -> None:
        self.values, self.deviation = self.logged.copy(), self.logged_deviation.copy()

    @property
    def is_vane(self) -> bool:
        return self.sensor.kind == SensorKind.VANE

    @property
    def valid(self) -> Array:
        return np.isfinite(self.values) & (self.fault == Fault.NONE)

    @property
    def valid_values(self) -> Array:
        return np.where(self.fault == Fault.NONE, self.values, np.nan)

    def reject(self, rows: Array, fault: Fault) -> None:
        """Give the fault to the valid readings in a mask. A reading keeps its first fault."""
        self.fault[rows & self.valid] = fault


@dataclass
class Mast:
    """The channels of one place, whose series lies along time and height."""

    place: xr.Dataset
    channels: list[Channel] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def site(self) -> str:
        return str(self.place.site.item()) if "site" in self.place.coords else "The series"

    @property
    def heights(self) -> list[float]:
        if "height" not in self.place.coords:
            return [STANDARD_HEIGHT]
        return [float(height) for height in self.place.height.values]

    @cached_property
    def seconds(self) -> Array:
        return seconds_since_start(self.place.indexes["time"])

    @property
    def utc_offset(self) -> pd.Timedelta:
        return pd.Timedelta(hours=float(np.nan_to_num(self.place.coords.get("utc_offset", 0))))

    @property
    def cups(self) -> list[Channel]:
        return [channel for channel in self.channels if not channel.is_vane]

    @property
    def vanes(self) -> list[Channel]:
        return [channel for channel in self.channels if channel.is_vane]

    def cups_at(self, height: float) -> list[Channel]:
        return [cup for cup in self.cups if cup.sensor.height == height]

    def vanes_near(self, height: float) -> list[Channel]:
        """List the vanes from the nearest to the farthest."""
        return sorted(self.vanes, key=lambda vane: abs(vane.sensor.height - height))

    def speed_near(self, height: float) -> Array:
        """Return the valid speed of the nearest anemometer that has one."""
        speed = np.full(len(self.seconds), np.nan)
        for cup in sorted(self.cups, key=lambda cup: abs(cup.sensor.height - height)):
            speed = np.where(np.isnan(speed), cup.valid_values, speed)
        return speed

    def at_level(self, name: str, level: int) -> Array:
        """Return a variable of the series at one height, or NaN if there is no such variable."""
        if name not in self.place:
            return np.full(len(self.seconds), np.nan)
        values = self.place[name].variable.isel(height=level, missing_dims="ignore")
        return np.broadcast_to(values.values, self.seconds.shape).astype(float)

    def flags_at(self, level: int) -> Array:
        return np.nan_to_num(self.at_level("quality_flag", level)).astype("int16")

    def temperature(self) -> Array:
        kelvin = self.at_level("air_temperature", 0)
        low, high = AIR_TEMPERATURES
        return np.where((kelvin > low) & (kelvin < high), kelvin, np.nan)

    def between(self, start: datetime | None, stop: datetime | None) -> Array:
        """Mask the times from `start` to before `stop`, which are on the logger's clock."""
        times = self.place.indexes["time"]
        rows = np.ones(len(times), bool)
        if start is not None:
            rows &= times >= self._in_utc(start)
        if stop is not None:
            rows &= times < self._in_utc(stop)
        return rows

    def during(self, period: ExclusionPeriod) -> Array:
        """Mask the times of an exclusion period, with the record at its stop."""
        rows = self.between(period.start, None)
        if period.stop is not None:
            rows &= self.place.indexes["time"] <= self._in_utc(period.stop)
        return rows

    def _in_utc(self, time: datetime) -> datetime:
        offset = time.utcoffset()
        if offset is None:
            offset = self.utc_offset.to_pytimedelta()
        # Some files write "no limit" as the first or the last year that a date can have.
        return (
            min(max(time.replace(tzinfo=None), datetime(1700, 1, 1)), datetime(2250, 1, 1)) - offset
        )


def highest(channels: list[Channel], length: int) -> Array:
    """Return the highest valid reading of the channels at each time."""
    return np.fmax.reduce([np.full(length, np.nan), *(own.valid_values for own in channels)])


def mean_of(rows: list[Array]) -> Array:
    """Return the mean of the known values at each time."""
    count = np.isfinite(rows).sum(0)
    return np.nansum(rows, 0) / np.where(count > 0, count, np.nan)


def angle_between(first: Array, second: Array | float) -> Array:
    """Return the first direction minus the second, from -180 to 180 degrees."""
    return (first - second + 180) % 360 - 180


def calibrate(mast: Mast, channel: Channel) -> None:
    """Replace the logger's transfer function by the true one, in each period of service."""
    channel.values, channel.deviation = channel.logged.copy(), channel.logged_deviation.copy()
    for period in channel.sensor.periods:
        if period.offset is None or period.logger_offset is None:
            continue
        rows = mast.between(period.start, period.end) & (channel.logged >= 0)
        if channel.is_vane:
            rows &= channel.logged <= 360
            turned = channel.logged[rows] + period.offset - period.logger_offset
            channel.values[rows] = turned % 360
        elif period.slope and period.logger_slope:
            rows &= channel.logged > 0
            gain = period.slope / period.logger_slope
            speed = (channel.logged[rows] - period.logger_offset) * gain + period.offset
            channel.values[rows] = np.maximum(speed, 0)
            channel.deviation[rows] = channel.logged_deviation[rows] * gain


def mast_of(place: xr.Dataset, *, stored: bool = True) -> Mast:
    """Take the channels from the series of one place, with the faults that it already has.

    The stored sensors are used only while they still explain the wind of the series. If someone
    has changed `wind_speed` or `wind_direction`, or `stored` is false, those are used instead.
    """
    mast = Mast(place)
    sensors = sensors_of(place) if stored else ()
    mast.channels = [c for s in sensors if (c := _stored_channel(mast, s)) is not None]
    cups, vanes = mast.cups, mast.vanes
    levels = [level for level in range(len(mast.heights)) if _has_speeds(mast, level)]
    if not (cups and all(_explains_speed(mast, level) for level in levels)):
        cups = [cup for level in levels for cup in _implied_cups(mast, level)]
    if not (vanes and all(_explains_direction(mast, level) for level in levels)):
        vanes = [vane for level in levels for vane in _implied_vanes(mast, level)]
    mast.channels = sorted(
        cups + vanes, key=lambda own: (own.sensor.kind, -own.sensor.height, own.sensor.name)
    )
    return mast


def _has_speeds(mast: Mast, level: int) -> bool:
    names = ("wind_speed", "raw_wind_speed", "second_wind_speed")
    known = any(np.isfinite(mast.at_level(name, level)).any() for name in names)
    return known or bool(mast.cups_at(mast.heights[level]))


def _stored_channel(mast: Mast, sensor: Sensor) -> Channel | None:
    logged = mast.at_level(sensor.variable, 0)
    if not np.isfinite(logged).any():
        return None
    fault = np.nan_to_num(mast.at_level(sensor.fault_variable, 0)).astype("int8")
    channel = Channel(sensor, logged, mast.at_level(sensor.deviation_variable, 0), fault)
    calibrate(mast, channel)
    return channel


def _same(found: Array, expected: Array) -> bool:
    """Tell whether every known value is the expected one."""
    known = np.isfinite(found)
    return bool(np.allclose(found[known], expected[known], rtol=1e-5, atol=1e-5))


def _explains_speed(mast: Mast, level: int) -> bool:
    """Tell whether the speeds of a height come from its cups. Exclude those blanked by hand."""
    cups = mast.cups_at(mast.heights[level])
    speed, flags = mast.at_level("wind_speed", level), mast.flags_at(level)
    if not cups:
        return False
    combined = mean_of([cup.valid_values for cup in cups])
    compared = np.where((flags & Flag.TOWER_SHADOW != 0) & np.isnan(combined), np.nan, speed)
    for expected in (combined, *(cup.logged for cup in cups)):
        if _same(compared, expected):
            blanked = np.isnan(speed) & np.isfinite(expected) & (flags & int(SPEED_LEFT_OUT) == 0)
            for cup in cups:
                cup.reject(blanked, Fault.EXCLUDED)
            return True
    return False


def _explains_direction(mast: Mast, level: int) -> bool:
    direction = mast.at_level("wind_direction", level)
    for vane in mast.vanes:
        own = np.where(vane.valid, direction, np.nan)
        for expected in (vane.logged, vane.values):
            if _same(np.abs(angle_between(own, expected)), np.zeros(len(own))):
                return True
    return False


def _implied(
    mast: Mast, level: int, name: str, kind: SensorKind, values: Array, deviation: Array
) -> Channel:
    height = mast.heights[level]
    sensor = Sensor(f"{name} {height:g} m", kind, height)
    if np.isfinite(deviation).any():
        sensor = replace(sensor, deviation_name=f"{name} deviation {height:g} m")
    return Channel(sensor, values, deviation, np.zeros(len(values), "int8"), implied=True)


def _with_flagged(
    mast: Mast, level: int, name: str, flags: dict[Fault, Flag]
) -> tuple[Array, Array]:
    """Return a variable with the raw values that its flags removed, and the fault of each."""
    values, raw = mast.at_level(name, level), mast.at_level(f"raw_{name}", level)
    bits, fault = mast.flags_at(level), np.zeros(len(values), "int8")
    for reason, flag in reversed(flags.items()):
        fault[bits & flag != 0] = reason
    return np.where((fault > 0) & np.isnan(values), raw, values), fault


def _implied_cups(mast: Mast, level: int) -> Iterator[Channel]:
    speed, fault = _with_flagged(mast, level, "wind_speed", SPEED_FLAGS)
    speed[mast.flags_at(level) & (Flag.MISSING | Flag.UNREADABLE) != 0] = np.nan
    deviation = mast.at_level("wind_speed_deviation", level)
    first = _implied(mast, level, "speed", SensorKind.ANEMOMETER, speed, deviation)
    first.fault = fault
    yield first
    second = mast.at_level("second_wind_speed", level)
    # Beside stored sensors, the second speed is as stale as they are.
    if np.isfinite(second).any() and not sensors_of(mast.place):
        unknown = np.full(len(second), np.nan)
        yield _implied(mast, level, "second speed", SensorKind.ANEMOMETER, second, unknown)


def _implied_vanes(mast: Mast, level: int) -> Iterator[Channel]:
    direction, fault = _with_flagged(mast, level, "wind_direction", VANE_FLAGS)
    if np.isfinite(direction).any():
        unknown = np.full(len(direction), np.nan)
        vane = _implied(mast, level, "direction", SensorKind.VANE, direction, unknown)
        vane.fault = fault
        yield vane
