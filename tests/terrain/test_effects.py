"""The model beside closed forms, and its symmetries."""

import numpy as np
import pytest
import xarray as xr
from made_up_terrain import LAT, LON, ground, hill, points
from scipy.optimize import brentq

import shamal
from shamal.readers.gis.resampling import Axis
from shamal.terrain import drag_law
from shamal.terrain.effects import point_effects, tile_effects
from shamal.terrain.maps import Terrain
from shamal.terrain.mesh import Mesh
from shamal.terrain.wake import WAKE_SLOPE, wake_depth


def test_flat_even_ground_changes_nothing():
    effects = shamal.site_effects(points([0, 900], 0, [10, 120]), elevation=350, roughness=0.2)
    assert effects.orographic_speedup.dims == ("site", "sector")
    for name, expected in {
        "orographic_speedup": 1,
        "roughness_speedup": 1,
        "orographic_turning": 0,
        "mesoscale_roughness": 0.2,
        "rix": 0,
        "elevation": 350,
    }.items():
        np.testing.assert_allclose(effects[name], expected, atol=1e-4)


def test_high_above_gentle_waves_the_flow_is_potential_flow():
    amplitude, wavenumber, height = 10, 2 * np.pi / 1500, 240
    waves = ground(lambda east, _: 100 + amplitude * np.cos(wavenumber * east), cell=50)
    effects = shamal.site_effects(points([0, 750], 0, height), elevation=waves, roughness=0.03)
    across = amplitude * wavenumber * np.exp(-wavenumber * height)
    expected = across * np.outer([1, -1], np.sin(np.radians(effects.sector)) ** 2)
    np.testing.assert_allclose(effects.orographic_speedup - 1, expected, atol=0.05 * across)


def test_a_ridge_turns_the_wind_across_its_crest():
    ridge = ground(lambda east, north: hill(east, 0 * north))
    turning = shamal.site_effects(points(0, 0), elevation=ridge, roughness=0.03).orographic_turning
    assert turning.sel(sector=60) > 2 > -2 > turning.sel(sector=120)
    np.testing.assert_allclose(turning.sel(sector=[0, 90, 180, 270]), 0, atol=0.1)


@pytest.mark.parametrize("angle", [30, 90, 210])
def test_rotating_the_ground_and_the_wind_together_changes_nothing(angle):
    def effects_at(degrees):
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

        def turned(function):
            return ground(lambda x, y: function(x * cos - y * sin, x * sin + y * cos), cell=50)

        east, north = np.array([0, 600, -300]), np.array([0, 250, -900])
        return shamal.site_effects(
            points(east * cos + north * sin, north * cos - east * sin, 50),
            elevation=turned(lambda x, y: hill(x, y / 2.5, 220, 400)),
            roughness=turned(lambda x, y: np.where(np.hypot(x - 2500, y) < 2000, 0.5, 0.02)),
        )

    first, second = effects_at(0), effects_at(angle).roll(sector=-angle // 30)
    assert np.ptp(first.orographic_speedup.values) > 0.5
    tolerances = {"orographic_speedup": 0.005, "roughness_speedup": 0.005, "rix": 0.015}
    for name, tolerance in (tolerances | {"orographic_turning": 0.2}).items():
        np.testing.assert_allclose(second[name], first[name], atol=tolerance, err_msg=name)


def test_the_speed_up_saturates_and_the_lee_is_slow():
    def effects_of(height):
        elevation = ground(lambda x, y: hill(x, y, height, 400), cell=50)
        places = points([-600, 0, 600], 0, 10)
        return shamal.site_effects(places, elevation=elevation, roughness=0.03).sel(sector=270)

    low, twice, steep = (effects_of(height).orographic_speedup.values for height in (15, 30, 700))
    assert twice[1] - 1 == pytest.approx(2 * (low[1] - 1), rel=0.01)
    assert twice[0] == pytest.approx(twice[2], abs=0.002)
    assert 1.6 < steep[1] < 2.3
    assert 0.4 < steep[2] < 0.6


def test_rix_is_the_steep_share_of_each_radial_line():
    cone = ground(lambda x, y: np.maximum(700 - 0.5 * np.hypot(x, y), 0), cell=25, reach=5000)
    with pytest.warns(shamal.ShamalWarning, match="ruggedness index"):
        rix = shamal.site_effects(points([0, 2000], 0), elevation=cone, roughness=0.03).rix
    np.testing.assert_allclose(rix[0], 1400 / 3500, atol=0.02)
    assert rix[1].sel(sector=90) == 0
    # The middle line of this sector crosses the whole cone, and those beside it cross less.
    assert 0.6 < rix[1].sel(sector=270) < 2800 / 3500


def test_behind_a_coast_the_profile_is_that_of_an_internal_boundary_layer():
    sea, land, distance = 0.0002, 0.1, 1000
    coast = ground(lambda east, _: np.where(east < 0, sea, land), cell=100, reach=32_000)
    effects = shamal.site_effects(
        points(distance, 0), heights=[5, 150], elevation=0, roughness=coast
    )
    onshore = effects.sel(sector=270).squeeze()
    layer = land * brentq(lambda h: h * (np.log(h) - 1) - 0.9 * distance / land, 3, 1e6)
    # The change counts with the weight exp(-x / 10 km).
    weighted = np.log(land) + np.log(sea / land) * np.exp(-distance / 10_000)
    upwind = np.exp(weighted)
    near_the_ground = np.log(layer / upwind) / np.log(layer / land) * np.log(5 / land)
    expected = [near_the_ground / np.log(5 / upwind), 1]
    np.testing.assert_allclose(onshore.roughness_speedup, expected, rtol=0.02)
    assert np.log(onshore.mesoscale_roughness) == pytest.approx(weighted, abs=0.2)
    np.testing.assert_allclose(effects.roughness_speedup.sel(sector=90), 1, atol=1e-3)


@pytest.mark.parametrize("lat", [-33, 32, 56])
@pytest.mark.parametrize("roughness", [0.0002, 0.03, 1.5])
def test_the_drag_law(lat, roughness):
    coriolis, friction = 2 * 7.2921e-5 * np.sin(np.radians(abs(lat))), 0.35
    expected = friction / 0.4 * np.hypot(np.log(friction / coriolis / roughness) - 1.8, 4.5)
    speed = friction / 0.4 * np.log(50 / roughness)
    assert drag_law.geostrophic_wind(speed, 50, roughness, lat) == pytest.approx(expected)
    assert drag_law.surface_wind(expected, 50, roughness, lat) == pytest.approx(speed, rel=5e-4)
    turning = -np.sign(lat) * np.degrees(np.arcsin(4.5 * friction / 0.4 / expected))
    assert drag_law.surface_turning(expected, roughness, lat) == pytest.approx(turning, abs=0.01)


def test_a_forest_lifts_the_profile():
    forest = ground(lambda east, _: np.full(east.shape, 7), cell=500)
    table = {7: 1.0}
    bare = shamal.site_effects(points(0, 0), elevation=0, roughness=forest, classes=table)
    assert bare.displacement_height == 0
    effects = point_effects(Terrain(0, forest + 3, "worldcover"), LAT, LON, 40)
    expected = drag_law.surface_wind(10, 40 - 6.7, 1.0, LAT)
    np.testing.assert_allclose(effects.downscale(10), expected, rtol=0.01)


def test_a_tile_does_not_depend_on_how_the_grid_is_cut_and_agrees_with_its_points():
    lat, lon = 36.005 + np.arange(40) / 100, 44.005 + np.arange(60) / 100
    whole = tile_effects(Terrain(), lat, lon, [100], resolution=0.01)
    part = tile_effects(Terrain(), lat[25:], lon[:20], [100], resolution=0.01)
    some = point_effects(Terrain(), lat[[30, 35]], lon[[5, 12]], 100, resolution=0.01)
    assert np.ptp(part.orographic_speedup) > 0.2
    for name in ("orographic_speedup", "roughness_speedup", "rix"):
        expected = getattr(whole, name)
        np.testing.assert_allclose(getattr(part, name), expected[..., 25:, :20], atol=0.003)
        np.testing.assert_allclose(
            getattr(some, name), expected[..., [30, 35], [5, 12]], atol=0.003
        )


def test_a_point_does_not_depend_on_the_other_points_or_on_their_form():
    maps = {"elevation": ground(hill), "roughness": 0.03}
    several = points([300, -4000, 2500], [100, 3000, -5000], [80, 20, 140])
    first = {name: values[0] for name, values in several.items()}
    grid = xr.Dataset(coords={"lat": [first["lat"], 32.02], "lon": [45.99, first["lon"]]})
    alone = shamal.site_effects(first, **maps).orographic_speedup[0]
    among = shamal.site_effects(several, **maps).orographic_speedup[0]
    in_grid = shamal.site_effects(grid, heights=[80, 100], **maps).orographic_speedup
    assert in_grid.dims == ("height", "sector", "lat", "lon")
    np.testing.assert_allclose(among, alone, atol=0.001)
    np.testing.assert_allclose(in_grid[0, :, 0, 1], alone, atol=0.001)


@pytest.mark.parametrize(
    ("places", "options", "message"),
    [
        ({"lat": 32, "lon": 46}, {}, "no height"),
        ({"x": 32, "y": 46, "height": 80}, {}, "no lat and no lon"),
        ([1, 2, 3], {}, "no lat"),
        ({"lat": [], "lon": [], "height": []}, {}, "no points"),
        ({"lat": "north", "lon": 46, "height": 80}, {}, "must be numbers"),
        ({"lat": np.nan, "lon": 46, "height": 80}, {}, "not a position"),
        ({"lat": 3541000, "lon": 594000, "height": 80}, {}, "not a position"),
        ({"lat": 32, "lon": 46, "height": -5}, {}, "height -5 m"),
        ({"lat": 46, "lon": 32, "height": 80}, {}, "does not cover.*latitude comes first"),
        ({"lat": 32, "lon": 46, "height": 80}, {"sectors": 0}, "from 1 to 360"),
        ({"lat": 32, "lon": 46, "height": 80}, {"roughness": -1}, "not a roughness length"),
        ({"lat": 32, "lon": 46, "height": 80}, {"elevation": "none.tif"}, "no such file"),
    ],
)
def test_bad_points_are_refused(places, options, message):
    with pytest.raises(shamal.ShamalError, match=message):
        shamal.site_effects(places, **options)


@pytest.mark.parametrize("direction", range(0, 360, 30))
def test_a_wake_descends_at_its_slope_behind_a_cliff(direction):
    mesh = Mesh(Axis(0.0, 0.0005, 200), Axis(0.0, 0.0005, 201))
    north, east = np.meshgrid(mesh.lat.centres, mesh.lon.centres, indexing="ij")
    angle = np.radians(direction)
    behind = -111_195 * ((east - 0.05) * np.sin(angle) + (north - 0.05) * np.cos(angle))
    cliff = np.where(behind < 0, 200, 0).astype("float32")
    depth = wake_depth(cliff, mesh, direction, np.empty_like(cliff))
    expected = np.where(behind < 0, 0, np.maximum(200 - WAKE_SLOPE * behind, 0))
    np.testing.assert_allclose(depth[60:140, 60:140], expected[60:140, 60:140], atol=10)
