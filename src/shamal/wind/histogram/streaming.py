"""Counting a long lazy series by month, one stretch of time after another.

The tasks are those of the lazy histogram. Taking them in order of time keeps memory the same for
any number of years, and leaves a whole histogram after each step for a checkpoint to save.
"""

import math
import operator
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import dask
import numpy as np
import xarray as xr
from dask.base import get_scheduler, tokenize
from dask.optimization import cull
from dask.system import CPU_COUNT
from dask.typing import Key

from shamal.core import progress
from shamal.core.conventions import label
from shamal.core.errors import ShamalError, option
from shamal.core.provenance import notices_of, with_notices
from shamal.wind.histogram.adding import add_histograms, check_addable
from shamal.wind.histogram.checkpoint import Checkpoint
from shamal.wind.histogram.counting import finished, plan, with_speed
from shamal.wind.histogram.site_facts import with_site_facts
from shamal.wind.histogram.tally import Graph, Rows, Tally

if TYPE_CHECKING:
    from distributed import Client

Index = int | tuple[slice | int | np.ndarray, ...]
Item = TypeVar("Item")
Result = TypeVar("Result")
_Addition = tuple[str, Index, np.ndarray]
"""The name of a running total, a position in it, and the amount to add there."""
Cell = Mapping[Any, int]
"""A position along each dimension but time."""

_MOST_THREADS = 16
"""One thread adds up what the others count, and cannot keep up with more."""
_LARGEST_TABLES = 2**35
_CHUNKS_A_WORKER, _FEWEST_CLUSTER_CHUNKS = 10, 120


def count_by_month(
    series: xr.Dataset,
    sectors: int,
    *,
    onto: Sequence[xr.Dataset] = (),
    temperature: bool = False,
    cells: Sequence[Cell] = (),
) -> tuple[xr.Dataset, list[xr.Dataset]]:
    """Return the histogram by month, and the wind at each of `cells`, from one reading.

    The histograms `onto` are added to it. With `temperature`, it also holds the sums for the mean
    air temperature, if the series has it.
    """
    tally = plan(series, sectors, by="month")
    name = series.attrs.get("source", "The series")
    if (size := 8 * math.prod(tally.shape)) > _LARGEST_TABLES:
        raise ShamalError(
            f"{name}: the counts of {tally.resolution.size:,} places and heights would take "
            f"{size / 1e9:,.0f} GB. Take one region at a time, with {option('bounds')}."
        )
    # Every step would find a lazy resolution again.
    tally.resolution = np.asarray(tally.resolution)
    air = series.get("air_temperature") if temperature else None
    job = _Job(tally, air if air is None else air.transpose("time", ...), cells)
    counted = finished(tally, job.arrays["tables"]).assign_attrs(source=name)
    check_addable(*onto, counted)
    places = [(key, value.values.tolist()) for key, value in counted.coords.items()]
    sizes = {key: array.size for key, array in job.arrays.items()}
    job.run(Checkpoint(series, (places, sizes, job.cells.tolist())))
    counted = tally.dataset(job.arrays["tables"]).assign_attrs(counted.attrs)
    if job.air is not None:
        dims = ("month", *job.air.dims[1:])
        sums, counts = job.arrays["air"].swapaxes(0, 1)
        counted = counted.assign(temperature_sum=(dims, sums), temperature_count=(dims, counts))
    at_cells = [
        with_speed(
            xr.Dataset(
                {tally.first.name: ("time", first), tally.second.name: ("time", second)},
                {"time": series.time.variable},
            )
        )[["wind_speed", "wind_direction"]]
        for first, second in job.arrays["cells"]
    ]
    counted = with_site_facts(counted, series, compute=True)
    counted = with_notices(label(counted, "histogram"), notices_of(series))
    return add_histograms(*onto, counted), at_cells


def mean_temperature(counted: xr.Dataset) -> xr.DataArray | None:
    """Return the mean temperature in K by month, if the histogram has it."""
    if "temperature_sum" not in counted:
        return None
    mean = counted.temperature_sum / counted.temperature_count.where(counted.temperature_count > 0)
    return mean.isel(height=0, drop=True, missing_dims="ignore")


@dataclass(frozen=True)
class _Work:
    """The tasks of some chunks, which one thread or one worker of a cluster runs in order."""

    graph: Graph
    targets: dict[Key, tuple[str, Index]]

    def __call__(self) -> list[_Addition]:
        results = zip(self.targets.values(), dask.get(self.graph, list(self.targets)), strict=True)
        return [(*target, result) for target, result in results]


class _Job:
    """The running totals, and the tasks whose results are added to them."""

    def __init__(self, tally: Tally, air: xr.DataArray | None, cells: Sequence[Cell]) -> None:
        self.tally, self.air = tally, air
        dims = tally.first.dims[1:]
        self.cells = np.array([[cell[dim] for dim in dims] for cell in cells], int)
        self.cells = self.cells.reshape(len(cells), len(dims))
        self.arrays = {
            "tables": np.zeros(tally.shape),
            "cells": np.zeros(
                (len(cells), 2, len(tally.first)), np.result_type(tally.first.dtype, "f4")
            ),
        }
        self.sources = list(tally.arrays)
        if air is not None:
            self.arrays["air"] = np.zeros((tally.shape[0], 2, *air.shape[1:]))
            chunks = dict.fromkeys(air.dims, -1) | {"time": tally.arrays[0].chunks[0]}
            self.sources.append(air.chunk(chunks).data)
        self.graph: Graph = {}
        for source in self.sources:
            self.graph |= dict(source.dask)

    def run(self, checkpoint: Checkpoint) -> None:
        starts = self.tally.starts.tolist()
        counted = checkpoint.restore(self.arrays, lambda times: times in starts[1:])
        client, threads, length = _scheduling()
        chunks = range(starts.index(counted), len(starts) - 1)
        steps = [chunks[i : i + length] for i in range(0, len(chunks), length)]
        whole = True
        try:
            with closing(_in_order(partial(self._compute, client), steps, threads)) as results:
                for step, parts in zip(steps, results, strict=True):
                    whole = False
                    for name, index, part in parts:
                        self.arrays[name][index] += part
                    counted = starts[step.stop]
                    whole = True
                    progress.report("Counting", counted, starts[-1])
                    checkpoint.save_if_due(self.arrays, counted)
        except BaseException:
            # Ctrl-C in the middle of an addition leaves totals that must not be saved.
            if whole:
                checkpoint.save(self.arrays, counted)
            raise

    def _compute(self, client: "Client | None", chunks: range) -> list[_Addition]:
        if client is None:
            return self._work(chunks)()
        # Each worker reads and adds up many chunks of one month by itself. No samples and few
        # tables then cross the network.
        months = self.tally.membership[self.tally.starts[chunks]]
        parts = -(-sum(client.nthreads().values()) // 6)
        batches = [
            batch.tolist()
            for month in np.unique(months)
            for batch in np.array_split(np.array(chunks)[months == month], max(parts, 1))
        ]
        futures = [client.submit(self._work(batch), pure=False) for batch in batches if batch]
        return [addition for result in client.gather(futures) for addition in result]

    def _work(self, chunks: Sequence[int]) -> "_Work":
        graph, totals = self.tally.tasks(chunks)
        targets: dict[Key, tuple[str, Index]] = {
            key: ("tables", (slice(group, group + 1), *self.tally.regions[tuple(block)]))
            for (group, *block), key in totals.items()
        }
        for chunk in chunks:
            for name, index, function, source in self._side_tasks(chunk):
                key = f"{name}-{tokenize(index, function, source)}"
                graph[key], targets[key] = (function, source), (name, index)
        wanted = [part for task in graph.values() for part in task[1:] if part not in graph]
        return _Work(cull(self.graph, wanted)[0] | graph, targets)

    def _side_tasks(
        self, chunk: int
    ) -> Iterator[tuple[str, Index, Callable[..., np.ndarray], Hashable]]:
        if self.air is not None:
            source = (self.sources[-1].name, chunk, *[0] * (self.air.ndim - 1))
            for group, rows in self.tally.rows(chunk).items():
                yield "air", group, partial(_sum_and_count, rows), source
        times = slice(*self.tally.starts[chunk : chunk + 2])
        for block, region in self.tally.regions.items() if len(self.cells) else ():
            low, high = (
                np.array([*map(operator.attrgetter(e), region)]) for e in ("start", "stop")
            )
            inside = np.flatnonzero(((self.cells >= low) & (self.cells < high)).all(1))
            pick = partial(_pick, tuple((self.cells[inside] - low).T))
            for number, array in enumerate(self.tally.arrays[:2] if len(inside) else ()):
                yield "cells", (inside, number, times), pick, (array.name, chunk, *block)


def _sum_and_count(rows: Rows, values: np.ndarray) -> np.ndarray:
    values = values[rows]
    known = np.isfinite(values)
    return np.stack([np.where(known, values, 0).sum(0, float), known.sum(0)])


def _pick(cells: tuple[np.ndarray, ...], values: np.ndarray) -> np.ndarray:
    return np.moveaxis(values, 0, -1)[cells]


def _scheduling() -> tuple["Client | None", int, int]:
    """Return the cluster if there is one, the steps to run at once, and the chunks in a step."""
    # Asking dask would import all of distributed. A client names itself in the configuration.
    get = get_scheduler() if dask.config.get("scheduler", None) else None
    if client := getattr(get, "__self__", None):
        workers = sum(client.nthreads().values())
        return client, 2, max(_FEWEST_CLUSTER_CHUNKS, _CHUNKS_A_WORKER * workers)
    threads = 1 if get is dask.get else dask.config.get("num_workers", None) or CPU_COUNT
    return None, min(threads, _MOST_THREADS), 1


def _in_order(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
    """Map on a pool of threads, but never run far ahead of the consumer."""
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
