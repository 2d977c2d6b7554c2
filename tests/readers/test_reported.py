"""Files that users reported as misread or refused, against values computed apart from Shamal."""

import numpy as np
import pytest

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.atlas.record import validation_of


@pytest.fixture
def read(data):
    return lambda name, **options: shamal.read(data / "reported" / name, **options)


def density(series):
    return float(shamal.air_density(series.air_temperature, series.air_pressure).mean())


@pytest.mark.parametrize(
    ("name", "options", "height", "mean"),
    [
        ("made/station_height110.csv", {}, 10, 4.637),
        ("made/station_height110.csv", {"height": 12}, 12, 4.637),
        ("real/dwd_poi.csv", {}, 10, 3.122),
        ("real/windcube_v1.sta", {}, 40, 3.901),
        ("real/midc_raw.txt", {}, 3, 1.919),
        ("real/inmet_bdmep.csv", {}, 10, 1.521),
        ("real/knmi_etmgeg_260.txt", {}, 10, 3.400),
        ("real/knmi_etmgeg_260.txt", {"units": "0.1 m/s", "columns": {"speed": "FG"}}, 10, 3.400),
        ("made/tenths.csv", {"units": "0.1 m/s"}, 10, 4.637),
        ("real/windpowerlib_weather.csv", {}, 80, 6.375),
        ("real/windpowerlib_weather.csv", {"columns": {"speed@80": "wind_speed"}}, 80, 6.375),
        ("real/triton_sodar.csv", {}, 200, 4.339),
        ("real/ninja_wind.csv", {}, 110, 6.727),
        ("real/vortex_164m.txt", {}, 164, 6.612),
        ("made/esmap.csv", {}, 80, 4.637),
        ("made/esmap.csv", {}, 60, 4.174),
        ("made/jalali.csv", {}, 10, 4.637),
        ("real/nrg_daily", {}, 21, 5.358),
        ("real/sam_az.srw", {}, 80, 6.316),
        ("real/aq500_sodar.txt", {}, 50, 3.137),
        ("made/hhmm2.csv", {}, 10, 4.637),
        ("real/nam_forecast.nc", {}, 10, 3.970),
        ("made/newa.nc", {}, 100, 4.637),
        ("made/cutout.nc", {}, 100, 4.637),
        ("made/uwind2d.nc", {}, 10, 4.637),
    ],
)
def test_the_mean_speed_at_the_right_height(name, options, height, mean, read):
    speed = read(name, **options).wind_speed.sel(height=height)
    assert float(speed.mean()) == pytest.approx(mean, abs=0.001)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("real/zephir_10min.csv", 1.251), ("made/rp5.csv", 1.074), ("made/p_atm.csv", 1.074)],
)
def test_the_density_of_the_open_air(name, expected, read):
    assert density(read(name)) == pytest.approx(expected, abs=0.001)


def test_a_lidars_cabinet_causes_no_loss_to_heat(read):
    series = read("made/lidar_cabinet.csv")
    assert float(series.air_temperature.mean()) == pytest.approx(303.15, abs=0.1)
    assert shamal.annual_yield(series, "iea-3370-130", "hub").heat_loss == 0


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("made/station_height110.csv", {}, 0.538),
        ("made/station_height110.csv", {"height": 10}, 0.538),
        ("made/station_height110.csv", {"height": 110}, 0.182),
        ("real/ninja_wind.csv", {}, 0.387),
        ("real/ninja_wind.csv", {"height": 10}, 0.801),
    ],
)
def test_the_capacity_factor_follows_the_height(name, options, expected, data):
    path = data / "reported" / name
    table = shamal.run_energy(path, turbines="iea-3370-130", read_options=options).table
    assert table.capacity_factor.item() == pytest.approx(expected, abs=0.001)


def test_humidity_makes_the_air_lighter(read):
    """At 35 Celsius and 20%, the vapour's 11 of 950 hPa take 0.45% off the dry air's 1.074."""
    series = read("made/rp5.csv")
    moist = shamal.air_density(
        series.air_temperature, series.air_pressure, humidity=series.relative_humidity
    )
    assert float(moist.mean()) == pytest.approx(1.069, abs=0.001)


def test_monthly_means_give_no_energy_and_the_error_says_why(data, cli):
    run = cli("energy", data / "reported/made/arabic_one_workbook.xlsx")
    assert run.code != 0
    assert "because the records are daily or monthly means" in run.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("name", "elevation", "height"),
    [
        ("made/station_height110.csv", 110, 10),
        ("real/meteireann_mullingar.csv", 101, 10),
        ("real/windcube_v1.sta", 271.8, 40),
    ],
)
def test_an_elevation_is_not_a_height(name, elevation, height, read):
    series = read(name)
    assert (series.elevation.item(), series.height.values[0]) == (elevation, height)


def test_a_bare_arabic_height_beside_coordinates_is_the_elevation(read):
    with pytest.warns(ShamalWarning, match="taken as the elevation"):
        series = read("made/arabic_elevation.xlsx")
    assert series.height.values.tolist() == [10]
    assert series.elevation.sel(site="البصرة") == 2.4


def test_basrah_gets_the_wind_of_a_10_metre_station(data):
    """The reported 7.05 m/s is of the atlas without the flow model, which adds shelter."""
    workbook = data / "reported/made/arabic_elevation.xlsx"
    atlas = shamal.build_atlas([workbook], resolution=0.25, heights=[100], flow=False)
    assert atlas.wind_speed.interp(lat=30.517, lon=47.783).item() == pytest.approx(7.05, rel=0.03)


def test_short_arabic_months_are_all_read(read):
    baghdad = read("made/arabic_short_months.xlsx").wind_speed.sel(site="بغداد")
    assert set(baghdad.dropna("time").time.dt.month.values) == set(range(1, 13))
    assert round(float(baghdad.mean()), 1) == 3.1


def test_a_stated_unit_is_not_second_guessed(read):
    speed = shamal.clean(read("real/open_meteo_hourly.csv")).wind_speed.sel(height=10)
    assert float(speed.mean()) == pytest.approx(5.053, abs=0.001)
    assert float(0.6125 * (speed**3).mean()) == pytest.approx(157, abs=1)


def test_the_quality_limit_of_a_sodar_can_be_lifted(read):
    speed = read("real/triton_sodar.csv", min_quality=0).wind_speed.sel(height=200)
    assert float(speed.mean()) == pytest.approx(4.79, abs=0.005)


def test_tenths_without_a_unit_are_refused_with_the_option(read):
    with pytest.raises(ShamalError, match=r"units='0\.1 m/s'"):
        read("made/tenths.csv")


def test_dates_and_names(read):
    assert str(read("made/jalali.csv").indexes["time"][0]) == "2020-06-21 00:00:00"
    logger = read("real/nrg_daily")
    assert logger.site.item() == "Site 0066"
    assert set(np.diff(logger.time).astype("m8[m]").astype(int)) == {10}


@pytest.mark.parametrize("name", ["made/todir.csv", "made/cutout.nc"])
def test_a_direction_towards_is_turned(name, read):
    assert float(read(name).wind_direction.mean()) == pytest.approx(300, abs=1)


def test_daily_mean_components_are_not_fitted(read):
    with pytest.raises(ShamalError, match="mean vector"):
        shamal.fit(read("made/daily_uv.csv"), allow_averaged=True)


def test_daily_means_are_fitted_on_request_with_a_note(data, cli):
    run = cli("site", data / "reported/real/knmi_etmgeg_260.txt", "--allow-averaged")
    assert run.code == 0
    assert "Weibull" in run.out
    assert "hide the strong winds" in run.err


def test_a_masked_cell_gives_way_to_its_neighbour(read):
    with pytest.warns(ShamalWarning, match="masked at 32.00N 45.00E"):
        series = read("made/coast.nc", at=(32, 45))
    assert float(series.wind_speed.mean()) == pytest.approx(4.637, abs=0.001)


@pytest.mark.parametrize("also_as_sites", [False, True])
def test_one_workbook_gives_eight_placed_stations(also_as_sites, data, read):
    name = "made/arabic_one_workbook.xlsx"
    series = read(name, sites=data / "reported" / name if also_as_sites else None)
    assert series.lat.notnull().sum() == 8
    assert series.lat.sel(site="بغداد") == pytest.approx(33.3)


@pytest.mark.parametrize("also_as_sites", [False, True])
def test_one_workbook_gives_an_atlas_with_few_notes(also_as_sites, data, cli):
    workbook = data / "reported/made/arabic_one_workbook.xlsx"
    sites = workbook if also_as_sites else None
    atlas = shamal.build_atlas([workbook], sites=sites, resolution=1, heights=[10])
    assert len(validation_of(atlas).stations) == 8
    assert len(cli("inspect", workbook).err.splitlines()) <= 2


def test_a_void_in_the_elevation_is_filled(data):
    made = data / "reported/made"
    with pytest.warns(ShamalWarning, match="Voids are filled"):
        atlas = shamal.build_atlas(
            [],
            background={100: made / "bg.tif"},
            elevation=made / "dem_void.tif",
            resolution=1,
            heights=[100],
        )
    assert (atlas.elevation.min(), atlas.elevation.max()) == pytest.approx((300, 300), abs=0.01)
