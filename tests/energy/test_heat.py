"""The heat loss from monthly temperatures, against that from every record."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import shamal
from shamal.energy.heat import HALF_RANGE, WARMING_WITH_WIND, monthly_heat_loss

TURBINE = shamal.load_turbine("iea-3370-130")


@pytest.mark.parametrize("celsius", [20, 31.3, 38, 60])
def test_the_table_gives_the_integral_over_speed_and_temperature(celsius):
    evenly = (np.arange(1000) + 0.5) / 1000
    power = np.interp(
        stats.weibull_min(2.1, scale=7.3).ppf(evenly), TURBINE.speeds, TURBINE.power, 0, 0
    )
    hours = celsius + WARMING_WITH_WIND + HALF_RANGE * (2 * evenly - 1)
    allowed = TURBINE.power.max() * np.interp(hours, [40, 45], [1, 0])
    expected = 1 - np.minimum.outer(power, allowed).mean() / power.mean()
    month = xr.DataArray([1.0], {"month": [7]})
    _, found = monthly_heat_loss(7.3 * month, xr.DataArray(2.1), celsius * month, TURBINE, (40, 45))
    assert found == pytest.approx(expected, abs=0.001)


def test_months_without_wind_count_for_nothing_and_an_unknown_temperature_gives_nan():
    scale = xr.DataArray([np.nan, 7.0], {"month": [1, 7]})

    def loss(*celsius):
        months = scale.copy(data=list(celsius))
        return monthly_heat_loss(scale, xr.DataArray(2.0), months, TURBINE, (40, 45))[1]

    assert loss(np.nan, 60) == pytest.approx(1)
    assert np.isnan(loss(10, np.nan))
