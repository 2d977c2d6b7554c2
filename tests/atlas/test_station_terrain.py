"""One station on a synthetic hill or in a synthetic wood, on maps with cells of 50 m."""

import geopandas
import numpy as np
import pytest
import rioxarray  # noqa: F401
import shapely
import xarray as xr

import shamal

LAT, LON, STEP = 32.2, 42.2, 0.0005


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder, offsets = tmp_path_factory.mktemp("maps"), STEP * np.arange(-399.5, 400)
    axes = {"y": LAT - offsets, "x": LON + offsets}
    km = xr.DataArray(100 * np.hypot(*np.meshgrid(offsets, offsets)), axes, ("y", "x"))
    maps = {
        "hill": 150 * np.exp(-((km / 1.5) ** 2)),
        "flat": 0 * km,
        "grass": 0 * km + 0.03,
        "wood": xr.where(km < 2, 0.5, 0.03),
    }
    for name, values in maps.items():
        values.astype("float32").rio.write_crs(4326).rio.to_raster(folder / f"{name}.tif")
    box = shapely.box(LON - 0.1, LAT - 0.02, LON + 0.02, LAT + 0.02)
    geopandas.GeoSeries([box], crs=4326).to_file(folder / "region.geojson")

    def atlas(elevation, cover, height, exposure="open", offset=0.00125):
        (folder / "station.csv").write_text(
            "station,latitude,longitude,height,years,mean_speed,exposure\n"
            f"Synthetic,{LAT + offset},{LON + offset},{height},10,5,{exposure}\n"
        )
        speed = shamal.build_atlas(
            folder / "station.csv",
            region=folder / "region.geojson",
            elevation=folder / f"{elevation}.tif",
            land_cover=folder / f"{cover}.tif",
            resolution=0.0025,
            heights=[height],
        ).wind_speed.sel(lat=LAT + 0.001, method="nearest")[0]
        return [speed.sel(lon=lon, method="nearest").item() for lon in (LON + 0.001, LON - 0.09)]

    return atlas


@pytest.mark.parametrize("height", [10, 80])
def test_a_station_on_a_hill_holds_there_and_the_plain_is_slower(build, height):
    top, plain = build("hill", "grass", height)
    assert top == pytest.approx(5, rel=0.02)
    assert plain < 0.9 * top


def test_a_mast_in_a_wood_holds_there_and_the_plain_is_faster(build):
    wood, plain = build("flat", "wood", 40)
    assert wood == pytest.approx(5, rel=0.02)
    assert plain > 1.1 * wood


def test_a_rounded_position_is_not_trusted_to_be_in_the_wood(build):
    exact, rounded = (build("flat", "wood", 10, "", offset)[1] for offset in (0.00125, 0))
    assert rounded < 0.95 * exact
