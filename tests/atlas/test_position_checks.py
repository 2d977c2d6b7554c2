"""Positions of stations against place names and the elevation model."""

import made_up_files
import pandas as pd
import pytest
from fixtures import services

import shamal
from shamal.atlas.grid import Region
from shamal.atlas.position_checks import examine
from shamal.atlas.stations import STATION_CATALOG, collect
from shamal.core.config.reading import ReadOptions
from shamal.core.errors import collecting
from shamal.readers.stations.catalog import read_catalog


def test_noaas_list_of_iraq_has_four_misplaced_stations(data):
    listed = pd.read_csv(data / "iraq/ghcnh_stations_IZ.csv")
    found = {
        row.NAME: evidence.town.distance
        for row in listed.itertuples()
        if (evidence := examine(row.NAME, row.LATITUDE, row.LONGITUDE)).is_misplaced
    }
    expected = {"AINALTAMER": 115, "HEET": 85, "TICKREET": 57, "ERBIL": 39}
    assert found == pytest.approx(expected, abs=1)


def test_every_built_in_station_is_near_its_town_and_on_the_ground():
    for row in read_catalog(STATION_CATALOG):
        evidence = examine(row.station, row.lat, row.lon, row.elevation)
        assert (evidence.misplacement, evidence.is_off_ground) == ("", False), row.station


@pytest.mark.parametrize(
    ("name", "lat", "lon", "is_misplaced"),
    [
        ("Ali Al-Gharbi", 32.280, 46.430, True),
        ("الرمادي", 33.43, 44.3, True),
        ("الرمادي", 33.43, 43.3, False),
        ("Mast 7", 33.43, 44.3, False),
        ("Basrah", 52.5, 13.4, False),
    ],
)
def test_a_name_is_found_in_either_script(name, lat, lon, is_misplaced):
    assert examine(name, lat, lon).is_misplaced is is_misplaced


@pytest.fixture
def noaa(write):
    def to_file(name, place):
        table = made_up_files.ghcnh(services.station_rows(2021, 4)[:200], place=place)
        return write(table.replace("ORBI AIRPORT", name), f"{name}.psv")

    return to_file


def collected(inputs, **options):
    with collecting() as notices:
        summaries = collect(inputs, Region.load(None), ReadOptions(**options), 12)
    return summaries, [notice.text for notice in notices if notice.kind == "position"]


@pytest.mark.parametrize("in_memory", [False, True])
def test_noaas_positions_are_not_trusted(in_memory, noaa):
    files = [noaa("HEET", "33.6333|43.75|58"), noaa("DUHOOK", "36.8667|43.0|276")]
    (duhok,), notices = collected([shamal.read(files)] if in_memory else files)
    assert duhok.station == "DUHOOK"
    assert 500 < duhok.elevation < 650
    assert any("85 km from Hit" in text and "left out" in text for text in notices)
    assert any("276 m" in text and "model's elevation is used" in text for text in notices)


def test_a_site_table_puts_a_station_right(noaa, write):
    sites = write("site,latitude,longitude\nHEET,33.64,42.83\n", "sites.csv")
    (hit,), notices = collected([noaa("HEET", "33.6333|43.75|58")], sites=sites)
    assert (hit.lon, notices) == (42.83, [])


def test_the_users_own_position_is_kept_with_a_notice(noaa, write):
    sites = write("site,latitude,longitude\nHEET,33.64,43.7\n", "sites.csv")
    (hit,), (notice,) = collected([noaa("HEET", "33.6333|43.75|58")], sites=sites)
    assert hit.lon == 43.7
    assert "used as given" in notice
