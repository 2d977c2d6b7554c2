"""Each station format, from files written to its specification."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import made_up_files as files
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning


def sensor(series):
    return series.isel(site=0, height=0)


@pytest.mark.parametrize("make", files.HOURLY)
def test_every_format_gives_the_same_record_whatever_its_name(make, write):
    found = sensor(shamal.read(write(make(), "record.dat")))
    assert list(found.indexes["time"]) == list(files.TIMES)
    np.testing.assert_allclose(found.wind_speed, files.SPEEDS, atol=0.051)
    assert found.height == 10
    if make is not files.hours_across:
        blowing = files.SPEEDS > 0
        np.testing.assert_allclose(found.wind_direction[blowing], files.DIRECTIONS[blowing])


@pytest.mark.parametrize("make", files.DAILY)
def test_gsod_is_daily_means_in_knots(make, write):
    found = sensor(shamal.read(write(make())))
    np.testing.assert_allclose(found.wind_speed, files.KNOTS * 1852 / 3600)
    np.testing.assert_allclose(found.air_temperature, 294.65, atol=0.01)
    assert found.averaging_period == 86400


@pytest.mark.parametrize("make", [files.isd, files.ghcnh, files.epw, files.power])
def test_place_temperature_and_pressure_come_along(make, write):
    found = sensor(shamal.read(write(make())))
    assert (found.lat, found.lon) == pytest.approx((33.3, 44.3), abs=0.11)
    assert found.elevation == pytest.approx(36, abs=3)
    np.testing.assert_allclose(found.air_temperature, 294.65)
    np.testing.assert_allclose(found.air_pressure, 100_800)


@pytest.mark.parametrize(
    "make", [files.isd_csv, files.gsod_csv, files.mesonet, files.open_meteo, files.power]
)
def test_a_service_s_table_is_still_known_after_a_spreadsheet_saved_it(make, write):
    saved = pd.read_csv(io.StringIO(make()), names=range(9), dtype=str, skip_blank_lines=False)
    text = "My copy\n" + saved.to_csv(sep=";", header=False, index=False)
    found, expected = (sensor(shamal.read(write(t))).wind_speed for t in (text, make()))
    pd.testing.assert_series_equal(found.to_series(), expected.to_series())


def archive(kind, members):
    stream = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, data in members.items():
                zipped.writestr(name, data)
    else:
        with tarfile.open(fileobj=stream, mode=kind) as tarred:
            for name, data in members.items():
                info = tarfile.TarInfo(name)
                info.size = len(data)
                tarred.addfile(info, io.BytesIO(data))
    return stream.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: archive("zip", {"a.psv": data, "README.txt": b"Made up for a test"}),
        lambda data: archive("w", {"./a.psv.gz": gzip.compress(data)}),
        lambda data: archive("w:gz", {"2021/a.psv": data}),
    ],
)
def test_compressed_files_and_archives(pack, write):
    found = sensor(shamal.read(write(pack(files.ghcnh().encode()))))
    np.testing.assert_array_equal(found.wind_speed, files.SPEEDS)


def test_a_station_in_many_files_and_many_stations_in_one(write, tmp_path):
    other = files.ghcnh(code="IZI0000ORMM", place="30.549|47.662|3.4")
    write(files.ghcnh(files.ROWS[24:]), "a.psv")
    write(files.ghcnh(files.ROWS[:24]) + other, "b.psv")
    series = shamal.read(tmp_path)
    assert list(series.site) == ["ORBI AIRPORT", "ORMM AIRPORT"]
    np.testing.assert_array_equal(series.wind_speed[:, :, 0].T, [files.SPEEDS] * 2)
    np.testing.assert_array_equal(series.lat, [33.2625, 30.549])


def test_a_year_of_one_report_a_day_is_no_year_of_means(write, tmp_path):
    mornings = pd.date_range("2020-01-01 06:00", periods=48)
    sparse = [(time, *row[1:]) for time, row in zip(mornings, files.ROWS, strict=True)]
    write(files.ghcnh(sparse), "2020.psv")
    write(files.ghcnh(), "2021.psv")
    series = shamal.read(tmp_path)
    assert (series.sizes["time"], series.averaging_period.isnull()) == (96, True)


def test_daily_means_and_hours_of_one_station_are_not_mixed(write):
    with pytest.raises(ShamalError, match="both hourly reports and daily"):
        shamal.read([write(files.gsod_csv(), "a.csv"), write(files.isd_csv(), "b.csv")])


@pytest.mark.parametrize(
    ("codes", "used"),
    [
        *[(codes, True) for codes in ("1|223", "|223", "4|335", "5|343", "9|335", "A|343")],
        *[(codes, False) for codes in ("2|223", "3|335", "6|343", "7|343", "s|335", "5|223")],
    ],
)
def test_ghcnh_quality_codes_depend_on_their_source(codes, used, write):
    series = sensor(shamal.clean(shamal.read(write(files.ghcnh(quality={3: codes})))))
    assert np.isfinite(series.wind_speed[3]) == used
    assert series.raw_wind_speed[3] == files.SPEEDS[3]
    assert series.wind_speed.count() == 47 + used


def test_ghcnh_calm_without_a_speed_and_a_stray_quote(write):
    text = files.ghcnh().replace("|0.0|C|", "||C|").replace("NOSIG", '"NOSIG', 1)
    np.testing.assert_array_equal(sensor(shamal.read(write(text))).wind_speed, files.SPEEDS)


@pytest.mark.parametrize(("code", "used"), [("5", True), ("2", False), ("7", False)])
def test_isd_quality_codes(code, used, write):
    first, rest = files.isd().split("\n", 1)
    series = shamal.clean(shamal.read(write(f"{first[:69]}{code}{first[70:]}\n{rest}")))
    assert series.wind_speed.count() == 47 + used


def test_meteostat_forecasts_are_not_measurements(write):
    text = (
        "year,month,day,hour,wspd,wspd_source,wdir\n"
        "2021,3,1,0,18,metar,10\n2021,3,1,1,36,dwd_mosmix,10\n2021,3,1,2,7.2,isd_lite,10\n"
    )
    found = sensor(shamal.clean(shamal.read(write(text))))
    np.testing.assert_allclose(found.wind_speed, [5, np.nan, 2])


def test_metar_units_gusts_variable_winds_and_trends(write):
    text = (
        "METAR ORBI 312200Z 31010G25KT CAVOK 20/05 Q1012 TEMPO 18040KT=\n"
        "METAR ORBI 312300Z VRB03MPS CAVOK M02/M05 Q1012=\n"
        "METAR ORBI 010000Z 00000KT CAVOK 20/05 Q1012=\n"
    )
    found = sensor(shamal.read(write(text, "ORBI_2021-12.txt")))
    np.testing.assert_allclose(found.wind_speed, [5.144, 3, 0], atol=1e-3)
    np.testing.assert_array_equal(found.wind_direction, [310, np.nan, np.nan])
    assert found.indexes["time"][-1] == pd.Timestamp("2022-01-01")
    assert found.air_temperature[1] == 271.15
    with pytest.raises(ShamalError, match="year and month"):
        shamal.read(write(text, "ORBI.txt"))


POINT = files.power_heading("Latitude  33.3   Longitude 44.4")


@pytest.mark.parametrize(
    "table",
    [
        "YEAR,MO,DY,WS50M,WS50M_MAX\n2020,2,29,5.5,9\n2020,3,1,-999,9\n",
        "YEAR,DOY,WS50M\n2020,60,5.5\n2020,61,-999.0\n",
        "YEAR  MO  DY  WS50M\n2020   2  29   5.50\n2020   3   1 -999.00\n",
    ],
)
def test_power_daily_in_each_layout(table, write):
    found = sensor(shamal.read(write(POINT + table)))
    assert (found.height, found.averaging_period) == (50, 86400)
    assert found.indexes["time"][0] == pd.Timestamp("2020-02-29")
    np.testing.assert_array_equal(found.wind_speed, [5.5, np.nan])


def test_power_monthly_leaves_out_the_annual_mean(write):
    months = ",".join(map(str, range(1, 13)))
    table = f"PARAMETER,YEAR,{files.MONTHS},ANN\nWS10M,2020,{months},6.5\nT2M,2020,{months},6.5\n"
    reply = json.loads(files.power_json())
    reply["properties"]["parameter"] = {"WS10M": {f"2020{m:02}": m for m in range(1, 14)}}
    for text in (POINT + table, json.dumps(reply)):
        found = sensor(shamal.read(write(text)))
        np.testing.assert_array_equal(found.wind_speed, found.time.dt.month)
        assert found.sizes["time"] == 12
        assert found.averaging_period > 28 * 86400


def test_power_climatology_says_that_its_years_are_alike(write):
    dates = "20-year Monthly & Annual Climatologies (January 2001 - December 2020)"
    heading = files.power_heading("Latitude  33.3   Longitude 44.4", dates)
    text = f"{heading}PARAMETER,{files.MONTHS},ANN\nWS50M{',4' * 6}{',6' * 6},5\n"
    with pytest.warns(ShamalWarning, match="every year from 2001 to 2020"):
        assert shamal.read(write(text)).wind_speed.mean() == 5


def test_power_tiles_and_parameters_make_one_grid(write, tmp_path):
    for height in (10, 50):
        for lons in ([43.75, 44.375], [44.375, 45.0]):
            text = files.power_region(
                f"WS{height}M",
                [33.0, 33.5],
                lons,
                [2020, 2021],
                lambda lat, lon, month, z=height: z / 10 + lat - 33 + (lon == 45) + month / 100,
            )
            write(gzip.compress(text.encode()), f"{height}_{lons[0]}.csv.gz")
    write(files.power_region("T2M", [33.0], [45.0], [2020], lambda *_: 20), "air.csv")
    grid = shamal.read(tmp_path)
    assert dict(grid.sizes) == {"time": 24, "height": 2, "lat": 2, "lon": 3}
    cell = grid.sel(time="2021-07-01", height=50, lat=33.5, lon=45)
    assert cell.wind_speed == pytest.approx(6.57)
    assert grid.air_temperature.max() == pytest.approx(293.15)
    point = shamal.read(tmp_path, at=(33.1, 43.8))
    assert point.wind_speed.sel(height=10).mean() == pytest.approx(1.065)
    assert shamal.fit(grid).weibull_shape.isnull().all()


def test_power_without_wind_is_refused(write):
    with pytest.raises(ShamalError, match="WS10M and WS50M"):
        shamal.read(write(files.power_region("T2M", [33.0], [45.0], [2020], lambda *_: 20)))


def test_wasp_tab_honours_its_factor_and_offset(write):
    # Sector means of the bin centres 1, 3, 5, 7 are 4.8, 4.0, 3.2 and 3.0.
    mean = 0.4 * 4.8 + 0.3 * 4.0 + 0.2 * 3.2 + 0.1 * 3.0
    plain = shamal.fit(shamal.read(write(files.wasp_tab(), "a.tab")), sectors=4)
    turned = shamal.read(write(files.wasp_tab(2, 90), "b.tab"))
    np.testing.assert_allclose(plain.sector_frequency, [0.4, 0.3, 0.2, 0.1])
    np.testing.assert_allclose(shamal.fit(turned, sectors=4).sector_frequency, [0.1, 0.4, 0.3, 0.2])
    assert shamal.fit(turned, sectors=None).mean_speed == pytest.approx(2 * mean)


def test_wasp_lib(write):
    climate = shamal.read(write(files.wasp_lib(), "a.lib"))
    rough = climate.sel(roughness_length=0.03, height=50, sector=90)
    assert (rough.weibull_scale, rough.weibull_shape, rough.sector_frequency) == (7, 2.2, 0.3)
    assert (climate.lat, climate.lon) == (33.26, 44.23)


@pytest.mark.parametrize(("text", "separator"), [(files.ghcnh(), "|"), (files.plain(), ",")])
@pytest.mark.parametrize("as_text", [False, True])
def test_parquet_reads_as_its_text_does(text, separator, as_text, write, tmp_path):
    path = write(text)
    frame = pd.read_csv(path, sep=separator, dtype=str if as_text else None)
    frame.to_parquet(tmp_path / "station.parquet")
    found, expected = shamal.read(tmp_path / "station.parquet"), shamal.read(path)
    xr.testing.assert_equal(found.drop_vars("source"), expected.drop_vars("source"))
    with pytest.raises(shamal.ShamalError, match="cut short"):
        shamal.read(write((tmp_path / "station.parquet").read_bytes()[:-50], "cut.parquet"))
