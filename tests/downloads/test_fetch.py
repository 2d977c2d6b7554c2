"""`shamal atlas --fetch`, from the stand-in services to the files of the atlas."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import synthetic
import xarray as xr
from fixtures import services

import shamal
from shamal.atlas.grid import Region
from shamal.core.config.downloads import DownloadSettings
from shamal.workflows.fetch import fetch_inputs

STATIONS = "IZM00040670,31.95,44.3167,32.0,,NAJAF\nIZM00040656,32.5667,44.05,29.0,,KERBELA\n"
BOX = (44.3, 32.3, 44.5, 32.5)
SMALL = ("--years", "2023", "--heights", "10,100", "--resolution", "0.005", "--no-energy")


def down(request):
    return services.DOWN


@pytest.fixture
def region(server, tmp_path):
    """A region around the hill of the stand-in tiles, with every service but ERA5 running."""
    stations = services.noaa(STATIONS, ["NAJAF", "KERBELA"])
    server.answers |= {
        "noaa": stations,
        "noaa_mirror": stations,
        "iowa": services.iowa,
        "power": services.power,
        "dem90": services.dem(),
        "dem30": lambda request: services.NOT_FOUND,
        "worldcover": services.worldcover,
        "gwa": services.gwa,
    }
    return services.region_file(tmp_path, *BOX)


def test_from_nothing_to_an_atlas_in_spite_of_faults(region, server, data, cli):
    """The station list is NOAA's own. Transfers break, a tile is missing, and NOAA is down."""
    pytest.importorskip("omfiles")
    listing = (data / "iraq/ghcnh_stations_IZ.csv").read_text()
    server.answers |= {
        "open_meteo": services.dropping(services.open_meteo, 2000),
        "noaa": down,
        "noaa_mirror": services.dropping(
            services.noaa(listing, ["NAJAF", "KERBELA", "HELLA", "AINALTAMER"]), 100_000
        ),
        "dem90": services.dropping(services.dem(lacking=[(31, 43)]), 40_000, times=2),
    }
    assert cli("download", "gwa", "--region", region, "--heights", "100").code == 0
    run = cli("atlas", "--fetch", "--region", region, "--gwa", "gwa", *SMALL)
    assert run.code == 0, run.err
    size = next(line for line in run.err.splitlines() if "to download" in line)
    assert all(name in size for name in ("ERA5", "NOAA", "elevation", "WorldCover"))
    assert [server.answers[name].left for name in ("open_meteo", "noaa_mirror", "dem90")] == [0] * 3

    atlas = xr.load_dataset("atlas/atlas.nc")
    notices = " ".join(map(str, shamal.provenance(atlas).notices))
    assert "NOAA's archive could not be fetched" in notices
    assert services.dem_name(31, 43) in notices
    assert "AINALTAMER: its position is 115 km from Ayn al Tamr" in notices
    assert "Trying again" not in notices
    assert "HELLA" in atlas.shamal_validation
    assert "AINALTAMER" not in atlas.shamal_validation

    # The hill is in the downloaded tiles alone, and the wind aloft is in ERA5 alone.
    top, plain = (atlas.sel(lat=lat, lon=lat + 12, method="nearest") for lat in (32.4, 32.47))
    assert float(top.elevation - plain.elevation) == pytest.approx(140, abs=10)
    assert top.wind_speed.sel(height=10) > 1.1 * plain.wind_speed.sel(height=10)
    aloft = 1.5 * 1.03 * synthetic.speeds(services.CHUNK_HOURS, scale=4.5).mean()
    assert plain.wind_speed.sel(height=100) == pytest.approx(aloft, rel=0.12)

    page = Path("atlas/index.html").read_text()
    for wording in ("Contains modified Copernicus Climate", "DLR e.V.", "ESA WorldCover project"):
        assert wording in atlas.shamal_credits
        assert wording in page
    table = pd.read_csv("atlas/gwa_comparison.csv").set_index("name")
    assert {"West", "East"} < set(table.index)
    np.testing.assert_allclose(table.gwa_wind_speed, 6, atol=0.01)
    mean = float(atlas.wind_speed.sel(height=100).mean())
    assert table.difference.iloc[0] == pytest.approx(mean - 6, abs=0.03)


def fetched(region, **options):
    settings = DownloadSettings(years=2023)
    return fetch_inputs(Region.load(region), 0.02, settings, **options)


def test_a_second_run_needs_no_network(region, server):
    first = fetched(region, skip=["reanalysis"])
    assert (len(first.stations), first.notices) == (2, ())
    server.answers.clear()
    server.requests.clear()
    assert fetched(region, skip=["reanalysis"]) == first
    assert server.requests == []


def test_each_source_has_a_next_best(region, server):
    server.answers |= dict.fromkeys(["noaa", "noaa_mirror", "dem90", "worldcover"], down)
    result = shamal.run_atlas(
        fetch=True, region=region, years=2023, heights=[10, 50], no_energy=True
    )
    notices = " ".join(map(str, shamal.provenance(result.atlas).notices))
    for used in ("NASA POWER's monthly", "Iowa's airport", "built-in elevation", "built-in land"):
        assert f"atlas uses {used}" in notices.replace("uses the", "uses")
    assert "ORNI" in result.atlas.shamal_validation
    assert "NASA Langley" in result.atlas.shamal_credits
    assert "WorldCover" not in result.atlas.shamal_credits
    # Without the fine elevation, the finer cells of a fetched atlas would show nothing.
    assert float(result.atlas.lat.diff("lat")[0]) == pytest.approx(0.01)


def test_an_input_that_is_given_is_not_fetched(region, server):
    inputs = fetched(region, skip=["reanalysis", "elevation", "land_cover"])
    assert {request.service for request in server.requests} == {"noaa"}
    assert (inputs.reanalysis, inputs.elevation) == ((), None)


def test_with_every_service_down_nothing_is_built(region, server, cli):
    server.answers.clear()
    run = cli("atlas", "--fetch", "--region", region, *SMALL)
    assert run.code == 1
    assert "No source could be fetched" in run.err
    assert not Path("atlas").exists()


@pytest.mark.parametrize(
    ("flags", "reason"),
    [(["--years", "1930"], "runs from 1940"), (["--cache", "region.geojson"], "cannot write")],
)
def test_a_wrong_request_does_not_pass_for_a_service_that_is_down(flags, reason, region, cli):
    run = cli("atlas", "--fetch", "--region", region, *flags)
    assert reason in run.err.split("Error: ")[1]
