"""The histogram is the same however the samples are laid out, chunked or scheduled."""

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, strategies as st
from synthetic import directions, series, speeds

import shamal
from shamal.kernels import polar
from shamal.wind.histogram.streaming import count_by_month, mean_temperature


@pytest.fixture(scope="module")
def awkward():
    """Six sites with gaps, calms, impossible speeds and missing directions; two are rounded."""
    random = np.random.default_rng(5)
    speed, direction = speeds((900, 6)), directions((900, 6))
    speed[:, :2] = speed[:, :2].round()
    for value in (np.nan, 0, -3, 55, 999):
        speed[random.random(speed.shape) < 0.03] = value
    direction[random.random(speed.shape) < 0.05] = np.nan
    steps = ("site", [1.0, 1, 0, 0, 0, 0])
    return series(speed, direction, step="11h", speed_resolution=steps)


@pytest.mark.parametrize("sectors", [1, 12, 16, 36])
@pytest.mark.parametrize("order", ["C", "F"])
def test_counts_and_sums_are_numpys(sectors, order):
    shape = (4000, 270)
    speed, direction = (np.asarray(a, order=order) for a in (speeds(shape), directions(shape)))
    counted = shamal.histogram(series(speed, direction), sectors)
    sector = (direction + 1e-4 + 180 / sectors) % 360 // (360 / sectors)
    for site in (0, 127, 128, 135, 269):
        own = sector[:, site], speed[:, site]
        expected = np.histogram2d(*own, [range(sectors + 1), range(41)])[0]
        np.testing.assert_array_equal(counted.sector_counts[site], expected)
        cubes = np.bincount(own[0].astype(int), own[1] ** 3, sectors)
        np.testing.assert_allclose(counted.sector_sums[site].sel(order=3), cubes, rtol=1e-12)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_direction_is_the_arctangents(dtype):
    east, north = np.random.default_rng(0).normal(size=(2, 200_000)).astype(dtype)
    exact = np.degrees(np.arctan2(-east.astype(float), -north))
    found = polar.direction(east, north)
    assert abs((found - exact + 180) % 360 - 180).max() < 1e-4
    assert found.min() >= 0
    assert found.max() < 360
    np.testing.assert_allclose(polar.speed(east, north), np.hypot(east, north), rtol=3e-7)


def test_a_missing_component_gives_no_speed_and_no_direction():
    east, north = np.array([np.nan, 1.0]), np.array([1.0, np.nan])
    assert np.isnan([polar.speed(east, north), polar.direction(east, north)]).all()


def test_a_wind_on_a_boundary_goes_to_the_clockwise_sector():
    wind = {"eastward_wind": ("time", [-2, -2, 2, 2]), "northward_wind": ("time", [-2, 2, 2, -2])}
    counted = shamal.histogram(
        xr.Dataset(wind, {"time": pd.date_range("2020", periods=4, freq="h")})
    )
    assert counted.sector[counted.sector_counts.sum("speed_bin") > 0].values.tolist() == [
        60,
        150,
        240,
        330,
    ]


@given(
    time=st.integers(60, 900),
    site=st.integers(1, 6),
    other=st.integers(60, 900),
    by=st.sampled_from([None, "month"]),
    turned=st.booleans(),
)
def test_any_chunking_gives_the_same_counts(
    awkward, assert_same_counts, time, site, other, by, turned
):
    lazy = (awkward.transpose() if turned else awkward).chunk(time=time, site=site)
    lazy["wind_direction"] = lazy.wind_direction.chunk(time=other, site=-1)
    counted = shamal.histogram(lazy, by=by)
    assert counted.sector_counts.chunks
    assert_same_counts(counted.compute(), shamal.histogram(awkward, by=by))


@pytest.mark.parametrize(
    "chunks", [{"time": 1000}, {"lat": 1, "lon": 3}, {"height": -1, "time": 4000}]
)
def test_files_in_any_chunks_give_the_same_fit(months, monthly, assert_same_counts, chunks):
    lazy = shamal.read(months).chunk(chunks)
    assert_same_counts(count_by_month(lazy, 12)[0], monthly)
    expected = shamal.fit(shamal.balance_months(monthly))
    xr.testing.assert_allclose(shamal.fit(lazy).compute(), expected, rtol=1e-9)


def test_components_count_as_their_speed_and_direction_do(months, monthly, assert_same_counts):
    components = shamal.read(months)[["eastward_wind", "northward_wind"]]
    assert_same_counts(shamal.histogram(components, by="month").compute(), monthly)


def test_an_altered_speed_goes_before_the_components(months):
    wind = shamal.read(months[0])
    doubled = shamal.fit(wind.assign(wind_speed=2 * wind.wind_speed))
    np.testing.assert_allclose(doubled.mean_speed, 2 * wind.wind_speed.mean("time"), rtol=1e-5)


def test_reversed_axes_keep_their_places(awkward, assert_same_counts):
    backwards = slice(None, None, -1)
    counted = shamal.histogram(awkward.isel(site=backwards, time=backwards))
    assert_same_counts(counted.isel(site=backwards), shamal.histogram(awkward))


@pytest.mark.parametrize("chunks", [None, {"time": 200, "site": 4}])
def test_one_sites_gaps_never_touch_anothers(awkward, assert_same_counts, chunks):
    gappy = awkward.copy(deep=True)
    gappy.wind_speed[:, 3] = np.nan
    gappy.wind_speed[::2, 4] = np.nan
    gappy.wind_direction[100:, 1] = np.nan
    together = shamal.histogram(gappy.chunk(chunks) if chunks else gappy).compute()
    for site in (0, 2, 5):
        assert_same_counts(together.isel(site=site), shamal.histogram(awkward.isel(site=site)))
    records = shamal.fit(together).records
    np.testing.assert_array_equal(
        records, ((gappy.wind_speed >= 0) & (gappy.wind_speed < 75)).sum("time")
    )


@pytest.mark.parametrize("settings", [{"scheduler": "synchronous"}, {"num_workers": 5}])
def test_any_number_of_threads_gives_the_same(awkward, assert_same_counts, settings):
    with dask.config.set(settings):
        counted = count_by_month(awkward.chunk(time=70, site=4), 12)[0]
    assert_same_counts(counted, shamal.histogram(awkward, by="month"))


def test_temperature_and_chosen_cells_come_from_the_same_reading(months, chunk_a_file):
    wind = shamal.read(months).chunk(lon=3)
    cells = [{"height": 1, "lat": 0, "lon": 3}, {"height": 0, "lat": 2, "lon": 1}] * 2
    counted, at_cells = count_by_month(wind, 12, temperature=True, cells=cells)
    wind = wind.compute()
    for cell, found in zip(cells, at_cells, strict=True):
        for name in ("wind_speed", "wind_direction"):
            np.testing.assert_array_equal(found[name], wind[name].isel(cell))
    expected = wind.air_temperature.astype(float).groupby("time.month").mean()
    np.testing.assert_allclose(mean_temperature(counted), expected, rtol=1e-12)


def test_a_grid_too_large_for_memory_is_refused_before_reading():
    calm = (("time", "lat", "lon"), dask.array.zeros((24, 721, 1440)))
    world = xr.Dataset({"wind_speed": calm}, {"time": pd.date_range("2020", periods=24, freq="h")})
    with pytest.raises(shamal.ShamalError, match=r"60 GB.*`bounds`"):
        count_by_month(world, 12)


@pytest.mark.parametrize("method", ["wasp", "mle"])
def test_rounding_that_nobody_declared_is_found_in_any_chunking(assert_same_counts, method):
    speed = speeds((3000, 3), scale=3)
    speed[:, 1] = speed[:, 1].round()
    wind = series(speed)
    lazy = wind.chunk(time=700, site=2)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        counted, climate = shamal.histogram(lazy), shamal.fit(lazy, method)
    assert (counted.sector_counts % 1).any(["sector", "speed_bin"]).values.tolist() == [0, 1, 0]
    assert_same_counts(counted.compute(), shamal.histogram(wind))
    np.testing.assert_allclose(
        climate.weibull_shape, shamal.fit(wind, method).weibull_shape, rtol=1e-9
    )
