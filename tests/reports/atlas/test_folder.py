"""`shamal atlas` and `write_atlas`: what is written, from any atlas, and what a failure leaves."""

import csv
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
import xarray as xr

import shamal
import shamal.reports.atlas.folder
import shamal.workflows.atlas
from shamal.atlas.potential.result import figure
from shamal.writers.staging import staged_folder

NOT_OFFICIAL = "The boundaries are not official."
NAMES = ["=1+1", "<b>x</b>", "../x", "بغداد", 'a "b" & c']


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_command_from_a_config_file(cli, shapes_file, tmp_path):
    field = shapes_file([shapely.Point(45, 30)], "oil field.geojson")
    config = field.with_name("atlas.toml")
    config.write_text(
        '[potential]\nexclude = "oil field.geojson:20km"\ncapacity_density = 4\nzones = 3\n'
        '[output]\ncrs = 3893\nwrg = 100\nlanguage = "ar"\n'
    )
    run = cli(
        *("atlas", "--config", config, "--out", tmp_path, "--resolution", 0.5, "--heights", 100),
        *("--turbine", "nrel-3250-166", "--capacity-density", 2, "--language", "en"),
    )
    assert run.code == 0, run.err
    assert {path.name for path in tmp_path.glob("[!.]*")} == {
        *(f"atlas.{suffix}" for suffix in ("nc", "qgz", "gpkg", "xlsx", "pdf")),
        *("governorates.csv", "zones.csv", "cost_supply.csv", "cost_supply.png"),
        *("districts.csv", "tiers.csv", "sensitivity.csv", "masts.csv", "relief.tif"),
        *("potential.json", "validation.json", "index.html", "geotiff", "maps", "wrg"),
    }
    whole = json.loads((tmp_path / "potential.json").read_text())["national"]
    assert whole["excluded_user_km2"] == pytest.approx(np.pi * 20**2, rel=0.005)
    assert whole["capacity_gw"] == pytest.approx(whole["viable_km2"] * 2 / 1000)
    assert f"{figure('capacity_gw', whole['capacity_gw'])} GW" in run.out
    with rasterio.open(tmp_path / "geotiff/wind_speed_100m.tif") as file:
        assert file.crs.to_epsg() == 3893
    again = shamal.potential(xr.load_dataset(tmp_path / "atlas.nc"))
    assert again.national.to_dict() == pytest.approx(whole, abs=1e-6)
    assert (again.zones.best_of == "region").sum() == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--crs", "Baghdad"), "--crs Baghdad"),
        (("--wrg", "80"), "no layer at 80 m"),
        (("--exclude", "absent.shp:500"), "absent.shp: no such file"),
        (("--capacity-density", "0"), "--capacity-density 0"),
        (("--turbine", "absent"), "absent"),
    ],
)
def test_a_mistake_shows_before_the_build(cli, monkeypatch, tmp_path, flags, message):
    monkeypatch.setattr(shamal.workflows.atlas, "build", lambda *a, **k: pytest.fail("built"))
    run = cli("atlas", "--out", tmp_path / "out", *flags)
    assert run.code == 1
    assert message in run.err
    assert not (tmp_path / "out").exists()


def test_an_atlas_read_back_gives_the_same_files(folder, published):
    with xr.open_dataset(folder / "atlas.nc") as stored:
        first, second = contents(folder), contents(published(stored))
    assert first.keys() == second.keys()
    for path in first:
        if path.suffix in (".tif", ".qml", ".csv", ".json"):
            assert first[path] == second[path], path


def test_an_atlas_without_energy_stations_months_or_directions(raster_file, published, qgis):
    speed = np.tile(np.linspace(8, 4, 120, dtype="float32"), (100, 1))
    background = {100: raster_file(speed, (38, 28, 50, 38))}
    built = shamal.build_atlas(None, background=background, heights=[100], resolution=0.5)
    assert not {"turbine", "monthly_wind_speed", "sector"} & set(built.variables)
    folder = published(built.sortby("lat", ascending=False))
    assert not list(folder.glob("cost_supply.*"))
    table, zones = (pd.read_csv(folder / f"{name}.csv") for name in ("governorates", "zones"))
    assert not list(table.filter(regex="twh|cost"))
    np.testing.assert_allclose(table.capacity_gw, table.open_km2 * 3 / 1000, atol=1e-3)
    assert zones.lon[0] < 40
    layers = qgis(folder, [])["layers"]
    assert all(layer["valid"] for layer in layers)
    assert "Stations" not in {layer["name"] for layer in layers}


@pytest.fixture(scope="module")
def abroad(shapes_file, raster_file, tmp_path_factory, published):
    """A made-up region in the Andes, where parts, stations and turbines have awkward names."""
    around = (-70.5, -31.5, -67, -29.5)
    strips = [shapely.box(-70 + n / 2, -31, -69.5 + n / 2, -30) for n in range(len(NAMES))]
    catalog = tmp_path_factory.mktemp("abroad") / "stations.csv"
    places = {"station": NAMES, "latitude": -30.5, "longitude": np.arange(5) * 0.6 - 69.9}
    facts = {"height": 10, "mean_speed": [4, 4.5, 5, 5.5, 5], "years": 5, "kind": "hourly"}
    pd.DataFrame(places | facts | {"source": "=made up"}).to_csv(catalog, index=False)
    cover = np.full((200, 350), 60, "uint8")
    cover[90:110, 60:80] = 80
    terrain = {
        "elevation": raster_file(np.full((200, 350), 900, "int16"), around, "ground.tif"),
        "land_cover": raster_file(cover, around, "cover.tif"),
    }
    region = shapes_file(strips, "San Juan.geojson", NAME=NAMES)
    built = shamal.build_atlas(catalog, region=region, resolution=0.1, heights=[100], **terrain)
    turbine = shamal.load_turbine("nrel-3250-166")
    built = shamal.add_energy(
        built, [replace(turbine, name=n) for n in [*NAMES, "بغداد-116m", "a\x01b"]]
    )
    return built, published(shamal.add_exclusions(built, **terrain), crs="utm", wrg=True)


def test_another_region_on_the_users_terrain(abroad):
    built, folder = abroad
    summary = json.loads((folder / "potential.json").read_text("utf-8"))
    assert summary["national"]["area_km2"] == pytest.approx(2.5 * 96.0 * 110.86, rel=0.001)
    assert 0.2 * 96 * 0.2 * 111 < summary["national"]["excluded_water_km2"] < 460
    assert not re.search("Iraq|MODIS", " ".join(summary["notes"]))
    assert geopandas.read_file(folder / "atlas.gpkg", layer="zones").crs.to_epsg() == 32719
    with pytest.warns(shamal.ShamalWarning) as caught:
        whole = shamal.potential(built).national
    assert np.isnan(whole.excluded_water_km2)
    assert whole.open_km2 == whole.area_km2
    said = " ".join(str(warning.message) for warning in caught)
    assert "built on cover.tif" in said
    assert "neither water nor towns are excluded" in said


def test_awkward_names_stay_text(abroad):
    _, folder = abroad
    with (folder / "governorates.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["'=1+1", *NAMES[1:]]
    book = openpyxl.load_workbook(folder / "atlas.xlsx")
    for title in ("Governorates", "Stations"):
        assert [cell.value for cell in book[title]["A"][1:]] == NAMES
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    project = ElementTree.fromstring(zipfile.ZipFile(folder / "atlas.qgz").read("atlas.qgs"))
    assert project.find(".//b") is None
    assert [path.name for path in folder.parent.iterdir()] == [folder.name]
    files = [path.name.casefold() for path in folder.glob("geotiff/levelised_cost_*.tif")]
    assert len(set(files)) == 7


def test_qgis_shows_awkward_names_as_they_are(abroad, qgis):
    layers = {layer["name"]: layer for layer in qgis(abroad[1], [])["layers"]}
    assert all(layer["valid"] for layer in layers.values())
    assert layers["San Juan"]["names"] == layers["Stations"]["names"] == NAMES
    assert layers["Turbine of least cost"]["legend"] == [*NAMES, "بغداد-116m", "a b"]


@pytest.mark.parametrize(
    ("cut", "message"),
    [
        (lambda atlas: atlas.wind_speed, "Expected an atlas"),
        (lambda atlas: atlas[["wind_speed"]], "lacks wind_speed_low"),
        (lambda atlas: atlas.sel(height=100), r"height=\[100\]"),
        (lambda atlas: atlas.isel(lat=[3]), "two cells"),
    ],
)
def test_what_is_no_longer_an_atlas_is_refused(atlas, tmp_path, cut, message):
    with pytest.raises(shamal.ShamalError, match=message):
        shamal.write_atlas(cut(atlas), tmp_path)


@pytest.mark.usefixtures("no_pictures")
def test_a_run_that_fails_at_its_last_step_leaves_the_earlier_output(atlas, folder, monkeypatch):
    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    before = contents(folder)
    monkeypatch.setattr(shamal.reports.atlas.folder, "write_page", full_disk)
    with pytest.raises(shamal.ShamalError, match="No space left"):
        shamal.write_atlas(atlas.sel(height=[50]), folder)
    assert contents(folder) == before


def test_every_data_file_says_that_the_boundaries_are_not_official(folder):
    tables = list(folder.glob("*.csv"))
    assert len(tables) == 7
    for path in tables:
        assert set(pd.read_csv(path).boundaries) == {"not official"}, path.name
    for path in (*folder.glob("geotiff/wind_speed_*.tif"), folder / "relief.tif"):
        with rasterio.open(path) as file:
            assert file.tags()["boundaries"] == NOT_OFFICIAL
    layer = pyogrio.read_info(folder / "atlas.gpkg", layer="districts")
    assert layer["layer_metadata"]["boundaries"] == NOT_OFFICIAL
    assert xr.load_dataset(folder / "atlas.nc").boundaries == NOT_OFFICIAL
    assert NOT_OFFICIAL in json.loads((folder / "potential.json").read_text("utf-8"))["notes"]


def test_a_lazy_atlas_is_computed_once_and_gives_the_same_tables(atlas, published, utm_folder):
    calls, lazy = [], atlas.sel(height=[100]).chunk()

    def counted(values):
        calls.append(values.size)
        return values

    lazy["wind_speed"] = lazy.wind_speed.copy(data=lazy.wind_speed.data.map_blocks(counted))
    calls.clear()
    folder = published(lazy)
    assert sum(calls) == lazy.wind_speed.size
    first, second = (pd.read_csv(own / "districts.csv") for own in (folder, utm_folder))
    pd.testing.assert_frame_equal(first, second, rtol=1e-3, atol=1e-2)


def test_the_next_run_removes_what_a_killed_run_left(tmp_path):
    stage(tmp_path, {"a": "old"})
    script = (
        "import pathlib, sys; from shamal.writers.staging import staged_folder\n"
        "with staged_folder(pathlib.Path(sys.argv[1]), 'atlas') as staged:\n"
        "    (staged / 'a').write_text('half'); print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as run:
        run.stdout.readline()
        stage(tmp_path, {"a": "newer"})
        assert len(list(tmp_path.glob(".shamal-*/new/a"))) == 1
        run.kill()
    assert (tmp_path / "a").read_text() == "newer"
    stage(tmp_path, {"a": "newest"})
    assert {path.name for path in tmp_path.iterdir()} == {"a", ".shamal-atlas.json"}


def stage(target, files, inputs=()):
    with staged_folder(target, "atlas", inputs) as staged:
        for name, text in files.items():
            (staged / name).parent.mkdir(exist_ok=True)
            (staged / name).write_text(text)


@pytest.mark.parametrize("error", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("failing", range(7))
def test_a_failure_while_files_move_in_is_undone(tmp_path, monkeypatch, failing, error):
    stage(tmp_path, {"a": "old", "geotiff/b": "old", "stale": "old"})
    before, calls, move = contents(tmp_path), iter(range(99)), Path.replace

    def locked(source, destination):
        if next(calls) == failing:
            raise error
        return move(source, destination)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(shamal.ShamalError if error is PermissionError else error):
        stage(tmp_path, {"a": "new", "geotiff/b": "new"})
    assert contents(tmp_path) == before


def test_stale_layers_and_sidecars_go_and_the_users_files_stay(tmp_path):
    stage(tmp_path, {"a.tif": "old", "wrg/b.wrg": "old"})
    for name in ("a.tif.aux.xml", "a.tif.ovr", "mine.txt"):
        (tmp_path / name).write_text("kept?")
    stage(tmp_path, {"a.tif": "new"})
    assert {path.name for path in tmp_path.glob("[!.]*")} == {"a.tif", "mine.txt"}
    assert (tmp_path / "a.tif").read_text() == "new"


def test_an_input_is_never_replaced(tmp_path):
    (tmp_path / "zones.csv").write_text("mine")
    with pytest.raises(shamal.ShamalError, match="is an input"):
        stage(tmp_path, {"zones.csv": "new"}, [tmp_path / "zones.csv"])
    assert (tmp_path / "zones.csv").read_text() == "mine"
