"""The checks that compare the anemometers of a mast, and the speed at each height."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd
from numpy import ndarray as Array
from scipy.ndimage import binary_dilation

from shamal.core.conventions import DAY
from shamal.core.sensors import Fault
from shamal.kernels.binning import sector_index
from shamal.wind.quality import faults
from shamal.wind.quality.channels import Channel, Finding, Mast, angle_between, highest, mean_of

SECTORS = 36
_STEADY = 3.0
"""m/s. In lighter wind, cups differ because of their friction."""
_FEWEST_IN_GROUP = 20
SHADOW = 0.03
"""The loss of speed that marks a sector as shadowed. Half of it is enough beside such a sector."""
_SHADOW_HALF_WIDTH = 30.0
"""Degrees on each side of the direction opposite the boom, for sectors with too few data."""


def reject_dead_cups(mast: Mast) -> None:
    """Reject each run in which a cup stands still although the other cups show wind."""
    length = len(mast.seconds)
    for cup in mast.cups:
        others = [other for other in mast.cups if other is not cup]
        beside = highest([c for c in others if c.sensor.height <= cup.sensor.height], length)
        anywhere = highest(others, length)
        dead = np.zeros(length, bool)
        for rows in faults.true_runs(cup.valid_values < faults.STALLED, 6):
            # The air near the ground can be calm all night under a strong wind.
            lasting = np.ptp(mast.seconds[rows]) > DAY
            witness = anywhere if lasting else beside
            dead[rows] = (witness[rows] > _STEADY).sum() >= 6
        cup.reject(dead, Fault.DEAD)


def reject_slower_than_below(mast: Mast) -> None:
    """Reject a cup that reads under half of a strong wind at every height below it."""
    length = len(mast.seconds)
    slowest = np.full(length, np.nan)
    for height in sorted({cup.sensor.height for cup in mast.cups}):
        cups = mast.cups_at(height)
        for cup in cups:
            cup.reject((slowest > 2 * _STEADY) & (cup.values < slowest / 2), Fault.DISAGREEMENT)
        slowest = np.fmin(slowest, highest(cups, length))


def log_ratio(cup: Channel, twin: Channel) -> Array:
    """Return ln(cup / twin) in steady wind, and NaN at other times."""
    steady = np.maximum(cup.valid_values, twin.valid_values) > _STEADY
    steady &= (cup.values > 0) & (twin.values > 0)
    return np.log(np.where(steady, cup.values, np.nan) / np.where(steady, twin.values, np.nan))


def group_medians(values: Array, groups: Array, size: int) -> Array:
    """Return the median of each group from 0 to `size`, or NaN if it has too few values."""
    known = np.isfinite(values) & (groups >= 0)
    grouped = pd.Series(values[known]).groupby(groups[known])
    medians = grouped.median().where(grouped.count() >= _FEWEST_IN_GROUP)
    return medians.reindex(range(size)).to_numpy(float)


def ratio_by_sector(ratio: Array, sector: Array) -> Array:
    """Return the median log ratio of each sector, relative to that of the usual sector."""
    medians = group_medians(ratio, sector, SECTORS)
    if np.isfinite(medians).sum() < 6:
        return np.full(SECTORS, np.nan)
    # Each sector counts once. Otherwise a shadow on the prevailing wind would seem to be normal.
    return medians - np.nanmedian(medians)


@dataclass(frozen=True)
class Shadow:
    """The times at which a cup is behind the tower, and its speed over the free speed then."""

    rows: Array
    factor: Array


def find_shadows(mast: Mast, cups: list[Channel], direction: Array) -> dict[Channel, Shadow]:
    """Find the tower's shadow on each cup from its ratio to the other cups by direction."""
    sector = sector_index(direction, SECTORS)
    deficits = {cup: np.full(SECTORS, np.nan) for cup in cups}
    for cup, twin in permutations(cups, 2):
        deficits[cup] = np.fmax(deficits[cup], -ratio_by_sector(log_ratio(cup, twin), sector))
    shadows = {}
    for cup, deficit in deficits.items():
        core = deficit > SHADOW
        beside = binary_dilation(np.tile(core, 3))[SECTORS:-SECTORS]
        shaded = beside & (deficit > SHADOW / 2)
        rows = shaded[sector] & (sector >= 0)
        rows |= np.isnan(deficit)[sector] & _is_behind_tower(mast, cup, direction)
        factor = np.exp(-np.where(shaded, deficit, 0))
        shadows[cup] = Shadow(rows, np.where(rows, factor[sector], 1.0))
        if shaded.any():
            size = float(factor.min() - 1)
            finding = Finding(mast.site, cup.sensor.name, "shadow", size, _ranges(shaded))
            mast.findings.append(finding)
    return shadows


def _is_behind_tower(mast: Mast, cup: Channel, direction: Array) -> Array:
    boom = np.full(len(direction), cup.sensor.boom_direction, float)
    for period in cup.sensor.periods:
        boom[mast.between(period.start, period.end)] = period.boom_direction
    return abs(angle_between(direction, boom + 180)) <= _SHADOW_HALF_WIDTH


def _ranges(shaded: Array) -> tuple[tuple[float, float], ...]:
    """Return the first and the last direction of each run of shaded sectors."""
    first_free, width = int(shaded.argmin()), 360 / SECTORS
    return tuple(
        (
            (first_free + rows.start - 0.5) * width % 360,
            (first_free + rows.stop - 0.5) * width % 360,
        )
        for rows in faults.true_runs(np.roll(shaded, -first_free), 1)
    )


def reject_disagreements(mast: Mast, cups: list[Channel], shadows: dict[Channel, Shadow]) -> None:
    """Reject one of two cups that differ by over 25% and 1 m/s.

    Ice and wear only slow a cup, so the slower one is rejected. The exception is a cup that is
    far faster than all others on the mast.
    """
    elsewhere = highest([cup for cup in mast.cups if cup not in cups], len(mast.seconds))
    free = {cup: cup.valid_values / shadows[cup].factor for cup in cups}
    for cup, twin in permutations(cups, 2):
        slower = (free[cup] < 0.75 * free[twin]) & (free[twin] - free[cup] > 1)
        runaway = (free[twin] > 1.5 * elsewhere) & (free[cup] > 0.75 * elsewhere)
        cup.reject(slower & ~runaway, Fault.DISAGREEMENT)
        twin.reject(slower & runaway & (elsewhere > _STEADY), Fault.DISAGREEMENT)


def combine(cups: list[Channel], shadows: dict[Channel, Shadow]) -> tuple[Array, Array, Array]:
    """Return the speed, its standard deviation, and where a cup is in the tower's shadow.

    The speed is the mean of the valid cups in free wind, and the deviation is the mean of their
    own. A shadowed cup is used only if there is no other, and is then corrected for the shadow.
    """
    shaded = np.zeros(len(cups[0].values), bool)
    corrected = [np.full(len(shaded), np.nan)]
    for cup, shadow in shadows.items():
        corrected.append(cup.valid_values / shadow.factor)
        shaded |= shadow.rows & cup.valid
        cup.reject(shadow.rows, Fault.TOWER_SHADOW)
    speed = mean_of([cup.valid_values for cup in cups])
    deviation = mean_of([np.where(cup.valid, cup.deviation, np.nan) for cup in cups])
    return np.where(np.isnan(speed), mean_of(corrected), speed), deviation, shaded
