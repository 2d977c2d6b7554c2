"""False-alarm rates by seeded simulation. `pytest -s` prints the table of docs/research.md."""

import numpy as np
import pytest
from scipy import ndimage, stats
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


@pytest.mark.parametrize("correlation", [0, 0.3, 0.6])
@pytest.mark.parametrize("count", [10, 20, 40])
def test_with_no_change_at_most_one_test_in_twenty_raises_an_alarm(count, correlation):
    years, values = np.arange(count), noise(count, TRIALS, correlation)
    step = significance.step(years, values, years >= count / 2, 5)
    rates = [
        alarms(significance.slope(years, values, 10).p_value),
        alarms(step.p_value),
        alarms(significance.offset(years, values, 5).p_value),
        alarms(step.spread_p_value),
    ]
    plain = alarms(ordinary(years, values).pvalue)
    print(f"\n| {count} | {correlation} |", " | ".join(f"{r:.1%}" for r in [*rates, plain]), "|")
    assert max(rates) < 0.05 + SAMPLING
    assert plain > 0.1 or correlation == 0


def test_the_rate_is_five_percent_over_the_range_of_correlations_even_with_gaps():
    years = np.arange(30)
    values = np.hstack(
        [noise(30, 2000, r, seed) for seed, r in enumerate(significance.CORRELATIONS)]
    )
    values[[3, 4, 5, 11, 20, 21]] = np.nan
    for effect in (significance.slope(years, values, 10), significance.offset(years, values, 5)):
        assert alarms(effect.p_value) == pytest.approx(0.05, abs=0.005)
        assert (effect.p_value < 0.005).mean() == pytest.approx(0.005, abs=0.0015)
        assert np.mean(effect.error**2) == pytest.approx(np.mean(effect.estimate**2), rel=0.1)


def test_a_short_and_unsteady_period_beside_a_long_one_raises_no_more_alarms():
    years, values = np.arange(36), noise(36, TRIALS, 0.3)
    second = years >= 28
    values[second] *= 2.5
    effect = significance.step(years, values, second, 5)
    assert alarms(effect.p_value) < 0.05 + SAMPLING
    assert alarms(stats.ttest_ind(values[second], values[~second]).pvalue) > 0.2
    assert alarms(effect.spread_p_value) > 0.6


@pytest.mark.parametrize("smoothing", [0, 2])
def test_a_map_with_no_change_is_seldom_marked_anywhere(smoothing):
    years, maps = np.arange(30), 300
    values = noise(30, maps * 144, 0.4).reshape(30, maps, 12, 12)
    values = ndimage.gaussian_filter(values, (0, 0, smoothing, smoothing)).reshape(30, -1)
    p_values = significance.slope(years, values, 10).p_value.reshape(maps, -1)
    marked = np.mean([significance.discoveries(own).any() for own in p_values])
    one_by_one = (ordinary(years, values).pvalue.reshape(maps, -1) < 0.05).any(1).mean()
    print(f"\nMaps with a mark, smoothing {smoothing}: {marked:.1%}; plain {one_by_one:.1%}")
    assert marked <= 0.05
    assert one_by_one > 0.7


@pytest.mark.parametrize(("count", "least"), [(20, 0), (30, 0.15), (40, 0.6)])
def test_real_trends_are_found_and_few_of_the_marks_are_false(count, least):
    """Half of the cells lose 2.5% a decade, against a variability of 3%."""
    years, real = np.arange(count), np.arange(TRIALS) % 2
    values = 1 + 0.03 * noise(count, TRIALS, 0.3) - 0.0025 * years[:, None] * real
    marks = significance.discoveries(significance.slope(years, values, 10).p_value)
    print(f"\nFound in {count} years: {marks[real == 1].mean():.0%}")
    assert marks[real == 1].mean() >= least
    assert marks[real == 0].sum() <= 0.05 * marks.sum()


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
    welch = stats.ttest_ind(values[second], values[~second], equal_var=False).pvalue
    assert step.p_value == pytest.approx(welch, abs=0.015)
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
