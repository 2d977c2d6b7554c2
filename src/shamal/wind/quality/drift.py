"""Anemometers whose calibration changes during a campaign, as worn bearings make it."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy import ndarray as Array
from scipy.ndimage import binary_propagation

from shamal.core.conventions import DAY
from shamal.core.sensors import Fault
from shamal.kernels.binning import sector_index
from shamal.wind.quality import faults
from shamal.wind.quality.anemometers import (
    SECTORS,
    SHADOW,
    group_medians,
    log_ratio,
    ratio_by_sector,
)
from shamal.wind.quality.channels import Channel, Finding, Mast, highest

_AGAINST_TWIN = 0.02
"""The loss of speed against a twin that marks a cup as degraded."""
_AGAINST_PROFILE = 0.04
"""The same against the other heights, which is less certain because the shear has seasons."""
_FEWEST_WEEKS = 3
_WELL_MIXED = 5.0
"""m/s. In stronger wind the shear varies less."""


def check_drift(mast: Mast, height: float, direction: Array) -> None:
    """Reject the weeks in which a cup has left its twin, and report a single cup that drifts."""
    cups, sector = mast.cups_at(height), sector_index(direction, SECTORS)
    week = (mast.seconds // (7 * DAY)).astype(int)
    if len(cups) == 1:
        _report_against_profile(mast, cups[0], sector, week)
    for first, second in combinations(cups, 2):
        level = _weekly_level(log_ratio(first, second), sector, week)
        if len(level) < _FEWEST_WEEKS:
            continue
        if np.ptp(level.rolling(3, 1, center=True).median()) < _AGAINST_TWIN:
            # A constant difference is an error of calibration, and either cup may have it.
            if abs(size := float(np.expm1(level.median()))) > _AGAINST_TWIN:
                names = first.sensor.name, second.sensor.name
                mast.findings.append(Finding(mast.site, names[0], "mismatch", size, other=names[1]))
            continue
        usual = np.clip(level.iloc[:4].median(), -_AGAINST_TWIN / 2, _AGAINST_TWIN / 2)
        for cup, twin, loss in ((first, second, usual - level), (second, first, level - usual)):
            slow = _slow_weeks(loss, _AGAINST_TWIN)
            if slow.any():
                rows = slow.reindex(range(week.max() + 1), method="nearest").to_numpy()[week]
                _reject_culprit(mast, cup, twin, rows, float(loss[slow].max()))


def _weekly_level(ratio: Array, sector: Array, week: Array) -> pd.Series:
    """Return the median log ratio of each week, without the pattern by direction.

    The two are separated by a median polish. Sectors in the tower's shadow are not used.
    """
    level = group_medians(ratio, week, week.max() + 1)
    pattern = np.nan_to_num(ratio_by_sector(ratio - level[week], sector))
    free = np.where((sector < 0) | (abs(pattern[sector]) > SHADOW), np.nan, ratio)
    return pd.Series(group_medians(free - pattern[sector], week, week.max() + 1)).dropna()


def _slow_weeks(loss: pd.Series, limit: float) -> pd.Series:
    """Mask each run of weeks above the limit, from the week in which it passes half the limit."""
    slow = np.zeros(len(loss), bool)
    for rows in faults.true_runs(loss.to_numpy() > limit, _FEWEST_WEEKS):
        slow[rows] = True
    return pd.Series(binary_propagation(slow, mask=loss.to_numpy() > limit / 2), loss.index)


def _witnesses(mast: Mast, height: float) -> dict[float, Array]:
    """Return the log speed in strong wind at the two nearest other heights that are well apart."""
    chosen: dict[float, Array] = {}
    others = {cup.sensor.height for cup in mast.cups} - {height}
    for other in sorted(others, key=lambda z: (abs(np.log(z / height)), z)):
        if len(chosen) < 2 and all(abs(np.log(other / z)) > 0.15 for z in chosen):
            speed = highest(mast.cups_at(other), len(mast.seconds))
            chosen[other] = np.log(np.where(speed > _WELL_MIXED, speed, np.nan))
    return chosen


def _expected(witnesses: dict[float, Array], height: float) -> Array:
    """Return the log speed at a height, by the power law through two others or from only one."""
    (near, first), *rest = witnesses.items()
    for far, second in rest:
        return first + (second - first) * np.log(height / near) / np.log(far / near)
    return first


def _log_speed(cup: Channel) -> Array:
    return np.log(np.where(cup.valid_values > 0, cup.values, np.nan))


def _change(ratio: Array, rows: Array) -> float:
    """Return by how much the median of a log ratio is higher in the rows than elsewhere."""
    medians = group_medians(ratio, rows.astype(int), 2)
    return float(medians[1] - medians[0])


def _reject_culprit(mast: Mast, cup: Channel, twin: Channel, rows: Array, loss: float) -> None:
    """Reject the slower cup, unless the other heights show that its twin has become faster.

    Wear only slows a cup, but a new instrument or a wrong slope in the logger may raise it.
    """
    height = cup.sensor.height
    witnesses = _witnesses(mast, height)
    if len(witnesses) > 1 or (witnesses and loss > _AGAINST_PROFILE):
        expected = _expected(witnesses, height)
        own, other = (_change(_log_speed(c) - expected, rows) for c in (cup, twin))
        if other > 3 * abs(own):
            size = float(np.expm1(loss))
            mast.findings.append(Finding(mast.site, twin.sensor.name, "faster", size))
            twin.reject(rows, Fault.DISAGREEMENT)
            return
    mast.findings.append(Finding(mast.site, cup.sensor.name, "degraded", float(np.expm1(-loss))))
    cup.reject(rows, Fault.DEGRADED)


def _report_against_profile(mast: Mast, cup: Channel, sector: Array, week: Array) -> None:
    """Report a cup that has become slower than each of two other heights.

    It is not rejected, since nothing can replace it and a change of the ground has the same effect.
    """
    witnesses = _witnesses(mast, cup.sensor.height)
    if len(witnesses) < 2:
        return
    speed = _log_speed(cup)
    level = _weekly_level(speed - _expected(witnesses, cup.sensor.height), sector, week)
    if len(level) < _FEWEST_WEEKS:
        return
    loss = level.iloc[:4].median() - level
    slow = _slow_weeks(loss, _AGAINST_PROFILE)
    if not slow.any():
        return
    rows, usual_loss = np.isin(week, slow.index[slow]), loss[slow].median()
    if all(_change(speed - other, rows) < -usual_loss / 2 for other in witnesses.values()):
        since = str(mast.place.indexes["time"][rows.argmax()])[:10]
        size = float(np.expm1(-loss[slow].max()))
        mast.findings.append(Finding(mast.site, cup.sensor.name, "drift", size, since=since))
