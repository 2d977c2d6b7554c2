"""The tests on the record of one sensor. Each takes its valid samples in order, and returns a mask.

Times are in seconds. The limits and their reasons are in docs/quality.md.
"""

import numpy as np
from numpy import ndarray as Array

from shamal.core.conventions import DAY, HOUR, SPEED_UNITS

GALE = 17.2
"""m/s. Nothing slower counts as a spike."""
STALLED = 1.0
"""m/s. A cup anemometer at rest reads its calibration offset, which lies below this."""
HIGHEST_MEAN = 15.0
"""m/s. Only summits and Antarctic coasts have a higher mean."""
_STEPS = (1.0, SPEED_UNITS["knots"], 0.5, SPEED_UNITS["mph"], SPEED_UNITS["km/h"], 0.1)


def runs(values: Array) -> tuple[Array, Array]:
    """Return the first index and the length of each run of equal values."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return starts, np.diff(starts, append=len(values))


def true_runs(mask: Array, shortest: int) -> list[slice]:
    """Return the runs of true values that have at least `shortest` samples."""
    if not len(mask):
        return []
    starts, lengths = runs(mask)
    kept = mask[starts] & (lengths >= shortest)
    return [
        slice(a, a + n) for a, n in zip(starts[kept].tolist(), lengths[kept].tolist(), strict=True)
    ]


def between_slots(time: Array, step: float) -> Array:
    """Mask all records except the closest one to each regular time."""
    phases, counts = np.unique(time % step, return_counts=True)
    position = (time - phases[counts.argmax()]) / step
    slot = np.floor(position + 0.5)
    order = np.lexsort((np.abs(position - slot), slot))
    extra = np.ones(len(time), bool)
    extra[order[runs(slot[order])[0]]] = False
    return extra


def extra_reports(time: Array, step: float) -> Array:
    """Mask the records between the regular ones, which airports send during storms."""
    if not 0 < step < DAY:
        return np.zeros(len(time), bool)
    extra = between_slots(time, step)
    # A second regular schedule, such as synoptic reports at an airport, is not caused by storms.
    cycle = max(step, HOUR)
    _, minute, counts = np.unique(time % cycle, return_inverse=True, return_counts=True)
    return extra & (counts[minute] <= len(np.unique(time // cycle)) / 2)


def slower_step(time: Array, speed: Array, step: float) -> tuple[float, float]:
    """Return a longer time step that a tenth of the record has, and the bias of the mean."""
    gaps = np.diff(time)
    steady = gaps[1:][(gaps[1:] == gaps[:-1]) & (gaps[1:] < DAY)]
    values, counts = np.unique(steady[steady > step], return_counts=True)
    kept = values[values * counts > max(steady.sum() / 10, 7 * DAY)]
    if len(kept) == 0 or not speed[1:].any():
        return step, 0.0
    by_time = np.average(speed[1:], weights=np.minimum(gaps, kept[-1]))
    return float(kept[-1]), float(speed.mean() / by_time - 1)


def spikes(time: Array, speed: Array, step: float) -> Array:
    """Mask the speeds that are far above the usual ones and are not part of a storm.

    A high speed is kept if a valid neighbour is at least half as fast. It then supports its own
    neighbours, so a whole storm is kept. A sudden burst of three or more different speeds under
    45 m/s is also kept.
    """
    high = speed > np.clip(1.5 * np.percentile(speed, 99), GALE, 30)
    near = np.diff(time) <= max(6 * HOUR, 2 * np.nan_to_num(step))
    suspect = high.copy()
    for start, length in zip(*runs(high), strict=True):
        if not high[start]:
            continue
        burst = speed[start : start + length]
        steady = burst.min() < burst.max() < min(2 * burst.min(), 45)
        if length >= 3 and steady and near[start : start + length - 1].all():
            suspect[start : start + length] = False
        forwards = [(i, i - 1) for i in range(max(start, 1), start + length)]
        backwards = [(i, i + 1) for i in range(min(start + length, len(speed) - 1))[start:][::-1]]
        for i, other in forwards + backwards:
            if near[min(i, other)] and not suspect[other] and speed[i] <= 2 * speed[other]:
                suspect[i] = False
    return suspect


def long_runs(time: Array, values: Array, seconds: Array | float) -> Array:
    """Mask the runs of one value that last `seconds` and are too long to be due to rounding."""
    starts, lengths = runs(values)
    moving = values[starts] > 0
    repeats = np.clip((lengths[moving] > 1).mean() if moving.sum() > 20 else 0, 0.01, 0.9)
    # Weather persists, so the limit is twice the longest run that chance would give.
    fewest = max(6, 2 * np.log(len(values)) / -np.log(repeats))
    lasting = time[starts + lengths - 1] - time[starts]
    needed = np.broadcast_to(seconds, values.shape)[starts]
    return np.repeat((lengths >= fewest) & (lasting >= needed), lengths)


def stuck_speed(time: Array, speed: Array) -> Array:
    """Mask one speed that lasts six hours or more. A calm is valid unless it lasts two weeks."""
    stuck = long_runs(time, speed, np.where(speed < STALLED, 14 * DAY, 6 * HOUR))
    # A record that never changes is not flagged here, because the fit refuses all of it.
    return stuck & (np.ptp(speed) > 0)


def stuck_direction(time: Array, direction: Array) -> Array:
    """Mask one direction that lasts two days or more, from a vane that moves at other times."""
    stuck = long_runs(time, direction + 1, 2 * DAY)
    return stuck & (stuck.mean() < 0.9)


def resolution(speed: Array) -> float:
    """Return the step in m/s to which the speeds were rounded, or 0.

    Whole knots are found even after conversion to tenths of m/s.

    >>> resolution(np.round(np.arange(1, 30) * 0.5144, 1)).__round__(3)
    0.514
    """
    blowing = speed[speed > 0][:: max(1, len(speed) // 20_000)]
    if len(np.unique(blowing)) < 5:
        return 0.0
    for step in _STEPS:
        # Archives mix units over the years, so most of the record is enough.
        if _on_step(blowing, step).mean() > 0.75:
            return step
    return 0.0


def resolutions(speed: Array) -> Array:
    """Apply `resolution` along the first axis. A small sample rules out most records quickly."""
    sample = speed[:: max(1, len(speed) // 60)]
    blowing = sample > 0
    most = np.max([(_on_step(sample, step) & blowing).sum(0) for step in _STEPS], 0)
    rounding = np.zeros(speed.shape[1:])
    for place in map(tuple, np.argwhere(most >= 0.65 * blowing.sum(0))):
        rounding[place] = resolution(speed[(slice(None), *place)])
    return rounding


def _on_step(speed: Array, step: float) -> Array:
    slack = 1e-4 if step in (0.1, 0.5) else 0.06
    return np.abs(speed - np.rint(speed / step) * step) <= slack
