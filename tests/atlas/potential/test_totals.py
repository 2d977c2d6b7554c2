import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr
from fixtures.published import uniform

import shamal
from shamal.atlas.grid import Region

GEOD = pyproj.Geod(ellps="WGS84")


def km2(shape):
    return (
        abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(shape.segmentize(0.01)))[0]) / 1e6
    )


def test_the_governorates_sum_to_the_nation(folder):
    table = pd.read_csv(folder / "governorates.csv")
    national = json.loads((folder / "potential.json").read_text())["national"]
    assert len(table) == 19
    assert table.area_km2.sum() == pytest.approx(436_200, rel=0.001)
    summed = table.filter(regex="km2|_gw|_twh").sum()
    assert len(summed) == 24
    assert summed.to_dict() == pytest.approx({n: national[n] for n in summed.index}, 1e-6, 0.02)
    assert (table.no_data_km2 == 0).all()
    for pattern in ("^class_", "^excluded_|^open_"):
        np.testing.assert_allclose(table.filter(regex=pattern).sum(axis=1), table.area_km2, 2e-5)
    for name in ("energy_twh", "capacity_gw"):
        assert (table[f"{name}_low"] <= table[name]).all()
        assert (table[name] <= table[f"{name}_high"]).all()


def test_means_are_weighted_by_area(atlas):
    """With the latitude for a speed, the mean is the latitude of the centre of mass."""
    speed = 0 * atlas.wind_speed + atlas.lat
    found = shamal.potential(atlas.assign(wind_speed=speed)).national.wind_speed_100m
    lon, lat = np.meshgrid(np.arange(38, 49, 0.01), np.arange(29, 38, 0.01))
    inside = lat[shapely.contains_xy(Region.load().outline, lon, lat)]
    assert found == pytest.approx(np.average(inside, weights=np.cos(np.radians(inside))), abs=0.01)
    assert found != pytest.approx(inside.mean(), abs=0.02)


def test_potential_in_closed_form(atlas):
    found = shamal.potential(uniform(atlas), capacity_density=5, wake_loss=0.2)
    whole = found.national
    gigawatts = whole.open_km2 * 5 / 1000
    expected = {
        "capacity_gw": gigawatts,
        "energy_twh": gigawatts * 0.32 * 8.76,
        "energy_twh_low": gigawatts * 0.24 * 8.76,
        "energy_twh_high": gigawatts * 0.40 * 8.76,
        "capacity_factor": 0.32,
        "capacity_factor_low": 0.24,
        "cost_per_kwh": 0.05 / 0.8,
        "cost_per_kwh_worst": 0.05 / 0.6,
        "cost_per_kwh_best": 0.05,
    }
    assert whole[list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)
    supply = found.supply.set_index("cost_per_kwh")
    assert supply.energy_twh[[0.062, 0.063]].values == pytest.approx([0, whole.energy_twh])
    assert supply.energy_twh_low[[0.083, 0.084]].values == pytest.approx([0, whole.energy_twh_low])


def test_land_under_the_least_capacity_factor_does_not_count(atlas):
    whole = shamal.potential(uniform(atlas), least_capacity_factor=0.3).national
    assert whole.capacity_gw_low == whole.energy_twh_low == 0 < whole.capacity_gw


def test_wakes_among_the_turbines_losses_are_not_taken_again(atlas):
    waked = shamal.add_energy(atlas, "nrel-3250-166", losses={"wakes": 0.1})
    free = shamal.add_energy(atlas, "nrel-3250-166", losses={})
    once, also_once = (shamal.potential(own).national for own in (waked, free))
    assert once.energy_twh == pytest.approx(also_once.energy_twh, rel=1e-5)
    assert once.cost_per_kwh == pytest.approx(also_once.cost_per_kwh, rel=1e-5)


def test_the_range_is_near_the_energy_at_the_atlass_own_percentiles(atlas):
    def energy(own):
        own = shamal.add_energy(own, "nrel-3250-166")
        return shamal.potential(own, least_capacity_factor=0).national

    whole = energy(atlas)
    for ending in ("_low", "_high"):
        scale = atlas.weibull_scale * atlas[f"wind_speed{ending}"] / atlas.wind_speed
        direct = energy(atlas.assign(weibull_scale=scale)).energy_twh
        assert whole[f"energy_twh{ending}"] == pytest.approx(direct, rel=0.08)


def test_a_selection_of_turbines_is_honoured(atlas):
    zones = shamal.potential(atlas.sel(turbine=["nrel-6000-170"])).zones
    assert set(zones.turbine) == {"nrel-6000-170"}


def test_the_supply_curve_rises_to_the_national_figure(figures):
    supply = figures.supply
    assert (supply.diff().iloc[1:] >= 0).all(axis=None)
    assert (supply.iloc[0, 1:] == 0).all()
    last = supply.iloc[-1, 1:]
    assert last.to_dict() == pytest.approx(figures.national[last.index].to_dict())
    assert (supply.energy_twh_low <= supply.energy_twh).all()
    assert (supply.energy_twh <= supply.energy_twh_high).all()


def test_a_gap_in_the_data_is_not_filled_from_beside_it(atlas):
    west = Region.load().outline & shapely.box(30, 20, 42, 40)
    for cut in (atlas.sel(lon=slice(42, None)), atlas.where(atlas.lon > 42)):
        with pytest.warns(shamal.ShamalWarning, match=f"leave out {km2(west) / 436_230:.1%}"):
            whole = shamal.potential(cut).national
    assert whole.no_data_km2 == pytest.approx(km2(west), rel=0.005)
    assert whole.open_km2 < whole.area_km2 - whole.no_data_km2


def test_nothing_viable_is_said_and_written(atlas, published):
    with pytest.warns(shamal.ShamalWarning, match="no potential and no zones"):
        folder = published(atlas.sel(height=[100]), potential={"least_capacity_factor": 0.9})
    assert pd.read_csv(folder / "zones.csv").empty
    assert pd.read_csv(folder / "cost_supply.csv").empty
    assert shamal.potential(xr.load_dataset(folder / "atlas.nc")).national.energy_twh == 0


def test_districts_sum_to_their_governorates(figures):
    summed = figures.districts.groupby("governorate").sum().filter(regex="km2|_gw|_twh")
    parts = figures.governorates.set_index("name")
    np.testing.assert_allclose(summed, parts[summed.columns], rtol=1e-9, atol=0.01)
    assert parts.open_km2["Baghdad"] > 2000


def test_tiers_in_closed_form(atlas):
    """With wakes, the capacity factors are 0.36, 0.27 and 0.45, and LCOEs 0.056, 0.074, 0.044."""
    found = shamal.potential(uniform(atlas, factor=0.4, low=0.3))
    tiers = found.tiers.set_index(["name", "measure", "threshold"]).sort_index()
    shares = tiers.loc["Iraq"].filter(like="_gw") / found.national.capacity_gw
    for tier, expected in {
        ("cost_per_kwh", 0.05): [0, 0, 1],
        ("cost_per_kwh", 0.07): [1, 0, 1],
        ("cost_per_kwh", 0.08): [1, 1, 1],
        ("capacity_factor", 0.4): [0, 0, 1],
        ("capacity_factor", 0.35): [1, 0, 1],
        ("capacity_factor", 0.25): [1, 1, 1],
    }.items():
        assert shares.loc[tier].tolist() == pytest.approx(expected)
    np.testing.assert_allclose(tiers.drop("Iraq").groupby(level=[1, 2]).sum(), tiers.loc["Iraq"])
    assert found.national.under_tariff_gw == pytest.approx(found.national.capacity_gw)
    assert found.national.under_tariff_gw_low == 0


def test_the_best_land_is_the_start_of_the_supply_curve(figures):
    best, supply = figures.best_land, figures.supply
    assert best.capacity_gw == pytest.approx(10)
    dearest = supply.cost_per_kwh[supply.capacity_gw >= 10].min()
    assert supply.cost_per_kwh[supply.capacity_gw == 0].max() < best.cost_per_kwh <= dearest
    assert best.cost_per_kwh_best < best.cost_per_kwh < best.cost_per_kwh_worst


def rebuilt(atlas, speed=1, **cost):
    """The figures from the turbine's real power curve, with the whole chain run again."""
    scaled = {
        name: atlas[name] * speed
        for name in ("wind_speed", "wind_speed_low", "wind_speed_high", "weibull_scale")
    }
    return shamal.potential(shamal.add_energy(atlas.assign(scaled), "nrel-3250-166", cost=cost))


@pytest.mark.parametrize(
    ("case", "change", "tolerance"),
    [
        ("wind_lower", {"speed": 0.9}, 0.02),
        ("wind_higher", {"speed": 1.1}, 0.02),
        ("discount_rate_higher", {"discount_rate": 0.12}, 1e-4),
    ],
)
def test_a_sensitivity_agrees_with_running_the_case_in_full(atlas, case, change, tolerance):
    row, direct = rebuilt(atlas).sensitivity.set_index("case").loc[case], rebuilt(atlas, **change)
    assert row.best_land_cost_per_kwh == pytest.approx(direct.best_land.cost_per_kwh, tolerance)
    assert row.energy_twh == pytest.approx(direct.national.energy_twh, 1.5 * tolerance)


def test_an_atlas_of_the_release_fills_the_new_border_and_says_that_heat_is_left_out():
    stored = xr.load_dataset(Path(__file__).parents[2] / "releases/0.1.0/atlas.nc")
    found = shamal.potential(stored)
    assert found.national.no_data_km2 == 0
    assert any("loss to heat is not counted" in note for note in found.notes)


def test_a_lazy_atlas_gives_the_same_figures(atlas, figures):
    lazy = shamal.potential(atlas.chunk(lat=20, lon=20))
    pd.testing.assert_frame_equal(lazy.districts, figures.districts)
