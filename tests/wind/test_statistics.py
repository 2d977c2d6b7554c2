import numpy as np
import pytest
from scipy import stats
from synthetic import series, speeds

import shamal
from shamal.wind.statistics import duration_curve, profile


def test_the_statistics_agree_with_scipy():
    speed = speeds(2000)
    speed[::10], speed[1::10] = 0, np.nan
    sound = speed[np.isfinite(speed)]
    expected = {
        "records": 1800,
        "coverage": 0.9,
        "calm_fraction": 200 / 1800,
        "minimum": 0,
        "maximum": sound.max(),
        "median": np.median(sound),
        "mode": np.bincount(sound[sound > 0].astype(int)).argmax() + 0.5,
        "variance": sound.var(ddof=1),
        "coefficient_of_variation": stats.variation(sound, ddof=1),
        "skewness": stats.skew(sound),
        "excess_kurtosis": stats.kurtosis(sound),
        "energy_pattern_factor": np.mean(sound**3) / sound.mean() ** 3,
        "beaufort": 3,
    }
    found = shamal.describe(series(speed))
    assert {name: found[name].item() for name in expected} == pytest.approx(expected)


def test_months_count_by_their_length_however_well_they_are_covered():
    data = series(np.full(8760, 4.0))
    summer = data.time.dt.month.isin([6, 7, 8])
    data["wind_speed"] = data.wind_speed.where(~summer, 8).where(~summer | (data.time.dt.day < 11))
    expected = 4 + 4 * 92 / 365.25
    assert shamal.describe(data).mean_speed.item() == pytest.approx(expected)
    lazy = shamal.describe(data.chunk(time=3000))
    assert len(lazy.__dask_graph__()) < 1000
    assert lazy.mean_speed.values == pytest.approx(expected)
    year = shamal.balance_months(shamal.histogram(data, by="month"))
    assert shamal.fit(year).mean_speed.item() == pytest.approx(expected)


def test_the_daily_profile_is_in_local_time():
    speed = np.where(np.arange(240) % 24 == 12, 9.0, 3.0)
    assert profile(series(speed, utc_offset=3.0), ["hour"]).mean_speed.idxmax() == 15
    assert profile(series(speed, lon=-75.0), ["hour"]).mean_speed.idxmax() == 7


def test_the_duration_curve_gives_hours_a_year_at_or_above():
    assert duration_curve(series([0, 2, 2, 7])).to_dict() == {0: 8760, 2: 6570, 7: 2190}
