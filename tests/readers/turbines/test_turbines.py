import numpy as np
import pandas as pd
import pytest

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.readers.turbines.catalog import as_turbines, catalog_names

SPEEDS, POWER = [3, 5, 10, 25], [16, 100, 950, 950]


def test_the_catalog_spans_small_to_six_megawatts_with_credit():
    turbines = [shamal.load_turbine(name) for name in catalog_names()]
    open_ones = [t for t in turbines if t.licence == "BSD-3-Clause"]
    assert all(t.source and t.licence and t.hub_height for t in turbines)
    assert len(open_ones) >= 8
    assert min(t.rated_power for t in open_ones) < 50
    assert max(t.rated_power for t in open_ones) == 6000
    assert sum(1000 * t.rated_power / t.swept_area < 200 for t in open_ones) >= 2
    assert sum(t.thrust is not None for t in open_ones) >= 4
    for turbine in open_ones:
        assert 0.3 < turbine.power_coefficient(turbine.speeds).max() < 16 / 27


def test_suzlon_is_the_thesis_machine():
    t = shamal.load_turbine("suzlon-s64-950")
    assert (t.rotor_diameter, t.hub_height) == (64, 57)
    assert (t.cut_in, t.rated_speed, t.cut_out) == (3, 11, 25)
    assert np.interp([4, 8, 20], t.speeds, t.power).tolist() == [37.17, 451.62, 950]


@pytest.mark.parametrize(
    ("name", "rotor", "rated", "cut_in", "at_ten", "has_thrust"),
    [
        ("Enercon_E101_3.0MW.pow", 101, 3050, 2.5, 2340, False),
        ("PowerWind_56_900kW.wtg", 56, 900, 3, None, True),
        ("Vestas_V112_3.0MW.wtg", 112, 3075, 3, None, True),
    ],
)
def test_makers_files_load(data, name, rotor, rated, cut_in, at_ten, has_thrust):
    t = shamal.load_turbine(data / "turbines" / name)
    assert (t.rotor_diameter, t.rated_power, t.cut_in, t.cut_out) == (rotor, rated, cut_in, 25)
    assert (t.air_density, t.thrust is not None) == (1.225, has_thrust)
    assert at_ten in (None, np.interp(10, t.speeds, t.power))


def test_a_wtg_agrees_with_windkit(data):
    windkit = pytest.importorskip("windkit")
    path = data / "turbines/PowerWind_56_900kW.wtg"
    ours, theirs = shamal.load_turbine(path), windkit.read_wtg(path).squeeze()
    found = np.interp(theirs.wind_speed, ours.speeds, ours.power)
    assert found == pytest.approx(theirs.power_output.values / 1000)


def test_two_region_curve_from_three_speeds():
    t = shamal.load_turbine(cut_in=3, rated_speed=12, cut_out=25, rated_power=500, exponent=2)
    assert np.interp([3, 6, 12, 25], t.speeds, t.power) == pytest.approx([0, 100, 500, 500], 1e-4)


@pytest.mark.parametrize(
    ("header", "separator", "speed_factor", "power_factor"),
    [
        ("speed (m/s),power (kW)", ",", 1, 1),
        ("Speed (m/s),Power (K W)", ",", 1, 1),
        ("wind_speed_ms,power_W", ",", 1, 1000),
        ("Wind [km/h];Output [MW]", ";", 3.6, 0.001),
        ("speed\tpower\nm/s\tmegawatts", "\t", 1, 0.001),
        ("My turbine\n\nسرعة الرياح,القدرة (كيلو واط)", ",", 1, 1),
    ],
)
def test_a_table_in_any_unit(write, header, separator, speed_factor, power_factor):
    rows = [
        f"{speed * speed_factor:g}{separator}{power * power_factor:g}"
        for speed, power in zip(SPEEDS, POWER, strict=True)
    ]
    text = "\n".join([header, *rows])
    t = shamal.load_turbine(write(text.replace(".", ",") if separator == ";" else text))
    assert t.speeds == pytest.approx(SPEEDS)
    assert t.power == pytest.approx(POWER)


def test_a_table_that_ends_in_zeros_stops_without_a_ramp():
    t = shamal.load_turbine(speeds=[1, 2, 3, 10, 25, 30], power=[0, 0, 10, 900, 900, 0])
    assert (t.cut_in, t.cut_out) == (2, 25)


def test_a_missing_unit_is_said(write):
    with pytest.warns(ShamalWarning, match="kW is assumed"):
        shamal.load_turbine(write("speed (m/s),power\n3,1\n25,900"))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "speed,power\n3,1\n3,5\n9,9", "listed twice"),
        ("a.csv", "speed,power\n3,1\n4,n/a\n9,9", "line 3 has no number"),
        ("a.csv", "speed,power\n3,20000\n12,2000000", "Check the unit"),
        ("a.csv", "speed,power\n3,0\n12,0", "some power"),
        ("a.csv", "speed,power\n8,900\n9,1.2\n10,950", "thousands separators"),
        ("a.csv", "speed,power A,power B\n3,1,2\n9,5,6", "several columns"),
        ("a.csv", "speed,power,ct\n3,1,80\n9,5,300", "not a force"),
        ("a.csv", "", "no header"),
        ("a.wtg", "<WindTurbineGenerator/>", "no PerformanceTable"),
        ("a.wtg", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
        ("a.pow", '"name"\n"80"\n"0"', "line 4 should be a number"),
        ("a.toml", "format_version = 99", "Upgrade"),
        ("a.toml", "rotor = 5", "no such setting"),
        ("a.toml", "cut_in = 3", "needs speeds and power"),
    ],
)
def test_a_bad_file_is_refused_by_name(write, name, text, message):
    with pytest.raises(ShamalError, match=message) as error:
        shamal.load_turbine(write(text, name))
    assert name in str(error.value)


def test_wrong_requests_are_refused():
    with pytest.raises(ShamalError, match="suzlon-s64-950"):
        shamal.load_turbine("suzlon")
    with pytest.raises(ShamalError, match="must rise"):
        shamal.load_turbine(cut_in=12, rated_speed=3, cut_out=25, rated_power=5)
    with pytest.raises(ShamalError, match="each once"):
        as_turbines(["enercon-500", "ENERCON-500"])


def test_the_open_energy_database_has_a_turbine_in_each_row(data):
    path = data / "reported/real/curve_oedb.csv"
    expected = pd.read_csv(path, index_col=0).rename(columns=float) / 1000
    turbines = as_turbines(path)
    assert [turbine.name for turbine in turbines] == expected.index.tolist()
    for turbine in turbines:
        curve = expected.loc[turbine.name].dropna()
        found = np.interp(curve.index, turbine.speeds, turbine.power, 0, 0)
        assert found == pytest.approx(curve.to_numpy())
    picked = shamal.load_turbine(f"{path}:e-101/3050")
    assert (picked.name, picked.rated_power, picked.cut_out) == ("E-101/3050", 3000, 25)


def test_one_of_several_turbines_is_picked_by_its_name(write):
    path = write("type,hub height,3,5,7,10,25\nA/1,80,16,100,,950,950\nB,,1,2,3,4,4")
    with pytest.raises(ShamalError, match=r"holds 2 turbines \(A/1, B\)"):
        shamal.load_turbine(path)
    with pytest.raises(ShamalError, match=r"no turbine 'A2'. The nearest: A/1"):
        shamal.load_turbine(f"{path}:A2")
    with pytest.warns(ShamalWarning, match="kW is assumed"):
        turbine = shamal.load_turbine(path, name="A/1")
    assert (turbine.speeds.tolist(), turbine.power.tolist()) == (SPEEDS, POWER)
    assert turbine.hub_height == 80


def test_a_curve_may_run_along_the_rows(write):
    turbine = shamal.load_turbine(write("m/s;3;5;10;25\nCt;0,8;0,8;0,6;0,1\nkW;16;100;950;950"))
    assert (turbine.power.tolist(), turbine.thrust.tolist()) == (POWER, [0.8, 0.8, 0.6, 0.1])


def test_a_curve_is_found_on_its_sheet_of_a_workbook(tmp_path):
    curve = pd.DataFrame({"Speed (m/s)": SPEEDS, "Power (kW)": POWER})
    sheets = {
        "About": pd.DataFrame({"Rated power (kW)": [950], "Cut-in speed (m/s)": [3]}),
        "Record": pd.DataFrame({"time": ["2021-01-01"] * 3, "speed": [5, 5, 6], "power": [1] * 3}),
        "Mode 0": curve,
        "Mode 1": curve * [1, 0.5],
    }
    for count in (3, 4):
        with pd.ExcelWriter(tmp_path / f"{count}.xlsx") as book:
            for title, table in list(sheets.items())[:count]:
                table.to_excel(book, sheet_name=title, index=False)
    assert shamal.load_turbine(tmp_path / "3.xlsx").power.tolist() == POWER
    assert shamal.load_turbine(f"{tmp_path}/4.xlsx:Mode 1").rated_power == 475
    with pytest.raises(ShamalError, match="Mode 0, Mode 1"):
        shamal.load_turbine(tmp_path / "4.xlsx")


def test_a_thousands_separator_never_makes_the_rated_power_tiny(write):
    path = write("speed (m/s);power (kW)\n3,5;20\n8;950\n11;1.900\n25;2.000", "curve.csv")
    with pytest.raises(ShamalError, match=r"line 4 has the power 1\.900"):
        shamal.load_turbine(path)


def test_an_empty_column_of_thrust_means_no_thrust_curve(write):
    path = write("speed (m/s),power (kW),Ct\n3,20,\n11,2000,\n25,2000,", "curve.csv")
    assert shamal.load_turbine(path).thrust is None


@pytest.mark.parametrize(
    ("head", "facts"),
    [
        (
            "Air density: 1.10 kg/m3\nRotor diameter: 90 m\nHub height (m),80\nspeed,power (kW)",
            (1.1, 90, 80),
        ),
        ("Air density (kg/m3),1.1\nHub height: 80 / 100 m\nspeed,power (kW)", (1.1, None, None)),
        ("speed,Power at density 1.1 kg/m³ (kW)", (1.1, None, None)),
    ],
)
def test_a_curve_keeps_the_density_and_dimensions_that_its_file_states(head, facts, write):
    turbine = shamal.load_turbine(write(f"{head}\n3,0\n8,570\n12,2000\n25,2000\n"))
    assert (turbine.air_density, turbine.rotor_diameter, turbine.hub_height) == facts


def test_a_curve_in_percent_is_not_taken_as_kilowatts(write):
    with pytest.raises(ShamalError, match="share of the rated power"):
        shamal.load_turbine(write("speed,Power (%)\n3,0\n8,30\n12,100\n25,100\n"))
