"""Reading a table beside pandas, and the start of the command line."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import shamal
from benchmarks.measuring import SHAMAL, Row, Setup, against, python, timed

_READ_TABLE = "import sys, shamal; shamal.read(sys.argv[1])"
_DATES = {"ISO": "%Y-%m-%d %H:%M:%S", "day-first": "%d/%m/%Y %H:%M"}


def _table(folder: Path, rows: int, dates: str = "ISO") -> Path:
    """Write a synthetic record in which 5% of the rows and 2% of the other cells are missing."""
    path = folder / f"synthetic_station_{rows}_{dates}.csv"
    if not path.exists():
        random = np.random.default_rng(rows)
        columns = {
            "speed (m/s)": (6 * random.weibull(2, rows)).round(2),
            "direction": random.integers(1, 361, rows),
            "temperature (C)": random.normal(24, 6, rows).round(1),
        }
        steps = np.sort(random.choice(int(rows / 0.95), rows, replace=False))
        times = pd.Timestamp("1980") + pd.to_timedelta(10 * steps, "min")
        frame = pd.DataFrame(columns, times.rename("time (UTC)"))
        frame = frame.mask(random.random(frame.shape) < 0.02)
        frame.to_csv(path.with_suffix(".part"), date_format=_DATES[dates])
        path.with_suffix(".part").replace(path)
    return path


def _against_pandas(setup: Setup, rows: int, dates: str) -> Iterator[Row]:
    path, repeats = _table(setup.cache, rows, dates), setup.repeats + 2
    options = {"parse_dates": [0], "index_col": 0, "date_format": _DATES[dates]}
    with_dates, frame = timed(lambda: pd.read_csv(path, **options), repeats)
    bare = timed(lambda: pd.read_csv(path), repeats)[0]
    ours, series = timed(lambda: shamal.read(path, height=10), repeats)
    assert_allclose(series.wind_speed.squeeze(), frame["speed (m/s)"], rtol=1e-6)
    np.testing.assert_array_equal(series.time, frame.index)
    for theirs, how in ((with_dates, "parsing them"), (bare, "leaving them as text")):
        work = f"{rows:,} rows with {dates} dates, against `pandas.read_csv` {how}"
        yield Row(work, against(ours, theirs), ours / theirs, "times as long")


def table(setup: Setup) -> Iterator[Row]:
    rows = 5_000 if setup.quick else 500_000
    for dates in _DATES:
        yield from _against_pandas(setup, rows, dates)
    tiny, path, large = (_table(setup.cache, count) for count in (100, rows, 4 * rows))
    ours = timed(lambda: shamal.read(path, height=10), setup.repeats)[0]
    longer = timed(lambda: shamal.read(large, height=10), setup.repeats)[0]
    yield Row("Four times the rows: time", against(longer, ours), longer / ours, "times")
    base, *peaks = (python("-c", _READ_TABLE, file).gigabytes for file in (tiny, path, large))
    less, more = (max(peak - base, 1e-3) for peak in peaks)
    work, memory = "Four times the rows: added memory", f"{more:.2f} GB against {less:.2f} GB"
    yield Row(work, memory, more / less, "times")


def start(setup: Setup) -> Iterator[Row]:
    ours = python(*SHAMAL, "--help", repeats=setup.repeats + 1).seconds
    theirs = python("-c", "import xarray", repeats=setup.repeats + 1).seconds
    work = "`shamal --help`, against `import xarray`"
    yield Row(work, against(ours, theirs), ours / theirs, "times as long")
