"""`shamal downscale`, and the files that it writes."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from made_up_terrain import LAT, LON, climate, ground, hill, points
from scipy.special import gamma

import shamal
from shamal.core.conventions import label


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("downscale")
    ground(lambda x, y: hill(x, y / 2), cell=200).rio.to_raster(folder / "dem.tif")
    shamal.save(label(climate(lat=LAT - 0.05), "climate"), folder / "mast.nc")
    turbines = pd.DataFrame(points([0, 1200], [0, 300])).assign(name=["T1", "../=برج"])
    turbines[["name", "lat", "lon"]].to_csv(folder / "layout.csv", index=False)
    corners = [[45.98, 31.99], [46.02, 31.99], [46.02, 32.02], [45.98, 31.99]]
    (folder / "area.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [corners]}))
    return folder


@pytest.fixture(scope="module")
def maps(files):
    return {"elevation": files / "dem.tif", "roughness": 0.05}


@pytest.fixture(scope="module")
def farm(files, maps):
    layout, out = files / "layout.csv", files / "farm"
    return shamal.run_downscale(files / "mast.nc", layout=layout, heights=100, out=out, **maps)


def test_the_command_gives_the_figures_of_the_functions(cli, files, maps, farm):
    flags = "--elevation", maps["elevation"], "--roughness", 0.05, "--heights", "100,140"
    rows = cli("downscale", files / "mast.nc", "--layout", files / "layout.csv", *flags, "--json")
    rows = pd.DataFrame(rows.json["points"])
    assert list(rows.site) == ["T1", "T1", "../=برج", "../=برج"]
    regional = shamal.generalise(shamal.read(files / "mast.nc"), **maps)
    expected = shamal.downscale(regional, points([0, 1200], [0, 300]), heights=[100, 140], **maps)
    np.testing.assert_allclose(rows.mean_speed, expected.mean_speed.values.ravel(), rtol=1e-5)
    np.testing.assert_allclose(farm.mean_speed, expected.mean_speed.sel(height=100), rtol=1e-5)
    printed = cli("downscale", files / "mast.nc", "--at", f"{LAT},{LON}", *flags).out
    assert f"{rows.mean_speed[1]:.2f}" in printed.splitlines()[2]


def test_a_layout_in_metres_needs_its_coordinate_system(files, maps, farm):
    x, y = pyproj.Transformer.from_crs(4326, 32638, always_xy=True).transform(farm.lon, farm.lat)
    options = {"layout": pd.DataFrame({"x": x, "y": y}), "heights": 100, **maps}
    with pytest.raises(shamal.ShamalError, match="`crs` of its x and y"):
        shamal.run_downscale(files / "mast.nc", **options)
    found = shamal.run_downscale(files / "mast.nc", crs=32638, **options)
    np.testing.assert_allclose(found.mean_speed, farm.mean_speed, rtol=1e-5)


def test_each_turbine_gets_a_tab_file(files, farm):
    assert sorted(path.name for path in (files / "farm").glob("*.tab")) == [
        "T1_100m.tab",
        "برج_100m.tab",
    ]
    back, expected = shamal.fit(shamal.read(files / "farm/T1_100m.tab")), farm.sel(site="T1")
    for name in ("mean_speed", "weibull_scale", "sector_frequency", "calm_fraction"):
        np.testing.assert_allclose(back[name], expected[name], rtol=0.005)
    assert shamal.read(files / "farm/climate.nc").weibull_scale.equals(farm.weibull_scale)
    assert len(pd.read_csv(files / "farm/sectors.csv")) == 24


def test_the_lib_file_leads_to_the_same_wind(files, maps, farm):
    lib = files / "farm/generalised.lib"
    again = shamal.run_downscale(lib, layout=files / "layout.csv", **maps)
    np.testing.assert_allclose(again.mean_speed, farm.mean_speed, rtol=0.003)
    np.testing.assert_allclose(again.standard_power_density, farm.standard_power_density, rtol=0.01)


def test_windkit_reads_the_lib_and_the_rsf(files, farm):
    windkit = pytest.importorskip("windkit")
    theirs = windkit.read_gwc(files / "farm/generalised.lib").squeeze()
    ours = shamal.read(files / "farm/generalised.lib")
    scale = theirs.A.transpose("gen_roughness", "gen_height", "sector")
    np.testing.assert_allclose(scale, ours.weibull_scale, rtol=1e-5)
    assert float(theirs.south_north) == pytest.approx(LAT - 0.05)
    turbines = windkit.read_wwc(files / "farm/wind_100m.rsf", crs=32638)
    np.testing.assert_allclose(
        np.ravel(windkit.mean_wind_speed(turbines)), farm.mean_speed, rtol=0.005
    )


def test_a_region_gives_a_grid_and_a_wrg_with_true_sector_values(cli, files, maps, tmp_path):
    flags = "--elevation", maps["elevation"], "--roughness", 0.05, "--resolution", 0.002
    run = cli(
        "downscale",
        files / "mast.nc",
        "--region",
        files / "area.geojson",
        *flags,
        "--out",
        tmp_path,
    )
    assert run.code == 0, run.err
    grid = shamal.read(tmp_path / "climate.nc")
    assert grid.mean_speed.notnull().mean() == pytest.approx(0.45, abs=0.06)
    with rasterio.open(tmp_path / "mean_speed_60m.tif") as raster:
        cell = grid.mean_speed.sel(lat=31.999, lon=46.005, method="nearest")
        assert next(raster.sample([(46.005, 31.999)])) == cell.item()

    table = np.loadtxt(tmp_path / "wind_60m.wrg", skiprows=1, usecols=range(1, 45))
    columns, rows, west, south, size = map(int, (tmp_path / "wind_60m.wrg").read_text().split()[:5])
    np.testing.assert_array_equal(table[:, 0], np.tile(west + size * np.arange(columns), rows))
    np.testing.assert_array_equal(table[:, 1], np.repeat(south + size * np.arange(rows), columns))
    best = table[table[:, 4].argmax()]
    crs = pyproj.CRS((tmp_path / "wind_60m.prj").read_text())
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*best[:2])
    point = shamal.run_downscale(files / "mast.nc", at=(lat, lon), **maps).squeeze()
    share, scale, shape = best[8:].reshape(12, 3).T / [[1000], [10], [100]]
    assert np.ptp(scale) > 2
    # The format has no calms, so each sector's distribution includes them.
    expected = 0.95 * point.weibull_scale * gamma(1 + 1 / point.weibull_shape)
    np.testing.assert_allclose(scale * gamma(1 + 1 / shape), expected, atol=0.05)
    np.testing.assert_allclose(share, point.sector_frequency / 0.95, atol=0.0011)
    assert best[2] == pytest.approx(point.elevation.item(), abs=0.1)


def test_an_atlas_is_downscaled_without_counting_its_terrain_twice(tmp_path):
    corners = [[41.6, 36.2], [42, 36.2], [42, 36.5], [41.6, 36.5], [41.6, 36.2]]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [corners]}))
    atlas = shamal.build_atlas(region=tmp_path / "a.geojson", resolution=0.01, heights=[50, 100])
    speed = atlas.wind_speed.sel(height=100)
    for cell in (speed.isel(speed.argmax(...)), speed.sel(lat=36.225, lon=41.9, method="nearest")):
        found = shamal.run_downscale(atlas, at=(cell.lat.item(), cell.lon.item()))
        assert found.mean_speed == pytest.approx(cell.item(), rel=0.03)
        assert found.wind_speed_low < found.mean_speed < found.wind_speed_high
    assert speed.max() > 1.1 * speed.median()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "one of --at 32.1,46.2, --layout and --region"),
        (("--at", "32,46", "--layout", "x.csv"), "one of --at"),
        (("--at", "32,46", "--resolution", "0.01"), "--resolution is for a --region"),
        (("--at", "46,32"), "latitude comes first"),
        (("--at", "32,46", "--heights", "900"), "from 1 to 500"),
        (("--at", "32,46", "--roughness", "30"), "--roughness 30.0 is not a roughness length"),
        (("--region", "area.geojson", "--resolution", "100"), "give degrees"),
        (("--region", "area.geojson", "--resolution", "0.5"), "too small"),
        (("--layout", "missing.csv"), "no such file"),
    ],
)
def test_a_failed_run_says_why_and_writes_nothing(
    cli, files, tmp_path, monkeypatch, flags, message
):
    monkeypatch.chdir(files)
    run = cli("downscale", "mast.nc", *flags, "--out", tmp_path / "out")
    assert run.code == 1
    assert message in run.err
    assert not (tmp_path / "out").exists()


def test_an_input_in_the_output_folder_is_not_replaced(files, farm):
    with pytest.raises(shamal.ShamalError, match="inputs are never changed"):
        shamal.run_downscale(files / "farm/generalised.nc", at=(LAT, LON), out=files / "farm")


def test_modelled_wind_stays_modelled_in_every_file(data, tmp_path):
    lib = data / "stations/gwa3_gwc_j9mubhkw.lib"
    shamal.run_downscale(lib, at=(48.44, 5.58), elevation=300, roughness=0.1, out=tmp_path)
    for path in (lib, next(tmp_path.glob("*.tab")), tmp_path):
        assert shamal.provenance(shamal.read(path)).origin == "modelled"


def test_the_hub_heights_of_a_layout_are_used(tmp_path, files, maps):
    turbines = pd.DataFrame(points([0, 1200], [0, 300], [80, 120]))
    turbines.rename(columns={"height": "Hub height (m)"}).to_csv(tmp_path / "farm.csv", index=False)
    options = {"layout": tmp_path / "farm.csv", **maps}
    found = shamal.run_downscale(files / "mast.nc", out=tmp_path / "out", **options)
    expected = shamal.downscale(files / "mast.nc", turbines, **maps)
    np.testing.assert_allclose(found.mean_speed, expected.mean_speed, rtol=1e-5)
    assert pd.read_csv(tmp_path / "out" / "points.csv").height.tolist() == [80, 120]
    assert shamal.run_downscale(files / "mast.nc", heights=90, **options).height == 90
