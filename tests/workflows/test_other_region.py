"""Another region from end to end: a real year of ERA5 around Berlin, on made-up terrain."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import shamal
from shamal.cli import main

UTM = 32633
WEST, NORTH, PIXEL = 340_000, 5_860_000, 500
FOREST, GRASS = 10, 30
"""Classes of ESA WorldCover."""


def write_raster(path, values):
    transform = rasterio.Affine(PIXEL, 0, WEST, 0, -PIXEL, NORTH)
    layout = {"height": values.shape[0], "width": values.shape[1], "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", count=1, crs=UTM, transform=transform, **layout) as file:
        file.write(values, 1)


@pytest.fixture(scope="module")
def era5(data):
    return data / "grids/hourly_2017_berlin_ERA5_example_data.nc"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, era5):
    """Two districts in UTM. The western is forest; the ground rises 5 m a km to the south."""
    folder = tmp_path_factory.mktemp("berlin")
    halves = [shapely.box(x, 5_795_000, x + 20_000, 5_835_000) for x in (368_000, 388_000)]
    districts = geopandas.GeoDataFrame(
        {"NAME": ["Grünewald", "Müggelheim"]}, geometry=halves, crs=UTM
    )
    districts.to_file(folder / "Berlin.shp")
    rows, columns = np.indices((200, 200))
    write_raster(folder / "ground.tif", (2.5 * (rows + 0.5)).astype("float32"))
    write_raster(folder / "cover.tif", np.where(columns < 96, FOREST, GRASS).astype("uint8"))
    flags = {
        "region": "Berlin.shp",
        "elevation": "ground.tif",
        "land-cover": "cover.tif",
        "out": "atlas",
    }
    arguments = [f"--{flag}={folder / name}" for flag, name in flags.items()]
    arguments += ["--reanalysis", str(era5), "--resolution", "0.02", "--heights", "100"]
    assert main(["atlas", *arguments, "--turbine", "iea-3370-130", "--hub-height", "100"]) == 0
    return folder


@pytest.fixture(scope="module")
def atlas(folder):
    return shamal.read(folder / "atlas/atlas.nc").sel(height=100)


def test_the_atlas_has_the_wind_of_the_reanalysis_and_no_station_of_iraq(atlas, folder):
    assert atlas.wind_speed.mean() == pytest.approx(6.081, rel=0.03)
    assert atlas.title == "Wind atlas of Berlin"
    assert json.loads((folder / "atlas/validation.json").read_text("utf-8"))["stations"] == []


def test_the_ground_is_the_users(atlas):
    west, east = (atlas.sel(lat=52.47, lon=lon, method="nearest") for lon in (13.11, 13.59))
    assert west.roughness_length > 5 * east.roughness_length
    northing = geopandas.points_from_xy([13.59], [52.47], crs=4326).to_crs(UTM).y[0]
    assert east.elevation == pytest.approx((NORTH - northing) / 200, abs=3)
    # Berlin's air averages 10 C, where that of Iraq would give 1.15.
    assert east.air_density == pytest.approx(
        101_325 * np.exp(-320 / 8300) / (287.05 * 281.5), rel=0.01
    )


def test_hourly_series_take_the_districts_and_the_yield_of_the_atlas(cli, atlas, era5, folder):
    run = cli(
        "hourly", era5, "--atlas", folder / "atlas", "--hub-height", 100, "--out", folder / "grid"
    )
    assert run.code == 0, run.err
    factors = pd.read_csv(folder / "grid/generators-p_max_pu.csv", index_col=0)
    assert list(factors) == ["Grünewald onwind", "Müggelheim onwind"]
    assert len(factors) == 8760
    assert factors.to_numpy().mean() == pytest.approx(
        atlas.net_capacity_factor.mean().item(), rel=0.04
    )
    assert shamal.read(folder / "grid/capacity.nc").area.values == pytest.approx(800, rel=0.002)


def test_the_atlas_is_compared_with_its_reanalysis_over_its_own_region(cli, era5, folder):
    run = cli("compare", era5, "--with", folder / "atlas", "--out", folder / "change")
    assert run.code == 0, run.err
    change = shamal.read(folder / "change/change.nc")
    # The cells that touch the districts cover just over half of the outer cells of ERA5.
    assert change.wind_speed_change.count("lat").values.tolist() == [[2, 2, 2]]
    percent = change.wind_speed_change_percent
    assert abs(percent.isel(lon=2)).max() < 2
    # Over the forest, 100 m above the ground is less than that above the displacement height.
    assert percent.isel(lon=0).values == pytest.approx(-3.5, abs=1.5)


def test_without_its_region_the_reanalysis_is_refused(cli, era5, tmp_path):
    for command in ("hourly", "trend"):
        run = cli(command, era5, "--out", tmp_path)
        assert run.code == 1
        assert "--region" in run.err
