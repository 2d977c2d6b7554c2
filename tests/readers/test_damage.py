"""Files that are cut short, garbled or absurd give data or a clear error, and give it quickly."""

import gzip
import io
import warnings
import zipfile

import made_up_files as files
import netCDF4
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings, strategies as st

import shamal
from shamal import ShamalError
from shamal.readers import records
from shamal.readers.config_file import read_config
from shamal.readers.stations.catalog import read_catalog
from shamal.readers.stations.sites import read_sites

JUNK = [
    *(bytes([byte]) for byte in b"\0\n\r\"',;|\t -.:/09eT\xff\xd8"),
    *(b"", b"1e999", b"-1", b"99999999999999999999", b"nan", b"inf", "٣²".encode(), b"\n\n"),
]
PLACES = st.floats(0, 1)
EDITS = st.lists(st.tuples(PLACES, st.integers(0, 12), st.sampled_from(JUNK)), max_size=5)


def region():
    return files.power_region("WS50M", [33.0, 33.5], [45.0], [2020], lambda *_: 5)


def months_across():
    return f"Wind speed (m/s)\nYear,{files.MONTHS}\n2019{',3.5' * 12}\n2020{',4.5' * 12}\n"


def site_table():
    return "wmo,name,latitude,longitude,elevation,height\n40664,Kut,32.5,45.75,19,12.5\n"


def catalog():
    return (
        "station,latitude,longitude,height,start,end,mean_speed,weibull_scale,weibull_shape,"
        "histogram\nKut,32.5,45.75,10,2010,2012-06,4.1,4.6,1.8,5 20 30 20 5\n"
    )


def config():
    return '[read]\nunits = "knots"\nheight = 12\nsites = "a.csv"\n[atlas]\nheights = [10, 50]\n'


def read_and_check(path):
    dataset = shamal.read(path)
    if dataset.shamal_kind == "series":
        speed = shamal.clean(dataset).wind_speed
        assert not ((speed < 0) | (speed > 75)).any()


READERS = dict.fromkeys(
    (*files.HOURLY, *files.DAILY, region, months_across, files.wasp_tab, files.wasp_lib),
    read_and_check,
) | {site_table: read_sites, catalog: read_catalog, config: read_config}


def damaged(data, end, edits):
    data = data[: round(end * len(data))]
    for place, length, junk in edits:
        # Most of what can go wrong lies in the header and the first rows.
        start = round(place**2 * len(data))
        data = data[:start] + junk + data[start + length :]
    return data


@pytest.mark.parametrize("make", READERS)
@settings(max_examples=20)
@given(end=st.just(1) | PLACES, edits=EDITS)
def test_a_damaged_file_gives_data_or_an_error_that_names_it(make, write, end, edits):
    path = write(damaged(make().encode(), end, edits), "damaged_2021-03.txt")
    message = path.name
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            READERS[make](path)
        except ShamalError as error:
            message = str(error)
    assert path.name in message


@pytest.mark.parametrize(
    "name",
    [
        "stations/725300-2017.gz",
        "grids/hourly_2017_berlin_ERA5_example_data.nc",
        "grids/data_stream-oper_stepType-instant.nc",
        "grids/gfs-20260728-12-f000.grib2",
        "grids/zip_named_nc_instant_accum.nc",
    ],
)
def test_a_binary_file_that_is_cut_short_is_refused(name, data, write):
    whole = (data / name).read_bytes()
    with pytest.raises(ShamalError, match=r"half\.bin.* again"):
        shamal.read(write(whole[: len(whole) * 2 // 3], "half.bin")).load()


def test_a_file_that_unpacks_without_bound_is_refused(write):
    with pytest.raises(ShamalError, match=r"bomb\.gz: .* more than \d+ MB"):
        shamal.read(write(gzip.compress(b"0" * 2**24) * 10, "bomb.gz"))


@pytest.mark.parametrize("member", ["a.csv", "xl/workbook.xml"])
def test_an_archive_or_workbook_that_unpacks_without_bound_is_refused(member, write):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, b"0" * 70 * 2**20)
    with pytest.raises(ShamalError, match=r"bomb\.zip: .* more than \d+ MB"):
        shamal.read(write(stream.getvalue(), "bomb.zip"))


def test_a_workbook_with_a_cell_in_its_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(ShamalError, match=r"far\.xlsx: .* over the limit"):
        shamal.read(tmp_path / "far.xlsx")


def test_an_absurd_grid_is_refused_before_it_is_read(tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        for name, size in (("time", 1), ("lat", 20_000), ("lon", 40_000)):
            file.createDimension(name, size)
            file.createVariable(name, "f8", name)[:] = np.linspace(0, 80, size)
        file["time"].units = "hours since 2020-01-01"
        file.createVariable("si10", "f4", ("time", "lat", "lon"), zlib=True).units = "m/s"
    with pytest.raises(ShamalError, match="800,000,000 cells are over the limit"):
        shamal.read(tmp_path / "huge.nc")


def test_too_many_samples_for_one_series_are_refused(write, monkeypatch):
    monkeypatch.setattr(records, "MOST_SAMPLES", 47)
    with pytest.raises(ShamalError, match="48 times at 1 sites"):
        shamal.read(write(files.plain()))


@pytest.mark.parametrize("options", [{"sectors": 10**6}, {"bin_width": 1e-9}])
def test_an_absurd_number_of_bins_is_refused(options, write):
    with pytest.raises(ShamalError):
        shamal.histogram(shamal.read(write(files.plain())), **options)
