"""Internal boundary layers behind changes of roughness, and the mesoscale roughness."""

from collections.abc import Sequence

import numpy as np

from shamal.kernels.compiling import compiled

DECAY = 10_000.0
"""Metres. A change at a distance x has the weight exp(-x / DECAY)."""

_UPPER, _LOWER = np.float32(-np.log(0.3)), np.float32(-np.log(0.09))
"""The upwind profile holds above 0.3 of the layer's height, and the new one below 0.09 of it."""


def _layer_height_fit() -> np.ndarray:
    """Fit ln(h / z0) as a cubic in ln(x / z0), from (h / z0) (ln(h / z0) - 1) = 0.9 x / z0."""
    log_height = np.linspace(1.5, 17, 200)
    log_distance = log_height + np.log((log_height - 1) / 0.9)
    return np.polyfit(log_distance, log_height, 3).astype(np.float32)


_CUBIC, _SQUARE, _LINEAR, _CONSTANT = _layer_height_fit()


def roughness_effects(
    log_roughness: Sequence[np.ndarray], distances: Sequence[float], log_heights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the speed-up at each height and ln of the mesoscale roughness, for one sector.

    `log_roughness` holds ln z0 of each ring for all places, from the places outwards, and
    `distances` the distance of each change between two rings. `log_heights` is (height, place).
    The speed-up is relative to the logarithmic profile over the mesoscale roughness.
    """
    speedup = np.ones(log_heights.shape, np.float32)
    weighted = log_roughness[0].copy()
    for ring, distance in enumerate(distances):
        before, near, far, beyond = (
            log_roughness[min(max(ring + step, 0), len(distances))] for step in (-1, 0, 1, 2)
        )
        weight, log_distance = np.array([np.exp(-distance / DECAY), np.log(distance)], np.float32)
        _add_change(before, near, far, beyond, weight, log_distance, log_heights, weighted, speedup)
    return speedup, weighted


@compiled
def _add_change(
    before: np.ndarray,
    near: np.ndarray,
    far: np.ndarray,
    beyond: np.ndarray,
    weight: float,
    log_distance: float,
    log_heights: np.ndarray,
    weighted: np.ndarray,
    speedup: np.ndarray,
) -> None:
    """Multiply `speedup` by the effect of one change, and move `weighted` to its upwind side.

    Two logarithmic profiles that meet at the layer's height h differ by
    ln(z02 / z01) ln(h / z) / ln(h / z01), in units of the upwind u* / 0.4.
    """
    zero, one, block = np.float32(0), np.float32(1), 1024
    steepness = _LOWER / (_LOWER - _UPPER)
    log_layer, strength = np.empty(block, np.float32), np.empty(block, np.float32)
    for start in range(0, len(near), block):
        inner, outer = near[start : start + block], far[start : start + block]
        first, last = before[start : start + block], beyond[start : start + block]
        upwind = weighted[start : start + block]
        for i in range(len(inner)):
            downwind, change = upwind[i], weight * (outer[i] - inner[i])
            upwind[i] = downwind + change
            # A sharp change is spread over two or three rings, but has one layer.
            roughest = max(first[i], inner[i]) if change < 0 else max(outer[i], last[i])
            rougher = downwind + weight * (roughest - inner[i])
            x = max(log_distance - rougher, one)
            log_layer[i] = rougher + ((_CUBIC * x + _SQUARE) * x + _LINEAR) * x + _CONSTANT
            strength[i] = change / (log_layer[i] - downwind)
        for level in range(len(log_heights)):
            log_height = log_heights[level, start : start + block]
            result = speedup[level, start : start + block]
            for i in range(len(inner)):
                depth = log_layer[i] - log_height[i]
                depth = min(depth, steepness * (depth - _UPPER))
                factor = one + strength[i] * max(depth, zero) / max(log_height[i] - upwind[i], one)
                result[i] *= max(factor, np.float32(0.3))
