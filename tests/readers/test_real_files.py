"""Real files, against means that were computed apart from Shamal."""

import pandas as pd
import pytest

import shamal
from shamal import ShamalError

STATIONS = {
    "iraq/Erbil_*": {10: 2.588},
    "border/40831*": {10: 3.204},
    "border/40811*": {10: 2.254},
    "border/40833*": {10: 3.346},
    "border/40794*": {10: 1.912},
    "border/40780*": {10: 2.580},
    "border/40766*": {10: 2.733},
    "border/40747*": {10: 2.094},
    "border/40727*": {10: 2.415},
    "border/40726*": {10: 2.547},
    "stations/010230*": {10: 1.363},
    "stations/830750*": {10: 2.628},
    "stations/725300*": {10: 4.487},
    "stations/637900*": {10: 2.531},
    "stations/724297*": {10: 2.553},
    "stations/JFK*": {10: 5.187},
    "stations/bReeze*": {20: 4.121, 30: 4.262, 40: 4.472},
}
GRIDS = {
    "iraq/gfs_10m_6hourly_2026-03*": {10: 4.235},
    "grids/hourly_2017_berlin*": {10: 3.549, 100: 6.081},
    "grids/data_stream-oper*": {10: 4.045},
    "grids/MERRA2_400*20200101*": {50: 7.832},
}


@pytest.mark.parametrize("pattern", STATIONS | GRIDS)
def test_the_listed_mean_before_and_after_the_checks(pattern, data):
    cleaned = shamal.clean(shamal.read(data / pattern))
    for height, mean in (STATIONS | GRIDS)[pattern].items():
        own = cleaned.sel(height=height)
        assert float(own.wind_speed.mean()) == pytest.approx(mean, rel=0.02)
        raw = own.raw_wind_speed
        assert float(raw.where(raw < 30).mean()) == pytest.approx(mean, rel=0.005)


@pytest.mark.parametrize("pattern", ["stations/campbell*", "stations/windographer*"])
def test_a_mast_on_a_freezing_morning_loses_only_iced_records(pattern, data):
    cleaned = shamal.clean(shamal.read(data / pattern)).sel(height=80).squeeze()
    assert float(cleaned.raw_wind_speed.mean()) == pytest.approx(9.565, abs=0.001)
    left_out = cleaned.air_temperature[cleaned.wind_speed.isnull()]
    assert len(left_out) < 0.2 * cleaned.sizes["time"]
    assert (left_out < 274.15).all()


def test_abadan_loses_its_few_bad_reports_and_keeps_its_calms(abadan):
    speed = abadan.wind_speed
    assert 55 < 0.6125 * (speed**3).mean() < 72
    assert 0.6125 * (abadan.raw_wind_speed**3).mean() == pytest.approx(251, rel=0.02)
    assert (speed == 0).sum() / speed.count() == pytest.approx(0.20, abs=0.01)
    assert speed.count() > 0.995 * abadan.raw_wind_speed.count()


def test_ghcnh_rows_out_of_order_and_a_broken_one(data):
    with pytest.warns(shamal.ShamalWarning, match="left out 1 damaged rows: line 6"):
        series = shamal.read(data / "stations/GHCNh*").squeeze()
    assert list(series.wind_speed) == [3.6, 5.1, 12.9, 5.7]
    assert series.indexes["time"][0] == pd.Timestamp("2023-01-03 05:52")
    # The last temperature has quality code 7.
    assert list(series.air_temperature.notnull()) == [True, True, True, False]


def test_power_region_is_a_grid_of_its_own_annual_means(data):
    path = data / "stations/POWER_Regional_Monthly_WS2M_UAE.csv"
    annual = pd.read_csv(path, skiprows=9).set_index(["YEAR", "LAT", "LON"]).ANN.to_xarray()
    yearly = shamal.read(path).wind_speed.sel(height=2).groupby("time.year").mean()
    assert yearly.values == pytest.approx(annual.values, abs=0.03)


@pytest.mark.parametrize("station", ["Arar", "Hafar"])
def test_monthly_means_under_title_rows(station, data):
    (path,) = data.glob(f"border/{station}*")
    table = pd.read_csv(path, skiprows=10, encoding_errors="replace")
    series = shamal.read(path)
    assert series.wind_speed.mean() == pytest.approx(table["Wind Speed at 3m (m/s)"].mean())
    assert (series.height, set(series.time.dt.day.values)) == (3, {1})


def test_a_metar_snapshot_has_nine_airports_in_knots(data):
    (path,) = data.glob("iraq/metar_snapshot*")
    series = shamal.read(path)
    table = pd.read_csv(path)
    assert set(series.site.values) == set(table.station_id)
    assert series.wind_speed.mean() == pytest.approx(table.wind_speed_kt.mean() * 1852 / 3600)


def test_a_newer_nrg_logger_gives_heights_in_its_preamble(data):
    series = shamal.read(data / "stations/945800110*")
    assert (series.sizes["time"], series.sizes["height"]) == (6, 4)


@pytest.mark.parametrize(
    ("pattern", "reason"),
    [
        ("stations/004310*", "no wind"),
        ("stations/open-meteo*", "only maxima"),
        ("stations/gwa3*", "not the record of a site"),
        ("stations/POWER*", "--at"),
        ("grids/zip_named_nc*", "no wind near the ground"),
        ("grids/opendap*", "coordinate"),
        ("grids/uwnd*", "only one wind component"),
        ("grids/gwa100-like.tif", "--background"),
        ("iraq/merra_average_windspeed_10m.tif", "--background"),
        ("iraq/isd-history*", "--sites"),
        ("iraq/meteostat_stations*", "--sites"),
        ("border/sites.csv", "--sites"),
        ("iraq/ne_10m*", "--region"),
        ("turbines/Vestas*", "--turbine"),
    ],
)
def test_files_with_nothing_to_fit_are_refused_with_the_reason(pattern, reason, data, cli):
    run = cli("site", data / pattern)
    assert (run.code, run.out) == (1, "")
    assert reason in run.err.split("Error: ")[1]


@pytest.mark.parametrize(
    "pattern", ["monthly_expver*", "data_stream-moda*", "[uv]wnd*", "[uv]as_Amon*"]
)
def test_monthly_mean_components_are_not_fitted(pattern, data):
    with pytest.raises(ShamalError, match="mean vector"):
        shamal.fit(shamal.read(data / "grids" / pattern))


def test_a_wasp_tab_agrees_with_windkit(data):
    windkit = pytest.importorskip("windkit")
    path = data / "stations/winds100.tab"
    expected = windkit.mean_wind_speed(windkit.read_bwc(path, crs=4326), bysector=False)
    found = shamal.fit(shamal.read(path), sectors=None).mean_speed
    assert found == pytest.approx(expected.values.item(), rel=0.002)


def test_rasters_of_mean_speed(data):
    from shamal.readers.gis.rasters import read_mean_speed

    for height, mean in ((10, 3.41), (50, 5.42)):
        path = data / f"iraq/merra_average_windspeed_{height}m.tif"
        raster = read_mean_speed(path, (43, 32, 46, 35), 0.05)
        assert raster.sel(lat=33.3, lon=44.4, method="nearest") == pytest.approx(mean, rel=0.02)
