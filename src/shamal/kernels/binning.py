"""The histogram of a block of samples, in one pass.

Each place gets a table of `sectors + 2` rows. A row holds the sums of speed, its square and its
cube, then a count for each speed bin. The row after the sectors is for winds with no direction.
The last row counts calms, impossible speeds and gaps, so that every sample lands somewhere and
the loop needs no branch.

Samples go through two loops. The first finds their rows with vector instructions; the second
adds them to tables that are few enough to stay in the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from shamal.kernels.compiling import compiled
from shamal.kernels.polar import fill_direction, fill_speed, forwards

SUMS = 3
CALM, IMPOSSIBLE, GAP = SUMS, SUMS + 1, SUMS + 2
"""Columns of the last row."""

_CACHED_BYTES = 8_000_000
_NARROW, _WIDE = 128, 512
"""Samples in a block. Narrow ones keep the tables in cache; wide ones stream better from memory."""
_TIE = 1e-4
"""Degrees. A direction on a boundary goes to the clockwise sector, whatever its rounding error."""
_SHARES = 1024.0
"""A rounded speed is split among bins in exact binary fractions, so counts add without error."""


class Layout(NamedTuple):
    sectors: int
    bins: int
    width: float
    highest: float
    """A faster speed is impossible."""


@compiled
def _locate(
    speed: np.ndarray,
    angle: np.ndarray,
    shape: tuple[int, int, float, float],
    row: np.ndarray,
    cell: np.ndarray,
) -> None:
    """Find the row and the counter of each sample, as offsets in the table of its place."""
    sectors, bins, width, highest = shape
    per_degree, per_speed = sectors / 360.0, 1.0 / width
    for i in range(len(speed)):
        value, degrees = np.float64(speed[i]), np.float64(angle[i])
        moving = (value > 0) & (value <= highest)
        directed = (degrees >= 0) & (degrees <= 360)
        sector = np.floor((degrees + _TIE) * per_degree + 0.5)
        sector = 0.0 if sector >= sectors else sector
        sector = sector if directed else sectors
        start = (sector if moving else sectors + 1.0) * (SUMS + bins)
        idle = CALM if value == 0 else (IMPOSSIBLE if value == value else GAP)
        column = SUMS + min(np.floor(value * per_speed), bins - 1.0) if moving else float(idle)
        row[i] = np.int32(start)
        cell[i] = np.int32(start + column)


@compiled
def _spread(table: np.ndarray, start: int, low: float, high: float, bins: int) -> None:
    """Share one count among the bins that the interval from `low` to `high`, in bins, covers."""
    given = 0.0
    for index in range(min(int(low), bins - 1), bins):
        below = 1.0 if index == bins - 1 else min((index + 1 - low) / (high - low), 1.0)
        below = np.rint(below * _SHARES) / _SHARES
        table[start + index] += below - given
        given = below
        if given == 1:
            break


@compiled
def _fill(
    first: np.ndarray,
    second: np.ndarray,
    components: bool,
    time_last: bool,
    span: int,
    resolution: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray,
    shape: tuple[int, int, float, float],
    tables: np.ndarray,
) -> None:
    """Add the samples to the tables. `weights` is by group and place, and `groups` is by time."""
    sectors, bins, width, _ = shape
    size = (sectors + 2) * (SUMS + bins)
    polar = np.empty((2, span), first.dtype)
    row, cell = np.empty(span, np.uint32), np.empty(span, np.uint32)
    along_time = np.empty(span)
    rounded = resolution.any()
    stride = np.uint64(0 if time_last else size)
    one, two = np.uint64(1), np.uint64(2)
    lines, length = first.shape
    blocks = -(-length // span)
    for step in range(lines * blocks):
        # Either way, finish one group of places before starting on the next.
        line, block = divmod(step, blocks) if time_last else divmod(step, lines)[::-1]
        begin = block * span
        end = min(begin + span, length)
        count = end - begin
        speed, angle = first[line, begin:end], second[line, begin:end]
        if components:
            fill_speed(speed, angle, polar[0])
            fill_direction(speed, angle, polar[1])
            speed, angle = polar[0, :count], polar[1, :count]
        _locate(speed, angle, shape, row, cell)
        place = line if time_last else begin
        origin = np.uint64(place * size)
        if time_last:
            for i in range(count):
                along_time[i] = weights[groups[begin + i], line]
            weight = along_time
        else:
            weight = weights[groups[line], begin:end]
        for i in range(count):
            value, start = np.float64(speed[i]), origin + row[i]
            weighted = weight[i] * value
            tables[start] += weighted
            tables[start + one] += weighted * value
            tables[start + two] += weighted * value * value
            tables[origin + cell[i]] += weight[i]
            origin += stride
        if rounded:
            for i in range(count):
                own = place if time_last else place + i
                half = resolution[own] / 2
                if half > 0 and row[i] < size - SUMS - bins:
                    tables[own * size + cell[i]] -= 1.0
                    low, high = max(speed[i] - half, 0.0) / width, (speed[i] + half) / width
                    _spread(tables, own * size + row[i] + SUMS, low, high, bins)


@compiled
def _count_valid(speed: np.ndarray, groups: np.ndarray, highest: float, counts: np.ndarray) -> None:
    for line in range(len(speed)):
        values, valid, known = speed[line], counts[0, groups[line]], counts[1, groups[line]]
        for i in range(len(values)):
            valid[i] += (values[i] >= 0) & (values[i] <= highest)
            known[i] += values[i] == values[i]


def count_valid(speed: np.ndarray, groups: np.ndarray, size: int, highest: float) -> np.ndarray:
    """Count the valid speeds and the speeds that are not NaN, in the shape (2, group, *places)."""
    turn = forwards(speed)[1:]
    lines = speed[:, *turn].reshape(len(speed), -1)
    lines = np.require(lines, np.result_type(lines, np.float32), ["C", "W"])
    counts = np.zeros((2, size, lines.shape[1]), np.int32)
    _count_valid(lines, np.require(groups, "int16", ["C", "W"]), lines.dtype.type(highest), counts)
    return counts.reshape(2, size, *speed.shape[1:])[:, :, *turn]


def sector_index(direction: np.ndarray, sectors: int) -> np.ndarray:
    """Return the sector of each direction, as the histogram finds it, or -1 if it has none.

    >>> sector_index(np.array([0, 14, 15, 355, 360, 999, np.nan]), 12)
    array([ 0,  0,  1,  0,  0, -1, -1])
    """
    index = np.floor((direction.astype(float) + _TIE) * (sectors / 360) + 0.5)
    index[index == sectors] = 0
    return np.where((direction >= 0) & (direction <= 360), index, -1).astype(int)


def count_samples(
    first: np.ndarray,
    second: np.ndarray,
    resolution: np.ndarray,
    components: bool,
    layout: Layout,
    weighting: tuple[np.ndarray, np.ndarray] | None = None,
) -> np.ndarray:
    """Count samples of shape (time, *places) into tables of (*places, sectors + 2, SUMS + bins).

    `first` and `second` are speed and direction or, with `components`, eastward and northward
    wind. A place with a positive `resolution` has each speed spread over its rounding interval.
    `weighting` holds weights of shape (group, *places) and the group of each time. It is for
    speeds that are not rounded.
    """
    places, (sectors, bins, *_) = first.shape[1:], layout
    size = int(np.prod(places))
    tables = np.zeros((size, sectors + 2, SUMS + bins))
    turn = forwards(first)[1:]
    if first.size:
        kind = np.float32 if first.dtype == second.dtype == np.float32 else np.float64
        pair = [array[:, *turn].reshape(len(array), size) for array in (first, second)]
        time_last = size == 1 or abs(pair[0].strides[0]) < abs(pair[0].strides[1])
        pair = [np.require(array.T if time_last else array, kind, ["C", "W"]) for array in pair]
        steps = np.broadcast_to(resolution, places)[turn].astype(float).ravel()
        span = _WIDE if time_last or first.nbytes > _CACHED_BYTES else _NARROW
        weights, groups = weighting or (np.ones((1, *places)), np.zeros(len(first), "int16"))
        weights = np.require(weights[:, *turn].reshape(-1, size), float, ["C", "W"])
        weighted = weights, np.require(groups, "int16", ["C", "W"])
        _fill(*pair, components, time_last, span, steps, *weighted, tuple(layout), tables.ravel())
        tables[:, -1, :SUMS] = 0
    return tables.reshape(*places, sectors + 2, SUMS + bins)[turn]
