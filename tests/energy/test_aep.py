import numpy as np
import pandas as pd
import pytest
import synthetic
import xarray as xr
from hypothesis import given, strategies as st
from scipy import integrate, stats

import shamal
from shamal import ShamalError, ShamalWarning
from shamal.kernels.energy import power_at, weibull_mean_power
from shamal.readers.turbines.catalog import catalog_names

SUZLON = shamal.load_turbine("suzlon-s64-950")
# Hadi's (2014) sites at 57 m, recomputed: c, k, kWh by curve and by bins, three capacity factors.
SITES = [
    (4.61, 1.16, 1_504_104, 1_506_685, 0.1807, 0.224, 0.1559),
    (3.82, 1.81, 557_217, 558_983, 0.0670, 0.085, 0.0495),
    (5.66, 2.05, 1_598_848, 1_594_431, 0.1921, 0.204, 0.1540),
    (6.00, 1.84, 1_944_322, 1_941_895, 0.2336, 0.256, 0.1942),
    (5.19, 1.47, 1_601_021, 1_601_131, 0.1924, 0.230, 0.1617),
]


def climate(scale, shape, **more):
    return xr.Dataset({"weibull_scale": scale, "weibull_shape": shape} | more)


def power_of(speed, turbine=SUZLON, **settings):
    return float(shamal.annual_yield(synthetic.series([speed] * 3), turbine, **settings).mean_power)


@pytest.mark.parametrize(("c", "k", "curve", "binned", "factor", "closed", "two_region"), SITES)
def test_every_form_gives_the_published_figure(c, k, curve, binned, factor, closed, two_region):
    def by(form):
        return shamal.annual_yield(climate(c, k), SUZLON, form=form)

    assert by("curve").annual_energy == pytest.approx(curve, rel=1e-5)
    assert by("binned").annual_energy == pytest.approx(binned, rel=1e-5)
    assert by("curve").capacity_factor == pytest.approx(factor, abs=6e-5)
    assert by("closed-form").capacity_factor == pytest.approx(closed, abs=6e-4)
    assert by("two-region").capacity_factor == pytest.approx(two_region, abs=6e-5)


def test_the_other_figures_follow_their_definitions():
    wind = stats.weibull_min(2.05, scale=5.66)
    found = shamal.annual_yield(climate(5.66, 2.05), SUZLON)
    offered = 1.225 / 2 * wind.moment(3) * np.pi * 32**2 / 1000
    assert found.generating_hours == pytest.approx(8760 * (wind.cdf(25) - wind.cdf(3)))
    assert found.power_coefficient == pytest.approx(1_598_848 / 8760 / offered, rel=1e-5)
    rough = shamal.annual_yield(climate(5.66, 2.05), SUZLON, form="rough")
    assert rough.mean_power == pytest.approx(np.interp(wind.mean(), [5, 6], [99.95, 180.98]))
    calm = shamal.annual_yield(climate(5.66, 2.05, calm_fraction=0.25), SUZLON)
    assert calm.annual_energy == pytest.approx(0.75 * 1_598_848, rel=1e-5)


@given(
    st.floats(1, 20),
    st.floats(0.7, 6),
    st.floats(-1, 4),
    st.sampled_from([(1, 1), (0.93, 1), (1.05, 1), (1, 0.85), (1, 1.15)]),
    st.sampled_from(["suzlon-s64-950", "nrel-100-28", "yasin-alwan-50"]),
)
def test_the_kernel_agrees_with_scipy(scale, shape, location, air, name):
    t, wind = shamal.load_turbine(name), stats.weibull_min(shape, location, scale)
    shares = np.linspace(wind.cdf(t.cut_in), wind.cdf(t.cut_out), 100_001)
    speeds = wind.ppf(shares).clip(t.cut_in, t.cut_out)
    expected = integrate.trapezoid(power_at(speeds, *air, t.speeds, t.power), shares)
    found = weibull_mean_power(scale, shape, location, *air, t.speeds, t.power)
    assert found == pytest.approx(expected, abs=2e-4 * t.rated_power)


@pytest.fixture(scope="module")
def cell(berlin):
    return berlin.isel(lat=0, lon=0).sel(height=100).compute()


@pytest.mark.parametrize("name", ["suzlon-s64-950", "iea-3370-130"])
def test_a_real_series_agrees_with_windpowerlib_and_with_its_fit(cell, name):
    peer, t = pytest.importorskip("windpowerlib.power_output"), shamal.load_turbine(name)
    expected = peer.power_curve(pd.Series(cell.wind_speed.values), t.speeds, t.power).sum()
    assert shamal.annual_yield(cell, t).annual_energy == pytest.approx(expected, rel=0.001)
    for fitted in (shamal.fit(cell), shamal.fit(cell, "eem"), shamal.histogram(cell)):
        assert shamal.annual_yield(fitted, t).annual_energy == pytest.approx(expected, rel=0.03)


def test_a_lazy_grid_stays_lazy_and_gives_what_its_cell_does(berlin, cell):
    grid = berlin.sel(height=100).chunk(time=3000, lon=2)
    lazy = shamal.annual_yield(grid, SUZLON, air_density="site")
    assert 0 < len(lazy.__dask_graph__()) < 5000
    found = lazy.isel(lat=0, lon=0).compute()
    xr.testing.assert_allclose(found, shamal.annual_yield(cell, SUZLON, air_density="site"))


def test_a_grid_s_histogram_moves_to_the_hub_as_its_series_does(berlin):
    grid = berlin.isel(lat=[0]).compute()
    found, expected = (
        shamal.annual_yield(own, SUZLON, 120).annual_energy.values
        for own in (shamal.histogram(grid), grid)
    )
    assert found == pytest.approx(expected, rel=0.03)


def test_no_power_outside_the_curve_nor_above_its_peak():
    assert [power_of(speed) for speed in (2.99, 3, 25, 25.01, 40)] == pytest.approx(
        [0, 16, 950, 0, 0]
    )
    assert power_of(24.9, air_density=1.4) == pytest.approx(950)
    assert power_of(25.2, air_density=1.0) == 0
    coarse = shamal.load_turbine(speeds=[3, 12, 25], power=[0, 900, 900], control="stall")
    assert power_of(7.5, coarse) == pytest.approx(450)
    assert power_of(15, coarse, air_density=1.4) == pytest.approx(900)
    drawing = shamal.load_turbine(speeds=[2, 3, 12, 25], power=[-5, -2, 900, 900])
    assert power_of(2.5, drawing) == 0


def test_air_density_follows_iec_61400_12():
    assert power_of(8 * (1.225 / 1.1) ** (1 / 3), air_density=1.1) == pytest.approx(451.62)
    stall = shamal.load_turbine("suzlon-s64-950", control="stall")
    assert power_of(8, stall, air_density=1.1) == pytest.approx(451.62 * 1.1 / 1.225)


def hot(celsius, speed=12.0):
    """At 10 m, the air is 0.065 degrees cooler than near the ground."""
    kelvin = np.array(celsius) + 273.15 + 0.065
    return synthetic.series([speed] * len(celsius)).assign(air_temperature=("time", kelvin))


def test_the_site_s_own_air():
    series = hot([45] * 4).assign(air_pressure=("time", [101_325.0] * 4))
    found = shamal.annual_yield(series, SUZLON, air_density="site")
    assert found.air_density == pytest.approx(1.1095, abs=0.0015)


def test_heat_caps_power_between_two_temperatures():
    found = shamal.annual_yield(hot([30, 40, 42.5, 50]), SUZLON, losses={})
    assert (found.capacity_factor, found.heat_loss) == pytest.approx((1, 1.5 / 4))
    assert found.net_capacity_factor == pytest.approx(2.5 / 4)
    assert shamal.annual_yield(hot([42.5] * 4, speed=6), SUZLON).heat_loss == 0
    assert shamal.annual_yield(hot([44] * 4), SUZLON, derating=(45, 50)).heat_loss == 0
    assert shamal.annual_yield(hot([30, 30, 30, 999]), SUZLON).heat_loss == 0
    assert np.isnan(shamal.annual_yield(synthetic.series([12] * 4), SUZLON).heat_loss)


def test_heat_is_never_counted_twice():
    with pytest.warns(ShamalWarning, match="no second loss"):
        found = shamal.annual_yield(hot([50] * 4), SUZLON, losses={"heat": 0.1})
    assert found.net_capacity_factor == pytest.approx(0.9)


def test_losses_multiply_and_uncertainties_add_in_squares():
    sure_wind = dict.fromkeys(("measurement", "yearly_variation", "site"), 0)
    stated = sure_wind | {"power_curve": 0.08, "losses": 0.06}
    found = shamal.annual_yield(
        climate(5.66, 2.05), SUZLON, losses={"a": 0.1, "b": 0.5}, uncertainty=stated
    )
    net = stats.norm(0.45 * 1_598_848, 0.045 * 1_598_848)
    for suffix, chance in (("", 0.5), ("_p75", 0.75), ("_p90", 0.9)):
        assert found[f"net_annual_energy{suffix}"] == pytest.approx(net.isf(chance), rel=1e-5)


def test_p90_is_the_energy_of_the_wind_at_its_own_p90():
    stated = dict.fromkeys(("yearly_variation", "site", "power_curve", "losses"), 0)
    found = shamal.annual_yield(climate(6, 2), SUZLON, uncertainty=stated | {"measurement": 0.2})
    weak = shamal.annual_yield(climate(stats.lognorm(0.2, scale=6).ppf(0.1), 2), SUZLON)
    assert found.net_annual_energy_p90 == pytest.approx(float(weak.net_annual_energy))


@given(
    st.floats(1.5, 25),
    st.floats(0.6, 4),
    st.floats(0, 0.9),
    st.floats(0.9, 1.4),
    st.floats(0, 0.9),
    st.sampled_from(catalog_names()),
    st.sampled_from(["curve", "two-region", "closed-form", "series"]),
)
def test_figures_keep_their_bounds(scale, shape, calm, density, loss, name, form):
    data = climate(scale, shape, calm_fraction=calm)
    if form == "series":
        data, form = synthetic.series([8, *synthetic.speeds(200, scale, shape)]), "curve"
    found = shamal.annual_yield(data, name, form=form, air_density=density, losses={"a": loss})
    assert 0 < found.net_capacity_factor <= found.capacity_factor <= 1
    assert 0 <= found.net_annual_energy_p90 <= found.net_annual_energy_p75
    assert found.net_annual_energy_p75 < found.net_annual_energy <= found.annual_energy


def test_no_wind_gives_no_energy_and_no_data_gives_nan():
    found = shamal.annual_yield(synthetic.series([[0, np.nan]] * 5), SUZLON)
    np.testing.assert_equal(found.net_annual_energy_p90.values, [0, np.nan])


def test_the_wind_moves_to_the_hub_by_given_measured_or_assumed_shear():
    low = synthetic.series([5.0] * 5)
    mast = xr.concat([low, synthetic.series([5 * 4**0.2] * 5, height=40.0)], "height")
    assert shamal.annual_yield(low, SUZLON, 80, shear=0.1).mean_speed == pytest.approx(5 * 8**0.1)
    measured = shamal.annual_yield(mast, SUZLON, "hub")
    assert measured.mean_speed == pytest.approx(5 * 5.7**0.2)
    with pytest.warns(ShamalWarning, match="a guess"):
        assumed = shamal.annual_yield(low, SUZLON, "hub")
    assert assumed.mean_speed == pytest.approx(5 * 5.7**0.25)
    assert assumed.speed_uncertainty > measured.speed_uncertainty
    mast.wind_speed[0, :2], mast.wind_speed[1, 2:] = np.nan, np.nan
    with pytest.warns(ShamalWarning, match="never at the same time"):
        shamal.annual_yield(mast, SUZLON, "hub")


def test_rounding_at_ten_metres_does_not_favour_a_turbine_at_its_hub():
    true = synthetic.speeds(40_000, 3.0)
    rounded = synthetic.series(np.round(true), speed_resolution=1.0)
    for name in ("nrel-3250-166", "nrel-3300-148"):
        found, expected = (
            float(shamal.annual_yield(series, name, 116).generating_hours)
            for series in (rounded, synthetic.series(true))
        )
        assert found == pytest.approx(expected, rel=0.02)


def test_four_summers_are_not_a_year():
    years = synthetic.series(synthetic.speeds(4 * 1460), step="6h")
    with pytest.warns(ShamalWarning, match="covers 25% of the calendar"):
        summers = shamal.annual_yield(years.sel(time=years.time.dt.season == "JJA"), SUZLON)
    assert summers.speed_uncertainty > 1.5 * shamal.annual_yield(years, SUZLON).speed_uncertainty


def test_profiles_put_energy_in_its_month_and_local_hour():
    year = synthetic.series(np.zeros(8760), utc_offset=3.0)
    blows = (year.time.dt.month == 7) & (year.time.dt.hour == 12)
    year["wind_speed"] = 12.0 * blows
    months, hours = (shamal.yield_profile(year, SUZLON, by, losses={}) for by in ("month", "hour"))
    assert months.capacity_factor.sel(month=7) == pytest.approx(1 / 24)
    assert hours.capacity_factor.sel(hour=15) == pytest.approx(31 / 365, rel=1e-3)
    for profile in (months, hours):
        assert profile.net_energy.sum() == pytest.approx(31 * 950, rel=1e-3)


def test_abadan_loses_energy_to_heat_in_summer_alone(abadan):
    months = shamal.yield_profile(abadan, SUZLON, height="hub", losses={}).squeeze()
    lost = 1 - months.net_capacity_factor / months.capacity_factor
    assert lost.sel(month=[12, 1, 2]).max() < 0.001
    assert lost.sel(month=7) > 0.2
    year = shamal.annual_yield(abadan, SUZLON, "hub", losses={})
    assert months.net_energy.sum() == pytest.approx(year.net_annual_energy.item(), rel=0.002)


def test_sensitivity_is_the_integral_with_one_speed_moved():
    found = shamal.yield_sensitivity(climate(6, 1.84), SUZLON, [-9, -1, 0])
    wind = stats.weibull_min(1.84, scale=6)
    cases = {"cut_in": (2, 11, 25), "rated_speed": (3, 10, 25), "cut_out": (3, 11, 24)}
    for limit, (start, rated, stop) in cases.items():
        speeds = np.linspace(start, stop, 20_001)
        curve = np.minimum((speeds**3 - start**3) / (rated**3 - start**3), 1)
        expected = integrate.trapezoid(curve * wind.pdf(speeds), speeds)
        assert found.sel(limit=limit, change=-1) == pytest.approx(expected, abs=1e-5)
    assert found.sel(change=0).values == pytest.approx(0.1942, abs=6e-5)
    assert np.isnan(found.sel(change=-9)).values.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"losses": {"dust": 3}}, "a share below 1"),
        ({"air_density": 12}, "air_density"),
        ({"derating": (45, 40)}, "then the stop"),
        ({"form": "binned"}, "needs a climate"),
        ({"height": -5}, "between 1 and 500"),
        ({"los": 1}, "no argument `los`. The nearest is `losses`"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ShamalError, match=message):
        shamal.annual_yield(synthetic.series([5, 6, 7]), SUZLON, **settings)


def test_daily_means_are_refused():
    daily = synthetic.series([5, 6, 7], step="D", averaging_period=86400.0)
    with pytest.raises(ShamalError, match="daily or monthly"):
        shamal.annual_yield(daily, SUZLON)


def bent_profile():
    factors = xr.DataArray([1.0, 1.03, 1.1], {"height": [20.0, 30.0, 40.0]})
    wind = synthetic.series(synthetic.speeds(8760)).drop_vars("height")
    return wind.assign(wind_speed=wind.wind_speed * factors), factors


def test_series_histogram_and_climate_reach_the_hub_by_one_shear():
    series, factors = bent_profile()
    exponent = np.polyfit(np.log(factors.height), np.log(factors), 1)[0]
    mean = float(series.wind_speed.sel(height=40).mean()) * (110 / 40) ** exponent
    for data in (series, shamal.histogram(series), shamal.fit(series, "epf-exact")):
        assert shamal.annual_yield(data, SUZLON, 110).mean_speed == pytest.approx(mean, rel=0.003)


def test_a_dead_anemometer_is_passed_over():
    series, _ = bent_profile()
    found = shamal.annual_yield(series.where(series.height < 40), SUZLON, 110)
    alone = shamal.annual_yield(series.sel(height=[20, 30]), SUZLON, 110)
    assert found.capacity_factor == pytest.approx(float(alone.capacity_factor))


def test_shear_between_counts_of_different_weather_is_doubted():
    series, _ = bent_profile()
    short = series.where((series.height < 40) | (series.time.dt.month == 2))
    with pytest.warns(ShamalWarning, match="different numbers of records"):
        shamal.annual_yield(shamal.histogram(short), SUZLON, 110)


def test_a_yield_that_is_unknown_says_why():
    with pytest.warns(ShamalWarning, match="1 of 1 yields are NaN"):
        shamal.annual_yield(climate(np.nan, np.nan), SUZLON)


def test_a_climate_says_that_its_air_is_the_standard_one():
    site = climate(6.0, 2.0).assign_coords(elevation=10.0)
    with pytest.warns(ShamalWarning, match="standard atmosphere's"):
        shamal.annual_yield(site, SUZLON, air_density="site")


def test_a_histogram_runs_for_the_hours_of_its_record():
    series = synthetic.series(synthetic.speeds(50_000, 4))
    at_hub = series.wind_speed * 5.7**0.25
    hours = 8760 * float(((at_hub >= SUZLON.cut_in) & (at_hub <= SUZLON.cut_out)).mean())
    found = shamal.annual_yield(shamal.histogram(series), SUZLON, 57)
    assert found.generating_hours == pytest.approx(hours, rel=0.01)


def test_one_report_of_a_wrong_temperature_costs_nothing():
    celsius = np.where(np.arange(100) % 10 == 5, 55.0, 25.0)
    series = synthetic.series([10.0] * 100).assign(air_temperature=("time", celsius + 273.15))
    assert shamal.annual_yield(series, SUZLON).heat_loss == 0
