import numpy as np
import pytest
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning

SAMAWAH = {"capital": 40_000, "yearly_cost": 375, "salvage": 0.1, "lifetime": 20}
SITES = xr.Dataset(
    {"weibull_scale": ("site", [3.82, 5.66]), "weibull_shape": ("site", [1.81, 2.05])},
    {"site": ["Baghdad", "Basrah"], "height": 57.0},
)


def test_simple_cost_return_and_payback():
    found = shamal.cost_of_energy(478_560.86, capital=600_000, yearly_cost=0)
    assert 100 * found.simple_cost == pytest.approx(6.2688, abs=5e-5)
    found = shamal.cost_of_energy(1e6, capital=600_000, yearly_cost=20_000, tariff=0.1)
    assert (found.simple_cost, found.return_ratio, found.payback) == pytest.approx((0.05, 2, 7.5))


def test_present_value_and_its_limit():
    found = shamal.cost_of_energy(35_000, discount_rate=0.08, inflation=0.06, **SAMAWAH)
    assert found.present_cost == pytest.approx(43_447, abs=1)
    assert found.present_cost_of_energy == pytest.approx(43_447 / 700_000, rel=1e-4)
    equal = shamal.cost_of_energy(35_000, discount_rate=0.06, inflation=0.06, **SAMAWAH)
    assert equal.present_cost == pytest.approx(40_000 + 20 * 375 - 4_000)


def test_levelised_cost_is_the_tariff_that_breaks_even():
    money = {"capital": 1e6, "yearly_cost": 30_000}
    # The capital recovery factor of 8% over 20 years, from annuity tables.
    expected = (0.101852 * 1e6 + 30_000) / 2e6
    found = shamal.cost_of_energy(2e6, tariff=0.1, **money)
    assert found.levelised_cost == pytest.approx(expected, rel=1e-5)
    assert found.net_present_value == pytest.approx(170_000 * 9.818147 - 1e6, rel=1e-5)
    even = shamal.cost_of_energy(2e6, tariff=float(found.levelised_cost), **money)
    assert even.net_present_value == pytest.approx(0, abs=1e-6)


def test_a_turbine_that_never_repays_has_no_negative_payback():
    found = shamal.cost_of_energy(xr.DataArray([0, 10]), capital=1e6, yearly_cost=100)
    assert found.payback.values.tolist() == [np.inf, np.inf]
    assert found.levelised_cost[0] == np.inf


def test_capital_from_size_or_by_name():
    result = shamal.annual_yield(SITES, "iea-3370-130", "hub")
    expected = 850 * 3370 + (90 + 0.6 * 110) * np.pi * 65**2
    assert shamal.cost_of_energy(result).capital_cost == pytest.approx(expected)
    assert shamal.cost_of_energy(result, capital={"iea-3370-130": 4e6}).capital_cost == 4e6
    with pytest.warns(ShamalWarning, match="is estimated"):
        shamal.cost_of_energy(result, capital={"other": 4e6})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"discount_rate": 8}, "`discount_rate=8`: write it as a share below 1, such as 0.08"),
        ({"currency": "IQD"}, "defaults are in USD"),
        ({"capital": -1}, "capital"),
        ({"capital": 5}, "with `capital` and `yearly_cost`"),
    ],
)
def test_bad_assumptions_are_refused(given, message):
    with pytest.raises(ShamalError, match=message):
        shamal.cost_of_energy(1e6, **given)


def test_matching_ranks_every_site_turbine_and_height():
    cost = {"capital": {"suzlon-s64-950": 1e6, "enercon-500": 1e5}, "yearly_cost": 0}
    arguments = SITES, list(cost["capital"]), [57, 80]
    cheapest = shamal.match_turbines(*arguments, cost=cost, shear=0.2)
    assert len(cheapest.drop_duplicates(["site", "turbine", "hub_height"])) == 8
    assert cheapest.levelised_cost.is_monotonic_increasing
    best = shamal.match_turbines(*arguments, by="capacity-factor", cost=cost, shear=0.2)
    keys = ["site", "turbine", "hub_height"]
    assert cheapest.loc[1, keys].tolist() == ["Basrah", "enercon-500", 80]
    assert best.loc[1, keys].tolist() == ["Basrah", "suzlon-s64-950", 80]
    published = best.set_index(keys).capacity_factor["Baghdad", "suzlon-s64-950", 57]
    assert published == pytest.approx(0.0670, abs=6e-5)


def test_matching_says_what_would_mislead():
    with pytest.warns(ShamalWarning, match="too low for the rotor of iea"):
        table = shamal.match_turbines(SITES, ["iea-3370-130", "suzlon-s64-950"], 57)
    assert set(table.turbine) == {"suzlon-s64-950"}
    with pytest.warns(ShamalWarning, match="favours the largest"):
        shamal.match_turbines(SITES, "enercon-500", [50, 60], cost={"capital": 1e6})
