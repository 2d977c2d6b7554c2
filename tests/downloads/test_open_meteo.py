"""ERA5 without an account, from files that Open-Meteo's own library wrote."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from fixtures import services

import shamal
from shamal.downloads import open_meteo
from shamal.workflows.download import run_download

pytest.importorskip("omfiles")


def test_a_region_has_the_right_cells_hours_and_variables(server, tmp_path):
    server.answers["open_meteo"] = services.dropping(services.open_meteo, 5000)
    result = run_download("era5", region=services.region_file(tmp_path), years=2023, out="era5")
    assert [credit.source for credit in result.credits] == ["ERA5", "Open-Meteo"]
    assert result.notices == ()
    raw = xr.load_dataset(result.files[0])
    assert raw.time.to_index().equals(pd.date_range("2023-01-01", periods=8760, freq="h"))
    assert (raw.latitude[0], raw.latitude[-1]) == (31.5, 33.25)
    assert (raw.longitude[0], raw.longitude[-1]) == (43.5, 45.25)
    # Chunk 904 starts on 23 December 2021.
    hours = ((raw.time.to_index() - pd.Timestamp("2021-12-23")) // pd.Timedelta("1h")) % 504
    for name in ("u10", "v10", "u100", "v100", "t2m"):
        expected = services.era5_values(name, 33, raw.longitude.values).T[hours]
        expected = expected + 273.15 * (name == "t2m")
        np.testing.assert_allclose(raw[name].sel(latitude=33), expected, atol=0.026)
    sent = sum(request.sent for request in server.requests)
    assert result.size / 3 < sent < 0.05 * 90 * len(services.era5_chunk("u10"))
    series = shamal.read("era5")
    assert list(series.height) == [10, 100]
    assert shamal.provenance(series).origin == "modelled"


@pytest.fixture
def small_globe(server, monkeypatch):
    """A globe of 4 by 12 cells near the South Pole, since a real year file takes 1.6 GB.

    A value tells its hour and its cell. `files` may replace a file by name.
    """
    monkeypatch.setattr(open_meteo, "_ROWS", 4)
    monkeypatch.setattr(open_meteo, "_COLUMNS", 12)
    files = {"meta.json": services.om_meta()}

    def answer(request):
        name = Path(request.path).name
        if name not in files and (chunk := re.fullmatch(r"chunk_(\d+).om", name)):
            files[name] = written(coded(int(chunk[1]) * 504, 504), 504)
        return services.stored(request, files.get(name))

    server.answers["open_meteo"] = answer
    return files


def coded(first_hour, hours):
    cells = np.arange(48).reshape(4, 12, 1)
    return (cells + (first_hour + np.arange(hours)) % 601 / 20).astype("float32")


def written(values, chunk_hours):
    chunks = [1, 6, chunk_hours][-values.ndim :]
    return services.om_file(values.shape, chunks, [values])


HOUR_OF_2020 = 18262 * 24
POLE = ("era5", "--at=-89.5,-178.3", "--out", "a", "--years")


@pytest.mark.parametrize("shape", [(4, 12, -1), (48, -1)], ids=["current", "before 2025"])
def test_a_year_file_is_read_in_either_format(shape, small_globe, server, download):
    values = coded(HOUR_OF_2020, 8784)
    small_globe["year_2020.om"] = written(values.reshape(shape), 1098)
    assert download(*POLE, "2020").code == 0
    raw = xr.load_dataset(next(Path("a").glob("*.nc")))
    assert (raw.latitude.item(), raw.longitude.item()) == (-89.5, -178.25)
    assert str(raw.time.values[-1])[:13] == "2020-12-31T23"
    np.testing.assert_allclose(raw.u100.squeeze(), values[2, 7], atol=1e-4)
    assert not any("chunk" in request.path for request in server.requests)


def test_the_last_year_ends_where_the_store_ends(small_globe, download):
    assert download(*POLE, "2024").code == 0
    raw = xr.load_dataset(next(Path("a").glob("*.nc")))
    assert str(raw.time.values[-1])[:13] == "2024-05-31T23"
    np.testing.assert_allclose(raw.v10.squeeze(), coded(19723 * 24, 152 * 24)[2, 7], atol=1e-4)
    assert "the store ends before 2025" in download(*POLE, "2025").err


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("chunk_930.om", lambda: None, "has neither year_2023.om nor"),
        ("chunk_930.om", lambda: b"<html>Sign in</html>" * 9, "cannot be decoded"),
        ("chunk_930.om", lambda: written(coded(0, 504), 504)[:-9], "cannot be decoded"),
        ("chunk_930.om", lambda: written(coded(0, 480), 480), "not that of ERA5"),
        ("chunk_930.om", lambda: written(coded(0, 504) + 273, 504), "impossible values"),
        ("chunk_930.om", lambda: written(coded(0, 504) * np.nan, 504), "6% of wind_u"),
        ("meta.json", lambda: "{}", "does not describe an hourly store"),
    ],
    ids=["absent", "login page", "cut", "other length", "other unit", "empty", "no layout"],
)
def test_a_fault_in_the_store_leaves_no_file(name, content, reason, small_globe, download):
    small_globe[name] = content()
    run = download(*POLE, "2023")
    assert reason in run.err.split("Error: ")[1]
    assert not [*Path("a").rglob("*.nc"), *Path("a").rglob("*.part")]


def test_a_server_without_ranges_is_not_asked_for_whole_files(server, download):
    meta = services.om_meta()
    server.answers["open_meteo"] = lambda request: meta if "meta" in request.path else b"OM" * 9999
    assert "does not send parts of files" in download(*POLE, "2020").err
    assert len(server.requests) == 2


def test_a_server_that_fails_midway_is_named_and_finished_years_stay(small_globe, server, download):
    working = server.answers["open_meteo"]

    def failing(request):
        is_late = "chunk_930" in request.path and request.headers["Range"] != "bytes=0-7"
        return services.DOWN if is_late else working(request)

    server.answers["open_meteo"] = failing
    assert "503" in download(*POLE, "2022-2023").err.split("Error: ")[1]
    server.answers["open_meteo"] = working
    assert "1 fetched, 1 there already" in download(*POLE, "2022-2023").out
