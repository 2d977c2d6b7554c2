"""The checks on the record of one anemometer, in the order in which they run."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy import ndarray as Array

from shamal.core.conventions import (
    HIGHEST_SPEED,
    SPEED_LEFT_OUT,
    Flag,
    seconds_since_start,
    usual_step,
)
from shamal.core.errors import notify, option
from shamal.wind.quality import faults, steps

Speeds = TypeVar("Speeds", Array, xr.DataArray)

_REPORTED_BIAS = 0.02
"""The bias of the mean from a change of time step, above which there is a notice."""
_CORRECTED_BIAS = 0.05
"""The bias above which the record is thinned. Thinning loses valid records, so it is higher."""


@dataclass
class Record:
    """What the checks know about one site: its name, its times, and the unit of its source."""

    site: str
    times: pd.Index
    unit: str = "m/s"
    unit_stated: bool = False
    _reported: set[str] = field(default_factory=set)

    @cached_property
    def seconds(self) -> Array:
        return seconds_since_start(self.times)

    def notify(self, text: str, kind: str, effect: float) -> None:
        """Issue one notice of each kind, however many anemometers the site has."""
        if kind not in self._reported:
            self._reported.add(kind)
            notify(f"{self.site}: {text}", kind, subject=self.site, effect=effect)


def is_impossible(speed: Speeds) -> Speeds:
    return (speed < 0) | (speed > HIGHEST_SPEED)


def _valid_rows(speed: Array, flags: Array) -> Array:
    return np.flatnonzero(np.isfinite(speed) & (flags & int(SPEED_LEFT_OUT) == 0))


def check_speeds(
    record: Record, speed: Array, flags: Array, checks: Collection[str]
) -> tuple[float, float]:
    """Set the bits of faulty speeds in `flags`. Return the time step and the rounding step."""
    time = record.seconds
    rows = _valid_rows(speed, flags)
    step = usual_step(time[rows])
    if "stuck" in checks and len(rows) > 1:
        flags[rows[faults.stuck_speed(time[rows], speed[rows])]] |= Flag.STUCK
    if "unit" in checks:
        _check_level(record, speed, flags)
    if "spike" in checks and len(rows := _valid_rows(speed, flags)) > 1:
        flags[rows[faults.spikes(time[rows], speed[rows], step)]] |= Flag.SPIKE
    if "extra" in checks and len(rows := _valid_rows(speed, flags)) > 1:
        flags[rows[faults.extra_reports(time[rows], step)]] |= Flag.EXTRA_REPORT
        step = _check_time_step(record, speed, flags, step)
    rows = _valid_rows(speed, flags)
    if len(rows) >= 200 and (mean := speed[rows].mean()) > faults.HIGHEST_MEAN:
        record.notify(
            f"a mean of {mean:.1f} m/s is higher than at almost any site, so the speeds are "
            f"probably in another unit. Check them, and set {option('units')}.",
            "mean speed",
            effect=1.0,
        )
    return step, faults.resolution(speed[rows])


def check_directions(record: Record, speed: Array, direction: Array, flags: Array) -> None:
    """Set the bit of a stuck vane in `flags`."""
    rows = _valid_rows(speed, flags)
    rows = rows[(speed[rows] >= faults.STALLED) & np.isfinite(direction[rows])]
    if len(rows) > 1:
        stuck = faults.stuck_direction(record.seconds[rows], direction[rows])
        flags[rows[stuck]] |= Flag.STUCK_VANE


def _check_level(record: Record, speed: Array, flags: Array) -> None:
    """Report a lasting step in the mean. Flag it if it is a change of a unit that nobody stated."""
    rows = _valid_rows(speed, flags)
    change = steps.find_step(record.seconds[rows], speed[rows])
    if change is None:
        return
    start, end = (str(record.times[rows[row]])[:10] for row in (change.start, change.stop - 1))
    found = f"from {start} to {end} the speeds are {change.ratio:.2f} times those of the rest"
    share = (change.stop - change.start) / len(rows)
    effect = abs(np.log(change.ratio)) * min(share, 1 - share)
    if change.is_unit and not record.unit_stated:
        flags[rows[steps.in_wrong_unit(change, len(rows), record.unit)]] |= Flag.UNIT_CHANGE
        record.notify(
            f"{found}, as if they were in another unit. Split the file there, and give "
            f"{option('units')} for each part.",
            "unit change",
            effect,
        )
    else:
        record.notify(
            f"{found} of the record. The sensor or its surroundings may have changed; all of it "
            "is used.",
            "step",
            effect,
        )


def _check_time_step(record: Record, speed: Array, flags: Array, step: float) -> float:
    """Thin the part with frequent records if it biases the mean. Return the resulting step."""
    rows = _valid_rows(speed, flags)
    longer, bias = faults.slower_step(record.seconds[rows], speed[rows], step)
    if abs(bias) <= _REPORTED_BIAS:
        return step
    found = (
        f"part of the series has a record every {step / 60:g} minutes, and part every "
        f"{longer / 60:g}. The first part has more weight, which changes the mean by {bias:+.0%}"
    )
    if abs(bias) <= _CORRECTED_BIAS:
        record.notify(f"{found}; all of it is used.", "time step", abs(bias))
        return step
    record.notify(f"{found}, so it is thinned to the longer step.", "time step", abs(bias))
    flags[rows[faults.between_slots(record.seconds[rows], longer)]] |= Flag.EXTRA_REPORT
    return longer
