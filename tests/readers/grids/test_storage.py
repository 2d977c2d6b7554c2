"""Our own decompression and stacking give what xarray and the NetCDF library give."""

import shutil

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from synthetic import era5

import shamal
from shamal.readers.grids import chunks, stacks

PACKED = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 1.5, "_FillValue": -32767}
ZLIB = {"zlib": True, "chunksizes": (20, 2, 3)}


def grid(start="2020", hours=50):
    times = pd.date_range(start, periods=hours, freq="h")
    dataset = era5(times, np.arange(36.0, 31, -1), np.arange(42.0, 49), seed=times[0].month)
    dataset.u10[3:7, 1, 2] = np.nan
    return dataset


def by_xarray(*paths):
    values = xr.concat([xr.load_dataset(path).u10 for path in paths], "time")
    return values.sortby(["time", "latitude"]).astype("float32")


def eastward(paths, **options):
    return shamal.read(paths, **options).eastward_wind.sel(height=10)


@pytest.mark.parametrize(
    ("encoding", "form", "direct"),
    [
        (ZLIB, "NETCDF4", True),
        (ZLIB | PACKED, "NETCDF4_CLASSIC", True),
        (ZLIB | PACKED | {"shuffle": False}, "NETCDF4", True),
        (ZLIB | {"dtype": "float64", "_FillValue": 1e20}, "NETCDF4", True),
        (ZLIB | PACKED | {"dtype": "int32"}, "NETCDF4", True),
        (ZLIB | {"dtype": "int8", "scale_factor": 0.25, "_FillValue": -128}, "NETCDF4", True),
        (ZLIB | {"_FillValue": None, "missing_value": -999.0}, "NETCDF4", True),
        (ZLIB | {"fletcher32": True}, "NETCDF4", False),
        ({"contiguous": True}, "NETCDF4", False),
        (PACKED, "NETCDF3_64BIT", False),
    ],
)
def test_each_storage_reads_as_in_xarray(tmp_path, encoding, form, direct):
    path = tmp_path / "a.nc"
    grid().to_netcdf(path, format=form, encoding={"u10": encoding, "v10": encoding})
    expected = by_xarray(path)
    assert expected.isnull().sum() == 4
    np.testing.assert_array_equal(eastward(path), expected)
    np.testing.assert_array_equal(eastward(path, bounds=(44, 33, 47, 35)), expected[:, 1:4, 2:6])
    assert (chunks._find_chunks(path, "u10", [range(1)] * 3) is not None) == direct


def test_big_endian_values_and_chunks_never_written(tmp_path):
    path, dataset = tmp_path / "a.nc", grid()
    dataset[["v10"]].to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        dims = dataset.u10.dims
        variable = file.createVariable("u10", ">f4", dims, endian="big", fill_value=-9.0, **ZLIB)
        variable[:40] = dataset.u10.values[:40]
    np.testing.assert_array_equal(eastward(path), by_xarray(path))
    direct = chunks.read_box(
        path, "u10", [range(5, 30), range(5), range(7)], (1.0, 0.0, -9.0, np.nan)
    )
    np.testing.assert_array_equal(direct, dataset.u10[5:30])


def test_files_of_one_kind_are_interpreted_once_and_keep_their_own_packing(months):
    shuffled = months[5:] + months[:5]
    (opened,) = stacks.open_grids(shuffled)
    np.testing.assert_array_equal(eastward(shuffled), by_xarray(*months))
    thinned = opened.dataset.u10[700:1500:7, 1, ::-2]
    np.testing.assert_array_equal(thinned, by_xarray(*months[:3])[700:1500:7, 1, ::-2])


def test_a_file_in_another_unit_or_order_is_not_taken_for_its_neighbours(tmp_path):
    parts = [grid(f"2020-0{month}") for month in (1, 2, 3, 4)]
    parts[1].u10.attrs["units"] = "km/h"
    stored = [*parts[:2], parts[2].sortby("latitude"), parts[3]]
    for number, part in enumerate(stored):
        part.to_netcdf(tmp_path / f"{number}.nc")
    expected = xr.concat([p.u10 / (3.6 if p is parts[1] else 1) for p in parts], "time")
    np.testing.assert_allclose(eastward(tmp_path), expected.sortby("latitude"), rtol=1e-6)


def test_files_that_overlap_count_each_time_once(tmp_path):
    grid("2020-01-01").to_netcdf(tmp_path / "a.nc")
    grid("2020-01-03").to_netcdf(tmp_path / "b.nc")
    with pytest.warns(shamal.ShamalWarning, match=r"b\.nc: 2 times were already read"):
        wind = shamal.read(tmp_path)
    assert shamal.fit(wind).records.max() == 98


def test_a_corrupt_block_names_its_file(months, tmp_path, cli):
    path = shutil.copy(months[1], tmp_path / "broken.nc")
    with h5py.File(path) as file:
        position = file["v100"].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as stream:
        stream.seek(position + 100)
        stream.write(b"\0" * 8)
    run = cli("climate", months[0], path, "--out", tmp_path / "climate.nc")
    assert run.code == 1
    assert "broken.nc: the file is damaged" in run.err
    assert not (tmp_path / "climate.nc").exists()


def test_a_cut_classic_file_is_refused_wherever_it_stands(tmp_path):
    for name, start in (("a.nc", "2020"), ("b.nc", "2021")):
        grid(start).to_netcdf(tmp_path / name, format="NETCDF3_64BIT")
    (tmp_path / "b.nc").write_bytes((tmp_path / "b.nc").read_bytes()[:-3000])
    with pytest.raises(shamal.ShamalError, match=r"b\.nc: the file is .*cut short"):
        shamal.read(tmp_path)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("version", [2, 3])
def test_zarr_in_and_out(months, monthly, assert_same_counts, tmp_path, cli, version):
    store, saved, out = (tmp_path / f"{name}.zarr" for name in ("era5", "counts", "climate"))
    with xr.open_mfdataset(months) as source:
        source.drop_encoding().chunk(time=3000, latitude=2).to_zarr(store, zarr_format=version)
    for _ in range(2):
        assert cli("climate", store, "--out", out, "--save-histogram", saved).code == 0
    assert_same_counts(shamal.read(saved), monthly)
    expected = shamal.fit(shamal.balance_months(monthly))
    np.testing.assert_allclose(
        xr.open_zarr(out).weibull_shape, expected.weibull_shape.transpose("sector", ...), rtol=1e-9
    )
    assert cli("climate", saved, "--out", tmp_path / "again.nc").code == 0
    xr.testing.assert_allclose(shamal.read(tmp_path / "again.nc"), shamal.read(out))


@pytest.mark.parametrize("name", ["series.zarr", "series.nc"])
def test_a_lazy_series_of_uneven_months_is_stored(months, chunk_a_file, tmp_path, name):
    wind = shamal.read(months[:3])
    shamal.save(wind, tmp_path / name)
    np.testing.assert_array_equal(shamal.read(tmp_path / name).wind_speed, wind.wind_speed)


def test_the_berlin_year_has_its_known_means(data, tmp_path, cli):
    run = cli("climate", *data.glob("grids/hourly_2017_berlin*"), "--out", tmp_path / "c.nc")
    assert run.code == 0
    means = shamal.read(tmp_path / "c.nc").mean_speed.mean(["lat", "lon"])
    np.testing.assert_allclose(means, [3.549, 6.081], atol=0.002)


def test_a_corrupt_zarr_chunk_names_its_store(tmp_path):
    grid().to_zarr(tmp_path / "a.zarr", zarr_format=2)
    (tmp_path / "a.zarr/u10/0.0.0").write_bytes(b"not compressed data")
    with pytest.raises(shamal.ShamalError, match=r"a\.zarr: the file is damaged"):
        shamal.read(tmp_path / "a.zarr").compute()


def test_a_cut_compressed_file_is_refused_wherever_it_stands(months, tmp_path):
    (tmp_path / "cut.nc").write_bytes(months[1].read_bytes()[:-3000])
    with pytest.raises(shamal.ShamalError, match=r"cut\.nc: the file is damaged or cut short"):
        shamal.read([months[0], tmp_path / "cut.nc"])


def test_files_without_one_valid_speed_give_no_climate(tmp_path, cli):
    grid().where(False).to_netcdf(tmp_path / "empty.nc")
    run = cli("climate", tmp_path / "empty.nc", "--out", tmp_path / "climate.nc")
    assert run.code == 1
    assert "empty.nc: there is no valid wind speed" in run.err
    assert not (tmp_path / "climate.nc").exists()
