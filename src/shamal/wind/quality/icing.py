"""Icing: sensors that stand still in freezing, damp air while the wind blows."""

from collections.abc import Iterator

import numpy as np
from numpy import ndarray as Array

from shamal.core.conventions import DAY, HOUR, ZERO_CELSIUS, usual_step
from shamal.core.sensors import Fault
from shamal.wind.quality import faults
from shamal.wind.quality.channels import Channel, Mast, highest

_WARMEST = ZERO_CELSIUS + 2
"""K. The air at the top of a mast is colder than at the thermometer."""
_DRIEST = 0.8
_FEWEST_SAMPLES = 3
_TURNING = 2.0
"""m/s. A free vane moves in such a wind. A free cup starts below `faults.STALLED`."""
_MARGIN = HOUR
"""Ice slows a cup before it stops it, and again while it melts."""
_UNTIL_THAW = 12 * HOUR
"""Ice stays while the air is below freezing, but a dry frost removes it in the end."""
_HEATED = 3 * DAY
"""A sensor that never freezes, while others of its kind do for this long, is heated."""
_LONGEST = 5 * DAY
"""A sensor that stands still for longer may be broken, and says nothing about the others."""


def reject_icing(mast: Mast) -> None:
    """Reject all sensors that are not heated, around each period in which one is frozen."""
    step = usual_step(mast.seconds)
    cold = mast.temperature() < _WARMEST
    if not (cold.any() and step <= HOUR):
        return
    damp = ~(mast.at_level("relative_humidity", 0) < _DRIEST)
    events = np.zeros(len(cold), bool)
    frozen = {channel: np.zeros(len(cold), bool) for channel in mast.channels}
    for channel, still, proof in list(_standstills(mast, step)):
        for rows in faults.true_runs(still, _FEWEST_SAMPLES):
            if (
                cold[rows].mean() < 0.8
                or not damp[rows].any()
                or proof[rows].sum() < _FEWEST_SAMPLES
            ):
                continue
            frozen[channel][rows] = True
            if np.ptp(mast.seconds[rows]) > _LONGEST:
                channel.fault[rows][channel.valid[rows]] = Fault.ICING
            else:
                events[rows] = True
    frost = mast.temperature() < ZERO_CELSIUS
    events |= _since(mast.seconds, events, unbroken=frost) <= _UNTIL_THAW
    # The margin is one of time, so that it does not reach across a gap in the record.
    after, before = _since(mast.seconds, events), _since(-mast.seconds[::-1], events[::-1])[::-1]
    events = np.minimum(after, before) <= _MARGIN
    for channel in mast.channels:
        peers = [mask for other, mask in frozen.items() if other.is_vane == channel.is_vane]
        outlasted = (np.any(peers, 0) & channel.valid).sum() * step
        if outlasted > _HEATED and not frozen[channel].any():
            continue
        # A sensor that is broken through the event keeps that as its fault.
        channel.reject(events & ~_is_broken(mast, channel), Fault.ICING)


def _since(seconds: Array, events: Array, unbroken: Array | None = None) -> Array:
    """Return the time since the last event. It is infinite once `unbroken` has been false."""
    last = np.maximum.accumulate(np.where(events, seconds, -np.inf))
    if unbroken is not None:
        last[np.maximum.accumulate(np.where(unbroken, -np.inf, seconds)) > last] = -np.inf
    return seconds - last


def _is_broken(mast: Mast, channel: Channel) -> Array:
    return faults.long_runs(mast.seconds, channel.valid_values + 1, 3 * _LONGEST)


def _standstills(mast: Mast, step: float) -> Iterator[tuple[Channel, Array, Array]]:
    """Yield each sensor, where it stands still, and where something shows that it should move."""
    length = len(mast.seconds)
    stopped = {cup: _is_still(mast, cup, 0.02) & (cup.values < faults.STALLED) for cup in mast.cups}
    # Without a witness, only time tells ice from a calm. High up, a calm does not stop all cups
    # for hours.
    everything = np.all([still | ~cup.valid for cup, still in stopped.items()], 0)
    lasting = np.zeros(length, bool)
    if max(mast.heights) >= 30:
        for rows in faults.true_runs(everything, max(_FEWEST_SAMPLES, round(2 * HOUR / step))):
            lasting[rows] = True
    anywhere = highest(mast.cups, length)
    for cup, still in stopped.items():
        others = [c for c in mast.cups if c is not cup and c.sensor.height <= cup.sensor.height]
        witness = highest(others, length)
        slowed = (witness > 2 * _TURNING) & (cup.valid_values < witness / 2)
        proof = (witness > faults.STALLED) | lasting
        # The air near the ground can be calm all night under a strong wind, but not for longer.
        for rows in faults.true_runs(still, max(_FEWEST_SAMPLES, round(DAY / step))):
            proof[rows] |= anywhere[rows] > _TURNING
        yield cup, still | slowed, proof
    for vane in mast.vanes:
        yield vane, _is_still(mast, vane, 0.3), mast.speed_near(vane.sensor.height) > _TURNING


def _is_still(mast: Mast, channel: Channel, deviation_limit: float) -> Array:
    """Mask the readings with no variation, within their period or from one to the next."""
    repeated = faults.long_runs(mast.seconds, channel.valid_values + 1, 0)
    # Some loggers write 0 for a deviation that they do not measure.
    measured = (channel.deviation > deviation_limit).any()
    return channel.valid & (repeated | (measured & (channel.deviation <= deviation_limit)))
