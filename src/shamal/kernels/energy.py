"""A power curve at a speed, and its mean over a Weibull.

Air density enters as IEC 61400-12-1 has it: `stretch` multiplies the speed at which a pitch-
regulated turbine's curve is read, and `gain` the power of a stall-regulated one. Cut-in and
cut-out hold for the true speed, and power never passes the curve's peak.
"""

from typing import Any

import numpy as np
from numpy import ndarray as Array

from shamal.kernels.compiling import call_ufunc, compiled

_NODE = np.sqrt(0.6) / 2
_MOST_PIECES = 200


def power_at(speed: Any, stretch: Any, gain: Any, speeds: Array, power: Array) -> Array:
    """NaN where the speed is."""
    read = np.interp(speed * stretch, speeds, power, left=0) * gain
    return np.minimum(read, power.max()) * ((speed >= speeds[0]) & (speed <= speeds[-1]))


@compiled
def _above(speed: float, scale: float, shape: float, location: float) -> float:
    return np.exp(-((max(speed - location, 0.0) / scale) ** shape))


@compiled
def _area(low: float, high: float, scale: float, shape: float, location: float) -> float:
    """The integral of the exceedance, by Gauss's three points on pieces it barely bends over."""
    certain = max(min(high, location) - low, 0.0)
    low += certain
    if (high - location) > scale:
        high = min(high, location + scale * 40 ** (1 / shape))
    if high <= low:
        return certain
    # Near the location the exceedance has a cusp, so pieces are short there.
    reach = min(scale / max(shape, 1.0), max(low - location, 0.1)) / 2
    pieces = min(int((high - low) / reach) + 1, _MOST_PIECES)
    width, total = (high - low) / pieces, 0.0
    for piece in range(pieces):
        middle = low + (piece + 0.5) * width
        total += 8 * _above(middle, scale, shape, location)
        total += 5 * _above(middle - _NODE * width, scale, shape, location)
        total += 5 * _above(middle + _NODE * width, scale, shape, location)
    return certain + total * width / 18


def _weibull_mean(
    scale: float,
    shape: float,
    location: float,
    stretch: float,
    gain: float,
    speeds: Array,
    power: Array,
    out: Array,
) -> None:
    """By parts, with S the exceedance: P(in) S(in) - P(out) S(out) + the integral of P' S."""
    out[0] = np.nan
    if not (scale > 0 and shape > 0 and np.isfinite(scale + shape + location + stretch + gain)):
        return
    first, last, peak = max(speeds[0], speeds[0] / stretch), speeds[-1], power.max()
    out[0] = 0.0
    if first >= last:
        return
    at_first = min(np.interp(first * stretch, speeds, power) * gain, peak)
    at_last = min(np.interp(last * stretch, speeds, power) * gain, peak)
    total = at_first * _above(first, scale, shape, location)
    total -= at_last * _above(last, scale, shape, location)
    for i in range(len(speeds) - 1):
        start, end = power[i] * gain, power[i + 1] * gain
        if start == end or min(start, end) >= peak:
            continue
        low, high = speeds[i] / stretch, speeds[i + 1] / stretch
        slope = (end - start) / (high - low)
        if end > peak:
            high = low + (peak - start) / slope
        elif start > peak:
            low += (peak - start) / slope
        if min(high, last) > max(low, first):
            total += slope * _area(max(low, first), min(high, last), scale, shape, location)
    out[0] = min(max(total, 0.0), peak)


def weibull_mean_power(
    scale: Any, shape: Any, location: Any, stretch: Any, gain: Any, speeds: Array, power: Array
) -> Array:
    """The mean of `power_at` over a Weibull; NaN for parameters that make none."""
    arrays = (scale, shape, location, stretch, gain, speeds, power)
    return call_ufunc(_weibull_mean, "(),(),(),(),(),(n),(n)->()", *arrays)
