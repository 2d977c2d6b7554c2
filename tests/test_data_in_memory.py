"""Every function that takes a series accepts what a researcher already holds in memory."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import synthetic
import xarray as xr

import shamal

TURBINE = "iea-3370-130"
FIGURES = {
    "read": lambda data: shamal.read(data).wind_speed.mean("time"),
    "clean": lambda data: shamal.clean(data).wind_speed.mean("time"),
    "describe": lambda data: shamal.describe(data).to_dataarray().isel(variable=slice(1, 3)),
    "histogram": lambda data: shamal.histogram(data, None).variable_sums,
    "fit": lambda data: shamal.fit(data, sectors=None).weibull_scale,
    "to_height": lambda data: shamal.to_height(data, 120, 0.2).wind_speed.mean("time"),
    "annual_yield": lambda data: shamal.annual_yield(data, TURBINE).net_annual_energy,
    "run_climate": lambda data: shamal.run_climate(data).mean_speed,
}
OTHERS = [
    shamal.quality_report,
    shamal.data_recovery,
    shamal.compare_estimators,
    shamal.extreme_wind,
    shamal.plot_histogram,
    shamal.plot_monthly_profile,
    shamal.run_site,
    partial(shamal.yield_profile, turbine=TURBINE),
    partial(shamal.match_turbines, turbines=[TURBINE]),
    partial(shamal.suitability, turbine=TURBINE),
]


@pytest.fixture(scope="module")
def series():
    made = synthetic.series(synthetic.speeds(8760, correlation=0.8), height=80.0)
    return made[["wind_speed"]]


FORMS = {
    "array in km/h": lambda s: (3.6 * s.wind_speed).rename(None).assign_attrs(units="km/h"),
    "dask array": lambda s: s.wind_speed.chunk(time=3000),
    "table": lambda s: pd.DataFrame({"speed 80 m (m/s)": s.wind_speed.to_series()}),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", FIGURES)
def test_each_form_gives_the_figure_of_the_dataset(series, name, form):
    found, expected = (FIGURES[name](data) for data in (FORMS[form](series), series))
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(np.ravel(found), np.ravel(expected), rtol=1e-5)


@pytest.mark.parametrize("name", FIGURES)
def test_each_member_of_an_ensemble_gets_its_own_figure(series, name):
    members = [series, series.assign(wind_speed=1.1 * series.wind_speed)]
    found = FIGURES[name](xr.concat(members, pd.Index([0, 1], name="member")))
    for number, member in enumerate(members):
        expected = np.ravel(FIGURES[name](member))
        np.testing.assert_allclose(np.ravel(found.sel(member=number)), expected, rtol=1e-5)


@pytest.mark.parametrize("function", OTHERS, ids=lambda f: getattr(f, "func", f).__name__)
def test_the_other_functions_take_each_form(series, function):
    assert {type(function(form(series))) for form in FORMS.values()} == {type(function(series))}
    plt.close("all")
