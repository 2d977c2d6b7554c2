"""Iowa's airports, OpenStreetMap, the check of all services, and the addresses as settings."""

from pathlib import Path

import geopandas
import numpy as np
import pytest
from fixtures import services

import shamal
from shamal.cli.arguments import build_parser
from shamal.core.config.downloads import Servers
from shamal.downloads import catalog
from shamal.downloads.credits import credits_of
from shamal.workflows.download import run_download


def test_iowas_airports_come_one_request_a_second_and_read_as_stations(server):
    server.answers["iowa"] = services.iowa
    result = run_download("iowa", years=(2021, 2022), out="iowa")
    assert {path.name for path in result.files} == {
        f"ASOS_{code}_{year}.csv.gz" for code in ("ORBI", "ORNI") for year in (2021, 2022)
    }
    assert len(server.waits) == 4
    assert min(server.waits) >= 1
    query = server.requests[-1].query
    assert (query["sts"], query["ets"]) == ("2022-01-01T00:00:00Z", "2023-01-01T00:00:00Z")
    assert [credit.source for credit in result.credits] == ["Iowa Environmental Mesonet"]
    baghdad = shamal.read("iowa/ASOS_ORBI_2021.csv.gz")
    knots = [row[2] for row in services.station_rows(2021, 4.2)]
    assert baghdad.wind_speed.mean() == pytest.approx(np.mean(knots) * 1852 / 3600, rel=1e-4)
    place = [baghdad[name].item() for name in ("lat", "lon", "elevation")]
    assert place == pytest.approx([33.2625, 44.2346, 35])


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda text: text[: text.index("\n") + 1], "No station there has wind"),
        (lambda text: text[:-20], "cut short"),
        (lambda text: "ERROR: server over capacity", "not a table of airport reports"),
    ],
    ids=["header alone", "cut", "message"],
)
def test_a_bad_reply_from_iowa_leaves_no_file(spoil, reason, server, download):
    server.answers["iowa"] = lambda request: (
        spoil(services.iowa(request)) if "asos.py" in request.path else services.iowa(request)
    )
    assert reason in download("iowa", "--at", "32,44.4", "--years", "2021").err.split("Error: ")[1]
    assert not list(Path().rglob("*.gz"))


def test_openstreetmap_becomes_a_file_for_each_kind(server, download, tmp_path):
    services.osm_extract()
    server.answers["osm"] = services.dropping(services.osm, 100)
    run = download("osm")
    assert run.code == 0, run.err
    assert "OpenStreetMap contributors" in run.out
    found = {path.stem: geopandas.read_file(path) for path in Path("osm").glob("*.gpkg")}
    assert {name: sorted(features.geom_type) for name, features in found.items()} == {
        "power_lines": ["LineString"] * 2,
        "substations": ["Point"],
        "roads": ["LineString"],
        "airfields": ["MultiPolygon"],
        "oil_fields": ["MultiPolygon", "Point"],
    }
    np.testing.assert_equal(found["power_lines"].voltage_kv.to_numpy(), [400, np.nan])
    assert found["roads"][["name", "highway"]].to_numpy().tolist() == [["طريق النجف", "trunk"]]
    assert credits_of([Path("osm/roads.gpkg").rename("mine.gpkg")])[0].source == "OpenStreetMap"
    assert "NASA" not in run.out

    suggested = build_parser().parse_args(run.out.split("Next: shamal ")[1].split())
    assert (suggested.roads, len(suggested.exclude)) == (["osm/roads.gpkg"], 2)

    server.requests.clear()
    run = download("osm", "--region", services.region_file(tmp_path))
    assert "no oil fields in the region" in run.err
    assert not Path("osm/oil_fields.gpkg").exists()
    assert len(geopandas.read_file("osm/power_lines.gpkg")) == 1
    assert "--country" in download("osm", "--at", "20,20", "--out", "osm").err
    assert Path("osm/roads.gpkg").exists()
    assert server.requests == []


@pytest.mark.parametrize("cut", [0, -60], ids=["login page", "cut"])
def test_a_damaged_extract_gives_no_files(cut, server, download):
    content = services.osm_extract()[:cut] or b"<html>Sign in</html>"
    server.answers["osm"] = lambda request: content
    assert download("osm").code == 1
    assert not [*Path().rglob("*.gpkg"), *Path().rglob("*.pbf")]


def test_the_check_sends_one_small_request_to_each_service(server, download):
    stations = services.noaa("IZI0000ORBI,33.2,44.2,34,,A\nIZI0000ORMM,30.5,47.6,3,,B\n", [])
    server.answers |= {
        "noaa": stations,
        "noaa_mirror": stations,
        "iowa": services.iowa,
        "power": services.power,
        "cds": lambda request: '{"type": "Collection", "id": "reanalysis-era5-single-levels"}',
        "open_meteo": services.open_meteo,
        "dem90": services.dem(90),
        "dem30": services.dem(30),
        "worldcover": services.worldcover,
        "gwa": services.gwa,
        "osm": services.osm,
    }
    run = download("--check")
    assert (run.code, run.out.count(" ok ")) == (0, 11)
    redirected = {"gwa", "osm"}
    for service in Servers.model_fields:
        assert len(server.asked(service)) == 1 + (service in redirected)
    assert max(request.sent for request in server.requests) <= 8192
    assert not list(Path().iterdir())

    server.answers["dem30"] = lambda request: services.DOWN
    server.answers["worldcover"] = lambda request: "<html>Sign in</html>"
    run = download("terrain", "--check")
    assert run.code == 1
    assert "2 of 3 services cannot be used" in run.err
    assert "dem30: the server answered 503" in run.err
    assert "worldcover: the reply is not the expected data" in run.err
    assert server.waits == []


def test_every_address_is_a_setting(server, download, write):
    assert set(catalog.services().index) == set(Servers.model_fields)
    lines = [f'{name} = "{server.url}/moved/{name}/"' for name in Servers.model_fields]
    config = write("\n".join(["[download.servers]", *lines]), "shamal.toml")
    download("--check", "--config", config)
    assert {request.path.split("/")[1] for request in server.asked("moved")} == set(
        Servers.model_fields
    )
    for source in ("noaa", "iowa", "power", "era5", "terrain", "gwa", "osm"):
        assert download(source, "--config", config).code == 1
    assert {request.service for request in server.requests} == {"moved"}
    wrong = write('[download.servers]\nnoaa = "ftp://127.0.0.1"', "wrong.toml")
    assert "download.servers.noaa" in download("noaa", "--config", wrong).err


def test_a_dry_run_states_the_size_and_writes_nothing(server, download):
    server.answers["dem90"] = services.dem()
    run = download("terrain", "--dry-run")
    assert "Copernicus elevation" in run.err
    assert "Nothing was written" in run.out
    assert [request.path for request in server.requests] == ["/tileList.txt"]
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({}, "Choose a source"),
        ({"source": "noa"}, "Choose a source"),
        ({"source": "era5", "route": "ftp"}, "choose from cds, open-meteo"),
        ({"source": "power", "resolution": 0.01}, "`resolution` applies only to terrain"),
        ({"source": "terrain", "resolution": -1}, "from 0.0001 to 2"),
        ({"source": "power", "at": (33, 44), "region": "a.gpkg"}, "not both"),
        ({"source": "power", "server": "nowhere"}, "write it like"),
        ({"source": "era5", "years": 1930}, "runs from 1940"),
        ({"check": True, "server": "http://127.0.0.1"}, "Name that source"),
    ],
)
def test_a_wrong_argument_is_refused_before_any_request(arguments, reason, server):
    with pytest.raises(shamal.ShamalError, match=reason):
        run_download(**arguments, out="out")
    assert server.requests == []
