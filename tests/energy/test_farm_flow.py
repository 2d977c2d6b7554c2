"""A farm in hills: the flow model carries the wind from its source to each turbine."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import synthetic
import xarray as xr

import shamal
from shamal import ShamalError

pytest.importorskip("py_wake")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
TURBINE, UTM = "iea-3370-130", "EPSG:32638"
EAST, NORTH = 590_000.0, 3_540_000.0
RIDGE_HEIGHT, HALF_WIDTH = 100.0, 800.0
"""A synthetic ridge that runs north, with its crest at EAST."""
MAST = pyproj.Transformer.from_crs(UTM, 4326).transform(EAST - 6000, NORTH)
LAYOUT = pd.DataFrame(
    {"name": ["mast", "flank", "crest"], "x": EAST - np.array([6000, 600, 0])}
).assign(y=NORTH + np.array([0, 3000, -3000]))
_LAT, _LON = pyproj.Transformer.from_crs(UTM, 4326).transform(LAYOUT.x, LAYOUT.y)
POINTS = pd.DataFrame({"lat": _LAT, "lon": _LON, "height": 110.0})


def ridge(path, height=RIDGE_HEIGHT):
    x = 50 * (np.arange(600) + 0.5) - 15_000
    ground = np.tile(20 + height * np.exp(-((x / HALF_WIDTH) ** 2)), (600, 1)).astype("float32")
    corner = rasterio.Affine(50, 0, EAST - 15_000, 0, -50, NORTH + 15_000)
    with rasterio.open(path, "w", "GTiff", 600, 600, 1, UTM, corner, "float32") as raster:
        raster.write(ground, 1)
    return path


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return {"elevation": ridge(tmp_path_factory.mktemp("ridge") / "dem.tif"), "roughness": 0.03}


def mast(direction=270.0):
    speed = synthetic.speeds(3000, 7)
    return synthetic.series(speed, direction, height=110.0, lat=MAST[0], lon=MAST[1])


def test_a_ridge_speeds_up_the_wind_across_it_and_not_the_wind_along_it(maps):
    across, along = (
        shamal.farm_yield(mast(direction), TURBINE, LAYOUT, crs=UTM, **maps)
        for direction in (270, 0)
    )
    alone = shamal.annual_yield(mast(), TURBINE)
    assert across.annual_energy.sel(position="mast") == pytest.approx(
        float(alone.annual_energy), rel=0.002
    )
    # Potential flow over this ridge gains 11% at the hub. Shear raises that by at most the factor
    # (ln(L / z0) / ln(z / z0)) ** 2 of Jackson and Hunt, to 17%.
    assert 1.11 < across.mean_speed.sel(position="crest") / alone.mean_speed < 1.17
    assert along.mean_speed.sel(position="crest") / alone.mean_speed == pytest.approx(1, abs=0.02)
    assert across.elevation.sel(position="crest") == pytest.approx(120, abs=2)
    assert across.speed_uncertainty.sel(position="crest") > across.speed_uncertainty[0] + 0.002


def test_a_series_its_fit_and_its_downscaled_climate_give_one_farm(maps):
    series = mast(synthetic.directions(3000))
    farms = [
        shamal.farm_yield(series, TURBINE, LAYOUT, crs=UTM, **maps),
        shamal.farm_yield(shamal.fit(series), TURBINE, LAYOUT, crs=UTM, **maps),
        shamal.farm_yield(shamal.downscale(series, POINTS, **maps), TURBINE, LAYOUT, crs=UTM),
    ]
    for farm in farms[1:]:
        for name in ("net_annual_energy", "net_annual_energy_p90"):
            np.testing.assert_allclose(farm[name], farms[0][name], rtol=0.02)


@pytest.mark.parametrize("roughness", [0.03, 0.5])
def test_a_low_station_reaches_the_hub_as_it_does_by_downscaling(roughness):
    station = mast(synthetic.directions(3000)).assign_coords(height=10.0)
    flat = {"elevation": 20.0, "roughness": roughness}
    with pytest.warns(shamal.ShamalWarning, match="The flow model gives a shear exponent"):
        farm = shamal.farm_yield(station, TURBINE, LAYOUT, crs=UTM, **flat)
    expected = shamal.downscale(station, POINTS, **flat).mean_speed
    np.testing.assert_allclose(farm.mean_speed, expected, rtol=0.005)


def test_a_downscaled_station_keeps_its_heat_loss_and_its_p90():
    station = shamal.example_series().sel(height=[80]).assign_coords(lat=MAST[0], lon=MAST[1])
    station["air_temperature"] = station.air_temperature + 4
    flat = {"elevation": 20.0, "roughness": 0.03}
    direct = shamal.farm_yield(station, TURBINE, LAYOUT, crs=UTM, **flat)
    stepwise = shamal.farm_yield(
        shamal.downscale(station, POINTS, **flat), TURBINE, LAYOUT, crs=UTM
    )
    assert direct.heat_loss.min() > 0.04
    np.testing.assert_allclose(stepwise.heat_loss, direct.heat_loss, atol=0.01)
    np.testing.assert_allclose(stepwise.speed_uncertainty, direct.speed_uncertainty, atol=0.002)


def test_points_of_different_heights_move_to_the_hub_one_at_a_time():
    points = POINTS.assign(height=[80.0, 100.0, 110.0])
    climate = shamal.downscale(mast(), points, elevation=20.0, roughness=0.03)
    with pytest.raises(ShamalError, match="its own height"):
        shamal.annual_yield(climate, TURBINE, 110)
    speeds = shamal.run_energy(climate, turbines=TURBINE).table.mean_speed
    np.testing.assert_allclose(speeds, speeds[2], rtol=0.03)


def test_an_atlas_gives_one_farm_whether_or_not_it_is_downscaled_first(maps):
    atlas = shamal.build_atlas(resolution=0.5, heights=[100, 150])
    direct = shamal.farm_yield(atlas, TURBINE, LAYOUT, crs=UTM, **maps)
    climates = shamal.downscale(atlas, POINTS, **maps)
    xr.testing.assert_allclose(
        direct.net_annual_energy_p90,
        shamal.farm_yield(climates, TURBINE, LAYOUT, crs=UTM).net_annual_energy_p90,
        rtol=3e-4,  # The bins of speed in the wake model differ.
    )
    place = atlas.sel(lat=MAST[0], lon=MAST[1], method="nearest")
    cell = shamal.annual_yield(place, TURBINE, 110)
    assert direct.heat_loss[0] == pytest.approx(float(cell.heat_loss), abs=0.02)
    assert direct.speed_uncertainty[0] == pytest.approx(float(cell.speed_uncertainty), abs=0.02)
    of_cell = shamal.farm_yield(place, TURBINE, LAYOUT, crs=UTM, **maps)
    np.testing.assert_allclose(of_cell.mean_speed, direct.mean_speed, rtol=0.03)
    assert direct.mean_speed[2] > 1.04 * direct.mean_speed[0]


def test_a_generalised_climate_is_downscaled_to_each_turbine(maps, tmp_path):
    series = mast(synthetic.directions(3000))
    shamal.save(shamal.generalise(series, **maps), tmp_path / "regional.nc")
    result = shamal.run_energy(
        tmp_path / "regional.nc", turbines=TURBINE, layout=LAYOUT, crs=UTM, **maps
    )
    expected = shamal.farm_yield(series, TURBINE, LAYOUT, crs=UTM, **maps, air_density="site")
    found = result.studies[0].farm.result
    np.testing.assert_allclose(found.net_annual_energy, expected.net_annual_energy, rtol=0.02)


@pytest.mark.parametrize(
    ("height", "verdict"), [(20, "pass"), (100, "not determined"), (200, "fail")]
)
def test_the_slope_of_the_ground_decides_the_inflow_angle(tmp_path, height, verdict):
    elevation = ridge(tmp_path / "dem.tif", height)
    result = shamal.run_suitability(mast(), layout=LAYOUT, crs=UTM, elevation=elevation)
    assert result.table.set_index("criterion").verdict["Inflow angle"] == verdict
    # The chord from the flank to a point 400 m uphill is close to the plane fitted over 550 m.
    rise = height * (np.exp(-((200 / HALF_WIDTH) ** 2)) - np.exp(-((600 / HALF_WIDTH) ** 2)))
    steepest = np.degrees(np.arctan(rise / 400))
    assert result.studies[0].siting.slopes["flank"] == pytest.approx(steepest, rel=0.06)


@pytest.mark.parametrize("elevation", [None, 20.0])
def test_ground_that_is_coarse_or_only_assumed_flat_passes_no_inflow_angle(elevation):
    maps = {"elevation": elevation, "roughness": 0.03}
    table = shamal.run_suitability(mast(), layout=LAYOUT, crs=UTM, **maps).table
    assert table.set_index("criterion").verdict["Inflow angle"] == "not determined"


def test_the_flow_model_needs_the_positions_of_the_mast_and_of_the_layout(maps):
    with pytest.raises(ShamalError, match="position at which the wind was measured"):
        shamal.farm_yield(mast().drop_vars(["lat", "lon"]), TURBINE, LAYOUT, crs=UTM, **maps)
    with pytest.raises(ShamalError, match="position of the layout"):
        shamal.farm_yield(mast(), TURBINE, LAYOUT, **maps)
