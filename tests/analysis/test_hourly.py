"""Capacity factors against the published curve of the Suzlon S64-950, and areas against pyproj."""

import tracemalloc

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning

SUZLON = "suzlon-s64-950"
KILOWATTS = {5: 99.95, 6: 180.98, 8: 451.62, 12: 950, 26: 0}


@pytest.fixture
def day(grid):
    def make(speed, **layout):
        return grid(speed, **{"end": "2001-01-02", "step": "h", "height": 57.0} | layout)

    return make


def true_area(*bounds):
    shape = shapely.segmentize(shapely.box(*bounds), 0.01)
    return abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shape)[0]) / 1e6


def test_each_hour_follows_the_power_curve(day, square):
    series = day(lambda t, *_: t.copy(data=np.resize(list(KILOWATTS), 24)))
    found = shamal.hourly_capacity(series, SUZLON, region=square, losses={"grid": 0.1})
    expected = np.resize(list(KILOWATTS.values()), 24) / 950
    assert found.capacity_factor.values[:, 0] == pytest.approx(expected, abs=1e-6)
    assert found.net_capacity_factor.values[:, 0] == pytest.approx(0.9 * expected, abs=1e-6)


def test_power_and_not_speed_is_averaged_and_by_true_area(day, boxes):
    series = day(lambda _, lat, __: xr.where(lat > 60, 12, 5), lat=(55, 65), lon=(5, 15))
    region = boxes({"Both": (2, 52, 13, 69), "South": (14, 51, 15, 52)})
    found = shamal.hourly_capacity(series, SUZLON, region=region).isel(time=0)
    south, north = true_area(2, 52, 13, 60), true_area(2, 60, 13, 69)
    both = (99.95 * south + 950 * north) / (south + north)
    assert 950 * found.capacity_factor.values == pytest.approx([both, 99.95], rel=1e-5)
    assert found.area.values[0] == pytest.approx(south + north, rel=1e-5)


def test_the_governorates_are_all_there_with_the_area_of_iraq(day):
    series = day(lambda *_: 8, lat=np.arange(28, 39.0), lon=np.arange(38, 50.0))
    found = shamal.hourly_capacity(series, SUZLON)
    assert found.sizes["region"] == 19
    assert found.area.sum() == pytest.approx(437_000, rel=0.005)
    assert found.capacity_factor.values == pytest.approx(451.62 / 950, rel=1e-5)


def test_each_hour_has_its_own_shear_within_limits(day, square):
    exponents = np.resize([0.1, 0.4, 0.9], 24)
    low = day(lambda *_: 2, height=10.0)
    high = day(lambda t, *_: t.copy(data=2 * 10**exponents))

    def speed(height, **settings):
        series = xr.concat([low, high.assign_coords(height=[100.0])], "height")
        found = shamal.hourly_capacity(series, SUZLON, height, region=square, **settings)
        return found.wind_speed.values[:, 0]

    assert speed(60) == pytest.approx(2 * 6**exponents)
    assert speed(150) == pytest.approx(2 * 10**exponents * 1.5 ** exponents.clip(max=0.6))
    assert speed(150, shear=0.2) == pytest.approx(2 * 10**exponents * 1.5**0.2)


def test_one_height_takes_an_assumed_shear_and_says_so(day, square):
    with pytest.warns(ShamalWarning, match="known at 10 m alone.*0.25"):
        found = shamal.hourly_capacity(day(lambda *_: 4, height=10.0), SUZLON, region=square)
    assert found.wind_speed.values == pytest.approx(4 * 5.7**0.25)


def test_hot_air_is_thin_and_makes_the_turbine_hold_back(day, square):
    series = day(lambda t, *_: xr.where(t.dt.hour == 0, 8, 20))
    at_hub = xr.DataArray(np.resize([35, 35, 42.5, 46], 24), [series.time])
    series = series.assign(air_temperature=at_hub + 273.15 + 0.0065 * 57, air_pressure=100_000.0)
    found = shamal.hourly_capacity(series, SUZLON, region=square, losses={}).isel(region=0)
    # At the ground, and then aloft with the scale height of the standard atmosphere.
    density = 100_000 / (287.05 * (308.15 + 0.0065 * 57)) * np.exp(-57 / 10_400)
    thin = np.interp(8 * (density / 1.225) ** (1 / 3), [7, 8], [287.09, 451.62]) / 950
    assert found.capacity_factor.values[:4] == pytest.approx([thin, 1, 1, 1], rel=1e-4)
    assert found.net_capacity_factor.values[:4] == pytest.approx([thin, 1, 0.5, 0], rel=1e-4)
    fixed = shamal.hourly_capacity(series, SUZLON, region=square, air_density=1.225)
    assert fixed.capacity_factor.values[0, 0] == pytest.approx(451.62 / 950)


def test_a_listed_loss_to_heat_replaces_the_hourly_limit(day, square):
    series = day(lambda t, *_: xr.full_like(t, 20, dtype=float))
    series = series.assign(air_temperature=273.15 + 47, air_pressure=100_000.0)
    found = shamal.hourly_capacity(series, SUZLON, region=square, losses={"summer heat": 0.1})
    assert found.net_capacity_factor.values == pytest.approx(0.9)


def test_a_real_year_agrees_with_the_annual_yield_of_its_cell(berlin, boxes):
    region = boxes({"Cell": (13.3, 52.3, 13.4, 52.4)})
    found = shamal.hourly_capacity(berlin, "iea-3370-130", 100, region=region)
    cell = berlin.sel(lat=52.35, lon=13.35, height=[100], method="nearest").compute()
    expected = shamal.annual_yield(cell, "iea-3370-130", air_density="site").squeeze()
    for name in ("capacity_factor", "net_capacity_factor"):
        assert float(found[name].mean()) == pytest.approx(float(expected[name]), rel=0.002)


def test_scaling_gives_the_atlas_mean_and_keeps_calm_and_windy_years(grid, default_atlas, boxes):
    series = grid(lambda t, *_: (t.dt.year - 1999) * (1 + t.dt.hour / 12), end="2003")
    region = boxes({"Plot": (43.1, 32.1, 43.9, 32.9)})
    found = shamal.hourly_capacity(series, SUZLON, 100, atlas=default_atlas, region=region)
    under = default_atlas.wind_speed.sel(height=100, lat=slice(32.1, 32.9), lon=slice(43.1, 43.9))
    yearly = found.wind_speed.groupby("time.year").mean().values[:, 0]
    assert yearly == pytest.approx(under.mean().item() * np.array([0.8, 1.2]), rel=1e-3)


def test_a_season_is_not_scaled_to_a_year(day, default_atlas):
    with pytest.raises(ShamalError, match="lacks some months"):
        shamal.hourly_capacity(day(lambda *_: 5), SUZLON, atlas=default_atlas)


def test_parts_beyond_the_grid_are_reported_and_never_guessed(day, boxes):
    region = boxes(
        {"Most": (43, 32, 45, 32.4), "Little": (44, 32.5, 46, 33), "None": (50, 32, 51, 33)}
    )
    with pytest.warns(ShamalWarning) as notices:
        found = shamal.hourly_capacity(day(lambda *_: 8), SUZLON, region=region)
    said = " ".join(str(notice.message) for notice in notices)
    assert "left out Little, None" in said
    assert "75% of Most" in said
    assert found.region.values.tolist() == ["Most"]
    assert found.capacity_factor.values == pytest.approx(451.62 / 950)
    assert found.area_share.values == pytest.approx(0.75)


def test_missing_wind_is_not_calm(day, square, tmp_path):
    series = day(lambda *_: 8).copy(deep=True)
    series.wind_speed[1, 0, 0, 0] = series.wind_speed[2] = np.nan
    found = shamal.hourly_capacity(series.drop_isel(time=[7, 8]), SUZLON, region=square, losses={})
    assert found.capacity_factor.values[:3, 0] == pytest.approx(
        [451.62 / 950] * 2 + [np.nan], nan_ok=True
    )
    with pytest.warns(ShamalWarning) as notices:
        shamal.write_pypsa(found, tmp_path / "out")
    assert [str(n.message)[:20] for n in notices] == [
        "At 1 of the times so",
        "The snapshots skip 3",
    ]
    factors = pd.read_csv(tmp_path / "out/generators-p_max_pu.csv", index_col=0)
    assert factors.to_numpy()[:, 0] == pytest.approx([451.62 / 950] * 21, abs=1e-5)


@pytest.mark.parametrize("chunks", [{"time": 5}, {"lat": 1, "lon": 1, "time": 7}])
def test_it_is_lazy_and_the_same_in_any_chunks(day, square, chunks):
    series = day(lambda t, lat, lon: t.dt.hour / 2 + (lat - 32) + 2 * (lon - 43))

    def refuse(*_, **__):
        pytest.fail("computed too early")

    with dask.config.set(scheduler=refuse):
        lazy = shamal.hourly_capacity(series.chunk(chunks), SUZLON, region=square)
    xr.testing.assert_allclose(lazy, shamal.hourly_capacity(series, SUZLON, region=square))


def test_memory_does_not_follow_the_years(default_atlas):
    rough = default_atlas.isel(lat=slice(None, None, 5), lon=slice(None, None, 5))

    def peak(years):
        times = pd.date_range("2001", periods=2920 * years, freq="3h")
        speed = da.random.default_rng(0).uniform(0, 12, (len(times), 1, 20, 22), (730, 1, 20, 22))
        coords = {
            "time": times,
            "height": [57.0],
            "lat": np.arange(28.5, 38.5, 0.5),
            "lon": np.arange(38.5, 49.5, 0.5),
        }
        series = xr.Dataset({"wind_speed": (list(coords), speed)}, coords)
        tracemalloc.start()
        with dask.config.set(scheduler="synchronous"):
            shamal.hourly_capacity(series, SUZLON, atlas=rough).compute()
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most, speed.nbytes

    (short, read), (long, more) = peak(1), peak(4)
    assert long - short < 0.2 * (more - read)


def test_the_folder_is_laid_out_as_pypsa_reads_it(day, boxes, tmp_path):
    names = ["=1+1", "بغداد", 'a, "b"', "../x"]
    region = boxes({name: (43 + i / 4, 32, 43.2 + i / 4, 33) for i, name in enumerate(names)})
    found = shamal.hourly_capacity(
        day(lambda *_: 8, step="3h"), SUZLON, region=region, losses={"all": 0.5}
    )
    shamal.write_pypsa(found, tmp_path / "out")
    buses, generators, snapshots, factors = (
        pd.read_csv(tmp_path / f"out/{name}.csv", index_col=0)
        for name in ("buses", "generators", "snapshots", "generators-p_max_pu")
    )
    assert list(buses.index) == list(generators.bus) == ["'=1+1", *names[1:]]
    assert list(generators.index) == list(factors.columns)
    assert list(snapshots.snapshot) == list(factors.index)
    assert snapshots.snapshot[1] == "2001-01-01 03:00:00"
    assert (snapshots[["objective", "stores", "generators"]] == 3).all(axis=None)
    assert factors.to_numpy() == pytest.approx(0.5 * 451.62 / 950, abs=1e-5)
    stored = shamal.read(tmp_path / "out/capacity.nc")
    xr.testing.assert_allclose(
        stored.capacity_factor, found.capacity_factor.transpose(*stored.capacity_factor.dims)
    )


def test_resampled_snapshots_weigh_their_new_length(day, square, tmp_path):
    found = shamal.hourly_capacity(day(lambda *_: 8), SUZLON, region=square)
    shamal.write_pypsa(found.resample(time="4h").mean(keep_attrs=True), tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/snapshots.csv").objective.tolist() == [4] * 6


def test_a_model_calendar_is_written_only_if_its_dates_exist(day, square, tmp_path):
    def write(calendar):
        times = xr.date_range(
            "2001-02-28", periods=24, freq="6h", calendar=calendar, use_cftime=True
        )
        series = day(lambda *_: 8).assign_coords(time=times)
        shamal.write_pypsa(shamal.hourly_capacity(series, SUZLON, region=square), tmp_path / "out")

    write("noleap")
    with pytest.raises(ShamalError, match="360_day"):
        write("360_day")
    assert pd.read_csv(tmp_path / "out/snapshots.csv").snapshot[4] == "2001-03-01 00:00:00"


@pytest.mark.parametrize(
    ("message", "change"),
    [
        ("daily or monthly", lambda s: {"reanalysis": s.assign_coords(averaging_period=86400)}),
        ("no data within Square", lambda s: {"reanalysis": s.assign_coords(lon=[3, 4])}),
        ("at most 25%", lambda s: {"reanalysis": s.assign_coords(lon=[44.5, 45.5])}),
        ("needs a grid", lambda s: {"reanalysis": s.isel(lat=0, lon=0)}),
        ("no record of wind over time", lambda s: {"reanalysis": s.mean("time")}),
        ("extra dimension member", lambda s: {"reanalysis": s.expand_dims(member=[0, 1])}),
        ("not an atlas", lambda s: {"atlas": s}),
        ("too low", lambda s: {"height": 20}),
        ("between 1 and 500", lambda s: {"height": "tall"}),
        ("no argument `shere`. The nearest is `shear`", lambda s: {"shere": 0.2}),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_reason(day, square, message, change):
    series = day(lambda *_: 8)
    arguments = {"reanalysis": series, "turbine": SUZLON, "region": square} | change(series)
    with pytest.raises(ShamalError, match=message):
        shamal.hourly_capacity(**arguments)
