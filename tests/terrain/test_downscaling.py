"""Generalising and downscaling."""

import numpy as np
import pytest
import xarray as xr
from made_up_terrain import LAT, LON, ROSE, climate, ground, hill, points
from scipy.special import gamma

import shamal
from shamal.terrain import drag_law

FLAT = {"elevation": 0, "roughness": 0.03}
WIND = ("weibull_scale", "weibull_shape", "sector_frequency", "calm_fraction")


@pytest.fixture(scope="module")
def maps():
    return {
        "elevation": ground(lambda x, y: hill(x - 200, y / 2, 250, 500), cell=200),
        "roughness": ground(lambda x, y: np.where(x + y < -900, 0.0002, 0.2), cell=200),
    }


@pytest.fixture(scope="module")
def mast():
    return shamal.example_series().assign_coords(lat=("site", [LAT]), lon=("site", [LON]))


def mean_of(wind):
    means = wind.weibull_scale * gamma(1 + 1 / wind.weibull_shape)
    return (means * wind.sector_frequency).sum("sector")


@pytest.mark.parametrize("height", [10, 60, 150])
def test_up_and_down_at_one_place_gives_the_climate_itself(maps, height):
    measured = climate(height)
    regional = shamal.generalise(measured, **maps)
    assert abs(regional.weibull_scale / measured.weibull_scale - 1).max() > 0.1
    back = shamal.downscale(regional, points(0, 0, height), **maps).squeeze("site")
    for name in WIND:
        np.testing.assert_allclose(back[name], measured[name], rtol=0.001)
    np.testing.assert_allclose(back.speed_ratio, 1, atol=0.001)
    assert back.flow_uncertainty < 0.001


def test_each_height_of_a_mast_comes_back_and_its_profile_is_kept(maps, mast):
    fitted = shamal.fit(mast)
    back = shamal.downscale(mast, fitted, **maps)
    for name in (*WIND, "mean_speed", "standard_power_density"):
        xr.testing.assert_allclose(
            back[name].reset_coords(drop=True),
            fitted[name].reset_coords(drop=True).transpose(*back[name].dims),
            rtol=0.002,
            atol=1e-4,
        )
    assert shamal.provenance(back).origin == "measured"


@pytest.mark.parametrize("stability", [0.0, 2.5, 6.0])
def test_the_stability_is_recovered_from_two_heights(stability):
    heights = np.array([40.0, 80.0, 140.0])
    profile = drag_law.surface_wind(11.0, heights, 0.03, LAT, stability)
    levels = xr.DataArray(profile[:2], {"height": heights[:2]})
    measured = xr.Dataset({"weibull_scale": levels / gamma(1.5), "weibull_shape": 2.0})
    with pytest.warns(shamal.ShamalWarning, match="no wind directions"):
        regional = shamal.generalise(measured, position=(LAT, LON), **FLAT)
    assert regional.stability == pytest.approx(stability, abs=0.01)
    aloft = shamal.downscale(regional, points(0, 0, 140), **FLAT)
    assert aloft.mean_speed == pytest.approx(profile[2], rel=0.001)


def test_flat_ground_of_one_roughness_gives_the_logarithmic_profile():
    regional = shamal.generalise(climate(10), elevation=0, roughness=0.1, stability=0)
    found = shamal.downscale(regional, points([0, 5000], 0, 100), elevation=0, roughness=0.1)
    expected = mean_of(climate()) * np.log(100 / 0.1) / np.log(10 / 0.1)
    np.testing.assert_allclose(found.mean_speed, expected, rtol=0.001)
    rose = found.sector_frequency / (1 - found.calm_fraction)
    np.testing.assert_allclose(rose, [ROSE / ROSE.sum()] * 2, atol=1e-4)


def test_calms_become_rarer_with_height_and_the_mean_speed_keeps_its_profile():
    station = climate(10).assign(calm_fraction=0.4)
    regional = shamal.generalise(station, stability=0, **FLAT)
    heights = np.array([5, 10, 100, 400])
    with pytest.warns(shamal.ShamalWarning, match="40% of the time is calm"):
        found = shamal.downscale(regional, points(0, 0), heights=heights, **FLAT).squeeze("site")
    np.testing.assert_allclose(found.calm_fraction, [0.4, 0.4, 0.04, 0.02], rtol=1e-4)
    profile = np.log(heights / 0.03) / np.log(10 / 0.03)
    np.testing.assert_allclose(mean_of(found), profile * mean_of(found)[1].item(), rtol=0.001)
    pattern_factor = found.standard_power_density / (0.6125 * found.mean_speed**3)
    assert pattern_factor[1] > 5
    assert 1.6 < pattern_factor[2] < 2.1

    recorded = station.assign(mean_speed=1.04 * mean_of(found)[1].item())
    aloft = shamal.downscale(recorded, points(0, 0, 100), **FLAT)
    assert mean_of(aloft).item() == pytest.approx(aloft.mean_speed.item(), rel=0.005)


def test_a_downscaled_climate_keeps_its_stability_as_a_source():
    maps = FLAT | {"elevation": ground(lambda x, y: hill(x, y, 40), cell=200)}
    regional = shamal.generalise(climate(), stability=0.5, **maps)
    first = shamal.downscale(regional, points(900, 0, 60), **maps)
    direct, chained = (shamal.downscale(w, points(900, 0, 150), **maps) for w in (regional, first))
    assert chained.mean_speed.item() == pytest.approx(direct.mean_speed.item(), rel=0.002)


def test_a_generalised_climate_takes_a_stability_and_reports_unused_options():
    regional = shamal.generalise(climate(10), **FLAT)
    with pytest.warns(shamal.ShamalWarning, match="`sectors` is not used"):
        neutral = shamal.generalise(regional, stability=0, sectors=8)
    found = shamal.downscale(neutral, points(0, 0, 100), **FLAT).mean_speed.item()
    expected = mean_of(climate()).item() * np.log(100 / 0.03) / np.log(10 / 0.03)
    assert found == pytest.approx(expected, rel=0.001)


def test_stated_units_of_a_climate_and_of_points_are_converted():
    source = climate(height=30.48)
    knots = (source.weibull_scale / 0.514444).assign_attrs(units="knots")
    place = xr.Dataset({"lat": LAT, "lon": LON, "height": ((), 100, {"units": "ft"})})
    found = shamal.downscale(source.assign(weibull_scale=knots), place, **FLAT)
    assert found.height.item() == pytest.approx(30.48)
    assert found.mean_speed.item() == pytest.approx(mean_of(source).item(), rel=0.001)


def test_a_map_that_misses_the_cell_of_a_model_gets_a_notice(maps):
    with pytest.warns(shamal.ShamalWarning, match="of the cells of the model"):
        shamal.generalise(climate(), cell_size=50, **maps)


def test_rougher_ground_slows_the_wind_and_backs_it():
    regional = shamal.generalise(climate(), **FLAT)
    found = shamal.downscale(regional, points(0, 0, 60), elevation=0, roughness=1.0).squeeze()

    def direction(wind):
        return np.angle((wind.sector_frequency * np.exp(1j * np.radians(wind.sector))).sum(), True)

    assert 0.7 < found.mean_speed / mean_of(climate()) < 0.85
    assert -6 < direction(found) - direction(climate()) < -1.5


def test_sectors_add_up_and_the_uncertainty_grows_with_ruggedness():
    def on_a_hill(height):
        elevation = ground(lambda x, y: hill(x, y, height, 600), cell=100)
        regional = shamal.generalise(climate(), **FLAT)
        return shamal.downscale(regional, points(0, 100), elevation=elevation, roughness=0.03)

    gentle, steep = on_a_hill(60), on_a_hill(700)
    for found in (gentle, steep):
        np.testing.assert_allclose(mean_of(found), found.mean_speed, rtol=1e-4)
        assert found.sector_frequency.sum() + found.calm_fraction == pytest.approx(1, abs=1e-5)
    assert gentle.flow_uncertainty < 0.04 < 0.12 < steep.flow_uncertainty
    assert steep.delta_rix == pytest.approx(steep.rix.mean().item())


def test_between_two_masts_the_nearer_counts_more():
    masts = [climate(lon=LON + shift, scale=scale) for shift, scale in ((0, 6), (0.1, 8))]
    both = xr.concat(masts, "site", coords=["lat", "lon"], data_vars="all")
    places = {"lat": [LAT] * 4, "lon": LON + np.array([0, 0.02, 0.05, 0.1]), "height": 60}
    ratio = shamal.downscale(both, places, **FLAT).mean_speed / mean_of(masts[0])
    np.testing.assert_allclose(ratio, (8 / 6) ** np.array([0, 1 / 17, 1 / 2, 1]), rtol=0.002)


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_a_reanalysis_is_interpolated_and_holds_no_hills(order):
    lat, lon = LAT + np.arange(-2, 3)[order] / 4, LON + np.arange(-2, 3) / 4
    pattern = xr.DataArray(np.exp((lat[:, None] - LAT) - (lon - LON) / 2), {"lat": lat, "lon": lon})
    wind = climate(100).drop_vars(["lat", "lon"])
    grid = wind.assign(weibull_scale=wind.weibull_scale * pattern)
    between = {"lat": LAT + 0.1, "lon": LON - 0.3, "height": 100}
    found = shamal.downscale(grid, between, **FLAT)
    assert found.mean_speed == pytest.approx(mean_of(wind).item() * np.exp(0.25), rel=0.002)
    on_the_hill = shamal.downscale(grid, points(0, 0, 100), elevation=ground(hill), roughness=0.03)
    np.testing.assert_allclose(on_the_hill.speed_ratio, on_the_hill.orographic_speedup, rtol=0.001)
    assert on_the_hill.mean_speed > 1.1 * mean_of(wind)
    with pytest.raises(shamal.ShamalError, match=r"no wind at 33\.0000 N"):
        shamal.downscale(grid, between | {"lat": 33}, **FLAT)


def test_a_reanalysis_gives_the_same_as_a_grid_and_as_a_point(berlin):
    lat, lon = berlin.lat[1].item(), berlin.lon[1].item()
    place, maps = {"lat": lat, "lon": lon, "height": 120}, {"elevation": 40, "roughness": 0.2}
    with pytest.warns(shamal.ShamalWarning, match="modelled.*cell of 30 km"):
        point = shamal.downscale(shamal.read(berlin, at=(lat, lon)), place, **maps)
    grid = shamal.downscale(berlin, place, **maps)
    np.testing.assert_allclose(grid.weibull_scale, point.weibull_scale, rtol=1e-4)
    assert shamal.provenance(grid).origin == "modelled"


def test_a_lib_file_gives_its_own_table_on_flat_ground(data):
    path = data / "stations/gwa3_gwc_j9mubhkw.lib"
    table, place = shamal.read(path), {"lat": 48.444, "lon": 5.583}
    for length in (0, 0.4):
        found = shamal.downscale(path, place, heights=[50, 200], elevation=0, roughness=length)
        for name in WIND[:3]:
            expected = table[name].sel(roughness_length=length, height=[50, 200])
            np.testing.assert_allclose(found[name].squeeze(), expected, rtol=0.001)
    between = shamal.downscale(table, place, heights=70, elevation=0, roughness=0.2).mean_speed
    corners = mean_of(table.sel(roughness_length=[0.1, 0.4], height=[50, 100]))
    assert between == pytest.approx(corners.mean().item(), rel=0.015)


def test_a_saved_generalised_climate_gives_the_same(tmp_path, maps, mast):
    regional = shamal.generalise(mast, **maps)
    shamal.save(regional, tmp_path / "regional.nc")
    place = points(900, 400, 120)
    direct = shamal.downscale(regional, place, **maps)
    stored = shamal.downscale(tmp_path / "regional.nc", place, **maps)
    np.testing.assert_allclose(stored.weibull_scale, direct.weibull_scale)
    assert shamal.generalise(regional, **FLAT).weibull_scale.equals(regional.weibull_scale)


def test_a_downscaled_mast_keeps_its_energy_its_heat_loss_and_its_p90(mast):
    turbine = shamal.load_turbine("iea-3370-130")
    expected = shamal.annual_yield(shamal.fit(mast), turbine, height=80, air_density="site")
    found = shamal.downscale(mast, points(0, 0, 80))
    found = shamal.annual_yield(found, turbine, height=80, air_density="site")
    for name in ("net_annual_energy", "net_annual_energy_p90"):
        assert found[name].item() == pytest.approx(expected[name].item(), rel=0.003)
    assert found.air_density.item() == pytest.approx(expected.air_density.item(), rel=0.005)


def test_a_sector_without_a_fit_takes_the_mean_of_the_others():
    measured = climate()
    measured["weibull_scale"] = measured.weibull_scale.where(measured.sector != 120)
    with pytest.warns(shamal.ShamalWarning, match="9% of the time have no Weibull fit"):
        found = shamal.downscale(measured, points(0, 0, 60), **FLAT)
    assert found.mean_speed == pytest.approx(mean_of(measured).item() * 0.95 / 0.86, rel=0.001)


def test_a_far_place_and_a_long_extrapolation_get_notices():
    found = shamal.downscale(climate(10), {"lat": 33, "lon": LON, "height": 100}, **FLAT)
    kinds = {notice.kind for notice in shamal.provenance(found).notices}
    assert kinds == {"distance", "extrapolation", "stability"}
    assert found.flow_uncertainty > 0.12


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda c: c.drop_vars(["lat", "lon"]), {}, "no coordinates.*`position="),
        (lambda c: c.drop_vars("height"), {}, "does not state its height"),
        (lambda c: c.isel(sector=[0, 1]), {}, "equal sectors all around"),
        (lambda c: c.isel(sector=3), {}, "only one sector"),
        (lambda c: c.expand_dims(month=[1, 2]), {}, "a climate for each `month`"),
        (lambda c: c.expand_dims(component=2), {}, "two parameters"),
        (lambda c: c * np.nan, {}, "no wind with a Weibull fit"),
        (lambda c: c.assign_coords(averaging_period=86400.0), {}, "daily or monthly means"),
        (lambda c: c, {"sectors": 16}, "12 sectors, not 16"),
        (lambda c: c, {"stability": 50}, "from -1 to 8"),
        (lambda c: c, {"stability": "neutral"}, "from -1 to 8"),
        (lambda c: c, {"position": ("32", "46")}, "a latitude and a longitude"),
        (lambda c: c, {"cell_size": -1}, "give kilometres"),
    ],
)
def test_wind_that_cannot_be_generalised_is_refused(change, options, message):
    with pytest.raises(shamal.ShamalError, match=message):
        shamal.generalise(change(climate()), **FLAT, **options)
