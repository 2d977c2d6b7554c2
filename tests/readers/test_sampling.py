"""Series that were built or resampled by hand keep their unit, their zone and their step."""

import numpy as np
import pandas as pd
import pytest
import synthetic

import shamal
from shamal import ShamalError, ShamalWarning

TURBINE = "suzlon-s64-950"


@pytest.fixture(scope="module")
def hours():
    return synthetic.series(synthetic.speeds(8760, correlation=0.8))


@pytest.mark.parametrize("prepare", [lambda series: series, shamal.clean])
@pytest.mark.parametrize("period", ["D", "MS"])
def test_means_made_by_hand_are_never_fitted_as_hours(hours, prepare, period):
    means = prepare(hours).resample(time=period).mean()
    with pytest.warns(ShamalWarning, match="Daily or monthly means"):
        climate = shamal.fit(prepare(means), sectors=None)
    assert climate.weibull_scale.isnull()
    assert climate.mean_speed == pytest.approx(float(hours.wind_speed.mean()), rel=0.01)
    with pytest.raises(ShamalError, match="daily or monthly means"):
        shamal.annual_yield(means, TURBINE)


@pytest.mark.parametrize("prepare", [lambda series: series, shamal.clean])
def test_a_resampled_year_is_still_a_year(hours, prepare):
    counted = shamal.histogram(prepare(hours).resample(time="3h").mean())
    assert counted.time_step == 3 * 3600


def test_a_unit_attribute_is_honoured(hours):
    knots = hours.assign(wind_speed=(hours.wind_speed / synthetic.KNOT).assign_attrs(units="knots"))
    for series in (knots, shamal.clean(knots)):
        assert shamal.fit(series).mean_speed == pytest.approx(float(hours.wind_speed.mean()))
    assert knots.wind_speed.units == "knots"


def test_times_with_a_zone_become_utc(hours):
    local = hours.assign_coords(time=hours.indexes["time"].tz_localize("Asia/Baghdad"))
    assert shamal.clean(local).time[0] == np.datetime64("2020-12-31T21:00")
    found, plain = (shamal.annual_yield(s, TURBINE).capacity_factor for s in (local, hours))
    assert found == pytest.approx(float(plain), rel=1e-3)


def test_a_series_without_dates_is_told_so(hours):
    with pytest.raises(ShamalError, match="dates and times"):
        shamal.fit(hours.drop_vars("time"))
    with pytest.raises(ShamalError, match="dates and times"):
        shamal.annual_yield(hours.assign_coords(time=np.arange(8760)), TURBINE)


def test_monthly_means_by_hour_of_the_day_are_means(cli, tmp_path):
    months = pd.date_range("2021", periods=12, freq="MS")
    times = pd.DatetimeIndex([m + pd.Timedelta(hours=h) for m in months for h in range(24)])
    grid = synthetic.era5(times, [33.0, 34.0], [44.0, 45.0])
    grid.to_netcdf(tmp_path / "vectors.nc")
    assert "mean vector" in cli("site", tmp_path / "vectors.nc", "--at", "33,44").err
    speed = np.hypot(grid.u10, grid.v10).rename("si10")
    speed.to_netcdf(tmp_path / "speeds.nc")
    (found,) = cli("site", tmp_path / "speeds.nc", "--at", "33,44", "--json").json
    assert found["mean_speed"] == pytest.approx(float(speed[:, 0, 0].mean()), rel=0.01)
    assert found["power_density"] is None
