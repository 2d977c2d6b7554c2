"""`compare` and `trend` on made-up series with known means, and on real stations."""

import numpy as np
import pandas as pd
import pytest
import synthetic
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning

HALVES = ("2001-2010", "2011-2020")


def weather(time, seed=0):
    """A departure of about 0.1 m/s that holds for a whole year."""
    return xr.DataArray(np.random.default_rng(seed).normal(0, 0.1, 3000)[time.dt.year], [time])


def seasons(time, lat, lon):
    return 5 + 3 * time.dt.month.isin([6, 7, 8]) + weather(time)


@pytest.fixture(scope="module")
def stepped(grid):
    """The northern cells gain 1 m/s from 2011."""
    return grid(lambda t, lat, _: 6 + weather(t) + (t.dt.year > 2010) * (lat > 32), end="2021")


def test_two_periods_give_the_difference_of_their_means(stepped, square):
    change = shamal.compare(stepped, periods=HALVES, region=square).sel(height=100)
    yearly = stepped.wind_speed.sel(height=100).groupby("time.year").mean()
    first, second = yearly[:10], yearly[10:]
    expected = (second.mean("year") - first.mean("year")).values
    assert change.wind_speed_change.values == pytest.approx(expected, abs=1e-6)
    percent = 100 * expected / first.mean("year").values
    assert change.wind_speed_change_percent.values == pytest.approx(percent, abs=1e-4)
    power = 1.225 / 2 * ((second**3).mean("year") - (first**3).mean("year")).values
    assert change.power_density_change.values == pytest.approx(power, abs=1e-3)
    spread = 100 * second.std("year", ddof=1) / second.mean("year")
    assert change.wind_speed_variability_second.values == pytest.approx(spread.values)
    assert change.wind_speed_change_significant.values.tolist() == [[0, 0], [1, 1]]
    assert (change.complete_years_first == 10).all()


def test_swapping_the_periods_changes_only_the_sign(stepped, square):
    forward = shamal.compare(stepped, periods=HALVES, region=square)
    back = shamal.compare(stepped, periods=[(2011, 2020), (2001, 2010)], region=square)
    xr.testing.assert_allclose(back.wind_speed_change, -forward.wind_speed_change)
    xr.testing.assert_allclose(back.wind_speed_change_p_value, forward.wind_speed_change_p_value)


@pytest.mark.parametrize("chunks", [{"time": 1001}, {"time": 5000, "lat": 1, "lon": 1}])
def test_chunks_and_order_do_not_matter(stepped, square, chunks):
    other = stepped.isel(time=slice(None, None, -1), lat=[1, 0]).transpose().chunk(chunks)
    xr.testing.assert_allclose(*(shamal.trend(own, region=square) for own in (stepped, other)))


def test_a_trend_is_the_least_squares_slope_a_decade(grid, square):
    series = grid(
        lambda t, _, lon: 6 + weather(t) - 0.05 * (t.dt.year - 2001) * (lon > 43), end="2031"
    )
    found = shamal.trend(series, region=square).sel(height=100, lat=32)
    yearly = series.wind_speed.sel(height=100, lat=32).groupby("time.year").mean()
    slopes = 10 * np.polyfit(yearly.year, yearly, 1)[0]
    assert found.wind_speed_trend.values == pytest.approx(slopes, abs=1e-6)
    assert found.wind_speed_trend_percent.values == pytest.approx(
        100 * slopes / yearly.mean("year").values
    )
    assert found.wind_speed_trend_significant.values.tolist() == [0, 1]
    assert abs(found.wind_speed_trend[1] + 0.5) < 2 * found.wind_speed_trend_error[1] < 0.15


def test_a_year_without_its_windy_summer_is_left_out(grid, square):
    series = grid(seasons, end="2013-04")
    gap = (series.time.dt.year == 2002) & (series.time.dt.month == 7)
    with pytest.warns(ShamalWarning, match="left out 2002, 2013"):
        found = shamal.trend(series.sel(time=~gap), region=square)
    assert (found.complete_years == 11).all()
    assert found.wind_speed_yearly.sel(year=[2002, 2013]).isnull().all()


def test_thin_summers_do_not_pass_for_a_trend(grid, square):
    series = grid(seasons)
    time = series.time.dt
    thin = (time.year > 2005) & time.month.isin([6, 7, 8]) & (time.day < 10)
    whole, gappy = (shamal.trend(own, region=square) for own in (series, series.where(~thin)))
    xr.testing.assert_allclose(whole, gappy)


def test_impossible_speeds_are_left_out_of_a_year(grid, square):
    series = grid(lambda t, *_: xr.where(t.dt.dayofyear == 9, 9999, 5.0))
    assert shamal.trend(series, region=square).wind_speed_yearly.values == pytest.approx(5)


def test_two_datasets_are_paired_by_year_so_shared_weather_cancels(grid, square):
    first = grid(lambda t, *_: 6 + 5 * weather(t), end="2021")
    second = grid(lambda t, *_: 6.1 + 5 * weather(t) + weather(t, 1) / 10, "2006", "2024")
    with pytest.warns(ShamalWarning, match="left out 2001, .* only one of them has"):
        change = shamal.compare(first, second, region=square)
    assert change.wind_speed_change.values == pytest.approx(0.1, abs=0.01)
    assert (change.wind_speed_change_significant == 1).all()
    assert (change.complete_years_second == 15).all()
    assert change.title.count("(2006-2020)") == 2


def test_a_dataset_does_not_differ_from_itself(stepped, square):
    change = shamal.compare(stepped, stepped, region=square)
    assert (change.wind_speed_change == 0).all()
    assert (change.wind_speed_change_significant == 0).all()


def test_a_finer_grid_is_averaged_by_true_area_over_the_coarser(grid, boxes):
    region = boxes({"North": (0, 50, 20, 70)})
    coarse = grid(lambda *_: 5, end="2002", lat=(55, 65), lon=(5, 15))
    fine = grid(
        lambda _, lat, __: 5 + 4 * (lat > 65),
        end="2002",
        lat=np.arange(50.5, 70),
        lon=np.arange(0.5, 20),
    )
    with pytest.warns(ShamalWarning, match="different grids.*10 by 10"):
        change = shamal.compare(fine, coarse, region=region).wind_speed_change
    low, middle, high = np.sin(np.radians([60, 65, 70]))
    assert change.sel(lon=5).values[0] == pytest.approx(
        [0, -4 * (high - middle) / (high - low)], abs=1e-6
    )


def test_what_only_one_dataset_covers_is_left_empty_and_reported(grid, boxes):
    region = boxes({"Strip": (42.5, 31.5, 46.5, 33.5)})
    wide, narrow = (grid(lambda *_: 5, end="2002", lon=lon) for lon in ((43, 44, 45, 46), (43, 44)))
    with pytest.warns(ShamalWarning, match="no data for 50.0% of Strip"):
        change = shamal.compare(wide, narrow, region=region)
    assert change.wind_speed_second.count() == change.wind_speed_first.count() == 4


def test_cells_beyond_the_region_are_not_tested(grid, square):
    series = grid(seasons, lat=range(28, 38), lon=range(40, 50), step="12h")
    assert shamal.trend(series, region=square).wind_speed_trend_p_value.count() == 4


def test_a_rotated_grid_keeps_its_pattern(grid, square):
    series = grid(lambda *_: 0, end="2006", step="12h", lat=range(-6, 7), lon=range(-6, 7))
    y, x = xr.broadcast(series.lat / 2, series.lon / 2)
    lat, lon = 32.5 + 0.9 * y + 0.3 * x, 43.5 + 0.9 * x - 0.3 * y
    series = (series + lat - 28).rename(lat="y", lon="x").drop_vars(["y", "x"])
    series = series.assign_coords(lat=(("y", "x"), lat.values), lon=(("y", "x"), lon.values))
    mean = shamal.trend(series, region=square).wind_speed_mean
    assert mean.count() > 15
    assert abs(mean - (mean.lat - 28)).max() < 1e-5


def test_a_calendar_of_360_days_has_whole_years(grid, square):
    series = grid(lambda *_: 0, step="D").isel(time=slice(3600))
    series["time"] = xr.date_range("2001", periods=3600, calendar="360_day", use_cftime=True)
    with pytest.warns(ShamalWarning, match="no power density"):
        found = shamal.trend(series + series.time.dt.month, region=square)
    assert found.wind_speed_yearly.values == pytest.approx(6.5)
    assert (found.complete_years == 10).all()
    assert "power_density_mean" not in found


@pytest.mark.parametrize(
    ("periods", "reason"),
    [(("2001-2020", 2015), "overlap"), (("2001-2010", "2011-2013"), "needs 5 complete years")],
)
def test_periods_that_cannot_be_tested_still_give_their_difference(
    stepped, square, periods, reason
):
    with pytest.warns(ShamalWarning, match=reason):
        change = shamal.compare(stepped, periods=periods, region=square)
    assert change.wind_speed_change.count() == 4
    assert not [name for name in change if "p_value" in name or "significant" in name]


def test_two_atlases_differ_by_their_layers(default_atlas):
    windier = default_atlas.assign(wind_speed=default_atlas.wind_speed * 1.1)
    with pytest.warns(ShamalWarning, match="no test of significance"):
        change = shamal.compare(default_atlas, windier)
    percent = change.wind_speed_change_percent
    assert percent.count() == default_atlas.wind_speed.count()
    assert [percent.min(), percent.max()] == pytest.approx([10, 10], abs=1e-3)
    assert "local air" in change.power_density_change.long_name


def test_an_atlas_against_a_series_compares_the_speed_alone(default_atlas, grid):
    with pytest.warns(ShamalWarning, match="only the speed"):
        change = shamal.compare(default_atlas, grid(lambda *_: 7, end="2002"))
    under = default_atlas.wind_speed.sel(height=100, lat=slice(31.5, 32.5), lon=slice(43.5, 44.5))
    found = change.wind_speed_change.sel(height=100, lat=32, lon=44)
    assert found == pytest.approx(7 - under.mean().item(), abs=0.002)
    assert "power_density_change" not in change


def test_an_atlas_against_a_raster(default_atlas, data):
    with pytest.warns(ShamalWarning, match="no data for .* of Iraq"):
        change = shamal.compare(default_atlas, f"{data}/iraq/merra_average_windspeed_50m.tif:50")
    baghdad = change.sel(height=50).sel(lat=33.3, lon=44.4, method="nearest")
    assert baghdad.wind_speed_second == pytest.approx(5.42, abs=0.02)


def test_a_real_station_against_pandas(abadan):
    found = shamal.trend(abadan).squeeze()
    speed = abadan.wind_speed.squeeze().to_pandas()
    yearly = speed.groupby(speed.index.year).mean()
    ours = found.wind_speed_yearly.to_pandas().dropna()
    assert len(ours) >= 15
    assert 2024 not in ours.index
    pd.testing.assert_series_equal(
        ours,
        yearly[ours.index],
        rtol=0.01,
        check_names=False,
        check_dtype=False,
        check_index_type=False,
    )
    assert found.wind_speed_trend == pytest.approx(
        10 * np.polyfit(ours.index, yearly[ours.index], 1)[0], abs=0.01
    )


def test_stations_are_paired_by_name_and_two_single_ones_by_themselves():
    def stations(**speeds):
        return synthetic.series(np.tile(list(speeds.values()), (8760, 1)), site=list(speeds))

    with pytest.warns(ShamalWarning, match=r"each site that only one has \(c\)"):
        change = shamal.compare(stations(a=3, b=5), stations(c=1, b=7, a=2)).wind_speed_change
    assert change.squeeze().to_pandas().to_dict() == {"a": -1, "b": 2}
    assert shamal.compare(stations(a=3), stations(z=4)).wind_speed_change.item() == 1


REFUSALS = {
    "nothing to compare": lambda s, **k: shamal.compare(s, **k),
    "two periods": lambda s, **k: shamal.compare(s, periods="2001-2010", **k),
    "not a span of years": lambda s, **k: shamal.compare(s, periods=("2010-2001", 2020), **k),
    "Choose from 2001-2020": lambda s, **k: shamal.compare(s, periods=(1990, 2020), **k),
    "Give whole years": lambda s, **k: shamal.trend(s.isel(time=slice(500)), **k),
    "needs 5 complete years": lambda s, **k: shamal.trend(s, years="2001-2003", **k),
    "no height in common": lambda s, **k: shamal.compare(s, s.assign_coords(height=[10]), **k),
    "2001 and 2002 as `periods`": lambda s, **k: shamal.compare(
        s.sel(time="2001"), s.sel(time="2002"), **k
    ),
    "no data within Square": lambda s, **k: shamal.trend(s.assign_coords(lon=[3, 4]), **k),
    "two or more cells": lambda s, **k: shamal.trend(s.isel(lat=[0]), **k),
    "one is a grid": lambda s, **k: shamal.compare(s, s.isel(lat=0, lon=0), **k),
    "mean vector": lambda s, **k: shamal.trend(s.assign_attrs(shamal_vector_mean="u.nc"), **k),
    "keep its years apart": lambda s, **k: shamal.trend(shamal.histogram(s), **k),
    "a trend needs a series": lambda s, **k: shamal.trend(s.mean("time"), **k),
    "no years can be picked": lambda s, **k: shamal.compare(s.mean("time"), periods=HALVES, **k),
    "Expected one Dataset": lambda s, **k: shamal.trend([s, s], **k),
}


def test_a_data_array_has_the_trend_of_its_dataset(stepped, square):
    found, expected = (shamal.trend(own, region=square) for own in (stepped.wind_speed, stepped))
    xr.testing.assert_allclose(found.wind_speed_trend, expected.wind_speed_trend)


@pytest.mark.parametrize("message", REFUSALS)
def test_what_cannot_be_done_is_refused_with_its_reason(stepped, square, message):
    with pytest.raises(ShamalError, match=message):
        REFUSALS[message](stepped, region=square)
