"""The source of a file that was fetched by hand: its credit, and whether it holds model values."""

import shutil

import made_up_files
import pandas as pd
import pytest

import shamal
from shamal.downloads.credits import credits_of


@pytest.mark.parametrize(
    ("name", "sources"),
    [
        ("grids/data_1.nc", ["ERA5"]),
        ("grids/era5_point_2015.grib", ["ERA5"]),
        ("grids/zip_named_nc_instant_accum.nc", ["ERA5"]),
        ("terrain/tiles/ESA_WorldCover_10m_2021_v200_N00E006_Map.tif", ["ESA WorldCover"]),
        ("stations/nasa_power_hourly.csv", ["NASA POWER"]),
        ("grids/gfs-20260728-12-f000.grib2", []),
        ("stations/bReeze_winddata.csv", []),
    ],
)
def test_a_real_file_is_recognised_under_another_name(name, sources, data, tmp_path):
    copy = shutil.copy(data / name, tmp_path / f"mine{(data / name).suffix}")
    assert [credit.source for credit in credits_of([copy])] == sources


def model_notices(path):
    notices = shamal.provenance(shamal.read(path)).notices
    return [notice.text for notice in notices if notice.kind == "model values"]


def test_open_meteos_default_is_not_taken_for_a_reanalysis(write):
    (notice,) = model_notices(write(made_up_files.open_meteo()))
    assert "models=era5" in notice


def test_meteostats_old_files_are_said_to_hold_model_values(write):
    hours = pd.date_range("2021-01-01", periods=48, freq="h")
    rows = (f"{t:%Y-%m-%d,%H},20,5,40,,,300,{10 + t.hour % 5},,1010,,\n" for t in hours)
    (notice,) = model_notices(write("".join(rows), "40650.csv"))
    assert "values from a model" in notice
