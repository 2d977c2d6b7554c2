"""What every estimator shares: its inputs by sector, its treatment of calms, and its refusals."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

import numpy as np
from numpy import ndarray as Array

from shamal.kernels import estimators, likelihood
from shamal.kernels.binning import sector_index
from shamal.kernels.compiling import call_ufunc

Kernel = Callable[..., None]
FEWEST_SAMPLES = 10


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 0, bottom, np.inf)


def gather(
    counts: Array,
    sums: Array,
    variable_counts: Array,
    variable_sums: Array,
    calms: Array,
    *,
    edges: Array,
    include_calms: bool,
) -> tuple[Array, Array, Array]:
    """Return the counts, sums and included calms by sector, with no sample left out.

    Winds with no direction go to the sectors that hold winds of the same speed, and included
    calms go to the sectors by their frequency, so that the sectors keep the mean and the power.
    """
    if counts.shape[-2] == 1:
        counts, sums = counts + variable_counts[..., None, :], sums + variable_sums[..., None, :]
        shares = np.ones(counts.shape[:-1])
    else:
        if variable_counts.any():
            in_bin = counts.sum(-2, keepdims=True)
            overall = _ratio(counts.sum(-1, keepdims=True), in_bin.sum(-1, keepdims=True))
            added = np.where(in_bin > 0, _ratio(counts, in_bin), overall)
            added *= variable_counts[..., None, :]
            rough = added @ (edges - np.diff(edges, prepend=0) / 2)[:, None] ** np.arange(1, 4)
            sums = sums + _ratio(rough, rough.sum(-2, keepdims=True)) * variable_sums[..., None, :]
            counts = counts + added
        in_sector = counts.sum(-1)
        shares = _ratio(in_sector, in_sector.sum(-1, keepdims=True))
    zeros = shares * calms[..., None] * include_calms
    if include_calms:
        counts = counts.copy()
        counts[..., 0] += zeros
    return counts, sums, zeros


def unfit_cells(counts: Array, sums: Array, zeros: Array) -> tuple[Array, Array, Array]:
    """Find the cells with no wind, those with too few samples, and those with no spread."""
    moving = counts.sum(-1) - zeros
    spread = sums[..., 1] * moving > sums[..., 0] ** 2 * (1 + 1e-9)
    return moving < 1e-9, moving < FEWEST_SAMPLES - 1e-6, ~spread


def _in_threads(function: Callable[..., tuple[Array, ...]], *arrays: Array) -> tuple[Array, ...]:
    """Share a large job among the cores, along the longest of the axes that it loops over."""
    loop_shape = arrays[0].shape[:-1]
    if arrays[0].size < 200_000 or not loop_shape:
        return function(*arrays)
    axis = int(np.argmax(loop_shape))
    parts = min(cpu_count() or 1, loop_shape[axis])
    with ThreadPoolExecutor(parts) as pool:
        results = list(pool.map(function, *(np.array_split(a, parts, axis) for a in arrays)))
    return tuple(np.concatenate(pieces, axis) for pieces in zip(*results, strict=True))


def fit_bins(
    counts: Array, sums: Array, *, kernel: Kernel, edges: Array, options: Array
) -> tuple[Array, ...]:
    """Return scale and shape. A mixture also has weights, and its parts on a last axis."""
    layout = likelihood.MIXTURE_LAYOUT if kernel is likelihood.mixture else estimators.LAYOUT
    return _in_threads(lambda c, s: call_ufunc(kernel, layout, c, edges, s, options), counts, sums)


def fit_samples(
    speed: Array,
    direction: Array,
    zeros: Array,
    step: Array,
    *,
    kernel: Kernel,
    options: Array,
    highest: float,
) -> tuple[Array, ...]:
    """Return scale, shape and location by sector, from samples along the last axis."""
    sectors = zeros.shape[-1]

    def fit(speed: Array, direction: Array, zeros: Array, step: Array) -> tuple[Array, ...]:
        speed = np.ascontiguousarray(speed)
        index = sector_index(np.ascontiguousarray(direction), sectors) if sectors > 1 else 0
        results = [
            call_ufunc(
                kernel,
                likelihood.SAMPLE_LAYOUT,
                np.where((index == sector) & (speed <= highest), speed, 0),
                zeros[..., sector],
                step,
                options,
            )
            for sector in range(sectors)
        ]
        return tuple(np.stack(result, -1) for result in zip(*results, strict=True))

    loop = speed.shape[:-1]
    return _in_threads(
        fit,
        speed,
        np.broadcast_to(direction, speed.shape),
        np.broadcast_to(zeros, (*loop, sectors)),
        np.broadcast_to(step, loop),
    )
