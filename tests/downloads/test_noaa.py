"""NOAA's archive, and with it the transfers that all services share."""

import gzip
import os
import socket
import time
from datetime import date
from pathlib import Path

import locket
import made_up_files as files
import pandas as pd
import pytest
import synthetic
from fixtures import services

import shamal
from shamal.downloads import connection
from shamal.readers import files as file_limits

HEADER = (
    "GHCN_ID,LATITUDE,LONGITUDE,ELEVATION,STATE,NAME,GSN,(US)HCN_(US)CRN,WMO_ID,ICAO,ISO_CODE\n"
)
STATIONS = (
    "IZI0000ORBI,33.2625,44.2346,34.7,,BAGHDAD,,,40650,ORBI,IQ\n"
    "IRI0000OIAA,30.3711,48.2283,3.0,,ABADAN,,,40831,OIAA,IR\n"
    "IRI0000OIII,35.6892,51.3134,1207.6,,TEHRAN,,,40754,OIII,IR\n"
    "IZ/../../xx,33.0,44.0,0,,NO SUCH CODE,,,,,IQ\n"
)
LIST = "/doc/ghcnh-station-list.csv"
BAGHDAD = "/access/by-year/2021/psv/GHCNh_IZI0000ORBI_2021.psv"
TARGET = Path("out/GHCNh_IZI0000ORBI_2021.psv.gz")
TIMES = pd.date_range("2021-01-01", periods=1460, freq="6h")
SPEEDS = synthetic.speeds(1460, scale=4).round(1)
YEAR = files.ghcnh(
    list(zip(TIMES, SPEEDS, SPEEDS, synthetic.directions(1460).astype(int), strict=True))
).encode()


@pytest.fixture
def baghdad(server, download):
    """Download one station and year, which the server gives as each reply in turn."""

    def run(*replies):
        left = list(replies)

        def answer(request):
            if request.path == LIST:
                return HEADER + STATIONS
            reply = left.pop(0) if len(left) > 1 else left[0]
            return reply(request) if callable(reply) else reply

        server.answers["noaa"] = answer
        return download("noaa", "--at", "33.3,44.4", "--years", "2021", "--out", "out")

    return run


def visible(folder="out"):
    return sorted(path.name for path in Path(folder).glob("[!.]*"))


@pytest.mark.parametrize("header", [HEADER, ""], ids=["header", "none"])
def test_the_stations_in_and_near_iraq_feed_the_atlas(header, server, download):
    pages = {LIST: header + STATIONS, BAGHDAD: YEAR}
    server.answers["noaa"] = lambda request: pages.get(request.path, (404, "", {}))
    run = download("noaa", "--years", "2020-2021")
    assert "1 fetched, 0 there already. Not on the server: 3." in run.out
    assert "no file of any station for 2020" in run.err
    assert "shamal atlas --builtin-stations --stations noaa" in run.out
    assert {request.path for request in server.requests[1:]} == {
        f"/access/by-year/{year}/psv/GHCNh_{code}_{year}.psv"
        for year in (2020, 2021)
        for code in ("IZI0000ORBI", "IRI0000OIAA")
    }
    assert gzip.decompress(Path("noaa", TARGET.name).read_bytes()) == YEAR
    atlas = shamal.build_atlas(["builtin", "noaa"], resolution=1, heights=[10])
    assert TARGET.name in atlas.shamal_validation

    server.requests.clear()
    assert "0 fetched, 1 there already" in download("noaa", "--years", "2020-2021").out
    assert server.requests == []


def test_a_station_far_from_its_town_is_reported(server, download):
    listing = STATIONS + "IZM00040646,33.6333,43.75,58.0,,HEET,,,40646,,IQ\n"
    server.answers["noaa"] = services.noaa(listing, ["HEET", "BAGHDAD"])
    run = download("noaa", "--at", "33.4,44", "--years", "2021")
    assert "2 fetched" in run.out
    assert "HEET: in NOAA's list its position is 85 km from Hit" in run.err
    assert "BAGHDAD" not in run.err


def test_a_year_that_was_still_growing_is_renewed(baghdad):
    half = YEAR[: YEAR.index(b"\n", len(YEAR) // 2) + 1]
    baghdad(half)
    assert "1 there already" in baghdad(YEAR).out
    july = pd.Timestamp("2021-07-01").timestamp()
    os.utime(TARGET, (july, july))
    assert baghdad((500, "", {})).code == 1
    assert gzip.decompress(TARGET.read_bytes()) == half
    assert "1 fetched" in baghdad(YEAR).out
    assert gzip.decompress(TARGET.read_bytes()) == YEAR


def test_a_404_is_remembered_only_for_its_own_server(server, download):
    server.answers["noaa_mirror"] = services.noaa(STATIONS, ["BAGHDAD"], years=[2021])
    server.answers["noaa"] = services.noaa(STATIONS, ["BAGHDAD"])
    order = ("noaa", "--at", "33.3,44.4", "--years", "2020-2021", "--out", "out")
    run = download(*order, "--server", f"{server.url}/noaa_mirror")
    assert "no file of any station for 2020" in run.err
    assert "Without wind" not in run.out
    assert server.asked("noaa") == []
    assert "1 fetched, 1 there already" in download(*order).out


def test_a_404_is_asked_again_after_a_month_and_an_unsigned_one_at_once(baghdad):
    assert baghdad((404, "", {})).code == 1
    (record,) = Path("out").rglob("*.absent")
    assert baghdad(YEAR).code == 1
    earlier = time.time() - 31 * 86400
    os.utime(record, (earlier, earlier))
    assert "1 fetched" in baghdad(YEAR).out
    TARGET.unlink()
    record.write_text("")
    assert "1 fetched" in baghdad(YEAR).out


def test_a_second_download_into_the_same_folder_is_refused(baghdad):
    Path("out/.shamal-download").mkdir(parents=True)
    with locket.lock_file(Path("out/.shamal-download/lock")):
        assert "another download is running" in baghdad(YEAR).err


def test_a_busy_server_is_waited_for_as_long_as_it_asks(baghdad, server):
    run = baghdad((429, "", {"Retry-After": 40}), (503, "", {}), YEAR)
    assert (run.code, visible()) == (0, [TARGET.name])
    assert [wait for wait in server.waits if wait > 1] == [40, connection.WAITS[1]]


BROKEN_OFF = (200, YEAR[:150_000], {"Content-Length": len(YEAR), "ETag": '"v1"'})


def rest(request):
    assert request.headers["If-Range"] == '"v1"'
    start = int(request.headers["Range"].removeprefix("bytes=").removesuffix("-"))
    assert start > 100_000
    return 206, YEAR[start:], {"Content-Range": f"bytes {start}-{len(YEAR) - 1}/{len(YEAR)}"}


@pytest.mark.parametrize(
    "then", [[rest], [YEAR], [(416, "", {}), YEAR], [(206, YEAR[9:], {}), YEAR]]
)
def test_a_transfer_that_breaks_off_is_resumed_or_begun_again(then, baghdad):
    assert baghdad(BROKEN_OFF, *then).code == 0
    assert gzip.decompress(TARGET.read_bytes()) == YEAR
    assert not list(Path("out").rglob("*.part"))


def test_a_later_run_resumes_and_no_half_file_is_seen_meanwhile(baghdad):
    run = baghdad(BROKEN_OFF, (503, "", {}))
    assert (run.code, visible()) == (1, [])
    assert "run the same command" in run.err
    assert baghdad(rest).code == 0
    assert gzip.decompress(TARGET.read_bytes()) == YEAR


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        (b"", "not a GHCNh table"),
        ("<html>Sign in to this network</html>", "not a GHCNh table"),
        (YEAR[:-40], "cut short"),
        ((403, "<Error><Code>AccessDenied</Code></Error>", {}), "403 Forbidden: AccessDenied"),
        ((404, "", {}), "the server has none of the files"),
        (YEAR[: YEAR.index(b"\n") + 1], "No station there has wind"),
    ],
    ids=["empty", "login page", "cut", "forbidden", "absent", "header alone"],
)
def test_a_bad_reply_leaves_no_file(reply, reason, baghdad):
    run = baghdad(reply)
    assert (run.code, visible()) == (1, [])
    assert reason in run.err.split("Error: ")[1]


def test_an_endless_reply_is_cut_off(baghdad, monkeypatch):
    monkeypatch.setattr(file_limits, "LARGEST_TEXT", 100_000)
    assert "over the limit" in baghdad(YEAR).err
    assert not list(Path("out").rglob("*.part"))


def test_one_bad_file_does_not_hold_up_the_others(server, download):
    pages = {LIST: STATIONS, BAGHDAD: YEAR}
    server.answers["noaa"] = lambda request: pages.get(request.path, (500, "", {}))
    run = download("noaa", "--years", "2021")
    assert (run.code, visible("noaa")) == (1, [TARGET.name])
    assert "GHCNh_IRI0000OIAA_2021.psv.gz: not fetched" in run.err


def test_a_service_that_is_down_is_soon_left_alone(server, download):
    server.answers["noaa"] = lambda request: STATIONS if request.path == LIST else (500, "", {})
    assert download("noaa", "--years", "2000-2021").code == 1
    assert len({request.path for request in server.requests}) == 1 + 3


def test_no_network_is_reported_after_one_short_wait(cli, server):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        run = cli("download", "noaa", "--server", f"http://127.0.0.1:{reserved.getsockname()[1]}")
    assert run.code == 1
    assert "check the network" in run.err
    assert sum(server.waits) < 5


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["--years", "2021-2020"], "the earlier first"),
        (["--years", date.today().year + 1], "runs from 1900"),
        (["--at", "95,44"], "less than or equal to 90"),
        (["--at", "0,0"], "no station within 50 km"),
        (["--region", "nowhere.geojson"], "no such file"),
    ],
)
def test_a_bad_order_is_refused(arguments, reason, server, download):
    server.answers["noaa"] = lambda request: STATIONS
    assert reason in download("noaa", *arguments).err
    assert len(server.requests) <= 1
