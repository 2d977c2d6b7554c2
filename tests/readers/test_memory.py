"""Wind that is already in memory gives the same result as its file."""

import dask
import numpy as np
import pandas as pd
import pytest
import synthetic
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning

HOURS = pd.date_range("2021-01-01", periods=24 * 40, freq="h")
LAT, LON = [34.0, 33.75], [44.0, 44.25]


@pytest.fixture(scope="module")
def era5():
    return synthetic.era5(HOURS, LAT, LON, heights=(10, 100), time_name="valid_time")


@pytest.fixture(scope="module")
def station():
    return synthetic.series(synthetic.speeds(2000, correlation=0.8))


def never(*_, **__):
    raise AssertionError("lazy data were computed")


def test_open_mfdataset_is_read_and_fitted_lazily(era5, tmp_path):
    for month, part in era5.groupby("valid_time.month"):
        part.to_netcdf(tmp_path / f"{month}.nc")
    with xr.open_mfdataset(sorted(tmp_path.glob("*.nc"))) as opened:
        with dask.config.set(scheduler=never):
            series, climate = shamal.read(opened), opened.shamal.fit()
        assert series.wind_speed.chunks
        assert climate.weibull_scale.chunks
        from_files = shamal.fit(shamal.read(tmp_path))
        xr.testing.assert_allclose(climate.compute(), from_files.compute())
    expected = np.hypot(era5.u100, era5.v100).mean("valid_time").sortby("latitude")
    np.testing.assert_allclose(from_files.mean_speed.sel(height=100), expected, rtol=1e-5)
    assert shamal.provenance(climate).origin == "modelled"


@pytest.mark.parametrize("name", [None, "wind_speed", "my wind"])
def test_a_dask_data_array_is_fitted_lazily(station, name):
    speed = station.wind_speed.rename(name).chunk(time=300)
    with dask.config.set(scheduler=never):
        climate = shamal.fit(speed, sectors=None)
    expected = shamal.fit(station, sectors=None)
    assert float(climate.weibull_shape) == pytest.approx(float(expected.weibull_shape))


def test_a_data_array_with_a_producers_name_gets_its_height(era5):
    speed = np.hypot(era5.u100, era5.v100).rename("si100")
    assert shamal.describe(speed).height.values.tolist() == [100]
    with pytest.raises(ShamalError, match="only one wind component at 10 m"):
        shamal.fit(era5.u10)


def test_a_pandas_table_or_series_is_a_record(station):
    table = station.to_dataframe()[["wind_speed", "wind_direction"]]
    mean = float(station.wind_speed.mean())
    for data in (table, table.reset_index(), table.wind_speed, table.wind_speed.rename(None)):
        assert shamal.fit(data, sectors=None).mean_speed.item() == pytest.approx(mean)


@pytest.mark.parametrize("in_file", [False, True])
def test_ensemble_members_stay_apart(era5, in_file, tmp_path):
    members = xr.concat([era5, 2 * era5], pd.Index([0, 7], name="number"))
    members.to_netcdf(tmp_path / "ensemble.nc")
    mean = shamal.fit(shamal.read(tmp_path / "ensemble.nc" if in_file else members)).mean_speed
    np.testing.assert_allclose(mean.sel(number=7), 2 * shamal.fit(era5).mean_speed, rtol=1e-5)


@pytest.mark.parametrize("prepare", [lambda data: data, shamal.read])
@pytest.mark.parametrize(
    "air",
    [
        {"air_temperature": (43, "degC"), "air_pressure": (1000, "hPa")},
        {"air_temperature": (109.4, "degF"), "air_pressure": (100, "kPa")},
        {"t2m": (316.15, "K"), "sp": (1e5, "Pa")},
        {"air_temperature": (43, None), "air_pressure": (1000, None)},
    ],
)
def test_air_in_any_unit_becomes_si(station, air, prepare):
    def variable(value, units):
        return "time", np.full(2000, float(value)), {"units": units} if units else {}

    given = station.assign({name: variable(*own) for name, own in air.items()})
    series = shamal.clean(shamal.clean(prepare(given)))
    np.testing.assert_allclose(series.air_temperature, 316.15)
    np.testing.assert_allclose(series.air_pressure, 1e5)
    assert given[next(iter(air))][0] == next(iter(air.values()))[0]


def test_a_direction_towards_is_turned_once(station):
    towards = xr.full_like(station.wind_direction, 120).assign_attrs(
        standard_name="wind_to_direction"
    )
    series = shamal.clean(station.assign(wind_direction=towards), checks=())
    assert shamal.fit(series).sector_frequency.idxmax() == 300


def test_options_apply_to_a_dataset_as_to_a_file(station):
    series = shamal.read(station, units="knots", height=40, time_zone=3, origin="modelled")
    np.testing.assert_allclose(series.wind_speed.squeeze(), station.wind_speed * synthetic.KNOT)
    assert (series.height.item(), series.origin.item()) == (40, "modelled")
    assert series.time[0] == np.datetime64("2020-12-31T21:00")


def test_a_stored_grid_comes_back_with_every_variable(era5, tmp_path):
    cleaned = shamal.clean(shamal.read(era5))
    for name in ("grid.nc", "grid.zarr"):
        shamal.save(cleaned, tmp_path / name)
        found = shamal.read(tmp_path / name).drop_vars("crs")
        assert {"raw_wind_speed", "raw_wind_direction", "quality_flag"} <= set(found)
        xr.testing.assert_equal(found, cleaned, check_dim_order=False)
    point = shamal.read(tmp_path / "grid.nc", at=(34, 44))
    assert point.quality_flag.sizes == {"time": len(HOURS), "site": 1, "height": 2}


def test_stored_periods_join(era5, tmp_path):
    cleaned = shamal.clean(shamal.read(era5))
    for month, part in cleaned.groupby("time.month"):
        shamal.save(part, tmp_path / f"{month}.nc")
    xr.testing.assert_equal(shamal.read(tmp_path).quality_flag, cleaned.quality_flag)


def test_a_guess_is_announced(station):
    with pytest.warns(ShamalWarning) as caught:
        series = shamal.read(station.drop_vars("height"))
    assumed = {notice.kind: notice.assumed for notice in shamal.provenance(series).assumptions}
    assert assumed == {"height": "10 m", "units": "m/s", "origin": "measured"}
    assert any("`height`" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("data", ["station.csv", np.ones(5), None])
def test_anything_else_is_refused(data):
    with pytest.raises(ShamalError, match="Expected an xarray Dataset"):
        shamal.fit(data)
