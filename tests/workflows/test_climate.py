"""`shamal climate` gives what `fit` gives, for any grouping and with any gaps."""

import numpy as np
import pytest
import synthetic
import xarray as xr

import shamal

FIGURES = ["weibull_scale", "weibull_shape", "sector_frequency", "mean_speed"]


@pytest.fixture(scope="module")
def series():
    """Two years at two sites with a windy summer, most of which the first site lacks."""
    made = synthetic.series(synthetic.speeds((2 * 8760, 2), correlation=0.8))
    summer = made.time.dt.season == "JJA"
    missing = summer & (made.time.dt.day > 10) & (made.site == "s0")
    return made.assign(wind_speed=(made.wind_speed * (1 + 0.5 * summer)).where(~missing))


@pytest.mark.parametrize("by", [None, "month", "season", "year", "hour"])
def test_the_command_and_fit_agree_in_memory_and_lazily(cli, series, by, tmp_path):
    shamal.save(series, tmp_path / "series.nc")
    flags = ["--by", by] if by else []
    assert cli("climate", tmp_path / "series.nc", "--out", tmp_path / "out.nc", *flags).code == 0
    expected = shamal.fit(series, by=by)
    for found in (shamal.read(tmp_path / "out.nc"), shamal.fit(series.chunk(time=5000), by=by)):
        for name in FIGURES:
            own = found[name].squeeze().transpose(*expected[name].squeeze().dims)
            np.testing.assert_allclose(own, expected[name].squeeze(), rtol=1e-5)


@pytest.mark.parametrize("by", ["season", "year"])
def test_a_group_has_the_mean_of_its_own_records(series, by):
    whole = series.sel(site="s1")
    expected = whole.wind_speed.groupby(f"time.{by}").mean()
    found = shamal.fit(whole, by=by).mean_speed
    np.testing.assert_allclose(found.sel({by: expected[by]}), expected, rtol=1e-6)


def test_a_gap_in_summer_does_not_lower_the_annual_mean(series):
    months = series.wind_speed.groupby("time.month")
    days = xr.DataArray([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], dims="month")
    expected = months.mean().weighted(days).mean("month")
    np.testing.assert_allclose(shamal.run_climate(series).mean_speed, expected, rtol=1e-3)
    assert series.wind_speed.sel(site="s0").mean() < 0.95 * expected.sel(site="s0")


def test_daily_means_need_a_flag_and_get_a_note(cli, write, tmp_path):
    path = write(synthetic.table(synthetic.speeds(730, shape=4), step="D"))
    run = cli("climate", path, "--out", tmp_path / "out.nc")
    assert "--allow-averaged" in run.err
    assert shamal.read(tmp_path / "out.nc").weibull_scale.isnull().all()
    with pytest.warns(shamal.ShamalWarning, match="`allow_averaged"):
        shamal.run_climate(path)
    assert cli("climate", path, "--out", tmp_path / "out.nc", "--allow-averaged").code == 0
    climate = shamal.read(tmp_path / "out.nc")
    assert climate.weibull_scale.notnull().all()
    assert any("power" in notice.text for notice in shamal.provenance(climate).notices)
