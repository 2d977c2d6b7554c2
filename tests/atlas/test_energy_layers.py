import json

import numpy as np
import pytest
from scipy import stats

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.atlas.energy import LAYERS

POINT = {"lat": 32, "lon": 46, "method": "nearest"}


@pytest.fixture(scope="module")
def atlas(default_atlas):
    return default_atlas.thin(lat=4, lon=4)


@pytest.fixture(scope="module")
def with_energy(atlas):
    return shamal.add_energy(atlas)


def test_a_cell_is_the_integral_of_its_own_wind_and_air(atlas):
    turbine = shamal.load_turbine("suzlon-s64-950", hub_height=100)
    cell = shamal.add_energy(atlas, turbine).sel(**POINT).sel(height=100).squeeze()
    wind = stats.weibull_min(float(cell.weibull_shape), scale=float(cell.weibull_scale))
    speeds = np.linspace(3, 25, 100_001)
    felt = speeds * (float(cell.air_density) / 1.225) ** (1 / 3)
    power = np.interp(felt, turbine.speeds, turbine.power, left=0)
    expected = np.trapezoid(power * wind.pdf(speeds), speeds)
    assert cell.annual_energy == pytest.approx(8760 * expected, rel=1e-4)
    assert cell.capacity_factor == pytest.approx(expected / 950, rel=1e-4)
    yearly = 0.101852 * cell.capital_cost + cell.yearly_cost
    assert cell.levelised_cost == pytest.approx(float(yearly / cell.net_annual_energy), rel=1e-4)


def test_a_hub_between_heights_gets_the_wind_of_an_atlas_built_there():
    built = shamal.build_atlas(heights=[100, 120, 150], resolution=1)
    turbine = shamal.load_turbine("nrel-5500-175")
    exact, between = (
        shamal.add_energy(own, turbine).capacity_factor.values
        for own in (built, built.drop_sel(height=120))
    )
    np.testing.assert_allclose(between, exact, rtol=0.005)


def test_layers_cover_the_region_and_name_the_cheapest(atlas, with_energy):
    inside = atlas.wind_speed.isel(height=0).notnull()
    for name in (*LAYERS, "best_turbine"):
        assert (with_energy[name].notnull() == inside).all()
    cheapest = with_energy.levelised_cost.fillna(0).argmin("turbine") + 1
    assert (with_energy.best_turbine == cheapest).sum() == inside.sum()
    assert not (with_energy.net_annual_energy_p90 >= with_energy.net_annual_energy).any()
    assert "capacity_factor" not in atlas


def test_new_turbines_replace_the_old_and_their_assumptions_are_recorded(with_energy):
    again = shamal.add_energy(with_energy, "enercon-500", losses={"a": 0.5}, cost={"tariff": 0.2})
    assert again.turbine.values.tolist() == ["enercon-500"]
    kept = (1 - again.heat_loss) / 2
    np.testing.assert_allclose(again.net_capacity_factor, again.capacity_factor * kept, rtol=1e-6)
    recorded = json.loads(again.shamal_settings)
    assert (recorded["energy"]["losses"], recorded["cost"]["tariff"]) == ({"a": 0.5}, 0.2)


def test_months_of_an_atlas_add_up_to_its_year(atlas, with_energy):
    months = shamal.yield_profile(atlas.sel(**POINT), "iea-3370-130", height="hub")
    year = with_energy.net_annual_energy.sel(**POINT).sel(turbine="iea-3370-130")
    assert months.net_energy.sum() == pytest.approx(float(year), rel=1e-4)


def test_what_an_atlas_cannot_know_is_said(atlas):
    old = atlas.drop_vars("monthly_air_temperature")
    with pytest.warns(ShamalWarning) as said:
        shamal.add_energy(old.sel(height=[10, 50]), "iea-3370-130")
    words = " ".join(str(warning.message) for warning in said)
    assert "extrapolated" in words
    assert "loss to heat" in words
    with pytest.raises(ShamalError, match="too low"):
        shamal.add_energy(atlas, shamal.load_turbine("iea-3370-130", hub_height=60))


def test_matching_passes_over_excluded_cells(atlas):
    first = shamal.match_turbines(atlas, "iea-3370-130")
    lake = (atlas.lat == first.lat[1]) & (atlas.lon == first.lon[1])
    with pytest.warns(ShamalWarning, match="1 cells are left out"):
        then = shamal.match_turbines(atlas.assign(available_fraction=1.0 - lake), "iea-3370-130")
    assert then.levelised_cost.tolist() == first.levelised_cost.tolist()[1:]


def test_a_lazy_atlas_stays_lazy_and_gives_the_same_layers(atlas, with_energy):
    lazy = shamal.add_energy(atlas.chunk(lat=atlas.sizes["lat"] // 2 + 1, month=5))
    for name in (*LAYERS, "heat_loss", "best_turbine"):
        assert lazy[name].chunks
    np.testing.assert_array_equal(lazy.net_annual_energy_p90, with_energy.net_annual_energy_p90)


def test_a_single_cell_gets_the_layers_that_it_has_in_the_atlas(atlas, with_energy):
    alone = shamal.add_energy(atlas.sel(**POINT))
    np.testing.assert_array_equal(alone.levelised_cost, with_energy.levelised_cost.sel(**POINT))
