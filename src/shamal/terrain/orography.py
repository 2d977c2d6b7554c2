"""Speed-up and turning over hills: linear theory, limited on steep ground and in the lee."""

import numpy as np
from scipy import fft

from shamal.kernels.compiling import compiled
from shamal.terrain.mesh import Mesh, Targets

REFERENCE_ROUGHNESS = 0.03
"""Metres. The transforms use this roughness, and `roughness_gain` corrects each place."""

_MESOSCALE = 7500.0
"""Metres. The filter of this length halves waves of 26 km, and removes longer ones."""
_BOUNDARY_LAYER = 2000.0
"""Metres. The wind that drives the pressure field stops growing at about this height."""
_LARGEST_GAIN, _LARGEST_LOSS = 1.3, 0.7
"""The limits of the relative change in speed."""
_WAKE_SLOPE = 0.2
"""The slope at which the top of a wake descends behind a crest."""
_WAKE_LOSS = 0.6
"""The share of the speed that is lost deep in a wake."""
_WAKE_HEIGHT = 1.0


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


def wake_depth(elevation: np.ndarray, mesh: Mesh, direction: float, out: np.ndarray) -> np.ndarray:
    """Return how deep each cell lies below a surface that descends from the crests upwind."""
    east, north = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    _sweep(elevation, east / mesh.dx, north / mesh.dy, _WAKE_SLOPE, out)
    return out


@compiled
def _sweep(
    elevation: np.ndarray, x_rate: np.ndarray, y_rate: float, slope: float, depth: np.ndarray
) -> None:
    """Carry the top of the wake downwind, row by row. The rates are cells for each metre upwind."""
    rows, columns = elevation.shape
    zero = np.float32(0)
    first, step = (rows - 1, -1) if y_rate > 0 else (0, 1)
    earlier = np.empty(columns + 2, np.float32)
    earlier[1:-1] = elevation[first]
    top = earlier.copy()
    for count in range(rows):
        row = first + step * count
        ground, result = elevation[row], depth[row]
        earlier[0], earlier[-1] = earlier[1], earlier[-2]
        across, along = abs(x_rate[row]), abs(y_rate)
        side = 2 if x_rate[row] > 0 else 0
        diagonal, straight, here = earlier[side:], earlier[1:], top[1:]
        drop = np.float32(slope / max(across, along))
        share = np.float32(min(across, along) / max(across, along))
        if along >= across:
            for i in range(columns):
                carried = straight[i] + share * (diagonal[i] - straight[i]) - drop
                here[i] = max(carried, ground[i])
        else:
            _sweep_row(ground, diagonal, share, drop, side == 2, here)
        for i in range(columns):
            result[i] = max(here[i] - ground[i], zero)
        earlier, top = top, earlier


@compiled
def _sweep_row(
    ground: np.ndarray,
    diagonal: np.ndarray,
    share: float,
    drop: float,
    from_east: bool,
    top: np.ndarray,
) -> None:
    """Carry the wake along a row, where each cell depends on the one before it."""
    columns, keep = len(ground), np.float32(1) - share
    last = ground[-1] if from_east else ground[0]
    for count in range(columns):
        i = np.uint64(columns - 1 - count if from_east else count)
        last = max(keep * last + (share * diagonal[i] - drop), ground[i])
        top[i] = last


def sector_speedup(
    parts: np.ndarray, direction: float, depth: np.ndarray, height: np.ndarray, out: np.ndarray
) -> None:
    """Write the speed-up of one sector into `out`, from the linear response and the wake depth."""
    east, north = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    weights = np.array([east**2, 2 * east * north, north**2], np.float32)
    limits = np.array([1 / _LARGEST_GAIN, 1 / _LARGEST_LOSS, _WAKE_LOSS, _WAKE_HEIGHT], np.float32)
    _limited(parts[0], parts[1], parts[2], weights, limits, depth, height, out)


@compiled
def _limited(
    xx: np.ndarray,
    xy: np.ndarray,
    yy: np.ndarray,
    weights: np.ndarray,
    limits: np.ndarray,
    depth: np.ndarray,
    height: np.ndarray,
    out: np.ndarray,
) -> None:
    one = np.float32(1)
    a, b, c = weights
    gain_scale, loss_scale, wake_loss, wake_height = limits
    for i in range(len(out)):
        linear = a * xx[i] + b * xy[i] + c * yy[i]
        scaled = linear * (gain_scale if linear > 0 else loss_scale)
        squared = scaled * scaled
        attached = one + linear / np.sqrt(np.sqrt(one + squared * squared))
        deep, high = depth[i] * depth[i], wake_height * height[i]
        out[i] = attached * (one - wake_loss * deep / (deep + high * high))


def sector_turning(parts: np.ndarray, direction: float) -> np.ndarray:
    """Return the clockwise turning of one sector in degrees."""
    east, north = float(np.sin(np.radians(direction))), float(np.cos(np.radians(direction)))
    xx, xy, yy = parts
    along = east**2 * xx + 2 * east * north * xy + north**2 * yy
    across = east * north * (xx - yy) + (north**2 - east**2) * xy
    return np.degrees(np.arctan2(across, np.maximum(1 + along, 1 - _LARGEST_LOSS)))
