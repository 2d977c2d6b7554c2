"""NASA POWER and Copernicus, played by servers that enforce their documented rules."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import synthetic
from fixtures import services

import shamal


def test_from_nothing_to_an_atlas(server, download, cli):
    server.answers["power"] = services.power
    run = download("power", "--years", "2020-2021")
    assert run.code == 0, run.err
    assert "Next: shamal atlas --reanalysis power" in run.out
    grid = shamal.read("power")
    assert grid.to_array().sel(variable=["wind_speed", "air_pressure"]).notnull().all()
    assert grid.lon.min() < 38.7 < 48.7 < grid.lon.max()
    assert grid.lat.min() < 29 < 37.4 < grid.lat.max()
    atlas = shamal.build_atlas([], "power", resolution=1, heights=[10, 50])
    assert atlas.wind_speed.mean(["lat", "lon"]).values == pytest.approx([4, 6], rel=0.03)
    assert atlas.power_density.max() > 0
    server.requests.clear()
    assert "0 fetched, 16 there already" in download("power", "--years", "2020-2021").out
    assert "another area" in download("power", "--at", "33,44", "--out", "power").err
    assert server.requests == []


def test_the_hours_of_a_point(server, download, cli):
    server.answers["power"] = services.power
    run = download("power", "--at", "33.3,44.4", "--years", "2020")
    assert "Next: shamal site power_33.30N44.40E" in run.out
    assert server.requests[0].query["parameters"] == "WS10M,WD10M,WS50M,WD50M,T2M,PS"
    low, high = cli("site", "power_33.30N44.40E", "--json").json
    assert (low["height"], high["height"], high["records"]) == (10, 50, 8784)
    assert high["mean_speed"] == pytest.approx(6, rel=0.02)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda text: text[: text.index("\n", len(text) // 2) + 1], "cut short"),
        (lambda text: text[:-30], "cut short"),
        (lambda text: "", "not a table from NASA POWER"),
        (lambda text: text.replace("4.00", "-999"), "has no wind for it"),
        (lambda text: (422, '{"messages": ["The end date is too late"]}', {}), "end date is too"),
    ],
)
def test_a_bad_reply_from_power_leaves_no_file(spoil, reason, server, download):
    server.answers["power"] = lambda request: spoil(services.power(request))
    run = download("power", "--years", "2020")
    assert reason in run.err.split("Error: ")[1]
    assert not list(Path("power").glob("*.csv"))


POINT = ("--at", "33.3,44.4", "--years", "2023", "--out", "a")


class Copernicus:
    """The part of the Climate Data Store's interface that its client uses."""

    def __init__(self, url, folder):
        self.url, self.folder = url, folder
        self.jobs, self.status, self.hours = [], "successful", slice(None)

    def __call__(self, request):
        job = f"{self.url}/retrieve/v1/jobs/1"
        if request.path == "/result.nc":
            return self.result(*self.jobs[-1])
        if request.headers.get("PRIVATE-TOKEN") != "made-up":
            return 401, '{"title": "Authentication failed"}', {}
        reply = {"status": self.status, "links": [{"rel": "monitor", "href": job}]}
        if request.path.endswith("/execution"):
            self.jobs.append((request.path.split("/")[-2], json.loads(request.body)["inputs"]))
        elif request.path.endswith("/results"):
            asset = {"value": {"href": f"{self.url}/result.nc"}}
            reply = {"title": "cost limits exceeded", "asset": asset}
        return json.dumps(reply)

    def result(self, dataset, inputs):
        if "area" in inputs:
            north, west, south, east = inputs["area"]
            first, last = (
                f"{inputs['year'][0]}-{inputs['month'][0]}-{inputs['day'][i]}" for i in (0, -1)
            )
            lat, lon = np.linspace(north, south, 4), np.linspace(west, east, 4)
        else:
            first, last = inputs["date"][0].split("/")
            lat, lon = [inputs["location"]["latitude"]], [inputs["location"]["longitude"]]
        hours = pd.date_range(first, f"{last} 23:00", freq="h")[self.hours]
        grid = synthetic.era5(hours, lat, lon, (10, 100), time_name="valid_time")
        grid.squeeze().to_netcdf(self.folder / "made.nc")
        if "area" in inputs:
            return (self.folder / "made.nc").read_bytes()
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            archive.write(self.folder / "made.nc", f"{dataset}.nc")
        return stream.getvalue()


@pytest.fixture
def copernicus(server, tmp_path):
    pytest.importorskip("cdsapi")
    (tmp_path / "cdsapirc").write_text(f"url: {server.url}/cds\nkey: made-up\n")
    server.answers["cds"] = Copernicus(f"{server.url}/cds", tmp_path)
    return server.answers["cds"]


def test_era5_for_iraq_comes_a_month_at_a_time(copernicus, cli):
    run = cli("download", "era5", "--years", "2020")
    assert run.code == 0, run.err
    dataset, february = copernicus.jobs[1]
    assert (dataset, len(copernicus.jobs)) == ("reanalysis-era5-single-levels", 12)
    assert february["area"] == [38, 38.25, 28.5, 49.25]
    assert (february["month"], len(february["day"]), len(february["time"])) == (["02"], 29, 24)
    assert {"100m_u_component_of_wind", "surface_pressure"} < set(february["variable"])
    assert shamal.read("era5").sizes["time"] == 8784
    atlas = shamal.build_atlas([], "era5", resolution=1, heights=[100])
    assert atlas.wind_speed.mean() == pytest.approx(5, rel=0.03)


def test_era5_for_a_point_is_one_request_at_the_nearest_cell(copernicus, cli):
    assert cli("download", "era5", "--at", "33.3,44.4", "--years", "2020", "--out", "a").code == 0
    ((dataset, inputs),) = copernicus.jobs
    assert dataset == "reanalysis-era5-single-levels-timeseries"
    assert inputs["location"] == {"latitude": 33.25, "longitude": 44.5}
    assert [site["records"] for site in cli("site", "a", "--json").json] == [8784, 8784]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("no key", "needs a free Copernicus account"),
        ("wrong key", "Authentication failed"),
        ("failed", "cost limits exceeded"),
        ("short", "lacks some hours"),
    ],
)
def test_era5_that_does_not_come(fault, reason, copernicus, cli, tmp_path):
    key = tmp_path / "cdsapirc"
    if fault == "no key":
        key.unlink()
    elif fault == "wrong key":
        key.write_text(key.read_text().replace("made-up", "wrong"))
    elif fault == "failed":
        copernicus.status = "failed"
    else:
        copernicus.hours = slice(100)
    run = cli("download", "era5", "--route", "cds", *POINT)
    assert reason in run.err.split("Error: ")[1]
    assert not list(Path("a").glob("*.nc"))


def test_a_point_comes_from_open_meteo_if_the_time_series_dataset_fails(copernicus, server, cli):
    copernicus.status = "failed"
    run = cli("download", "era5", *POINT)
    assert "cost limits exceeded" in run.err.split("Error: ")[1]
    assert "503" in run.err.split("Error: ")[1]
    server.answers["open_meteo"] = services.open_meteo
    run = cli("download", "era5", *POINT)
    assert run.code == 0, run.err
    assert "taken from Open-Meteo instead" in run.err
    assert shamal.read("a").sizes["time"] == 8760

    server.requests.clear()
    assert "1 there already" in cli("download", "era5", *POINT).out
    assert "another route" in cli("download", "era5", "--route", "cds", *POINT).err
    assert server.requests == []
