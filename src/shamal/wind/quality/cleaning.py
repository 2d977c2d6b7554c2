"""Quality checks on a series. They flag and report, and keep the raw values beside the clean."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shamal.core.conventions import (
    DAY,
    DIRECTION_LEFT_OUT,
    HIGHEST_SPEED,
    MISSING_CODES,
    SPEED_LEFT_OUT,
    Flag,
    is_grid,
    label,
    seconds_since_start,
    speed_and_direction,
    usual_step,
)
from shamal.core.errors import ShamalError, notify
from shamal.core.types import InMemory
from shamal.readers.memory import normalise_series
from shamal.wind.quality import faults, masts, steps
from shamal.wind.quality.rounding import rounding_of

CHECKS = ("impossible", "duplicate", "extra", "spike", "stuck", "unit", "mast")
_BIAS_TOLD, _BIAS_MENDED = 0.02, 0.05
"""Of the mean. Thinning loses sound reports, so it is kept for a bias above a sensor's error."""

WORDS = {
    Flag.MISSING: "missing",
    Flag.UNREADABLE: "unreadable",
    Flag.IMPOSSIBLE: "impossible",
    Flag.SPIKE: "spikes",
    Flag.STUCK: "stuck",
    Flag.DUPLICATE: "repeated times",
    Flag.EXTRA_REPORT: "between regular reports",
    Flag.SOURCE_REJECTED: "marked bad by the source",
    Flag.UNIT_CHANGE: "in another unit",
    Flag.SENSOR_DISAGREEMENT: "at odds with another anemometer",
    Flag.BAD_DIRECTION: "bad direction",
    Flag.STUCK_VANE: "stuck vane",
    Flag.CONFLICT: "times with conflicting reports",
    Flag.TOWER_SHADOW: "taken from the second anemometer, out of the tower's shadow",
    Flag.FILLED: "filled in",
}


def clean(series: xr.Dataset, checks: Collection[str] = CHECKS) -> xr.Dataset:
    """Blank out faulty samples, set their bits in `quality_flag`, and say what was found.

    The originals stay in `raw_wind_speed` and `raw_wind_direction`. Calms are data. Each site and
    height is judged alone. A grid comes from a model, not from sensors, so it is checked only
    for impossible values and repeated times, and stays lazy. `checks=()` accepts a series as it is.
    Station files are checked unasked; a series that was built by hand, only by this function.
    """
    series = normalise_series(series)
    if unknown := set(checks) - set(CHECKS):
        raise ShamalError(f"There is no check {unknown.pop()!r}. Choose from {', '.join(CHECKS)}.")
    if "wind_speed" not in series:
        speed, direction = speed_and_direction(series.eastward_wind, series.northward_wind)
        series = series.assign(wind_speed=speed, wind_direction=direction)
    if "wind_direction" not in series:
        series = series.assign(wind_direction=xr.full_like(series.wind_speed, np.nan, float))
    if is_grid(series):
        flags = _point_flags(series, checks)
    else:
        chunks = series.wind_speed.chunksizes
        series, flags = _sensor_flags(series.compute(), checks)
        if "mast" in checks:
            series, flags = _mast_flags(series, flags)
        for sensor in sensors(series.assign(quality_flag=flags)):
            if message := describe_faults(sensor):
                notify(message)
        series = series.chunk(chunks) if chunks else series
    cleaned = series.drop_vars(["eastward_wind", "northward_wind"], errors="ignore").assign(
        raw_wind_speed=series.get("raw_wind_speed", series.wind_speed),
        raw_wind_direction=series.get("raw_wind_direction", series.wind_direction),
        wind_speed=series.wind_speed.where(flags & int(SPEED_LEFT_OUT) == 0),
        wind_direction=series.wind_direction.where(flags & int(DIRECTION_LEFT_OUT) == 0),
        quality_flag=flags.astype("int16"),
    )
    return label(cleaned.assign_attrs(shamal_checks=" ".join(checks)), "series")


def checked(series: InMemory) -> xr.Dataset:
    """The series, cleaned if it came from station files and has not been through `clean`."""
    series = normalise_series(series)
    if series.attrs.get("shamal_checks") == "pending":
        return clean(series)
    if "speed_resolution" in series.coords or any(v.chunks for v in series.data_vars.values()):
        return series
    # A series that was built by hand may be in whole knots too.
    rounding = rounding_of(series)
    return series.assign_coords(speed_resolution=rounding.variable) if rounding.any() else series


def _point_flags(series: xr.Dataset, checks: Collection[str]) -> xr.DataArray:
    """The checks that look at one sample at a time."""
    speed, direction = series.wind_speed, series.wind_direction
    found = {}
    if "impossible" in checks:
        coded = speed.astype("float32").isin(np.array(MISSING_CODES, "float32"))
        found[Flag.MISSING] = coded
        found[Flag.IMPOSSIBLE] = ((speed < 0) | (speed > HIGHEST_SPEED)) & ~coded
        found[Flag.BAD_DIRECTION] = (direction < 0) | (direction > 360)
    if "duplicate" in checks and "time" in series.indexes and not series.indexes["time"].is_unique:
        repeated = xr.DataArray(series.indexes["time"].duplicated(), dims="time")
        found[Flag.DUPLICATE] = repeated & speed.notnull()
    flags = series.get("quality_flag", xr.zeros_like(speed, "int16")).fillna(0).astype("int16")
    for flag, mask in found.items():
        flags = flags | mask * np.int16(flag)
    return flags.transpose(*speed.dims)


def _sensor_flags(series: xr.Dataset, checks: Collection[str]) -> tuple[xr.Dataset, xr.DataArray]:
    """Flags for each sensor's record, and the series with the steps found along the way."""
    if not hasattr(series.indexes["time"], "month"):
        raise ShamalError("The series needs dates and times in its `time` coordinate.")
    if not series.indexes["time"].is_monotonic_increasing:
        series = series.isel(time=np.argsort(series.time.values, kind="stable"))
    times = series.indexes["time"]
    flags, step, rounding = xr.apply_ufunc(
        partial(_check_sensor, times, seconds_since_start(times), checks),
        series.wind_speed,
        series.wind_direction,
        _point_flags(series, checks),
        series.coords.get("site", "The series"),
        series.coords.get("source_units", "m/s"),
        input_core_dims=[["time"]] * 3 + [[]] * 2,
        output_core_dims=[["time"], [], []],
        vectorize=True,
        output_dtypes=["int16", float, float],
        keep_attrs=False,
    )
    # Means by month and hour stand for more time than lies between them.
    if not (series.coords.get("averaging_period", step) > step.clip(min=DAY)).all() or (
        "time_step" not in series.coords
    ):
        series = series.assign_coords(time_step=step.variable)
    if "speed_resolution" not in series.coords:
        series = series.assign_coords(speed_resolution=rounding.variable)
    return series, flags.transpose(*series.wind_speed.dims)


def _check_sensor(
    dates: Any,
    time: np.ndarray,
    checks: Collection[str],
    speed: np.ndarray,
    direction: np.ndarray,
    flags: np.ndarray,
    site: str,
    unit: str,
) -> tuple[np.ndarray, float, float]:
    flags = flags.copy()

    def sound() -> np.ndarray:
        return np.flatnonzero(np.isfinite(speed) & (flags & int(SPEED_LEFT_OUT) == 0))

    def run(check: str, flag: Flag, rows: np.ndarray, test: Any, *arguments: Any) -> None:
        if check in checks and len(rows) > 1:
            flags[rows[test(time[rows], *arguments)]] |= flag

    step = usual_step(time[sound()])
    run("stuck", Flag.STUCK, rows := sound(), faults.stuck_speed, speed[rows])
    rows = sound()
    if "unit" in checks and (change := steps.find_step(time[rows], speed[rows])):
        notify(f"{site}: {_describe_step(change, dates[rows])}")
        flags[rows[steps.in_wrong_unit(change, len(rows), unit) & change.is_unit]] |= (
            Flag.UNIT_CHANGE
        )
    run("spike", Flag.SPIKE, rows := sound(), faults.spikes, speed[rows], step)
    run("extra", Flag.EXTRA_REPORT, sound(), faults.extra_reports, step)
    rows = sound()
    slower, bias = faults.slower_step(time[rows], speed[rows], step)
    if "extra" in checks and abs(bias) > _BIAS_TOLD:
        thinned = abs(bias) > _BIAS_MENDED
        notify(
            f"{site}: part of it has a report every {step / 60:g} minutes, and part every "
            f"{slower / 60:g}. The first weighs more, which moves the mean by {bias:+.0%}"
            + (", so it is thinned to the longer step." if thinned else "; all of it is used.")
        )
        if thinned:
            run("extra", Flag.EXTRA_REPORT, rows, faults.between_slots, step := slower)
    rows = sound()
    if len(rows) >= 200 and (mean := speed[rows].mean()) > faults.HIGHEST_MEAN:
        notify(
            f"{site}: a mean of {mean:.1f} m/s is beyond nearly any site, so the speeds are "
            "probably in another unit. Check them, and set --units."
        )
    turning = rows[(speed[rows] >= faults.STALLED) & np.isfinite(direction[rows])]
    run("stuck", Flag.STUCK_VANE, turning, faults.stuck_direction, direction[turning])
    return flags, step, faults.resolution(speed[rows])


def _describe_step(change: steps.Step, dates: Any) -> str:
    start, end = (str(dates[row])[:10] for row in (change.start, change.stop - 1))
    found = f"from {start} to {end} its winds are {change.ratio:.2f} times those of the rest"
    if change.is_unit:
        return f"{found}, as if in another unit. Split the file there, and give each its --units."
    return f"{found}. The sensor or its surroundings may have changed; all of it is used."


def _mast_flags(series: xr.Dataset, flags: xr.DataArray) -> tuple[xr.Dataset, xr.DataArray]:
    """Flags from comparing anemometers, and the series with shadowed speeds from the second."""
    sound = series.wind_speed.where(flags & int(SPEED_LEFT_OUT) == 0)
    if "second_wind_speed" in series:
        shadow, slow = xr.apply_ufunc(
            masts.compare_pair,
            sound,
            series.second_wind_speed,
            series.wind_direction.where(flags & int(DIRECTION_LEFT_OUT) == 0),
            input_core_dims=[["time"]] * 3,
            output_core_dims=[["time"]] * 2,
            vectorize=True,
        )
        flags = flags | shadow * int(Flag.TOWER_SHADOW) | slow * int(Flag.SENSOR_DISAGREEMENT)
        series = series.assign(
            raw_wind_speed=series.get("raw_wind_speed", series.wind_speed),
            wind_speed=series.wind_speed.where(~shadow, series.second_wind_speed),
        )
    if series.sizes.get("height", 1) > 1:
        flags = flags | masts.slower_than_below(sound) * int(Flag.SENSOR_DISAGREEMENT)
    return series, flags


def quality_report(series: xr.Dataset) -> pd.DataFrame:
    """How many samples carry each flag: a row per site and height, or one row for a grid."""
    flags = checked(series).quality_flag
    over = [dim for dim in flags.dims if dim not in ("site", "height")]
    counts = xr.Dataset(
        {str(flag.name).lower(): (flags & int(flag) != 0).sum(over) for flag in Flag}
    )
    counts["duplicate"] = counts.duplicate + flags.coords.get("repeats", 0)
    counts = counts.reset_coords(drop=True).compute()
    return (counts if counts.dims else counts.expand_dims(site=["all"])).to_dataframe()


def sensors(series: xr.Dataset) -> Iterator[xr.Dataset]:
    """The record of each site and height that has any reports, along time alone."""
    dims = sorted(set(series.wind_speed.dims) - {"time"}, key=str, reverse=True)
    for position in np.ndindex(*(series.sizes[dim] for dim in dims)):
        sensor = series.isel(dict(zip(dims, position, strict=True)))
        reported = sensor.wind_speed.notnull() | (sensor.get("quality_flag", 0) != 0)
        if reported.any():
            yield sensor.isel(time=reported.values)


def sensor_name(sample: xr.DataArray | xr.Dataset) -> str:
    """A name for the record at one site and height, for messages."""
    site = str(sample.site.item()) if "site" in sample.coords else "The series"
    return f"{site} at {float(sample.height):g} m" if "height" in sample.coords else site


def describe_faults(sensor: xr.Dataset) -> str | None:
    """What the checks found in one sensor's record, in a line."""
    bits = sensor.quality_flag.values
    parts = []
    for verb, kinds in (("left out", SPEED_LEFT_OUT), ("kept the speed of", ~SPEED_LEFT_OUT)):
        counts = {WORDS[flag]: np.count_nonzero(bits & int(flag)) for flag in kinds}
        if found := ", ".join(f"{words}: {count:,}" for words, count in counts.items() if count):
            parts.append(f"{verb} {np.count_nonzero(bits & int(kinds)):,} ({found})")
    if not parts:
        return None
    return f"{sensor_name(sensor)}: of {len(bits):,} reports, {' and '.join(parts)}."
