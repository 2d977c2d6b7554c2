"""Atlases of synthetic wind, whose right answer is known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from synthetic import era5, series, speeds

import shamal
from shamal.atlas.record import validation_of

LAT, LON = np.arange(28, 38.6, 0.5), np.arange(38, 49.6, 0.5)
COARSE = {"resolution": 0.25}


def truth(lat, lon):
    """Mean speed at 80 m, above the reach of the ground's roughness, with 300 km waves."""
    return 6.5 * np.exp(0.2 * np.sin(2 * lat) * np.cos(1.7 * lon) - 0.03 * (lat - 33))


def raster(speed, lon=LON):
    values = speed(*np.meshgrid(LAT, lon, indexing="ij"))
    return xr.DataArray(values, {"lat": LAT, "lon": lon}, ("lat", "lon"))


@pytest.fixture
def catalog(write):
    def of(lat, lon, speed, height, years=10):
        rows = pd.DataFrame({"latitude": lat, "longitude": lon, "mean_speed": speed})
        rows = rows.assign(height=height, years=years, source="synthetic")
        return write(rows.rename(index="S{}".format).to_csv(index_label="station"), f"{height}.csv")

    return of


def scattered(count, seed=0):
    random = np.random.default_rng(seed)
    return random.uniform(30, 37, count), random.uniform(40, 48, count), random.normal(size=count)


def error(atlas, height=80):
    found = atlas.wind_speed.sel(height=height)
    return float(abs(found / truth(found.lat, found.lon) - 1).mean())


@pytest.mark.parametrize("seed", range(2))
def test_the_blend_beats_noisy_stations_and_a_biased_grid(catalog, seed):
    lat, lon, noise = scattered(25, seed)
    stations = catalog(lat, lon, truth(lat, lon) * np.exp(0.06 * noise), 80)
    grid = {80: raster(lambda lat, lon: truth(lat, lon) * (1.2 + 0.02 * (lon - 44)))}
    alone, gridded, blend = (
        error(shamal.build_atlas(*inputs, heights=[80], **COARSE))
        for inputs in ((stations,), (None, None, grid), (stations, None, grid))
    )
    assert blend < 0.6 * min(alone, gridded)


def test_without_flow_a_station_fades_with_height_but_a_mast_holds_at_its_own(catalog):
    grid = {z: raster(lambda lat, lon, z=z: 0 * lat + 4 * (z / 10) ** 0.2) for z in (10, 100)}
    lat, lon, _ = scattered(20)

    def ratio(stations):
        both = [
            shamal.build_atlas(s, None, grid, heights=[10, 100], flow=False, **COARSE)
            for s in (stations, None)
        ]
        return (both[0].wind_speed / both[1].wind_speed).median(["lat", "lon"]).values

    low, high = ratio(catalog(lat, lon, 0.7 * 4, 10))
    assert low == pytest.approx(0.7, abs=0.03)
    assert 0.83 < high < 0.95
    assert ratio(catalog(lat, lon, 0.7 * 4 * 10**0.2, 100))[1] == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize(
    ("flow", "layer"), [(True, "generalised_wind_speed"), (False, "wind_speed")]
)
def test_beyond_a_grid_the_stations_take_over_with_no_seam(catalog, flow, layer):
    lat, lon, _ = scattered(20)
    grid = {10: raster(lambda lat, lon: 0 * lat + 5, LON[LON < 44])}
    with pytest.warns(shamal.ShamalWarning, match="no data for .* filled from the stations"):
        atlas = shamal.build_atlas(
            catalog(lat, lon, 3, 10), None, grid, heights=[100], resolution=0.05, flow=flow
        )
    row = atlas.sel(lat=32.02, height=100, method="nearest").dropna("lon", subset=["wind_speed"])
    assert row.background_weight[0] == 1
    assert row.background_weight[-1] < 0.01
    # The change is spread over some thirty cells, with neither a jump nor a kink at the edge.
    logs = np.log(row[layer].values)
    assert abs(np.diff(logs)).max() < 0.07 * np.ptp(logs)
    assert abs(np.diff(logs, 2)).max() < 0.015 * np.ptp(logs)


def test_without_stations_nothing_is_claimed_beyond_a_grid():
    with pytest.warns(shamal.ShamalWarning, match="left empty"):
        atlas = shamal.build_atlas(None, None, {80: raster(truth, LON[LON < 44])}, **COARSE)
    assert atlas.wind_speed.sel(lon=slice(44, None)).isnull().all()
    assert atlas.wind_speed.sel(lon=slice(None, 43.5)).notnull().any()


@pytest.fixture(scope="module")
def reanalysis(tmp_path_factory):
    folder = tmp_path_factory.mktemp("era5")
    for seed, year in enumerate(("2020", "2021")):
        times = pd.date_range(year, f"{year}-12-31 23:00", freq="6h")
        grid = era5(
            times,
            LAT[::-2],
            LON[::2],
            (10, 100),
            lambda y, x, z, s=seed: (4 + s) * (z / 10) ** 0.2,
            seed,
        )
        grid.to_netcdf(folder / f"{year}.nc")
    return sorted(folder.glob("*.nc"))


def test_a_reanalysis_alone_gives_back_its_speed_shape_and_shear(reanalysis):
    atlas = shamal.build_atlas(None, reanalysis, heights=[100, 150], **COARSE).mean(["lat", "lon"])
    assert atlas.wind_speed.values == pytest.approx(4.5 * np.array([10, 15]) ** 0.2, rel=0.01)
    assert atlas.weibull_shape[0] == pytest.approx(1.95, abs=0.05)


def test_a_station_of_a_calm_year_is_brought_to_the_whole_period(reanalysis):
    cell = shamal.read(reanalysis, at=(33.5, 44)).sel(height=[10], time="2020").compute()
    station = cell[["wind_speed", "wind_direction"]].assign(wind_speed=0.8 * cell.wind_speed)
    atlas = shamal.build_atlas(station, reanalysis, heights=[10], resolution=1)
    (record,) = validation_of(atlas).stations[0].records
    assert record.mean_speed == pytest.approx(0.8 * 4, rel=0.03)
    assert record.period_factor == pytest.approx(4.5 / 4, rel=0.03)


def test_a_grid_of_daily_means_gives_its_speed_and_no_warning_of_a_fit():
    grid = era5(pd.date_range("2020", periods=366), LAT[::-4], LON[::4], (50,))
    daily = np.hypot(grid.u50, grid.v50).rename(latitude="lat", longitude="lon").drop_attrs()
    daily = daily.to_dataset(name="wind_speed").assign_coords(height=50.0, averaging_period=86400.0)
    atlas = shamal.build_atlas(None, daily, heights=[50], resolution=1)
    assert atlas.wind_speed.mean() == pytest.approx(5, rel=0.02)
    kinds = {notice.kind for notice in shamal.provenance(atlas).notices}
    assert "shape" in kinds
    assert "averaged" not in kinds


def test_daily_means_give_their_speed_but_never_their_shape():
    place = {"site": "Daily", "lat": 33.0, "lon": 44.0, "averaging_period": 86400.0}
    station = series(speeds(730, 4, 5), step="D", **place)
    atlas = shamal.build_atlas(station, heights=[50], resolution=1)
    assert atlas.weibull_shape.max() == pytest.approx(2)


@pytest.mark.parametrize(("profile", "exponent"), [(0.14, 0.14), ("auto", 0.25)])
def test_the_profile_can_be_chosen(profile, exponent):
    speed = shamal.build_atlas(heights=[75, 150], resolution=1, profile=profile).wind_speed
    assert np.log2(speed[1] / speed[0]).median() == pytest.approx(exponent, abs=0.01)


@pytest.mark.parametrize("profile", ["log", "justus", "counihan"])
def test_each_law_keeps_the_speed_near_the_ground_and_raises_it_aloft(default_atlas, profile):
    speed = shamal.build_atlas(heights=[10, 100], resolution=0.5, profile=profile).wind_speed
    assert speed[0].mean() == pytest.approx(float(default_atlas.wind_speed[0].mean()), rel=0.03)
    assert 1.2 < (speed[1] / speed[0]).median() < 2


@pytest.mark.parametrize("method", ["inverse_distance", "nearest"])
def test_a_baseline_can_be_the_atlas(method):
    atlas = shamal.build_atlas(heights=[10], resolution=1, interpolation=method)
    errors = validation_of(atlas).mean_absolute_percent_error
    assert errors["atlas"] == errors[method]


def test_misplaced_stations_are_named(catalog):
    with pytest.raises(shamal.ShamalError, match=r"S1 is at latitude 47\.7.*swapped"):
        shamal.build_atlas(catalog([33, 47.7], [44, 30.5], 3, 10))
    with pytest.warns(shamal.ShamalWarning, match="Left out S1: more than 600 km"):
        shamal.build_atlas(catalog([33, 52], [44, 13], 3, 10), resolution=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stations": None}, "nothing to build"),
        ({"resolution": 0.001}, "over the limit"),
        ({"heights": [5]}, "heights"),
        ({"profile": "steep"}, "choose auto"),
        ({"colour": "red"}, "no argument `colour`"),
        ({"background": "speed.tif"}, "add its height"),
        ({"background": {10: raster(truth, LON - 30)}}, "no data within Iraq"),
    ],
)
def test_what_cannot_be_built_is_refused_with_a_remedy(settings, message):
    with pytest.raises(shamal.ShamalError, match=message):
        shamal.build_atlas(**settings)


@pytest.mark.parametrize(("heights", "exponent"), [((10, 50, 100), 0.12), ((40, 60, 80), 0.35)])
def test_a_mast_holds_at_each_of_its_heights(heights, exponent):
    height = xr.DataArray(list(heights), {"height": list(heights)})
    mast = series(speeds(8760, 5), site="Mast", lat=32.25, lon=42.25).drop_vars("height")
    mast["wind_speed"] = mast.wind_speed * (height / 10) ** exponent
    atlas = shamal.build_atlas(mast, heights=heights, resolution=0.5)
    found = atlas.wind_speed.sel(lat=32.25, lon=42.25)
    assert found.values == pytest.approx(mast.wind_speed.mean("time").values, rel=0.025)


def test_a_height_without_values_is_left_out_and_the_others_hold(reanalysis):
    grid = shamal.read(reanalysis)[["wind_speed", "wind_direction"]]
    with pytest.warns(shamal.ShamalWarning, match="every value at 100 m is missing"):
        atlas = shamal.build_atlas(None, grid.where(grid.height == 10), heights=[10], resolution=1)
    assert atlas.wind_speed.mean() == pytest.approx(4.5, rel=0.03)
    with pytest.raises(shamal.ShamalError, match="a climate or an atlas is no reanalysis"):
        shamal.build_atlas(None, shamal.fit(grid))


def test_celsius_and_fill_values_never_reach_the_layers():
    station = series(speeds(8760), site="Warm", lat=33.0, lon=44.0).drop_vars("wind_direction")
    station["air_temperature"] = 0 * station.wind_speed + 25
    grid = raster(truth).where(lambda speed: speed.lon != 44, 9999)
    with pytest.warns(shamal.ShamalWarning, match="22 cells of the background"):
        atlas = shamal.build_atlas(station, None, {80: grid}, heights=[80], resolution=1)
    here = atlas.air_temperature.sel(lat=33, lon=44.4, method="nearest")
    assert here == pytest.approx(298.15, abs=1)
    assert atlas.air_density.max() < 1.2
    assert atlas.wind_speed.max() < 12
