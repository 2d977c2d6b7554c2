"""The checks flag what is faulty, keep what is weather, and say what they did."""

import numpy as np
import pandas as pd
import pytest
import synthetic
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.core.conventions import Flag
from shamal.wind.quality.cleaning import checked
from shamal.wind.quality.coverage import by_month_and_hour
from shamal.wind.quality.log import cleaning_log

YEAR = 8760


def weather(size=YEAR, seed=0, scale=5):
    return synthetic.speeds(size, scale, correlation=0.9, seed=seed)


def flagged(series, flag):
    return np.flatnonzero(series.quality_flag.values & flag).tolist()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("step", [1e-3, synthetic.KNOT, 1.0])
def test_valid_weather_is_left_alone_however_it_is_rounded(seed, step):
    speed = np.rint(weather(3 * YEAR, seed, scale=3) / step) * step
    cleaned = shamal.clean(synthetic.series(speed))
    assert not cleaned.quality_flag.any()
    assert cleaned.speed_resolution == (step if step > 0.1 else 0)


def test_impossible_speeds_are_flagged_left_out_and_reported_but_kept_raw():
    speed = weather()
    speed[[100, 200, 300, 400, 500]] = 90, 2770, -3, 45, 999.9
    with pytest.warns(ShamalWarning, match=r"left out 5 \(missing: 1, impossible: 3, spikes: 1"):
        cleaned = shamal.clean(synthetic.series(speed))
    assert np.flatnonzero(cleaned.wind_speed.isnull()).tolist() == [100, 200, 300, 400, 500]
    np.testing.assert_array_equal(cleaned.raw_wind_speed, speed)
    report = shamal.quality_report(cleaned).iloc[0]
    assert (report.impossible, report.spike, report.missing, report.sum()) == (3, 1, 1, 5)


@pytest.mark.parametrize("storm", [[12, 18, 27, 34, 29, 20, 13], [5, 28, 33, 26, 5]])
def test_a_true_storm_stays(storm):
    speed = weather()
    speed[1000 : 1000 + len(storm)] = storm
    assert not shamal.clean(synthetic.series(speed)).quality_flag.any()


def test_a_stuck_sensor_is_removed_and_a_calm_spell_is_kept():
    speed, direction = weather(), synthetic.directions(YEAR)
    speed[1000:1030], speed[2000:2072], speed[3000:3400] = 6.2, 0, 0
    speed[5000:5100], direction[5000:5100] = 3 + weather(100), 135
    cleaned = shamal.clean(synthetic.series(speed, direction))
    assert flagged(cleaned, Flag.STUCK) == [*range(1000, 1030), *range(3000, 3400)]
    assert flagged(cleaned, Flag.STUCK_VANE) == [*range(5000, 5100)]
    assert cleaned.wind_speed[5000:5100].notnull().all()
    assert cleaned.wind_direction[5000:5100].isnull().all()


@pytest.mark.parametrize("ratio", [1.944, 3.6])
@pytest.mark.parametrize("years", [1, 4])
def test_a_change_of_unit_is_left_out(ratio, years):
    speed, change = weather(years * YEAR), int(0.6 * years * YEAR)
    mean = speed.mean()
    speed[change:] *= ratio
    with pytest.warns(ShamalWarning, match="another unit"):
        cleaned = shamal.clean(synthetic.series(speed))
    assert flagged(cleaned, Flag.UNIT_CHANGE)[0] == pytest.approx(change, abs=72)
    assert cleaned.wind_speed.mean() == pytest.approx(mean, rel=0.04)


def test_a_step_is_reported_and_a_strong_season_is_not():
    speed = weather(6 * YEAR)
    seasons = speed * (1 + 0.4 * np.sin(2 * np.pi * np.arange(len(speed)) / 8766))
    assert not shamal.clean(synthetic.series(seasons)).quality_flag.any()
    seasons[3 * YEAR :] *= 0.7
    with pytest.warns(ShamalWarning, match=r"from 202[34].* 0\.[67]\d times .* all of it is used"):
        assert shamal.clean(synthetic.series(seasons)).wind_speed.notnull().all()


def test_frequent_reports_in_storms_do_not_raise_the_mean():
    regular = synthetic.series(weather())
    stormy = regular.where(regular.wind_speed > 8, drop=True)
    extras = [stormy.assign_coords(time=stormy.time + np.timedelta64(m, "m")) for m in (13, 41)]
    both = xr.concat([regular, *extras], "time")
    assert both.wind_speed.mean() > 1.1 * regular.wind_speed.mean()
    assert shamal.clean(both).wind_speed.mean() == pytest.approx(regular.wind_speed.mean())


def test_a_repeated_time_counts_once():
    series = synthetic.series([3, 4, 5]).isel(time=[0, 1, 1, 2])
    assert flagged(shamal.clean(series), Flag.DUPLICATE) == [2]


def test_one_site_s_faults_never_touch_another():
    speed = np.column_stack([weather(seed=1), weather(seed=2)])
    speed[100:200, 0] = 7
    cleaned = shamal.clean(synthetic.series(speed))
    assert cleaned.wind_speed.isnull().sum("time").values.tolist() == [100, 0]


def test_station_files_are_checked_by_default_and_checks_can_be_chosen(write):
    speed = weather(1000)
    speed[500] = 60
    series = shamal.read(write(synthetic.table(speed)))
    assert shamal.fit(series, sectors=None).records == 999
    assert shamal.fit(shamal.clean(series, checks=["stuck"]), sectors=None).records == 1000
    with pytest.raises(ShamalError, match="no check 'spikes'"):
        shamal.clean(series, checks=["spikes"])


def test_a_series_built_by_hand_in_whole_units_is_known_to_be_rounded():
    speed = np.column_stack([weather().round(), weather()])
    counts = shamal.histogram(synthetic.series(speed))
    assert counts.speed_resolution.values.tolist() == [1, 0]


def test_a_year_without_its_summer_warns_and_weighs_the_months(write, cli):
    series = synthetic.series(weather())
    month = series.time.dt.month.values
    speed = series.wind_speed.values * np.where(np.isin(month, [6, 7, 8]), 2, 1) ** 0.5
    keep = ~np.isin(month, [6, 7, 8]) | (series.time.dt.day.values <= 7)
    run = cli("site", write(synthetic.table(np.where(keep, speed, np.nan))), "--json")
    assert "little or no data in Jun, Jul, Aug" in run.err
    days = pd.Series(month).value_counts().sort_index()
    weighted = np.average(pd.Series(speed[keep]).groupby(month[keep]).mean(), weights=days)
    assert weighted > 1.04 * speed[keep].mean()
    assert run.json[0]["mean_speed"] == pytest.approx(weighted, rel=0.002)


def test_a_station_without_nights_is_noticed(write, cli):
    hour = np.arange(YEAR) % 24
    speed = np.where((hour >= 6) & (hour < 18), weather(), np.nan)
    table = by_month_and_hour(synthetic.series(speed))
    assert table.to_numpy().tolist() == [[0, 0, 1, 1, 1, 1, 0, 0]] * 12
    assert "from 00 to 06 and 18 to 24 UTC" in cli("site", write(synthetic.table(speed))).err


def test_coverage_by_month_and_hour_of_a_real_station(abadan):
    sensor = abadan.squeeze()
    table = by_month_and_hour(sensor)
    valid = sensor.wind_speed.to_series().dropna()
    # It reports every three hours, and so each day of July should have one.
    noons = ((valid.index.month == 7) & (valid.index.hour // 3 == 4)).sum()
    days = (pd.date_range(valid.index[0], valid.index[-1]).month == 7).sum()
    assert table.loc[7, 12] == pytest.approx(noons / days)


def mast(speed, **others):
    series = synthetic.series(speed)
    return series.assign({name: ("time", values) for name, values in others.items()})


def test_the_second_anemometer_stands_in_behind_the_tower():
    true = 3.1 + weather()
    direction = synthetic.directions(YEAR)
    behind = (direction > 165) & (direction < 195)
    speed = np.where(behind, 0.8, 1) * true
    iced = np.flatnonzero(~behind)[:20]
    speed[iced] *= 0.4
    cleaned = shamal.clean(mast(speed, second_wind_speed=true))
    assert flagged(cleaned, Flag.TOWER_SHADOW) == np.flatnonzero(behind).tolist()
    np.testing.assert_allclose(cleaned.wind_speed, true)
    log = cleaning_log(cleaned).groupby("reason").records.sum()
    assert log.to_dict() == {
        "tower shadow": behind.sum(),
        "disagreeing with another anemometer": 20,
    }


def test_an_anemometer_far_slower_than_those_below_it_is_removed():
    low = 7 + weather(500)
    high = 1.2 * low
    high[50:53] = [1.0, 1.5, 0.8]
    heights = [synthetic.series(s, height=z) for s, z in ((low, 40.0), (high, 80.0))]
    cleaned = shamal.clean(xr.concat(heights, "height"))
    assert flagged(cleaned.sel(height=80), Flag.SENSOR_DISAGREEMENT) == [50, 51, 52]
    assert not cleaned.quality_flag.sel(height=40).any()


def test_a_year_of_frequent_reports_weighs_as_much_as_an_hourly_one():
    first, later = synthetic.series(weather()), weather(9 * YEAR, 1, 7)
    both = xr.concat([first, synthetic.series(later, start="2022-01-01", step="10min")], "time")
    by_time = (float(first.wind_speed.mean()) + 1.5 * later.mean()) / 2.5
    assert both.wind_speed.mean() > 1.05 * by_time
    with pytest.warns(ShamalWarning, match="every 10 minutes, and part every 60.*thinned"):
        cleaned = shamal.clean(both)
    assert cleaned.wind_speed.mean() == pytest.approx(by_time, rel=0.01)
    assert cleaned.time_step == 3600


def test_a_change_of_step_that_moves_nothing_loses_nothing():
    later = synthetic.series(weather(9 * YEAR, 1), start="2022-01-01", step="10min")
    both = xr.concat([synthetic.series(weather()), later], "time")
    assert flagged(shamal.clean(both), Flag.EXTRA_REPORT) == []


def test_a_mean_beyond_any_site_points_to_the_unit():
    with pytest.warns(ShamalWarning, match="probably in another unit"):
        shamal.clean(synthetic.series(3.6 * weather(1000, scale=7)))


def test_a_stated_unit_is_not_questioned(write):
    speed = weather()
    speed[5000:] *= 1.944
    cleaned = shamal.clean(shamal.read(write(synthetic.table(speed))))
    assert cleaned.wind_speed.notnull().all()
    assert "step" in [notice.kind for notice in shamal.provenance(cleaned).notices]


def test_a_windy_spring_in_a_file_with_a_unit_is_kept(data):
    series = shamal.clean(shamal.read(data / "reported/real/open_meteo_hourly.csv"))
    climate = shamal.fit(series.sel(height=10), sectors=None)
    assert series.wind_speed.sel(height=10).mean() == pytest.approx(5.053, abs=0.001)
    assert climate.standard_power_density.item() == pytest.approx(157, rel=0.02)


def test_modelled_wind_loses_only_impossible_speeds():
    speed = weather()
    speed[100], speed[200], speed[1000:1030] = 45, 300, 6.2
    cleaned = shamal.clean(synthetic.series(speed, origin="modelled"))
    assert np.flatnonzero(cleaned.quality_flag).tolist() == [200]


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("components", [False, True])
def test_impossible_speeds_never_reach_a_statistic(lazy, components):
    speed = weather(2000)
    corrupt = synthetic.series(np.where(np.arange(2000) == 5, 900, speed))
    if components:
        corrupt = corrupt.assign(
            eastward_wind=corrupt.wind_speed, northward_wind=0 * corrupt.wind_speed
        )
        corrupt = corrupt.drop_vars(["wind_speed", "wind_direction"])
    corrupt = corrupt.chunk(time=500) if lazy else corrupt
    assert shamal.describe(corrupt).maximum == pytest.approx(np.delete(speed, 5).max())
    assert shamal.histogram(corrupt).rejected == 1
    if lazy:
        once = checked(corrupt)
        assert all(checked(once)[name].data.name == once[name].data.name for name in once)
