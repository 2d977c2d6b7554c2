"""Windows of Copernicus elevation, WorldCover and the Global Wind Atlas."""

import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
from fixtures import services

from shamal.downloads.credits import credits_of

TILE = Path("terrain/elevation", f"{services.dem_name(32, 44)}.tif")


@pytest.fixture
def terrain(server, download, tmp_path):
    """Download the terrain for a small region inside one tile of the elevation model."""
    server.answers |= {"dem90": services.dem(), "worldcover": services.worldcover}
    server.answers["dem30"] = lambda request: services.NOT_FOUND

    def run(*options, box=(44.55, 32.55, 44.6, 32.6)):
        return download("terrain", "--region", services.region_file(tmp_path, *box), *options)

    return run


def error_of(path):
    """The largest difference from the surface that the tiles were made of, in metres."""
    with rasterio.open(path) as raster:
        lon = raster.xy(0, np.arange(raster.width))[0]
        lat = raster.xy(np.arange(raster.height), 0)[1]
        return np.abs(raster.read(1) - services.elevation(np.c_[lat], np.r_[lon])).max()


def test_a_window_keeps_its_values_and_their_positions(terrain):
    run = terrain()
    assert run.code == 0, run.err
    assert run.err.index("About ") < run.err.index("MB to download")
    assert "DLR e.V." in run.out
    assert "ESA WorldCover project 2021" in run.out
    assert len(list(TILE.parent.iterdir())) == 4
    # Half a cell's shift would be 4 m on the side of the hill.
    assert max(map(error_of, TILE.parent.iterdir())) < 0.01
    with rasterio.open(TILE.with_name(f"{services.dem_name(33, 45)}.tif")) as corner:
        assert corner.res == pytest.approx((1 / 1200, 1 / 1200))
        assert corner.bounds == pytest.approx((45, 33, 45.11, 33.11), abs=0.002)


def test_a_coarse_atlas_transfers_only_overviews(terrain, server):
    assert terrain("--resolution", "0.05").code == 0
    with rasterio.open(TILE) as raster:
        assert raster.res == pytest.approx((1 / 300, 1 / 300))
    assert error_of(TILE) < 2.5
    sent = sum(request.sent for request in server.requests if TILE.name in request.path)
    assert sent < len(services.dem_tile(32, 44)) / 3


def test_a_rerun_fetches_nothing_and_a_wider_or_finer_one_loses_nothing(terrain, server):
    terrain("--resolution", "0.05")
    server.requests.clear()
    assert "0 fetched, 8 there already" in terrain("--resolution", "0.1").out
    assert server.requests == []
    assert terrain(box=(44.0, 32.55, 44.05, 32.6)).code == 0
    with rasterio.open(TILE) as raster:
        assert raster.res[0] == pytest.approx(1 / 1200)
        assert (raster.bounds.left, raster.bounds.right) == pytest.approx((44, 45), abs=0.001)


def test_a_dropped_connection_is_tried_again(terrain, server):
    server.answers["dem90"] = services.dropping(services.dem(), 40_000, times=2)
    run = terrain()
    assert run.code == 0, run.err
    assert "Trying again" in run.err
    assert max(map(error_of, TILE.parent.iterdir())) < 0.01


def test_a_tile_that_always_breaks_off_leaves_no_file(terrain, server):
    server.answers["dem90"] = services.dropping(services.dem(), 40_000, times=10**6)
    assert "not fetched: the reply broke off" in terrain().err
    assert not TILE.exists()


def test_sea_is_written_and_a_missing_tile_is_reported(terrain, server):
    server.answers["dem90"] = services.dem(sea=[(33, 45)], lacking=[(32, 45)])
    run = terrain("--resolution", "0.05")
    assert run.code == 0
    assert f"lacks 1 of 4 tiles ({services.dem_name(32, 45)})" in run.err
    assert not TILE.with_name(f"{services.dem_name(32, 45)}.tif").exists()
    with rasterio.open(TILE.with_name(f"{services.dem_name(33, 45)}.tif")) as sea:
        assert not sea.read().any()
        assert sea.bounds == pytest.approx((45, 33, 46, 34), abs=0.001)
    assert not any("N33_00_E045" in request.path for request in server.requests)


def test_a_point_takes_30_m_and_a_tile_that_is_withheld_comes_at_90_m(terrain, server, download):
    others = [(lat, lon) for lat in (31, 32, 33) for lon in (43, 44, 45) if (lat, lon) != (32, 44)]
    server.answers["dem30"] = services.dem(30, lacking=others)
    run = download("terrain", "--at", "32.4,44.5", "--out", "terrain")
    assert "lacks" not in run.err
    cells = {}
    for path in TILE.parent.iterdir():
        with rasterio.open(path) as raster:
            cells[services.corner_of(path.name)] = round(1 / raster.res[0])
        assert error_of(path) < 0.01
    assert cells == {(32, 44): 3600, (31, 44): 1200}
    assert {"WorldDEM-30", "WorldDEM-90"} < set(run.out.split())


def test_the_stand_in_tiles_have_the_grid_of_real_tiles(data):
    record = data / "terrain/tiles/Copernicus_DSM_COG_30_N53_00_W115_00_DEM.json"
    real = json.loads(record.read_text())["properties"]
    with rasterio.MemoryFile(services.dem_tile(53, 44)) as memory, memory.open() as tile:
        assert tile.transform[3:6] == pytest.approx(real["proj:transform"][3:6])
        assert (tile.height, tile.overviews(1)) == (real["proj:shape"][0], [2, 4])


def test_a_real_worldcover_tile_is_read_from_its_overview(data, server, download, tmp_path):
    """The tile holds the island of Sao Tome, which has an area of 854 km2."""
    real = data / "terrain/tiles/ESA_WorldCover_10m_2021_v200_N00E006_Map.tif"
    content = real.read_bytes()
    listing = f"{services.dem_name(0, 6)}\n"
    server.answers["dem90"] = lambda request: services.stored(
        request, listing if "List" in request.path else services.dem_tile(0, 6)
    )
    server.answers["worldcover"] = lambda request: services.stored(
        request, content if request.path == f"/v200/2021/map/{real.name}" else None
    )
    run = download("terrain", "--region", services.region_file(tmp_path, 6.5, 0.05, 6.7, 0.4))
    assert run.code == 0, run.err
    assert "lacks" not in run.err
    assert sum(request.sent for request in server.asked("worldcover")) < len(content) / 10
    with rasterio.open(Path("terrain/land_cover", real.name)) as raster:
        codes = raster.read(1)
        assert raster.res[0] == pytest.approx(8 / 12000)
        assert set(np.unique(codes)) <= {0, 10, 20, 30, 40, 50, 60, 80, 90, 95}
        land = (~np.isin(codes, [0, 80])).sum() * (raster.res[0] * 110.95) ** 2
    assert land == pytest.approx(854, rel=0.02)
    with rasterio.open(Path("terrain/land_cover", real.name.replace("N00", "S03"))) as sea:
        assert (sea.read() == 80).all()


def test_the_global_wind_atlas_of_iraq_is_fetched_whole_and_resumed(server, download):
    server.answers["gwa"] = services.dropping(services.gwa, 1000)
    run = download("gwa", "--heights", "50,100")
    assert "Next: shamal atlas --gwa gwa" in run.out
    assert Path("gwa/IRQ_wind-speed_50m.tif").read_bytes() == services.gwa_raster(50)
    assert "Technical University of Denmark" in credits_of(["gwa"])[0].text


def test_a_region_takes_a_window_of_the_global_wind_atlas(server, download, tmp_path):
    server.answers["gwa"] = services.gwa
    assert download("gwa", "--heights", "100", "--region", services.region_file(tmp_path)).code == 0
    with rasterio.open("gwa/IRQ_wind-speed_100m.tif") as raster:
        assert raster.bounds == pytest.approx((43.5, 31.5, 45.25, 33.25), abs=0.003)
        assert (raster.read() == 6).all()
    assert "1 fetched" in download("gwa", "--heights", "100").out
    assert (
        "1 there already"
        in download("gwa", "--heights", "100", "--at", "33,44", "--out", "gwa").out
    )


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (["--heights", "80"], "no layer at 80 m"),
        (["--country", "../x"], "three letters"),
        (["--country", "JOR"], "404"),
        (["--at", "20,20"], "lies outside the region. Check the place, or name its country"),
        (["--years", "2020"], "--years applies only to noaa"),
    ],
)
def test_a_bad_order_for_the_global_wind_atlas_is_refused(options, reason, server, download):
    server.answers["gwa"] = services.gwa
    assert reason in download("gwa", *options).err.split("Error: ")[1]
    assert not list(Path().rglob("*.tif"))


def test_a_raster_that_is_cut_short_is_refused(server, download):
    server.answers["gwa"] = lambda request: services.gwa_raster(100)[:-200]
    assert "not a whole GeoTIFF" in download("gwa", "--heights", "100").err
    assert not list(Path().rglob("*.tif"))
