"""Decoy columns, in any order and spelling, give the right values or a refusal with its cause."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import shamal
from shamal import ShamalError, ShamalWarning

RANDOM = np.random.default_rng(1)
TIMES = pd.date_range("2021-07-01", periods=240, freq="h")
SPEED = (6 * RANDOM.weibull(2, 240) + 0.3).round(2)
DIRECTION = RANDOM.integers(1, 360, 240)
CELSIUS = (30 + 5 * np.sin(np.arange(240) / 3.82)).round(1)
HECTOPASCALS = (955 + RANDOM.normal(0, 1, 240)).round(1)

SPEED_HEADERS = ["Wind speed", "WS", "WS_avg", "Mean wind speed", "ff", "Spd", "سرعة الرياح"]
UNITS = {"m/s": 1, "knots": 1852 / 3600, "km/h": 1 / 3.6, "0.1 m/s": 0.1}
DECOYS = {
    "gust": (
        ["Gust (m/s)", "Max wind speed (m/s)", "WS_max", "3 s wind speed (m/s)", "Peak wind (kt)"],
        SPEED * 1.5 + 1,
    ),
    "unnamed gust": (["Wind speed extra (m/s)", "WS top (m/s)", "Wind (m/s)"], SPEED * 1.6 + 1),
    "lull": (["Min wind speed (m/s)", "WS_min", "أدنى سرعة للرياح"], SPEED * 0.5),
    "other wind": (["Vertical wind speed (m/s)", "Wind run (km)", "Wind chill (C)"], SPEED * 0.1),
    "model": (["ERA5 wind speed (m/s)", "MERRA2_WS50m (m/s)"], SPEED * 1.2),
    "gust direction": (["Gust direction", "Dir of max wind"], (DIRECTION + 90) % 360),
    "inside": (
        ["Int Temp (C)", "Panel temperature (C)", "Upper Temp. (C)", "PTemp_C", "Temp2 (C)", "T"],
        CELSIUS + 12,
    ),
    "maximum": (["Max temperature (C)", "Tmax", "Soil temperature (C)"], CELSIUS + 7),
    "cooler": (["Dew point temperature (C)", "Wet bulb (C)", "Min temp (C)"], CELSIUS - 15),
    "sea level": (
        ["MSL pressure (hPa)", "QNH", "P (hPa)", "Pressure sea (hPa)"],
        HECTOPASCALS + 55,
    ),
    "elevation": (["Elevation", "Station height (m)", "Altitude (m)", "Height ASL"], 480),
    "cloud": (["Cloud height (m)", "Barometer height (m)", "Wave height (m)"], 120),
}


@st.composite
def tables(draw):
    unit = draw(st.sampled_from(list(UNITS)))
    columns = {
        "Time (UTC)": TIMES,
        f"{draw(st.sampled_from(SPEED_HEADERS))} ({unit})": SPEED / UNITS[unit],
        draw(st.sampled_from(["Wind direction", "WD", "اتجاه الرياح"])): DIRECTION,
        draw(st.sampled_from(["Air temperature (C)", "Temp (C)", "Ext Temp (°C)"])): CELSIUS,
        draw(st.sampled_from(["Pressure (hPa)", "Station pressure (mb)"])): HECTOPASCALS,
    }
    for kind in draw(st.lists(st.sampled_from(list(DECOYS)), min_size=1, max_size=6, unique=True)):
        headers, values = DECOYS[kind]
        columns[draw(st.sampled_from(headers))] = values
    return pd.DataFrame(columns)[draw(st.permutations(list(columns)))]


def read_or_refusal(source):
    try:
        return shamal.read(source).squeeze()
    except ShamalError as error:
        return str(error)


@settings(max_examples=150)
@given(table=tables(), separator=st.sampled_from(",;\t"), in_memory=st.booleans())
def test_decoys_never_change_a_value(table, separator, in_memory, write):
    source = table if in_memory else write(table.to_csv(index=False, sep=separator))
    found = read_or_refusal(source)
    if isinstance(found, str):
        # Only a gust whose header says nothing of it is a reason to ask.
        assert "Wind (m/s)" in table, found
        assert all(part in found for part in ("could each be the mean", "columns={'speed'"))
        return
    np.testing.assert_allclose(found.wind_speed, SPEED, rtol=1e-6)
    np.testing.assert_allclose(found.wind_direction, DIRECTION)
    np.testing.assert_allclose(found.air_temperature, CELSIUS + 273.15)
    np.testing.assert_allclose(found.air_pressure, HECTOPASCALS * 100)
    assert (found.height, found.origin) == (10, "measured")


def table_of(**columns):
    return pd.DataFrame(columns, TIMES.tz_localize("UTC"))


def test_a_height_in_meters_is_not_a_unit_of_speed():
    found = shamal.read(table_of(**{"Wind speed at 50 meters (knots)": SPEED})).squeeze()
    assert found.height == 50
    np.testing.assert_allclose(found.wind_speed, SPEED * 1852 / 3600)


def test_speeds_without_a_unit_in_an_imperial_table_are_refused():
    table = table_of(**{"speed": SPEED, "temperature (F)": CELSIUS * 1.8 + 32, "pressure": 29.5})
    with pytest.raises(ShamalError, match=r"degF and inHg, so m/s is unlikely.*units='mph'"):
        shamal.read(table)
    np.testing.assert_allclose(shamal.read(table, units="m/s").wind_speed.squeeze(), SPEED)


def test_a_models_column_is_not_a_level_of_the_mast():
    table = table_of(**{"WS 80m (m/s)": SPEED, "MERRA2 WS 50m (m/s)": SPEED * 1.2})
    with pytest.warns(ShamalWarning, match="comes from a model"):
        measured = shamal.read(table)
    modelled = shamal.read(table, columns={"speed": 2})
    assert (measured.height.item(), measured.origin) == (80, "measured")
    assert (modelled.height.item(), modelled.origin) == (50, "modelled")


def test_the_air_of_a_mast_is_that_nearest_to_the_ground():
    air = {"Pressure 100m (hPa)": 988.2, "Pressure 50m (hPa)": 994.1}
    air |= {"Temperature 100m (C)": 24.0, "Temperature 50m (C)": 30.0}
    found = shamal.read(table_of(**{"speed 100m (m/s)": SPEED}, **air))
    assert float(found.air_temperature.mean()) == pytest.approx(303.15)
    assert float(found.air_pressure.mean()) == pytest.approx(100_000, abs=10)


@pytest.mark.parametrize(
    ("columns", "facts", "cause"),
    [
        ({"pressure (hPa)": 850.0}, {"elevation": 20}, "hPa is expected at an elevation of 20 m"),
        ({"pressure (hPa)": 1012.0}, {"elevation": 900}, "pressure at sea level"),
        ({"temperature (C)": -5.0}, {}, "plausible for the place and season"),
        ({"speed (m/s)": SPEED * 3.6}, {}, "too high for a lasting wind"),
        ({"anemometer height": 110}, {"elevation": 110}, "equals the elevation"),
    ],
)
def test_physical_cross_checks(columns, facts, cause):
    table = table_of(**({"speed (m/s)": SPEED, "lat": 32.0, "lon": 45.0} | facts | columns))
    with pytest.warns(ShamalWarning, match=cause):
        shamal.read(table)


def test_a_lost_day_column_is_an_error_and_not_half_the_rows(write):
    rows = [f"2021,7,{t.day},{t.hour},{s}" for t, s in zip(TIMES[:48], SPEED, strict=False)]
    path = write("\n".join(["year,month,X1,X2,speed (m/s)", *rows]))
    with pytest.raises(ShamalError, match="would be lost"):
        shamal.read(path)
    assert shamal.read(path, columns={"day": "X1", "hour": "X2"}).sizes["time"] == 48


def test_daily_files_settle_their_date_order_together(write):
    def day(number):
        rows = (f"03/{number:02}/2021 {hour:02}:00,{SPEED[hour]}" for hour in range(24))
        return write("\n".join(["time,speed (m/s)", *rows]), f"mast_2021-03-{number:02}.csv")

    with pytest.raises(ShamalError, match="more than one way"):
        shamal.read(day(1))
    with pytest.warns(ShamalWarning, match="taken as mdy"):
        together = shamal.read([day(1), day(2), day(4)])
    settled = shamal.read([day(1), day(3), day(13)])
    assert set(together.time.dt.month.values) == set(settled.time.dt.month.values) == {3}


def test_a_year_of_hours_without_dates(write):
    path = write("speed (m/s)\n" + "\n".join(map(str, np.resize(SPEED, 8760))))
    assert shamal.read(path).typical_year.item() == 1
    times = shamal.read(path, first_time="2019-06-01", interval=10).indexes["time"]
    assert (str(times[0]), str(times[7])) == ("2019-06-01 00:00:00", "2019-06-01 01:10:00")
