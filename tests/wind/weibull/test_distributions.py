import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import integrate, stats
from synthetic import series, speeds

import shamal

SPEEDS = [0.5, 2.0, 6.0, 14.0]


@given(st.floats(1, 12), st.floats(0.8, 5), st.floats(0, 2))
def test_three_parameters_agree_with_scipy(scale, shape, location):
    ours, theirs = shamal.weibull(scale, shape, location), stats.weibull_min(shape, location, scale)
    at = np.array(SPEEDS) + location
    np.testing.assert_allclose(ours.pdf(at), theirs.pdf(at), atol=1e-12)
    np.testing.assert_allclose(ours.cdf(at), theirs.cdf(at), atol=1e-12)
    np.testing.assert_allclose(ours.quantile([0.1, 0.9]), theirs.ppf([0.1, 0.9]))
    np.testing.assert_allclose([ours.mean(), ours.variance()], theirs.stats("mv"))


def test_rayleigh_agrees_with_scipy():
    theirs = stats.rayleigh(scale=5 / np.sqrt(np.pi / 2))
    np.testing.assert_allclose(shamal.rayleigh(5).cdf(SPEEDS), theirs.cdf(SPEEDS))


def test_calms_count_as_time_at_zero():
    blowing, calm = shamal.weibull(6, 2), shamal.weibull(6, 2, calm_fraction=0.25)
    assert float(calm.cdf(0)) == 0.25
    assert float(calm.quantile(0.2)) == 0
    assert float(calm.quantile(0.625)) == pytest.approx(float(blowing.median()))
    assert float(calm.power_density()) == pytest.approx(0.75 * float(blowing.power_density()))


def test_a_mixture_agrees_with_its_parts():
    mixture = shamal.weibull_mixture([3, 9], [2, 4], [0.6, 0.4])
    slow, fast = stats.weibull_min(2, 0, 3), stats.weibull_min(4, 0, 9)
    np.testing.assert_allclose(mixture.cdf(SPEEDS), 0.6 * slow.cdf(SPEEDS) + 0.4 * fast.cdf(SPEEDS))
    assert float(mixture.moment(3)) == pytest.approx(0.6 * slow.moment(3) + 0.4 * fast.moment(3))
    assert float(mixture.cdf(mixture.quantile(0.7))) == pytest.approx(0.7)
    grid = np.arange(0, 20, 0.001)
    energy = grid**3 * (0.6 * slow.pdf(grid) + 0.4 * fast.pdf(grid))
    assert float(mixture.most_energy_speed()) == pytest.approx(grid[energy.argmax()], abs=0.01)


def test_the_mode_is_zero_for_a_shape_of_one_or_less():
    assert shamal.weibull(5, [0.9, 1.0]).most_probable_speed().values.tolist() == [0, 0]


def test_suggested_turbine_speeds():
    found = shamal.weibull(7.31, 2.24).turbine_speeds()
    expected = [[0.3 * 5.614, 0.8 * 5.614], [1.5 * 5.614, 3 * 5.614], [2 * 9.719, 4 * 9.719]]
    np.testing.assert_allclose([found[n] for n in ("cut_in", "rated", "cut_out")], expected, 1e-4)


def test_the_mean_of_a_curve_is_its_integral():
    points, values = [3, 5, 11, 25], [0.1, 0.3, 1, 1]
    expected = integrate.quad(
        lambda v: np.interp(v, points, values) * stats.weibull_min.pdf(v, 1.7, 0, 7),
        3,
        25,
        points=points,
    )[0]
    assert float(shamal.weibull(7, 1.7).mean_of(points, values)) == pytest.approx(expected)


def test_the_sectors_of_a_climate_add_up_to_its_record():
    speed = speeds(17_520) * (np.arange(17_520) % 5 > 0)
    whole = shamal.distribution(shamal.fit(series(speed), "epf-exact"))
    assert float(whole.mean()) == pytest.approx(speed.mean())
    assert float(whole.moment(3)) == pytest.approx(np.mean(speed**3))


@pytest.mark.parametrize("arguments", [(0, 2), (5, -1), (5, 2, 0, 1.5)])
def test_impossible_parameters_are_refused(arguments):
    with pytest.raises(shamal.ShamalError, match="positive scale and shape"):
        shamal.weibull(*arguments)
