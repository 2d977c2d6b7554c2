import numpy as np
import pytest
import synthetic

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.wind import turbulence as models

# brightwind 2.7.0 on the bReeze mast at 40 m. TI.by_speed: records, mean, deviation, percentile 90.
BY_SPEED = {
    4: (4774, 0.197262, 0.080669, 0.298441),
    6: (3535, 0.161239, 0.055407, 0.231392),
    8: (1957, 0.146798, 0.041144, 0.200245),
    10: (852, 0.133687, 0.033251, 0.178104),
    12: (355, 0.135768, 0.030438, 0.176452),
    15: (128, 0.126775, 0.026092, 0.166452),
    18: (46, 0.116396, 0.016596, 0.136527),
}
# TI.by_sector with min_speed=3.5, from north.
SECTOR_RECORDS = [7687, 1334, 604, 204, 236, 474, 1598, 3304, 4029, 1059, 100, 553]
SECTOR_MEANS = [
    *(0.163202, 0.158901, 0.160523, 0.169071, 0.149232, 0.144023),
    *(0.160688, 0.168025, 0.162685, 0.178652, 0.209216, 0.208050),
]


def test_by_speed_agrees_with_brightwind(mast):
    found = shamal.turbulence(mast).sel(height=40).squeeze()
    for speed, (records, mean, deviation, percentile) in BY_SPEED.items():
        own = found.sel(speed=speed)
        assert own.records == records
        assert (own.mean_intensity, own.intensity_deviation) == pytest.approx(
            (mean, deviation), abs=1e-6
        )
        assert own.representative_intensity == pytest.approx(mean + 1.28 * deviation, abs=2e-6)
        assert own.representative_intensity == pytest.approx(percentile, rel=0.04)


def test_by_sector_agrees_with_brightwind(mast):
    found = shamal.turbulence(mast, 12).sel(height=40, speed=slice(4, None)).squeeze()
    assert found.records.sum("speed").values.tolist() == SECTOR_RECORDS
    means = found.mean_intensity.weighted(found.records).mean("speed")
    assert means.values == pytest.approx(SECTOR_MEANS, abs=1e-6)


def test_an_empty_bin_is_not_category_c():
    series = synthetic.series([8.0] * 20).assign(wind_speed_deviation=("time", [0.8] * 19 + [0]))
    with pytest.warns(ShamalWarning, match="leaves out 1 standard deviations"):
        found = shamal.turbulence(series)
    assert found.mean_intensity.sel(speed=8) == pytest.approx(0.1)
    assert np.isnan(found.mean_intensity.sel(speed=15))
    assert models.category_at_15(found, "3") == "not determined"


@pytest.mark.parametrize(
    ("intensity", "third", "fourth"),
    [(0.13, "C", "C"), (0.15, "B", "B"), (0.17, "A", "A"), (0.19, "above every category", "A+")],
)
def test_categories(intensity, third, fourth):
    deviation = ("time", [15 * intensity] * 20)
    found = shamal.turbulence(synthetic.series([15.0] * 20).assign(wind_speed_deviation=deviation))
    assert [models.category_at_15(found, edition) for edition in "34"] == [third, fourth]


@pytest.mark.parametrize(
    ("edition", "category", "deviation"),
    [
        ("3", "A", 0.16 * 13.1),
        ("3", "B", 0.14 * 13.1),
        ("3", "C", 0.12 * 13.1),
        ("4", "A+", 0.18 * 13.1),
        ("2", "A", 0.18 * 35 / 3),
        ("2", "B", 0.16 * 45 / 4),
        ("small", "", 0.18 * 35 / 3),
    ],
)
def test_normal_models_at_ten_metres_a_second(edition, category, deviation):
    assert 10 * models.normal_turbulence(10, category, edition) == pytest.approx(deviation)


def test_with_height_and_from_roughness():
    aloft = models.intensity_at_height(0.14, 10, np.array([20, 80]), 0.14)
    assert aloft == pytest.approx([0.1271, 0.1046], abs=5e-5)
    series = synthetic.series([10.0] * 3).assign(wind_speed_deviation=("time", [1.4] * 3))
    moved = shamal.turbulence(shamal.to_height(series, 80, 0.14))
    assert moved.mean_intensity.max() == pytest.approx(0.1046, abs=5e-5)
    assert models.roughness_intensity(0.03 * np.e**8, 0.03) == pytest.approx(0.125)
    assert models.power_gain(0.2) == pytest.approx(1.12)


@pytest.mark.parametrize(
    ("arrangement", "spacing", "edition_3", "amendment_1"),
    [("pair", 5, 0.2363, 0.2391), ("inside", 4, 0.2833, 0.2898), ("row", 10, 0.22, 0.22)],
)
def test_frandsen(arrangement, spacing, edition_3, amendment_1):
    distances = models.neighbour_distances(arrangement, spacing, spacing)
    for formula, expected in (("edition-3", edition_3), ("amendment-1", amendment_1)):
        found = shamal.effective_turbulence(0.22, 5, distances, formula=formula)
        assert found == pytest.approx(expected, abs=6e-5)


def test_the_standard_arrangements_have_1_2_5_and_8_neighbours():
    names = ("pair", "row", "two-rows", "inside")
    assert [len(models.neighbour_distances(name, 4, 7)) for name in names] == [1, 2, 5, 8]


def test_over_sectors():
    intensity = np.array([15.1, 15.1, 11.7, 28.4, 50.3, 11.7, 20.0, 18.9]) / 100
    counts = [1605, 253, 584, 802, 386, 279, 1431, 2798]
    assert models.over_sectors(intensity, counts) == pytest.approx(0.3711, abs=5e-5)


def test_a_wake_comes_from_the_nearest_turbine_upwind():
    points = np.array([[0, 0], [0, 4], [0, 8], [-5, 0]])
    found = models.upwind_distances(points, 0, np.array([0, 90, 180, 270, 355]))
    assert found.tolist() == [4, 10, 10, 5, 4]


def test_a_record_without_deviations_is_refused():
    with pytest.raises(ShamalError, match=r"columns=.*deviation"):
        shamal.turbulence(synthetic.series([5, 6]))
