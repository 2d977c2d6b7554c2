"""Zones and masts on made-up fields of cost, whose right answer is known."""

import numpy as np
import pyproj
import pytest
import shapely
from fixtures.published import uniform

import shamal
from shamal.atlas.potential.masts import MAST_UNCERTAINTY, choose_masts

GEOD = pyproj.Geod(ellps="WGS84")


@pytest.fixture(scope="module")
def desert(shapes_file, raster_file):
    """A box of 2 by 2 degrees in Anbar, with even wind, in cells of 0.02 degrees."""
    region = shapes_file([shapely.box(40.5, 31.5, 42.5, 33.5)], NAME=["Desert"])
    speed = {100: raster_file(np.full((12, 12), 7, "float32"), (40, 31, 43, 34))}
    atlas = shamal.build_atlas(
        None, background=speed, region=region, resolution=0.02, heights=[100]
    )
    return shamal.add_exclusions(shamal.add_energy(atlas, "nrel-3250-166"))


def hill(atlas, lat, lon, across=0.2, along=0.2):
    return np.exp(-(((atlas.lat - lat) / across) ** 2) - ((atlas.lon - lon) / along) ** 2)


def test_one_good_place_is_one_zone_and_not_a_lattice(desert):
    cost = 0.05 + 0.01 * np.hypot(desert.lat - 32.51, desert.lon - 41.11)
    (zone,) = shamal.potential(uniform(desert, cost=cost)).zones.itertuples()
    assert (zone.lat, zone.lon) == pytest.approx((32.51, 41.11), abs=0.02)
    assert zone.viable_km2 == pytest.approx(np.pi * 15**2, rel=0.03)
    area = abs(GEOD.geometry_area_perimeter(zone.geometry)[0]) / 1e6
    assert zone.viable_km2 == pytest.approx(area, rel=0.005)


def test_a_loss_to_heat_from_assumed_temperatures_says_so(desert, figures):
    said = "No input has temperatures, so they are assumed."
    assert said in " ".join(shamal.potential(desert).notes)
    assert said not in " ".join(figures.notes)


def test_a_zone_follows_a_ridge(desert):
    cost = 0.07 - 0.03 * hill(desert, 32.51, 41.51, across=0.1, along=0.5)
    zone = shamal.potential(uniform(desert, cost=cost)).zones.geometry[0]
    west, south, east, north = zone.bounds
    assert len(zone.geoms) == 1
    assert east - west > 3 * (north - south)


def test_a_certain_place_ranks_above_a_cheaper_uncertain_one(desert):
    cheap, certain = hill(desert, 32, 41), hill(desert, 33, 42)
    made_up = uniform(desert, cost=0.07 - 0.02 * cheap - 0.015 * certain, low=0.25 + 0.1 * certain)
    zones = shamal.potential(made_up, zones=2).zones
    np.testing.assert_allclose(zones[["lat", "lon"]], [[33, 42], [32, 41]], atol=0.03)
    assert zones.cost_per_kwh[1] < zones.cost_per_kwh[0]
    assert zones.cost_per_kwh_worst.is_monotonic_increasing


@pytest.mark.parametrize(("low", "words"), [(0.25, "cannot rank"), (0.396, "first zone is better")])
def test_the_notes_say_whether_zones_can_be_ranked(desert, low, words):
    cost = 0.07 - 0.02 * hill(desert, 32, 41) - 0.015 * hill(desert, 33, 42)
    found = shamal.potential(uniform(desert, cost=cost, low=low), zones=2)
    assert found.zones.tied_with_first.tolist() == [True, words == "cannot rank"]
    assert words in " ".join(found.notes)


def test_distances_to_roads_and_power_lines(desert, shapes_file):
    made_up = uniform(desert, cost=0.07 - 0.02 * hill(desert, 32.5, 41))
    road = shapes_file([shapely.LineString([(42, 31), (42, 34)])], "roads.gpkg", 32637)
    line = shapes_file([shapely.LineString([(40, 32.5), (43, 32.5)])])
    found = shamal.potential(made_up, roads=road, power_lines=[line], zones=1)
    zone = found.zones.iloc[0]
    expected = GEOD.inv(zone.geometry.bounds[2], 32.5, 42, 32.5)[2] / 1000
    assert (zone.road_distance_km, zone.power_line_distance_km) == pytest.approx(
        (expected, 0), 0.005
    )
    assert found.settings["potential"]["roads"] == ["roads.gpkg"]
    with pytest.warns(shamal.ShamalWarning, match="Check the coordinates"):
        shamal.potential(made_up, roads=shapes_file([shapely.Point(32.5, 42)]))


def test_the_zones_of_iraq_are_named_ranked_and_apart(figures):
    zones = figures.zones
    assert zones["rank"].tolist() == list(range(1, len(zones) + 1))
    for _, own in zones.groupby("best_of"):
        assert own.cost_per_kwh_worst.is_monotonic_increasing
    assert set(figures.governorates.query("viable_km2 > 3000").name) <= set(zones.governorate)
    assert zones.union_all().area == pytest.approx(shapely.area(zones.geometry.values).sum())
    districts = figures.districts.set_index("name").governorate
    assert districts[zones.district].tolist() == zones.governorate.tolist()


def test_the_first_mast_goes_to_the_good_land_that_is_least_known(desert):
    cost = 0.07 - 0.02 * hill(desert, 32, 41) - 0.02 * hill(desert, 33, 42)
    spread = 1.05 + 0.4 * (desert.lat > 32.5)
    band = {"wind_speed_low": desert.wind_speed / spread}
    band["wind_speed_high"] = desert.wind_speed * spread
    masts = shamal.potential(uniform(desert, cost=cost).assign(band), masts=3).masts
    assert np.hypot(masts.lat[0] - 33, masts.lon[0] - 42) < 0.4
    assert (masts.uncertainty_after < masts.uncertainty_before).all()


def test_masts_leave_the_variance_of_gaussian_conditioning():
    places = np.linspace(0, 5, 40)
    covariance = 0.04 * np.exp(-abs(places[:, None] - places))
    chosen, deviations = choose_masts(covariance, np.full(40, 1 / 40), 3)
    observed = covariance[np.ix_(chosen, chosen)] + MAST_UNCERTAINTY**2 * np.eye(3)
    left = covariance - covariance[:, chosen] @ np.linalg.solve(observed, covariance[chosen])
    assert deviations[[0, -1]] == pytest.approx([0.2, np.sqrt(np.diag(left).mean())])
    assert places[chosen[0]] == pytest.approx(2.5, abs=0.1)
