"""The atlas: from nothing compiled, on a fine grid, from decades of reanalysis, with turbines."""

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import geopandas
import shapely
import xarray as xr
from numpy.testing import assert_allclose

import shamal
from benchmarks import era5
from benchmarks.measuring import SHAMAL, Cost, Row, Setup, against, python, timed
from shamal.core.resources import CATALOGS

FIRST_RELEASE = "e618b08"


def _atlas(setup: Setup, *flags: object, **variables: str) -> tuple[Cost, xr.Dataset]:
    out = setup.scratch / "atlas"
    cost = python(*SHAMAL, "atlas", *flags, "--out", out, **variables)
    return cost, shamal.read(out / "atlas.nc")


def _first_release(setup: Setup) -> Path | None:
    """Unpack version 0.1.0 from the history, if this is a checkout that has it."""
    archive, folder = setup.scratch / "release.tar", setup.scratch / "release"
    command = ["git", "-C", Path(__file__).parents[1], "archive", "-o", archive, FIRST_RELEASE]
    if not shutil.which("git") or subprocess.run(command, capture_output=True).returncode:
        return None
    shutil.unpack_archive(archive, folder)
    return folder / "src"


def default(setup: Setup) -> Iterator[Row]:
    flags = ("--resolution", 0.5) if setup.quick else ()
    empty = {name: str(setup.scratch / name) for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}
    cold, atlas = _atlas(setup, *flags, **empty)
    warm, again = _atlas(setup, *flags, **empty)
    xr.testing.assert_allclose(atlas.wind_speed, again.wind_speed)
    work = "`shamal atlas` at 0.01 degrees, all outputs"
    yield Row(
        f"{work}: time", f"{cold.seconds:.3g} s with the first compilation", warm.seconds, "s"
    )
    yield Row(f"{work}: peak memory", "", warm.gigabytes, "GB")
    if source := _first_release(setup):
        command = *SHAMAL, "atlas", *flags, "--out", setup.scratch / "earlier"
        earlier = python(*command, repeats=2, PYTHONPATH=str(source), **empty).seconds
        work = "Its time against version 0.1.0 at 0.05 degrees"
        yield Row(work, against(warm.seconds, earlier), warm.seconds / earlier, "times")


def energy(setup: Setup) -> Iterator[Row]:
    atlas = shamal.build_atlas(resolution=0.5 if setup.quick else 0.01)
    names = sorted(path.stem for path in (CATALOGS / "turbines").glob("*.toml"))[:10]
    seconds, layers = timed(lambda: shamal.add_energy(atlas, names), setup.repeats)
    cell = {"lat": 33, "lon": 43, "method": "nearest"}
    alone = shamal.annual_yield(atlas.sel(**cell), names[2], "hub")
    assert_allclose(layers.capacity_factor[2].sel(**cell), alone.capacity_factor, rtol=0.01)
    cells = f"{int(atlas.wind_speed[0].count()):,} cells"
    yield Row(f"{len(names)} turbines over the default grid", cells, seconds, "s")


_LAYERS = """
import sys, warnings
import shamal
from shamal.core.tiling import for_each_tile
warnings.simplefilter("ignore")
atlas = shamal.build_atlas(resolution=float(sys.argv[1]), region=sys.argv[2] or None, lazy=True)
if sys.argv[3]:
    shamal.save(atlas, sys.argv[3])
else:
    layers = {name: layer.data for name, layer in atlas.data_vars.items()}
    for_each_tile(layers, 512, lambda window, tile: None, "Computing")
"""


def fine(setup: Setup) -> Iterator[Row]:
    """Build Iraq at 250 m, on the built-in terrain resampled to those cells."""
    resolution, stored = 0.25 if setup.quick else 0.0025, setup.scratch / "layers.nc"
    whole, atlas = _atlas(setup, "--resolution", resolution)
    coarse = shamal.build_atlas(resolution=0.25, heights=[100])
    assert_allclose(atlas.wind_speed.sel(height=100).mean(), coarse.wind_speed.mean(), rtol=0.02)
    work = f"`shamal atlas` at {resolution:g} degrees on resampled terrain, all outputs"
    size = (setup.scratch / "atlas/atlas.nc").stat().st_size / 1e9
    yield Row(f"{work}: time", f"atlas.nc has {size:.2g} GB", whole.seconds, "s")
    yield Row(f"{work}: peak memory", f"{atlas.elevation.size:,} cells", whole.gigabytes, "GB")

    part = setup.scratch / "part.geojson"
    geopandas.GeoSeries([shapely.box(42, 30.5, 46, 34.5)], crs=4326).to_file(part)
    computing = python("-c", _LAYERS, resolution, "", "")
    both, smaller = (python("-c", _LAYERS, resolution, region, stored) for region in ("", part))
    measured = f"{both.gigabytes:.2f} GB against {smaller.gigabytes:.2f} GB"
    work = "Memory to store the wind layers of Iraq, against a fifth of the cells"
    yield Row(work, measured, both.gigabytes / smaller.gigabytes, "times")
    work, measured = (
        "Time to compute and store them, against computing alone",
        against(both.seconds, computing.seconds),
    )
    yield Row(work, measured, both.seconds / computing.seconds, "times")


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
