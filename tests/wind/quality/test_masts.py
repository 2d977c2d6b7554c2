"""Faults that are planted in a synthetic mast are found, and a clean one is left alone."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from made_up_mast import INTENSITY, logger_table, true_wind

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.core.conventions import Flag
from shamal.readers.exclusion_periods import read_exclusion_periods
from shamal.wind.quality.channels import FINDINGS
from shamal.wind.quality.log import cleaning_log, data_recovery

WIND = true_wind()
CUPS = [f"Spd{height}m{boom}" for height in (80, 60, 40) for boom in "NS"]


@pytest.fixture
def table():
    return logger_table(WIND, shadow=0.2)


def clean(table, **options):
    return shamal.clean(shamal.read(table, units="m/s"), **options).squeeze("site")


def events(series, reason):
    log = cleaning_log(series)
    return log[log.reason == reason]


def speed_error(series):
    """Return the error of the mean speed at 80 m, over the records that were kept."""
    speed = series.wind_speed.sel(height=80).to_series().dropna()
    return speed.mean() / WIND.speed[speed.index].mean() - 1


def direction_error(series):
    direction = series.wind_direction.sel(height=80).to_series()
    return abs((direction - WIND.direction + 180) % 360 - 180)


@pytest.mark.parametrize("seed", range(3))
def test_a_clean_mast_has_no_false_alarms(seed):
    cleaned = clean(logger_table(true_wind(seed=seed), seed=seed))
    assert cleaning_log(cleaned).empty
    assert not cleaned.quality_flag.any()
    assert (data_recovery(cleaned).recovery == 1).all()


def test_the_tower_shadow_is_found_opposite_each_boom(table):
    cleaned = clean(table)
    assert set(cleaning_log(cleaned).reason) == {"tower shadow"}
    shadows = {own.sensor: own for own in FINDINGS.get(cleaned)}
    assert set(shadows) == set(CUPS)
    assert shadows["Spd80mN"].sectors == ((155, 205),)
    assert shadows["Spd80mS"].sectors == ((335, 25),)
    assert shadows["Spd80mS"].size == pytest.approx(-0.2, abs=0.02)
    assert table.Spd80mS.mean() < 0.99 * WIND.speed.mean()
    assert abs(speed_error(cleaned)) < 0.001


def test_a_speed_keeps_the_deviation_of_its_own_cup(table):
    top = clean(table).sel(height=80)
    behind = (abs(WIND.direction - 180) < 10).to_numpy()
    np.testing.assert_allclose(top.wind_speed[behind], table.Spd80mS[behind])
    np.testing.assert_allclose(top.wind_speed_deviation[behind], table.Spd80mSStd[behind])
    intensity = shamal.turbulence(top).mean_intensity.sel(speed=10)
    assert intensity == pytest.approx(INTENSITY, abs=0.007)


def test_the_order_of_the_columns_changes_nothing(table):
    table.loc["2021-04-01":, ["Spd80mN", "Spd80mNStd"]] = 0
    table.loc["2021-03-01":, "Dir78m"] = 200.5
    shuffled = table[np.random.default_rng(0).permutation(table.columns)]
    first, *others = (clean(own) for own in (table, table.iloc[:, ::-1], shuffled))
    names = ["wind_speed", "wind_direction", "wind_speed_deviation", "quality_flag"]
    for other in others:
        for name in names:
            np.testing.assert_array_equal(other[name], first[name])
        pd.testing.assert_frame_equal(cleaning_log(other), cleaning_log(first))


@pytest.mark.parametrize(("last", "reading"), [("2021-03-02", 0.0), ("2021-05-30", 0.25)])
def test_the_twin_of_a_dead_cup_replaces_it(table, last, reading):
    table.loc["2021-03-01":last, ["Spd80mN", "Spd80mNStd"]] = reading, 0
    planted = len(table["2021-03-01":last])
    cleaned = clean(table)
    (dead,) = events(cleaned, "dead anemometer").itertuples()
    assert (dead.sensor, dead.replaced) == ("Spd80mN", dead.records)
    assert dead.records == pytest.approx(planted, abs=10)
    assert cleaned.wind_speed.notnull().all()
    # The twin is corrected when it is in the shadow itself.
    assert abs(speed_error(cleaned)) < 0.002
    assert any("Spd80mN is dead" in str(n) for n in shamal.provenance(cleaned).notices)


@pytest.mark.parametrize("frozen", [["Spd80mS"], CUPS, ["Dir78m"]], ids=["cup", "all", "vane"])
def test_icing_is_found(table, frozen):
    night = table["2021-01-10 20:00":"2021-01-11 06:00"].index
    table.loc[night, "Temperature (C)"] = -3.0
    for name in frozen:
        table.loc[night, [name, f"{name}Std"]] = 0.3, 0
    cleaned = clean(table)
    assert cleaned.wind_speed.sel(time=night.values).isnull().all()
    iced = events(cleaned, "icing")
    assert len(iced) == 9
    assert iced.records.max() <= len(night) + 12


def test_a_heated_cup_is_kept_while_the_others_are_frozen(table):
    frost = table["2021-01-10":"2021-01-13"].index
    table.loc[frost, "Temperature (C)"] = -3.0
    for name in set(CUPS) - {"Spd80mN"}:
        table.loc[frost, [name, f"{name}Std"]] = 0.3, 0
    speed = clean(table).wind_speed.sel(time=frost.values)
    assert speed.sel(height=80).notnull().all()
    assert speed.sel(height=[40, 60]).isnull().all()


def test_ice_stays_until_the_thaw(table):
    table.loc["2021-04-10 00:00":"2021-04-10 09:00", "Temperature (C)"] = -3.0
    table.loc["2021-04-10 02:00":"2021-04-10 04:00", ["Spd80mS", "Spd80mSStd"]] = 0.3, 0
    iced = events(clean(table), "icing").iloc[0]
    assert (str(iced.start), str(iced.end)) == ("2021-04-10 01:00:00", "2021-04-10 10:00:00")


def test_a_standstill_in_warm_air_is_not_icing(table):
    table.loc["2021-05-10 10:00":"2021-05-10 20:00", ["Spd80mS", "Spd80mSStd"]] = 0.3, 0
    assert events(clean(table), "icing").empty


def test_a_calm_night_near_the_ground_is_kept(table):
    calm = table["2021-05-10 20:00":"2021-05-11 05:00"].index
    table.loc[calm, ["Spd40mN", "Spd40mS"]] = 0.0
    assert (clean(table).wind_speed.sel(height=40, time=calm.values) == 0).all()


def test_a_degrading_cup_is_dropped_once_it_differs_from_its_twin(table):
    table["Spd80mS"] *= 1 - np.clip(np.arange(len(table)) / 144 - 60, 0, None) * 0.08 / 90
    cleaned = clean(table)
    (worn,) = events(cleaned, "degraded anemometer").itertuples()
    assert worn.sensor == "Spd80mS"
    assert pd.Timestamp("2021-03-01") < worn.start < pd.Timestamp("2021-03-25")
    assert abs(speed_error(cleaned)) < 0.002


@pytest.mark.parametrize("height", [80, 60, 40])
def test_a_degrading_cup_without_a_twin_is_reported(table, height):
    table = table.drop(columns=table.filter(like="mS").filter(like="Spd").columns)
    assert not FINDINGS.get(clean(table))
    table[f"Spd{height}mN"] *= 1 - np.clip(np.arange(len(table)) / 144 - 60, 0, None) * 0.1 / 90
    with pytest.warns(ShamalWarning, match=f"about 2021-03-.., the anemometer Spd{height}mN is"):
        (found,) = FINDINGS.get(clean(table))
    assert found.size == pytest.approx(-0.1, abs=0.015)


def test_a_shear_that_changes_with_the_season_is_not_a_drift(table):
    table = table.drop(columns=table.filter(like="mS").filter(like="Spd").columns)
    for height in (60, 40):
        table[f"Spd{height}mN"] *= (height / 80) ** np.linspace(0, 0.15, len(table))
    assert not FINDINGS.get(clean(table))


def test_a_cup_that_begins_to_read_too_fast_does_not_discredit_its_twin(table):
    table.loc["2021-03-12":, "Spd80mN"] *= 1.06
    with pytest.warns(ShamalWarning, match=r"Spd80mN has become up to 6\.\d% faster"):
        cleaned = clean(table)
    assert abs(speed_error(cleaned)) < 0.002


def test_a_vane_that_drifts_slowly_is_replaced(table):
    table["Dir78m"] = (table.Dir78m + np.linspace(-15, 30, len(table)).clip(0)) % 360
    cleaned = clean(table)
    assert set(events(cleaned, "turned vane").sensor) == {"Dir78m"}
    assert direction_error(cleaned)["2021-05":].mean() < 3.5


def test_a_constant_difference_between_twins_is_reported_and_kept(table):
    table["Spd60mS"] *= 1.05
    with pytest.warns(ShamalWarning, match=r"Spd60mN and Spd60mS differ by 4\.\d%"):
        assert events(clean(table), "degraded anemometer").empty


@pytest.mark.parametrize(
    ("start", "vanes"), [("2021-03-15", 3), ("2021-01-01", 3), ("2021-03-15", 2)]
)
def test_a_turned_vane_is_found_and_replaced(table, start, vanes):
    table.loc[start:, "Dir78m"] = (table.Dir78m[start:] + 30) % 360
    cleaned = clean(table if vanes == 3 else table.drop(columns=["Dir58m", "Dir58mStd"]))
    (turned,) = events(cleaned, "turned vane").itertuples()
    assert turned.sensor == "Dir78m"
    assert abs(turned.start - pd.Timestamp(start)) <= pd.Timedelta("3D")
    assert direction_error(cleaned).quantile(0.99) < 10


def test_two_vanes_that_differ_without_evidence_are_only_reported():
    table = logger_table(WIND).drop(columns=["Dir58m", "Dir58mStd"])
    table.loc["2021-03-15":, "Dir78m"] = (table.Dir78m["2021-03-15":] + 30) % 360
    with pytest.warns(ShamalWarning, match="Dir78m and Dir38m differ by 30°"):
        assert cleaning_log(clean(table)).empty


def test_a_lower_vane_replaces_a_stuck_one_without_a_jump(table):
    table.loc["2021-03-01":, "Dir78m"] = 200.5
    table.loc["2021-02-01":, "Dir58m"] = 275.2
    cleaned = clean(table)
    assert events(cleaned, "stuck").sensor.tolist() == ["Dir58m", "Dir78m"]
    direction = cleaned.wind_direction.sel(height=80).to_series()["2021-03-01":]
    bias = ((direction - WIND.direction + 180) % 360 - 180).dropna()
    assert len(bias) == len(direction)
    assert abs(bias.mean()) < 0.3


def test_exclusion_periods_name_sensors_in_several_ways(table):
    rows = [
        ("All", "2021-02-01 00:00", "2021-02-01 01:50", "Service"),
        ("Spd80", "2021-02-02 00:00", "2021-02-02 00:50", "Bird"),
        ("Spd60mN", "2021-05-30 00:00", None, "Removed"),
        ("direction@38", "2021-02-03 00:00", "2021-02-03 00:50", ""),
        ("Battery", "2021-02-04 00:00", "2021-02-05 00:00", ""),
    ]
    periods = pd.DataFrame(rows, columns=["Sensor", "Start", "Stop", "Reason"])
    with pytest.warns(ShamalWarning, match="for Battery match no sensor"):
        cleaned = clean(table, exclude_periods=periods)
    assert cleaned.wind_speed.isnull().sum("time").values.tolist() == [12, 12, 18]
    assert cleaned.air_temperature.isnull().sum() == 12
    log = events(cleaned, "excluded by the user")
    assert log.groupby("note").records.sum().to_dict() == {
        "Service": 9 * 12,
        "Bird": 2 * 6,
        "Removed": 144,
        "": 6,
    }
    with pytest.raises(ShamalError, match="no known sensor: Battery"):
        clean(table, exclude_periods=periods[-1:])


def test_a_table_of_dates_excludes_whole_days(table):
    periods = pd.DataFrame(
        {"From": ["2021-01-02", "2021-01-05"], "To": ["2021-01-02", "2021-01-06"]}
    )
    speed = clean(table[:1000], exclude_periods=periods).wind_speed.sel(height=80)
    assert speed.isnull().sum() == 3 * 144
    with pytest.raises(ShamalError, match="before its start"):
        clean(table[:1000], exclude_periods=periods.assign(To="2021-01-03"))


@pytest.mark.parametrize("start", ["13/01/2021 09:00", "13 Jan 2021 9:00", "44209.375"])
def test_exclusion_periods_are_read_in_several_forms(start):
    rows = pd.DataFrame({"Start": [start, None], "Stop": None, "Reason": ["Visit", "A remark"]})
    assert read_exclusion_periods(rows[:1])[0].start == pd.Timestamp("2021-01-13 09:00")
    with pytest.raises(ShamalError, match="no sensor and no times"):
        read_exclusion_periods(rows)


def test_exclusion_periods_are_on_the_logger_s_clock(table):
    local = shamal.read(table.rename_axis("Time")[:1000], time_zone="+3", units="m/s")
    periods = pd.DataFrame({"Start": ["2021-01-02 12:00"], "Stop": ["2021-01-02 13:00"]})
    log = events(shamal.clean(local, exclude_periods=periods), "excluded by the user")
    assert set(log.start) == {pd.Timestamp("2021-01-02 09:00")}


def test_cleaning_twice_and_saving_change_nothing(table, tmp_path):
    table.loc["2021-04-01":, ["Spd80mN", "Spd80mNStd"]] = 0
    periods = pd.DataFrame({"Start": ["2021-02-01"], "Stop": ["2021-02-02"], "Reason": ["Visit"]})
    once = shamal.clean(shamal.read(table, units="m/s"), exclude_periods=periods)
    shamal.save(once, tmp_path / "mast.nc")
    for again in (shamal.clean(once), shamal.read(tmp_path / "mast.nc").compute()):
        np.testing.assert_allclose(
            again.wind_speed.transpose(*once.wind_speed.dims), once.wind_speed
        )
        pd.testing.assert_frame_equal(cleaning_log(again), cleaning_log(once))


@pytest.mark.parametrize("records", [2, 15, 300])
@pytest.mark.parametrize("columns", ["mN$|Dir", "Spd|Dir", "Spd"])
def test_a_very_short_record_is_kept(table, records, columns):
    cleaned = clean(table.filter(regex=columns)[:records])
    assert cleaned.wind_speed.notnull().all()


def test_changes_by_hand_are_not_overwritten_from_the_sensors(table):
    series = shamal.read(table[:5000], units="m/s")
    scaled = series.assign(wind_speed=1.1 * series.wind_speed)
    np.testing.assert_allclose(shamal.clean(scaled).wind_speed, scaled.wind_speed)
    turned = series.assign(wind_direction=(series.wind_direction + 5) % 360)
    np.testing.assert_allclose(shamal.clean(turned).wind_direction, turned.wind_direction)
    blanked = series.assign(wind_speed=series.wind_speed.where(series.time.dt.day != 3))
    assert shamal.clean(blanked).wind_speed.isnull().sum() == blanked.wind_speed.isnull().sum()


def test_a_mast_and_a_station_are_cleaned_together_as_apart(table, write):
    table = table[:6000]
    station = pd.DataFrame({"Speed 10 m (m/s)": WIND.speed[:6000:6].round(2)})
    paths = write(table.to_csv(), "mast.csv"), write(station.to_csv(), "town.csv")
    both = shamal.clean(shamal.read(paths, units="m/s"))
    alone = shamal.clean(shamal.read(paths[0], units="m/s"))
    xr.testing.assert_equal(
        both.wind_speed.sel(site="mast", height=[40, 60, 80]).reset_coords(drop=True),
        alone.wind_speed.sel(site="mast").reset_coords(drop=True),
    )
    assert not (both.quality_flag.sel(site="town") & Flag.TOWER_SHADOW).any()
    assert set(cleaning_log(both).site) == {"mast"}


def test_data_recovery_counts_gaps_and_faults(table):
    table.loc["2021-03-01":"2021-03-31", ["Spd80mN", "Spd80mNStd"]] = 0
    recovery = data_recovery(clean(table.drop(table["2021-02-01":"2021-02-07"].index)))
    shares = recovery.set_index(["sensor", "month"]).recovery
    assert shares["Spd80mS", "2021-02"] == 0.75
    assert (shares["Spd80mN", "2021-03"], shares["80 m", "2021-03"]) == (0, 1)
