"""A lasting change of level in a record: a change of unit, or of the sensor or its surroundings."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray as Array

from shamal.core.conventions import DAY, YEAR

UNIT_RATIOS = (1.852, 1.944, 2.237, 3.6)
"""km/h to knots; and knots, mph and km/h to m/s."""
_BLOCKS, _NEAR = 48, 3
_FLOOR = 0.01
"""m/s, so that a block of calms has a logarithm."""


class Step(NamedTuple):
    """The samples from `start` to before `stop` are `ratio` times as fast as the others."""

    start: int
    stop: int
    ratio: float
    is_unit: bool


def _without_seasons(time: Array, speed: Array, part: Array) -> Array:
    """Divide by the annual cycle, which is fitted after `part` is scaled to the rest."""
    angle = 2 * np.pi * time / YEAR
    waves = [wave(n * angle) for wave in (np.sin, np.cos) for n in (1, 2)]
    terms = np.column_stack([*waves, np.ones(len(time))])
    level = np.where(part, speed[part].mean(), speed[~part].mean()) + _FLOOR
    return speed / np.maximum(terms @ np.linalg.lstsq(terms, speed / level)[0], 0.2)


def _best_stretch(levels: Array, edges_only: bool) -> tuple[int, int]:
    """Find the run of values whose mean differs most from the mean of the rest."""
    count, sums = len(levels), np.append(0, np.cumsum(levels - levels.mean()))
    start, stop = np.triu_indices(count + 1, _NEAR)
    length = stop - start
    allowed = (length <= count - _NEAR) & ((stop == count) if edges_only else (start >= _NEAR))
    score = np.abs(sums[stop] - sums[start]) / np.sqrt(np.maximum(length * (count - length), 1))
    best = np.where(allowed, score, -1).argmax()
    return int(start[best]), int(stop[best])


def _refine(speed: Array, near: int, reach: int, before: float, after: float) -> int:
    """Find the sample within `reach` of `near` at which the mean most likely changes."""
    window = slice(max(near - reach, 0), near + reach)
    excess = np.append(0, np.cumsum(speed[window] - np.exp((before + after) / 2)))
    return window.start + int((excess * np.sign(before - after)).argmax())


def find_step(time: Array, speed: Array) -> Step | None:
    """Find the clearest step in the mean of a record, if weather cannot explain it.

    A change of unit must match a ratio of units, be sudden, and be much larger than the variation
    within each part. The means include calms, so that a new sensor with a lower starting speed
    does not appear as a step.
    """
    count = len(speed)
    if count < 5 * _BLOCKS:
        return None
    speed, span = np.minimum(speed, np.percentile(speed, 99.5)), np.ptp(time)
    starts = np.linspace(0, count, _BLOCKS + 1).astype(int)

    def block_levels(values: Array) -> Array:
        return np.log(np.add.reduceat(values, starts[:-1]) / np.diff(starts) + _FLOOR)

    # Within two years, a period with a start and an end may be a season.
    long = span > 2 * YEAR
    first, last = _best_stretch(block_levels(speed), edges_only=not long)
    if long:
        part = (np.arange(count) >= starts[first]) & (np.arange(count) < starts[last])
        speed = _without_seasons(time, speed, part)
        first, last = _best_stretch(block_levels(speed), edges_only=False)
    levels = block_levels(speed)
    inside, outside = levels[first:last], np.delete(levels, slice(first, last))
    rise = inside.mean() - outside.mean()
    variation = np.sqrt((inside.var() * len(inside) + outside.var() * len(outside)) / _BLOCKS)
    jump = (inside[:_NEAR].mean() - levels[first - _NEAR : first].mean()) * np.sign(rise)
    shorter = span * min(len(inside), len(outside)) / _BLOCKS
    reach = 2 * count // _BLOCKS
    start = _refine(speed, starts[first], reach, outside.mean(), inside.mean())
    stop = (
        count
        if last == _BLOCKS
        else _refine(speed, starts[last], reach, inside.mean(), outside.mean())
    )
    if not 0 < start < stop:
        return None
    # A unit scales the strong winds and the mean equally. Shelter and worn bearings do not.
    within, rest = speed[start:stop], np.delete(speed, slice(start, stop))
    strong = np.log((np.percentile(within, 95) + _FLOOR) / (np.percentile(rest, 95) + _FLOOR))
    is_unit = bool(
        all(np.abs(abs(r) - np.log(UNIT_RATIOS)).min() < 0.2 for r in (rise, strong))
        and jump > 0.6 * abs(rise)
        and abs(rise) > variation * (2.5 if shorter > 90 * DAY else 5)
    )
    if is_unit or (shorter > YEAR and abs(rise) > max(np.log(1.2), 2 * variation)):
        return Step(start, stop, float(np.exp(rise)), is_unit)
    return None


def in_wrong_unit(step: Step, count: int, unit: str) -> Array:
    """Mask the side of a change of unit that is not in the `unit` in which the file was read.

    No unit gives smaller numbers than m/s, or larger than km/h. Otherwise the longer part is kept.
    """
    inside = np.zeros(count, bool)
    inside[step.start : step.stop] = True
    wrong = {"m/s": step.ratio > 1, "km/h": step.ratio < 1}.get(unit, inside.mean() < 0.5)
    return inside if wrong else ~inside
