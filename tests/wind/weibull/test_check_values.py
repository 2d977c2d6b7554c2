"""Worked values from Hadi (2014), Rasham, Mohammed et al., and Yasin and Alwan, recomputed."""

import numpy as np
import pytest
from scipy.special import gamma
from synthetic import SAMAWAH, series

import shamal
from shamal.wind import classes, shear


def digits(text):
    """Equal to a printed number, to half of its last digit."""
    mantissa, _, exponent = text.partition("e")
    places = len(mantissa.partition(".")[2])
    return pytest.approx(float(text), abs=0.5001 * 10.0 ** (int(exponent or 0) - places), rel=0)


def test_power_comes_from_the_mean_cube_and_not_the_cube_of_the_mean():
    found = shamal.describe(series([4.3, 4.7, 8.3, 6.2, 5.9, 9.3]), air_density=1.24)
    assert found.mean_speed.item() == digits("6.45")
    assert found.root_mean_cube.item() == digits("6.937")
    assert found.power_density.item() == digits("207.0")
    assert (found.power_density / found.energy_pattern_factor).item() == digits("166.4")


@pytest.mark.parametrize(
    ("scale", "shape", "figure", "arguments", "expected"),
    [
        (3.75, 1.19, "mean", (), "3.535"),
        (3.75, 1.19, "median", (), "2.756"),
        (3.75, 1.19, "most_probable_speed", (), "0.803"),
        (3.75, 1.19, "variance", (), "8.895"),
        (3.75, 1.19, "moment", (2,), "21.39"),
        (3.75, 1.19, "moment", (3,), "179.38"),
        (3.75, 1.19, "moment", (4,), "1901.9"),
        (3.75, 1.19, "most_energy_speed", (), "8.588"),
        (3.75, 1.19, "power_density", (), "109.9"),
        (3.75, 1.19, "probability_between", (3, 25), "0.4644"),
        (3.75, 1.19, "hours_between", (3, 25), "4068.4"),
        (9.8, 2.4, "probability_between", (4, 25), "0.8900"),
        (9.8, 2.4, "exceedance", (35,), "6.06e-10"),
        (7.31, 2.24, "most_probable_speed", (), "5.614"),
        (7.31, 2.24, "most_energy_speed", (), "9.719"),
        (7.31, 2.24, "power_density", (1.24,), "289.4"),
        (4.2335, 2.3905, "mean", (), "3.753"),
        (4.2335, 2.3905, "most_probable_speed", (), "3.375"),
        (4.2335, 2.3905, "most_energy_speed", (), "5.459"),
        (4.2335, 2.3905, "power_density", (1.2239,), "52.76"),
    ],
)
def test_weibull(scale, shape, figure, arguments, expected):
    assert float(getattr(shamal.weibull(scale, shape), figure)(*arguments)) == digits(expected)


def test_energy_density_of_a_month():
    # One steady speed with the Weibull's mean cube has its power.
    speed = float(shamal.weibull(4.2335, 2.3905).moment(3)) ** (1 / 3)
    found = shamal.describe(series([speed] * 3), air_density=1.2239, hours=744)
    assert found.energy_density.item() == digits("39.25")
    assert found.betz_energy_density.item() == pytest.approx(39.25 * 16 / 27, abs=0.005)


@pytest.mark.parametrize(
    ("names", "shape", "scale"),
    [
        ("sdm SDM", "1.7510", "4.5856"),
        ("moments", "1.7266", "4.5818"),
        ("epf EPFM", "1.8130", "4.5939"),
        ("epf-exact", "1.6479", "4.5666"),
        ("mle-binned MLE-FDM", "1.7930", "4.6144"),
        ("lsq LLSM", "1.8707", "5.2176"),
        ("lsq-trimmed MLLSM", "1.8699", "4.5358"),
        ("eem EEM", "1.7574", "4.7112"),
        ("wasp", "1.4857", "4.3050"),
        ("rayleigh", "2.0000", "4.6082"),
    ],
)
def test_estimators_on_samawah(names, shape, scale):
    for name in names.split():
        climate = shamal.fit(shamal.histogram_from_counts(SAMAWAH), name, None)
        assert climate.weibull_shape.item() == digits(shape)
        assert climate.weibull_scale.item() == digits(scale)


def test_moments_of_samawah():
    counted = shamal.histogram_from_counts(SAMAWAH)
    first, second, third = counted.variable_sums.values / 8760
    assert first == digits("4.0839")
    assert np.sqrt((second - first**2) * 8760 / 8759) == digits("2.4381")
    assert third == digits("162.445")


def test_estimators_on_published_moments():
    by_deviation = shamal.fit_moments(3.838, 3.00)
    assert by_deviation.weibull_shape.item() == digits("1.307")
    assert by_deviation.weibull_scale.item() == digits("4.160")
    by_cube = shamal.fit_moments(3.838, root_mean_cube=5.6336, method="epf")
    assert by_cube.weibull_shape.item() == digits("1.407")
    assert by_cube.weibull_scale.item() == digits("4.214")
    assert shamal.fit_moments(7.80, 3.02, exponent=-1.090).weibull_shape.item() == digits("2.81")


def test_the_fitted_formula_for_the_scale():
    climate = shamal.fit_moments(3.838, 3.00, fitted_scale=True)
    k = climate.weibull_shape.item()
    expected = 3.838 * k**2.6674 / (0.184 + 0.816 * k**2.73855)
    assert climate.weibull_scale.item() == pytest.approx(expected)


def test_equivalent_energy_at_ali_al_gharbi():
    edges = np.arange(1, 601) / 10
    scale = 5.6336 / gamma(1 + 3 / 1.19) ** (1 / 3)
    shares = -np.diff(np.exp(-((edges / scale) ** 1.19)), prepend=1)
    climate = shamal.fit(shamal.histogram_from_counts(2920 * shares, edges), "eem", None)
    assert climate.weibull_shape.item() == digits("1.19")
    assert climate.weibull_scale.item() == digits("3.746")


def test_height_and_roughness():
    assert shear.counihan_exponent(1.5) == digits("0.2574")
    length = shamal.roughness_length(3.53, 10, 4.504, 57)
    assert length == digits("0.0182")
    assert shamal.roughness_class(length) == digits("0.90")
    assert shamal.roughness_transfer(10, 0.03, 80, 0.1) == digits("1.3673")
    assert shear.justus_mikhail(4.67, 1.56, 10, 57) == (digits("7.022"), digits("1.842"))


def test_roughness_classes_of_the_european_wind_atlas():
    assert shamal.roughness_class(np.array([0.0002, 0.03, 0.1])) == pytest.approx(
        [0, 1, 2], abs=1e-3
    )


def test_air_density():
    assert shamal.air_density() == 1.225
    assert shamal.air_density(elevation=625) == digits("1.1504")
    assert shamal.air_density(318.15, 101325) == digits("1.1095")
    # The standard atmosphere at 1,000 m, and saturated air at 30 C.
    assert shamal.air_density(281.65, elevation=1000) == digits("1.112")
    assert shamal.air_density(303.15, 101325, humidity=1) == digits("1.146")
    with pytest.raises(shamal.ShamalError, match="kelvin"):
        shamal.air_density(45, 101325)


@pytest.mark.parametrize(
    ("height", "limits"),
    [(10, [100, 150, 200, 250, 300, 400]), (50, [200, 300, 400, 500, 600, 800])],
)
def test_power_classes(height, limits):
    assert list(shamal.power_class(np.array(limits) - 0.1, height)) == [1, 2, 3, 4, 5, 6]
    assert list(shamal.power_class(np.array(limits), height)) == [2, 3, 4, 5, 6, 7]
    assert np.isnan(shamal.power_class(np.nan, height))


def test_ratings_in_words():
    ratings = [classes.resource_rating(power) for power in (99, 100, 300, 700)]
    assert ratings == ["fair", "fairly good", "good", "very good"]
    assert [classes.steadiness(k) for k in (1.5, 2, 3)] == ["gusty", "moderate", "steady"]
    assert list(classes.beaufort(np.array([0.2, 3.3, 3.4, 17.2, 33]))) == [0, 2, 3, 8, 12]
