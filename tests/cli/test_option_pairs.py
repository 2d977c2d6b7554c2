"""Every command, over all pairs of its main options, gives a result or a clear error.

An option is a list of the ways to give it. A few runs hold every pair that can work together, and
must succeed, so that no refusal hides the other pairs of its run. Each pair that cannot work has a
run of its own.
"""

import itertools
import json
import random
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import shamal

TURBINE = ["", "--turbine iea-3370-130"]
GENERIC = "--speeds 3,12,25 --rated-power 2000 --rotor-diameter 90 --hub-height 80"
OUT = ["", "--out out"]
ARABIC = ["", "--language ar"]
JSON = ["", "--json"]
REFERENCE = ["", "--reference reference.csv"]
WIND = ["mast.csv", "grid.nc --at 32,45"]
WEIBULL = "--weibull 7,2 --height 80"
LAYOUT = ["", "--layout layout.csv"]
REGION = ["", "--region region.geojson"]

OPTIONS = {
    "site": [
        WIND,
        OUT,
        ARABIC,
        JSON,
        REFERENCE,
        ["", "--turbine iea-3370-130 --hub-height 100"],
        ["", "--method mle"],
        ["", "--sectors 8"],
        ["", "--heights 60,120"],
        ["", "--fill-gaps"],
        ["", "--tables"],
    ],
    "energy": [
        [*WIND, WEIBULL],
        ["--turbine iea-3370-130", GENERIC],
        OUT,
        ARABIC,
        JSON,
        REFERENCE,
        LAYOUT,
        ["", "--shear 0.2"],
        ["", "--air-density 1.1"],
        ["", "--no-losses"],
        ["", "--tariff 0.09"],
    ],
    "match": [
        [*WIND, WEIBULL],
        TURBINE,
        OUT,
        ARABIC,
        JSON,
        REFERENCE,
        ["", "--by capacity-factor"],
        ["", "--top 2"],
        ["", "--hub-height 100,120"],
    ],
    "suitability": [
        [*WIND, WEIBULL],
        TURBINE,
        OUT,
        ARABIC,
        JSON,
        REFERENCE,
        LAYOUT,
        ["", "--class IIB"],
        ["", "--edition 4"],
    ],
    "climate": [
        ["mast.csv --out climate.nc", "grid.nc --out climate.zarr"],
        ["", "--save-histogram counts.nc"],
        ["", "--method mle"],
        ["", "--sectors 8"],
        ["", "--calms included"],
        ["", "--by season", "--by year"],
        ["", "--bounds 42,30,47,35"],
    ],
    "atlas": [
        ["--resolution 0.5 --heights 100 --region region.geojson"],
        ["", "--builtin-stations --stations mast.csv"],
        ["", "--reanalysis grid.nc"],
        ["", "--no-flow"],
        ["", "--no-energy"],
        ["", "--sectors 8"],
        ["", "--interpolation inverse_distance"],
        ["", "--profile log"],
        ["", "--wrg 100"],
        ARABIC,
    ],
    "downscale": [
        ["mast.csv", "grid.nc"],
        ["--at 32.01,45.51", "--layout layout.csv"],
        ["--out out"],
        ["", "--heights 60,120"],
        ["", "--roughness 0.1"],
        ["", "--sectors 8"],
    ],
    "inspect": [["mast.csv", "grid.nc"], JSON, ["", "--time-zone +3"], ["", "--origin modelled"]],
    "compare": [
        ["years.nc --periods 2014-2018 2019-2023", "years.nc --with grid.nc"],
        REGION,
        OUT,
    ],
    "trend": [["years.nc"], ["", "--years 2015-2023"], REGION, OUT],
    "hourly": [
        ["grid.nc"],
        TURBINE,
        REGION,
        ["", "--years 2023-2023"],
        ["", "--hub-height 120"],
        ["", "--loss availability=0.05"],
    ],
    "template": [OUT, ARABIC],
    "catalog": [["stations", "sources", "turbines"], JSON],
}
# A Weibull distribution has no times for a correction, and no directions for wakes.
CONFLICTS = {
    "energy": [{WEIBULL, REFERENCE[1]}, {WEIBULL, LAYOUT[1]}],
    "match": [{WEIBULL, REFERENCE[1]}],
    "suitability": [{WEIBULL, REFERENCE[1]}],
}
# rasterio gives this warning about its own code, and Python hides it from users.
pytestmark = pytest.mark.filterwarnings("ignore:Use `@` matmul:PendingDeprecationWarning")


def _pairs(options):
    return {
        pair
        for (one, firsts), (other, seconds) in itertools.combinations(enumerate(options), 2)
        for pair in itertools.product([(one, a) for a in firsts], [(other, b) for b in seconds])
    }


def covering_runs(options, conflicts):
    """Choose runs greedily until they hold every pair that is no conflict."""

    def works(values):
        return not any(conflict <= set(values) for conflict in conflicts)

    chance = random.Random(0)
    candidates = {tuple(map(chance.choice, options)): None for _ in range(3000)}
    covers = {
        run: set(itertools.combinations(enumerate(run), 2)) for run in candidates if works(run)
    }
    left = {pair for pair in _pairs(options) if works(dict(pair).values())}
    while left:
        best = max(covers, key=lambda run: len(covers[run] & left))
        assert covers[best] & left, f"No run holds {left}"
        left -= covers[best]
        yield " ".join(filter(None, best))


def conflicting_runs(options, conflicts):
    for conflict in conflicts:
        run = [next(iter(conflict & set(option)), option[0]) for option in options]
        yield " ".join(filter(None, run))


def commands(runs):
    return [
        f"{command} {run}"
        for command, options in OPTIONS.items()
        for run in runs(options, CONFLICTS.get(command, []))
    ]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Small synthetic files: a mast, its reference, two grids, a layout and a region."""
    folder = tmp_path_factory.mktemp("inputs")
    series = shamal.example_series(3).isel(site=0)
    columns = {f"speed {h} m (m/s)": series.wind_speed.sel(height=h) for h in (40, 80)}
    columns["direction 80 m"] = series.wind_direction.sel(height=80)
    columns["temperature (C)"] = series.air_temperature - 273.15
    table = pd.DataFrame(columns, series.indexes["time"].rename("time (UTC)"))
    table = table.assign(latitude=32.0, longitude=45.5)
    table.loc["2023-01-01":].drop(table.loc["2023-03-01":"2023-03-03"].index).round(2).to_csv(
        folder / "mast.csv"
    )
    noise = np.random.default_rng(1).lognormal(0, 0.1, len(table))
    table.iloc[:, 0] *= noise
    table.iloc[:, [0, 2]].rename(columns={"direction 80 m": "direction"}).round(2).to_csv(
        folder / "reference.csv"
    )
    shamal.save(shamal.example_series(grid=True), folder / "grid.nc")
    years = shamal.example_series(10, grid=True)[["wind_speed"]].sel(height=[80])
    shamal.save(years.isel(time=slice(None, None, 6)).drop_vars("time_step"), folder / "years.nc")
    (folder / "layout.csv").write_text("name,lat,lon\nA,32,45.5\nB,32.004,45.504\n")
    ring = [[44, 31], [47, 31], [47, 34], [44, 34], [44, 31]]
    polygon = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"name": "Square"}, "geometry": polygon}
    region = {"type": "FeatureCollection", "features": [feature]}
    (folder / "region.geojson").write_text(json.dumps(region))
    return folder


@pytest.fixture(autouse=True)
def _beside_the_inputs(inputs, tmp_path, monkeypatch):
    for path in inputs.iterdir():
        (tmp_path / path.name).symlink_to(path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", commands(covering_runs), ids=str)
def test_options_work_together(cli, command, tmp_path):
    words = shlex.split(command)
    run = cli(*words)
    assert run.code == 0, run.err
    assert "Warning:" not in run.err
    assert run.json if "--json" in words else run.out.strip()
    if "--out" in words:
        assert (tmp_path / words[words.index("--out") + 1]).exists()


@pytest.mark.parametrize("command", commands(conflicting_runs), ids=str)
def test_options_that_cannot_work_together_are_refused(cli, command):
    run = cli(*shlex.split(command))
    assert run.code == 1
    assert re.search("Error: .*(--reference needs the series|Wakes need wind directions)", run.err)
