import numpy as np
import pytest
from scipy import stats
from synthetic import SAMAWAH, series, speeds

import shamal
from shamal.wind.weibull.estimators import ESTIMATORS


def test_the_measures_agree_with_a_plain_calculation():
    counted = shamal.histogram_from_counts(SAMAWAH)
    climate = shamal.fit(counted, "sdm", None)
    model = stats.weibull_min(climate.weibull_shape.item(), 0, climate.weibull_scale.item())
    observed, fitted = np.array(SAMAWAH) / 8760, np.diff(model.cdf(np.arange(19)))
    expected = {
        "rmse": np.sqrt(np.mean((observed - fitted) ** 2)),
        "chi_square": np.sum((observed - fitted) ** 2 / fitted),
        "r": stats.pearsonr(observed, fitted)[0],
        "r2": stats.pearsonr(observed, fitted)[0] ** 2,
        "rmse_cumulative": np.sqrt(np.mean((observed - fitted).cumsum() ** 2)),
        "kolmogorov_smirnov": abs((observed - fitted).cumsum()).max(),
        "aic": 4 - 2 * np.sum(SAMAWAH * np.log(fitted)),
        "power_error": 100 * (model.moment(3) / 162.445 - 1),
    }
    found = shamal.goodness_of_fit(counted, climate)
    assert {name: found[name].item() for name in expected} == pytest.approx(expected, rel=1e-3)
    assert found.mean_error.item() == pytest.approx(0, abs=1e-9)


def test_the_ranking_puts_a_wrong_shape_last():
    table = shamal.compare_estimators(series(speeds(5000, 6, 1.3)))
    assert set(table.index) == set(ESTIMATORS)
    assert table["rank"].dropna().index[-1] == "rayleigh"
    assert table["rank"].dropna().is_monotonic_increasing


def test_the_ranking_by_site_and_month():
    table = shamal.compare_estimators(series(speeds((8760, 2))), ["eem", "MLE-NRM"], by="month")
    assert len(table) == 2 * 12 * 2
    assert sorted(table.xs(("s1", 7), level=("site", "month"))["rank"]) == [1, 2]


def test_a_histogram_is_ranked_without_the_estimators_that_need_samples():
    table = shamal.compare_estimators(shamal.histogram_from_counts(SAMAWAH))
    assert set(ESTIMATORS) - set(table.index) == {"mle", "mle3"}
