"""The atlas: from nothing compiled, on a fine grid, from decades of reanalysis, with turbines."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.testing import assert_allclose

import shamal
from benchmarks import era5
from benchmarks.measuring import SHAMAL, Cost, Row, Setup, against, python, timed
from shamal.core.resources import CATALOGS


def _atlas(setup: Setup, *flags: object, **variables: str) -> tuple[Cost, xr.Dataset]:
    out = setup.scratch / "atlas"
    cost = python(*SHAMAL, "atlas", *flags, "--out", out, **variables)
    return cost, shamal.read(out / "atlas.nc")


def default(setup: Setup) -> Iterator[Row]:
    resolution = 0.5 if setup.quick else 0.05
    empty = {name: str(setup.scratch / name) for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}
    cold, atlas = _atlas(setup, "--resolution", resolution, **empty)
    warm, again = _atlas(setup, "--resolution", resolution, **empty)
    xr.testing.assert_allclose(atlas.wind_speed, again.wind_speed)
    work = "`shamal atlas`, first compilation included"
    yield Row(f"{work}: time", f"{warm.seconds:.3g} s the second time", cold.seconds, "s", most=60)
    yield Row(f"{work}: peak memory", "", cold.gigabytes, "GB", most=1.5)


def energy(setup: Setup) -> Iterator[Row]:
    atlas = shamal.build_atlas(resolution=0.5 if setup.quick else 0.05)
    names = sorted(path.stem for path in (CATALOGS / "turbines").glob("*.toml"))[:10]
    seconds, layers = timed(lambda: shamal.add_energy(atlas, names), setup.repeats)
    cell = {"lat": 33, "lon": 43, "method": "nearest"}
    alone = shamal.annual_yield(atlas.sel(**cell), names[2], "hub")
    assert_allclose(layers.capacity_factor[2].sel(**cell), alone.capacity_factor, rtol=0.01)
    cells = f"{int(atlas.wind_speed[0].count()):,} cells"
    yield Row(f"{len(names)} turbines over the default grid", cells, seconds, "s", most=5)


def _speed(lat: np.ndarray) -> np.ndarray:
    return 4.5 - 0.2 * (lat - 30)


def _catalog(path: Path) -> Path:
    """A hundred made-up stations that sample a known field."""
    random = np.random.default_rng(0)
    lat = random.uniform(30, 36.5, 100)
    columns = {
        "station": [f"Synthetic {number}" for number in range(100)],
        "latitude": lat,
        "longitude": 46 - 0.45 * (lat - 30) + random.uniform(-1.8, 1.8, 100),
        "height": 10,
        "years": 10,
        "mean_speed": (speed := _speed(lat) * random.lognormal(0, 0.03, 100)),
        "power_density": 1.2 * speed**3,
        "sector_frequency": [" ".join(map(str, rose)) for rose in random.dirichlet([9] * 12, 100)],
        "monthly_speed": [" ".join(map(str, mean * (1 + np.sin(range(12)) / 9))) for mean in speed],
        "source": "synthetic",
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def fine(setup: Setup) -> Iterator[Row]:
    resolution = 0.25 if setup.quick else 0.01
    flags = "--stations", _catalog(setup.scratch / "stations.csv"), "--resolution"
    coarse = _atlas(setup, *flags, 2 * resolution)[0]
    cost, atlas = _atlas(setup, *flags, resolution)
    ratio = atlas.wind_speed.sel(height=10) / _speed(atlas.lat)
    assert_allclose(ratio.median(), 1, atol=0.05)
    work = f"`shamal atlas` at {resolution:g} degrees, four heights, 100 stations"
    cells = f"{int(ratio.count()):,} cells"
    yield Row(f"{work}: peak memory", cells, cost.gigabytes, "GB", most=4)
    work, times = (
        f"Its time against {2 * resolution:g} degrees, a quarter of the cells",
        cost.seconds / coarse.seconds,
    )
    yield Row(work, against(cost.seconds, coarse.seconds), times, "times", most=4.4)


def reanalysis(setup: Setup) -> Iterator[Row]:
    years = 1 if setup.quick else 30
    paths, saved = era5.files(setup.cache, years), setup.scratch / "histogram.nc"
    flags = "--resolution", 0.5 if setup.quick else 0.05, "--no-builtin-stations", "--reanalysis"
    python(*SHAMAL, "climate", *paths, "--out", setup.scratch / "c.nc", "--save-histogram", saved)
    counting, atlas = _atlas(setup, *flags, *paths)
    reusing, again = _atlas(setup, *flags, saved)
    xr.testing.assert_allclose(atlas.power_density, again.power_density, rtol=1e-5)
    work = f"`shamal atlas` from {years} years of packed files"
    yield Row(work, f"{counting.gigabytes:.2f} GB", counting.seconds, "s")
    size = f"{saved.stat().st_size / 1e6:.0f} MB file"
    yield Row("The same from their saved histogram", size, reusing.seconds, "s")
