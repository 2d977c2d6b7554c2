"""The checks on the vanes of a mast, and the direction at each height."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy import ndarray as Array
from scipy.ndimage import binary_dilation

from shamal.core.conventions import DAY, HOUR
from shamal.core.sensors import Fault
from shamal.kernels.binning import sector_index
from shamal.wind.quality import faults
from shamal.wind.quality.channels import Channel, Finding, Mast, angle_between, highest

_STEADY = 4.0
"""m/s. In lighter wind, the direction differs much from one height to the next."""
_TURN = 8.0
"""Degrees. Two vanes at one height differ if their usual angle changes by more than this."""
_MISALIGNMENT = 15.0
"""Degrees. Two vanes at one height differ if their angle is above this from the start."""
_VEER = 0.15
"""Degrees for each metre between two vanes, which is added to both limits."""


def reject_stuck_vanes(mast: Mast) -> None:
    """Reject one direction for two days of wind, or for two hours while another vane moves."""
    for vane in mast.vanes:
        speed = mast.speed_near(vane.sensor.height)
        direction = vane.valid_values
        stuck = np.zeros(len(speed), bool)
        turning = np.flatnonzero(vane.valid & (speed >= faults.STALLED))
        if len(turning) > 1:
            stuck[turning] = faults.stuck_direction(mast.seconds[turning], direction[turning])
        steady = faults.long_runs(mast.seconds, direction + 1, 2 * HOUR)
        starts, lengths = faults.runs(direction)
        for start, length in zip(starts[steady[starts]], lengths[steady[starts]], strict=True):
            rows = slice(start, start + length)
            windy = speed[rows] > _STEADY
            if stuck[rows].any() or any(_moves(v.valid_values[rows][windy]) for v in mast.vanes):
                stuck[rows] = True
        vane.reject(stuck, Fault.STUCK)


def _moves(direction: Array) -> bool:
    known = direction[np.isfinite(direction)]
    return len(known) >= 6 and bool(np.ptp(angle_between(known, known[0])) > 30)


def reject_turned_vanes(mast: Mast) -> None:
    """Reject the days on which a vane has turned against the others.

    Two other vanes that agree show which one has turned. With only one other, the tower's shadow
    shows it, since the shadow cannot move. If nothing shows it, the difference is only reported.
    """
    day = (mast.seconds // DAY).astype(int)
    changes: dict[frozenset[Channel], Array] = {}

    def change(first: Channel, second: Channel) -> Array:
        key = frozenset((first, second))
        if key not in changes:
            changes[key] = _daily_change(mast, first, second, day)
        return changes[key]

    turned = {}
    for vane in mast.vanes:
        others = [other for other in mast.vanes_near(vane.sensor.height) if other is not vane][:2]
        days = np.zeros(day.max() + 1, bool)
        for first, second in combinations(others, 2):
            days = (change(vane, first) > 0) & (change(vane, second) > 0)
            days &= change(first, second) == 0
        turned[vane] = days
    for first, second in combinations(mast.vanes, 2):
        if len(mast.vanes) > 3 or not (change(first, second) > 0).any():
            continue
        days = (change(first, second) > 0) & ~binary_dilation(
            turned[first] | turned[second], iterations=3
        )
        if days.sum() < 7:
            continue
        if culprit := _turned_against_shadow(mast, first, second, days[day]):
            turned[culprit] |= days
        else:
            size = float(np.median(change(first, second)[days]))
            names = first.sensor.name, second.sensor.name
            mast.findings.append(Finding(mast.site, names[0], "mismatch", size, other=names[1]))
    for vane, days in turned.items():
        if days.any():
            sizes = np.fmax.reduce([own for key, own in changes.items() if vane in key])
            size = float(np.nanmedian(sizes[days]))
            mast.findings.append(Finding(mast.site, vane.sensor.name, "turned", size))
            vane.reject(binary_dilation(days)[day], Fault.TURNED)


def _daily_change(mast: Mast, first: Channel, second: Channel, day: Array) -> Array:
    """Return by how many degrees two vanes differ from their usual angle on each day.

    The result is 0 within the limits, and NaN on days without readings from both.
    """
    angle = np.radians(first.valid_values - second.valid_values)
    both = np.isfinite(angle)
    used = both & (mast.speed_near(min(first.sensor.height, second.sensor.height)) > _STEADY)
    size = day.max() + 1
    count = np.bincount(day[used], minlength=size)
    east, north = (np.bincount(day[used], f(angle[used]), size) for f in (np.sin, np.cos))
    steady = (count >= 4) & (np.hypot(east, north) > 0.9 * count)
    if steady.sum() < 7:
        return np.full(size, np.nan)
    daily = np.degrees(np.arctan2(east, north))[steady]
    veer = _VEER * abs(first.sensor.height - second.sensor.height)
    usual = float(np.median(daily[:14]))
    if abs(usual) > _MISALIGNMENT + veer:
        usual = 0.0
    smooth = pd.Series(abs(angle_between(daily, usual))).rolling(7, 4, center=True).median()
    change = pd.Series(np.where(smooth > _TURN + veer, smooth, 0), np.flatnonzero(steady))
    filled = change.reindex(range(size), method="nearest").to_numpy()
    return np.where(np.bincount(day[both], minlength=size) > 0, filled, np.nan)


def _turned_against_shadow(
    mast: Mast, first: Channel, second: Channel, suspect: Array
) -> Channel | None:
    """Return the vane by which the tower's shadow has moved during the suspect times."""
    errors = np.zeros(2)
    for height in {cup.sensor.height for cup in mast.cups}:
        for one, other in combinations(mast.cups_at(height), 2):
            used = (highest([one, other], len(suspect)) > _STEADY) & first.valid & second.valid
            used &= (one.valid_values > 1) & (other.valid_values > 1)
            if min((used & suspect).sum(), (used & ~suspect).sum()) < 500:
                continue
            ratio, late = np.log(one.values[used] / other.values[used]), suspect[used]
            for index, vane in enumerate((first, second)):
                sector = sector_index(vane.values[used], 36)
                usual = pd.Series(ratio[~late]).groupby(sector[~late]).median().reindex(range(36))
                residual = ratio[late] - usual.fillna(0).to_numpy()[sector[late]]
                errors[index] += np.minimum(residual**2, 0.05).mean()
    if errors.max() > 1.5 * errors.min():
        return (first, second)[int(errors.argmax())]
    return None


def direction_at(mast: Mast, height: float) -> Array:
    """Return the direction from the nearest valid vane.

    A vane that stands in is turned by its usual angle to the nearest one, so that the wind rose
    does not jump. It is not turned if that angle is too large to be the veer of the wind.
    """
    direction = np.full(len(mast.seconds), np.nan)
    for vane in mast.vanes_near(height):
        gaps = np.isnan(direction) & vane.valid
        if not gaps.any():
            continue
        angles = angle_between(direction, vane.valid_values)
        angles = angles[np.isfinite(angles)]
        limit = _MISALIGNMENT + _VEER * abs(vane.sensor.height - height)
        direction[gaps] = vane.values[gaps]
        if len(angles) >= 100 and 0 < abs(usual := np.median(angles)) <= limit:
            direction[gaps] = (direction[gaps] + usual) % 360
    return direction
