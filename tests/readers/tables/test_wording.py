"""Notes and headers in other words give the right value, or else say what is not known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning

RANDOM = np.random.default_rng(2)
TIMES = pd.date_range("2021-07-01", periods=240, freq="h")
SPEED = (6 * RANDOM.weibull(2, 240) + 0.3).round(2)
CELSIUS = (30 + 8 * np.sin(np.arange(240) / 3.7)).round(1)
WIND = {"Wind speed (m/s)": SPEED}


@pytest.fixture
def read(tmp_path):
    def read(columns, notes="", times=None):
        table = pd.DataFrame((times or {"time": TIMES}) | columns).to_csv(index=False)
        path = tmp_path / "station.csv"
        path.write_text(f"{notes}\n{table}".lstrip(), encoding="utf-8")
        return shamal.read(path).squeeze()

    return read


@pytest.mark.parametrize(
    ("note", "height", "elevation"),
    [
        ("Mast base elevation: 85 m", 10, 85),
        ("Wind mast altitude 85 m", 10, 85),
        ("Measurement site height: 85 m", 10, 85),
        ("Stationshöhe: 85", 10, 85),
        ("Wind station Kut, 32.5N 45.8E, 85 m", 10, np.nan),
        ("Wind speed at Kut, 85 m above the sea", 10, np.nan),
        ("Wind data from a station at 200 m north of the runway", 10, np.nan),
        ("Wind turbine rotor diameter 90 m", 10, np.nan),
        ("Anemometer boom length: 2 m", 10, np.nan),
        ("Wind speed, roughness length 0.03 m", 10, np.nan),
        ("Temperature at 2 m above ground", 10, np.nan),
        ("Anemometer height changed from 6 m to 10 m in 2015", 10, np.nan),
        ("Elevation from MERRA-2", 10, np.nan),
        ("Wind measured on an 85 m mast", 85, np.nan),
        ("Wind speed in m/s, 85 m", 85, np.nan),
        ("Mast height: 85 m", 85, np.nan),
        ("Anemometer height above site: 85 m", 85, np.nan),
        ("Data at 85m AGL", 85, np.nan),
        ("Mean wind speed (85 m)", 85, np.nan),
        ("85 m wind speed", 85, np.nan),
        ("Messhöhe: 85 m", 85, np.nan),
        ("Hauteur de mesure : 85 m", 85, np.nan),
    ],
)
def test_a_length_in_a_note_is_a_height_only_if_it_says_so(note, height, elevation, read):
    series = read(WIND, note)
    np.testing.assert_equal((series.height.item(), series.elevation.item()), (height, elevation))


@pytest.mark.parametrize(
    "note",
    [
        "Latitude: 33 18 N\nLongitude: 44 24 E",
        "Latitude: 33:18:00\nLongitude: 44d24m",
        "Lat 33° 18′ 00″ N Lon 44 24 00",
        "Lat: 33 deg 18 min N; Lon: 44°24'E",
        "Lat/Lon: 33.3, 44.4",
        "خط العرض: ٣٣° ١٨′ شمالاً\nخط الطول: ٤٤° ٢٤′ شرقاً",
    ],
)
def test_coordinates_in_a_note_keep_their_minutes(note, read):
    series = read(WIND, note)
    assert (series.lat.item(), series.lon.item()) == pytest.approx((33.3, 44.4))


@pytest.mark.parametrize(
    ("header", "note", "factor"),
    [
        ("Wind speed", "Wind speed converted from knots to m/s", 1),
        ("Wind speed", "Speeds in km/h\nAnemometer accuracy 0.5 m/s", 3.6),
        ("Velocidad (nudos)", "", 3600 / 1852),
        ("Скорость ветра, км/ч", "", 3.6),
        ("Wind speed (km/day)", "", 86.4),
        ("Wind speed (m/min)", "", 60),
    ],
)
def test_units_of_speed(header, note, factor, read):
    np.testing.assert_allclose(read({header: SPEED * factor}, note).wind_speed, SPEED)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Wind speed (Beaufort)", "no multiple of m/s"),
        ("WS_Hz", "no multiple of m/s"),
        ("Wind speed 850hPa (m/s)", "no column of wind speed"),
    ],
)
def test_what_is_no_speed_near_the_ground_is_refused(header, cause, read):
    with pytest.raises(ShamalError, match=cause):
        read({header: SPEED})


@pytest.mark.parametrize(
    "header", ["WindSpeed_z85", "ws_h85", "WS_0085", "ws85mps", "Speed (m/s) 85"]
)
def test_heights_in_headers(header, read):
    assert read({header: SPEED}).height == 85


def test_a_height_above_the_sea_is_reported(read):
    with pytest.warns(ShamalWarning, match="is above the sea"):
        read({"Wind speed at 112m MSL (m/s)": SPEED})


def test_a_speed_without_a_unit_takes_that_of_its_gusts(read):
    with pytest.warns(ShamalWarning, match="taken as km/h"):
        series = read({"Wind speed": 3.6 * SPEED, "Gust (km/h)": 5 * SPEED})
    np.testing.assert_allclose(series.wind_speed, SPEED)


def test_a_raw_speed_is_not_a_second_cup(read):
    with pytest.warns(ShamalWarning, match="and not from Speed 80m raw"):
        series = read({"Speed 80m raw (m/s)": 0.93 * SPEED, "Speed 80m (m/s)": SPEED})
    np.testing.assert_allclose(series.wind_speed, SPEED)
    assert "second_wind_speed" not in series


def test_speeds_below_the_threshold_are_calms(read):
    series = read({"Wind speed (m/s)": ["<0.5" if own < 2 else own for own in SPEED]})
    np.testing.assert_allclose(series.wind_speed, np.where(SPEED < 2, 0, SPEED))


def test_a_zone_by_its_name_in_a_note(read):
    np.testing.assert_array_equal(read(WIND, "Time zone: Asia/Baghdad").time, TIMES.shift(-3))


def test_a_row_of_heights_above_a_row_of_units(tmp_path):
    rows = "".join(f"{time},36,18,300\n" for time in TIMES)
    path = tmp_path / "mast.csv"
    path.write_text(f"Time,Wind speed,,Wind direction\n,100,50,100\n,km/h,km/h,deg\n{rows}")
    means = shamal.read(path).wind_speed.mean(["time", "site"]).to_series()
    assert means.to_dict() == pytest.approx({50: 5, 100: 10})


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Wind direction (to the nearest 10 deg)", 300),
        ("Direction to true north", 300),
        ("Direction the wind blows to", 120),
        ("Direction (oceanographic)", 120),
    ],
)
def test_only_a_direction_towards_is_turned(header, expected, read):
    assert read(WIND | {header: 300}).wind_direction.mean() == expected


@pytest.mark.parametrize("header", ["Surface temperature (C)", "Ground temp (C)"])
def test_the_temperature_of_a_surface_is_second_best(header, read):
    both = read(WIND | {header: CELSIUS + 11, "Temperature (C)": CELSIUS})
    np.testing.assert_allclose(both.air_temperature, CELSIUS + 273.15)
    with pytest.warns(ShamalWarning, match="is taken as the temperature of the open air"):
        read(WIND | {header: CELSIUS + 11})


def test_tenths_of_a_degree_are_not_kelvin(read):
    with pytest.warns(ShamalWarning, match=r"taken to be in 0\.1 degC"):
        series = read(WIND | {"Temp": (10 * CELSIUS).round()})
    np.testing.assert_allclose(series.air_temperature, CELSIUS + 273.15)


@pytest.mark.parametrize(("usual", "kept"), [(950, 160), (999, 240)])
def test_999_hectopascals_is_a_code_only_far_from_the_other_values(usual, kept, read):
    pressure = np.where(np.arange(240) % 3, RANDOM.normal(usual, 2, 240), 999.9)
    assert read(WIND | {"Pressure (hPa)": pressure}).air_pressure.count() == kept


IS_BAD = np.arange(240) % 5 == 0
SPOILED = {"Speed 100m (m/s)": SPEED + 8 * IS_BAD}


@pytest.mark.parametrize("header", ["Q100", "Quality (%)", "Confidence 100m (%)"])
def test_a_quality_in_other_words_is_applied(header, read):
    series = read(SPOILED | {header: np.where(IS_BAD, 30, 99)})
    assert series.wind_speed.mean() == pytest.approx(SPEED[~IS_BAD].mean())


def test_a_flag_that_is_not_applied_is_reported_if_it_matters(read, recwarn):
    flags = {"Status": np.where(IS_BAD, "bad", "ok")}
    read({"Speed 100m (m/s)": np.repeat(SPEED[::5], 5)} | flags)
    assert not [own for own in recwarn if "not applied" in str(own.message)]
    with pytest.warns(ShamalWarning, match=r"Status is not applied.* by \+\d\d%"):
        read(SPOILED | flags)


@pytest.mark.parametrize(
    ("times", "shift"),
    [
        ({"Time (Asia/Baghdad)": TIMES}, -3),
        ({"Date": TIMES.date, "Hour": TIMES.strftime("%Hh")}, 0),
        ({"YR": TIMES.year, "JDAY": TIMES.day_of_year, "HHMM": 100 * TIMES.hour}, 0),
    ],
)
def test_times(times, shift, read):
    np.testing.assert_array_equal(read(WIND, times=times).time, TIMES.shift(shift))


def test_months_by_their_initials(tmp_path):
    path = tmp_path / "kut.csv"
    speeds = ",".join(map(str, range(1, 13)))
    path.write_text(f"Wind speed (m/s)\nYear,{','.join('JFMAMJJASOND')}\n2010,{speeds}\n")
    series = shamal.read(path).squeeze()
    np.testing.assert_array_equal(series.wind_speed, series.time.dt.month)


@pytest.mark.parametrize(
    ("attributes", "height"),
    [({"units": "ft"}, 30.48), ({"units": "m", "standard_name": "surface_altitude"}, 10)],
)
def test_the_height_of_a_dataset_is_read_by_its_attributes(attributes, height):
    coords = {"time": TIMES, "height": ((), 100.0, attributes)}
    series = shamal.read(xr.Dataset({"wind_speed": ("time", SPEED)}, coords))
    assert series.height.item() == pytest.approx(height)
