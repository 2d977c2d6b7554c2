import numpy as np
import pyproj
import pytest
import xarray as xr

import shamal
from shamal.writers.projection import DEGREES
from shamal.writers.wrg import write_wrgs


def test_windkit_reads_the_wind_of_the_atlas(utm_folder, atlas):
    windkit = pytest.importorskip("windkit")
    path = utm_folder / "wrg/wind_100m.wrg"
    crs = pyproj.CRS(path.with_suffix(".prj").read_text())
    assert crs.to_epsg() == 32638
    read = windkit.read_wwc(path, crs=32638).squeeze("height")
    assert read.height == 100
    columns, rows, west, south, size = map(int, path.read_text().split()[:5])
    np.testing.assert_array_equal(read.west_east, west + size * np.arange(columns))
    np.testing.assert_array_equal(read.south_north, south + size * np.arange(rows))

    back = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    places = back.transform(*np.meshgrid(read.west_east, read.south_north))
    lon, lat = (xr.DataArray(axis, dims=("south_north", "west_east")) for axis in places)
    own = atlas.sel(height=100).sel(lon=lon, lat=lat, method="nearest")
    inside = own.wind_speed.notnull() & (abs(own.lon - lon) < 0.125) & (abs(own.lat - lat) < 0.125)
    cell_areas = (0.25 * 111.2) ** 2 * np.cos(np.radians(atlas.lat))
    area = float((cell_areas * atlas.wind_speed.sel(height=100).notnull()).sum())
    assert inside.sum() * (size / 1000) ** 2 == pytest.approx(area, rel=0.02)
    for theirs, ours, rounding in (
        (read.A, own.sector_weibull_scale, 0.051),
        (read.k, own.sector_weibull_shape, 0.0051),
        (read.wdfreq, own.sector_frequency, 0.0011),
        (read.site_elev, own.elevation, 0.051),
    ):
        assert abs(theirs - ours).where(inside).max() < rounding
    assert read.A.where(~inside).max() == 0
    np.testing.assert_allclose(read.wdfreq.sum("sector"), 1)


def test_fields_keep_their_columns(utm_folder):
    lines = (utm_folder / "wrg/wind_100m.wrg").read_bytes().split(b"\r\n")[1:-1]
    assert {len(line) for line in lines} == {72 + 12 * 13}
    assert {(line[38:43], line[69:72]) for line in lines} == {(b"  100", b" 12")}
    assert {len(line.split()) for line in lines} == {9 + 12 * 3}


def test_without_directions_there_is_one_sector_and_degrees_become_utm(bare, tmp_path):
    with pytest.warns(shamal.ShamalWarning, match="UTM zone 38N.*single sector"):
        write_wrgs(bare.drop_dims("sector"), tmp_path / "wrg", [50], DEGREES)
    lines = (tmp_path / "wrg/wind_50m.wrg").read_text().splitlines()[1:]
    assert {line[69:76] for line in lines} == {"  11000"}


def test_there_is_none_unless_asked(folder):
    assert not (folder / "wrg").exists()
