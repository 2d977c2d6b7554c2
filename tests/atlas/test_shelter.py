"""Stations at 10 m against an even, synthetic background."""

from functools import cache

import numpy as np
import pytest
import xarray as xr

import shamal
from shamal.atlas.record import validation_of
from shamal.atlas.shelter import estimate_shelter

AXES = {"lat": np.arange(28, 38.6, 0.5), "lon": np.arange(38, 49.6, 0.5)}
GRID = {z: xr.DataArray(4 * (z / 10) ** 0.2, AXES, ("lat", "lon")) for z in (10, 100)}
SETTINGS = {"background": GRID, "heights": [10, 100], "resolution": 0.5}


@pytest.fixture(scope="module")
def with_station(tmp_path_factory):
    """Give the atlas with one desert station, and its speeds over those of the grid alone."""
    alone = shamal.build_atlas(None, **SETTINGS).wind_speed

    @cache
    def build(factor, exposure=""):
        path = tmp_path_factory.mktemp("station") / "catalog.csv"
        path.write_text(
            "station,latitude,longitude,height,years,mean_speed,exposure\n"
            f"Synthetic,32.25,42.25,10,10,{4 * factor},{exposure}\n"
        )
        atlas = shamal.build_atlas(path, **SETTINGS)
        return atlas, (atlas.wind_speed / alone).mean(["lat", "lon"]).values

    return build


def test_one_slow_station_moves_the_region_little_and_is_named(with_station):
    atlas, (low, high) = with_station(0.6)
    assert low < high
    assert 0.93 < high < 1
    (notice,) = (n for n in shamal.provenance(atlas).notices if n.kind == "far from background")
    assert notice.subject == "Synthetic"
    assert "0.60 times" in notice.text
    (station,) = validation_of(atlas).stations
    assert station.influence.mean_change == pytest.approx(100 * (1 / high - 1), abs=0.3)


def test_a_fast_station_counts_for_more_than_a_slow_one(with_station):
    slow, fast = (np.log(with_station(factor)[1][0]) for factor in (0.6, 1 / 0.6))
    assert fast > -1.5 * slow > 0


def test_a_stated_exposure_is_believed(with_station):
    exposures = ("open", "partly sheltered", "sheltered")
    built = [with_station(0.6, exposure) for exposure in exposures]
    speeds = [ratio[0] for _, ratio in built]
    losses = [validation_of(atlas).stations[0].shelter_loss for atlas, _ in built]
    assert speeds[0] < speeds[1] < speeds[2] < 1
    assert 0 == losses[0] < losses[1] < losses[2]


def test_cross_validation_predicts_the_reading_with_its_shelter(with_station):
    exposed, sheltered = (
        validation_of(with_station(0.6, exposure)[0]).stations[0].predicted
        for exposure in ("open", "sheltered")
    )
    assert exposed == pytest.approx(4, rel=0.02)
    assert sheltered < 0.85 * exposed


def test_an_unknown_exposure_is_refused(with_station):
    with pytest.raises(shamal.ShamalError, match=r"line 2, Synthetic: exposure is 'windy'"):
        with_station(1, "windy")


@pytest.mark.parametrize("reading", [-0.6, 0, 0.6])
def test_the_loss_is_the_mean_of_its_posterior_and_never_a_gain(reading):
    loss, noise = np.linspace(0, 5, 100_000), 0.1
    density = loss * np.exp(-loss / 0.075 - 0.5 * ((reading + loss) / noise) ** 2)
    found = estimate_shelter(np.array([[noise**-2]]), np.array([-reading / noise**2]), 0.15).loss
    assert found.item() == pytest.approx(np.average(loss, weights=density), rel=0.01)


def test_a_mapped_town_and_shelter_do_not_both_explain_one_loss(write):
    def loss(place, exposure=""):
        header = "station,latitude,longitude,height,years,mean_speed,exposure"
        catalog = write(f"{header}\nSynthetic,{place},10,10,4,{exposure}\n")
        atlas = shamal.build_atlas(catalog, heights=[10], resolution=1)
        return validation_of(atlas).stations[0].shelter_loss

    basrah, desert = "30.52,47.78", "32.25,42.25"
    assert 0 < loss(basrah) < 0.4 * loss(desert)
    assert loss(basrah, "sheltered") > loss(desert)
