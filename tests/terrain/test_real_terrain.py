"""The model beside measurements, WAsP and the Global Wind Atlas."""

import numpy as np
import pytest

import shamal
from benchmarks import flow_cases
from shamal.core.elevation import shipped_elevation
from shamal.terrain.effects import tile_effects
from shamal.terrain.maps import Terrain


@pytest.mark.parametrize("elevation", ["elevation_50m.tif", "canela.map"])
def test_canela_agrees_with_wasp(data, elevation):
    figures = flow_cases.canela(data, elevation)
    assert figures["speed-up rms, RIX under 5%"] < 0.025
    assert figures["speed-up r"] > 0.95
    assert figures["RIX r"] > 0.98
    assert figures["RIX ratio"] == pytest.approx(1, abs=0.1)
    assert figures["turning rms"] < 1.5
    assert figures["roughness speed-up rms"] < 0.02
    assert figures["ln mesoscale roughness r"] > 0.95


def test_askervein(data):
    figures = flow_cases.askervein(data)
    assert figures["windward and crest, mean error"] < 0.06
    assert figures["other winds, mean error"] < 0.06
    assert figures["hilltop at 10 m, modelled"] == pytest.approx(1.81, rel=0.04)
    assert figures["lee, mean error of the ratio"] < figures["lee, without the wake"] / 2


def test_big_southern_butte(data):
    figures = flow_cases.butte(data)
    assert figures["south-west, mean error"] < 0.25 < figures["south-west, flat ground"]
    assert figures["largest speed-up"] < 2.6


def test_hovsore(data):
    figures = flow_cases.hovsore(data)
    assert abs(figures["speed from 40 m"]) < 0.03
    assert abs(figures["speed from 10 m"]) < 0.06
    assert abs(figures["speed from 10 and 40 m"]) < 0.05
    assert abs(figures["speed from 40 and 60 m"]) < 0.02


def test_aachen(data):
    figures = flow_cases.aachen(data)
    assert figures["detail r"] > 0.55
    assert abs(figures["level"]) < 0.05


def test_circles_of_roughness_agree_with_pywasp(data):
    assert flow_cases.roughness_circles(data)["speed-up rms"] < 0.015


def test_coarse_cells_give_the_ruggedness_that_they_hide(data):
    terrain = Terrain(data / "terrain/butte/elevation_30m.tif", 0.03)
    lat, lon = 43.365 + np.arange(8) / 100, -113.075 + np.arange(10) / 100
    coarse = tile_effects(terrain, lat, lon, [100], resolution=0.01).rix.mean(0)
    points = {"lat": np.repeat(lat, len(lon)), "lon": np.tile(lon, len(lat)), "height": 100}
    maps = {"elevation": data / "terrain/butte/elevation_30m.tif", "roughness": 0.03}
    fine = shamal.site_effects(points, **maps).rix.mean("sector")
    assert np.corrcoef(coarse.ravel(), fine)[0, 1] > 0.9
    assert coarse.max() == pytest.approx(fine.max(), rel=0.25)


@pytest.mark.parametrize(("lat", "west", "step"), [(33, 42, 41), (32, 47, 18)])
def test_the_seams_of_the_built_in_elevation_are_gone(lat, west, step):
    # NOAA's GLOBE has steps of so many metres there.
    lon, half_cell = np.linspace(west + 0.05, west + 0.95, 100), 1 / 240
    rows = [shipped_elevation(lat + side * half_cell, lon) for side in (-9, -3, 3, 9)]
    south, across, north = np.median(np.diff(rows, axis=0), axis=1)
    assert across == pytest.approx((south + north) / 2, abs=step / 10)


def test_ridges_and_lakes_show_on_the_built_in_maps():
    places = {
        "site": ["Sinjar", "plain", "Tharthar", "Baghdad"],
        "lat": [36.39, 36.1, 33.95, 33.32],
        "lon": [41.85, 41.85, 43.3, 44.4],
    }
    effects = shamal.site_effects(places, heights=100).mean("sector")
    assert effects.orographic_speedup.sel(site="Sinjar") > 1.1
    assert effects.orographic_speedup.sel(site="plain") == pytest.approx(1, abs=0.01)
    assert effects.rix.sel(site="Sinjar") > 0.05 > effects.rix.sel(site="plain")
    assert effects.roughness_length.sel(site="Tharthar") < 0.001
    assert effects.roughness_length.sel(site="Baghdad") > 0.5
