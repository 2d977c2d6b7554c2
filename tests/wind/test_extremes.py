import numpy as np
import pandas as pd
import pytest
import synthetic
import xarray as xr
from scipy import stats

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.wind import extremes


@pytest.mark.parametrize("method", ["maxima", "peaks"])
def test_a_known_extreme_is_found_and_the_interval_holds_it(method):
    """Storms every ten days, whose peaks are exponential, at 200 made-up sites for 20 years."""
    speed = np.zeros((20 * 730, 200))
    speed[::20] = 8 + np.random.default_rng(1).exponential(2, speed[::20].shape)
    series = synthetic.series(speed, 0, step="12h")
    series.attrs["shamal_checks"] = "impossible spike stuck"
    truth = stats.expon(8, 2).ppf(0.98 ** (1 / 36.525))
    found = shamal.extreme_wind(series, method)
    assert found.extreme_speed.mean() == pytest.approx(truth, rel=0.015)
    held = (found.extreme_speed_low < truth) & (truth < found.extreme_speed_high)
    assert 0.83 < held.mean() < 0.96


def test_the_gumbel_fit_is_that_of_scipy_s_l_moments():
    maxima = stats.gumbel_r(20, 3).rvs(30, random_state=2)
    first, second = stats.lmoment(maxima, [1, 2])
    scale = second / np.log(2)
    assert extremes.gumbel_fit(maxima) == pytest.approx((first - np.euler_gamma * scale, scale))


@pytest.mark.parametrize("method", ["maxima", "peaks"])
def test_abadan_is_not_driven_by_its_bad_reports(abadan, method):
    assert abadan.raw_wind_speed.max() > 90
    found = shamal.extreme_wind(abadan, method).squeeze()
    assert 16 < found.extreme_speed_low < found.extreme_speed < found.extreme_speed_high < 28
    # Whoever skips the checks still gets them here.
    unchecked = abadan[["wind_direction"]].assign(wind_speed=abadan.raw_wind_speed).drop_attrs()
    again = shamal.extreme_wind(unchecked, method).extreme_speed.item()
    assert again == pytest.approx(found.extreme_speed.item(), rel=0.02)


def test_a_storm_reported_between_regular_reports_counts():
    series = synthetic.series(synthetic.speeds(2000, correlation=0.9))
    series.wind_speed[1000:1002] = [17, 18]
    special = series.isel(time=[1000]).assign(wind_speed=("time", [24.0]))
    special["time"] = special.time + pd.Timedelta("20min")
    cleaned = shamal.clean(xr.concat([series, special], "time"))
    assert cleaned.wind_speed.max() < 24
    assert extremes.sound(cleaned).wind_speed.max() == 24


@pytest.mark.parametrize("method", ["maxima", "peaks"])
def test_a_short_record_gives_nan_with_a_reason(method):
    with pytest.warns(ShamalWarning, match="full years"):
        found = shamal.extreme_wind(synthetic.series(synthetic.speeds(9000)), method)
    assert np.isnan(found.extreme_speed)


def test_daily_values_are_refused():
    with pytest.raises(ShamalError, match="Daily or monthly"):
        shamal.extreme_wind(synthetic.series(synthetic.speeds(4000), step="D"))
