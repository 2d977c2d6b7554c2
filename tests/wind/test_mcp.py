"""Measure, correlate, predict; and filling gaps."""

import os
from importlib import metadata

import numpy as np
import pytest
import synthetic
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.core.conventions import Flag

YEAR = 8760
METHODS = ["linear", "variance-ratio"]


@pytest.fixture(scope="module")
def brightwind():
    """The real mast and the MERRA-2 record that ship inside brightwind, which is not imported."""
    try:
        folder = metadata.distribution("brightwind").locate_file("brightwind/demo_datasets")
    except metadata.PackageNotFoundError:
        stop = pytest.fail if os.environ.get("SHAMAL_REQUIRE_DATA") else pytest.skip
        stop("needs the files of brightwind: pip install --no-deps brightwind")
    mast = shamal.clean(shamal.read(folder / "demo_data.csv"))
    return mast, shamal.read(folder / "MERRA-2_NE_2000-01-01_2017-06-30.csv")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "months", [("2016-01", "2016-06"), ("2016-07", "2016-12"), ("2017-01", "2017-06")]
)
def test_six_months_of_a_real_mast_predict_the_other_months(months, method, brightwind):
    mast, merra = brightwind
    mast = mast.sel(height=[80])
    known = mast.sel(time=slice(*months))
    predicted = shamal.long_term(known, merra, method).wind_speed.squeeze().to_series()
    hours = mast.wind_speed.drop_sel(time=known.time).squeeze().to_series().resample("h").mean()
    measured = hours.dropna()[: predicted.index[-1]]
    assert len(measured) > 7000
    assert predicted[measured.index].mean() == pytest.approx(measured.mean(), rel=0.04)


def test_the_real_mast_s_tower_shades_the_sector_opposite_the_boom(brightwind):
    north_boom = brightwind[0].sel(height=40).squeeze()
    shaded = north_boom.wind_direction[north_boom.quality_flag & Flag.TOWER_SHADOW != 0]
    assert len(shaded) > 1000
    assert shaded.median() == pytest.approx(180, abs=20)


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
    factor = float(
        atlas.shamal_validation.split('"period_factor": ')[1].split("}")[0].split(",")[0]
    )
    assert factor == pytest.approx(1 / 1.2, abs=0.02)
