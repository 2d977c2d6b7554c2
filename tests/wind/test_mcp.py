"""Measure, correlate, predict; and filling gaps."""

import numpy as np
import pandas as pd
import pytest
import synthetic
import xarray as xr
from made_up_mast import logger_table, reference_table, true_wind

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.atlas.record import VALIDATION
from shamal.core.conventions import Flag
from shamal.wind.mcp.summary import MCP_SUMMARY, mcp_comparison

YEAR = 8760
METHODS = ["linear", "variance-ratio"]


def pair(noise=0.0, years=3):
    """A reference, and a site with 1.3 times its wind from the east, and 0.8 from the west."""
    reference = synthetic.series(synthetic.speeds(years * YEAR, correlation=0.9), height=50.0)
    speed = reference.wind_speed * xr.where((reference.wind_direction + 15) % 360 < 180, 1.3, 0.8)
    speed = abs(speed + 1 + np.random.default_rng(5).normal(0, noise, len(speed)))
    return reference.assign(wind_speed=speed), reference


@pytest.mark.parametrize("method", METHODS)
def test_each_sector_has_its_own_line(method):
    site, reference = pair()
    result = shamal.long_term(site.isel(time=slice(3000)), reference, method).squeeze()
    np.testing.assert_allclose(result.slope, [1.3] * 6 + [0.8] * 6)
    np.testing.assert_allclose(result.offset, 1)
    np.testing.assert_allclose(result.wind_speed, site.wind_speed)
    assert (result.pairs, result.holdout_error) == pytest.approx((3000, 0), abs=1e-9)


def test_the_variance_ratio_keeps_the_power_that_regression_loses():
    site, reference = pair(noise=2.5)
    linear, ratio = (
        (shamal.long_term(site.isel(time=slice(YEAR)), reference, method).wind_speed ** 3).mean()
        / (site.wind_speed**3).mean()
        for method in METHODS
    )
    assert linear < 0.85
    assert ratio == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("method", METHODS)
def test_the_calms_of_a_sheltered_reference_do_not_bias_the_mean(method):
    site, reference = pair(noise=1, years=1)
    calm = reference.wind_speed < 4.5
    sheltered = reference.assign(
        wind_speed=(reference.wind_speed - 4.5).clip(min=0),
        wind_direction=reference.wind_direction.where(~calm),
    )
    found = shamal.long_term(site, sheltered, method).wind_speed.mean()
    assert found == pytest.approx(float(site.wind_speed.mean()), rel=0.002)


def test_modelled_wind_stays_modelled():
    site, reference = pair()
    corrected = shamal.long_term(
        site.isel(time=slice(YEAR)).assign_coords(origin="modelled"), reference
    )
    assert shamal.provenance(corrected).origin == "modelled"
    with pytest.raises(ShamalError, match="already"):
        shamal.long_term(corrected, reference)


def test_the_holdout_error_shows_a_relation_that_drifts():
    site, reference = pair()
    short = site.isel(time=slice(4000))
    drifting = short.assign(wind_speed=short.wind_speed * np.repeat([1, 1, 1, 1.3], 1000))
    # Three quarters come out 10% high, and the last 23% low.
    expected = np.sqrt((3 * 0.1**2 + (1 / 1.3 - 1) ** 2) / 4)
    found = shamal.long_term(drifting, reference, "linear").holdout_error
    assert found == pytest.approx(expected, abs=0.015)


def test_a_reference_that_is_apart_or_unrelated_is_not_trusted():
    site, reference = pair()
    with pytest.raises(ShamalError, match="only 0 times"):
        shamal.long_term(site.isel(time=slice(100)), reference.isel(time=slice(200, None)))
    with pytest.warns(ShamalWarning, match="correlation with the reference is only"):
        shamal.long_term(synthetic.series(synthetic.speeds(2000, seed=9)), reference)


@pytest.fixture(scope="module")
def campaign():
    """Five months of a synthetic mast, two years of a reference, and the true wind."""
    wind = true_wind(days=730)
    mast = shamal.clean(shamal.read(logger_table(wind[: 150 * 144]), units="m/s"))
    return mast.sel(height=[80]), shamal.read(reference_table(wind)), wind


def shifted(series, hours, start="2000"):
    late = series.time >= np.datetime64(start)
    times = series.time + late * np.timedelta64(hours, "h")
    return series.assign_coords(time=times.values).drop_duplicates("time").sortby("time")


@pytest.mark.parametrize("hours", [0, 3, -3, 11])
def test_a_shifted_clock_is_found_and_corrected(campaign, hours):
    mast, reference, wind = campaign
    result = shamal.long_term(shifted(mast, hours), reference)
    assert [period.hours for period in MCP_SUMMARY.get(result).clock] == [hours]
    assert ("clock" in [n.kind for n in shamal.provenance(result).notices]) == (hours != 0)
    assert result.correlation > 0.9
    assert result.wind_speed.mean() == pytest.approx(wind.speed.mean(), rel=0.02)


def test_a_clock_that_is_reset_during_the_campaign_is_found(campaign):
    mast, reference, _ = campaign
    early, late = MCP_SUMMARY.get(shamal.long_term(shifted(mast, 3, "2021-03-20"), reference)).clock
    assert (early.hours, late.hours) == (0, 3)
    assert abs(late.start - pd.Timestamp("2021-03-20")) <= pd.Timedelta("3D")


def test_a_given_clock_offset_is_obeyed(campaign):
    mast, reference, _ = campaign
    assert shamal.long_term(shifted(mast, 3), reference, clock_offset=0).correlation < 0.85


def test_direction_temperature_and_turbulence_are_the_site_s(campaign):
    mast, reference, wind = campaign
    result, hourly = shamal.long_term(mast, reference).squeeze(), wind[::6]
    assert shamal.provenance(result).origin == "long-term corrected"
    assert abs(((result.wind_direction - hourly.direction.values + 180) % 360 - 180).mean()) < 1
    # The mast saw no summer, so the hot hours come from the regression on the reference.
    hottest = result.air_temperature.quantile(0.95) - 273.15
    assert hottest == pytest.approx(hourly.celsius.quantile(0.95), abs=0.5)
    measured, kept = (shamal.turbulence(own).squeeze().sel(speed=[5, 12]) for own in (mast, result))
    np.testing.assert_allclose(
        kept.representative_intensity, measured.representative_intensity, 0.01
    )
    assert (kept.records <= measured.records).all()


def test_a_reference_without_temperatures_repeats_the_site_s_own(campaign):
    mast, reference, _ = campaign
    with pytest.warns(ShamalWarning, match=r"temperatures miss 1\d\d days"):
        result = shamal.long_term(mast, reference.drop_vars("air_temperature"))
    own = mast.air_temperature.sel(time="2021-03-05 12:00").item()
    assert result.air_temperature.sel(time="2022-03-05 12:00") == pytest.approx(own, abs=1)


def test_the_reference_with_the_least_holdout_error_is_chosen(campaign):
    mast, good, _ = campaign
    drifting = good.assign(wind_speed=good.wind_speed * (1 + 0.05 * (good.time.dt.month % 6)))
    unrelated = shamal.read(reference_table(true_wind(days=730, seed=7)))
    references = {"drifting": drifting, "unrelated": unrelated, "good": good}
    table = mcp_comparison(shamal.long_term(mast, references, "best"))
    assert len(table) == 9
    assert table.chosen.tolist() == [True] + [False] * 8
    assert table.reference[::3].tolist() == ["good", "drifting", "unrelated"]


def notice_kinds(series):
    return {notice.kind for notice in shamal.provenance(series).notices}


def test_missing_seasons_and_a_short_or_drifting_reference_are_reported():
    site, reference = (own.isel(time=slice(None, None, 6)) for own in pair(years=10))
    year = site.sel(time="2030")
    assert not notice_kinds(shamal.long_term(year, reference))
    assert notice_kinds(shamal.long_term(year.isel(time=slice(500)), reference)) == {
        "concurrent period"
    }
    assert notice_kinds(shamal.long_term(year, reference.sel(time="2030"))) == {"short reference"}
    trees = np.linspace(1.2, 1, reference.sizes["time"])
    with pytest.warns(ShamalWarning, match=r"changes by -1\d% from 2021 to 2030"):
        shamal.long_term(year, reference.assign(wind_speed=reference.wind_speed * trees))


def test_a_saved_series_can_be_corrected_and_its_result_saved(campaign, tmp_path):
    mast, reference, _ = campaign
    shamal.save(mast, tmp_path / "mast.nc")
    shamal.save(reference, tmp_path / "reference.nc")
    result = shamal.long_term(*(shamal.read(tmp_path / n) for n in ("mast.nc", "reference.nc")))
    np.testing.assert_allclose(result.wind_speed, shamal.long_term(mast, reference).wind_speed)
    shamal.save(result, tmp_path / "result.nc")
    stored = shamal.read(tmp_path / "result.nc")
    assert shamal.provenance(stored).origin == "long-term corrected"
    pd.testing.assert_frame_equal(mcp_comparison(stored), mcp_comparison(result))


def test_two_years_of_abadan_keep_their_loss_to_heat(abadan):
    corrected = shamal.long_term(abadan.sel(time=slice("2020", "2021")), abadan)
    whole, found = (
        shamal.annual_yield(own, "iea-3370-130", "hub", air_density="site").squeeze()
        for own in (abadan, corrected)
    )
    assert found.net_capacity_factor == pytest.approx(0.260, abs=0.003)
    assert found.heat_loss == pytest.approx(float(whole.heat_loss), rel=0.01)


def test_the_extreme_wind_comes_from_the_measurements():
    site, reference = pair(noise=1.5, years=8)
    site = site.isel(time=slice(6 * YEAR))
    corrected = shamal.long_term(site, reference, "linear")
    measured = shamal.extreme_wind(site).extreme_speed.item()
    assert shamal.extreme_wind(corrected).extreme_speed.item() == pytest.approx(measured, abs=0.01)
    aloft = shamal.extreme_wind(shamal.to_height(corrected, 100, 0.2)).extreme_speed.item()
    assert aloft == pytest.approx(measured * 2**0.2, abs=0.01)


def test_gaps_are_filled_from_another_height_and_flagged():
    high, low = pair(noise=0.3, years=1)
    truth = high.wind_speed.values.copy()
    high.wind_speed[1000:1500] = np.nan
    series = xr.concat([low, high.assign_coords(height=80.0)], "height")
    with pytest.warns(ShamalWarning, match=r"filled 500 from 50 m \(correlation 0\.\d\d\)"):
        filled = shamal.fill_gaps(series).sel(height=80)
    assert np.flatnonzero(filled.quality_flag & Flag.FILLED).tolist() == [*range(1000, 1500)]
    assert filled.fill_correlation.count() == 500
    assert abs(filled.wind_speed - truth)[1000:1500].mean() < 0.35
    np.testing.assert_array_equal(filled.wind_speed[:1000], truth[:1000])
    assert series.wind_speed.isnull().sum() == 500


def test_absent_reports_are_filled_from_a_reference_only_if_it_is_related():
    site, reference = pair(years=1)
    gappy = site.drop_isel(time=range(1000, 1500))
    filled = shamal.fill_gaps(gappy, reference).squeeze()
    np.testing.assert_allclose(filled.wind_speed, site.wind_speed)
    with pytest.warns(ShamalWarning, match="filled nothing. 500 gaps stay"):
        shamal.fill_gaps(gappy, synthetic.series(synthetic.speeds(YEAR, seed=9)))


def as_file(series, write, name):
    return write(synthetic.table(series.wind_speed.values, series.wind_direction.values), name)


def test_the_command_line_corrects_and_fills(write, cli):
    site, reference = pair(noise=0.5, years=2)
    reference.wind_speed[:3000] *= 1.4
    whole = site.wind_speed.values.copy()
    site.wind_speed[:3000] = 1.4 * whole[:3000] - 0.4
    mean = float(site.wind_speed.mean())
    long = as_file(reference, write, "reference.csv")
    short = as_file(site.isel(time=slice(3000)), write, "short.csv")
    assert cli("site", short, "--json").json[0]["mean_speed"] > 1.2 * mean
    for method in METHODS:
        run = cli("site", short, "--reference", long, "--regression", method, "--json")
        assert run.json[0]["mean_speed"] == pytest.approx(mean, rel=0.015)
        assert "held out" in run.err
    site.wind_speed[500:2500] = np.nan
    gappy = as_file(site, write, "gappy.csv")
    run = cli("site", gappy, "--reference", long, "--fill-gaps", "--json")
    assert (run.json[0]["records"], "filled 2,000" in run.err) == (2 * YEAR, True)
    assert run.json[0]["mean_speed"] == pytest.approx(mean, rel=0.015)


def test_the_atlas_brings_a_station_to_the_period_of_the_reanalysis(tmp_path):
    times = xr.date_range("2020-01-01", "2021-12-31 18:00", freq="6h")
    grid = synthetic.era5(times, np.arange(28.0, 39.1, 5.5), np.arange(38.0, 50.1, 6))
    (grid * xr.where(grid.time.dt.year == 2020, 1.2, 0.8)).to_netcdf(tmp_path / "era5.nc")
    station = shamal.read(tmp_path / "era5.nc", at=(33.5, 44)).sel(time="2020").compute()
    atlas = shamal.build_atlas(station, tmp_path / "era5.nc", resolution=1, heights=[10])
    factor = VALIDATION.get(atlas).stations[0].records[0].period_factor
    assert factor == pytest.approx(1 / 1.2, abs=0.02)
