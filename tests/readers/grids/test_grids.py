"""Gridded files in the layouts of their producers."""

import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest
import synthetic
import xarray as xr

import shamal
from shamal import ShamalError, ShamalWarning

HOURS = pd.date_range("2021-01-01", periods=48, freq="h")
LAT, LON = [34.0, 33.75, 33.5], [44.0, 44.25]


@pytest.fixture
def save(tmp_path):
    def to_file(dataset, name="grid.nc"):
        dataset.to_netcdf(tmp_path / name)
        return tmp_path / name

    return to_file


def speed_of(era5, height=10):
    speed = np.hypot(era5[f"u{height}"], era5[f"v{height}"])
    return speed.sortby("latitude").values


def test_era5_from_the_old_and_the_new_service_is_one_series(save):
    whole = synthetic.era5(HOURS, LAT, LON, heights=(10, 100))
    new = whole.isel(time=slice(24, None)).rename(time="valid_time")
    new = new.assign_coords(number=0, expver=("valid_time", ["0001"] * 24))
    series = shamal.read([save(new, "a.nc"), save(whole.isel(time=slice(24)), "b.nc")])
    assert series.wind_speed.chunks
    assert list(series.indexes["time"]) == list(HOURS)
    np.testing.assert_allclose(series.wind_speed.sel(height=100), speed_of(whole, 100), rtol=1e-6)


def test_final_and_preliminary_era5_fill_each_other(save):
    whole = synthetic.era5(HOURS, LAT, LON)
    early = whole.time < HOURS[30]
    both = xr.concat([whole.where(early), whole.where(~early)], pd.Index([1, 5], name="expver"))
    np.testing.assert_allclose(shamal.read(save(both)).wind_speed[:, 0], speed_of(whole), rtol=1e-6)


def test_a_zip_archive_named_nc(save, tmp_path):
    whole = synthetic.era5(HOURS, LAT, LON)
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        archive.write(save(whole), "data_stream-oper_stepType-instant.nc")
    found = shamal.read(tmp_path / "download.nc").wind_speed[:, 0]
    np.testing.assert_allclose(found, speed_of(whole), rtol=1e-6)


def test_nasa_power_s_monthly_netcdf(save):
    months = np.arange(202001, 202014)
    speed = ("time", "lat", "lon"), np.ones((13, 3, 2)) * (months % 100)[:, None, None]
    grid = xr.Dataset(
        {"WS50M": (*speed, {"units": "m/s"})}, {"time": months, "lat": LAT, "lon": LON}
    )
    found = shamal.read(save(grid)).wind_speed.sel(height=50).mean(["lat", "lon"])
    assert found.values.tolist() == found.time.dt.month.values.tolist() == [*range(1, 13)]


def test_zarr(tmp_path):
    pytest.importorskip("zarr")
    whole = synthetic.era5(HOURS, LAT, LON)
    whole.to_zarr(tmp_path / "era5.zarr", consolidated=False)
    found = shamal.read(tmp_path / "era5.zarr").wind_speed[:, 0]
    np.testing.assert_allclose(found, speed_of(whole), rtol=1e-6)


def grib(edition, fields, hours=(0, 6, 12), step=0):
    """Each field is the same everywhere, but for its first cell, which holds the hour."""
    eccodes = pytest.importorskip("eccodes")
    grid = {"Ni": 2, "Nj": 3, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1}
    for end, lat, lon in (("First", 34, 44), ("Last", 32, 45)):
        grid[f"latitudeOf{end}GridPointInDegrees"] = lat
        grid[f"longitudeOf{end}GridPointInDegrees"] = lon
    messages = []
    for hour in hours:
        for name, value in fields.items():
            message = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
            keys = {"shortName": name, "dataDate": 20001231, "dataTime": 100 * hour, "step": step}
            for key, setting in (grid | keys | {"bitsPerValue": 16}).items():
                eccodes.codes_set(message, key, setting)
            eccodes.codes_set_values(message, [float(hour), *[value] * 5])
            messages.append(eccodes.codes_get_message(message))
            eccodes.codes_release(message)
    return b"".join(messages)


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_with_wind_at_10_and_100_m(edition, write):
    fields = {"10u": 3.0, "10v": 4.0, "100u": 0.0, "100v": -9.0, "2t": 300.0, "msl": 1e5}
    series = shamal.read(write(grib(edition, fields, step=18), "a.grib"))
    assert list(series.indexes["time"]) == list(pd.date_range("2000-12-31 18:00", None, 3, "6h"))
    cell = series.sel(lat=32, lon=45).isel(time=1)
    assert list(series.height) == [10, 100]
    np.testing.assert_allclose(cell.wind_speed, [5, 9], atol=0.01)
    assert cell.air_temperature == pytest.approx(300, abs=0.01)
    corner = series.wind_speed.sel(lat=34, lon=44, height=10)
    np.testing.assert_allclose(corner, np.sqrt(2) * np.array([0, 6, 12]), atol=0.01)


def test_a_real_grib_year_agrees_with_eccodes(data, write):
    eccodes = pytest.importorskip("eccodes")
    whole = data / "grids/era5_point_2015.grib"
    series = shamal.read(whole).squeeze()
    assert list(series.indexes["time"]) == list(pd.date_range("2015", periods=8760, freq="h"))
    with whole.open("rb") as stream:
        u, v = (eccodes.codes_get_values(eccodes.codes_grib_new_from_file(stream))[0] for _ in "uv")
    first_hour = shamal.read(write(whole.read_bytes()[: whole.stat().st_size // 8760], "a.grib"))
    assert float(first_hour.wind_speed.max()) == pytest.approx(np.hypot(u, v))


def test_a_global_file_gives_only_the_region(save):
    lat, lon = np.arange(90, -91, -10.0), np.arange(0, 360, 10.0)
    whole = synthetic.era5(HOURS[:2], lat, lon)
    path = save(whole)
    series = shamal.read(path, bounds=(-15, 25, 15, 35))
    assert (list(series.lat), list(series.lon)) == ([20, 30, 40], [-20, -10, 0, 10, 20])
    expected = whole.sel(latitude=30, longitude=350)
    for found in (series.sel(lat=30, lon=-10), shamal.read(path, at=(31, -9))):
        np.testing.assert_allclose(found.eastward_wind.squeeze(), expected.u10)


@pytest.mark.parametrize(("u", "v", "origin"), [(1, 0, 270), (0, -1, 0), (1, -1, 315), (-1, 0, 90)])
def test_the_direction_is_where_the_wind_comes_from(u, v, origin, save):
    grid = synthetic.era5(HOURS, LAT, LON)
    grid.u10[:], grid.v10[:] = u, v
    np.testing.assert_allclose(shamal.read(save(grid)).wind_direction, origin, atol=1e-4)


def test_any_cf_file_with_standard_names(save):
    def variable(value, name, units):
        attributes = {"standard_name": name, "units": units}
        return ("y", "z", "t", "x"), np.full((3, 2, 48, 2), value), attributes

    coords = {
        "t": HOURS,
        "z": ("z", [50, 120], {"standard_name": "height", "units": "m"}),
        "y": ("y", LAT, {"units": "degrees_north"}),
        "x": ("x", LON, {"units": "degrees_east"}),
    }
    wind = {"a": variable(36, "wind_speed", "km h-1"), "b": variable(90, "wind_to_direction", "")}
    series = shamal.read(save(xr.Dataset(wind, coords)))
    assert list(series.height) == [50, 120]
    np.testing.assert_allclose(series.wind_speed, 10)
    np.testing.assert_allclose(series.wind_direction, 270)


@pytest.mark.parametrize("split", [False, True])
def test_a_rotated_pole_gives_true_places_and_true_north(split, save):
    pole = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 39.25,
        "grid_north_pole_longitude": -162.0,
    }
    axis = np.array([-0.1, 0, 0.1])
    along_y = {
        name: (("time", "rlat", "rlon"), np.full((48, 3, 3), value), {"standard_name": standard})
        for name, value, standard in (
            ("uas", 0.0, "grid_eastward_wind"),
            ("vas", 5.0, "grid_northward_wind"),
        )
    }
    coords = {"time": HOURS, "rlat": axis - 13, "rlon": axis + 22}
    grid = xr.Dataset(along_y | {"rotated_pole": ((), 0, pole)}, coords)
    paths = [save(grid.drop_vars(name), f"{name}.nc") for name in along_y] if split else save(grid)
    centre = shamal.read(paths).isel(time=0, height=0, y=1, x=1)
    # By spherical trigonometry.
    assert (float(centre.lat), float(centre.lon)) == pytest.approx((33.867, 44.078), abs=0.002)
    # The grid's y axis points at its own pole, and the wind comes from the other side.
    azimuth = pyproj.Geod(a=1, f=0).inv(44.078, 33.867, -162.0, 39.25)[0]
    assert float(centre.wind_direction) == pytest.approx(azimuth + 180, abs=0.1)


def test_a_real_wrf_file_keeps_its_places_and_its_mercator_north(data):
    path = data / "grids/mercator_sample.nc"
    series, raw = shamal.read(path), xr.open_dataset(path)
    np.testing.assert_allclose(series.lat, raw.XLAT[0], atol=1e-4)
    np.testing.assert_allclose(series.eastward_wind[:, 0], raw.U10, atol=0.02)


@pytest.mark.parametrize(("calendar", "february"), [("noleap", 28), ("360_day", 30)])
def test_a_model_calendar_keeps_its_months(calendar, february, save):
    times = xr.date_range("2020-01-01", periods=4 * 90, freq="6h", calendar=calendar)
    series = shamal.read(save(synthetic.era5(times, LAT, LON)))
    counts = shamal.histogram(series, by="month").sector_counts.isel(lat=0, lon=0)
    assert counts.sel(month=2).sum() == 4 * february


@pytest.mark.parametrize(
    "pattern", ["data_1.nc", "gfs-*", "sfcWind_*", "MERRA2_400.tavg1*", "[uv]wnd*", "[uv]as_*"]
)
def test_real_grids_against_their_own_variables(pattern, data):
    paths = sorted((data / "grids").glob(pattern))
    series = shamal.read(paths).sel(height=10)
    if pattern == "gfs-*":
        assert series.sizes == {"time": 1, "lat": 721, "lon": 1440}
        return
    raw = xr.merge(
        [
            xr.open_dataset(path, decode_times=False)
            for path in paths[: 1 if "MERRA" in pattern else 2]
        ],
        compat="override",
    )
    parts = [
        raw[n]
        for n in raw
        if n.lower() in ("u10", "v10", "u10m", "v10m", "uwnd", "vwnd", "uas", "vas", "sfcwind")
    ]
    expected = np.sqrt(sum(part**2 for part in parts))
    found = series.wind_speed[: expected.shape[0]]
    assert float(found.mean()) == pytest.approx(float(expected.mean()), rel=1e-5)


def test_temperature_and_pressure_come_along_in_si(save):
    grid = synthetic.era5(HOURS, LAT, LON)
    grid["t2m"] = xr.full_like(grid.u10, 25).assign_attrs(units="degC")
    grid["sp"] = xr.full_like(grid.u10, 990).assign_attrs(units="hPa")
    series = shamal.read(save(grid))
    np.testing.assert_allclose(series.air_temperature, 298.15)
    np.testing.assert_allclose(series.air_pressure, 99_000)


def test_a_grid_that_lacks_the_place_says_so(save):
    path = save(synthetic.era5(HOURS, LAT, LON))
    with pytest.raises(ShamalError, match=r"leaves out 30\.50N 47\.80E"):
        shamal.read(path, at=(30.5, 47.8))
    with pytest.raises(ShamalError, match="outside the region"):
        shamal.read(path, bounds=(10, 50, 12, 52))
    west = save(synthetic.era5(HOURS, np.arange(29.0, 39), np.arange(38.0, 45)), "west.nc")
    with pytest.warns(ShamalWarning, match=r"west\.nc: no data for [\d.]+% of Iraq"):
        shamal.build_atlas("builtin", west, resolution=1, heights=[10])


def test_a_file_without_wind_or_without_places_says_so(save):
    grid = synthetic.era5(HOURS, LAT, LON)
    with pytest.raises(ShamalError, match=r"no wind .* \(sst, tp\)"):
        shamal.read(save(grid.rename(u10="sst", v10="tp"), "a.nc"))
    with pytest.raises(ShamalError, match="no latitudes and longitudes"):
        shamal.read(save(grid.drop_vars(["latitude", "longitude"]), "b.nc"))


@pytest.mark.parametrize("chunks", [{"time": 7}, {"lat": 1}, {"time": 1, "lon": 1, "height": 1}])
def test_any_chunking_gives_the_same_fit(chunks, save):
    series = shamal.read(save(synthetic.era5(HOURS, LAT, LON, heights=(10, 100))))
    fits = [shamal.fit(s, sectors=None).compute() for s in (series.chunk(chunks), series.compute())]
    xr.testing.assert_allclose(*fits)
    assert fits[0].weibull_scale.notnull().all()


@pytest.mark.parametrize(
    ("name", "height", "mean"),
    [
        ("real/nam_forecast.nc", 10, 3.97),
        ("made/newa.nc", 100, 4.637),
        ("made/cutout.nc", 100, 4.637),
        ("made/uwind2d.nc", 10, 4.637),
    ],
)
def test_other_producers_names(name, height, mean, data):
    series = shamal.read(data / "reported" / name).sel(height=height)
    assert float(series.wind_speed.mean()) == pytest.approx(mean, abs=0.005)
    assert series.wind_direction.count() == series.wind_speed.count()
    assert series.origin == "modelled"


def test_atlite_s_azimuth_points_where_the_wind_goes(save):
    grid = synthetic.era5(HOURS, LAT, LON)
    cutout = {
        "wnd100m": np.hypot(grid.u10, grid.v10),
        "wnd_azimuth": np.arctan2(grid.u10, grid.v10),
    }
    found = shamal.read(save(xr.Dataset(cutout))).wind_direction.values
    turn = found - shamal.read(grid).wind_direction.values
    np.testing.assert_allclose((turn + 180) % 360, 180, atol=0.01)


def test_variables_can_be_named(save):
    grid = synthetic.era5(HOURS, LAT, LON)
    path = save(grid.rename(u10="a", v10="b"))
    with pytest.raises(ShamalError, match=r"\(a, b\).*`columns=\{'u@10'"):
        shamal.read(path)
    series = shamal.read(path, columns={"u@80": "a", "v@80": "b"}, units="0.1 m/s")
    np.testing.assert_allclose(series.wind_speed.sel(height=80), speed_of(grid) / 10, rtol=1e-5)
    with pytest.raises(ShamalError, match="names c, which is not among the variables"):
        shamal.read(path, columns={"speed": "c"})


def test_two_variables_for_one_role_are_reported(save):
    grid = synthetic.era5(HOURS, LAT, LON)
    with pytest.warns(ShamalWarning, match="both si10 and ws10m could be the speed"):
        shamal.read(save(xr.Dataset({"si10": abs(grid.u10), "ws10m": abs(grid.v10)})))


def test_a_height_that_cannot_apply_is_refused(save):
    with pytest.raises(ShamalError, match=r"at 10, 100 m, so `height=50\.0` cannot apply"):
        shamal.read(save(synthetic.era5(HOURS, LAT, LON, heights=(10, 100))), height=50)


def test_a_masked_cell_is_replaced_by_its_neighbour(save):
    grid = synthetic.era5(HOURS, LAT, LON)
    path = save(grid.where((grid.latitude < 34) | (grid.longitude > 44)))
    with pytest.warns(ShamalWarning, match=r"masked at 34\.00N 44\.00E.*34\.00N 44\.25E"):
        series = shamal.read(path, at=(34, 44))
    np.testing.assert_allclose(series.wind_speed.squeeze(), speed_of(grid)[:, -1, 1], rtol=1e-6)
    with pytest.raises(ShamalError, match=r"masked at .* and all around it"):
        shamal.read(save(grid * np.nan, "sea.nc"), at=(34, 44))


def test_a_real_coast(data):
    series = shamal.read(data / "reported/made/coast.nc", at=(32, 45))
    assert float(series.wind_speed.mean()) == pytest.approx(4.637, abs=0.001)


def test_tiles_side_by_side_are_one_grid(save):
    whole = synthetic.era5(HOURS, LAT, [44.0, 44.25, 44.5, 44.75])
    paths = [
        save(whole.isel(longitude=columns, time=times), f"{columns.start}-{times.start}.nc")
        for columns in (slice(0, 3), slice(2, 4))
        for times in (slice(0, 24), slice(24, 48))
    ]
    np.testing.assert_allclose(shamal.read(paths).wind_speed[:, 0], speed_of(whole), rtol=1e-6)
    shifted = save(whole.assign_coords(longitude=whole.longitude + 0.1), "shifted.nc")
    for wrong in (paths[:3], [*paths, shifted]):
        with pytest.raises(ShamalError, match="another grid"):
            shamal.read(wrong)


def test_options_for_a_grid_are_obeyed_checked_or_refused(save):
    hours = pd.date_range("2021", periods=240, freq="h")
    grid = synthetic.era5(hours, LAT, LON, speed=lambda *_: 40)
    paths = save(grid.isel(time=slice(200)), "a.nc"), save(grid.isel(time=slice(200, 240)), "b.nc")
    with pytest.warns(ShamalWarning, match="read as 0.1 m/s, as you asked"):
        series = shamal.read(paths, per_file={"*.nc": {"units": "0.1 m/s"}})
    assert float(series.wind_speed.mean()) == pytest.approx(4, rel=0.05)
    with pytest.warns(ShamalWarning, match="too high for a lasting wind"):
        shamal.read(paths[0], units="knots")
    with pytest.raises(ShamalError, match="must share their options"):
        shamal.read(paths, per_file={"a.nc": {"units": "knots"}})
    with pytest.raises(ShamalError, match=r"pressure.*cannot be applied"):
        shamal.read(paths, column_units={"pressure": "hPa"})
