"""Reading a table beside pandas, and the start of the command line."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import shamal
from benchmarks.measuring import SHAMAL, Row, Setup, against, python, timed

_READ_TABLE = "import sys, shamal; shamal.read(sys.argv[1])"


def _table(folder: Path, rows: int) -> Path:
    path = folder / f"synthetic_station_{rows}.csv"
    if not path.exists():
        random = np.random.default_rng(rows)
        columns = {
            "time (UTC)": pd.date_range("1990", periods=rows, freq="10min"),
            "speed (m/s)": (6 * random.weibull(2, rows)).round(2),
            "direction": random.integers(1, 361, rows),
            "temperature (C)": random.normal(24, 6, rows).round(1),
        }
        pd.DataFrame(columns).to_csv(path.with_suffix(".part"), index=False)
        path.with_suffix(".part").replace(path)
    return path


def table(setup: Setup) -> Iterator[Row]:
    rows = 5_000 if setup.quick else 500_000
    tiny, path, large = (_table(setup.cache, count) for count in (100, rows, 4 * rows))
    repeats = setup.repeats + 2
    theirs, frame = timed(lambda: pd.read_csv(path, parse_dates=[0], index_col=0), repeats)
    ours, series = timed(lambda: shamal.read(path, height=10), repeats)
    assert_allclose(series.wind_speed.squeeze(), frame["speed (m/s)"], rtol=1e-6)
    np.testing.assert_array_equal(series.time, frame.index)
    work = f"A table of {rows:,} rows, against `pandas.read_csv` with dates"
    yield Row(work, against(ours, theirs), ours / theirs, "times as long", most=3)
    longer = timed(lambda: shamal.read(large, height=10), setup.repeats)[0]
    yield Row("Four times the rows: time", against(longer, ours), longer / ours, "times", most=5)
    base, *peaks = (python("-c", _READ_TABLE, file).gigabytes for file in (tiny, path, large))
    less, more = (max(peak - base, 1e-3) for peak in peaks)
    work, memory = "Four times the rows: added memory", f"{more:.2f} GB against {less:.2f} GB"
    yield Row(work, memory, more / less, "times", most=5)


def start(setup: Setup) -> Iterator[Row]:
    ours = python(*SHAMAL, "--help", repeats=setup.repeats + 1).seconds
    theirs = python("-c", "import xarray", repeats=setup.repeats + 1).seconds
    work = "`shamal --help`, against `import xarray`"
    yield Row(work, against(ours, theirs), ours / theirs, "times as long", most=1)
