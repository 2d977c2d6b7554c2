"""`shamal climate` on decades of files, beside the bare reading of the same files."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.testing import assert_allclose

import shamal
from benchmarks import era5
from benchmarks.measuring import SHAMAL, Cost, Row, Setup, against, python

_PLAIN_READS = (
    "import sys, xarray\nfor path in sys.argv[1:]: xarray.load_dataset(path)",
    "import sys, xarray\nxarray.open_mfdataset(sys.argv[1:]).load()",
)


def _climate(setup: Setup, paths: list[Path], cores: int = 2) -> tuple[Cost, xr.Dataset]:
    out = setup.scratch / "climate.nc"
    cost = python(*SHAMAL, "climate", *paths, "--out", out, repeats=setup.repeats, cores=cores)
    return cost, shamal.read(out)


def _on_two_and_one(setup: Setup, paths: list[Path]) -> tuple[Cost, Cost, xr.Dataset]:
    """The runs take turns, so that a slow minute of the machine falls on both."""
    once = setup._replace(quick=True)
    twos, ones = [], []
    for _ in range(setup.repeats):
        (two, by_two), (one, by_one) = _climate(once, paths), _climate(once, paths, cores=1)
        xr.testing.assert_equal(by_one, by_two)
        twos.append(two)
        ones.append(one)
    most = max(cost.gigabytes for cost in twos)
    return min(twos)._replace(gigabytes=most), min(ones), by_two


def _check_mean(climate: xr.Dataset, paths: list[Path]) -> None:
    """Against NumPy on what xarray reads, along one column of cells."""
    parts = []
    for path in paths:
        with xr.open_dataset(path) as dataset:
            column = dataset[["u100", "v100"]].isel(longitude=30)
            parts.append(np.hypot(column.u100, column.v100).to_pandas().astype(float))
    mean = pd.concat(parts).mean().sort_index()
    assert_allclose(climate.mean_speed.sel(height=100).isel(lon=30), mean, rtol=1e-6)


def _beside_xarray(setup: Setup, paths: list[Path], work: str, ours: Cost) -> Row:
    repeats = min(setup.repeats, 2)
    plain = min(python("-c", code, *paths, repeats=repeats, cores=2) for code in _PLAIN_READS)
    work += f" ({sum(path.stat().st_size for path in paths) / 1e9:.2g} GB), against reading them"
    ratio = ours.seconds / plain.seconds
    return Row(work, against(ours.seconds, plain.seconds), ratio, "times as long")


def decades(setup: Setup) -> Iterator[Row]:
    few, usual, many = (1, 1, 2) if setup.quick else (3, 10, 30)
    paths = era5.files(setup.cache, many)
    start = _climate(setup, paths[:1])[0]
    two, one, by_two = _on_two_and_one(setup, paths[: 12 * usual])
    _check_mean(by_two, paths[: 12 * usual])
    work = f"`shamal climate` on {usual} years of packed monthly files"
    yield _beside_xarray(setup, paths[: 12 * usual], work, two)
    yield _cores("Two cores against one, on that job", two.seconds, one.seconds)
    samples = 2 * int(by_two.records.isel(height=0).sum())
    yield Row("The same command on one month: its fixed cost", "", start.seconds, "s")
    rest_of_two, rest_of_one = (cost.seconds - start.seconds for cost in (two, one))
    work, ratio = "Beyond the fixed cost, two cores against one", rest_of_one / rest_of_two
    yield Row(work, against(rest_of_two, rest_of_one), ratio, "times as fast")
    rate = rest_of_one / samples * 1e9
    yield Row("Beyond the fixed cost, on one core", f"{samples:,} samples", rate, "ns a sample")

    yearly = era5.files(setup.cache, usual, packed=False)
    cost, one, result = _on_two_and_one(setup, yearly)
    _check_mean(result, yearly)
    work = f"`shamal climate` on {usual} years of 32-bit yearly files"
    yield _beside_xarray(setup, yearly, work, cost)
    yield _cores("Two cores against one, on that job", cost.seconds, one.seconds)

    short = _climate(setup, paths[: 12 * few])[0]
    long, alone, _ = _on_two_and_one(setup, paths)
    work = f"{many} years of packed files against {few}"
    ratio = long.seconds / short.seconds
    yield Row(f"{work}: time", against(long.seconds, short.seconds), ratio, "times")
    memory = f"{long.gigabytes:.2f} GB against {short.gigabytes:.2f} GB"
    yield Row(f"{work}: peak memory", memory, long.gigabytes / short.gigabytes, "times")
    yield Row(f"{many} years: peak memory", "", long.gigabytes, "GB")
    yield _cores(f"Two cores against one, on {many} years", long.seconds, alone.seconds)


def cluster(setup: Setup) -> Iterator[Row]:
    from distributed import LocalCluster

    logging.getLogger("distributed").setLevel(logging.WARNING)
    years = 1 if setup.quick else 10
    paths, out = era5.files(setup.cache, years), setup.scratch / "there.nc"
    threads, here = _climate(setup, paths)
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0") as local:
        flags = "--scheduler", local.scheduler_address, "--out", out
        seconds = python(*SHAMAL, "climate", *paths, *flags, repeats=2).seconds
    xr.testing.assert_allclose(shamal.read(out), here, rtol=1e-9)
    work = f"{years} years on a cluster of two local processes, against two threads"
    yield Row(work, against(seconds, threads.seconds), seconds / threads.seconds, "times as long")


def _cores(work: str, two: float, one: float) -> Row:
    return Row(work, against(two, one), one / two, "times as fast")
