"""Counting a series: with threads if it is in memory, and as dask tasks if it is lazy."""

import operator
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Any, cast

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.system import CPU_COUNT
from dask.typing import DaskCollection, Key

from shamal.core.counts import histogram_dataset
from shamal.kernels.binning import CALM, IMPOSSIBLE, SUMS, Layout, count_samples, count_valid

Graph = dict[Key, Any]
Rows = slice | np.ndarray
Tables = np.ndarray | da.Array

_THREADED_SAMPLES = 1_000_000


@dataclass
class Tally:
    """Two arrays, time first, and how to count them into the tables of `kernels.binning`."""

    first: xr.DataArray
    second: xr.DataArray
    components: bool
    resolution: Tables
    """The step to which the speeds of each place were rounded."""
    layout: Layout
    groups: xr.Variable | None
    """The labels of the months, seasons, years or hours."""
    membership: np.ndarray
    """The position in `groups` of each time; -1 for a time that has no date."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the tables: group, the places, row and column."""
        groups = 1 if self.groups is None else self.groups.size
        return groups, *self.first.shape[1:], self.layout.sectors + 2, SUMS + self.layout.bins

    @property
    def is_lazy(self) -> bool:
        return bool(self.first.chunks or self.second.chunks)

    def tables(self) -> Tables:
        if self.is_lazy:
            return self._lazy_tables()
        if self.groups is None:
            return self._count_in_threads(slice(None))[np.newaxis]
        tables = np.zeros(self.shape)
        for group, rows in rows_by_group(self.membership).items():
            tables[group] = self._count_in_threads(rows)
        return tables

    def dataset(self, tables: Tables) -> xr.Dataset:
        place = self.first.isel(time=0, drop=True)
        dims, coords = place.dims, {name: value.variable for name, value in place.coords.items()}
        if self.groups is None:
            tables = tables[0]
        else:
            dims, coords = (*self.groups.dims, *dims), coords | {self.groups.dims[0]: self.groups}
        by_sector, variable, idle = tables[..., :-2, :], tables[..., -2, :], tables[..., -1, :]
        parts = slice(SUMS, None), slice(SUMS)
        arrays = [rows[..., part] for rows in (by_sector, variable) for part in parts]
        edges = np.arange(1, self.layout.bins + 1) * self.layout.width
        return histogram_dataset(
            [*arrays, idle[..., CALM], idle[..., IMPOSSIBLE]], dims, coords, edges
        )

    def valid_counts(self) -> np.ndarray:
        """Count the valid and the known speeds in memory, in the shape (2, group, *places)."""
        count = partial(count_valid, size=self.shape[0], highest=self.layout.highest)
        pieces = (np.array_split(a, self._threads) for a in (self.first.values, self.membership))
        with ThreadPoolExecutor(self._threads) as pool:
            return reduce(operator.add, pool.map(count, *pieces))

    def weighted_table(self, weights: np.ndarray) -> np.ndarray:
        """Count all groups into one table, with `weights` of shape (group, *places)."""
        return self._count_in_threads(slice(None), weights)[np.newaxis]

    @property
    def _threads(self) -> int:
        if self.first.size < _THREADED_SAMPLES:
            return 1
        return min(CPU_COUNT, 8, len(self.first))

    def _count_in_threads(self, rows: Rows, weights: np.ndarray | None = None) -> np.ndarray:
        first, second = self.first.values[rows], self.second.values[rows]
        # Cutting along the slowest axis gives each thread one stretch of memory.
        axis = int(np.argmax(np.abs(first.strides) * (np.array(first.shape) > 1)))
        parts = min(self._threads, first.shape[axis])

        def count(part: int) -> np.ndarray:
            index = [slice(None)] * first.ndim
            index[axis] = slice(*(first.shape[axis] * n // parts for n in (part, part + 1)))
            times, *places = index
            weighting = None
            if weights is not None:
                weighting = weights[:, *places], self.membership[rows][times]
            resolution = np.asarray(self.resolution)[tuple(places)]
            samples = first[*index], second[*index], np.asarray(resolution)
            return count_samples(*samples, self.components, self.layout, weighting)

        if parts == 1:
            return count(0)
        with ThreadPoolExecutor(parts) as pool:
            tables = list(pool.map(count, range(parts)))
        return reduce(operator.iadd, tables) if axis == 0 else np.concatenate(tables, axis - 1)

    @cached_property
    def arrays(self) -> tuple[da.Array, da.Array, da.Array]:
        """The two arrays and the resolution, in the same chunks."""
        chunks = self.first.chunksizes or self.second.chunksizes
        first, second = self.first.chunk(chunks).data, self.second.chunk(chunks).data
        return first, second, da.asarray(self.resolution).rechunk(first.chunks[1:])

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each chunk of time begins, and where the last ends."""
        return np.cumsum((0, *self.arrays[0].chunks[0]))

    @cached_property
    def regions(self) -> dict[tuple[int, ...], tuple[slice, ...]]:
        """The places in each block."""
        array = self.arrays[0]
        slices = da.core.slices_from_chunks(array.chunks[1:])
        return dict(zip(np.ndindex(array.numblocks[1:]), slices, strict=True))

    @cached_property
    def token(self) -> str:
        return tokenize(self.arrays, self.components, self.layout, self.membership)

    def rows(self, chunk: int) -> dict[int, Rows]:
        """Return the rows of a chunk of time that belong to each group."""
        return rows_by_group(self.membership[self.starts[chunk] : self.starts[chunk + 1]])

    def tasks(self, chunks: Sequence[int]) -> tuple[Graph, dict[tuple[int, ...], Key]]:
        """Return the tasks for these chunks, and the key of the total of each group and block.

        Totals are added up in a chain, so that few tables are ever in memory. No task changes its
        input, so a cluster may run any of them twice.
        """
        first, second, steps = (array.name for array in self.arrays)
        graph: Graph = {}
        totals: dict[tuple[int, ...], Key] = {}
        for chunk in chunks:
            for group, rows in self.rows(chunk).items():
                count = partial(_count_rows, rows, self.components, self.layout)
                for block in self.regions:
                    key: tuple[Key, ...] = (f"count-{self.token}", group, chunk, *block)
                    graph[key] = (
                        count,
                        (first, chunk, *block),
                        (second, chunk, *block),
                        (steps, *block),
                    )
                    if earlier := totals.get((group, *block)):
                        part, key = key, (f"add-{self.token}", chunks[0], *key[1:])
                        graph[key] = (operator.add, earlier, part)
                    totals[group, *block] = key
        return graph, totals

    def _lazy_tables(self) -> da.Array:
        name, array = f"histogram-{self.token}", self.arrays[0]
        graph, totals = self.tasks(range(array.numblocks[0]))
        for group in range(self.shape[0]):
            for block, region in self.regions.items():
                empty = partial(
                    np.zeros, (1, *(side.stop - side.start for side in region), *self.shape[-2:])
                )
                graph[name, group, *block, 0, 0] = totals.get((group, *block), (empty,))
        chunks = ((1,) * self.shape[0], *array.chunks[1:], *((n,) for n in self.shape[-2:]))
        inputs = cast("Sequence[DaskCollection]", self.arrays)
        layers = HighLevelGraph.from_collections(name, graph, dependencies=inputs)
        return da.Array(layers, name, chunks, dtype=float)


def rows_by_group(membership: np.ndarray) -> dict[int, Rows]:
    """Return the rows of each group. Consecutive rows become a slice, which avoids a copy."""
    groups = np.unique(membership[membership >= 0]).tolist()
    found = {group: np.flatnonzero(membership == group) for group in groups}
    return {
        group: slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] == len(rows) - 1 else rows
        for group, rows in found.items()
    }


def _count_rows(
    rows: Rows,
    components: bool,
    layout: Layout,
    first: np.ndarray,
    second: np.ndarray,
    steps: np.ndarray,
) -> np.ndarray:
    return count_samples(first[rows], second[rows], steps, components, layout)[np.newaxis]
