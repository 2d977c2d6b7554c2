"""The IEA Wind Task 43 data model, read, applied and written."""

import json

import numpy as np
import pytest
from made_up_mast import brightwind_folder, logger_table, true_wind

import shamal
from shamal import ShamalError, ShamalWarning

WIND = true_wind(days=20)
CHANGE = "2021-01-11T00:00:00"


def point(name, kind, height, **more):
    channel = {"column_name": [{"column_name": name, "statistic_type_id": "avg"}]}
    channel |= more.pop("logger", {})
    description = {"name": name, "measurement_type_id": kind, "height_m": height}
    return description | {"logger_measurement_config": [channel]} | more


@pytest.fixture
def model(write):
    """A cup that was exchanged with no change in the logger, and a vane with a wrong offset."""
    instruments = [
        {"date_to": CHANGE, "calibration": [{"slope": 0.05, "offset": 0.2}]},
        {"date_from": CHANGE, "calibration": [{"slope": 0.055, "offset": 0.2}]},
    ]
    mounting = [{"boom_orientation_deg": 180, "vane_dead_band_orientation_deg": 180}]
    points = [
        point("A", "wind_speed", 80, logger={"slope": 0.05, "offset": 0.2}, sensor=instruments),
        point("B", "wind_speed", 40, logger={"date_to": CHANGE}),
        point("C", "wind_direction", 78, logger={"offset": 0}, mounting_arrangement=mounting),
    ]
    location = {
        "name": "Mast",
        "latitude_ddeg": 31.0,
        "longitude_ddeg": 46.0,
        "logger_main_config": [{"offset_from_utc_hrs": 3}],
        "measurement_point": points,
    }
    return write(json.dumps({"measurement_location": [location]}), "mast.json")


@pytest.fixture
def logged(write):
    true = logger_table(WIND).rename_axis("Time")
    table = true[["Spd80mN", "Spd40mN", "Dir78m"]].set_axis(list("ABC"), axis=1)
    table.loc[CHANGE:, "A"] = (table.A[CHANGE:] - 0.2) / 1.1 + 0.2
    return write(table.assign(C=(table.C + 180) % 360).to_csv(), "mast.csv"), true


def test_calibrations_offsets_and_periods_of_service_are_applied(model, logged):
    path, true = logged
    (campaign,) = shamal.run_site(path, data_model=model).campaigns
    top = campaign.measured.sel(height=80)
    np.testing.assert_allclose(top.wind_speed, true.Spd80mN, atol=1e-4)
    np.testing.assert_allclose(top.wind_direction, true.Dir78m % 360, atol=1e-3)
    assert (str(top.time.values[0])[:16], float(top.lat)) == ("2020-12-31T21:00", 31)
    (ended,) = campaign.cleaning_log.itertuples()
    assert (ended.sensor, ended.reason, ended.records) == ("B", "out of service", 10 * 144)


def test_a_series_in_another_zone_than_its_model_gets_a_notice(model, logged):
    series = shamal.read(logged[0], columns=shamal.read_data_model(model).columns)
    with pytest.warns(ShamalWarning, match=r"clock at UTC\+3"):
        shamal.clean(series, data_model=model)


def test_a_written_model_cleans_as_the_original_does(model, logged, tmp_path):
    first = shamal.run_site(logged[0], data_model=model).campaigns[0].measured
    shamal.write_data_model(first, tmp_path / "again.json")
    again = shamal.run_site(logged[0], data_model=tmp_path / "again.json").campaigns[0].measured
    for name in ("wind_speed", "wind_direction", "time"):
        np.testing.assert_array_equal(again[name], first[name])


def test_a_real_model_is_written_within_the_schema(tmp_path):
    import jsonschema

    folder = brightwind_folder()
    path = folder / "demo_data_iea43_wra_data_model.json"
    original = shamal.read_data_model(path)
    mast = shamal.clean(shamal.read(folder / "demo_data2.csv"), data_model=path)
    shamal.write_data_model(mast, tmp_path / "mast.json")
    schema = json.loads((folder / "iea43_wra_data_model.schema_v1_2.json").read_text("utf-8"))
    jsonschema.Draft7Validator(schema).validate(json.loads((tmp_path / "mast.json").read_text()))
    assert shamal.read_data_model(tmp_path / "mast.json").sensors == original.sensors
    assert [(s.name, s.boom_direction) for s in original.sensors[:2]] == [
        ("Spd80mN", 0),
        ("Spd80mS", 180),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not a valid IEA Task 43"),
        ('{"measurement_location": [{"name": "a"}]}', "no anemometer"),
        ('{"measurement_location": [{"name": "a"}, {"name": "b"}]}', "several locations"),
    ],
)
def test_a_bad_model_is_refused(write, text, message):
    with pytest.raises(ShamalError, match=f"bad.json.*{message}"):
        shamal.read_data_model(write(text, "bad.json"))


def test_the_model_of_another_mast_is_refused(model):
    with pytest.raises(ShamalError, match="belongs to this mast"):
        shamal.clean(shamal.read(logger_table(WIND)), data_model=model)


def test_a_file_without_the_columns_of_the_model_is_refused(write):
    path = brightwind_folder() / "sodar_iea43_wra_data_model_v1_3.json"
    with pytest.raises(ShamalError, match="none of its anemometers"):
        shamal.run_site(write(logger_table(WIND).to_csv()), data_model=path)
