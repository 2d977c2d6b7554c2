"""Real QGIS, offscreen, installs the zip and runs each algorithm."""

import json
import os
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rioxarray  # noqa: F401
import shapely
import xarray as xr
from fixtures.published import SYSTEM_PYTHON

import shamal
from scripts.build_plugin import build

COMMAND = str(Path(sys.executable).with_name("shamal"))
NAMES = ["=1+1", "بغداد", "T3"]
UTM = [(547_000, 3_540_000), (547_500, 3_539_500), (548_400, 3_540_200)]
SMALL = {"HEIGHTS": "80", "RESOLUTION": 0.1, "OPTIONS": "--no-energy"}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin") / "ملفات و files"
    shamal.run_template(folder, language="en")
    table = {"label": NAMES, "speed": ["old"] * 3}
    points = geopandas.GeoDataFrame(table, geometry=shapely.points(UTM), crs=32638)
    points.to_file(folder / "points.gpkg")
    area = shapely.box(500_000, 3_500_000, 560_000, 3_560_000)
    geopandas.GeoDataFrame({"label": ["واسط"]}, geometry=[area], crs=32638).to_file(
        folder / "area.gpkg"
    )
    x, y = np.arange(535_000, 560_000, 200), np.arange(3_552_000, 3_528_000, -200)
    hill = 80 * np.exp(-((x - UTM[2][0]) ** 2 + (y[:, None] - UTM[2][1]) ** 2) / 700**2)
    xr.DataArray(hill, {"y": y, "x": x}).rio.write_crs(32638).rio.to_raster(folder / "hill.tif")
    (folder / "bad.csv").write_text("a,b\n1,2\n")
    return folder


@pytest.fixture(scope="module")
def runs(files, qgis):
    mast = {"WIND": str(files / "synthetic_mast.csv")}
    points = {"POINTS": str(files / "points.gpkg"), "NAME": "label"}
    hill = {"ELEVATION": str(files / "hill.tif")}
    extent = {"EXTENT": "45,45.6,31.5,32 [EPSG:4326]"}
    polygon = {"REGION": str(files / "area.gpkg"), "NAME": "label"}
    jobs = {
        "missing": ("site", mast, {"command": ""}),
        "bad file": ("site", {"WIND": str(files / "bad.csv")}, {}),
        "both regions": ("atlas", extent | polygon, {}),
        "cancelled": (
            "atlas",
            extent | SMALL | {"FOLDER": str(files / "cancelled" / "atlas")},
            {"cancel_at": str(files / "cancelled" / "atlas")},
        ),
        "station": ("site", mast | {"OPTIONS": "--no-energy"}, {}),
        "layout": ("energy", mast | points | {"HUB_HEIGHT": 100}, {}),
        "downscale": (
            "downscale",
            mast | points | hill | {"HEIGHTS": "80,120", "OUTPUT": str(files / "wind.gpkg")},
            {},
        ),
        "polygon": ("atlas", polygon | SMALL, {}),
    }
    jobs = {
        name: {"algorithm": algorithm, "parameters": parameters, "command": COMMAND} | more
        for name, (algorithm, parameters, more) in jobs.items()
    }
    environment = {name: text for name, text in os.environ.items() if name.startswith("NUMBA")}
    environment |= {"QT_QPA_PLATFORM": "offscreen", "HOME": str(files.parent), "LC_ALL": "C.UTF-8"}
    # As on Windows and macOS, QGIS has a Python home of its own, which Shamal must not inherit.
    environment |= {"PYTHONHOME": "/usr", "PATH": "/usr/bin:/bin"}
    script = Path(__file__).parents[1] / "fixtures" / "plugin_in_qgis.py"
    run = subprocess.run(
        [SYSTEM_PYTHON, script, build(files.parent)],
        input=json.dumps(jobs),
        env=environment,
        capture_output=True,
        text=True,
        timeout=1200,
    )
    assert run.stdout, run.stderr
    return json.loads(run.stdout)


def only_layer(run):
    assert run["succeeded"], run["log"]
    (layer,) = run["layers"]
    assert (layer["style"], layer["labelled"]) == ("graduatedSymbol", True)
    assert all(row["drawn"] for row in layer["rows"])
    return layer


def test_a_station_becomes_points_with_a_report(runs, files):
    rows = only_layer(runs["station"])["rows"]
    means = shamal.read(files / "synthetic_mast.csv").wind_speed.mean("time").squeeze()
    assert {row["height"]: row["speed"] for row in rows} == pytest.approx(
        means.to_series().to_dict(), abs=0.006
    )
    assert rows[0]["at"] == "Point (45.5 32)"
    assert "Synthetic mast" in Path(runs["station"]["results"]["REPORT"]).read_text("utf-8")


def test_a_layout_has_the_yield_of_the_workflow(runs, files):
    layer = only_layer(runs["layout"])
    (study,) = shamal.run_energy(
        files / "synthetic_mast.csv",
        layout=files / "points.gpkg",
        turbines="iea-3370-130",
        hub_heights=100,
    ).summaries()
    expected = [row["net_annual_energy"] / 1000 for row in study["farm"]["positions"]]
    assert np.ptp(expected) > 100
    assert [row["net_aep"] for row in layer["rows"]] == pytest.approx(expected, abs=0.06)
    assert runs["layout"]["results"]["NET_AEP"] == pytest.approx(sum(expected), abs=0.1)
    assert layer["crs"] == "EPSG:32638"
    assert [row["label"] for row in layer["rows"]] == NAMES
    assert "The results replace the fields speed" in runs["layout"]["log"]
    assert "Note: " in runs["layout"]["log"]


def test_downscaling_gives_each_point_its_own_wind(runs, files):
    rows = only_layer(runs["downscale"])["rows"]
    climate = shamal.run_downscale(
        files / "synthetic_mast.csv",
        layout=files / "points.gpkg",
        heights=[80, 120],
        elevation=files / "hill.tif",
    )
    assert [(row["label"], row["height"]) for row in rows] == [
        (name, height) for name in NAMES for height in (80, 120)
    ]
    expected = climate.mean_speed.transpose("site", "height").values.ravel()
    assert np.ptp(expected[::2]) > 0.3
    assert [row["speed"] for row in rows] == pytest.approx(expected, abs=0.006)
    assert rows[2]["at"] == "Point (547500 3539500)"


def test_an_atlas_of_a_polygon_loads_styled(runs):
    run = runs["polygon"]
    assert run["succeeded"], run["log"]
    names = [layer["name"] for layer in run["layers"]]
    assert names == ["Mean wind speed at 80 m", "Wind power density at 80 m"]
    for layer in run["layers"]:
        assert layer["style"] == "singlebandpseudocolor"
        assert layer["extent"] == pytest.approx([45, 31.63, 45.64, 32.18], abs=0.21)
    assert all(Path(run["results"][name]).is_file() for name in ("ATLAS", "PROJECT", "PAGE"))
    assert "واسط" in (Path(run["results"]["FOLDER"]) / "governorates.csv").read_text("utf-8")


def test_cancelling_ends_the_command_before_it_publishes(runs, files):
    """Had the command lived on, it would have finished during the later runs."""
    assert not runs["cancelled"]["succeeded"]
    assert "cancelled" in runs["cancelled"]["log"].splitlines()[-1]
    assert list((files / "cancelled" / "atlas").glob("[!.]*")) == []


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ("missing", "The shamal command was not found. Install Shamal"),
        ("bad file", "bad.csv: "),
        ("both regions", "not both"),
    ],
)
def test_a_failure_says_what_to_do(runs, job, message):
    assert not runs[job]["succeeded"]
    assert message in runs[job]["log"]
    assert "Traceback" not in runs[job]["log"]
    assert runs[job]["layers"] == []


def test_the_plugin_unloads(runs):
    assert runs["unloaded"]
