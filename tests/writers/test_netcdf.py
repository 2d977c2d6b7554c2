import numpy as np
import pandas as pd
import pytest
import xarray as xr
from synthetic import KNOT, series

import shamal


def test_a_series_is_stored_in_si_units_and_the_input_stays(tmp_path):
    given = series([10, 20, 30.0])
    given.wind_speed.attrs["units"] = "knots"
    shamal.save(given, tmp_path / "series.nc")
    stored = xr.load_dataset(tmp_path / "series.nc")
    np.testing.assert_allclose(stored.wind_speed, KNOT * np.array([10, 20, 30]), rtol=1e-6)
    assert stored.wind_speed.units == "m s-1"
    assert given.wind_speed.values.tolist() == [10, 20, 30]


def test_a_table_is_stored_as_a_series(tmp_path):
    times = pd.date_range("2020", periods=3, freq="h", tz="Asia/Baghdad")
    shamal.save(pd.DataFrame({"speed (km/h)": [3.6, 7.2, 18]}, times), tmp_path / "table.nc")
    stored = shamal.read(tmp_path / "table.nc")
    assert stored.wind_speed.values.ravel() == pytest.approx([1, 2, 5])
    assert stored.time[0] == np.datetime64("2019-12-31T21")


def test_a_dataset_without_wind_is_stored_as_it_is(tmp_path):
    given = series([0.1, 0.2]).rename(wind_speed="capacity_factor")[["capacity_factor"]]
    shamal.save(given, tmp_path / "factors.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "factors.nc"), given)
