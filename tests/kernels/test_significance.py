"""False-alarm rates by seeded simulation. `pytest -s` prints the table of docs/research.md."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from shamal.kernels import significance

TRIALS = 4000
SAMPLING = 3 * np.sqrt(0.05 * 0.95 / TRIALS)


def noise(years, places, correlation, seed=0):
    shocks = np.random.default_rng([seed, years]).normal(size=(years, places))
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks, axis=0)


def ordinary(years, values):
    return stats.linregress(np.broadcast_to(years[:, None], values.shape), values, axis=0)


def alarms(p_values):
    assert np.isfinite(p_values).all()
    return (p_values < 0.05).mean()


@pytest.fixture
def alone(monkeypatch):
    """Each place is tested as a single record would be: one sample pools nothing."""
    monkeypatch.setattr(significance, "_SAMPLE", 1)


@pytest.mark.parametrize("correlation", [0, 0.3, 0.6])
@pytest.mark.parametrize("count", [14, 30])
@pytest.mark.parametrize("places", ["many", "one"])
def test_with_no_change_about_one_test_in_twenty_raises_an_alarm(
    request, places, count, correlation
):
    if places == "one":
        request.getfixturevalue("alone")
    years, values = np.arange(count), noise(count, TRIALS, correlation)
    step = significance.step(years, values, years >= count / 2, 5)
    rates = [
        alarms(significance.slope(years, values, 10).p_value),
        alarms(step.p_value),
        alarms(significance.offset(years, values, 5).p_value),
        alarms(step.spread_p_value),
    ]
    plain = alarms(ordinary(years, values).pvalue)
    figures = " | ".join(f"{rate:.1%}" for rate in [*rates, plain])
    print(f"\n| {places} | {count} | {correlation} | {figures} |")
    assert max(rates) < 0.05 + SAMPLING
    assert min(rates) > 0.03 or (places, count) != ("many", 30)
    assert plain > 0.1 or correlation == 0


@pytest.mark.usefixtures("alone")
def test_the_rate_is_five_percent_over_the_range_of_correlations_even_with_gaps():
    correlations = enumerate(significance.CORRELATIONS)
    years, values = np.arange(30), np.hstack([noise(30, 10_000, r, i) for i, r in correlations])
    values[[3, 4, 5, 11, 20, 21]] = np.nan
    for effect in (significance.slope(years, values, 10), significance.offset(years, values, 5)):
        assert alarms(effect.p_value) == pytest.approx(0.05, abs=0.003)
        assert (effect.p_value < 0.005).mean() == pytest.approx(0.005, abs=0.001)
        assert np.mean((effect.estimate / effect.error) ** 2) == pytest.approx(1, abs=0.05)


def test_a_short_and_unsteady_period_beside_a_long_one_raises_no_more_alarms():
    years, values = np.arange(36), noise(36, TRIALS, 0.3)
    second = years >= 28
    values[second] *= 2.5
    effect = significance.step(years, values, second, 5)
    assert alarms(effect.p_value) < 0.05 + SAMPLING
    assert alarms(stats.ttest_ind(values[second], values[~second]).pvalue) > 0.2
    assert alarms(effect.spread_p_value) > 0.6


def weather_map(count, patterns, correlation, seed):
    """Sixty cells that share a few patterns of weather."""
    loads = np.random.default_rng(seed).normal(size=(patterns, 60))
    return noise(count, patterns, correlation, seed) @ (loads / np.linalg.norm(loads, axis=0))


@pytest.mark.parametrize("patterns", [4, 60])
def test_a_map_with_no_change_is_seldom_marked_anywhere(patterns):
    years, maps = np.arange(30), [weather_map(30, patterns, 0.4, seed) for seed in range(300)]
    tests = (significance.slope(years, values, 10).p_value for values in maps)
    marked = np.mean([significance.discoveries(p_values).any() for p_values in tests])
    plain = (ordinary(years, np.hstack(maps)).pvalue.reshape(300, -1) < 0.05).any(1).mean()
    print(f"\nMaps of {patterns} patterns with a mark: {marked:.1%}; plain {plain:.1%}")
    assert marked <= 0.05
    assert plain > 0.7


@pytest.mark.parametrize(("count", "least"), [(20, 0), (30, 0.15), (40, 0.6)])
def test_real_trends_are_found_and_few_of_the_marks_are_false(count, least):
    """Half of the cells lose 2.5% a decade, against a variability of 3%."""
    years, real, found, false = np.arange(count), np.arange(60) % 2 == 1, [], []
    for seed in range(60):
        values = 1 + 0.03 * weather_map(count, 4, 0.3, seed) - 0.0025 * years[:, None] * real
        marks = significance.discoveries(significance.slope(years, values, 10).p_value)
        found.append(marks[real].mean())
        false.append(marks[~real].sum() / max(marks.sum(), 1))
    print(f"\nFound in {count} years: {np.mean(found):.0%}; false marks {np.mean(false):.1%}")
    assert np.mean(found) > least
    assert np.mean(false) <= 0.05


def test_without_correlation_the_tests_are_the_classical_ones(monkeypatch):
    monkeypatch.setattr(significance, "CORRELATIONS", np.zeros(1))
    years, values = np.arange(24), noise(24, 50, 0) + 0.3
    second = years >= 12
    slope, expected = significance.slope(years, values, 10), ordinary(years, values)
    assert slope.estimate == pytest.approx(expected.slope)
    assert slope.p_value == pytest.approx(expected.pvalue)
    paired = significance.offset(years, values, 5).p_value
    assert paired == pytest.approx(stats.ttest_1samp(values, 0).pvalue)
    step = significance.step(years, values, second, 5)
    # With variances free to differ, the exact answer is Behrens and Fisher's, here by sampling.
    draws = stats.t(11).rvs((2, 100_000, 1), random_state=0)
    errors = stats.sem(values[second]) * draws[0] + stats.sem(values[~second]) * draws[1]
    assert step.p_value == pytest.approx((abs(errors) > abs(step.estimate)).mean(0), abs=0.01)
    ratio = stats.f(11, 11).cdf(values[second].var(0) / values[~second].var(0))
    assert step.spread_p_value == pytest.approx(2 * np.minimum(ratio, 1 - ratio), abs=0.015)


def test_each_place_keeps_its_own_gaps_and_too_few_years_give_no_test():
    years, values = np.arange(12), noise(12, 4, 0)
    values[:3, 0] = values[5, 1] = values[:, 3] = np.nan
    effect, rest = significance.slope(years, values, 10), years != 5
    assert list(np.isnan(effect.p_value)) == [True, False, False, True]
    assert effect.estimate[1] == pytest.approx(np.polyfit(years[rest], values[rest, 1], 1)[0])


def test_values_that_never_change_are_no_discovery():
    years, values = np.arange(12), np.tile([0, 5.1], (12, 1))
    assert (significance.slope(years, values, 10).p_value > 0.99).all()
    step = significance.step(years, values, years > 5, 5)
    assert (step.p_value > 0.99).all()
    assert (step.spread_p_value > 0.05).all()
