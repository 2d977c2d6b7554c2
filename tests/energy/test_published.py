"""The energy tables of Mohammed et al. (2020), Yasin and Alwan, and Hadi's figure 3.53."""

import numpy as np
import pytest
from synthetic import SAMAWAH

import shamal
from shamal import ShamalError

MOHAMMED = {
    # The Weibull at 50 m of table 1, and the kWh a year and cents a kWh of table 2.
    "Amara": ((4.4683, 2.3425), 478_560.86, 6.2688),
    "Basra": ((4.4653, 2.512), 452_368.81, 6.6318),
    "Al-Hay": ((4.3531, 2.9025), 376_271.46, 7.973),
    "Nasiriyah": ((4.2382, 3.53), 312_160.97, 9.6104),
}


def test_mohammed_s_ranking_comes_from_one_command(cli):
    sites = [f"--weibull={name}={c},{k}" for name, ((c, k), *_) in MOHAMMED.items()]
    turbines = ("--turbine", "atb-riva-calzoni-500", "--turbine", "enercon-500", "--hub-height", 50)
    costs = ("--no-losses", "--capital", 600_000, "--yearly-cost", 0, "--discount-rate", 0)
    run = cli("match", *sites, "--height", 50, *turbines, *costs, "--json")
    assert [row["site"] for row in run.json] == 2 * list(MOHAMMED)
    for row, (_, energy, cents) in zip(run.json, MOHAMMED.values(), strict=False):
        assert row["turbine"] == "atb-riva-calzoni-500"
        # The curve's rated speed is fitted to these four figures, so they are no independent check.
        assert row["net_annual_energy"] == pytest.approx(energy, rel=0.012)
        assert 100 * row["levelised_cost"] == pytest.approx(cents, rel=0.012)
    assert "its power curve is a generic one" in run.err


def test_two_sites_of_one_name_are_refused(cli):
    run = cli("match", "--weibull", "A=5,2", "--weibull", "A=6,2", "--height", 50)
    assert (run.code, "same name" in run.err) == (1, True)


def test_yasin_s_table_reads_each_bin_at_its_upper_edge():
    turbine, upper_edges = shamal.load_turbine("yasin-alwan-50"), np.arange(1, 19)

    def energy(speeds):
        return SAMAWAH @ np.interp(speeds, turbine.speeds, turbine.power, 0, 0)

    assert energy(upper_edges) == pytest.approx(34_889.7)
    ours = shamal.annual_yield(shamal.histogram_from_counts(SAMAWAH), turbine).annual_energy
    assert ours == pytest.approx(energy(upper_edges - 0.5))
    assert ours == pytest.approx(27_287, abs=1)


def test_turbulence_raises_a_cubic_curve_as_hadi_s_formula_says_and_rounds_its_knee():
    steady = shamal.load_turbine(cut_in=0, rated_speed=12, cut_out=25, rated_power=1000)
    gusty = shamal.adjust_for_turbulence(steady, 0.2, reference=0)
    before, after = (np.interp([5, 12, 24], t.speeds, t.power) for t in (steady, gusty))
    assert after[0] / before[0] == pytest.approx(1 + 3 * 0.2**2, abs=0.003)
    assert after[1] < 0.85 * before[1]
    assert after[2] == pytest.approx(before[2], rel=0.002)


def test_a_curve_is_unchanged_at_its_own_turbulence():
    turbine = shamal.load_turbine("iea-3370-130")
    same = shamal.adjust_for_turbulence(turbine, [0.1, 0.1], [5, 15])
    np.testing.assert_allclose(same.power, np.interp(same.speeds, turbine.speeds, turbine.power))
    with pytest.raises(ShamalError, match="fraction"):
        shamal.adjust_for_turbulence(turbine, 12)
