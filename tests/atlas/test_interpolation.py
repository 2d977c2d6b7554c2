import numpy as np
import pytest
from pyproj import Geod
from scipy.spatial.distance import cdist

from shamal.atlas.grid import Grid, Points
from shamal.atlas.interpolation import Prior, Samples
from shamal.atlas.kriging import INTERPOLATORS, Kriging

PRIOR = Prior(level=0.5, regional=0.2, local=0.1)


def points(lat, lon):
    return Points(np.array(lat, float), np.array(lon, float), np.full(len(lat), 10.0))


def samples(lat, lon, values, noise=0.01, place=None):
    count = len(lat)
    place = np.arange(count) if place is None else np.array(place)
    noise = np.broadcast_to(noise, count)
    return Samples(
        points(lat, lon),
        np.reshape(values, (-1, 1)),
        place,
        np.arange(count),
        noise,
        *np.zeros((4, count)),
    )


def test_distances_are_in_kilometres_and_not_degrees():
    ends = points([37, 37], [42, 45]).xyz
    arc = Geod(ellps="WGS84").inv(42, 37, 45, 37)[2] / 1000
    assert np.linalg.norm(ends[0] - ends[1]) == pytest.approx(arc, rel=0.003)
    nearest = INTERPOLATORS["nearest"](samples([37.9, 37], [44, 45], [1.0, 2.0]), PRIOR)
    assert nearest.predict(points([37], [44]))[0].item() == 2


def test_each_cell_knows_its_distance_to_the_nearest_station():
    grid = Grid(np.arange(32, 33, 0.1), np.arange(44, 45, 0.1), 0.1, np.ones((10, 10), bool))
    random = np.random.default_rng(0)
    stations = points(random.uniform(29, 37, 60), random.uniform(39, 48, 60))
    expected = cdist(Points.on(grid.lat, grid.lon).xyz, stations.xyz).min(1)
    np.testing.assert_allclose(grid.distance_to(stations).ravel(), expected, rtol=1e-5)


def test_inverse_distance_weighs_by_the_square():
    model = INTERPOLATORS["inverse_distance"](samples([31, 34], [44, 44], [0.0, 1.0]), PRIOR)
    assert model.predict(points([32], [44]))[0].item() == pytest.approx(0.2, abs=1e-3)


def test_kriging_trusts_the_better_record_and_passes_through_neither():
    model = Kriging(samples([33, 33], [44, 44], [0.1, 0.5], [0.001, 0.1], [0, 0]), PRIOR)
    mean, variance = model.predict(points([33, 37], [44, 40]))
    assert 0.09 < mean[0, 0] < 0.12
    assert 0 < variance[0] < variance[1]


def test_leaving_out_is_the_same_as_never_having_seen():
    random = np.random.default_rng(0)
    lat, lon = random.uniform(30, 37, 12), random.uniform(40, 48, 12)
    all_of_them = samples(lat, lon, random.normal(0, 0.3, 12), place=np.arange(12) // 2)
    quick, afresh = Kriging(all_of_them, PRIOR).without(0), Kriging(all_of_them[2:], PRIOR)
    np.testing.assert_allclose(quick.scales, afresh.scales)
    np.testing.assert_allclose(*(m.predict(all_of_them.points)[0] for m in (quick, afresh)))
