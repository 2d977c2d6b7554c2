"""Speed-up and turning over hills: linear theory, limited on steep ground and in the lee."""

import numpy as np
from scipy import fft

from shamal.kernels.compiling import compiled
from shamal.terrain.mesh import Targets

REFERENCE_ROUGHNESS = 0.03
"""Metres. The transforms use this roughness, and `roughness_gain` corrects each place."""

_MESOSCALE = 7500.0
"""Metres. The filter of this length halves waves of 26 km, and removes longer ones."""
_BOUNDARY_LAYER = 2000.0
"""Metres. The wind that drives the pressure field stops growing at about this height."""
_LARGEST_GAIN, _LARGEST_LOSS = np.float32(1.2), np.float32(0.45)
"""The limits of the relative change in speed."""
_RUGGED = 0.16
"""Above about this ruggedness index, the response falls in inverse proportion to it."""
_WAKE_LOSS = np.float32(0.5)
"""The share of the undisturbed speed that is lost on the ground, deep in a wake."""
_WAKE_HEIGHT = np.float32(0.7)
"""A wake has half its effect where its depth is this share of the height above the ground."""
_WAKE_LAYER, _WAKE_LAYER_GROWTH = np.float32(30), np.float32(0.1)
"""The loss is halved at this many metres above the ground, plus this share of the depth."""


class Spectrum:
    """The Fourier modes of the ground, from which the linear response at any height follows."""

    def __init__(self, elevation: np.ndarray, dx: float, dy: float) -> None:
        self.dx = dx
        self.shape = tuple(fft.next_fast_len(size, real=True) for size in elevation.shape)
        padded = np.empty(self.shape, np.float32)
        rows, columns = elevation.shape
        np.subtract(elevation, elevation[rows // 2, columns // 2], out=padded[:rows, :columns])
        padded[:rows, columns:] = padded[:rows, columns - 1 : columns]
        padded[rows:] = padded[rows - 1]
        self._modes = fft.rfft2(padded, overwrite_x=True)
        # The wavenumbers of finite differences are periodic, so the response does not ring.
        x = 2 * np.pi * fft.rfftfreq(self.shape[1]).astype(np.float32)
        y = 2 * np.pi * fft.fftfreq(self.shape[0]).astype(np.float32)
        xx, yy = (2 * np.sin(x / 2) / dx) ** 2, (2 * np.sin(y / 2) / dy) ** 2
        ones_x, ones_y = np.ones_like(x), np.ones_like(y)
        self._terms = (xx, ones_y), (np.sin(x) / dx, np.sin(y) / dy), (ones_x, yy)
        # The response is even in the wavenumber, so half of the rows are enough.
        squared = xx + yy[: len(y) // 2 + 1, None]
        squared[0, 0] = 1
        self._wavenumber = np.sqrt(squared)

    def response(self, height: float) -> list[np.ndarray]:
        """Return the xx, xy and yy parts of the response. Each sector is a sum of the three."""
        transfer = _transfer(self._wavenumber, height)
        parts, work = [], np.empty_like(self._modes)
        for along_x, along_y in self._terms:
            _filter(self._modes, transfer, along_x, along_y, work)
            columns = fft.ifft(work, axis=0, overwrite_x=True)
            parts.append(fft.irfft(columns, self.shape[1], axis=1))
        return parts


def _transfer(wavenumber: np.ndarray, height: float) -> np.ndarray:
    """Return the relative speed-up for each metre of a mode, divided by its wavenumber squared.

    A mode of length L = 1 / k decays as exp(-k z). Below L it grows by the square of the ratio of
    the speeds at L and at z, down to the inner layer l = 0.3 z0 (L / z0)^0.67.
    """
    log_length = -np.log((wavenumber + 1 / _BOUNDARY_LAYER) * REFERENCE_ROUGHNESS)
    inner_squared = 0.3**2 * np.exp(2 * 0.67 * log_length)
    log_height = 0.5 * np.log(inner_squared + (height / REFERENCE_ROUGHNESS) ** 2)
    transfer = np.maximum(log_length / log_height, 1) ** 2
    transfer *= np.exp(np.maximum(-height * wavenumber, -30)) / wavenumber
    scaled = np.minimum(0.5 * (_MESOSCALE * wavenumber) ** 2, 30)
    transfer *= 1 - (1 + scaled) * np.exp(-scaled)
    return transfer


@compiled
def _filter(
    modes: np.ndarray, transfer: np.ndarray, x: np.ndarray, y: np.ndarray, out: np.ndarray
) -> None:
    for row in range(len(modes)):
        gain, source, result = transfer[min(row, len(modes) - row)], modes[row], out[row]
        source, result, across = source.view(np.float32), result.view(np.float32), y[row]
        for i in range(len(x)):
            factor = gain[i] * x[i] * across
            result[2 * i] = source[2 * i] * factor
            result[2 * i + 1] = source[2 * i + 1] * factor


def linear_response(spectrum: Spectrum, targets: Targets, height: float) -> np.ndarray:
    """Return the three parts of the response at the targets, as (part, place).

    The transform has one cell width, but the cells narrow towards the pole. The powers below are
    the mean effect of that on each part, to first order.
    """
    parts = np.empty((3, targets.size), np.float32)
    narrowing = (spectrum.dx / targets.dx).astype(np.float32)[:, None]
    for part, field, power in zip(
        parts, spectrum.response(height), (1, 1 / 3, -1 / 3), strict=True
    ):
        runs = targets.sample(field, out=part).reshape(-1, targets.width)
        runs *= narrowing**power
    return parts


def roughness_gain(height: np.ndarray, log_roughness: np.ndarray) -> np.ndarray:
    """Return the factor on the response for a roughness other than the reference.

    Rougher ground has more shear, and so a larger relative speed-up. The factor is exact for a
    hill whose length is ten times the height above it.
    """
    log_height = np.log(np.maximum(height, 10))
    here = 1 + 2.3 / np.maximum(log_height - log_roughness, 2)
    reference = 1 + 2.3 / (log_height - np.float32(np.log(REFERENCE_ROUGHNESS)))
    return np.asarray((here / reference) ** 2, np.float32)


def ruggedness_gain(rix: np.ndarray) -> np.ndarray:
    """Return the factor on the response in rugged terrain.

    Separated flow fills the valleys, so the wind passes over a smoother shape than the ground.
    """
    return 1 / np.sqrt(np.sqrt(1 + np.square(np.square(rix / _RUGGED))))


def sector_speedup(
    parts: np.ndarray, direction: float, depth: np.ndarray, height: np.ndarray, out: np.ndarray
) -> None:
    """Write the speed-up of one sector into `out`, from the linear response and the wake depth.

    The relative change s becomes s / (1 + (s / limit)^4)^(1/4). In a wake of depth d, the speed-up
    then falls by the share d^2 / (d^2 + (0.7 z)^2) towards 1 - 0.5 / (1 + z / (30 m + d / 10)).
    """
    east, north = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    weights = np.array([east**2, 2 * east * north, north**2], np.float32)
    _limited(parts[0], parts[1], parts[2], weights, depth, height, out)


@compiled
def _limited(
    xx: np.ndarray,
    xy: np.ndarray,
    yy: np.ndarray,
    weights: np.ndarray,
    depth: np.ndarray,
    height: np.ndarray,
    out: np.ndarray,
) -> None:
    zero, one = np.float32(0), np.float32(1)
    a, b, c = weights
    for i in range(len(out)):
        linear = a * xx[i] + b * xy[i] + c * yy[i]
        scaled = linear * (one / _LARGEST_GAIN if linear > 0 else one / _LARGEST_LOSS)
        squared = scaled * scaled
        attached = one + linear / np.sqrt(np.sqrt(one + squared * squared))
        layer = _WAKE_LAYER + _WAKE_LAYER_GROWTH * depth[i]
        above = layer + height[i]
        deep, high = depth[i] * depth[i], _WAKE_HEIGHT * height[i]
        excess = max((attached - one) * above + _WAKE_LOSS * layer, zero)
        out[i] = attached - excess * deep / ((deep + high * high) * above)


def sector_turning(parts: np.ndarray, direction: float) -> np.ndarray:
    """Return the clockwise turning of one sector in degrees."""
    east, north = float(np.sin(np.radians(direction))), float(np.cos(np.radians(direction)))
    xx, xy, yy = parts
    along = east**2 * xx + 2 * east * north * xy + north**2 * yy
    across = east * north * (xx - yy) + (north**2 - east**2) * xy
    return np.degrees(np.arctan2(across, np.maximum(1 + along, 1 - _LARGEST_LOSS)))
