"""Work through the layers of a map tile by tile, so that memory does not grow with its area."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import dask.array
import dask.base
import dask.local
import dask.optimization
import dask.threaded
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from threadpoolctl import threadpool_limits

from shamal.core import progress

Window = tuple[slice, slice]
"""The rows and the columns of a tile."""
Layer = np.ndarray | dask.array.Array
"""An array whose last two axes are the rows and columns of a map."""

_MOST_THREADS = 4
"""Each thread holds all layers of a tile, which is up to 0.6 GB."""


def spans(size: int, side: int) -> list[slice]:
    return [slice(start, min(start + side, size)) for start in range(0, size, side)]


def for_each_tile(
    layers: Mapping[str, Layer],
    side: int,
    use: Callable[[Window, dict[str, np.ndarray]], None],
    task: str,
) -> None:
    """Call `use` on several threads with each tile of `side` cells each way.

    The lazy layers of a tile are computed together, so that they share their work. They are
    computed on the active dask cluster if there is one.
    """
    lazy = {
        name: layer.rechunk((*[-1] * (layer.ndim - 2), side, side))
        for name, layer in layers.items()
        if isinstance(layer, dask.array.Array)
    }
    graph = dict(HighLevelGraph.merge(*(layer.dask for layer in lazy.values())))
    get = dask.base.get_scheduler() or dask.threaded.get
    threads = min(dask.config.get("num_workers", None) or os.cpu_count() or 1, _MOST_THREADS)
    if get is dask.threaded.get:
        get = dask.local.get_sync
    elif cluster := getattr(get, "__self__", None):
        threads = max(sum(cluster.nthreads().values()), 1)

    def work(window: Window) -> None:
        index = [span.start // side for span in window]
        keys = [(array.name, *[0] * (array.ndim - 2), *index) for array in lazy.values()]
        blocks = get(dask.optimization.cull(graph, keys)[0], keys) if keys else ()
        tile = dict(zip(lazy, blocks, strict=True))
        use(window, {n: tile[n] if n in lazy else layers[n][(..., *window)] for n in layers})

    rows, columns = next(iter(layers.values())).shape[-2:]
    windows = list(product(spans(rows, side), spans(columns, side)))
    # The matrices of a tile are so small that BLAS threads would only wait for each other.
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        try:
            for job in progress.track([pool.submit(work, window) for window in windows], task):
                job.result()
        finally:
            pool.shutdown(cancel_futures=True)
